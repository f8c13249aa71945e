"""What is measured on a layout once, however often it is priced."""

from collections import Counter
from fractions import Fraction
from functools import cached_property

from ftcompile.layout.critical_path import steps_by_cause
from ftcompile.layout.exposure import Exposure, exposure
from ftcompile.layout.model import MAGIC_STATES, Layout
from ftcompile.layout.rounds import step_rounds
from ftcompile.layout.supply import PATCHES_PER_STATE, Magic
from ftcompile.layout.timing import Timing
from ftcompile.resources.pricing.stalls import Stalls, sample_stalls
from ftcompile.resources.supplies.protocol import Protocols


class Measurements:
    """A layout's counts and timings, each worked out when it is first asked for.

    A layout is `fixed` if its factories were not compiled to the size that a protocol needs.
    """

    def __init__(self, layout: Layout, *, fixed: bool = False) -> None:
        self.layout = layout
        self.fixed = fixed
        self.sources = layout.supply.sources
        self._timings: dict[int, Timing] = {}
        self._stalls: dict[object, Stalls] = {}

    @cached_property
    def made(self) -> dict[Magic, dict[int | None, int]]:
        """For each kind of state in use, how many come from each factory, or from none."""
        made: dict[Magic, dict[int | None, int]] = {}
        for magic in self.sources:
            patches = Counter(
                patch.factory
                for patch in self.layout.patches
                if MAGIC_STATES.get(patch.state) == magic
            )
            if patches:
                size = PATCHES_PER_STATE[magic]
                made[magic] = {factory: count // size for factory, count in patches.items()}
        return made

    @cached_property
    def states(self) -> dict[Magic, int]:
        """How many states of each kind are used."""
        return {magic: sum(counts.values()) for magic, counts in self.made.items()}

    @cached_property
    def block_tiles(self) -> list[int]:
        """The tiles in each factory."""
        return [tiles for tiles, _ in self._blocks]

    @cached_property
    def _blocks(self) -> list[tuple[int, str]]:
        """The tiles in each factory, and its character on the floorplan."""
        floorplan = self.layout.floorplan
        return [(len(block), floorplan.kind(block[0])) for block in floorplan.factories()]

    def factories(self, magic: Magic) -> int:
        """How many blocks could make this kind of state."""
        return sum(character in self.sources[magic].blocks for _, character in self._blocks)

    def room(self, magic: Magic) -> int:
        """The tiles of the smallest block that makes this kind of state, or else the one tile."""
        in_use = [factory for factory in self.made[magic] if factory is not None]
        return min((self.block_tiles[factory] for factory in in_use), default=1)

    def rounds(self, distance: int) -> int:
        """The rounds of one run as scheduled."""
        return self.layout.steps * distance + self._realignment_rounds

    @cached_property
    def _realignment_rounds(self) -> int:
        """The rounds beyond the d of each step, which are the same at any distance."""
        return sum(step_rounds(self.layout, distance=0))

    @cached_property
    def exposure(self) -> Exposure:
        """What one run exposes to noise. It is counted in steps, so no distance changes it."""
        return exposure(self.layout)

    def stalls(
        self, protocols: Protocols, distance: int, reaction_steps: Fraction | int, seed: int
    ) -> Stalls:
        """How late a run ends with these protocols. No error model or budget changes that."""
        key = frozenset(protocols.items()), distance, reaction_steps, seed
        if key not in self._stalls:
            t_batch = protocols.get("t", self.sources["t"]).batch
            timing = self._timing(t_batch)
            self._stalls[key] = sample_stalls(timing, protocols, distance, reaction_steps, seed)
        return self._stalls[key]

    def causes(
        self, reaction_steps: Fraction | int = 0, stall_steps: float = 0
    ) -> dict[str, float]:
        """The steps of one run, split by what makes them necessary."""
        as_scheduled = self._timing(self.sources["t"].batch)
        return steps_by_cause(as_scheduled, reaction_steps, stall_steps)

    def _timing(self, t_batch: int) -> Timing:
        if t_batch not in self._timings:
            self._timings[t_batch] = Timing(self.layout, t_batch)
        return self._timings[t_batch]
