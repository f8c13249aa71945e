"""Run a program on a superposition of a few basis states, with its true tables and its branches.

A program that computes on integers must take each basis state to one other, and give them all the
same phase. So a sign that a measurement left, and that no later block cancelled, is a fault.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ftcompile.checks.replay import inputs
from ftcompile.checks.replay.execution import TOLERANCE, MismatchError, apply_gate
from ftcompile.checks.replay.state import State
from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.program import Program
from ftcompile.circuits.unrolling import run

_MAX_AMPLITUDES = 1 << 21


def run_on_basis_states(
    program: Program, starts: Sequence[Mapping[str, int]], seed: int = 0
) -> list[dict[str, int]]:
    """Each register's value at the end, for each start. A register that a start omits is 0.

    Raises `MismatchError` if the starts are measured apart, end in superpositions or with different
    phases, or leave anything in an ancilla. The outcomes of measurements are drawn from `seed`.
    """
    machine = _Machine(len(starts), np.random.default_rng(seed))
    places = {}
    for register in program.registers:
        first = len(machine.state.bases)
        places[register.name] = range(first, first + len(register.wires))
        for place, qubit in enumerate(places[register.name]):
            bits = [start.get(register.name, 0) >> place & 1 for start in starts]
            machine.state.add_definite(qubit, np.array([bits], bool))
    first_ancilla = len(machine.state.bases)
    run(program, machine.apply)
    machine.check_end()
    ancillas = [qubit for qubit in machine.state.bases if qubit >= first_ancilla]
    if any(machine.values(ancillas)):
        raise MismatchError("an ancilla does not end in 0")
    values = {name: machine.values(qubits) for name, qubits in places.items()}
    return [{name: values[name][case] for name in values} for case in range(len(starts))]


class _Machine:
    """One trial of the replay's simulator, with a branch for each start."""

    def __init__(self, branches: int, random: np.random.Generator) -> None:
        self._random = random
        self._weights = inputs.random_weights((1, branches), random)
        self.state = State(self._weights, max_amplitudes=_MAX_AMPLITUDES)

    def apply(self, gate: Gate) -> int | None:
        """Apply a gate, and return its result if it has one."""
        state = self.state
        for qubit in gate.qubits:
            if qubit not in state.bases:
                state.prepare(qubit, "z")
        if gate.name not in ("measure", "reset"):
            apply_gate(gate, state, None)
            return None
        (qubit,) = gate.qubits
        result = self._random.random(1) < state.chance_of_one(qubit)
        state.collapse(qubit, result)
        if gate.name == "reset" and result[0]:
            state.pauli("x", qubit)
        return int(result[0])

    def check_end(self) -> None:
        """Each start must have kept its weight, and be one basis state with the common phase."""
        state = self.state
        for qubit in list(state.bases):
            state.write_in(qubit, "z")
        sizes = np.linalg.norm(state.amplitudes, axis=0) / abs(self._weights)
        if (abs(sizes - 1) > TOLERANCE**0.5).any():
            raise MismatchError("a qubit that was measured or freed told the inputs apart")
        if not state.is_classical:
            raise MismatchError("some qubits end in a superposition")
        phases = state.amplitudes[0] / self._weights
        if (abs(phases - phases[:, :1]) ** 2 > TOLERANCE).any():
            raise MismatchError("the inputs end with different phases")

    def values(self, qubits: Sequence[int]) -> list[int]:
        """The number that the qubits spell in each branch."""
        numbers = [0] * self._weights.size
        for place, qubit in enumerate(qubits):
            for branch, bit in enumerate(self.state.offsets[qubit][0]):
                numbers[branch] |= int(bit) << place
        return numbers
