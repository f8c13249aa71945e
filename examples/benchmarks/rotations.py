"""Price a Trotter simulation and a Fourier transform by each method, for docs/results/rotations.md.

Arguments: the methods to price again, of `METHODS`; by default all. `searched` fixes none.
"""

import math
import sys
import time
from pathlib import Path
from random import Random
from statistics import fmean
from typing import NamedTuple

from pages import DOCS, fill, load_rows, save_rows, table

import ftcompile

ROWS = Path(__file__).with_suffix(".csv")
MACHINE = {"hardware": "qubit_gate_ns_e3", "error_model": "azure", "budget": 1e-3, "workers": 1}
SIDE = 10
STEPS = 20
FOURIER_QUBITS = 32
ANGLES = 12
METHODS = ("plain", "mixed", "searched")


class Row(NamedTuple):
    job: str
    method: str
    chosen: str
    t_count: int
    qubits: int
    runtime_s: float
    qubit_seconds: float
    cpu_s: float


# Recorded from `qdk.estimator` 1.33.1, at the least qubits × seconds on its frontier.
QDK = {
    "Ising": Row("Ising", "QDK 1.33.1", "", 100_800, 3_440_000, 0.0504, 173_700, 0),
    "Fourier": Row("Fourier", "QDK 1.33.1", "", 23_808, 1_910_000, 0.0211, 40_200, 0),
}


def ising_step(side: int) -> ftcompile.Circuit:
    """One first-order step of the transverse-field Ising model on an open square."""
    builder = ftcompile.Builder()
    q = builder.register("q", side * side)
    builder.rx(0.5, *q)
    rows = [q[start : start + side] for start in range(0, len(q), side)]
    columns = [q[start::side] for start in range(side)]
    for lines in (rows, columns):
        for first in (0, 1):
            for line in lines:
                for a, b in zip(line[first::2], line[first + 1 :: 2], strict=False):
                    builder.cx(a, b)
                    builder.rz(0.3, b)
                    builder.cx(a, b)
    return builder.finish("ising")


def fourier_transform(qubits: int) -> str:
    lines = [f"qreg q[{qubits}];"]
    for target in range(qubits):
        lines.append(f"h q[{target}];")
        for control in range(target + 1, qubits):
            lines.append(f"cu1({math.pi / 2 ** (control - target)!r}) q[{control}],q[{target}];")
    return "\n".join(lines)


def priced(job: str, method: str) -> Row:
    source = ising_step(SIDE) if job == "Ising" else fourier_transform(FOURIER_QUBITS)
    repeat = STEPS if job == "Ising" else None
    start = time.process_time()
    rotations = None if method == "searched" else method
    result = ftcompile.estimate(source, repeat=repeat, rotations=rotations, **MACHINE)
    return Row(
        job=job,
        method=method,
        chosen=str(result.rotations),
        t_count=result.repeat * ftcompile.count(result.layout).t_count,
        qubits=result.physical_qubits,
        runtime_s=result.runtime_s,
        qubit_seconds=result.physical_qubits * result.runtime_s,
        cpu_s=round(time.process_time() - start, 1),
    )


def cells(row: Row) -> list[object]:
    method = row.method
    if row.chosen:
        method = f"searched: `{row.chosen}`" if method == "searched" else f"`{row.chosen}`"
    return [
        method,
        row.t_count,
        f"{row.qubits / 1e6:.3g}",
        f"{row.runtime_s * 1e3:.3g}",
        round(row.qubit_seconds / 100) * 100,
        row.qubit_seconds / QDK[row.job].qubit_seconds,
        round(row.cpu_s) if row.cpu_s else None,
    ]


def word_lengths(error: float) -> list[object]:
    """The mean T gates of a plain word, of a mixed one, and of the longer in its mixture."""
    random = Random(1)
    plain, mixed, longer = [], [], []
    for _ in range(ANGLES):
        source = f"qreg q[1]; rz({random.uniform(0, math.pi)}) q;"
        plain.append(ftcompile.count(source, rotation_error=error).t_count)
        (mixture,) = ftcompile.load(source, rotation_error=error, rotations="mixed").draw.mixtures
        first, second = mixture.t_counts
        mixed.append(mixture.chance * first + (1 - mixture.chance) * second)
        longer.append(max(first, second))
    return [f"{error:.0e}", fmean(plain), fmean(mixed), fmean(longer)]


def main() -> None:
    rows = {(row.job, row.method): row for row in load_rows(ROWS, Row)}
    for method in sys.argv[1:] or METHODS:
        for job in QDK:
            rows[job, method] = priced(job, method)
            print(rows[job, method], flush=True)
            save_rows(ROWS, list(rows.values()))
    header = "Method | T gates | Million qubits | ms | Qubit-seconds | Over QDK's | CPU s"
    tables = {}
    for job in QDK:
        ours = [rows[job, method] for method in METHODS if (job, method) in rows]
        tables[job] = table(header, [cells(row) for row in (QDK[job], *ours)])
    lengths = [word_lengths(error) for error in (1e-4, 1e-7, 1e-10)]
    tables["words"] = table("Error | `plain` | `mixed` | The longer mixed word", lengths)
    fill(DOCS / "results/rotations.md", tables)


if __name__ == "__main__":
    main()
