"""The estimate: what one layout costs on one machine."""

from collections.abc import Sequence
from typing import Any

import msgspec

from ftcompile.layout.model import Layout
from ftcompile.resources.results import report
from ftcompile.resources.results.figures import Figures
from ftcompile.support import tables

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

    def __repr__(self) -> str:
        text = tables.as_text(self.rows())
        if not self.frontier:
            return text
        return f"{text}\n\n{report.frontier_text(_HEADING, self.frontier, self)}"

    def _repr_html_(self) -> str:
        html = tables.as_html(self.rows())
        if not self.frontier:
            return html
        return html + report.frontier_html(_HEADING, self.frontier, self)
