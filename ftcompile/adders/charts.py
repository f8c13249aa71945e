"""Plots of counted adders against their width or their radix."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ftcompile.adders.comparison import AdderCost
from ftcompile.support.plots import saved_figure
from ftcompile.support.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLES = {
    "t_count": "T-count",
    "qubits": "qubits",
    "t_depth": "T-depth",
    "reaction_depth": "reaction depth",
}
_MARKERS = "osD^v<>PX"


def plot_costs(costs: Sequence[AdderCost], path: str | Path, against: str) -> None:
    """One panel for each cost, with `n` or `r` along the bottom."""
    from matplotlib.ticker import LogFormatter, MaxNLocator

    lines = _lines(costs, against)
    legend_inches = 0.11 * len(lines)
    with saved_figure(path, (9, 6.5 + legend_inches)) as figure:
        panels = figure.subplots(2, 2, sharex=True).flat
        for axes, (metric, title) in zip(panels, TITLES.items(), strict=True):
            for index, points in enumerate(lines.values()):
                _draw_line(axes, index, points, against, metric)
            axes.set_ylabel(title)
            axes.grid(alpha=0.3)
            if _needs_log_scale([getattr(cost, metric) for cost in costs]):
                axes.set_yscale("log")
            if _needs_log_scale([getattr(cost, against) or 1 for cost in costs]):
                axes.set_xscale("log", base=2)
                axes.xaxis.set_major_formatter(LogFormatter(base=2))
            else:
                axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in figure.axes[2:]:
            axes.set_xlabel("width n" if against == "n" else "radix r")
        # A user's name is plain text, even with dollar signs or a leading underscore.
        labels = [" " + printable(label).replace("$", r"\$") for label in lines]
        handles = figure.axes[0].lines
        figure.legend(handles, labels, loc="outside upper center", ncols=2, fontsize="small")


def _draw_line(
    axes: "Axes", index: int, points: Sequence[AdderCost], against: str, metric: str
) -> None:
    """Against the radix, an adder that has none is a dotted level."""
    xs = [getattr(point, against) for point in points]
    ys = [getattr(point, metric) for point in points]
    if xs[0] is None:
        axes.axhline(ys[0], color=f"C{index}", linestyle=":")
    else:
        marker = _MARKERS[index % len(_MARKERS)]
        axes.plot(xs, ys, color=f"C{index}", marker=marker, markersize=4)


def _needs_log_scale(values: Sequence[int]) -> bool:
    return min(values) > 0 and max(values) >= 16 * min(values)


def _lines(costs: Sequence[AdderCost], against: str) -> dict[str, list[AdderCost]]:
    """One line for each adder and each value of the other parameter.

    An adder with a single radix at each width, such as its best, makes one line across them.
    """
    by_adder = defaultdict(list)
    for cost in sorted(costs, key=lambda cost: (cost.n, cost.r or 0)):
        by_adder[cost.adder].append(cost)
    other = "r" if against == "n" else "n"
    lines = defaultdict(list)
    for adder in dict.fromkeys(cost.adder for cost in costs):
        points = by_adder[adder]
        values = {getattr(point, other) for point in points}
        one_at_each_width = len({point.n for point in points}) == len(points)
        varying = other == "r" and len(values) > 1 and one_at_each_width
        garbage = " (leaves garbage)" if any(point.garbage_qubits for point in points) else ""
        for point in points:
            value = getattr(point, other)
            if varying:
                suffix = ", r by width"
            elif value:
                suffix = f", {other}={value}"
            else:
                suffix = ""
            lines[adder + suffix + garbage].append(point)
    return lines
