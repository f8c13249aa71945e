"""The best of many estimates, and the frontier of qubits against runtime."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, Literal, TypeVar

from ftcompile.errors import InputError
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources.hardware.units import format_time, parse_time
from ftcompile.resources.results import report
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.search.feasibility import round_up
from ftcompile.support.arguments import argument

Objective = Literal["volume", "qubits", "runtime"]
OBJECTIVES: tuple[Objective, ...] = ("volume", "qubits", "runtime")


@dataclass(frozen=True)
class Point:
    """A design that was laid out and priced, without its layout."""

    source: str
    floorplan: str
    magic: SupplyKind
    distance: int
    physical_qubits: int
    runtime_s: float
    qubit_rounds: int

    @classmethod
    def of(cls, e: Estimate) -> "Point":
        figures = e.distance, e.physical_qubits, e.runtime_s, e.qubit_rounds
        return cls(e.source, e.floorplan, e.supply.kind, *figures)


Priced = TypeVar("Priced", Point, Estimate)


@dataclass(frozen=True)
class Goal:
    """What to minimise, and under which limits. Volume is physical qubits × rounds."""

    minimize: Objective = "volume"
    max_qubits: int | None = None
    max_runtime_s: float | None = None

    def __post_init__(self) -> None:
        if self.minimize not in OBJECTIVES:
            raise InputError(f"cannot minimize {self.minimize!r}; choose volume, qubits or runtime")
        qubits = self.max_qubits
        if qubits is not None and not (isinstance(qubits, Real) and 1 <= qubits <= 1e30):
            raise InputError(f"the limit on qubits is {qubits!r}; it must be from 1 to 1e30")
        if qubits is not None:
            object.__setattr__(self, "max_qubits", int(qubits))
        if self.max_runtime_s is not None and not self.max_runtime_s > 0:
            raise InputError("the limit on runtime must be above 0, such as 10ms")

    @classmethod
    def of(cls, minimize: Objective, max_qubits: int | None, max_runtime: str | None) -> "Goal":
        """The goal, from a runtime that carries its unit."""
        if max_runtime is None:
            return cls(minimize, max_qubits)
        return cls(minimize, max_qubits, parse_time(str(max_runtime), "the limit on runtime"))

    def excess(self, design: Priced) -> float:
        """The largest factor by which a design breaks a limit, or 1 if it breaks none."""
        qubits = design.physical_qubits / (self.max_qubits or math.inf)
        return max(qubits, design.runtime_s / (self.max_runtime_s or math.inf), 1)

    def rank(self, design: Priced) -> tuple[float, ...]:
        """Designs within the limits come first, from the best down."""
        first = {"qubits": design.physical_qubits, "runtime": design.runtime_s}
        cost = design.qubit_rounds
        return self.excess(design), first.get(self.minimize, cost), cost, design.physical_qubits

    def refusal(self, points: Sequence[Point]) -> InputError:
        """Name the limit that no design meets, and the nearest value that one does."""
        small = [p for p in points if Goal(max_qubits=self.max_qubits).excess(p) == 1]
        quick = [p for p in points if Goal(max_runtime_s=self.max_runtime_s).excess(p) == 1]
        limits, remedies = [], []
        if self.max_qubits is not None:
            limits.append(f"{self.max_qubits:,} qubits")
        if self.max_runtime_s is not None:
            limits.append(format_time(self.max_runtime_s))
        if quick:
            remedies.append(argument("max_qubits", min(p.physical_qubits for p in quick)))
        if small:
            remedies.append(argument("max_runtime", _at_least(min(p.runtime_s for p in small))))
        if not remedies:
            nearest = min(points, key=self.rank)
            time = argument("max_runtime", _at_least(nearest.runtime_s))
            remedies.append(f"{argument('max_qubits', nearest.physical_qubits)} with {time}")
        unmet = f"none of the {len(points)} designs laid out fits"
        return InputError(
            f"{unmet if len(points) > 1 else 'the layout does not fit'} in {' and '.join(limits)}; "
            f"the nearest feasible limit is {', or '.join(remedies)}"
        )


def _at_least(seconds: float) -> str:
    """A time of three figures, as a flag takes it, that is not below the given one."""
    unit = format_time(seconds).split()[1]
    size = parse_time(f"1 {unit}", "the unit")
    return f"{round_up(float(f'{seconds / size:.12g}'), 3):g}{unit}"


def frontier(designs: Iterable[Priced]) -> list[Priced]:
    """The designs that no other beats on both qubits and runtime, from the fewest qubits up."""
    kept: list[Priced] = []
    for design in sorted(designs, key=lambda d: (d.physical_qubits, d.runtime_s)):
        if not kept or design.runtime_s < kept[-1].runtime_s:
            kept.append(design)
    return kept


@dataclass(frozen=True, repr=False)
class Choice:
    """The `best` design and the `frontier`, both within the limits of `goal`.

    `designs` has everything that was laid out, and `skipped` says why any other could not be.
    """

    best: Estimate
    frontier: tuple[Estimate, ...]
    goal: Goal
    designs: tuple[Point, ...]
    skipped: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """Everything but the layouts, as `--json` prints it."""
        return {
            "best": self.best.as_dict(),
            "frontier": [estimate.as_dict() for estimate in self.frontier],
            **asdict(self.goal),
            "designs": [asdict(point) for point in self.designs],
            "skipped": list(self.skipped),
        }

    def _heading(self) -> str:
        skipped = f" ({len(self.skipped)} more could not be)" if self.skipped else ""
        return (
            f"The frontier of {len(self.designs)} designs laid out{skipped}; "
            f"* marks the least {self.goal.minimize}:"
        )

    def __repr__(self) -> str:
        return f"{self.best!r}\n\n{report.frontier_text(self._heading(), self.frontier, self.best)}"

    def _repr_html_(self) -> str:
        table = report.frontier_html(self._heading(), self.frontier, self.best)
        return self.best._repr_html_() + table
