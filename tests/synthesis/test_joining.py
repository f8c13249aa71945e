"""Exact gates that are spelled out in rotations, and the error of rounding angles."""

import math
from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftcompile
from ftcompile.errors import NeedsRotationError
from ftcompile.importers.qasm import parse_qasm
from ftcompile.synthesis.rotations import gridsynth
from tests.importers.qasm.oracle import HEADER, assert_same, distance, load, qiskit, t_count


def spelled(*qubits):
    """An X with controls, as one rotation for each parity of its qubits."""
    lines = []
    for size in range(1, len(qubits) + 1):
        for subset in combinations(qubits, size):
            ladder = [f"cx q[{a}],q[{b}];" for a, b in pairwise(subset)]
            turn = f"u1({(-1) ** (size - 1)}*pi/{2 ** (len(qubits) - 1)}) q[{subset[-1]}];"
            lines += [*ladder, turn, *reversed(ladder)]
    return [f"h q[{qubits[-1]}];", *lines, f"h q[{qubits[-1]}];"]


def text_of(lines, qubits=5):
    return f"{HEADER}qreg q[{qubits}];\n" + "\n".join(lines)


@pytest.mark.parametrize(
    ("lines", "t_gates"),
    [
        (spelled(0, 1, 2, 3), 8),
        (spelled(4, 0, 3, 1, 2), 12),
        (["t q[0]; cx q[4],q[1];", *spelled(3, 1, 0, 2), "cx q[2],q[4]; h q[1];"], 9),
        (spelled(0, 1, 2, 3) + spelled(3, 4, 1, 0), 16),
        (["u1(pi/8) q[0]; u1(pi/8) q[1]; cx q[0],q[1]; u1(-pi/8) q[1]; cx q[0],q[1];"], 5),
        (["rz(pi/8) q[0]; h q[1]; rz(pi/8) q[0];"], 1),
    ],
)
def test_spelled_gates_cost_what_the_gates_do(lines, t_gates):
    circuit = parse_qasm(text_of(lines), "a")
    assert (t_count(circuit), circuit.rotation_error) == (t_gates, 0)
    assert_same(circuit, load(text_of(lines)))
    assert parse_qasm(text_of(lines), "a", rotation_error=1e-3) == circuit


def test_gates_that_alternate_line_by_line():
    lines = [
        line for pair in zip(spelled(0, 2, 4, 6), spelled(1, 3, 5, 7), strict=True) for line in pair
    ]
    assert t_count(parse_qasm(text_of(lines, 8), "a")) == 16


def test_a_c3x_whose_toffolis_are_spelled_too():
    """As PennyLane builds it. The last gates on q[2] lead to no rotation."""

    def root(sign, power, control):
        turn, back = (f"u1({way}*pi/{2 * power})" for way in (sign, -sign))
        pair = f"q[{control}],q[3]"
        return (
            f"h q[3]; {turn} q[{control}]; {turn} q[3]; "
            + f"cx {pair}; {back} q[3]; cx {pair}; h q[3];"
        )

    toffoli, cnot = " ".join(spelled(0, 1, 2)), "cx q[0],q[1];"
    lines = [root(1, 2, 2), toffoli, root(-1, 2, 2), toffoli]
    lines += [root(1, 4, 1), cnot, root(-1, 4, 1), cnot, root(1, 4, 0)]
    circuit = parse_qasm(text_of(lines, 4), "a")
    assert t_count(circuit) == 8
    assert_same(circuit, qiskit.circuit.library.C3XGate())


def test_what_qiskit_transpiles():
    theirs = qiskit.QuantumCircuit(5)
    theirs.mcx([0, 1, 2], 3)
    theirs.mcx([4, 3, 0], 1)
    flat = qiskit.transpile(theirs, basis_gates=["cx", "u"], optimization_level=0)
    assert_same(parse_qasm(qiskit.qasm2.dumps(flat), "a"), flat)


@pytest.mark.parametrize("between", ["h q[0];", "measure q[0] -> c[0];", "if(c==1) x q[0];"])
def test_the_rotation_that_stays_is_refused_by_its_line(between):
    lines = [
        "creg c[1]; rz(pi/8) q[1]; rz(pi/8) q[1];",
        "rz(pi/8) q[0];",
        between,
        "rz(pi/8) q[0];",
    ]
    with pytest.raises(NeedsRotationError, match=r"a:5: rz\(pi/8\) is not Clifford\+T"):
        parse_qasm(text_of(lines), "a")


def test_a_run_is_not_joined_across_an_outcome():
    # The second qubit's gate needs the outcome of a qubit that the first rotation's run touches.
    lines = "creg c[1]; rz(pi/8) q[0]; cx q[0],q[1]; measure q[1] -> c[0]; if(c==1) h q[2];"
    circuit = parse_qasm(text_of([lines, "cz q[2],q[0]; rz(-pi/8) q[2];"]), "a", rotation_error=0.9)
    assert circuit.rotation_error > 0.3


OTHERS = st.builds(
    lambda gate, order: gate.format(*(f"q[{qubit}]" for qubit in order)),
    st.sampled_from(["h {};", "t {};", "x {};", "cx {},{};", "ccx {},{},{};", "rz(pi/8) {};"]),
    st.permutations(range(5)),
)


@settings(max_examples=15)
@given(st.permutations(range(5)), st.lists(st.tuples(st.integers(0, 60), OTHERS), max_size=4))
def test_joining_never_changes_the_circuit(order, strays):
    lines = spelled(*order[:4])
    for place, line in strays:
        lines.insert(place, line)
    try:
        circuit = parse_qasm(text_of(lines), "a")
    except NeedsRotationError:
        assert strays
    else:
        assert_same(circuit, load(text_of(lines)))


NEARLY = [
    "rz(pi/4+9e-11) q[0];",
    "cp(pi/2-8e-11) q[0],q[1];",
    "crz(pi+9e-11) q[0],q[1];",
    "crz(2*pi+9e-11) q[0],q[1];",
    "u3(pi/2+9e-11,0,pi) q[0];",
    "u3(pi-9e-11,pi/4,0) q[0];",
    "gate g a { rz(0.3) a; rz(pi/4-0.3+9e-11) a; } g q; g q[0];",
    "rz(pi/8+4e-11) q[0]; rz(pi/8+4e-11) q[0];",
]


@pytest.mark.parametrize("line", NEARLY)
def test_every_rounding_is_reported(line):
    circuit = parse_qasm(text_of([line], 2), "a")
    true = distance(circuit, load(text_of([line], 2)))
    assert 1e-11 < true <= circuit.rotation_error * 1.001 < 4 * true
    assert parse_qasm(text_of([line], 2), "a", rotation_error=1e-9) == circuit


@pytest.mark.parametrize("line", NEARLY)
def test_no_rounding_exceeds_the_error_asked_for(line, monkeypatch):
    monkeypatch.setattr(gridsynth, "approximate", lambda angle, allowed: (("h", "h"), allowed))
    assert parse_qasm(
        text_of([line], 2), "a", rotation_error=1e-13
    ).rotation_error == pytest.approx(1e-13, rel=1e-6, abs=0)


@pytest.mark.slow
def test_a_nearly_exact_angle_is_approximated_when_it_must_be():
    pytest.importorskip("pygridsynth")
    text = text_of(NEARLY[:1], 1)
    circuit = parse_qasm(text, "a", rotation_error=1e-13)
    assert 0 < circuit.rotation_error <= 1e-13
    assert distance(circuit, load(text)) < 2e-13


def test_angles_printed_in_full_have_no_error():
    lines = [f"rz({k * math.pi / 4!r}) q[0]; u3({k * math.pi / 2!r},0,pi) q[1];" for k in range(40)]
    assert parse_qasm(text_of(lines), "a").rotation_error == 0


@pytest.mark.parametrize("angle", [0.01, 1e-9])
def test_an_exported_circuit_keeps_its_error(angle):
    circuit = parse_qasm(text_of([f"rz({angle}) q[0];"]), "a", rotation_error=0.1)
    text = ftcompile.to_qasm(circuit)
    assert parse_qasm(text, "b").rotation_error == circuit.rotation_error == angle / 2
    assert parse_qasm(
        f"{text}rz(0.02) q[1];", "b", rotation_error=0.1
    ).rotation_error == pytest.approx(angle / 2 + 0.01)
