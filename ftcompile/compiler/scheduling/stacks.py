"""Which patch is on which tile of which stack. It only keeps the books: `storage` moves them."""

import math
from collections.abc import Iterable

from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.scheduling.timetable import Timetable


class Stacks:
    """A stack is named by its index `k`, and a *slot* is one of its tiles."""

    def __init__(self, chip: Chip, timetable: Timetable) -> None:
        self.tiles: list[list[int]] = []
        """By stack: its slots, from the front."""
        self.axes: list[int] = []
        """By stack: the axis along which it opens on the corridor."""
        self.quiet_from: list[int] = []
        """By stack: the time when the last patch that was put on it had arrived."""
        self.stack_of: dict[int, int] = {}
        """By slot."""
        self.slot_of: dict[int, int] = {}
        """By patch: the slot that it is on, or that is kept for it."""
        self.stored: dict[int, int] = {}
        """The inverse of `slot_of`."""
        self.roomy: set[int] = set()
        """The stacks that have a free slot."""
        self._timetable = timetable
        self._soonest_needs: dict[int, float] = {}
        """The answers of `soonest_need`, for stacks that have not changed since."""
        for tiles in chip.stacks:
            self.add(tiles, chip.stack_axis[tiles[0]])

    def add(self, tiles: list[int], axis: int) -> int:
        """Begin the books of an empty stack."""
        k = len(self.tiles)
        self.tiles.append([])
        self.axes.append(axis)
        self.quiet_from.append(0)
        self.resize(k, tiles)
        return k

    def resize(self, k: int, tiles: list[int]) -> None:
        """Give a stack other slots. Those that hold a patch must be among them."""
        for tile in self.tiles[k]:
            del self.stack_of[tile]
        self.tiles[k] = tiles
        self.stack_of.update(dict.fromkeys(tiles, k))
        self._changed(k)

    def record(self, number: int, slot: int) -> None:
        self.slot_of[number] = slot
        self.stored[slot] = number
        self._changed(self.stack_of[slot])

    def forget(self, number: int) -> None:
        """Free a patch's slot, if it has one."""
        slot = self.slot_of.pop(number, None)
        if slot is not None:
            del self.stored[slot]
            self._changed(self.stack_of[slot])

    def holding(self, numbers: Iterable[int]) -> set[int]:
        """The stacks that hold any of some patches."""
        return {self.stack_of[self.slot_of[n]] for n in numbers if n in self.slot_of}

    def above(self, slot: int) -> list[int]:
        """The slots between one and the corridor."""
        tiles = self.tiles[self.stack_of[slot]]
        return tiles[: tiles.index(slot)]

    def is_on_top(self, number: int) -> bool:
        return self.stored.keys().isdisjoint(self.above(self.slot_of[number]))

    def free_slots(self, k: int) -> list[int]:
        return [tile for tile in self.tiles[k] if tile not in self.stored]

    def soonest_need(self, k: int) -> float:
        """The position of the next task that needs any patch of a stack."""
        if self._soonest_needs.get(k, -math.inf) < self._timetable.now:
            numbers = [self.stored[tile] for tile in self.tiles[k] if tile in self.stored]
            self._soonest_needs[k] = min(map(self._timetable.due, numbers), default=math.inf)
        return self._soonest_needs[k]

    def _changed(self, k: int) -> None:
        self._soonest_needs.pop(k, None)
        if all(tile in self.stored for tile in self.tiles[k]):
            self.roomy.discard(k)
        else:
            self.roomy.add(k)
