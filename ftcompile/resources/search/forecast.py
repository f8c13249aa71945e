"""Rough forecasts that tell the search what to lay out next. No reported figure comes from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ftcompile.circuits.counts import Counts
from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import Magic
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.price import Price
from ftcompile.resources.supplies.protocol import Protocol, Protocols, tile_qubits

RESERVE = 2.0
"""The mean times for which a cultivating tile is reserved, until a layout shows better."""

_MOST_SQUEEZED = 3
"""A limit on tiles is taken to lengthen a run in proportion, up to this factor."""
_LONGEST_TAIL = 0.8
_WAITED = 1.2
"""A layout that is this much longer than the circuit needs was held up by its factories."""

# First guesses. Being three times off moves the distance by about 1.
_TILES_PER_QUBIT, _LIVE_SHARE, _ROUTE_PER_GATE = 2.8, 0.8, 4
_STEPS_PER_REACTION, _LEAST_STEPS, _TAIL = 0.5, 10, 0.35


class Forecast(NamedTuple):
    """Physical qubits × rounds, the logical error, and the error that no distance removes."""

    cost: float
    logical_error: float
    floor: float


def footprint(block_tiles: int) -> float:
    """The tiles that one more factory adds to a floorplan, with its share of corridor."""
    return (math.sqrt(block_tiles) + 1) ** 2


@dataclass(frozen=True)
class Sketch:
    """One run of a circuit, apart from its supply.

    It takes `tiles` for `steps`, and `reactions` more for each step of reaction time. In each step
    `live` patches idle, and `work` is all else that it exposes to noise. `factories` has the counts
    that are fixed, and `blocks_given` says that they cost the same at any size. A run that waits
    for its factories lasts as long as they work, and then the share `tail` of its own steps. The
    scales make the forecast agree with the layout that it was drawn from.
    """

    states: Mapping[Magic, int]
    rotation_error: float
    tiles: float
    steps: float
    reactions: float
    live: float
    work: Exposure
    factories: Mapping[Magic, int] = field(default_factory=dict)
    blocks_given: bool = False
    tail: float = _TAIL
    cost_scale: float = 1.0
    error_scale: float = 1.0

    @classmethod
    def from_counts(cls, counts: Counts, gates: int, rotation_error: float) -> "Sketch":
        """A guess before any layout exists."""
        depth, qubits = counts.reaction_depth, max(counts.qubits, 1)
        return cls(
            states={"t": counts.t_count} if counts.t_count else {},
            rotation_error=rotation_error,
            tiles=_TILES_PER_QUBIT * qubits,
            steps=max(_STEPS_PER_REACTION * depth + _LEAST_STEPS, gates / qubits),
            reactions=depth,
            live=_LIVE_SHARE * qubits,
            work=Exposure(route=_ROUTE_PER_GATE * gates),
        )

    @classmethod
    def from_survey(cls, measured: Measurements, distance: int) -> "Sketch":
        """A layout without its factories, or the steps that it waited for its supply."""
        layout, causes, exposure = measured.layout, measured.causes(), measured.exposure(distance)
        steps = max(layout.steps, 1)
        cultivating = sum(n * measured.sources[m].lead_in_steps for m, n in measured.states.items())
        supply = sum(map(footprint, measured.block_tiles)) + cultivating / steps
        given = {m: measured.factories(m) for m in measured.states if measured.sources[m].blocks}
        return cls(
            states=measured.states,
            rotation_error=layout.circuit.rotation_error,
            tiles=layout.tiles if measured.fixed else max(layout.tiles - supply, layout.tiles / 8),
            steps=max(causes["depth"] + causes["routing"], 1),
            reactions=causes["reaction"] / max(layout.reaction_steps, 1),
            live=exposure.idle / steps,
            work=exposure._replace(idle=0),
            factories=given if measured.fixed else {},
            blocks_given=measured.fixed,
        )

    def fitted(self, price: Price, max_tiles: float) -> "Sketch":
        """The sketch, scaled so that it forecasts this price exactly, given its factories."""
        assumptions, distance, measured = price.assumptions, price.distance, price.measured
        counts = {m: measured.factories(m) for m, way in price.protocols.items() if way.in_block}
        tail = self.tail
        if counts:
            supplied = max(
                way.steps(distance) + self._busy(m, way, distance) / counts[m]
                for m, way in price.protocols.items()
                if m in counts
            )
            bare = self._bare_steps(distance, assumptions)
            most = min(max((measured.layout.steps - supplied) / bare, 0), _LONGEST_TAIL)
            waited = measured.layout.steps > _WAITED * bare
            tail = most if waited else min(tail, most)
        as_built = replace(self, factories=counts, tail=tail)
        cost, error, _ = as_built.forecast(price.protocols, distance, assumptions, max_tiles)
        error_scale = price.logical_error / assumptions.repeat / error if error else 1
        cost_scale = price.cost / assumptions.repeat / cost
        return replace(self, tail=tail, cost_scale=cost_scale, error_scale=error_scale)

    def floor(self, protocols: Protocols) -> float:
        return sum(n * protocols[m].error for m, n in self.states.items()) + self.rotation_error

    def forecast(
        self,
        protocols: Protocols,
        distance: int,
        assumptions: Assumptions,
        max_tiles: float = math.inf,
    ) -> Forecast:
        """One run with these protocols. With none, a bound that every supply adds to."""
        bare = self._bare_steps(distance, assumptions)
        tiles, steps, working = self.tiles, bare, 0.0
        for magic, protocol in protocols.items():
            more_tiles, needed_steps, volume = self._load(magic, protocol, distance, bare)
            tiles, steps, working = tiles + more_tiles, max(steps, needed_steps), working + volume
        cost = self.cost_scale * tiles * steps * tile_qubits(distance) * distance
        steps *= min(max(tiles / max(max_tiles, 1), 1), _MOST_SQUEEZED)
        units = assumptions.unit_errors(distance)
        error = sum(count * unit for count, unit in zip(self.work, units, strict=True))
        error += (self.live * steps + working) * units.idle
        for magic, protocol in protocols.items():
            error += self.states[magic] * protocol.graft_error(distance, assumptions.unit_errors)
        floor = self.floor(protocols) if protocols else self.rotation_error
        return Forecast(cost, self.error_scale * error, floor)

    def likely_factories(
        self, magic: Magic, protocol: Protocol, distance: int, assumptions: Assumptions
    ) -> int:
        """The count of least forecast cost."""
        return self._count(magic, protocol, distance, self._bare_steps(distance, assumptions))

    def _bare_steps(self, distance: int, assumptions: Assumptions) -> float:
        return self.steps + self.reactions * assumptions.hardware.reaction_steps(distance)

    def _load(
        self, magic: Magic, protocol: Protocol, distance: int, steps: float
    ) -> tuple[float, float, float]:
        """The tiles that a protocol adds, the steps of a run with it, and its active volume."""
        states = self.states[magic]
        if not protocol.in_block:
            reserve = RESERVE * protocol.mean_steps(distance)
            return states * reserve / (steps + reserve), steps + reserve, states * reserve
        count = self._count(magic, protocol, distance, steps)
        size = self._with_factories(magic, protocol, distance, steps, count)
        return *size, self._busy(magic, protocol, distance) * protocol.tiles(distance)

    def _busy(self, magic: Magic, protocol: Protocol, distance: int) -> int:
        """The steps that one factory would take to make every state."""
        return -(-self.states[magic] // protocol.batch) * protocol.steps(distance)

    def _with_factories(
        self, magic: Magic, protocol: Protocol, distance: int, steps: float, count: int
    ) -> tuple[float, float]:
        """The tiles that so many factories add, and the steps of a run with them."""
        tiles = 0 if self.blocks_given else count * footprint(protocol.tiles(distance))
        supplied = self._busy(magic, protocol, distance) / count + self.tail * steps
        return tiles, protocol.steps(distance) + max(steps, supplied)

    def _count(self, magic: Magic, protocol: Protocol, distance: int, steps: float) -> int:
        """More factories pay until the run stops waiting, or their tiles outweigh the gain."""
        if magic in self.factories:
            return self.factories[magic]

        def volume(count: int) -> float:
            tiles, run = self._with_factories(magic, protocol, distance, steps, count)
            return (self.tiles + tiles) * run

        busy, each = self._busy(magic, protocol, distance), footprint(protocol.tiles(distance))
        enough = busy / (steps * (1 - self.tail))
        balanced = math.sqrt(
            busy * self.tiles / each / (protocol.steps(distance) + self.tail * steps)
        )
        fewer = max(int(min(enough, balanced)), 1)
        return min(fewer, fewer + 1, key=volume)
