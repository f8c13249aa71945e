"""Make two Toffolis cheaper when they add the same product to the same qubit."""

from collections.abc import Sequence
from typing import NamedTuple

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.gadgets import Gadget
from ftcompile.synthesis.recognition.steps import RELATIVE, Step
from ftcompile.synthesis.recognition.values import Values, plane_of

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
    negated: int


def find_pairs(circuit: Circuit, steps: Sequence[Step]) -> list[Pair]:
    """The pairs among the steps of a circuit. A Toffoli is in one at most."""
    if not any(gate.name in _TOFFOLIS for gate, _ in steps):
        return []
    values = Values(circuit)
    waiting: dict[tuple[tuple[int, int], int], tuple[int, int]] = {}
    pairs = []
    for position, (gate, _) in enumerate(steps):
        if gate.condition is None and gate.name in _TOFFOLIS:
            first, second, target = gate.qubits
            x, y = values.qubits[first], values.qubits[second]
            plane, offset = plane_of(x, y)
            if (plane, target) in waiting:
                compute, earlier = waiting.pop((plane, target))
                sums = {0: (), x: (first,), y: (second,), x ^ y: (first, second)}
                negated = int(offset ^ earlier not in sums)
                pairs.append(Pair(compute, position, sums[offset ^ earlier ^ negated], negated))
            elif plane[0]:
                waiting[plane, target] = position, offset
        values.apply(gate)
    return pairs


def with_ands(steps: Sequence[Step], pairs: Sequence[Pair], qubits: int) -> tuple[list[Step], int]:
    """Keep each pair's product on an ancilla, for 4 T in all. Also return how many are needed.

    The ancillas are numbered from `qubits` on.
    """
    ends = {position: pair for pair in pairs for position in pair[:2]}
    holding: dict[Pair, int] = {}
    free: list[int] = []
    result: list[Step] = []
    for position, step in enumerate(steps):
        gate, origin = step
        pair = ends.get(position)
        if pair is None:
            result.append(step)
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
            gates += [Gate("x", (ancilla,))] * pair.negated
            gates += [*use, Gate("unand", (x, y, ancilla))]
            free.append(holding.pop(pair))
        result += [(part, origin) for part in gates]
    return result, len(free)


def with_relative_phases(steps: Sequence[Step], pairs: Sequence[Pair]) -> list[Step]:
    """Give the Toffolis of each pair opposite phases, for 8 T in all and no ancilla."""
    names: dict[int, str] = {}
    for compute, uncompute, extra, negated in pairs:
        if (
            not extra
            and not negated
            and steps[compute][0].name == steps[uncompute][0].name == "ccx"
        ):
            names |= {compute: "ccx_sdg", uncompute: "ccx_s"}
    return [
        (Gate(names[position], gate.qubits) if position in names else gate, origin)
        for position, (gate, origin) in enumerate(steps)
    ]


def spelled(steps: Sequence[Step]) -> Sequence[Step]:
    """The steps, with the gates of `RELATIVE` written in Clifford+T."""
    if not any(gate.name in RELATIVE for gate, _ in steps):
        return steps
    return [part for step in steps for part in _spelled(*step)]


def _spelled(gate: Gate, origin: int) -> list[Step]:
    gates = _SPELLINGS[gate.name].on(gate.qubits) if gate.name in RELATIVE else [gate]
    return [(part, origin) for part in gates]
