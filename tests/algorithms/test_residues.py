"""Factoring by residues: its counts against Gidney's, and its results against Python's `pow`."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftcompile import ProgramBuilder, load, verify
from ftcompile.algorithms.residues.operations import Operations
from ftcompile.algorithms.residues.parameters import ResidueParameters
from ftcompile.algorithms.residues.program import exponentiation
from ftcompile.algorithms.residues.tables import ResidueTables
from ftcompile.algorithms.spec import Factoring
from ftcompile.api import factoring as factoring_api
from ftcompile.arithmetic import lookup, lookup_mod_add
from ftcompile.checks.basis_states import run_on_basis_states
from ftcompile.checks.replay.execution import MismatchError
from ftcompile.checks.report import Check
from ftcompile.circuits.program_counts import block_calls, mean_toffolis

SMALL = "shor:modulus=60491"
OPERATIONS_IN = {
    "lookup-add": (1, 1, 0),
    "lookup": (0, 1, 0),
    "lookup-mod-add": (2, 1, 0),
    "lookup-compare": (1, 1, 0),
    "divide": (2, 0, 0),
    "undivide": (2, 0, 0),
    "phaseup": (0, 0, 1),
    "phaseups": (0, 0, 7),
}
"""By block: its additions, lookups and phaseups."""


def test_the_tally_and_the_parameters_are_gidneys():
    parameters = ResidueParameters(n=2048).with_defaults()
    assert parameters.exponent.bits == 1280
    assert parameters.logarithm_bits == 32
    assert parameters.deviation == pytest.approx(0.01248, abs=1e-5)
    program = load("shor:n=2048")
    assert program.shots == pytest.approx(9.206, abs=1e-3)
    tally = [0, 0, 0]
    for block, calls in block_calls(program).items():
        for kind, each in enumerate(OPERATIONS_IN.get(block.name.split()[0], ())):
            tally[kind] += each * calls.mean
    assert tally == pytest.approx([10.76e6, 7.57e6, 1.586e6], rel=6e-4)
    assert tuple(tally) == parameters.tally()


@pytest.mark.slow
@pytest.mark.parametrize(("n", "his"), [(1024, 1.1e9), (2048, 6.5e9), (3072, 1.9e10), (4096, 4e10)])
def test_toffolis_are_near_his(n, his):
    program = load(f"shor:n={n}")
    assert mean_toffolis(program) * program.shots == pytest.approx(his, rel=0.1)


def true_power(parameters, exponent, base, modulus):
    long_bits = parameters.exponent.long_bits
    long, short = exponent % 2**long_bits, exponent >> long_bits
    return pow(base, long, modulus) * pow(base, -short * (modulus - 1) // 2, modulus) % modulus


def distance(first, second, modulus):
    return min((first - second) % modulus, (second - first) % modulus)


@settings(max_examples=5)
@given(st.integers(2**14, 2**21))
def test_the_primes_hold_the_product_and_nearly_vanish_modulo_n(half):
    modulus = 2 * half + 1
    parameters = ResidueParameters(n=modulus.bit_length()).with_defaults()
    primes = ResidueTables(parameters, modulus, 2).primes
    assert len(set(primes)) == len(primes)
    assert all(p.bit_length() == parameters.prime_bits for p in primes)
    assert all(p % divisor for p in primes for divisor in range(2, p))
    assert math.prod(primes) >= modulus ** len(parameters.exponent_windows)
    assert distance(math.prod(primes), 0, modulus) <= modulus / 2**parameters.kept_bits


def tables_of(spec):
    factoring = Factoring.parse(spec)
    return factoring, ResidueTables(factoring.parameters, *factoring.instance)


def worst_error(factoring, tables, seed=0):
    """Run the exponentiation on a superposition. The error is a share of its bound."""
    modulus, base = factoring.instance
    parameters = tables.parameters
    draws = random.Random(seed)
    bits = parameters.exponent.bits
    exponents = [0, 2**bits - 1, *(draws.getrandbits(bits) for _ in range(30))]
    starts = [
        {"exponent": exponent, "accumulator": draws.getrandbits(parameters.mask_bits)}
        for exponent in exponents
    ]
    ends = run_on_basis_states(exponentiation(tables, factoring.adder), starts, seed)
    dropped = modulus.bit_length() - parameters.kept_bits
    errors = []
    for start, end in zip(starts, ends, strict=True):
        assert end["exponent"] == start["exponent"]
        wanted = true_power(parameters, start["exponent"], base, modulus) >> dropped
        added = end["accumulator"] - start["accumulator"]
        errors.append(distance(added, wanted, modulus >> dropped))
    assert parameters.error_bound < 2**parameters.kept_bits / 1000
    return max(errors) / parameters.error_bound


@pytest.mark.slow
@pytest.mark.parametrize("spec", [SMALL, f"shor:modulus={46349 * 46351},base=5,tradeoff=32"])
def test_the_accumulator_is_within_its_bound_and_every_phase_cancels(spec):
    assert worst_error(*tables_of(spec)) <= 1


@pytest.mark.slow
def test_a_damaged_share_is_beyond_the_bound(monkeypatch):
    shares = ResidueTables.shares

    def damaged(self, prime, window):
        table = shares(self, prime, window)
        if (prime, window) == (1, 0):
            table[1] = (table[1] + 1000) % self.accumulator_modulus
        return table

    monkeypatch.setattr(ResidueTables, "shares", damaged)
    check = load(SMALL).check(0)
    assert not check.ok
    assert "beyond its bound of 30" in check.detail


@pytest.mark.parametrize("method", ["residues", "windowed"])
def test_a_changed_exponent_is_a_fault(method, monkeypatch):
    def flip_the_lowest_bit(_program, starts, _seed):
        return [start | {"exponent": start["exponent"] ^ 1} for start in starts]

    monkeypatch.setattr(factoring_api, "run_on_basis_states", flip_the_lowest_bit)
    check = load(f"{SMALL},method={method}").check(0)
    assert not check.ok
    assert check.detail == "the exponent 0 ends as 1"


def test_verify_reports_a_programs_own_check():
    steps = ProgramBuilder()
    steps.append("qreg q[1]; h q[0];", q=steps.register("q", 1))
    program = replace(steps.finish(), check=lambda _: Check("own", False, "it is wrong"))
    report = verify(program, effort=0)
    assert report.verdict == "failed"
    assert report.checks[-1].name == "own"


def run_one_prime(damage=None, spec=SMALL):
    """The sum means nothing without the other primes, but all else must cancel."""
    factoring, tables = tables_of(spec)
    del tables.primes[1:]
    if damage is not None:
        damage(tables)
    tables.parameters = replace(tables.parameters, primes=1)
    starts = [{"exponent": exponent} for exponent in range(0, 2**10, 15)]
    run_on_basis_states(exponentiation(tables, factoring.adder), starts)


def test_every_phase_of_one_prime_cancels():
    run_one_prime()


@pytest.mark.slow
def test_so_it_does_on_another_adder_with_windows_that_overlap():
    options = "factor_window=2,prime_bits=9,exponent_window=3,adder=higher-radix,r=2"
    run_one_prime(spec=f"{SMALL},{options}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "place"), [("logarithms", (0, 1)), ("products", (0, 2, 1))], ids=["log", "product"]
)
def test_a_damaged_table_leaves_a_trace(table, place):
    def damage(tables):
        true = getattr(tables, table)

        def damaged(*arguments, **keywords):
            entries = true(*arguments, **keywords)
            if arguments == place:
                entries[1::4] = [entry // 2 for entry in entries[1::4]]
            return entries

        setattr(tables, table, damaged)

    with pytest.raises(MismatchError, match="told the inputs apart"):
        run_one_prime(damage)


@pytest.mark.slow
@pytest.mark.parametrize("dropped", ["pay", "pay_each", "mend_measured", "comparison"])
def test_a_dropped_phase_is_found(dropped, monkeypatch):
    def look_up_only(circuit, _adder, address, table, b, signs):
        with lookup.deferred(circuit, address, table, len(b), signs):
            pass

    def drop_the_first_call(*_):
        monkeypatch.undo()

    if dropped == "comparison":
        monkeypatch.setattr(lookup_mod_add, "negate_if_less", look_up_only)
    else:
        monkeypatch.setattr(Operations, dropped, drop_the_first_call)
    with pytest.raises(MismatchError, match="different phases"):
        run_one_prime()
