"""`ftcompile export`."""

from pathlib import Path
from typing import Annotated, Any

from ftcompile.api.export import export, format_of
from ftcompile.api.export_formats import FORMATS
from ftcompile.cli import common, machine, ranges
from ftcompile.cli import sampling_flags as flags
from ftcompile.cli.common import option
from ftcompile.cli.progress import progress_bar
from ftcompile.support.files import DASH
from ftcompile.support.text import alternatives


def run(
    source: common.SourceArgument,
    output: Annotated[Path, common.output_option("The file to write.")],
    format: Annotated[
        str | None,
        option("NAME", f"{alternatives(FORMATS)}; by default FILE's suffix."),
    ] = None,
    step: Annotated[
        int | None, option("N", "svg, html: the step to show; by default the busiest.")
    ] = None,
    distance: Annotated[
        int | None,
        machine.distance_option("stim: the distance, by default 3. html: fix it."),
    ] = None,
    p: Annotated[
        float | None,
        machine.p_option("stim, html: the physical error rate; by default the hardware's."),
    ] = None,
    noise: Annotated[str | None, option("NAME", "stim: uniform (default) or si1000.")] = None,
    rates: Annotated[
        str | None, option("NAME=RATE,...", "stim: replace single rates, as in simulate.")
    ] = None,
    round: Annotated[
        str | None, option("NAME", "stim: six-tick or seven-tick, as in simulate.")
    ] = None,
    magic_error: Annotated[
        float | None, option("P", "stim: inject this error on each magic state.")
    ] = None,
    seed: Annotated[
        int | None, option("N", "stim, tqec, gltf: the seed of the branch; by default 0.")
    ] = None,
    branch: Annotated[
        str | None,
        option("WHICH", "stim, tqec, gltf: the conditions that hold: random, all or none."),
    ] = None,
    steps: Annotated[
        str | None, option("A:B", "stim, slices: only the steps from A up to B.")
    ] = None,
    window: Annotated[
        str | None, option("X0:X1,Y0:Y1", "stim: only columns X0 up to X1 of rows Y0 up to Y1.")
    ] = None,
    hardware: machine.OptionalHardware = None,
    budget: Annotated[float | None, option("B", "html: the error budget.")] = None,
    error_model: machine.OptionalErrorModel = None,
    floorplan: common.FloorplanOption = None,
    magic: common.MagicOption = None,
    effort: common.EffortOption = None,
    as_written: common.AsWrittenFlag = False,
    max_tiles: common.MaxTilesOption = None,
    rotation_error: common.RotationError = None,
    rotations: common.RotationsOption = None,
    zero: common.ZeroOption = None,
) -> None:
    """Write a layout for stim, tqec or liblsqecc, or as a picture, a 3D model or a web page."""
    format = format_of(output, format)
    settings: dict[str, Any] = {
        "step": step,
        "distance": distance,
        "p": p,
        "noise": noise,
        "round": round,
        "rates": flags.rates(rates) or None,
        "magic_error": magic_error,
        "seed": seed,
        "branch": branch,
        "steps": ranges.steps(steps),
        "window": ranges.window(window),
        "hardware": hardware,
        "budget": budget,
        "error_model": error_model,
        "floorplan": floorplan,
        "magic": magic,
        "effort": effort,
        "as_written": as_written or None,
        "max_tiles": max_tiles,
    }
    # One command line with -d and -p can then serve every format.
    notes = []
    if "distance" not in FORMATS[format].settings and (distance, p) != (None, None):
        del settings["distance"], settings["p"]
        notes.append(f"{format} does not depend on -d or -p")
    loaded = common.load_source(source, rotation_error, rotations, zero)
    with progress_bar() as progress:
        result = export(loaded, output, format, progress=progress, **settings)
    layout = result.layout
    place = "standard output" if output == DASH else output
    size = f"{layout.width} x {layout.height} tiles, {layout.steps:,} steps"
    common.tell(f"wrote {place} ({format}; {size})")
    for note in (*result.notes, *notes):
        common.note(note)
