"""Dense storage: patches wait in stacks, and come to a work zone for their merges.

Only the patch at the front of a stack can leave it. The work zone is a cache, which gives up the
patch that is needed last.
"""

import math
from bisect import bisect_left
from collections import defaultdict

from ftcompile.compiler.lowering.products import Product, patches_of
from ftcompile.compiler.lowering.surgery import Surgery
from ftcompile.compiler.placement.annealing import Placement
from ftcompile.compiler.scheduling.board import Board, PlacedPatch
from ftcompile.compiler.scheduling.sites import Sites, is_placed_like


class Storage(Sites):
    """At most `capacity` patches stay in the work zone, so that magic states find room there.

    Tasks must be placed in the `order` given, with one call of `expose` or `release` each.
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
        self._now = 0
        """How many tasks have begun."""
        self._stacks = dict(enumerate(self.chip.stacks))
        self._stack_of = {tile: k for k, stack in self._stacks.items() for tile in stack}
        self._stored = {p.tile: n for n, p in self.patches.items() if p.tile in self._stack_of}
        """By tile of a stack: the patch on it."""
        self._in_zone = set(self.patches).difference(
            self._stored.values(), surgery.discarded_inputs
        )
        """The patches that have a site in the work zone, or for which one is kept."""
        self._roomy = {k for k, stack in self._stacks.items() if self._room(stack)}
        """The stacks with a free tile."""
        self._needed_at: dict[int, list[int]] = defaultdict(list)
        """By patch: the positions in the order of the tasks that use it."""
        for position, index in enumerate(order):
            for number in patches_of(surgery.tasks[index].factors):
                self._needed_at[number].append(position)

    def expose(self, product: Product, gate: int | None) -> None:
        self._now += 1
        self._bring_in(patches_of(product), gate)

    def start(self, number: int, wanted: int, gate: int | None) -> PlacedPatch:
        if number not in self._in_zone:
            self._bring_in([number], gate)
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
        patch = self.patches[number]
        k = self._stack_of.get(home.tile)
        if k is None:
            self._bring_in([number], None)
            super().bring_home(number, home, relabel)
            self._in_zone.remove(number)
            self._capacity -= 1
            return
        stack = self._stacks[k]
        depth = stack.index(home.tile)
        if relabel or not is_placed_like(patch, home):
            self._bring_in([number], None)
            self._dig(stack[: depth + 1], {number}, None)
            self._lift(number)
            self.relocate(number, home.tile, None, home.z_axis, relabel)
            self._stored[home.tile] = number
        self._stacks[k] = stack[:depth]

    def _bring_in(self, numbers: list[int], gate: int | None) -> None:
        """Bring patches into the work zone, or keep a site there for those yet to start."""
        pinned = set(numbers)
        for number in numbers:
            if number in self._in_zone:
                continue
            self._make_room(pinned, gate)
            if number not in self.patches:
                self._in_zone.add(number)
                continue
            tile = self.patches[number].tile
            stack = self._stacks[self._stack_of[tile]]
            self._dig(stack[: stack.index(tile)], pinned, gate)
            self._fetch(number, gate)

    def _make_room(self, pinned: set[int], gate: int | None) -> None:
        """Store patches, other than the pinned ones, until the zone can take another."""
        while len(self._in_zone) >= self._capacity:
            idle = sorted(self._in_zone - pinned)
            if not idle or not self._stow(max(idle, key=self._dispensable), pinned, gate):
                return

    def _dig(self, tiles: list[int], pinned: set[int], gate: int | None) -> None:
        """Empty the front of a stack: into other stacks, or else into the work zone."""
        for tile in tiles:
            number = self._stored.get(tile)
            if number is None:
                continue
            if number in pinned or not self._stow(number, pinned | {number}, gate):
                self._fetch(number, gate)

    def _fetch(self, number: int, gate: int | None) -> None:
        patch = self.patches[number]
        if len(self._in_zone) >= len(self.chip.work_sites):
            raise self.chip.too_small(
                f"there is no room to bring out the patch {self.chip.describe(patch.tile)}; "
                "add Q or A tiles"
            )
        self._lift(number)
        self.relocate(number, self.free_site(self.chip.work_centre, patch.idle)[0], gate)
        self._in_zone.add(number)

    def _stow(self, number: int, pinned: set[int], gate: int | None) -> bool:
        """Move a patch to a stack, where it buries none that is needed sooner, if there is one."""
        avoided = {self._stack_of.get(self.patches[n].tile) for n in pinned if n in self.patches}
        here = self.patches[number].tile
        due = self._next_use(number)

        def cost(k: int) -> tuple[bool, bool, int]:
            stack = self._stacks[k]
            behind = [self._next_use(self._stored[t]) for t in stack if t in self._stored]
            buries = min(behind, default=due) < due
            return buries, not behind, self.chip.span([here, stack[0]])

        choices = [k for k in sorted(self._roomy - avoided) if self._room(self._stacks[k])]
        if not choices:
            return False
        k = min(choices, key=cost)
        slot = self._pack(self._stacks[k], gate)
        self._lift(number)
        self.relocate(number, slot, gate)
        self._stored[slot] = number
        if not self._room(self._stacks[k]):
            self._roomy.remove(k)
        return True

    def _pack(self, stack: list[int], gate: int | None) -> int:
        """Close the gaps that readouts have left in a stack, and return its deepest free tile."""
        slots = list(stack)
        for tile in reversed(stack):
            if tile not in self._stored:
                continue
            slot = slots.pop()
            if slot != tile:
                self._stored[slot] = self._stored.pop(tile)
                self.relocate(self._stored[slot], slot, gate)
        return slots[-1]

    def _lift(self, number: int) -> None:
        """Forget where a patch is, as it is about to leave."""
        self._in_zone.discard(number)
        tile = self.patches[number].tile
        if tile in self._stored:
            del self._stored[tile]
            self._roomy.add(self._stack_of[tile])

    def _room(self, stack: list[int]) -> bool:
        return any(tile not in self._stored for tile in stack)

    def _next_use(self, number: int) -> float:
        uses = self._needed_at[number]
        at = bisect_left(uses, self._now - 1)
        return uses[at] if at < len(uses) else math.inf

    def _dispensable(self, number: int) -> tuple[float, int]:
        return self._next_use(number), -self.patches[number].idle
