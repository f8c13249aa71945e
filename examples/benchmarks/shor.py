"""Run `estimate` on RSA-2048 in several ways, and fill in docs/results/shor.md.

Each result is kept in a CSV file, and only a case that is missing there is run.
"""

import argparse
import sys
import time
from pathlib import Path
from typing import NamedTuple

from pages import DOCS, fill, load_rows, save_rows, scientific, table

import ftcompile
from ftcompile.support.files import write_text
from ftcompile.support.plots import saved_figure

CSV = Path(__file__).with_suffix(".csv")
ADDERS_CSV = CSV.with_name("shor_adders.csv")
PAGE = DOCS / "results" / "shor.md"

RSA = "shor:n=2048"
HIS_MODEL = {"error_model": "gidney-2025"}
HEADLINE = "A million qubits"
CASES = {
    HEADLINE: (RSA, HIS_MODEL | {"max_qubits": 1_000_000}),
    "No limit": (RSA, HIS_MODEL),
    "Default error model": (
        RSA,
        {"magic": "ccz", "factories": 10, "floorplan": "compact", "effort": 0},
    ),
    "Windowed": (
        f"{RSA},method=windowed",
        {"error_model": "fowler-gidney", "magic": "ccz", "factories": 100, "effort": 0},
    ),
}
ADDERS = ("gidney", "higher-radix,r=4", "block-lookahead,r=4")
ADDERS_CHIP = ftcompile.CompileOptions(
    floorplan="paired",
    supply=ftcompile.Supply("ccz", period_steps=10),
    factories=14,
    reaction_steps=0.5,
    effort=0,
)


class Published(NamedTuple):
    """`days` is the expected time to factor, with the shots that fail."""

    name: str
    qubits: int
    days: float


GIDNEY = Published("Gidney 2025", 897_864, 4.96)
# Table 3 of arXiv:1905.09749: a run takes 5.05 hours, and 31% of them fail.
GIDNEY_EKERA = Published("Gidney and Ekerå 2019", 19_250_000, 5.05 / 24 / 0.69)


class Row(NamedTuple):
    """What `estimate` gave."""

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


class AdderRow(NamedTuple):
    """One shot's blocks on `ADDERS_CHIP`. `tiles` leaves out the room for waiting qubits."""

    adder: str
    tiles: int
    dearest_steps: int
    shot_steps: int


def measure_adder(adder: str) -> AdderRow:
    laid_out = ftcompile.compile_blocks(f"{RSA},adder={adder}", ADDERS_CHIP, rotation_error=1e-3)
    width, height = laid_out.annex.zone
    dearest = max(laid_out.blocks, key=lambda block: block.mean_calls * block.steps)
    return AdderRow(adder, width * height, dearest.steps, round(laid_out.mean_steps))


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


def measure(case: str) -> Row:
    spec, options = CASES[case]
    start = time.process_time()
    result = ftcompile.estimate(spec, workers=1, **options)
    cpu_s = time.process_time() - start
    print(f"{case}, {cpu_s:.0f} CPU-s\n{result}\n", file=sys.stderr)
    if case == HEADLINE:
        report = ftcompile.verify(result.layout, strict=True)
        print(report, file=sys.stderr)
        if not report:
            raise SystemExit(1)
        summary = str(result).partition("\nT supply")[0]
        fill(PAGE, {"report": f"```text\n{summary}\n...\n```"})
        dearest = max(result.layout.blocks, key=lambda block: block.mean_calls * block.steps)
        write_text(DOCS / "images" / "shor-chip.svg", ftcompile.to_svg(dearest.layout))
    return row_of(case, result, cpu_s)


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


def tables(rows: list[Row], adders: list[AdderRow]) -> dict[str, str]:
    one = {row.case: row for row in rows}
    residues = [(case, one[case]) for case in (HEADLINE, "No limit")]
    compared: list[list[object]] = [
        [f"`{row.adder}`", row.tiles, row.dearest_steps, scientific(row.shot_steps)]
        for row in adders
    ]
    return {
        "residues": results_table(residues, GIDNEY),
        "default": results_table([("`calibrated`", one["Default error model"])], None),
        "adders": table("Adder | Tiles | Steps of the dearest block | Steps a shot", compared),
        "windowed": results_table([("`method=windowed`", one["Windowed"])], GIDNEY_EKERA),
    }


def plot(rows: list[Row], path: Path) -> None:
    one = {row.case: row for row in rows}
    frontier = [one[HEADLINE], one["No limit"]]

    def points(chosen: list[Row]) -> tuple[list[float], list[float]]:
        return [row.days for row in chosen], [row.qubits / 1e6 for row in chosen]

    with saved_figure(path, (7.5, 5)) as figure:
        axes = figure.subplots()
        span = [0.15, 1.6 * max(row.days for row in rows)]
        level = [qubit_days(GIDNEY) / 1e6 / days for days in span]
        axes.plot(span, level, color="0.75", label="Gidney's qubit-days")
        axes.plot(*points(frontier), "o-", label="residues, under gidney-2025")
        axes.plot(*points([one["Default error model"]]), "s", label="residues, under calibrated")
        axes.plot(*points([one["Windowed"]]), "D", label="windowed, under fowler-gidney")
        for peer in (GIDNEY, GIDNEY_EKERA):
            place = peer.days, peer.qubits / 1e6
            axes.plot(*place, "k*", markersize=12)
            axes.annotate(peer.name, place, (0, -16), textcoords="offset points", ha="center")
        axes.set(xscale="log", yscale="log", xlim=span, title="Factoring RSA-2048")
        axes.set(xlabel="expected days to factor", ylabel="million physical qubits")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
        axes.legend(loc="upper right")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("again", nargs="*", metavar="CASE", help="run these again")
    parser.add_argument("--afresh", action="store_true", help="run every case again")
    arguments = parser.parse_args()
    kept = [] if arguments.afresh else load_rows(CSV, Row)
    rows = [row for row in kept if row.case in CASES and row.case not in arguments.again]
    for case in CASES:
        if case not in {row.case for row in rows}:
            rows.append(measure(case))
            save_rows(CSV, rows)
    adders = [] if arguments.afresh else load_rows(ADDERS_CSV, AdderRow)
    adders = [row for row in adders if row.adder in ADDERS and row.adder not in arguments.again]
    for adder in ADDERS:
        if adder not in {row.adder for row in adders}:
            adders.append(measure_adder(adder))
            save_rows(ADDERS_CSV, adders)
    fill(PAGE, tables(rows, adders))
    plot(rows, DOCS / "images" / "shor.png")


if __name__ == "__main__":
    main()
