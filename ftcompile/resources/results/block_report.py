"""Where a program's time, qubits and error go: as a table, as a plot, and in a notebook."""

import base64
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec import structs

from ftcompile.resources.hardware.units import format_time
from ftcompile.resources.results.figures import BlockFigures, Figures
from ftcompile.support import tables
from ftcompile.support.plots import plain, saved_figure

_COLUMNS = ("block", "", "calls", "steps", "qubits", "runtime", "time", "error")
_MOST_ROWS = 12
"""Beyond so many, the quickest blocks share a row. The JSON has every one."""

_NAME_LENGTH = 24


def as_text(e: Figures) -> str:
    rows = [(_shortened(name), *figures) for name, *figures in _table(e)]
    return tables.as_columns([_COLUMNS, *rows], left=2)


def as_html(e: Figures) -> str:
    """The table, and the plot below it."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "blocks.png")
        plot_blocks(e, path)
        picture = base64.b64encode(path.read_bytes()).decode()
    image = f'<img alt="time, qubits and error by block" src="data:image/png;base64,{picture}">'
    return tables.as_html(_table(e), _COLUMNS) + image


def plot_blocks(e: Figures, path: str | Path) -> None:
    """Three bars for each block: its runtime, the qubits that it keeps in use, and its error."""
    from matplotlib.patches import Patch
    from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

    rows = _rows(e)
    places = range(len(rows))
    colours = ["C0" if row.routed else "C1" for row in rows]
    all_errors = sum(row.error for row in rows)
    panels = {
        f"of {format_time(e.runtime_s)}": [_share(row.runtime_s, e.runtime_s) for row in rows],
        f"qubits in use, of {e.physical_qubits:,}": [row.physical_qubits for row in rows],
        f"of an error of {e.error:.2g}": [_share(row.error, all_errors) for row in rows],
    }
    with saved_figure(path, (10, 1.6 + 0.3 * len(rows))) as figure:
        figure.suptitle(plain(e.source))
        time_axes, qubit_axes, error_axes = figure.subplots(1, 3, sharey=True)
        all_axes = (time_axes, qubit_axes, error_axes)
        for axes, (label, values) in zip(all_axes, panels.items(), strict=True):
            axes.barh(places, values, color=colours)
            axes.set_xlabel(label)
            axes.xaxis.set_major_locator(MaxNLocator(4))
            axes.xaxis.set_major_formatter(PercentFormatter(1))
            axes.grid(axis="x", alpha=0.3)
        qubit_axes.xaxis.set_major_formatter(EngFormatter())
        time_axes.set_yticks(places, [plain(_shortened(row.name, 40)) for row in rows])
        time_axes.invert_yaxis()
        legend = [Patch(color="C0", label="routed"), Patch(color="C1", label="forecast")]
        figure.legend(handles=legend, loc="outside lower center", ncols=2, frameon=False)


def _rows(e: Figures) -> list[BlockFigures]:
    """The blocks from the longest runtime down, and then the joins."""
    rows = sorted(e.blocks, key=lambda block: block.runtime_s, reverse=True)
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS - 1 :] = [_together(rows[_MOST_ROWS - 1 :])]
    if e.joins is not None:
        rows.append(e.joins)
    return rows


def _together(blocks: list[BlockFigures]) -> BlockFigures:
    """With the steps of a mean call, and the qubits of the widest."""
    calls = sum(block.calls for block in blocks)
    all_steps = sum(block.calls * block.steps for block in blocks)
    return structs.replace(
        blocks[0],
        name=f"{len(blocks):,} other blocks",
        calls=calls,
        steps=round(_share(all_steps, calls)),
        routed=all(block.routed for block in blocks),
        physical_qubits=max(block.physical_qubits for block in blocks),
        runtime_s=sum(block.runtime_s for block in blocks),
        error=sum(block.error for block in blocks),
    )


def _table(e: Figures) -> list[tuple[str, ...]]:
    rows = _rows(e)
    all_errors = sum(row.error for row in rows)
    return [
        (
            row.name,
            "routed" if row.routed else "forecast",
            _number(row.calls),
            _number(row.steps),
            _number(row.physical_qubits),
            format_time(row.runtime_s),
            f"{_share(row.runtime_s, e.runtime_s):.0%}",
            f"{_share(row.error, all_errors):.0%}",
        )
        for row in rows
    ]


def _number(value: float) -> str:
    """In full if that is short.

    >>> _number(0.5), _number(20871.5), _number(4_466_608)
    ('0.5', '20,872', '4.47e+06')
    """
    if 100 <= value < 1e6:
        return f"{value:,.0f}"
    return f"{value:.3g}"


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _shortened(name: str, length: int = _NAME_LENGTH) -> str:
    """Without its middle, since blocks of one kind differ at the end of their names."""
    if len(name) <= length:
        return name
    end = (length - 2) // 3
    return f"{name[: length - 2 - end]}..{name[-end:]}"
