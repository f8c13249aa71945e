"""Cirq circuits, against Cirq's own matrices and simulator."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ftcompile
from ftcompile.errors import InputError, NeedsRotationError
from ftcompile.synthesis.decomposition.angles import TOLERANCE
from ftcompile.synthesis.decomposition.matrices import unitary
from tests.importers.basis_states import matrix, run

cirq = pytest.importorskip("cirq")
sympy = pytest.importorskip("sympy")
a, b, c, d, e = QUBITS = cirq.LineQubit.range(5)
f = cirq.LineQubit(5)


def assert_same(circuit, theirs):
    wanted = theirs.unitary(qubit_order=sorted(theirs.all_qubits(), reverse=True))
    cirq.testing.assert_allclose_up_to_global_phase(matrix(circuit), wanted, atol=1e-9)


class Borrowing(cirq.Gate):
    """A CNOT through a qubit of its own."""

    def _num_qubits_(self):
        return 2

    def _decompose_with_context_(self, qubits, context):
        (spare,) = context.qubit_manager.qalloc(1)
        yield cirq.CX(qubits[0], spare), cirq.CX(spare, qubits[1]), cirq.CX(qubits[0], spare)
        context.qubit_manager.qfree([spare])


class OnlyMatrix(cirq.Gate):
    """A user's gate with no decomposition."""

    def __init__(self, gate):
        self.gate = gate

    def _num_qubits_(self):
        return cirq.num_qubits(self.gate)

    def _unitary_(self):
        return cirq.unitary(self.gate)


class LosingItsPhase(OnlyMatrix):
    def _unitary_(self):
        return 1j * cirq.unitary(self.gate)

    def _decompose_(self, qubits):
        return self.gate.on(*qubits)


class Increment(cirq.ArithmeticGate):
    def registers(self):
        return [[2, 2, 2]]

    def with_registers(self, *registers):
        return self

    def apply(self, number):
        return number + 1


EXACT = [
    *(cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.S, cirq.T**-1, cirq.X**0.25, cirq.Y**-0.5, cirq.I),
    *(cirq.CX, cirq.CZ, cirq.CZ**0.25, cirq.CX**-0.5, cirq.SWAP, cirq.SWAP**0.5, cirq.ISWAP),
    *(cirq.CCX, cirq.CCZ, cirq.CSWAP, cirq.XX**0.25, cirq.YY**0.5, cirq.ZZ, cirq.rx(np.pi / 4)),
    cirq.rz(np.pi).controlled(),
    cirq.X.controlled(3, [0, 1, 0]),
    cirq.H.controlled(),
    cirq.ISWAP.controlled(),
    cirq.Z.controlled(2, cirq.SumOfProducts([(0, 1), (1, 0)])),
    cirq.MatrixGate(cirq.unitary(cirq.Circuit([cirq.H(a), cirq.T(a)] * 3))),
    cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0.25, axis_phase_exponent=-0.25),
    cirq.DensePauliString("XYZ"),
    cirq.QubitPermutationGate([1, 2, 0]),
    cirq.QuantumFourierTransformGate(3),
    Borrowing(),
    OnlyMatrix(cirq.CX**0.5).controlled(),
    LosingItsPhase(cirq.CZ).controlled(),
    Increment(),
    cirq.DiagonalGate([0, np.pi / 4, np.pi, 0]),
]


@pytest.mark.parametrize("gate", EXACT, ids=lambda gate: str(gate)[:20])
def test_exact_gates(gate):
    theirs = cirq.Circuit(gate.on(*QUBITS[: cirq.num_qubits(gate)][::-1]))
    assert_same(ftcompile.load(theirs), theirs)


@given(st.lists(st.tuples(st.sampled_from(EXACT), st.permutations(QUBITS)), min_size=1, max_size=5))
def test_random_circuits(calls):
    theirs = cirq.Circuit(gate.on(*order[: cirq.num_qubits(gate)]) for gate, order in calls)
    assert_same(ftcompile.load(theirs), theirs)


@pytest.mark.parametrize(
    "as_matrix", [OnlyMatrix, lambda gate: cirq.MatrixGate(cirq.unitary(gate))]
)
@pytest.mark.parametrize(
    "gate",
    [cirq.CZ, cirq.CCX, cirq.CSWAP, cirq.H.controlled(), cirq.X.controlled(4, [0, 1, 1, 0])],
    ids=str,
)
def test_a_matrix_costs_what_its_gate_does(gate, as_matrix):
    qubits = QUBITS[: cirq.num_qubits(gate)]
    named = cirq.Circuit(gate.on(*qubits))
    circuit = ftcompile.load(cirq.Circuit(as_matrix(gate).on(*qubits)))
    assert_same(circuit, named)
    assert ftcompile.count(circuit).t_count == ftcompile.count(named).t_count


def test_any_power_keeps_its_global_phase():
    from ftcompile.importers.shared.cirq_gates import _POWERS, actions_of

    gates = [
        getattr(cirq, kind)(exponent=t, global_shift=0.2)
        for kind in _POWERS
        for t in (0.3, -1, 2.7)
    ]
    for gate in [*gates, cirq.ry(7.0), cirq.rz(-7.0), cirq.H**0.3, cirq.H**-1]:
        qubits = QUBITS[: cirq.num_qubits(gate)]
        wanted = cirq.Circuit(gate.on(*qubits)).unitary(qubit_order=qubits[::-1])
        assert np.allclose(unitary(actions_of(gate, TOLERANCE), len(qubits)), wanted)


@pytest.mark.parametrize(
    ("operations", "t_count"),
    [
        (cirq.X(d).controlled_by(a, b, c), 8),
        ([cirq.X(d).controlled_by(a, b, c), cirq.H(e), cirq.X(a).controlled_by(e, d, b)], 16),
        (cirq.X(e).controlled_by(a, b, c, d), 12),
        (cirq.X(f).controlled_by(*QUBITS), 16),
        (cirq.Z(c).controlled_by(a, f, b, e, d, control_values=[0, 1, 1, 0, 1]), 16),
        (cirq.CZ(a, b) ** 0.25, 5),
    ],
)
def test_cirqs_openqasm_costs_what_its_objects_do(operations, t_count):
    theirs = cirq.Circuit(operations)
    for source in (theirs, theirs.to_qasm()):
        circuit = ftcompile.load(source)
        assert_same(circuit, theirs)
        assert ftcompile.count(circuit).t_count == t_count


def test_subcircuits_and_tags():
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(a), cirq.T(a), cirq.CX(a, b)))
    theirs = cirq.Circuit(inner.repeat(3).with_qubits(c, a).with_tags("x"), inner**-1)
    assert_same(ftcompile.load(theirs.freeze()), theirs)


def test_registers_and_clean_qubits():
    named = [*cirq.NamedQubit.range(11, prefix="a"), cirq.NamedQubit("b7"), cirq.NamedQubit("out")]
    theirs = cirq.Circuit(cirq.H.on_each(named), Borrowing().on(a, cirq.ops.CleanQubit(0)))
    assert {r.name: (r.size, r.role) for r in ftcompile.load(theirs).registers} == {
        "q": (1, "input"),
        "a": (11, "input"),
        "b7": (1, "input"),
        "out": (1, "input"),
        "clean": (1, "output"),
        "anc": (1, "ancilla"),
    }


M, K = sympy.symbols("m k")


@pytest.mark.parametrize(
    "conditions",
    [
        ["m"],
        ["m", "k"],
        [sympy.Eq(M, 2)],
        [(M > 1) | sympy.Eq(K, 1)],
        [sympy.Xor(sympy.IndexedBase("m")[0], sympy.IndexedBase("k")[0])],
        [cirq.BitMaskKeyCondition("m", target_value=1, equal_target=True, bitmask=1)],
    ],
    ids=str,
)
def test_conditions_agree_with_cirqs_simulator(conditions):
    theirs = cirq.Circuit(
        cirq.measure(a, b, key="m", invert_mask=(True,)),
        cirq.measure(c, key="k"),
        cirq.X(d).with_classical_controls(*conditions),
        cirq.reset(c),
    )
    circuit = ftcompile.load(theirs)
    for number in range(8):
        start = cirq.Circuit(cirq.X(q) ** (number >> q.x & 1) for q in (a, b, c))
        result = cirq.Simulator().run(start + theirs + cirq.measure(a, b, c, d, key="end"))
        assert run(circuit, number)[:4] == result.measurements["end"][0].tolist()
    assert ftcompile.verify(ftcompile.compile(circuit, effort=0))


def repeated(times, depth):
    operation = cirq.H(a)
    for _ in range(depth):
        operation = cirq.CircuitOperation(cirq.FrozenCircuit(operation), repetitions=times)
    return operation


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (cirq.X(a) ** M, "moment 1: the parameter m has no value"),
        (cirq.depolarize(0.1).on(a), "is noise"),
        (cirq.X(a).with_classical_controls("m"), "tested before it is measured"),
        (cirq.IdentityGate(qid_shape=(3,)).on(cirq.LineQid(7, 3)), "qudits"),
        (cirq.testing.TwoQubitGate().on(a, b), "has no decomposition"),
        (repeated(1000, 4), "limit of 10,000,000 gates"),
        (repeated(10**12, 1).controlled_by(b), "limit of 10,000,000 gates"),
    ],
    ids=range(7),
)
def test_what_is_refused(operation, message):
    with pytest.raises(InputError, match=f"^Cirq circuit.*{re.escape(message)}"):
        ftcompile.load(cirq.Circuit(cirq.Moment(cirq.H(a)), cirq.Moment(operation)))


def test_rotations_need_an_error():
    with pytest.raises(NeedsRotationError, match="moment 0"):
        ftcompile.load(cirq.Circuit(cirq.Z(a) ** 0.125))
