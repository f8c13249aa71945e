"""The cost of one layout on one machine, at one distance and with given protocols."""

import math
from dataclasses import dataclass
from functools import cached_property

from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import Magic
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.timing import Stalls
from ftcompile.resources.supplies.protocol import Protocol, Protocols, tile_qubits

LOGICAL_PARTS = ("data", "routing", "supply", "waiting")


def fits(protocol: Protocol, distance: int, room: float = math.inf) -> bool:
    """Whether a protocol works at this distance, within `room` tiles."""
    return distance >= protocol.least_distance and protocol.tiles(distance) <= room


def on_time(measured: Measurements, magic: Magic, protocol: Protocol, distance: int) -> bool:
    """Whether a protocol always delivers by the layout's schedule."""
    source = measured.sources[magic]
    quick = protocol.steps(distance) <= source.period_steps and protocol.batch >= source.batch
    return quick and not protocol.random


@dataclass(frozen=True)
class Price:
    """A layout, run `assumptions.repeat` times at `distance`, with states from `protocols`.

    Rounds, costs and errors are those of all the runs. Steps and volumes are those of one.
    """

    measured: Measurements
    protocols: Protocols
    distance: int
    assumptions: Assumptions

    @property
    def reaction_steps(self) -> int:
        return self.assumptions.hardware.reaction_steps(self.distance)

    @cached_property
    def running(self) -> Protocols:
        """The protocols that fit. The states of any other are taken to come as scheduled."""
        room, distance = self.measured.room, self.distance
        return {m: way for m, way in self.protocols.items() if fits(way, distance, room(m))}

    @cached_property
    def stalls(self) -> Stalls:
        measured, distance = self.measured, self.distance
        late = {
            m: way for m, way in self.running.items() if not on_time(measured, m, way, distance)
        }
        if not late and self.reaction_steps <= measured.layout.reaction_steps:
            return Stalls()
        timing = measured.timing(self.running.get("t", measured.sources["t"]).batch)
        return timing.stalls(self.running, distance, self.reaction_steps, self.assumptions.seed)

    @cached_property
    def supply_volume(self) -> int:
        """The tile-steps spent making states. A factory slower than scheduled works for longer."""
        volume = 0
        for magic, made in self.measured.made.items():
            source, protocol = self.measured.sources[magic], self.running.get(magic)
            paces = [(source.period_steps, source.batch)]
            paces += [(protocol.steps(self.distance), protocol.batch)] if protocol else []
            for factory, states in made.items():
                volume += states * source.lead_in_steps
                if factory is not None:
                    steps = max(-(-states // batch) * period for period, batch in paces)
                    volume += steps * self.measured.block_tiles[factory]
        return volume

    @property
    def scheduled_rounds(self) -> int:
        return self.assumptions.repeat * self.measured.rounds(self.distance)

    @property
    def rounds(self) -> int:
        """The mean."""
        return self._rounds_after(self.assumptions.repeat * self.stalls.mean_steps)

    @property
    def rounds_p99(self) -> int:
        """Each run's supply starts cold, so their stalls are independent and spread as √repeat."""
        runs, mean = self.assumptions.repeat, self.stalls.mean_steps
        return self._rounds_after(runs * mean + math.sqrt(runs) * (self.stalls.p99_steps - mean))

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
        return self._errors(self.stalls.waiting)

    @property
    def least_error(self) -> float:
        """The error if nothing were to stall, which is known without timing the layout."""
        return sum(self._errors(0).values())

    @property
    def floor(self) -> float:
        """The error that no distance removes."""
        return sum(error for part, error in self._errors(0).items() if part not in LOGICAL_PARTS)

    def _errors(self, waiting: float) -> dict[str, float]:
        measured, units = self.measured, self.assumptions.unit_errors(self.distance)
        counts = measured.exposure(self.distance)
        each = Exposure(*(count * unit for count, unit in zip(counts, units, strict=True)))
        one_run = {
            "data": each.idle + each.merged + each.y + each.hadamard + each.padding,
            "routing": each.route + each.junction,
            "supply": self.supply_volume * units.idle,
            "waiting": waiting * self._step_rounds * units.padding,
            "magic_states": sum(n * self.protocols[m].error for m, n in measured.states.items()),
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

    @property
    def overshoot(self) -> float:
        """The factor by which the logical error exceeds what the rest leaves of the budget."""
        left = self.assumptions.budget - self.floor
        return self.logical_error / left if left > 0 else math.inf

    @property
    def rank(self) -> tuple[bool, int, float]:
        """The better of two prices has the lesser rank."""
        return not self.within_budget, self.cost, self.error
