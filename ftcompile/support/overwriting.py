"""The guard that no command or verb overwrites a file that it reads, or one that is read-only.

`files.py` reports every read and write here, so included files and tables are covered without
being named. Files are compared by device and inode, which sees through links of both kinds.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from ftcompile.errors import InputError

_ANYONE_MAY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH

_Identity = tuple[int, int]
"""A file's device and inode."""


class _Seen(NamedTuple):
    """The files read and written so far, each with the first name that it went by."""

    inputs: dict[_Identity, str]
    outputs: dict[_Identity, str]


_SEEN: ContextVar[_Seen | None] = ContextVar("seen", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within this block, or a function decorated with it, no file is both read and written."""
    token = _SEEN.set(_SEEN.get() or _Seen({}, {}))
    try:
        yield
    finally:
        _SEEN.reset(token)


def will_read(*paths: object) -> None:
    """Note inputs. Anything that is not the path of a file is passed over."""
    seen = _SEEN.get()
    if seen is None:
        return
    for name, status in _existing_files(paths):
        _note(seen, seen.inputs, name, status)


def will_write(*paths: object) -> None:
    """Note outputs. Call this early, so that a clash is found before the work and not after it."""
    seen = _SEEN.get()
    for name, status in _existing_files(paths):
        if seen is not None:
            _note(seen, seen.outputs, name, status)
        # The system lets anyone rename over a read-only file, and lets root write to it.
        if not status.st_mode & _ANYONE_MAY_WRITE or not os.access(name, os.W_OK):
            raise InputError(
                f"{name}: cannot write it: it is read-only; choose another name or make it writable"
            )


def _existing_files(paths: tuple[object, ...]) -> Iterator[tuple[str, os.stat_result]]:
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            continue
        try:
            status = Path(path).stat()
        except (OSError, ValueError):
            continue
        if stat.S_ISREG(status.st_mode):
            yield os.fspath(path), status


def _note(seen: _Seen, names: dict[_Identity, str], name: str, status: os.stat_result) -> None:
    identity = status.st_dev, status.st_ino
    names.setdefault(identity, name)
    if identity in seen.inputs and identity in seen.outputs:
        raise InputError(
            f"{seen.outputs[identity]}: writing it would overwrite the input "
            f"{seen.inputs[identity]}; choose another name"
        )
