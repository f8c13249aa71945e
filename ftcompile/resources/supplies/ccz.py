"""The `ccz` supply: 8T-to-CCZ factories, with any loose T states cultivated or distilled.

With racing, the graft's distance is d − d1 − 1, and other attempts carry on in the strip beside it.
At d = 25 under `fowler-gidney`, with d1 = 5 and 35.8 attempts, a CCZ state takes 9.7 steps and has
an error of 6.8e-13 with racing, against 11.2 and 2.3e-13 without.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ftcompile.layout.supply import Magic, Supply
from ftcompile.resources.supplies.cultivation import Cultivation, cultivations
from ftcompile.resources.supplies.distillation import distillations
from ftcompile.resources.supplies.factory import factories
from ftcompile.resources.supplies.protocol import (
    Conditions,
    Draws,
    Kind,
    Protocol,
    Protocols,
    UnitErrors,
)

_TILES = 12
_COMBINING_STEPS = 6
_INPUTS = 8
_PAIRS = 28
"""8T-to-CCZ discards a run with one faulty input, and misses each of the 28 pairs."""

_GAPS = tuple(1 / busy for busy in range(_TILES, _TILES - _INPUTS, -1))
"""The mean gaps between the first eight of twelve exponential times of mean 1."""


@dataclass(frozen=True, kw_only=True, eq=False)
class CultivatedCCZ(Protocol):
    """Twelve tiles cultivate until eight have a state, and then take six steps to combine them.

    The design is figure 24 of arXiv:2409.17595. `error` counts only the faults of the inputs. Those
    of the tiles are charged with the rest of the active volume. The time that each tile loses to
    failed escapes is taken to be exponential.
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
        return _TILES

    def _good_rounds(self, distance: int) -> float:
        return self.feeder.good_rounds(distance) + _COMBINING_STEPS * distance

    def mean_rounds(self, distance: int) -> float:
        retries = sum(_GAPS) * self.feeder.retry_rounds(distance)
        return self.attempts * (self._good_rounds(distance) + retries)

    def draw_rounds(self, distance: int, count: int, random: np.random.Generator) -> Draws:
        eighth = sum(random.exponential(gap, count) for gap in _GAPS)
        one_run = self._good_rounds(distance) + eighth * self.feeder.retry_rounds(distance)
        return one_run * random.geometric(1 / self.attempts, count)

    def graft_error(self, distance: int, unit_errors: UnitErrors) -> float:
        input_error = self.feeder.error + self.feeder.graft_error(distance, unit_errors)
        return _PAIRS * input_error**2 - self.error


def _fed_by(feeder: Cultivation) -> Protocol:
    racing = " with racing" if feeder.racing else ""
    return CultivatedCCZ(
        name=f"{feeder.name}{racing}, 8T-to-CCZ",
        error=_PAIRS * feeder.error**2,
        attempts=(1 - feeder.error) ** -_INPUTS,
        interpolated=feeder.interpolated,
        noise=feeder.noise,
        caveats=feeder.caveats,
        feeder=feeder,
    )


def _protocols(conditions: Conditions) -> dict[Magic, list[Protocol]]:
    cultivated = cultivations(conditions)
    racing = [replace(feeder, racing=True) for feeder in cultivated]
    return {
        "ccz": [*map(_fed_by, cultivated + racing), *distillations(conditions, "ccz")],
        "t": [*cultivated, *factories(conditions)],
    }


def _supply(protocols: Protocols, steps: Mapping[Magic, int]) -> Supply:
    fields: dict[str, Any] = {}
    if "ccz" in protocols:
        fields["period_steps"] = steps["ccz"]
    if "t" in protocols:
        fields["batch"] = protocols["t"].batch
        if protocols["t"].in_block:
            fields["t_period_steps"] = steps["t"]
        else:
            fields["cultivation_steps"] = steps["t"]
    return Supply("ccz", **fields)


KIND = Kind(_protocols, _supply)
