"""The chip is only as large as its widest moment, and choosing it routes nothing in vain."""

import pytest

import ftcompile
from ftcompile import ProgramBuilder
from ftcompile.api.programs import compile_on_cores, lay_out
from ftcompile.compiler.programs import plan
from ftcompile.compiler.programs.berths import with_berths
from ftcompile.compiler.programs.plan import plan_of
from ftcompile.compiler.programs.wiring import tally_of
from ftcompile.compiler.search import compile_circuit, settled_floorplan
from tests.compiler.test_programs import QUICK, assert_achieved, slow
from tests.random_programs import random_program


def summing_windows(*, as_a_callee):
    """A wide block takes its addend a window at a time, and then a narrow one runs."""
    narrow = "gidney:n=1"
    if as_a_callee:
        inner = ProgramBuilder()
        inner.append(narrow, a=inner.register("a", 1), b=inner.register("b", 1))
        narrow = inner.finish()
    steps = ProgramBuilder()
    digits, total = steps.register("digits", 12), steps.register("total", 6)
    with steps.repeat(2) as j:
        steps.append("gidney:n=6", a=digits[6 * j : 6 * j + 6], b=total)
    steps.append(narrow, a=total[0], b=digits[0])
    steps.append("gidney:n=6", a=digits[:6], b=total)
    return steps.finish()


@pytest.mark.parametrize("as_a_callee", [False, slow(True)])
def test_the_annex_is_no_larger_than_the_widest_block_needs(as_a_callee):
    priced, _ = assert_achieved(summing_windows(as_a_callee=as_a_callee))
    assert [block.most_waiting for block in priced.blocks] == [6, 6]
    assert [block.berths for block in priced.blocks] == [0, 10]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_any_program_computes_with_some_of_its_qubits_on_berths(monkeypatch, seed):
    def with_two_slots(program, stored, number, _unused):
        berthed = with_berths(program, stored, slots=2)
        return berthed, tally_of(berthed, stored, number)

    monkeypatch.setattr(plan, "best_waiting", with_two_slots)
    assert_achieved(random_program(seed))


def test_a_floorplan_is_settled_only_if_there_is_no_search():
    adder = ftcompile.load("gidney:n=4")
    assert settled_floorplan(adder, QUICK) == compile_circuit(adder, QUICK).floorplan
    assert settled_floorplan(adder, ftcompile.CompileOptions()) is None


def test_the_dearest_block_is_routed_once_though_another_is_wider():
    steps = ProgramBuilder()
    a, b = steps.register("a", 4), steps.register("b", 4)
    with steps.repeat(1000):
        steps.append("gidney:n=3", a=a[:3], b=b[:3])
    steps.append("gidney:n=4", a=a, b=b)
    names = []

    def compile_all(jobs):
        names.extend(circuit.name for circuit, _ in jobs)
        return compile_on_cores(jobs)

    lay_out(plan_of(steps.finish(), merged_gates=0), QUICK, compile_all=compile_all)
    assert sorted(names) == ["gidney:n=3", "gidney:n=4"]


def test_a_block_of_only_counts_is_not_squeezed_into_stacks():
    steps = ProgramBuilder()
    steps.register("waiting", 1)
    steps.append("counts:qubits=40,toffolis=9e7", q=steps.register("q", 40))
    assert ftcompile.compile_blocks(steps.finish()).floorplan.name == "compact"
