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
from bisect import bisect_left
from collections import defaultdict

from ftcompile.compiler.lowering.products import (
    Product,
    X,
    Z,
    factor_of,
    patch_of,
    patches_of,
    pauli_of,
)
from ftcompile.compiler.lowering.surgery import Surgery
from ftcompile.compiler.placement.annealing import Placement
from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL
from ftcompile.compiler.scheduling.board import Board, PlacedPatch, axis_showing
from ftcompile.compiler.scheduling.sites import Sites, is_placed_like

MOST_FETCHED = 5
"""A task of more patches is *wide*, and merges with them in their stacks wherever it can."""
_TASKS_AHEAD = 20
"""So does any task, with a patch that is not needed again within this many."""
_STEPS_AHEAD = 3
"""Steps by which a patch should arrive before the other patches of its task are ready."""
_EASY_SHARE = 0.7
"""The share of the zone's capacity from which patches are put away in good time."""
_TASKS_WORTH_STAYING = 50
"""A patch that is needed within this many tasks stays until the zone is full."""
_STEPS_WORTH_WAITING = 2
"""Steps for which a patch waits for the stack that suits it best."""


class Storage(Sites):
    """At most `capacity` patches stay in the work zone, so that magic states find room there.

    Tasks must be placed in the `order` given, with one call of `expose` or `release` each. A stack
    is named by its index `k` in `Chip.stacks`.
    """

    def __init__(
        self,
        board: Board,
        surgery: Surgery,
        placement: Placement,
        lead_in_steps: int,
        capacity: int,
        order: list[int],
    ) -> None:
        super().__init__(board, surgery, placement, lead_in_steps)
        self.open_sites = self.chip.mask(self.chip.work_sites)
        self._capacity = capacity
        self._products = [surgery.tasks[index].factors for index in order]
        self._now = -1
        """The position in the order of the task in hand."""
        self._needed_at: dict[int, list[int]] = defaultdict(list)
        """By patch: the positions of the tasks that use it."""
        for position, product in enumerate(self._products):
            for number in patches_of(product):
                self._needed_at[number].append(position)

        self._stacks = dict(enumerate(self.chip.stacks))
        self._stack_of = {tile: k for k, stack in self._stacks.items() for tile in stack}
        self._slot_of = {n: p.tile for n, p in self.patches.items() if p.tile in self._stack_of}
        """By patch: the tile of a stack that it is on, or that is kept for it."""
        self._stored = {tile: number for number, tile in self._slot_of.items()}
        self._in_zone = set(self.patches).difference(self._slot_of, surgery.discarded_inputs)
        """The patches that have a site in the work zone, or for which one is kept."""
        self._roomy = {k for k in self._stacks if self._has_room(k)}
        self._quiet_from = dict.fromkeys(self._stacks, 0)
        """By stack: the time when the last patch that was put on it had arrived."""
        self._soonest_needs: dict[int, float] = {}
        """The answers of `_soonest_need`, for stacks that have not changed since."""
        self._homes: dict[int, PlacedPatch] = {}
        """In a closed layout, by patch: the input as which it must end, if that is in a stack."""
        if surgery.entry_frame is not None:
            for number, qubit in surgery.inputs.items():
                final = surgery.finals[qubit]
                if final.patch is not None and number in self._slot_of and not final.hadamard:
                    self._homes[final.patch] = self.patches[number]

    def expose(self, product: Product, gate: int | None) -> None:
        self._now += 1
        numbers = patches_of(product)
        pinned = set(numbers)
        one_pauli_each = len(numbers) == len(product)
        wide = one_pauli_each and len(product) > MOST_FETCHED
        present = frozenset(factor for factor in product if patch_of(factor) in self._in_zone)
        wanted = self.ready(present) - _STEPS_AHEAD
        for factor in sorted(product):
            number = patch_of(factor)
            if number in self._in_zone:
                continue
            if number in self.patches:
                once = self._next_use(number, self._now + 1) > self._now + _TASKS_AHEAD
                if one_pauli_each and (wide or once) and self._shows_from_stack(factor):
                    continue
            elif wide and self._keep_slot(number, pinned, gate):
                continue
            self._bring_in(number, pinned, gate, wanted)

    def start(self, number: int, wanted: int, gate: int | None) -> PlacedPatch:
        slot = self._slot_of.get(number)
        if slot is not None:
            return self._begin(number, slot, self.board.occupancy.last_taken(slot, 0), gate)
        self._bring_in(number, {number}, gate)
        return super().start(number, wanted, gate)

    def release(self, number: int) -> None:
        self._now += 1
        self._lift(number)
        super().release(number)

    def homecoming_order(self, homes: dict[int, PlacedPatch]) -> list[int]:
        """Each stack from its back, the fullest first, and the work zone last."""
        tiles = {home.tile for home in homes.values()}
        stacks = sorted(self.chip.stacks, key=lambda stack: len(set(stack) - tiles))
        rank = {tile: k for k, tile in enumerate(t for stack in stacks for t in reversed(stack))}
        return sorted(homes, key=lambda number: rank.get(homes[number].tile, len(rank)))

    def bring_home(self, number: int, home: PlacedPatch, relabel: bool) -> None:
        k = self._stack_of.get(home.tile)
        if k is None:
            self._bring_in(number, {number}, None)
            super().bring_home(number, home, relabel)
            self._in_zone.remove(number)
            self._capacity -= 1
            return
        stack = self._stacks[k]
        depth = stack.index(home.tile)
        if relabel or not is_placed_like(self.patches[number], home):
            self._bring_in(number, {number}, None)
            self._dig(stack[: depth + 1], {number}, None)
            self._put(number, home.tile, None, home.z_axis, relabel)
        self._stacks[k] = stack[:depth]  # What is at home is never moved again.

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

    def _shows_from_stack(self, factor: int) -> bool:
        """Whether a stored patch is on top of its stack, and shows the corridor this factor."""
        patch = self.patches[patch_of(factor)]
        if any(tile in self._stored for tile in self._above(patch.tile)):
            return False
        axis = self._open_axis(self._stack_of[patch.tile])
        return axis_showing(patch.z_axis, pauli_of(factor)) == axis

    def _keep_slot(self, number: int, pinned: set[int], gate: int | None) -> bool:
        """Keep the top of a stack for a patch that has yet to start, unless the zone is roomy."""
        if 2 * len(self._in_zone) < self._capacity:
            return False
        k = self._best_stack(number, pinned, self.chip.work_centre, 0)
        if k is None:
            return False
        self._record(number, self._pack(k, gate))
        return True

    def _bring_in(self, number: int, pinned: set[int], gate: int | None, wanted: int = 0) -> None:
        """Bring a patch into the work zone, or keep a site there if it has yet to start.

        The `pinned` patches, those of the task in hand, are neither put away nor buried.
        """
        if number in self._in_zone:
            return
        self._make_room(pinned, gate)
        if number not in self.patches:
            self._in_zone.add(number)
            return
        self._dig(self._above(self._slot_of[number]), pinned, gate)
        self._fetch(number, gate, wanted)

    def _make_room(self, pinned: set[int], gate: int | None) -> None:
        """Put patches away until the zone can take another.

        Those that are not needed for long go before it is full, as free sites shorten the routes.
        """
        while len(self._in_zone) >= _EASY_SHARE * self._capacity:
            idle = sorted(number for number in self._in_zone - pinned if number in self.patches)
            if not idle:
                return
            number = max(idle, key=self._dispensable)
            needed_soon = self._next_use(number, self._now) <= self._now + _TASKS_WORTH_STAYING
            full = len(self._in_zone) >= self._capacity
            if needed_soon and not full:
                return
            if not self._stow(number, pinned, gate, may_bury=full):
                return

    def _dig(self, tiles: list[int], pinned: set[int], gate: int | None) -> None:
        """Empty the front of a stack: into other stacks, or else into the work zone."""
        for tile in tiles:
            number = self._stored.get(tile)
            if number is None:
                continue
            if number in pinned or not self._stow(number, pinned | {number}, gate):
                self._fetch(number, gate, 0)

    def _fetch(self, number: int, gate: int | None, wanted: int) -> None:
        """Move a patch from the top of its stack to a site that is free by the time `wanted`."""
        patch = self.patches[number]
        if len(self._in_zone) >= len(self.chip.work_sites):
            raise self.chip.too_small(
                f"there is no room to bring out the patch {self.chip.describe(patch.tile)}; "
                "add Q or A tiles"
            )
        self._lift(number)
        site, _ = self.free_site(self._goal_for(number), max(patch.idle, wanted))
        self.relocate(number, site, gate)
        self._in_zone.add(number)

    def _stow(self, number: int, pinned: set[int], gate: int | None, may_bury: bool = True) -> bool:
        """Move a patch to a stack, if one has room."""
        patch = self.patches[number]
        if self._may_go_home(number, pinned):
            home = self._homes[number]
            self._put(number, home.tile, gate, home.z_axis)
            return True
        k = self._best_stack(number, pinned, patch.tile, patch.idle)
        if k is None:
            return False
        if not may_bury and self._soonest_need(k) < self._next_use(number, self._now):
            return False
        # From one stack to another a patch cannot turn, since each is open along one axis only.
        z_axis = self._facing(number, k) if number in self._in_zone else None
        self._put(number, self._pack(k, gate), gate, z_axis)
        return True

    def _may_go_home(self, number: int, pinned: set[int]) -> bool:
        """Whether a patch is done with, and its home is the next free tile of its stack."""
        home = self._homes.get(number)
        if home is None or number not in self._in_zone:
            return False
        k = self._stack_of[home.tile]
        if k in self._stacks_of(pinned) or self._next_use(number, self._now) < math.inf:
            return False
        free = [tile for tile in self._stacks[k] if tile not in self._stored]
        return free == [*self._above(home.tile), home.tile] and self._soonest_need(k) == math.inf

    def _best_stack(self, number: int, pinned: set[int], tile: int, time: int) -> int | None:
        """The stack on which to put a patch that leaves a tile at a time. None if all are full."""
        due = self._next_use(number, self._now)

        def cost(k: int) -> tuple[float, ...]:
            soonest = self._soonest_need(k)
            if soonest < due:  # It would bury a patch: best one that is needed late.
                return 2, -soonest
            wait = self._quiet_from[k] - time - _STEPS_WORTH_WAITING
            if wait > 0:
                return 1, wait
            # The closest fit saves the other stacks for patches that are needed later.
            empty = self._stacks[k][-1] not in self._stored
            return 0, soonest, empty, self.chip.span([tile, self._stacks[k][0]])

        choices = [k for k in sorted(self._roomy - self._stacks_of(pinned)) if self._has_room(k)]
        return min(choices, key=cost, default=None)

    def _facing(self, number: int, k: int) -> int | None:
        """The Z axis with which a patch in a stack shows the corridor its next Pauli."""
        position = self._next_use(number, self._now)
        if position == math.inf:
            return None
        pauli = Z if factor_of(number, Z) in self._products[int(position)] else X
        return axis_showing(self._open_axis(k), pauli)

    def _pack(self, k: int, gate: int | None) -> int:
        """Close the gaps that readouts have left in a stack, and return its deepest free tile."""
        slots = list(self._stacks[k])
        for tile in reversed(self._stacks[k]):
            if tile not in self._stored:
                continue
            slot = slots.pop()
            if slot != tile:
                number = self._stored[tile]
                self._put(number, slot, gate, None)
        return slots[-1]

    def _put(
        self, number: int, slot: int, gate: int | None, z_axis: int | None, relabel: bool = False
    ) -> None:
        """Move a patch to a tile of a stack."""
        self._lift(number)
        self.relocate(number, slot, gate, z_axis, relabel)
        self._record(number, slot)
        self._quiet_from[self._stack_of[slot]] = self.patches[number].idle

    def _record(self, number: int, slot: int) -> None:
        self._slot_of[number] = slot
        self._stored[slot] = number
        self._soonest_needs.pop(self._stack_of[slot], None)
        if not self._has_room(self._stack_of[slot]):
            self._roomy.discard(self._stack_of[slot])

    def _lift(self, number: int) -> None:
        """Forget where a patch is, as it is about to leave."""
        self._in_zone.discard(number)
        slot = self._slot_of.pop(number, None)
        if slot is not None:
            del self._stored[slot]
            self._soonest_needs.pop(self._stack_of[slot], None)
            self._roomy.add(self._stack_of[slot])

    def _above(self, slot: int) -> list[int]:
        """The tiles between one of a stack and the corridor."""
        stack = self.chip.stacks[self._stack_of[slot]]
        return stack[: stack.index(slot)]

    def _open_axis(self, k: int) -> int:
        return VERTICAL if self.chip.ports(self.chip.stacks[k][0], VERTICAL) else HORIZONTAL

    def _stacks_of(self, numbers: set[int]) -> set[int]:
        return {self._stack_of[self._slot_of[n]] for n in numbers if n in self._slot_of}

    def _has_room(self, k: int) -> bool:
        return any(tile not in self._stored for tile in self._stacks[k])

    def _soonest_need(self, k: int) -> float:
        """The position of the next task that needs any patch of a stack."""
        if self._soonest_needs.get(k, -math.inf) < self._now:
            numbers = [self._stored[tile] for tile in self._stacks[k] if tile in self._stored]
            uses = [self._next_use(number, self._now) for number in numbers]
            self._soonest_needs[k] = min(uses, default=math.inf)
        return self._soonest_needs[k]

    def _next_use(self, number: int, position: int) -> float:
        """The position of the first task from that one on that uses a patch."""
        uses = self._needed_at[number]
        at = bisect_left(uses, position)
        return uses[at] if at < len(uses) else math.inf

    def _dispensable(self, number: int) -> tuple[float, int]:
        return self._next_use(number, self._now), -self.patches[number].idle
