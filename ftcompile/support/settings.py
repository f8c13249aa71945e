"""Small TOML files of settings: hardware, error models and protocols."""

import math
import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ftcompile.errors import InputError
from ftcompile.support.files import read_text
from ftcompile.support.text import suggestion

VERSION = 1
MAX_BYTES = 1 << 14
_LONGEST_FILE_NAME = 255
"""In bytes. Asking the system about a longer one is an error."""


def is_file_name(name: str | Path) -> bool:
    """Whether something that is not a built-in name was meant as a path."""
    if isinstance(name, Path) or any(mark in name for mark in "./\\"):
        return True
    length = len(name.encode(errors="replace"))
    return 0 < length <= _LONGEST_FILE_NAME and Path(name).exists()


def read_toml(path: str | Path, max_bytes: int = MAX_BYTES) -> dict[str, Any]:
    """Read a file of settings, less its optional `version`."""
    text = read_text(path, max_bytes=max_bytes, lenient=True)
    text = text.replace("\xa0", " ")  # Text pasted from a web page has no-break spaces.
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path}: not valid TOML: {error}; write lines like p = 1e-3 or name = "lab"'
        ) from None
    if table.pop("version", VERSION) not in (VERSION, str(VERSION)):
        raise InputError(f"{path}: unknown version; this ftcompile reads version = {VERSION}")
    return table


def check_keys(table: Mapping[str, Any], keys: Collection[str], place: str) -> None:
    """Refuse a key that is not one of `keys`, and text that could not be decoded."""
    for key, value in table.items():
        if key not in keys:
            word = str(key)
            raise InputError(f"{place}: unknown key {word[:40]!r}; {suggestion(word, keys)}")
        if isinstance(value, str) and "\ufffd" in value:
            raise InputError(f"{place}: {key} is not UTF-8 or UTF-16 text; save the file as UTF-8")


def read_settings(path: str | Path, keys: Collection[str]) -> dict[str, Any]:
    """Read a flat table that may hold only `keys` and a `version`."""
    table = read_toml(path)
    for key, value in table.items():
        if isinstance(value, dict):
            raise InputError(f"{path}: drop the [{key[:40]}] heading; every key goes at the top")
    check_keys(table, keys, str(path))
    return table


def number(value: Any, what: str) -> float:
    """A setting that must be a finite number, in quotes or not."""
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    raise InputError(f"{what} must be a finite number, such as 0.001 or 1e-3")
