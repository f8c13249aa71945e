"""The one interface behind which every way to make a magic state is priced."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import Magic, StateSource, Supply

STATE_NAMES: dict[Magic, str] = {"t": "T", "ccz": "CCZ"}

STEP_DECIMALS = 3
"""Steps are rounded to so many decimals, and then up. A far smaller overrun thus costs no step."""

UnitErrors = Callable[[int], Exposure]
"""An error model on one machine: from a distance to the error of one of each feature."""

Draws = NDArray[np.floating[Any]]
"""Independent random times, in rounds."""


def tile_qubits(distance: int) -> int:
    """The physical qubits in a tile: data and measure qubits at pitch d + 1.

    >>> tile_qubits(15)
    512
    """
    return 2 * (distance + 1) ** 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Protocol:
    """A way to make `batch` magic states at a time, on one machine. The base class takes no time.

    Attributes:
        error: The error of one state as published, which no distance of the tiles changes.
        attempts: The mean number of tries at one batch.
        interpolated: Whether the figures lie between those of two tabulated p.
        noise: The noise that the figures were simulated under, if they were.
        law: The error model that the figures were worked out from, if they were.
        caveats: What else a reader must know about the figures.
    """

    name: str
    error: float = 0.0
    batch: int = 1
    attempts: float = 1.0
    interpolated: bool = False
    noise: str | None = None
    law: str | None = None
    caveats: tuple[str, ...] = ()

    in_block: ClassVar[bool] = False
    """Whether it runs in a factory's block."""
    on_tile: ClassVar[bool] = False
    """Whether it runs on the state's own tile, which must be reserved for it."""

    @property
    def least_distance(self) -> int:
        """The smallest tiles that it can work on."""
        return 3

    @property
    def punctual(self) -> bool:
        """Whether every batch takes the same time."""
        return True

    def tiles(self, distance: int) -> int:
        """The tiles that it works on."""
        return 1

    def mean_rounds(self, distance: int) -> float:
        """The time until a batch is in plain patches, failures included."""
        return 0.0

    def mean_steps(self, distance: int) -> float:
        return self.mean_rounds(distance) / distance

    def steps(self, distance: int) -> int:
        """The mean time, rounded up to whole steps."""
        return ceil(round(self.mean_steps(distance), STEP_DECIMALS))

    def on_time(self, source: StateSource, distance: int) -> bool:
        """Whether it always delivers by the schedule that a layout has for this source."""
        if not self.punctual:
            return False
        return self.steps(distance) <= source.period_steps and self.batch >= source.batch

    def draw_rounds(self, distance: int, count: int, random: np.random.Generator) -> Draws:
        """The times of `count` batches, whose mean tends to `mean_rounds`."""
        return np.full(count, self.mean_rounds(distance))

    def graft_error(self, distance: int, unit_errors: UnitErrors) -> float:
        """What one state gains beyond `error`, as it or its inputs wait in a grafted code."""
        return 0.0

    def least_error_per_state(self, distance: int, unit_errors: UnitErrors) -> float:
        """The least that any layout that it fits is charged for each state.

        That is the state's own error, its graft's, and its share of a factory's working tiles.
        """
        error = self.error + self.graft_error(distance, unit_errors)
        if self.in_block:
            tile_steps = self.tiles(distance) * self.steps(distance) / self.batch
            error += tile_steps * unit_errors(distance).idle
        return error


def draw_retries(
    run_rounds: float, parts: int, attempts: float, count: int, random: np.random.Generator
) -> Draws:
    """The times of runs of equal `parts`, each tried until it succeeds: `attempts` on average."""
    failures = random.negative_binomial(parts, 1 / attempts, count)
    return run_rounds * (1 + failures / parts)


class FactoryFigures(NamedTuple):
    """What a factory achieves at one physical error rate. `rounds` includes its failures."""

    p: float
    error: float
    rounds: float


class FactoryDesign(NamedTuple):
    """A factory of a fixed size, with its figures at one or more p, in rising order.

    A run in which nothing fails takes `run_rounds`, if that is known. A failure repeats one of the
    run's equal `parts`.
    """

    name: str
    state: Magic
    qubits: int
    batch: int
    figures: tuple[FactoryFigures, ...]
    run_rounds: float | None = None
    parts: int = 1

    def covers(self, p: float) -> bool:
        """Figures at a higher p may stand in, but never those at a lower one."""
        return self.figures[-1].p >= p


class FactoryTable(NamedTuple):
    """A user's factories, and whether the protocols that are built in may be used as well."""

    designs: tuple[FactoryDesign, ...] = ()
    built_in: bool = True


class Conditions(NamedTuple):
    """What decides which protocols there are, and how they perform."""

    p: float
    reaction_rounds: int
    table: FactoryTable = FactoryTable()


Protocols = Mapping[Magic, Protocol]
"""The protocol for each kind of magic state that a layout uses."""


class Kind(NamedTuple):
    """A kind of supply.

    `protocols` lists the ways to make each of its states. `supply` is what to compile for, given
    one of each and the steps to schedule for it. A search tries it unasked if it is `searched`.
    """

    protocols: Callable[[Conditions], dict[Magic, list[Protocol]]]
    supply: Callable[[Protocols, Mapping[Magic, int]], Supply]
    searched: bool = True
