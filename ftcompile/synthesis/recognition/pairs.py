"""Make two Toffolis cheaper when they add the same product to the same qubit."""

from collections.abc import Sequence
from typing import NamedTuple

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.gadgets import Gadget
from ftcompile.synthesis.recognition.traced import RELATIVE, TracedGate
from ftcompile.synthesis.recognition.values import Values, is_linear, plane_of

_TOFFOLIS = frozenset({"ccx", *RELATIVE})
_SPELLINGS = {
    "ccx_sdg": Gadget.parse("h2 t2 cx02 tdg2 cx12 t2 cx02 tdg2 cx12 h2"),
    "ccx_s": Gadget.parse("h2 tdg2 cx02 t2 cx12 tdg2 cx02 t2 cx12 h2"),
}


class Pair(NamedTuple):
    """Two positions. The first product is the second XOR its controls in `extra`, XOR `negated`."""

    compute: int
    uncompute: int
    extra: tuple[int, ...]
    negated: bool


def find_pairs(circuit: Circuit, traced: Sequence[TracedGate]) -> list[Pair]:
    """The pairs among the gates of a circuit. A Toffoli is in one at most."""
    if not any(gate.name in _TOFFOLIS for gate, _ in traced):
        return []
    values = Values(circuit)
    # By plane and target: the position and offset of a Toffoli that has no partner yet.
    waiting: dict[tuple[tuple[int, int], int], tuple[int, int]] = {}
    pairs = []
    for position, (gate, _) in enumerate(traced):
        if gate.condition is None and gate.name in _TOFFOLIS:
            first, second, target = gate.qubits
            x, y = values.qubits[first], values.qubits[second]
            plane, offset = plane_of(x, y)
            if (plane, target) in waiting:
                compute, earlier_offset = waiting.pop((plane, target))
                difference = offset ^ earlier_offset
                sums = {0: (), x: (first,), y: (second,), x ^ y: (first, second)}
                negated = difference not in sums
                if negated:
                    difference ^= 1
                pairs.append(Pair(compute, position, sums[difference], negated))
            elif not is_linear(plane):
                waiting[plane, target] = position, offset
        values.apply(gate)
    return pairs


def with_ands(
    traced: Sequence[TracedGate], pairs: Sequence[Pair], qubits: int
) -> tuple[list[TracedGate], int]:
    """Keep each pair's product on an ancilla, for 4 T in all. Also return how many are needed.

    The ancillas are numbered from `qubits` on.
    """
    ends = {position: pair for pair in pairs for position in (pair.compute, pair.uncompute)}
    holding: dict[Pair, int] = {}
    free: list[int] = []
    result: list[TracedGate] = []
    for position, item in enumerate(traced):
        gate, origin = item
        pair = ends.get(position)
        if pair is None:
            result.append(item)
            continue
        if position == pair.compute:
            holding[pair] = free.pop() if free else qubits + len(holding)
        x, y, target = gate.qubits
        ancilla = holding[pair]
        use = [Gate("cx", (ancilla, target))]
        if gate.name in RELATIVE:
            use.append(Gate(RELATIVE[gate.name], (ancilla,)))
        if position == pair.compute:
            gates = [Gate("and", (x, y, ancilla)), *use]
        else:
            gates = [Gate("cx", (control, ancilla)) for control in pair.extra]
            if pair.negated:
                gates.append(Gate("x", (ancilla,)))
            gates += [*use, Gate("unand", (x, y, ancilla))]
            free.append(holding.pop(pair))
        result += [(part, origin) for part in gates]
    return result, len(free)


def with_relative_phases(traced: Sequence[TracedGate], pairs: Sequence[Pair]) -> list[TracedGate]:
    """Give the Toffolis of each pair opposite phases, for 8 T in all and no ancilla."""
    result = list(traced)
    for pair in pairs:
        both_whole = traced[pair.compute][0].name == traced[pair.uncompute][0].name == "ccx"
        if pair.extra or pair.negated or not both_whole:
            continue
        for position, name in ((pair.compute, "ccx_sdg"), (pair.uncompute, "ccx_s")):
            gate, origin = traced[position]
            result[position] = Gate(name, gate.qubits), origin
    return result


def spelled(traced: Sequence[TracedGate]) -> Sequence[TracedGate]:
    """The gates, with those of `RELATIVE` written in Clifford+T."""
    if not any(gate.name in RELATIVE for gate, _ in traced):
        return traced
    return [part for item in traced for part in _spelled(*item)]


def _spelled(gate: Gate, origin: int) -> list[TracedGate]:
    gates = _SPELLINGS[gate.name].on(gate.qubits) if gate.name in RELATIVE else [gate]
    return [(part, origin) for part in gates]
