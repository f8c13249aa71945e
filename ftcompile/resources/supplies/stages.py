"""How long one tile takes to cultivate a state, stage by stage (arXiv:2409.17595).

Small attempts race side by side. The first that passes its checks *escapes*: it is grown into a
large code, the *graft*, which is a surface code with the attempt's colour code in one corner. Only
one escapes at a time. If it gets through, the tile waits for the decoder to accept or reject it.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftcompile.resources.supplies.protocol import Draws, tile_qubits

LEAST_ESCAPE_DISTANCE = 15
"""The published figures are for an escape to this distance. A larger one is taken to match them."""

GRAFT_MEASURED_AT = (15, 1e-3)
"""The distance and p at which the authors measured the graft. Elsewhere it is extrapolated."""

GRAFT_DISTANCE_LOST = 4
"""A graft of distance d idles much as a plain patch of distance d − 4 does."""

_MEASURED_P = 1e-3
_HORIZON = 400
"""Rounds by which a race is over, but for a chance of under 1e-15."""


class Stages(NamedTuple):
    """What was measured at p = 1e-3, for one fault distance d1.

    Attributes:
        small_qubits: The qubits of one small attempt.
        small_survival: The share of attempts that are alive after each round before the escape.
        escape_survival: The same share after each round of the escape.
        graft_factor: How often an idle graft of distance 15 fails, over a plain patch of 11. The
            authors' `idle-matchable-code` rows give 2.6e-7 and 3.3e-7 a round, over 1.8e-7.
    """

    small_qubits: int
    small_survival: tuple[float, ...]
    escape_survival: tuple[float, ...]
    graft_factor: float


STAGES = {
    3: Stages(15, (1, 0.82, 0.82, 0.73), (0.63, 0.60, 0.57, 0.55, 0.55), graft_factor=1.4),
    5: Stages(
        42,
        (1, 0.83, 0.83, 0.72, 0.52, 0.39, 0.30, 0.30, 0.19),
        (0.118, 0.101, 0.083, 0.069, 0.057, 0.053, 0.053),
        graft_factor=1.9,
    ),
}
"""By fault distance d1, from the circuits and statistics of arXiv:2409.17595."""


class Cycle(NamedTuple):
    """The mean rounds of each way that an escape can end, and the chances of those ways.

    Attributes:
        good_rounds: A race from cold, a whole escape and the decoder's verdict.
        rejected_rounds: What each state that the decoder rejects adds.
        lost_rounds: What each escape that fails on the way adds.
        escape_chance: The chance that an escape gets through.
        accept_chance: The chance that the decoder then accepts it.
    """

    good_rounds: float
    rejected_rounds: float
    lost_rounds: float
    escape_chance: float
    accept_chance: float

    @property
    def retry_rounds(self) -> float:
        """The mean time that failures add to `good_rounds`."""
        verdicts = 1 / self.accept_chance
        losses = verdicts * (1 / self.escape_chance - 1)
        return (verdicts - 1) * self.rejected_rounds + losses * self.lost_rounds

    def draw_retry_rounds(self, count: int, random: np.random.Generator) -> Draws:
        verdicts = random.geometric(self.accept_chance, count)
        losses = random.negative_binomial(verdicts, self.escape_chance)
        return (verdicts - 1) * self.rejected_rounds + losses * self.lost_rounds


def verdict_rounds(reaction_rounds: int) -> int:
    """The wait for the decoder after an escape, whose last round is the first of the reaction."""
    return max(reaction_rounds - 1, 0)


@lru_cache(maxsize=1 << 12)
def cycle(
    d1: int, p: float, attempts: float, distance: int, escape_distance: int, reaction_rounds: int
) -> Cycle:
    """Cultivation on a tile of this distance, where one small attempt in `attempts` is kept.

    >>> round(cycle(3, 1e-3, 3.9, 15, escape_distance=15, reaction_rounds=0).good_rounds)
    9
    """
    stages = STAGES[d1]
    alive = _survival_at(p, (stages.small_survival[-1], *stages.escape_survival))
    losses = [before - after for before, after in pairwise(alive)]
    rounds_to_loss = sum(rounds * loss for rounds, loss in enumerate(losses, 1)) / sum(losses)
    rounds_to_verdict = len(stages.escape_survival) + verdict_rounds(reaction_rounds)
    first_race, later_race = _race_rounds(d1, p, distance, escape_distance)
    return Cycle(
        good_rounds=first_race + rounds_to_verdict,
        rejected_rounds=later_race + rounds_to_verdict,
        lost_rounds=later_race + rounds_to_loss,
        escape_chance=alive[-1] / alive[0],
        accept_chance=min(1 / (attempts * alive[-1]), 1),
    )


def _survival_at(p: float, measured: tuple[float, ...]) -> list[float]:
    """Faults are independent, so at another p each share is raised to a power."""
    return [share ** (p / _MEASURED_P) for share in measured]


@lru_cache(maxsize=1 << 10)
def _race_rounds(d1: int, p: float, distance: int, escape_distance: int) -> tuple[float, float]:
    """The mean rounds until a small attempt finishes: from cold, and after a failed escape.

    A slot is the room for one attempt. Those that the escape does not cover carry on beside it, so
    after a failure they are already under way.
    """
    slot_qubits = STAGES[d1].small_qubits
    slots = max(tile_qubits(distance) // slot_qubits, 1)
    running_slots = (tile_qubits(distance) - tile_qubits(escape_distance)) // slot_qubits
    cold_unfinished, finishes_per_round = _one_slot(d1, p)
    running_unfinished = (1 - finishes_per_round) ** np.arange(_HORIZON)
    # A mean time is the sum, over the rounds, of the chance that no slot has finished yet.
    first = np.sum(cold_unfinished**slots)
    later = np.sum(cold_unfinished ** (slots - running_slots) * running_unfinished**running_slots)
    return float(first), float(later)


@lru_cache(maxsize=1 << 8)
def _one_slot(d1: int, p: float) -> tuple[NDArray[np.float64], float]:
    """The chance that a slot has finished nothing by each round, and its finishes per round."""
    alive = np.array(_survival_at(p, (1, *STAGES[d1].small_survival)))
    length = len(alive) - 1
    failures = -np.diff(alive)
    starts = np.zeros(_HORIZON + length)  # The chance that an attempt starts in each round.
    starts[0] = 1
    for now in range(_HORIZON):
        starts[now + 1 : now + 1 + length] += starts[now] * failures
    finishes = np.concatenate([np.zeros(length), starts[: _HORIZON - length] * alive[-1]])
    unfinished = np.maximum(1 - np.cumsum(finishes), 0)
    return unfinished, float(alive[-1] / alive[:-1].sum())
