"""The 2019 design: its counts against Gidney and Ekerå's, and its results against `pow`."""

import random

import pytest

from ftcompile import load
from ftcompile.algorithms.spec import Factoring
from ftcompile.algorithms.windowed import WindowedParameters, exponentiation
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
