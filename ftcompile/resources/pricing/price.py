"""The cost of one layout on one machine, at one distance and with given protocols."""

import math
from dataclasses import dataclass
from functools import cached_property

from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import Magic
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.stalls import Stalls
from ftcompile.resources.supplies.protocol import Protocol, Protocols, tile_qubits

LOGICAL_PARTS = ("data", "routing", "supply", "graft", "waiting")
"""The parts of the error that a greater distance lowers."""


def fits(protocol: Protocol, distance: int, room: float = math.inf) -> bool:
    """Whether a protocol works at this distance, within `room` tiles."""
    return distance >= protocol.least_distance and protocol.tiles(distance) <= room


def on_time(measured: Measurements, magic: Magic, protocol: Protocol, distance: int) -> bool:
    """Whether a protocol always delivers by the layout's schedule."""
    source = measured.sources[magic]
    if not protocol.punctual:
        return False
    return protocol.steps(distance) <= source.period_steps and protocol.batch >= source.batch


@dataclass(frozen=True)
class Price:
    """A layout, run `assumptions.repeat` times at `distance`, with states from `protocols`.

    Rounds, costs and errors are those of all the runs. Steps and volumes are those of one. Only
    `within_budget` depends on the budget.
    """

    measured: Measurements
    protocols: Protocols
    distance: int
    assumptions: Assumptions

    @property
    def reaction_steps(self) -> int:
        """Those of the machine, which may be more than the layout was scheduled for."""
        return self.assumptions.hardware.reaction_steps(self.distance)

    @cached_property
    def fitting(self) -> Protocols:
        """The protocols that fit. The states of any other are taken to come as scheduled."""
        return {
            magic: protocol
            for magic, protocol in self.protocols.items()
            if fits(protocol, self.distance, self.measured.room(magic))
        }

    @cached_property
    def stalls(self) -> Stalls:
        """How late one run ends. This is the dear part of a price, as it times the layout."""
        measured = self.measured
        states_on_time = all(
            on_time(measured, magic, protocol, self.distance)
            for magic, protocol in self.fitting.items()
        )
        if states_on_time and self.reaction_steps <= measured.layout.reaction_steps:
            return Stalls()
        seed = self.assumptions.seed
        return measured.stalls(self.fitting, self.distance, self.reaction_steps, seed)

    @cached_property
    def supply_volume(self) -> int:
        """The tile-steps spent making states."""
        volume = 0
        for magic, made in self.measured.made.items():
            for factory, states in made.items():
                volume += states * self.measured.sources[magic].lead_in_steps
                if factory is not None:
                    steps = self._working_steps(magic, states)
                    volume += steps * self.measured.block_tiles[factory]
        return volume

    def _working_steps(self, magic: Magic, states: int) -> int:
        """How long one factory works on so many states: as scheduled, or longer if it is slower."""
        source = self.measured.sources[magic]
        scheduled = math.ceil(states / source.batch) * source.period_steps
        if magic not in self.fitting:
            return scheduled
        protocol = self.fitting[magic]
        needed = math.ceil(states / protocol.batch) * protocol.steps(self.distance)
        return max(scheduled, needed)

    @property
    def scheduled_rounds(self) -> int:
        """The rounds if nothing were to stall, which are known without timing the layout."""
        return self.assumptions.repeat * self.measured.rounds(self.distance)

    @property
    def rounds(self) -> int:
        """The mean, stalls included."""
        return self._rounds_after(self.assumptions.repeat * self.stalls.mean_steps)

    @property
    def rounds_p99(self) -> int:
        """The 99th percentile."""
        return self._rounds_after(self.stalls.p99_steps_of(self.assumptions.repeat))

    def _rounds_after(self, stall_steps: float) -> int:
        return self.scheduled_rounds + round(stall_steps * self._step_rounds)

    @property
    def _step_rounds(self) -> float:
        """A stalled step lasts as long as the average step."""
        return self.measured.rounds(self.distance) / max(self.measured.layout.steps, 1)

    @property
    def physical_qubits(self) -> int:
        return self.measured.layout.tiles * tile_qubits(self.distance)

    @property
    def cost(self) -> int:
        """Physical qubits × mean rounds."""
        return self.physical_qubits * self.rounds

    @cached_property
    def errors(self) -> dict[str, float]:
        """The expected number of failures from each source. Their sum bounds the chance of any."""
        waiting_rounds = self.assumptions.repeat * self.stalls.waiting * self._step_rounds
        per_round = self.assumptions.unit_errors(self.distance).padding
        return self._scheduled_errors | {"waiting": waiting_rounds * per_round}

    @property
    def least_error(self) -> float:
        """The error if nothing were to stall, which is known without timing the layout."""
        return sum(self._scheduled_errors.values())

    @property
    def floor(self) -> float:
        """The error that no distance removes."""
        errors = self._scheduled_errors
        return sum(error for part, error in errors.items() if part not in LOGICAL_PARTS)

    @cached_property
    def _scheduled_errors(self) -> dict[str, float]:
        measured = self.measured
        units = self.assumptions.unit_errors(self.distance)
        counts = measured.exposure
        each = Exposure(*(count * unit for count, unit in zip(counts, units, strict=True)))
        in_states = 0.0
        in_grafts = 0.0
        for magic, states in measured.states.items():
            protocol = self.protocols[magic]
            in_states += states * protocol.error
            in_grafts += states * protocol.graft_error(self.distance, self.assumptions.unit_errors)
        one_run = {
            "data": each.idle + each.merged + each.y + each.hadamard + each.padding,
            "routing": each.route + each.junction,
            "supply": self.supply_volume * units.idle,
            "graft": in_grafts,
            "waiting": 0.0,
            "magic_states": in_states,
            "rotations": measured.layout.circuit.rotation_error,
        }
        return {part: float(self.assumptions.repeat * error) for part, error in one_run.items()}

    @property
    def logical_error(self) -> float:
        return sum(self.errors[part] for part in LOGICAL_PARTS)

    @property
    def error(self) -> float:
        return sum(self.errors.values())

    @property
    def within_budget(self) -> bool:
        return self.error <= self.assumptions.budget
