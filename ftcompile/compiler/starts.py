"""The attempts with which a search begins: the first that can be routed is its first layout."""

from collections.abc import Iterator
from dataclasses import replace

from ftcompile.compiler.attempts import Attempt, AttemptRunner
from ftcompile.compiler.sizing import FLANKED

_LARGE_ZONE = 16
"""A given floorplan with stacks and so many work sites is used as flanked storage is."""


def starts(runner: AttemptRunner) -> Iterator[Attempt]:
    """The most promising first. The later ones ask less of the floorplan, or get more of it.

    A limit on tiles changes their order, but not which there are. `search` relies on that.
    """
    options = runner.options
    usual = _usual(runner)
    forms = [replace(usual, variant=variant) for variant in range(len(runner.variants))]
    if usual.stack_depth:
        forms.sort(key=runner.peak_patches)
    if not runner.given and not options.max_tiles:
        yield runner.suited(forms[0])
    elif options.max_tiles and may_flank(runner):
        yield from _lattices_or_flanked(runner, forms)
    elif runner.given and runner.given.buried and len(runner.given.work_sites) >= _LARGE_ZONE:
        yield flanked(runner, forms[0])
    if runner.given or options.max_tiles:
        yield from _in_both_orders(runner, forms)
        if options.floorplan == "auto":
            forms = [replace(form, family="dense", stack_depth=1, earliness=None) for form in forms]
            forms.sort(key=runner.peak_patches)
            yield from map(runner.suited, forms)
        for form in forms:
            yield replace(form, earliness=None, max_weight=1)
    if not runner.given:
        for scale in (2, 4, 8, 16):
            yield replace(forms[0], spare_scale=scale)


def may_flank(runner: AttemptRunner) -> bool:
    """Whether the floorplan that was asked for allows flanked storage."""
    options = runner.options
    return options.floorplan == "auto" or (options.floorplan == "dense" and bool(options.max_tiles))


def flanked(runner: AttemptRunner, attempt: Attempt) -> Attempt:
    """The same form of the circuit in flanked storage.

    Tasks come as late as they can and touch few patches each, so that few are needed at a time.
    """
    stored = replace(attempt, family=FLANKED, stack_depth=1, max_weight=1, earliness=0.0)
    return runner.suited(replace(stored, spare_scale=1.0, factory_scale=1.0, max_tiles=None))


def _usual(runner: AttemptRunner) -> Attempt:
    """Where patches are moved or turned, tasks keep the circuit's order."""
    given = runner.given
    options = runner.options
    if given:
        family = "compact"
        stored = bool(given.buried)
    else:
        family = "compact" if options.floorplan == "auto" else str(options.floorplan)
        stored = family == "dense"
    attempt = Attempt(family, options.seed)
    if stored:
        return replace(attempt, stack_depth=1 if options.max_tiles else 2, earliness=None)
    if given and given.needs_turns:
        return replace(attempt, earliness=None)
    return attempt


def _in_both_orders(runner: AttemptRunner, forms: list[Attempt]) -> Iterator[Attempt]:
    """Another form, or the circuit's own order, may keep fewer patches at once."""
    for form in forms:
        yield runner.suited(form)
        yield replace(form, earliness=None)


def _lattices_or_flanked(runner: AttemptRunner, forms: list[Attempt]) -> Iterator[Attempt]:
    """Under a limit on tiles: the lattices, and then flanked storage, the most promising first.

    Storage goes before a lattice that had to give up factories, if more is expected of it.
    """
    if runner.options.floorplan == "auto":
        for lattice in _in_both_orders(runner, forms):
            if runner.lacks_factories(lattice):
                stored = flanked(runner, forms[lattice.variant])
                if runner.expected_volume(stored) < runner.expected_volume(lattice):
                    yield stored
            yield lattice
    attempts = sorted([flanked(runner, form) for form in forms], key=runner.expected_volume)
    yield from attempts
    for attempt in attempts:
        yield replace(attempt, earliness=None)
