"""`ftcompile calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from ftcompile.cli import common, machine
from ftcompile.cli import sampling_flags as flags
from ftcompile.cli.progress import progress_bar
from ftcompile.support.files import DASH


def run(
    output: Annotated[
        Path, common.output_option("Save the fit here, for estimate --error-model.", suffix=".json")
    ],
    distances: flags.Distances = "3,5,7,9,11,13",
    ps: Annotated[str, machine.p_option("Physical error rates.", "P,...")] = "5e-4,1e-3,2e-3,3e-3",
    noise: flags.Noise = "uniform",
    rates: flags.Rates = None,
    round: flags.Round = None,
    decoder: flags.Decoder = "pymatching",
    errors: Annotated[int, typer.Option(help="Stop each point at this many errors.")] = 200,
    work: Annotated[
        float, typer.Option(help="Stop each point when shots times detectors reaches this.")
    ] = 2e8,
    rare_distance: Annotated[
        str | None,
        typer.Option(
            metavar="D,...",
            help="Also measure failures too rare to see, by planting faults, at these distances. "
            "With --rare-p or --hardware alone they are 7,11,15,21.",
        ),
    ] = None,
    rare_p: Annotated[
        str | None,
        typer.Option(
            metavar="P,...", help="Their error rates; by default the hardware's, or 3e-4,1e-3."
        ),
    ] = None,
    rare_shots: Annotated[
        int | None,
        typer.Option(help="The shots of each such point, doubled above d = 15; by default 20,480."),
    ] = None,
    hardware: machine.OptionalHardware = None,
    seed: Annotated[int, typer.Option(help="Seed of the shots.")] = 0,
    csv: flags.Csv = None,
    workers: common.WorkersOption = None,
    cluster: common.ClusterOption = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Fit the error of each patch, route tile and operation to circuit-level simulations."""
    flags.heed_ulimit()
    from ftcompile.api.calibrate import CalibrateOptions, calibrate
    from ftcompile.resources.error_models.calibrated import save_calibration

    rare_distances = None
    if rare_distance is not None:
        rare_distances = flags.distances(rare_distance, "--rare-distance")
    options = CalibrateOptions(
        distances=flags.distances(distances),
        ps=flags.ps(ps) or (),
        noise=noise,
        rates=flags.rates(rates),
        round=round,
        decoder=decoder,
        errors=errors,
        work=work,
        rare_distances=rare_distances,
        rare_ps=flags.ps(rare_p, "--rare-p"),
        hardware=hardware,
        seed=seed,
        csv=csv,
        workers=workers,
        cluster=cluster,
    )
    if output != DASH:
        common.check_output(output, csv)
    with flags.resumable(csv), progress_bar() as report:
        fit = calibrate(options, rare_shots=rare_shots, progress=report)
    save_calibration(fit, output)
    if as_json:
        common.print_json(fit.as_dict())
    else:
        common.print_figures(fit.summary(), as_json=False)
