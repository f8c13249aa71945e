"""Braket's gates and pragmas, against the matrices in its documentation."""

import re
from cmath import rect
from math import cos, pi, sin, sqrt

import numpy as np
import pytest

from ftcompile.errors import InputError
from ftcompile.importers.qasm import parse_qasm
from ftcompile.importers.qasm.dialects import known_gate
from ftcompile.synthesis.decomposition.matrices import unitary
from tests.importers.qasm.oracle import assert_same, listing, qiskit, quantum_info, t_count

A, B, C = ANGLES = (0.3, 0.7, 1.1)
X, Y, Z = (quantum_info.Pauli(letter).to_matrix() for letter in "XYZ")
V = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2


def turn(angle):
    return rect(1, angle)


def axis(phi):
    return cos(phi) * X + sin(phi) * Y


def rotation(pauli, theta):
    return cos(theta / 2) * np.eye(len(pauli)) - 1j * sin(theta / 2) * pauli


def in_the_middle(block):
    matrix = np.eye(4, dtype=complex)
    matrix[1:3, 1:3] = block
    return matrix


MATRICES = {
    "i": np.eye(2),
    "si": np.diag([1, -1j]),
    "ti": np.diag([1, turn(-pi / 4)]),
    "v": V,
    "vi": V.conj().T,
    "cv": np.block([[np.eye(2), np.zeros((2, 2))], [np.zeros((2, 2)), V]]),
    "phaseshift": np.diag([1, turn(A)]),
    "cphaseshift": np.diag([1, 1, 1, turn(A)]),
    "cphaseshift00": np.diag([turn(A), 1, 1, 1]),
    "cphaseshift01": np.diag([1, turn(A), 1, 1]),
    "cphaseshift10": np.diag([1, 1, turn(A), 1]),
    "pswap": in_the_middle(turn(A) * X),
    "iswap": in_the_middle(1j * X),
    "xy": in_the_middle(rotation(X, -A)),
    "xx": rotation(np.kron(X, X), A),
    "yy": rotation(np.kron(Y, Y), A),
    "zz": rotation(np.kron(Z, Z), A),
    "ecr": (np.kron(X, np.eye(2)) - np.kron(Y, X)) / sqrt(2),
    "prx": rotation(axis(B), A),
    "gpi": axis(A),
    "gpi2": rotation(axis(A), pi / 2),
    "ms": rotation(np.kron(axis(A), axis(B)), C),
}
"""The first qubit is the most significant, as in Braket."""


def from_braket(matrix):
    return quantum_info.Operator(matrix).reverse_qargs()


@pytest.mark.parametrize("name", MATRICES)
def test_gates_with_their_global_phase(name):
    gate = known_gate(name)
    ours = unitary(gate.actions(*ANGLES[: gate.parameters]), gate.qubits)
    assert np.allclose(ours, from_braket(MATRICES[name]).data)


def read(body, qubits=2, **keywords):
    return parse_qasm(f"OPENQASM 3.0;\nqubit[{qubits}] q;\n{body}", "a", **keywords)


def test_a_half_in_a_power_is_no_integer_division():
    text = "gate root a { pow(1/2) @ z a; }\ninv @ pow(1/2) @ root q[0]; pow(-1/2) @ s q[1];"
    assert listing(read(text)) == "tdg0 tdg1"


def test_a_variable_may_have_a_gates_name():
    assert listing(
        read("for int i in [0:1] { i q[i]; ti q[i]; }\nint v = 0;\nv = 1;\nsi q[v];")
    ) == ("tdg0 tdg1 sdg1")


def pragma(matrix, qubits):
    rows = (", ".join(f"{z.real} + {z.imag}im" for z in map(complex, row)) for row in matrix)
    return f"#pragma braket unitary([[{'], ['.join(rows)}]]) {qubits}\n"


def test_a_unitary_stands_between_its_neighbours():
    gate = "#pragma braket unitary([[1.0, 0], [0, 0.70710678 - 0.70710678im]]) q[1] // T*\n"
    assert listing(read(f"h q[1];\n{gate}h q[1];")) == "h1 tdg1 h1"


def test_the_first_qubit_of_a_unitary_is_the_most_significant():
    toffoli = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
    assert listing(read(pragma(toffoli, "q[2], q[1], q[0]"), qubits=3)) == "ccx120"
    circuit = read(pragma(MATRICES["cv"], "q"))
    assert_same(circuit, from_braket(MATRICES["cv"]))
    assert t_count(circuit) == 3


@pytest.mark.slow
def test_any_unitary_is_approximated():
    pytest.importorskip("pygridsynth")
    matrix = qiskit.quantum_info.random_unitary(4, seed=1).data
    assert_same(read(pragma(matrix, "q[0], q[1]"), rotation_error=1e-2), from_braket(matrix))


def test_advice_changes_nothing():
    text = (
        "#pragma braket verbatim\nbox{\nh q[0];\n}\n#pragma braket result expectation x(q[0])\n"
        'pragma user "q" // q\n@note q\nt q[1];'
    )
    assert listing(read(text)) == "h0 t1"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("#pragma braket noise bit_flip(0.1) q[0]", "noise is not supported"),
        ("#pragma braket shear q[0]", "this pragma is unknown, and may act on 'q'"),
        ("pragma other.gate $1", "may act on '$1'"),
        (pragma(np.ones((2, 2)), "q[0]"), "from a unitary"),
        (pragma(X, "q"), "must be 4 × 4"),
        (pragma(X, ""), "needs its qubits after it"),
        (pragma(X, "q[0] q[1]"), "expected ',' or the end of the line"),
        (pragma(np.eye(4), "q[0], q[0]"), "the same qubit twice"),
        ("#pragma braket unitary([[1, 0], [0, pi]]) q[0]", "expected a number"),
        (pragma(MATRICES["phaseshift"], "q[0]"), "the unitary is not Clifford+T"),
    ],
    ids=range(10),
)
def test_a_pragma_that_acts_is_never_dropped(line, message):
    with pytest.raises(InputError, match=f"^a:3: .*{re.escape(message)}"):
        read(f"{line}\nh q[0];")


@pytest.mark.parametrize(
    "head", ["if (c)", "if (false)", "if (c) x q[0]; else", "for int k in [0:2]"]
)
def test_an_annotation_is_not_the_body_of_a_block(head):
    start = f"bit c = measure q[0];\n{head}\n"
    annotated = read(start + "@note a; b\n@more\nh q[1];\nt q[1];")
    assert annotated.gates == read(start + "h q[1];\nt q[1];").gates


@pytest.mark.parametrize("head", ["if (c)", "if (false)"])
def test_a_pragma_is_not_the_body_of_a_block(head):
    with pytest.raises(InputError, match="put braces around the block"):
        read(f"bit c = measure q[0];\n{head}\n{pragma(X, 'q[1]')}h q[1];")
