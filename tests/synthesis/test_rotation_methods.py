"""Each method of synthesis, against Qiskit's matrix of the source."""

import math
from random import Random
from statistics import mean

import pytest
from qiskit import QuantumCircuit, transpile

import ftcompile
from ftcompile.adders.family import CLEAN_ADDERS
from ftcompile.api.load import circuit_with_rotations
from ftcompile.api.options.rotations import parse_method
from ftcompile.synthesis.rotations import gridsynth, grouping, merging, stage
from ftcompile.synthesis.rotations.mixed import mixture_for
from ftcompile.synthesis.rotations.request import WordLength
from tests.synthesis.channels import channel_distance, run_distance

pytest.importorskip("pygridsynth")
slow = pytest.mark.slow


def outline(source, method, error=1e-9):
    return stage.outline(circuit_with_rotations(source), error, parse_method(method))


def exact_outline(source, method, error=1e-9):
    """The circuit before its words, once it is known to do what the source does."""
    circuit = outline(source, method, error).circuit
    assert circuit.rotation_error <= error
    assert run_distance(circuit, source) <= circuit.rotation_error + 1e-11
    return circuit


def ising(qubits, steps=1):
    """On a ring, so that the couplings are not independent."""
    circuit = QuantumCircuit(qubits)
    for _ in range(steps):
        circuit.rx(0.5, range(qubits))
        for qubit in range(qubits):
            circuit.rzz(0.3, qubit, (qubit + 1) % qubits)
    return circuit


def fourier(qubits):
    circuit = QuantumCircuit(qubits)
    for target in range(qubits):
        circuit.h(target)
        for control in range(target + 1, qubits):
            circuit.cp(math.pi / 2 ** (control - target), control, target)
    return circuit


def batch():
    """Three that commute though no qubit's Paulis agree, and a near miss that does not."""
    circuit = QuantumCircuit(2)
    circuit.rxx(0.4, 0, 1)
    circuit.ryy(-0.4, 0, 1)
    circuit.rzz(0.4 + math.pi / 2, 0, 1)
    circuit.rx(0.4, 0)
    return circuit


def rows():
    """Each layer is a row, and does not commute with the next."""
    circuit = QuantumCircuit(2)
    for _ in range(2):
        circuit.rz(math.pi / 8, 0)
        circuit.rz(-math.pi / 8, 1)
        circuit.h([0, 1])
    return circuit


def meeting():
    circuit = QuantumCircuit(2)
    circuit.rz(0.2, 0)
    circuit.cx(0, 1)
    circuit.rz(0.5, 0)
    circuit.ry(1e-6, 1)
    circuit.rx(0.2, 0)
    return circuit


@pytest.mark.parametrize(
    ("source", "method", "words"),
    [
        (meeting(), "plain", 2),
        (meeting(), "mixed", 2),
        (batch(), "hamming-weight", 3),
        pytest.param(batch(), "hamming-weight:adder=cuccaro,words=plain", 3, marks=slow),
        pytest.param(rows(), "phase-gradient:adder=takahashi-ripple,words=plain", 1, marks=slow),
        (rows(), "phase-gradient", 1),
    ],
)
def test_the_whole_channel_is_within_its_stated_error(source, method, words):
    error = 1e-5
    assert outline(source, method, error).circuit.rotation_count == words
    circuit = ftcompile.load(source, rotation_error=error, rotations=method)
    distance = channel_distance(circuit, source)
    assert 0 < distance <= circuit.rotation_error <= error


@pytest.mark.parametrize(
    ("source", "method"),
    [
        pytest.param(meeting(), "mixed", marks=slow),
        pytest.param(batch(), "hamming-weight", marks=slow),
        pytest.param(rows(), "phase-gradient", marks=slow),
    ],
)
def test_the_layout_verifies(source, method):
    assert outline(source, method, 1e-2).has_additions == (method != "mixed")
    assert ftcompile.verify(source, rotation_error=1e-2, rotations=method, effort=0)


@pytest.mark.parametrize("angle", [0.7, -2.9, 0.01, math.pi / 4 - 0.02])
def test_a_mixtures_error_is_its_diamond_norm(angle):
    source = QuantumCircuit(1)
    source.rz(angle, 0)
    circuit = ftcompile.load(source, rotation_error=1e-3, rotations="mixed")
    assert 2 * channel_distance(circuit, source) == pytest.approx(circuit.rotation_error)


@pytest.mark.parametrize("angle", [1e-12, 1e-5, math.pi - 1e-3])
@pytest.mark.parametrize("error", [0.9, 0.2])
def test_an_angle_beside_an_exact_one_has_a_mixture_at_a_coarse_error(angle, error):
    assert mixture_for(angle, error).error <= error


@slow
def test_a_mixed_rotation_at_1e_minus_7_takes_at_most_40_t_gates():
    random = Random(0)
    mixtures = [mixture_for(random.uniform(-3, 3), 1e-7) for _ in range(12)]
    assert mean(max(mixture.t_counts) for mixture in mixtures) <= 40


def random_source(seed, angles):
    random = Random(seed)
    circuit = QuantumCircuit(4)
    for _ in range(40):
        a, b, c = random.sample(range(4), 3)
        kind = random.random()
        if kind < 0.35:
            circuit.rz(random.choice(angles) * random.choice((1, -1)), a)
        elif kind < 0.45:
            getattr(circuit, random.choice(("rxx", "ryy", "rzx")))(random.choice(angles), a, b)
        elif kind < 0.7:
            getattr(circuit, random.choice(("x", "y", "z", "h", "s", "sdg", "t")))(a)
        elif kind < 0.97:
            getattr(circuit, random.choice(("cx", "cx", "cz", "swap")))(a, b)
        else:
            circuit.ccx(a, b, c)
    return circuit


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(6, 30), marks=slow)])
@pytest.mark.parametrize(
    ("method", "angles"),
    [("hamming-weight", (0.3, 0.3, 0.3, 1.1)), ("phase-gradient", (math.pi / 8, math.pi / 16))],
)
def test_random_circuits_keep_their_meaning(method, angles, seeds):
    circuits = [exact_outline(random_source(seed, angles), method) for seed in seeds]
    assert any(gate.name == "and" for circuit in circuits for gate in circuit.gates)


def test_a_long_circuit_is_taken_in_parts(monkeypatch):
    monkeypatch.setattr(grouping, "MOST_PRODUCTS", 7)
    monkeypatch.setattr(merging, "MOST_PRODUCTS", 7)
    assert exact_outline(ising(4, steps=3), "hamming-weight").rotation_count < 24


@pytest.mark.parametrize("qubits", [3, 4, 5, 6])
def test_a_batch_costs_what_gidney_says(qubits):
    counts = ftcompile.count(exact_outline(ising(qubits), "hamming-weight"))
    assert counts.rotation_count == 2 * qubits.bit_length()
    assert counts.toffoli_count == 2 * (qubits - qubits.bit_count())


def test_the_size_of_a_batch_is_limited():
    circuit = exact_outline(ising(6), "hamming-weight:batch=3")
    assert (circuit.rotation_count, circuit.qubits) == (8, 7)


@pytest.mark.parametrize("basis", [["rz", "sx", "cx"], ["u", "cz"], ["rx", "rz", "h", "cx"]])
def test_batches_are_found_in_any_spelling_and_order(basis):
    source = ising(7, steps=2)
    for qubit in range(7):
        source.rz(0.1 + qubit / 13, qubit)
        source.rx(0.7, qubit)
    source.measure_all()
    spelled = transpile(source, basis_gates=basis, optimization_level=0)
    assert outline(spelled, "hamming-weight").circuit.rotation_count == 5 * 3 + 7


@pytest.mark.parametrize("basis", [["h", "cp"], pytest.param(["rz", "sx", "cx"], marks=slow)])
@pytest.mark.parametrize("inverse", [False, pytest.param(True, marks=slow)])
def test_a_fourier_transform_becomes_additions(basis, inverse):
    source = fourier(12).inverse() if inverse else fourier(12)
    spelled = transpile(source, basis_gates=basis, optimization_level=0)
    counts = ftcompile.count(outline(spelled, "phase-gradient").circuit)
    assert counts.rotation_count <= 12
    assert counts.toffoli_count <= 120


@pytest.mark.parametrize("error", [1e-9, 0.1])
def test_a_small_fourier_transform_is_right(error):
    exact_outline(fourier(5), "phase-gradient:adder=cuccaro", error)


@slow
@pytest.mark.parametrize("adder", CLEAN_ADDERS)
def test_any_adder_serves(adder, monkeypatch):
    # Words so long that even the dearest adder pays on a small row.
    monkeypatch.setitem(stage.WORDS, "mixed", (None, WordLength(0, 10_000)))
    layer = QuantumCircuit(7)
    layer.ry(0.3, range(7))
    assert exact_outline(layer, f"hamming-weight:adder={adder}").rotation_count == 3
    assert exact_outline(rows(), f"phase-gradient:adder={adder}").rotation_count == 1


def test_additions_that_do_not_pay_are_not_made():
    source = "qreg q[3]; cp(pi/4) q[0], q[1]; rz(0.3) q[2];"
    assert outline(source, "phase-gradient").circuit == outline(source, "mixed").circuit


@pytest.mark.parametrize(
    ("between", "words"),
    [
        ("cx q[0], q[1]; t q[0]; ccx q[0], q[1], q[2];", 1),
        ("measure q[0] -> c[0]; if(c==1) z q[0];", 1),
        ("x q[0];", 0),
        ("h q[0]; t q[0]; h q[0];", 2),
        ("ccx q[1], q[2], q[0];", 2),
        ("reset q[0];", 2),
        ("measure q[1] -> c[0]; if(c==1) x q[0];", 2),
    ],
)
def test_rotations_are_merged_only_past_what_commutes(between, words):
    source = f"qreg q[3]; creg c[1]; rz(0.3) q[0]; {between} rz(0.3) q[0];"
    assert outline(source, "plain").circuit.rotation_count == words


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("best", "rotations is 'best'; choose from plain, mixed"),
        ("plain:batch=3", "plain has no option 'batch'; it takes none"),
        ("hamming-weight:batch=2", "give a whole number from 3"),
        ("hamming-weight:r=2", "has no option 'r'"),
        ("phase-gradient:adder=published", "choose from gidney"),
        ("phase-gradient:words=long", "choose from plain, mixed"),
        ("mixed:seed=1,seed=2", "given twice"),
    ],
)
def test_a_senseless_method_is_refused(method, message):
    with pytest.raises(ftcompile.InputError, match=message):
        ftcompile.load("gidney:n=2", rotations=method)


def test_an_ancilla_that_rounding_leaves_unclean_is_reset():
    builder = ftcompile.Builder()
    builder.register("q", 1)
    first, *others = (builder.ancilla() for _ in range(4))
    builder.h(first)
    builder.cx(first, *others)
    builder.rz(0.3, *others)
    builder.rz(-0.9, first)
    builder.cx(first, *others)
    builder.h(first)
    builder.release(first, *others)
    circuit = ftcompile.load(builder.finish(), rotation_error=0.6)
    assert ftcompile.count(circuit).t_count == 1  # The angles became 0, 0, 0 and −π/4.
    assert ftcompile.verify(circuit, effort=0)


@slow
def test_workers_find_the_same_words(monkeypatch):
    monkeypatch.setattr(gridsynth, "_ANGLES_WORTH_A_WORKER", 1)
    monkeypatch.setattr("ftcompile.support.workers.core_count", lambda: 2)
    outlined = outline(batch(), "mixed", 1e-3)
    assert outlined.finished(workers=2) == outlined.finished(workers=1)
