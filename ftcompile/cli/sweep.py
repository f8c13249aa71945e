"""`ftcompile sweep`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from ftcompile.cli import common, machine, ranges
from ftcompile.cli import pricing_flags as flags
from ftcompile.cli.progress import progress_bar
from ftcompile.errors import InputError, Interrupted
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources import defaults
from ftcompile.resources.defaults import Storage
from ftcompile.support.tables import as_columns
from ftcompile.support.text import wrap

if TYPE_CHECKING:
    from ftcompile.resources.results.sweep import SweepRow

_COLUMNS = ("supply", "p", "budget", "d", "qubits", "runtime", "qubit-rounds")


def run(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="Specs, circuit files or layouts.")
    ],
    widths: Annotated[
        str | None, typer.Option("-n", metavar="LIST", help="Widths, such as 8,16 or 4-9.")
    ] = None,
    radices: Annotated[
        str | None, typer.Option("-r", metavar="LIST", help="Radices, for specs that have one.")
    ] = None,
    hardware: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Presets or TOML files.")
    ] = None,
    p: Annotated[
        list[str] | None, machine.p_option("Physical error rates, such as 1e-4,5e-4.", "LIST")
    ] = None,
    round_time: machine.RoundTime = None,
    reaction_time: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Reaction times, such as 1us,10us.")
    ] = None,
    budget: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Budgets, such as 1e-3,1e-9.")
    ] = None,
    error_model: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Error models or their files.")
    ] = None,
    protocols: flags.Protocols = None,
    magic: flags.Magic = None,
    floorplan: common.FloorplanOption = None,
    storage: flags.StorageKind = None,
    access_rounds: flags.AccessRounds = None,
    max_qubits: flags.MaxQubits = None,
    max_runtime: flags.MaxRuntime = None,
    repeat: flags.Repeat = None,
    effort: common.EffortOption = None,
    as_written: common.AsWrittenFlag = False,
    max_tiles: common.MaxTilesOption = None,
    seed: machine.Seed = 0,
    rotation_error: flags.RotationError = None,
    rotations: flags.Rotations = None,
    zero: common.ZeroOption = None,
    workers: common.WorkersOption = None,
    cluster: common.ClusterOption = None,
    output: Annotated[
        Path | None,
        common.output_option(
            "Save the rows as CSV, or as a LaTeX table if the name ends in .tex.",
            suffix=".csv",
            also=".tex",
        ),
    ] = None,
    plot: flags.Plot = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Estimate over lists of widths, radices, machines, budgets and error models."""
    from ftcompile.api.sweep import sweep
    from ftcompile.resources.hardware.machine import load_hardware

    machines = [
        load_hardware(name, round_time=round_time)
        for name in _words(hardware) or [defaults.HARDWARE]
    ]
    wants_latex = output is not None and output.suffix.lower() == ".tex"
    with _showing_finished_rows(as_json, output), progress_bar() as progress:
        rows = sweep(
            sources,
            n=ranges.whole_numbers("-n", widths) or None,
            r=ranges.whole_numbers("-r", radices) or None,
            hardware=machines,
            reaction_time=_words(reaction_time) or None,
            p=_numbers(p, "-p") or None,
            budget=_numbers(budget, "--budget") or None,
            error_model=_words(error_model) or defaults.ERROR_MODEL,
            protocols=protocols,
            magic=cast(SupplyKind | None, magic),
            floorplan=floorplan,
            storage=cast(Storage | None, storage),
            access_rounds=access_rounds,
            max_qubits=flags.whole_number(max_qubits, "--max-qubits"),
            max_runtime=max_runtime,
            repeat=flags.whole_number(repeat, "--repeat"),
            effort=effort,
            as_written=as_written,
            max_tiles=max_tiles,
            seed=seed,
            rotation_error=rotation_error,
            rotations=rotations,
            zero=zero or None,
            csv=None if wants_latex else output,
            latex=output if wants_latex else None,
            plot=plot,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    _print(rows, as_json)


@contextmanager
def _showing_finished_rows(as_json: bool, output: Path | None) -> Iterator[None]:
    """If the sweep is interrupted, print the rows that are done, and say that some are missing."""
    try:
        yield
    except Interrupted as stopped:
        _print(stopped.best, as_json)
        where = f", and {output} has only those" if output else ""
        rows = len(stopped.best)
        common.tell(f"ftcompile: interrupted; the sweep is partial, at {rows} rows{where}")
        raise


def _print(rows: Sequence["SweepRow"], as_json: bool) -> None:
    if as_json:
        common.print_json([row.summary() for row in rows])
    else:
        print(_report(rows))


def _words(values: list[str] | None) -> list[str]:
    """A list is written with commas, or by repeating its flag. A file's name may hold a comma."""
    words = []
    for text in values or ():
        is_one_file = "." in text and _is_file(text)
        words += [text] if is_one_file else text.split(",")
    return [word.strip() for word in words]


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:
        return False


def _numbers(values: list[str] | None, flag: str) -> list[float]:
    try:
        return [float(word) for word in _words(values)]
    except ValueError:
        text = ",".join(values or ())[:40]
        raise InputError(f"{flag} is {text!r}; write numbers and commas, as 1e-4,1e-3") from None


def _report(rows: Sequence["SweepRow"]) -> str:
    """A table for each source, machine and model, with the reasons for any refusals below it."""
    from ftcompile.resources.results.sweep import forecast_mark

    groups: dict[str, list[SweepRow]] = {}
    for row in rows:
        groups.setdefault(f"{row.source} on {row.hardware}, {row.error_model}", []).append(row)
    parts = []
    for title, group in groups.items():
        title += forecast_mark(group)
        if any(row.rewritten for row in group):
            title += "; the compiler rewrote it (see --as-written)"
        lines = [wrap(title), as_columns([_COLUMNS, *map(_cells, group)], left=1)]
        for row in (row for row in group if row.refused):
            lines.append(wrap(f"p = {row.p:g}, budget {row.budget:g}: {row.refused}", "", "  "))
        parts.append("\n".join(lines))
    footer = []
    if any(row.interpolated for row in rows):
        footer.append("~ marks a supply whose figures are interpolated.")
    if any(row.notes for row in rows):
        footer.append("--json and a CSV file give each row's notes, such as what is extrapolated.")
    if footer:
        parts.append("\n".join(footer))
    return "\n\n".join(parts)


def _cells(row: "SweepRow") -> tuple[str, ...]:
    from ftcompile.resources.hardware.units import format_time

    inputs = f"{row.p:g}", f"{row.budget:g}"
    if row.runtime_s is None:
        return "refused", *inputs, *"----"
    supply = f"{row.magic} x {row.factories}" if row.factories else str(row.magic)
    if row.interpolated:
        supply += " ~"
    figures = f"{row.physical_qubits:,}", format_time(row.runtime_s), f"{row.qubit_rounds:.2e}"
    return supply, *inputs, str(row.distance), *figures
