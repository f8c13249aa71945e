"""How long a layout really takes, when magic states and outcomes may come later than scheduled.

No event runs before its scheduled step. A late one holds up only those that depend on it, by whole
steps, and slack in the schedule absorbs the delay.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftcompile.layout.dependencies import PERIODS, Dependencies, Link
from ftcompile.layout.longest_paths import LongestPaths
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import Magic
from ftcompile.resources.supplies.protocol import Protocols

HEAD_START = 5
"""A free tile starts cultivating this many mean times before its state is due. Over 99% of states
are then on time, and a longer start would only leave more of them waiting and gathering error."""

MAX_SAMPLES, MIN_SAMPLES = 1000, 50
_EDGE_SAMPLES = 100_000_000
_CELLS_AT_ONCE = 50_000_000


@dataclass(frozen=True)
class Stalls:
    """The steps by which a run overruns its schedule, and the mean tile-steps of waiting."""

    mean_steps: float = 0.0
    p99_steps: float = 0.0
    waiting: float = 0.0
    samples: int = 0


class Timing:
    """A layout's dependencies, ready to be timed on different hardware."""

    def __init__(self, layout: Layout, batch: int) -> None:
        graph = Dependencies(layout, batch)
        sources, targets, lags, self._links = np.array(graph.edges, np.intp).reshape(-1, 4).T
        magic = np.array([birth for births in graph.magic.values() for birth in births], np.intp)
        kinds = np.array([kind for kind, births in graph.magic.items() for _ in births], str)
        self._of_kind = {kind: kinds == kind for kind in graph.magic}
        events = len(graph.scheduled)
        self._layout, self._lags = layout, lags
        self._paths = LongestPaths(events, sources, targets, magic)
        row = self._paths.row
        self._magic = row[magic]
        self._scheduled = np.empty(events, np.int64)
        self._scheduled[row] = graph.scheduled
        last, self._last_lags = np.array(graph.last, np.intp).reshape(-1, 2).T
        self._last = row[last]
        self._openings = row[[opening for opening, _ in graph.lives]]
        self._closings = row[[closing for _, closing in graph.lives if closing is not None]]

    def stalls(self, protocols: Protocols, distance: int, reaction_steps: int, seed: int) -> Stalls:
        """Time the layout. A magic state with no protocol comes when it is scheduled."""
        floors, sources = self._scheduled.copy(), self._layout.supply.sources
        drawn = {magic: protocol for magic, protocol in protocols.items() if protocol.random}
        periods = {magic: p.steps(distance) for magic, p in protocols.items() if p.in_block}
        for magic, period in periods.items():
            rows = self._magic[self._of_kind[magic]]
            floors[rows] = np.maximum(floors[rows], period)
        samples, waiting = 1, 0.0
        for magic, protocol in drawn.items():
            samples = max(MIN_SAMPLES, min(MAX_SAMPLES, _EDGE_SAMPLES // (len(self._lags) + 1)))
            rows, reserved = self._magic[self._of_kind[magic]], sources[magic].lead_in_steps
            lead = max(HEAD_START * protocol.steps(distance), reserved)
            floors[rows] = np.maximum(floors[rows] - lead, 0)
            waiting -= len(rows) * reserved  # The active volume has these steps already.
        lags = self._edge_lags(reaction_steps, periods)[:, None]
        random = np.random.default_rng(seed)
        chunks = min(samples, 1 + samples * len(floors) // _CELLS_AT_ONCE)
        overruns = []
        for chunk in np.array_split(np.arange(samples), chunks):
            durations = np.zeros((len(self._magic), len(chunk)), np.int64)
            for magic, protocol in drawn.items():
                shape = int(self._of_kind[magic].sum()), len(chunk)
                durations[self._of_kind[magic]] = protocol.draw_steps(distance, shape, random)
            overrun, waited = self._run(floors, lags, durations)
            overruns.append(overrun)
            waiting += waited / samples
        steps = np.concatenate(overruns)
        p99 = np.quantile(steps, 0.99, method="higher")
        return Stalls(
            float(steps.mean()), float(max(p99, steps.mean())), max(waiting, 0.0), samples
        )

    def _run(
        self, floors: NDArray[Any], lags: NDArray[Any], durations: NDArray[Any]
    ) -> tuple[NDArray[Any], float]:
        """Each sample's overrun, and the sum over all of the extra steps that tiles are held."""
        longest_hop = int(lags.max(initial=0)) + int(durations.max(initial=0))
        fits = self._layout.steps + longest_hop * len(floors) < 2**31
        kind = np.int32 if fits else np.float64
        samples = durations.shape[1]
        times = np.repeat(floors.astype(kind)[:, None], samples, axis=1)
        self._paths.relax(times, lags.astype(kind), durations.astype(kind))
        overrun = np.maximum(self._ends(times) - self._layout.steps, 0)
        delays = times.sum(axis=1, dtype=np.float64) - samples * self._scheduled
        outputs = len(self._openings) - len(self._closings)
        held = delays[self._closings].sum() + outputs * overrun.sum() - delays[self._openings].sum()
        return overrun, float(held + durations.sum())

    def causes(self, reaction_steps: int, stall_steps: float) -> dict[str, float]:
        """Split the run's steps by what makes them necessary.

        Every event is moved as early as it can go: under the order of operations on each patch
        alone (depth), then with the reaction time, then with the supply as scheduled. What is left
        of the schedule was spent waiting for tiles (routing). Stalls go to whichever was late.
        """
        layout, sources = self._layout, self._layout.supply.sources
        periods = {magic: source.period_steps for magic, source in sources.items()}
        scheduled = self._edge_lags(layout.reaction_steps, periods)
        logical = self._links <= Link.REACTION
        lags = np.stack(
            [
                np.where(logical, self._lags, -np.inf),
                np.where(logical, scheduled, -np.inf),
                np.where(logical, self._edge_lags(reaction_steps, {}), -np.inf),
                np.where(self._links != Link.TILE, scheduled, -np.inf),
            ],
            axis=1,
        )
        times, durations = np.zeros((len(self._scheduled), 4)), np.zeros((len(self._magic), 4))
        for magic, chosen in self._of_kind.items():
            durations[chosen, 3] = sources[magic].lead_in_steps
            times[self._magic[chosen], 3] = sources[magic].period_steps
        self._paths.relax(times, lags, durations)
        depth, reacting, on_hardware, supplied = self._ends(times).tolist()
        slow_reaction = min(stall_steps, max(on_hardware - reacting, 0))
        if not len(self._magic):
            slow_reaction = stall_steps
        return {
            "depth": depth,
            "reaction": reacting - depth + slow_reaction,
            "routing": max(layout.steps - supplied, 0),
            "supply": supplied - reacting + stall_steps - slow_reaction,
        }

    def _edge_lags(self, reaction_steps: int, periods: Mapping[Magic, int]) -> NDArray[Any]:
        added = np.zeros(len(Link), np.int64)
        added[Link.REACTION] = reaction_steps
        for magic, period in periods.items():
            added[PERIODS[magic]] = period
        lags: NDArray[Any] = self._lags + added[self._links]
        return lags

    def _ends(self, times: NDArray[Any]) -> NDArray[Any]:
        ends: NDArray[Any] = (times[self._last] + self._last_lags[:, None]).max(axis=0, initial=0)
        return ends
