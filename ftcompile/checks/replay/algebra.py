"""Single-qubit bases, and the linear algebra that the replay's simulator rests on.

Amplitudes are indexed by basis state, then trial, then branch.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.bool_]
Reals = NDArray[np.float64]
Amplitudes = NDArray[np.complex128]

ROUNDING = 1e-20
"""A probability below this is rounding error."""

_EIGENSTATES: dict[str, Amplitudes] = {
    "z": np.array([[1, 0], [0, 1]], complex),
    "x": np.array([[1, 1], [1, -1]], complex) / 2**0.5,
    "y": np.array([[1, 1j], [1, -1j]]) / 2**0.5,
}
HADAMARD = _EIGENSTATES["x"]
_T = np.array([1, np.exp(0.25j * np.pi)]) / 2**0.5
MAGIC = {"t": _T, "ht": HADAMARD @ _T}

CHANGES: dict[tuple[str, str], Amplitudes] = {
    (new, old): _EIGENSTATES[new].conj() @ _EIGENSTATES[old].T for new in "xyz" for old in "xyz"
}
"""The matrix that rewrites a qubit's amplitudes in a new basis."""

WRITTEN = {"z": {"x": "x", "z": "z"}, "x": {"x": "z", "z": "x"}, "y": {"x": "y", "z": "x"}}
"""For a basis and then a Pauli, the Pauli matrix that acts on amplitudes written in that basis."""


def inner(left: Amplitudes, right: Amplitudes) -> Reals:
    """The real part of ⟨left|right⟩ in each trial."""
    product: Reals = np.einsum("vtb,vtb->t", left.view(np.float64), right.view(np.float64))
    return product


def squared(amplitudes: Amplitudes) -> Reals:
    """The probability of each amplitude."""
    return amplitudes.real**2 + amplitudes.imag**2


def combinations(masks: Sequence[int]) -> NDArray[np.int64]:
    """Entry v is the xor of the masks that the bits of v select.

    >>> combinations([3, 6]).tolist()
    [0, 3, 6, 5]
    """
    table = np.zeros(1 << len(masks), np.int64)
    for variable, mask in enumerate(masks):
        table[1 << variable : 2 << variable] = table[: 1 << variable] ^ mask
    return table


def echelon_basis(present: Bits) -> list[int]:
    """A basis of the span of the indices present, in which each leading bit occurs only once.

    >>> echelon_basis(np.isin(range(8), [3, 5, 6]))
    [3, 5]
    """
    vectors = np.flatnonzero(present)
    basis: list[int] = []
    while vectors.any():
        top = int(vectors.max())
        basis = [top, *(min(vector, vector ^ top) for vector in basis)]
        vectors = np.minimum(vectors, vectors ^ top)
    return basis


def may_factorise(rows: Amplitudes) -> bool:
    """Whether two rows are proportional."""
    (a, b), (c, d) = rows @ rows.conj().T
    return bool(abs(a * d - b * c) <= 1e-9 * abs(a + d) ** 2)


def factorise(low: Amplitudes, high: Amplitudes) -> tuple[Amplitudes, Amplitudes] | None:
    """Write |0⟩|low⟩ + |1⟩|high⟩ as a unit vector times the rest, if it is a product."""
    zero, one = squared(low).sum(0), squared(high).sum(0)
    cross = (low.conj() * high).sum(0)
    qubit = np.where(zero >= one, [zero, cross], [cross.conj(), one])
    # A measurement may have emptied a branch, and then any vector will do.
    qubit[0, zero + one < ROUNDING] += 1
    qubit /= np.sqrt(squared(qubit).sum(0))
    if squared(qubit[0] * high - qubit[1] * low).max() > ROUNDING:
        return None
    return qubit, qubit[0].conj() * low + qubit[1].conj() * high
