"""Arguments and printing that several commands share."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ftcompile.api.export_formats import implied_format
from ftcompile.api.load import Loaded, load
from ftcompile.api.options import compile as compile_keywords
from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.families import BUILT_IN
from ftcompile.errors import InputError, Interrupted
from ftcompile.importers.registry import TEXT_FORMATS
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import SUPPLIES
from ftcompile.support.arguments import given
from ftcompile.support.files import DASH, check_writable, dash_as_standard_output, output_path
from ftcompile.support.tables import as_text, cell
from ftcompile.support.text import alternatives, printable, wrap

if TYPE_CHECKING:
    from ftcompile.resources.results.choice import Choice
    from ftcompile.resources.results.estimate import Estimate

SourceArgument = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        help="A spec such as higher-radix:n=64,r=4, a circuit's file (OpenQASM, .qc or .real) "
        "or a saved layout.",
    ),
]
RotationError = Annotated[
    float | None,
    typer.Option(help="Approximate rotations that are not Clifford+T, within this total error."),
]
RotationsOption = Annotated[
    str | None,
    typer.Option(
        metavar="METHOD",
        help="Approximate them by plain (default), mixed, hamming-weight or phase-gradient.",
    ),
]
ZeroOption = Annotated[
    list[str] | None,
    typer.Option(
        "--zero",
        metavar="QUBITS",
        help="Registers or qubits of a circuit file that start in 0, such as anc,q[3],q[16-30].",
    ),
]
FloorplanOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME_OR_FILE",
        help=f"auto (default), {', '.join(BUILT_IN[1:])} or a file.",
    ),
]
MagicOption = Annotated[
    str | None,
    typer.Option(metavar="KIND", help=f"{alternatives(SUPPLIES)}; by default cultivation."),
]
EffortOption = Annotated[
    int | None, typer.Option(help="Trade compile time for volume: 0 to 3, by default 1.")
]
AsWrittenFlag = Annotated[
    bool, typer.Option("--as-written", help="Do not rewrite the circuit's Toffolis more cheaply.")
]
MaxTilesOption = Annotated[
    int | None, typer.Option(metavar="N", help="The most tiles that the floorplan may have.")
]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", help="Processes to use; by default one per core.")
]
ClusterOption = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
]

_TELLING_SUFFIXES = {".json", ".png", ".pdf", ".csv", ".toml", *(f.suffix for f in TEXT_FORMATS)}
"""Those that name a format, besides the exports'."""


def _claim_standard_output(context: typer.Context) -> None:
    if context.meta.get("standard_output_claimed"):
        raise InputError("--json and -o - both write to standard output; drop one")
    context.meta["standard_output_claimed"] = True


def _json_flag(context: typer.Context, wanted: bool) -> bool:
    if wanted:
        _claim_standard_output(context)
    return wanted


def _output_path(text: str) -> Path:
    """`./-` is a file, although pathlib shortens it to a dash."""
    path = output_path(text)
    return path.absolute() if path == DASH and text != "-" else path


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def file_option(help: str) -> Any:
    """A flag that names a file to write, besides `-o`."""
    return typer.Option(metavar="FILE", help=help, parser=output_path)


def _output(context: typer.Context, path: Path | None) -> Path | None:
    if path == DASH:
        _claim_standard_output(context)
        context.with_resource(dash_as_standard_output())
    elif path is not None:
        check_writable(path)
    return path


def _check_suffix(command: str | None, path: Path, wanted: str) -> None:
    suffix, exported = path.suffix.lower(), implied_format(path)
    if exported or (suffix != wanted and suffix in _TELLING_SUFFIXES):
        other = ", or use ftcompile export" if exported else ""
        raise InputError(
            f"{path}: the name implies another format than {command} saves; "
            f"give a name like out{wanted}{other}"
        )


def output_option(help: str, *, suffix: str | None = None, also: str | None = None) -> Any:
    """`-o FILE`, checked before the command starts.

    A command with one format gives its `suffix`. Then a name like `x.html` is refused, though one
    that implies no format is not. `also` is the suffix of a second format.

    With `-o -`, files.py writes the file to standard output and all printing goes to errors.
    """

    def check(context: typer.Context, path: Path | None) -> Path | None:
        if path is not None and suffix is not None and path.suffix.lower() != also:
            _check_suffix(context.info_name, path, suffix)
        return _output(context, path)

    return typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help=f"{help} Give - for standard output.",
        parser=_output_path,
        callback=check,
    )


JsonFlag = Annotated[
    bool, typer.Option("--json", help="Print the result as JSON.", callback=_json_flag)
]


def print_result(result: "Estimate | Choice", as_json: bool) -> None:
    if as_json:
        print_json(result.as_dict())
    else:
        print(result)


@contextmanager
def showing_partial_result(as_json: bool) -> Iterator[None]:
    """If a search is interrupted, print its best so far before the command ends."""
    try:
        yield
    except Interrupted as stopped:
        print_result(stopped.best, as_json)
        raise


def tell(message: str) -> None:
    """Say something that is no part of the result. A log gets it on one line, for grep."""
    print(wrap(message) if sys.stderr.isatty() else printable(message), file=sys.stderr)


def note(message: str) -> None:
    tell(f"note: {message}")


def load_source(
    source: str, rotation_error: float | None, rotations: str | None, zero: list[str] | None = None
) -> Loaded:
    """Load SOURCE, and warn if its circuit leaves garbage."""
    loaded = load(source, rotation_error=rotation_error, rotations=rotations, zero=zero or None)
    if isinstance(loaded, Circuit | Layout):
        warn_of_garbage(loaded.circuit if isinstance(loaded, Layout) else loaded)
    return loaded


def warn_of_garbage(circuit: Circuit) -> None:
    for register in circuit.garbage:
        note(
            f"{circuit.name} leaves garbage in register {register.name} "
            f"({register.size} qubits), so it is not valid on superpositions"
        )


def compile_options(**flags: Any) -> CompileOptions | None:
    """Gather the compiler's flags, or None if none was given."""
    return compile_keywords.compile_options(None, flags) if given(**flags) else None


def check_output(path: Path, csv: Path | None = None) -> None:
    """Check a file that is not given by `output_option`, or that must differ from the shots."""
    check_writable(path)
    if csv is not None and path.resolve() == csv.resolve():
        raise InputError(f"{path} would overwrite the shots in --csv; give another name")


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_figures(figures: Mapping[str, object], as_json: bool) -> None:
    """Print named figures, as JSON or as aligned lines."""
    if as_json:
        print_json(figures)
        return
    print(as_text([(name, cell(value)) for name, value in figures.items()]))
