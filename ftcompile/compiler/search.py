"""Vary the choices of an attempt, one at a time, and keep the layout with the least volume.

The attempts come in one fixed sequence, which the effort only cuts short. So more effort never
gives a larger layout, and no result depends on the speed of the machine.

Efforts 1, 2 and 3 also reschedule from measured waits up to 7, 15 and 23 times, but never in dense
storage. They shorten a layout of up to 15,000, 75,000 and 300,000 operations.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.assembly import assemble
from ftcompile.compiler.attempts import Attempt, AttemptRunner, Memo, Scheduled
from ftcompile.compiler.changes import SCALE_FACTORS, Change, changes
from ftcompile.compiler.feedback import fed_back, may_feed_back
from ftcompile.compiler.improving.allowance import improved
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.sizing import RANKED, TILES_PER_SITE
from ftcompile.compiler.starts import contenders, starts
from ftcompile.errors import InputError, RoutingError, TooFewTiles
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.floorplan_file import MAX_TILES
from ftcompile.layout.model import Layout
from ftcompile.support.arguments import argument
from ftcompile.support.garbage import collector_paused
from ftcompile.support.progress import Progress


class _Effort(NamedTuple):
    fewest_attempts: int
    most_attempts: int
    work: int
    """Tasks, patches and magic states, summed over the attempts."""


_EFFORTS = (
    _Effort(1, 1, 0),
    _Effort(1, 24, 20_000),
    _Effort(4, 80, 150_000),
    _Effort(16, 300, 800_000),
)
"""By effort. Between its two bounds, a search makes as many attempts as its work allows.

These are budgets of time, and not tuned: that of effort 1 is a few seconds.
"""
_ATTEMPTS_PER_FEEDBACK = 3.5
"""So feeding waits back adds about a third to the time."""
_MOST_FEEDBACK = 8
"""Rounds of it. The mean waits hardly change after these. It is a guess."""
_CROWDED_STRETCH = 1.5
"""A layout that is so many times longer than its critical path is mostly held up by its routes.

It lies between ripples, at up to 1.4, and lookahead adders, at 1.8 and more.
"""
_FEEDBACK_IF_CROWDED = 5
"""So many rounds then take the place of changes. Tuned on `higher-radix:n=64,r=4`, at six seeds."""
_ATTEMPTS_KEPT = 4
"""Those that never give way: the first, another form, a larger chip and a smaller one."""
_NARROW_LOSS = 1.06
"""A ratio of volumes. It is about what feedback gains on a crowded lookahead adder."""
_MOST_WORK_TO_FEED_BACK = 60_000
_MOST_TASKS_TO_FEED_BACK = 25_000
"""After a single attempt, whose time a round nearly doubles. Both are guesses. They let in
`higher-radix` of 1,024 bits, which gains 3%, and not 100,000 random gates, which gain nothing."""
_MAX_LAPS = 60
"""Times through the list of `changes`. It only bounds the time."""
_SMALLER_FLOORPLANS = 2
"""Those that a contender tries if it runs out of room. It is a guess."""
_TASKS_PER_REPORT = 256


def compile_circuit(
    circuit: Circuit,
    options: CompileOptions,
    progress: Progress | None = None,
    attempts: int | None = None,
    memo: Memo | None = None,
) -> Layout:
    """`attempts` cuts the search shorter than its effort does. A `memo` must be this circuit's."""
    _check(circuit, options)
    with collector_paused():
        search = _Search(AttemptRunner(circuit, options, memo), progress)
        best = search.best(attempts)
        layouts = [
            improved(assemble(circuit, found, options), found.setup.task_graph.steps, effort)
            for effort, found in enumerate(search.best_by_effort, 1)
        ]
        if not search.best_by_effort or search.best_by_effort[-1] is not best:
            layouts.append(assemble(circuit, best, options))
        return min(layouts, key=lambda layout: layout.volume)


def settled_floorplan(circuit: Circuit, options: CompileOptions) -> Floorplan | None:
    """The built-in floorplan that `compile_circuit` takes, if it is known without routing.

    It is if the search has only one attempt to make. That attempt may yet fail.
    """
    _check(circuit, options)
    with collector_paused():
        runner = AttemptRunner(circuit, options)
        attempts = contenders(runner)
        if len(attempts) != 1:
            return None
        effort = _EFFORTS[options.effort]
        least_work = len(runner.surgery(attempts[0]).tasks)
        if effort.fewest_attempts > 1 or effort.work >= 2 * least_work:
            return None
        return runner.built_in(attempts[0])


def _check(circuit: Circuit, options: CompileOptions) -> None:
    """Refuse at once what is plainly too large, or cannot be closed."""
    inputs = sum(register.size for register in circuit.registers if register.role == "input")
    may_be_dense = options.max_tiles or options.floorplan == "dense"
    tiles = inputs if may_be_dense else math.ceil(inputs * TILES_PER_SITE)
    if tiles >= MAX_TILES:
        raise InputError(
            f"{circuit.name} needs at least {tiles:,} tiles for its {inputs:,} input qubits; "
            f"the compiler's limit is {MAX_TILES:,}"
        )
    if not options.closed:
        return
    for register in circuit.registers:
        if register.size and register.role in ("output", "garbage"):
            raise InputError(
                f"{circuit.name} cannot follow itself: its register {register.name} must start "
                "in 0, and does not end in 0"
            )


class _Allowance(NamedTuple):
    attempts: int
    """Counting the first."""
    feedback_rounds: int


def _allowance(effort: _Effort, first: Scheduled, best: Scheduled) -> _Allowance:
    """Judging by the size of the first attempt, and by the tactics of the best so far."""
    affordable = effort.work // first.work_with(best.setup.tactics)
    attempts = min(max(affordable, effort.fewest_attempts), effort.most_attempts)
    if not may_feed_back(best.attempt):
        return _Allowance(attempts, 0)
    if best.setup.tactics.walks_kept and attempts < _ATTEMPTS_KEPT:
        return _Allowance(attempts, 0)  # A round would add half to the time, and gain under 2%.
    rounds = min(round(attempts / _ATTEMPTS_PER_FEEDBACK), _MOST_FEEDBACK)
    if best.schedule.steps < _CROWDED_STRETCH * best.setup.task_graph.steps:
        return _Allowance(attempts, rounds)
    if attempts == 1:
        tasks = len(best.surgery.tasks)
        is_quick = best.work <= _MOST_WORK_TO_FEED_BACK and tasks <= _MOST_TASKS_TO_FEED_BACK
        return _Allowance(1, 1 if is_quick else 0)
    if any(source.blocks for source in best.setup.platform.supply.sources.values()):
        return _Allowance(attempts, rounds)  # It may be the factories that hold it up.
    total = attempts + rounds
    rounds = max(rounds, min(_FEEDBACK_IF_CROWDED, total - _ATTEMPTS_KEPT))
    return _Allowance(total - rounds, rounds)


class _Search:
    def __init__(self, runner: AttemptRunner, progress: Progress | None) -> None:
        self._runner = runner
        self._options = runner.options
        self._progress = progress
        self._failures: list[RoutingError] = []
        self._best: Scheduled
        self.best_by_effort: list[Scheduled] = []
        """From effort 1, for each whose attempts were all made."""

    def best(self, most_attempts: int | None) -> Scheduled:
        """The least volume in the sequence of attempts, or in so many from its start."""
        self._best = self._first()
        more = most_attempts - 1 if most_attempts else None
        for found in islice(self._after(self._best), more):
            if found.volume < self._best.volume:
                self._best = found
        return self._best

    def _after(self, first: Scheduled) -> Iterator[Scheduled]:
        """One result for each further attempt.

        Each effort in turn goes on with the changes, and then feeds back the waits of their best.
        """
        changed = self._changed(first)
        best = first
        made = 1
        for effort in _EFFORTS[1 : self._options.effort + 1]:
            while made < _allowance(effort, first, best).attempts:
                found = next(changed, None)
                if found is None:
                    break
                best = found
                made += 1
                yield best
            rounds = _allowance(effort, first, best).feedback_rounds
            yield from islice(self._fed_back(best, first, rounds), rounds)
            self.best_by_effort.append(self._best)

    def _fed_back(self, best: Scheduled, first: Scheduled, rounds: int) -> Iterator[Scheduled]:
        """Rounds of feedback on the best attempt, or on the first if that gains more from them.

        A smaller chip often does. So if the first was one, and lost narrowly, each gets one round,
        and the winner gets the rest.
        """
        schedules = fed_back(best, self._report)
        narrowly = first.tiles < best.tiles and first.volume < _NARROW_LOSS * best.volume
        if narrowly and rounds >= _FEEDBACK_IF_CROWDED:
            rivals = fed_back(first, self._report)
            least = best.volume
            for found in islice(schedules, 1):
                least = min(least, found.volume)
                yield found
            for found in islice(rivals, 1):
                if found.volume < least:
                    schedules = rivals
                yield found
        yield from schedules

    def _changed(self, best: Scheduled) -> Iterator[Scheduled]:
        """Try each change in turn on the best so far, and give the best after every attempt."""
        runs_by_lap: list[int] = []
        for lap in range(_MAX_LAPS):
            runs_by_lap.append(self._runner.runs)
            if runs_by_lap.count(self._runner.runs) > len(SCALE_FACTORS):
                return  # No change has anything new to offer.
            for change in changes(self._runner, lap, best.volume):
                while True:  # A change that helps is made again.
                    runs = self._runner.runs
                    better = self._beat(best, change)
                    best = better or best
                    if self._runner.runs > runs:
                        yield best
                    if better is None:
                        break

    def _beat(self, best: Scheduled, change: Change) -> Scheduled | None:
        try:
            return self._runner.run(change(best.attempt), best.volume, self._report)
        except InputError:  # Unroutable or too large: the best layout so far still stands.
            return None

    def _report(self, done: int, total: int) -> None:
        if self._progress and not done % _TASKS_PER_REPORT:
            self._progress(f"compiling, attempt {self._runner.runs}", done, total)

    def _first(self) -> Scheduled:
        """The best of the contenders, or else the first attempt that can be routed."""
        best = None
        for attempt in contenders(self._runner):
            given = self._runner.given
            if best and not given and best.volume <= self._runner.expected_volume(attempt):
                break
            found = self._contend(attempt)
            if found and (best is None or found.volume < best.volume):
                best = found
        if best:
            return best
        attempts = []
        for attempt in starts(self._runner):
            attempts.append(attempt)
            found = self._begin_with(attempt)
            if found:
                return found
        limit = self._options.max_tiles
        if limit is not None and not self._runner.given:
            return self._first_of_any_size(attempts, limit)
        raise self._failures[-1]

    def _contend(self, attempt: Attempt) -> Scheduled | None:
        """Under a limit, storage that runs out of room is tried on the next smaller floorplans."""
        runner = self._runner
        found = self._begin_with(attempt)
        if found or runner.given or attempt.family not in RANKED or not self._options.max_tiles:
            return found
        fitting = [tiles for tiles in runner.sizes(attempt) if tiles <= self._options.max_tiles]
        for tiles in fitting[1 : 1 + _SMALLER_FLOORPLANS]:
            found = self._begin_with(replace(attempt, max_tiles=tiles))
            if found:
                break
        return found

    def _first_of_any_size(self, attempts: list[Attempt], limit: int) -> Scheduled:
        """Try the starts on every smaller floorplan, or else name the least that can be routed.

        A floorplan may fit and yet be too tight to route on. The candidates here do not depend on
        the limit, so a limit is met if and only if it is at least the one that a refusal names.
        """
        sized = [
            (tiles, replace(start, max_tiles=tiles))
            for start in dict.fromkeys(attempts)
            for tiles in self._runner.sizes(start)
        ]
        for tiles, attempt in sorted(sized, key=lambda pair: -pair[0]):
            found = self._begin_with(attempt) if tiles <= limit else None
            if found:
                return found
        for tiles, attempt in sorted(sized, key=lambda pair: pair[0]):
            if tiles > limit and self._begin_with(attempt):
                raise TooFewTiles(
                    f"{argument('max_tiles')} is {limit:,}, which is too few for "
                    f"{self._runner.peak_patches(attempt):,} patches and their supply; "
                    f"{tiles:,} would do",
                    tiles,
                )
        raise self._failures[-1]

    def _begin_with(self, attempt: Attempt) -> Scheduled | None:
        try:
            return self._runner.run(attempt, math.inf, self._report)
        except RoutingError as error:
            # Its traceback would keep the whole unfinished schedule in memory.
            self._failures.append(error.with_traceback(None))
            return None
