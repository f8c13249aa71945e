"""Which adder to use: a search over adders, floorplans and supplies.

Each stage varies one thing on the leaders so far: the best design under the user's limits, and the
best for each of volume, qubits and runtime. All but the last compile at effort 0.

1. Adders: `gidney`; both lookaheads at radix 1, 2, 3, 4, 6, 8, 12, ... up to 2√n; the baselines,
   with and without Logical-And; the user's. All use cultivation if it can meet the budget.
2. Carry networks: the leading `higher-radix` adders with each other network, with `erase=ripple`
   and with `sum=select`.
3. Supplies: the leaders, `gidney` and the user's with each other supply.
4. Floorplans: the leaders and the runner-up on each family; only the smallest on `dense`.
5. Factories: the leaders that have them, with half and twice as many; the fastest, doubled while
   that helps.
6. Small chips, when qubits are minimised or their limit binds: the narrowest adder on its smallest
   chip and on three larger ones; the leaders under the limit.
7. Full effort: the leaders again.

A wide adder gets fewer: radices 4, 8, 16, ... and then the two beside the best, the carry networks
on one leader, no runner-up, and no `linear` or `dense` floorplan.

An adder is not laid out if another is no larger in qubits, gates, T-count, T-depth and reaction
depth, and smaller in one. `gidney` and `higher-radix` are ruled out only by their own kind.
"""

import math
from collections.abc import Iterable
from pathlib import Path

from ftcompile.api.load import Source
from ftcompile.api.search import candidates
from ftcompile.api.search.evaluating import Design, floorplan_in_memory
from ftcompile.api.search.exploring import Explorer
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources import defaults
from ftcompile.resources.error_models.catalog import ErrorModelSource, load_error_model
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.results.choice import Choice, Goal, Objective
from ftcompile.resources.results.frontier_plot import check_plot, plot_frontier
from ftcompile.resources.search.feasibility import check_p, purest
from ftcompile.resources.search.forecast import Sketch
from ftcompile.resources.supplies.table_file import FactorySource, load_factories
from ftcompile.support.arguments import check_progress
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers, open_workers

_STAGES = 8
_ROOM_FOR_TILES = 0.1
"""The least share of the budget that the first supply tried must leave for logical errors."""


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
        effort: The compiler's effort on the finalists.
        plot: Draw every design and the frontier to this PNG, SVG or PDF file.
        workers, cluster: The processes, by default one per core, or a Dask scheduler's address.
        progress: Called with a text, the work done, and the total.

    >>> choice = choose(2, magic="cultivation", floorplan="sparse", effort=0, workers=1)
    >>> choice.best.qubit_rounds == min(design.qubit_rounds for design in choice.designs)
    True
    """
    check_progress(progress)
    goal = Goal.of(minimize, max_qubits, max_runtime)
    machine = load_hardware(hardware), load_error_model(error_model)
    assumptions = Assumptions(*machine, budget, magic, seed=seed, table=load_factories(protocols))
    final_effort = (CompileOptions() if effort is None else CompileOptions(effort=effort)).effort
    CompileOptions(max_tiles=max_tiles)  # It refuses a bad limit before any work begins.
    start = floorplan_in_memory(floorplan)
    check_plot(plot)
    specs = candidates.adders(n, task)
    own = candidates.own_adders(adders, like=specs[0])
    with open_workers(workers, cluster) as pool:
        explorer = Explorer(goal, assumptions, pool, progress, _STAGES, own, max_tiles)
        search = _Search(explorer, assumptions, pool, start, wide=n > candidates.WIDE)
        search.compare_adders(specs, {circuit.name: candidates.size_of(circuit) for circuit in own})
        if floorplan is None:
            search.vary_floorplans()
        explorer.vary_factories()
        if not isinstance(start, Floorplan):
            search.fit_small_chips(goal)
        explorer.finish(final_effort)
    choice = explorer.choice()
    if plot is not None:
        plot_frontier(choice, plot)
    return choice


class _Search:
    """The stages that are about adders. `Explorer` has those that suit any circuit."""

    def __init__(
        self,
        explorer: Explorer,
        assumptions: Assumptions,
        pool: Workers,
        floorplan: str | Floorplan,
        *,
        wide: bool,
    ) -> None:
        self._explorer, self._assumptions, self._pool = explorer, assumptions, pool
        self._floorplan, self._wide = floorplan, wide
        self._sizes: dict[str, candidates.Size] = {}
        self._own: dict[str, candidates.Size] = {}

    def compare_adders(self, specs: list[str], own: dict[str, candidates.Size]) -> None:
        explorer, self._own = self._explorer, own
        mine = [self._first_design(name, size) for name, size in own.items()]
        first = self._first_designs(specs)
        explorer.stage("adders", first + mine)
        lookahead = explorer.leaders(lambda design: design.source.startswith("higher-radix:"))
        lookahead = lookahead[: 1 if self._wide else 2]
        others = [spec for leader in lookahead for spec in candidates.variants(leader.source)]
        explorer.stage("carry networks", self._first_designs(others))
        if self._assumptions.magic is None:
            # The ripple gains most from CCZ states. A floorplan that is given may have room for
            # only one kind of supply.
            leaders = explorer.leaders() or list(explorer.failures)
            explorer.vary_supplies([*leaders, first[0], *mine])

    def vary_floorplans(self) -> None:
        leaders, families = self._explorer.leaders(), list(FAMILIES)
        if self._wide:
            # Routes along so long a strip are slow to find, and so are moves out of storage.
            families = [family for family in families if family not in ("linear", "dense")]
        else:
            leaders += self._explorer.leaders(lambda design: design not in leaders)[:1]
        self._explorer.vary_floorplans(leaders, families)

    def fit_small_chips(self, goal: Goal) -> None:
        """If qubits are scarce, squeeze the narrowest adder, and the leaders to any limit."""
        explorer, sizes = self._explorer, self._sizes | self._own
        unlimited = explorer.leaders(goals=[Goal(goal.minimize)])
        most = 0 if goal.minimize == "qubits" else goal.max_qubits or math.inf
        if all(explorer.points[design].physical_qubits <= most for design in unlimited):
            return
        laid_out = sorted({design.source for design in explorer.points})
        narrowest = min(laid_out, key=lambda s: (sizes[s].counts.qubits, sizes[s].counts.t_count))
        anew = Design(narrowest, self._floorplan, self._assumptions.magic)
        sources = dict.fromkeys([narrowest, *(leader.source for leader in explorer.leaders())])
        explorer.shrink(anew)
        if goal.max_qubits is not None:
            limited = [anew._replace(source=s, max_qubits=goal.max_qubits) for s in sources]
            explorer.stage("small chips", limited)

    def _first_designs(self, specs: list[str]) -> list[Design]:
        """Count the adders, and drop those that another beats outright."""
        counted = dict(
            self._pool.run(candidates.measure, [s for s in specs if s not in self._sizes])
        )
        self._sizes.update((spec, counted[spec]) for spec in specs if spec in counted)
        kept = candidates.undominated(specs, self._sizes)
        return [self._first_design(spec, self._sizes[spec]) for spec in kept]

    def _first_design(self, source: str, size: candidates.Size) -> Design:
        """Cultivation is the quickest supply to search, so it comes first wherever it serves."""
        assumptions, sketch = self._assumptions, Sketch.from_counts(*size, 0)
        check_p({"factory": sketch}, assumptions)
        self._explorer.gates[source] = size.gates
        cultivated = purest("cultivation", sketch, assumptions)
        most = (1 - _ROOM_FOR_TILES) * assumptions.budget
        serves = cultivated is not None and sketch.floor(cultivated) < most
        magic = assumptions.magic or ("cultivation" if serves else None)
        return Design(source, self._floorplan, magic)
