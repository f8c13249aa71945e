"""Price RSA-2048 from routed loop bodies, and fill in docs/results/shor.md.

Each result is kept in shor.csv, and only a design that is missing there is laid out.
"""

import argparse
import sys
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from pages import DOCS, fill, load_rows, save_rows, scientific, table
from shor_body import Design, body

import ftcompile
from ftcompile.layout.model import Merge
from ftcompile.resources.error_models.formulas import FOWLER_GIDNEY
from ftcompile.support.plots import saved_figure

CSV = Path(__file__).with_suffix(".csv")

# Table 3 of arXiv:1905.09749, with the digits that the authors' estimate_costs.py gives.
THEIR_BODIES, THEIR_FAILURE = 505_965, 0.31
THEIR_BODY_TOFFOLIS = 1023 + 2 * 2123 + 64  # The lookup, two additions and the unlookup.
THEIR_QUBITS, THEIR_HOURS, THEIR_DISTANCE = 19.25e6, 5.05, 27
THEIR_COST = THEIR_QUBITS * THEIR_HOURS

SUPPLY = ftcompile.Supply("ccz", period_steps=10)
"""Cultivation and 8T-to-CCZ on 12 tiles. A period of 9 is too short for its purer states."""
DESIGNS = {
    Design("gidney", 2, 5, 4): 11,
    Design("gidney", 8, 4, 4): 44,
    Design("gidney", 20, 4, 4): 133,
    Design("gidney", 32, 4, 3): 178,
    Design("higher-radix,r=8", 1, 4, 3): 644,
    Design("block-lookahead,r=8", 1, 4, 3): 342,
}
"""With the number of factories."""


class Row(NamedTuple):
    """A design, its body's layout, and the whole run with every tile charged.

    The last two prices charge only the tiles in use, under `fowler-gidney` and `calibrated`.
    """

    adder: str
    pieces: int
    exponent_window: int
    factor_window: int
    body_toffolis: int
    factories: int
    period_steps: int
    tiles: int
    steps: int
    distance: int
    qubits: int
    hours: float
    failure: float
    in_use_distance: int
    in_use_qubit_hours: int
    calibrated_distance: int
    calibrated_qubit_hours: int

    @property
    def design(self) -> Design:
        return Design(*self[:4])

    @property
    def is_current(self) -> bool:
        wanted = DESIGNS.get(self.design), SUPPLY.period_steps
        return (self.factories, self.period_steps) == wanted

    @property
    def ratio(self) -> float:
        return self.qubits * self.hours / THEIR_COST


def lay_out(design: Design, factories: int | None) -> ftcompile.Layout:
    options = ftcompile.CompileOptions(supply=SUPPLY, factories=factories, closed=True, effort=0)
    return ftcompile.compile(body(design), options)


def price(
    design: Design, layout: ftcompile.Layout, model: str, distance: int | None = None
) -> ftcompile.Estimate:
    budget = design.budget(THEIR_FAILURE)
    return ftcompile.estimate(
        layout, repeat=design.bodies, budget=budget, error_model=model, distance=distance
    )


def error_on_every_tile(run: ftcompile.Estimate) -> float:
    """Their rule: faults add up over tiles, in use or not. `estimate` charges only those in use.

    They leave out their factories' tiles, and we keep ours in, which errs against us.
    """
    one_round = FOWLER_GIDNEY.unit_errors(run.distance, run.hardware.p).padding
    in_states = min(run.magic_error + run.error_split["graft"], 1)
    return 1 - (1 - min(run.tiles * run.rounds * one_round, 1)) * (1 - in_states)


def qubit_hours(run: ftcompile.Estimate) -> int:
    return round(run.physical_qubits * run.runtime_s / 3600)


def measure(design: Design, factories: int) -> Row:
    layout = lay_out(design, factories)
    fan_outs = sum(
        isinstance(op, Merge) and len(op.operands) > design.width for op in layout.operations
    )
    if fan_outs < 2 ** (design.exponent_window + design.factor_window) - 1:
        raise SystemExit(f"{design} has only {fan_outs} fan-outs, so some table would not fit")
    if not (report := ftcompile.verify(layout, trials=1, strict=True)):
        raise SystemExit(f"{design}\n{report}")
    run = in_use = price(design, layout, "fowler-gidney")
    while design.failure(error_on_every_tile(run)) > THEIR_FAILURE:
        run = price(design, layout, "fowler-gidney", run.distance + 2)
    calibrated = price(design, layout, "calibrated")
    return Row(
        *design[:4],
        sum(patch.state == "ccz" for patch in layout.patches) // 3,
        len(layout.floorplan.factories()),
        SUPPLY.period_steps,
        layout.tiles,
        layout.steps,
        run.distance,
        run.physical_qubits,
        round(run.runtime_s / 3600, 3),
        round(design.failure(error_on_every_tile(run)), 4),
        in_use.distance,
        qubit_hours(in_use),
        calibrated.distance,
        qubit_hours(calibrated),
    )


def toffolis(circuit: ftcompile.Circuit) -> int:
    return sum(gate.name in ("and", "ccx") for gate in circuit.gates)


def counts_table() -> str:
    theirs = Design()
    each = toffolis(body(theirs))
    ours, published = each * theirs.bodies, THEIR_BODY_TOFFOLIS * THEIR_BODIES
    lines = [
        ["Published", THEIR_BODIES, THEIR_BODY_TOFFOLIS, scientific(published)],
        ["Ours", theirs.bodies, each, f"{scientific(ours)} ({ours / published - 1:+.1%})"],
    ]
    return table(" | Bodies | Toffolis in one | In a run", lines)


def designs_table(rows: list[Row]) -> str:
    lines: list[list[object]] = [
        [
            f"`{row.adder}`",
            row.pieces,
            f"{row.exponent_window} + {row.factor_window}",
            row.factories,
            row.body_toffolis,
            f"{row.tiles:,} × {row.steps:,}",
            row.distance,
            row.qubits / 1e6,
            row.hours,
            f"{row.failure:.0%}",
            f"{row.ratio:.2f}",
            f"{row.in_use_qubit_hours / THEIR_COST:.2f} (d = {row.in_use_distance})",
            f"{row.calibrated_qubit_hours / THEIR_COST:.2f} (d = {row.calibrated_distance})",
        ]
        for row in rows
    ]
    theirs = [THEIR_DISTANCE, f"{THEIR_QUBITS / 1e6}", f"{THEIR_HOURS}", f"{THEIR_FAILURE:.0%}", 1]
    lines.append(["Published", 2, "5 + 5", 28, THEIR_BODY_TOFFOLIS, None, *theirs, None, None])
    header = "Adder | Pieces | Windows | Factories | Toffolis | Tiles × steps | d | Million qubits"
    costs = "Cost | Cost, tiles in use | Cost, `calibrated`"
    return table(f"{header} | Hours | Failure | {costs}", lines)


def plot(rows: list[Row], path: Path) -> None:
    with saved_figure(path, (7.5, 5)) as figure:
        axes = figure.subplots()
        times = [THEIR_HOURS, *(row.hours for row in rows)]
        span = [0.7 * min(times), 1.3 * max(times)]
        for factor, style in ((1, "-"), (3, "--"), (9, ":")):
            level = [factor * THEIR_COST / 1e6 / hours for hours in span]
            axes.plot(span, level, style, color="0.7", label=f"{factor} × their qubit-hours")
        axes.plot(THEIR_HOURS, THEIR_QUBITS / 1e6, "k*", markersize=13, label="Gidney and Ekerå")
        for adder, marker in zip(dict.fromkeys(row.adder for row in rows), cycle("os^D")):
            points = [(row.hours, row.qubits / 1e6) for row in rows if row.adder == adder]
            axes.plot(*zip(*points, strict=True), marker, label=adder)
        for row in rows:
            if row.pieces > 1:
                point = row.hours, row.qubits / 1e6
                axes.annotate(f"{row.pieces} pieces", point, (5, 3), textcoords="offset points")
        axes.set(xscale="log", yscale="log", xlim=span, xlabel="hours a run")
        axes.set(ylim=(15, 1.3 * max(row.qubits for row in rows) / 1e6))
        axes.set(ylabel="million physical qubits", title="RSA-2048 under fowler-gidney")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("{x:g}")
        axes.legend(loc="lower right")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--afresh", action="store_true", help="lay every design out again")
    kept = [] if parser.parse_args().afresh else load_rows(CSV, Row)
    rows = [row for row in kept if row.is_current]
    for design, factories in DESIGNS.items():
        if design not in (row.design for row in rows):
            rows.append(measure(design, factories))
            print(rows[-1], file=sys.stderr)
            rows.sort(key=lambda row: list(DESIGNS).index(row.design))
            save_rows(CSV, rows)
    fill(DOCS / "results" / "shor.md", {"designs": designs_table(rows), "counts": counts_table()})
    plot(rows, DOCS / "images" / "shor.png")


if __name__ == "__main__":
    main()
