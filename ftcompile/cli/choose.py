"""`ftcompile choose`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ftcompile.cli import common, machine
from ftcompile.cli import pricing_flags as flags
from ftcompile.cli.progress import progress_bar
from ftcompile.layout.storage import save_layout
from ftcompile.resources import defaults


def run(
    n: Annotated[int, typer.Option("-n", help="Bits in each number.")],
    minimize: Annotated[
        str, typer.Option(metavar="WHAT", help="volume (qubits x rounds), qubits or runtime.")
    ] = "volume",
    max_qubits: flags.MaxQubits = None,
    max_runtime: flags.MaxRuntime = None,
    task: Annotated[
        str,
        typer.Option(
            metavar="OPTIONS",
            help="What every adder must do, such as controlled=true,carry_in=true.",
        ),
    ] = "",
    adder: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Also try this adder of your own; may be repeated."),
    ] = None,
    hardware: machine.HardwareOption = defaults.HARDWARE,
    p: machine.POption = None,
    round_time: machine.RoundTime = None,
    reaction_time: machine.ReactionTime = None,
    budget: machine.Budget = defaults.BUDGET,
    error_model: machine.ErrorModelOption = defaults.ERROR_MODEL,
    protocols: flags.Protocols = None,
    magic: flags.Magic = None,
    floorplan: Annotated[
        str | None, typer.Option(metavar="NAME_OR_FILE", help="Try only this floorplan.")
    ] = None,
    effort: common.EffortOption = None,
    as_written: common.AsWrittenFlag = False,
    max_tiles: common.MaxTilesOption = None,
    seed: machine.Seed = 0,
    workers: common.WorkersOption = None,
    cluster: common.ClusterOption = None,
    output: Annotated[
        Path | None, common.output_option("Save the best design's layout.", suffix=".json")
    ] = None,
    plot: flags.Plot = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Find the best adder, floorplan and supply for a width."""
    from ftcompile.api.choose import choose
    from ftcompile.resources.hardware.machine import load_hardware

    words: dict[str, Any] = {"minimize": minimize, "magic": magic}
    with common.showing_partial_result(as_json), progress_bar() as progress:
        choice = choose(
            n,
            **words,
            max_qubits=flags.whole_number(max_qubits, "--max-qubits"),
            max_runtime=max_runtime,
            task=task,
            adders=adder or (),
            hardware=load_hardware(
                hardware, p=p, round_time=round_time, reaction_time=reaction_time
            ),
            budget=budget,
            error_model=error_model,
            protocols=protocols,
            floorplan=floorplan,
            effort=effort,
            as_written=as_written,
            max_tiles=max_tiles,
            seed=seed,
            plot=plot,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    common.print_result(choice, as_json)
    if output is not None:
        save_layout(choice.best.layout, output)
