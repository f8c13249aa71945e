"""The TOML file that lists factories: the built-in ones, or a user's own."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from ftcompile.errors import InputError
from ftcompile.resources.supplies.protocol import STATE_NAMES, FactoryDesign, FactoryTable, Point
from ftcompile.support.settings import check_keys, number, read_toml

MAX_BYTES = 1 << 17
_KEYS = ("name", "state", "qubits", "batch", "p", "error", "rounds")
_RANGES = {
    "qubits": (1, 1e8),
    "batch": (1, 1000),
    "p": (1e-12, 0.5),
    "error": (1e-100, 0.5),
    "rounds": (1, 1e9),
}

FactorySource = str | Path | Mapping[str, Any]
"""The path of a file of protocols, or its contents as a dictionary."""


def load_factories(source: FactorySource | None) -> FactoryTable:
    """Read and check a table of factories. None gives only those that are built in.

    >>> row = {"name": "mine", "qubits": 900, "p": 1e-3, "error": 1e-9, "rounds": 40}
    >>> load_factories({"protocol": [row]}).designs[0].points
    (Point(p=0.001, error=1e-09, rounds=40.0),)
    """
    if source is None:
        return FactoryTable()
    if isinstance(source, str | Path):
        place, table = str(source), read_toml(source, MAX_BYTES)
    elif isinstance(source, Mapping):
        place, table = "protocols", {k: v for k, v in source.items() if k != "version"}
    else:
        raise InputError(f"protocols is a {type(source).__name__}; give a path or a dictionary")
    entries = table.get("protocol")
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(f"{place}: it lists no protocol; start each with a line [[protocol]]")
    check_keys(table, ("built_in", "protocol"), place)
    if not isinstance(table.get("built_in", True), bool):
        raise InputError(f"{place}: built_in must be true or false")
    designs: dict[str, FactoryDesign] = {}
    for index, entry in enumerate(entries, 1):
        design = _design(entry, f"{place}: protocol {index}")
        if designs.setdefault(design.name, design) is not design:
            raise InputError(
                f"{place}: protocol {index}: the name {design.name[:40]!r} is taken; "
                "for figures at several p, make p, error and rounds lists"
            )
    return FactoryTable(tuple(designs.values()), table.get("built_in", True))


def _design(entry: Any, place: str) -> FactoryDesign:
    if not isinstance(entry, Mapping):
        raise InputError(f"{place}: it must be a table; start it with a line [[protocol]]")
    check_keys(entry, _KEYS, place)
    entry = {"state": "t", "batch": 1, **entry}
    if missing := [key for key in _KEYS if key not in entry]:
        raise InputError(f"{place}: it lacks {', '.join(missing)}")
    name = entry["name"]
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{place}: name must be text in quotes")
    state = next((s for s in STATE_NAMES if s == str(entry["state"]).strip().lower()), None)
    if state is None:
        raise InputError(f'{place}: state must be "t" or "ccz"')
    qubits, batch = (_whole(entry[key], key, place) for key in ("qubits", "batch"))
    if state == "ccz" and batch != 1:
        raise InputError(f"{place}: a CCZ factory makes one state at a time; drop batch")
    return FactoryDesign(name.strip(), state, qubits, batch, _points(entry, place))


def _points(entry: Mapping[str, Any], place: str) -> tuple[Point, ...]:
    columns = []
    for key in Point._fields:
        values = entry[key] if isinstance(entry[key], list | tuple) else [entry[key]]
        columns.append([_in_range(value, key, place) for value in values])
    ps, errors, rounds = columns
    if len(rounds) == 1:
        rounds *= len(ps)
    if not 0 < len(ps) == len(errors) == len(rounds):
        raise InputError(f"{place}: error and rounds must each have one value for each p")
    points = sorted(map(Point, ps, errors, rounds))
    for low, high in pairwise(points):
        if low.p == high.p:
            raise InputError(f"{place}: p = {low.p:g} is given twice")
        if low.error > high.error:
            raise InputError(f"{place}: the error falls from p = {low.p:g} to {high.p:g}")
    return tuple(points)


def _in_range(value: Any, key: str, place: str) -> float:
    found, (low, high) = number(value, f"{place}: {key}"), _RANGES[key]
    if not low <= found <= high:
        raise InputError(f"{place}: {key} is {found:g}; it must be from {low:g} to {high:g}")
    return found


def _whole(value: Any, key: str, place: str) -> int:
    found = _in_range(value, key, place)
    if not found.is_integer():
        raise InputError(f"{place}: {key} is {found:g}; it must be a whole number")
    return int(found)
