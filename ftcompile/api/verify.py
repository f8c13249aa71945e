"""Check a layout against the rules of the grid and against what it should compute."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from ftcompile.api.compile import check_not_compiling, compile_blocks, layout_of, split_keywords
from ftcompile.api.load import Loaded, Source, circuit_of, load, load_with_rotations
from ftcompile.api.options.compile import LayoutKeywords, compile_options
from ftcompile.checks.assumptions import assumptions_of
from ftcompile.checks.computation import replay
from ftcompile.checks.replay.arithmetic import check_name
from ftcompile.checks.report import Check, NotRun, Verification
from ftcompile.checks.rules.violations import ORDER, STRUCTURE, rules_for
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Program
from ftcompile.circuits.unrolling import unrolled_size
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError, NotStitchable
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.support.arguments import argument, check_progress, whole
from ftcompile.support.progress import Progress

MAX_TRIALS = 1_000_000
_GATES_TO_STITCH = 10_000
"""A larger program is checked block by block, which is sooner done."""


def verify(
    source: Source,
    options: CompileOptions | None = None,
    *,
    seed: int = 0,
    trials: int | None = None,
    strict: bool = False,
    program: Source | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[LayoutKeywords],
) -> Verification:
    """Check a layout, compiling the source first if it is a circuit.

    The report is true only if every check ran and passed. A layout that is wrong gives one whose
    `ok` is false, not an exception. Its `inputs` says whether every input was covered.

    A small program is stitched first. Of a large one, every block and every join is checked.

    Args:
        source: Anything that `load` takes.
        options: How to compile a circuit. `compile`'s keywords are taken too, but for its seed.
        seed: Draws the replay's inputs and outcomes.
        trials: Replays to make: by default 64, or fewer if each is very slow.
        strict: Make `ok` false unless every check ran and passed.
        program: For a saved program, the source that it should be the layout of. The keywords of
            `load`, and `repeat`, then apply to this.
        progress: Called with a text, the work done, and the total or None.

    >>> report = verify("gidney:n=2", effort=0, trials=4)
    >>> bool(report), report.verdict, report.inputs
    (True, 'verified', 'all')
    """
    seed = whole("seed", seed)
    if trials is not None:
        trials = whole("trials", trials)
    if seed < 0:
        raise InputError(f"{argument('seed')} is {seed}; it must not be negative")
    if trials is not None and not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"{argument('trials')} is {trials}; it must be from 1 to {MAX_TRIALS:,}")
    check_progress(progress)
    reading, compiling = split_keywords(keywords)
    compile_options(options, compiling)  # A bad keyword is refused before a long file is read.
    comparison = None
    if program is None:
        loaded = load(source, **reading)
        laid_out = _laid_out(loaded, options, progress, compiling)
    else:
        laid_out = _saved_program(source)
        loaded = load(program, **reading)
        comparison = _comparison_with(loaded, options, compiling)
    check = partial(_verify_layout, seed=seed, trials=trials, strict=strict)
    if isinstance(laid_out, Layout):
        report = check(laid_out, progress=progress)
    else:
        from ftcompile.api.verify_program import verify_program

        is_planned = not isinstance(loaded, ProgramLayout)
        report = verify_program(
            laid_out,
            check,
            seed,
            strict=strict,
            is_planned=is_planned,
            comparison=comparison,
            progress=progress,
        )
    if isinstance(loaded, Program) and loaded.check is not None:
        return replace(report, checks=(*report.checks, loaded.check(seed)))
    return report


def _saved_program(source: Source) -> ProgramLayout:
    saved = load_with_rotations(source)
    if not isinstance(saved, ProgramLayout):
        raise InputError(
            f"{argument('program')} is only for a program that was saved block by block; "
            "any other source holds its own circuit"
        )
    return saved


def _comparison_with(
    loaded: Loaded, options: CompileOptions | None, compiling: Mapping[str, Any]
) -> Callable[[ProgramLayout], Check]:
    from ftcompile.api.same_program import compare_program

    check_not_compiling(options, {k: v for k, v in compiling.items() if k != "repeat"})
    source = loaded if isinstance(loaded, Circuit | Program) else circuit_of(loaded)
    return partial(compare_program, source=source, repeat=compiling.get("repeat"))


def _laid_out(
    loaded: Loaded,
    options: CompileOptions | None,
    progress: Progress | None,
    compiling: Mapping[str, Any],
) -> Layout | ProgramLayout:
    """A small program is stitched, which checks its wiring too."""
    if isinstance(loaded, ProgramLayout):
        check_not_compiling(options, compiling)
        return loaded
    runs = compiling.get("repeat", 1)
    if not isinstance(loaded, Program) or unrolled_size(loaded) * runs <= _GATES_TO_STITCH:
        with suppress(NotStitchable):
            return layout_of(loaded, options, progress=progress, check=False, **compiling)
    return compile_blocks(loaded, options, progress=progress, **compiling)


def _verify_layout(
    layout: Layout, *, seed: int, trials: int | None, strict: bool, progress: Progress | None = None
) -> Verification:
    name = layout.circuit.name
    rules = _check_rules(layout)
    broken = [check.name for check in rules if not check.ok]
    assumed = () if STRUCTURE.name in broken else assumptions_of(layout)
    for blocker in (STRUCTURE.name, ORDER.name):
        if blocker in broken:
            reason = f"it relies on the check '{blocker}'"
            skipped = tuple(NotRun(check, reason) for check in _check_names(layout)[len(rules) :])
            return Verification(name, tuple(rules), skipped, seed, 0, strict, assumptions=assumed)
    checks, not_run, done, coverage = replay(layout, seed=seed, trials=trials, progress=progress)
    return Verification(name, (*rules, *checks), not_run, seed, done, strict, *coverage, assumed)


def _check_names(layout: Layout) -> list[str]:
    """Every check that the layout calls for, in order."""
    circuit = layout.circuit
    names = [*(rule.name for rule in rules_for(layout)), "replay"]
    if circuit.origin is not None:
        names.append(check_name(circuit.origin.circuit))
    elif circuit.promise is not None:
        names.append(check_name(circuit))
    return names


def _check_rules(layout: Layout) -> list[Check]:
    checks = []
    for rule in rules_for(layout):
        violation = rule.violation(layout)
        checks.append(Check(rule.name, violation is None, violation or rule.summary))
        if violation and rule is STRUCTURE:
            break
    return checks
