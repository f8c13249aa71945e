"""Finds exact gates that an exporter has spelled out in several statements with rotations.

Cirq and PennyLane write an X with three controls as CNOTs and rotations by π/8. Around each such
rotation, this looks for a run of gates that permutes basis states with phases that are multiples
of π/4, and replaces it by the exact form that `recognition` finds and checks.
"""

import heapq
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ftcompile.circuits.circuit import Gate
from ftcompile.synthesis.decomposition.actions import Actions, phase, placed
from ftcompile.synthesis.decomposition.angles import TOLERANCE
from ftcompile.synthesis.decomposition.decompose import Rotation, decompose, t_count
from ftcompile.synthesis.decomposition.exact_forms import exact_permutation
from ftcompile.synthesis.decomposition.library import STANDARD_GATES
from ftcompile.synthesis.decomposition.matrices import Array, applied
from ftcompile.synthesis.decomposition.templates import Deferred, Template
from ftcompile.synthesis.rotations.gridsynth import is_dyadic
from ftcompile.synthesis.windows import replace_window, windows

_MAX_QUBITS = 6
_RUNS_PER_WINDOW = 12
_FAILURES = 60
"""Searches in vain, after which the circuit is taken to have true rotations, as a QFT has."""
_FAILURES_PER_SUCCESS = 4
_EDGES = frozenset(("h", "rz", "t", "tdg", "ccx"))
"""A run begins and ends with one of these. The other gates are Clifford permutations."""


class _Run(NamedTuple):
    """The slice `start:stop` of a window, and an estimate of its `_price`."""

    price: float
    length: int
    start: int
    stop: int


def join_rotations(gates: list[Gate], tolerance: float, *, all_or_none: bool) -> None:
    """Replace runs by `Deferred` gates. With `all_or_none`, stop at a rotation that must stay."""
    index, failures = 0, 1 if all_or_none else _FAILURES
    while index < len(gates) and failures:
        gate = gates[index]
        if isinstance(gate, Rotation) and is_dyadic(gate.angle):
            if (resume := _join(gates, index, tolerance)) is not None:
                failures += 0 if all_or_none else _FAILURES_PER_SUCCESS
                index = resume
                continue
            failures -= 1
        index += 1


def _join(gates: list[Gate], first: int, tolerance: float) -> int | None:
    """Replace the cheapest run that holds `gates[first]`, and return the first index that moved."""
    found = set()
    for window in windows(gates, first, _MAX_QUBITS):
        local, qubits = _localised([gates[index] for index in window])
        for run in _cheapest_runs(local, len(qubits), window.index(first)):
            found.add((run.price, run.length, tuple(window[run.start : run.stop])))
    best: tuple[float, Sequence[int], Deferred] | None = None
    for estimate, _, members in sorted(found):
        if best is not None and estimate >= best[0]:
            break
        local, qubits = _localised([gates[index] for index in members])
        if template := _exact_form(local, len(qubits), tolerance):
            rotations = sum(isinstance(gate, Rotation) for gate in local)
            price = float(_price(t_count(template.gates) - t_count(local), rotations))
            if best is None or price < best[0]:
                best = price, members, Deferred("", qubits, None, None, template, qubits)
    if best is None:
        return None
    replace_window(gates, *best[1:])
    return min(best[1])


def _price(added: Array | int, rotations: Array | int) -> Array:
    """The T gates that a run adds for each of its rotations, or minus all those that it saves."""
    price: Array = np.minimum(added, np.divide(added, rotations))
    return price


def _localised(gates: Sequence[Gate]) -> tuple[tuple[Gate, ...], tuple[int, ...]]:
    """The gates on qubits 0, 1, … in order of first use, and the qubits that those stand for."""
    place: dict[int, int] = {}
    local: list[Gate] = []
    for gate in gates:
        qubits = tuple(place.setdefault(qubit, len(place)) for qubit in gate.qubits)
        if isinstance(gate, Rotation):
            local.append(Rotation("rz", qubits, angle=gate.angle))
        else:
            local.append(Gate(gate.name, qubits))
    return tuple(local), tuple(place)


def _actions(gate: Gate) -> Actions:
    if isinstance(gate, Rotation):
        return (phase(gate.angle, *gate.qubits),)
    return placed(STANDARD_GATES[gate.name].actions(), gate.qubits)


@lru_cache(maxsize=1 << 8)
def _exact_form(gates: tuple[Gate, ...], qubits: int, tolerance: float) -> Template | None:
    exact = exact_permutation(tuple(a for gate in gates for a in _actions(gate)), qubits, tolerance)
    template = None if exact is None else Template(decompose(exact, tolerance), qubits)
    return None if template is None or template.angles else template


@lru_cache(maxsize=1 << 8)
def _cheapest_runs(gates: tuple[Gate, ...], qubits: int, first: int) -> list[_Run]:
    """Follow all starts at once. Each has a column, in which basis states differ in size."""
    marks = 1 + np.arange(1 << qubits) / (1 << qubits)
    starts = np.array([i for i in range(first + 1) if gates[i].name in _EDGES])
    spent = np.cumsum([0, *(t_count([gate]) for gate in gates)])
    rotations = np.cumsum([0, *(isinstance(gate, Rotation) for gate in gates)])
    columns: Array = np.zeros((len(marks), len(starts)), complex)
    runs: list[_Run] = []
    for index, gate in enumerate(gates):
        if index <= first:
            columns[:, starts == index] = marks[:, None]
        columns = applied(_actions(gate), columns)
        if index < first or gate.name not in _EDGES:
            continue
        sizes = np.abs(columns)
        (kept,) = np.nonzero(np.abs(np.sort(sizes, axis=0).T - marks).max(axis=1) < 8 * TOLERANCE)
        if not len(kept):
            continue
        images, stop = sizes[:, kept].argsort(axis=0), index + 1
        entries = np.take_along_axis(columns[:, kept], images, axis=0)
        turns = np.angle(entries * entries[0].conjugate()) / (math.pi / 4)
        whole = np.abs(turns - np.rint(turns)).max(axis=0) < 8 * TOLERANCE
        if whole.any():
            begun = starts[kept[whole]]
            cost = _t_estimate(images[:, whole], np.rint(turns[:, whole]).astype(int), qubits)
            added = cost - spent[stop] + spent[begun]
            prices = _price(added, rotations[stop] - rotations[begun])
            pairs = zip(prices.tolist(), begun.tolist(), strict=True)
            runs += (_Run(price, stop - start, start, stop) for price, start in pairs)
    return heapq.nsmallest(_RUNS_PER_WINDOW, runs)


def _t_estimate(images: Array, turns: Array, qubits: int) -> Array:
    """For each column, the T gates of one controlled gate per term of its phases and its images."""
    states = np.arange(1 << qubits)
    for qubit in range(qubits):
        upper = states[states >> qubit & 1 == 1]
        turns[upper] -= turns[upper ^ (1 << qubit)]
        images[upper] ^= images[upper ^ (1 << qubit)]
    ones, phase_costs = _costs(qubits)
    # A flip with k controls costs what a sign on k + 1 qubits does.
    flips = ones[images] * phase_costs[ones + 1, 4][:, None]
    cost: Array = (phase_costs[ones[:, None], turns % 8] + flips).sum(axis=0)
    return cost


@lru_cache
def _costs(qubits: int) -> tuple[Array, Array]:
    """The ones in each state, and the T gates of each multiple of π/4 on each number of qubits."""
    table = [
        [t_count(decompose((phase(k * math.pi / 4, *range(count)),), TOLERANCE)) for k in range(8)]
        for count in range(qubits + 2)
    ]
    return np.array([state.bit_count() for state in range(1 << qubits)]), np.array(table)
