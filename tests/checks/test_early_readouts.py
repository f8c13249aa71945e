"""The rules for reactions that are a fraction of a step."""

import pytest
from msgspec import UNSET
from msgspec.structs import replace

import ftcompile
from ftcompile.checks.rules.violations import first_violation
from ftcompile.layout.model import Merge, Operand
from tests.checks.samples import append, chain_of_readouts, edit

GOOD = chain_of_readouts()


def operation(index, layout=GOOD, **changes):
    return edit(layout, "operations", index, **changes)


def with_a_merge(step, condition=None):
    """One more merge, of the last two patches, listed before the readout of one of them."""
    merge = Merge(step, (Operand(2, "z", "e"), Operand(3, "z", "w")), (), 9, condition)
    return replace(GOOD, operations=(*GOOD.operations[:3], merge, GOOD.operations[3]))


def with_the_tile_reused(start):
    """The output's patch is read, and one is prepared where patch 1 was read at time 1.8."""
    fresh = replace(GOOD.patches[1], start=start, end=3, state="z", qubit=None)
    return edit(append(GOOD, patches=[fresh]), "outputs", 0, patch=4)


def in_thirds():
    layout = replace(GOOD, exact_reaction_steps=1 / 3)
    layout = operation(2, operation(1, layout, early=1 - 1 / 3), early=1 - 2 / 3)
    return edit(operation(3, layout, step=2, early=0), "patches", 2, end=2)


@pytest.mark.parametrize("layout", [GOOD, in_thirds(), with_a_merge(1), with_the_tile_reused(2)])
def test_readouts_may_follow_each_other_by_exactly_a_reaction(layout):
    assert first_violation(layout) is None


BROKEN = {
    "too early at time 1.39: its condition needs an outcome known at time 1,": (
        operation(1, early=0.61)
    ),
    "too early at time 1.799999": operation(2, early=0.200001),
    "known at time 1.8, and reaction_steps is 0.4": operation(3, early=0.81),
    "known at time 2, and": operation(2, early=0),
    "reaction_steps is 0.41": replace(GOOD, exact_reaction_steps=0.41),
    "(merge at step 1) is too early": with_a_merge(1, condition=0),
    "uses patch 2, which is ready only from time 0 to 2.2": with_a_merge(2),
    "may be in Y, so it must begin on a whole step": operation(1, basis_if_set="y"),
    "overlap on tile (1, 0) at step 1": with_the_tile_reused(1),
    "is early by 1.0": operation(3, early=1.0),
    "is early by 0.9999999": operation(3, early=0.9999999),
    "is early by 1e-09": operation(3, early=1e-9),
    "is early by -0.5": operation(3, early=-0.5),
    "is early by nan": operation(3, early=float("nan")),
    "has no exact_reaction_steps": replace(GOOD, exact_reaction_steps=UNSET, reaction_steps=0),
    "its round-up, is 2": replace(GOOD, reaction_steps=2),
    "its round-up, is 0": replace(GOOD, reaction_steps=0),
    "exact_reaction_steps is 1e-09": replace(GOOD, exact_reaction_steps=1e-9),
    "exact_reaction_steps is inf": replace(GOOD, exact_reaction_steps=float("inf")),
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_rule_is_named(message):
    assert message in first_violation(BROKEN[message])


def test_the_report_states_the_fraction_and_no_slower_machine_passes():
    layout = ftcompile.compile("gidney:n=6", reaction_steps=0.4, effort=0)
    report = ftcompile.verify(layout)
    assert report
    assert "after 0.4 steps" in str(report)
    assert not ftcompile.verify(replace(layout, exact_reaction_steps=0.5))
