"""Check a layout against the rules of the grid and against what it should compute."""

from typing import Unpack

from ftcompile.api.compile import layout_of
from ftcompile.api.load import Source, load
from ftcompile.api.options.compile import LayoutKeywords
from ftcompile.checks.computation import replay
from ftcompile.checks.promise import check_of_gates
from ftcompile.checks.replay.arithmetic import check_name
from ftcompile.checks.report import Check, NotRun, Verification, sort_checks
from ftcompile.checks.rules.violations import ORDER, STRUCTURE, rules_for
from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.support.arguments import argument, whole
from ftcompile.support.progress import Progress

MAX_TRIALS = 1_000_000


def verify(
    source: Source,
    options: CompileOptions | None = None,
    *,
    seed: int = 0,
    trials: int | None = None,
    strict: bool = False,
    progress: Progress | None = None,
    **keywords: Unpack[LayoutKeywords],
) -> Verification:
    """Check a layout, compiling the source first if it is a circuit.

    The report is true only if every check ran and passed. A layout that is wrong gives one whose
    `ok` is false, not an exception.

    Args:
        source: Anything that `load` takes.
        options: How to compile a circuit. `compile`'s keywords are taken too, but for its seed.
        seed: Draws the replay's inputs and outcomes.
        trials: Replays to make: by default 64, or fewer if each is very slow.
        strict: Make `ok` false unless every check ran and passed.
        progress: Called with a text, the work done, and the total or None.

    >>> report = verify("gidney:n=2", effort=0, trials=4)
    >>> bool(report), report.verdict
    (True, 'verified')
    """
    seed, trials = whole("seed", seed), None if trials is None else whole("trials", trials)
    if seed < 0:
        raise InputError(f"{argument('seed')} is {seed}; it must not be negative")
    if trials is not None and not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"{argument('trials')} is {trials}; it must be from 1 to {MAX_TRIALS:,}")
    loaded = load(source, rotation_error=keywords.pop("rotation_error", None))
    layout = layout_of(loaded, options, progress=progress, check=False, **keywords)
    checks = _check_rules(layout)
    blocker = next((c for c in checks if not c.ok and c.name in (STRUCTURE.name, ORDER.name)), None)
    if blocker is None:
        replayed, not_run, done = replay(layout, seed=seed, trials=trials, progress=progress)
        found: list[Check | NotRun] = [*checks, *replayed, *not_run]
        # With qubits set to zero a circuit no longer says what it computes, but its gates are kept.
        if isinstance(loaded, Circuit) and loaded.promise and not layout.circuit.promise:
            found.append(check_of_gates(loaded, seed))
        return Verification(layout.circuit.name, *sort_checks(found), seed, done, strict)
    names = [rule.name for rule in rules_for(layout)[len(checks) :]]
    names += ["replay", check_name(layout.circuit)] if layout.circuit.promise else ["replay"]
    skipped = tuple(NotRun(name, f"it relies on the check '{blocker.name}'") for name in names)
    return Verification(layout.circuit.name, tuple(checks), skipped, seed, 0, strict)


def _check_rules(layout: Layout) -> list[Check]:
    checks = []
    for rule in rules_for(layout):
        violation = rule.violation(layout)
        checks.append(Check(rule.name, violation is None, violation or rule.promise))
        if violation and rule is STRUCTURE:
            break
    return checks
