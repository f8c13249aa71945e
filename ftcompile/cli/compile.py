"""`ftcompile compile`."""

from pathlib import Path
from typing import Annotated, Any

from ftcompile.api.compile import compile, compile_blocks
from ftcompile.circuits.draws import draw_note
from ftcompile.cli import common
from ftcompile.cli.common import option
from ftcompile.cli.progress import progress_bar
from ftcompile.errors import NotStitchable
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.layout.rewriting import rewriting_note
from ftcompile.layout.storage import save_layout
from ftcompile.support.tables import format_table


def run(
    source: common.SourceArgument,
    output: Annotated[
        Path | None,
        common.output_option("Save the layout, or a large program's blocks.", suffix=".json"),
    ] = None,
    floorplan: common.FloorplanOption = None,
    magic: common.MagicOption = None,
    effort: common.EffortOption = None,
    as_written: common.AsWrittenFlag = False,
    max_tiles: common.MaxTilesOption = None,
    repeat: Annotated[
        int | None, option("K", "Run the source K times, in one layout that stitches the copies.")
    ] = None,
    reaction_steps: Annotated[
        float | None,
        option("X", "Steps between an outcome and its use, such as 0.4; by default 1."),
    ] = None,
    cultivation_steps: Annotated[
        int | None, option("N", "Steps to cultivate a T state; by default 3.")
    ] = None,
    factories: Annotated[
        int | None, option("N", "Factories on a built-in floorplan; by default, enough.")
    ] = None,
    factory_tiles: Annotated[
        int | None, option("N", "Tiles in each of those; by default 10, or 12 for CCZ states.")
    ] = None,
    period_steps: Annotated[
        int | None,
        option("N", "Steps a factory takes per state; by default 3, or 6 for CCZ states."),
    ] = None,
    t_factories: Annotated[
        int | None,
        option(
            "N",
            "With --magic ccz: factories for the other T states, which are cultivated unless a "
            "--t- flag is given; by default, enough.",
        ),
    ] = None,
    t_factory_tiles: Annotated[
        int | None, option("N", "Tiles in each of those; by default 10.")
    ] = None,
    t_period_steps: Annotated[
        int | None, option("N", "Their steps per state; by default 3.")
    ] = None,
    seed: Annotated[int | None, option("N", "Seed of the placement; by default 0.")] = None,
    rotation_error: common.RotationError = None,
    rotations: common.RotationsOption = None,
    zero: common.ZeroOption = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Place, route and schedule a circuit on surface-code tiles."""
    keywords: dict[str, Any] = {
        "floorplan": floorplan,
        "magic": magic,
        "effort": effort,
        "as_written": as_written or None,
        "max_tiles": max_tiles,
        "repeat": repeat,
        "reaction_steps": reaction_steps,
        "cultivation_steps": cultivation_steps,
        "factories": factories,
        "factory_tiles": factory_tiles,
        "period_steps": period_steps,
        "t_factories": t_factories,
        "t_factory_tiles": t_factory_tiles,
        "t_period_steps": t_period_steps,
        "seed": seed,
    }
    common.compile_options(**keywords)  # A bad flag is refused before a long file is read.
    with progress_bar() as progress:
        progress("reading", 0, None)
        loaded = common.load_source(source, rotation_error, rotations, zero)
        try:
            layout = compile(loaded, progress=progress, **keywords)
        except NotStitchable:
            if output is None:
                raise
            program = compile_blocks(loaded, output=output, progress=progress, **keywords)
            layout = None
    if layout is None:
        _show_program(program, output, as_json)
        return
    rewriting = rewriting_note(layout)
    if rewriting is not None:
        common.note(rewriting)
    if drawing := draw_note(layout.circuit):
        common.note(drawing)
    if output is not None:
        save_layout(layout, output)
    figures: dict[str, object] = {"source": layout.circuit.name, **layout.summary()}
    if as_json:
        figures["reaction_steps"] = layout.reaction_steps
        figures["exact_reaction_steps"] = float(layout.reaction)
    common.print_figures(figures, as_json)


def _show_program(program: ProgramLayout, output: Path | None, as_json: bool) -> None:
    """Its figures, and then its blocks."""
    common.note(
        f"{program.name} is not stitched into one layout, but saved block by block; "
        f"{output}#block0 opens the first"
    )
    if not all(block.routed for block in program.blocks):
        common.note("its steps leave out the blocks that are known only by their counts")
    for note in program.notes:
        common.note(note)
    figures: dict[str, object] = {"source": program.name, **program.summary()}
    blocks = [
        {"block": number, "name": block.name, "calls": block.worst_calls, "steps": block.steps}
        for number, block in enumerate(program.blocks)
    ]
    if as_json:
        figures["reaction_steps"] = program.reaction_steps
        figures["exact_reaction_steps"] = float(program.reaction)
        figures["blocks"] = blocks
    common.print_figures(figures, as_json)
    if not as_json:
        print(f"\n{format_table(blocks)}", end="")
