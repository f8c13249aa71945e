"""A search over designs on a pool of workers, for `choose` and for the frontier of one circuit.

The search goes in stages, each of which varies one thing on the leaders of those before. Nothing is
decided within a stage, so the result does not depend on the order in which workers finish.
"""

from collections.abc import Callable, Iterable
from functools import partial

import msgspec

from ftcompile.api.search.evaluating import FEWEST, Design, evaluate
from ftcompile.arithmetic.spec import build_spec
from ftcompile.circuits.circuit import Circuit
from ftcompile.errors import InputError
from ftcompile.layout.floorplan import Floorplan
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.results.choice import OBJECTIVES, Choice, Goal, Point, frontier
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.search.search import TooFewQubits
from ftcompile.resources.supplies.catalog import SEARCHED
from ftcompile.support.arguments import argument
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers

_DOUBLINGS = 4
"""The most times that the fastest design's factories are doubled, while that makes it faster."""

_LIMITS_BETWEEN = 3
"""How many limits on qubits are tried between the smallest design and that of least volume."""


def _work(
    assumptions: Assumptions, max_tiles: int | None, job: tuple[Design, bytes | None]
) -> bytes | str:
    """The estimate, packed because pickle is slow on a layout, or the reason there is none."""
    design, packed = job
    if max_tiles is not None:
        design = design._replace(max_tiles=max_tiles)
    try:
        if packed is None:
            circuit = build_spec(design.source)
        else:
            circuit = msgspec.msgpack.decode(packed, type=Circuit)
        return msgspec.msgpack.encode(evaluate(circuit, assumptions, design))
    except TooFewQubits as error:
        if design.max_qubits is None:
            return str(error)
        return f"it does not fit in {design.max_qubits:,} qubits"
    except InputError as error:
        return str(error)


class Explorer:
    """A design's `source` is a spec, or the name of one of `circuits`.

    `stages` is how many the caller will begin, for the progress report. `max_tiles` limits every
    design.
    """

    def __init__(
        self,
        goal: Goal,
        assumptions: Assumptions,
        pool: Workers,
        progress: Progress | None,
        stages: int,
        circuits: Iterable[Circuit] = (),
        max_tiles: int | None = None,
    ) -> None:
        self._max_tiles = max_tiles
        self._goal, self._assumptions, self._pool = goal, assumptions, pool
        self._progress, self._stages = progress or (lambda *_: None), stages
        self._circuits = {circuit.name: msgspec.msgpack.encode(circuit) for circuit in circuits}
        self._begun: list[str] = []
        self._order: dict[Design, int] = {}
        self._factories: dict[Design, int] = {}
        self._frontier: dict[Design, Estimate] = {}
        self.points: dict[Design, Point] = {}
        self.failures: dict[Design, str] = {}
        self.gates: dict[str, int] = {}
        """The sizes of those sources for which it is known."""

    def vary_floorplans(self, leaders: list[Design], families: Iterable[str]) -> None:
        """Dense storage is slow to compile and to run, so only the smallest design tries it."""
        smallest = self.leaders(goals=[Goal("qubits")])
        self.stage(
            "floorplans",
            (
                leader._replace(floorplan=family, effort=0)
                for family in families
                for leader in (smallest if family == "dense" else leaders)
                if family != self.points[leader].floorplan
            ),
        )

    def vary_supplies(self, designs: list[Design]) -> None:
        self.stage("supplies", [d._replace(magic=kind) for d in designs for kind in SEARCHED])

    def vary_factories(self) -> None:
        """Fewer factories save qubits, and more save time."""

        def has_factories(design: Design) -> bool:
            return bool(self._factories[design]) and not isinstance(design.floorplan, Floorplan)

        def scaled(design: Design, ratio: float) -> Design:
            count = max(int(ratio * self._factories[design]), 1)
            magic = self._assumptions.magic or self.points[design].magic
            varied = design._replace(factories=count, magic=magic, effort=0)
            return design if count == self._factories[design] else varied

        leaders = self.leaders(has_factories)
        self.stage("factories", [scaled(leader, ratio) for leader in leaders for ratio in (0.5, 2)])
        for _ in range(_DOUBLINGS - 1):
            fastest = self.leaders(has_factories, [Goal("runtime")])
            self.stage("factories", [scaled(design, 2) for design in fastest])

    def shrink(self, design: Design) -> None:
        """Find a design's least size, and then fill the gap from there to the least volume."""
        self.stage("small chips", [design._replace(max_qubits=FEWEST)])
        ends = [self.leaders(goals=[Goal(objective)]) for objective in ("qubits", "volume")]
        if not all(ends):
            return
        (small,), (large,) = ends
        low, high = (self.points[end].physical_qubits for end in (small, large))
        shares = [(rung + 1) / (_LIMITS_BETWEEN + 1) for rung in range(_LIMITS_BETWEEN)]
        limits = [round(low * (high / low) ** share) for share in shares if high > low]
        sources = dict.fromkeys((small.source, large.source))
        between = [design._replace(source=s, max_qubits=n) for s in sources for n in limits]
        self.stage("small chips", between)

    def finish(self, effort: int) -> None:
        self.stage("full effort", [leader._replace(effort=effort) for leader in self.leaders()])

    def leaders(
        self, wanted: Callable[[Design], bool] = lambda _: True, goals: Iterable[Goal] = ()
    ) -> list[Design]:
        """The best design for each goal: by default the user's, and each objective unlimited."""
        pool = [d for d in self._order if d in self.points and wanted(d)]
        goals = (list(goals) or [self._goal, *map(Goal, OBJECTIVES)]) if pool else []
        best = [min((g.rank(self.points[d]), i) for i, d in enumerate(pool))[1] for g in goals]
        return [pool[index] for index in dict.fromkeys(best)]

    def stage(self, name: str, candidates: Iterable[Design]) -> None:
        fresh = [design for design in dict.fromkeys(candidates) if design not in self._order]
        self._order.update((design, index) for index, design in enumerate(fresh, len(self._order)))
        # The largest go first, so that no worker is left with one while the others are idle.
        fresh.sort(key=lambda design: -self.gates.get(design.source, 0))
        jobs = [(design, self._circuits.get(design.source)) for design in fresh]
        results = self._pool.run(partial(_work, self._assumptions, self._max_tiles), jobs)
        self._report(name, 0, len(fresh))
        for done, ((design, _), result) in enumerate(results, 1):
            if isinstance(result, str):
                self.failures[design] = result
            else:
                self.record(design, msgspec.msgpack.decode(result, type=Estimate))
            self._report(name, done, len(fresh))

    def _report(self, stage: str, done: int, total: int) -> None:
        self._begun += [stage] * (stage not in self._begun)
        fraction = len(self._begun) - 1 + (done / total if total else 1)
        self._progress(f"{stage}: {done} of {total}", fraction, self._stages)

    def record(self, design: Design, estimate: Estimate) -> None:
        """Keep a design's figures, and its layout only while it is on the frontier."""
        self._order.setdefault(design, len(self._order))
        if not (estimate.within_budget and estimate.supply.fits):
            fault = "the error is over the budget" if estimate.supply.fits else "no supply fits"
            self.failures[design] = (
                f"at distance {estimate.distance} {fault}, so there are no designs to compare; "
                f"drop {argument('distance')}"
            )
            return
        self.points[design] = Point.of(estimate)
        self._factories[design] = estimate.supply.factories
        pool = {**self._frontier, design: estimate}
        kept = set(map(id, frontier(pool[d] for d in sorted(pool, key=self._order.__getitem__))))
        self._frontier = {d: estimate for d, estimate in pool.items() if id(estimate) in kept}

    def choice(self) -> Choice:
        failures = [(d, self.failures[d]) for d in self._order if d in self.failures]
        points = list(dict.fromkeys(self.points[d] for d in self._order if d in self.points))
        if not points:
            # The first design asks the least of budget and floorplan.
            raise InputError(failures[0][1])
        allowed = [e for e in frontier(self._frontier.values()) if self._goal.excess(e) == 1]
        if not allowed:
            raise self._goal.refusal(points)
        skipped = tuple(f"{d.source} with {d.magic or 'any supply'}: {why}" for d, why in failures)
        best = min(allowed, key=self._goal.rank)
        return Choice(best, tuple(allowed), self._goal, tuple(points), skipped)
