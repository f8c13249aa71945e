"""Plots of sampled rates against distance and against p, and of faults by tile."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ftcompile.support.plots import saved_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray


class PlottedRate(Protocol):
    """What a plot needs of a `SimulationResult`."""

    @property
    def distance(self) -> int: ...
    @property
    def p(self) -> float: ...
    @property
    def rate(self) -> float: ...
    @property
    def rate_low(self) -> float: ...
    @property
    def rate_high(self) -> float: ...
    @property
    def predicted_rate(self) -> float | None: ...


def plot_rates(points: Sequence[PlottedRate], title: str, path: str | Path) -> None:
    """Draw one panel for each of distance and p that takes several values."""
    varying = [key for key in ("distance", "p") if len({getattr(x, key) for x in points}) > 1]
    across = varying or ["distance"]
    with saved_figure(path, (2.5 + 4 * len(across), 4.2)) as figure:
        _entitle(figure, title)
        panels = figure.subplots(1, len(across), sharey=True, squeeze=False)[0]
        for axes, key in zip(panels, across, strict=True):
            _panel(axes, points, key)
        panels[0].set_ylabel("failure rate per shot")
        figure.supxlabel(
            "bars: 95% interval    ▽ upper bound, no error seen    dashed: calibrated model",
            fontsize="small",
        )


def _panel(axes: "Axes", points: Sequence[PlottedRate], across: str) -> None:
    other, symbol = ("p", "p") if across == "distance" else ("distance", "d")
    if across == "p":
        points = [point for point in points if point.p > 0]
        axes.set_xscale("log")
    for index, value in enumerate(sorted({getattr(point, other) for point in points})):
        curve = sorted(
            ((getattr(point, across), point) for point in points if getattr(point, other) == value),
            key=lambda pair: pair[0],
        )
        _curve(axes, curve, f"C{index}", f"{symbol} = {value:g}")
    ticks = sorted({getattr(point, across) for point in points})
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.set(yscale="log", xlabel="code distance d" if across == "distance" else "error rate p")
    axes.grid(alpha=0.3)
    axes.legend()


def _curve(axes: "Axes", curve: list[tuple[float, PlottedRate]], colour: str, label: str) -> None:
    seen = [(x, point) for x, point in curve if point.rate > 0]
    axes.plot(
        [x for x, _ in seen], [point.rate for _, point in seen], "o-", color=colour, label=label
    )
    for x, point in curve:
        if point.rate > 0:
            axes.plot([x, x], [point.rate_low, point.rate_high], "_-", color=colour)
        else:
            axes.plot(x, point.rate_high, "v", color=colour, fillstyle="none")
    predicted = [(x, point.predicted_rate) for x, point in curve if point.predicted_rate]
    if predicted:
        axes.plot(*zip(*predicted, strict=True), "--", color=colour, alpha=0.6)


def plot_tiles(faults_per_shot: "NDArray[Any]", title: str, path: str | Path) -> None:
    """Draw the chip, with each tile coloured by how often it fails."""
    from matplotlib.ticker import MaxNLocator

    height, width = faults_per_shot.shape
    inch = 6 / max(width, height)
    with saved_figure(path, (max(5, 2 + inch * width), max(3, 1.3 + inch * height))) as figure:
        _entitle(figure, title)
        axes = figure.subplots()
        image = axes.imshow(faults_per_shot, cmap="inferno_r", vmin=0, interpolation="nearest")
        axes.set(xlabel="column x", ylabel="row y")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
        figure.colorbar(image, label="harmful faults per shot", format="%.1e")


def _entitle(figure: "Figure", title: str) -> None:
    figure.suptitle(textwrap.fill(title, int(10 * figure.get_figwidth())), parse_math=False)
