"""The search for a *walk*: the tiles and steps of a few T gates in a row on one qubit.

After a T gate's merge both patches hold the qubit, so either may be read out. If that is the old
one, the qubit has *hopped* to the tile of the state. So it can walk from one ripe state to the
next. It seldom needs a route, which would start the cultivation on its tiles afresh.

Each gate offers a few states, and the choices to hop and to auto-correct. The search keeps the
cheapest few walks after each gate, and reserves nothing. Costs are in tile-steps.
"""

from collections.abc import Iterator
from math import inf
from operator import attrgetter

from msgspec import Struct

from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL
from ftcompile.compiler.scheduling.board import Board, PlacedPatch, axis_showing

# Tuned on a 4 × 4 Ising model and an 8-qubit Fourier transform, with cultivation in 3 to 26 steps.
_REACH = 9
"""The most rows or columns by which a walk leaves its first tile."""
_LONGEST_ROUTE = 8
_WORN_SHARE = 0.3
"""A tile is *worn* if it is in use within this share of a cultivation, so it has little to lose."""
_LOST_TO_A_ROUTE = 0.7
_LOST_TO_A_Y_PATCH = 0.2
"""The shares of a cultivation that are charged for using any other tile."""
_STEP_COST = 7
_CORRECTION_COST = 1.4
_STRAY_COST = 0.2
"""For each gate, and each tile between the qubit and its *origin*, from which it first walked."""


class Pickup(Struct, frozen=True, gc=False):
    """A merge that reaches a ripe `state` along an `axis`. The masks are those of the box."""

    step: int
    route: int
    state: int
    axis: int
    waste: float
    """What its route costs."""


class Walk(Struct, gc=False):
    """The walk `before`, and one more gate."""

    before: "Walk | None"
    pickup: Pickup
    hops: bool
    y_patch: int
    """The mask of the tile that auto-corrects the gate, or 0."""
    here: int
    """The mask of the qubit's tile after the gate."""
    z_axis: int
    next_step: int
    """The first step for the next gate's merge, if its patch is not to wait for the readout."""
    waste: float
    """What all its gates cost, but for their time."""
    cost: float
    used: list[int] | None = None
    """By step, from one cultivation before `next_step`: the tiles that it uses then or later."""


class WalkSearch:
    """Walks from a patch whose tile has been released. They end on one of the `sites`."""

    def __init__(
        self, board: Board, patch: PlacedPatch, origin: int, sites: int, lead_in_steps: int
    ) -> None:
        self._board = board
        self._patch = patch
        self.box = board.router.box([patch.tile], _REACH)
        self._origin = divmod(origin - self.box.offset, board.chip.stride)
        self._sites = (sites & board.occupancy.lasting) >> self.box.offset
        self._lead_in = lead_in_steps
        self.read_lag = 1 + board.reaction_steps
        """Steps from the start of a gate's merge to its readout."""
        self._worn_steps = round(_WORN_SHARE * lead_in_steps)
        self._idle_masks: dict[tuple[int, int], int] = {}

    def best(self, pauli: int, awaited: list[int], walks_kept: int) -> list[Walk]:
        """The longest walk that can end, gate by gate. The gates' axes alternate, from `pauli`.

        `awaited` has, for each gate, the first step for its readout as far as other tasks decide.
        """
        patch = self._patch
        step = max(patch.idle, self._lead_in)
        arrival = Pickup(step - 1, 0, 0, VERTICAL, 0)
        best = Walk(None, arrival, False, 0, self.box.bit(patch.tile), patch.z_axis, step, 0, 0, [])
        walks = [best]
        for read_step in awaited:
            longer = []
            for walk in walks:
                for pickup in self._pickups(walk, pauli, read_step - self.read_lag):
                    longer += self._extended(walk, pauli, pickup)
            longer.sort(key=attrgetter("cost"))
            best = next(filter(self._can_end, longer), best)
            walks = self._distinct(longer, walks_kept)
            pauli ^= 1
        gates = []
        while best.before:
            gates.append(best)
            best = best.before
        return gates[::-1]

    def _can_end(self, walk: Walk) -> bool:
        """Whether the qubit is on a site that nothing needs from then on."""
        if not walk.here & self._sites:
            return False
        step = walk.pickup.step
        return self._board.occupancy.last_taken(self.box.tile(walk.here), step) == step

    def _distinct(self, walks: list[Walk], count: int) -> list[Walk]:
        """The first few that leave the qubit in different places."""
        kept: dict[tuple[int, int], Walk] = {}
        for walk in walks:
            place = (walk.here, walk.z_axis)
            if place not in kept:
                walk.used = self._used(walk)
                kept[place] = walk
                if len(kept) == count:
                    break
        return list(kept.values())

    def _used(self, walk: Walk) -> list[int]:
        """See `Walk.used`. The last gate is over one step after `next_step`."""
        before = walk.before
        assert before is not None and before.used is not None
        used = before.used[walk.next_step - before.next_step :]
        used += [0] * (self._lead_in + 1 - len(used))
        left = walk.y_patch | (before.here if walk.hops else walk.pickup.state)
        after_merge = max(walk.pickup.step + 1 - walk.next_step + self._lead_in, 0)
        merged = left | walk.pickup.route
        return [m | merged for m in used[:after_merge]] + [m | left for m in used[after_merge:]]

    def _idle(self, walk: Walk, start: int, end: int) -> int:
        """The tiles that are free from time `start` to `end`, and that the walk is done with."""
        idle = self._idle_masks.get((start, end))
        if idle is None:
            box = self.box
            idle = self._board.occupancy.free_during(max(start, 0), end, box.offset, box.mask)
            self._idle_masks[start, end] = idle
        index = start - walk.next_step + self._lead_in
        if walk.used and index <= self._lead_in:
            return idle & ~walk.used[index]
        return idle

    def _ripe(self, walk: Walk, step: int) -> int:
        """The tiles that have a state for a merge in a step, and are free until its readout."""
        return self._idle(walk, step - self._lead_in, step + self.read_lag + 1)

    def _ripening(self, walk: Walk, step: int) -> int:
        """The free tiles that are not worn."""
        return self._idle(walk, step - self._worn_steps, step + self._worn_steps + 1)

    def _pickups(self, walk: Walk, pauli: int, floor: int) -> Iterator[Pickup]:
        """The first merges that there are for a gate, and later ones that save a dear route."""
        board = self._board
        here = walk.here
        axis = axis_showing(walk.z_axis, pauli)
        ports = board.chip.across(here, axis)
        first = max(walk.next_step, floor)
        if not board.occupancy.free_during(walk.pickup.step + 1, first, self.box.offset, here):
            return
        quiet = max(board.occupancy.horizon, first + 1) + self._lead_in
        least = inf
        for step in range(first, quiet + 1):
            if _STEP_COST * step > least:
                return
            free = self._idle(walk, step, step + 1)
            if not free & here:
                return
            if not free & ports:
                continue
            ripe = self._ripe(walk, step) & ~here
            beside = ripe & ports
            if beside:
                state = beside & -beside
                yield Pickup(step, 0, state, axis, 0)
                if beside != state:
                    yield Pickup(step, 0, beside ^ state, axis, 0)
                return
            pickup = self._routed(walk, step, ports, free ^ here, ripe) if ripe else None
            if pickup:
                least = min(least, pickup.waste + _STEP_COST * step)
                yield pickup

    def _routed(self, walk: Walk, step: int, ports: int, free: int, ripe: int) -> Pickup | None:
        """The nearest ripe state, through worn tiles alone if there is such a way."""
        board = self._board
        ripening = self._ripening(walk, step)
        for allowed in (free & ~ripening | ripe, free):
            path, state = board.router.path(
                self.box, allowed, ports & allowed, ripe, _LONGEST_ROUTE + 1
            )
            if path:
                route = path ^ state
                waste = route.bit_count() * (1 + self._worn_steps / 2)
                waste += (route & ripening).bit_count() * _LOST_TO_A_ROUTE * self._lead_in
                axis = VERTICAL if board.chip.across(state, VERTICAL) & route else HORIZONTAL
                return Pickup(step, route, state, axis, waste)
        return None

    def _extended(self, walk: Walk, pauli: int, pickup: Pickup) -> list[Walk]:
        """The walk with one more gate: staying or hopping, and auto-corrected or not."""
        across = self._board.chip.across
        read_step = pickup.step + self.read_lag
        here = walk.here
        spare = ~(here | pickup.state | pickup.route)
        # The qubit's tile and the axis of its merge, and the same for the patch that is read.
        old = (here, axis_showing(walk.z_axis, pauli))
        new = (pickup.state, pickup.axis)
        choices = [(False, old, new)]
        if self._idle(walk, pickup.step, read_step + 1) & here:
            choices.append((True, new, old))
        room = 0
        if self.read_lag > 1:
            room = self._idle(walk, read_step - 2, read_step) & spare

        walks = []
        for hops, (tile, axis), (left, left_axis) in choices:
            z_axis = axis_showing(axis, pauli)
            waste = walk.waste + pickup.waste + self._stray_cost(tile)
            cost = waste + _STEP_COST * read_step
            walks.append(Walk(walk, pickup, hops, 0, tile, z_axis, read_step, waste, cost))

            y_tiles = room & across(left, left_axis ^ 1)
            if not y_tiles:
                continue
            waste += _CORRECTION_COST
            worn = y_tiles & ~self._ripening(walk, pickup.step)
            if worn:
                y_tiles = worn
            else:
                waste += _LOST_TO_A_Y_PATCH * self._lead_in
            y_patch = y_tiles & -y_tiles
            next_step = read_step - 1
            cost = waste + _STEP_COST * next_step
            walks.append(Walk(walk, pickup, hops, y_patch, tile, z_axis, next_step, waste, cost))
        return walks

    def _stray_cost(self, tile: int) -> float:
        row, column = divmod(tile.bit_length() - 1, self._board.chip.stride)
        distance = abs(row - self._origin[0]) + abs(column - self._origin[1])
        return _STRAY_COST * distance
