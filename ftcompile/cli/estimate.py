"""`ftcompile estimate`."""

from pathlib import Path
from typing import Annotated, cast

import typer

from ftcompile.cli import common, machine
from ftcompile.cli import pricing_flags as flags
from ftcompile.cli.progress import progress_bar
from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.layout.storage import save_layout, save_program
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources import defaults
from ftcompile.resources.defaults import Storage
from ftcompile.support.plots import check_plot


def run(
    source: common.SourceArgument,
    hardware: machine.HardwareOption = defaults.HARDWARE,
    p: machine.POption = None,
    round_time: machine.RoundTime = None,
    reaction_time: machine.ReactionTime = None,
    budget: flags.Budget = None,
    error_model: machine.ErrorModelOption = defaults.ERROR_MODEL,
    protocols: flags.Protocols = None,
    distance: Annotated[
        int | None, machine.distance_option("Fix the distance, whatever the budget.")
    ] = None,
    magic: flags.Magic = None,
    factories: Annotated[
        int | None, typer.Option(help="Use this many factories; by default the cheapest number.")
    ] = None,
    floorplan: common.FloorplanOption = None,
    storage: flags.StorageKind = None,
    access_rounds: flags.AccessRounds = None,
    max_tiles: common.MaxTilesOption = None,
    max_qubits: flags.MaxQubits = None,
    max_runtime: flags.MaxRuntime = None,
    frontier: Annotated[
        bool, typer.Option("--frontier", help="List the best trades of qubits against runtime.")
    ] = False,
    plot: flags.Plot = None,
    plot_blocks: Annotated[
        Path | None, common.file_option("Draw where a program's time, qubits and error go.")
    ] = None,
    repeat: flags.Repeat = None,
    effort: common.EffortOption = None,
    as_written: common.AsWrittenFlag = False,
    seed: machine.Seed = 0,
    rotation_error: flags.RotationError = None,
    rotations: flags.Rotations = None,
    zero: common.ZeroOption = None,
    workers: common.WorkersOption = None,
    cluster: common.ClusterOption = None,
    output: Annotated[
        Path | None, common.output_option("Save the layout that was priced.", suffix=".json")
    ] = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Find the physical qubits, runtime and error on given hardware."""
    from ftcompile.api.estimate import estimate
    from ftcompile.resources.hardware.machine import load_hardware

    check_plot(plot_blocks)
    device = load_hardware(hardware, p=p, round_time=round_time, reaction_time=reaction_time)
    with common.showing_partial_result(as_json), progress_bar() as progress:
        result = estimate(
            source,
            hardware=device,
            budget=budget,
            error_model=error_model,
            protocols=protocols,
            magic=cast(SupplyKind | None, magic),
            distance=distance,
            floorplan=floorplan,
            factories=factories,
            storage=cast(Storage | None, storage),
            access_rounds=access_rounds,
            max_tiles=max_tiles,
            max_qubits=flags.whole_number(max_qubits, "--max-qubits"),
            max_runtime=max_runtime,
            frontier=frontier,
            plot=plot,
            repeat=flags.whole_number(repeat, "--repeat"),
            effort=effort,
            as_written=as_written,
            seed=seed,
            rotation_error=rotation_error,
            rotations=rotations,
            zero=zero or None,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    if isinstance(result.layout, Layout):
        common.warn_of_garbage(result.layout.circuit)
    if output is not None:
        _save(result.layout, output)
    if plot_blocks is not None:
        result.plot_blocks(plot_blocks)
    common.print_result(result, as_json)


def _save(layout: Layout | ProgramLayout | None, path: Path) -> None:
    if layout is None:
        raise InputError("counts alone have no layout to save; drop --output")
    if isinstance(layout, ProgramLayout):
        save_program(layout, path)
    else:
        save_layout(layout, path)
