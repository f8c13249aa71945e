"""Plans a bloq of any size for a program, with stand-ins where an exact plan cannot be had.

`load` makes a bloq a program if part of it has only counts, or above ten million gates, or above
100,000 with our arithmetic or a substitute. Its tree is cut into blocks of at most 12,000 gates,
and a `Power` or a run of equal calls is a repeat. Qualtran's counts, or the caller's, also stand
for a bloq that reads a classical wire, a decomposition of over 50,000 parts, and the unlookup of
over 1,024 entries.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from ftcompile.importers.qualtran import bloqs
from ftcompile.importers.qualtran.bloqs import CONTROLLING, Decomposition, is_a, name_of
from ftcompile.importers.qualtran.controls import controlled_counts
from ftcompile.importers.qualtran.leaves import counted_leaf
from ftcompile.importers.qualtran.planner import Planner, Sources
from ftcompile.importers.qualtran.plans import Composite, NoGates, Plan, Repeated
from ftcompile.importers.qualtran.tables import long_lookup
from ftcompile.importers.shared.objects import Library

attrs = Library("attrs")

_MAX_CALLS = 50_000
"""Qualtran takes 10 to 30 s to list so many calls in one decomposition."""
_MAX_UNLOOKUP = 1 << 10
"""Entries. Our unlookup has a correction for each, and Qualtran's count only their square root."""
_MIN_VARIANTS = 4
_MIN_VARIANT_GATES = 200
_MIN_GATES_OF_VARIANTS = 50_000
"""Below any of these three, the variants of one shape are cheap enough to lay out each."""


class LargePlanner(Planner):
    """Never fails on a bloq that Qualtran can count."""

    def __init__(self, sources: Sources, tolerance: float) -> None:
        super().__init__(sources, tolerance, math.inf)
        self.shapes: list[Any] = []
        """The bloqs that stand for others, which differ only in a table or a constant."""

    def _last_resort(self, bloq: Any, depth: int) -> Plan | None:
        return super()._last_resort(bloq, depth) or self._from_counts(bloq, depth)

    def _from_counts(self, bloq: Any, depth: int) -> Plan | None:
        counts = self._sources.qualtran.counts(bloq)
        if counts is None and is_a(bloq, *CONTROLLING) and bloqs.can_be_controlled(bloq):
            return self._with_controls(bloq, self.part(bloq.subbloq, depth + 1))
        counted = bloq
        if counts is None:
            core = bloqs.core_of(bloq)
            counted = core.bloq
            counts = self._sources.qualtran.counts(counted)
            if counts is None:
                return None
            if core.values:
                counts = controlled_counts(counts)
        ancillas = 0 if self._calls(counted) > _MAX_CALLS else bloqs.ancillas_of(counted)
        return counted_leaf(bloq, counts, ancillas)

    def _calls(self, bloq: Any) -> int:
        return sum(calls for _, calls in bloqs.stated_callees(bloq))

    def _from_parts(self, bloq: Any, depth: int) -> Plan:
        core = bloqs.core_of(bloq).bloq
        if _unlookup_entries(core) > _MAX_UNLOOKUP:
            raise NoGates(f"the table of {name_of(bloq)} is too long to lay out")
        callees = bloqs.stated_callees(bloq)
        if sum(calls for _, calls in callees) <= _MAX_CALLS:
            return super()._from_parts(bloq, depth)
        (callee, calls), *others = callees
        if not others and callee.signature == bloq.signature and bloqs.keeps_its_qubits(bloq):
            return Repeated(self.part(callee, depth + 1), calls)
        plan = long_lookup(bloq, lambda piece: self.plan(piece, depth + 1))
        if plan is not None:
            self.shapes.append(bloq)
            return plan
        if bloqs.lists_more_than(bloq, _MAX_CALLS):
            raise NoGates(f"{name_of(bloq)} makes too many calls to list")
        return super()._from_parts(bloq, depth)

    def _composite(self, bloq: Any, decomposition: Decomposition, depth: int) -> Composite:
        shapes = self._dearest_variants([part for part, _ in decomposition.parts])
        parts = [(shapes.get(part, part), taken) for part, taken in decomposition.parts]
        return super()._composite(bloq, decomposition._replace(parts=parts), depth)

    def _dearest_variants(self, parts: list[Any]) -> dict[Any, Any]:
        """For each part that is one of many variants of a shape, the dearest of those.

        Variants are of one class and have the same registers, and differ only in numbers that
        change none of Qualtran's counts but that of Clifford gates.
        """
        alike: dict[Hashable, list[Any]] = defaultdict(list)
        for part in dict.fromkeys(parts):
            alike[_without_numbers(part)].append(part)
        shapes: dict[Hashable, dict[Any, int]] = defaultdict(dict)
        for key, candidates in alike.items():
            if len(candidates) < _MIN_VARIANTS:
                continue
            for part in candidates:
                counts = self._sources.qualtran.counts(part)
                is_large = counts is not None and sum(counts) >= _MIN_VARIANT_GATES
                if counts and is_large and not self._sources.substitutes.find(part):
                    shapes[key, counts._replace(cliffords=0)][part] = sum(counts)
        dearest: dict[Any, Any] = {}
        for gates in shapes.values():
            if len(gates) >= _MIN_VARIANTS and sum(gates.values()) >= _MIN_GATES_OF_VARIANTS:
                self.shapes.append(max(gates, key=gates.__getitem__))
                dearest |= dict.fromkeys(gates, self.shapes[-1])
        return dearest


def _without_numbers(value: Any) -> Any:
    """What is left of a bloq, or of one of its fields, without its constants and tables."""
    if isinstance(value, str | bool):
        return value
    if isinstance(value, tuple):
        return tuple(_without_numbers(item) for item in value if is_a(item, "Bloq"))
    if not is_a(value, "Bloq"):
        return None
    if is_a(value, "CompositeBloq", "CirqGateAsBloq") or not attrs.has(type(value)):
        return value
    fields = [_without_numbers(getattr(value, field.name)) for field in attrs.fields(type(value))]
    return type(value), value.signature, tuple(fields)


def _unlookup_entries(bloq: Any) -> int:
    """The length of the table, if the bloq undoes a lookup."""
    if is_a(bloq, "QROAMCleanAdjointWrapper"):
        return math.prod(bloq.qroam_clean.data_shape)
    return math.prod(bloq.data_shape) if is_a(bloq, "QROAMCleanAdjoint") else 0
