"""`ftcompile simulate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ftcompile.cli import common, machine, ranges
from ftcompile.cli import sampling_flags as flags
from ftcompile.cli.progress import progress_bar
from ftcompile.errors import InputError
from ftcompile.support.plots import figure_format

if TYPE_CHECKING:
    from ftcompile.physical.patch_level.hotspots import PatchLevelResult
    from ftcompile.physical.sampling.results import SimulationResult


def run(
    source: common.SourceArgument,
    distances: flags.Distances = "3,5",
    ps: Annotated[
        str | None, machine.p_option("Physical error rates; by default the hardware's.", "P,...")
    ] = None,
    hardware: machine.OptionalHardware = None,
    shots: Annotated[
        int | None,
        typer.Option(help="Stop at this many shots. Default: 100,000 shots or 200 errors."),
    ] = None,
    errors: Annotated[int | None, typer.Option(help="Stop once this many shots failed.")] = None,
    seed: Annotated[
        str, typer.Option(metavar="SEED,...", help="Seed of the shots. Several are added up.")
    ] = "0",
    noise: flags.Noise = "uniform",
    rates: flags.Rates = None,
    round: flags.Round = None,
    decoder: flags.Decoder = "pymatching",
    decode_steps: Annotated[
        int | None,
        typer.Option(
            help="Steps that each decoding window commits; 0 decodes whole. Default: by size."
        ),
    ] = None,
    branch: Annotated[
        str, typer.Option(metavar="WHICH", help="The conditions that hold: random, all or none.")
    ] = "random",
    branch_seed: Annotated[
        int | None, typer.Option(help="Seed of the random branch; by default 0.")
    ] = None,
    steps: Annotated[
        str | None, typer.Option(metavar="A:B", help="Only the steps from A up to B.")
    ] = None,
    window: Annotated[
        str | None,
        typer.Option(metavar="X0:X1,Y0:Y1", help="Only columns X0 up to X1 of rows Y0 up to Y1."),
    ] = None,
    magic_error: Annotated[
        float | None, typer.Option(help="Error per magic state; by default that of estimate.")
    ] = None,
    inject_magic: Annotated[
        bool, typer.Option("--inject-magic", help="Sample the magic states' error too.")
    ] = False,
    patch_level: Annotated[
        bool,
        typer.Option(
            "--patch-level",
            help="Sample logical faults at the calibrated rates, with no physical circuit, "
            "and rank the operations and tiles. For large layouts.",
        ),
    ] = False,
    top: Annotated[int, typer.Option(help="How many of each --patch-level lists.")] = 10,
    true_states: Annotated[
        bool,
        typer.Option(
            "--true-states",
            help="Also find how often the output is wrong, with true magic states. "
            "Needs --patch-level for all but tiny layouts.",
        ),
    ] = False,
    replays: Annotated[
        int | None, typer.Option(help="Faulty shots that --patch-level --true-states replays.")
    ] = None,
    error_model: machine.OptionalErrorModel = None,
    calibration: Annotated[
        str | None, typer.Option(metavar="FILE", help="Another name for --error-model.")
    ] = None,
    csv: flags.Csv = None,
    plot: Annotated[
        Path | None,
        common.file_option(
            "Plot the rates against d and p, or with --patch-level the faults by tile "
            "(.png, .svg, .pdf).",
        ),
    ] = None,
    workers: common.WorkersOption = None,
    cluster: common.ClusterOption = None,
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
    """Sample a layout's physical circuit with stim, and decode it."""
    flags.heed_ulimit()
    from ftcompile.api.options.simulate import SimulateOptions
    from ftcompile.api.simulate import simulate
    from ftcompile.api.simulate_patches import simulate_patches
    from ftcompile.cli.simulate_report import as_text, title
    from ftcompile.physical.sampling import plots

    all_d, all_p = flags.distances(distances), flags.ps(ps)
    options = SimulateOptions(
        shots=shots,
        errors=errors,
        seed=flags.listed(seed, int, "--seed", "1,2"),
        noise=noise,
        rates=flags.rates(rates),
        round=round,
        decoder=decoder,
        decode_steps=decode_steps,
        branch=branch,
        branch_seed=branch_seed,
        steps=ranges.steps(steps),
        window=ranges.window(window),
        magic_error=magic_error,
        inject_magic=inject_magic,
        error_model=error_model,
        calibration=calibration,
        hardware=hardware,
        csv=csv,
        workers=workers,
        cluster=cluster,
    )
    if plot is not None:
        figure_format(plot)
        common.check_output(plot, csv)
    keywords: dict[str, Any] = {
        "floorplan": floorplan,
        "magic": magic,
        "effort": effort,
        "as_written": as_written or None,
        "max_tiles": max_tiles,
        "true_states": true_states,
    }
    if replays is not None and not patch_level:
        raise InputError("--replays has no effect without --patch-level")
    results: Sequence[SimulationResult]
    spots: list[PatchLevelResult] = []
    with flags.resumable(csv, takes_csv=not (patch_level or true_states)), progress_bar() as report:
        report("loading", 0, None)
        loaded = common.load_source(source, rotation_error, rotations, zero)
        if patch_level:
            results = spots = simulate_patches(
                loaded, all_d, all_p, options, top=top, replays=replays, progress=report, **keywords
            )
        else:
            results = simulate(loaded, all_d, all_p, options, progress=report, **keywords)
    if as_json:
        common.print_json([result.as_dict() for result in results])
    else:
        print(as_text(results, spots))
    if plot is not None and patch_level:
        plots.plot_tiles(
            spots[-1].tile_faults / spots[-1].shots, title(spots[-1], point=True), plot
        )
    elif plot is not None:
        plots.plot_rates(results, title(results[0]), plot)
