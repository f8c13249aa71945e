"""Estimates over every combination of sources, machines, error models, p and budgets."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from ftcompile.api.load import Source
from ftcompile.api.options.machine import check_not_fixed, checked_max_tiles, fixed_options
from ftcompile.api.search.answers import answer, answer_for_layout
from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.designs import Request
from ftcompile.api.search.layouts import KEPT
from ftcompile.api.search.ranges import with_each
from ftcompile.api.search.rotations import LoadedSource
from ftcompile.errors import InputError, Interrupted
from ftcompile.importers.zero import Qubits
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources import defaults
from ftcompile.resources.defaults import Storage
from ftcompile.resources.error_models.catalog import ErrorModelSource, load_error_model
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.results.sweep import SweepRow, plot_sweep, save_csv, save_latex
from ftcompile.resources.search.goal import Goal
from ftcompile.resources.supplies.table_file import FactorySource, load_factories
from ftcompile.support.arguments import argument, check_progress, listed
from ftcompile.support.files import check_writable
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.plots import check_plot
from ftcompile.support.progress import Progress
from ftcompile.support.tables import Results
from ftcompile.support.workers import Workers, open_workers

MAX_POINTS = 100_000


class _SweepPoint(NamedTuple):
    """One estimate: of the `candidates`, or else of a saved layout, which is `packed_layout`."""

    number: int
    row: SweepRow
    request: Request
    candidates: list[Candidate]
    packed_layout: bytes
    layout_type: type[Layout] | type[ProgramLayout]

    @property
    def contents(self) -> bytes:
        """What tells two sources of one name apart."""
        return self.packed_layout or self.candidates[0].packed

    @property
    def name(self) -> str:
        return self.row.source


@guarding_inputs()
def sweep(
    sources: Source | Iterable[Source],
    *,
    n: int | Iterable[int] | None = None,
    r: int | Iterable[int] | None = None,
    hardware: str | Path | Hardware | Iterable[str | Path | Hardware] = defaults.HARDWARE,
    p: float | Iterable[float] | None = None,
    reaction_time: str | Iterable[str] | None = None,
    budget: float | Iterable[float] | None = None,
    error_model: ErrorModelSource | Iterable[ErrorModelSource] = defaults.ERROR_MODEL,
    protocols: FactorySource | None = None,
    magic: SupplyKind | None = None,
    floorplan: str | Path | Floorplan | None = None,
    storage: Storage | None = None,
    access_rounds: int | None = None,
    max_tiles: int | None = None,
    max_qubits: int | None = None,
    max_runtime: str | None = None,
    repeat: int | None = None,
    effort: int | None = None,
    as_written: bool = False,
    seed: int = 0,
    rotation_error: float | None = None,
    rotations: str | None = None,
    zero: Qubits | None = None,
    csv: str | Path | None = None,
    latex: str | Path | None = None,
    plot: str | Path | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Results[SweepRow]:
    """Run `estimate` on every combination. One that is refused gets a row with the reason.

    Args:
        sources, hardware, budget, error_model: One or several of what `estimate` takes.
        n, r: Widths and radices, for each spec that takes one and has none.
        p, reaction_time: Values to put in place of each machine's own. A time has its unit.
        protocols, magic, floorplan, max_tiles, max_qubits, max_runtime, repeat, effort, seed,
            storage, access_rounds, as_written, rotation_error, rotations, zero: As in `estimate`.
        csv: Write the rows to this file. If the sweep is stopped, it gets those that are done.
        latex: Write the main figures to this file, as a LaTeX `tabular`.
        plot: Draw them to this PNG, SVG or PDF file.
        workers, cluster: The processes, by default one per core, or a Dask scheduler's address.
        progress: Called with a text, the points done, and their total.

    Raises:
        KeyboardInterrupt: If some rows were done by then, the exception's `best` holds them.

    >>> rows = sweep("gidney:n=2", p=[1e-4, 0.02], magic="factory", effort=0, workers=1)
    >>> [row.refused is None for row in rows]
    [True, False]
    """
    check_progress(progress)
    goal = Goal.checked(
        max_qubits=max_qubits, max_runtime=max_runtime, max_tiles=checked_max_tiles(max_tiles)
    )
    machines = _machines(hardware, p, reaction_time)
    models = [load_error_model(model) for model in _several(error_model, "error_model")]
    names = _numbered([model.name for model in models], [model.law for model in models])
    models = [replace(model, name=name) for model, name in zip(models, names, strict=True)]
    circuits = with_each(_several(sources, "sources"), n=n, r=r)
    budgets = _several(defaults.BUDGET if budget is None else budget, "budget")
    total = len(circuits) * len(machines) * len(models) * len(budgets)
    if total > MAX_POINTS:
        raise InputError(f"the sweep has {total:,} points; the limit is {MAX_POINTS:,}")
    runs = 1 if repeat is None else repeat
    table = load_factories(protocols)
    cases = [
        Assumptions(machine, model, allowed, magic, None, seed, runs, table, storage, access_rounds)
        for machine, model, allowed in product(machines, models, budgets)
    ]
    options = fixed_options(
        floorplan=floorplan,
        as_written=as_written,
        effort=effort,
        seed=cases[0].seed,
        closed=repeat is not None,
    )
    check_plot(plot)
    for path in (csv, latex):
        if path is not None:
            check_writable(path)

    groups: list[list[_SweepPoint]] = []
    for source in circuits:
        loaded = LoadedSource(
            source, rotation_error, rotations, zero, as_written=as_written, workers=workers
        )
        if loaded.layout is not None:
            check_not_fixed(
                floorplan=floorplan,
                as_written=as_written or None,
                rotations=rotations,
                max_tiles=max_tiles,
                effort=effort,
            )
        budget_is_given = budget is not None
        requests = [
            Request(case.for_shots(loaded.shots, budget_is_given=budget_is_given), options, goal)
            for case in cases
        ]
        groups.append(_points(loaded, requests, first=len(groups) * len(requests)))
    done: dict[int, SweepRow] = {}
    try:
        with open_workers(workers, cluster) as pool, KEPT.shared():
            for point, row in pool.run(_estimate, _named_apart(groups)):
                done[point.number] = row
                if progress is not None:
                    progress(f"{len(done)} of {total} estimates", len(done), total)
    except KeyboardInterrupt:
        if not done:
            raise
        raise Interrupted(_in_order(done)) from None
    finally:
        rows = _in_order(done)
        if csv is not None and rows:
            save_csv(rows, csv)
        if latex is not None and rows:
            save_latex(rows, latex)
    if all(row.refused for row in rows):
        raise InputError(f"every point of the sweep was refused; the first: {rows[0].refused}")
    if plot is not None:
        plot_sweep(rows, plot)
    return rows


def _in_order(done: dict[int, SweepRow]) -> Results[SweepRow]:
    return Results(done[number] for number in sorted(done))


def _machines(hardware: Any, p: Any, reaction_time: Any) -> list[Hardware]:
    machines = [load_hardware(machine) for machine in _several(hardware, "hardware")]
    if reaction_time is not None:
        times = _several(reaction_time, "reaction_time")
        machines = [_reacting_in(time, machine) for machine, time in product(machines, times)]
    machines = _told_apart(machines)
    if p is not None:
        machines = [replace(m, p=value) for m, value in product(machines, _several(p, "p"))]
    return machines


def _reacting_in(time: str, machine: Hardware) -> Hardware:
    """Every time gets the same name, so that `_told_apart` adds the times to each."""
    name = machine.name.removesuffix(", modified") + ", modified"
    return replace(load_hardware(machine, reaction_time=time), name=name)


def _several(values: Any, name: str) -> list[Any]:
    found = listed(values)
    if not found:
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
    last_of_name = dict(zip(names, things, strict=True))
    pairs = zip(names, things, strict=True)
    shared = {name for name, thing in pairs if thing != last_of_name[name]}
    return [f"{name} #{place}" if name in shared else name for place, name in enumerate(names, 1)]


def _points(loaded: LoadedSource, requests: list[Request], first: int) -> list[_SweepPoint]:
    packed_layout = b"" if loaded.layout is None else msgspec.msgpack.encode(loaded.layout)
    layout_type = Layout if loaded.layout is None else type(loaded.layout)
    points = []
    for number, request in enumerate(requests, first):
        case = request.assumptions
        candidates = loaded.candidates(case, request.goal) if loaded.layout is None else []
        row = SweepRow(
            source=candidates[0].name if loaded.layout is None else _name_of(loaded.layout),
            hardware=case.hardware.name,
            error_model=case.model.name,
            p=case.hardware.p,
            budget=case.budget,
            budget_is_open=case.budget_is_open,
            reaction_time_s=case.hardware.reaction_time_s,
        )
        points.append(_SweepPoint(number, row, request, candidates, packed_layout, layout_type))
    return points


def _name_of(saved: Layout | ProgramLayout) -> str:
    return saved.name if isinstance(saved, ProgramLayout) else saved.circuit.name


def _named_apart(groups: list[list[_SweepPoint]]) -> list[_SweepPoint]:
    """The points of all groups, one group to a source, with sources of one name numbered."""
    firsts = [group[0] for group in groups]
    names = _numbered([point.name for point in firsts], [point.contents for point in firsts])
    return [
        point._replace(row=replace(point.row, source=name))
        for name, group in zip(names, groups, strict=True)
        for point in group
    ]


def _estimate(point: _SweepPoint) -> SweepRow:
    """The points are spread over the workers, so each searches in its own process."""
    request = point.request
    try:
        if point.packed_layout:
            layout = msgspec.msgpack.decode(point.packed_layout, type=point.layout_type)
            result = answer_for_layout(layout, request.assumptions, request.goal)
        else:
            result = answer(request, point.candidates, Workers()).best
    except InputError as error:
        return replace(point.row, refused=str(error))
    except Interrupted:  # A row is whole or absent.
        raise KeyboardInterrupt from None
    return point.row.filled(result)
