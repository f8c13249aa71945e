"""A built-in floorplan of the right size: sites for the patches, spare ones, and the supply."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

from ftcompile.compiler.lowering.surgery import Surgery
from ftcompile.compiler.options import CompileOptions, factories_for
from ftcompile.compiler.placement.chip import MIN_WORK_SITES
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.compiler.placement.families.demand import Demand
from ftcompile.compiler.placement.families.flanked import (
    Block,
    Load,
    factories_at_the_ends,
    factories_in_the_flanks,
    zone_sizes,
)
from ftcompile.compiler.placement.supply_areas import with_edge_tiles, with_factories
from ftcompile.compiler.scheduling.ordering import TaskGraph
from ftcompile.compiler.scheduling.storage import MOST_FETCHED
from ftcompile.errors import RoutingError
from ftcompile.layout.floorplan import DATA, DIGITS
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


# These were fitted to adders, lookups and multipliers in flanked storage.
_ROUTES_PER_SIDE = 0.8
"""Merges in a step, for each site along one side of a square work zone."""
_MOVES_PER_MERGE = 0.5
"""If nearly all patches are in storage."""
_MOVES_PER_BURIED_OPERAND = 8
"""Far more than the two that it takes, since they come one after another."""
_CULTIVATING_SHARE = 0.5
"""The tiles that can cultivate without getting in the way, for each work site."""
_RESIDENT_SHARE = 2 / 3
_RESIDENT_SHARE_IF_FLANKED = 0.85
"""The shares of a work zone in which patches may stay."""
_FLANKED_SHAPES = (factories_at_the_ends, factories_in_the_flanks)

_Counts = dict[Magic, int]
"""How many factories there are of each kind."""

FLANKED = "flanked"
"""A family that only the search asks for. Its floorplans are called `dense` too."""


class Sized(NamedTuple):
    """The rows of a floorplan, and how long a surgery may be expected to take on it."""

    rows: list[str]
    expected_steps: float
    """A rough figure, only fit for choosing between floorplans."""
    factories: _Counts

    @property
    def tiles(self) -> int:
        return _area(self.rows)

    @property
    def expected_volume(self) -> float:
        return self.tiles * self.expected_steps


@dataclass(frozen=True)
class Sizer:
    """Chooses floorplans for a surgery that keeps so many `patches` at once."""

    task_graph: TaskGraph
    patches: int
    options: CompileOptions

    def floorplans(
        self, family: str, spare_scale: float, factory_scale: float, stack_depth: int
    ) -> Iterator[Sized]:
        """The one that is wanted, and then those to fall back on under a limit on tiles."""
        if family == FLANKED:
            return self._flanked(spare_scale, factory_scale)
        if family == "dense":
            return self._dense(spare_scale, factory_scale, stack_depth)
        return self._lattices(family, spare_scale, factory_scale)

    def _lattices(self, family: str, spare_scale: float, factory_scale: float) -> Iterator[Sized]:
        """The spare sites go first, and only then the factories."""
        spare = spare_scale * self._spare()
        ladder = self._factory_ladder(factory_scale)
        while round(spare) > 1:
            yield self._lattice(family, round(spare), ladder[0])
            spare /= _COUNT_RATIO
        for counts in ladder:
            yield self._lattice(family, 1, counts)

    def _lattice(self, family: str, spare: int, counts: _Counts) -> Sized:
        rows = self._rows(family, Demand(self.patches, spare, 0), counts)
        side = math.sqrt(self.patches + spare)
        routing = self._routing_steps(side, side, 0)
        return Sized(rows, math.hypot(self._supply_steps(counts), routing), counts)

    def _dense(self, spare_scale: float, factory_scale: float, least_depth: int) -> Iterator[Sized]:
        """First the stacks grow deeper, and then spare sites and factories go together."""
        fewest = self._counts(0)
        share = 1.0
        while True:
            spare = max(round(spare_scale * _SPARE_IN_STORAGE * share), 1)
            counts = self._counts(factory_scale * share)
            for depth in _STACK_DEPTHS:
                if depth >= least_depth:
                    rows = self._rows("dense", Demand(self.patches, spare, depth), counts)
                    yield Sized(rows, math.inf, counts)  # It is the last resort.
            if spare == 1 and counts == fewest:
                return
            share /= _COUNT_RATIO

    def _flanked(self, routing_weight: float, supply_weight: float) -> Iterator[Sized]:
        """Every size of zone with every number of factories, the least expected volume first.

        A larger weight favours a larger zone, or more factories.
        """
        surgery = self.task_graph.surgery
        active = max(self.patches - len(surgery.waiting_inputs), 1)
        zones = list(zone_sizes(active + self._spare()))
        found = []
        for counts in self._factory_ladder(_COUNT_RATIO):
            blocks = [self._block(magic) for magic, count in counts.items() for _ in range(count)]
            supply = supply_weight * self._supply_steps(counts)
            for (columns, rows), draw in product(zones, _FLANKED_SHAPES):
                capacity = zone_capacity(columns * rows, FLANKED, surgery)
                load = Load(max(self.patches - capacity, 0), max(active - capacity, 0))
                shape = draw(columns, rows, blocks, load)
                if shape is None:
                    continue
                moves = _MOVES_PER_MERGE * surgery.merges * load.active / active
                moves += self._moves_for_wide_tasks(capacity + shape.stacks)
                routing = routing_weight * self._routing_steps(columns, rows, moves)
                found.append(Sized(shape.rows, math.hypot(supply, routing), counts))
        for sized in sorted(found, key=lambda sized: sized.expected_volume):
            yield sized._replace(rows=self._with_edge_tiles(sized.rows, 0))

    def _supply_steps(self, counts: _Counts) -> float:
        """The steps that are expected if only the critical path and the factories set the pace."""
        steps = float(self.task_graph.steps)
        for magic, count in counts.items():
            source = self.options.supply.sources[magic]
            rate = count * source.batch / source.period_steps
            steps = max(steps, self.task_graph.steps_when_supplied(magic, rate, stretch=1))
        return steps

    def _routing_steps(self, columns: float, rows: float, moves: float) -> float:
        """The same if only the room in a work zone does, for routes and for cultivation.

        The zone has so many columns and rows of sites, and a route's length grows with their mean.
        """
        work_sites = columns * rows
        merges_per_step = _ROUTES_PER_SIDE * work_sites / ((columns + rows) / 2)
        surgery = self.task_graph.surgery
        cultivation = surgery.t_states * self.options.supply.sources["t"].lead_in_steps
        for_merges = (surgery.merges + moves) / merges_per_step
        return for_merges + cultivation / (_CULTIVATING_SHARE * work_sites)

    def _moves_for_wide_tasks(self, in_reach: int) -> float:
        """The moves that it takes if their patches are more than can be merged where they are."""
        widths = self._wide_tasks
        if not widths:
            return 0
        # A lookup's fan-outs each touch about half of its output.
        shortfall = max(1 - in_reach / (2 * max(widths)), 0)
        return _MOVES_PER_BURIED_OPERAND * shortfall * sum(widths)

    @cached_property
    def _wide_tasks(self) -> list[int]:
        """How many factors each has."""
        widths = [len(task.factors) for task in self.task_graph.surgery.tasks]
        return [width for width in widths if width > MOST_FETCHED]

    def _factory_ladder(self, scale: float) -> list[_Counts]:
        """Numbers of factories, from the first guess times a scale down to the fewest."""
        fewest = self._counts(0)
        ladder = [self._counts(scale)]
        while ladder[-1] != fewest:
            scale /= _COUNT_RATIO
            counts = self._counts(scale)
            if counts != ladder[-1]:
                ladder.append(counts)
        return ladder

    def _counts(self, scale: float) -> _Counts:
        return {magic: self._factories(magic, scale) for magic in self._made_in_factories()}

    def _block(self, magic: Magic) -> Block:
        _, tiles = factories_for(magic, self.options)
        return Block(self.options.supply.sources[magic].blocks[: len(DIGITS)], tiles)

    def _made_in_factories(self) -> list[Magic]:
        sources = self.options.supply.sources
        return [magic for magic in self.task_graph.surgery.magic if sources[magic].blocks]

    def _spare(self) -> float:
        magic = magic_at_once(self.task_graph, self.options)
        mean = math.sqrt(magic * self.patches)
        for_magic = max(_SPARE_PER_MEAN * mean, _SPARE_PER_MAGIC_PATCH * magic)
        return 1 + _SPARE_PER_PATCH * self.patches + for_magic

    def _rows(self, family: str, demand: Demand, counts: _Counts) -> list[str]:
        shapes = [self._supplied(rows, demand, counts) for rows in FAMILIES[family](demand)]
        if self.options.max_tiles:
            return min(shapes, key=_area)
        return min(shapes, key=lambda rows: _area(rows) + _SHAPE_COST * _oblongness(rows))

    def _supplied(self, rows: list[str], demand: Demand, counts: _Counts) -> list[str]:
        """The rows with their factories, or with their marked edge tiles."""
        for magic, count in counts.items():
            block = self._block(magic)
            rows = with_factories(rows, block.marks, count, block.tiles)
        return self._with_edge_tiles(rows, self._sites_to_give_up(rows, demand))

    def _with_edge_tiles(self, rows: list[str], sites: int) -> list[str]:
        """Marked, if the supply is one that delivers at the edge."""
        for magic in self.task_graph.surgery.magic:
            source = self.options.supply.sources[magic]
            if not source.blocks and not source.anywhere:
                rows = with_edge_tiles(rows, source.tiles, sites)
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


def zone_capacity(work_sites: int, family: str, surgery: Surgery) -> int:
    """The patches that may stay in a work zone. The other sites are for T states to wait on."""
    if family != FLANKED:
        share = _RESIDENT_SHARE
    elif surgery.t_states:
        share = _RESIDENT_SHARE_IF_FLANKED
    else:
        share = 1
    return max(round(share * work_sites), MIN_WORK_SITES)


def magic_at_once(task_graph: TaskGraph, options: CompileOptions) -> float:
    """The tiles that magic states would hold on average, if nothing had to wait."""
    held_steps = 2 + options.reaction_steps  # The merge, the reaction and the readout.
    tile_steps = 0.0
    for magic, count in task_graph.surgery.magic.items():
        tile_steps += count * (options.supply.sources[magic].lead_in_steps + held_steps)
    return tile_steps / task_graph.likely_steps


def _oblongness(rows: list[str]) -> int:
    return abs(len(rows) - len(rows[0]))


def _area(rows: list[str]) -> int:
    return len(rows) * len(rows[0])
