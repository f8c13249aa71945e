"""A layout that is being changed: the steps of its events, and who holds each tile in each step."""

from collections import deque
from collections.abc import Iterable, Mapping
from operator import add
from typing import NamedTuple

from ftcompile.compiler.improving.events import Events
from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL, Chip
from ftcompile.compiler.scheduling.board import PAULIS
from ftcompile.compiler.scheduling.occupancy import Occupancy
from ftcompile.compiler.scheduling.routing import Box
from ftcompile.layout.model import Merge

NOBODY = -1
"""In place of a holder, which goes by the number of its merge's event, or of its patch's start."""


class Choices(NamedTuple):
    """All that a draft may change. Tiles are numbered as the chip does."""

    deadline: int
    """The steps of the layout."""
    steps: list[int]
    """By event."""
    routes: dict[int, tuple[int, ...]]
    """By merge."""
    tiles: list[int]
    z_axes: list[int]
    """These two are by patch."""

    @classmethod
    def of(cls, events: Events, chip: Chip) -> "Choices":
        """Those of the layout itself."""
        layout = events.layout
        numbers = {chip.tile(tile): tile for tile in chip.graph}
        routes = {
            event: tuple(map(numbers.__getitem__, op.route))
            for event, op in enumerate(layout.operations)
            if isinstance(op, Merge)
        }
        tiles = [numbers[patch.tile] for patch in layout.patches]
        z_axes = [HORIZONTAL if p.z_sides == "ew" else VERTICAL for p in layout.patches]
        return cls(layout.steps, events.steps, routes, tiles, z_axes)

    def copy(self) -> "Choices":
        steps, routes, tiles, z_axes = self[1:]
        return Choices(self.deadline, list(steps), dict(routes), list(tiles), list(z_axes))


class Draft:
    """No tile is ever held twice. A holder that is *ripped up* has none, and waits for a place.

    The steps always keep the order of the `events`, those of ripped-up merges too.
    """

    def __init__(self, events: Events, chip: Chip, choices: Choices) -> None:
        self.events = events
        self.chip = chip
        self.deadline, self.steps, self.routes, self.tiles, self.z_axes = choices.copy()
        layout = events.layout
        self._lead_ins = list(map(layout.lead_in_steps, layout.patches))
        self.patch_of = {events.first_patch + patch: patch for patch in range(len(self.tiles))}
        """By the event that starts or ends a patch."""
        self.patch_of.update({event: patch for patch, event in events.readouts.items()})
        self.waiting_merges: deque[int] = deque()
        self.waiting_patches: deque[int] = deque()
        self.ripped_up: set[int] = set()
        self.occupancy = Occupancy(chip)
        self.size = chip.stride * (layout.height + 2)
        self.holders = [NOBODY] * (self.size * self.deadline)
        """By step times `size`, plus tile."""
        self._spans = [self.span(patch) for patch in range(len(self.tiles))]
        """By patch: the times between which it holds its tile."""
        for patch, span in enumerate(self._spans):
            self._mark_patch(patch, *span, events.first_patch + patch)
        for merge in self.routes:
            self._mark_route(merge, merge)

    def choices(self) -> Choices:
        return Choices(self.deadline, self.steps, self.routes, self.tiles, self.z_axes).copy()

    def span(self, patch: int, moved: Mapping[int, int] | None = None) -> tuple[int, int]:
        """From when to when a patch needs its tile, if some events are moved to other steps."""
        events = self.events
        moved = moved or {}
        start = events.first_patch + patch
        first = moved.get(start, self.steps[start]) - self._lead_ins[patch]
        readout = events.readouts.get(patch)
        if readout is None:
            return first, self.deadline
        return first, moved.get(readout, self.steps[readout]) + events.lengths[readout]

    def terminals(self, merge: int) -> list[tuple[int, int]]:
        """The tile of each of a merge's patches, and the axis along which it must be reached."""
        return [
            (self.tiles[operand.patch], self.z_axes[operand.patch] ^ PAULIS.index(operand.pauli))
            for operand in self.events.operands(merge)
        ]

    def needs_no_route(self, merge: int) -> bool:
        """Whether it joins two neighbours, through the side between them."""
        terminals = self.terminals(merge)
        if len(terminals) > 2 or merge in self.events.need_routes:
            return False
        (first, axis), (second, other_axis) = terminals
        return axis == other_axis and abs(first - second) == (1 if axis else self.chip.stride)

    def free(self, box: Box, step: int) -> int:
        """The tiles of a box that are free in a step."""
        return (self.occupancy.free(step) >> box.offset) & box.mask

    def is_fixed(self, holder: int) -> bool:
        """Whether it is a patch that keeps its tile."""
        patch = holder - self.events.first_patch
        return patch >= 0 and not self.events.movable[patch]

    def on_tile(self, tile: int, start: int, end: int) -> set[int]:
        """The holders of a tile between two times."""
        size = self.size
        found = set(self.holders[start * size + tile : end * size : size])
        found.discard(NOBODY)
        return found

    def on_route(self, route: Iterable[int], step: int) -> set[int]:
        """The holders of some tiles in a step."""
        first = step * self.size
        holders = self.holders
        found = {holders[first + tile] for tile in route}
        found.discard(NOBODY)
        return found

    def last_event(self, holder: int) -> int:
        """The event with which it gives its tiles up, or the start of an output."""
        if holder in self.routes:
            return holder
        return self.events.readouts.get(self.patch_of[holder], holder)

    def overdue(self) -> list[int]:
        """The events that would not be over by the deadline."""
        ends = map(add, self.steps, self.events.lengths)
        return [event for event, end in enumerate(ends) if end > self.deadline]

    def rivals(self) -> list[int]:
        """The holders of the tiles that those which are ripped up had last."""
        found: set[int] = set()
        for merge in self.waiting_merges:
            found |= self.on_route(self.routes[merge], self.steps[merge])
        for patch in self.waiting_patches:
            found |= self.on_tile(self.tiles[patch], *self.span(patch))
        return sorted(found)

    def rip_up(self, holder: int) -> None:
        """Free its tiles, and make it wait for a place."""
        if holder in self.ripped_up:
            return
        self.ripped_up.add(holder)
        if holder in self.routes:
            self._mark_route(holder, NOBODY)
            self.waiting_merges.append(holder)
        else:
            patch = self.patch_of[holder]
            self._mark_patch(patch, *self._spans[patch], NOBODY)
            self.waiting_patches.append(patch)

    def put_merge(self, merge: int, route: tuple[int, ...]) -> None:
        """Give a ripped-up merge a route that is free in its step."""
        self.ripped_up.remove(merge)
        self.routes[merge] = route
        self._mark_route(merge, merge)

    def put_patch(self, patch: int, tile: int, z_axis: int) -> None:
        """Give a ripped-up patch a tile that is free for its span."""
        holder = self.events.first_patch + patch
        self.ripped_up.remove(holder)
        self.tiles[patch] = tile
        self.z_axes[patch] = z_axis
        self._spans[patch] = self.span(patch)
        self._mark_patch(patch, *self._spans[patch], holder)

    def move(self, moved: Mapping[int, int]) -> None:
        """Give some events other steps. Whatever then does not fit is ripped up."""
        steps = self.steps
        merges = [event for event in moved if event in self.routes and event not in self.ripped_up]
        for merge in merges:
            self._mark_route(merge, NOBODY)
        for event, step in moved.items():
            steps[event] = step
        first_patch = self.events.first_patch
        patches = dict.fromkeys([self.patch_of[event] for event in moved if event in self.patch_of])
        spans = {p: self.span(p) for p in patches if first_patch + p not in self.ripped_up}
        for patch, span in spans.items():
            self._shrink(patch, *span)
        for patch, span in spans.items():
            self._grow(patch, *span)
        for merge in merges:
            if self.on_route(self.routes[merge], steps[merge]):
                self.ripped_up.add(merge)
                self.waiting_merges.append(merge)
            else:
                self._mark_route(merge, merge)

    def _shrink(self, patch: int, start: int, end: int) -> None:
        """Give up the steps outside a span."""
        old_start, old_end = self._spans[patch]
        kept = (max(start, old_start), min(end, old_end))
        if kept[0] >= kept[1]:
            self._mark_patch(patch, old_start, old_end, NOBODY)
            kept = (start, start)
        else:
            self._mark_patch(patch, old_start, kept[0], NOBODY)
            self._mark_patch(patch, kept[1], old_end, NOBODY)
        self._spans[patch] = kept

    def _grow(self, patch: int, start: int, end: int) -> None:
        """Take all of a span. If that is in use, only a patch that keeps its tile has its way."""
        holder = self.events.first_patch + patch
        if holder in self.ripped_up:
            return
        old_start, old_end = self._spans[patch]
        tile = self.tiles[patch]
        for first, last in ((start, old_start), (old_end, end)):
            if first == last:
                continue
            others = self.on_tile(tile, first, last)
            if others and not self.is_fixed(holder):
                self.rip_up(holder)
                return
            for other in sorted(others):
                self.rip_up(other)
            self._mark_patch(patch, first, last, holder)
            self._spans[patch] = (start, max(last, old_end))

    def _mark_route(self, merge: int, holder: int) -> None:
        step = self.steps[merge]
        first = step * self.size
        holders = self.holders
        mask = 0
        for tile in self.routes[merge]:
            holders[first + tile] = holder
            mask |= 1 << tile
        self.occupancy.take(mask, step, step + 1)

    def _mark_patch(self, patch: int, start: int, end: int, holder: int) -> None:
        if start < end:
            tile = self.tiles[patch]
            size = self.size
            self.holders[start * size + tile : end * size : size] = [holder] * (end - start)
            self.occupancy.take(1 << tile, start, end)
