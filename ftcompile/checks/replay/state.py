"""A state-vector simulator for many qubits of which few are entangled at once.

`columns` says how the amplitudes are stored, and two things keep the columns few. Each qubit is
written in the basis, X, Y or Z, that `bases` gives it, so an eigenstate of any Pauli needs none.
And a qubit that is in a state of its own in every branch is `parked` with that state until it is
next used. So is a column of a few such qubits.
"""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from ftcompile.checks.replay.algebra import (
    CHANGES,
    HADAMARD,
    MAGIC,
    ROUNDING,
    WRITTEN,
    Amplitudes,
    Bits,
    Reals,
    combinations,
    factorise,
    inner,
    may_factorise,
    squared,
)
from ftcompile.checks.replay.columns import ColumnVector
from ftcompile.checks.work import UNLIMITED, Allowance, TooEntangledError

# The state is tidied after so many operations, or as soon as it has more than so many columns.
_TIDY_PERIOD = 32
_TIDY_WIDTH = 4
_MAX_PARKED_AMPLITUDES = 1 << 23
_MAX_PARKED_COLUMN = 16
"""In qubits."""


class State(ColumnVector):
    """Qubits named by integers. An argument `where` has one bit per trial; None means all."""

    def __init__(
        self, weights: Amplitudes, *, max_amplitudes: int, allowance: Allowance = UNLIMITED
    ) -> None:
        """Begin with no qubits, and the amplitude `weights[trial, branch]` on each branch."""
        super().__init__(weights, max_amplitudes, allowance)
        self.bases: dict[int, str] = {}
        self.parked: dict[int, Amplitudes] = {}
        self._parked_columns: dict[int, tuple[list[int], Amplitudes]] = {}
        self._until_tidy = _TIDY_PERIOD
        self._tidy_width = _TIDY_WIDTH

    def add_definite(self, qubit: int, values: Bits, basis: str = "z") -> None:
        """Add a qubit with a value in each trial and branch."""
        self.offsets[qubit] = values
        self.bases[qubit] = basis

    def add_entangled(self, qubits: Sequence[int], vectors: Amplitudes) -> None:
        """Add qubits in the state `vectors`, the first being the least significant."""
        self._extend(vectors)
        for qubit in qubits:
            self.add_definite(qubit, self._zeros)
            self.columns.append({qubit})
            self.pivots.append(qubit)

    def prepare(self, qubit: int, state: str) -> None:
        """Add a qubit in one of the layout's states."""
        if state in MAGIC:
            self._park(qubit, MAGIC[state][:, None, None])
        else:
            self.add_definite(qubit, self._zeros, state)

    def rename(self, names: dict[int, int]) -> None:
        self.offsets = {names[qubit]: values for qubit, values in self.offsets.items()}
        self.bases = {names[qubit]: basis for qubit, basis in self.bases.items()}
        self.parked = {names[qubit]: vector for qubit, vector in self.parked.items()}
        self._parked_columns = {
            names[qubit]: ([names[member] for member in column], vector)
            for qubit, (column, vector) in self._parked_columns.items()
        }
        self.columns = [{names[qubit] for qubit in column} for column in self.columns]
        self.pivots = [names[qubit] for qubit in self.pivots]

    def hadamard(self, qubit: int, where: Bits | None = None) -> None:
        self._wake(qubit)
        basis = self.bases[qubit]
        if where is None and basis != "y" and self.is_definite(qubit):
            self.bases[qubit] = "x" if basis == "z" else "z"
        else:
            self._transform(qubit, CHANGES[basis, "z"] @ HADAMARD @ CHANGES["z", basis], where)
            self._settle()

    def phase(self, qubit: int, factor: complex, where: Bits | None = None) -> None:
        """Multiply the qubit's |1⟩ by `factor`."""
        self.write_in(qubit, "z")
        self._multiply(factor, self._all_set([qubit], where))
        self._settle()

    def pauli(
        self, pauli: str, qubit: int, controls: Sequence[int] = (), where: Bits | None = None
    ) -> None:
        """Apply `x` or `z` to the qubit where all the controls are 1."""
        for control in controls:
            self.write_in(control, "z")
        self._wake(qubit)
        written = WRITTEN[self.bases[qubit]][pauli]
        if written != "x":
            self._multiply(-1, self._all_set([*controls, qubit], where))
        if written == "y":  # Y = iXZ.
            self._multiply(1j, self._all_set(controls, where))
        if written != "z":
            self._flip(qubit, controls, where)
        self._settle()

    def measure(
        self, paulis: Iterable[tuple[int, str]], draws: Reals, where: Bits | None = None
    ) -> Bits:
        """Measure a product of `x` and `z`. A trial gets 1 if its draw is below the chance of 1."""
        flips: set[int] = set()
        signs: set[int] = set()
        for qubit, pauli in paulis:
            self._wake(qubit)
            written = WRITTEN[self.bases[qubit]][pauli]
            if written != "z":
                flips.add(qubit)
            if written != "x":
                signs.add(qubit)
        image = self._flipped(flips) if flips else self.amplitudes
        if signs:
            factor = (1 + 0j, -1j, -1 + 0j, 1j)[len(flips & signs) % 4]  # Y = −iZX.
            image = image * np.where(self.parity(signs), -factor, factor)
        outcomes = draws < (1 - inner(self.amplitudes, image)) / 2
        if where is not None:
            outcomes &= where
            image = np.where(where[:, None], image, self.amplitudes)
        image *= (1.0 - 2.0 * outcomes)[:, None]
        image += self.amplitudes
        self._keep(image)
        return outcomes

    def read(
        self, qubit: int, basis: str, draws: Reals, other: str | None, where: Bits | None
    ) -> Bits:
        """Measure the qubit away: in `other` in the trials `where`, and otherwise in `basis`."""
        self._wake(qubit)
        bras = CHANGES[basis, self.bases[qubit]][:, :, None, None]
        if other is not None and where is not None:
            chosen = CHANGES[other, self.bases[qubit]][:, :, None, None]
            bras = np.where(where[:, None], chosen, bras)
        low, high = self._halves(qubit)
        shape = (-1, *self._zeros.shape)
        zero, one = ((bra[0] * low + bra[1] * high).reshape(shape) for bra in bras)
        outcomes = draws < inner(one, one)
        self._drop_column(qubit)
        del self.offsets[qubit], self.bases[qubit]
        self._keep(np.where(outcomes[:, None], one, zero))
        return outcomes

    def chance_of_one(self, qubit: int) -> Reals:
        """For each trial, the probability that measuring the qubit in Z would give 1."""
        self.write_in(qubit, "z")
        ones = self.amplitudes * self.parity({qubit})
        return inner(ones, ones)

    def collapse(self, qubit: int, values: Bits, where: Bits | None = None) -> None:
        """Keep the part in which the qubit has the trial's value, which must be possible."""
        self.write_in(qubit, "z")
        wrong = self.parity({qubit}) ^ values[:, None]
        if where is not None:
            wrong = wrong & where[:, None]
        self._keep(self.amplitudes * ~wrong)

    def is_definite(self, qubit: int) -> bool:
        """Whether the qubit has one value in each branch, in the basis it is written in."""
        parked = qubit in self.parked or qubit in self._parked_columns
        return not parked and not any(qubit in column for column in self.columns)

    @property
    def is_classical(self) -> bool:
        """Whether every qubit is definite."""
        return not (self.columns or self.parked or self._parked_columns)

    def write_in(self, qubit: int, basis: str) -> None:
        """Write the qubit in the given basis, unparked. The state stays the same."""
        self._wake(qubit)
        if basis != self.bases[qubit]:
            self._transform(qubit, CHANGES[basis, self.bases[qubit]])
            self.bases[qubit] = basis
            self._shrink()

    def overlaps(self, other: "State") -> Amplitudes:
        """⟨self|other⟩ in each trial and branch."""
        product = np.ones(self._zeros.shape, complex)
        for qubit, basis in self.bases.items():
            if qubit in self.parked and qubit in other.parked:
                product *= (self.parked[qubit].conj() * other.parked[qubit]).sum(0)
            else:
                self._wake(qubit)
                other.write_in(qubit, basis)
        for column in self.columns:
            other._include(column)
        gaps = {qubit: values ^ other.offsets[qubit] for qubit, values in self.offsets.items()}
        base = np.zeros(self._zeros.shape, np.int64)
        for variable, (pivot, column) in enumerate(zip(other.pivots, other.columns, strict=True)):
            shift = gaps[pivot]
            base |= shift.astype(np.int64) << variable
            for qubit in column:
                gaps[qubit] = gaps[qubit] ^ shift
        apart = reduce(np.logical_or, gaps.values(), self._zeros)
        rows = combinations([other._include(column) for column in self.columns])
        theirs = np.take_along_axis(other.amplitudes, rows[:, None, None] ^ base, 0)
        return np.where(apart, 0, product * (self.amplitudes.conj() * theirs).sum(0))

    def tidy(self) -> None:
        """Do without a column for each qubit that another basis, or parking, would serve."""
        for qubit in list(self.pivots):
            if {qubit} in self.columns:
                self._simplify(qubit)
        for pivot, column in list(zip(self.pivots, self.columns, strict=True)):
            few = 1 < len(column) <= _MAX_PARKED_COLUMN
            if few and sum(not column.isdisjoint(other) for other in self.columns) == 1:
                self._park_column(pivot, column)
        self._until_tidy = _TIDY_PERIOD
        self._tidy_width = max(_TIDY_WIDTH, len(self.columns) + 1)

    def _simplify(self, qubit: int) -> None:
        """Free the qubit's column, if it is an eigenstate of another Pauli or can be parked."""
        sample = self._sample(qubit)
        if self.offsets[qubit][0, 0]:
            sample = sample[::-1]
        current = self.bases[qubit]
        for basis in "xyz".replace(current, ""):
            if squared(CHANGES[basis, current] @ sample).min(0).max() < ROUNDING:
                before = self.amplitudes, self.offsets[qubit]
                self._transform(qubit, CHANGES[basis, current])
                if self._shrink():
                    self.bases[qubit] = basis
                    return
                self.amplitudes, self.offsets[qubit] = before
        if not may_factorise(sample):
            return
        self._reserve(self.amplitudes.size)
        low, high = (half.reshape(-1, *self._zeros.shape) for half in self._halves(qubit))
        factors = factorise(low, high)
        if factors is not None:
            vector, self.amplitudes = factors
            self._drop_column(qubit)
            changed = np.tensordot(CHANGES["z", current], vector, 1)
            self._park(qubit, np.asarray(changed, np.complex128))

    def _sample(self, pivot: int) -> Amplitudes:
        """A few amplitudes of one branch, for each value of a column. They rule most tries out."""
        sample = self.amplitudes[:, 0, 0].reshape(-1, 2, 1 << self.pivots.index(pivot))
        return sample[:32, :, :32].swapaxes(0, 1).reshape(2, -1)

    def _park_column(self, pivot: int, column: set[int]) -> None:
        room = _MAX_PARKED_AMPLITUDES - len(self._parked_columns) * self._zeros.size
        if room < 0 or not may_factorise(self._sample(pivot)):
            return
        self._reserve(self.amplitudes.size)
        shape = self._zeros.shape
        halves = self.amplitudes.reshape(-1, 2, 1 << self.pivots.index(pivot), *shape)
        factors = factorise(halves[:, 0].reshape(-1, *shape), halves[:, 1].reshape(-1, *shape))
        if factors is not None:
            vector, self.amplitudes = factors
            self._drop_column(pivot)
            self._parked_columns.update(dict.fromkeys(column, (sorted(column), vector)))

    def _park(self, qubit: int, vector: Amplitudes) -> None:
        if len(self.parked) * vector.size > _MAX_PARKED_AMPLITUDES:
            raise TooEntangledError(self.work)
        self.add_definite(qubit, self._zeros)
        self.parked[qubit] = vector

    def _wake(self, qubit: int) -> None:
        """Bring the qubit back into the amplitudes, if it is parked."""
        if qubit in self.parked:
            self.add_entangled([qubit], self.parked.pop(qubit))
        elif qubit in self._parked_columns:
            column, vector = self._parked_columns[qubit]
            for member in column:
                del self._parked_columns[member]
            self._extend(vector)
            self.columns.append(set(column))
            self.pivots.append(qubit)

    def _flip(self, qubit: int, controls: Sequence[int], where: Bits | None) -> None:
        if all(map(self.is_definite, controls)):
            self.offsets[qubit] = self.offsets[qubit] ^ self._all_set(controls, where)[0]
        else:
            flipped = self._flipped({qubit})
            self.amplitudes = np.where(self._all_set(controls, where), flipped, self.amplitudes)

    def _keep(self, projected: Amplitudes) -> None:
        """Go on with what a measurement has left, normalised."""
        projected *= (inner(projected, projected) ** -0.5)[:, None]
        self.amplitudes = projected
        self._settle()

    def _settle(self) -> None:
        """End an operation: add its allowance of work, and drop what is no longer needed."""
        self._max_work += self._work_per_operation
        self._shrink()
        self._until_tidy -= 1
        if self._until_tidy <= 0 or len(self.columns) > self._tidy_width:
            self.tidy()
