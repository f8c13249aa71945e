"""The JSON files of a layout, and of a laid-out program."""

from pathlib import Path

from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.support.documents import Document
from ftcompile.support.files import atomic_writer, read_text

MAX_BYTES = 1 << 30
_DOCUMENT = Document("layout", 3, Layout)
_VERSION_2 = Document("layout", 2, Layout)
_PROGRAM = Document("program", 1, ProgramLayout)


def encode_layout(layout: Layout) -> bytes:
    """A layout that needs nothing of version 3 is written as version 2, for older releases."""
    circuit = layout.circuit
    if circuit.function is None and circuit.origin is None and layout.in_whole_steps:
        return _VERSION_2.encode(layout)
    return _DOCUMENT.encode(layout)


def save_layout(layout: Layout, path: str | Path) -> None:
    with atomic_writer(path) as file:
        file.write(encode_layout(layout))


def read_layout(path: str | Path) -> Layout:
    """Read a saved layout. This checks its types; `ftcompile.checks` checks its sense."""
    return _DOCUMENT.decode(read_text(path, max_bytes=MAX_BYTES), path)


def save_program(program: ProgramLayout, path: str | Path) -> None:
    with atomic_writer(path) as file:
        file.write(_PROGRAM.encode(program))


def read_saved(path: str | Path) -> Layout | ProgramLayout:
    """Read a saved layout or a saved program, whichever the file says that it is."""
    text = read_text(path, max_bytes=MAX_BYTES)
    if _PROGRAM.is_format_of(text):
        return _PROGRAM.decode(text, path)
    return _DOCUMENT.decode(text, path)
