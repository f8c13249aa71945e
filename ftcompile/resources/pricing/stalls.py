"""How far a run falls behind its schedule, when the time to make each magic state is random.

In each run:

1. A tile starts on a state once it is free, and a factory once its last batch is taken. Neither
   starts earlier than 99.9% of states need to be on time. A state that is ready early waits, and
   gathers error.
2. No operation starts before its scheduled step, nor before the earlier uses of its patches and
   tiles are over, nor within the reaction time of an outcome that it depends on.
3. Delays are whole steps, but whole rounds for the X and Z readouts of a layout that was compiled
   for a fraction of a step.

With under 100 runs, the 99th percentile is put at least 2.33 standard deviations above the mean. A
reaction of over 100 steps is scheduled as 100, with the other waits in proportion, and stalls for
the rest. When nothing stalls, the rounds are those of the stim circuit.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from ftcompile.layout.timing import Making, Timing
from ftcompile.resources.supplies.protocol import STEP_DECIMALS, Protocol, Protocols

ON_TIME_SHARE = 0.999
"""Work on a state starts early enough for this share to be on time, if its tile or factory is free.
An earlier start would only leave more states waiting and gathering error."""

MAX_SAMPLES = 1000
MIN_SAMPLES = 24
_EDGE_SAMPLES = 4_000_000
"""A layout is timed so often that this many edges are followed, within the bounds above. A large
layout needs fewer samples, as each of them averages over more states."""

_TIMES_AT_ONCE = 50_000_000
"""No more times of events are held in memory."""

_POOL_SIZE = 1 << 14
"""So many times are drawn once for each protocol and distance. The samples pick among them."""

_NORMAL_P99 = 2.326
"""The 99th percentile of a normal distribution, in standard deviations above its mean."""


@dataclass(frozen=True)
class Stalls:
    """The steps by which one run ends late, over `samples` runs, or 0 if nothing is random.

    `waiting` is the mean of the tile-steps that patches and finished states are held for, beyond
    those of the schedule.
    """

    mean_steps: float = 0.0
    p99_steps: float = 0.0
    deviation_steps: float = 0.0
    waiting: float = 0.0
    samples: int = 0

    def p99_steps_of(self, runs: float) -> float:
        """The 99th percentile of several runs. Each starts cold, so the spread grows as √runs."""
        spread = self.p99_steps - self.mean_steps
        if runs > 1:  # Delays too rare to show in one run's percentile do show in a sum.
            spread = max(spread, _NORMAL_P99 * self.deviation_steps)
        return runs * self.mean_steps + sqrt(runs) * spread


def sample_stalls(
    timing: Timing, protocols: Protocols, distance: int, reaction_steps: Fraction | int, seed: int
) -> Stalls:
    """Time the layout many times. A magic state with no protocol comes when it is scheduled."""
    drawn = not all(protocol.punctual for protocol in protocols.values())
    samples = 1
    if drawn:
        samples = _EDGE_SAMPLES // (len(timing.links) + 1)
        samples = max(MIN_SAMPLES, min(MAX_SAMPLES, samples))
    random = np.random.default_rng(seed)
    runs_at_once = max(_TIMES_AT_ONCE // (timing.events + 1), 1)
    overruns = []
    for done in range(0, samples, runs_at_once):
        runs = min(runs_at_once, samples - done)
        making = {}
        for magic in sorted(protocols):
            pool = _pool_of_steps(protocols[magic], distance)
            picks = random.integers(_POOL_SIZE, size=(timing.batches(magic), runs), dtype=np.uint16)
            reserved_steps = timing.layout.supply.sources[magic].lead_in_steps
            head_start_steps = max(int(pool[int(ON_TIME_SHARE * _POOL_SIZE)]), reserved_steps)
            making[magic] = Making(pool[picks], head_start_steps)
        overruns.append(timing.overruns(reaction_steps, making, runs, distance))
    steps = np.sort(np.concatenate([overrun.steps for overrun in overruns]))
    mean = float(steps.mean())
    deviation = float(steps.std())
    p99 = max(float(steps[int(0.99 * samples)]), mean)
    if samples < 100:  # The latest of so few runs falls short of the 99th percentile.
        p99 = max(p99, mean + _NORMAL_P99 * deviation)
    return Stalls(
        mean_steps=mean,
        p99_steps=p99,
        deviation_steps=deviation,
        waiting=max(sum(overrun.held for overrun in overruns) / samples, 0.0),
        samples=samples if drawn else 0,
    )


@lru_cache(maxsize=256)
def _pool_of_steps(protocol: Protocol, distance: int) -> NDArray[np.int64]:
    """The whole steps of many batches, in rising order.

    The order gives each batch the same luck under every protocol and distance, so that two prices
    of one layout differ by less than the noise in either.
    """
    rounds = protocol.draw_rounds(distance, _POOL_SIZE, np.random.default_rng(0))
    steps = np.ceil(np.round(rounds / distance, STEP_DECIMALS))
    return np.sort(steps.astype(np.int64))
