"""Bloqs as programs, against Python's integers and Qualtran's own counts."""

import itertools

import numpy as np
import pytest

import ftcompile
from ftcompile.checks.basis_states import run_on_basis_states
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Program, Repeat
from ftcompile.circuits.program_counts import block_calls, counted_statements
from ftcompile.errors import InputError
from ftcompile.importers.qualtran import cutting, large, reader, running, tables

qualtran = pytest.importorskip("qualtran")

import attrs  # noqa: E402
from qualtran import Bloq, BloqBuilder, Controlled, CtrlSpec, QUInt, Signature  # noqa: E402
from qualtran.bloqs import arithmetic, basic_gates, mcmt, mod_arithmetic  # noqa: E402
from qualtran.bloqs.basic_gates import Power  # noqa: E402
from qualtran.bloqs.chemistry.hubbard_model import qubitization as hubbard  # noqa: E402
from qualtran.bloqs.cryptography.ecc import ECAdd  # noqa: E402
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean, QROAMCleanAdjoint  # noqa: E402
from qualtran.bloqs.data_loading.qrom import QROM  # noqa: E402
from qualtran.bloqs.phase_estimation import QubitizationQPE, RectangularWindowState  # noqa: E402
from qualtran.bloqs.rotations import AddIntoPhaseGrad  # noqa: E402
from qualtran.resource_counting import QECGatesCost, get_cost_value  # noqa: E402


def act_on_all(source, starts):
    """The registers after each start. They run in superposition, so no sign may be left on any."""
    program = source
    if isinstance(source, Circuit):
        steps = ftcompile.ProgramBuilder()
        own = [r for r in source.registers if r.role != "ancilla"]
        operands = {r.name: steps.register(r.name, r.size, zero=r.role != "input") for r in own}
        steps.append(source, **operands)
        program = steps.finish()
    return run_on_basis_states(program, starts)


def act(source, **start):
    return act_on_all(source, [start])[0]


def toffolis(bloq):
    cost = get_cost_value(bloq, QECGatesCost())
    return cost.toffoli + cost.cswap + cost.and_bloq


def in_a_row(*bloqs):
    """Bloqs of one signature, one after another."""
    builder, wires = BloqBuilder.from_signature(bloqs[0].signature)
    for bloq in bloqs:
        wires = builder.add_d(bloq, **wires)
    return builder.finalize(**wires)


def passes_of(program):
    statements = (statement for statement, _ in counted_statements(program))
    return [statement.loop.passes for statement in statements if isinstance(statement, Repeat)]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(cutting, "MAX_BLOCK_GATES", 12)
    monkeypatch.setattr(cutting, "MIN_BLOCK_GATES", 6)


P = 17
POINTS = [(x, y) for x in range(P) for y in range(P) if (y * y - x**3 - 7) % P == 0]


def tangent(point):
    x, y = point
    return 3 * x * x * pow(2 * y, -1, P) % P if y else 0


def point_sum(first, second):
    """On y² = x³ + 7, where (0, 0) is the point at infinity."""
    (a, b), (x, y) = first, second
    if (0, 0) in (first, second):
        return a + x, b + y
    if a == x and (b + y) % P == 0:
        return 0, 0
    slope = tangent(first) if a == x else (y - b) * pow(x - a, -1, P)
    new_x = (slope * slope - a - x) % P
    return new_x, (slope * (a - new_x) - b) % P


def montgomery(values):
    return {name: (value << 6) % P for name, value in values.items()}


def test_ec_add_adds_points():
    bloq = ECAdd(n=6, mod=P, window_size=2)
    program = ftcompile.load(bloq, as_program=True)
    assert len(block_calls(program)) > 3
    # Each of its 30 unlookups of four entries is free, and Qualtran's formula agrees.
    assert ftcompile.count(program).toffoli_count == toffolis(bloq)
    starts = []
    ends = []
    # Qualtran leaves a flag dirty if the first point is at infinity.
    for first, second in itertools.product(POINTS, [(0, 0), *POINTS]):
        values = dict(zip("abxy", first + second, strict=True)) | {"lam_r": tangent(first)}
        starts.append(montgomery(values))
        ends.append(montgomery(values | dict(zip("xy", point_sum(first, second), strict=True))))
    assert act_on_all(program, starts) == ends


def rotated():
    """x ← x + 1 and then a rotation of its bits, with wires that cross and a register replaced."""
    builder = BloqBuilder()
    x = builder.add(arithmetic.AddK(QUInt(3), 1), x=builder.add_register("x", QUInt(3)))
    top, middle, bottom = builder.split(x)
    top, copy = builder.add(basic_gates.CNOT(), ctrl=top, target=builder.allocate())
    copy, top = builder.add(basic_gates.CNOT(), ctrl=copy, target=top)
    builder.free(top)
    return builder.finalize(x=builder.join(np.array([middle, bottom, copy]), QUInt(3)))


def rotate(x, times=1):
    for _ in range(times):
        x = (x + 1) % 8
        x = x << 1 & 7 | x >> 2
    return x


CUT = {
    "crossing": (rotated(), rotate),
    "power": (Power(rotated(), 5), lambda x: rotate(x, 5)),
    "run": (in_a_row(*[rotated()] * 3), lambda x: rotate(x, 3)),
    "power of a tiny bloq": (Power(arithmetic.XorK(QUInt(3), 5), 23), lambda x: x ^ 5),
    "ours": (mod_arithmetic.ModAddK(3, 7, 3), lambda x: (x + 3) % 7 if x < 7 else x),
}


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("controls", [(), (1,), (0, 1)], ids=str)
@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("name", CUT)
def test_any_cut_keeps_the_action(name, inverted, controls):
    bloq, function = CUT[name]
    if inverted:
        bloq = bloq.adjoint()
    if controls:
        bloq = Controlled(bloq, CtrlSpec(cvs=controls))
    program = ftcompile.load(bloq, as_program=True)
    on = sum(value << place for place, value in enumerate(controls))
    starts = []
    ends = []
    for x, control in itertools.product(range(8), range(1 << len(controls))):
        starts.append({"x": x} | ({"ctrl": control} if controls else {}))
        ends.append(starts[-1] | {"x": function(x) if control == on else x})
    if inverted:
        starts, ends = ends, starts
    assert act_on_all(program, starts) == ends


@pytest.mark.usefixtures("small_blocks")
def test_a_run_of_equal_calls_is_a_repeat():
    program = ftcompile.load(in_a_row(*[arithmetic.Add(QUInt(4))] * 40), as_program=True)
    assert passes_of(program) == [40]


@pytest.mark.parametrize("wrap", [lambda b: b, lambda b: b.adjoint().controlled()], ids=range(2))
def test_a_power_is_never_unrolled(wrap):
    once = ftcompile.count(wrap(arithmetic.Add(QUInt(4)))).toffoli_count
    program = ftcompile.load(wrap(Power(arithmetic.Add(QUInt(4)), 10**12 + 1)))
    assert len(block_calls(program)) <= 2
    assert ftcompile.count(program).toffoli_count == once * (10**12 + 1)


def test_phase_estimation_has_few_blocks_and_qualtrans_toffolis():
    walk = hubbard.get_walk_operator_for_hubbard_model(3, 3, 1, 4)
    bloq = QubitizationQPE(walk, RectangularWindowState(24))
    program = ftcompile.load(bloq)
    assert len(block_calls(program)) < 12
    assert ftcompile.count(program).toffoli_count == pytest.approx(toffolis(bloq), rel=0.1)
    assert "ModAddK" in program.notes[0]


def test_which_bloqs_stay_circuits(monkeypatch):
    monkeypatch.setattr(reader, "LARGE_GATES", 100)
    theirs = Power(arithmetic.Add(QUInt(4)), 10)
    assert isinstance(ftcompile.load(theirs), Circuit)
    assert isinstance(ftcompile.load(Power(mod_arithmetic.ModAddK(3, 7, 3), 10)), Program)
    steps = ftcompile.ProgramBuilder()
    steps.append(theirs, a=steps.register("a", 4), b=steps.register("b", 4))
    assert isinstance(steps.finish().body[0].callee, Program)


@attrs.frozen
class Oracle(Bloq):
    """It has a count, if it is given one, and no decomposition."""

    toffolis: int | None = 9

    @property
    def signature(self):
        return Signature.build_from_dtypes(a=QUInt(3), b=QUInt(3))

    def build_call_graph(self, ssa):
        if self.toffolis is None:
            return super().build_call_graph(ssa)
        return {basic_gates.Toffoli(): self.toffolis}


ADD = arithmetic.Add(QUInt(3))


@pytest.mark.parametrize("wrap", [lambda b: b, Bloq.adjoint, Bloq.controlled], ids=range(3))
def test_a_leaf_with_only_counts_refuses_nothing(wrap):
    program = ftcompile.load(wrap(Power(in_a_row(ADD, Oracle()), 1000)))
    counted = {b: calls.worst for b, calls in block_calls(program).items() if b.counts is not None}
    ((block, calls),) = counted.items()
    assert calls == 1000
    assert block.counts.toffolis == (18 if wrap is Bloq.controlled else 9)
    assert "Oracle" in program.notes[0]
    with pytest.raises(InputError, match=r"Oracle.* is known only by its counts"):
        ftcompile.to_qasm(program)


class Correction(Oracle):
    @property
    def signature(self):
        bit = qualtran.Register("ctrl", qualtran.CBit())
        return Signature([bit, qualtran.Register("q", qualtran.QBit())])


def test_a_measurement_is_read_and_what_depends_on_it_is_counted():
    circuit = ftcompile.load(basic_gates.MeasureX())
    assert [gate.name for gate in circuit.gates] == ["h", "measure", "reset"]

    builder = BloqBuilder()
    result = builder.add(basic_gates.MeasureZ(), q=builder.add(basic_gates.PlusState()))
    result, target = builder.add(Correction(), ctrl=result, q=builder.add_register("target", 1))
    builder.add(basic_gates.Discard(), c=result)
    program = ftcompile.load(builder.finalize(target=target))
    assert sorted(block.counts is None for block in block_calls(program)) == [False, True]
    assert ftcompile.count(program).toffoli_count == 9


def test_a_leaf_without_counts_takes_its_callers_or_the_users():
    class Caller(Oracle):
        def build_composite_bloq(self, bb, **wires):
            return bb.add_d(Oracle(None), **wires)

    assert ftcompile.count(in_a_row(ADD, Caller(50))).toffoli_count == 52
    whole = in_a_row(ADD, Oracle(None))
    with pytest.raises(InputError, match=r"cannot decompose 'Oracle'.* give load a substitute"):
        ftcompile.load(whole)
    program = ftcompile.load(whole, substitutes={Oracle: "counts:qubits=10,toffolis=70"})
    assert ftcompile.count(program).toffoli_count == 72
    assert ftcompile.count(program).qubits == 10


@pytest.mark.parametrize(
    "substitutes",
    [{Oracle: "cuccaro:n=3,carry_out=false"}, {Oracle(): ADD}, {Oracle: lambda bloq: ADD}],
    ids=range(3),
)
def test_substitutes_run_forwards_backwards_and_under_a_control(substitutes):
    forwards = ftcompile.load(in_a_row(Oracle(), Oracle()), substitutes=substitutes)
    backwards = ftcompile.load(Oracle().adjoint().controlled(), substitutes=substitutes)
    for a, b in [(1, 2), (3, 6), (7, 7), (4, 1)]:
        assert act(forwards, a=a, b=b) == {"a": a, "b": (b + 2 * a) % 8}
        assert act(backwards, ctrl=1, a=a, b=b) == {"ctrl": 1, "a": a, "b": (b - a) % 8}
        assert act(backwards, ctrl=0, a=a, b=b) == {"ctrl": 0, "a": a, "b": b}


@pytest.mark.parametrize(
    ("source", "substitutes", "message"),
    [
        (Oracle(), {Oracle: "gidney:n=4"}, r"needs the registers a\[3\], b\[3\]"),
        (Oracle(), {Oracle: arithmetic.Add(QUInt(4))}, "in the same order"),
        (ADD, {Oracle: ADD}, "no decomposition in it calls Oracle"),
        (ADD, {"Oracle": ADD}, "neither a bloq nor a class"),
        (ADD, [ADD], "must be a dict"),
        ("gidney:n=3", {}, "only for a Qualtran bloq"),
    ],
    ids=range(6),
)
def test_bad_substitutes(source, substitutes, message):
    with pytest.raises(InputError, match=message):
        ftcompile.load(source, substitutes=substitutes)


def test_many_constants_are_one_shape(monkeypatch):
    additions = [arithmetic.AddK(QUInt(24), k) for k in (1, 2**23 - 1, 6, 77, 1000)]
    exact = ftcompile.load(in_a_row(*additions), as_program=True)
    assert act(exact, x=5) == {"x": 5 + sum(bloq.k for bloq in additions)}
    assert not exact.notes

    monkeypatch.setattr(large, "_MIN_GATES_OF_VARIANTS", 1000)
    shaped = ftcompile.load(in_a_row(*additions), as_program=True)
    assert act(shaped, x=0) == {"x": 5 * (2**23 - 1) % 2**24}
    assert "AddK" in shaped.notes[0]
    with pytest.raises(InputError, match="no true circuit"):
        ftcompile.to_qasm(shaped)
    powers = in_a_row(*[Power(additions[0], times) for times in (2, 3, 4, 5)])
    assert act(ftcompile.load(powers, as_program=True), x=0) == {"x": 14}


def test_a_long_table_is_a_repeat_of_one_stretch(monkeypatch):
    monkeypatch.setattr(large, "_MAX_CALLS", 500)
    monkeypatch.setattr(tables, "_STRETCH_GATES", 120)
    bloq = QROM.build_from_data(np.random.default_rng(0).permutation(256))
    program = ftcompile.load(bloq, as_program=True)
    assert ftcompile.count(program).toffoli_count == 256 == toffolis(bloq) + 2
    assert "does not compute its result" in program.notes[0]


def test_a_long_loop_is_not_listed():
    @attrs.frozen
    class Loop(Oracle):
        step: tuple[Bloq, ...] = ()

        def build_composite_bloq(self, bb, **wires):
            for bloq in itertools.islice(itertools.cycle(self.step), 10**9):
                wires = bb.add_d(bloq, **wires)
            return wires

        def build_call_graph(self, ssa):
            return dict.fromkeys(self.step, 10**9 // len(self.step))

    repeated = ftcompile.load(Loop(step=(ADD,)))
    assert all(block.counts is None for block in block_calls(repeated))
    assert ftcompile.count(repeated).toffoli_count == 2 * 10**9
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(large, "_MAX_CALLS", 100)
        counted = ftcompile.load(Loop(step=(ADD, ADD.adjoint())))
    assert "Loop" in counted.notes[0]


@pytest.mark.parametrize("sizes", [(3, 3, 0), (2, 4, 1), (4, 3, 0), (3, 3, 2)], ids=str)
@pytest.mark.parametrize(("sign", "controlled_by"), [(1, None), (-1, 0)])
def test_adding_into_a_phase_gradient(sizes, sign, controlled_by):
    x_bits, bits, shift = sizes
    circuit = ftcompile.load(AddIntoPhaseGrad(x_bits, bits, shift, sign, controlled_by))
    starts = [{"x": x, "phase_grad": g} for x in range(1 << x_bits) for g in (0, 5)]
    for start, end in zip(starts, act_on_all(circuit, starts), strict=True):
        addend = (start["x"] << bits) >> (x_bits + shift)
        assert end["phase_grad"] == (start["phase_grad"] + sign * addend) % (1 << bits)
    if controlled_by is not None:
        assert act(circuit, ctrl=1, x=3, phase_grad=5)["phase_grad"] == 5


def test_an_entry_is_measured_away_with_no_sign_left():
    data = np.random.default_rng(1).integers(8, size=(2, 3, 4))
    erasing = ftcompile.load(QROAMCleanAdjoint.build_from_data(*data, target_bitsizes=(3, 3)))
    ends = [
        {"selection0": row, "selection1": column, "target0_": 0, "target1_": 0}
        for row, column in np.ndindex(3, 4)
    ]
    starts = [
        end | {"target0_": int(first), "target1_": int(second)}
        for end, first, second in zip(ends, data[0].flat, data[1].flat, strict=True)
    ]
    assert act_on_all(erasing, starts) == ends


def test_a_lookup_and_its_unlookup_under_a_control():
    table = [3, 1, 0, 2, 2, 3, 1, 1]
    lookup = QROAMClean.build_from_data(table, log_block_sizes=(0,))
    builder = BloqBuilder()
    address, entry = builder.add(lookup, selection=builder.add_register("address", 3))
    entry, total = builder.add(arithmetic.Add(QUInt(2)), a=entry, b=builder.add_register("b", 2))
    address = builder.add(lookup.adjoint(), selection=address, target0_=entry)
    circuit = ftcompile.load(builder.finalize(address=address, b=total).controlled())
    starts = [{"ctrl": control, "address": k, "b": 1} for control, k in np.ndindex(2, 8)]
    ends = [each | {"b": (1 + each["ctrl"] * table[each["address"]]) % 4} for each in starts]
    assert act_on_all(circuit, starts) == ends


def test_qualtrans_helpers_are_replaced_only_for_the_moment_and_change_nothing():
    def state():
        return [getattr(module, name) for module, name, _ in running._replacements()]

    before = state()
    bloqs = [mcmt.MultiAnd((1, 0, 1, 1)).adjoint(), hubbard.HubbardSpinUpZ(2, 2), ADD.controlled()]
    with running.running_bloqs():
        assert not set(before) & set(state())
        quick = [bloq.decompose_bloq().debug_text() for bloq in bloqs]
    assert state() == before
    assert quick == [bloq.decompose_bloq().debug_text() for bloq in bloqs]
