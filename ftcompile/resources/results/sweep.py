"""The rows of a sweep, and their CSV file, LaTeX table and plot.

Different machines of one name get their times added to it, and circuits or models their place in
the list.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from itertools import cycle
from pathlib import Path
from typing import Any

from ftcompile.resources.hardware.units import format_time
from ftcompile.resources.results.estimate import Estimate
from ftcompile.support.files import write_text
from ftcompile.support.plots import plain, saved_figure
from ftcompile.support.tables import as_csv, as_latex

INPUTS = ("source", "hardware", "error_model", "p", "budget")
_PLOTTED = {
    "physical_qubits": "physical qubits",
    "runtime_s": "mean runtime",
    "qubit_rounds": "qubits x rounds",
}


@dataclass(frozen=True)
class SweepRow:
    """One combination of inputs with its estimate's main figures, or else why it was `refused`.

    If an algorithm's `budget_is_open`, `budget` is the one that its estimate chose.
    """

    source: str
    hardware: str
    error_model: str
    p: float
    budget: float
    distance: int | None = None
    physical_qubits: int | None = None
    rounds: int | None = None
    runtime_s: float | None = None
    qubit_rounds: int | None = None
    error: float | None = None
    tiles: int | None = None
    steps: int | None = None
    magic: str | None = None
    protocol: str | None = None
    factories: int | None = None
    interpolated: bool | None = None
    notes: str | None = None
    refused: str | None = None
    reaction_time_s: float | None = None
    rewritten: bool | None = None
    routed_share: float | None = None
    expected_runtime_s: float | None = None
    budget_is_open: bool = False

    def filled(self, estimate: Estimate) -> "SweepRow":
        supplies = [estimate.supply]
        if estimate.t_supply is not None:
            supplies.append(estimate.t_supply)
        remarks = list(estimate.notes)
        if estimate.extrapolation:
            remarks.append(f"Extrapolated: {estimate.extrapolation}.")
        same_names = ("distance", *_PLOTTED, "rounds", "error", "tiles", "steps", "rewritten")
        same_names += ("routed_share", "expected_runtime_s", "budget")
        return replace(
            self,
            **{name: getattr(estimate, name) for name in same_names},
            magic=estimate.supply.kind,
            protocol=" and ".join(supply.protocol for supply in supplies),
            factories=estimate.supply.factories,
            interpolated=any(supply.interpolated for supply in supplies),
            notes=" ".join(remarks),
        )

    def asked(self, name: str) -> str | float:
        """One of the `INPUTS`, as it was given."""
        if name == "budget" and self.budget_is_open:
            return "open budget"
        value: str | float = getattr(self, name)
        return value

    def summary(self) -> dict[str, Any]:
        return asdict(self)


def save_csv(rows: Sequence[SweepRow], path: str | Path) -> None:
    headings = [field.name for field in fields(SweepRow)]
    write_text(path, as_csv(headings, (row.summary().values() for row in rows)))


def save_latex(rows: Sequence[SweepRow], path: str | Path) -> None:
    """The source, the inputs that vary, and the main figures. A refused point has none."""
    inputs = dict.fromkeys(["source", *varied(rows)])
    headings = [name.replace("_", " ") for name in inputs]
    headings += ["supply", "distance", "physical qubits", "runtime", "qubit-rounds"]
    lines = []
    for row in rows:
        figures: list[object] = ["refused", None, None, None, None]
        if row.runtime_s is not None and row.qubit_rounds is not None:
            runtime = format_time(row.runtime_s)
            cost = float(f"{row.qubit_rounds:.3g}")
            figures = [row.magic, row.distance, row.physical_qubits, runtime, cost]
        cells = [getattr(row, name) for name in inputs]
        if row.rewritten:
            cells[0] += " (rewritten)"
        cells[0] += forecast_mark([row])
        lines.append(cells + figures)
    write_text(path, as_latex(headings, lines))


def forecast_mark(rows: Sequence[SweepRow]) -> str:
    """What follows the name of some rows, if any is not all routed: its share that is forecast."""
    shares = [1 - row.routed_share for row in rows if row.routed_share is not None]
    most = max(shares, default=0)
    if not most:
        return ""
    bound = "up to " if min(shares) < most else ""
    return f" ({bound}{math.ceil(100 * most)}% forecast)"


def varied(rows: Sequence[SweepRow]) -> list[str]:
    """The inputs that take more than one value."""
    return [name for name in INPUTS if len({row.asked(name) for row in rows}) > 1]


def plot_sweep(rows: Sequence[SweepRow], path: str | Path) -> None:
    """Qubits, runtime and their product, against p or the budget if either varies."""
    from matplotlib.ticker import FuncFormatter, NullFormatter

    names = varied(rows)
    if len({(row.hardware, row.p) for row in rows}) == len({row.hardware for row in rows}):
        names = [name for name in names if name != "p"]  # Each machine has only its own p.
    across = next((name for name in ("p", "budget", *names) if name in names), "p")
    numeric = across in ("p", "budget")
    curves: dict[str, list[SweepRow]] = {}
    for row in sorted(rows, key=lambda row: getattr(row, across)) if numeric else rows:
        label = ", ".join(_shown(row, name) for name in names if name != across)
        curves.setdefault(label, []).append(row)
    same = ", ".join(_shown(rows[0], name) for name in INPUTS if name not in varied(rows))
    with saved_figure(path, (11, 4 + 0.12 * len(curves))) as figure:
        figure.suptitle(plain(same + forecast_mark(rows)))
        for axes, (key, title) in zip(figure.subplots(1, 3), _PLOTTED.items(), strict=True):
            for (label, curve), marker in zip(curves.items(), cycle("osD^v<>"), strict=False):
                xs = [getattr(row, across) for row in curve]
                ys = [getattr(row, key) or float("nan") for row in curve]
                xs = xs if numeric else list(map(plain, xs))
                axes.plot(xs, ys, marker + "-" * numeric, markersize=4, label=plain(label))
            axes.set(xlabel=across.replace("_", " "), ylabel=title, yscale="log")
            if numeric:
                axes.set_xscale("log")
                axes.xaxis.set_minor_formatter(NullFormatter())
            else:
                for tick in axes.get_xticklabels():
                    tick.set(rotation=30, ha="right", rotation_mode="anchor")
            if key == "runtime_s":
                axes.yaxis.set_major_formatter(FuncFormatter(lambda s, _: format_time(s)))
                axes.yaxis.set_minor_formatter(_sparse_times(axes.get_ylim()))
            axes.grid(alpha=0.3, which="both")
        if len(curves) > 1:
            handles = axes.get_legend_handles_labels()
            figure.legend(*handles, loc="outside lower center", ncols=2, frameon=False)


def _sparse_times(limits: tuple[float, float]) -> Any:
    """Label the minor ticks only where the axis is too short to have two major ones."""
    from matplotlib.ticker import FuncFormatter

    return FuncFormatter(lambda s, _: format_time(s) if limits[1] < 20 * limits[0] else "")


def _shown(row: SweepRow, name: str) -> str:
    value = row.asked(name)
    return value if isinstance(value, str) else f"{name} = {value:g}"
