"""The plot of qubits against runtime."""

from itertools import cycle
from pathlib import Path

from ftcompile.resources.hardware.units import format_time
from ftcompile.resources.results.choice import Choice, PricedDesign
from ftcompile.resources.results.figures import Figures
from ftcompile.resources.supplies.catalog import KINDS
from ftcompile.support.plots import plain, saved_figure

MARKERS = dict(zip(KINDS, cycle("osD^v"), strict=False))


def _time(point: PricedDesign | Figures) -> float:
    return point.expected_runtime_s or point.runtime_s


def plot_frontier(choice: Choice, path: str | Path) -> None:
    """Draw every design that was laid out, the frontier and the limits, as PNG, SVG or PDF."""
    from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, NullFormatter

    best, goal = choice.best, choice.goal
    title = f"{best.hardware.name}, {best.error_model} model, budget {best.budget:g}"
    with saved_figure(path, (10, 5)) as figure:
        axes = figure.subplots()
        axes.set_title(plain(title))
        names = list(dict.fromkeys(point.source.partition(":")[0] for point in choice.designs))
        for colour, name in enumerate(names):
            for magic, marker in MARKERS.items():
                points = [
                    (_time(point), point.physical_qubits)
                    for point in choice.designs
                    if point.source.partition(":")[0] == name and point.magic == magic
                ]
                if points:
                    x, y = zip(*points, strict=True)
                    label = plain(f"{name}, {magic}")
                    axes.plot(x, y, marker, color=f"C{colour}", alpha=0.6, label=label)
        steps = [(_time(e), e.physical_qubits) for e in reversed(choice.frontier)]
        axes.step(*zip(*steps, strict=True), "k.-", where="post", linewidth=1, label="frontier")
        label = f"least {goal.minimize}:\n{plain(best.source)}"
        axes.plot(_time(best), best.physical_qubits, "k*", ms=18, fillstyle="none", label=label)
        if goal.max_qubits is not None:
            axes.axhline(goal.max_qubits, color="grey", linestyle="--", label="most qubits")
        if goal.max_runtime_s is not None and best.shots is None:  # The limit is on one shot.
            axes.axvline(goal.max_runtime_s, color="grey", linestyle=":", label="longest runtime")
        time = "mean runtime" if best.shots is None else "expected time of all shots"
        axes.set(xscale="log", yscale="log", xlabel=time, ylabel="physical qubits")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: format_time(seconds)))
        axes.yaxis.set_major_formatter(EngFormatter())
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
