"""A built-in floorplan of the right size: sites for the patches, spare ones, and the supply."""

import math
from dataclasses import dataclass

from ftcompile.compiler.options import CompileOptions, factories_for
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.compiler.placement.families.demand import Demand
from ftcompile.compiler.placement.supply_areas import with_edge_tiles, with_factories
from ftcompile.compiler.scheduling.ordering import Dependencies
from ftcompile.errors import RoutingError, TooFewTiles
from ftcompile.layout.floorplan import DATA, DIGITS, Floorplan
from ftcompile.layout.floorplan_file import MAX_TILES
from ftcompile.layout.supply import Magic
from ftcompile.support.arguments import argument

# The first guess at the spare sites, tuned on the benchmarks of the manual. It grows with the
# patches, and with the magic patches that would be on the chip at once if nothing had to wait.
_SPARE_PER_PATCH = 0.01
_SPARE_PER_MEAN = 0.42
"""For the geometric mean of the two: more sites shorten the run, but they all cost volume."""
_SPARE_PER_MAGIC_PATCH = 0.35
_SPARE_IN_STORAGE = 6

TILES_PER_SITE = 2.25
"""In the `compact` family."""
_SHAPE_COST = 0.5
"""Tiles that it is worth to make the two sides one tile nearer in length."""
_STACK_DEPTHS = (1, 2, 3, 4, 6, 9)
_COUNT_RATIO = 1.2
"""Between one count that is tried and the next, of factories or of spare sites."""


@dataclass(frozen=True)
class Sizer:
    """`room` and `factories` scale the first guess at the spare sites and at the factories."""

    dependencies: Dependencies
    patches: int
    options: CompileOptions

    def floorplan(self, family: str, room: float, factories: float, stack_depth: int) -> Floorplan:
        """Under `max_tiles`, stacks grow deeper, and then spare sites and factories go."""
        stored, limit = family == "dense", self.options.max_tiles
        wanted = room * (_SPARE_IN_STORAGE if stored else self._spare())
        depths = [d for d in _STACK_DEPTHS if d >= stack_depth] if stored else [stack_depth]
        least, share = MAX_TILES, 1.0
        while True:
            spare = max(round(wanted * share), 1)
            counts = {m: self._factories(m, factories * share) for m in self._made_in_factories()}
            for depth in depths:
                rows = self._rows(family, Demand(self.patches, spare, depth), counts)
                if limit is None or _area(rows) <= limit:
                    return Floorplan(family, tuple(rows))
                least = min(least, _area(rows))
            if spare == 1 and all(n == self._factories(m, 0) for m, n in counts.items()):
                break
            share /= _COUNT_RATIO
        raise TooFewTiles(
            f"{argument('max_tiles')} is {limit:,}, which is too few for {self.patches:,} patches "
            f"and their supply; {least:,} would do",
            least,
        )

    def _made_in_factories(self) -> list[Magic]:
        sources = self.options.supply.sources
        return [magic for magic in self.dependencies.program.magic if sources[magic].blocks]

    def _spare(self) -> float:
        magic = magic_at_once(self.dependencies, self.options)
        mean = math.sqrt(magic * self.patches)
        for_magic = max(_SPARE_PER_MEAN * mean, _SPARE_PER_MAGIC_PATCH * magic)
        return 1 + _SPARE_PER_PATCH * self.patches + for_magic

    def _rows(self, family: str, demand: Demand, counts: dict[Magic, int]) -> list[str]:
        shapes = [self._supplied(rows, demand, counts) for rows in FAMILIES[family](demand)]
        slack = 0 if self.options.max_tiles else _SHAPE_COST
        return min(shapes, key=lambda rows: _area(rows) + slack * abs(len(rows) - len(rows[0])))

    def _supplied(self, rows: list[str], demand: Demand, counts: dict[Magic, int]) -> list[str]:
        for magic in self.dependencies.program.magic:
            source = self.options.supply.sources[magic]
            if source.blocks:
                _, tiles = factories_for(magic, self.options)
                rows = with_factories(rows, source.blocks[: len(DIGITS)], counts[magic], tiles)
            elif not source.anywhere:
                unused = sum(row.count(DATA) for row in rows) - demand.patches - self.options.closed
                rows = with_edge_tiles(rows, source.tiles, 0 if demand.stack_depth else unused)
        return rows

    def _factories(self, magic: Magic, scale: float) -> int:
        """The count that gives the least volume, if nothing but these states is waited for."""
        count, tiles = factories_for(magic, self.options)
        if count is None:
            source = self.options.supply.sources[magic]
            rate, footprint = source.batch / source.period_steps, (math.sqrt(tiles) + 1) ** 2

            def volume(count: int) -> float:
                steps = self.dependencies.steps_when_supplied(magic, count * rate)
                return (TILES_PER_SITE * self.patches + count * footprint) * steps

            count = 1
            while scale and volume(more := math.ceil(count * _COUNT_RATIO)) < volume(count):
                count = more
            count = max(round(count * scale), 1)
        if count * tiles > MAX_TILES:
            raise RoutingError(
                f"{count:,} factories of {tiles:,} tiles are more than the limit "
                f"of {MAX_TILES:,} tiles; ask for fewer factories"
            )
        return count


def magic_at_once(dependencies: Dependencies, options: CompileOptions) -> float:
    """The tiles that magic states would hold on average, if nothing had to wait."""
    sources, held_steps = options.supply.sources, 2 + options.reaction_steps
    states = dependencies.program.magic.items()
    held = sum(count * (held_steps + sources[magic].lead_in_steps) for magic, count in states)
    return held / dependencies.likely_steps


def _area(rows: list[str]) -> int:
    return len(rows) * len(rows[0])
