"""Vary the choices of an attempt, one at a time, and keep the layout with the least volume.

The attempts come in one fixed sequence, which the effort only cuts short. So more effort never
gives a larger layout, and no result depends on the speed of the machine.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice
from typing import Any, NamedTuple

from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.assembly import assemble
from ftcompile.compiler.attempts import Attempt, AttemptRunner, Memo, Scheduled
from ftcompile.compiler.feedback import fed_back
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.chip import MIN_WORK_SITES
from ftcompile.compiler.sizing import TILES_PER_SITE
from ftcompile.errors import InputError, RoutingError, TooFewTiles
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
    feedback_rounds: int = 0
    """At most. A large circuit gets one for every two attempts."""


_EFFORTS = (
    _Effort(1, 1, 0),
    _Effort(1, 24, 20_000),
    _Effort(4, 80, 150_000, feedback_rounds=8),
    _Effort(16, 300, 800_000, feedback_rounds=8),
)
"""By effort. Between its two bounds, a search makes as many attempts as its work allows."""
_MAX_LAPS = 60
"""A lap goes once through the list of changes."""
_SCALE_FACTORS = (1.6, 1.25, 1.1)
"""By lap: the factor by which the spare sites and the factories are scaled."""
_LATER_SWEEPS = 60
"""Sweeps of the annealing after the first lap."""
_TASKS_PER_REPORT = 256
_NOTHING_URGENT = -1.0
_EVERYTHING_URGENT = 1.0
_Change = Callable[[Attempt], Attempt]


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
        return assemble(circuit, search.best(attempts), options)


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


class _Search:
    def __init__(self, runner: AttemptRunner, progress: Progress | None) -> None:
        self._runner = runner
        self._options = runner.options
        self._progress = progress
        self._failures: list[RoutingError] = []
        self._seeds = count(runner.options.seed + 1)

    def best(self, most_attempts: int | None) -> Scheduled:
        """The least volume in the sequence of attempts, or in so many from its start."""
        best = self._first()
        more = most_attempts - 1 if most_attempts else None
        for found in islice(self._after(best), more):
            if found.volume < best.volume:
                best = found
        return best

    def _after(self, first: Scheduled) -> Iterator[Scheduled]:
        """One result for each further attempt.

        Each effort in turn goes on with the changes, and then feeds back the waits of their best.
        """
        efforts = _EFFORTS[1 : self._options.effort + 1]
        allowances = [self._attempts_allowed(effort) for effort in efforts]
        changed = self._changed(first)
        best = first
        made = 1
        for effort, allowed in zip(efforts, allowances, strict=True):
            for found in islice(changed, allowed - made):
                best = found
                yield best
            made = allowed
            rounds = min(effort.feedback_rounds, allowed // 2)
            yield from islice(fed_back(best, self._report), rounds)

    def _changed(self, best: Scheduled) -> Iterator[Scheduled]:
        """Try each change in turn on the best so far, and give the best after every attempt."""
        for lap in range(_MAX_LAPS):
            for change in self._changes(lap):
                while True:  # A change that helps is made again.
                    runs = self._runner.runs
                    better = self._beat(best, change)
                    best = better or best
                    if self._runner.runs > runs:
                        yield best
                    if better is None:
                        break

    def _attempts_allowed(self, effort: _Effort) -> int:
        """Counting the first one that succeeded, and judging by the work of those so far."""
        affordable = effort.work * self._runner.runs // self._runner.work
        return min(max(affordable, effort.fewest_attempts), effort.most_attempts)

    def _beat(self, best: Scheduled, change: _Change) -> Scheduled | None:
        try:
            return self._runner.run(change(best.attempt), best.volume, self._report)
        except InputError:  # Unroutable or too large: the best layout so far still stands.
            return None

    def _report(self, done: int, total: int) -> None:
        if self._progress and not done % _TASKS_PER_REPORT:
            self._progress(f"compiling, attempt {self._runner.runs}", done, total)

    def _first(self) -> Scheduled:
        """The first attempt that can be routed."""
        starts = []
        for attempt in self._starts():
            starts.append(attempt)
            found = self._begin_with(attempt)
            if found:
                return found
        limit = self._options.max_tiles
        if limit is not None and not self._runner.given:
            return self._first_of_any_size(starts, limit)
        raise self._failures[-1]

    def _first_of_any_size(self, starts: list[Attempt], limit: int) -> Scheduled:
        """Try the starts on every smaller floorplan, or else name the least that can be routed.

        A floorplan may fit and yet be too tight to route on. The candidates here do not depend on
        the limit, so a limit is met if and only if it is at least the one that a refusal names.
        """
        sized = [
            (tiles, replace(start, max_tiles=tiles))
            for start in dict.fromkeys(starts)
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

    def _starts(self) -> Iterator[Attempt]:
        """Attempts to begin with. The later ones ask less of the floorplan, or get more of it."""
        runner = self._runner
        options = self._options
        start = self._usual_start()
        starts = [replace(start, variant=variant) for variant in range(len(runner.variants))]
        if start.stack_depth:
            starts.sort(key=runner.peak_patches)
        yield runner.suited(starts[0])
        if runner.given or options.max_tiles:
            for start in starts:
                yield runner.suited(start)
                yield replace(start, earliness=None)
            if options.floorplan == "auto":
                starts = [replace(a, family="dense", stack_depth=1, earliness=None) for a in starts]
                starts.sort(key=runner.peak_patches)
                yield from map(runner.suited, starts)
            for start in starts:
                yield replace(start, earliness=None, max_weight=1)
        if not runner.given:
            for scale in (2, 4, 8, 16):
                yield replace(starts[0], spare_scale=scale)

    def _usual_start(self) -> Attempt:
        """Where patches are moved or turned, tasks keep the circuit's order."""
        given = self._runner.given
        options = self._options
        if given:
            family = "compact"
            stored = bool(given.buried)
        else:
            family = "compact" if options.floorplan == "auto" else str(options.floorplan)
            stored = family == "dense"
        start = Attempt(family, options.seed)
        if stored:
            return replace(start, stack_depth=1 if options.max_tiles else 2, earliness=None)
        if given and given.needs_turns:
            return replace(start, earliness=None)
        return start

    def _changes(self, lap: int) -> Iterator[_Change]:
        """The changes of one lap, the most promising first."""
        options = self._options
        given = self._runner.given
        auto = options.floorplan == "auto"
        variants = range(len(self._runner.variants))
        for variant in variants[:2]:
            yield partial(self._with_variant, variant)
        if not given:
            yield from self._changes_of_size(_SCALE_FACTORS[lap % len(_SCALE_FACTORS)])
        elif given.needs_turns and len(given.work_sites) >= MIN_WORK_SITES:
            yield _setting(stack_depth=1, earliness=None)
        for variant in variants[2:]:
            yield partial(self._with_variant, variant)
        if auto:
            yield _paired
        if auto and options.max_tiles:
            yield _setting(family="dense", stack_depth=1, spare_scale=1.0, earliness=None)
        yield _setting(earliness=0.2)
        yield _setting(urgent_slack=_NOTHING_URGENT)
        yield _setting(urgent_slack=_EVERYTHING_URGENT)
        for weight in (1, 3, 2, 4):
            yield _setting(max_weight=weight)
        for steps in (6, 0):
            yield _setting(lead_steps=steps)
        for tiles in (2, 12):
            yield _setting(detour_tiles=tiles)
        yield lambda attempt: replace(attempt, harvest=not attempt.harvest)
        if auto:
            yield _setting(family="linear", stack_depth=0)
        yield _setting(earliness=0.8)
        yield _setting(earliness=None)
        yield _setting(seed=next(self._seeds), sweeps=_LATER_SWEEPS if lap else Attempt.sweeps)

    def _changes_of_size(self, factor: float) -> Iterator[_Change]:
        if any(source.blocks for source in self._options.supply.sources.values()):
            yield lambda attempt: replace(attempt, factory_scale=attempt.factory_scale * factor)
            yield lambda attempt: replace(attempt, factory_scale=attempt.factory_scale / factor)
        yield lambda attempt: replace(attempt, spare_scale=attempt.spare_scale * factor)
        yield lambda attempt: replace(attempt, spare_scale=attempt.spare_scale / factor)
        yield _deeper

    def _with_variant(self, variant: int, old: Attempt) -> Attempt:
        """Another form of the circuit: the same floorplan's choices and order, but new tactics."""
        if variant == old.variant:
            return old
        new = Attempt(
            old.family,
            old.seed,
            variant,
            earliness=old.earliness,
            spare_scale=old.spare_scale,
            factory_scale=old.factory_scale,
            stack_depth=old.stack_depth,
        )
        return self._runner.suited(new)


def _deeper(attempt: Attempt) -> Attempt:
    if not attempt.stack_depth:
        return attempt
    return replace(attempt, stack_depth=attempt.stack_depth + 1)


def _paired(attempt: Attempt) -> Attempt:
    """From `compact` to `paired`, whose wider corridors stand in for half of the spare sites."""
    if attempt.family != "compact":
        return attempt
    return replace(attempt, family="paired", spare_scale=attempt.spare_scale / 2)


def _setting(**choices: Any) -> _Change:
    return lambda attempt: replace(attempt, **choices)
