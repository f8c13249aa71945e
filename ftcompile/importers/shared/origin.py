"""The text of a circuit, and where it comes from."""

from pathlib import Path
from typing import NamedTuple

from ftcompile.circuits.limits import MAX_FILE_BYTES, check_limit
from ftcompile.support.files import name_of, read_text


class Origin(NamedTuple):
    """The circuit's `name`, its `place` in messages, and its file unless it is in memory."""

    name: str
    place: str
    path: Path | None = None

    @classmethod
    def of_file(cls, path: str | Path) -> "Origin":
        return cls(name_of(path), str(path), Path(path))


class Place(NamedTuple):
    """A position in a file's text. Its line is counted only if it is printed."""

    file: str
    text: str
    offset: int

    def __str__(self) -> str:
        return f"{self.file}:{self.text.count(chr(10), 0, self.offset) + 1}"


def read_source(path: str | Path) -> str:
    """The text of a circuit's file, whose comments may be in any code page."""
    return read_text(path, max_bytes=MAX_FILE_BYTES, lenient=True).lstrip("\ufeff")


def tidied(text: str) -> str:
    """Text from memory, as it would be read from a file."""
    check_limit(len(text), MAX_FILE_BYTES, "characters in a circuit's text")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
