"""Which site each of the surgery's patches is on, when every site touches the corridor.

A closed layout ends as it began, so each qubit returns to its *home*: the tile of its input.
"""

from collections import Counter
from dataclasses import replace

from ftcompile.compiler.lowering.products import (
    Product,
    X,
    Z,
    factor_of,
    other_pauli,
    patch_of,
    pauli_of,
)
from ftcompile.compiler.lowering.surgery import Release, Surgery
from ftcompile.compiler.placement.annealing import Placement
from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL
from ftcompile.compiler.scheduling.board import (
    Board,
    PlacedPatch,
    Terminal,
    axis_showing,
    preparation_steps,
)
from ftcompile.compiler.scheduling.coupling import turn
from ftcompile.compiler.scheduling.moves import move
from ftcompile.compiler.scheduling.tactics import STEP_COST
from ftcompile.support.masks import first_member

_FIRST_MARGIN = 8
"""Tiles around its goal in which a free site is first looked for."""
_RESTED_LEAD_INS = 3
"""A site is preferred for having been free for up to this many cultivations."""
_ROUND_HALF_DOWN = 0.49
"""Added before truncating, so that a point midway between two tiles goes to the first."""
_SOONER = 3
"""Steps by which a patch that others wait for may start before its first merge was placed."""


def is_placed_like(patch: PlacedPatch, other: PlacedPatch) -> bool:
    """Whether two patches are on the same tile, and face the same way."""
    return patch.tile == other.tile and patch.z_axis == other.z_axis


class Sites:
    """`patches` has, by its number in the surgery, each patch that has started.

    A move replaces the `PlacedPatch` under that number.
    """

    def __init__(
        self,
        board: Board,
        surgery: Surgery,
        placement: Placement,
        lead_in_steps: int,
        step_cost: float = STEP_COST,
    ) -> None:
        self._step_cost = step_cost
        self.board = board
        self.chip = board.chip
        self.surgery = surgery
        self.patches: dict[int, PlacedPatch] = {}
        self.open_sites = self.chip.site_mask
        """Where a patch may start."""
        self._placement = replace(placement, points=dict(placement.points))
        self._lead_ins = {"ht": lead_in_steps}
        """By state: the steps for which its tile is held before the patch starts."""
        self._uses: Counter[int] = Counter()
        """By factor: the tasks that merge it."""
        self._first_shown: dict[int, int] = {}
        """By patch: the Pauli of its first merge."""
        for task in reversed(surgery.tasks):
            if not isinstance(task, Release):
                self._uses.update(task.factors)
                self._first_shown.update({patch_of(f): pauli_of(f) for f in task.factors})
        for number, qubit in surgery.inputs.items():
            x, y = placement.points[number]
            patch = self._begin(number, self.chip.index((int(x), int(y))), 0, None)
            patch.qubit = qubit

    def terminals(self, product: Product) -> list[Terminal]:
        return [(self.patches[patch_of(factor)], pauli_of(factor)) for factor in sorted(product)]

    def ready(self, product: Product) -> int:
        """The first step in which those of the patches that have started may show the product."""
        step = 0
        for factor in product:
            patch = self.patches.get(patch_of(factor))
            if patch:
                step = max(step, patch.ready(pauli_of(factor)))
        return step

    def expose(self, product: Product, gate: int | None) -> None:
        """Make each factor face the corridor, and make room for the patches yet to start."""
        self._turn_to_corridor(product, gate)

    def _turn_to_corridor(self, product: Product, gate: int | None) -> None:
        if not self.chip.needs_turns:
            return
        for factor in sorted(product):
            number, pauli = patch_of(factor), pauli_of(factor)
            patch = self.patches.get(number)
            if patch and not self.chip.ports(patch.tile, axis_showing(patch.z_axis, pauli)):
                self.patches[number] = turn(self.board, patch, other_pauli(pauli), gate)

    def start(self, number: int, wanted: int, gate: int | None) -> PlacedPatch:
        """Start a patch near its partners, to be ready in the step `wanted` or soon after."""
        goal = self._goal_for(number)
        state = self.surgery.states[number]
        lead_in = self._lead_ins.get(state, 0)
        held_from = max(wanted - lead_in - preparation_steps(state), 0)
        rest = _RESTED_LEAD_INS * lead_in
        site, time = self.free_site(goal, held_from, rest, self._sites_for(number))
        self._placement.points[number] = self.chip.tile(site)
        return self._begin(number, site, time, gate)

    def _sites_for(self, number: int) -> int:
        """The sites that suit a new patch: in a gallery if it is one-sided, and else not."""
        if not self.chip.needs_turns:
            return self.open_sites
        suited = self.chip.work_mask
        if number in self.surgery.one_sided:
            suited = ~suited
        suited &= self.open_sites
        return suited if suited & self.board.occupancy.lasting else self.open_sites

    def _goal_for(self, number: int) -> int:
        """The tile near which a patch is wanted."""
        x, y = self._placement.centre_of_partners(number) or self._placement.points[number]
        return self.chip.index((int(x + _ROUND_HALF_DOWN), int(y + _ROUND_HALF_DOWN)))

    def start_just_in_time(self, patch: PlacedPatch) -> None:
        """Give back the steps for which a new patch would have waited for its first merge."""
        assert patch.first is not None
        lead_in = self._lead_ins.get(patch.state, 0)
        start = patch.first - preparation_steps(patch.state)
        self.board.occupancy.give_back(1 << patch.tile, patch.start - lead_in, start - lead_in)
        # `since` is already later if a patch that was started sooner has changed its Pauli.
        patch.since = max(patch.since, patch.first)
        patch.start = start

    def start_sooner(self, patch: PlacedPatch) -> bool:
        """Start a new stabilizer patch earlier, if its tile was free, to make room for merges."""
        if patch.state not in ("x", "z") or patch.since != patch.start or any(patch.flips):
            return False
        occupancy = self.board.occupancy
        start = patch.start
        floor = max(start - _SOONER, 0)
        while start > floor and occupancy.is_free(patch.tile, start - 1):
            start -= 1
        if start == patch.start:
            return False
        occupancy.take(1 << patch.tile, start, patch.start)
        patch.start = patch.since = start
        return True

    def release(self, number: int) -> None:
        """Free the site of a patch that has been read out."""
        patch = self.patches.pop(number)
        assert patch.end is not None
        self.board.occupancy.release(patch.tile, patch.end)

    def bring_home(self, number: int, home: PlacedPatch, relabel: bool) -> None:
        """Put a patch on a tile, facing as another did, and move away any that is there."""
        tile = home.tile
        self.open_sites &= ~(1 << tile)
        if not relabel and is_placed_like(self.patches[number], home):
            return
        if self.board.occupancy.is_held(tile):
            other = next(n for n, there in self.patches.items() if there.tile == tile)
            self.relocate(other, self.free_site(tile, self.patches[other].idle)[0], None)
        arriving = Z if self.chip.ports(tile, home.z_axis) else X
        leaving = other_pauli(arriving) if relabel else arriving
        self._turn_to_corridor(frozenset({factor_of(number, leaving)}), None)
        self.relocate(number, tile, None, home.z_axis, relabel)

    def homecoming_order(self, homes: dict[int, PlacedPatch]) -> list[int]:
        """The order in which a closed layout's patches return to their first tiles."""
        return list(homes)

    def relocate(
        self,
        number: int,
        site: int,
        gate: int | None,
        z_axis: int | None = None,
        relabel: bool = False,
    ) -> None:
        """Move a patch to a site. The last two arguments are explained in `move`."""
        self.patches[number] = move(self.board, self.patches[number], site, gate, z_axis, relabel)
        self._placement.points[number] = self.chip.tile(site)

    def free_site(self, goal: int, wanted: int, rest: int = 0, among: int = 0) -> tuple[int, int]:
        """A site near the goal, and the time from which it stays free: `wanted`, or soon after.

        Ties go to the site that was free for longest, up to `rest` steps more, which gives
        cultivation time for retries. It is `among` some sites, or else any that is open.
        """
        occupancy = self.board.occupancy
        vacant = (among or self.open_sites) & occupancy.lasting
        if not vacant:
            raise self.chip.too_small(
                "no site is free for a patch "
                f"near the one {self.chip.describe(goal)}; add a Q or A tile"
            )
        margin = _FIRST_MARGIN
        box = self.board.router.box([goal], margin)
        while not box.mask & (vacant >> box.offset):
            margin *= 2
            box = self.board.router.box([goal], margin)

        # Go back in time. Fewer sites stay free from then on, so the nearest is further away.
        free = box.mask & (vacant >> box.offset)
        time = max(occupancy.horizon, wanted)
        discs = [box.bit(goal)]  # By radius: the tiles that near the goal.
        radius = 0
        best_cost = float("inf")
        best_sites = best_time = 0
        while free:
            while not discs[radius] & free:
                radius += 1
                if radius == len(discs):
                    discs.append((discs[-1] | self.chip.spread(discs[-1])) & box.mask)
            cost = radius + self._step_cost * max(time - wanted, 0)
            if cost <= best_cost:
                best_cost = cost
                best_sites = discs[radius] & free
                best_time = max(time, wanted)
            if time == max(wanted - rest, 0):
                break
            time -= 1
            free &= occupancy.free(time) >> box.offset
        return box.offset + first_member(best_sites), best_time

    def _only_axis(self, site: int) -> int | None:
        """The axis along which a site faces the corridor. None if it does along both."""
        return self.chip.stack_axis.get(site)

    def _begin(self, number: int, site: int, time: int, gate: int | None) -> PlacedPatch:
        """Take a site, with its better connected axis for the Pauli that is merged more."""
        better_axis = self._only_axis(site)
        favoured = self._first_shown.get(number, Z)
        if better_axis is None:
            ports = [self.chip.ports(site, axis) for axis in (VERTICAL, HORIZONTAL)]
            better_axis = HORIZONTAL if ports[HORIZONTAL] > ports[VERTICAL] else VERTICAL
            more_x = self._uses[factor_of(number, X)] > self._uses[factor_of(number, Z)]
            favoured = X if more_x else Z
        z_axis = self._placement.z_axes.get(number, axis_showing(better_axis, favoured))
        state = self.surgery.states[number]
        self.board.occupancy.hold(site, time)
        start = time + self._lead_ins.get(state, 0)
        self.patches[number] = self.board.add(site, z_axis, state, start, gate)
        return self.patches[number]
