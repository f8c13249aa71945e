"""One run of a block, as a price sees it: the interface, and the run of a routed layout."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import Magic, StateSource
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.stalls import Stalls
from ftcompile.resources.supplies.protocol import Protocol, Protocols


class Run(ABC):
    """What one call of a block takes.

    In each method, `fitting` has the protocols that fit the chip. The states of any other are taken
    to come as scheduled.

    Attributes:
        routed: Whether it rests on a layout, or else on a forecast.
        steps: As scheduled, with no stalls.
        inputs: The qubits that hold a tile from the start.
    """

    routed: bool
    steps: int
    inputs: int
    states: Mapping[Magic, int]
    rotation_error: float

    @property
    @abstractmethod
    def exposure(self) -> Exposure:
        """What it exposes to noise."""

    @property
    @abstractmethod
    def merges(self) -> float:
        """How many it has, which sets its time on the smallest chip."""

    @property
    @abstractmethod
    def patch_volume(self) -> int:
        """The tile-steps of its patches."""

    @property
    @abstractmethod
    def active_volume(self) -> int:
        """The tile-steps in use: by patches, by routes and by the supply as scheduled."""

    @abstractmethod
    def rounds(self, distance: int) -> int:
        """As scheduled, with no stalls."""

    @abstractmethod
    def supply_volume(self, fitting: Protocols, distance: int) -> int:
        """The tile-steps spent making states."""

    @abstractmethod
    def stalls(self, fitting: Protocols, distance: int, assumptions: Assumptions) -> Stalls:
        """How late it ends."""

    @abstractmethod
    def causes(
        self, reaction_steps: Fraction | int = 0, stall_steps: float = 0
    ) -> dict[str, float]:
        """Its steps, split by what makes them necessary."""


def working_steps(
    source: StateSource, states: int, protocol: Protocol | None, distance: int
) -> int:
    """How long one factory works on so many states: as scheduled, or longer if it is slower."""
    scheduled = math.ceil(states / source.batch) * source.period_steps
    if protocol is None:
        return scheduled
    needed = math.ceil(states / protocol.batch) * protocol.steps(distance)
    return max(scheduled, needed)


class RoutedRun(Run):
    """The run of a layout."""

    routed = True

    def __init__(self, measured: Measurements) -> None:
        self.measured = measured
        circuit = measured.layout.circuit
        self.steps = measured.layout.steps
        self.inputs = sum(each.size for each in circuit.registers if each.role == "input")
        self.states = measured.states
        self.rotation_error = circuit.rotation_error

    @property
    def exposure(self) -> Exposure:
        return self.measured.exposure

    @cached_property
    def merges(self) -> float:
        return sum(1 for _ in self.measured.layout.merges())

    @cached_property
    def patch_volume(self) -> int:
        return self.measured.layout.patch_volume

    @cached_property
    def active_volume(self) -> int:
        return self.measured.layout.active_volume

    def rounds(self, distance: int) -> int:
        return self.measured.rounds(distance)

    def supply_volume(self, fitting: Protocols, distance: int) -> int:
        volume = 0
        for magic, made in self.measured.made.items():
            source = self.measured.sources[magic]
            for factory, states in made.items():
                volume += states * source.lead_in_steps
                if factory is not None:
                    steps = working_steps(source, states, fitting.get(magic), distance)
                    volume += steps * self.measured.block_tiles[factory]
        return volume

    def stalls(self, fitting: Protocols, distance: int, assumptions: Assumptions) -> Stalls:
        """This is the dear part of a price, as it times the layout."""
        measured = self.measured
        used = {magic: protocol for magic, protocol in fitting.items() if magic in self.states}
        states_on_time = all(
            protocol.on_time(measured.sources[magic], distance) for magic, protocol in used.items()
        )
        reaction_steps = assumptions.hardware.exact_reaction_steps(distance)
        if states_on_time and reaction_steps <= measured.layout.reaction:
            return Stalls()
        return measured.stalls(used, distance, reaction_steps, assumptions.seed)

    def causes(
        self, reaction_steps: Fraction | int = 0, stall_steps: float = 0
    ) -> dict[str, float]:
        return self.measured.causes(reaction_steps, stall_steps)


class Pause(Run):
    """Steps in which no layout runs: a branch's wait for a reaction, or a join that is forecast.

    The qubits that idle through them are the `waiting` ones of its part.
    """

    inputs = 0
    rotation_error = 0.0
    exposure = Exposure()
    merges = 0
    patch_volume = 0
    active_volume = 0

    def __init__(self, steps: int, *, is_reaction: bool) -> None:
        self.routed = is_reaction
        self.steps = steps
        self.states = {}

    def rounds(self, distance: int) -> int:
        return self.steps * distance

    def supply_volume(self, fitting: Protocols, distance: int) -> int:
        return 0

    def stalls(self, fitting: Protocols, distance: int, assumptions: Assumptions) -> Stalls:
        """A reaction lasts longer on a slower machine than it was scheduled for."""
        if not self.routed:
            return Stalls()
        late = max(assumptions.hardware.reaction_steps(distance) - self.steps, 0)
        return Stalls(mean_steps=late, p99_steps=late)

    def causes(
        self, reaction_steps: Fraction | int = 0, stall_steps: float = 0
    ) -> dict[str, float]:
        return {"reaction" if self.routed else "routing": self.steps + stall_steps}
