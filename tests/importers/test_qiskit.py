"""Qiskit's circuits, as objects and through both of its exporters."""

import subprocess
import sys
from math import pi

import pytest

import ftcompile
from ftcompile.circuits.validate import first_problem
from ftcompile.errors import InputError
from ftcompile.importers.qasm import parse_qasm
from ftcompile.importers.qiskit import from_qiskit
from tests.importers.qasm.oracle import assert_same, qiskit, run, t_count

pytest.importorskip("qiskit.synthesis")
expr = pytest.importorskip("qiskit.circuit.classical.expr")
LIBRARY = qiskit.circuit.library
QuantumCircuit = qiskit.QuantumCircuit

ROUTES = {
    "object": ftcompile.load,
    "qasm2": lambda circuit: parse_qasm(qiskit.qasm2.dumps(circuit), "a"),
    "qasm3": lambda circuit: parse_qasm(qiskit.qasm3.dumps(circuit), "a"),
}
STANDARD = {
    name: gate
    for name, gate in LIBRARY.get_standard_gate_name_mapping().items()
    if isinstance(gate, qiskit.circuit.Gate) and gate.num_qubits
}


def holding(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits[::-1])
    return circuit


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", STANDARD)
def test_every_standard_gate(name, route):
    gate = STANDARD[name]
    circuit = holding(gate.base_class(*(pi / 2, -pi / 2, pi, pi / 4)[: len(gate.params)]))
    assert_same(ROUTES[route](circuit), circuit)


def phased(name="phased"):
    circuit = QuantumCircuit(2, global_phase=pi / 4, name=name)
    circuit.h(0)
    circuit.cz(0, 1)
    return circuit


@pytest.mark.parametrize(
    "operation",
    [
        LIBRARY.CXGate(ctrl_state=0),
        LIBRARY.MCXGate(4, ctrl_state=5),
        LIBRARY.MCPhaseGate(pi / 4, 3),
        LIBRARY.CUGate(pi, 0, pi / 2, pi / 4, ctrl_state=0),
        LIBRARY.CUGate(pi, 0, pi / 2, pi / 4).control(1, annotated=False),
        LIBRARY.MCMTGate(LIBRARY.ZGate(), 2, 2),
        LIBRARY.SXGate().control(2, ctrl_state=1, annotated=True).inverse(annotated=True),
        LIBRARY.SGate().power(0.5, annotated=True),
        LIBRARY.UnitaryGate(qiskit.quantum_info.Operator(LIBRARY.CHGate())),
        LIBRARY.PauliGate("XYZ"),
        LIBRARY.PhaseOracleGate("a & b & c"),
        LIBRARY.DiagonalGate([1, 1j, -1, 1]),
        LIBRARY.PermutationGate([2, 4, 3, 0, 1]),
        qiskit.quantum_info.random_clifford(3, seed=2),
        phased("x").to_gate(),
        phased().to_instruction(),
        phased().to_gate().control(1, annotated=False),
        phased().to_gate().control(1, annotated=True),
    ],
    ids=lambda operation: operation.name,
)
def test_composite_operations(operation):
    assert_same(ftcompile.load(holding(operation)), holding(operation))


@pytest.mark.parametrize(
    ("gate", "t_gates"),
    [(LIBRARY.CCXGate(), 7), (LIBRARY.MCXGate(4, ctrl_state=6), 12), (LIBRARY.CSGate(), 3)],
    ids=range(3),
)
def test_a_matrix_costs_what_its_gate_does(gate, t_gates):
    theirs = holding(LIBRARY.UnitaryGate(qiskit.quantum_info.Operator(gate)))
    circuit = from_qiskit(theirs)
    assert_same(circuit, theirs)
    assert t_count(circuit) == t_gates


@pytest.mark.slow
@pytest.mark.parametrize("angle", [0.3, 2e-5])
def test_a_matrix_stays_within_its_error(angle):
    """Qiskit's own definition takes the smaller angle for 0."""
    pytest.importorskip("pygridsynth")
    inner = QuantumCircuit(2)
    inner.rxx(pi / 2, 0, 1)
    inner.ryy(angle, 0, 1)
    theirs = holding(LIBRARY.UnitaryGate(qiskit.quantum_info.Operator(inner)))
    assert_same(from_qiskit(theirs, rotation_error=1e-6), theirs)


def evolution(labels, **keywords):
    operator = qiskit.quantum_info.SparsePauliOp(labels)
    return LIBRARY.PauliEvolutionGate(operator, pi / 8, **keywords)


@pytest.mark.parametrize(
    "gate",
    [
        evolution(["X", "Z"]),
        evolution(["XI", "ZZ"], synthesis=qiskit.synthesis.SuzukiTrotter(reps=2)),
        evolution(["ZI", "IZ"], synthesis=qiskit.synthesis.QDrift()),
        evolution(["X", "Z"]).control(1),
    ],
    ids=range(4),
)
def test_a_product_formula_is_not_taken_for_its_evolution(gate):
    for source in (holding(gate), holding(holding(gate).to_gate())):
        with pytest.raises(InputError, match=r"only approximates 'PauliEvolution'.*decompose"):
            ftcompile.load(source)


def test_exact_evolutions_and_chosen_formulas_are_read():
    commuting = holding(evolution(["XX", "YY", "ZZ"]))
    formula = holding(evolution(["X", "Z"])).decompose("PauliEvolution")
    for theirs in (commuting, formula):
        assert_same(ftcompile.load(theirs), theirs)


def test_rotations_are_approximated_or_refused():
    circuit = QuantumCircuit(1, name="turn")
    circuit.h(0)
    circuit.rz(0.3, 0)
    with pytest.raises(InputError, match=r"'turn', instruction 1: rz\(0\.3\) is not Clifford\+T"):
        from_qiskit(circuit)
    pytest.importorskip("pygridsynth")
    assert_same(from_qiskit(circuit, rotation_error=1e-4), circuit)


@pytest.mark.parametrize("route", ["object", "qasm3"])
def test_control_flow(route):
    bits = qiskit.ClassicalRegister(2, "c")
    circuit = QuantumCircuit(qiskit.QuantumRegister(8, "q"), bits)
    circuit.measure([0, 1], bits)
    circuit.barrier()
    circuit.delay(10, 0)
    with circuit.if_test((bits, 2)) as otherwise:
        circuit.x(2)
    with otherwise, circuit.if_test((bits[0], 0)):
        circuit.x(3)
    with circuit.if_test(expr.logic_or(expr.equal(expr.bit_not(bits), 3), expr.index(bits, 1))):
        circuit.x(4)
    with circuit.switch(bits) as case:
        with case(1, 2):
            circuit.x(5)
        with case(case.DEFAULT):
            circuit.x(6)
    with circuit.for_loop(range(3)), circuit.box():
        circuit.cx(0, 7)
    circuit.reset(0)
    ours = ROUTES[route](circuit)
    assert first_problem(ours) is None
    for c in range(4):
        wanted = [0, c >> 1, c == 2, c == 0, c != 1, c in (1, 2), c in (0, 3), c & 1]
        assert run(ours, c)[0][:8] == wanted


@pytest.mark.parametrize("route", ["object", "qasm3"])
def test_a_loop_variable_in_an_angle(route):
    circuit = QuantumCircuit(1)
    with circuit.for_loop([1, 2, 4]) as turn:
        circuit.rz(turn * pi / 4, 0)
    assert [gate.name for gate in ROUTES[route](circuit).gates] == ["t", "s", "z"]


def test_registers_are_kept_when_they_cover_the_qubits():
    circuit = QuantumCircuit(qiskit.QuantumRegister(1, "a"), qiskit.QuantumRegister(2, "b"))
    assert [(r.name, r.size) for r in from_qiskit(circuit).registers] == [("a", 1), ("b", 2)]
    circuit.add_bits([qiskit.circuit.Qubit()])
    assert [(r.name, r.size) for r in from_qiskit(circuit).registers] == [("q", 4)]


def test_what_cannot_be_laid_out_is_refused():
    loop = QuantumCircuit(1, 1)
    with loop.while_loop((0, 0)):
        loop.measure(0, 0)
    for source, message in [
        (loop, "'while_loop' is not supported"),
        (holding(LIBRARY.RZGate(qiskit.circuit.Parameter("a"))), "assign_parameters"),
        (holding(qiskit.circuit.Gate("h", 1, [])), "'h' has no definition"),
        (QuantumCircuit(), "no qubits"),
        (object(), "not a Qiskit QuantumCircuit"),
    ]:
        with pytest.raises(InputError, match=message):
            from_qiskit(source)


def test_qiskit_is_not_imported():
    code = "import sys, ftcompile.importers.qiskit; sys.exit('qiskit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
