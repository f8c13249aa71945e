"""The best of many estimates, and the frontier of qubits against runtime."""

from dataclasses import asdict, dataclass
from typing import Any

from ftcompile.layout.supply import SupplyKind
from ftcompile.resources.results import report
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.search.goal import Goal

_BEST = {"volume": "fewest qubit-rounds", "qubits": "fewest qubits", "runtime": "least runtime"}


@dataclass(frozen=True)
class PricedDesign:
    """A design that was laid out and priced, without its layout.

    `expected_runtime_s` is that of all the shots of an algorithm, and otherwise None.
    """

    source: str
    floorplan: str
    magic: SupplyKind
    distance: int
    physical_qubits: int
    runtime_s: float
    qubit_rounds: int
    expected_runtime_s: float | None = None


@dataclass(frozen=True, repr=False)
class Choice:
    """The `best` design and the `frontier`, both within the limits of `goal`.

    `designs` has everything that was laid out, and `skipped` says why any other could not be.
    """

    best: Estimate
    frontier: tuple[Estimate, ...]
    goal: Goal
    designs: tuple[PricedDesign, ...]
    skipped: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """Everything but the layouts, as `--json` prints it."""
        return {
            "best": self.best.as_dict(),
            "frontier": [estimate.as_dict() for estimate in self.frontier],
            "minimize": self.goal.minimize,
            "max_tiles": self.goal.max_tiles,
            "max_qubits": self.goal.max_qubits,
            "max_runtime_s": self.goal.max_runtime_s,
            "designs": [asdict(point) for point in self.designs],
            "skipped": list(self.skipped),
        }

    def _heading(self) -> str:
        skipped = f" ({len(self.skipped)} more could not be)" if self.skipped else ""
        return (
            f"The frontier of {len(self.designs)} designs laid out{skipped}; "
            f"* marks the {_BEST[self.goal.minimize]}:"
        )

    def __repr__(self) -> str:
        return f"{self.best!r}\n\n{report.frontier_text(self._heading(), self.frontier, self.best)}"

    def _repr_html_(self) -> str:
        table = report.frontier_html(self._heading(), self.frontier, self.best)
        return self.best._repr_html_() + table
