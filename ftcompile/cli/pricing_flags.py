"""The flags that `estimate`, `choose` and `sweep` share."""

import re
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated

import typer

from ftcompile.cli.common import file_option
from ftcompile.errors import InputError

Protocols = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also try the factories in this TOML file.")
]
Magic = Annotated[
    str | None,
    typer.Option(metavar="KIND", help="Try only cultivation, factory, ccz or border."),
]
Budget = Annotated[
    float | None,
    typer.Option(
        help="The chance that the whole run may fail: by default 0.001, "
        "or for an algorithm that of least expected cost."
    ),
]
StorageKind = Annotated[
    str | None,
    typer.Option(
        metavar="KIND",
        help="Keep a program's waiting qubits plain or yoked; by default the cheaper.",
    ),
]
AccessRounds = Annotated[
    int | None,
    typer.Option(metavar="N", help="Assume that a load from a yoked store takes N rounds."),
]
MaxQubits = Annotated[
    str | None, typer.Option(metavar="N", help="Most physical qubits, such as 500000 or 2e6.")
]
MaxRuntime = Annotated[
    str | None, typer.Option(metavar="TIME", help="Longest mean runtime, such as 5ms.")
]
Repeat = Annotated[
    str | None,
    typer.Option(metavar="N", help="Price N runs, one after another, under the one budget."),
]
RotationError = Annotated[
    float | None,
    typer.Option(help="Total error of approximated rotations; by default it is searched."),
]
Rotations = Annotated[
    str | None,
    typer.Option(
        metavar="METHOD",
        help="plain, mixed, hamming-weight or phase-gradient; by default it is searched.",
    ),
]
Plot = Annotated[Path | None, file_option("Draw the result to a .png, .svg or .pdf file.")]

_MAX_DIGITS = 40


def whole_number(text: str | None, flag: str) -> int | None:
    """Read a count as the report prints it, or with an exponent.

    >>> whole_number("1,200,000", "--repeat"), whole_number("2.5e6", "--repeat")
    (1200000, 2500000)
    """
    if text is None:
        return None
    try:
        number = Decimal(re.sub(r",(?=\d{3}(,|$))", "", text))
        if number.is_finite() and number.adjusted() < _MAX_DIGITS and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise InputError(f"{flag} is {text[:40]!r}; write a whole number, such as 500000 or 5e5")
