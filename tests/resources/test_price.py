"""One layout's price: worked out by hand, and held to the bounds that a search relies on."""

from dataclasses import replace
from functools import cache

import pytest

import ftcompile
from ftcompile.resources.error_models.catalog import load_error_model
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.price import Price
from ftcompile.resources.pricing.workload import Workload
from ftcompile.resources.results.summary import summarise
from tests.checks.samples import cnot_then_t


def assuming(model="fowler-gidney", budget=1e-3, **machine):
    return Assumptions(ftcompile.load_hardware(**machine), load_error_model(model), budget)


def priced(layout, name, distance, assumptions):
    measured = Workload.of_layout(layout)
    (magic,) = measured.states
    protocols = assumptions.protocols(layout.supply.kind, magic)
    protocol = next(way for way in protocols if way.name == name)
    return Price(measured, {magic: protocol}, distance, assumptions)


@cache
def adder(magic, **options):
    return ftcompile.compile("gidney:n=3", magic=magic, effort=0, **options)


QUICKEST = "cultivation (d1 = 3, 3.9 attempts)"


@pytest.mark.parametrize(("reaction", "verdict"), [("0", 0), ("10us", 9), ("1ms", 999)])
def test_a_cultivated_states_whole_error_by_hand(reaction, verdict):
    price = priced(cnot_then_t(), QUICKEST, 17, assuming(reaction_time=reaction))
    # The graft fails 1.4 times as often as a plain patch of distance 13, and is left in 17 rounds.
    graft = (verdict + 17) * 1.4 * 0.1 * 0.1**7
    result = summarise(price, {}, [])
    assert result.supply.state_error == result.magic_error == 3e-6
    assert result.error_split["graft"] == pytest.approx(graft, rel=1e-9, abs=0)
    assert result.error == pytest.approx(sum(result.error_split.values()))
    assert result.error == pytest.approx(result.logical_error + result.magic_error)
    least = price.protocols["t"].least_error_per_state(17, price.assumptions.unit_errors)
    assert least == pytest.approx(3e-6 + graft, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("magic", "name"),
    [
        ("factory", "15-to-1 (17,7,7)"),
        ("factory", "15-to-1 at full distance"),
        ("ccz", f"{QUICKEST}, 8T-to-CCZ"),
    ],
)
def test_a_factory_can_be_late(magic, name):
    layout = adder(magic, factories=1, factory_tiles=12)
    result = summarise(priced(layout, name, 15, assuming()), {}, [])
    assert result.samples == 1000
    assert result.scheduled_rounds < result.rounds < result.rounds_p99


@pytest.mark.parametrize("magic", ["cultivation", "factory", "ccz"])
def test_the_bounds_hold_and_no_figure_depends_on_the_budget(magic):
    layout = adder(magic) if magic == "cultivation" else adder(magic, factories=1, factory_tiles=12)
    assumptions = assuming()
    measured = Workload.of_layout(layout)
    ((state, count),) = measured.states.items()
    ways = assumptions.protocols(magic, state)
    prices = [Price(measured, {state: way}, 21, assumptions) for way in ways]
    fitting = [price for price in prices if price.fitting]
    assert len(fitting) >= 5
    for price in fitting:
        per_state = price.protocols[state].least_error_per_state(21, assumptions.unit_errors)
        assert price.floor <= count * per_state <= price.least_error <= price.error
        assert price.scheduled_rounds <= price.rounds <= price.rounds_p99
    tighter = replace(assumptions, budget=1e-12)
    afresh = Price(Workload.of_layout(layout), fitting[-1].protocols, 21, tighter)
    assert (afresh.cost, afresh.error) == (fitting[-1].cost, fitting[-1].error)


def test_correlated_matching_is_reported_as_an_estimate_under_that_model_would_be():
    layout = adder("border")
    result = ftcompile.estimate(layout, budget=1e-6)
    other = result.correlated
    same = ftcompile.estimate(layout, distance=result.distance, error_model=other.error_model)
    least = ftcompile.estimate(layout, budget=1e-6, error_model=other.error_model)
    assert other.error == same.error < result.error
    assert other.distance == least.distance < result.distance
    assert (other.qubit_rounds, other.runtime_s) == (least.qubit_rounds, least.runtime_s)
    assert other.distance_if_supply_fit is None
    text = dict(result.rows())["correlated"]
    assert f"distance {least.distance} would do" in text
    assert "this layout priced again" in text
    assert result.as_dict()["correlated"]["distance"] == least.distance
    assert least.correlated is None


def test_correlated_matching_cannot_shrink_a_tile_that_cultivates():
    result = ftcompile.estimate(cnot_then_t())
    assert result.correlated.distance == 15
    assert 3 < result.correlated.distance_if_supply_fit < 15
    assert "where this supply does not fit" in dict(result.rows())["correlated"]
