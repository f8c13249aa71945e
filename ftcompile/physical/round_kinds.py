"""The two kinds of round that a layout can be lowered to.

`staggering` shows the six-tick round's order of gates. A fault halfway through it spreads along a
diagonal, which costs no distance.

H and Y need the X and Z stabilizers in step, which costs two ticks among six-tick rounds. A Y step
finds them by measuring no stabilizer in one of its rounds.
"""

from typing import NamedTuple

from ftcompile.errors import InputError


class RoundKind(NamedTuple):
    """A round that begins every `ticks` ticks, and runs on for `overlap` ticks into the next.

    `waiting_ticks` are those that hold resets or measurements.
    """

    name: str
    ticks: int
    overlap: int
    waiting_ticks: frozenset[int]

    def waits(self, layer: int) -> bool:
        """Whether a qubit that sits out this layer of a round suffers `wait` noise, not `idle`."""
        return layer % self.ticks in self.waiting_ticks


SEVEN_TICK = RoundKind("seven-tick", ticks=7, overlap=0, waiting_ticks=frozenset({0, 6}))
"""Resets, five layers of gates, and measurements. Each qubit waits for one measurement only."""

SIX_TICK = RoundKind("six-tick", ticks=6, overlap=2, waiting_ticks=frozenset({0, 1, 2, 5}))
"""Each stabilizer takes a reset, four gates and a measurement. Z ones run two ticks behind X."""

REALIGNING = RoundKind("realigning", ticks=8, overlap=2, waiting_ticks=frozenset({0, 2, 5, 7}))
"""The round of a transversal H among six-tick rounds: `staggering.py` says why it is longer."""

ROUND_KINDS = {kind.name: kind for kind in (SIX_TICK, SEVEN_TICK)}


def round_kind(name: str | None, noise: str) -> RoundKind:
    """The round of this name, or without one the round that suits a noise model, by its name.

    Under SI1000 a measurement is slow, so overlapping it with gates costs more than a tick does.
    The same may hold once a user has replaced rates, so only plain uniform noise takes six ticks.

    >>> round_kind(None, "uniform").name, round_kind(None, "si1000").name
    ('six-tick', 'seven-tick')
    """
    if name is None:
        return SIX_TICK if noise == "uniform" else SEVEN_TICK
    if not isinstance(name, str) or name not in ROUND_KINDS:
        raise InputError(f"unknown round {name!r}; choose {' or '.join(ROUND_KINDS)}")
    return ROUND_KINDS[name]
