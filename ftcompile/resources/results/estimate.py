"""The estimate: what one layout costs on one machine."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.resources.results import block_report, report
from ftcompile.resources.results.figures import Figures
from ftcompile.support import tables
from ftcompile.support.plots import check_plot

_HEADING = "The frontier; * marks the fewest qubit-rounds:"


class Estimate(Figures, frozen=True, kw_only=True):
    """Qubits, time and error of `layout` on `hardware`. See docs/reference/estimate.md.

    `rounds` and `runtime_s` are means over the supply's random times. Errors are expected numbers
    of failures; `error` is their sum, capped at 1, which bounds the chance that the run fails.
    `frontier` is empty unless it was asked for.
    """

    layout: Layout
    frontier: "tuple[Estimate, ...]" = ()

    def as_dict(self) -> dict[str, Any]:
        """Everything but the layouts, as `--json` prints it."""
        names = Figures.__struct_fields__
        figures = {name: msgspec.to_builtins(getattr(self, name)) for name in names}
        if self.frontier:
            figures["frontier"] = [point.as_dict() for point in self.frontier]
        return figures

    def with_notes(self, notes: Sequence[str]) -> "Estimate":
        """The estimate with more notes, on every point of its frontier too."""
        frontier = tuple(point.with_notes(notes) for point in self.frontier)
        return msgspec.structs.replace(self, notes=(*self.notes, *notes), frontier=frontier)

    def rows(self) -> list[tuple[str, str]]:
        """The report, as labels and plain text."""
        return report.estimate_rows(self)

    def plot_blocks(self, path: str | Path) -> None:
        """Draw where the time, qubits and error go, block by block, to a PNG, SVG or PDF file."""
        check_plot(path)
        block_report.plot_blocks(self, path)

    @property
    def _has_parts(self) -> bool:
        return len(self.blocks) > 1 or self.joins is not None

    def __repr__(self) -> str:
        sections = [tables.as_text(self.rows())]
        if self._has_parts:
            sections.append(block_report.as_text(self))
        if self.frontier:
            sections.append(report.frontier_text(_HEADING, self.frontier, self))
        return "\n\n".join(sections)

    def _repr_html_(self) -> str:
        html = tables.as_html(self.rows())
        if self._has_parts:
            html += block_report.as_html(self)
        if self.frontier:
            html += report.frontier_html(_HEADING, self.frontier, self)
        return html


class ProgramEstimate(Estimate, frozen=True, kw_only=True):
    """That of a program. It has no `layout` if it is known only by its counts.

    With its `compile_options`, `compile` stitches a small program to the design that was priced.
    """

    layout: ProgramLayout | None  # type: ignore[assignment]
    compile_options: Any = None
