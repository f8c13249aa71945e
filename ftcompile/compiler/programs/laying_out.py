"""A plan's blocks and joins on one chip: a work zone, and an annex for the qubits that wait.

The effort is spent on the blocks with at least a twentieth of the work. `auto` prefers `compact` if
a join rearranges over 400 qubits, since digging them out of stacks is slow, or if much of the work
is known only by its counts.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

from ftcompile.compiler.options import CompileOptions, PinnedOptions
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.programs import joins
from ftcompile.compiler.programs.annex import Extension, best_gate
from ftcompile.compiler.programs.berths import berths, without
from ftcompile.compiler.programs.joins import Join
from ftcompile.compiler.programs.plan import Plan
from ftcompile.compiler.programs.true_blocks import SAMPLED_CALLS
from ftcompile.compiler.programs.waiting import TILES_PER_SLOT
from ftcompile.compiler.programs.wiring import Wiring
from ftcompile.compiler.programs.zone import CompileAll, Job, Zone, choose_zone, is_given
from ftcompile.errors import InputError, RoutingError, TooFewTiles
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import MOST_MOVES_ROUTED, Home
from ftcompile.support.arguments import argument
from ftcompile.support.progress import Progress

_MOST_RETRIES = 4
_MOST_IN_JOINS = 1 / 3
"""If digging in stacks takes more of the time than this, a lattice without stacks is tried too."""
_MOST_IN_STACKS = 400
"""If a join rearranges more qubits, that lattice is tried first. A random order of 750 took 2,000
steps in stacks, and one of 820 took 91 on a lattice."""
_MOST_COUNTED_IN_STACKS = 1 / 3
"""The same if blocks that have only counts take more of the time than this. No benchmark is on
record for it."""
_MOST_STEPS_A_MOVE = 2
"""On a lattice a qubit stops at most once on its way, and some qubit moves in every step. Stacks
have no such bound, so a join in them is routed however wide it is."""
_JOINS_IN_A_DRAFT = 3
"""While only some blocks are laid out, so many joins are routed for each pair of them."""
_SHARE_WORTH_EFFORT = 0.05
"""A block that seems to take less of the time than this gets one attempt, whatever the effort."""


@dataclass(frozen=True)
class Routed:
    """The layouts of the blocks that were asked for, on the zone, and the joins between them."""

    chip: Chip
    annex: Extension
    berths: list[Home]
    layouts: dict[int, Layout]
    joins: dict[Wiring, Join]
    too_wide: dict[Wiring, int]
    """The joins that move too many qubits to be routed, with their steps by forecast."""

    def steps(self, part: int | Wiring) -> int:
        """A block with no layout has none. A join that is not routed is forecast."""
        if not isinstance(part, Wiring):
            return self.layouts[part].steps if part in self.layouts else 0
        if part in self.joins:
            return len(self.joins[part].steps)
        if part in self.too_wide:
            return self.too_wide[part]
        similar = self._join_steps.get((part.before, part.after))
        return round(fmean(similar)) if similar else _forecast_steps(part)

    @cached_property
    def _join_steps(self) -> dict[tuple[int, int], list[int]]:
        """Of the joins that are routed, by their two blocks."""
        steps = defaultdict(list)
        for wiring, join in self.joins.items():
            steps[wiring.before, wiring.after].append(len(join.steps))
        return steps


class _Overflow(Exception):
    """The chip has so many `tiles`, of which so many `in_zone`, and that is past the limit."""

    def __init__(self, tiles: int, in_zone: int) -> None:
        self.tiles = tiles
        self.in_zone = in_zone


@dataclass
class ProgramCompiler:
    """Lays out `only` some of a plan's blocks, or with None all of them."""

    plan: Plan
    options: CompileOptions
    compile_all: CompileAll
    only: Collection[int] | None = None
    progress: Progress | None = None

    def route(self, known: Zone | None = None) -> Routed:
        """A `known` zone is kept, unless a block or a join that it was not tried on fails."""
        if known is not None:
            with suppress(RoutingError, _Overflow):
                return self._on(known, self.options.max_tiles)
        wants_a_lattice = self._rearranges_too_many() or self._is_mostly_counts()
        if self.options.floorplan == "auto" and wants_a_lattice:
            with suppress(RoutingError):
                return self._on_a_lattice()
        routed = self._within_the_limit()
        in_joins = self._mean_steps(routed, joins_only=True)
        is_slow = in_joins > _MOST_IN_JOINS * self._mean_steps(routed)
        if self.options.floorplan == "auto" and routed.chip.buried and is_slow:
            with suppress(RoutingError):
                found = (routed, self._on_a_lattice())
                return min(found, key=lambda each: each.annex.tiles * self._mean_steps(each))
        return routed

    def _rearranges_too_many(self) -> bool:
        joins = [part for part in self.plan.tally.uses if isinstance(part, Wiring)]
        between_two = [join for join in joins if join.before != join.after]
        return any(join.fates.count(None) > _MOST_IN_STACKS for join in between_two)

    def _is_mostly_counts(self) -> bool:
        """Such blocks have no gates to route, so they would seem to need no corridors."""
        counted = sum(block.weight() for block in self.plan.blocks if block.counts is not None)
        return counted > _MOST_COUNTED_IN_STACKS * self.plan.weight

    def _on_a_lattice(self) -> Routed:
        return replace(self, options=replace(self.options, floorplan="compact")).route()

    def _mean_steps(self, routed: Routed, *, joins_only: bool = False) -> float:
        uses = self.plan.tally.uses.items()
        counted = [(part, use) for part, use in uses if isinstance(part, Wiring) or not joins_only]
        return sum(use.calls.mean * routed.steps(part) for part, use in counted)

    def _within_the_limit(self) -> Routed:
        """`max_tiles` bounds the whole chip, so the zone gets what the annex leaves."""
        limit = self.options.max_tiles
        if limit is None:
            return self._within(None, None)
        room = limit - len(self.plan.unused) - round(TILES_PER_SLOT * self._slots({}))
        least = None
        while True:
            try:
                return self._within(least or max(room, 1), limit)
            except TooFewTiles as error:
                least = error.least
            except _Overflow as error:
                if least is not None or is_given(self.options):
                    raise self._too_few(limit, error.tiles) from None
                room = error.in_zone - max((error.tiles - limit) // 2, 1)

    def _too_few(self, limit: int, tiles: int) -> TooFewTiles:
        return TooFewTiles(
            f"{argument('max_tiles')} is {limit:,}, which is too few for the blocks of "
            f"{self.plan.name} and its waiting qubits; {tiles:,} would do",
            tiles,
        )

    def _within(self, zone_limit: int | None, limit: int | None) -> Routed:
        """Grow the zone until every block fits."""
        options = replace(self.options, max_tiles=zone_limit, closed=not self.plan.is_one_call)
        retries = 0
        while True:
            self._report("choosing the chip", 0, None)
            zone = choose_zone(self.plan.blocks, options, self.compile_all, retries)
            try:
                return self._on(zone, limit)
            except RoutingError:
                retries += 1
                if retries > _MOST_RETRIES or is_given(options):
                    raise

    def _on(self, zone: Zone, limit: int | None) -> Routed:
        chip = Chip(zone.floorplan)
        resting = len(self.plan.unused)
        gate = best_gate(chip, self._slots({}), resting)

        def annex_for(routed: dict[Wiring, Join]) -> Extension:
            annex = Extension(zone.floorplan, gate, self._slots(routed), resting)
            if limit is not None and annex.tiles > limit:
                raise _Overflow(annex.tiles, zone.floorplan.width * zone.floorplan.height)
            return annex

        annex_for({})  # An overflow that is certain is found before the blocks are compiled.
        needed = max(block.berths for block in self.plan.blocks)
        spare = berths(chip)[:needed] if needed else []
        if len(spare) < needed:
            raise chip.too_small(f"{needed:,} qubits must wait on its data tiles")
        layouts = self._layouts(zone, spare)
        homes = {number: joins.homes(layout) + spare for number, layout in layouts.items()}
        wirings = self._wirings(layouts)
        routed = {}
        too_wide = {}
        for done, wiring in enumerate(wirings):
            self._report("routing joins", done, len(wirings))
            before, after = homes[wiring.before], homes[wiring.after]
            moves = joins.moves(wiring, before, after)
            if moves > MOST_MOVES_ROUTED and not chip.stacks and self.plan.listing is None:
                too_wide[wiring] = _MOST_STEPS_A_MOVE * moves
            else:
                routed[wiring] = joins.route(chip, gate.tile, wiring, before, after)
        return Routed(chip, annex_for(routed), spare, layouts, routed, too_wide)

    def _wirings(self, laid_out: Collection[int]) -> list[Wiring]:
        """Those to route."""
        uses = self.plan.listed.uses | self.plan.tally.uses
        by_pair = defaultdict(list)
        for part in sorted(uses, key=lambda part: -uses[part].calls.mean):
            if isinstance(part, Wiring) and part.before in laid_out and part.after in laid_out:
                by_pair[part.before, part.after].append(part)
        most = None if self.only is None else _JOINS_IN_A_DRAFT
        return [wiring for wirings in by_pair.values() for wiring in wirings[:most]]

    def _slots(self, routed: dict[Wiring, Join]) -> int:
        """The most that are in use at once. A join that is not routed is taken at its best."""
        most = 0
        for part, use in (*self.plan.tally.uses.items(), *self.plan.listed.uses.items()):
            moving = 0
            if isinstance(part, Wiring):
                arriving, leaving = part.sources.count("slot"), part.fates.count("slot")
                moving = routed[part].room("slot") if part in routed else max(arriving, leaving)
            most = max(most, max(use.most_waiting - len(self.plan.unused), 0) + moving)
        return most

    def _layouts(self, zone: Zone, spare: list[Home]) -> dict[int, Layout]:
        """The true forms of a block come after it, since they must take its homes."""
        blocks = self.plan.blocks
        wanted = [k for k in range(len(blocks)) if self._is_wanted(k) and k not in zone.layouts]
        layouts = dict(zone.layouts)
        shapes = [k for k in wanted if blocks[k].shape is None]
        for numbers in (shapes, [k for k in wanted if k not in shapes]):
            self._report("compiling blocks", len(layouts), len(zone.layouts) + len(wanted))
            jobs = [self._job(k, zone, spare, layouts) for k in numbers]
            for number, layout in zip(numbers, self.compile_all(jobs) if jobs else [], strict=True):
                if isinstance(layout, InputError):
                    raise layout
                layouts[number] = layout
        return layouts

    def _is_wanted(self, number: int) -> bool:
        shape = self.plan.blocks[number].shape
        return self.only is None or (number if shape is None else shape) in self.only

    def _job(self, number: int, zone: Zone, spare: list[Home], layouts: dict[int, Layout]) -> Job:
        block = self.plan.blocks[number]
        priced = block if block.shape is None else self.plan.blocks[block.shape]
        options = replace(
            self.options,
            floorplan=without(zone.floorplan, spare[: priced.berths]),
            max_tiles=None,
            closed=not self.plan.is_one_call,
            effort=self._effort(number),
        )
        if block.shape is not None:
            homes = tuple(joins.homes(layouts[block.shape]))
            options = PinnedOptions(**vars(options), homes=homes)
        return block.circuit, options

    def _effort(self, number: int) -> int:
        blocks = self.plan.blocks
        shape = blocks[number].shape
        if shape is not None:
            forms = Counter(block.shape for block in blocks)[shape]
            return self._effort(shape) if forms <= SAMPLED_CALLS else 0
        if blocks[number].counts is not None:
            return 0
        if blocks[number].weight() < _SHARE_WORTH_EFFORT * self.plan.weight:
            return 0
        return self.options.effort

    def _report(self, text: str, done: int, total: int | None) -> None:
        if self.progress is not None:
            self.progress(text, done, total)


def _forecast_steps(wiring: Wiring) -> int:
    """One for each qubit through the gate, unless it takes longer to rearrange those that stay.

    As many of those move in a step as there are corridors across the zone.
    """
    through_gate = sum(place in ("slot", "store") for place in (*wiring.sources, *wiring.fates))
    rearranged = 0
    for operand, source in enumerate(wiring.sources):
        if isinstance(source, int) and (wiring.before, source) != (wiring.after, operand):
            rearranged += 1
    return max(through_gate, math.ceil(2 * math.sqrt(rearranged)))
