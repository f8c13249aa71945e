"""Where and when a source that is not on every tile can hand out a magic state."""

import bisect

from ftcompile.compiler.placement.chip import Chip
from ftcompile.errors import RoutingError
from ftcompile.layout.supply import StateSource


class Deliveries:
    """The states that a source has left. A *dock* is a usable tile beside one of its factories.

    A factory is *open* in a step if it could give one more state then. A source with no factories
    has marked tiles instead, which are always open.
    """

    def __init__(self, chip: Chip, source: StateSource, supply_name: str) -> None:
        self._source = source
        self.docks: dict[int, int] = {}
        """By factory: the mask of its docks."""
        self.corners: dict[int, tuple[int, int]] = {}
        """By factory: its first and last tile."""
        self._owner: dict[int, int] = {}
        """By dock: its factory."""
        floorplan = chip.floorplan
        if source.blocks:
            for number, block in enumerate(floorplan.factories()):
                if floorplan.kind(block[0]) in source.blocks:
                    self._add_factory(chip, number, list(map(chip.index, block)))
            self._mask = chip.mask(self._owner)
            kinds = "a digit" if len(source.blocks) > 1 else source.blocks
            needed = f"factory ({kinds}) beside a routing tile"
        else:
            self._mask = chip.mask(map(chip.index, floorplan.tiles_of(source.tiles)))
            needed = f"tile marked {source.tiles}"
        if not self._mask:
            raise RoutingError(
                f"floorplan {floorplan.name}: it has no {needed}, "
                f"which the {supply_name} supply needs"
            )
        self._times: dict[int, list[int]] = {factory: [] for factory in self.docks}
        """By factory: the steps in which its states were taken, in order."""
        self._closed: dict[int, set[int]] = {}
        """By step: the factories that have no state to give."""
        self._open: dict[int, int] = {}
        """By such a step: the docks of the others."""
        self.first_open = source.first_step
        """No state is left before this step."""
        self.horizon = self.first_open
        """Every factory has a state from this step on."""

    def _add_factory(self, chip: Chip, number: int, block: list[int]) -> None:
        """A factory that does not touch the corridor is left unused."""
        beside = {other for tile in block for other in chip.neighbours(tile)}
        if beside & chip.corridor:
            self.docks[number] = chip.mask(beside) & chip.usable_mask
            self.corners[number] = min(block), max(block)
            # A tile between two factories takes its single states from the first.
            for tile in beside.intersection(chip.graph):
                self._owner.setdefault(tile, number)

    def open(self, step: int) -> int:
        """The tiles that could start a magic patch at this step."""
        if step < self.first_open:
            return 0
        return self._open.get(step, self._mask)

    def open_factories(self, step: int) -> list[int]:
        closed = self._closed.get(step, ())
        return [factory for factory in self.docks if factory not in closed]

    def owner(self, tile: int) -> int | None:
        """The factory that a dock belongs to."""
        return self._owner.get(tile)

    def take(self, factory: int, step: int) -> None:
        """Take a state, and close the factory in the steps in which one more would be too many."""
        period = self._source.period_steps
        times = self._times[factory]
        bisect.insort(times, step)
        for other in range(max(step - period + 1, self.first_open), step + period):
            if self._source.batch == 1 or not self._has_room(times, other):
                self._closed.setdefault(other, set()).add(factory)
                self._open[other] = self.open(other) & ~self.docks[factory]
        while len(self._closed.get(self.first_open, ())) == len(self.docks):
            self.first_open += 1
        self.horizon = max(self.horizon, step + period)

    def _has_room(self, times: list[int], step: int) -> bool:
        """Whether, with a state at this step, no period would hold more than a batch."""
        batch = self._source.batch
        at = bisect.bisect(times, step)
        near = [*times[max(at - batch, 0) : at], step, *times[at : at + batch]]
        gaps = [later - time for time, later in zip(near, near[batch:], strict=False)]
        return all(gap >= self._source.period_steps for gap in gaps)
