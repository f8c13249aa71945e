"""Rough forecasts that tell the search what to lay out. No reported figure comes from here.

The constants were fitted to the circuits that `examples/benchmarks/search.py` marks as tuned on.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ftcompile.circuits.counts import Counts
from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import Magic
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.workload import Workload, sum_by_key
from ftcompile.resources.search.design import Design, Provision, scheduled_reaction
from ftcompile.resources.search.stores import likely_store
from ftcompile.resources.supplies.protocol import tile_qubits

ROOMIER_FAMILIES = {"paired": (1.35, 0.78), "sparse": (1.9, 0.7)}
"""The factors on tiles and on steps, against the floorplan that the compiler begins with."""

ROOMY_SHARE = 0.75
"""A chip can shrink to about this share of its usual size before its volume starts to grow."""

_CULTIVATION_VOLUME = 12.0
"""The tile-steps that a cultivated state adds for each step of its mean time. They pay for its
reserve, the lanes round its tile, and the stalls when it is late."""

_CULTIVATION_IN_TILES = 0.25
"""The exponent of that growth in volume which goes to tiles. The rest goes to steps."""

_SQUEEZE_POWER, _SQUEEZE_POWER_IF_SMALL = 1.35, 1.1
"""Down to `ROOMY_SHARE`, the steps grow as this power of the factor by which the chip shrinks."""

_CLIFF = 1.25
"""Above 1, the last few tiles that a chip gives up cost the most steps."""

_SMALL_TILES = 200
"""A smaller chip has few shapes to choose from, so the usual one is often too large."""

_OVERLAP = 1.5
"""A run's own steps and those of its factories add up in this norm. 1 would be no overlap."""

_STEPS_PER_MERGE = 0.7
"""The steps for each merge on the smallest chip, until a probe shows them. They are 1 to 2."""

# From counts alone. Being three times off moves the distance by about 1.
_TILES_PER_QUBIT = 2.6
_LIVE_SHARE = 0.8
_ROUTE_TILES_PER_GATE = 4
_STEPS_PER_REACTION = 0.5
_LEAST_STEPS = 10


class Forecast(NamedTuple):
    """The figures of one run, as forecast or as a probe really took them.

    `state_error` is that of its magic states and rotations, which is known exactly. `beside` is the
    storage of a program's waiting qubits, counted in tiles, and is no part of `tiles`.
    """

    tiles: float
    steps: float
    tile_error: float
    state_error: float
    beside: float = 0.0

    @property
    def error(self) -> float:
        return self.tile_error + self.state_error

    @property
    def volume(self) -> float:
        """In tile-steps, unlike the `volume` that a `Goal` minimises."""
        return (self.tiles + self.beside) * self.steps


@dataclass(frozen=True)
class Profile:
    """What one run of a circuit needs under one kind of supply, apart from that supply.

    Attributes:
        tiles: The chip that the compiler chooses, less its supply.
        steps: The run on that chip, if states and outcomes were never waited for.
        reactions: The steps that each step of reaction time adds.
        live: The patches that idle in a mean step.
        work: All else that the run exposes to noise.
        least_tiles, slowest_steps: The smallest chip less its factories, and the run on it if
            no state had to be cultivated.
        smallest_probed: Whether those two were measured. Until then they are on the low side.
        own_floorplan: The user gave the chip, so no supply changes its tiles.
        storage_tiles, stored: As in a `Workload`. The other tiles here are its workspace.
        tile_scale, step_scale, error_scale: What makes the forecast agree with a real layout.
    """

    states: Mapping[Magic, float]
    rotation_error: float
    tiles: float
    steps: float
    reactions: float
    live: float
    work: Exposure
    least_tiles: float
    slowest_steps: float
    smallest_probed: bool = False
    own_floorplan: bool = False
    storage_tiles: int = 0
    stored: int = 0
    tile_scale: float = 1.0
    step_scale: float = 1.0
    error_scale: float = 1.0

    @classmethod
    def from_counts(
        cls, counts: Counts, gates: int, states: Mapping[Magic, float], rotation_error: float
    ) -> "Profile":
        """A guess before any layout exists."""
        qubits = max(counts.qubits, 1)
        depth_steps = _STEPS_PER_REACTION * counts.reaction_depth + _LEAST_STEPS
        return cls(
            states=states,
            rotation_error=rotation_error,
            tiles=_TILES_PER_QUBIT * qubits,
            steps=max(depth_steps, gates / qubits),
            reactions=counts.reaction_depth,
            live=_LIVE_SHARE * qubits,
            work=Exposure(route=_ROUTE_TILES_PER_GATE * gates),
            least_tiles=qubits,
            slowest_steps=gates,
        )

    @classmethod
    def from_layout(cls, measured: Workload) -> "Profile":
        """A layout without its supply, or the steps that it waited for that supply."""
        causes = measured.causes()
        exposure = measured.exposure
        steps = max(measured.steps, 1)
        tiles: float = measured.workspace_tiles
        if not measured.fixed:
            tiles -= sum(map(footprint, measured.block_tiles))
        return cls(
            states=measured.states,
            rotation_error=measured.rotation_error,
            tiles=max(tiles, measured.inputs, 1),
            steps=max(causes["depth"] + causes["routing"], 1),
            reactions=causes["reaction"] / max(measured.reaction_steps, 1),
            live=exposure.idle / steps,
            work=exposure._replace(idle=0),
            least_tiles=max(measured.least_patches, 1),
            slowest_steps=_STEPS_PER_MERGE * measured.merges,
            own_floorplan=measured.fixed,
            storage_tiles=measured.storage_tiles,
            stored=measured.stored,
        )

    def fitted(self, design: Design, real: Forecast, assumptions: Assumptions) -> "Profile":
        """The profile, scaled so that it forecasts what this design really took."""
        tiles, steps = self._without_factories(design, assumptions)
        own_tiles = real.tiles - self._factory_tiles(design)
        sized = replace(
            self,
            tile_scale=max(own_tiles, self.least_tiles) / tiles,
            step_scale=self._own_steps(design, real.steps) / steps,
        )
        tile_error = sized.forecast(design, assumptions).tile_error
        if not tile_error:
            return sized
        return replace(sized, error_scale=real.tile_error / tile_error)

    def with_smallest(self, design: Design, real: Forecast, assumptions: Assumptions) -> "Profile":
        """The profile, knowing what this design took on the smallest chip."""
        least_tiles = max(real.tiles - factory_footprint(design), self.least_tiles)
        slowest_steps = self._own_steps(design, real.steps) / self._growth(design, assumptions)
        return replace(
            self, least_tiles=least_tiles, slowest_steps=slowest_steps, smallest_probed=True
        )

    def forecast(self, design: Design, assumptions: Assumptions) -> Forecast:
        """One run of a design. With no provisions, this is a bound that every supply adds to."""
        tiles, steps = self._without_factories(design, assumptions)
        factory_tiles = self._factory_tiles(design)
        if design.max_tiles is not None:
            room = max(design.max_tiles - factory_tiles, self.least_tiles)
            slowest_steps = self.slowest_steps * self._growth(design, assumptions)
            steps = self._squeezed_steps(tiles, steps, room, slowest_steps)
            tiles = room
        supplied = self._supplied_steps(design)
        steps = _first_wait(design) + (steps**_OVERLAP + supplied**_OVERLAP) ** (1 / _OVERLAP)
        state_error = self.rotation_error
        for magic, protocol, _ in design.provisions:
            graft_error = protocol.graft_error(design.distance, assumptions.unit_errors)
            state_error += self.states[magic] * (protocol.error + graft_error)
        tile_error = self._tile_error(design, steps, assumptions)
        beside = self._beside(design.distance, steps, assumptions)
        return Forecast(tiles + factory_tiles, steps, tile_error, state_error, beside)

    def _beside(self, distance: int, steps: float, assumptions: Assumptions) -> float:
        """The storage of waiting qubits, in tiles of this distance."""
        if not self.stored:
            return self.storage_tiles
        store = likely_store(self.stored, assumptions.repeat * steps * distance, assumptions)
        if store is None:
            return self.storage_tiles + self.stored
        return self.storage_tiles + store.physical_qubits / tile_qubits(distance)

    def _factory_tiles(self, design: Design) -> float:
        return 0 if self.own_floorplan else factory_footprint(design)

    def _own_steps(self, design: Design, steps: float) -> float:
        """How long a run of so many steps would be if it never waited for its factories."""
        running = max(steps - _first_wait(design), 1)
        supplied = self._supplied_steps(design)
        unexplained = max(running**_OVERLAP - supplied**_OVERLAP, 0) ** (1 / _OVERLAP)
        return float(max(unexplained, min(self.steps, running)))

    def _without_factories(self, design: Design, assumptions: Assumptions) -> tuple[float, float]:
        """The tiles and steps on a chip of the usual size, if factories were never waited for."""
        tiles = self.tiles
        steps = self._steps_with_reactions(design, assumptions)
        growth = self._growth(design, assumptions)
        in_tiles = 1.0 if self.own_floorplan else growth**_CULTIVATION_IN_TILES
        more_tiles, fewer_steps = ROOMIER_FAMILIES.get(design.family or "", (1, 1))
        tiles *= self.tile_scale * in_tiles * more_tiles
        steps *= self.step_scale * growth / in_tiles * fewer_steps
        return tiles, steps

    def _steps_with_reactions(self, design: Design, assumptions: Assumptions) -> float:
        reaction = scheduled_reaction(assumptions.hardware, design.distance)
        return self.steps + self.reactions * reaction

    def _growth(self, design: Design, assumptions: Assumptions) -> float:
        """The factor by which cultivation adds to the volume."""
        cultivating = sum(
            self.states[magic] * protocol.mean_steps(design.distance)
            for magic, protocol, _ in design.provisions
            if not protocol.in_block
        )
        volume = self.tiles * self._steps_with_reactions(design, assumptions)
        return 1 + _CULTIVATION_VOLUME * cultivating / volume

    def _squeezed_steps(self, tiles: float, steps: float, room: float, slowest: float) -> float:
        """The steps in less room: by one power law at first, then another to the smallest chip."""
        knee = ROOMY_SHARE * tiles
        power = _SQUEEZE_POWER_IF_SMALL if tiles < _SMALL_TILES else _SQUEEZE_POWER
        as_if_roomy = float(steps * max(tiles / room, 1) ** power)
        if room >= knee:
            return as_if_roomy
        at_knee = steps / ROOMY_SHARE**power
        way_down = math.log(knee / room) / math.log(knee / self.least_tiles)
        tight = float(at_knee * max(slowest / at_knee, 1) ** way_down**_CLIFF)
        return tight if self.smallest_probed else max(tight, as_if_roomy)

    def _supplied_steps(self, design: Design) -> float:
        """How long the factories take to make every state."""
        return max(
            (
                self._factory_steps(provision, design.distance) / provision.amount
                for provision in design.provisions
                if provision.protocol.in_block
            ),
            default=0,
        )

    def _factory_steps(self, provision: Provision, distance: int) -> int:
        """How long one factory would take to make every state."""
        batches = math.ceil(self.states[provision.magic] / provision.protocol.batch)
        return batches * provision.protocol.steps(distance)

    def _tile_error(self, design: Design, steps: float, assumptions: Assumptions) -> float:
        """The logical error of one run: its work, its idle patches and its supply's tiles."""
        distance = design.distance
        idle = self.live * steps
        for provision in design.provisions:
            protocol = provision.protocol
            if protocol.in_block:
                idle += self._factory_steps(provision, distance) * protocol.tiles(distance)
            else:
                idle += self.states[provision.magic] * provision.amount
        units = assumptions.unit_errors(distance)
        working = sum(count * unit for count, unit in zip(self.work, units, strict=True))
        return self.error_scale * (working + idle * units.idle)


def in_sequence(called: Sequence[tuple[float, Profile]]) -> Profile:
    """The profile of some blocks on one chip, each of which is called so many times."""

    def total(figure: Callable[[Profile], float]) -> float:
        return sum(calls * figure(profile) for calls, profile in called)

    steps = max(total(lambda profile: profile.steps), 1)
    return Profile(
        states=sum_by_key((calls, profile.states) for calls, profile in called),
        rotation_error=total(lambda profile: profile.rotation_error),
        tiles=max(profile.tiles for _, profile in called),
        steps=steps,
        reactions=total(lambda profile: profile.reactions),
        live=total(lambda profile: profile.live * profile.steps) / steps,
        work=Exposure(**sum_by_key((calls, profile.work._asdict()) for calls, profile in called)),
        least_tiles=max(profile.least_tiles for _, profile in called),
        slowest_steps=total(lambda profile: profile.slowest_steps),
    )


def footprint(block_tiles: int) -> float:
    """The tiles that one more factory adds to a floorplan, with its share of corridor."""
    return (math.sqrt(block_tiles) + 1) ** 2


def factory_footprint(design: Design) -> float:
    """The tiles that all of a design's factories add to a floorplan."""
    return sum(
        amount * footprint(protocol.tiles(design.distance))
        for _, protocol, amount in design.provisions
        if protocol.in_block
    )


def _first_wait(design: Design) -> float:
    """The steps before a state of every kind is ready."""
    waits = (protocol.mean_steps(design.distance) for _, protocol, _ in design.provisions)
    return max(waits, default=0)
