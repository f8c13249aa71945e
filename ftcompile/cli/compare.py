"""`ftcompile compare`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ftcompile.cli import common, ranges
from ftcompile.cli.progress import progress_bar
from ftcompile.errors import InputError
from ftcompile.support.files import DASH, write_text
from ftcompile.support.plots import FORMATS as PLOTS
from ftcompile.support.tables import as_columns, as_csv, as_latex

if TYPE_CHECKING:
    from ftcompile.adders.comparison import AdderCost

_TABLES = ("text", "csv", "json", "latex")
_FORMAT_OF_SUFFIX = {"txt": "text", "tex": "latex"}

_LATEX_HEADINGS = {
    "adder": "Adder",
    "t_count": "T-count",
    "t_depth": "T-depth",
    "reaction_depth": "Reaction depth",
    "qubits": "Qubits",
    "garbage_qubits": "Garbage qubits",
    "checked": "Checked",
}

Limit = Annotated[int | None, typer.Option(min=0, help="A limit for --best.")]


def run(
    adders: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ADDER]...",
            help="Specs, which may leave out n and r, or files. By default, every adder.",
            show_default=False,
        ),
    ] = None,
    widths: Annotated[
        str | None, typer.Option("-n", metavar="LIST", help="Widths, such as 16,64,256 or 4-12.")
    ] = None,
    radices: Annotated[
        str | None, typer.Option("-r", metavar="LIST", help="Radices, such as 2,4,8 or 1-9.")
    ] = None,
    best: Annotated[
        str | None,
        typer.Option(
            metavar="COST",
            help="Keep only the radix with the least t_count, t_depth, reaction_depth or qubits.",
        ),
    ] = None,
    max_t_count: Limit = None,
    max_t_depth: Limit = None,
    max_reaction_depth: Limit = None,
    max_qubits: Limit = None,
    output: Annotated[Path | None, common.output_option("Save the table or the plot.")] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="text, csv, json, latex, png, svg or pdf; by default from -o.",
        ),
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="n|r", help="The plot's axis; by default n, if it varies.")
    ] = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Tabulate or plot the counted costs of adders, or find the best radix."""
    from ftcompile.adders.catalog import ADDERS
    from ftcompile.api.compare import compare

    kind = _format(kind, output, as_json)
    if against not in (None, "n", "r"):
        raise InputError(f"--against {against} is not supported; it takes n or r")
    given = {
        "t_count": max_t_count,
        "t_depth": max_t_depth,
        "reaction_depth": max_reaction_depth,
        "qubits": max_qubits,
    }
    limits = {name: limit for name, limit in given.items() if limit is not None}
    if limits and best is None:
        raise InputError("the --max options are limits for --best; add it, as in --best t_count")
    if best is not None:
        best = best.replace("-", "_")
    with progress_bar() as progress:
        costs = compare(
            adders or ADDERS,
            n=ranges.whole_numbers("-n", widths),
            r=ranges.whole_numbers("-r", radices),
            best=best,
            limits=limits,
            on_miss=common.note,
            progress=progress,
        )
    _note_caveats(costs)
    _deliver(costs, kind, output, against)
    if output not in (None, DASH):
        print(_table(costs, "json" if as_json else "text"), end="")


def _note_caveats(costs: Sequence["AdderCost"]) -> None:
    for adder in dict.fromkeys(cost.adder for cost in costs if cost.garbage_qubits):
        most = max(cost.garbage_qubits for cost in costs if cost.adder == adder)
        common.note(
            f"{adder} leaves garbage (up to {most:,} qubits), so it is not valid on superpositions"
        )
    for cost in costs:
        if not cost.checked:
            common.note(
                f"{cost.source} is counted, but not checked to add; that needs registers a and b, "
                "exact gates and a state small enough to simulate"
            )


def _format(kind: str | None, output: Path | None, as_json: bool) -> str:
    """The format to write, checked before any work is done."""
    suffix = "" if output is None else output.suffix.lower().removeprefix(".")
    default = "json" if as_json else "text"
    kind = kind or suffix or default
    kind = _FORMAT_OF_SUFFIX.get(kind, kind)
    if kind not in (*_TABLES, *PLOTS):
        raise InputError(f"unknown format {kind!r}; choose from {', '.join(_TABLES + PLOTS)}")
    if kind in PLOTS and suffix != kind:
        raise InputError(f"a plot needs a file; add -o FILE.{kind}")
    if as_json and output is None and kind != "json":
        raise InputError(f"--json and --format {kind} both print the table; drop one, or add -o")
    return kind


def _deliver(
    costs: Sequence["AdderCost"], kind: str, output: Path | None, against: str | None
) -> None:
    if output is None:
        print(_table(costs, kind), end="")
    elif kind in _TABLES:
        write_text(output, _table(costs, kind))
    else:
        from ftcompile.adders.charts import plot_costs

        one_width = len({cost.n for cost in costs}) == 1
        default_axis = "r" if one_width and any(cost.r for cost in costs) else "n"
        plot_costs(costs, output, against or default_axis)


def _table(costs: Sequence["AdderCost"], kind: str) -> str:
    records = [cost.summary() for cost in costs]
    if kind == "json":
        return json.dumps(records, indent=2) + "\n"
    if kind == "csv":
        return as_csv(list(records[0]), [record.values() for record in records])
    # A table in a paper is read without the notes that were printed beside it.
    names = _telling_columns(costs, caveats=kind == "latex")
    rows = [[record[name] for name in names] for record in records]
    if kind == "latex":
        return as_latex([_LATEX_HEADINGS.get(name, name) for name in names], rows)
    return as_columns([names, *rows], keys=1) + "\n"


def _telling_columns(costs: Sequence["AdderCost"], *, caveats: bool) -> list[str]:
    """The columns for a reader: one that is empty or repeats another says nothing."""
    shown = {
        "source": False,
        "r": any(cost.r for cost in costs),
        "garbage_qubits": caveats and any(cost.garbage_qubits for cost in costs),
        "checked": caveats and not all(cost.checked for cost in costs),
    }
    return [name for name in costs[0].summary() if shown.get(name, True)]
