"""Writes a gate on up to three qubits as a Clifford followed by π/8 rotations about Paulis.

The search runs on the gate's action on Paulis, a real matrix with entries (a + b√2)/√2^k (Gosset,
Kliuchnikov, Mosca and Russo 2014). A Clifford has k = 0. On one qubit k is the least T count and
some rotation always lowers it; on more, a bounded best-first search looks for a way down.
"""

import heapq
import math
from collections.abc import Callable
from functools import cache, partial, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from ftcompile.synthesis.decomposition.actions import (
    Action,
    Actions,
    flip,
    hadamard,
    in_basis,
    phase,
)
from ftcompile.synthesis.decomposition.angles import TOLERANCE
from ftcompile.synthesis.decomposition.matrices import Array, unitary

MAX_EXPONENT = 20
"""The largest k. Much beyond it, the ring's numbers lie too close to tell apart in a double."""

_ROOT = math.sqrt(2)
_SCALE = 1 << (MAX_EXPONENT // 2)
"""√2 to the power `MAX_EXPONENT`."""
_PAULIS = {
    "I": [[1, 0], [0, 1]],
    "X": [[0, 1], [1, 0]],
    "Y": [[0, -1j], [1j, 0]],
    "Z": [[1, 0], [0, -1]],
}


class _Remainder(NamedTuple):
    """The gate with the rotations of `path` undone. The least node is expanded first."""

    exponent: int
    nonzero_entries: int
    length: int
    path: tuple[str, ...]
    integers: Array


@cache
def _fractions() -> tuple[Array, Array]:
    """The sorted fractional parts of b√2, and their b. Unitarity bounds b by √2^k."""
    candidates = np.arange(-_SCALE, _SCALE + 1)
    fractions = candidates * _ROOT % 1
    order = fractions.argsort()
    return np.append(fractions[order], 1.0), np.append(candidates[order], 0)


def _ring_integers(values: Array) -> Array | None:
    """The stacked integers a and b with values = (a + b√2)/√2^MAX_EXPONENT, if there are any."""
    fractions, candidates = _fractions()
    scaled = values * _SCALE
    slack = 8 * TOLERANCE * _SCALE
    b = candidates[np.searchsorted(fractions, scaled % 1 - slack)]
    a = np.rint(scaled - b * _ROOT)
    if np.abs(a + b * _ROOT - scaled).max() > slack:
        return None
    return np.stack([a.astype(np.int64), b])


@cache
def _paulis(qubits: int) -> tuple[list[str], Array]:
    """Every Pauli product, as letters for qubit 0, 1, … and as a matrix."""
    names = ["".join(letters) for letters in product("IXYZ", repeat=qubits)]
    factors = ([np.array(_PAULIS[letter]) for letter in name[::-1]] for name in names)
    return names, np.array([reduce(np.kron, each) for each in factors])


def _on_paulis(matrix: Array) -> Array:
    """Column j holds the image of Pauli j under conjugation."""
    paulis = _paulis(len(matrix).bit_length() - 1)[1]
    images = (matrix @ paulis @ matrix.conj().T).reshape(len(paulis), -1)
    result: Array = (paulis.reshape(len(paulis), -1).conj() @ images.T).real / len(matrix)
    return result


def _rotation(pauli: str) -> Actions:
    """exp(−iπP/8), up to phase."""
    support = [qubit for qubit, letter in enumerate(pauli) if letter != "I"]
    change = [phase(-math.pi / 2, qubit) for qubit in support if pauli[qubit] == "Y"]
    change += [hadamard(qubit) for qubit in support if pauli[qubit] != "Z"]
    change += [flip(qubit, support[-1]) for qubit in support[:-1]]
    return in_basis(tuple(change), phase(math.pi / 4, support[-1]))


@cache
def _moves(qubits: int) -> list[tuple[str, Array, Array, Array]]:
    """For each rotation, the rows that undoing it mixes, their partners and the partners' signs."""
    moves = []
    for pauli in _paulis(qubits)[0][1:]:
        undo = _on_paulis(unitary(_rotation(pauli), qubits)).T
        np.fill_diagonal(undo, 0)
        rows, partners = np.nonzero(np.abs(undo) > 0.5)
        moves.append((pauli, rows, partners, np.sign(undo[rows, partners]).astype(int)[:, None]))
    return moves


def _lowest_terms(integers: Array, exponent: int) -> tuple[Array, int]:
    """Cancel √2 while every a is even: (a + b√2)/√2 = b + (a/2)√2."""
    while exponent > 0 and not (integers[0] & 1).any():
        integers = np.stack([integers[1], integers[0] >> 1])
        exponent -= 1
    return integers, exponent


def as_pauli_rotations(matrix: Array, tries: int) -> Actions | None:
    """Actions for the matrix, up to phase, if they are found by expanding `tries` nodes."""
    qubits = len(matrix).bit_length() - 1
    integers = _ring_integers(_on_paulis(matrix))
    if integers is None:
        return None
    integers, exponent = _lowest_terms(integers, MAX_EXPONENT)
    weights = np.random.default_rng(0).integers(1 << 30, size=(2, integers.shape[2], 1))
    queue = [_Remainder(exponent, 0, 0, (), integers)]
    seen = set()
    while queue:
        exponent, _, _, path, integers = heapq.heappop(queue)
        if exponent == 0:
            rotations = (action for pauli in reversed(path) for action in _rotation(pauli))
            clifford = _clifford(integers[0], qubits)
            return None if clifford is None else (*clifford, *rotations)
        if tries == 0:
            break
        tries -= 1
        for pauli, rows, partners, signs in _moves(qubits):
            # Over one more √2, the rows that the rotation does not mix are multiplied by √2.
            child = np.stack([2 * integers[1], integers[0]])
            child[:, rows] = integers[:, rows] + signs * integers[:, partners]
            child, child_exponent = _lowest_terms(child, exponent + 1)
            # A Clifford after the gate only permutes and negates rows, which this key ignores.
            key = np.sort(np.abs((child @ weights).sum(axis=0)), axis=None).tobytes()
            if key not in seen:
                seen.add(key)
                size = int(np.count_nonzero(child[0] | child[1]))
                heapq.heappush(
                    queue, _Remainder(child_exponent, size, len(path), (*path, pauli), child)
                )
        queue = heapq.nsmallest(tries + 1, queue)
    return None


@cache
def _one_qubit_cliffords() -> dict[bytes, Actions]:
    """A shortest form of each of the 24, by its action on Paulis."""
    gates = [phase(k * math.pi / 2, 0) for k in (2, 1, -1)]
    gates += [flip(0), Action("y", (), (0,)), hadamard(0)]
    forms: dict[bytes, Actions] = {}
    for length in range(4):
        for word in product(gates, repeat=length):
            images = np.rint(_on_paulis(unitary(word, 1))).astype(np.int64)
            forms.setdefault(images.tobytes(), word)
    return forms


def _clifford(images: Array, qubits: int) -> Actions | None:
    """Actions for the Clifford that permutes the Paulis as `images` says."""
    if qubits == 1:
        return _one_qubit_cliffords().get(images.tobytes())
    import stim

    names = _paulis(qubits)[0]

    def image(letter: str, qubit: int) -> stim.PauliString:
        column = images[:, names.index(("I" * qubit + letter).ljust(qubits, "I"))]
        row = int(np.abs(column).argmax())
        sign = "-" if column[row] < 0 else "+"
        return stim.PauliString(sign + names[row])

    tableau = stim.Tableau.from_conjugated_generators(
        xs=[image("X", qubit) for qubit in range(qubits)],
        zs=[image("Z", qubit) for qubit in range(qubits)],
    )
    build: dict[str, Callable[..., Action]] = {
        "H": hadamard,
        "S": partial(phase, math.pi / 2),
        "CX": flip,
    }
    return tuple(
        build[instruction.name](*(target.value for target in group))
        for instruction in tableau.to_circuit("elimination")
        for group in instruction.target_groups()
    )
