"""Finds an effect on a bloq's input, in time that follows its distinct plans and not its gates.

An effect on a qubit that the bloq made is taken as certain, as when it frees an ancilla.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ftcompile.errors import InputError
from ftcompile.importers.qualtran.plans import Composite, Leaf, Plan, Repeated


class _Fates(NamedTuple):
    """For each wire that a plan gives, the input on the same qubit or None.

    `selected` are the inputs on whose qubits it has an effect.
    """

    sources: Sequence[int | None]
    selected: frozenset[int]

    def of(self, wires: Sequence[int | None]) -> "_Fates":
        """In terms of a caller's inputs, given which of those are on the wires that it takes."""
        sources = [None if source is None else wires[source] for source in self.sources]
        selected = [wires[place] for place in self.selected]
        return _Fates(sources, frozenset(wire for wire in selected if wire is not None))

    def then(self, later: "_Fates") -> "_Fates":
        both = later.of(self.sources)
        return _Fates(both.sources, self.selected | both.selected)


_Known = dict[tuple[Plan, int], _Fates]


def check_no_postselection(plan: Plan, inputs: int) -> None:
    if _fates(plan, inputs, {}).selected:
        raise InputError("an effect on an input is a postselection, which is not supported")


def _fates(plan: Plan, inputs: int, known: _Known) -> _Fates:
    if (plan, inputs) not in known:
        if isinstance(plan, Composite):
            known[plan, inputs] = _of_composite(plan, inputs, known)
        elif isinstance(plan, Repeated):
            known[plan, inputs] = _repeated(_fates(plan.inner, inputs, known), plan.times)
        else:
            known[plan, inputs] = _of_leaf(plan, inputs)
    return known[plan, inputs]


def _of_leaf(leaf: Leaf, inputs: int) -> _Fates:
    wires: list[int | None] = [*range(inputs), *[None] * leaf.creates]
    staying = len(wires) - leaf.frees
    selected = range(staying, inputs) if leaf.selects else ()
    return _Fates(wires[:staying], frozenset(selected))


def _of_composite(plan: Composite, inputs: int, known: _Known) -> _Fates:
    wires: list[int | None] = list(range(inputs))
    selected: set[int] = set()
    for part, taken in plan.parts:
        own = _fates(part, len(taken), known).of([wires[wire] for wire in taken])
        wires += own.sources
        selected |= own.selected
    return _Fates([wires[wire] for wire in plan.outputs], frozenset(selected))


def _repeated(once: _Fates, times: int) -> _Fates:
    """By repeated squaring."""
    whole = _Fates(range(len(once.sources)), frozenset())
    for bit in f"{times:b}":
        whole = whole.then(whole)
        if bit == "1":
            whole = whole.then(once)
    return whole
