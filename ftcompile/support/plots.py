"""The one place where matplotlib figures are saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ftcompile.errors import InputError
from ftcompile.support.files import as_path, atomic_writer, check_writable
from ftcompile.support.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_DATES = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
"""For each format, the metadata that keeps the time of writing out of the file."""

FORMATS = tuple(_NO_DATES)


def figure_format(path: str | Path) -> str:
    """The format that a file's name asks for."""
    suffix = Path(path).suffix.lower()[1:]
    if suffix not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return suffix


def check_plot(path: str | Path | None) -> None:
    """Find out before the work, not after it, that a plot cannot be written."""
    if path is not None:
        figure_format(as_path(path))
        check_writable(path)


def plain(text: str) -> str:
    """A user's text, so that matplotlib neither reads it as mathematics nor hides it."""
    escaped = printable(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


@contextmanager
def saved_figure(path: str | Path, inches: tuple[float, float]) -> Iterator["Figure"]:
    """A figure that is written atomically at the end of the block, the same bytes every time."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    suffix = figure_format(path)
    with rc_context({"svg.hashsalt": "ftcompile"}):
        figure = Figure(figsize=inches, layout="constrained")
        yield figure
        with atomic_writer(path) as file:
            figure.savefig(file, format=suffix, dpi=110, metadata=_NO_DATES[suffix])
