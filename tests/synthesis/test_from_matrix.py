"""Gates that are given as matrices, against Qiskit's matrices of known gates."""

import numpy as np
import pytest

from ftcompile.errors import InputError
from ftcompile.synthesis.decomposition.actions import rounding_in
from ftcompile.synthesis.decomposition.angles import TOLERANCE
from ftcompile.synthesis.decomposition.from_matrix import cost, matrix_actions
from ftcompile.synthesis.decomposition.matrices import unitary
from tests.importers.qasm.oracle import qiskit, quantum_info

GATES = qiskit.circuit.library


def under(gate, controls, state=None):
    return gate.control(controls, ctrl_state=state, annotated=True)


def side_by_side(*gates):
    circuit = qiskit.QuantumCircuit(0)
    for gate in gates:
        register = qiskit.QuantumRegister(gate.num_qubits)
        circuit.add_register(register)
        circuit.append(gate, register)
    return circuit.to_gate()


@pytest.mark.parametrize(
    ("gate", "rotations", "t_count"),
    [
        (GATES.HGate(), 0, 0),
        (GATES.TGate(), 0, 1),
        (GATES.iSwapGate(), 0, 0),
        (GATES.ECRGate(), 0, 0),
        (GATES.RZZGate(np.pi / 4), 0, 1),
        (GATES.CHGate(), 0, 2),
        (GATES.CSXGate(), 0, 3),
        (under(GATES.TGate(), 1), 0, 5),
        (GATES.CCXGate(), 0, 7),
        (GATES.CCXGate(ctrl_state=1), 0, 7),
        (GATES.CCZGate(), 0, 7),
        (GATES.CSwapGate(), 0, 7),
        (under(GATES.HGate(), 2, 2), 0, 9),
        (under(GATES.SwapGate(), 3), 0, 12),
        (GATES.MCXGate(5), 0, 16),
        (GATES.MCXGate(7, ctrl_state=77), 0, 24),
        (GATES.PermutationGate([2, 3, 1, 0]), 0, 0),
        (side_by_side(GATES.HGate(), GATES.CCXGate(), GATES.TGate()), 0, 8),
        (GATES.RZZGate(0.3), 1, 0),
        (GATES.CRYGate(0.3), 2, 0),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_a_known_gate_costs_what_it_does_by_name(gate, rotations, t_count):
    circuit = qiskit.QuantumCircuit(gate.num_qubits, global_phase=0.4)
    circuit.append(gate, np.random.default_rng(0).permutation(gate.num_qubits).tolist())
    matrix = quantum_info.Operator(circuit).data
    actions = matrix_actions(matrix, TOLERANCE)
    assert np.allclose(unitary(actions, gate.num_qubits), matrix)
    assert rounding_in(actions) == 0
    assert cost(actions, TOLERANCE) == (rotations, t_count)


@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
def test_any_unitary_and_any_permutation(qubits):
    draws = np.random.default_rng(qubits)
    permutation = draws.permutation(np.eye(1 << qubits))
    phased = permutation * np.exp(1j * draws.random(1 << qubits))
    for matrix in (quantum_info.random_unitary(1 << qubits, seed=1).data, permutation, phased):
        assert np.allclose(unitary(matrix_actions(matrix, TOLERANCE), qubits), matrix)
    assert cost(matrix_actions(permutation, TOLERANCE), TOLERANCE)[0] == 0


def test_what_is_rounded_away_is_counted():
    matrix = quantum_info.Operator(GATES.CRXGate(4e-11)).data
    actions = matrix_actions(matrix, TOLERANCE)
    assert cost(actions, TOLERANCE) == (0, 0)
    assert rounding_in(actions) == pytest.approx(2e-11, rel=0.01)
    assert cost(matrix_actions(matrix, 0.0), 0.0)[0] > 0


def test_a_wide_matrix_with_no_structure_is_refused():
    with pytest.raises(InputError, match="mixes 7 qubits"):
        matrix_actions(quantum_info.random_unitary(128, seed=0).data, TOLERANCE)
