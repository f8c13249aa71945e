"""The 2019 design: its counts against Gidney and Ekerå's, and its results against `pow`."""

import random

import pytest

import ftcompile
from ftcompile import load
from ftcompile.adders.family import AdderFamily
from ftcompile.adders.spec import Spec
from ftcompile.algorithms.padded import Padding, add_entry_block, fold_block, unfold_block
from ftcompile.algorithms.spec import Factoring
from ftcompile.algorithms.windowed import WindowedParameters, exponentiation
from ftcompile.arithmetic.lookup import dearest_table
from ftcompile.checks.basis_states import run_on_basis_states
from ftcompile.circuits.program_counts import block_calls


def test_their_parameters_give_their_counts():
    theirs = WindowedParameters(n=2048, exponent_window=5, factor_window=5, pieces=2, pad=38)
    assert theirs.exponent.bits == pytest.approx(3029, abs=10)
    assert theirs.additions == pytest.approx(505_965, rel=0.005)
    assert theirs.deviation == pytest.approx(0.008, abs=5e-4)


def test_the_program_makes_the_additions_that_the_deviation_counts():
    spec = "shor:n=70,method=windowed,pieces=2,exponent_window=2,factor_window=3"
    parameters = Factoring.parse(spec).parameters
    calls = max(calls.worst for calls in block_calls(load(spec)).values())
    encoding = 2 * -(-parameters.pad // 3)
    sums = 2 + parameters.exponent.bits  # Each begins with one more call, which adds its constant.
    assert calls == parameters.additions + encoding + sums


@pytest.mark.slow
def test_the_factor_ends_as_the_power_whatever_the_padding_holds():
    modulus = 251 * 241
    factoring = Factoring.parse(f"shor:modulus={modulus},method=windowed,base=7")
    # The padding is too short for a real shot, so the inputs are kept from overflowing it.
    parameters = WindowedParameters(n=16, exponent_window=2, factor_window=3, pieces=2, pad=8)
    draws = random.Random(0)
    starts = []
    for _ in range(8):
        start = {"exponent": draws.getrandbits(parameters.exponent.bits)}
        for name in ("factor", "target"):
            start |= {f"{name}_{part}": draws.randrange(1, 40) for part in ("runways", "multiple")}
        starts.append(start)
    program = exponentiation(parameters, factoring.adder, factoring.instance)
    for start, end in zip(starts, run_on_basis_states(program, starts), strict=True):
        short, long = divmod(start["exponent"], 2**parameters.exponent.long_bits)
        power = pow(7, long - short * (modulus - 1) // 2, modulus)
        assert (end["factor"] + (end["factor_runways"] << 8)) % modulus == power
        assert (end["target"] + (end["target_runways"] << 8)) % modulus == 0


@pytest.mark.parametrize("adder", ["gidney", "cuccaro"])
def test_unfolding_undoes_folding_and_is_verified_by_itself(adder):
    family, padding = AdderFamily(Spec(adder, {})), Padding(7, (0, 2, 4), 2)
    steps = ftcompile.ProgramBuilder()
    register = {"main": steps.register("main", 7), "runways": steps.register("runways", 4)}
    carries = steps.append(fold_block(family, padding), **register)["carries"]
    steps.append(unfold_block(family, padding), carries=carries, **register)
    starts = [{"main": main, "runways": runways} for main in (5, 62, 127) for runways in range(16)]
    assert list(run_on_basis_states(steps.finish(), starts)) == starts
    layout = ftcompile.compile(unfold_block(family, padding), magic="ccz", closed=True, effort=0)
    assert ftcompile.verify(layout, strict=True)


def test_a_lookup_fans_out_once_for_each_product_and_without_a_pause():
    """So the compiler does not profit from the dearest table's pattern."""
    padding = Padding(20, (0, 10), 3)
    block = add_entry_block(AdderFamily(Spec("gidney", {})), padding, 2, 2, dearest_table(4, 20))
    layout = ftcompile.compile(block, magic="ccz", floorplan="paired", closed=True, effort=0)
    steps = sorted(merge.step for merge in layout.merges() if len(merge.operands) > 20)
    assert len(steps) == 15
    # The nine products across the halves are ready, so they wait for no factory.
    assert steps[8] <= 10
