"""Write a circuit, with given results of its measurements, as a sum over paths."""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping, Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from ftcompile.checks.replay.inputs import input_qubits
from ftcompile.checks.symbolic.paths import ONE, Parity, PathSum
from ftcompile.circuits.circuit import Circuit, Gate


class Operator(NamedTuple):
    """A sum, and its open rows: the inputs and then the outputs, in the order of the qubits."""

    paths: PathSum
    legs: list[int]
    inner: Sequence[Parity] = ()
    """More legs, on any parities. Summing over their values gives back the operator without them.

    So two operators that are equal with them are equal without, and a wrong choice does no harm.
    """


ResultChooser = Callable[[int, Parity], int]
"""Gives the result of a gate that runs, from its place in the records and the parity it reads."""


def trace_circuit(
    circuit: Circuit,
    records: Sequence[int] | ResultChooser,
    paths: PathSum,
    fixed_up: set[int] | None = None,
    enforced: Container[str] = (),
) -> Operator:
    """Write the circuit into an empty sum, with its results forced to be `records`, or chosen.

    Paths that break a promise of `and`, `unand` or an ancilla are dropped, so the operator falls
    short if there are any. Given `fixed_up`, the promises are taken on trust, and each `unand` is a
    measurement in X, which is followed by CZ in those gates. Even then, the promises of an
    "and" or an "ancilla" drop their paths if they are `enforced`.
    """
    if fixed_up is None:
        enforced = ("and", "ancilla")
    inputs = {qubit: paths.add_input(qubit) for qubit in input_qubits(circuit)}
    wires = [
        inputs[qubit][1] if qubit in inputs else paths.add_row(Parity(set()))
        for qubit in range(circuit.qubits)
    ]
    bits: dict[int, int] = defaultdict(int)
    place = 0
    for index, gate in enumerate(circuit.gates):
        where = _condition(gate, bits, paths)
        wire = wires[gate.qubits[-1]]
        if gate.name in ("x", "y", "z"):
            _apply_pauli(paths, wire, gate.name, where)
        elif gate.name in ("measure", "reset"):
            runs = paths.uniform(where)
            if callable(records):
                result = records(place, paths.parity(wire)) if runs else 0
            else:
                result = records[place]
            place += 1
            _write_bit(gate, bits, result, where, paths)
            if runs:
                paths.constrain(paths.parity(wire).plus(result))
                if gate.name == "reset":
                    paths.constants[wire] ^= result
        elif gate.name == "unand" and fixed_up is not None:
            _measure_and(paths, wires, gate, index in fixed_up)
        elif gate.name == "cz":
            paths.cz_where(paths.parity(wires[gate.qubits[0]]), paths.parity(wire), where, index)
        elif paths.uniform(where):
            if gate.name == "and" and "and" in enforced:
                paths.constrain(paths.parity(wire))
            _apply(paths, wires, gate, index)
            if gate.name == "unand":
                paths.constrain(paths.parity(wires[gate.qubits[-1]]))
        paths.settle()
    for register in circuit.registers:
        if register.role == "ancilla" and "ancilla" in enforced:
            for qubit in register.indices:
                paths.constrain(paths.parity(wires[qubit]))
    paths.settle()
    return Operator(paths, [leg for leg, _ in inputs.values()] + wires)


def gates_run(circuit: Circuit, records: Sequence[int], paths: PathSum) -> set[int]:
    """The places in `records` that mean something in lane 0: those whose gates ran."""
    bits: dict[int, int] = defaultdict(int)
    ran = set()
    recorded = (gate for gate in circuit.gates if gate.name in ("measure", "reset"))
    for place, gate in enumerate(recorded):
        where = _condition(gate, bits, paths)
        _write_bit(gate, bits, records[place], where, paths)
        if where & 1:
            ran.add(place)
    return ran


def _condition(gate: Gate, bits: Mapping[int, int], paths: PathSum) -> int:
    """The constant that is 1 where the gate runs."""
    if gate.condition is None:
        return ONE
    pairs = zip(gate.condition.bits, gate.condition.values, strict=True)
    holds = [bits[bit] if value else bits[bit] ^ ONE for bit, value in pairs]
    return reduce(xor if gate.condition.xor else paths.both, holds)


def _write_bit(gate: Gate, bits: dict[int, int], result: int, where: int, paths: PathSum) -> None:
    if gate.bit is None:
        return
    if where == ONE:
        bits[gate.bit] = result
    else:
        bits[gate.bit] ^= paths.both(where, bits[gate.bit] ^ result)


def _apply_pauli(paths: PathSum, wire: int, name: str, where: int) -> None:
    if name != "x":
        paths.z(paths.parity(wire), where)
    if name != "z":
        paths.constants[wire] ^= where


def _measure_and(paths: PathSum, wires: list[int], gate: Gate, is_one: bool) -> None:
    """Undo an And by measuring its target in X, with the given result."""
    first, second, target = gate.qubits
    value = paths.pop_row(wires[target])
    if is_one:
        paths.z(value)
        paths.cz(paths.parity(wires[first]), paths.parity(wires[second]))
    wires[target] = paths.add_row(Parity(set()))


def _apply(paths: PathSum, wires: list[int], gate: Gate, index: int) -> None:
    name = gate.name
    *controls, target = gate.qubits
    values = [paths.parity(wires[qubit]) for qubit in gate.qubits]
    if name == "h":
        wires[target] = paths.hadamard(wires[target])
    elif name == "s":
        paths.s(values[0])
    elif name == "sdg":
        paths.s(values[0].plus(ONE))
    elif name == "t":
        paths.t(values[0], index)
    elif name == "tdg":
        paths.t(values[0].plus(ONE), index)
    elif name == "cx":
        wires[target] = paths.add_row(values[0] ^ paths.pop_row(wires[target]))
    elif name == "swap":
        wires[controls[0]], wires[target] = wires[target], wires[controls[0]]
    else:
        turned = paths.hadamard(wires[target])
        paths.ccz(values[0], values[1], paths.parity(turned), index)
        wires[target] = paths.hadamard(turned)
