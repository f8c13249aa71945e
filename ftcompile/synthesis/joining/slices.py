"""Which slices of a run permute basis states with phases that are multiples of π/4.

This is a quick sieve with an estimate of each slice's cost. `exact_forms` has the last word.
"""

import heapq
import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ftcompile.circuits.circuit import Gate, Rotation
from ftcompile.synthesis.decomposition.actions import Actions, phase, placed
from ftcompile.synthesis.decomposition.angles import TOLERANCE
from ftcompile.synthesis.decomposition.decompose import decompose, t_count
from ftcompile.synthesis.decomposition.library import STANDARD_GATES
from ftcompile.synthesis.decomposition.matrices import Array, applied

_SLICES_PER_RUN = 12
"""How many of the cheapest go on to be checked. A bound on the work, and not tuned."""
_SLACK = 8 * TOLERANCE
"""Wider than the tolerance of the check that follows, so that the sieve loses nothing."""
_EDGES = frozenset(("h", "rz", "t", "tdg", "ccx"))
"""A slice begins and ends with one of these. The other gates are Clifford permutations."""
_REMEMBERED_RUNS = 1 << 10
"""More than a circuit with true rotations tries, so that reading it again repeats no search."""


class Slice(NamedTuple):
    """The gates `start:stop` of a run, and an estimate of their `price`."""

    price: float
    length: int
    start: int
    stop: int


def price(added: Array | int, rotations: Array | int) -> Array:
    """The T gates that a slice adds for each of its rotations, or minus all those that it saves."""
    lesser: Array = np.minimum(added, np.divide(added, rotations))
    return lesser


@lru_cache(maxsize=1 << 12)
def actions_of(gate: Gate) -> Actions:
    """The actions of a unitary gate, up to a global phase."""
    if isinstance(gate, Rotation):
        return (phase(gate.angle, *gate.qubits),)
    return placed(STANDARD_GATES[gate.name].actions(), gate.qubits)


@lru_cache(maxsize=_REMEMBERED_RUNS)
def cheapest_slices(gates: tuple[Gate, ...], qubits: int, first: int) -> list[Slice]:
    """The likeliest slices that hold `gates[first]`, of gates on the qubits 0 … `qubits` − 1.

    All starts are followed at once. Each has a column, in which every basis state is marked by an
    amplitude of its own size. A slice permutes basis states if it leaves those same sizes.
    """
    marks = 1 + np.arange(1 << qubits) / (1 << qubits)
    starts = [index for index in range(first + 1) if gates[index].name in _EDGES]
    column_of = {start: column for column, start in enumerate(starts)}
    t_before = np.cumsum([0, *(t_count([gate]) for gate in gates)])
    rotations_before = np.cumsum([0, *(isinstance(gate, Rotation) for gate in gates)])

    columns: Array = np.zeros((len(marks), len(starts)), complex)
    permuting: Array = np.arange(0)
    slices: list[Slice] = []
    for index, gate in enumerate(gates):
        if index in column_of:
            columns[:, column_of[index]] = marks
        columns = _after(gate, qubits, columns)
        if index < first or gate.name not in _EDGES:
            continue
        if index == first or gate.name == "h":  # No other gate changes the sizes.
            sizes = np.sort(np.abs(columns), axis=0)
            (permuting,) = np.nonzero(np.abs(sizes.T - marks).max(axis=1) < _SLACK)
        if len(permuting) == 0:
            continue
        images, eighths = _images_and_phases(columns[:, permuting])
        exact = np.abs(eighths - np.rint(eighths)).max(axis=0) < _SLACK
        if not exact.any():
            continue
        begun = np.array(starts)[permuting[exact]]
        stop = index + 1
        cost = _t_estimate(images[:, exact], np.rint(eighths[:, exact]).astype(int), qubits)
        added = cost - t_before[stop] + t_before[begun]
        prices = price(added, rotations_before[stop] - rotations_before[begun])
        for estimate, start in zip(prices.tolist(), begun.tolist(), strict=True):
            slices.append(Slice(estimate, stop - start, start, stop))
    return heapq.nsmallest(_SLICES_PER_RUN, slices)


def _after(gate: Gate, qubits: int, columns: Array) -> Array:
    """The product of the gate's matrix with `columns`."""
    if gate.name == "h":
        return applied(actions_of(gate), columns)
    sources, factors = _as_monomial(gate, qubits)
    product: Array = factors * columns[sources]
    return product


@lru_cache(maxsize=1 << 12)
def _as_monomial(gate: Gate, qubits: int) -> tuple[Array, Array]:
    """For a gate with one entry in each row of its matrix: where that entry is, and its value."""
    actions = actions_of(gate)
    states = np.arange(1 << qubits)
    sources = np.rint(np.abs(applied(actions, states))).astype(int)
    return sources, applied(actions, np.ones((len(states), 1)))


def _images_and_phases(columns: Array) -> tuple[Array, Array]:
    """Where each marked state went, and its phase against the first in eighths of a turn."""
    images = np.abs(columns).argsort(axis=0)
    entries = columns[images, np.arange(columns.shape[1])]
    return images, np.angle(entries * entries[0].conjugate()) / (math.pi / 4)


def _t_estimate(images: Array, eighths: Array, qubits: int) -> Array:
    """For each column, the T gates of one controlled gate per term of its phases and its images."""
    # The Möbius transform leaves, for each set of qubits, what it adds to its subsets.
    states = np.arange(1 << qubits)
    for qubit in range(qubits):
        upper = states[states >> qubit & 1 == 1]
        eighths[upper] -= eighths[upper ^ (1 << qubit)]
        images[upper] ^= images[upper ^ (1 << qubit)]
    ones, phase_costs = _costs(qubits)
    phases = phase_costs[ones[:, None], eighths % 8]
    # A flip with k controls costs what a sign on k + 1 qubits does.
    flips = ones[images] * phase_costs[ones + 1, 4][:, None]
    cost: Array = (phases + flips).sum(axis=0)
    return cost


@cache
def _costs(qubits: int) -> tuple[Array, Array]:
    """The ones in each state, and the T gates of each multiple of π/4 on each number of qubits."""
    ones = [state.bit_count() for state in range(1 << qubits)]
    table = []
    for count in range(qubits + 2):
        phases = [phase(eighths * math.pi / 4, *range(count)) for eighths in range(8)]
        table.append([t_count(decompose((action,), TOLERANCE)) for action in phases])
    return np.array(ones), np.array(table)
