"""The `ftcompile` command."""

import gc
import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from ftcompile import __version__
from ftcompile.cli import (
    adders,
    calibrate,
    choose,
    circuit,
    common,
    compare,
    compile,
    estimate,
    export,
    simulate,
    sweep,
    verify,
)
from ftcompile.cli.help import Command, Group
from ftcompile.cli.stopping import INTERRUPTED, StopSignals
from ftcompile.errors import InputError
from ftcompile.support.arguments import command_line
from ftcompile.support.garbage import collect_seldom
from ftcompile.support.overwriting import guarding_inputs

app = typer.Typer(
    cls=Group,
    help="Compile adders and other quantum circuits to verified surface-code layouts.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "adders": adders.run,
    "compare": compare.run,
    "circuit": circuit.run,
    "compile": compile.run,
    "verify": verify.run,
    "estimate": estimate.run,
    "choose": choose.run,
    "sweep": sweep.run,
    "simulate": simulate.run,
    "export": export.run,
    "calibrate": calibrate.run,
}
for _name, _function in _COMMANDS.items():
    app.command(_name, cls=Command)(_function)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ftcompile {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with command_line(), guarding_inputs():
            status = app(arguments or ["--help"], prog_name="ftcompile", standalone_mode=False)
        return status or 0
    except InputError as error:
        message = str(error)
    except OSError as error:  # Such as a full disk behind standard output.
        message = f"{error.filename or 'cannot go on'}: {error.strerror or error}"
    except MemoryError:
        message = "out of memory; try a smaller circuit"
    except typer.Abort:
        return INTERRUPTED
    except Exception as error:
        # Typer does not export the class of its usage errors.
        if not hasattr(error, "format_message"):
            raise
        message = f"{error.format_message()} See --help."
    common.tell(f"ftcompile: {message}")
    return 2


def main() -> None:
    """Run the command in a process of its own, whose signals and streams it may set."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the locale.
    collect_seldom()
    signals = StopSignals()
    try:
        status = run(sys.argv[1:])
        signals.ignore()
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status == INTERRUPTED:
        status = signals.exit_status
    gc.freeze()  # The collections on the way out would only free what the exit frees.
    sys.exit(status)
