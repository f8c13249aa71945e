"""What a search looks for, and the best that it has found so far."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from operator import ge
from typing import Generic, Literal, NamedTuple, TypeVar

from ftcompile.errors import InputError
from ftcompile.resources.hardware.machine import Hardware
from ftcompile.resources.hardware.units import parse_time
from ftcompile.resources.supplies.protocol import tile_qubits

Objective = Literal["volume", "qubits", "runtime"]
OBJECTIVES: tuple[Objective, ...] = ("volume", "qubits", "runtime")

Item = TypeVar("Item")


class Size(NamedTuple):
    """The space and time that a design takes, or a lower bound on each.

    For an algorithm, `rounds` and `qubit_rounds` include the shots that are lost to errors.
    `runtime_s`, which a limit bounds, is that of one shot.
    """

    tiles: float
    physical_qubits: float
    rounds: float
    runtime_s: float
    qubit_rounds: float

    @classmethod
    def of(
        cls, tiles: float, rounds: float, distance: int, hardware: Hardware, beside: float = 0
    ) -> "Size":
        """`beside` is the physical qubits that are not among the tiles."""
        qubits = tiles * tile_qubits(distance) + beside
        return cls(tiles, qubits, rounds, hardware.seconds(rounds), qubits * rounds)

    def is_nowhere_below(self, bound: "Size") -> bool:
        return all(map(ge, self, bound))


def lower_bound(sizes: Iterable[Size]) -> Size:
    """The least of each figure, which no one of the sizes need reach in all."""
    return Size(*map(min, zip(*sizes, strict=True)))


def tighter_bound(one: Size, other: Size) -> Size:
    """The greater of each figure."""
    return Size(*map(max, one, other))


@dataclass(frozen=True)
class Goal:
    """What to minimise, and under which limits. Here volume is physical qubits × rounds.

    With `frontier`, every design is wanted that no other beats on both qubits and runtime. Users
    cannot minimise tiles: that only serves to name the nearest feasible limit on them.
    """

    minimize: Objective | Literal["tiles"] = "volume"
    max_qubits: int | None = None
    max_runtime_s: float | None = None
    max_tiles: int | None = None
    frontier: bool = False

    @classmethod
    def checked(
        cls,
        minimize: Objective = "volume",
        *,
        max_qubits: int | None = None,
        max_runtime: str | None = None,
        max_tiles: int | None = None,
        frontier: bool = False,
    ) -> "Goal":
        """The goal from a user's arguments, in which a runtime carries its unit."""
        if minimize not in OBJECTIVES:
            raise InputError(f"cannot minimize {minimize!r}; choose volume, qubits or runtime")
        if max_qubits is not None:
            if not (isinstance(max_qubits, Real) and 1 <= max_qubits <= 1e30):
                raise InputError(
                    f"the limit on qubits is {max_qubits!r}; it must be from 1 to 1e30"
                )
            max_qubits = int(max_qubits)
        max_runtime_s = None
        if max_runtime is not None:
            max_runtime_s = parse_time(str(max_runtime), "the limit on runtime")
            if not max_runtime_s > 0:
                raise InputError("the limit on runtime must be above 0, such as 10ms")
        return cls(minimize, max_qubits, max_runtime_s, max_tiles, frontier)

    @property
    def has_limits(self) -> bool:
        return (self.max_tiles, self.max_qubits, self.max_runtime_s) != (None, None, None)

    def allows(self, size: Size) -> bool:
        return (
            size.tiles <= (self.max_tiles or math.inf)
            and size.physical_qubits <= (self.max_qubits or math.inf)
            and size.runtime_s <= (self.max_runtime_s or math.inf)
        )

    def rank(self, size: Size) -> tuple[float, ...]:
        """The better of two sizes has the lesser rank."""
        minimised = {
            "volume": size.qubit_rounds,
            "qubits": size.physical_qubits,
            "runtime": size.rounds,
            "tiles": size.tiles,
        }
        return minimised[self.minimize], size.qubit_rounds, size.physical_qubits

    def loosened(self) -> list["Goal"]:
        """For each limit, the goal of coming as near to it as the other limits allow."""
        single = replace(self, frontier=False)
        goals = []
        if self.max_tiles is not None:
            goals.append(replace(single, minimize="tiles", max_tiles=None))
        if self.max_qubits is not None:
            goals.append(replace(single, minimize="qubits", max_qubits=None))
        if self.max_runtime_s is not None:
            goals.append(replace(single, minimize="runtime", max_runtime_s=None))
        return goals


class Listed(NamedTuple, Generic[Item]):
    """An item on a `Shortlist`. Of two of one size, that with the lesser `tie_break` stays."""

    size: Size
    tie_break: tuple[float, ...]
    item: Item


@dataclass(frozen=True)
class Shortlist(Generic[Item]):
    """The best item so far under a goal, or its frontier from the fewest qubits up."""

    goal: Goal
    entries: tuple[Listed[Item], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.entries)

    @property
    def best(self) -> Listed[Item]:
        return min(self.entries, key=lambda entry: self.goal.rank(entry.size))

    def wants(self, bound: Size) -> bool:
        """Whether something that is nowhere below `bound` could get onto the list."""
        if not self.goal.allows(bound):
            return False
        if not self.entries:
            return True
        if not self.goal.frontier:
            return self.goal.rank(bound) <= self.goal.rank(self.best.size)
        # The frontier is a staircase. A new point must lie within the outer corner of some stair.
        corner_qubits = [entry.size.physical_qubits for entry in self.entries] + [math.inf]
        corner_rounds = [math.inf] + [entry.size.rounds for entry in self.entries]
        return any(
            bound.physical_qubits <= qubits
            and bound.rounds <= rounds
            and bound.qubit_rounds <= qubits * max(rounds, 1)
            for qubits, rounds in zip(corner_qubits, corner_rounds, strict=True)
        )

    def adding(self, size: Size, tie_break: tuple[float, ...], item: Item) -> "Shortlist[Item]":
        """The list with this item, if it belongs there."""
        if not self.goal.allows(size):
            return self
        entries = [*self.entries, Listed(size, tie_break, item)]
        if not self.goal.frontier:
            best = min(entries, key=lambda entry: (self.goal.rank(entry.size), entry.tie_break))
            return Shortlist(self.goal, (best,))
        entries.sort(
            key=lambda entry: (entry.size.physical_qubits, entry.size.rounds, entry.tie_break)
        )
        kept = entries[:1]
        for entry in entries[1:]:
            if entry.size.rounds < kept[-1].size.rounds:
                kept.append(entry)
        return Shortlist(self.goal, tuple(kept))

    def sizes_only(self) -> "Shortlist[None]":
        """The list without its items, which is cheap to send to a worker."""
        entries = (Listed(e.size, e.tie_break, None) for e in self.entries)
        return Shortlist(self.goal, tuple(entries))
