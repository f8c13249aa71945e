"""A program's price is one that a real layout achieves."""

import pytest

import ftcompile
from ftcompile import CompileOptions
from ftcompile.api.programs import compile_on_cores, lay_out
from ftcompile.checks.programs import first_violation
from ftcompile.compiler.programs.laying_out import ProgramCompiler
from ftcompile.compiler.programs.plan import plan_of
from ftcompile.compiler.programs.stitching import stitch
from tests.random_programs import random_program

QUICK = CompileOptions(effort=0)


def priced_and_stitched(program, options=QUICK, merged_gates=0):
    """By default no blocks are merged, so that there are as many joins as there can be."""
    priced = lay_out(plan_of(program, merged_gates=merged_gates), options)
    plan = plan_of(program, to_stitch=True, merged_gates=merged_gates)
    return priced, stitch(plan, ProgramCompiler(plan, options, compile_on_cores).route())


@pytest.mark.parametrize("seed", [0, 3])
def test_the_stitched_layout_verifies_and_is_within_the_worst_case(seed):
    priced, layout = priced_and_stitched(random_program(seed))
    assert first_violation(priced) is None
    assert ftcompile.verify(layout, strict=True)
    assert layout.tiles <= priced.tiles
    assert layout.steps <= priced.worst_steps
