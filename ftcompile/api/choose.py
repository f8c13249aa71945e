"""Which adder to use: the search over designs, with many adders as its candidates."""

from collections.abc import Iterable
from pathlib import Path

from ftcompile.api.load import Source
from ftcompile.api.options.machine import checked_max_tiles, fixed_options
from ftcompile.api.search.adders import AdderCandidates, adder_specs, own_adders
from ftcompile.api.search.answers import answer
from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.designs import Request
from ftcompile.api.search.layouts import KEPT
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources import defaults
from ftcompile.resources.error_models.catalog import ErrorModelSource, load_error_model
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.results.choice import Choice
from ftcompile.resources.results.frontier_plot import plot_frontier
from ftcompile.resources.search.goal import Goal, Objective
from ftcompile.resources.supplies.table_file import FactorySource, load_factories
from ftcompile.support.arguments import check_progress
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.plots import check_plot
from ftcompile.support.progress import Progress
from ftcompile.support.workers import open_workers


@guarding_inputs()
def choose(
    n: int,
    *,
    minimize: Objective = "volume",
    max_tiles: int | None = None,
    max_qubits: int | None = None,
    max_runtime: str | None = None,
    task: str = "",
    adders: Source | Iterable[Source] = (),
    hardware: str | Path | Hardware = defaults.HARDWARE,
    budget: float = defaults.BUDGET,
    error_model: ErrorModelSource = defaults.ERROR_MODEL,
    protocols: FactorySource | None = None,
    magic: SupplyKind | None = None,
    floorplan: str | Path | Floorplan | None = None,
    effort: int | None = None,
    as_written: bool = False,
    seed: int = 0,
    plot: str | Path | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Choice:
    """Find the best n-bit adder, and the frontier of qubits against mean runtime.

    Args:
        n: The bits in each number.
        minimize: `volume` (physical qubits × rounds), `qubits` or `runtime`.
        max_tiles: A limit on the tiles of every design.
        max_qubits, max_runtime: Limits on physical qubits, and on the mean runtime with its unit.
        task: Adder options that every design must have, such as `"controlled=true"`.
        adders: Your own, as files or circuits, to try beside the built-in ones. Each is verified.
        hardware, budget, error_model, protocols, seed: As in `estimate`.
        magic, floorplan: Fix what is otherwise searched.
        effort, as_written: As in `estimate`.
        plot: Draw every design and the frontier to this PNG, SVG or PDF file.
        workers, cluster: The processes, by default one per core, or a Dask scheduler's address.
        progress: Called with a text, the work done, and the total.

    >>> choice = choose(2, magic="cultivation", floorplan="sparse", effort=0, workers=1)
    >>> choice.best.qubit_rounds == min(design.qubit_rounds for design in choice.designs)
    True
    """
    check_progress(progress)
    goal = Goal.checked(
        minimize,
        max_qubits=max_qubits,
        max_runtime=max_runtime,
        max_tiles=checked_max_tiles(max_tiles),
        frontier=True,
    )
    assumptions = Assumptions(
        hardware=load_hardware(hardware),
        model=load_error_model(error_model),
        budget=budget,
        magic=magic,
        seed=seed,
        table=load_factories(protocols),
    )
    options = fixed_options(
        floorplan=floorplan, as_written=as_written, effort=effort, seed=assumptions.seed
    )
    check_plot(plot)
    specs = adder_specs(n, task)
    own = own_adders(adders, like=specs[0])
    with open_workers(workers, cluster) as pool, KEPT.shared():
        built_in = AdderCandidates(pool, as_written=as_written)
        candidates = built_in.unbeaten(specs)
        candidates += [Candidate.of(adder, as_written=as_written) for adder in own]
        request = Request(assumptions, options, goal)
        choice = answer(request, candidates, pool, progress, built_in.neighbours_of_leader)
    if plot is not None:
        plot_frontier(choice, plot)
    return choice
