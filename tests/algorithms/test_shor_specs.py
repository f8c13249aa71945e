"""Reading `shor:` specs."""

import json

import pytest

from ftcompile import InputError, load
from ftcompile.algorithms.spec import Factoring
from ftcompile.api.search.ranges import with_each
from ftcompile.circuits.program_counts import mean_toffolis


@pytest.mark.parametrize("method", ["residues", "windowed"])
def test_every_size_has_defaults_under_which_most_shots_are_good(method):
    for n in (*range(16, 70), 100, 199, 200, 1000, 3071, 16_384):
        factoring = Factoring.parse(f"shor:n={n},method={method}")
        assert factoring.parameters.deviation < 0.06
        assert Factoring.parse(factoring.name) == factoring


def test_the_adder_is_used_inside():
    ripple = load("shor:n=32")
    lookahead = load("shor:n=32,adder=higher-radix,r=2")
    assert lookahead.name == "shor:n=32,adder=higher-radix,r=2"
    assert mean_toffolis(lookahead) > 1.2 * mean_toffolis(ripple)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "needs n or a modulus"),
        ("n=8", "n takes 16 to"),
        ("n=64,n=64", "given twice"),
        ("n=64,pieces=2", "no option 'pieces' with method=residues"),
        ("n=64,r=2", "no option 'r'"),
        ("n=64,method=new", "takes residues|windowed"),
        ("n=64,base=3", "needs a modulus"),
        ("modulus=15", "at least 16 bits, such as 60491"),
        ("modulus=-60491", "must be positive"),
        ("modulus=60492", "must be odd"),
        ("modulus=60491,n=17", "has 16 bits"),
        ("modulus=60491,base=251", "no factor in common"),
        (f"modulus={2**2048 - 1}", "give n=2048 in its place"),
        (f"modulus={2**64 - 1},kept_bits=40", "take too long to find"),
        ("n=16,exponent_window=9", "at most n / 2"),
        ("n=2048,prime_bits=19", "too few primes of 19 bits"),
        ("n=64,prime_bits=11,factor_window=6", "twice factor_window"),
        ("n=2048,kept_bits=12", "too few for any shot"),
        ("n=32,kept_bits=32", "below n=32"),
        ("n=64,method=windowed,pieces=8", "fewer pieces"),
        ("n=64,method=windowed,pad=9", "too short for any shot"),
        ("n=2048,method=windowed,exponent_window=10,factor_window=6", "smaller windows"),
    ],
)
def test_a_bad_spec_gets_one_short_line(options, message):
    with pytest.raises(InputError, match=message) as error:
        load(f"shor:{options}")
    assert len(str(error.value)) < 250


def test_a_sweep_fills_in_the_size_and_the_adders_radix():
    specs = ["shor", "shor:modulus=60491,adder=higher-radix"]
    assert with_each(specs, n=64, r=2) == ["shor:n=64", f"{specs[1]},r=2"]


def test_the_listing_has_every_option(cli):
    listing = json.loads(cli("adders", "--json").out)
    options = listing["algorithms"]["shor"]["options"]
    assert options["tradeoff"] == 8
    assert set(options) <= set(listing["options"])
