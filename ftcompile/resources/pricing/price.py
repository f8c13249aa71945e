"""The cost of a workload on one machine, at one distance and with given protocols.

It is the sum over the parts of calls × one run. `repeat` is one more loop round the whole workload,
so a circuit that is repeated is priced as a program of one block is.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ftcompile.layout.exposure import Exposure
from ftcompile.resources.memories.plain import PlainPatch
from ftcompile.resources.memories.store import Stay, Store
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.stalls import Stalls
from ftcompile.resources.pricing.workload import Part, Workload, sum_by_key
from ftcompile.resources.supplies.protocol import Protocol, Protocols, tile_qubits

LOGICAL_PARTS = ("data", "routing", "supply", "graft", "waiting", "storage")
"""The parts of the error that a greater distance lowers. Only a program has the last."""


def fits(protocol: Protocol, distance: int, room: float = math.inf) -> bool:
    """Whether a protocol works at this distance, within `room` tiles."""
    return distance >= protocol.least_distance and protocol.tiles(distance) <= room


class PartPrice(NamedTuple):
    """All the `calls` of one part in all the runs, or its `worst_calls` if every branch is taken.

    `late_rounds` are the mean stalls of one call, and `store_rounds` its wait for a yoked store.
    `errors` are those of one call too.
    """

    part: Part
    calls: float
    worst_calls: float
    stalls: Stalls
    scheduled_rounds: int
    late_rounds: float
    store_rounds: float
    errors: dict[str, float]

    @property
    def step_rounds(self) -> float:
        """A stalled step lasts as long as the average step."""
        return self.scheduled_rounds / max(self.part.run.steps, 1)

    @property
    def call_rounds(self) -> float:
        return self.scheduled_rounds + self.late_rounds + self.store_rounds

    @property
    def rounds(self) -> float:
        return self.calls * self.call_rounds

    @property
    def error(self) -> float:
        return self.calls * sum(self.errors.values())


@dataclass(frozen=True)
class Price:
    """A workload, run `assumptions.repeat` times at `distance`, with states from `protocols`.

    Rounds, costs and errors are those of all the runs. Only `within_budget` depends on the budget.
    The stored qubits, if there are any, are charged for only if a `store` is given.
    """

    measured: Workload
    protocols: Protocols
    distance: int
    assumptions: Assumptions
    store: Store | None = None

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
    def parts(self) -> list[PartPrice]:
        """This is the dear part of a price, as it times every layout."""
        return [
            self._part_price(part, part.run.stalls(self.fitting, self.distance, self.assumptions))
            for part in self.measured.parts
        ]

    @cached_property
    def _unstalled_parts(self) -> list[PartPrice]:
        return [self._part_price(part, Stalls()) for part in self.measured.parts]

    @cached_property
    def _unstalled_errors(self) -> dict[str, float]:
        return _total_errors(self._unstalled_parts)

    def _part_price(self, part: Part, stalls: Stalls) -> PartPrice:
        distance = self.distance
        scheduled_rounds = part.run.rounds(distance)
        step_rounds = scheduled_rounds / max(part.run.steps, 1)
        late_rounds = stalls.mean_steps * step_rounds
        rounds = scheduled_rounds + late_rounds
        stay = Stay(0.0, 0.0)
        if self.store is not None:
            stay = self.store.stay(rounds, part.accesses, distance)

        patch = PlainPatch.at(distance, self.assumptions.unit_errors)
        held_rounds = stalls.waiting * step_rounds + part.run.inputs * stay.wait_rounds
        errors = self._scheduled_errors(part)
        errors["waiting"] = held_rounds * patch.error_per_round()
        if part.waiting or self.measured.stored:
            waiting_rounds = part.waiting * (rounds + stay.wait_rounds)
            errors["storage"] = waiting_rounds * patch.error_per_round() + stay.error
        calls = self.assumptions.repeat * part.calls
        worst_calls = self.assumptions.repeat * part.worst_calls
        return PartPrice(
            part,
            calls,
            worst_calls,
            stalls,
            scheduled_rounds,
            late_rounds,
            stay.wait_rounds,
            errors,
        )

    def _scheduled_errors(self, part: Part) -> dict[str, float]:
        """Those of one call, if nothing were to stall or to wait."""
        run = part.run
        units = self.assumptions.unit_errors(self.distance)
        each = Exposure(*(count * unit for count, unit in zip(run.exposure, units, strict=True)))
        in_states = 0.0
        in_grafts = 0.0
        for magic, states in run.states.items():
            protocol = self.protocols[magic]
            in_states += states * protocol.error
            in_grafts += states * protocol.graft_error(self.distance, self.assumptions.unit_errors)
        return {
            "data": each.idle + each.merged + each.y + each.hadamard + each.padding,
            "routing": each.route + each.junction,
            "supply": run.supply_volume(self.fitting, self.distance) * units.idle,
            "graft": in_grafts,
            "waiting": 0.0,
            "magic_states": in_states,
            "rotations": run.rotation_error,
        }

    @property
    def scheduled_rounds(self) -> int:
        """The rounds if nothing were to stall, which are known without timing the layouts."""
        return round(sum(each.calls * each.scheduled_rounds for each in self._unstalled_parts))

    @cached_property
    def rounds(self) -> int:
        """The mean, stalls included."""
        late = sum(each.calls * (each.late_rounds + each.store_rounds) for each in self.parts)
        return self.scheduled_rounds + round(late)

    @property
    def worst_rounds(self) -> int:
        """With the dearer side of every branch, and the mean of the stalls."""
        rarely = sum((each.worst_calls - each.calls) * each.call_rounds for each in self.parts)
        return self.rounds + max(round(rarely), 0)

    @property
    def rounds_p99(self) -> int:
        """The 99th percentile of the stalls, on the dearer side of every branch.

        The parts stall independently, so their spreads add in quadrature.
        """
        spreads = []
        for each in self.parts:
            runs = each.worst_calls
            spread_steps = each.stalls.p99_steps_of(runs) - runs * each.stalls.mean_steps
            spreads.append(spread_steps * each.step_rounds)
        return self.worst_rounds + round(math.hypot(*spreads))

    @property
    def physical_qubits(self) -> int:
        on_chip = self.measured.tiles * tile_qubits(self.distance)
        if self.store is None:
            return on_chip
        return on_chip + self.store.physical_qubits

    @property
    def cost(self) -> int:
        """Physical qubits × mean rounds."""
        return self.physical_qubits * self.rounds

    @property
    def success_chance(self) -> float:
        """At least so many runs are free of error."""
        return max(1 - self.error, 0.0)

    @property
    def expected_rounds(self) -> float:
        """The rounds, and for an algorithm those of the shots that are lost to errors as well."""
        if self.assumptions.shots is None:
            return self.rounds
        if not self.success_chance:
            return math.inf
        return self.rounds / self.success_chance

    @property
    def shots(self) -> float | None:
        """For an algorithm that can succeed: the mean number, with those that errors spoil."""
        if self.assumptions.shots is None or not self.success_chance:
            return None
        return self.assumptions.shots / self.success_chance

    @property
    def expected_runtime_s(self) -> float | None:
        """That of all the `shots`."""
        if self.shots is None:
            return None
        return self.assumptions.hardware.seconds(self.shots * self.rounds)

    @property
    def expected_cost(self) -> float:
        return self.physical_qubits * self.expected_rounds

    @cached_property
    def errors(self) -> dict[str, float]:
        """The expected number of failures from each source. Their sum bounds the chance of any."""
        return _total_errors(self.parts)

    @property
    def least_error(self) -> float:
        """The error if nothing were to stall, which is known without timing the layouts."""
        return sum(self._unstalled_errors.values())

    @property
    def floor(self) -> float:
        """The error that no distance removes."""
        errors = self._unstalled_errors
        return sum(error for part, error in errors.items() if part not in LOGICAL_PARTS)

    @property
    def logical_error(self) -> float:
        return sum(error for part, error in self.errors.items() if part in LOGICAL_PARTS)

    @property
    def error(self) -> float:
        return sum(self.errors.values())

    @property
    def within_budget(self) -> bool:
        return self.error <= self.assumptions.budget


def _total_errors(parts: list[PartPrice]) -> dict[str, float]:
    return sum_by_key([(float(each.calls), each.errors) for each in parts])
