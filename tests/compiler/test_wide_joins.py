"""A join that moves too many qubits is forecast, and every report says so."""

import ftcompile
from ftcompile.checks import programs
from ftcompile.compiler.programs import laying_out


def exchanging():
    steps = ftcompile.ProgramBuilder()
    a, b = steps.register("a", 3), steps.register("b", 3)
    adder = ftcompile.load("gidney:n=3")
    block = ftcompile.Block(adder, lambda *_: adder)  # So that the calls are not merged.
    with steps.repeat(10**6):
        steps.append(block, a=a, b=b)
        steps.rename(a + b, b + a)
    return steps.finish()


def test_a_wide_join_is_neither_routed_nor_verified(monkeypatch):
    monkeypatch.setattr(laying_out, "MOST_MOVES_ROUTED", 5)
    laid_out = ftcompile.compile_blocks(exchanging(), effort=0)
    assert [(join.layout, join.steps) for join in laid_out.joins] == [(None, 12)]
    assert "has no layout" in programs.first_violation(laid_out)

    monkeypatch.setattr(programs, "MOST_MOVES_ROUTED", 5)
    report = ftcompile.verify(laid_out, trials=1)
    assert report.verdict == "undecided"
    assert [check.name for check in report.not_run] == ["wide joins"]
    assert ftcompile.estimate(laid_out, distance=21).routed_share < 1


def test_a_wide_join_in_stacks_is_routed_all_the_same(monkeypatch):
    monkeypatch.setattr(laying_out, "MOST_MOVES_ROUTED", 5)
    laid_out = ftcompile.compile_blocks(exchanging(), floorplan="dense", effort=0)
    assert ftcompile.verify(laid_out, trials=1)


def test_a_wide_join_charges_the_qubits_that_arrive(monkeypatch):
    steps = ftcompile.ProgramBuilder()
    a, b = steps.register("a", 6), steps.register("b", 6)
    adder = ftcompile.load("gidney:n=3")
    block = ftcompile.Block(adder, lambda *_: adder)
    with steps.repeat(10**6):
        steps.append(block, a=a[:3], b=a[3:])
        steps.append(block, a=b[:3], b=b[3:])
    monkeypatch.setattr(laying_out, "MOST_MOVES_ROUTED", 5)
    laid_out = ftcompile.compile_blocks(steps.finish(), floorplan="compact", effort=0)
    assert [(join.layout, join.waiting) for join in laid_out.joins] == [(None, 12)]
