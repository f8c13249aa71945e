"""The search agrees with itself, whatever the budget, the limits, the effort and the workers."""

import json
import math
import re

import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import ftcompile
from ftcompile import InputError, choose, estimate
from ftcompile.api.search import layouts
from ftcompile.api.search.findings import Findings
from ftcompile.api.search.laying_out import Offer
from ftcompile.cli import progress as cli_progress
from ftcompile.resources.search.goal import Goal, Size

HERE = {"workers": 1}
QUICK = {"effort": 0, **HERE}
UNSHRUNK = [Phase.explicit, Phase.generate]
"""Shrinking a failure would take a quarter of an hour."""

sources = st.sampled_from(["gidney:n=3", "gidney:n=5", "cuccaro:n=4", "lookup:address=2,n=3"])
models = st.sampled_from(["calibrated", "azure"])
budgets = st.floats(-8, -1).map(lambda exponent: 10**exponent)
shares = st.lists(st.floats(0.55, 1.1), min_size=3, max_size=3)


def cost(source, **options):
    try:
        return estimate(source, **options).qubit_rounds
    except InputError as error:
        assert "nearest feasible" in str(error)
        return math.inf


def assert_never_rises(costs):
    assert costs == sorted(costs, reverse=True)


@pytest.mark.slow
@settings(max_examples=8, phases=UNSHRUNK)
@given(sources, models, budgets)
def test_a_looser_budget_is_never_dearer(source, model, budget):
    ladder = [budget * factor for factor in (1, 1.5, 4)]
    assert_never_rises([cost(source, error_model=model, budget=b, **QUICK) for b in ladder])


@pytest.mark.slow
@settings(max_examples=6, phases=UNSHRUNK)
@given(sources, models, shares, st.integers(0, 1))
@example("cuccaro:n=4", "azure", [0.55, 0.63, 1.08], 1)
def test_a_looser_limit_is_never_dearer(source, model, shares, effort):
    options = {"error_model": model, "effort": effort, **HERE}
    free = estimate(source, **options)
    limits = {
        "max_qubits": [int(share * free.physical_qubits) for share in sorted(shares)],
        "max_tiles": [int(share * free.tiles) for share in sorted(shares)],
        "max_runtime": [f"{share * free.runtime_s}s" for share in sorted(shares)],
    }
    for name, values in limits.items():
        costs = [cost(source, **options, **{name: value}) for value in values]
        assert_never_rises([*costs, free.qubit_rounds])


@pytest.mark.slow
@settings(max_examples=4, phases=UNSHRUNK)
@given(sources, models, budgets)
def test_more_effort_is_never_dearer(source, model, budget):
    options = {"error_model": model, "budget": budget, **HERE}
    assert_never_rises([cost(source, effort=effort, **options) for effort in range(3)])


@pytest.mark.slow
@settings(max_examples=4, phases=UNSHRUNK)
@given(sources, models, budgets)
def test_no_point_of_the_frontier_beats_the_plain_estimate(source, model, budget):
    options = {"error_model": model, "budget": budget, **QUICK}
    frontier = estimate(source, frontier=True, **options).frontier
    assert min(point.qubit_rounds for point in frontier) >= cost(source, **options)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "budget"), [(3, 1e-3), (4, 1e-6)])
def test_choose_misses_no_point_of_its_candidates_frontiers(n, budget):
    choice = choose(n, budget=budget, **QUICK)
    for source in {design.source for design in choice.designs}:
        for point in estimate(source, budget=budget, frontier=True, **QUICK).frontier:
            assert any(
                found.physical_qubits <= point.physical_qubits and found.rounds <= point.rounds
                for found in choice.frontier
            )


@pytest.mark.slow
@settings(max_examples=3, phases=UNSHRUNK)
@given(sources, models, budgets)
def test_a_saved_layout_keeps_the_price_of_its_source(source, model, budget):
    first = estimate(source, error_model=model, budget=budget, **QUICK)
    again = estimate(first.layout, error_model=model, budget=budget)
    assert (again.distance, again.rounds) == (first.distance, first.rounds)
    assert (again.error, again.supply) == (first.error, first.supply)


@pytest.mark.parametrize(
    "source", ["gidney:n=2", pytest.param("gidney:n=5", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("max_qubits", r"max_qubits=(\d+)"),
        pytest.param("max_tiles", r"try (\d+)", marks=pytest.mark.slow),
    ],
)
def test_the_nearest_limit_works_and_nothing_smaller_does(source, name, pattern):
    def nearest(limit):
        with pytest.raises(InputError, match="nearest feasible limit") as caught:
            estimate(source, **{name: limit}, **QUICK)
        return int(re.search(pattern, str(caught.value))[1])

    least = nearest(1)
    result = estimate(source, **{name: least}, **QUICK)
    assert result.within_budget
    assert least in (result.physical_qubits, result.tiles)
    assert nearest(least - 1) == least


@pytest.mark.parametrize("limit", [{"max_qubits": 5000}, {"max_tiles": 99}, {"max_runtime": "9us"}])
def test_a_hopeless_limit_on_a_large_circuit_is_refused_before_any_layout(limit, monkeypatch):
    monkeypatch.setattr(layouts, "compile_circuit", None)
    with pytest.raises(InputError, match="its counts alone rule out anything below"):
        estimate("gidney:n=128", **limit, **HERE)


def test_kept_layouts_change_no_result(monkeypatch):
    shared = [estimate("gidney:n=3", budget=budget, **QUICK) for budget in (1e-2, 1e-4)]
    monkeypatch.setattr(layouts, "_GATES_KEPT", -1)
    layouts.KEPT._forget()
    assert estimate("gidney:n=3", budget=1e-4, **QUICK) == shared[1]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"max_qubits": 40_000}, {"frontier": True, "effort": 0}])
def test_the_result_does_not_depend_on_the_workers(options):
    one, three = (estimate("cuccaro:n=6", workers=count, **options) for count in (1, 3))
    assert one == three


def test_a_price_below_its_bound_is_set_aside():
    def offer(rounds):
        return Offer(Size(1, 1, rounds, rounds, rounds), (), rounds, str(rounds).encode())

    findings = Findings(Goal())
    findings.add((offer(95), offer(110)), offer(100).size)
    assert findings.shortlist.best.item == b"110"
    findings.add((offer(95),), None)
    assert findings.shortlist.best.item == b"95"


def interrupting(texts):
    def progress(text, done, total):
        texts.append((text, done, total))
        if done >= 2 and "best so far" in text:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_search_has_its_best_so_far():
    texts = []
    with pytest.raises(KeyboardInterrupt) as caught:
        estimate("gidney:n=4", progress=interrupting(texts), **QUICK)
    best = caught.value.best
    assert best.partial
    assert best.within_budget
    assert "Partial" in repr(best)
    assert ftcompile.verify(best.layout)
    text, done, total = texts[-1]
    assert f"best so far {best.physical_qubits:,} qubits" in text
    assert done < total
    assert not estimate("gidney:n=4", **QUICK).partial


@pytest.mark.parametrize("command", [("estimate", "gidney:n=4"), ("choose", "-n", 4)])
def test_an_interrupted_command_prints_its_best_so_far(cli, command, monkeypatch):
    monkeypatch.setattr(cli_progress, "_logger", lambda: interrupting([]))
    result = cli(*command, "--workers", 1, "--json")
    printed = json.loads(result.out)
    assert result.status == 130
    assert printed.get("best", printed)["partial"]


def test_the_report_names_a_site_that_was_left_out():
    chip = ftcompile.Floorplan("mine", ["QrQXQ"])
    result = estimate("qreg q[2]; x q[0];", floorplan=chip, **QUICK)
    assert "left unused" in result.notes[-1]
