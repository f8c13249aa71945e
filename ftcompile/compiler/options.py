"""What a user may choose about a compilation."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, cast

from msgspec.structs import replace

from ftcompile.errors import InputError
from ftcompile.layout.floorplan import Floorplan, Tile
from ftcompile.layout.floorplan_file import MAX_TILES
from ftcompile.layout.fractions import storable
from ftcompile.layout.supply import SUPPLIES, Magic, Supply
from ftcompile.support.arguments import argument, check_number, whole
from ftcompile.support.text import alternatives

MAX_EFFORT = 3
_MAX_REACTION_STEPS = 1000
FACTORY_TILES: dict[Magic, int] = {"t": 10, "ccz": 12}
_BY_SUPPLY: Any = object()
"""Stands for a default that depends on the supply."""

# The least and the greatest value of each count, in the supply and then in the options.
_SUPPLY_RANGES = dict.fromkeys(
    ("cultivation_steps", "period_steps", "t_period_steps", "batch"), (1, 1000)
)
_RANGES = {
    **dict.fromkeys(("factories", "t_factories"), (1, 100_000)),
    **dict.fromkeys(("factory_tiles", "t_factory_tiles"), (1, 10_000)),
    "max_tiles": (1, MAX_TILES),
    "effort": (0, MAX_EFFORT),
}
_OPTIONAL = ("t_period_steps", "factories", "t_factories", "max_tiles")
"""The counts that may be None."""


@dataclass(frozen=True, kw_only=True)
class CompileOptions:
    """How to lay a circuit out.

    Args:
        floorplan: `auto`, a built-in family (`sparse`, `paired`, `compact`, `linear`, `dense`,
            `zoned`), a file or a `Floorplan`.
        supply: A `Supply`, or the name of its kind.
        reaction_steps: Steps between an outcome and its use, which may be a fraction.
        factories: How many a built-in floorplan gets. By default, enough for the least volume.
        factory_tiles: The least tiles in each: by default 10, or 12 for CCZ states.
        t_factories: The same for the T factories beside those of CCZ states.
        t_factory_tiles: The least tiles in each of those.
        max_tiles: A limit on the floorplan, met by dense storage if need be.
        closed: Make a layout that can follow itself.
        as_written: Do not look for Toffolis in Clifford+T gates, nor make any of them cheaper.
        effort: How long to search, from 0, one attempt, to 3.
        seed: The seed of the placement.

    >>> CompileOptions(supply="ccz").factory_tiles
    12
    """

    floorplan: str | Path | Floorplan = "auto"
    supply: Supply = field(default_factory=Supply)
    reaction_steps: float = 1
    factories: int | None = None
    factory_tiles: int = _BY_SUPPLY
    t_factories: int | None = None
    t_factory_tiles: int = FACTORY_TILES["t"]
    max_tiles: int | None = None
    closed: bool = False
    as_written: bool = False
    effort: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        given = cast(Any, self.supply)
        if not isinstance(given, Supply):
            object.__setattr__(self, "supply", Supply(given))
        if not isinstance(self.supply.kind, str) or self.supply.kind not in SUPPLIES:
            raise InputError(
                f"unknown magic-state supply {self.supply.kind!r}; choose {alternatives(SUPPLIES)}"
            )
        if not isinstance(self.floorplan, str | PathLike | Floorplan) or not self.floorplan:
            raise InputError(f"floorplan is {self.floorplan!r}; give a name, a path or a Floorplan")
        for name in ("closed", "as_written"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} is {getattr(self, name)!r}; it must be True or False")
        if self.factory_tiles is _BY_SUPPLY:
            object.__setattr__(self, "factory_tiles", FACTORY_TILES[main_magic(self.supply)])
        supply = replace(self.supply, **_counts(self.supply, _SUPPLY_RANGES))
        object.__setattr__(self, "supply", supply)
        for name, count in _counts(self, _RANGES).items():
            object.__setattr__(self, name, count)
        object.__setattr__(self, "reaction_steps", _reaction_steps(self.reaction_steps))
        object.__setattr__(self, "seed", whole("seed", self.seed))


def _reaction_steps(steps: float) -> float:
    """The reaction time, checked. A whole one is a plain int."""
    check_number("reaction_steps", steps)
    if not 0 <= steps <= _MAX_REACTION_STEPS:
        raise InputError(
            f"{argument('reaction_steps')} is {steps}; it must be from 0 to {_MAX_REACTION_STEPS:,}"
        )
    return storable(float(steps))


@dataclass(frozen=True, kw_only=True)
class PinnedOptions(CompileOptions):
    """On a given floorplan, `homes` has the tile of each input qubit in turn, and its Z sides."""

    homes: tuple[tuple[Tile, str], ...]


def _counts(holder: object, ranges: dict[str, tuple[int, int]]) -> dict[str, int]:
    """The fields that `ranges` names, checked, as plain ints."""
    counts = {}
    for name, (low, high) in ranges.items():
        value = getattr(holder, name)
        if value is None and name in _OPTIONAL:
            continue
        counts[name] = whole(name, value)
        if not low <= value <= high:
            raise InputError(f"{argument(name)} is {value}; it must be from {low} to {high:,}")
    return counts


def main_magic(supply: Supply) -> Magic:
    """The kind of state that `factories` and `factory_tiles` are about."""
    return next(iter(supply.sources))


def factories_for(magic: Magic, options: CompileOptions) -> tuple[int | None, int]:
    """The number, if it is given, and the size of the factories for one kind of state."""
    if magic == main_magic(options.supply):
        return options.factories, options.factory_tiles
    return options.t_factories, options.t_factory_tiles
