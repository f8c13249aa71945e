"""Bloqs that Qualtran cannot control or invert, effects, and programs as substitutes."""

import itertools

import pytest

import ftcompile
from ftcompile.api.load import cut_if_large
from ftcompile.circuits.program import Program
from ftcompile.circuits.program_counts import block_calls
from ftcompile.errors import InputError
from ftcompile.importers.qualtran import reader, substitutes

pytest.importorskip("qualtran")

import numpy as np
import sympy
from qualtran import BloqBuilder, Controlled, CtrlSpec, QInt, QUInt
from qualtran.bloqs import arithmetic, basic_gates
from qualtran.bloqs.arithmetic.conversions import SignExtend, SignTruncate
from qualtran.bloqs.basic_gates import Power
from qualtran.bloqs.cryptography.rsa import RSAPhaseEstimate
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.rotations.programmable_ancilla_rotation import ZPowUsingProgrammedAncilla

from tests.importers.test_qualtran_programs import ADD, Oracle, act, act_on_all, in_a_row


def copied_out():
    """out ← x and x ← x ⊕ 1, on each other's wires, with the new register declared first."""
    builder = BloqBuilder()
    x = builder.add_register("x", QUInt(2))
    x, copy = builder.add(arithmetic.Xor(QUInt(2)), x=x, y=builder.allocate(dtype=QUInt(2)))
    return builder.finalize(out=x, x=builder.add(arithmetic.XorK(QUInt(2), 1), x=copy))


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("as_program", [False, True])
def test_a_register_that_a_controlled_bloq_creates_is_0_where_the_control_is_off(
    inverted, as_program
):
    bloq = copied_out().adjoint() if inverted else copied_out()
    loaded = ftcompile.load(Controlled(bloq, CtrlSpec(cvs=0)), as_program=as_program)
    starts = [{"ctrl": control, "x": x, "out": 0} for control, x in np.ndindex(2, 4)]
    ends = [
        each if each["ctrl"] else each | {"x": each["x"] ^ 1, "out": each["x"]} for each in starts
    ]
    if inverted:
        starts, ends = ends, starts
    for found, end in zip(act_on_all(loaded, starts), ends, strict=True):
        assert {"out": 0} | found == end


def test_a_controlled_sum_out_of_place():
    circuit = ftcompile.load(arithmetic.OutOfPlaceAdder(2).controlled())
    starts = [{"ctrl": control, "a": a, "b": b} for control, a, b in np.ndindex(2, 4, 4)]
    ends = [each | {"c": each["ctrl"] * (each["a"] + each["b"])} for each in starts]
    assert act_on_all(circuit, starts) == ends


def test_an_adjoint_whose_parts_rename_their_registers():
    builder = BloqBuilder()
    a = builder.add_register("a", QInt(2))
    b = builder.add_register("b", QInt(3))
    a = builder.add(SignExtend(QInt(2), QInt(3)), x=a)
    a, b = builder.add(arithmetic.Add(QInt(3)), a=a, b=b)
    a = builder.add(SignTruncate(QInt(3), QInt(2)), x=a)
    addition = builder.finalize(a=a, b=b)

    class Signed(Oracle):
        signature = addition.signature

        def decompose_bloq(self):
            return addition

    pairs = list(itertools.product(range(-2, 2), range(8)))
    starts = [{"a": a % 4, "b": b} for a, b in pairs]
    ends = [{"a": a % 4, "b": (b - a) % 8} for a, b in pairs]
    assert act_on_all(ftcompile.load(Signed().adjoint()), starts) == ends


def test_an_adjoint_that_qualtran_cannot_count_has_the_counts_of_its_bloq():
    bloq = ZPowUsingProgrammedAncilla(0.3, n_rounds=3)
    assert ftcompile.count(bloq.adjoint()) == ftcompile.count(bloq)


def test_a_control_of_no_clear_meaning_is_counted():
    merge = arithmetic.sorting.BitonicMerge(2, 3)
    program = ftcompile.load(merge.controlled())
    assert "forecast: C[BitonicMerge]" in program.notes[0]
    assert ftcompile.count(program).toffoli_count > 2 * ftcompile.count(merge).toffoli_count


def shifted_in(*, last):
    """Each qubit moves up, and 0 comes in below. The top one meets an effect, or is the `last`."""
    builder = BloqBuilder()
    top, *rest = builder.split(builder.add_register("x", 3))
    new = builder.add(basic_gates.ZeroState())
    if last:
        top, new = new, top
    builder.add(basic_gates.ZeroEffect(), q=top)
    return builder.finalize(x=builder.join(np.array([*rest, new])))


@pytest.mark.parametrize("times", [1, 10**12])
def test_an_effect_is_refused_on_an_input_only_whatever_the_size(times):
    with pytest.raises(InputError, match="postselection"):
        ftcompile.load(Power(shifted_in(last=False), times))
    assert ftcompile.count(Power(shifted_in(last=True), times)).toffoli_count == 0


def test_a_symbolic_bloq_is_told_to_give_numbers():
    n, modulus, base = sympy.symbols("n p g")
    with pytest.raises(InputError, match=r"symbolic `n`; give it numbers$"):
        ftcompile.load(RSAPhaseEstimate(n, modulus, base))


def test_a_bloq_is_large_by_its_gates_and_not_by_qualtrans_counts(monkeypatch):
    class Understated(Oracle):
        def build_composite_bloq(self, bb, **wires):
            return bb.add_d(Power(ADD, 50), **wires)

    monkeypatch.setattr(reader, "LARGE_GATES", 100)
    assert isinstance(cut_if_large(Understated()), Program)
    small = QROM.build_from_data([1, 2])
    assert cut_if_large(small) is small
    assert isinstance(ftcompile.load(Power(Oracle(), 50), substitutes={Oracle: ADD}), Program)


def additions(times):
    steps = ftcompile.ProgramBuilder()
    b = steps.register("b", 3)
    a = steps.register("a", 3)
    with steps.repeat(times):
        steps.append("gidney:n=3,carry_out=false", a=a, b=b)
    return steps.finish("additions")


def test_a_large_program_as_a_substitute_is_called_and_not_unrolled(monkeypatch):
    whole = in_a_row(ADD, Oracle())
    program = ftcompile.load(whole, substitutes={Oracle: additions(10**9)})
    assert all(block.counts is None for block in block_calls(program))
    assert ftcompile.count(program).toffoli_count == 2 * (10**9 + 1)

    backwards = ftcompile.load(whole.adjoint(), substitutes={Oracle: additions(10**9)})
    assert ftcompile.count(backwards).toffoli_count == 2 * (10**9 + 1)
    assert "forecast: Oracle" in backwards.notes[0]

    monkeypatch.setattr(substitutes, "LARGE_GATES", 10)
    called = ftcompile.load(whole, substitutes={Oracle: additions(2)})
    assert act(called, a=1, b=3) == {"a": 1, "b": 6}


def test_a_control_on_a_counted_substitute_costs_no_less_than_on_its_gates(monkeypatch):
    def toffolis():
        controlled = Controlled(Oracle(), CtrlSpec())
        loaded = ftcompile.load(controlled, substitutes={Oracle: additions(5)})
        return ftcompile.count(loaded).toffoli_count

    gate_by_gate = toffolis()
    monkeypatch.setattr(substitutes, "LARGE_GATES", 10)
    assert gate_by_gate <= toffolis() <= 2 * gate_by_gate


def test_counts_as_a_substitute_keep_their_depth():
    program = ftcompile.load(Oracle(), substitutes={Oracle: "counts:qubits=6,toffolis=70,depth=40"})
    assert ftcompile.count(program).reaction_depth == 40


def test_the_counts_of_an_uncompute_do_not_stand_for_its_compute():
    adder = arithmetic.OutOfPlaceAdder(2)
    given = {adder.adjoint(): "counts:qubits=7,toffolis=0"}
    with pytest.raises(InputError, match="needs a substitute of its own"):
        ftcompile.load(adder, substitutes=given)
    builder, wires = BloqBuilder.from_signature(arithmetic.Add(QUInt(2)).signature)
    wires = builder.add_d(adder.adjoint(), **builder.add_d(adder, **wires))
    given[adder] = "counts:qubits=7,toffolis=5"
    assert (
        ftcompile.count(ftcompile.load(builder.finalize(**wires), substitutes=given)).toffoli_count
        == 5
    )
