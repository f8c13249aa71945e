"""What a circuit, a program or a layout costs on real hardware."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from ftcompile.api.load import Source
from ftcompile.api.options.machine import (
    check_not_fixed,
    checked_max_tiles,
    fixed_options,
    supply_with,
)
from ftcompile.api.search.answers import answer, answer_for_layout
from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.designs import Request
from ftcompile.api.search.layouts import KEPT
from ftcompile.api.search.rotations import LoadedSource
from ftcompile.errors import Interrupted
from ftcompile.importers.zero import Qubits
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources import defaults
from ftcompile.resources.defaults import Storage
from ftcompile.resources.error_models.catalog import ErrorModelSource, load_error_model
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.results.choice import Choice
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.results.frontier_plot import plot_frontier
from ftcompile.resources.search.goal import Goal
from ftcompile.resources.supplies.table_file import FactorySource, load_factories
from ftcompile.support.arguments import check_progress
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.plots import check_plot
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers, open_workers

_GATES_FOR_A_POOL = 60
"""A smaller circuit is searched in about the time that a worker takes to start."""


@guarding_inputs()
def estimate(
    source: Source,
    *,
    hardware: str | Path | Hardware = defaults.HARDWARE,
    budget: float | None = None,
    error_model: ErrorModelSource = defaults.ERROR_MODEL,
    protocols: FactorySource | None = None,
    magic: SupplyKind | None = None,
    distance: int | None = None,
    floorplan: str | Path | Floorplan | None = None,
    factories: int | None = None,
    storage: Storage | None = None,
    access_rounds: int | None = None,
    max_tiles: int | None = None,
    max_qubits: int | None = None,
    max_runtime: str | None = None,
    frontier: bool = False,
    plot: str | Path | None = None,
    repeat: int | None = None,
    effort: int | None = None,
    as_written: bool = False,
    seed: int = 0,
    rotation_error: float | None = None,
    rotations: str | None = None,
    zero: Qubits | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Estimate:
    """Find the distance and supply that meet the error budget in the fewest qubits × rounds.

    A circuit or a program is compiled for the hardware, and the result's `layout` is the one that
    was priced. A layout is priced as it stands, with any stalls that the hardware forces on it.

    Args:
        source: Anything that `load` takes.
        hardware: A preset's name, a TOML file or a `Hardware`.
        budget: The chance that the whole run may fail: by default 1e-3, or for an algorithm the
            chance that makes its expected cost least.
        error_model: A model's name, a formula's or a fit's file, or a `Calibration`.
        protocols: Factories of your own: a TOML file, or its contents as a dictionary.
        magic, distance, floorplan, factories: Fix what is otherwise searched for. A fixed distance
            may miss the budget, which the result's `within_budget` shows.
        storage: Where a program's waiting qubits go: `plain` or `yoked`, by default the cheaper.
        access_rounds: The time of a load from a yoked store, in place of the one that is assumed.
        max_tiles, max_qubits: Limits on the tiles, and on the physical qubits.
        max_runtime: A limit on the mean runtime, with its unit.
        frontier: Also find the designs that no other beats on both qubits and runtime.
        plot: Find the frontier, and draw it to this PNG, SVG or PDF file.
        repeat: Lay the circuit out so that it can follow itself, and price so many runs.
        effort, as_written, seed: As in `compile`. The seed also draws the cultivation times.
        rotation_error, rotations, zero: As in `load`, but the first two are searched by default.
        workers, cluster: The processes, or the Dask scheduler, on which designs are laid out.
        progress: Called with a text, the work done, and the total or None.

    Raises:
        KeyboardInterrupt: If a design had been found by then, the exception's `best` holds it.

    >>> result = estimate("gidney:n=3", error_model="azure", magic="cultivation", effort=0)
    >>> result.distance, result.physical_qubits == 512 * result.layout.tiles
    (15, True)
    """
    check_progress(progress)
    goal = Goal.checked(
        max_qubits=max_qubits,
        max_runtime=max_runtime,
        max_tiles=checked_max_tiles(max_tiles),
        frontier=frontier or plot is not None,
    )
    assumptions = Assumptions(
        hardware=load_hardware(hardware),
        model=load_error_model(error_model),
        budget=defaults.BUDGET if budget is None else budget,
        magic=magic,
        distance=distance,
        seed=seed,
        repeat=1 if repeat is None else repeat,
        table=load_factories(protocols),
        storage=storage,
        access_rounds=access_rounds,
    )
    check_plot(plot)
    loaded = LoadedSource(
        source, rotation_error, rotations, zero, as_written=as_written, workers=workers
    )
    assumptions = assumptions.for_shots(loaded.shots, budget_is_given=budget is not None)
    if loaded.layout is not None:
        check_not_fixed(
            floorplan=floorplan,
            as_written=as_written or None,
            rotations=rotations,
            factories=factories,
            max_tiles=max_tiles,
            effort=effort,
            frontier=goal.frontier or None,
        )
        return answer_for_layout(loaded.layout, assumptions, goal, progress)

    assumptions = replace(assumptions, magic=supply_with(factories, magic))
    options = fixed_options(
        floorplan=floorplan,
        as_written=as_written,
        effort=effort,
        seed=assumptions.seed,
        factories=factories,
        closed=repeat is not None,
    )
    request = Request(assumptions, options, goal)
    candidates = loaded.candidates(assumptions, goal)
    try:
        with _pool_for(candidates[0], workers, cluster) as pool, KEPT.shared():
            choice = answer(request, candidates, pool, progress)
    except Interrupted as stopped:
        raise Interrupted(_as_estimate(stopped.best, request)) from None
    if plot is not None:
        plot_frontier(choice, plot)
    return _as_estimate(choice, request)


def _pool_for(
    candidate: Candidate, workers: int | None, cluster: str | None
) -> AbstractContextManager[Workers]:
    if workers is None and cluster is None and candidate.gates < _GATES_FOR_A_POOL:
        return nullcontext(Workers())
    return open_workers(workers, cluster)


def _as_estimate(choice: Choice, request: Request) -> Estimate:
    frontier = choice.frontier if request.goal.frontier else ()
    return structs.replace(choice.best, frontier=frontier)
