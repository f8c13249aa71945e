"""Actions for a gate that is given only as a matrix. Qubit i is bit i of a row's number.

Controls and lone qubits are split off first, so that a Toffoli stays one. What is left either
permutes basis states, or is taken apart by the quantum Shannon decomposition (Shende, Bullock and
Markov, arXiv:quant-ph/0406176). Either is then replaced by an exact form, if one is found.
"""

import cmath
from collections.abc import Iterable
from itertools import product

import numpy as np
import scipy.linalg

from ftcompile.errors import InputError
from ftcompile.support.masks import members
from ftcompile.synthesis.decomposition.actions import (
    Action,
    Actions,
    controlled,
    flip,
    hadamard,
    in_basis,
    phase,
    placed,
    rounded_by,
)
from ftcompile.synthesis.decomposition.decompose import decompose, rotation_count, t_count
from ftcompile.synthesis.decomposition.exact_forms import exact_actions, exact_permutation
from ftcompile.synthesis.decomposition.matrices import Array, applied, euler_angles
from ftcompile.synthesis.decomposition.powers import simplified

MAX_MATRIX_QUBITS = 10
"""Such a matrix has a million entries."""
_MAX_DENSE_QUBITS = 6
"""A matrix with no structure takes about 4ⁿ rotations, which here is some thousands."""
_ALMOST_UNITARY = 1e-5
"""How far printing may have moved a singular value from 1. Five decimals are enough."""
_MATRIX_NOISE = 1e-13
"""The arithmetic of doubles moves a product of some hundreds of actions this far."""
_PROBES = 4


class DenseMatrixError(InputError):
    """The matrix is too large to take apart, unless its source knows a way."""


def matrix_actions(matrix: Array, tolerance: float) -> Actions:
    """The actions of the unitary nearest to `matrix`, with its global phase.

    >>> [(a.kind, a.controls) for a in matrix_actions(np.eye(4)[[0, 3, 2, 1]], 1e-10)]
    [('x', (0,))]
    """
    matrix = _nearest_unitary(np.asarray(matrix, complex))
    actions = _actions(matrix, tolerance)
    actions = tuple(action for action in actions if not _is_idle(action))
    return actions + rounded_by(error_of(actions, matrix))


def cost(actions: Actions, tolerance: float) -> tuple[int, int]:
    """The rotations to approximate, and then the T gates."""
    gates = decompose(actions, tolerance)
    return rotation_count(gates), t_count(gates)


def error_of(actions: Actions, matrix: Array) -> float:
    """The distance in operator norm, or 0 if it is only noise."""
    if _qubits(matrix) <= _MAX_DENSE_QUBITS:
        error = np.linalg.norm(applied(actions, np.eye(len(matrix))) - matrix, 2)
    else:
        # A few probes show no norm. Twice the largest entry is a margin over an error in any state.
        probes = np.exp(2j * np.pi * np.random.default_rng(0).random((len(matrix), _PROBES)))
        error = 2 * np.abs(applied(actions, probes) - matrix @ probes).max()
    return float(error) if error > _MATRIX_NOISE else 0.0


def _qubits(matrix: Array) -> int:
    return len(matrix).bit_length() - 1


def _is_idle(action: Action) -> bool:
    """A rounding is left out too, since the error of the whole gate is measured."""
    if action.kind == "phase":
        return action.angles[0] == 0
    return action.kind == "rounding"


def _nearest_unitary(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        raise InputError("the matrix has an entry that is not a finite number")
    if np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max() <= _MATRIX_NOISE:
        return matrix
    left, sizes, right = np.linalg.svd(matrix)
    distance = np.abs(sizes - 1).max()
    if distance > _ALMOST_UNITARY:
        raise InputError(f"the matrix is {distance:.2g} from a unitary; check its entries' digits")
    nearest: Array = left @ right
    return nearest


def _actions(matrix: Array, tolerance: float) -> Actions:
    qubits = _qubits(matrix)
    if qubits == 0:
        return (phase(cmath.phase(matrix[0, 0])),)
    found = _with_one_qubit_apart(matrix, tolerance)
    if found is None:
        plain = _as_permutation(matrix, tolerance)
        if plain is None:
            return _dense(matrix, tolerance)
        found = _cheapest([exact_permutation(plain, qubits, tolerance), plain], tolerance)
    # On two qubits the search for an exact form finds the fewest T gates.
    exact = exact_actions(found, qubits, tolerance) if qubits == 2 else None
    return simplified(_cheapest([found, exact], tolerance), qubits, tolerance)


def _cheapest(forms: Iterable[Actions | None], tolerance: float) -> Actions:
    """The first of those that cost least."""
    found = [form for form in forms if form is not None]
    return min(found, key=lambda form: cost(form, tolerance))


def _are_close(first: Array, second: Array, tolerance: float) -> bool:
    return bool(np.abs(first - second).max() <= max(tolerance, _MATRIX_NOISE))


def _with_one_qubit_apart(matrix: Array, tolerance: float) -> Actions | None:
    """The actions, if some qubit has a gate of its own, or else if one is only a control."""
    qubits = _qubits(matrix)
    for split, qubit in product((_as_product, _as_controlled), range(qubits)):
        if qubits == 1 and split is _as_product:
            continue
        found = split(_blocks(matrix, qubit), tolerance)
        if found is not None:
            others = [other for other in range(qubits) if other != qubit]
            return placed(found, [qubit, *others])
    return None


def _blocks(matrix: Array, qubit: int) -> Array:
    """Entry [i, j] is the matrix on the other qubits, where this one goes from j to i."""
    half = len(matrix) // 2
    low = 1 << qubit
    high = half // low
    by_bit = matrix.reshape(high, 2, low, high, 2, low)
    return by_bit.transpose(1, 4, 0, 2, 3, 5).reshape(2, 2, half, half)


def _as_product(blocks: Array, tolerance: float) -> Actions | None:
    """A gate on qubit 0 beside one on the others, if all blocks are multiples of one."""
    size = blocks.shape[-1]
    largest = max(blocks[0], key=np.linalg.norm)
    rest = largest * np.sqrt(size) / np.linalg.norm(largest)
    own = np.einsum("ijkl,kl->ij", blocks, rest.conj()) / size
    if not _are_close(np.multiply.outer(own, rest), blocks, tolerance):
        return None
    others = range(1, _qubits(rest) + 1)
    return _actions(own, tolerance) + placed(_actions(rest, tolerance), others)


def _as_controlled(blocks: Array, tolerance: float) -> Actions | None:
    """A gate that qubit 0 controls, if for one of its values there is only a global phase."""
    identity = np.eye(blocks.shape[-1])
    if not _are_close(blocks[0, 1], 0 * identity, tolerance):
        return None
    for value in (1, 0):
        idle = blocks[1 - value, 1 - value]
        angle = cmath.phase(idle[0, 0])
        if not _are_close(idle, cmath.rect(1, angle) * identity, tolerance):
            continue
        inner = blocks[value, value] * cmath.rect(1, -angle)
        # The form that is cheapest alone need not be cheapest under a control.
        forms = [_actions(inner, tolerance), _as_permutation(inner, tolerance)]
        if len(inner) == 2:
            forms.append(_shannon(inner))
        under = [controlled(form, _qubits(inner), [value]) for form in forms if form is not None]
        return *_cheapest(under, tolerance), phase(angle)
    return None


def _as_permutation(matrix: Array, tolerance: float) -> Actions | None:
    """Phases and then exchanges, if the gate maps basis states to basis states."""
    states = np.arange(len(matrix))
    images = np.abs(matrix).argmax(axis=0)
    entries = matrix[images, states]
    alone = np.zeros_like(matrix)
    alone[images, states] = entries
    if not _are_close(alone, matrix, tolerance):
        return None
    return _diagonal(np.angle(entries)) + _exchanges(images.tolist(), _qubits(matrix))


def _diagonal(angles: Array) -> Actions:
    """Give each basis state its angle, by a rotation for each parity of the qubits."""
    weights = scipy.linalg.hadamard(len(angles)) @ angles / len(angles)
    actions = [phase(float(weights[0]))]
    for parity, weight in enumerate(weights.tolist()):
        if parity and abs(weight) > _MATRIX_NOISE:
            *sources, last = members(parity)
            gathering = tuple(flip(source, last) for source in sources)
            actions += in_basis(gathering, Action("rz", (), (last,), (-2 * weight,)))
    return tuple(actions)


def _exchanges(images: list[int], qubits: int) -> Actions:
    """Send each basis state to its image, by exchanging two states at a time."""
    actions: list[Action] = []
    for state in range(len(images)):
        while images[state] != state:
            image = images[state]
            actions += _exchange(state, image, qubits)
            images[state] = images[image]
            images[image] = image
    return tuple(actions)


def _exchange(first: int, second: int, qubits: int) -> Actions:
    """CNOTs make the two states differ in one qubit, which all the others then control."""
    target, *differing = members(first ^ second)
    lower = second if first >> target & 1 else first
    controls = [qubit for qubit in range(qubits) if qubit != target]
    change = [flip(target, qubit) for qubit in differing]
    change += [flip(qubit) for qubit in controls if not lower >> qubit & 1]
    return in_basis(tuple(change), flip(*controls, target))


def _dense(matrix: Array, tolerance: float) -> Actions:
    qubits = _qubits(matrix)
    if qubits > _MAX_DENSE_QUBITS:
        raise DenseMatrixError(
            f"a matrix that mixes {qubits} qubits is past the limit of {_MAX_DENSE_QUBITS}; "
            "write it as gates"
        )
    plain = _shannon(matrix)
    return _cheapest([exact_actions(plain, qubits, tolerance), plain], tolerance)


def _shannon(matrix: Array) -> Actions:
    """A Y rotation of the top qubit, between two gates that its value selects."""
    if len(matrix) == 2:
        return (Action("u", (), (0,), euler_angles(matrix)),)
    half = len(matrix) // 2
    top = _qubits(matrix) - 1
    after, angles, before = scipy.linalg.cossin(matrix, p=half, q=half, separate=True)
    y_to_z = (phase(-np.pi / 2, top), hadamard(top))
    turning = in_basis(y_to_z, *_diagonal(np.concatenate([-angles, angles])))
    return _selected(*before) + turning + _selected(*after)


def _selected(if_zero: Array, if_one: Array) -> Actions:
    """One of two gates, by the top qubit. They are V·D·W and V·D†·W, with a diagonal D."""
    squares, last = scipy.linalg.schur(if_zero @ if_one.conj().T, output="complex")
    angles = np.angle(np.diag(squares)) / 2
    first = np.exp(1j * angles)[:, None] * (last.conj().T @ if_one)
    return _shannon(first) + _diagonal(np.concatenate([angles, -angles])) + _shannon(last)
