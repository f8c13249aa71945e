"""A work zone that travels: the *window* between the two edge lanes of a `Tape`.

Patches are fetched from one flank, and put away on the other as soon as they are done with for a
while. An edge lane shifts outwards when the column behind it is empty, and inwards when its stacks
need room. So all free tiles are in the window, and a stored patch takes one tile and no more.

The constants were tuned on `gidney` at 64 bits.
"""

from collections import deque

from ftcompile.compiler.lowering.products import Product, patches_of
from ftcompile.compiler.lowering.surgery import Surgery
from ftcompile.compiler.placement.annealing import Placement
from ftcompile.compiler.placement.chip import HORIZONTAL, MIN_WORK_SITES
from ftcompile.compiler.placement.tape import LEFT, OUTWARDS, RIGHT, SIDES
from ftcompile.compiler.scheduling.board import Board, PlacedPatch
from ftcompile.compiler.scheduling.storage import Storage
from ftcompile.compiler.scheduling.timetable import STAY

_LINGER = 6
"""Tasks after its last for which a patch stays, so that they get their routes before its move."""
_INSET = 3
"""Columns between the flank that patches come from and the sites on which they are wanted."""
_INSET_IF_NEW = 2
"""Further columns for a new patch, which leaves those sites to the ones that come."""


class Window(Storage):
    """`capacity` is that of the window as the floorplan draws it. It then goes with the sites."""

    _TASKS_AHEAD = 3

    def __init__(
        self,
        board: Board,
        surgery: Surgery,
        placement: Placement,
        lead_in_steps: int,
        capacity: int,
        order: list[int],
    ) -> None:
        super().__init__(board, surgery, placement, lead_in_steps, capacity, order)
        assert self.chip.tape is not None
        self._tape = self.chip.tape
        self._lanes = list(self._tape.lanes)
        """By side: the column of the edge lane."""
        self._flanks = [self._flank(side) for side in SIDES]
        """By side, and then by stack: its row."""
        self._quiet_lane = 0  # No lane stays where it is.
        self._share = capacity / self._work_sites
        self._least_sites = max(surgery.widest, MIN_WORK_SITES)
        self._count_sites()
        self._travels = True
        """False once a closed layout has begun to bring its patches home."""
        self._source = RIGHT
        """The side from which the last patch was fetched."""
        self._row = self.chip.tile(self.chip.work_centre)[1]
        """The row from which it came."""
        self._in_hand: set[int] = set()
        """The patches of the last task that had any merges."""
        self._recent: deque[tuple[int, int]] = deque()
        """The patches of the last few tasks, each after its position."""

    def expose(self, product: Product, gate: int | None) -> None:
        pinned = set(patches_of(product))
        self._in_hand = pinned
        for side in SIDES:
            while self._is_clear_behind(side):
                self._shift(side, OUTWARDS[side], gate)
        self._put_away(pinned, gate)
        super().expose(product, gate)
        self._recent.extend((self._timetable.now, number) for number in sorted(pinned))

    def homecoming_order(self, homes: dict[int, PlacedPatch]) -> list[int]:
        """First the edge lanes go back to where they began."""
        self._travels = False
        drawn = self._tape.lanes
        while tuple(self._lanes) != drawn:  # Each shift takes a lane one column nearer.
            beyond = [(self._lanes[side] - drawn[side]) * OUTWARDS[side] for side in SIDES]
            outer = beyond.index(max(beyond))
            inner = beyond.index(min(beyond))
            must_narrow = beyond[inner] >= 0  # No lane has to go outwards, which would make room.
            may_narrow = beyond[outer] > 0 and self._may_shift_inwards(outer)
            if must_narrow or may_narrow:
                side, columns = outer, -OUTWARDS[outer]
            else:
                side, columns = inner, OUTWARDS[inner]
            self._make_room(set(), None)
            self._shift(side, columns, None)
        return super().homecoming_order(homes)

    def _flank(self, side: int) -> dict[int, int]:
        """The row of each stack on one side. Those of no depth are added to the books."""
        rows = {}
        for row in self._tape.stack_rows[side]:
            tiles = self._tape.stack(side, row)
            if tiles:
                rows[self._stacks.stack_of[self.chip.index(tiles[0])]] = row
            else:
                rows[self._stacks.add([], HORIZONTAL)] = row
        return rows

    def _put_away(self, pinned: set[int], gate: int | None) -> None:
        """Stow the patches that have lingered, unless they are needed again soon."""
        timetable = self._timetable
        while self._recent and self._recent[0][0] <= timetable.now - _LINGER:
            position, number = self._recent.popleft()
            if number not in self._in_zone:
                continue
            if timetable.next_use(number, position + 1) <= timetable.now + STAY:
                continue
            if self._may_stay_to_the_end(number):
                continue
            if self._is_homeward(number) and not self._may_go_home(number, pinned):
                self._recent.append((timetable.now, number))  # Those behind it must go first.
            else:
                self._stow(number, pinned, gate, may_bury=False)

    def _may_stay_to_the_end(self, number: int) -> bool:
        """Whether the window has room for a patch without a home, and for all that are to come."""
        to_hold = len(self._in_zone) + self._timetable.still_needed()
        return number not in self._homes and to_hold <= self._capacity

    def _goal_for(self, number: int) -> int:
        """A patch keeps to its row, so the work moves down the window as a column is emptied."""
        left, right = self._lanes
        inset = min(_INSET, (right - left) // 2)
        if number in self._stacks.slot_of:
            column, self._row = self.chip.tile(self.patches[number].tile)
            self._source = LEFT if column < left else RIGHT
            row = self._row
        else:
            row = self._row_of_task()
            inset = min(inset + _INSET_IF_NEW, right - left - 1)
        return self.chip.index((self._lanes[self._source] - OUTWARDS[self._source] * inset, row))

    def _row_of_task(self) -> int:
        """The middle one of the rows of the inputs that the task in hand uses."""
        inputs = [n for n in self._in_hand if n in self.surgery.inputs and n in self.patches]
        rows = sorted(self.chip.tile(self.patches[number].tile)[1] for number in inputs)
        return rows[len(rows) // 2] if rows else self._row

    def _best_stack(self, number: int, pinned: set[int], tile: int, time: int) -> int | None:
        """If no stack suits the patch, the flank that suits it best gains a column."""
        best = super()._best_stack(number, pinned, tile, time)
        if not self._travels or (best is not None and not self._buries(number, best)):
            return best
        suited = [sum(not self._buries(number, k) for k in flank) for flank in self._flanks]
        stacked = [side for side in SIDES if self._flanks[side]]
        side = max(stacked, key=lambda side: (suited[side], side != self._source))
        if best is None:
            shifts = self._sites_after_shift(side) >= self._sites_needed()
        else:
            shifts = bool(suited[side]) and self._may_shift_inwards(side)
        if not shifts:
            return best
        self._shift(side, -OUTWARDS[side], None)
        return super()._best_stack(number, pinned, tile, time)

    def _may_go_home(self, number: int, pinned: set[int]) -> bool:
        """An edge lane that lies on the patch's home makes way."""
        if self._travels and self._is_homeward(number):
            column, _ = self.chip.tile(self._homes[number].tile)
            for side in SIDES:
                beyond = (column - self._tape.lanes[side]) * OUTWARDS[side]
                if column == self._lanes[side] and beyond > 0 and self._may_shift_inwards(side):
                    self._shift(side, -OUTWARDS[side], None)
        return super()._may_go_home(number, pinned)

    def _is_clear_behind(self, side: int) -> bool:
        """Whether an edge lane can shift outwards without moving a patch."""
        if self._lanes[side] == self._tape.limits[side]:
            return False
        stacks = self._stacks
        return not any(stacks.tiles[k][0] in stacks.stored for k in self._flanks[side])

    def _may_shift_inwards(self, side: int) -> bool:
        """Whether the window would still have sites to spare for magic states."""
        return self._share * self._sites_after_shift(side) >= self._sites_needed()

    def _sites_after_shift(self, side: int) -> int:
        """Those that are left if an edge lane shifts inwards."""
        lanes = list(self._lanes)
        lanes[side] -= OUTWARDS[side]
        return self._tape.count_sites(*lanes)

    def _sites_needed(self) -> int:
        return max(len(self._in_zone), self._least_sites)

    def _count_sites(self) -> None:
        """The capacity leaves room to shift, or else a full window could put nothing away."""
        chip = self.chip
        self.open_sites = chip.mask(map(chip.index, self._tape.sites(*self._lanes)))
        self._work_sites = self.open_sites.bit_count()
        self._capacity = round(self._share * self._work_sites)
        after_shift = min(map(self._sites_after_shift, SIDES))
        self._capacity = min(self._capacity, max(after_shift, self._least_sites))

    def _shift(self, side: int, columns: int, gate: int | None) -> None:
        """Shift an edge lane by one column, and move the patches that stand there to free sites."""
        chip = self.chip
        stacks = self._stacks
        old = self._lanes[side]
        self._lanes[side] = old + columns
        self._count_sites()

        in_the_way = self._standing_in(old + columns)
        for number in in_the_way:
            stacks.forget(number)
            self._in_zone.add(number)
        for k, row in self._flanks[side].items():
            if columns == OUTWARDS[side]:
                stacks.resize(k, stacks.tiles[k][1:])
            else:
                stacks.resize(k, [chip.index((old, row)), *stacks.tiles[k]])
        for number in in_the_way:
            patch = self.patches[number]
            site, _ = self.free_site(patch.tile, patch.idle)
            self.relocate(number, site, gate)

    def _standing_in(self, column: int) -> list[int]:
        """The patches in a column of the tape. Those that block a corridor come first."""
        on_tile = {self.patches[n].tile: n for n in self._in_zone if n in self.patches}
        numbers = []
        for row in sorted(self._tape.rows, key=lambda row: row in self._tape.site_rows):
            tile = self.chip.index((column, row))
            number = on_tile.get(tile, self._stacks.stored.get(tile))
            if number is not None:
                numbers.append(number)
        return numbers
