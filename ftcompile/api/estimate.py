"""What a circuit or a layout costs on real hardware."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import structs

from ftcompile.api.compile import layout_of
from ftcompile.api.load import Source, load
from ftcompile.api.search.evaluating import Design, Evaluator, floorplan_in_memory
from ftcompile.api.search.exploring import Explorer
from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.errors import InputError, NeedsRotationError
from ftcompile.importers.zero import Qubits
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import Supply, SupplyKind
from ftcompile.resources import defaults
from ftcompile.resources.error_models.catalog import ErrorModelSource, load_error_model
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.resources.pricing.assumptions import DISTANCES, Assumptions
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.results.choice import Choice, Goal, Point
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.results.frontier_plot import check_plot, plot_frontier
from ftcompile.resources.results.summary import summarise
from ftcompile.resources.search.fixed_layout import price_layout
from ftcompile.resources.supplies.table_file import FactorySource, load_factories
from ftcompile.support.arguments import argument, check_progress, given
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers, open_workers

ROTATION_SHARE = 1 / 3
"""The part of the budget that goes to rotations unless the user says, as in QDK."""

_FINEST_ROTATIONS = 1e-15
_FRONTIER_STAGES = 5


class Exploration(NamedTuple):
    """Whether the frontier is wanted, and where designs beyond the first are laid out."""

    frontier: bool = False
    plot: str | Path | None = None
    open_pool: Callable[[], AbstractContextManager[Workers]] = lambda: nullcontext(Workers())


_IN_THIS_PROCESS = Exploration()


@guarding_inputs()
def estimate(
    source: Source,
    *,
    hardware: str | Path | Hardware = defaults.HARDWARE,
    budget: float = defaults.BUDGET,
    error_model: ErrorModelSource = defaults.ERROR_MODEL,
    protocols: FactorySource | None = None,
    magic: SupplyKind | None = None,
    distance: int | None = None,
    floorplan: str | Path | Floorplan | None = None,
    factories: int | None = None,
    max_tiles: int | None = None,
    max_qubits: int | None = None,
    max_runtime: str | None = None,
    frontier: bool = False,
    plot: str | Path | None = None,
    repeat: int | None = None,
    effort: int | None = None,
    seed: int = 0,
    rotation_error: float | None = None,
    zero: Qubits | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Estimate:
    """Find the distance and supply that meet the error budget in the fewest qubits × rounds.

    A circuit is compiled for the hardware, and the result's `layout` is the one that was priced. A
    layout is priced as it stands, with any stalls that the hardware forces on it.

    Args:
        source: Anything that `load` takes.
        hardware: A preset's name, a TOML file or a `Hardware`.
        budget: The chance that the whole run may fail.
        error_model: A model's name, a formula's or a fit's file, or a `Calibration`.
        protocols: Factories of your own: a TOML file, or its contents as a dictionary.
        magic, distance, floorplan, factories: Fix what is otherwise searched for. A fixed distance
            may miss the budget, which the result's `within_budget` shows.
        max_tiles, max_qubits: Limits on the tiles, and on the physical qubits.
        max_runtime: A limit on the mean runtime, with its unit.
        frontier: Also find the designs that no other beats on both qubits and runtime.
        plot: Find the frontier, and draw it to this PNG, SVG or PDF file.
        repeat: Lay the circuit out so that it can follow itself, and price so many runs.
        effort, seed: As in `compile`. The seed also draws the cultivation times.
        rotation_error, zero: As in `load`, but by default rotations get a third of the budget.
        workers, cluster: The processes, or the Dask scheduler, on which a frontier is searched.
        progress: Called with a text, the work done, and the total or None.

    >>> result = estimate("gidney:n=3", error_model="azure", magic="cultivation", effort=0)
    >>> result.distance, result.physical_qubits == 512 * result.layout.tiles
    (15, True)
    """
    check_progress(progress)
    goal, frontier = Goal.of("volume", max_qubits, max_runtime), frontier or plot is not None
    machine = load_hardware(hardware), load_error_model(error_model)
    runs, table = 1 if repeat is None else repeat, load_factories(protocols)
    assumptions = Assumptions(*machine, budget, magic, distance, seed, runs, table)
    check_plot(plot)
    loaded, notes = load_within(source, assumptions, rotation_error, zero)
    fixed = given(floorplan=floorplan, factories=factories, max_tiles=max_tiles, effort=effort)
    fixed |= given(repeat=repeat)
    search = Exploration(frontier, plot, partial(open_workers, workers, cluster))
    result = estimate_loaded(loaded, assumptions, goal, fixed, search, progress)
    return result.with_notes(notes)


def estimate_loaded(
    loaded: Circuit | Layout,
    assumptions: Assumptions,
    goal: Goal,
    fixed: Mapping[str, Any],
    search: Exploration = _IN_THIS_PROCESS,
    progress: Progress | None = None,
) -> Estimate:
    """`fixed` has those arguments of `estimate` that are given and bear on the layout."""
    if isinstance(loaded, Layout):
        if names := [name for name in fixed if name != "repeat"] + ["frontier"] * search.frontier:
            drop = ", ".join(map(argument, names))
            raise InputError(f"a saved layout is already compiled; drop {drop}")
        return _estimate_layout(loaded, assumptions, goal, progress)
    design = Design(
        source=loaded.name,
        floorplan=floorplan_in_memory(fixed.get("floorplan")),
        magic=_supply_with(fixed.get("factories"), assumptions.magic),
        factories=fixed.get("factories"),
        effort=fixed.get("effort", CompileOptions.effort),
        max_tiles=fixed.get("max_tiles"),
        max_qubits=goal.max_qubits,
        closed="repeat" in fixed,
    )
    evaluator = Evaluator(loaded, assumptions, design, progress)
    result = _within_qubits(evaluator, design.max_qubits, assumptions.distance)
    if not search.frontier and goal.excess(result) == 1:
        return result
    with search.open_pool() as pool:
        explorer = Explorer(goal, assumptions, pool, progress, _FRONTIER_STAGES, [loaded])
        explorer.record(design, result)
        choice = _explore(explorer, design, smaller=search.frontier)
    if search.plot is not None:
        plot_frontier(choice, search.plot)
    return structs.replace(choice.best, frontier=choice.frontier if search.frontier else ())


def load_within(
    source: Source, assumptions: Assumptions, rotation_error: float | None, zero: Qubits | None
) -> tuple[Circuit | Layout, list[str]]:
    """Load a source. If its rotations need an error and have none, take it from the budget."""
    with suppress(*[NeedsRotationError] * (rotation_error is None)):
        return load(source, rotation_error=rotation_error, zero=zero), []
    share = max(ROTATION_SHARE * assumptions.allowance, _FINEST_ROTATIONS)
    why = "a third of the budget" if share > _FINEST_ROTATIONS else "the finest there is"
    note = (
        f"Rotations were approximated within {share:.2g}{' a run' * (assumptions.repeat > 1)}, "
        f"{why}; {argument('rotation_error')} sets another."
    )
    return load(source, rotation_error=share, zero=zero), [note]


def _supply_with(factories: int | None, magic: SupplyKind | None) -> SupplyKind | None:
    """A count of factories means those of T states, unless another supply is named."""
    if factories is None:
        return magic
    if magic and not any(source.blocks for source in Supply(magic).sources.values()):
        needs = f"{argument('magic', 'factory')} or {argument('magic', 'ccz')}"
        raise InputError(f"{argument('factories')} needs {needs}, not {magic}")
    return magic or "factory"


def _within_qubits(evaluator: Evaluator, limit: int | None, distance: int | None) -> Estimate:
    """A layout that was offered more room than the limit, and did not need it, also counts."""
    nearest = evaluator.fewest(limit)
    used, offered = nearest.physical_qubits, nearest.options.get("max_qubits")
    if limit is None or used <= limit or offered == limit:
        return nearest
    enough = offered or used
    if enough != used and evaluator.fewest(used).physical_qubits <= used:
        enough = used
    aim = "meets the budget" if distance is None else f"at distance {distance} fits"
    raise InputError(
        f"no layout of {nearest.source} {aim} in {limit:,} qubits; "
        f"the nearest feasible limit is {argument('max_qubits', enough)}"
    )


def _explore(explorer: Explorer, asked: Design, *, smaller: bool) -> Choice:
    """Vary what the user left open. `smaller` designs are slower, so only a frontier needs them."""
    draft = asked._replace(effort=0)
    if asked.magic is None:
        explorer.vary_supplies([draft])
    if asked.floorplan == "auto":
        explorer.vary_floorplans(explorer.leaders(), FAMILIES)
    if asked.factories is None:
        explorer.vary_factories()
    if smaller and not isinstance(asked.floorplan, Floorplan):
        explorer.shrink(draft)
    explorer.finish(asked.effort)
    return explorer.choice()


def _estimate_layout(
    saved: Layout, assumptions: Assumptions, goal: Goal, progress: Progress | None
) -> Estimate:
    kind, report = saved.supply.kind, progress or (lambda *_: None)
    if assumptions.magic not in (None, kind):
        raise InputError(
            f"the layout was compiled for {kind}, not {assumptions.magic}; estimate its circuit"
        )
    if assumptions.repeat > 1 and saved.entry_frame is None:
        raise InputError(
            f"the layout of {saved.circuit.name} is not closed, so it cannot follow itself; "
            f"estimate its circuit with {argument('repeat')}"
        )
    report("checking the layout", 0, 2)
    measured, assumptions = (
        Measurements(layout_of(saved), fixed=True),
        replace(assumptions, magic=kind),
    )
    report("pricing the layout", 1, 2)
    options = given(repeat=assumptions.repeat if assumptions.repeat > 1 else None)
    results = [summarise(price_layout(measured, assumptions), options, [])]
    if goal.excess(results[0]) > 1 and assumptions.distance is None:
        # Only the distance is left to vary. A greater one can still be quicker, as it stalls less.
        prices = (price_layout(measured, replace(assumptions, distance=d)) for d in DISTANCES)
        sound = (p for p in prices if p.within_budget and p.running == p.protocols)
        results += [summarise(price, options, []) for price in sound]
    best = min(results, key=goal.rank)
    if goal.excess(best) > 1:
        raise goal.refusal(list(map(Point.of, results)))
    return best
