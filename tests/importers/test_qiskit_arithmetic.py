"""Qiskit's arithmetic gates, against Python's integers and Qiskit's matrices."""

from math import pi

import pytest

import ftcompile
from ftcompile.errors import InputError
from tests.importers.basis_states import run
from tests.importers.qasm.oracle import assert_same, qiskit

GATES = qiskit.circuit.library
FORM = GATES.QuadraticFormGate(3, [[1, 2], [-3, 0]], [2, 1], offset=-2)

CASES = {
    "half adder": (GATES.HalfAdderGate(2), 2, lambda a: a),
    "modular adder": (GATES.ModularAdderGate(3), 3, lambda a: a),
    "full adder": (GATES.FullAdderGate(2), 3, lambda x: x % 2 + x // 2),
    "at least": (GATES.IntegerComparatorGate(4, 11), 4, lambda x: x >= 11),
    "less": (GATES.IntegerComparatorGate(3, 1.5, geq=False), 3, lambda x: x < 1.5),
    "always at least": (GATES.IntegerComparatorGate(2, -1), 2, lambda x: 1),
    "always less": (GATES.IntegerComparatorGate(2, 4, geq=False), 2, lambda x: 1),
    "multiplier": (GATES.MultiplierGate(2), 4, lambda x: (x % 4) * (x // 4)),
    "short multiplier": (GATES.MultiplierGate(2, 2), 4, lambda x: (x % 4) * (x // 4)),
    "weighted sum": (GATES.WeightedSumGate(3, [5, 0, 2]), 3, lambda x: 5 * (x % 2) + 2 * (x // 4)),
    "count": (GATES.WeightedSumGate(3), 3, int.bit_count),
    "quadratic form": (FORM, 2, lambda x: (-2, 1, -1, 1)[x]),
}
"""Each gate, the size of its input, and what it adds to the rest of its qubits."""


def holding(operation):
    circuit = qiskit.QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return circuit


def result(circuit, number):
    """Any ancilla that is left dirty shows in the high bits."""
    return sum(bit << place for place, bit in enumerate(run(circuit, number)))


def added(name, number, times):
    gate, size, function = CASES[name]
    addend = times * function(number % (1 << size))
    return (number + (addend << size)) % (1 << gate.num_qubits)


@pytest.mark.parametrize("name", CASES)
def test_every_input(name):
    gate = CASES[name][0]
    circuit = ftcompile.load(holding(gate))
    for number in range(1 << gate.num_qubits):
        assert result(circuit, number) == added(name, number, 1)


@pytest.mark.parametrize("name", CASES)
def test_within_definitions_controls_and_powers(name):
    gate = CASES[name][0]
    twice = holding(gate.power(2, annotated=True)).to_gate()
    outer = twice.inverse(annotated=True).control(2, ctrl_state=1, annotated=True)
    circuit = ftcompile.load(holding(outer))
    for number in range(0, 4 << gate.num_qubits, 3):
        inner, controls = divmod(number, 4)
        assert result(circuit, number) == 4 * added(name, inner, -2 * (controls == 1)) + controls


@pytest.mark.parametrize(
    "name", ["half adder", "modular adder", "full adder", "at least", "less", "short multiplier"]
)
def test_a_plain_inverse_costs_the_same(name):
    forwards = holding(CASES[name][0])
    circuit = ftcompile.load(forwards.inverse())
    assert ftcompile.count(circuit).t_count == ftcompile.count(forwards).t_count
    for number in range(1 << forwards.num_qubits):
        assert result(circuit, number) == added(name, number, -1)


@pytest.mark.parametrize("name", CASES)
def test_under_a_condition(name):
    gate = CASES[name][0]
    theirs = qiskit.QuantumCircuit(1 + gate.num_qubits, 1)
    theirs.measure(0, 0)
    with theirs.if_test((0, 1)):
        theirs.append(gate, theirs.qubits[1:])
    circuit = ftcompile.load(theirs)
    for number in range(2 << gate.num_qubits):
        inner, flag = divmod(number, 2)
        assert result(circuit, number) == 2 * added(name, inner, flag) + flag


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if name not in ("weighted sum", "count")])
def test_the_integers_are_what_qiskit_defines(name):
    gate = CASES[name][0]
    images = abs(qiskit.quantum_info.Operator(gate.definition).data).argmax(axis=0)
    assert images.tolist() == [added(name, number, 1) for number in range(1 << gate.num_qubits)]


def test_the_gates_beside_arithmetic_keep_their_order_and_phase():
    inner = qiskit.QuantumCircuit(2, global_phase=pi / 2)
    inner.h(0)
    inner.append(GATES.ModularAdderGate(1), [0, 1])
    inner.s(1)
    gate = inner.to_gate()
    for outer in (
        gate.inverse(annotated=True).control(1, annotated=True),
        gate.control(1, annotated=False),
    ):
        assert_same(ftcompile.load(holding(outer)), holding(outer))


@pytest.mark.parametrize(
    ("gate", "most"),
    [
        (GATES.IntegerComparatorGate(8, 77), 28),
        (GATES.WeightedSumGate(2, [1, 2]), 4),
        (GATES.ModularAdderGate(16), 60),
        (GATES.MultiplierGate(4), 152),
    ],
    ids=range(4),
)
def test_t_counts(gate, most):
    assert ftcompile.count(holding(gate)).t_count <= most


@pytest.mark.slow
def test_a_layout_verifies():
    assert ftcompile.verify(ftcompile.compile(holding(GATES.MultiplierGate(2, 3)), effort=0))


def test_a_subclass_keeps_its_own_definition():
    class ModularAdderGate(GATES.ModularAdderGate):
        def _define(self):
            self.definition = holding(GATES.CZGate())

    for theirs in (ModularAdderGate(1), ModularAdderGate(1).inverse()):
        assert [gate.name for gate in ftcompile.load(holding(theirs)).gates] == ["cz"]


@pytest.mark.parametrize(
    ("gate", "message"),
    [
        (GATES.WeightedSumGate(2, [1, 0.5]), "one whole weight for each"),
        (GATES.ModularAdderGate(2).power(0.5, annotated=True), "a whole power only"),
        (GATES.ModularAdderGate(2).power(10**9, annotated=True), "limit of 10,000,000 gates"),
    ],
    ids=range(3),
)
def test_what_is_refused(gate, message):
    with pytest.raises(InputError, match=f"instruction 0: .*{message}"):
        ftcompile.load(holding(gate))
