"""The amplitudes of many qubits, of which few are in superposition at once.

Several *trials* run side by side, each with its own measurement outcomes. A trial is a
superposition of *branches*, which a spectator register keeps orthogonal. In one branch the state is

    sum over v of amplitudes[v] |offsets xor (the columns that the bits of v select)>

where a column is a set of qubits that flip together. The columns are common to all trials and
branches, so each operation is a few array operations however wide the circuit is. Every column has
a pivot, a qubit found in no other column.
"""

from collections.abc import Sequence
from functools import reduce
from operator import xor

import numpy as np

from ftcompile.checks.replay.algebra import (
    ROUNDING,
    Amplitudes,
    Bits,
    combinations,
    echelon_basis,
    squared,
)
from ftcompile.checks.work import Allowance, TooEntangledError

_OVERHEAD = 2000
"""The cost of one pass over the amplitudes however few they are, in amplitudes."""


class ColumnVector:
    """The storage under `State`. It knows nothing of bases or gates, and counts its `work`."""

    def __init__(self, weights: Amplitudes, max_amplitudes: int, allowance: Allowance) -> None:
        self.amplitudes: Amplitudes = weights[None].copy()
        self.offsets: dict[int, Bits] = {}
        self.columns: list[set[int]] = []
        self.pivots: list[int] = []
        self.trials = len(weights)
        self.work = 0
        self._zeros = np.zeros(weights.shape, bool)
        self._max_amplitudes = max_amplitudes
        self._max_work = allowance.fixed
        self._work_per_operation = allowance.each

    def parity(self, qubits: set[int]) -> Bits:
        """The parity of the qubits as written, in a shape that broadcasts over the amplitudes."""
        offset = reduce(xor, [self.offsets[qubit] for qubit in qubits])
        odd = [len(qubits & column) % 2 for column in self.columns]
        if not any(odd):
            return offset[None]
        parity: Bits = combinations(odd).astype(bool)[:, None, None] ^ offset
        return parity

    def _all_set(self, qubits: Sequence[int], where: Bits | None) -> Bits:
        """Where all the qubits are 1, in the trials `where`."""
        selected = ~self._zeros[None] if where is None else where[None, :, None]
        for qubit in qubits:
            selected = selected & self.parity({qubit})
        return selected

    def _extend(self, vectors: Amplitudes) -> None:
        """Take the product with a state of new columns, which become the highest bits of v."""
        self._reserve(len(vectors) * self.amplitudes.size)
        self.amplitudes = (vectors[:, None] * self.amplitudes).reshape(-1, *self._zeros.shape)

    def _drop_column(self, pivot: int) -> None:
        variable = self.pivots.index(pivot)
        del self.columns[variable], self.pivots[variable]

    def _reserve(self, size: int) -> None:
        """Count one pass over so many amplitudes, and stop at the limits on work and memory."""
        self.work += size + _OVERHEAD
        if size > self._max_amplitudes or self.work > self._max_work:
            raise TooEntangledError(self.work)

    def _multiply(self, factor: complex, selected: Bits) -> None:
        self.amplitudes = self.amplitudes * np.where(selected, factor, 1)

    def _include(self, flips: set[int]) -> int:
        """Make `flips` a sum of columns, adding one if need be, and return which, as a mask."""
        rest = set(flips)
        for pivot, column in zip(self.pivots, self.columns, strict=True):
            if pivot in flips:
                rest ^= column
        if rest:
            self._reserve(2 * self.amplitudes.size)
            pivot = min(rest)
            size = len(self.amplitudes)
            # A column that holds the new pivot gives it up, and so flips the new column too.
            moves = [
                1 << variable | size if pivot in column else 1 << variable
                for variable, column in enumerate(self.columns)
            ]
            grown = np.zeros((2 * size, *self._zeros.shape), complex)
            grown[combinations(moves)] = self.amplitudes
            self.amplitudes = grown
            self.columns = [c ^ rest if pivot in c else c for c in self.columns] + [rest]
            self.pivots.append(pivot)
        return sum(1 << v for v, pivot in enumerate(self.pivots) if pivot in flips)

    def _flipped(self, flips: set[int]) -> Amplitudes:
        """The amplitudes after X on each of these qubits, as they are written."""
        mask = self._include(flips)
        return self.amplitudes.take(np.arange(len(self.amplitudes)) ^ mask, 0)

    def _halves(self, qubit: int) -> tuple[Amplitudes, Amplitudes]:
        """Give the qubit a column to itself, and return the amplitudes of its 0 and its 1."""
        stride = self._include({qubit})
        halves = self.amplitudes.reshape(-1, 2, stride, *self._zeros.shape)
        low, high = halves[:, 0], halves[:, 1]
        offset = self.offsets[qubit]
        if offset is self._zeros:
            return low, high
        return np.where(offset, high, low), np.where(offset, low, high)

    def _transform(self, qubit: int, matrix: Amplitudes, where: Bits | None = None) -> None:
        """Apply a matrix to the qubit as it is written."""
        low, high = self._halves(qubit)
        halves = [row[0] * low + row[1] * high for row in matrix]
        if where is not None:
            chosen = where[:, None]
            halves = [np.where(chosen, halves[0], low), np.where(chosen, halves[1], high)]
        self.amplitudes = np.stack(halves, 1).reshape(self.amplitudes.shape)
        self.offsets[qubit] = self._zeros

    def _shrink(self) -> bool:
        """Drop the columns that no branch needs, and say whether there were any."""
        self._reserve(self.amplitudes.size)
        size = len(self.amplitudes)
        if size == 1 or np.count_nonzero(squared(self.amplitudes[:, 0, 0]) > ROUNDING) > size // 2:
            return False
        present = squared(self.amplitudes) > ROUNDING
        base = present.argmax(0)
        needed = np.zeros(size, bool)
        needed[(np.arange(size)[:, None, None] ^ base)[present]] = True
        basis = echelon_basis(needed)
        if len(basis) == len(self.columns):
            return False
        rows = combinations(basis)[:, None, None] ^ base
        self.amplitudes = np.take_along_axis(self.amplitudes, rows, 0)
        for variable, column in enumerate(self.columns):
            shift = (base & 1 << variable) != 0
            if shift.any():
                for qubit in column:
                    self.offsets[qubit] = self.offsets[qubit] ^ shift
        self.pivots = [self.pivots[mask.bit_length() - 1] for mask in basis]
        self.columns = [
            reduce(xor, [column for v, column in enumerate(self.columns) if mask >> v & 1])
            for mask in basis
        ]
        return True
