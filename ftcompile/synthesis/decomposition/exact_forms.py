"""Finds an exact Clifford+T form for a gate that is written with other angles.

Two families are tried: products of π/8 rotations on a few qubits, and permutations with phases on
more. Whatever is found is multiplied out and compared with the gate, so a search can miss a form
but does not return a wrong one.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ftcompile.support.masks import members
from ftcompile.synthesis.decomposition.actions import (
    Action,
    Actions,
    flip,
    hadamard,
    in_basis,
    phase,
    rounded_by,
    rounding_in,
)
from ftcompile.synthesis.decomposition.angles import NOISE, TOLERANCE
from ftcompile.synthesis.decomposition.matrices import Array, applied, unitary
from ftcompile.synthesis.decomposition.pauli_rotations import as_pauli_rotations

# These bound the time spent on one gate, and are not tuned. Past them, it keeps its rotations.
_MAX_QUBITS = 16
_MAX_AMPLITUDE_UPDATES = 1 << 28
_MAX_ACTIONS = 20_000
_MAX_QUBITS_IN_SEARCH = 3
_TRIES = 100

_MAX_QUBITS_PROBED_IN_FULL = 6
"""Up to here, two gates are compared by their whole matrices."""
_NOISE_PER_ACTION = 2e-16
"""About one unit in the last place of a double."""


def exact_actions(actions: Actions, qubits: int, tolerance: float) -> Actions | None:
    """The same gate, global phase included, from actions that are each Clifford+T."""
    if not 1 <= qubits <= _MAX_QUBITS:
        return None
    if len(actions) > min(_MAX_ACTIONS, _MAX_AMPLITUDE_UPDATES >> qubits):
        return None
    for candidate in _candidates(actions, qubits):
        found = _checked(candidate, actions, qubits, tolerance)
        if found is not None:
            return found
    return None


def exact_permutation(actions: Actions, qubits: int, tolerance: float) -> Actions | None:
    """As `exact_actions`, for a gate that is known to permute basis states with phases."""
    found = _as_permutation(actions, qubits)
    return None if found is None else _checked(found, actions, qubits, tolerance)


def _checked(found: Actions, actions: Actions, qubits: int, tolerance: float) -> Actions | None:
    """`found` with the gate's global phase and the error between the two, if that is small."""
    probes = _probes(qubits)
    wanted = applied(actions, probes)
    rebuilt = applied(found, probes)
    angle = cmath.phase(np.vdot(rebuilt, wanted))
    difference = rebuilt * cmath.rect(1, angle) - wanted
    largest = float(np.abs(difference).max())
    noise = NOISE + _NOISE_PER_ACTION * (len(actions) + len(found))
    if largest > max(tolerance, noise):
        return None
    if largest <= noise:
        error = 0.0
    elif qubits <= _MAX_QUBITS_PROBED_IN_FULL:
        error = float(np.linalg.norm(difference, 2))
    else:
        # Two probes show no norm. Twice the largest entry is a margin over a phase on one state.
        error = 2 * largest
    whole = round(angle / (math.pi / 4)) * math.pi / 4
    if abs(angle - whole) <= noise:
        angle = whole
    return (*found, phase(angle), *rounded_by(rounding_in(actions) + error))


def _probes(qubits: int) -> Array:
    """Every basis state. For a wide gate, two random states, on which different gates differ."""
    if qubits <= _MAX_QUBITS_PROBED_IN_FULL:
        return np.eye(1 << qubits)
    states: Array = np.exp(2j * math.pi * np.random.default_rng(0).random((1 << qubits, 2)))
    return states


def _candidates(actions: Actions, qubits: int) -> Iterator[Actions]:
    """On one or two qubits rotations give the fewest T; on three, a Toffoli should stay one."""
    matrix = unitary(actions, qubits) if qubits <= _MAX_QUBITS_IN_SEARCH else None
    if matrix is not None:
        found = as_pauli_rotations(matrix, _TRIES if qubits < 3 else 0)
        if found is not None:
            yield found
    if qubits == 1:
        return
    # A permutation between two Hadamards spreads a basis state over at most four.
    image_of_zero = applied(actions, np.eye(1 << qubits, 1))
    if np.count_nonzero(np.abs(image_of_zero) > 1e-6) <= 4:
        changes: list[Actions] = [(), *((hadamard(qubit),) for qubit in reversed(range(qubits)))]
        for change in changes:
            found = _as_permutation((*change, *actions, *change), qubits)
            if found is not None:
                yield in_basis(change, *found)
    if matrix is not None and qubits == 3:
        found = as_pauli_rotations(matrix, _TRIES)
        if found:
            yield found


def _as_permutation(actions: Actions, qubits: int) -> Actions | None:
    """Controlled phases and then controlled flips, if the gate maps basis states to such."""
    states = np.arange(1 << qubits)
    # Each basis state is marked by the size of its amplitude, which shows where it went.
    marks = 1 + states / len(states)
    moved = applied(actions, marks)
    images = np.abs(moved).argsort()
    entries = moved[images] / marks
    turns = np.rint(np.angle(entries * entries[0].conjugate()) / (math.pi / 4)).astype(int)
    if np.abs(entries - entries[0] * np.exp(1j * math.pi / 4 * turns)).max() > 4 * TOLERANCE:
        return None
    # The Möbius transform gives the phase that each set of qubits adds to those of its subsets.
    for qubit in range(qubits):
        upper = states[states >> qubit & 1 == 1]
        turns[upper] -= turns[upper ^ (1 << qubit)]
    phases = [
        phase(eighths * math.pi / 4, *members(state))
        for state, eighths in enumerate((turns % 8).tolist())
        if eighths
    ]
    # An exact form that is far longer than the gate itself would cost more than approximating.
    most = 32 + 4 * len(actions)
    flips = list(islice(_undoing_flips(images), most + 1))
    found = (*phases, *reversed(flips))
    return found if len(found) <= most else None


def _undoing_flips(images: Array) -> Iterator[Action]:
    """Controlled flips that undo a permutation (Miller, Maslov and Dueck 2003).

    Each state in turn is sent home by flips that leave all smaller states where they are.
    """
    for state in range(len(images)):
        image = int(images[state])
        for qubit in (*members(state & ~image), *members(image & ~state)):
            controls = int(images[state]) if state >> qubit & 1 else state
            for spare in members(controls):
                fewer = controls ^ (1 << spare)
                if fewer >= state:
                    controls = fewer
            images = np.where((images & controls) == controls, images ^ (1 << qubit), images)
            yield flip(*members(controls), qubit)
