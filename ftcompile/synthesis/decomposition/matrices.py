"""The matrix of a small gate. Qubit i is bit i of a row's or column's number."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftcompile.errors import InputError
from ftcompile.synthesis.decomposition.actions import Action, Actions
from ftcompile.synthesis.decomposition.angles import NOISE, TOLERANCE

Array = NDArray[Any]

_MAX_QUBITS_IN_POWER = 6
"""A fractional power takes the whole matrix, which grows fourfold with each qubit."""
_NO_POWER = "a fractional power is supported only on a (controlled) one-qubit gate"
_HALF = math.sqrt(0.5)
_FIXED = {"x": (0, 1, 1, 0), "y": (0, -1j, 1j, 0), "h": (_HALF, _HALF, _HALF, -_HALF)}


def _entries(action: Action) -> tuple[complex, ...]:
    """The 2 × 2 matrix on the action's target, row by row."""
    if action.kind == "rz":
        turn = cmath.rect(1, action.angles[0] / 2)
        return turn.conjugate(), 0, 0, turn
    if action.kind == "u":
        half = action.angles[0] / 2
        phi, lam, gamma = (cmath.rect(1, angle) for angle in action.angles[1:])
        cos, sin = gamma * math.cos(half), gamma * math.sin(half)
        return cos, -lam * sin, phi * sin, phi * lam * cos
    return _FIXED[action.kind]


def applied(actions: Actions, columns: Array) -> Array:
    """The product of the actions' matrix with `columns`."""
    qubits = len(columns).bit_length() - 1
    state = columns.astype(complex, order="C").reshape((2,) * qubits + (-1,))

    def part(action: Action, *values: int) -> Array:
        """The amplitudes in which the controls are 1 and the targets have these values."""
        index: list[int | slice] = [slice(None)] * qubits
        for qubit in action.controls:
            index[qubits - 1 - qubit] = 1
        for qubit, value in zip(action.targets, values, strict=True):
            index[qubits - 1 - qubit] = value
        view: Array = state[tuple(index)]
        return view

    for action in actions:
        if action.kind == "phase":
            part(action)[...] *= cmath.rect(1, action.angles[0])
        elif action.kind == "swap":
            low, high = part(action, 0, 1), part(action, 1, 0)
            low[...], high[...] = high.copy(), low.copy()
        elif action.kind != "rounding":
            a, b, c, d = _entries(action)
            low, high = part(action, 0), part(action, 1)
            low[...], high[...] = a * low + b * high, c * low + d * high
    return state.reshape(columns.shape)


def unitary(actions: Actions, qubits: int) -> Array:
    """The matrix of the actions on that many qubits."""
    return applied(actions, np.eye(1 << qubits))


def fractional_power(actions: Actions, qubits: int, exponent: float) -> Actions:
    """The principal power of a gate on one qubit, or of a controlled one: phases in (−π, π]."""
    if not 1 <= qubits <= _MAX_QUBITS_IN_POWER:
        raise InputError(_NO_POWER)
    matrix = unitary(actions, qubits)
    # The block in which all controls are 1. The rest must be the identity.
    rows = [len(matrix) // 2 - 1, len(matrix) - 1]
    block = matrix[np.ix_(rows, rows)]
    matrix[np.ix_(rows, rows)] = np.eye(2)
    if not block.any() or np.abs(matrix - np.eye(len(matrix))).max() > TOLERANCE:
        raise InputError(_NO_POWER)
    values, vectors = np.linalg.eig(block)
    vectors = np.linalg.qr(vectors)[0]  # Those of equal values need not come orthogonal.
    phases = np.angle(values)
    phases[phases < TOLERANCE - math.pi] = math.pi
    power = vectors * np.exp(1j * exponent * phases) @ vectors.conj().T
    return (Action("u", tuple(range(qubits - 1)), (qubits - 1,), euler_angles(power)),)


def euler_angles(matrix: Array) -> tuple[float, ...]:
    """θ, φ, λ and γ of a 2 × 2 unitary."""
    (a, b), (c, d) = matrix.tolist()
    theta = 2 * math.atan2(abs(c), abs(a))
    gamma = cmath.phase(a if abs(a) > NOISE else c)
    if abs(c) <= NOISE:
        return theta, 0.0, cmath.phase(d) - gamma, gamma
    phi = cmath.phase(c) - gamma
    # The phase of a small entry is mostly noise, so λ is read from the larger of b and d.
    lam = cmath.phase(d) - gamma - phi if abs(d) > abs(b) else cmath.phase(-b) - gamma
    return theta, phi, lam, gamma
