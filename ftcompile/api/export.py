"""Write a layout in another tool's format, or as a picture."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Unpack

from ftcompile.api.export_formats import FORMATS, ExportRequest, implied_format
from ftcompile.api.load import Source
from ftcompile.api.options.compile import LayoutKeywords
from ftcompile.circuits.draws import draw_note
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.resources.hardware.machine import Hardware
from ftcompile.support.arguments import argument, check_keywords, given
from ftcompile.support.files import atomic_writer, check_writable, output_path
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.progress import Progress
from ftcompile.support.tables import figures_html

if TYPE_CHECKING:
    from ftcompile.resources.error_models.calibrated import Calibration


class Settings(LayoutKeywords, total=False):
    """The keywords of `export`."""

    distance: int | None
    p: float | None
    noise: str | None
    rates: Mapping[str, float | str] | None
    round: str | None
    magic_error: float | None
    seed: int | None
    branch: str | None
    steps: tuple[int, int] | None
    window: tuple[int, int, int, int] | None
    step: int | None
    hardware: str | Path | Hardware | None
    budget: float | None
    error_model: "str | Path | Calibration | None"


class Export(NamedTuple):
    """What was written: the layout, its format, and anything the reader should know."""

    layout: Layout
    format: str
    notes: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        source = self.layout.circuit.name
        figures = {"source": source, "format": self.format, **self.layout.summary()}
        if self.notes:
            figures["notes"] = "; ".join(self.notes)
        return figures_html(figures)


@guarding_inputs()
def export(
    source: Source,
    path: str | Path,
    format: str | None = None,
    *,
    options: CompileOptions | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Export:
    """Write the source's layout to a file, compiling it first if it is a circuit.

    A setting that the format has no use for is refused, and so is a path that is one of the inputs.

    Args:
        source: Anything that `load` takes.
        path: The file, which is replaced only once its new contents are complete.
        format: `stim`, `tqec`, `slices`, `gltf`, `svg`, `html` or `json`; by default the one that
            the suffix names. `json` saves the layout itself.
        options: How to compile a circuit. `compile`'s keywords are taken too, but for its seed.
        progress: Called with a text, the work done, and the total or None.
        distance, p, hardware: For stim, as in `to_stim`. For html, as in `estimate`.
        noise, rates, round, magic_error, window: For stim.
        steps: For stim and slices: only the steps (first, stop).
        seed, branch: For stim, tqec and gltf: the conditions that hold.
        step: For svg and html: the step to show.
        budget, error_model: For html, as in `estimate`.

    >>> export("gidney:n=2", "adder.svg", step=1, effort=0).format
    'svg'
    """
    format = format_of(output_path(path), format)
    check_keywords(settings, Settings.__annotations__)
    own = given(**settings)
    compiling = {name: own.pop(name) for name in LayoutKeywords.__annotations__ if name in own}
    for name in own:
        if name not in FORMATS[format].settings:
            users = " and ".join(key for key, entry in FORMATS.items() if name in entry.settings)
            raise InputError(f"{argument(name)} does not apply to {format}, only to {users}")
    check_writable(path)
    request = ExportRequest(source, Path(path), options, compiling, progress)
    layout, pieces, notes = FORMATS[format].render(request, **own)
    with atomic_writer(path) as file:
        file.writelines(pieces)
    if note := draw_note(layout.circuit):
        notes += (note,)
    return Export(layout, format, notes)


def format_of(path: str | Path, format: str | None) -> str:
    """The format asked for, or else the one that the file's name implies."""
    choices = ", ".join(FORMATS)
    if format is not None and format not in list(FORMATS):
        raise InputError(f"unknown format {format!r}; choose from {choices}")
    found = format or implied_format(path)
    if found:
        return found
    if str(path).lower().endswith(".json"):
        raise InputError(
            f"{path}: three formats are JSON; give {argument('format', 'json')}, tqec or slices"
        )
    raise InputError(
        f"{path}: the name implies no format; give {argument('format')}, one of {choices}"
    )
