"""Run a layout's operations, or a circuit's gates, on a simulator."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np

from ftcompile.checks.replay.algebra import Bits, Reals
from ftcompile.checks.replay.inputs import input_qubits
from ftcompile.checks.rules.structure import ccz_triples
from ftcompile.checks.rules.timing import latest_sources
from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.layout.model import Layout, Merge, Readout, Signal

NEVER = 1e-13
"""A probability below this counts as 0."""
TOLERANCE = 1e-9
"""The infidelity up to which two states count as equal."""

_PHASES = {"s": 1j, "sdg": -1j, "t": np.exp(0.25j * np.pi), "tdg": np.exp(-0.25j * np.pi)}


class Simulator(Protocol):
    """What `state.State` and `stabilizer.StabilizerState` have in common."""

    trials: int

    def prepare(self, qubit: int, state: str) -> None: ...
    def rename(self, names: dict[int, int]) -> None: ...
    def hadamard(self, qubit: int, where: Bits | None = None) -> None: ...
    def phase(self, qubit: int, factor: complex, where: Bits | None = None) -> None: ...
    def pauli(
        self, pauli: str, qubit: int, controls: Sequence[int] = (), where: Bits | None = None
    ) -> None: ...
    def measure(
        self, paulis: Iterable[tuple[int, str]], draws: Reals, where: Bits | None = None
    ) -> Bits: ...
    def read(
        self, qubit: int, basis: str, draws: Reals, other: str | None, where: Bits | None
    ) -> Bits: ...
    def chance_of_one(self, qubit: int) -> Reals: ...
    def collapse(self, qubit: int, values: Bits, where: Bits | None = None) -> None: ...


class Draws(Protocol):
    """The part of numpy's generator that a run needs."""

    def random(self, size: int, /) -> Reals: ...


class Noise(Protocol):
    """Pauli errors that ride beside the state. Each method has an answer for every trial."""

    def wrong_outcomes(self, op: Merge | Readout, bits: Mapping[int, Bits]) -> Bits: ...
    def left_on(self, patch: int, pauli: str, bits: Mapping[int, Bits]) -> Bits: ...


class MismatchError(Exception):
    """The layout, or its circuit, does not do what it claims."""


class Measured(NamedTuple):
    """In each trial that ran one `measure` or `reset`: the result, and how likely it was."""

    gate: int
    results: Bits
    chances: Reals


def run_layout(
    layout: Layout, state: Simulator, random: Draws, noise: Noise | None = None
) -> list[Bits]:
    """Take the input qubits in `state` to the corrected outputs, and return the records."""
    patches = layout.patches
    inputs = {p.qubit: i for i, p in enumerate(patches) if p.state == "input"}
    bits: dict[int, Bits] = {}
    # A closed layout must cope with whatever frame the copy before it left.
    for qubit, pair in zip(input_qubits(layout.circuit), layout.entry_frame or (), strict=False):
        for pauli, entry in zip("xz", pair, strict=True):
            bits[entry] = random.random(state.trials) < 0.5
            state.pauli(pauli, qubit, where=bits[entry])
    state.rename({qubit: index for qubit, index in inputs.items() if qubit is not None})
    entered = set(inputs.values())
    triples = ccz_triples(layout)

    def enter(patch: int) -> int:
        """Prepare the patch, unless that has been done, and return it."""
        if patch in entered:
            return patch
        number = patches[patch].ccz
        if number is None:
            entered.add(patch)
            state.prepare(patch, patches[patch].state)
        else:
            triple = triples[number]
            entered.update(triple)
            for member in triple:
                state.prepare(member, "x")
            state.pauli("z", triple[0], triple[1:])
        return patch

    due = signals_by_operation(layout)
    _evaluate(due[-1], bits, state.trials)
    for index, op in enumerate(layout.operations):
        where = None if op.condition is None else bits[op.condition]
        draws = NEVER + (1 - 2 * NEVER) * random.random(state.trials)
        if isinstance(op, Merge):
            paulis = [(enter(operand.patch), operand.pauli) for operand in op.operands]
            bits[op.outcome] = state.measure(paulis, draws, where)
        else:
            bits[op.outcome] = state.read(enter(op.patch), op.basis, draws, op.basis_if_set, where)
        if noise is not None:
            bits[op.outcome] = bits[op.outcome] ^ noise.wrong_outcomes(op, bits)
        _evaluate(due.get(index, ()), bits, state.trials)
    state.rename({enter(o.patch): q for q, o in enumerate(layout.outputs) if o.patch is not None})
    for qubit, output in enumerate(layout.outputs):
        if output.patch is None:
            state.prepare(qubit, "z")
        for pauli, bit in (("x", output.x), ("z", output.z)):
            if bit is not None:
                state.pauli(pauli, qubit, where=bits[bit])
            if noise is not None and output.patch is not None:
                state.pauli(pauli, qubit, where=noise.left_on(output.patch, pauli, bits))
        if output.hadamard:
            state.hadamard(qubit)
    return [bits[bit] for bit in layout.records]


def signals_by_operation(layout: Layout) -> dict[int, list[Signal]]:
    """The signals that can first be worked out after each operation, or under −1, at the start.

    The bits of the entry frame are given, not worked out, so they are not among them.
    """
    given = {bit for pair in layout.entry_frame or () for bit in pair}
    source = latest_sources(layout, range(len(layout.operations)))
    due = defaultdict(list)
    for signal in layout.signals:
        if signal.bit not in given:
            due[source[signal.bit]].append(signal)
    return due


def _evaluate(signals: Iterable[Signal], bits: dict[int, Bits], trials: int) -> None:
    for signal in signals:
        function = operator.and_ if signal.function == "and" else operator.xor
        start: Bits = np.full(trials, signal.function != "xor")
        bits[signal.bit] = reduce(function, [bits[bit] for bit in signal.inputs], start)


def run_circuit(
    circuit: Circuit, state: Simulator, records: Sequence[Bits], impossible: Bits | None = None
) -> list[Measured]:
    """Apply the circuit to the input qubits in `state`, forcing each result to be its record.

    A record that cannot occur is an error, unless there is an `impossible` to mark the trial in.
    """
    for register in circuit.registers:
        if register.role != "input":
            for qubit in register.indices:
                state.prepare(qubit, "z")
    bits: dict[int, Bits] = defaultdict(lambda: np.zeros(state.trials, bool))
    measured: list[Measured] = []
    for index, gate in enumerate(circuit.gates):
        where = None
        if gate.condition is not None:
            pairs = zip(gate.condition.bits, gate.condition.values, strict=True)
            combine = operator.xor if gate.condition.xor else operator.and_
            where = reduce(combine, (bits[bit] == value for bit, value in pairs))
        try:
            if gate.name in ("measure", "reset"):
                results = records[len(measured)]
                if impossible is not None:
                    one = state.chance_of_one(gate.qubits[0])
                    never = np.where(results, one, 1 - one) < NEVER
                    impossible |= never if where is None else never & where
                    results = results ^ never
                measured.append(Measured(index, *_force(gate, state, results, where, bits)))
            else:
                apply_gate(gate, state, where)
        except MismatchError as error:
            raise MismatchError(f"{describe_gate(circuit, index)}: {error}") from None
    return measured


def describe_gate(circuit: Circuit, index: int) -> str:
    """Name a gate by its place in the circuit, and say what it acts on."""
    gate = circuit.gates[index]
    names = circuit.qubit_names()
    return f"gate {index} ({gate.name} {', '.join(names[qubit] for qubit in gate.qubits)})"


def _force(
    gate: Gate, state: Simulator, results: Bits, where: Bits | None, bits: dict[int, Bits]
) -> tuple[Bits, Reals]:
    """Give a `measure` or `reset` its results. Return them and their chances, where it ran."""
    (qubit,) = gate.qubits
    ran = np.ones(state.trials, bool) if where is None else where
    one = state.chance_of_one(qubit)
    chances = np.where(results, one, 1 - one)[ran]
    if (chances < NEVER).any():
        raise MismatchError("the layout records a result that the circuit cannot give")
    state.collapse(qubit, results, where)
    if gate.name == "reset":
        state.pauli("x", qubit, where=results & ran)
    elif gate.bit is not None:
        bits[gate.bit] = np.where(ran, results, bits[gate.bit])
    return results[ran], chances


def apply_gate(gate: Gate, state: Simulator, where: Bits | None) -> None:
    """Apply a gate that does not measure, in the trials `where`."""
    name = gate.name
    *controls, target = gate.qubits
    if name == "h":
        state.hadamard(target, where)
    elif name in _PHASES:
        state.phase(target, _PHASES[name], where)
    elif name == "y":
        state.pauli("z", target, (), where)
        state.pauli("x", target, (), where)
    elif name == "swap":
        for first, second in (gate.qubits, gate.qubits[::-1], gate.qubits):
            state.pauli("x", second, (first,), where)
    else:
        if name == "and" and state.chance_of_one(target).max() > NEVER:
            raise MismatchError("the circuit is wrong: the target does not start in 0")
        state.pauli("z" if name in ("z", "cz") else "x", target, controls, where)
        if name == "unand" and state.chance_of_one(target).max() > NEVER:
            raise MismatchError("the circuit is wrong: the target is not the AND of the controls")
