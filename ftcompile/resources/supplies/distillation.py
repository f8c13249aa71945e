"""Factories with code distances of their own, from a table of their figures at several p."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import as_file, files
from math import ceil, log
from typing import ClassVar

import numpy as np

from ftcompile.layout.supply import Magic
from ftcompile.resources.supplies.protocol import (
    Conditions,
    Draws,
    FactoryDesign,
    FactoryFigures,
    Protocol,
    draw_retries,
    tile_qubits,
)
from ftcompile.resources.supplies.table_file import load_factories

_BUILT_IN_LAW = "fowler-gidney"
"""The error model that the built-in table was computed under."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Distillation(Protocol):
    """A block of `qubits` that makes a batch in `rounds` on average, failures included.

    A run has equal `parts`, and each takes `attempts` tries on average.
    """

    qubits: int
    rounds: float
    parts: int = 1

    in_block: ClassVar[bool] = True

    @property
    def punctual(self) -> bool:
        return self.attempts == 1

    def tiles(self, distance: int) -> int:
        return ceil(self.qubits / tile_qubits(distance))

    def mean_rounds(self, distance: int) -> float:
        return self.rounds

    def draw_rounds(self, distance: int, count: int, random: np.random.Generator) -> Draws:
        return draw_retries(self.rounds / self.attempts, self.parts, self.attempts, count, random)


def distillations(conditions: Conditions, state: Magic) -> list[Protocol]:
    """The user's factories and the built-in ones, if they have figures at p or above it."""
    designs: list[tuple[FactoryDesign, str | None]]
    designs = [(design, None) for design in conditions.table.designs]
    if conditions.table.built_in:
        designs += [(design, _BUILT_IN_LAW) for design in built_in()]
    return [
        _protocol(design, conditions.p, law)
        for design, law in designs
        if design.state == state and design.covers(conditions.p)
    ]


@cache
def built_in() -> tuple[FactoryDesign, ...]:
    """The factories in distillation.toml."""
    with as_file(files("ftcompile.resources.supplies") / "distillation.toml") as path:
        return load_factories(path).designs


def _protocol(design: FactoryDesign, p: float, law: str | None) -> Distillation:
    high = next(figures for figures in design.figures if figures.p >= p)
    low = next((figures for figures in reversed(design.figures) if figures.p <= p), high)
    figures = high
    caveats = []
    if low != high:
        figures = _between(low, high, p)
        caveats.append(f"{design.name} is interpolated between p = {low.p:g} and {high.p:g}.")
    elif high.p != p:
        caveats.append(f"{design.name} has no figures at p = {p:g}; those at {high.p:g} stand in.")
    attempts = 1.0
    if design.run_rounds is None:
        caveats.append(f"{design.name} gives no run_rounds, so it is taken never to be late.")
    else:
        attempts = max(figures.rounds / design.run_rounds, 1.0)
    return Distillation(
        name=design.name,
        error=figures.error,
        batch=design.batch,
        attempts=attempts,
        interpolated=low != high,
        law=law,
        caveats=tuple(caveats),
        qubits=design.qubits,
        rounds=figures.rounds,
        parts=design.parts,
    )


def _between(low: FactoryFigures, high: FactoryFigures, p: float) -> FactoryFigures:
    """A straight line on logarithmic axes. It lies above any sum of powers of p, so it is safe."""
    share = log(p / low.p) / log(high.p / low.p)
    error = low.error * (high.error / low.error) ** share
    rounds = low.rounds * (high.rounds / low.rounds) ** share
    return FactoryFigures(p, error, rounds)
