"""The formats of `export`. To add one, write its module in `formats/` and list it in `FORMATS`."""

from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from ftcompile.api.compile import drawable, layout_of
from ftcompile.api.load import Source, load
from ftcompile.api.to_stim import StimRequest
from ftcompile.api.to_tqec import block_graph_json, diagram_of
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.draws import draw_note
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError
from ftcompile.formats.slices import to_slices
from ftcompile.layout.model import Layout
from ftcompile.layout.storage import encode_layout
from ftcompile.support.arguments import check_progress
from ftcompile.support.progress import Progress

_STIM_LINES = 1000
"""The instructions of a stim circuit that are turned into text at a time."""
_CHOSEN_BY_ESTIMATE = {"floorplan", "magic", "effort", "max_tiles", "as_written"}
"""The compiler's keywords that `estimate` takes too."""


class ExportRequest(NamedTuple):
    """What to export and where, with the keywords for reading and compiling it."""

    source: Source
    path: Path
    options: CompileOptions | None
    keywords: dict[str, Any]
    progress: Progress | None

    def layout(self) -> Layout:
        """The source's layout, which is compiled now if the source is a circuit."""
        made = layout_of(self.source, self.options, progress=self.progress, **self.keywords)
        if self.progress is not None:
            self.progress(f"writing {self.path.name}", 0, None)
        return drawable(made)


class Rendering(NamedTuple):
    """A file's contents in pieces, the layout that they show, and notes for the user."""

    layout: Layout
    pieces: Iterable[bytes]
    notes: tuple[str, ...] = ()


class Format(NamedTuple):
    """`render(request, **settings)` makes the file. A name with one of `suffixes` implies it."""

    render: Callable[..., Rendering]
    suffixes: tuple[str, ...]
    settings: tuple[str, ...]


def of_layout(write: Callable[..., str | bytes | Iterable[bytes]]) -> Callable[..., Rendering]:
    """The `render` of a format that is just `write(layout, **settings)`, whole or in pieces."""

    def render(request: ExportRequest, **settings: Any) -> Rendering:
        layout = request.layout()
        contents = write(layout, **settings)
        if isinstance(contents, str):
            contents = contents.encode()
        if isinstance(contents, bytes):
            contents = [contents]
        return Rendering(layout, contents)

    return render


def _stim(request: ExportRequest, **settings: Any) -> Rendering:
    stim = StimRequest.checked(**settings)
    layout = request.layout()
    circuit, round_name, warning = stim.build(layout)
    note = (
        f"d = {stim.distance}, {stim.options.noise} noise at p = {stim.p:g}, {round_name} rounds: "
        f"{circuit.num_qubits:,} qubits, {circuit.num_detectors:,} detectors, "
        f"{circuit.num_observables:,} observables"
    )
    # In pieces, since the whole text would take more memory than the forecast allows for.
    starts = range(0, len(circuit), _STIM_LINES)
    pieces = (f"{circuit[start : start + _STIM_LINES]}\n".encode() for start in starts)
    comment = [] if layout.circuit.draw is None else [f"# {draw_note(layout.circuit)}\n".encode()]
    return Rendering(
        layout, chain(comment, pieces), (note,) if warning is None else (note, warning)
    )


def _svg(layout: Layout, step: int | None = None) -> str:
    from ftcompile.formats.svg import to_svg

    return to_svg(layout, step)


def _gltf(request: ExportRequest, **settings: Any) -> Rendering:
    from ftcompile.formats.gltf import to_gltf

    layout = request.layout()
    binary = request.path.suffix.lower() == ".glb"
    return Rendering(layout, [to_gltf(layout, diagram_of(layout, **settings), binary=binary)])


def _html(request: ExportRequest, step: int | None = None, **settings: Any) -> Rendering:
    """Show the layout that the estimate priced, or else say why none could be."""
    from ftcompile.api.estimate import estimate
    from ftcompile.formats.html import EstimateRows, to_html
    from ftcompile.resources.hardware.units import format_time

    check_progress(request.progress)
    pricing = _pricing(settings)
    request = _ready_to_price(request)
    notes: tuple[str, ...] = ()
    report: EstimateRows | str
    try:
        result = estimate(request.source, progress=request.progress, **pricing, **request.keywords)
        headline = [
            ("Physical qubits", f"{result.physical_qubits:,}"),
            ("Runtime", format_time(result.runtime_s)),
            ("Distance", str(result.distance)),
            ("Error", f"{result.error:.2g}"),
        ]
        layout = drawable(result.layout)
        report = EstimateRows(headline, result.rows())
    except InputError as error:
        layout = request.layout()
        report = str(error)
        notes = (f"the page has no estimate: {report}",)
    return Rendering(layout, [to_html(layout, report, step).encode()], notes)


def _ready_to_price(request: ExportRequest) -> ExportRequest:
    """Leave a circuit for `estimate` to compile, unless it was told more than that can follow."""
    keywords = dict(request.keywords)
    reading = {name: keywords.pop(name, None) for name in ("rotation_error", "rotations", "zero")}
    request = request._replace(source=load(request.source, **reading), keywords=keywords)
    supply_is_named = isinstance(keywords.get("magic", ""), str)
    estimate_takes_all = keywords.keys() <= _CHOSEN_BY_ESTIMATE and supply_is_named
    if estimate_takes_all and request.options is None and isinstance(request.source, Circuit):
        return request
    return request._replace(source=request.layout(), options=None, keywords={})


def _pricing(settings: dict[str, Any]) -> dict[str, Any]:
    """The estimate's arguments, checked now so that a mistyped one is not blamed on the layout."""
    from ftcompile.resources import defaults
    from ftcompile.resources.error_models.catalog import load_error_model
    from ftcompile.resources.hardware.machine import load_hardware
    from ftcompile.resources.pricing.assumptions import Assumptions

    hardware = load_hardware(settings.get("hardware", defaults.HARDWARE), p=settings.get("p"))
    Assumptions(
        hardware,
        load_error_model(settings.get("error_model", defaults.ERROR_MODEL)),
        settings.get("budget", defaults.BUDGET),
        None,
        settings.get("distance"),
    )
    return {name: value for name, value in settings.items() if name != "p"} | {"hardware": hardware}


_BRANCH = ("seed", "branch")
_MACHINE = ("distance", "p", "hardware")
_NOISE = ("noise", "rates", "round", "magic_error")
FORMATS = {
    "stim": Format(_stim, (".stim",), (*_MACHINE, *_NOISE, *_BRANCH, "steps", "window")),
    "tqec": Format(of_layout(block_graph_json), (".tqec.json",), _BRANCH),
    "slices": Format(of_layout(to_slices), (".slices.json",), ("steps",)),
    "gltf": Format(_gltf, (".gltf", ".glb"), _BRANCH),
    "svg": Format(of_layout(_svg), (".svg",), ("step",)),
    "html": Format(_html, (".html", ".htm"), ("step", *_MACHINE, "budget", "error_model")),
    "json": Format(of_layout(encode_layout), (), ()),
}


def implied_format(path: str | Path) -> str | None:
    """The format that a file's name implies, if any.

    >>> implied_format("adder.GLB"), implied_format("adder.json")
    ('gltf', None)
    """
    name = str(path).lower()
    return next((key for key, entry in FORMATS.items() if name.endswith(entry.suffixes)), None)
