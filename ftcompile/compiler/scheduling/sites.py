"""Which site each of the program's patches is on, when every site touches the corridor."""

from collections import Counter
from dataclasses import replace

from ftcompile.compiler.lowering.products import Product, X, Z, factor_of, patch_of, pauli_of
from ftcompile.compiler.lowering.program import Program, Release
from ftcompile.compiler.placement.annealing import Placement
from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL
from ftcompile.compiler.scheduling.board import Board, PlacedPatch, Terminal
from ftcompile.compiler.scheduling.coupling import turn
from ftcompile.compiler.scheduling.moves import move
from ftcompile.errors import RoutingError
from ftcompile.support.masks import first_member

_STEP_COST = 1.5
"""Tiles of distance that are worth one step of delay. Tuned on the adders."""
_FIRST_MARGIN = 8
"""Tiles around its goal in which a free site is first looked for."""
_RESTED_LEAD_INS = 3
"""A site is preferred for having been free for up to this many cultivations."""
_ROUND_HALF_DOWN = 0.49
_SOONER = 3
"""Steps by which a patch that others wait for may start before its first merge was placed."""


class Sites:
    """`patches` has each program patch that has started. A patch that moves is a new one."""

    def __init__(
        self, board: Board, program: Program, placement: Placement, lead_in_steps: int
    ) -> None:
        self.board, self.chip, self.program = board, board.chip, program
        self.patches: dict[int, PlacedPatch] = {}
        self.open_sites = self.chip.site_mask
        """Where a patch may start."""
        self._placement = replace(placement, points=dict(placement.points))
        self._lead_ins = {"ht": lead_in_steps}
        self._uses: Counter[int] = Counter()
        self._first_shown: dict[int, int] = {}
        for task in reversed(program.tasks):
            if not isinstance(task, Release):
                self._uses.update(task.factors)
                self._first_shown.update({patch_of(f): pauli_of(f) for f in task.factors})
        for number, qubit in program.inputs.items():
            x, y = placement.points[number]
            self._begin(number, self.chip.index((int(x), int(y))), 0, None).qubit = qubit

    def terminals(self, product: Product) -> list[Terminal]:
        return [(self.patches[patch_of(factor)], pauli_of(factor)) for factor in sorted(product)]

    def ready(self, product: Product) -> int:
        """The first step in which those of the patches that have started may show the product."""
        step = 0
        for factor in product:
            if patch := self.patches.get(patch_of(factor)):
                step = max(step, patch.ready(pauli_of(factor)))
        return step

    def expose(self, product: Product, gate: int | None) -> None:
        """Make each factor face the corridor, and make room for the patches yet to start."""
        for factor in sorted(product) if self.chip.needs_turns else ():
            number, pauli = patch_of(factor), pauli_of(factor)
            patch = self.patches.get(number)
            if patch and not self.chip.ports(patch.tile, patch.z_axis ^ pauli):
                self.patches[number] = turn(self.board, patch, pauli ^ 1, gate)

    def start(self, number: int, wanted: int, gate: int | None) -> PlacedPatch:
        """Start a patch near its partners, to be ready in the step `wanted` or soon after."""
        x, y = self._placement.centre_of_partners(number) or self._placement.points[number]
        goal = self.chip.index((int(x + _ROUND_HALF_DOWN), int(y + _ROUND_HALF_DOWN)))
        state = self.program.states[number]
        lead_in = self._lead_ins.get(state, 0)
        held_from = max(wanted - lead_in - (state == "y"), 0)
        site, time = self.free_site(goal, held_from, _RESTED_LEAD_INS * lead_in)
        self._placement.points[number] = self.chip.tile(site)
        return self._begin(number, site, time, gate)

    def start_just_in_time(self, patch: PlacedPatch) -> None:
        """Give back the steps for which a new patch would have waited for its first merge."""
        assert patch.first is not None
        lead_in, start = self._lead_ins.get(patch.state, 0), patch.first - (patch.state == "y")
        self.board.occupancy.give_back(1 << patch.tile, patch.start - lead_in, start - lead_in)
        # `since` is already later if a patch that was started sooner has changed its Pauli.
        patch.start, patch.since = start, max(patch.since, patch.first)

    def start_sooner(self, patch: PlacedPatch) -> bool:
        """Start a new stabilizer patch earlier, if its tile was free, to make room for merges."""
        occupancy, start = self.board.occupancy, patch.start
        if patch.state in ("x", "z") and patch.since == start and not any(patch.flips):
            while (
                start > max(patch.start - _SOONER, 0)
                and occupancy.free(start - 1) >> patch.tile & 1
            ):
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
        tile, patch = home.tile, self.patches[number]
        self.open_sites &= ~(1 << tile)
        if (patch.tile, patch.z_axis, relabel) == (tile, home.z_axis, False):
            return
        if not self.board.occupancy.lasting >> tile & 1:
            other = next(n for n, there in self.patches.items() if there.tile == tile)
            self.relocate(other, self.free_site(tile, self.patches[other].idle)[0], None)
        arriving = Z if self.chip.ports(tile, home.z_axis) else X
        self.expose(frozenset({factor_of(number, arriving ^ relabel)}), None)
        self.relocate(number, tile, None, home.z_axis, relabel)

    def homecoming_order(self, homes: dict[int, PlacedPatch]) -> list[int]:
        return list(homes)

    def relocate(
        self,
        number: int,
        site: int,
        gate: int | None,
        z_axis: int | None = None,
        relabel: bool = False,
    ) -> None:
        self.patches[number] = move(self.board, self.patches[number], site, gate, z_axis, relabel)
        self._placement.points[number] = self.chip.tile(site)

    def free_site(self, goal: int, wanted: int, rest: int = 0) -> tuple[int, int]:
        """A site near the goal, and the time from which it stays free: `wanted`, or soon after.

        Ties go to the site that was free for longest, up to `rest` steps more, which gives
        cultivation time for retries.
        """
        board, margin = self.board, _FIRST_MARGIN
        occupancy = board.occupancy
        vacant = self.open_sites & occupancy.lasting
        if not vacant:
            raise RoutingError(
                f"floorplan {self.chip.floorplan.name} is too small: no site is free for a patch "
                f"near the one {self.chip.describe(goal)}; add a Q or A tile"
            )
        while not (window := board.router.window([goal], margin)).mask & vacant >> window.offset:
            margin *= 2
        discs, free = [1 << goal - window.offset], window.mask & vacant >> window.offset
        time, radius = max(occupancy.horizon, wanted), 0
        best = (float("inf"), 0, 0)
        while free:
            while not discs[radius] & free:
                radius += 1
                if radius == len(discs):
                    discs.append((discs[-1] | self.chip.spread(discs[-1])) & window.mask)
            cost = radius + _STEP_COST * max(time - wanted, 0)
            if cost <= best[0]:
                best = (cost, discs[radius] & free, max(time, wanted))
            if time == max(wanted - rest, 0):
                break
            time -= 1
            free &= occupancy.free(time) >> window.offset
        return window.offset + first_member(best[1]), best[2]

    def _begin(self, number: int, site: int, time: int, gate: int | None) -> PlacedPatch:
        """Take a site, with its better connected axis for the Pauli that is merged more."""
        ports = [self.chip.ports(site, axis) for axis in (VERTICAL, HORIZONTAL)]
        if all(ports):
            more_x = self._uses[factor_of(number, X)] > self._uses[factor_of(number, Z)]
            favoured = X if more_x else Z
        else:
            favoured = self._first_shown.get(number, Z)
        z_axis = favoured ^ (ports[HORIZONTAL] > ports[VERTICAL])
        state = self.program.states[number]
        self.board.occupancy.hold(site, time)
        start = time + self._lead_ins.get(state, 0)
        self.patches[number] = self.board.add(site, z_axis, state, start, gate)
        return self.patches[number]
