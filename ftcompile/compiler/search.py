"""Vary the choices of an attempt, one at a time, and keep the layout with the least volume.

The attempts come in one fixed sequence, which the effort only cuts short. So more effort never
gives a larger layout, and no result depends on the speed of the machine.
"""

import gc
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain, count
from typing import Any, NamedTuple

from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.assembly import assemble
from ftcompile.compiler.attempts import Attempt, Found, Memo, Workbench
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.chip import MIN_WORK_SITES
from ftcompile.compiler.sizing import TILES_PER_SITE
from ftcompile.errors import InputError, RoutingError, TooFewTiles
from ftcompile.layout.floorplan_file import MAX_TILES
from ftcompile.layout.model import Layout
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
_MAX_TURNS = 60
"""Times through the list of changes."""
_STRIDES = (1.6, 1.25, 1.1)
"""By turn: the factor by which the spare sites and the factories are scaled."""
_LATER_SWEEPS = 60
"""Sweeps of the annealing after the first turn."""
_TASKS_PER_REPORT = 256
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
    with _collector_paused():
        search = _Search(Workbench(circuit, options, memo), progress)
        return assemble(circuit, search.best(attempts), options)


def _check(circuit: Circuit, options: CompileOptions) -> None:
    inputs = sum(register.size for register in circuit.registers if register.role == "input")
    packed = options.max_tiles or options.floorplan == "dense"
    if (tiles := math.ceil(inputs * (1 if packed else TILES_PER_SITE))) >= MAX_TILES:
        raise InputError(
            f"{circuit.name} needs at least {tiles:,} tiles for its {inputs:,} input qubits; "
            f"the compiler's limit is {MAX_TILES:,}"
        )
    for register in circuit.registers if options.closed else ():
        if register.size and register.role in ("output", "garbage"):
            raise InputError(
                f"{circuit.name} cannot follow itself: its register {register.name} must start "
                "in 0, and does not end in 0"
            )


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The compiler makes millions of small objects and few cycles, so collecting only costs."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Search:
    def __init__(self, bench: Workbench, progress: Progress | None) -> None:
        self._bench, self._options, self._progress = bench, bench.options, progress
        self._seeds = count(bench.options.seed + 1)

    def best(self, most_attempts: int | None) -> Found:
        best, effort, bench = self._first(), _EFFORTS[self._options.effort], self._bench
        attempts = max(effort.work * bench.runs // bench.work, effort.fewest_attempts)
        last = bench.runs - 1 + min(attempts, effort.most_attempts, most_attempts or attempts)
        for change in chain.from_iterable(map(self._changes, range(_MAX_TURNS))):
            while bench.runs < last and (better := self._beat(best, change)):
                best = better  # A change that helps is made again.
            if bench.runs >= last:
                break
        return best

    def _beat(self, best: Found, change: _Change) -> Found | None:
        try:
            return self._bench.run(change(best.attempt), best.volume, self._report)
        except InputError:  # Unroutable or too large: the best layout so far still stands.
            return None

    def _report(self, done: int, total: int) -> None:
        if self._progress and not done % _TASKS_PER_REPORT:
            self._progress(f"compiling, attempt {self._bench.runs}", done, total)

    def _first(self) -> Found:
        errors: list[RoutingError] = []
        too_few: list[TooFewTiles] = []
        for attempt in self._starts():
            try:
                if found := self._bench.run(attempt, math.inf, self._report):
                    return found
            except RoutingError as error:
                errors.append(error)
                # The smallest work zone allows only weight 1, which may take more patches.
                realistic = not attempt.stack_depth or attempt.max_weight == 1
                if isinstance(error, TooFewTiles) and realistic:
                    too_few.append(error)
        raise min(too_few, key=lambda error: error.least) if too_few else errors[-1]

    def _starts(self) -> Iterator[Attempt]:
        """Attempts to begin with. The later ones ask less of the floorplan, or get more of it."""
        bench, given, options = self._bench, self._bench.given, self._options
        family = "compact" if given or options.floorplan == "auto" else str(options.floorplan)
        stored = bool(given.buried) if given else family == "dense"
        start = Attempt(family, options.seed, stack_depth=(1 if options.max_tiles else 2) * stored)
        if stored or (given and given.needs_turns):
            start = replace(start, eagerness=None)
        forms = [replace(start, variant=k) for k in range(len(bench.variants))]
        if stored:
            forms.sort(key=bench.peak_patches)
        yield bench.suited(forms[0])
        if given or options.max_tiles:
            for form in forms:
                yield from (bench.suited(form), replace(form, eagerness=None))
            if options.floorplan == "auto":
                forms = [
                    replace(form, family="dense", stack_depth=1, eagerness=None) for form in forms
                ]
                forms.sort(key=bench.peak_patches)
                yield from map(bench.suited, forms)
            yield from (replace(form, eagerness=None, max_weight=1) for form in forms)
        if not given:
            yield from (replace(forms[0], room=room) for room in (2, 4, 8, 16))

    def _changes(self, turn: int) -> Iterator[_Change]:
        """Changes to an attempt, the most promising first. The stride differs by turn."""
        options, given, stride = self._options, self._bench.given, _STRIDES[turn % len(_STRIDES)]
        auto, variants = options.floorplan == "auto", range(len(self._bench.variants))
        yield from (partial(self._with_variant, variant) for variant in variants[:2])
        if given and given.needs_turns and len(given.work_sites) >= MIN_WORK_SITES:
            yield _setting(stack_depth=1, eagerness=None)
        if not given:
            if any(source.blocks for source in options.supply.sources.values()):
                yield lambda a: replace(a, factories=a.factories * stride)
                yield lambda a: replace(a, factories=a.factories / stride)
            yield lambda a: replace(a, room=a.room * stride)
            yield lambda a: replace(a, room=a.room / stride)
            yield lambda a: replace(a, stack_depth=a.stack_depth and a.stack_depth + 1)
        yield from (partial(self._with_variant, variant) for variant in variants[2:])
        if auto:
            yield _paired
            if options.max_tiles:
                yield _setting(family="dense", stack_depth=1, room=1.0, eagerness=None)
        yield from (_setting(eagerness=0.2), _setting(slack=-1.0), _setting(slack=1.0))
        yield from (_setting(max_weight=weight) for weight in (1, 3, 2, 4))
        yield from (_setting(lead=lead) for lead in (6, 0))
        yield from (_setting(reach=reach) for reach in (2, 12))
        yield lambda a: replace(a, harvest=not a.harvest)
        if auto:
            yield _setting(family="linear", stack_depth=0)
        yield from (_setting(eagerness=0.8), _setting(eagerness=None))
        yield _setting(seed=next(self._seeds), sweeps=_LATER_SWEEPS if turn else Attempt.sweeps)

    def _with_variant(self, variant: int, old: Attempt) -> Attempt:
        if variant == old.variant:
            return old
        new = Attempt(old.family, old.seed, variant, stack_depth=old.stack_depth)
        kept = replace(new, room=old.room, factories=old.factories, eagerness=old.eagerness)
        return self._bench.suited(kept)


def _paired(attempt: Attempt) -> Attempt:
    """From `compact` to `paired`, whose wider corridors stand in for half of the spare sites."""
    if attempt.family != "compact":
        return attempt
    return replace(attempt, family="paired", room=attempt.room / 2)


def _setting(**choices: Any) -> _Change:
    return lambda attempt: replace(attempt, **choices)
