"""Follows a bloq's decompositions down to `And` and the basic gates, before any gate is made."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ftcompile.circuits.limits import MAX_NESTING, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qualtran import bloqs
from ftcompile.importers.qualtran.arithmetic import writer_of
from ftcompile.importers.qualtran.bloqs import CONTROLLING, Answers, is_a, name_of
from ftcompile.importers.qualtran.controls import Controller, Kept
from ftcompile.importers.qualtran.leaves import basic_leaf, gate_leaf
from ftcompile.importers.qualtran.plans import (
    Composer,
    Composite,
    Leaf,
    NoGates,
    Plan,
    Repeated,
    outputs_of,
)
from ftcompile.importers.qualtran.substitutes import Substitutes, substitute_plan
from ftcompile.importers.shared.routines import Routines, written_gates


class TooManyGates(InputError):
    """A bloq is too large to be one circuit."""


@dataclass
class Sources:
    """Where gates come from: Qualtran, our own arithmetic, and the user."""

    routines: Routines | None = None
    substitutes: Substitutes = field(default_factory=Substitutes)
    qualtran: Answers = field(default_factory=Answers)


class Planner:
    """Plans each distinct bloq once, exactly.

    Qualtran's own decomposition comes before ours, so that the counts are those that it reports.
    """

    def __init__(self, sources: Sources, tolerance: float, max_gates: float) -> None:
        self.made: dict[Any, Plan] = {}
        """The bloqs that Qualtran cannot decompose, and that have gates of our own."""
        self.substituted: dict[Any, Plan] = {}
        self._sources = sources
        self._tolerance = tolerance
        self._max_gates = max_gates
        self._controller = Controller(tolerance)
        self._plans: dict[Any, Plan] = {}
        self._failures: dict[Any, NoGates] = {}
        self._last_resorts: dict[Any, Plan | None] = {}

    def plan(self, bloq: Any, depth: int = 0) -> Plan:
        check_limit(depth, MAX_NESTING, "levels of nesting")
        if bloq in self._failures:
            raise self._failures[bloq]
        if bloq not in self._plans:
            try:
                self._plans[bloq] = self._new_plan(bloq, depth)
            except NoGates as failure:
                self._failures[bloq] = failure
                raise
            self.check_size(self._plans[bloq].size)
        return self._plans[bloq]

    def part(self, bloq: Any, depth: int, *, is_controlled: bool = False) -> Plan:
        """The plan of a bloq in a decomposition, which may be that of a controlled bloq."""
        try:
            return self.plan(bloq, depth)
        except NoGates:
            if is_controlled and not bloqs.keeps_its_qubits(bloq):
                raise  # What it frees may be the caller's data, so control that gate by gate.
            if bloq not in self._last_resorts:
                self._last_resorts[bloq] = self._last_resort(bloq, depth)
            plan = self._last_resorts[bloq]
            if plan is None:
                raise
            return plan

    def _last_resort(self, bloq: Any, depth: int) -> Plan | None:
        """A plan for a controlled bloq that creates or frees registers."""
        if is_a(bloq, *CONTROLLING) and bloqs.can_be_controlled(bloq):
            with suppress(NoGates):
                self.made[bloq] = self._with_controls(bloq, self.plan(bloq.subbloq, depth + 1))
                self.check_size(self.made[bloq].size)
                return self.made[bloq]
        return None

    def check_size(self, gates: int) -> None:
        if gates > self._max_gates:
            raise TooManyGates(f"more than the limit of {self._max_gates:,} gates after expansion")

    def _new_plan(self, bloq: Any, depth: int) -> Plan:
        plan = self._substitute(bloq, depth) or basic_leaf(bloq, self._tolerance)
        if plan is not None:
            return plan
        once, times = _without_power(bloq)
        if times > 1:
            return Repeated(self.plan(once, depth + 1), times)
        return self._from_parts(bloq, depth)

    def _from_parts(self, bloq: Any, depth: int) -> Plan:
        try:
            return self._taken_apart(bloq, depth)
        except NoGates:
            plan = self._own_way(bloq, depth)
            if plan is None:
                raise
            return plan

    def _substitute(self, bloq: Any, depth: int) -> Plan | None:
        substitutes = self._sources.substitutes
        found = substitutes.find(bloq)
        if found is not None:
            plan = substitute_plan(bloq, found, partial(self.plan, depth=depth + 1))
            self.substituted[bloq] = plan
            return plan
        if is_a(bloq, *CONTROLLING) and substitutes.find(bloqs.core_of(bloq).bloq) is not None:
            return self._under_control(bloq, depth)
        return None

    def _taken_apart(self, bloq: Any, depth: int) -> Plan:
        if is_a(bloq, "QROAMCleanAdjointWrapper") and not _can_be_measured_away(bloq.qroam_clean):
            raise NoGates(f"Qualtran cannot decompose {name_of(bloq)}")
        # Qualtran controls each part, but lets wires cross whatever the control is.
        if is_a(bloq, "Controlled") and bloqs.keeps_its_qubits(bloq):
            inner = self.plan(bloq.subbloq, depth + 1)
            if _crosses_wires(inner, bloq.subbloq.signature.n_qubits()):
                return self._under_control(bloq, depth)
        return self._composite(bloq, self._sources.qualtran.decomposition(bloq), depth)

    def _composite(self, bloq: Any, decomposition: bloqs.Decomposition, depth: int) -> Composite:
        whole = Composer(decomposition.inputs)
        wires = list(whole.inputs)
        is_controlled = bool(bloqs.core_of(bloq).values)
        for part, taken in decomposition.parts:
            plan = self.part(part, depth + 1, is_controlled=is_controlled)
            wires += whole.add(plan, [wires[wire] for wire in taken])
            self.check_size(whole.size)
        return whole.finish([wires[wire] for wire in decomposition.outputs], name_of(bloq))

    def _own_way(self, bloq: Any, depth: int) -> Plan | None:
        """A plan for a bloq that Qualtran gives up on, if there is one."""
        plan: Plan | None = self._arithmetic(bloq)
        if plan is None and is_a(bloq, *CONTROLLING) and bloqs.keeps_its_qubits(bloq):
            plan = self._under_control(bloq, depth)
        if plan is None and is_a(bloq, "QROAMCleanAdjointWrapper"):
            backwards = bloqs.numbered(bloqs.decomposed(bloq.qroam_clean).adjoint())
            plan = self._composite(bloq, backwards, depth)
        if plan is None:
            return gate_leaf(bloq, self._tolerance, by_parts=True)
        self.made[bloq] = plan
        return plan

    def _under_control(self, bloq: Any, depth: int) -> Plan:
        if not bloqs.keeps_its_qubits(bloq):
            raise NoGates(f"{name_of(bloq)} has a control, and yet creates or frees a register")
        return self._with_controls(bloq, self.plan(bloq.subbloq, depth + 1))

    def _with_controls(self, bloq: Any, inner: Plan) -> Plan:
        signature = bloq.subbloq.signature
        kept = Kept(bloqs.passing(signature.lefts()), bloqs.passing(signature.rights()))
        return self._controller.under(bloqs.control_values(bloq), inner, kept, name_of(bloq))

    def _arithmetic(self, bloq: Any) -> Leaf | None:
        """Our own gates for an arithmetic bloq, within any controls and adjoints."""
        core = bloqs.core_of(bloq)
        routines = self._sources.routines
        write = writer_of(core.bloq, routines) if routines else None
        if write is None:
            return None
        gates = partial(
            written_gates, write, bloqs.qubits_in(core.bloq.signature), inverted=core.is_inverted
        )
        return Leaf(
            gates(core.values),
            creates=bloqs.qubits_on(bloq, "RIGHT"),
            frees=bloqs.qubits_on(bloq, "LEFT"),
            controlled=partial(gates, [1, *core.values]),
            name=name_of(bloq),
        )


def _without_power(bloq: Any) -> tuple[Any, int]:
    """The bloq with a `Power` of 1 inside its wrappers, and the power that it had there."""
    if is_a(bloq, "Power") and not bloqs.qualtran.symbolics.is_symbolic(bloq.power):
        return type(bloq)(bloq.bloq, 1), int(bloq.power)
    if type(bloq) is bloqs.qualtran.Controlled:
        once, times = _without_power(bloq.subbloq)
        if times > 1:
            return bloqs.qualtran.Controlled(once, bloq.ctrl_spec), times
    if type(bloq) is bloqs.qualtran.Adjoint:
        once, times = _without_power(bloq.subbloq)
        if times > 1:
            return once.adjoint(), times
    return bloq, 1


def _can_be_measured_away(lookup: Any) -> bool:
    """Whether a `QROAMClean` leaves just its table's entry, at every address and with no phase.

    Its swaps leave signs, and past the table's end it repeats some entries.
    """
    sizes = zip(lookup.data_shape, lookup.selection_bitsizes, strict=True)
    return not any(lookup.log_block_sizes) and all(length == 1 << bits for length, bits in sizes)


def _crosses_wires(plan: Plan, qubits: int) -> bool:
    """Whether the wiring between a plan's parts takes some qubit to another's place."""
    if not isinstance(plan, Composite):
        return False
    sources: list[int | None] = list(range(qubits))
    for part, taken in plan.parts:
        given = [sources[wire] for wire in taken]
        count = outputs_of(part, len(taken))
        sources += (given + [None] * count)[:count]
    return [sources[wire] for wire in plan.outputs] != list(range(qubits))
