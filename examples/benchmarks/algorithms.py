"""Price whole algorithms beside QDK and Qualtran, and fill in docs/results/algorithms.md.

It needs the packages `qdk` and `qualtran`, and the extra `rotations`. Every tool gets p = 1e-3,
rounds of 1 µs, the same budget and the same formula for a tile's error. Each result is kept in
algorithms.csv, and only those that are missing are made anew.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from pages import DOCS, fill, load_rows, save_rows, table

import ftcompile
from ftcompile.resources.hardware.units import format_time

CSV = Path(__file__).with_suffix(".csv")
BUDGET = 0.1
SHARED_MODEL = "fowler-gidney"


class Job(NamedTuple):
    """`source` makes what ftcompile prices, and `summary` the `AlgorithmSummary` of the others.

    ftcompile prices it under each of the `error_models`. With no summary, no other tool does.
    """

    source: Callable[[], Any]
    summary: Callable[[], Any] | None
    error_models: tuple[str, ...] = (SHARED_MODEL,)


def ecc_256() -> Any:
    """The counts of arXiv:2603.28846, second-hand."""
    from qualtran.resource_counting import GateCounts
    from qualtran.surface_code import AlgorithmSummary

    return AlgorithmSummary(n_algo_qubits=1200, n_logical_gates=GateCounts(toffoli=90_000_000))


def ecc_256_mostly_waiting() -> ftcompile.Program:
    """The same counts, if 1,000 of the qubits were never used."""
    steps = ftcompile.ProgramBuilder()
    steps.register("waiting", 1000)
    steps.append("counts:qubits=200,toffolis=9e7", q=steps.register("q", 200))
    return steps.finish("ECC-256")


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

    return Job(program, summary)


JOBS = {
    "Hubbard 20 × 20": bloq_job(hubbard),
    "ECAdd, 60 bits": bloq_job(ec_add),
    "ECC-256": Job(ecc_256, ecc_256, (SHARED_MODEL, "gidney-2025")),
    "ECC-256, 1,000 waiting": Job(ecc_256_mostly_waiting, None, ("gidney-2025",)),
}


class Price(NamedTuple):
    """`toffolis` are those that the tool was given, or that it read."""

    logical_qubits: int
    toffolis: int
    distance: int
    qubits: int
    runtime_s: float
    routed_share: float = 0
    blocks: int = 0


class Row(NamedTuple):
    """A `Price`, with its CPU time and the most memory that the script had used by its end."""

    job: str
    tool: str
    error_model: str
    logical_qubits: int
    toffolis: int
    distance: int
    qubits: int
    runtime_s: float
    routed_share: float
    blocks: int
    cpu_s: int
    peak_mb: int


def ours(job: Job, error_model: str, output: Path | None) -> Price:
    program = ftcompile.load(job.source())
    counts = ftcompile.count(program)
    result = ftcompile.estimate(program, error_model=error_model, budget=BUDGET, workers=1)
    if output is not None and result.routed_share:
        ftcompile.compile_blocks(result.layout, output=output)
    return Price(
        counts.qubits,
        counts.toffoli_count,
        result.distance,
        result.physical_qubits,
        result.runtime_s,
        result.routed_share,
        len(result.blocks),
    )


def toffolis_in(summary: Any) -> int:
    gates = summary.n_logical_gates
    return int(gates.toffoli + gates.cswap + gates.and_bloq)


def qdk(summary: Any) -> Price:
    """The cheapest on its frontier, with our tile. Its round is four gates and two readouts."""
    from qdk.estimator import LogicalCounts

    gates = summary.n_logical_gates
    counts = {
        "numQubits": summary.n_algo_qubits,
        "tCount": gates.t,
        "cczCount": toffolis_in(summary),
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
    code = {
        "name": "surface_code",
        "crossingPrefactor": 0.1,
        "errorCorrectionThreshold": 0.01,
        "physicalQubitsPerLogicalQubit": "2 * (codeDistance + 1) * (codeDistance + 1)",
    }
    whole_counts = LogicalCounts({name: int(count) for name, count in counts.items()})
    request = {"qubitParams": machine, "qecScheme": code, "errorBudget": BUDGET}
    frontier = whole_counts.estimate(request | {"estimateType": "frontier"})["frontierEntries"]

    def cost(entry: Any) -> int:
        return entry["physicalCounts"]["physicalQubits"] * entry["physicalCounts"]["runtime"]

    result = min(frontier, key=cost)
    physical = result["physicalCounts"]
    return Price(
        summary.n_algo_qubits,
        toffolis_in(summary),
        result["logicalQubit"]["codeDistance"],
        physical["physicalQubits"],
        physical["runtime"] / 1e9,
    )


def qualtran(summary: Any, factories: int) -> Price:
    """Its search over Gidney and Fowler's CCZ factory, for the fewest qubit-hours."""
    from qualtran.surface_code.gidney_fowler_model import (
        get_ccz2t_costs_from_grid_search,
        iter_ccz2t_factories,
    )

    cost, _, data_block = get_ccz2t_costs_from_grid_search(
        n_logical_gates=summary.n_logical_gates,
        n_algo_qubits=summary.n_algo_qubits,
        phys_err=1e-3,
        error_budget=BUDGET,
        cycle_time_us=1,
        factory_iter=iter_ccz2t_factories(n_factories=factories),
    )
    return Price(
        summary.n_algo_qubits,
        toffolis_in(summary),
        data_block.data_d,
        int(cost.footprint),
        3600 * cost.duration_hr,
    )


OURS = "ftcompile"
QUALTRAN = "Qualtran 0.7.0, 1 factory"
PEERS = {
    "QDK 1.33.1": qdk,
    QUALTRAN: partial(qualtran, factories=1),
    "Qualtran 0.7.0, 16 factories": partial(qualtran, factories=16),
}


def measured(name: str, tool: str, error_model: str, folder: Path | None) -> Row:
    job = JOBS[name]
    start = time.process_time()
    if tool == OURS:
        output = None if folder is None else folder / f"{name.split()[0].rstrip(',')}.json"
        price = ours(job, error_model, output)
    else:
        price = PEERS[tool](job.summary())
    cpu_s = round(time.process_time() - start)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return Row(name, tool, error_model, *price, cpu_s, peak_mb)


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


def bloqs_table(rows: list[Row]) -> str:
    their_toffolis = {row.job: row.toffolis for row in rows if row.tool == QUALTRAN}
    lines: list[list[object]] = [
        [
            row.job,
            row.logical_qubits,
            row.toffolis,
            their_toffolis[row.job],
            row.blocks,
            row.cpu_s,
            row.peak_mb,
        ]
        for row in rows
        if row.routed_share
    ]
    header = "Job | Logical qubits | Toffolis | Qualtran's count | Blocks | Seconds | Peak MB"
    return table(header, lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--afresh", nargs="*", metavar="JOB", help="price these again, or all")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="keep the layouts, to verify")
    arguments = parser.parse_args()
    afresh = [] if arguments.afresh is None else arguments.afresh or list(JOBS)
    if not set(afresh) <= set(JOBS):
        parser.error(f"the jobs are {list(JOBS)}")
    if arguments.save is not None:
        arguments.save.mkdir(parents=True, exist_ok=True)
    kept = {row[:3]: row for row in load_rows(CSV, Row) if row.job not in afresh}
    rows = []
    for name, job in JOBS.items():
        keys = [(name, OURS, error_model) for error_model in job.error_models]
        if job.summary is not None:
            keys += [(name, tool, SHARED_MODEL) for tool in PEERS]
        for key in keys:
            if key not in kept:
                kept[key] = measured(*key, arguments.save)
                print(kept[key], file=sys.stderr)
                save_rows(CSV, list(kept.values()))
            rows.append(kept[key])
    tables = {"prices": prices_table(rows), "bloqs": bloqs_table(rows)}
    fill(DOCS / "results" / "algorithms.md", tables)


if __name__ == "__main__":
    main()
