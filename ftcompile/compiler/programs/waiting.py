"""Choosing where a program's qubits wait: in the annex, on berths, or in both."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ftcompile.circuits.program import Block, Program
from ftcompile.compiler.programs.berths import with_berths
from ftcompile.compiler.programs.wiring import Tally, tally_of
from ftcompile.compiler.sizing import TILES_PER_SITE

TILES_PER_SLOT = 1.5
_MOST_MORE_TO_ROUTE = 100_000
"""Joins times their qubits. Berths make joins differ that would otherwise be the same, and this
much takes about half a minute."""
_SHARE_WORTH_SOME_BERTHS = 0.95
"""Berths for only some of the waiting qubits must bring the tiles down to this share. No benchmark
is on record for it."""


class _Room(NamedTuple):
    """The sites of a work zone, and the slots of its annex."""

    sites: int
    slots: int

    @property
    def tiles(self) -> float:
        annex = TILES_PER_SLOT * self.slots + 2 * math.sqrt(self.sites) if self.slots else 0
        return TILES_PER_SITE * self.sites + annex


class _Choice(NamedTuple):
    """A program that names its berths. `most` qubits are on the chip at once."""

    program: Program
    tally: Tally
    room: _Room
    most: int


def best_waiting(
    program: Program, stored: frozenset[int], number: Callable[[Block], int], unused: int
) -> tuple[Program, Tally]:
    """Qubits wait on berths if that seems to take fewer tiles, and the joins are not too many.

    First all are offered one. If an annex remains, it need be no larger than at the widest moment,
    since narrower blocks can lend their sites.
    """
    qubits: dict[int, int] = {}
    """By the number of a block."""

    def numbered(block: Block) -> int:
        qubits[number(block)] = block.circuit.qubits
        return number(block)

    def choice(arranged: Program) -> _Choice:
        tally = tally_of(arranged, stored, numbered)
        uses = [(qubits[part], use) for part, use in tally.uses.items() if isinstance(part, int)]
        sites = max(own + use.berths for own, use in uses)
        slots = max(use.most_waiting for _, use in uses) - unused
        most = max(own + use.berths + use.most_waiting for own, use in uses) - unused
        return _Choice(arranged, tally, _Room(sites, slots), most)

    best = plain = choice(program)

    def is_routable(berthed: _Choice, qubits_in_a_join: int) -> bool:
        more_joins = len(berthed.tally.uses) - len(plain.tally.uses)
        return more_joins * qubits_in_a_join <= _MOST_MORE_TO_ROUTE

    if _Room(plain.most, 0).tiles < plain.room.tiles:
        for_all = choice(with_berths(program, stored))
        if for_all.room.tiles < plain.room.tiles and is_routable(for_all, plain.most):
            best = for_all

    least = _Room(plain.room.sites, plain.most - plain.room.sites)
    to_beat = _SHARE_WORTH_SOME_BERTHS * best.room.tiles
    if least.slots < best.room.slots and least.tiles < to_beat:
        for_some = choice(with_berths(program, stored, least.slots))
        berths = max(use.berths for use in for_some.tally.uses.values())
        if for_some.room.tiles < to_beat and is_routable(for_some, berths):
            best = for_some
    return best.program, best.tally
