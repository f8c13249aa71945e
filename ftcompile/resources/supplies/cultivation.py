"""The `cultivation` supply: a T state is grown on its own tile.

The figures are those of Gidney, Shutty and Jones (arXiv:2409.17595) and their published statistics.

The authors' idle graft of distance 15 fails 2.6e-7 (d1 = 3) or 3.3e-7 (d1 = 5) a round at p = 1e-3,
and their plain patch of distance 11 fails 1.8e-7. So a graft is charged 1.4 or 1.9 times the error
model's idle patch of distance d − 4, for d rounds and all but one of the reaction's. Under
`fowler-gidney` at d = 17 and a reaction of 10 rounds, a state with d1 = 3 gains (17 + 9) × 1.4 ×
1e-8 = 3.6e-7.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import log
from typing import ClassVar, NamedTuple

import numpy as np

from ftcompile.layout.supply import Magic, Supply
from ftcompile.resources.supplies import stages
from ftcompile.resources.supplies.protocol import (
    Conditions,
    Draws,
    Kind,
    Protocol,
    Protocols,
    UnitErrors,
)

FEW_ERRORS = 100
"""An error rate that rests on fewer observed errors is uncertain by over 20%, and is flagged."""


class Row(NamedTuple):
    """A published result: cultivation at fault distance `d1`, with one cut on which states to keep.

    One attempt in `attempts` is kept. `observed` counts the errors behind `error`.
    """

    p: float
    d1: int
    error: float
    attempts: float
    observed: int


ROWS = (
    Row(5e-4, 3, 3.0e-7, 2.0, 76),
    Row(5e-4, 5, 4.3e-11, 12.3, 2),
    Row(1e-3, 3, 3.0e-6, 3.9, 383),
    Row(1e-3, 5, 6.9e-7, 22.7, 15_089),
    Row(1e-3, 5, 9.1e-8, 35.8, 1_269),
    Row(1e-3, 5, 1.0e-8, 58.6, 85),
    Row(1e-3, 5, 2.1e-9, 88.5, 12),
    Row(2e-3, 3, 7.5e-5, 10.9, 3_438),
    Row(2e-3, 3, 4.2e-5, 15.6, 1_342),
    Row(2e-3, 3, 2.5e-5, 31.1, 400),
    Row(2e-3, 5, 9.9e-7, 3_961, 36),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Cultivation(Protocol):
    """Cultivation at fault distance `d1`, with attempts failing as they do at `p`.

    The state waits in its graft for the decoder's verdict, and then takes a step to leave the graft
    for a plain patch. The graft fills the tile, unless the protocol is `racing`. Then it leaves a
    strip in which other attempts carry on, so a failure costs less time, but the graft is weaker.
    """

    d1: int
    p: float
    reaction_rounds: int
    racing: bool = False

    on_tile: ClassVar[bool] = True

    @property
    def least_distance(self) -> int:
        return stages.LEAST_ESCAPE_DISTANCE + self._strip_width

    @property
    def punctual(self) -> bool:
        return False

    @property
    def _strip_width(self) -> int:
        """The narrowest strip that is wider than an attempt."""
        return self.d1 + 1 if self.racing else 0

    def escape_distance(self, distance: int) -> int:
        """The distance of the graft. A tile that is too small counts as the least that is not."""
        return max(distance, self.least_distance) - self._strip_width

    def _cycle(self, distance: int) -> stages.Cycle:
        tile = max(distance, self.least_distance)
        escape = self.escape_distance(distance)
        return stages.cycle(self.d1, self.p, self.attempts, tile, escape, self.reaction_rounds)

    def good_rounds(self, distance: int) -> float:
        """The time if the first escape is accepted, with the step to leave the graft."""
        return self._cycle(distance).good_rounds + distance

    def retry_rounds(self, distance: int) -> float:
        """The mean time that failed escapes add."""
        return self._cycle(distance).retry_rounds

    def mean_rounds(self, distance: int) -> float:
        return self.good_rounds(distance) + self.retry_rounds(distance)

    def draw_rounds(self, distance: int, count: int, random: np.random.Generator) -> Draws:
        return self.good_rounds(distance) + self._cycle(distance).draw_retry_rounds(count, random)

    def graft_error(self, distance: int, unit_errors: UnitErrors) -> float:
        """`error` covers the escape. This covers the wait for the verdict and the step to leave."""
        like_plain = self.escape_distance(distance) - stages.GRAFT_DISTANCE_LOST
        per_round = stages.STAGES[self.d1].graft_factor * unit_errors(like_plain).padding
        return per_round * (stages.verdict_rounds(self.reaction_rounds) + distance)


def cultivations(conditions: Conditions) -> list[Cultivation]:
    """The rows at p, or between the rows on either side. Below the table, its first rows stand in.

    >>> [f"{c.error:.2g}" for c in cultivations(Conditions(7e-4, 10)) if c.d1 == 3]
    ['9.2e-07']
    """
    p = conditions.p
    above = min((row.p for row in ROWS if row.p >= p), default=None)
    below = max((row.p for row in ROWS if row.p <= p), default=above)
    if above is None or not conditions.table.built_in:
        return []
    highs = [row for row in ROWS if row.p == above]
    if above == below:
        caveats = []
        if p != above:
            caveats.append(f"Cultivation has no figures at p = {p:g}; those at {above:g} stand in.")
        return [_protocol(row, conditions, caveats) for row in highs]
    caveat = f"Cultivation is interpolated between p = {below:g} and {above:g}."
    return [
        _protocol(_between(low, high, p), conditions, [caveat], interpolated=True)
        for high in highs
        for low in ROWS
        if (low.p, low.d1) == (below, high.d1)
    ]


def _between(low: Row, high: Row, p: float) -> Row:
    """The error follows a power of p, and the attempts an exponential."""
    share_of_log_p = log(p / low.p) / log(high.p / low.p)
    share_of_p = (p - low.p) / (high.p - low.p)
    error = low.error * (high.error / low.error) ** share_of_log_p
    attempts = low.attempts * (high.attempts / low.attempts) ** share_of_p
    return Row(p, low.d1, error, attempts, min(low.observed, high.observed))


def _protocol(
    row: Row, conditions: Conditions, caveats: list[str], *, interpolated: bool = False
) -> Cultivation:
    if row.observed < FEW_ERRORS:
        caveats = [*caveats, f"Cultivation's error rests on only {row.observed} observed errors."]
    return Cultivation(
        name=f"cultivation (d1 = {row.d1}, {round(row.attempts, 1):,g} attempts)",
        error=row.error,
        attempts=row.attempts,
        interpolated=interpolated,
        noise="uniform",
        caveats=tuple(caveats),
        d1=row.d1,
        p=row.p,
        reaction_rounds=conditions.reaction_rounds,
    )


def _protocols(conditions: Conditions) -> dict[Magic, list[Protocol]]:
    """None is `racing`: with no distillation after it, the weaker graft would swamp all else."""
    return {"t": list(cultivations(conditions))}


def _supply(protocols: Protocols, steps: Mapping[Magic, int]) -> Supply:
    if not protocols:
        return Supply("cultivation")
    return Supply("cultivation", cultivation_steps=steps["t"])


KIND = Kind(_protocols, _supply)
