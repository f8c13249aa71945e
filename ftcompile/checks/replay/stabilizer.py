"""A stim tableau behind the replay's simulator interface, for wide Clifford circuits."""

from collections.abc import Iterable, Sequence

import numpy as np
import stim

from ftcompile.checks.replay.algebra import Bits, Reals
from ftcompile.checks.work import TooEntangledError

MAX_QUBITS = 8192


class StabilizerState:
    """One trial. Each input is half of a Bell pair, so the trial tests every input at once."""

    trials = 1

    def __init__(self, inputs: Sequence[int], *, max_work: float) -> None:
        self.work = 0
        self._max_work = max_work
        self._simulator = stim.TableauSimulator()
        self._slots: dict[int, int] = {}
        self._free: list[int] = []
        # The partners of the inputs keep the first slots, and have no names.
        self._partners = len(inputs)
        self._size = len(inputs)
        self._reserve(2 * len(inputs))
        for partner, qubit in enumerate(inputs):
            self.prepare(qubit, "x")
            self._simulator.cx(self._slots[qubit], partner)

    def prepare(self, qubit: int, state: str) -> None:
        if not self._free:
            self._free.append(self._size)
            self._size += 1
            self._reserve(self._size)
        slot = self._free.pop()
        self._slots[qubit] = slot
        getattr(self._simulator, f"reset_{state}")(slot)

    def rename(self, names: dict[int, int]) -> None:
        self._slots = {names[qubit]: slot for qubit, slot in self._slots.items()}

    def hadamard(self, qubit: int, where: Bits | None = None) -> None:
        if _runs(where):
            self._simulator.h(self._slots[qubit])

    def phase(self, qubit: int, factor: complex, where: Bits | None = None) -> None:
        if _runs(where):
            gates = {1j: self._simulator.s, -1j: self._simulator.s_dag}
            gates[factor](self._slots[qubit])

    def pauli(
        self, pauli: str, qubit: int, controls: Sequence[int] = (), where: Bits | None = None
    ) -> None:
        if _runs(where):
            gate = getattr(self._simulator, f"c{pauli}" if controls else pauli)
            gate(*(self._slots[name] for name in (*controls, qubit)))

    def measure(
        self, paulis: Iterable[tuple[int, str]], draws: Reals, where: Bits | None = None
    ) -> Bits:
        if not _runs(where):
            return np.zeros(1, bool)
        self._reserve(self._size)
        product = stim.PauliString(self._size)
        for qubit, pauli in paulis:
            product[self._slots[qubit]] = pauli.upper()
        outcomes: Bits = draws < (1 - self._simulator.peek_observable_expectation(product)) / 2
        self._simulator.postselect_observable(product, desired_value=bool(outcomes[0]))
        return outcomes

    def read(
        self, qubit: int, basis: str, draws: Reals, other: str | None, where: Bits | None
    ) -> Bits:
        if other is not None and _runs(where):
            basis = other
        outcomes = self.measure([(qubit, basis)], draws)
        self._free.append(self._slots.pop(qubit))
        return outcomes

    def chance_of_one(self, qubit: int) -> Reals:
        return np.full(1, (1 - self._simulator.peek_z(self._slots[qubit])) / 2)

    def collapse(self, qubit: int, values: Bits, where: Bits | None = None) -> None:
        if _runs(where):
            self._reserve(self._size)
            self._simulator.postselect_z(self._slots[qubit], desired_value=bool(values[0]))

    def matches(self, other: "StabilizerState") -> bool:
        """Whether `other` obeys every stabilizer of this state, which has had no readouts."""
        mine = [*range(self._partners), *self._slots.values()]
        theirs = [*range(self._partners), *(other._slots[qubit] for qubit in self._slots)]
        tableau = self._simulator.current_inverse_tableau().inverse()
        for index in range(len(tableau)):
            stabilizer = tableau.z_output(index)
            moved = np.zeros((2, other._size), bool)
            moved[:, theirs] = np.array(stabilizer.to_numpy())[:, mine]
            product = stim.PauliString.from_numpy(xs=moved[0], zs=moved[1], sign=stabilizer.sign)
            if other._simulator.peek_observable_expectation(product) != 1:
                return False
        return True

    def _reserve(self, size: int) -> None:
        # A measurement passes over the whole tableau, where 50 entries cost about one amplitude.
        self.work += size * size // 50 + 4000
        if size > MAX_QUBITS or self.work > self._max_work:
            raise TooEntangledError(self.work)


def _runs(where: Bits | None) -> bool:
    return where is None or bool(where[0])
