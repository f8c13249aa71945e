"""The machine: how often its operations fail and how long they take."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import Any

from ftcompile.errors import InputError
from ftcompile.resources import defaults
from ftcompile.resources.hardware.units import format_time, parse_time
from ftcompile.support.arguments import check_number
from ftcompile.support.settings import is_file_name, number, read_settings
from ftcompile.support.tables import figures_html
from ftcompile.support.text import suggestion

_TIMES = ("round_time", "gate_time", "readout_time", "reaction_time")
_KEYS = ("name", "base", "p", *_TIMES)


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """A square grid of physical qubits whose operations each fail with probability `p`.

    A round is one cycle of syndrome extraction. The reaction time runs from a measurement until its
    decoded outcome can steer another operation.
    """

    p: float
    round_time_s: float
    reaction_time_s: float
    name: str = "custom"

    def __post_init__(self) -> None:
        for name in ("p", "round_time_s", "reaction_time_s"):
            check_number(name, getattr(self, name))
            object.__setattr__(self, name, float(getattr(self, name)))
        if not 1e-12 <= self.p < 1:
            raise InputError(
                f"p is {self.p:g}; it must be at least 1e-12 and below 1, such as 1e-3"
            )
        if not 1e-12 <= self.round_time_s <= 1e3:
            raise InputError(
                f"the round time is {self.round_time_s:g} s; it must be from 0.001 ns to 1000 s"
            )
        if not 0 <= self.reaction_time_s <= 1e3:
            raise InputError(
                f"the reaction time is {self.reaction_time_s:g} s; it must be from 0 to 1000 s"
            )

    @property
    def times(self) -> str:
        """The round and reaction times, in words."""
        round_time, reaction_time = map(format_time, (self.round_time_s, self.reaction_time_s))
        return f"{round_time} rounds, {reaction_time} reaction"

    def _repr_html_(self) -> str:
        times = {"round": self.round_time_s, "reaction": self.reaction_time_s}
        shown = {name: format_time(seconds) for name, seconds in times.items()}
        return figures_html({"hardware": self.name, "p": self.p, **shown})

    def seconds(self, rounds: float) -> float:
        """The time that so many rounds take."""
        return _without_float_noise(rounds * self.round_time_s)

    def reaction_steps(self, distance: int) -> int:
        """The whole steps, of at least d rounds each, that cover the reaction time.

        >>> [PRESETS["gidney-2025"].reaction_steps(d) for d in (3, 5, 9, 11)]
        [4, 2, 2, 1]
        """
        return -(-self.reaction_rounds // distance)

    def exact_reaction_steps(self, distance: int) -> Fraction:
        """The reaction time in steps of d rounds, once it is rounded up to whole rounds."""
        return Fraction(self.reaction_rounds, distance)

    @property
    def reaction_rounds(self) -> int:
        """The whole rounds that cover the reaction time."""
        # The factor keeps a ratio that is whole on paper from being rounded up.
        return ceil(self.reaction_time_s / self.round_time_s * (1 - 1e-12))


def _without_float_noise(seconds: float) -> float:
    return float(f"{seconds:.12g}")


def _round_time_s(gate_time_s: float, readout_time_s: float) -> float:
    """QDK's round: four layers of gates, a reset and a readout."""
    return _without_float_noise(4 * gate_time_s + 2 * readout_time_s)


def _qdk(name: str, p: float, gate_time_s: float, readout_time_s: float) -> Hardware:
    """QDK states no reaction time. One round is the least that a real decoder could take."""
    time_s = _round_time_s(gate_time_s, readout_time_s)
    return Hardware(name=name, p=p, round_time_s=time_s, reaction_time_s=time_s)


PRESETS = {
    hardware.name: hardware
    for hardware in (
        # Gidney, arXiv:2505.15917.
        Hardware(name="gidney-2025", p=1e-3, round_time_s=1e-6, reaction_time_s=1e-5),
        _qdk("qubit_gate_ns_e3", 1e-3, 50e-9, 100e-9),
        _qdk("qubit_gate_ns_e4", 1e-4, 50e-9, 100e-9),
        _qdk("qubit_gate_us_e3", 1e-3, 100e-6, 100e-6),
        _qdk("qubit_gate_us_e4", 1e-4, 100e-6, 100e-6),
    )
}


def load_hardware(
    source: str | Path | Hardware = defaults.HARDWARE,
    *,
    p: float | None = None,
    round_time: str | None = None,
    reaction_time: str | None = None,
) -> Hardware:
    """A preset or a TOML file, with single values replaced.

    Args:
        source: A preset's name, the path of a TOML file, or a `Hardware`.
        p: The physical error rate.
        round_time: The time of one round, with its unit.
        reaction_time: The time from a measurement until it can steer another, with its unit.

    >>> load_hardware("qubit_gate_ns_e3", reaction_time="5 us").reaction_steps(15)
    1
    """
    hardware = source if isinstance(source, Hardware) else _named(source)
    changed = hardware
    if p is not None:
        changed = replace(changed, p=p)
    if round_time is not None:
        changed = replace(changed, round_time_s=parse_time(str(round_time), "the round time"))
    if reaction_time is not None:
        reaction_time_s = parse_time(str(reaction_time), "the reaction time")
        changed = replace(changed, reaction_time_s=reaction_time_s)
    if changed == hardware:
        return hardware
    return replace(changed, name=f"{hardware.name}, modified")


def _named(name: str | Path) -> Hardware:
    """A preset, or else the file of this name."""
    if not isinstance(name, str | Path):
        raise InputError(f"hardware is a {type(name).__name__}; give a name, a path or a Hardware")
    if name in PRESETS:
        return PRESETS[str(name)]
    if not is_file_name(name):
        advice = suggestion(str(name), PRESETS)
        raise InputError(f"hardware {str(name)[:40]!r} is neither a preset nor a file; {advice}")
    table = read_settings(name, _KEYS)
    try:
        return _from_table(table)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _from_table(table: dict[str, Any]) -> Hardware:
    for key in ("name", "base"):
        if not isinstance(table.get(key, ""), str):
            raise InputError(f"{key} must be text in quotes")
    values: dict[str, Any] = dict(_times(table))
    values["name"] = table.get("name", "").strip() or "custom"
    if "p" in table:
        values["p"] = number(table["p"], "p")
    if "base" in table:
        if table["base"] not in PRESETS:
            advice = suggestion(table["base"], PRESETS)
            raise InputError(f"base {table['base'][:40]!r} is not a preset; {advice}")
        return replace(PRESETS[table["base"]], **values)
    missing = [key for key in ("p", "round_time_s", "reaction_time_s") if key not in values]
    if missing:
        names = ", ".join(key.removesuffix("_s") for key in missing)
        raise InputError(
            f'it lacks {names}; add that, or take it from base = "{defaults.HARDWARE}"'
        )
    return Hardware(**values)


def _times(table: dict[str, Any]) -> dict[str, float]:
    """The round and reaction times that the file gives, under the names of `Hardware`."""
    times = {}
    for key in _TIMES:
        if key not in table:
            continue
        value = table[key]
        is_zero = value == 0 and not isinstance(value, bool)
        if not isinstance(value, str) and not is_zero:
            raise InputError(f'{key} needs a unit and quotes, as in {key} = "400 ns"')
        times[f"{key}_s"] = parse_time(str(value), key)
    parts = [times.pop(key) for key in ("gate_time_s", "readout_time_s") if key in times]
    if not parts:
        return times
    if len(parts) == 1 or "round_time_s" in times:
        raise InputError("give either round_time, or both gate_time and readout_time")
    times["round_time_s"] = _round_time_s(*parts)
    return times
