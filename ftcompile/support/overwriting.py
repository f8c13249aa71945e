"""The guard that no command or verb overwrites a file that it reads.

`files.py` reports every read and write here, so included files and tables are covered without
being named. Files are compared by device and inode, which sees through links of both kinds.
"""

import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ftcompile.errors import InputError

_Identity = tuple[int, int]


class _Seen(NamedTuple):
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
    for path in paths:
        if (seen := _SEEN.get()) is not None and (identity := _identity(path)):
            seen.inputs.setdefault(identity, str(path))
            _check(seen, identity)


def will_write(*paths: object) -> None:
    """Note outputs. Call this early, so that a clash is found before the work and not after it."""
    for path in paths:
        if (seen := _SEEN.get()) is not None and (identity := _identity(path)):
            seen.outputs.setdefault(identity, str(path))
            _check(seen, identity)


def _identity(path: object) -> _Identity | None:
    if isinstance(path, str | PathLike):
        with suppress(OSError, ValueError):
            status = Path(path).stat()
            if stat.S_ISREG(status.st_mode):
                return status.st_dev, status.st_ino
    return None


def _check(seen: _Seen, identity: _Identity) -> None:
    if identity in seen.inputs and identity in seen.outputs:
        raise InputError(
            f"{seen.outputs[identity]}: writing it would overwrite the input "
            f"{seen.inputs[identity]}; choose another name"
        )
