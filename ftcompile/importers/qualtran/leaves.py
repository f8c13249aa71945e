"""The plans of the bloqs that are gates, states and effects, or that only move wires."""

from typing import Any

from ftcompile.circuits.circuit import Gate
from ftcompile.importers.qualtran.bloqs import (
    control_values,
    is_a,
    name_of,
    passing,
    qualtran,
    qubits_on,
)
from ftcompile.importers.qualtran.plans import REWIRING, Composer, GateCounts, Leaf, NoGates, Plan
from ftcompile.importers.shared import cirq_gates
from ftcompile.importers.shared.wording import quoted
from ftcompile.synthesis.decomposition.actions import Actions, controlled, flip, inverse
from ftcompile.synthesis.decomposition.decompose import decompose
from ftcompile.synthesis.decomposition.library import STANDARD_GATES

_BASIC = {
    **{"XGate": "x", "YGate": "y", "ZGate": "z", "Hadamard": "h", "SGate": "s", "TGate": "t"},
    **{"CNOT": "cx", "CZ": "cz", "CYGate": "cy", "CHadamard": "ch", "Toffoli": "ccx"},
    **{"TwoBitSwap": "swap", "TwoBitCSwap": "cswap", "Identity": "id"},
}
_REWIRING = ("Split", "Join", "Cast", "Partition", "Split2", "Join2", "GFPolySplit", "GFPolyJoin")


def basic_leaf(bloq: Any, tolerance: float) -> Leaf | None:
    """The plan of a bloq that needs no decomposing, or else None.

    A plan has no classical wires, so a measurement's result goes no further.
    """
    if is_a(bloq, "MeasureZ", "MeasureX"):
        turn = [Gate("h", (0,))] if is_a(bloq, "MeasureX") else []
        gates = [*turn, Gate("measure", (0,), 0), Gate("reset", (0,))]
        return Leaf(gates, frees=1, name=name_of(bloq))
    if is_a(bloq, "Discard", *_REWIRING) and qubits_on(bloq, "LEFT") == qubits_on(bloq, "RIGHT"):
        return REWIRING
    if any(register.dtype.num_cbits for register in bloq.signature.lefts()):
        raise NoGates(f"{quoted(str(bloq))} reads classical wires, which is not supported")
    if is_a(bloq, "And"):
        return _logical_and(bloq)
    if is_a(bloq, "Allocate"):
        return Leaf(creates=bloq.dtype.num_qubits)
    if is_a(bloq, "Free", "DiscardQ"):
        # `ModAdd` frees a qubit that is clean only for inputs below its modulus, so reset it.
        count = bloq.signature.n_qubits()
        return Leaf([Gate("reset", (qubit,)) for qubit in range(count)], frees=count)
    if is_a(bloq, "_ZVector", "_XVector"):
        return _state_or_effect(bloq)
    return gate_leaf(bloq, tolerance, by_parts=False)


def gate_leaf(bloq: Any, tolerance: float, *, by_parts: bool) -> Leaf | None:
    """The plan of a basic gate, with any controls, or of its adjoint.

    `by_parts` also takes a gate of Cirq's apart, by its decomposition or by its matrix.
    """
    actions = _actions(bloq, tolerance, by_parts)
    if actions is None:
        return None
    return Leaf(decompose(actions, tolerance), actions=actions)


def _actions(bloq: Any, tolerance: float, by_parts: bool) -> Actions | None:
    name = next((name for kind, name in _BASIC.items() if is_a(bloq, kind)), None)
    if name is not None:
        actions = STANDARD_GATES[name].actions()
        return inverse(actions) if getattr(bloq, "is_adjoint", False) else actions
    if is_a(bloq, "XorK") and not bloq.is_symbolic():  # A table has thousands of these.
        return tuple(flip(place) for place, bit in enumerate(bloq.dtype.to_bits(bloq.k)) if bit)
    if is_a(bloq, "CirqGateAsBloqBase"):
        find = cirq_gates.actions_by_parts if by_parts else cirq_gates.actions_of
        return find(bloq.cirq_gate, tolerance)
    if not is_a(bloq, "Adjoint", "Controlled"):
        return None
    inner = _actions(bloq.subbloq, tolerance, by_parts)
    if inner is None:
        return None
    if is_a(bloq, "Adjoint"):
        return inverse(inner)
    return controlled(inner, bloq.subbloq.signature.n_qubits(), control_values(bloq))


def _logical_and(bloq: Any) -> Leaf:
    values = (cirq_gates.number(bloq.cv1), cirq_gates.number(bloq.cv2))
    flips = [Gate("x", (qubit,)) for qubit, value in enumerate(values) if not value]
    if bloq.uncompute:
        return Leaf([*flips, Gate("unand", (0, 1, 2)), *flips], frees=1)
    return Leaf([*flips, Gate("and", (0, 1, 2)), *flips], creates=1)


def _state_or_effect(bloq: Any) -> Leaf:
    gates = []
    if bloq.bit:
        gates.append(Gate("x", (0,)))
    if is_a(bloq, "_XVector"):
        gates.append(Gate("h", (0,)))
    if bloq.state:
        return Leaf(gates, creates=1)
    return Leaf(gates[::-1], frees=1, selects=True)


def counted_leaf(bloq: Any, counts: GateCounts, ancillas: int, depth: int | None = None) -> Plan:
    """The plan of a bloq that is known only by its counts."""
    growth = qubits_on(bloq, "RIGHT") - qubits_on(bloq, "LEFT")
    leaf = Leaf(
        creates=max(0, growth),
        frees=max(0, -growth),
        counts=counts,
        ancillas=ancillas,
        depth=depth,
        name=name_of(bloq),
    )
    return on_registers(leaf, bloq)


def on_registers(leaf: Leaf, bloq: Any) -> Plan:
    """A bloq's plan from a leaf that has first the registers that both go in and come out."""
    sides = [register.side is qualtran.Side.THRU for register in bloq.signature]
    if sides == sorted(sides, reverse=True):
        return leaf
    taken = _passing_first(bloq.signature.lefts())
    whole = Composer(len(taken))
    given = dict(zip(_passing_first(bloq.signature.rights()), whole.add(leaf, taken), strict=True))
    return whole.finish([given[place] for place in sorted(given)], leaf.name)


def _passing_first(registers: Any) -> list[int]:
    """The places of some registers' qubits, beginning with those that go in and come out."""
    passes = passing(registers)
    return sorted(range(len(passes)), key=lambda place: not passes[place])
