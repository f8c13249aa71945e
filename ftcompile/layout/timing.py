"""When a layout's events can happen, given how long reactions and magic states take.

This is the one place where a layout is timed. It answers two questions: how early each event could
be if there were no schedule, and how late a run ends if nothing starts ahead of schedule.

A layout in whole steps is timed in whole steps, so each reaction is rounded up to some. Any other
is timed in *ticks*, of which a step has a whole number, and only its `instant` events fall between
two steps.
"""

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from itertools import chain
from math import ceil, lcm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftcompile.layout.dependencies import EventGraph, Link
from ftcompile.layout.longest_paths import Indices, LongestPaths
from ftcompile.layout.model import Layout, Readout
from ftcompile.layout.rounds import rounds_early
from ftcompile.layout.supply import PATCHES_PER_STATE, Magic
from ftcompile.support.garbage import collector_paused


class Scenario(NamedTuple):
    """Which edges to keep, and how long a reaction takes.

    With `Link.FACTORY` among the `links`, a state takes as long to make as the layout's supply
    says. Otherwise it takes no time.
    """

    links: Collection[Link]
    reaction_steps: Fraction | int


class Making(NamedTuple):
    """How long the states of one kind take to make.

    `steps` has a row for each batch, and a column for each run of the layout. Work on a state
    starts when its tile or factory is free, but at most `head_start_steps` before it is due.
    """

    steps: NDArray[np.int64]
    head_start_steps: int


class Overruns(NamedTuple):
    """The `steps` by which each run ends late, and the extra tile-steps `held` in all of them."""

    steps: NDArray[Any]
    held: float


class _States(NamedTuple):
    """The columns of `MagicState` for one kind of state, and its `place` among all states."""

    ready: Indices
    birth: Indices
    batch: Indices
    place: slice


class Timing:
    """The events of a layout whose T factories make `t_batch` states at a time, ready to be timed.

    `sources`, `targets` and `links` describe the edges of its `EventGraph`, and `last_events` and
    `last_lags` the moments that end a run. `instant` tells which events take no time.
    """

    def __init__(self, layout: Layout, t_batch: int) -> None:
        self.layout = layout
        with collector_paused():
            self._read(EventGraph(layout, t_batch))

    def _read(self, graph: EventGraph) -> None:
        """Keep the graph as arrays, so that its many small objects can be freed."""
        self.sources, self.targets, self._lags, self.links = _columns(graph.edges, 4)
        self.last_events, self.last_lags = _columns(chain.from_iterable(graph.last), 2)
        self._scheduled = np.array(graph.scheduled, np.int64)
        self.instant = np.zeros(self.events, bool)
        self.instant[graph.instant] = True

        self._states: dict[Magic, _States] = {}
        all_ready: list[int] = []
        for magic, states in graph.magic.items():
            ready, birth, batch = _columns(chain.from_iterable(states), 3)
            place = slice(len(all_ready), len(all_ready) + len(states))
            self._states[magic] = _States(ready, birth, batch, place)
            all_ready += ready.tolist()
        self._ready = np.array(all_ready, np.intp)
        rounded = self._waiting_for_a_step()
        self._paths = LongestPaths(self.events, self.sources, self.targets, self._ready, rounded)
        self._early = {
            event: op.early
            for event, op in enumerate(self.layout.operations)
            if isinstance(op, Readout) and op.early
        }

        # A step's delay to an event holds this many more patches for a step, or fewer if negative.
        self._holds = np.zeros(self.events)
        closings = [closing for _, closing in graph.lives if closing is not None]
        np.add.at(self._holds, closings, 1)
        np.add.at(self._holds, [opening for opening, _ in graph.lives], -1)
        for magic, of_kind in self._states.items():  # A finished state waits in its factory.
            self._holds[of_kind.birth] += PATCHES_PER_STATE[magic]
            self._holds[of_kind.ready] -= PATCHES_PER_STATE[magic]
        self._outputs = len(graph.lives) - len(closings)

    def _waiting_for_a_step(self) -> Indices:
        """The events that start on a whole step, but follow something that may end inside one."""
        if self.layout.in_whole_steps:
            return np.empty(0, np.intp)
        inside = self.instant[self.sources] | (self.links == Link.REACTION)
        waiting: Indices = np.unique(self.targets[inside & ~self.instant[self.targets]])
        return waiting

    @property
    def events(self) -> int:
        return len(self._scheduled)

    @property
    def magic_states(self) -> int:
        return len(self._ready)

    def batches(self, magic: Magic) -> int:
        """How many batches of this kind of state a run makes."""
        return int(self._states[magic].batch[-1]) + 1

    def lags(self, reaction_steps: Fraction | int, ticks: int = 1) -> NDArray[np.int64]:
        """The lag of each edge, with so many `ticks` to a step. A reaction is rounded up."""
        lags = self._lags.astype(np.int64) * ticks
        lags[self.links == Link.REACTION] += ceil(reaction_steps * ticks)
        return lags

    def ticks_for(self, scenarios: list[Scenario]) -> int:
        """The fewest ticks to a step that time these scenarios exactly."""
        if self.layout.in_whole_steps:
            return 1
        return lcm(*(scenario.reaction_steps.denominator for scenario in scenarios))

    def scheduled_making_steps(self) -> NDArray[np.int64]:
        """For each event, the steps of making a state that the layout's supply puts before it."""
        steps = np.zeros(self.events, np.int64)
        for magic, states in self._states.items():
            steps[states.ready] = self.layout.supply.sources[magic].first_step
        return steps

    def earliest(self, scenarios: list[Scenario]) -> NDArray[np.float64]:
        """The earliest time of each event (row) in each scenario (column), with no schedule."""
        ticks = self.ticks_for(scenarios)
        lags = np.empty((len(self.links), len(scenarios)))
        durations = np.zeros((len(self._ready), len(scenarios)))
        for column, scenario in enumerate(scenarios):
            kept = np.isin(self.links, list(scenario.links))
            lags[:, column] = np.where(kept, self.lags(scenario.reaction_steps, ticks), -np.inf)
            if Link.FACTORY in scenario.links:
                durations[:, column] = self.scheduled_making_steps()[self._ready] * ticks
        times = np.zeros((self.events, len(scenarios)))
        self._paths.relax(times, lags, durations, ticks)
        return times[self._paths.row] / ticks

    def ends(self, times: NDArray[Any]) -> NDArray[Any]:
        """When the run's last step ends, for each column of the events' times."""
        return self._ends(times[self.last_events])

    def _ends(self, last_times: NDArray[Any]) -> NDArray[Any]:
        latest = (last_times + self.last_lags[:, None]).max(axis=0, initial=0)
        ends: NDArray[Any] = np.ceil(latest)
        return ends

    def overruns(
        self,
        reaction_steps: Fraction | int,
        making: Mapping[Magic, Making],
        runs: int,
        distance: int,
    ) -> Overruns:
        """Time several runs. A kind of state that is not in `making` comes when it is scheduled.

        No operation starts before its scheduled time. A late one holds up only those that depend on
        it, and slack in the schedule absorbs the delay. A tick is a round, of which a step has
        `distance`: a reaction is not shortened by the realignment rounds that it may span.
        """
        ticks = 1 if self.layout.in_whole_steps else distance
        scheduled = self._scheduled * ticks
        for event, early in self._early.items():
            scheduled[event] -= rounds_early(early, distance)
        floors = scheduled.copy()
        durations = np.zeros((len(self._ready), runs), np.int64)
        held = 0.0
        for magic, (steps, head_start_steps) in making.items():
            states = self._states[magic]
            source = self.layout.supply.sources[magic]
            floors[states.ready] = np.maximum(floors[states.ready] - head_start_steps * ticks, 0)
            durations[states.place] = steps[states.batch]
            if not source.blocks:  # The state's tile is held for as long as it takes.
                reserved = runs * len(states.ready) * source.lead_in_steps
                held += durations[states.place].sum(dtype=np.float64) - reserved
        durations *= ticks
        lags = self.lags(reaction_steps, ticks)

        longest_hop = int(lags.max(initial=0)) + int(durations.max(initial=0)) + ticks - 1
        number = _narrowest(self.layout.steps * ticks + longest_hop * self._paths.generations)
        row = self._paths.row
        times = np.empty((self.events, runs), number)
        times[row] = floors.astype(number)[:, None]
        self._paths.relax(times, lags.astype(number)[:, None], durations.astype(number), ticks)

        late = np.maximum(self._ends(times[row[self.last_events]] / ticks) - self.layout.steps, 0)
        holding = np.flatnonzero(self._holds)
        delays = times[row[holding]].sum(axis=1, dtype=np.float64) - runs * scheduled[holding]
        held += (self._holds[holding] * delays).sum() / ticks
        held += self._outputs * late.sum(dtype=np.float64)
        return Overruns(late, float(held))


def _columns(cells: Iterable[int], width: int) -> list[Indices]:
    """The columns of a table of whole numbers, given row after row. It may be empty."""
    return list(np.fromiter(cells, np.intp).reshape(-1, width).T)


def _narrowest(latest: int) -> type[np.number[Any]]:
    """The quickest type of number that holds every time up to `latest`."""
    for number in (np.int16, np.int32):
        if latest <= np.iinfo(number).max:
            return number
    return np.float64
