"""Price whole algorithms beside QDK and Qualtran, and fill in docs/results/algorithms.md.

It needs the packages `qdk` and `qualtran`, and the extra `rotations`. Every tool gets p = 1e-3,
rounds of 1 µs and the same budget. Each result is kept in algorithms.csv, and only those that are
missing are made anew.
"""

import argparse
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pages import DOCS, fill, load_rows, save_rows, table

import ftcompile
from ftcompile.resources.hardware.units import format_time

CSV = Path(__file__).with_suffix(".csv")
BUDGET = 0.1


class Job(NamedTuple):
    """`source` makes what ftcompile prices, and `summary` the `AlgorithmSummary` of the others.

    ftcompile prices it under each of the `error_models`.
    """

    source: Callable[[], Any]
    summary: Callable[[], Any]
    error_models: tuple[str, ...] = ("azure", "fowler-gidney", "gidney-2025")


def ecc_256() -> Any:
    """The counts of arXiv:2603.28846, second-hand."""
    from qualtran.resource_counting import GateCounts
    from qualtran.surface_code import AlgorithmSummary

    return AlgorithmSummary(n_algo_qubits=1200, n_logical_gates=GateCounts(toffoli=90_000_000))


def ec_add() -> Any:
    from qualtran.bloqs.cryptography.ecc import ECAdd

    return ECAdd(n=60, mod=2**59 - 55, window_size=4)


def hubbard() -> Any:
    """Qualtran's own example: t = 20 and u = 80, with the energy to within t / 100."""
    from qualtran.bloqs.chemistry.hubbard_model.qubitization import (
        get_walk_operator_for_hubbard_model,
    )
    from qualtran.bloqs.phase_estimation import LPResourceState, QubitizationQPE

    return QubitizationQPE(get_walk_operator_for_hubbard_model(20, 20, 20, 80), LPResourceState(21))


def bloq_job(bloq: Callable[[], Any]) -> Job:
    """The others get Qualtran's gate counts and our qubits, as its own count lists every call."""

    @cache
    def program() -> Any:
        return ftcompile.load(bloq())

    def summary() -> Any:
        from qualtran.resource_counting import QECGatesCost, get_cost_value
        from qualtran.surface_code import AlgorithmSummary

        gates = get_cost_value(bloq(), QECGatesCost())
        qubits = ftcompile.count(program()).qubits
        return AlgorithmSummary(n_algo_qubits=qubits, n_logical_gates=gates)

    return Job(program, summary, ("fowler-gidney",))


JOBS = {
    "Hubbard 20 × 20": bloq_job(hubbard),
    "ECAdd, 60 bits": bloq_job(ec_add),
    "ECC-256": Job(ecc_256, ecc_256),
}


class Row(NamedTuple):
    job: str
    tool: str
    error_model: str
    distance: int
    qubits: int
    runtime_s: float
    routed_share: float


def ours(job: Job, error_model: str) -> tuple[int, int, float, float]:
    result = ftcompile.estimate(job.source(), error_model=error_model, budget=BUDGET)
    return result.distance, result.physical_qubits, result.runtime_s, result.routed_share


def qdk(job: Job, error_model: str) -> tuple[int, int, float, float]:
    """Its round is four gates and two readouts, and it has no reaction time."""
    from qdk.estimator import LogicalCounts

    summary = job.summary()
    gates = summary.n_logical_gates
    counts = {
        "numQubits": summary.n_algo_qubits,
        "tCount": gates.t,
        "cczCount": gates.toffoli + gates.cswap + gates.and_bloq,
        "rotationCount": gates.rotation,
        "rotationDepth": gates.rotation,
        "measurementCount": gates.measurement,
    }
    machine = {
        "name": "qubit_gate_ns_e3",
        "oneQubitGateTime": "100 ns",
        "twoQubitGateTime": "100 ns",
        "tGateTime": "100 ns",
        "oneQubitMeasurementTime": "300 ns",
    }
    whole_counts = LogicalCounts({name: int(count) for name, count in counts.items()})
    result = whole_counts.estimate({"qubitParams": machine, "errorBudget": BUDGET})
    physical = result["physicalCounts"]
    distance = result["logicalQubit"]["codeDistance"]
    return distance, physical["physicalQubits"], physical["runtime"] / 1e9, 0.0


def qualtran(job: Job, error_model: str) -> tuple[int, int, float, float]:
    """Its search over Gidney and Fowler's CCZ factory, for the fewest qubit-hours."""
    from qualtran.surface_code.gidney_fowler_model import get_ccz2t_costs_from_grid_search

    summary = job.summary()
    cost, _, data_block = get_ccz2t_costs_from_grid_search(
        n_logical_gates=summary.n_logical_gates,
        n_algo_qubits=summary.n_algo_qubits,
        phys_err=1e-3,
        error_budget=BUDGET,
        cycle_time_us=1,
    )
    return data_block.data_d, int(cost.footprint), 3600 * cost.duration_hr, 0.0


TOOLS = [
    ("QDK 1.33.1", qdk, "azure"),
    ("ftcompile", ours, "azure"),
    ("Qualtran 0.7.0", qualtran, "fowler-gidney"),
    ("ftcompile", ours, "fowler-gidney"),
    ("ftcompile", ours, "gidney-2025"),
]


def prices_table(rows: list[Row]) -> str:
    lines: list[list[object]] = [
        [
            row.job,
            row.tool,
            f"`{row.error_model}`",
            row.distance,
            f"{row.qubits / 1e6:.2f}",
            format_time(row.runtime_s),
            f"{row.qubits / 1e6 * row.runtime_s / 3600:.3g}",
            f"{row.routed_share:.0%}",
        ]
        for row in rows
    ]
    header = "Job | Tool | Model | d | Million qubits | Runtime | Million qubit-hours | Routed"
    return table(header, lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--afresh", nargs="+", default=[], choices=JOBS, help="price these again")
    afresh = parser.parse_args().afresh
    kept = {row[:3]: row for row in load_rows(CSV, Row) if row.job not in afresh}
    rows = []
    for name, job in JOBS.items():
        for tool, price, error_model in TOOLS:
            if price is ours and error_model not in job.error_models:
                continue
            key = name, tool, error_model
            if key not in kept:
                kept[key] = Row(*key, *price(job, error_model))
                print(kept[key], file=sys.stderr)
                save_rows(CSV, list(kept.values()))
            rows.append(kept[key])
    fill(DOCS / "results" / "algorithms.md", {"prices": prices_table(rows)})


if __name__ == "__main__":
    main()
