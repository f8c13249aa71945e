"""Dense storage: patches wait in stacks, and come to a work zone for their merges.

The work zone is a cache, which gives up the patch that is needed last. Only the patch on *top* of a
stack, the one nearest the corridor, can leave it. That patch can also be merged where it is, in the
one Pauli that it shows the corridor. So a register that shows one Pauli for long, as the output of
a lookup does, takes no room in the zone.

Every move is given the earliest step in which it can be routed. The order of tasks is known, so a
patch mostly arrives well before it is needed.

The constants were tuned on adders, lookups and multipliers, each in about 1.5 tiles a patch.
"""

import math

from ftcompile.compiler.lowering.products import (
    Product,
    X,
    Z,
    factor_of,
    patch_of,
    patches_of,
    pauli_of,
)
from ftcompile.compiler.lowering.surgery import WIDE_ABOVE, Surgery
from ftcompile.compiler.placement.annealing import Placement
from ftcompile.compiler.placement.chip import HORIZONTAL
from ftcompile.compiler.scheduling.board import Board, PlacedPatch, axis_showing
from ftcompile.compiler.scheduling.sites import Sites, is_placed_like
from ftcompile.compiler.scheduling.stacks import Stacks
from ftcompile.compiler.scheduling.timetable import Timetable

_LONE_USE = 20
"""A patch that is not needed again within this many tasks is merged in its stack, if it can be."""
_SHARE_TO_FETCH_AHEAD = 0.8
"""The share of the zone's capacity up to which patches are fetched ahead of their tasks."""
_STEPS_BEFORE_PARTNERS = 3
"""Steps by which a patch should arrive before the other patches of its task are ready."""
_STEPS_BEFORE_CLOCK = 14
"""Nor is it wanted more than so many steps before the last tasks ended."""
_CLOCK_TASKS = 6
"""About how many of those tasks are averaged."""
_EASY_SHARE = 0.7
"""The share of the zone's capacity from which patches are put away in good time."""
_NEEDED_SOON = 25
"""A patch that is needed within this many tasks stays until the zone is full."""
_STEPS_WORTH_WAITING = 2
"""Steps for which a patch waits for the stack that suits it best."""
_TILES_PER_FREE_SLOT = 2
"""Tiles by which a patch goes further for each slot that a stack has free, to keep them level."""


class Storage(Sites):
    """At most `capacity` patches stay in the work zone, so that magic states find room there.

    Tasks must be placed in the `order` given, with one call of `expose` or `release` each.
    *Pinned* patches, those of the task in hand, are neither put away nor buried.
    """

    _TASKS_AHEAD = 12
    """Patches are fetched for so many tasks after the one in hand, before routes take the sites."""

    def __init__(
        self,
        board: Board,
        surgery: Surgery,
        placement: Placement,
        lead_in_steps: int,
        capacity: int,
        order: list[int],
    ) -> None:
        self._timetable = Timetable(surgery, order)
        self._stacks = Stacks(board.chip, self._timetable)
        super().__init__(board, surgery, placement, lead_in_steps)
        self.open_sites = self.chip.work_mask
        self._capacity = capacity
        self._work_sites = len(self.chip.work_sites)
        self._quiet_lane = self.chip.quiet_lane
        self._lining: set[int] = set()
        """The patches that were wanted along that lane."""
        self._clock = 0.0
        """About the time at which the last tasks ended."""
        self._fetched_until = 0
        """The last position for which patches have been fetched ahead."""
        for number, patch in self.patches.items():
            if patch.tile in self._stacks.stack_of:
                self._stacks.record(number, patch.tile)
        stored = self._stacks.slot_of
        self._in_zone = set(self.patches).difference(stored, surgery.discarded_inputs)
        """The patches that have a site in the work zone, or for which one is kept."""
        self._homes: dict[int, PlacedPatch] = {}
        """In a closed layout, by patch: the input as which it must end, if that is in a stack."""
        if surgery.entry_frame is not None:
            for number, qubit in surgery.inputs.items():
                final = surgery.finals[qubit]
                if final.patch is not None and number in stored and not final.hadamard:
                    self._homes[final.patch] = self.patches[number]

    def expose(self, product: Product, gate: int | None) -> None:
        self._next_task()
        pinned = set(patches_of(product))
        present = frozenset(factor for factor in product if patch_of(factor) in self._in_zone)
        wanted = max(self.ready(present) - _STEPS_BEFORE_PARTNERS, self._soonest_of_use())
        for factor in sorted(product):
            number = patch_of(factor)
            if number in self._in_zone:
                continue
            if number in self.patches:
                if self._merges_in_its_stack(factor, self._timetable.now):
                    continue
            elif _is_wide(product) and self._keep_slot(number, pinned, gate):
                continue
            self._bring_in(number, pinned, gate, wanted)
        self._fetch_ahead(pinned, gate)

    def start(self, number: int, wanted: int, gate: int | None) -> PlacedPatch:
        slot = self._stacks.slot_of.get(number)
        if slot is not None:
            return self._begin(number, slot, self.board.occupancy.last_taken(slot, 0), gate)
        self._bring_in(number, {number}, gate)
        along_lane = self.chip.spread(self._quiet_lane) & self.open_sites
        if number in self._lining and along_lane & self.board.occupancy.lasting:
            site, time = self.free_site(self.chip.work_centre, wanted, among=along_lane)
            patch = self._begin(number, site, time, gate)
            patch.z_axis = axis_showing(HORIZONTAL, self._first_shown[number])
            return patch
        return super().start(number, wanted, gate)

    def release(self, number: int) -> None:
        self._next_task()
        self._lift(number)
        super().release(number)

    def homecoming_order(self, homes: dict[int, PlacedPatch]) -> list[int]:
        """Each stack from its back, the fullest first, and the work zone last."""
        tiles = {home.tile for home in homes.values()}
        stacks = sorted(self.chip.stacks, key=lambda stack: len(set(stack) - tiles))
        rank = {tile: k for k, tile in enumerate(t for stack in stacks for t in reversed(stack))}
        return sorted(homes, key=lambda number: rank.get(homes[number].tile, len(rank)))

    def bring_home(self, number: int, home: PlacedPatch, relabel: bool) -> None:
        stacks = self._stacks
        k = stacks.stack_of.get(home.tile)
        if k is None:
            self._bring_in(number, {number}, None)
            super().bring_home(number, home, relabel)
            self._in_zone.remove(number)
            self._capacity -= 1
            return
        above = stacks.above(home.tile)
        traps_another = any(slot in stacks.stored for slot in stacks.tiles[k][len(above) + 1 :])
        if relabel or traps_another or not is_placed_like(self.patches[number], home):
            self._bring_in(number, {number}, None)
            self._dig(stacks.tiles[k], {number}, None)
            self._put(number, home.tile, None, home.z_axis, relabel)
        stacks.forget(number)
        stacks.resize(k, above)  # What is at home is never moved again.

    def _turn_to_corridor(self, product: Product, gate: int | None) -> None:
        """A patch in the work zone faces it both ways."""

    def _sites_for(self, number: int) -> int:
        return self.open_sites

    def _only_axis(self, site: int) -> int | None:
        k = self._stacks.stack_of.get(site)
        return None if k is None else self._stacks.axes[k]

    def _goal_for(self, number: int) -> int:
        """The centre of the patch's partners in the work zone."""
        x = y = total = 0
        for other, weight in self._placement.interactions.partners[number]:
            if other in self._in_zone and other in self.patches:
                column, row = self.chip.tile(self.patches[other].tile)
                x += weight * column
                y += weight * row
                total += weight
        if not total:
            return self.chip.work_centre
        return self.chip.index((round(x / total), round(y / total)))

    def _next_task(self) -> None:
        timetable = self._timetable
        if timetable.now >= 0:
            last = patches_of(timetable.products[timetable.now])
            ends = [self.patches[number].idle for number in last if number in self.patches]
            if ends:
                self._clock += (max(ends) - self._clock) / _CLOCK_TASKS
        timetable.now += 1

    def _soonest_of_use(self) -> int:
        """The time before which a patch that is fetched now would only be in the way."""
        return max(round(self._clock) - _STEPS_BEFORE_CLOCK, 0)

    def _fetch_ahead(self, pinned: set[int], gate: int | None) -> None:
        """Fetch for the next few tasks, as far as that needs neither digging nor making room."""
        products = self._timetable.products
        now = self._timetable.now
        first = max(self._fetched_until, now) + 1
        for position in range(first, min(now + self._TASKS_AHEAD + 1, len(products))):
            product = products[position]
            if _shows_one_pauli_each(product) and not _is_wide(product):
                for factor in sorted(product):
                    number = patch_of(factor)
                    if number in pinned or number not in self._stacks.slot_of:
                        continue
                    if len(self._in_zone) >= _SHARE_TO_FETCH_AHEAD * self._capacity:
                        return
                    on_top = self._stacks.is_on_top(number)
                    if on_top and not self._merges_in_its_stack(factor, position):
                        self._fetch(number, gate, self._soonest_of_use())
            self._fetched_until = position

    def _merges_in_its_stack(self, factor: int, position: int) -> bool:
        """Whether a stored patch can show a task this factor, and is not worth fetching."""
        number = patch_of(factor)
        product = self._timetable.products[position]
        if not _shows_one_pauli_each(product) or not self._stacks.is_on_top(number):
            return False
        patch = self.patches[number]
        if axis_showing(patch.z_axis, pauli_of(factor)) != self._only_axis(patch.tile):
            return False
        lone_use = self._timetable.next_use(number, position + 1) > position + _LONE_USE
        return lone_use or _is_wide(product)

    def _keep_slot(self, number: int, pinned: set[int], gate: int | None) -> bool:
        """Keep the top of a stack for a patch that a wide task starts, unless the zone is roomy.

        Where the factories are all in one flank, such patches line the other edge lane. Their wide
        merges then run straight along it, and leave the zone and the docks alone.
        """
        stacks = self._stacks
        if self._quiet_lane:
            self._lining.add(number)
            lined = stacks.holding(self._lining) | stacks.holding(pinned)
            beside = self.chip.spread(self._quiet_lane)
            quiet = [k for k in sorted(stacks.roomy - lined) if beside >> stacks.tiles[k][0] & 1]
            k = next((k for k in quiet if not self._buries(number, k)), None)
        elif 2 * len(self._in_zone) >= self._capacity:
            k = self._best_stack(number, pinned, self.chip.work_centre, 0)
        else:
            k = None
        if k is None:
            return False
        stacks.record(number, self._pack(k, gate))
        return True

    def _bring_in(self, number: int, pinned: set[int], gate: int | None, wanted: int = 0) -> None:
        """Bring a patch into the work zone, or keep a site there if it has yet to start."""
        if number in self._in_zone:
            return
        self._make_room(pinned, gate)
        if number not in self.patches:
            self._in_zone.add(number)
            return
        self._dig(self._stacks.above(self._stacks.slot_of[number]), pinned, gate)
        self._fetch(number, gate, wanted)

    def _make_room(self, pinned: set[int], gate: int | None) -> None:
        """Put patches away until the zone can take another.

        Those that are not needed for long go before it is full, as free sites shorten the routes.
        """
        timetable = self._timetable
        while len(self._in_zone) >= _EASY_SHARE * self._capacity:
            full = len(self._in_zone) >= self._capacity
            idle = sorted(number for number in self._in_zone - pinned if number in self.patches)
            if not full:  # One that is done with would be in the way again anywhere but at home.
                idle = [n for n in idle if not self._is_homeward(n) or self._may_go_home(n, pinned)]
            if not idle:
                return
            number = max(idle, key=lambda n: (timetable.due(n), -self.patches[n].idle))
            needed_soon = timetable.due(number) <= timetable.now + _NEEDED_SOON
            if needed_soon and not full:
                return
            if not self._stow(number, pinned, gate, may_bury=full):
                return

    def _dig(self, slots: list[int], pinned: set[int], gate: int | None) -> None:
        """Empty the front of a stack: into other stacks, or else into the work zone."""
        for slot in slots:
            number = self._stacks.stored.get(slot)
            if number is None:
                continue
            homeward = number in self._homes and self._timetable.due(number) == math.inf
            waits_in_zone = homeward and len(self._in_zone) + 1 < self._capacity
            if waits_in_zone or number in pinned or not self._stow(number, pinned | {number}, gate):
                self._fetch(number, gate, 0)

    def _fetch(self, number: int, gate: int | None, wanted: int) -> None:
        """Move a patch from the top of its stack to a site that is free by the time `wanted`."""
        patch = self.patches[number]
        if len(self._in_zone) >= self._work_sites:
            raise self.chip.too_small(
                f"there is no room to bring out the patch {self.chip.describe(patch.tile)}; "
                "add Q or A tiles"
            )
        goal = self._goal_for(number)
        self._lift(number)
        site, _ = self.free_site(goal, max(patch.idle, wanted))
        self.relocate(number, site, gate)
        self._in_zone.add(number)

    def _stow(self, number: int, pinned: set[int], gate: int | None, may_bury: bool = True) -> bool:
        """Move a patch to a stack, if one has room."""
        if self._may_go_home(number, pinned):
            home = self._homes[number]
            self._put(number, home.tile, gate, home.z_axis)
            return True
        patch = self.patches[number]
        k = self._best_stack(number, pinned, patch.tile, patch.idle)
        if k is None or (not may_bury and self._buries(number, k)):
            return False
        # From one stack to another a patch cannot turn, since each is open along one axis only.
        z_axis = self._facing(number, k) if number in self._in_zone else None
        self._put(number, self._pack(k, gate), gate, z_axis)
        return True

    def _is_homeward(self, number: int) -> bool:
        """Whether a patch in the zone is done with, and has a home in a stack."""
        done = self._timetable.due(number) == math.inf
        return done and number in self._homes and number in self._in_zone

    def _may_go_home(self, number: int, pinned: set[int]) -> bool:
        """Whether a patch is homeward, and its home is the next free slot of its stack."""
        if not self._is_homeward(number):
            return False
        stacks = self._stacks
        slot = self._homes[number].tile
        k = stacks.stack_of.get(slot)
        if k is None or k in stacks.holding(pinned) or self._buries(number, k):
            return False
        return stacks.free_slots(k) == [*stacks.above(slot), slot]

    def _buries(self, number: int, k: int) -> bool:
        """Whether a stack holds a patch that is needed before this one."""
        return self._stacks.soonest_need(k) < self._timetable.due(number)

    def _best_stack(self, number: int, pinned: set[int], tile: int, time: int) -> int | None:
        """The stack on which to put a patch that leaves a tile at a time. None if all are full."""
        stacks = self._stacks
        due = self._timetable.due(number)

        def cost(k: int) -> tuple[int, float]:
            soonest = stacks.soonest_need(k)
            if soonest < due:  # It would bury a patch: best one that is needed late.
                return 2, -soonest
            wait = stacks.quiet_from[k] - time - _STEPS_WORTH_WAITING
            if wait > 0:
                return 1, wait
            distance = self.chip.span([tile, stacks.tiles[k][0]])
            return 0, distance - _TILES_PER_FREE_SLOT * len(stacks.free_slots(k))

        return min(sorted(stacks.roomy - stacks.holding(pinned)), key=cost, default=None)

    def _facing(self, number: int, k: int) -> int | None:
        """The Z axis with which a patch in a stack shows the corridor its next Pauli."""
        position = self._timetable.due(number)
        if position == math.inf:
            return None
        pauli = Z if factor_of(number, Z) in self._timetable.products[int(position)] else X
        return axis_showing(self._stacks.axes[k], pauli)

    def _pack(self, k: int, gate: int | None) -> int:
        """Close the gaps that readouts have left in a stack, and return its deepest free slot."""
        stacks = self._stacks
        slots = list(stacks.tiles[k])
        for tile in reversed(stacks.tiles[k]):
            if tile not in stacks.stored:
                continue
            slot = slots.pop()
            if slot != tile:
                self._put(stacks.stored[tile], slot, gate, None)
        return slots[-1]

    def _put(
        self, number: int, slot: int, gate: int | None, z_axis: int | None, relabel: bool = False
    ) -> None:
        """Move a patch to a slot."""
        self._lift(number)
        self.relocate(number, slot, gate, z_axis, relabel)
        self._stacks.record(number, slot)
        self._stacks.quiet_from[self._stacks.stack_of[slot]] = self.patches[number].idle

    def _lift(self, number: int) -> None:
        """Forget where a patch is, as it is about to leave."""
        self._in_zone.discard(number)
        self._stacks.forget(number)


def _shows_one_pauli_each(product: Product) -> bool:
    return len(patches_of(product)) == len(product)


def _is_wide(product: Product) -> bool:
    """Such a task merges with patches in their stacks wherever it can."""
    return len(product) > WIDE_ABOVE and _shows_one_pauli_each(product)
