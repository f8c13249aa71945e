"""Estimates over every combination of sources, machines, error models, p and budgets."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from ftcompile.api.estimate import estimate_loaded, load_within
from ftcompile.api.load import Source
from ftcompile.api.search.evaluating import floorplan_in_memory
from ftcompile.circuits.circuit import Circuit
from ftcompile.errors import InputError
from ftcompile.importers.zero import Qubits
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources import defaults
from ftcompile.resources.error_models.catalog import ErrorModelSource, load_error_model
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.results.choice import Goal
from ftcompile.resources.results.frontier_plot import check_plot
from ftcompile.resources.results.sweep import SweepRow, plot_sweep, save_csv
from ftcompile.resources.supplies.table_file import FactorySource, load_factories
from ftcompile.support.arguments import argument, check_progress, given, listed
from ftcompile.support.files import check_writable
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.progress import Progress
from ftcompile.support.tables import Results
from ftcompile.support.workers import open_workers

MAX_POINTS = 100_000


class _Job(NamedTuple):
    """The source is packed, because pickle is slow on it and a worker may not see its file."""

    number: int
    row: SweepRow
    packed: bytes
    is_layout: bool
    notes: list[str]
    assumptions: Assumptions
    goal: Goal
    fixed: dict[str, Any]


@guarding_inputs()
def sweep(
    sources: Source | Iterable[Source],
    *,
    hardware: str | Path | Hardware | Iterable[str | Path | Hardware] = defaults.HARDWARE,
    p: float | Iterable[float] | None = None,
    budget: float | Iterable[float] = defaults.BUDGET,
    error_model: ErrorModelSource | Iterable[ErrorModelSource] = defaults.ERROR_MODEL,
    protocols: FactorySource | None = None,
    magic: SupplyKind | None = None,
    floorplan: str | Path | Floorplan | None = None,
    max_tiles: int | None = None,
    max_qubits: int | None = None,
    max_runtime: str | None = None,
    repeat: int | None = None,
    effort: int | None = None,
    seed: int = 0,
    rotation_error: float | None = None,
    zero: Qubits | None = None,
    csv: str | Path | None = None,
    plot: str | Path | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Results[SweepRow]:
    """Run `estimate` on every combination. One that is refused gets a row with the reason.

    Args:
        sources, hardware, budget, error_model: One or several of what `estimate` takes.
        p: Physical error rates to put in place of each machine's own.
        protocols, magic, floorplan, max_tiles, max_qubits, max_runtime, repeat, effort, seed,
            rotation_error, zero: As in `estimate`.
        csv: Write the rows to this file. If the sweep is stopped, it gets those that are done.
        plot: Draw them to this PNG, SVG or PDF file.
        workers, cluster: The processes, by default one per core, or a Dask scheduler's address.
        progress: Called with a text, the points done, and their total.

    >>> rows = sweep("gidney:n=2", p=[1e-4, 0.02], magic="factory", effort=0, workers=1)
    >>> [row.refused is None for row in rows]
    [True, False]
    """
    check_progress(progress)
    goal, table = Goal.of("volume", max_qubits, max_runtime), load_factories(protocols)
    machines = [load_hardware(machine) for machine in _several(hardware, "hardware")]
    machines = _told_apart(machines)
    if p is not None:
        machines = [replace(m, p=value) for m, value in product(machines, _several(p, "p"))]
    models = [load_error_model(model) for model in _several(error_model, "error_model")]
    names = _numbered([model.name for model in models], [model.law for model in models])
    models = [replace(model, name=name) for model, name in zip(models, names, strict=True)]
    circuits, budgets = _several(sources, "sources"), _several(budget, "budget")
    if (points := len(circuits) * len(machines) * len(models) * len(budgets)) > MAX_POINTS:
        raise InputError(f"the sweep has {points:,} points; the limit is {MAX_POINTS:,}")
    runs = 1 if repeat is None else repeat
    cases = [
        Assumptions(machine, model, allowed, magic, None, seed, runs, table)
        for machine, model, allowed in product(machines, models, budgets)
    ]
    plan = None if floorplan is None else floorplan_in_memory(floorplan)
    fixed = given(floorplan=plan, max_tiles=max_tiles, effort=effort, repeat=repeat)
    check_plot(plot)
    if csv is not None:
        check_writable(csv)
    groups = [
        _jobs(source, cases, goal, fixed, rotation_error, zero, first=index * len(cases))
        for index, source in enumerate(circuits)
    ]
    names = _numbered([jobs[0].row.source for jobs in groups], [jobs[0].packed for jobs in groups])
    jobs = [
        job._replace(row=replace(job.row, source=name))
        for name, group in zip(names, groups, strict=True)
        for job in group
    ]
    done: dict[int, SweepRow] = {}
    try:
        with open_workers(workers, cluster) as pool:
            for job, row in pool.run(_work, jobs):
                done[job.number] = row
                if progress is not None:
                    progress(f"{len(done)} of {points} estimates", len(done), points)
    finally:
        rows = Results(done[number] for number in sorted(done))
        if csv is not None and rows:
            save_csv(rows, csv)
    if all(row.refused for row in rows):
        raise InputError(f"every point of the sweep was refused; the first: {rows[0].refused}")
    if plot is not None:
        plot_sweep(rows, plot)
    return rows


def _several(values: Any, name: str) -> list[Any]:
    if not (found := listed(values)):
        raise InputError(f"{argument(name)} is empty; give at least one")
    return found


def _told_apart(machines: list[Hardware]) -> list[Hardware]:
    """A row shows a machine's name and p alone, so namesakes get their times in their names."""
    times = defaultdict(set)
    for machine in machines:
        times[machine.name].add(machine.times)
    return [
        replace(m, name=f"{m.name} ({m.times})") if len(times[m.name]) > 1 else m for m in machines
    ]


def _numbered(names: list[str], things: Sequence[object]) -> list[str]:
    """Where different things share a name, add each one's place in the list.

    >>> _numbered(["a", "b", "a", "b"], [1, 2, 3, 2])
    ['a #1', 'b', 'a #3', 'b']
    """
    some = dict(zip(names, things, strict=True))
    shared = {name for name, thing in zip(names, things, strict=True) if thing != some[name]}
    return [f"{name} #{place}" if name in shared else name for place, name in enumerate(names, 1)]


def _jobs(
    source: Source,
    cases: list[Assumptions],
    goal: Goal,
    fixed: dict[str, Any],
    rotation_error: float | None,
    zero: Qubits | None,
    first: int,
) -> list[_Job]:
    """A source is read once, or once for each budget if its rotations take their error from it."""
    loads: dict[float, tuple[str, bytes, bool, list[str]]] = {}
    jobs = []
    for number, case in enumerate(cases, first):
        if case.budget not in loads:
            if loads and not (same := next(iter(loads.values())))[-1]:
                loads[case.budget] = same
            else:
                loaded, notes = load_within(source, case, rotation_error, zero)
                is_layout = isinstance(loaded, Layout)
                name = (loaded.circuit if isinstance(loaded, Layout) else loaded).name
                loads[case.budget] = name, msgspec.msgpack.encode(loaded), is_layout, notes
        name = loads[case.budget][0]
        row = SweepRow(name, case.hardware.name, case.model.name, case.hardware.p, case.budget)
        jobs.append(_Job(number, row, *loads[case.budget][1:], case, goal, fixed))
    return jobs


def _work(job: _Job) -> SweepRow:
    loaded: Any = msgspec.msgpack.decode(job.packed, type=Layout if job.is_layout else Circuit)
    try:
        result = estimate_loaded(loaded, job.assumptions, job.goal, job.fixed)
    except InputError as error:
        return replace(job.row, refused=str(error))
    return job.row.filled(result.with_notes(job.notes))
