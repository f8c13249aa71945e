"""Every gate that the reader accepts has the unitary that Qiskit gives it."""

from math import pi

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftcompile.circuits.validate import first_problem
from ftcompile.errors import InputError
from ftcompile.importers.qasm import parse_qasm
from ftcompile.synthesis.decomposition.library import STANDARD_GATES
from tests.importers.qasm.oracle import (
    HEADER,
    HEADER3,
    assert_same,
    distance,
    load,
    qiskit,
    t_count,
)

# Qiskit's reader of OpenQASM 2 knows these two only by their other names.
ALIASES = {"phase": "p", "cphase": "cp"}
NAMES = sorted(set(STANDARD_GATES) - {"gphase"})
ANGLED = [name for name in NAMES if STANDARD_GATES[name].parameters and name != "u0"]


def call(name, angles, qubits):
    arguments = f"({','.join(map(repr, angles))})" if angles else ""
    return f"{name}{arguments} {','.join(f'q[{qubit}]' for qubit in qubits)};"


def both(name, angles, **options):
    """Our circuit and Qiskit's, for one gate with its qubits in an order of their own."""
    size = STANDARD_GATES[name].qubits
    angles = (2,) if name == "u0" else angles[: STANDARD_GATES[name].parameters]
    start, qubits = f"{HEADER}qreg q[{size}];\n", [*range(1, size), 0]
    ours = parse_qasm(start + call(name, angles, qubits), "gate.qasm", **options)
    assert first_problem(ours) is None
    return ours, load(start + call(ALIASES.get(name, name), angles, qubits))


def test_the_oracle_tells_gates_apart():
    assert distance(both("t", ())[0], both("tdg", ())[1]) > 0.7


def test_every_gate_that_qiskit_reads_is_known():
    known = {gate.name for gate in qiskit.qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
    assert known - set(STANDARD_GATES) == {"delay"}


@pytest.mark.parametrize("name", NAMES)
def test_exact_gate(name):
    ours, theirs = both(name, (pi / 2, -pi / 2, pi, pi / 4))
    assert ours.rotation_error == 0
    assert_same(ours, theirs)


@pytest.mark.parametrize("name", ANGLED)
def test_approximated_gate(name):
    pytest.importorskip("pygridsynth")
    ours, theirs = both(name, (0.3, -1.1, 4.0, 0.7), rotation_error=1e-2)
    assert 0 < ours.rotation_error <= 1e-2
    assert_same(ours, theirs)


@settings(max_examples=150)
@given(
    st.sampled_from(["u3", "u2", "rx", "ry", "rz", "p", "cp", "cu3", "cu", "rxx", "rzz"]),
    st.tuples(*[st.integers(-17, 17)] * 4),
)
def test_multiples_of_a_quarter_pi(name, multiples):
    angles = [multiple * pi / 4 for multiple in multiples]
    if name.startswith("cu"):
        # Its entries hold θ/2, and the phase that makes up for an odd one is γ.
        angles[3] += angles[0] / 2
        angles[0] *= 2 if name == "cu3" else 1
    assert_same(*both(name, angles))


@pytest.mark.parametrize(
    ("statement", "names"),
    [
        ("ccx q[0],q[1],q[2];", "ccx"),
        ("swap q[0],q[1];", "swap"),
        ("cswap q[0],q[1],q[2];", "cx ccx cx"),
        ("y q[0];", "y"),
        ("id q[0]; rz(2*pi) q[0]; cp(0) q[0],q[1];", ""),
        ("u3(pi/2,0,pi) q[0]; U(pi,0,pi) q[0];", "h x"),
        ("u1(-0.7853981633974483) q[0]; rz(pi*0.25) q[0]; p(0.7853981634) q[0];", "tdg t t"),
        ("u3(0,0.3,pi/4-0.3) q[0];", "t"),
        ("cu1(pi) q[0],q[1];", "cz"),
        ("cu1(pi/4) q[0],q[1];", "and t unand"),
        ("c3x q[0],q[1],q[2],q[3];", "and and cx unand unand"),
    ],
)
def test_gates_come_out_plain(statement, names):
    circuit = parse_qasm(f"{HEADER}qreg q[4];{statement}", "gate.qasm")
    assert [gate.name for gate in circuit.gates] == names.split()


@pytest.mark.parametrize(
    ("name", "cost"), [("cp", 3), ("csx", 3), ("crz", 2), ("ch", 2), ("rccx", 4), ("rc3x", 8)]
)
def test_t_counts_without_ancillas(name, cost):
    ours, _ = both(name, (pi / 2,))
    assert (t_count(ours), len(ours.registers)) == (cost, 1)


def test_ancillas_are_shared_only_by_gates_that_meet_anyway():
    chain = parse_qasm("qreg anc[3]; cp(pi/4) anc[0],anc[1]; cp(pi/4) anc[1],anc[2];", "a")
    apart = parse_qasm("qreg a[2]; cp(pi/4) a[0],a[1]; qreg b[2]; cp(pi/4) b[0],b[1];", "a")
    assert [(r.size, r.role) for r in chain.registers] == [(3, "input"), (1, "ancilla")]
    assert [gate.qubits for gate in apart.gates if gate.name == "and"] == [(0, 1, 4), (2, 3, 5)]
    assert first_problem(chain) is None


@pytest.mark.parametrize(
    "statement",
    [
        "rz(0.3) q[0]",
        "rz(pi/8) q[0]",
        "rz(0.785398) q[0]",
        "rz(1e-12) q[0]",
        "rz(1e300) q[0]",
        "crz(pi/4) q[0],q[1]",
        "cu1(pi/8) q[0],q[1]",
        "u3(1,2,3) q[0]",
        "cu(1e308,1e308,1e308,1e308) q[0],q[1]",
    ],
)
def test_other_angles_are_refused_by_line(statement):
    with pytest.raises(InputError) as refusal:
        parse_qasm(f"{HEADER}qreg q[2];\n{statement};", "a.qasm")
    gate = statement.split()[0]
    assert str(refusal.value).startswith(f"a.qasm:4: {gate} is not Clifford+T; pass rotation_err")


LIBRARY = qiskit.circuit.library


@pytest.mark.parametrize("name", [name for name in NAMES if STANDARD_GATES[name].qubits <= 3])
def test_modifiers_keep_the_global_phase(name):
    gate = STANDARD_GATES[name]
    angles = (2,) if name == "u0" else (pi, -pi / 2, pi / 2, pi / 4)[: gate.parameters]
    qubits = range(gate.qubits + 2)
    text = f"{HEADER3}qubit[{len(qubits)}] q; negctrl @ inv @ ctrl @ {call(name, angles, qubits)}"
    inner = load(
        f"{HEADER}qreg q[{gate.qubits}];{call(ALIASES.get(name, name), angles, qubits[:-2])}"
    )
    matrix = qiskit.quantum_info.Operator(inner).adjoint().data
    wanted = qiskit.quantum_info.Operator.from_label("I" * len(qubits)).data
    wanted[2::4, 2::4] = matrix
    assert_same(parse_qasm(text, "a"), wanted)


@pytest.mark.parametrize(
    ("gate", "reference"),
    [
        ("pow(0.5) @ z", LIBRARY.SGate()),
        ("pow(-0.5) @ s", LIBRARY.TdgGate()),
        ("pow(0.5) @ cx", LIBRARY.CSXGate()),
        ("ctrl @ pow(0.5) @ x", LIBRARY.CSXGate()),
        ("ctrl @ pow(0.5) @ y", LIBRARY.YGate().power(0.5).control(1, annotated=True)),
        ("pow(0.5) @ h", LIBRARY.HGate().power(0.5)),
        ("pow(-3) @ t", LIBRARY.PhaseGate(-3 * pi / 4)),
        ("pow(0) @ x", LIBRARY.IGate()),
        ("pow(2) @ rx(pi/8)", LIBRARY.RXGate(pi / 4)),
        ("ctrl @ pow(2**30) @ ry(pi / 2**30)", LIBRARY.CRYGate(pi)),
        ("pow(3) @ h", LIBRARY.HGate()),
        ("ctrl @ gphase(pi/2)", LIBRARY.SGate()),
        ("ctrl(4) @ z", LIBRARY.MCPhaseGate(pi, 4)),
        ("ctrl @ phased", LIBRARY.CUGate(pi, 0, pi, pi / 4)),
    ],
)
def test_modified_gate(gate, reference):
    size = reference.num_qubits
    text = f"{HEADER3}gate phased a {{ gphase(pi/4); x a; }} qubit[{size}] q; gphase(0.3);"
    assert_same(parse_qasm(text + call(gate, (), range(size)), "a"), reference)


def test_many_controls_on_an_approximated_phase():
    pytest.importorskip("pygridsynth")
    text = f"{HEADER3}qubit[4] q; {call('ctrl(3) @ p', (0.9,), range(4))}"
    assert_same(parse_qasm(text, "a", rotation_error=1e-2), LIBRARY.MCPhaseGate(0.9, 3))
