"""A built-in floorplan of the right size: sites for the patches, spare ones, and the supply."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

from ftcompile.compiler.expectation import Counts, Expectation, cost_of_depth, window_steps
from ftcompile.compiler.lowering.surgery import Surgery
from ftcompile.compiler.options import CompileOptions, factories_for
from ftcompile.compiler.placement.chip import MIN_WORK_SITES
from ftcompile.compiler.placement.families import FAMILIES, ZONED
from ftcompile.compiler.placement.families.demand import Demand
from ftcompile.compiler.placement.families.flanked import (
    Block,
    Load,
    factories_at_the_ends,
    factories_in_one_flank,
    factories_in_the_flanks,
    zone_sizes,
)
from ftcompile.compiler.placement.families.travelling import Inputs, tapes
from ftcompile.compiler.placement.families.zoned import zoned
from ftcompile.compiler.placement.supply_areas import with_edge_tiles, with_factories
from ftcompile.compiler.scheduling.ordering import TaskGraph
from ftcompile.compiler.scheduling.timetable import Traffic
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

# The choices from here on are guesses, unless they name a circuit. They only decide which
# floorplans are offered, and were checked together, by the volumes of docs/results/performance.md.
_SPARE_IN_STORAGE = 6

TILES_PER_SITE = 2.25
"""In the `compact` family."""
_SHAPE_COST = 0.5
"""Tiles that it is worth to make the two sides one tile nearer in length.

On lookahead adders of 28 to 64 bits, 0.5 to 8 did equally well.
"""
_STACK_DEPTHS = (1, 2, 3, 4, 6, 9)
_COUNT_RATIO = 1.2
"""Between one count that is tried and the next, of factories or of spare sites."""

_RESIDENT_SHARE = 2 / 3
_RESIDENT_SHARE_IF_FLANKED = 0.85
"""The shares of a work zone in which patches may stay."""
_FLANKED_SHAPES = (factories_at_the_ends, factories_in_the_flanks, factories_in_one_flank)

_LEAST_FREE_TILES = 40
"""In a window at its narrowest."""
_MOST_ROOM = 3
"""Times the free tiles with which a window would just keep up. More gain next to nothing."""
_SHAPES_PER_SIZE = 3
"""Of a lattice with galleries."""

# Two kinds of dense storage that only the search asks for by name.
FLANKED = "flanked"
WINDOW = "window"
RANKED = (FLANKED, WINDOW, ZONED)
"""The families that offer many shapes of about the same promise, so that several are tried."""


class Sized(NamedTuple):
    """The rows of a floorplan, and how long a surgery may be expected to take on it."""

    rows: list[str]
    expected_steps: float
    """A rough figure, only fit for choosing between floorplans."""
    factories: Counts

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
    limit: float
    """On the tiles. Floorplans past it may be left out."""
    traffic: Traffic | None
    """Of the order in which a window would take the tasks."""

    @cached_property
    def _expected(self) -> Expectation:
        return Expectation(self.task_graph, self.options.supply)

    def floorplans(
        self, family: str, spare_scale: float, factory_scale: float, stack_depth: int
    ) -> Iterator[Sized]:
        """The one that is wanted, and then those to fall back on under a limit on tiles."""
        if family == FLANKED:
            return self._flanked(spare_scale, factory_scale)
        if family == WINDOW:
            return self._windows(spare_scale, factory_scale)
        if family == "dense":
            return self._dense(spare_scale, factory_scale, stack_depth)
        return self._lattices(family, spare_scale, factory_scale)

    def _lattices(self, family: str, spare_scale: float, factory_scale: float) -> Iterator[Sized]:
        """The spare sites go first, and only then the factories."""
        spare = spare_scale * self._spare()
        ladder = self._factory_ladder(factory_scale)
        while round(spare) > 1:
            yield from self._lattice(family, round(spare), ladder[0])
            spare /= _COUNT_RATIO
        for counts in ladder:
            yield from self._lattice(family, 1, counts)

    def _lattice(self, family: str, spare: int, counts: Counts) -> list[Sized]:
        """The best shape of one size, or with galleries the best few."""
        demand = Demand(self.patches, spare, 0)
        side = math.sqrt(self.patches + spare)
        routing = self._expected.routing_steps(side, side, 0)
        steps = math.hypot(self._expected.supply_steps(counts), routing)
        if family != ZONED:
            return [Sized(self._rows(family, demand, counts), steps, counts)]
        one_sided = min(len(self.task_graph.surgery.one_sided), self.patches)
        bare = zoned(demand, one_sided, with_factories=bool(counts))
        shapes = [self._supplied(rows, demand, counts) for rows in bare]
        shapes.sort(key=_area)
        return [Sized(rows, steps, counts) for rows in shapes[:_SHAPES_PER_SIZE]]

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
            blocks = self._blocks(counts)
            supply = supply_weight * self._expected.supply_steps(counts)
            for (columns, rows), draw in product(zones, _FLANKED_SHAPES):
                capacity = zone_capacity(columns * rows, FLANKED, surgery)
                if TILES_PER_SITE * columns * rows > self.limit:
                    continue
                load = Load(max(self.patches - capacity, 0), max(active - capacity, 0))
                shape = draw(columns, rows, blocks, load)
                if shape is None or _area(shape.rows) > self.limit:
                    continue
                moves = self._expected.moves(load.active / active, capacity + shape.stacks)
                routing = routing_weight * self._expected.routing_steps(columns, rows, moves)
                routing *= cost_of_depth(load.active / shape.stacks)
                if shape.has_quiet_lane:
                    routing *= self._expected.share_off_quiet_lane
                found.append(Sized(shape.rows, math.hypot(supply, routing), counts))
        for sized in sorted(found, key=lambda sized: sized.expected_volume):
            yield sized._replace(rows=self._with_edge_tiles(sized.rows, 0))

    def _windows(self, routing_weight: float, supply_weight: float) -> Iterator[Sized]:
        """The same for every size of tape."""
        assert self.traffic is not None
        surgery = self.task_graph.surgery
        waiting = len(surgery.waiting_inputs)
        inputs = Inputs(len(surgery.inputs) - waiting, waiting)
        tile_steps = routing_weight * self._expected.window_tile_steps(self.traffic)
        found = []
        for counts in self._factory_ladder(_COUNT_RATIO):
            supply = supply_weight * self._expected.supply_steps(counts)
            most_free = _LEAST_FREE_TILES + _MOST_ROOM * tile_steps / supply
            blocks = self._blocks(counts)
            for tape in tapes(self.patches, _LEAST_FREE_TILES, most_free, blocks, inputs):
                if tape.tiles > self.limit:
                    continue
                room = tape.room
                free = [room - patches for patches in [self.patches, *self.traffic.alive]]
                steps = window_steps(supply, tile_steps, free, tape.height)
                found.append((tape.tiles * steps, steps, tape, counts))
        found.sort(key=lambda entry: entry[0])
        for _, steps, tape, counts in found:
            yield Sized(self._with_edge_tiles(tape.draw(), 0), steps, counts)

    def _factory_ladder(self, scale: float) -> list[Counts]:
        """Numbers of factories, from the first guess times a scale down to the fewest."""
        fewest = self._counts(0)
        ladder = [self._counts(scale)]
        while ladder[-1] != fewest:
            scale /= _COUNT_RATIO
            counts = self._counts(scale)
            if counts != ladder[-1]:
                ladder.append(counts)
        return ladder

    def _counts(self, scale: float) -> Counts:
        return {magic: self._factories(magic, scale) for magic in self._made_in_factories()}

    def _blocks(self, counts: Counts) -> list[Block]:
        return [self._block(magic) for magic, count in counts.items() for _ in range(count)]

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

    def _rows(self, family: str, demand: Demand, counts: Counts) -> list[str]:
        shapes = [self._supplied(rows, demand, counts) for rows in FAMILIES[family](demand)]
        if self.options.max_tiles:
            return min(shapes, key=_area)
        return min(shapes, key=lambda rows: _area(rows) + _SHAPE_COST * _oblongness(rows))

    def _supplied(self, rows: list[str], demand: Demand, counts: Counts) -> list[str]:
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


def floorplan_name(family: str) -> str:
    """What a layout calls a floorplan of a family, which is how a user would ask for it."""
    return "dense" if family in (FLANKED, WINDOW) else family


def zone_capacity(work_sites: int, family: str, surgery: Surgery) -> int:
    """The patches that may stay in a work zone. The other sites are for T states to wait on."""
    if family not in (FLANKED, WINDOW):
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
