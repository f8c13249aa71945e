"""Price ripple and lookahead adders, and fill in docs/results/ripple-or-lookahead.md.

Each estimate is kept in ripple_or_lookahead.csv. Delete that file to measure them afresh.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pages import DOCS, fill, load_rows, save_rows, scientific, table

import ftcompile
from ftcompile.resources.hardware.machine import load_hardware
from ftcompile.support.plots import saved_figure
from ftcompile.support.workers import open_workers

DATA = Path(__file__).with_suffix(".csv")
HARDWARE = "qubit_gate_ns_e3"
ERROR_MODEL = "azure"
SUPPLIES = {"cultivation": "Cultivation", "factory": "T factories", "ccz": "CCZ factories"}
RADICES = {16: (4,), 32: (4, 8), 64: (4, 8), 128: (4, 8), 256: (4,), 512: (4,), 1024: (4,)}
DECODER_WIDTHS = (64, 128, 256, 512)
SLOWER_REACTIONS = ("3 us", "12 us")
"""The machine's own is one round, 0.4 us. At d = 15 these are half a step and two steps."""
LIMITED_WIDTH, LIMITS = 128, (400_000, 700_000, 1_200_000)
OTHERS = ("block-lookahead:n=128,r=8", "draper:n=128,logical_and=true,toffoli=measured")

# Physical qubits × rounds from qdk.qre (PyPI qdk 1.33.1) at p = 1e-3 and budget 1e-3, at its least
# volume. Its best adder is a ripple at every width, and its best supply is cultivation.
QDK = {16: 18_909_660, 64: 470_692_404, 256: 11_115_603_000, 1024: 253_048_997_652}


class Row(NamedTuple):
    """A request and its answer. An empty or zero option is left to the search or the machine."""

    spec: str
    magic: str = ""
    max_qubits: int = 0
    reaction_time: str = ""
    distance: int = 0
    qubits: int = 0
    rounds: int = 0

    @property
    def question(self) -> "Row":
        return Row(self.spec, self.magic, self.max_qubits, self.reaction_time)

    @property
    def cost(self) -> int:
        return self.qubits * self.rounds


def ripple(n: int) -> str:
    return f"gidney:n={n}"


def lookaheads(n: int) -> list[str]:
    return [f"higher-radix:n={n},r={r}" for r in RADICES[n]]


def questions() -> list[Row]:
    rows = []
    for n in RADICES:
        for spec in (ripple(n), *lookaheads(n)):
            rows += [Row(spec, magic) for magic in SUPPLIES]
            if n in DECODER_WIDTHS:
                rows += [Row(spec, reaction_time=time) for time in SLOWER_REACTIONS]
    limited = (ripple(LIMITED_WIDTH), lookaheads(LIMITED_WIDTH)[-1])
    rows += [Row(spec, max_qubits=limit) for limit in LIMITS for spec in limited]
    return rows + [Row(spec) for spec in OTHERS]


def measure(row: Row) -> Row:
    """A limit that is refused gives a row of zeros."""
    hardware = load_hardware(HARDWARE, reaction_time=row.reaction_time or None)
    try:
        found = ftcompile.estimate(
            row.spec,
            hardware=hardware,
            error_model=ERROR_MODEL,
            magic=row.magic or None,
            max_qubits=row.max_qubits or None,
            workers=1,
        )
    except ftcompile.InputError:
        if row.max_qubits:
            return row
        raise
    return row._replace(distance=found.distance, qubits=found.physical_qubits, rounds=found.rounds)


def cheapest(rows: Iterable[Row]) -> Row:
    return min(rows, key=lambda row: row.cost)


def cost_and_factor(slow: Row, fast: Row) -> str:
    return f"{scientific(slow.cost)} × **{fast.cost / slow.cost:.2f}**"


class Answers:
    def __init__(self, rows: list[Row]) -> None:
        self.rows = {row.question: row for row in rows}

    def pair(self, n: int, magic: str = "", reaction_time: str = "") -> tuple[Row, Row]:
        """The ripple, and the lookahead at its better radix."""
        specs = (ripple(n), *lookaheads(n))
        slow, *fast = (self.rows[Row(spec, magic, reaction_time=reaction_time)] for spec in specs)
        return slow, cheapest(fast)

    def best(self, n: int, supplies: tuple[str, ...] = ()) -> Row:
        return cheapest(row for magic in supplies or SUPPLIES for row in self.pair(n, magic))

    def widths(self) -> str:
        rows = []
        for n in RADICES:
            rows.append([str(n), *(cost_and_factor(*self.pair(n, magic)) for magic in SUPPLIES)])
        return table(" | ".join(["n", *SUPPLIES.values()]), rows)

    def decoders(self) -> str:
        rows = []
        for n in DECODER_WIDTHS:
            ripples, others = zip(*(self.pair(n, magic) for magic in SUPPLIES), strict=True)
            pairs = [(cheapest(ripples), cheapest(others))]
            pairs += [self.pair(n, reaction_time=time) for time in SLOWER_REACTIONS]
            rows.append([str(n), *(cost_and_factor(*pair) for pair in pairs)])
        return table(" | ".join(["n", "0.4 us", *SLOWER_REACTIONS]), rows)

    def limits(self) -> str:
        def cell(spec: str, limit: int) -> str:
            row = self.rows[Row(spec, max_qubits=limit)]
            return f"{row.rounds:,} on {row.qubits:,}" if row.qubits else "refused"

        specs = (ripple(LIMITED_WIDTH), lookaheads(LIMITED_WIDTH)[-1])
        rows = [[limit, *(cell(spec, limit) for spec in specs)] for limit in LIMITS]
        return table("Most qubits | `gidney`: rounds | `higher-radix`: rounds", rows)

    def others(self) -> str:
        rows = [self.best(LIMITED_WIDTH), *(self.rows[Row(spec)] for spec in OTHERS)]
        cells = [[f"`{r.spec}`", r.qubits, r.rounds, scientific(r.cost)] for r in rows]
        return table("Adder | Qubits | Rounds | Cost", cells)

    def qdk(self) -> str:
        rows = []
        for n, theirs in QDK.items():
            cultivated, best = self.best(n, ("cultivation",)), self.best(n)
            winner = f"`{best.spec.partition(':')[0]}`, `{best.magic}`"
            rows.append(
                [str(n), scientific(theirs), cultivated.cost / theirs, best.cost / theirs, winner]
            )
        return table(
            "n | QDK's best | Ours / QDK's, cultivating | With any supply | Our best", rows
        )

    def plot(self, path: Path) -> None:
        with saved_figure(path, (7, 4)) as figure:
            axes = figure.subplots()
            for magic, label in SUPPLIES.items():
                pairs = [self.pair(n, magic) for n in RADICES]
                axes.plot(list(RADICES), [b.cost / a.cost for a, b in pairs], "o-", label=label)
            axes.axhline(1, color="black", linewidth=0.8)
            axes.set(xscale="log", yscale="log", xlabel="bits n")
            axes.set(ylabel="higher-radix / gidney, in qubits × rounds")
            axes.set_xticks(list(RADICES), map(str, RADICES))
            axes.set_yticks(ticks := [0.2, 0.5, 1, 2], map(str, ticks))
            axes.minorticks_off()
            axes.grid(alpha=0.3)
            axes.legend()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    rows = load_rows(DATA, Row)
    done = {row.question for row in rows}
    with open_workers(parser.parse_args().workers) as pool:
        for _, row in pool.run(measure, [row for row in questions() if row not in done]):
            rows.append(row)
            save_rows(DATA, sorted(rows))
    answers = Answers(rows)
    answers.plot(DOCS / "images" / "ripple-or-lookahead.png")
    names = ("widths", "decoders", "limits", "others", "qdk")
    page = DOCS / "results" / "ripple-or-lookahead.md"
    fill(page, {name: getattr(answers, name)() for name in names})


if __name__ == "__main__":
    main()
