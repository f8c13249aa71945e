"""`ftcompile verify`."""

from typing import Annotated

import typer

from ftcompile.api.load import Source
from ftcompile.cli import common


def run(
    source: common.SourceArgument,
    trials: Annotated[
        int | None,
        typer.Option(
            help="Replays with fresh inputs and outcomes; by default 64, or fewer if slow."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed of those inputs and outcomes.")] = 0,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 unless every check ran and passed.")
    ] = False,
    program: Annotated[
        str | None,
        common.option("SOURCE", "For a saved program: the source to compare its calls with."),
    ] = None,
    repeat: Annotated[int | None, common.option("K", "Run the source K times.")] = None,
    floorplan: common.FloorplanOption = None,
    magic: common.MagicOption = None,
    effort: common.EffortOption = None,
    as_written: common.AsWrittenFlag = False,
    max_tiles: common.MaxTilesOption = None,
    rotation_error: common.RotationError = None,
    rotations: common.RotationsOption = None,
    zero: common.ZeroOption = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Check a layout against the rules of the grid, and replay it against its circuit."""
    from ftcompile.api.verify import verify
    from ftcompile.cli.progress import progress_bar

    options = common.compile_options(
        floorplan=floorplan,
        magic=magic,
        effort=effort,
        as_written=as_written or None,
        max_tiles=max_tiles,
    )
    checked: Source = source
    compared: Source | None = None
    if program is None:
        checked = common.load_source(source, rotation_error, rotations)
    else:
        compared = common.load_source(program, rotation_error, rotations)
    with progress_bar() as progress:
        report = verify(
            checked,
            options,
            seed=seed,
            trials=trials,
            strict=strict,
            program=compared,
            repeat=repeat,
            progress=progress,
            zero=zero or None,
        )
    if as_json:
        common.print_json(report.as_dict())
    else:
        print(report)
    if not report.ok:
        raise typer.Exit(1)
