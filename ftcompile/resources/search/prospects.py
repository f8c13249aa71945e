"""For one kind of supply: which protocols and distance promise the least cost, so far as known."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from ftcompile.layout.supply import Magic, SupplyKind
from ftcompile.resources.pricing.assumptions import DISTANCES, Assumptions
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.price import Price, fits
from ftcompile.resources.search import tuning
from ftcompile.resources.search.fixed_layout import NEAR_LEAST
from ftcompile.resources.search.forecast import RESERVE, Sketch, footprint
from ftcompile.resources.search.trials import Chip, Source, Trial
from ftcompile.resources.supplies.protocol import Protocol, tile_qubits

_OPTIMISM, _CAUTION = 0.85, 1.15
"""Forecast errors are scaled by the first, so that a close call is decided by a real layout, and by
the second for each pairing that then misses the budget."""

NARROW_MISS = 1.1
"""More factories or effort often remove this overshoot, for less than a greater distance costs."""

_NEGLIGIBLE = 0.003
"""States that take under this share of the budget count as perfect when protocols are compared."""

_AMPLE = 4
"""A limit of so many times the circuit's own tiles leaves room for the factories that it wants."""


class Prospects:
    """It learns from every layout: the circuit's size, its factories' room, and its least tiles."""

    def __init__(
        self, kind: SupplyKind, sketch: Sketch, assumptions: Assumptions, chip: Chip
    ) -> None:
        self.kind, self._assumptions, self._chip = kind, assumptions, chip
        self.sketch = self._with_user_count(sketch)
        self.laid_out = False
        self.least_core = 0.0
        """The fewest tiles that hold the circuit, less its factories; 0 until that is known."""
        self.prices: dict[Trial, Price | None] = {}
        self.best: tuple[Trial, Price] | None = None
        self._room: dict[Magic, int] = {}
        self._hope = _OPTIMISM
        self._tuned: dict[tuple[Magic, bool], float] = {}

    def pairing(self) -> tuple[float, Trial] | None:
        """The untried protocols and distance of least forecast cost that may meet the budget."""
        tried = {trial.untuned for trial in self.prices}
        best: tuple[float, Trial] | None = None
        for distance in self._distances():
            if best and self.sketch.forecast({}, distance, self._assumptions).cost > best[0]:
                break
            for cost, trial in self._serving(distance, self._chip.tiles_at(distance)):
                if trial not in tried and (best is None or cost < best[0]):
                    best = cost, trial
        return best and (self._assumptions.repeat * best[0], self._with_amounts(best[1]))

    def retuning(self) -> tuple[float, Trial] | None:
        """The most promising change to the best layout's count of factories or reserve."""
        if self.best is None:
            return None
        (trial, price), found = self.best, []
        for source in trial.sources:
            if source.protocol.in_block and source.magic in self.sketch.factories:
                continue
            priced = {
                other.amount: other_price if other_price and other_price.running else None
                for tried, other_price in self.prices.items()
                for other in tried.sources
                if other.amount and tried == trial.with_amounts({source.magic: other.amount})
                if other.magic == source.magic
            }
            max_tiles = self._chip.tiles_at(trial.distance)
            for cost, amount in tuning.proposals(source, price, priced, max_tiles):
                found.append((cost, trial.with_amounts({source.magic: amount})))
        return min(found, key=lambda proposal: proposal[0], default=None)

    def hastening(self) -> tuple[float, Trial] | None:
        """More factories for a layout that narrowly missed the budget, so that it idles less."""
        found = []
        for trial, price in self.misses(NARROW_MISS):
            max_tiles = self._chip.tiles_at(trial.distance)
            for source in (s for s in trial.sources if s.magic not in self.sketch.factories):
                if proposal := tuning.hastened(source, price, max_tiles):
                    found.append((proposal[0], trial.with_amounts({source.magic: proposal[1]})))
        untried = (proposal for proposal in found if proposal[1] not in self.prices)
        return min(untried, key=lambda proposal: proposal[0], default=None)

    def misses(self, overshoot: float) -> list[tuple[Trial, Price]]:
        """Of each pairing, the layout of least error, if it overshoots by less than this."""
        priced = [(trial, price) for trial, price in self.prices.items() if price]
        priced.sort(key=lambda pair: -pair[1].error)
        nearest = {trial.untuned: (trial, price) for trial, price in priced}
        return [
            (trial, price)
            for trial, price in nearest.values()
            if not price.within_budget and price.overshoot < overshoot
        ]

    def fewest_qubits(self) -> float:
        """A forecast of the least limit on qubits that some protocols and distance would meet."""
        fewest = math.inf
        for distance in self._distances():
            if self.least_core * tile_qubits(distance) > fewest:
                break
            for _, trial in self._serving(distance, math.inf):
                tiles = math.ceil(self.least_core + self.block_footprint(trial) - 1e-6)
                if self._chip.tiles_at(distance) < tiles <= (self._chip.max_tiles or math.inf):
                    fewest = min(fewest, tiles * tile_qubits(distance))
        return fewest

    def block_footprint(self, trial: Trial) -> float:
        """The tiles of the fewest factories that a trial can have."""
        return sum(
            self.sketch.factories.get(magic, 1) * footprint(protocol.tiles(trial.distance))
            for magic, protocol, _ in trial.sources
            if protocol.in_block and not self._chip.given
        )

    def learn(self, trial: Trial, measured: Measurements) -> Price | None:
        """Price a trial's layout. None if it turns out that the protocols do not serve it."""
        known = trial.untuned in {other.untuned for other, price in self.prices.items() if price}
        self.laid_out, self.prices[trial] = True, None
        sketch = self._with_user_count(Sketch.from_survey(measured, trial.distance))
        if measured.fixed:
            self._room |= {
                m: measured.room(m) for m in measured.states if measured.sources[m].blocks
            }
        protocols = {m: way for m, way in trial.protocols.items() if m in measured.states}
        price = Price(measured, protocols, trial.distance, self._assumptions)
        if len(price.running) < len(measured.states):
            self.sketch = sketch
            return None
        self.prices[trial] = price
        counts = {m: measured.factories(m) for m, way in protocols.items() if way.in_block}
        trial = trial._replace(sources=tuple(s for s in trial.sources if s.magic in protocols))
        trial = trial.with_amounts(counts)
        self.prices[trial] = price
        retuned = self.best is not None and self.best[0].untuned == trial.untuned
        better = self.best is None or price.rank < self.best[1].rank
        if better or not retuned:
            self.sketch = sketch.fitted(price, self._chip.tiles_at(trial.distance))
            self._hope *= 1 if price.within_budget or known else _CAUTION
        if better and (price.within_budget or self._assumptions.distance):
            self.best = trial, price
            for source in trial.sources if retuned else ():
                if source.amount:
                    key = source.magic, source.protocol.in_block
                    self._tuned[key] = source.amount / _pace(source.protocol, trial.distance)
        return price

    def resketch(self, measured: Measurements) -> None:
        """Take the circuit's size from a layout that was made for no protocol."""
        self.sketch = self._with_user_count(Sketch.from_survey(measured, DISTANCES[-1]))

    def borrow(self, other: Sketch) -> None:
        """Take the circuit's size from its layout under another kind of supply."""
        own = self.sketch
        shared = replace(other, cost_scale=1, error_scale=1, blocks_given=own.blocks_given)
        self.sketch = replace(shared, states=own.states, factories=own.factories)

    def _with_user_count(self, sketch: Sketch) -> Sketch:
        if self._chip.factories is None or self._chip.given or not sketch.states:
            return sketch
        main: Magic = "ccz" if "ccz" in sketch.states else "t"
        return replace(sketch, factories={main: self._chip.factories})

    def _with_amounts(self, trial: Trial) -> Trial:
        """Amounts that were tuned keep their proportion to the time per state.

        Under a limit on tiles, the first count of factories is the compiler's, which will fit.
        """
        amounts: dict[Magic, int | None] = {}
        sketch, distance = self.sketch, trial.distance
        for magic, protocol, _ in trial.sources:
            multiple = self._tuned.get((magic, protocol.in_block), RESERVE * protocol.on_tile)
            if protocol.in_block and magic in sketch.factories:
                amounts[magic] = sketch.factories[magic]
            elif multiple:
                amounts[magic] = math.ceil(multiple * _pace(protocol, distance) - 1e-6)
            elif protocol.in_block and self._chip.tiles_at(distance) > sketch.tiles * _AMPLE:
                amounts[magic] = sketch.likely_factories(
                    magic, protocol, distance, self._assumptions
                )
        return trial.with_amounts(amounts)

    def _distances(self) -> Iterator[int]:
        assumptions = self._assumptions
        if assumptions.distance is not None:
            yield assumptions.distance
            return
        for distance in DISTANCES:
            _, logical, floor = self.sketch.forecast({}, distance, assumptions)
            if floor + self._hope * logical <= assumptions.allowance:
                yield distance

    def _serving(self, distance: int, max_tiles: float) -> list[tuple[float, Trial]]:
        """What may meet the budget. If a fixed distance cannot, what comes near the least error."""
        sketch, found = self.sketch, []
        for sources in product(*(self._worthwhile(magic, distance) for magic in sketch.states)):
            trial = Trial(self.kind, distance, sources)
            least_tiles = self.least_core and self.least_core + self.block_footprint(trial)
            if least_tiles <= max_tiles + 1e-6:
                forecast = sketch.forecast(trial.protocols, distance, self._assumptions, max_tiles)
                error = forecast.floor + self._hope * forecast.logical_error
                found.append((forecast.cost, trial, forecast.floor, min(error, 1)))
        allowed = self._assumptions.allowance
        if self._assumptions.distance is not None:
            found = [row for row in found if row[2] < allowed] or found
        least = min((error for *_, error in found), default=0)
        if self._assumptions.distance is not None and least > allowed:
            allowed = NEAR_LEAST * least
        return [(cost, trial) for cost, trial, _, error in found if error <= allowed]

    def _worthwhile(self, magic: Magic, distance: int) -> list[Source]:
        """The protocols that fit, and that no other beats on size, speed and error at once."""
        assumptions, states = self._assumptions, self.sketch.states[magic]
        perfect = _NEGLIGIBLE * assumptions.allowance / states
        most = math.inf if assumptions.distance else assumptions.allowance / states
        rows = [
            (max(way.error, perfect), way.tiles(distance), _pace(way, distance), way)
            for way in assumptions.protocols(self.kind, magic)
            if way.error < most and fits(way, distance, self._room.get(magic, math.inf))
        ]
        kept: list[tuple[int, float, Protocol]] = []
        for _, tiles, pace, way in sorted(rows, key=lambda row: row[:3]):
            rivals = (row for row in kept if row[2].in_block == way.in_block)
            if not any(rival[0] <= tiles and rival[1] <= pace for rival in rivals):
                kept.append((tiles, pace, way))
        return [Source(magic, way) for *_, way in kept]


def _pace(protocol: Protocol, distance: int) -> float:
    """The steps for each state. A factory's period is whole."""
    if protocol.in_block:
        return protocol.steps(distance) / protocol.batch
    return protocol.mean_steps(distance)
