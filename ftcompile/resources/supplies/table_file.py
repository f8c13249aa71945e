"""The TOML file that lists factories: the built-in ones, or a user's own."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from ftcompile.errors import InputError
from ftcompile.resources.supplies.protocol import (
    STATE_NAMES,
    FactoryDesign,
    FactoryFigures,
    FactoryTable,
)
from ftcompile.support.settings import check_keys, number, read_toml

MAX_BYTES = 1 << 17
_REQUIRED_KEYS = ("name", "qubits", "p", "error", "rounds")
_KEYS = ("name", "state", "qubits", "batch", "p", "error", "rounds", "run_rounds", "parts")
_DEFAULTS = {"state": "t", "batch": 1, "parts": 1}
_RANGES = {
    "qubits": (1, 1e8),
    "batch": (1, 1000),
    "p": (1e-12, 0.5),
    "error": (1e-100, 0.5),
    "rounds": (1, 1e9),
    "run_rounds": (1, 1e9),
    "parts": (1, 1000),
}

FactorySource = str | Path | Mapping[str, Any]
"""The path of a file of protocols, or its contents as a dictionary."""


def load_factories(source: FactorySource | None) -> FactoryTable:
    """Read and check a table of factories. None gives only those that are built in.

    >>> row = {"name": "mine", "qubits": 900, "p": 1e-3, "error": 1e-9, "rounds": 40}
    >>> load_factories({"protocol": [row]}).designs[0].figures
    (FactoryFigures(p=0.001, error=1e-09, rounds=40.0),)
    """
    if source is None:
        return FactoryTable()
    if isinstance(source, str | Path):
        place = str(source)
        table = read_toml(source, MAX_BYTES)
    elif isinstance(source, Mapping):
        place = "protocols"
        table = {key: value for key, value in source.items() if key != "version"}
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
        if design.name in designs:
            raise InputError(
                f"{place}: protocol {index}: the name {design.name[:40]!r} is taken; "
                "for figures at several p, make p, error and rounds lists"
            )
        designs[design.name] = design
    return FactoryTable(tuple(designs.values()), table.get("built_in", True))


def _design(entry: Any, place: str) -> FactoryDesign:
    if not isinstance(entry, Mapping):
        raise InputError(f"{place}: it must be a table; start it with a line [[protocol]]")
    check_keys(entry, _KEYS, place)
    entry = {**_DEFAULTS, **entry}
    missing = [key for key in _REQUIRED_KEYS if key not in entry]
    if missing:
        raise InputError(f"{place}: it lacks {', '.join(missing)}")
    name = entry["name"]
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{place}: name must be text in quotes")
    state = next((s for s in STATE_NAMES if s == str(entry["state"]).strip().lower()), None)
    if state is None:
        raise InputError(f'{place}: state must be "t" or "ccz"')
    qubits = _whole(entry["qubits"], "qubits", place)
    batch = _whole(entry["batch"], "batch", place)
    if state == "ccz" and batch != 1:
        raise InputError(f"{place}: a CCZ factory makes one state at a time; drop batch")
    figures = _figures(entry, place)
    run_rounds = _run_rounds(entry, figures, place)
    parts = _whole(entry["parts"], "parts", place)
    if parts > 1 and run_rounds is None:
        raise InputError(f"{place}: parts divides a run in which nothing fails; add run_rounds")
    return FactoryDesign(name.strip(), state, qubits, batch, figures, run_rounds, parts)


def _run_rounds(
    entry: Mapping[str, Any], figures: tuple[FactoryFigures, ...], place: str
) -> float | None:
    if "run_rounds" not in entry:
        return None
    run_rounds = _in_range(entry["run_rounds"], "run_rounds", place)
    least_mean = min(at_p.rounds for at_p in figures)
    if run_rounds > least_mean:
        raise InputError(
            f"{place}: run_rounds is {run_rounds:g}; a run in which nothing fails cannot take "
            f"longer than the mean, and rounds is {least_mean:g}"
        )
    return run_rounds


def _figures(entry: Mapping[str, Any], place: str) -> tuple[FactoryFigures, ...]:
    columns = []
    for key in FactoryFigures._fields:
        values = entry[key] if isinstance(entry[key], list | tuple) else [entry[key]]
        columns.append([_in_range(value, key, place) for value in values])
    ps, errors, rounds = columns
    if len(rounds) == 1:
        rounds *= len(ps)
    if not 0 < len(ps) == len(errors) == len(rounds):
        raise InputError(f"{place}: error and rounds must each have one value for each p")
    figures = sorted(map(FactoryFigures, ps, errors, rounds))
    for low, high in pairwise(figures):
        if low.p == high.p:
            raise InputError(f"{place}: p = {low.p:g} is given twice")
        if low.error > high.error:
            raise InputError(f"{place}: the error falls from p = {low.p:g} to {high.p:g}")
    return tuple(figures)


def _in_range(value: Any, key: str, place: str) -> float:
    found = number(value, f"{place}: {key}")
    low, high = _RANGES[key]
    if not low <= found <= high:
        raise InputError(f"{place}: {key} is {found:g}; it must be from {low:g} to {high:g}")
    return found


def _whole(value: Any, key: str, place: str) -> int:
    found = _in_range(value, key, place)
    if not found.is_integer():
        raise InputError(f"{place}: {key} is {found:g}; it must be a whole number")
    return int(found)
