"""The changes that the search tries on its best attempt. A *lap* goes once through all of them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ftcompile.compiler.attempts import Attempt, AttemptRunner
from ftcompile.compiler.placement.chip import MIN_WORK_SITES
from ftcompile.compiler.sizing import FLANKED, RANKED
from ftcompile.compiler.starts import contenders, flanked, may_flank
from ftcompile.compiler.suiting import suited

Change = Callable[[Attempt], Attempt]

# Those of these that name no circuit are guesses: coarse changes first, and finer ones later.
SCALE_FACTORS = (1.6, 1.25, 1.1)
"""By lap: the factor by which the spare sites and the factories are scaled."""
_LATER_SWEEPS = 60
"""Sweeps of the annealing after the first lap."""
_SHAPES_PER_LAP = 3
_MORE_WALKS = 5
"""On a 4 × 4 Ising model and an 8-qubit Fourier transform, 7 and 10 did no better on average."""
_NOTHING_URGENT = -1.0
_EVERYTHING_URGENT = 1.0
_WORTH_TRYING = 1.35
"""Another kind of floorplan is tried if it is expected to take at most so many times the volume.

Lattices are expected to take about 1.3 times what they do, on adders of 16 to 100 bits.
"""


def changes(runner: AttemptRunner, lap: int, volume: int) -> Iterator[Change]:
    """The changes of one lap, the most promising first. `volume` is the best before that lap."""
    options = runner.options
    given = runner.given
    auto = options.floorplan == "auto"
    variants = range(len(runner.variants))
    if lap == 0 and not given:
        for contender in contenders(runner):
            if runner.expected_volume(contender) < _WORTH_TRYING * volume:
                yield partial(_instead, contender)
    for rank in range(lap * _SHAPES_PER_LAP, (lap + 1) * _SHAPES_PER_LAP):
        yield partial(_with_shape, rank + 1)
    yield _comparing_more_walks
    for variant in variants[:2]:
        yield partial(_with_variant, runner, variant)
    if not given:
        yield from _changes_of_size(runner, SCALE_FACTORS[lap % len(SCALE_FACTORS)])
    elif given.needs_turns and len(given.work_sites) >= MIN_WORK_SITES:
        yield _setting(stack_depth=1, earliness=None, narrow=True)
    for variant in variants[2:]:
        yield partial(_with_variant, runner, variant)
    yield _setting(seed=options.seed + lap + 1, sweeps=_LATER_SWEEPS if lap else Attempt.sweeps)
    if auto:
        yield _paired
    if auto and options.max_tiles:
        yield _setting(
            family="dense",
            passed_over=0,
            stack_depth=1,
            spare_scale=1.0,
            earliness=None,
            narrow=True,
        )
    if may_flank(runner) and options.max_tiles:
        yield partial(_flanked_unless_it_is, runner)
    yield _setting(walks_kept=0)
    yield _in_the_other_order
    yield _setting(earliness=0.5)
    yield _setting(urgent_slack=_NOTHING_URGENT)
    yield _setting(urgent_slack=_EVERYTHING_URGENT)
    for weight in (1, 3, 2, 4):
        yield _setting(max_weight=weight)
    for steps in (8, 1):
        yield _setting(lead_steps=steps)
    for tiles in (2, 12):
        yield _setting(detour_tiles=tiles)
    yield lambda attempt: replace(attempt, harvest=not attempt.harvest)
    if auto:
        yield _setting(family="linear", passed_over=0, stack_depth=0, narrow=False)
    yield _setting(earliness=0.0)
    yield _setting(earliness=0.8)
    yield _setting(earliness=None)


def _changes_of_size(runner: AttemptRunner, factor: float) -> Iterator[Change]:
    if any(source.blocks for source in runner.options.supply.sources.values()):
        yield lambda attempt: replace(attempt, factory_scale=attempt.factory_scale * factor)
        yield lambda attempt: replace(attempt, factory_scale=attempt.factory_scale / factor)
    yield lambda attempt: replace(attempt, spare_scale=attempt.spare_scale * factor)
    yield lambda attempt: replace(attempt, spare_scale=attempt.spare_scale / factor)
    yield _deeper


def _with_variant(runner: AttemptRunner, variant: int, old: Attempt) -> Attempt:
    """Another form of the circuit: the same floorplan's choices and order, but new tactics."""
    if variant == old.variant:
        return old
    if old.family in RANKED:
        return replace(old, variant=variant)
    new = Attempt(
        old.family,
        old.seed,
        variant,
        earliness=old.earliness,
        narrow=old.narrow,
        spare_scale=old.spare_scale,
        factory_scale=old.factory_scale,
        stack_depth=old.stack_depth,
    )
    return suited(runner, new)


def _instead(contender: Attempt, attempt: Attempt) -> Attempt:
    return attempt if attempt.family == contender.family else contender


def _flanked_unless_it_is(runner: AttemptRunner, attempt: Attempt) -> Attempt:
    return attempt if attempt.family == FLANKED else flanked(runner, attempt)


def _with_shape(passed_over: int, attempt: Attempt) -> Attempt:
    """Some families have many shapes of which about as much is expected."""
    if attempt.family not in RANKED:
        return attempt
    return replace(attempt, passed_over=passed_over)


def _comparing_more_walks(attempt: Attempt) -> Attempt:
    if not attempt.walks_kept:
        return attempt
    return replace(attempt, walks_kept=_MORE_WALKS)


def _in_the_other_order(attempt: Attempt) -> Attempt:
    return replace(attempt, narrow=not attempt.narrow) if attempt.family in RANKED else attempt


def _deeper(attempt: Attempt) -> Attempt:
    if attempt.family != "dense":
        return attempt
    return replace(attempt, stack_depth=attempt.stack_depth + 1)


def _paired(attempt: Attempt) -> Attempt:
    """From `compact` to `paired`, whose wider corridors stand in for half of the spare sites."""
    if attempt.family != "compact":
        return attempt
    return replace(attempt, family="paired", spare_scale=attempt.spare_scale / 2)


def _setting(**choices: Any) -> Change:
    return lambda attempt: replace(attempt, **choices)
