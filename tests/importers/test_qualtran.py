"""Qualtran's bloqs, against its own counts, classical action and tensors."""

import inspect
import itertools
import random
import sys

import numpy as np
import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.api.load import circuit_with_rotations
from ftcompile.errors import InputError
from tests.importers.basis_states import matrix, run

qualtran = pytest.importorskip("qualtran")

import cirq  # noqa: E402
import sympy  # noqa: E402
from qualtran import BloqBuilder, CtrlSpec, QUInt  # noqa: E402
from qualtran.bloqs import arithmetic, basic_gates, mcmt, mod_arithmetic  # noqa: E402
from qualtran.bloqs.cryptography import ecc  # noqa: E402
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean  # noqa: E402
from qualtran.bloqs.data_loading.qrom import QROM  # noqa: E402
from qualtran.bloqs.qft import QFTTextBook  # noqa: E402
from qualtran.resource_counting import QECGatesCost, get_cost_value  # noqa: E402

POINT = ecc.ECPoint(0, 2, mod=7, curve_a=3)
TABLE = [3, 14, 15, 9, 2, 6, 5, 3, 5, 8, 9]
ARITHMETIC = {
    "Add": arithmetic.Add(QUInt(8)),
    "CAdd": arithmetic.CAdd(QUInt(6)),
    "ModAdd": mod_arithmetic.ModAdd(4, 13),
    "QROM": QROM.build_from_data(TABLE),
    "controlled QROM": QROM.build_from_data(TABLE, TABLE[::-1], num_controls=1),
    "Add of two sizes": arithmetic.Add(QUInt(3), QUInt(5)),
    "OutOfPlaceAdder": arithmetic.OutOfPlaceAdder(4),
    "AddK": arithmetic.AddK(QUInt(5), 11),
    "Subtract": arithmetic.Subtract(QUInt(4)),
    "MultiAnd": mcmt.MultiAnd((1, 0, 1, 1)),
}


def value(register, qubits):
    """A register's value as Qualtran takes it, from bits with the least significant first."""
    rows = np.reshape(qubits, (*register.shape, register.bitsize))
    numbers = rows @ (1 << np.arange(register.bitsize))
    return numbers if register.shape else int(numbers)


@pytest.mark.parametrize("name", ARITHMETIC)
def test_bloqs_keep_their_ands_and_compute_what_qualtran_does(name):
    bloq = ARITHMETIC[name]
    circuit = ftcompile.load(bloq)
    names, theirs = [gate.name for gate in circuit.gates], get_cost_value(bloq, QECGatesCost())
    assert names.count("and") == theirs.and_bloq
    assert names.count("ccx") == theirs.toffoli + theirs.cswap
    where = {register.name: register.indices for register in circuit.registers}
    draw = random.Random(0)
    for _ in range(20):
        # Below 11, every value is an index of the table and less than the modulus.
        limits = {r.name: 2 ** r.total_bits() for r in bloq.signature.lefts()}
        limits = {
            key: min(11, n) if "Mod" in name or "QROM" in name else n for key, n in limits.items()
        }
        number = sum(draw.randrange(limit) << where[key][0] for key, limit in limits.items())
        after = run(circuit, number)
        given = {
            r.name: value(r, [number >> qubit & 1 for qubit in where[r.name]])
            for r in bloq.signature.lefts()
        }
        for register, wanted in zip(
            bloq.signature.rights(), bloq.call_classically(**given), strict=True
        ):
            assert np.all(
                value(register, [after[qubit] for qubit in where[register.name]]) == wanted
            )
        assert not any(after[qubit] for qubit in where.get("anc", ()))


def act(circuit, given):
    """The value of each register afterwards, from those before. Ancillas must end in 0."""
    registers = {register.name: register for register in circuit.registers}
    after = run(circuit, sum(number << registers[name].start for name, number in given.items()))
    values = {
        name: sum(after[qubit] << place for place, qubit in enumerate(register.indices))
        for name, register in registers.items()
    }
    assert values.pop("anc", 0) == 0
    return values


def every_input(circuit, **limits):
    inputs = [register for register in circuit.registers if register.role == "input"]
    ranges = [range(limits.get(register.name, 1 << register.size)) for register in inputs]
    for numbers in itertools.product(*ranges):
        yield {register.name: number for register, number in zip(inputs, numbers, strict=True)}


def crossed():
    builder = BloqBuilder()
    x, y, z = builder.split(builder.add_register("q", 3))
    x, y = builder.add(basic_gates.CNOT(), ctrl=x, target=y)
    return builder.finalize(q=builder.join(np.array([y, z, x])))


def crossed_around_an_and():
    """Its wires cross, and Qualtran cannot control its And."""
    builder = BloqBuilder()
    x, y, z = builder.split(builder.add_register("q", 3))
    controls, both = builder.add(mcmt.And(1, 0), ctrl=np.array([x, y]))
    both, z = builder.add(basic_gates.CNOT(), ctrl=both, target=z)
    x, y = builder.add(mcmt.And(1, 0).adjoint(), ctrl=controls, target=both)
    return builder.finalize(q=builder.join(np.array([y, z, x])))


INTEGERS = {
    "Add": (arithmetic.Add(QUInt(2), QUInt(3)), lambda a, b: {"b": (a + b) % 8}),
    "Subtract": (arithmetic.Subtract(QUInt(2)), lambda a, b: {"b": (a - b) % 4}),
    "CAdd": (arithmetic.CAdd(QUInt(2), cv=0), lambda ctrl, a, b: {"b": (b + a * (1 - ctrl)) % 4}),
    "LessThanConstant": (
        arithmetic.LessThanConstant(3, 5),
        lambda x, target: {"target": target ^ (x < 5)},
    ),
    "GreaterThanConstant": (
        arithmetic.GreaterThanConstant(3, 5),
        lambda x, target: {"target": target ^ (x > 5)},
    ),
    "never greater": (arithmetic.GreaterThanConstant(2, 3), lambda x, target: {}),
    "LessThanEqual": (
        arithmetic.LessThanEqual(2, 3),
        lambda x, y, target: {"target": target ^ (x <= y)},
    ),
    "GreaterThan": (
        arithmetic.GreaterThan(2, 2),
        lambda a, b, target: {"target": target ^ (a > b)},
    ),
    "PlusEqualProduct": (
        arithmetic.PlusEqualProduct(1, 2, 3),
        lambda a, b, result: {"result": (result + a * b) % 8},
    ),
    "ToContiguousIndex": (
        arithmetic.ToContiguousIndex(2, 3),
        lambda mu, nu, s: {"s": (s + nu * (nu + 1) // 2 + mu) % 8},
    ),
    "ModAddK": (mod_arithmetic.ModAddK(3, 5, 3), lambda x: {"x": (x + 3) % 5 if x < 5 else x}),
    "ModAddK with controls": (
        mod_arithmetic.ModAddK(2, 3, -1, cvs=(1, 0)),
        lambda ctrl, x: {"x": (x - 1) % 3 if x < 3 and ctrl == 1 else x},
    ),
    "ModAdd": (mod_arithmetic.ModAdd(2, 3), lambda x, y: {"y": (x + y) % 3}),
    "ModDbl": (mod_arithmetic.ModDbl(QUInt(3), 5), lambda x: {"x": 2 * x % 5}),
    "QROM": (
        QROM.build_from_data([3, 0, 2, 1], [1, 1, 0, 1], num_controls=1),
        lambda control, selection, target0_, target1_: {
            "target0_": target0_ ^ control * [3, 0, 2, 1][selection],
            "target1_": target1_ ^ control * [1, 1, 0, 1][selection],
        },
    ),
    "crossed": (
        crossed_around_an_and(),
        lambda q: {"q": (q >> 1 & 1) << 2 | (q & 1 ^ (q >> 1 == 2)) << 1 | q >> 2},
    ),
}
"""Each bloq, and the registers that it changes, in Python's integers."""
MODULI = {"ModAdd": {"x": 3, "y": 3}, "ModDbl": {"x": 5}}


@pytest.mark.parametrize("controls", [(), (1,), (0, 1)], ids=str)
@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("name", INTEGERS)
def test_arithmetic_with_any_controls_and_backwards(name, inverted, controls):
    bloq, function = INTEGERS[name]
    names = [register.name for register in bloq.signature]
    if inverted:
        bloq = bloq.adjoint()
    if controls:
        bloq = qualtran.Controlled(bloq, CtrlSpec(cvs=controls))
    circuit = ftcompile.load(bloq)
    wanted = sum(value << place for place, value in enumerate(controls))
    for before in every_input(circuit, **MODULI.get(name, {})):
        after = dict(before)
        if not controls or before[circuit.registers[0].name] == wanted:
            after |= function(**{name: before[name] for name in names})
        if inverted:
            before, after = after, before
        assert act(circuit, before) == after


@pytest.mark.parametrize(
    ("bloq", "function"),
    [
        (arithmetic.Product(2, 3), lambda a, b: a * b),
        (arithmetic.Square(3), lambda a: a * a),
        (arithmetic.SumOfSquares(2, 2), lambda input: (input % 4) ** 2 + (input // 4) ** 2),
        (arithmetic.Square(2).controlled(), lambda ctrl, a: ctrl * a * a),
    ],
    ids=range(4),
)
def test_arithmetic_that_creates_and_erases_its_result(bloq, function):
    forwards = ftcompile.load(bloq)
    backwards = ftcompile.load(bloq.adjoint())
    for before in every_input(forwards):
        after = before | {"result": function(**before)}
        assert act(forwards, before) == after
        assert act(backwards, after) == before | {"result": 0}


def test_a_lookup_with_swaps_is_undone():
    """Its swaps leave phases, so this takes matrices. The resets must find their qubits in 0."""
    table = [1, 0, 1, 1]
    bloq = QROAMClean.build_from_data(table, log_block_sizes=(1,))
    forwards = matrix(ftcompile.load(bloq))[:, :4]
    assert [row >> 2 & 1 for row in abs(forwards).argmax(axis=0)] == table
    undoing = ftcompile.load(bloq.adjoint())
    gates = tuple(gate for gate in undoing.gates if gate.name != "reset")
    both = matrix(replace(undoing, gates=gates)) @ forwards
    cirq.testing.assert_allclose_up_to_global_phase(both, np.eye(16, 4), atol=1e-9)


@pytest.mark.parametrize(
    ("bloq", "t_count"),
    [
        (arithmetic.Add(QUInt(3)).adjoint().controlled(), 20),
        (arithmetic.GreaterThanConstant(3, 5), 4),
    ],
    ids=range(2),
)
def test_our_arithmetic_is_cheap_and_its_layouts_verify(bloq, t_count):
    assert ftcompile.count(bloq).t_count == t_count
    assert ftcompile.verify(ftcompile.compile(bloq, effort=0))


@pytest.mark.parametrize("name", ["Add", "CAdd", "ModAdd", "QROM"])
def test_their_layouts_verify(name):
    assert ftcompile.verify(ftcompile.compile(ARITHMETIC[name], effort=0))


def test_an_adder_deeper_than_pythons_recursion_limit():
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack()) + 100)
    try:
        circuit = ftcompile.load(arithmetic.Add(QUInt(128)))
    finally:
        sys.setrecursionlimit(limit)
    assert ftcompile.count(circuit).t_count == 4 * 127


def gate_of(bloq):
    return bloq if isinstance(bloq, cirq.Gate) else qualtran.cirq_interop.BloqAsCirqGate(bloq)


A, B, C, D = QUBITS = cirq.LineQubit.range(4)


@pytest.mark.parametrize(
    ("bloq", "operations"),
    [
        (crossed(), [cirq.CX(A, B), cirq.SWAP(A, B), cirq.SWAP(B, C)]),
        (QFTTextBook(3), cirq.qft(A, B, C)),
        (QFTTextBook(3).adjoint(), cirq.qft(A, B, C, inverse=True)),
        (basic_gates.SGate().adjoint(), cirq.S(A) ** -1),
        (basic_gates.Rz(np.pi).controlled(), cirq.rz(np.pi).on(B).controlled_by(A)),
        (
            qualtran.Controlled(basic_gates.YGate(), CtrlSpec(cvs=[1, 0, 0])),
            cirq.Y(D).controlled_by(A, B, C, control_values=[1, 0, 0]),
        ),
        (basic_gates.CSwap(1), cirq.CSWAP(A, B, C)),
        (QFTTextBook(2).controlled(), cirq.qft(B, C).controlled_by(A)),
        (
            qualtran.Controlled(crossed(), CtrlSpec()),
            [cirq.CCX(A, B, C), cirq.CSWAP(A, B, C), cirq.CSWAP(A, C, D)],
        ),
        (
            qualtran.cirq_interop.CirqGateAsBloq(cirq.MatrixGate(cirq.unitary(cirq.CCZ))),
            cirq.CCZ(A, B, C),
        ),
    ],
    ids=range(10),
)
def test_bloqs_have_the_matrices_of_cirqs_gates(bloq, operations):
    qubits = QUBITS[: bloq.signature.n_qubits()]
    ours = matrix(ftcompile.load(cirq.Circuit(gate_of(bloq).on(*qubits))))
    theirs = cirq.Circuit(operations).unitary(qubit_order=qubits[::-1])
    cirq.testing.assert_allclose_up_to_global_phase(ours, theirs, atol=1e-9)


def test_a_bloq_under_cirqs_controls():
    add = gate_of(arithmetic.Add(QUInt(2)))
    circuit = ftcompile.load(cirq.Circuit(cirq.ControlledGate(add).on(*cirq.LineQubit.range(5))))
    assert run(circuit, 0b10100)[:5] == [0, 0, 1, 0, 1]
    assert run(circuit, 0b10101)[:5] == [1, 0, 1, 1, 0]


def test_a_cirq_circuit_keeps_its_ands():
    flat = arithmetic.Add(QUInt(5)).decompose_bloq()
    manager = cirq.GreedyQubitManager("anc", maximize_reuse=True)
    circuit = ftcompile.load(flat.to_cirq_circuit(qubit_manager=manager))
    assert [gate.name for gate in circuit.gates].count("and") == 4
    assert {r.name: r.role for r in circuit.registers} == {
        "a": "input",
        "anc": "ancilla",
        "b": "input",
    }
    assert ftcompile.verify(ftcompile.compile(circuit, effort=0))


def test_a_bloq_under_a_condition():
    flag, *qubits = cirq.LineQubit.range(5)
    add = gate_of(arithmetic.Add(QUInt(2))).on(*qubits)
    circuit = ftcompile.load(
        cirq.Circuit(cirq.measure(flag, key="m"), add.with_classical_controls("m"))
    )
    assert run(circuit, 0b10100)[:6] == [0, 0, 1, 0, 1, 0]
    assert run(circuit, 0b10101)[:6] == [1, 0, 1, 1, 0, 0]


def test_an_and_may_be_rotated():
    circuit = circuit_with_rotations(basic_gates.CZPowGate(0.3))
    assert [gate.name for gate in circuit.gates] == ["and", "rz", "unand"]


@pytest.mark.parametrize(
    ("bloq", "message"),
    [
        (arithmetic.Add(QUInt(sympy.Symbol("n"))), "its size is symbolic"),
        (arithmetic.Add(QUInt(10**7)), "limit of 1,000,000 qubits"),
        (ecc.ECAddR(3, POINT), "no count for it either"),
        (basic_gates.ZeroEffect(), "postselection"),
        (basic_gates.Rz(0.3), "is not Clifford"),
    ],
    ids=range(5),
)
def test_what_is_refused(bloq, message):
    with pytest.raises(InputError, match=f"^bloq .*{message}"):
        ftcompile.load(bloq)
