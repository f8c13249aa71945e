"""The flags that `simulate` and `calibrate` share, and how their values are read."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from ftcompile.cli import common, machine
from ftcompile.cli.common import file_option
from ftcompile.errors import InputError

Value = TypeVar("Value")

Distances = Annotated[str, machine.distance_option("Odd code distances.", "D,...")]
Noise = Annotated[str, typer.Option(metavar="NAME", help="uniform or si1000.")]
Rates = Annotated[
    str | None,
    typer.Option(
        metavar="NAME=RATE,...",
        help="Replace rates of the noise model: one_qubit, two_qubit, reset, measure, idle, wait. "
        "A rate is a number, or a multiple of p such as 5p.",
    ),
]
Round = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="six-tick or seven-tick. Default: that of the shots or the fit that you give, "
        "or else six-tick for uniform noise and seven-tick for si1000 or with --rates.",
    ),
]
Decoder = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="pymatching, pymatching-correlated, another of sinter's, or module:attribute.",
    ),
]
Csv = Annotated[
    Path | None,
    file_option("Keep the shots in sinter's CSV format, and resume from it."),
]


def listed(text: str, read: Callable[[str], Value], flag: str, example: str) -> list[Value]:
    """Read values that commas separate.

    >>> listed("3, 5", int, "-d", "3,5")
    [3, 5]
    """
    try:
        return [read(item.strip()) for item in text.split(",")]
    except ValueError:
        raise InputError(f"cannot read {flag} {text!r}; write it like {flag} {example}") from None


def distances(text: str, flag: str = "-d") -> list[int]:
    return listed(text, int, flag, "3,5,7")


def ps(text: str | None, flag: str = "-p") -> list[float] | None:
    return None if text is None else listed(text, float, flag, "5e-4,1e-3")


def heed_ulimit() -> None:
    """Call this before numpy loads, as under `ulimit -v` its threads can crash the process."""
    from ftcompile.physical.sampling.memory import check_address_space
    from ftcompile.physical.size import address_space_bytes

    check_address_space()
    if address_space_bytes() is not None:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"


def rates(text: str | None) -> dict[str, str]:
    if text is None:
        return {}
    pairs = listed(text, _named, "--rates", "measure=5p,idle=0")
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"--rates {text!r} gives a rate twice")
    return dict(pairs)


def _named(text: str) -> tuple[str, str]:
    name, value = text.split("=")
    return name.strip(), value.strip()


@contextmanager
def resumable(csv: Path | None, *, takes_csv: bool = True) -> Iterator[None]:
    """Say what Ctrl-C left behind."""
    try:
        yield
    except KeyboardInterrupt:
        kept = f"run the same command to resume from {csv}" if csv else "--csv FILE keeps the shots"
        common.tell(f"ftcompile: interrupted; {kept}" if takes_csv else "ftcompile: interrupted")
        raise typer.Exit(130) from None
