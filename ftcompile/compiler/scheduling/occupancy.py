"""Which tiles are free in each step, as one bit mask per step."""

from ftcompile.compiler.placement.chip import Chip


class Occupancy:
    """Steps past `horizon` are all alike: only the patches that have not ended are there."""

    def __init__(self, chip: Chip) -> None:
        self._free: list[int] = []
        """By step: the free tiles."""
        self.horizon = 0
        """The first step for which nothing has been scheduled yet, nor for any later one."""
        self.lasting = chip.usable_mask
        """The tiles that are free in every step past the horizon."""

    def free(self, step: int) -> int:
        """The tiles of the whole chip that are free in a step."""
        return self._free[step] if step < self.horizon else self.lasting

    def free_during(self, start: int, end: int, offset: int, mask: int) -> int:
        """Those tiles of a shifted mask that are free from time `start` to time `end`."""
        tiles = mask << offset
        for free in self._free[start:end]:
            tiles &= free
        if end > self.horizon:
            tiles &= self.lasting
        return tiles >> offset

    def is_free(self, tile: int, step: int) -> bool:
        return bool(self.free(step) >> tile & 1)

    def is_held(self, tile: int) -> bool:
        """Whether a patch that has not ended is on the tile."""
        return not self.lasting >> tile & 1

    def rested(self, time: int, span: int, offset: int, mask: int) -> int:
        """The tiles of a shifted mask that were free for a span of steps before a time."""
        return self.free_during(max(time - span, 0), time, offset, mask)

    def last_taken(self, tile: int, floor: int) -> int:
        """The time, not before `floor`, from which a tile that is not held stays free."""
        time = self.horizon
        while time > floor and self._free[time - 1] >> tile & 1:
            time -= 1
        return max(time, floor)

    def take(self, mask: int, start: int, end: int) -> None:
        """Occupy tiles that are free from time `start` to time `end`."""
        self._toggle(mask, start, end)

    def give_back(self, mask: int, start: int, end: int) -> None:
        """Free tiles that are occupied from time `start` to time `end`."""
        self._toggle(mask, start, end)

    def hold(self, tile: int, start: int) -> None:
        """Occupy a tile until further notice."""
        self._toggle_from(tile, start)

    def release(self, tile: int, end: int) -> None:
        """End a hold at a time."""
        self._toggle_from(tile, end)

    def _toggle_from(self, tile: int, step: int) -> None:
        self._toggle(1 << tile, step, max(step, self.horizon))
        self.lasting ^= 1 << tile

    def _toggle(self, mask: int, start: int, end: int) -> None:
        free = self._free
        if end > self.horizon:
            free += [self.lasting] * (end - self.horizon)
            self.horizon = end
        for step in range(start, end):
            free[step] ^= mask
