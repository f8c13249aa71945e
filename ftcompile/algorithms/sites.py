"""Calls that share a layout, though each has a table of its own.

A *site* is one place in a program at which a block is called. The block is laid out as its *shape*,
the circuit with the dearest table. When the program is run, the site makes the true circuit, from
the number of the *visit*, which counts the passes of all the repeats around it from 0, and perhaps
from earlier outcomes.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.passes import PassNumber
from ftcompile.circuits.program import Block, PastCall
from ftcompile.circuits.program_builder import Outcome, ProgramBuilder

Past = Mapping[str, Sequence[PastCall]]
MakeForVisit = Callable[[int, Past], Circuit]


class Site(NamedTuple):
    """One place at which a block is called.

    Args:
        block: The block's name.
        number: Its label among the sites.
        repeats: The passes of each repeat around it, outermost first.
        outcomes: Its outcomes, as a branch names them.
    """

    block: str
    number: int
    repeats: tuple[int, ...]
    outcomes: Sequence[Outcome]

    def visit(self, passes: tuple[int, ...]) -> int:
        """Which visit a call is, from the passes and the label that it was given."""
        visit = 0
        for count, number in zip(self.repeats, passes[-1 - len(self.repeats) : -1], strict=True):
            visit = visit * count + number
        return visit

    def measured(self, visit: int, past: Past) -> tuple[int, ...]:
        """The values of its outcomes on one visit, which must have run."""
        own = (call for call in reversed(past[self.block]) if call.passes[-1] == self.number)
        return next(call.bits for call in own if self.visit(call.passes) == visit)


class Sites:
    """Appends calls to `steps`. With no `true_tables`, every call just runs its shape."""

    def __init__(self, steps: ProgramBuilder, *, true_tables: bool) -> None:
        self._steps = steps
        self._true_tables = true_tables
        self._blocks: dict[str, Block] = {}
        self._sites: list[tuple[Site, MakeForVisit]] = []
        self._repeats: list[int] = []

    @contextmanager
    def repeat(self, count: int) -> Iterator[PassNumber]:
        """As that of `steps`. Any repeat around a site must be opened here."""
        self._repeats.append(count)
        with self._steps.repeat(count) as number:
            yield number
        self._repeats.pop()

    def call(self, shape: Circuit, make: MakeForVisit, **registers: Any) -> Site:
        """Add a site. Shapes of one name must be the same."""
        if shape.name not in self._blocks:
            self._blocks[shape.name] = self._block(shape)
        number = len(self._sites)
        returned = self._steps.append(self._blocks[shape.name], number, **registers)
        site = Site(shape.name, number, tuple(self._repeats), returned.get("outcomes", ()))
        self._sites.append((site, make))
        return site

    def _block(self, shape: Circuit) -> Block:
        """It always has a `make`, so that it is never simplified together with its neighbours."""

        def make(passes: tuple[int, ...], past: Past) -> Circuit:
            if not self._true_tables:
                return shape
            site, make_for_visit = self._sites[passes[-1]]
            return make_for_visit(site.visit(passes), past)

        return Block(shape, make)
