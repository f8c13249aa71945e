"""The `factory` supply: blocks that distil T states."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, exp, factorial
from typing import ClassVar

import numpy as np

from ftcompile.layout.supply import Magic, Supply
from ftcompile.resources.supplies.cultivation import Cultivation, cultivations
from ftcompile.resources.supplies.distillation import distillations
from ftcompile.resources.supplies.protocol import (
    Conditions,
    Draws,
    Kind,
    Protocol,
    Protocols,
    UnitErrors,
    draw_retries,
)

_INPUTS = 15
_TRIPLES = 35
"""15-to-1 discards a run with any faulty input, but for the 35 triples that it cannot see."""

_TILES = 11
_RUN_STEPS = 11
"""15-to-1 on ordinary tiles (Litinski, arXiv:1808.02892, section 3)."""

_SECOND_HAND = "The size and time of 15-to-1 at full distance are second-hand (arXiv:1808.02892)."


@dataclass(frozen=True, kw_only=True, eq=False)
class InjectedDistillation(Protocol):
    """A factory of ordinary tiles, whose inputs are injected.

    `error` counts only the faults of its inputs. Those of its tiles are charged with the rest of
    the active volume. A failure repeats one of the run's equal `parts`.
    """

    block_tiles: int
    run_steps: int
    parts: int

    in_block: ClassVar[bool] = True

    @property
    def punctual(self) -> bool:
        return False

    def tiles(self, distance: int) -> int:
        return self.block_tiles

    def mean_rounds(self, distance: int) -> float:
        return self.attempts * self.run_steps * distance

    def draw_rounds(self, distance: int, count: int, random: np.random.Generator) -> Draws:
        return draw_retries(self.run_steps * distance, self.parts, self.attempts, count, random)


@dataclass(frozen=True, kw_only=True, eq=False)
class CultivatedDistillation(Protocol):
    """15-to-1 on ordinary tiles, with enough tiles of the `feeder` to keep up on average.

    A run lasts its 11 steps, or as long as those tiles take to share the work of its 15 inputs. The
    time that each input loses to failed escapes is taken to be exponential. `error` counts only the
    faults of the inputs.
    """

    feeder: Cultivation

    in_block: ClassVar[bool] = True

    @property
    def least_distance(self) -> int:
        return self.feeder.least_distance

    @property
    def punctual(self) -> bool:
        return False

    def tiles(self, distance: int) -> int:
        return _TILES + self._feeding_tiles(distance)

    def _feeding_tiles(self, distance: int) -> int:
        """Each cultivates, and then spends a step handing its state over."""
        return ceil(_INPUTS * (self.feeder.steps(distance) + 1) / _RUN_STEPS)

    def _spare_rounds(self, distance: int) -> float:
        """The time, summed over the feeding tiles, that failed escapes can take from a run."""
        available = self._feeding_tiles(distance) * _RUN_STEPS * distance
        return available - _INPUTS * (self.feeder.good_rounds(distance) + distance)

    def mean_rounds(self, distance: int) -> float:
        excess = _mean_excess(self.feeder.retry_rounds(distance), self._spare_rounds(distance))
        return self.attempts * (_RUN_STEPS * distance + excess / self._feeding_tiles(distance))

    def draw_rounds(self, distance: int, count: int, random: np.random.Generator) -> Draws:
        retries = random.gamma(_INPUTS, self.feeder.retry_rounds(distance), count)
        excess = np.maximum(retries - self._spare_rounds(distance), 0)
        one_run: Draws = _RUN_STEPS * distance + excess / self._feeding_tiles(distance)
        return one_run * random.geometric(1 / self.attempts, count)

    def graft_error(self, distance: int, unit_errors: UnitErrors) -> float:
        input_error = self.feeder.error + self.feeder.graft_error(distance, unit_errors)
        return _TRIPLES * input_error**3 - self.error


def _mean_excess(mean: float, allowed: float) -> float:
    """By how much, on average, 15 exponential times of this mean together exceed `allowed`.

    The number that are done by then is Poisson, and each of the others still takes a whole mean.
    """
    expected = allowed / mean
    chances = [exp(-expected) * expected**done / factorial(done) for done in range(_INPUTS)]
    return mean * sum((_INPUTS - done) * chance for done, chance in enumerate(chances))


def factories(conditions: Conditions) -> list[Protocol]:
    """Every factory of T states."""
    tabulated = distillations(conditions, "t")
    if not conditions.table.built_in:
        return tabulated
    return [*tabulated, *_injected(conditions.p), *map(_fed_by, cultivations(conditions))]


def _injected(p: float) -> list[Protocol]:
    """One and two levels of 15-to-1 on injected states of error p. They work at any p."""
    error_of_one_level = _TRIPLES * p**3
    attempts = (1 - min(p, 0.5)) ** -_INPUTS
    one_level = InjectedDistillation(
        name="15-to-1 at full distance",
        error=error_of_one_level,
        attempts=attempts,
        caveats=(_SECOND_HAND,),
        block_tiles=_TILES,
        run_steps=_RUN_STEPS,
        parts=1,
    )
    # The second level takes one input a step, so a failure in the first costs it a step.
    two_levels = InjectedDistillation(
        name="225-to-1 at full distance",
        error=_TRIPLES * error_of_one_level**3,
        attempts=attempts,
        caveats=(_SECOND_HAND,),
        block_tiles=176,
        run_steps=_INPUTS,
        parts=_INPUTS,
    )
    return [one_level, two_levels]


def _fed_by(feeder: Cultivation) -> Protocol:
    return CultivatedDistillation(
        name=f"{feeder.name}, 15-to-1",
        error=_TRIPLES * feeder.error**3,
        attempts=(1 - feeder.error) ** -_INPUTS,
        interpolated=feeder.interpolated,
        noise=feeder.noise,
        caveats=(*feeder.caveats, _SECOND_HAND),
        feeder=feeder,
    )


def _protocols(conditions: Conditions) -> dict[Magic, list[Protocol]]:
    return {"t": factories(conditions)}


def _supply(protocols: Protocols, steps: Mapping[Magic, int]) -> Supply:
    if not protocols:
        return Supply("factory")
    return Supply("factory", period_steps=steps["t"], batch=protocols["t"].batch)


KIND = Kind(_protocols, _supply)
