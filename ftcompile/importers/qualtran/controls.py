"""Controls a plan gate by gate, where Qualtran cannot control its bloq.

Where the control is 0 no qubit changes. So every ancilla stays in 0, and a qubit that holds the
plan's data must outlive the plan's freeing it: such a wire is *kept*.
"""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Gate, Rotation
from ftcompile.circuits.inversion import backwards
from ftcompile.importers.qualtran.plans import (
    Composer,
    Composite,
    GateCounts,
    Leaf,
    NoGates,
    Plan,
    Repeated,
    outputs_of,
)
from ftcompile.importers.qualtran.wiring import ancillas_in, swaps_home
from ftcompile.synthesis.decomposition.actions import Action, Actions, controlled
from ftcompile.synthesis.decomposition.decompose import decompose
from ftcompile.synthesis.decomposition.library import STANDARD_GATES

_ALLOCATE = Leaf(creates=1)
_RELEASE = Leaf(frees=1)


class Kept(NamedTuple):
    """Which of a plan's inputs are kept, and which of its outputs are those, in the same order."""

    inputs: Sequence[bool]
    outputs: Sequence[bool]


class _Controlled(NamedTuple):
    """A plan that takes and gives a control first. It gives last the kept wires that were freed.

    For each other wire that it gives, `sources` has the kept input on the same qubit, or None.
    """

    plan: Plan
    sources: Sequence[int | None]


class Controller:
    """Controls each distinct plan once."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._done: dict[tuple[Plan, tuple[bool, ...]], _Controlled] = {}
        self._swap = Leaf(self._each_controlled([Gate("swap", (0, 1))]))

    def under(self, values: Sequence[int], plan: Plan, kept: Kept, name: str) -> Plan:
        """A plan, after controls that must have these values."""
        count = len(values)
        gates = [Gate("x", (qubit,)) for qubit, value in enumerate(values) if not value]
        product = 0
        for factor in range(1, count):
            gates.append(Gate("and", (product, factor, count + factor - 1)))
            product = count + factor - 1
        whole = Composer(count + len(kept.inputs))
        *others, control = whole.add(Leaf(gates, creates=count - 1), whole.inputs[:count])
        control, *data = whole.add(self._in_place(plan, kept), [control, *whole.inputs[count:]])
        undo = Leaf(backwards(gates, "the controls"), frees=count - 1)
        return whole.finish(whole.add(undo, [*others, control]) + data, name)

    def _in_place(self, plan: Plan, kept: Kept) -> Plan:
        """Wires that merely cross must now cross only where the control is 1."""
        qubits = len(kept.inputs)
        inner = self._controlled(plan, tuple(kept.inputs))
        whole = Composer(1 + qubits)
        control, *given = whole.add(inner.plan, whole.inputs)
        places = [
            qubits + index if source is None else source
            for index, source in enumerate(inner.sources)
        ]
        wire_at = dict(zip(places, given, strict=True))
        homes = _homes(places, kept)
        for swap in swaps_home(places[: len(homes)], homes):
            x, y = swap.qubits
            control, wire_at[x], wire_at[y] = whole.add(
                self._swap, [control, wire_at[x], wire_at[y]]
            )
        data = [wire_at.pop(place) for place in homes]
        for ancilla in wire_at.values():
            whole.add(_RELEASE, [ancilla])
        return whole.finish([control, *data], inner.plan.name)

    def _controlled(self, plan: Plan, kept: tuple[bool, ...]) -> _Controlled:
        if (plan, kept) not in self._done:
            if isinstance(plan, Leaf):
                result = self._leaf(plan, kept)
            elif isinstance(plan, Composite):
                result = self._composite(plan, kept)
            else:
                every_wire = (True,) * len(kept)
                once = self._in_place(plan.inner, Kept(every_wire, every_wire))
                repeated = Repeated(once, plan.times)
                result = _Controlled(repeated, _sources(kept))
            self._done[plan, kept] = result
        return self._done[plan, kept]

    def _composite(self, plan: Composite, kept: tuple[bool, ...]) -> _Controlled:
        whole = Composer(1 + len(kept))
        control, *inputs = whole.inputs
        wires = list(zip(inputs, _sources(kept), strict=True))
        freed: list[tuple[int, int | None]] = []
        for part, taken in plan.parts:
            sources = [wires[wire][1] for wire in taken]
            inner = self._controlled(part, tuple(source is not None for source in sources))
            control, *given = whole.add(inner.plan, [control, *(wires[w][0] for w in taken)])
            results = [
                (wire, None if source is None else sources[source])
                for wire, source in zip(given, inner.sources, strict=True)
            ]
            count = outputs_of(part, len(taken))
            wires += results[:count]
            freed += results[count:]
        outputs = [wires[wire] for wire in plan.outputs] + freed
        composite = whole.finish([control, *(wire for wire, _ in outputs)], _name(plan))
        return _Controlled(composite, [source for _, source in outputs])

    def _leaf(self, leaf: Leaf, kept: tuple[bool, ...]) -> _Controlled:
        """In place of a kept qubit, it frees an ancilla that the qubit's state is swapped into."""
        staying = len(kept) - leaf.frees
        sources = [*_sources(kept)[:staying], *[None] * leaf.creates]
        inner = self._with_control(leaf, len(kept) + leaf.creates)
        moved = [place for place in range(staying, len(kept)) if kept[place]]
        if not moved:
            return _Controlled(inner, sources)
        whole = Composer(1 + len(kept))
        control, *wires = whole.inputs
        freed = []
        for place in moved:
            (ancilla,) = whole.add(_ALLOCATE, [])
            control, own, wires[place] = whole.add(self._swap, [control, wires[place], ancilla])
            freed.append(own)
        outputs = whole.add(inner, [control, *wires]) + freed
        return _Controlled(whole.finish(outputs, inner.name), sources + moved)

    def _with_control(self, leaf: Leaf, qubits: int) -> Leaf:
        name = _name(leaf)
        if leaf.counts is not None:
            counts = controlled_counts(leaf.counts)
            return Leaf(
                (), leaf.creates, leaf.frees, counts=counts, ancillas=leaf.ancillas, name=name
            )
        actions = None
        gates: Sequence[Gate]
        if leaf.actions is not None:
            actions = controlled(leaf.actions, qubits, [1])
            gates = decompose(actions, self._tolerance)
        elif leaf.controlled is not None:
            gates = leaf.controlled()
        elif any(gate.name == "measure" or gate.condition for gate in leaf.gates):
            raise NoGates(f"{leaf.name} measures, so it cannot be given a control")
        else:
            gates = self._each_controlled(leaf.gates)
        return Leaf(gates, leaf.creates, leaf.frees, leaf.selects, actions, name=name)

    def _each_controlled(self, gates: Sequence[Gate]) -> list[Gate]:
        """The gates after a new qubit 0 that controls them. Their own ancillas stay negative."""
        spare = -1 - ancillas_in(gates)
        result: list[Gate] = []
        for gate in gates:
            moved = tuple(qubit + 1 if qubit >= 0 else qubit for qubit in gate.qubits)
            if gate.name == "reset":
                result.append(Gate("reset", moved))
            elif gate.name in ("and", "unand"):
                first = (0, moved[0], spare)
                second = (spare, *moved[1:])
                result += (Gate("and", first), Gate(gate.name, second), Gate("unand", first))
            else:
                actions = controlled(_actions(gate), len(moved), [1])
                at = (0, *moved)
                for part in decompose(actions, self._tolerance):
                    own = (at[qubit] if qubit >= 0 else spare + 1 + qubit for qubit in part.qubits)
                    result.append(replace(part, qubits=tuple(own)))
        return result


def _homes(places: Sequence[int], kept: Kept) -> list[int]:
    """Where each output must be: on its kept input, or else on an ancilla, if it can its own.

    `places` are where the outputs and then the freed wires are. An ancilla's follows the inputs'.
    """
    inputs = iter(place for place, is_kept in enumerate(kept.inputs) if is_kept)
    ancillas = [place for place in places if place >= len(kept.inputs)]
    created = {place for place, is_kept in zip(places, kept.outputs, strict=False) if not is_kept}
    spare = iter(place for place in ancillas if place not in created)
    homes = []
    for place, is_kept in zip(places, kept.outputs, strict=False):
        if is_kept:
            homes.append(next(inputs))
        elif place >= len(kept.inputs):
            homes.append(place)
        else:
            homes.append(next(spare))
    return homes


def _actions(gate: Gate) -> Actions:
    if isinstance(gate, Rotation):
        return (Action("rz", (), (0,), (gate.angle,)),)
    return STANDARD_GATES[gate.name].actions()


def _sources(kept: Sequence[bool]) -> list[int | None]:
    return [place if is_kept else None for place, is_kept in enumerate(kept)]


def _name(plan: Plan) -> str:
    return f"C[{plan.name}]" if plan.name else ""


def controlled_counts(counts: GateCounts) -> GateCounts:
    """As for gates: a Clifford gate becomes a Toffoli, a Toffoli two, and a phase two rotations."""
    return GateCounts(
        toffolis=2 * counts.toffolis + counts.cliffords,
        rotations=2 * (counts.t + counts.rotations),
    )
