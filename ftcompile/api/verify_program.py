"""Checking a laid-out program: how its parts fit together, and then every block and every join."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ftcompile.checks import programs
from ftcompile.checks.report import Assumption, Check, NotRun, Verification, sort_checks
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import JoinPart, ProgramLayout
from ftcompile.support.progress import Progress
from ftcompile.support.workers import core_count, open_workers

_OPERATIONS_WORTH_A_WORKER = 10_000
"""So many take about as long to check as a process takes to start."""
_OWN_FAULT = "the circuit is wrong"
"""What the replay says when the gates break a promise of their own."""
_OF_THE_MACHINE = (
    "reaction_steps",
    "period_steps",
    "t_period_steps",
    "cultivation_steps",
    "border",
)
_CALLS = Assumption("calls", "the program makes these calls, with these operands and chances")
_PLAN = Assumption("calls", "the compiler has merged the blocks and counted the calls rightly")


class _Job(NamedTuple):
    label: str
    is_join: bool
    layout: Layout
    check: Callable[[Layout], Verification]


def verify_program(
    program: ProgramLayout,
    check: Callable[[Layout], Verification],
    seed: int,
    *,
    strict: bool,
    is_planned: bool,
    comparison: Callable[[ProgramLayout], Check] | None = None,
    progress: Progress | None = None,
) -> Verification:
    """`check` verifies one layout, and may be sent to another process.

    It `is_planned` if the program itself is at hand: it was just laid out, or has a `comparison`.
    """
    rules = []
    for rule in programs.RULES:
        violation = rule.violation(program)
        rules.append(Check(rule.name, violation is None, violation or rule.summary))
        if violation and rule is programs.STRUCTURE:
            reason = f"it relies on the check '{rule.name}'"
            names = [*(later.name for later in programs.RULES[1:]), "blocks", "joins"]
            skipped = tuple(NotRun(name, reason) for name in names)
            return Verification(program.name, tuple(rules), skipped, seed, 0, strict)

    if comparison is not None:
        rules.append(comparison(program))

    jobs = []
    for label, part in programs.labelled_parts(program):
        if part.layout is not None:
            jobs.append(_Job(label, isinstance(part, JoinPart), part.layout, check))
    reports = _reports(jobs, progress)
    blocks = {job.label: reports[job.label] for job in jobs if not job.is_join}
    joins = {job.label: reports[job.label] for job in jobs if job.is_join}
    found = [_summed_up("blocks", blocks), _summed_up("joins", joins), *_not_routed(program)]
    checks, not_run = sort_checks([*rules, *found])

    sampled = [label for label, report in reports.items() if report.inputs == "sampled"]
    detail = "of each block and each join by itself"
    if sampled:
        why = reports[sampled[0]].inputs_detail
        detail = f"in {len(sampled)} of {len(reports)} parts, such as {sampled[0]}: {why}"
    calls = _PLAN if is_planned else _CALLS
    return Verification(
        source=program.name,
        checks=checks,
        not_run=not_run,
        seed=seed,
        trials=min((report.trials for report in reports.values()), default=0),
        strict=strict,
        inputs="sampled" if sampled or not reports else "all",
        inputs_detail=detail,
        assumptions=tuple(dict.fromkeys([calls, *_assumptions(program, blocks)])),
    )


def _reports(jobs: list[_Job], progress: Progress | None) -> dict[str, Verification]:
    """By label, in the order of the jobs."""
    operations = sum(len(job.layout.operations) for job in jobs)
    workers = max(min(core_count(), len(jobs), operations // _OPERATIONS_WORTH_A_WORKER), 1)
    reports = {}
    with open_workers(workers) as pool:
        for job, report in pool.run(_run, sorted(jobs, key=lambda j: -len(j.layout.operations))):
            reports[job.label] = report
            if progress is not None:
                progress("verifying blocks and joins", len(reports), len(jobs))
    return {job.label: reports[job.label] for job in jobs}


def _run(job: _Job) -> Verification:
    return job.check(job.layout)


def _summed_up(name: str, reports: dict[str, Verification]) -> Check | NotRun:
    """The first failure, or else the first doubt.

    A block may rely on earlier ones, as when it undoes their Logical-Ands. By itself it then breaks
    a promise on most inputs, which shows nothing either way.
    """
    doubts = []
    for label, report in reports.items():
        for failure in report.failures:
            if _OWN_FAULT not in failure.detail:
                return Check(name, False, f"{label} fails '{failure.name}': {failure.detail}")
            doubts.append(f"{label} relies on the state that it is given, or else {failure.detail}")
        doubts += [f"{label}: {check.name}: {check.reason}" for check in report.not_run]
    if doubts:
        others = f" (and {len(doubts) - 1} more)" if len(doubts) > 1 else ""
        return NotRun(name, doubts[0] + others)
    if not reports:
        return Check(name, True, "there are none with a layout")
    return Check(
        name, True, f"each of {len(reports):,} obeys the grid's rules and passes its replay"
    )


def _not_routed(program: ProgramLayout) -> Iterator[NotRun]:
    names = [block.name for block in program.blocks if not block.routed]
    if names:
        others = f", and so are {len(names) - 1} more" if len(names) > 1 else ""
        yield NotRun("forecast", f"the block {names[0]} is forecast and not routed{others}")
    wide = sum(join.layout is None and join.steps > 0 for join in program.joins)
    if wide:
        yield NotRun("wide joins", f"{wide} move too many qubits to route, and are forecast")


def _assumptions(program: ProgramLayout, blocks: dict[str, Verification]) -> Iterator[Assumption]:
    varying = [str(number) for number, block in enumerate(program.blocks) if block.varies]
    if varying:
        detail = f"no untried table is dearer than the shape of its block ({', '.join(varying)})"
        yield Assumption("shape", detail)
    for label, report in blocks.items():
        for assumption in report.assumptions:
            if assumption.name in _OF_THE_MACHINE:
                yield assumption
            elif assumption.name != "zero":
                yield Assumption(assumption.name, f"in {label}, {assumption.detail}")
