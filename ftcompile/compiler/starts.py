"""The attempts with which a search begins."""

from collections.abc import Iterator
from dataclasses import replace

from ftcompile.compiler.attempts import Attempt, AttemptRunner
from ftcompile.compiler.placement.families import ZONED
from ftcompile.compiler.sizing import FLANKED, WINDOW
from ftcompile.compiler.suiting import is_like_a_ripple, suited

# Those of these that name no circuit are guesses. They only choose which attempts are made, and
# were checked together, by the volumes of docs/results/performance.md.
_LARGE_ZONE = 16
"""A given floorplan with stacks and so many work sites is used as flanked storage is."""
_MOVES_IN_A_SWEEP = 4
"""For each patch: to the window and away again, on the way up and on the way back."""
_SHARE_OF_MOVES_IF_NARROW = 0.85
"""A narrow order that saves no patch is taken only if it leaves less than this share of moves."""
_LONG_LEAD = 12
"""For `lead_steps`. It was tuned on `gidney` at 64 bits and `lookup-add` in 300 tiles."""
_MOST_REACH = 4
"""For each patch: the times that a wide task may touch it, in a window."""
_LEAST_SHARE_ASIDE = 0.2
"""With fewer of its patches fit for stacks or galleries, a circuit saves too little by them."""
_LEAST_ASIDE = 12
"""The same as a number: a gallery or a flank needs a lane of its own."""
_LEAST_PATCHES_FOR_A_WINDOW = 60
"""With fewer, a window that keeps up takes more room than the corridors of a whole lattice."""
_MOST_PATCHES_BY_FACTORIES = 300
"""A shorter ripple may do better in a fixed zone, which has its factories all along it."""


def contenders(runner: AttemptRunner) -> list[Attempt]:
    """One attempt for each kind of floorplan that suits the circuit, the most promising first."""
    forms = _forms(runner)
    if runner.given:
        return _on_given_storage(runner, forms)
    options = runner.options
    if not options.max_tiles:
        forms = forms[:1]
    found = []
    fitting = (a for a in _in_both_orders(runner, forms) if runner.fits(a))
    usual = next(fitting, None)
    if usual:
        found.append(usual)
    if may_flank(runner):
        cramped = usual is None or usual.family == "dense" or runner.lacks_factories(usual)
        for attempts in _rivals(runner, forms, cramped=cramped):
            attempts = [attempt for attempt in attempts if runner.fits(attempt)]
            if attempts:
                found.append(min(attempts, key=runner.expected_volume))
    return sorted(found, key=runner.expected_volume)


def starts(runner: AttemptRunner) -> Iterator[Attempt]:
    """If no contender can be routed: attempts that ask less of the floorplan, or get more of it.

    Which there are does not depend on the limit on tiles, and they include whatever may be a
    contender under some limit. `search` relies on that.
    """
    options = runner.options
    forms = _forms(runner)
    if runner.given or options.max_tiles:
        yield from _in_both_orders(runner, forms)
    if runner.given and runner.given.tape and runner.given.buried:
        yield _in_a_window(runner, forms[0])
    if options.max_tiles and may_flank(runner):
        for attempts in _rivals(runner, forms, cramped=True):
            yield from attempts
        for form in forms:
            yield replace(flanked(runner, form), earliness=None, narrow=True)
    if runner.given or options.max_tiles:
        if options.floorplan == "auto":
            forms = [_stored(replace(form, family="dense"), 1) for form in forms]
            forms.sort(key=runner.peak_patches)
            for form in forms:
                yield suited(runner, form)
        for form in forms:
            yield replace(form, earliness=None, max_weight=1)
    if not runner.given:
        for scale in (2, 4, 8, 16):
            yield replace(forms[0], spare_scale=scale)


def may_flank(runner: AttemptRunner) -> bool:
    """Whether the floorplan that was asked for allows stacks in the flanks of the work zone."""
    return runner.options.floorplan in ("auto", "dense")


def flanked(runner: AttemptRunner, attempt: Attempt) -> Attempt:
    """The same form of the circuit in flanked storage.

    Tasks come as late as they can and touch few patches each, so that few are needed at a time.
    """
    stored = Attempt(FLANKED, attempt.seed, attempt.variant, earliness=0.0, stack_depth=1)
    stored = replace(stored, max_weight=1)
    if not runner.surgery(stored).t_states:  # Only the patches of conditional S gates would wait.
        stored = replace(stored, lead_steps=_LONG_LEAD)
    return _narrowed_if_it_pays(runner, suited(runner, stored))


def _rivals(runner: AttemptRunner, forms: list[Attempt], *, cramped: bool) -> list[list[Attempt]]:
    """By kind of floorplan: the attempts that might beat a lattice, or a `cramped` one."""
    surgery = runner.surgery(forms[0])
    patches = runner.peak_patches(forms[0])
    many = max(_LEAST_SHARE_ASIDE * patches, _LEAST_ASIDE)
    sweeps = patches >= _LEAST_PATCHES_FOR_A_WINDOW and _may_sweep(runner, forms[0])
    has_factories = any(runner.options.supply.sources[magic].blocks for magic in surgery.magic)
    stays_by_factories = sweeps and has_factories and patches <= _MOST_PATCHES_BY_FACTORIES
    rivals = []
    if cramped or stays_by_factories or len(surgery.waiting_inputs) >= many:
        rivals.append([flanked(runner, form) for form in forms])
    if sweeps:
        rivals.append([_in_a_window(runner, form) for form in forms])
    if runner.options.floorplan == "auto" and len(surgery.one_sided) >= many:
        rivals.append([_with_galleries(runner, forms[0])])
    return rivals


def _with_galleries(runner: AttemptRunner, form: Attempt) -> Attempt:
    """The same form of the circuit beside galleries, with late tasks and light merges."""
    late = suited(runner, replace(form, family=ZONED, earliness=0.0))
    return replace(late, max_weight=1)


def _may_sweep(runner: AttemptRunner, form: Attempt) -> bool:
    """Whether the circuit is like a ripple, and has few tasks that reach all over the chip."""
    reach = sum(runner.surgery(form).wide_tasks)
    return reach <= _MOST_REACH * runner.peak_patches(form) and is_like_a_ripple(runner, form)


def _in_a_window(runner: AttemptRunner, form: Attempt) -> Attempt:
    """The same form of the circuit in a window, with merges as light as on a lattice."""
    weight = suited(runner, Attempt("compact", form.seed, form.variant)).max_weight
    late = Attempt(WINDOW, form.seed, form.variant, earliness=0.0, stack_depth=1).pipelined()
    late = suited(runner, replace(late, max_weight=weight, lead_steps=_LONG_LEAD))
    if runner.traffic(late).moves <= _MOVES_IN_A_SWEEP * runner.peak_patches(late):
        return late
    return _narrowed_if_it_pays(runner, late)


def _narrowed_if_it_pays(runner: AttemptRunner, late: Attempt) -> Attempt:
    """A narrow order crowds the tasks of two sweeps into one, so it must save patches or moves."""
    narrow = replace(late, narrow=True)
    if runner.peak_patches(narrow) < runner.peak_patches(late):
        return narrow
    if runner.traffic(narrow).moves < _SHARE_OF_MOVES_IF_NARROW * runner.traffic(late).moves:
        return narrow
    return late


def _on_given_storage(runner: AttemptRunner, forms: list[Attempt]) -> list[Attempt]:
    """A large work zone stays where it is, or travels if it can and the circuit would sweep it."""
    chip = runner.given
    assert chip is not None
    if not chip.buried or len(chip.work_sites) < _LARGE_ZONE:
        return []

    def lightest(attempts: list[Attempt]) -> Attempt:
        """The form with the fewest merges, of those for whose patches there are sites."""
        sites = len(chip.work_sites) + len(chip.stack_axis)
        roomy = [attempt for attempt in attempts if runner.peak_patches(attempt) <= sites]
        return min(roomy or attempts, key=lambda attempt: runner.surgery(attempt).merges)

    found = [lightest([flanked(runner, form) for form in forms])]
    if chip.tape and _may_sweep(runner, forms[0]):
        found.append(lightest([_in_a_window(runner, form) for form in forms]))
    return found


def _forms(runner: AttemptRunner) -> list[Attempt]:
    """The usual attempt on the floorplan that was asked for, for each form of the circuit."""
    usual = _usual(runner)
    forms = [replace(usual, variant=variant) for variant in range(len(runner.variants))]
    if usual.stack_depth and runner.given:
        forms.sort(key=runner.peak_patches)
    return forms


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
        return _stored(attempt, 1 if options.max_tiles else 2)
    if given and given.needs_turns:
        return replace(attempt, earliness=None)
    return attempt


def _stored(attempt: Attempt, stack_depth: int) -> Attempt:
    return replace(attempt, stack_depth=stack_depth, earliness=None, narrow=True)


def _in_both_orders(runner: AttemptRunner, forms: list[Attempt]) -> Iterator[Attempt]:
    """Another form, or the circuit's own order, may keep fewer patches at once."""
    for form in forms:
        yield _with_galleries(runner, form) if form.family == ZONED else suited(runner, form)
        yield replace(form, earliness=None)
