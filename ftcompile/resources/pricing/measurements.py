"""What is measured on a layout once, however often it is priced."""

from collections import Counter
from functools import cached_property

from ftcompile.layout.exposure import Exposure, exposure
from ftcompile.layout.model import MAGIC_STATES, Layout
from ftcompile.layout.rounds import step_rounds
from ftcompile.layout.supply import PATCHES_PER_STATE, Magic
from ftcompile.resources.pricing.timing import Timing


class Measurements:
    """A layout is `fixed` if its factories were not compiled to the size that a protocol needs."""

    def __init__(self, layout: Layout, *, fixed: bool = False) -> None:
        self.layout, self.fixed, self.sources = layout, fixed, layout.supply.sources
        self._rounds: dict[int, tuple[int, Exposure]] = {}
        self._exposures: dict[tuple[int, ...], Exposure] = {}
        self._timings: dict[int, Timing] = {}

    @cached_property
    def made(self) -> dict[Magic, dict[int | None, int]]:
        """For each kind of state in use, how many come from each factory, or from none."""
        patches = Counter((MAGIC_STATES.get(p.state), p.factory) for p in self.layout.patches)
        made = {
            magic: {f: n // PATCHES_PER_STATE[m] for (m, f), n in patches.items() if m == magic}
            for magic in self.sources
        }
        return {magic: counts for magic, counts in made.items() if counts}

    @cached_property
    def states(self) -> dict[Magic, int]:
        return {magic: sum(counts.values()) for magic, counts in self.made.items()}

    @cached_property
    def block_tiles(self) -> list[int]:
        """The tiles in each factory."""
        return [tiles for tiles, _ in self._blocks]

    @cached_property
    def _blocks(self) -> list[tuple[int, str]]:
        floorplan = self.layout.floorplan
        return [(len(block), floorplan.kind(block[0])) for block in floorplan.factories()]

    def factories(self, magic: Magic) -> int:
        """How many blocks could make this kind of state."""
        return sum(character in self.sources[magic].blocks for _, character in self._blocks)

    def room(self, magic: Magic) -> int:
        """The tiles of the smallest block that makes this kind of state, or else the one tile."""
        return min((self.block_tiles[f] for f in self.made[magic] if f is not None), default=1)

    def rounds(self, distance: int) -> int:
        return self._at(distance)[0]

    def exposure(self, distance: int) -> Exposure:
        return self._at(distance)[1]

    def _at(self, distance: int) -> tuple[int, Exposure]:
        if distance not in self._rounds:
            rounds = step_rounds(self.layout, distance)
            padding = tuple(count - distance for count in rounds)
            if padding not in self._exposures:
                self._exposures[padding] = exposure(self.layout, distance=distance)
            self._rounds[distance] = sum(rounds), self._exposures[padding]
        return self._rounds[distance]

    def timing(self, batch: int) -> Timing:
        if batch not in self._timings:
            self._timings[batch] = Timing(self.layout, batch)
        return self._timings[batch]

    def causes(self, reaction_steps: int = 0, stall_steps: float = 0) -> dict[str, float]:
        """`Timing.causes`, which needs the factories to make the batches that were scheduled."""
        return self.timing(self.sources["t"].batch).causes(reaction_steps, stall_steps)
