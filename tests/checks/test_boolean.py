"""Both stores of Boolean functions, against Python's own operators on every input."""

import math
from random import Random

import pytest

from ftcompile.checks.boolean.diagrams import DecisionDiagrams
from ftcompile.checks.boolean.functions import FALSE
from ftcompile.checks.boolean.tables import TruthTables
from ftcompile.checks.work import TooEntangledError

STORES = [DecisionDiagrams, TruthTables.of_all]


@pytest.mark.parametrize("store", STORES)
def test_equal_functions_have_equal_numbers_and_true_witnesses(store):
    random = Random(0)
    functions = store([3, 0, 4, 1, 2], math.inf)
    ones = {functions.variable(k): {x for x in range(32) if x >> k & 1} for k in range(5)}
    for bound in range(1, 33):
        ones[functions.below(range(5), bound)] = set(range(bound))
    for _ in range(500):
        first, second = random.choices(list(ones), k=2)
        for made, expected in (
            (functions.xor(first, second), ones[first] ^ ones[second]),
            (functions.both(first, second), ones[first] & ones[second]),
        ):
            assert ones.setdefault(made, expected) == expected
    assert len(set(map(frozenset, ones.values()))) == len(ones) > 100
    for function in ones.keys() - {FALSE}:
        assert sum(1 << k for k in functions.witness(function)) in ones[function]


@pytest.mark.parametrize("store", STORES)
def test_a_store_stops_at_its_limit(store):
    functions = store(range(12), 10)
    with pytest.raises(TooEntangledError):
        functions.below(range(12), 2741)
    assert functions.is_spent
