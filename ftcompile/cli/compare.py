"""`ftcompile compare`."""

import csv
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ftcompile.cli import common
from ftcompile.cli.progress import progress_bar
from ftcompile.errors import InputError
from ftcompile.support.files import DASH, write_text
from ftcompile.support.plots import FORMATS as PLOTS
from ftcompile.support.tables import format_table
from ftcompile.support.text import printable

if TYPE_CHECKING:
    from ftcompile.adders.comparison import AdderCost

_TABLES = ("text", "csv", "json")
_NUMBERS = re.compile(r"([0-9]{1,5})(?:(?:-|\.\.)([0-9]{1,5}))?")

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
            help="text, csv, json, png, svg or pdf; by default from -o.",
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
    with progress_bar() as progress:
        costs = compare(
            adders or ADDERS,
            n=_numbers("-n", widths),
            r=_numbers("-r", radices),
            best=best and best.replace("-", "_"),
            limits=limits,
            on_miss=common.note,
            progress=progress,
        )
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
    _deliver(costs, kind, output, against)
    if output not in (None, DASH):
        print(_table(costs, "json" if as_json else "text"), end="")


def _format(kind: str | None, output: Path | None, as_json: bool) -> str:
    """The format to write, checked before any work is done."""
    suffix = None if output is None else output.suffix.lower()[1:].replace("txt", "text")
    kind = kind or suffix or ("json" if as_json else "text")
    if kind not in (*_TABLES, *PLOTS):
        raise InputError(f"unknown format {kind!r}; choose from {', '.join(_TABLES + PLOTS)}")
    if kind in PLOTS and suffix != kind:
        raise InputError(f"a plot needs a file; add -o FILE.{kind}")
    if as_json and output is None and kind != "json":
        raise InputError(f"--json and --format {kind} both print the table; drop one, or add -o")
    return kind


def _numbers(flag: str, text: str | None) -> list[int]:
    numbers: list[int] = []
    for item in [] if text is None else text.split(","):
        match = _NUMBERS.fullmatch(item.strip())
        if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise InputError(f"{flag}: cannot read {item!r}; give numbers as in 4,8,16 or 1-9")
        numbers += span
    return numbers


def _deliver(
    costs: Sequence["AdderCost"], kind: str, output: Path | None, against: str | None
) -> None:
    if output is None:
        print(_table(costs, kind), end="")
    elif kind in _TABLES:
        write_text(output, _table(costs, kind))
    else:
        from ftcompile.adders.charts import plot_costs

        by_radix = len({cost.n for cost in costs}) == 1 and any(cost.r for cost in costs)
        plot_costs(costs, output, against or ("r" if by_radix else "n"))


def _table(costs: Sequence["AdderCost"], kind: str) -> str:
    rows = [cost.summary() for cost in costs]
    if kind == "json":
        return json.dumps(rows, indent=2) + "\n"
    if kind == "csv":
        text = io.StringIO()
        writer = csv.DictWriter(text, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _inert(value) for key, value in row.items()} for row in rows)
        return text.getvalue()
    # Garbage and checks have notes of their own, and a column that is all empty says nothing.
    hidden = {
        "source",
        "garbage_qubits",
        "checked",
        *(() if any(cost.r for cost in costs) else ("r",)),
    }
    return format_table([{k: v for k, v in row.items() if k not in hidden} for row in rows])


def _inert(value: object) -> object:
    """A name that a spreadsheet would take for a formula gets a quote before it."""
    if not isinstance(value, str):
        return value
    return "'" * value.startswith(("=", "+", "-", "@")) + printable(value)
