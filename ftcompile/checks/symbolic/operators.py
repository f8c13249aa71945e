"""Write a circuit, with given results of its measurements, as a sum over paths."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import and_, xor
from typing import NamedTuple

from ftcompile.checks.replay.inputs import input_qubits
from ftcompile.checks.symbolic.paths import ONE, Parity, PathSum
from ftcompile.circuits.circuit import Circuit, Gate


class Operator(NamedTuple):
    """A sum, and its open rows: the inputs and then the outputs, in the order of the qubits."""

    paths: PathSum
    legs: list[int]


def trace_circuit(
    circuit: Circuit, records: Sequence[int], max_work: float, fixed_up: set[int] | None = None
) -> Operator:
    """The circuit with its results forced to be `records`.

    Paths that break a promise of `and`, `unand` or an ancilla are dropped, so the operator falls
    short if there are any. Given `fixed_up`, the promises are taken on trust, and each `unand` is a
    measurement in X, which is followed by CZ in those gates.
    """
    paths = PathSum(max_work)
    starts = {qubit: Parity({paths.new_variable()}) for qubit in input_qubits(circuit)}
    inputs = [paths.add_row(value) for value in starts.values()]
    wires = [paths.add_row(starts.get(qubit, Parity(set()))) for qubit in range(circuit.qubits)]
    for index, (gate, where, place) in enumerate(_walk(circuit, records)):
        target = gate.qubits[-1]
        if gate.name in ("x", "y", "z"):
            paths.z(paths.rows[wires[target]], where if gate.name != "x" else 0)
            paths.constants[wires[target]] ^= where if gate.name != "z" else 0
        elif not paths.uniform(where):
            continue
        elif place is not None:
            paths.constrain(paths.parity(wires[target]).plus(records[place]))
            paths.constants[wires[target]] ^= records[place] if gate.name == "reset" else 0
        elif gate.name == "unand" and fixed_up is not None:
            _measure_and(paths, wires, gate, index in fixed_up)
        else:
            if gate.name == "and" and fixed_up is None:
                paths.constrain(paths.parity(wires[target]))
            _apply(paths, wires, gate, index)
            if gate.name == "unand":
                paths.constrain(paths.parity(wires[target]))
        paths.settle()
    for register in circuit.registers:
        for qubit in register.indices if register.role == "ancilla" and fixed_up is None else ():
            paths.constrain(paths.parity(wires[qubit]))
    paths.settle()
    return Operator(paths, inputs + wires)


def gates_run(circuit: Circuit, records: Sequence[int]) -> set[int]:
    """The places in `records` that mean something in lane 0: those whose gates ran."""
    return {place for _, where, place in _walk(circuit, records) if place is not None and where & 1}


def _walk(circuit: Circuit, records: Sequence[int]) -> Iterator[tuple[Gate, int, int | None]]:
    """Each gate, the lanes in which it runs, and the place of its record if it has one."""
    bits: dict[int, int] = defaultdict(int)
    places = iter(range(len(records)))
    for gate in circuit.gates:
        where = condition_holds(gate, bits, ONE)
        place = next(places) if gate.name in ("measure", "reset") else None
        if gate.bit is not None and place is not None:
            bits[gate.bit] ^= where & (bits[gate.bit] ^ records[place])
        yield gate, where, place


def condition_holds(gate: Gate, bits: Mapping[int, int], every: int) -> int:
    """The lanes, out of `every`, in which the gate runs."""
    if gate.condition is None:
        return every
    pairs = zip(gate.condition.bits, gate.condition.values, strict=True)
    holds = [bits[bit] ^ (0 if value else every) for bit, value in pairs]
    return reduce(xor, holds, 0) if gate.condition.xor else reduce(and_, holds, every)


def _measure_and(paths: PathSum, wires: list[int], gate: Gate, is_one: bool) -> None:
    first, second, target = gate.qubits
    value = paths.pop_row(wires[target])
    if is_one:
        paths.z(value.variables)
        paths.cz(paths.parity(wires[first]), paths.parity(wires[second]))
    wires[target] = paths.add_row(Parity(set()))


def _apply(paths: PathSum, wires: list[int], gate: Gate, index: int) -> None:
    name, (*controls, target) = gate.name, gate.qubits
    values = [paths.parity(wires[qubit]) for qubit in gate.qubits]
    if name == "h":
        wires[target] = paths.hadamard(wires[target])
    elif name in ("s", "sdg"):
        paths.s(values[0].plus(ONE * (name == "sdg")))
    elif name in ("t", "tdg"):
        paths.t(values[0].plus(ONE * (name == "tdg")), index)
    elif name == "cz":
        paths.cz(values[0], values[1])
    elif name == "cx":
        wires[target] = paths.add_row(values[0] ^ paths.pop_row(wires[target]))
    elif name == "swap":
        wires[controls[0]], wires[target] = wires[target], wires[controls[0]]
    else:
        turned = paths.hadamard(wires[target])
        paths.ccz(values[0], values[1], paths.parity(turned), index)
        wires[target] = paths.hadamard(turned)
