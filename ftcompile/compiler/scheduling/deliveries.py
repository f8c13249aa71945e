"""Where and when a source that is not on every tile can hand out a magic state."""

import bisect

from ftcompile.compiler.placement.chip import Chip
from ftcompile.errors import RoutingError
from ftcompile.layout.supply import StateSource


class Deliveries:
    """`docks` has, for each of the source's factories, the usable tiles beside it."""

    def __init__(self, chip: Chip, source: StateSource, supply_name: str) -> None:
        self._source = source
        self.docks: dict[int, int] = {}
        self.corners: dict[int, tuple[int, int]] = {}
        """By factory: its first and last tile."""
        self._owner: dict[int, int] = {}
        floorplan = chip.floorplan
        for number, block in enumerate(floorplan.factories() if source.blocks else ()):
            if floorplan.kind(block[0]) in source.blocks:
                self._add_factory(chip, number, list(map(chip.index, block)))
        marked = map(chip.index, floorplan.tiles_of(source.tiles))
        self._mask = chip.mask(self._owner if source.blocks else marked)
        if not self._mask:
            kinds = "a digit" if len(source.blocks) > 1 else source.blocks
            needed = f"factory ({kinds}) beside a routing tile"
            raise RoutingError(
                f"floorplan {floorplan.name}: it has no "
                f"{needed if source.blocks else f'tile marked {source.tiles}'}, "
                f"which the {supply_name} supply needs"
            )
        self._times: dict[int, list[int]] = {factory: [] for factory in self.docks}
        self._closed: dict[int, set[int]] = {}
        self._open: dict[int, int] = {}
        self.first_open = source.first_step
        """No state is left before this step."""
        self.horizon = self.first_open
        """Every factory has a state from this step on."""

    def _add_factory(self, chip: Chip, number: int, block: list[int]) -> None:
        beside = {other for tile in block for other in chip.neighbours(tile)}
        if beside & chip.corridor:
            self.docks[number] = chip.mask(beside) & chip.usable_mask
            self.corners[number] = min(block), max(block)
            # A tile between two factories takes its single states from the first.
            for tile in beside.intersection(chip.graph):
                self._owner.setdefault(tile, number)

    def open(self, step: int) -> int:
        """The tiles that could start a magic patch at this step."""
        return self._open.get(step, self._mask) if step >= self.first_open else 0

    def open_factories(self, step: int) -> list[int]:
        closed = self._closed.get(step, ())
        return [factory for factory in self.docks if factory not in closed]

    def owner(self, tile: int) -> int | None:
        return self._owner.get(tile)

    def take(self, factory: int, step: int) -> None:
        period, times = self._source.period_steps, self._times[factory]
        bisect.insort(times, step)
        for other in range(max(step - period + 1, self.first_open), step + period):
            if not self._has_room(times, other):
                self._closed.setdefault(other, set()).add(factory)
                self._open[other] = self.open(other) & ~self.docks[factory]
        while len(self._closed.get(self.first_open, ())) == len(self.docks):
            self.first_open += 1
        self.horizon = max(self.horizon, step + period)

    def _has_room(self, times: list[int], step: int) -> bool:
        batch, at = self._source.batch, bisect.bisect(times, step)
        near = [*times[max(at - batch, 0) : at], step, *times[at : at + batch]]
        return all(
            b - a >= self._source.period_steps for a, b in zip(near, near[batch:], strict=False)
        )
