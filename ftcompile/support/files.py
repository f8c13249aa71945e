"""The one place where users' files are read and results are written."""

import codecs
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, TextIO

from ftcompile.errors import InputError
from ftcompile.support.overwriting import will_read, will_write

DASH = Path("-")
_DASH_STREAM: ContextVar[TextIO | None] = ContextVar("dash_stream", default=None)

_PIECE_BYTES = 1 << 24

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: object) -> Path:
    """An argument that must be a path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a file's path; give a str or a Path")
    return Path(os.fsdecode(path))


def output_path(path: object) -> Path:
    """The path of a file to write. pathlib would turn the folder `new/` into the file `new`."""
    target = as_path(path)
    if isinstance(path, str) and path.replace(os.sep, "/").endswith(("/", "/.")):
        raise InputError(f"{path}: cannot write it: that names a folder; add the file's name")
    return target


def read_text(path: str | Path, *, max_bytes: int, lenient: bool = False) -> str:
    """Read a text file however it was saved, with every line ending as a newline.

    Bytes that are not Unicode are refused. With `lenient` they become U+FFFD instead, which suits
    formats whose grammar is ASCII: the parser then rejects them everywhere but in comments.
    """
    will_read(path)
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > max_bytes
            data = b"" if too_large else _read_up_to(file, max_bytes)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {_reason(error)}") from None
    if too_large or len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes:,} bytes")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "replace" if lenient else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: not UTF-8 or UTF-16 text; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_up_to(file: BinaryIO, max_bytes: int) -> bytes:
    """Read in pieces, because a pipe has no size to check beforehand."""
    pieces = []
    total = 0
    while total <= max_bytes:
        piece = file.read(_PIECE_BYTES)
        if not piece:
            break
        pieces.append(piece)
        total += len(piece)
    return b"".join(pieces)


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Every format begins with an ASCII character, so a zero byte gives unmarked UTF-16 away.
    if data[:1] == b"\0":
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-8-sig"


@contextmanager
def dash_as_standard_output() -> Iterator[None]:
    """Within this block the file `-` is standard output, and what is printed goes to errors."""
    token = _DASH_STREAM.set(sys.stdout)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _DASH_STREAM.reset(token)


@contextmanager
def atomic_writer(path: str | Path) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only once it is complete."""
    target = output_path(path)
    stream = _DASH_STREAM.get()
    try:
        if target == DASH and stream is not None:
            yield stream.buffer
            stream.buffer.flush()
            return
        will_write(path)
        if target.exists() and not target.is_file():
            # Renaming over a device or a pipe would destroy it.
            with target.open("wb") as file:
                yield file
        else:
            with _draft_of(target.resolve()) as file:
                yield file
    except OSError as error:
        if target == DASH and isinstance(error, BrokenPipeError):
            raise  # The reader has seen enough, as `head` does, and the command ends quietly.
        raise InputError(f"{path}: cannot write it: {_reason(error)}") from None


@contextmanager
def _draft_of(target: Path) -> Iterator[BinaryIO]:
    """A new file beside `target`, which takes its place and its mode if the block ends well."""
    draft = target.with_name(f".ftcompile-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("wb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: str | Path) -> None:
    """Find out before a long run, not after it, that its file may not or cannot be written."""
    target = output_path(path)
    if target == DASH and _DASH_STREAM.get() is not None:
        return
    try:
        usable = target.parent.is_dir() and not target.is_dir() and "\0" not in str(path)
    except OSError:
        usable = False
    if not usable:
        raise InputError(f"{path}: cannot write it: give a file in a folder that exists")
    will_write(path)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_writer(path) as file:
        file.write(text.encode(errors="replace"))


def name_of(path: str | Path) -> str:
    r"""The last part of a path, fit to be stored: bytes that are not UTF-8 are spelt out.

    >>> print(name_of(os.fsdecode(b"chips/caf\xe9.txt")))
    caf\udce9.txt
    """
    return Path(path).name.encode(errors="backslashreplace").decode()


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
