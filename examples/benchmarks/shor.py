"""Run `estimate` on RSA-2048 in several ways, and fill in docs/results/shor.md.

Each result is kept in a CSV file, and only a case that is missing there is run.
"""

import argparse
import sys
import time
from pathlib import Path
from typing import NamedTuple

from pages import DOCS, fill, load_rows, save_rows, table

import ftcompile
from ftcompile.support.files import write_text
from ftcompile.support.plots import saved_figure

CSV = Path(__file__).with_suffix(".csv")
PAGE = DOCS / "results" / "shor.md"

RSA = "shor:n=2048"
HIS_MODEL = {"error_model": "gidney-2025"}
HEADLINE = "A million qubits"
HIS_SIZE = "His 897,864 qubits"
RESIDUES = {
    HEADLINE: (RSA, HIS_MODEL | {"max_qubits": 1_000_000}),
    HIS_SIZE: (RSA, HIS_MODEL | {"max_qubits": 897_864}),
    "No limit": (RSA, HIS_MODEL),
    "No limit, `tradeoff=4`": (f"{RSA},tradeoff=4", HIS_MODEL),
}
OTHER_ADDERS = {
    f"`{adder}`": (f"{RSA},adder={adder}", HIS_MODEL)
    for adder in ("cuccaro", "block-lookahead,r=4", "higher-radix,r=4")
}
FRONTIER = "Frontier"
DEFAULT_MODEL = "`calibrated`"
WINDOWED = "`method=windowed`"
CASES = {
    **RESIDUES,
    **OTHER_ADDERS,
    FRONTIER: (RSA, HIS_MODEL | {"frontier": True}),
    DEFAULT_MODEL: (RSA, {}),
    WINDOWED: (f"{RSA},method=windowed", {"error_model": "fowler-gidney"}),
}
VERIFIED = (HEADLINE, HIS_SIZE, WINDOWED)


class Published(NamedTuple):
    """`days` is the expected time to factor, with the shots that fail."""

    name: str
    qubits: int
    days: float


GIDNEY = Published("Gidney 2025", 897_864, 4.96)
# Table 3 of arXiv:1905.09749: a run takes 5.05 hours, and 31% of them fail.
GIDNEY_EKERA = Published("Gidney and Ekerå 2019", 19_250_000, 5.05 / 24 / 0.69)


class Row(NamedTuple):
    """What `estimate` gave. A frontier has a row for each point."""

    case: str
    qubits: int
    distance: int
    tiles: int
    factories: int
    shot_hours: float
    error: float
    shots: float
    days: float
    routed_share: float
    cpu_s: int


def row_of(case: str, result: ftcompile.Estimate, cpu_s: float) -> Row:
    return Row(
        case,
        result.physical_qubits,
        result.distance,
        result.tiles,
        result.supply.factories,
        round(result.runtime_s / 3600, 3),
        round(result.error, 4),
        round(result.shots, 3),
        round(result.expected_runtime_s / 86_400, 4),
        round(result.routed_share, 4),
        round(cpu_s),
    )


def measure(case: str) -> list[Row]:
    spec, options = CASES[case]
    start = time.process_time()
    result = ftcompile.estimate(spec, workers=1, **options)
    cpu_s = time.process_time() - start
    print(f"{case}, {cpu_s:.0f} CPU-s\n{result}\n", file=sys.stderr)
    if case in VERIFIED:
        report = ftcompile.verify(result.layout, strict=True)
        print(report, file=sys.stderr)
        if not report:
            raise SystemExit(1)
    if case == HEADLINE:
        summary = str(result).partition("\nT supply")[0]
        fill(PAGE, {"report": f"```text\n{summary}\n...\n```"})
        dearest = max(result.layout.blocks, key=lambda block: block.mean_calls * block.steps)
        write_text(DOCS / "images" / "shor-chip.svg", ftcompile.to_svg(dearest.layout))
    points = result.frontier if case == FRONTIER else [result]
    return [row_of(case, point, cpu_s) for point in points]


def qubit_days(point: Row | Published) -> float:
    return point.qubits * point.days


def results_table(lines: list[tuple[str, Row]], peer: Published | None) -> str:
    """With a `peer`, each cost is also given as a multiple of that one's."""
    header = " | Qubits | d | Factories | Hours a shot | Error | Shots | Days | Million qubit-days"
    rows: list[list[object]] = []
    for label, row in lines:
        figures = [row.qubits, row.distance, row.factories, row.shot_hours, f"{row.error:.0%}"]
        rows.append([label, *figures, row.shots, f"{row.days:.2f}", f"{qubit_days(row) / 1e6:.2f}"])
        if peer is not None:
            rows[-1].append(f"{qubit_days(row) / qubit_days(peer):.2f}")
    if peer is None:
        return table(header, rows)
    cost = f"{qubit_days(peer) / 1e6:.2f}"
    rows.append([peer.name, peer.qubits, *[None] * 5, f"{peer.days:.2f}", cost, 1])
    return table(f"{header} | Over theirs", rows)


def tables(rows: list[Row]) -> dict[str, str]:
    one = {row.case: row for row in rows}
    residues = [(case, one[case]) for case in RESIDUES]
    adders = [("`gidney`", one["No limit"])] + [(case, one[case]) for case in OTHER_ADDERS]
    return {
        "residues": results_table(residues, GIDNEY),
        "adders": results_table(adders, None),
        "default": results_table([(DEFAULT_MODEL, one[DEFAULT_MODEL])], None),
        "windowed": results_table([(WINDOWED, one[WINDOWED])], GIDNEY_EKERA),
    }


def plot(rows: list[Row], path: Path) -> None:
    """On the left is the frontier near Gidney's point, and on the right every result."""

    def points(*cases: str) -> tuple[list[float], list[float]]:
        chosen = [row for row in rows if row.case in cases]
        return [row.days for row in chosen], [row.qubits / 1e6 for row in chosen]

    span = [0.1, 40]
    level = [qubit_days(GIDNEY) / 1e6 / days for days in span]
    with saved_figure(path, (10, 4.5)) as figure:
        near, whole = figure.subplots(1, 2)
        for axes in (near, whole):
            axes.plot(*points(FRONTIER), ".-", label="residues, under gidney-2025")
            axes.plot(span, level, color="0.75", label="Gidney's qubit-days", zorder=0)
            axes.set(xscale="log", yscale="log", xlabel="expected days to factor")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter("{x:g}")
            mark(axes, GIDNEY, label_on_left=True)
        near.set(xlim=(2.5, 30), ylim=(0.75, 1.5), ylabel="million physical qubits")
        near.set_xticks([3, 5, 10, 20])
        near.set_yticks([0.8, 0.9, 1, 1.2, 1.4])
        near.minorticks_off()
        whole.plot(*points(DEFAULT_MODEL), "s", label="residues, under calibrated")
        whole.plot(*points(WINDOWED), "D", label="windowed, under fowler-gidney")
        mark(whole, GIDNEY_EKERA, label_on_left=False)
        whole.set(xlim=span, ylim=(0.5, 100))
        whole.legend(loc="upper right")


def mark(axes, peer: Published, *, label_on_left: bool) -> None:
    place = peer.days, peer.qubits / 1e6
    axes.plot(*place, "k*", markersize=12)
    offset, alignment = ((-8, -10), "right") if label_on_left else ((10, 0), "left")
    axes.annotate(peer.name, place, offset, textcoords="offset points", ha=alignment)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("again", nargs="*", metavar="CASE", help="run these again")
    parser.add_argument("--afresh", action="store_true", help="run every case again")
    arguments = parser.parse_args()
    kept = [] if arguments.afresh else load_rows(CSV, Row)
    rows = [row for row in kept if row.case in CASES and row.case not in arguments.again]
    for case in CASES:
        if case not in {row.case for row in rows}:
            rows += measure(case)
            save_rows(CSV, rows)
    fill(PAGE, tables(rows))
    plot(rows, DOCS / "images" / "shor.png")


if __name__ == "__main__":
    main()
