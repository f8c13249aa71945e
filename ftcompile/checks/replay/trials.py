"""Run trials of a layout and its circuit side by side, and keep the first fault of each check."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ftcompile.checks.boolean.functions import Witness
from ftcompile.checks.replay import arithmetic, inputs
from ftcompile.checks.replay.algebra import Bits
from ftcompile.checks.replay.comparison import difference, dirty_ancilla
from ftcompile.checks.replay.execution import (
    Measured,
    MismatchError,
    Simulator,
    describe_gate,
    run_circuit,
    run_layout,
)
from ftcompile.checks.replay.frequencies import Frequencies
from ftcompile.checks.replay.state import State
from ftcompile.checks.work import Allowance
from ftcompile.layout.model import Layout


class Method(NamedTuple):
    """A way to run trials: `batch` of them side by side.

    With `branches`, each trial is a superposition of so many basis inputs: random ones, or else
    the `witnesses`. The qubits in `in_x` are given in the X basis. With `full`, it is a random
    state of all inputs, and with `leaning` one that is nearly a basis input, each in its turn.
    """

    kind: Literal["branches", "full", "leaning", "stabilizer", "symbolic", "products"]
    batch: int = 1
    branches: int = 1
    max_amplitudes: int = 1 << 21
    in_x: frozenset[int] = frozenset()
    witnesses: Sequence[Witness] = ()

    def __str__(self) -> str:
        basis = ", some qubits in X" if self.in_x else ""
        return {
            "branches": f"superpositions of {self.branches} inputs{basis}",
            "full": "a random state of all inputs",
            "stabilizer": "halves of Bell pairs, in stim",
        }[self.kind]


class Trials:
    """`faults` has the first that each check found, and `sums` counts the inputs that were compared
    with the circuit's promise. Each method returns its work, or raises `TooEntangledError`.
    """

    def __init__(self, layout: Layout, random: np.random.Generator) -> None:
        self.layout = layout
        self.random = random
        self.faults: dict[str, str] = {}
        self.sums = 0
        self._frequencies = Frequencies()

    def with_amplitudes(self, method: Method, count: int, allowance: Allowance) -> int:
        """Run `count` trials side by side on state vectors."""
        circuit = self.layout.circuit
        shape = (count, method.branches)
        weights = inputs.random_weights(shape, self.random)
        state = State(weights, max_amplitudes=method.max_amplitudes, allowance=allowance)
        reference = State(weights, max_amplitudes=method.max_amplitudes, allowance=allowance)
        values: dict[int, Bits] = {}
        if method.kind != "branches":
            qubits = inputs.input_qubits(circuit)
            vectors = inputs.random_vectors(circuit, count, self.random, method.kind == "leaning")
            state.add_entangled(qubits, vectors)
            reference.add_entangled(qubits, vectors)
        elif method.witnesses:
            values = inputs.witness_values(circuit, shape, method.witnesses)
        else:
            values = inputs.random_values(circuit, shape, self.random)
        for qubit, value in values.items():
            basis = "x" if qubit in method.in_x else "z"
            state.add_definite(qubit, value, basis)
            reference.add_definite(qubit, value, basis)
        records = run_layout(self.layout, state, self.random)
        if circuit.promise is not None and method.kind == "branches" and not method.in_x:
            try:
                arithmetic.check_promise(circuit, values, weights, state)
            except MismatchError as error:
                self.faults[arithmetic.check_name(circuit)] = str(error)
            if not method.witnesses:
                self.sums += weights.size
        self._compare(reference, records, partial(difference, circuit, reference, state))
        return state.work + reference.work

    def with_stabilizers(self, max_work: float) -> int:
        """Run one trial of a Clifford layout in stim."""
        from ftcompile.checks.replay.stabilizer import StabilizerState

        qubits = inputs.input_qubits(self.layout.circuit)
        state = StabilizerState(qubits, max_work=max_work)
        reference = StabilizerState(qubits, max_work=max_work)
        records = run_layout(self.layout, state, self.random)
        fault = "the output state is not the circuit's"
        self._compare(reference, records, lambda: None if reference.matches(state) else fault)
        return state.work + reference.work

    def _compare(
        self, reference: Simulator, records: list[Bits], differs: Callable[[], str | None]
    ) -> None:
        circuit = self.layout.circuit
        try:
            measured = run_circuit(circuit, reference, records)
            fault = differs() or dirty_ancilla(circuit, reference) or self._bias(measured)
        except MismatchError as error:
            fault = str(error)
        if fault:
            self.faults["replay"] = fault

    def _bias(self, measured: list[Measured]) -> str | None:
        self._frequencies.add(measured)
        gate = self._frequencies.biased_gate()
        if gate is None:
            return None
        name = describe_gate(self.layout.circuit, gate)
        return f"{name}: the layout's results do not come with the circuit's probabilities"
