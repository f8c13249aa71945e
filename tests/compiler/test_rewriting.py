"""Rewriting and folding alone: the operations on products, run as matrices, against Qiskit."""

from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Pauli

from ftcompile.circuits.circuit import GATE_SIZES, Circuit, Condition, Gate, Register
from ftcompile.compiler.lowering.folding import fold
from ftcompile.compiler.lowering.products import (
    ControlledPauli,
    DoublyControlled,
    PauliRotation,
    X,
    patch_of,
    pauli_of,
)
from ftcompile.compiler.lowering.rewriting import rewrite
from ftcompile.compiler.lowering.style import Style

UNITARY = ["x", "y", "z", "h", "s", "sdg", "t", "tdg", "cx", "cx", "cx", "cz", "cz", "swap", "ccx"]


def circuit(qubits, gates, bits=0):
    gates = tuple(g if isinstance(g, Gate) else Gate(g[0], g[1:]) for g in gates)
    return Circuit("test", (Register("q", 0, qubits),), gates, (Register("c", 0, bits),))


def lowered(source, **style):
    return fold(rewrite(source, Style(**style)), Style(**style))


def couplings(source):
    return [op for op in lowered(source).operations if isinstance(op, ControlledPauli)]


def unitary_of(products, qubits):
    def minus(product):
        label = ["I"] * qubits
        for factor in product:
            assert label[patch_of(factor)] == "I"
            label[patch_of(factor)] = "X" if pauli_of(factor) == X else "Z"
        return (np.eye(2**qubits) - Pauli("".join(label[::-1])).to_matrix()) / 2

    total = np.eye(2**qubits, dtype=complex)
    for op in products.operations:
        if isinstance(op, PauliRotation):
            total += (np.exp(0.25j * np.pi * op.eighths) - 1) * minus(op.product) @ total
        else:
            sides = op.products if isinstance(op, DoublyControlled) else op[:2]
            total -= 2 * np.linalg.multi_dot([*map(minus, sides), total])
    ending = QuantumCircuit(qubits)
    places = [end.patch for end in products.endings]
    for qubit, end in enumerate(products.endings):
        if places[qubit] != qubit:
            ending.swap(qubit, places[qubit])
            other = places.index(qubit)
            places[other], places[qubit] = places[qubit], qubit
        if end.hadamard:
            ending.h(qubit)
    return Operator(ending) @ Operator(total)


def in_qiskit(source):
    theirs = QuantumCircuit(source.qubits)
    for gate in source.gates:
        getattr(theirs, gate.name)(*gate.qubits)
    return Operator(theirs)


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.integers(1, 4), st.booleans())
def test_the_operations_are_the_circuits_unitary(seed, max_weight, ccz_states):
    random = Random(seed)
    names = random.choices(UNITARY, k=random.randint(0, 30))
    source = circuit(4, [(name, *random.sample(range(4), GATE_SIZES[name])) for name in names])
    products = lowered(source, max_weight=max_weight, ccz_states=ccz_states)
    assert unitary_of(products, 4).equiv(in_qiskit(source))


def test_the_oracle_notices_a_missing_operation():
    source = circuit(2, [("t", 0), ("h", 0), ("cx", 0, 1), ("t", 1)])
    products = lowered(source)
    del products.operations[0]
    assert not unitary_of(products, 2).equiv(in_qiskit(source))


@pytest.mark.parametrize("missing", [0, 2])
def test_a_dense_network_of_czs_becomes_a_few_operations(missing):
    source = circuit(7, [("cz", a, b) for a in range(7) for b in range(a)][missing:])
    assert len(couplings(source)) <= missing
    assert unitary_of(lowered(source), 7).equiv(in_qiskit(source))


def test_a_fan_out_is_one_operation():
    (fan,) = couplings(circuit(200, [("cx", 0, target) for target in range(1, 200)]))
    assert sorted(map(len, fan[:2])) == [1, 199]


def test_a_ladder_is_not_undone_by_a_fan_out_for_every_rung():
    ladder = [("cx", wire, wire + 1) for wire in reversed(range(99))]
    source = circuit(100, ladder + [(name, wire) for wire in range(100) for name in ("h", "t")])
    assert sum(len(op.first | op.second) for op in couplings(source)) < 3 * 99


def test_a_ladder_that_is_undone_later_costs_nothing():
    ladder = [("cx", wire, wire + 1) for wire in reversed(range(99))]
    assert not couplings(circuit(100, ladder + [("t", wire) for wire in range(100)] + ladder[::-1]))


def test_equal_czs_share_the_xor_of_their_conditions():
    measured = [Gate("measure", (2 + bit,), bit) for bit in range(3)]
    fixes = [Gate("cz", (0, 1), None, Condition((bit,), (1,))) for bit in range(3)]
    (cz,) = couplings(circuit(5, measured + fixes, bits=3))
    assert len(cz.condition) == 3
    apart = [*measured, fixes[0], ("h", 0), ("t", 0), ("h", 0), fixes[1]]
    assert len(couplings(circuit(5, apart, bits=3))) == 2


def test_measuring_after_an_h_leaves_the_cnots_onto_that_qubit_undone():
    assert not couplings(circuit(2, [("cx", 0, 1), ("h", 1), Gate("measure", (1,), 0)], bits=1))
