"""A built-in floorplan of the right size: sites for the patches, spare ones, and the supply."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ftcompile.compiler.options import CompileOptions, factories_for
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.compiler.placement.families.demand import Demand
from ftcompile.compiler.placement.supply_areas import with_edge_tiles, with_factories
from ftcompile.compiler.scheduling.ordering import TaskGraph
from ftcompile.errors import RoutingError
from ftcompile.layout.floorplan import DATA, DIGITS, Floorplan
from ftcompile.layout.floorplan_file import MAX_TILES
from ftcompile.layout.supply import Magic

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
    """Chooses floorplans for a surgery that keeps so many `patches` at once."""

    task_graph: TaskGraph
    patches: int
    options: CompileOptions

    def floorplans(
        self, family: str, spare_scale: float, factory_scale: float, stack_depth: int
    ) -> Iterator[Floorplan]:
        """The one that is wanted, then ever smaller ones to meet a limit on tiles.

        First the stacks grow deeper, and then spare sites and factories go.
        """
        if family == "dense":
            wanted = spare_scale * _SPARE_IN_STORAGE
            depths = [depth for depth in _STACK_DEPTHS if depth >= stack_depth]
        else:
            wanted = spare_scale * self._spare()
            depths = [stack_depth]
        least = math.inf
        share = 1.0
        while True:
            spare = max(round(wanted * share), 1)
            scale = factory_scale * share
            counts = {magic: self._factories(magic, scale) for magic in self._made_in_factories()}
            for depth in depths:
                rows = self._rows(family, Demand(self.patches, spare, depth), counts)
                if _area(rows) < least:
                    least = _area(rows)
                    yield Floorplan(family, tuple(rows))
            if spare == 1 and all(n == self._factories(m, 0) for m, n in counts.items()):
                return
            share /= _COUNT_RATIO

    def _made_in_factories(self) -> list[Magic]:
        sources = self.options.supply.sources
        return [magic for magic in self.task_graph.surgery.magic if sources[magic].blocks]

    def _spare(self) -> float:
        magic = magic_at_once(self.task_graph, self.options)
        mean = math.sqrt(magic * self.patches)
        for_magic = max(_SPARE_PER_MEAN * mean, _SPARE_PER_MAGIC_PATCH * magic)
        return 1 + _SPARE_PER_PATCH * self.patches + for_magic

    def _rows(self, family: str, demand: Demand, counts: dict[Magic, int]) -> list[str]:
        shapes = [self._supplied(rows, demand, counts) for rows in FAMILIES[family](demand)]
        if self.options.max_tiles:
            return min(shapes, key=_area)
        return min(shapes, key=lambda rows: _area(rows) + _SHAPE_COST * _oblongness(rows))

    def _supplied(self, rows: list[str], demand: Demand, counts: dict[Magic, int]) -> list[str]:
        """The rows with their factories, so many of each kind, or with their marked edge tiles."""
        for magic in self.task_graph.surgery.magic:
            source = self.options.supply.sources[magic]
            if source.blocks:
                _, tiles = factories_for(magic, self.options)
                rows = with_factories(rows, source.blocks[: len(DIGITS)], counts[magic], tiles)
            elif not source.anywhere:
                rows = with_edge_tiles(rows, source.tiles, self._sites_to_give_up(rows, demand))
        return rows

    def _sites_to_give_up(self, rows: list[str], demand: Demand) -> int:
        if demand.stack_depth:
            return 0
        unused = sum(row.count(DATA) for row in rows) - demand.patches
        if self.options.closed:
            return unused - 1  # Patches need a spare site to trade places on their way home.
        return unused

    def _factories(self, magic: Magic, scale: float) -> int:
        """The count that gives the least volume, if nothing but these states is waited for."""
        count, tiles = factories_for(magic, self.options)
        if count is None:
            source = self.options.supply.sources[magic]
            rate, footprint = source.batch / source.period_steps, (math.sqrt(tiles) + 1) ** 2

            def volume(count: int) -> float:
                steps = self.task_graph.steps_when_supplied(magic, count * rate)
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


def magic_at_once(task_graph: TaskGraph, options: CompileOptions) -> float:
    """The tiles that magic states would hold on average, if nothing had to wait."""
    held_steps = 2 + options.reaction_steps  # The merge, the reaction and the readout.
    tile_steps = 0
    for magic, count in task_graph.surgery.magic.items():
        tile_steps += count * (options.supply.sources[magic].lead_in_steps + held_steps)
    return tile_steps / task_graph.likely_steps


def _oblongness(rows: list[str]) -> int:
    return abs(len(rows) - len(rows[0]))


def _area(rows: list[str]) -> int:
    return len(rows) * len(rows[0])
