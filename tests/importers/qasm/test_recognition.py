"""Gates that are exactly Clifford+T are found to be so, however they are written."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftcompile.errors import InputError
from ftcompile.importers.qasm import parse_qasm
from tests.importers.qasm.oracle import HEADER, assert_same, load, qiskit, t_count

LIBRARY = qiskit.circuit.library


def disguised(reference):
    """The file that Qiskit writes for the bare matrix: a definition full of odd angles."""
    circuit = qiskit.QuantumCircuit(reference.num_qubits)
    circuit.unitary(qiskit.quantum_info.Operator(reference), circuit.qubits)
    # Qiskit finds exact angles for some matrices, and an exact body would be kept as it is.
    return qiskit.qasm2.dumps(circuit).replace("}", "rx(0.1) q0; rx(-0.1) q0; }")


def built(qubits, steps):
    circuit = qiskit.QuantumCircuit(qubits)
    for name, *operands in steps:
        getattr(circuit, name)(*operands)
    return circuit


@given(st.lists(st.booleans(), max_size=20))
def test_one_qubit_gates_get_their_least_t_count(syllables):
    # Matsumoto and Amano's normal form, which has the fewest T of any word for its gate.
    reference = built(1, [(g, 0) for s in syllables for g in ("t", "h", "s")[: 2 + s]])
    angles = qiskit.synthesis.OneQubitEulerDecomposer("U").angles(
        qiskit.quantum_info.Operator(reference).data
    )
    ours = parse_qasm(f"qreg q[1]; u3{tuple(angles)} q[0];", "a")
    assert_same(ours, reference)
    assert t_count(ours) == len(syllables)


STEPS = [(g, q) for g in ("h", "s", "t") for q in (0, 1)] + [("cx", 0, 1), ("cx", 1, 0)]


@given(st.lists(st.sampled_from(STEPS), min_size=10, max_size=30))
def test_two_qubit_matrices(steps):
    reference = built(2, steps)
    assert_same(parse_qasm(disguised(reference), "a"), reference)


@pytest.mark.parametrize(
    ("gate", "cost"),
    [
        (LIBRARY.iSwapGate(), 0),
        (LIBRARY.CHGate(), 2),
        (LIBRARY.CSGate(), 3),
        (LIBRARY.SwapGate().power(0.5), 3),
        (LIBRARY.TGate().control(1, annotated=False), 5),
        (LIBRARY.CCXGate(), 7),
        (LIBRARY.CCZGate(), 7),
        (LIBRARY.CSwapGate(), 21),
        (qiskit.quantum_info.random_clifford(3, seed=1), 0),
        (built(3, [("h", 0), ("cx", 0, 1), ("t", 1), ("h", 1), ("cx", 1, 2), ("t", 2)]), 2),
    ],
)
def test_known_gates_as_bare_matrices(gate, cost):
    ours = parse_qasm(disguised(gate), "a")
    assert_same(ours, gate)
    assert t_count(ours) <= cost


@pytest.mark.parametrize("dialect", ["qasm2", "qasm3"])
@pytest.mark.parametrize("controls", [3, 5, 9])
def test_qiskits_many_controlled_x(dialect, controls):
    circuit = built(controls + 1, [("mcx", list(range(controls)), controls)])
    ours = parse_qasm(getattr(qiskit, dialect).dumps(circuit), "a")
    (flip,) = (gate for gate in ours.gates if "and" not in gate.name)
    assert (flip.name, flip.qubits[1], t_count(ours)) == ("cx", controls, 4 * (controls - 1))
    if controls == 3:
        assert_same(ours, circuit)


@pytest.mark.parametrize(
    "body",
    [
        "rz(0.3) a; cz a,b; rz(pi/4-0.3) a;",
        "p(pi/8) a; cx a,b; p(-pi/8) b; cx a,b; p(pi/8) b;",
        "rx(0.2) a; rxx(0.4) a,b; rx(-0.2) a; rxx(pi/2-0.4) a,b; h c; cx c,b;",
    ],
)
def test_odd_angles_that_cancel(body):
    text = f"{HEADER}gate g a,b,c {{ {body} }} qreg q[3]; g q[2],q[0],q[1];"
    assert_same(parse_qasm(text, "a"), load(text))


@pytest.mark.parametrize("qubits", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("miss", ["1e-8", "pi/8"])
def test_a_near_miss_is_not_taken_for_exact(qubits, miss):
    names = ",".join(f"a{index}" for index in range(qubits))
    operands = ",".join(f"q[{index}]" for index in range(qubits))
    text = f"gate g {names} {{ rz(0.3) a0; rz({miss}-0.3) a0; }} qreg q[{qubits}]; g {operands};"
    with pytest.raises(InputError, match=r"g is not Clifford\+T"):
        parse_qasm(text, "a")


SPELLED = "rz(pi/16) q[2];\ncx q[0],q[1];\nrz(-pi/16) q[2];\nrz({angle}) q[1];\n"


def test_cirqs_comment_is_only_a_hint():
    text = HEADER + "qreg q[3];\nh q[0];\n// Gate: CCX\n" + SPELLED + "\nh q[0];"
    exact = text.format(angle="pi/4")
    assert_same(parse_qasm(exact, "a"), load(exact))
    with pytest.raises(InputError, match=r"^a:9: rz\(0\.3\) is not Clifford"):
        parse_qasm(text.format(angle="0.3"), "a")


def test_cirqs_comment_may_stand_before_what_is_no_gate():
    start = "OPENQASM 3.0;\nqubit q;\nbit s;\n// Gate: readout\n"
    circuit = parse_qasm(start + "s = measure q;\n", "t.qasm")
    assert [gate.name for gate in circuit.gates] == ["measure"]
    with pytest.raises(InputError, match=r"t\.qasm:6: .*'r'"):
        parse_qasm(start + "h q;\nh r;\n", "t.qasm")
