"""Shortening a finished layout by ripping up and rerouting."""

from itertools import pairwise
from math import inf
from random import Random

import networkx as nx
import pytest

import ftcompile
from ftcompile.compiler.improving.draft import NOBODY, Choices, Draft
from ftcompile.compiler.improving.events import Events
from ftcompile.compiler.improving.priced_routes import cheapest_route
from ftcompile.compiler.improving.prices import Prices
from ftcompile.compiler.improving.rebuilding import rebuilt
from ftcompile.compiler.improving.shortening import shortened
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.scheduling.routing import Router
from tests.checks.samples import chain_of_readouts, random_circuit
from tests.layout.copies import in_a_row

slow = pytest.mark.slow
KINDS = {
    "plain": {},
    "readouts inside a step": {"reaction_steps": 0.4},
    "slow cultivation": {"cultivation_steps": 12, "reaction_steps": 0},
    "factories": {"magic": "factory", "factories": 12, "reaction_steps": 2},
    "CCZ states": {"magic": "ccz", "factories": 8},
}


def draft_of(layout):
    events = Events(layout)
    chip = Chip(layout.floorplan)
    return Draft(events, chip, Choices.of(events, chip))


def shortened_adder(**keywords):
    """The first of a few adders that gets shorter, before and after."""
    for bits in range(5, 11):
        layout = ftcompile.compile(f"draper:n={bits}", effort=0, **keywords)
        shorter = shortened(layout, 500)
        if shorter is not layout:
            return layout, shorter
    raise AssertionError("no adder got shorter")


@pytest.mark.parametrize(
    "kind", [kind if "step" in kind else pytest.param(kind, marks=slow) for kind in KINDS]
)
def test_a_layout_gets_shorter_and_verifies(kind):
    layout, shorter = shortened_adder(**KINDS[kind])
    assert shorter.steps < layout.steps
    assert shorter.floorplan == layout.floorplan
    assert shorter.signals == layout.signals
    assert ftcompile.verify(shorter, trials=2)


@slow
@pytest.mark.parametrize("seed", range(16))
def test_a_random_circuit_verifies_once_shortened(seed):
    kinds = [*KINDS.values(), {"magic": "border"}, {"floorplan": "dense"}, {"closed": True}]
    keywords = kinds[seed % len(kinds)]
    layout = ftcompile.compile(random_circuit(Random(seed), 6, 40), effort=0, **keywords)
    shorter = shortened(layout, 600)
    assert shorter is layout or shorter.steps < layout.steps
    assert ftcompile.verify(shorter, trials=2)


@slow
def test_a_shortened_closed_layout_can_follow_itself():
    _, shorter = shortened_adder(closed=True)
    assert ftcompile.verify(in_a_row(shorter, 2), trials=2)


def test_a_factory_keeps_its_period():
    layout = ftcompile.compile("qreg q[3]; t q;", magic="factory", factories=1, period_steps=10)
    assert shortened(layout, 1000) is layout


def test_readouts_inside_a_step_keep_their_reactions():
    layout = chain_of_readouts()
    events = Events(layout)
    assert [events.before[readout][-1] for readout in (1, 2, 3)] == [(0, 2), (1, 0), (2, 1)]


def test_a_draft_that_is_not_changed_gives_its_layout_back():
    layout = ftcompile.compile("draper:n=6", effort=0, reaction_steps=0.4)
    draft = draft_of(layout)
    assert rebuilt(draft.events, draft.chip, draft.choices()) == layout


def test_a_priced_route_is_the_cheapest_path():
    """A holder's price is paid on each tile that enters it. networkx's Dijkstra is the oracle."""
    draft = draft_of(ftcompile.compile("draper:n=8", effort=0))
    box = Router(draft.chip).box([min(draft.chip.graph)], 1000)
    crossings = 0
    for merge in [merge for merge, route in draft.routes.items() if route]:
        terminals = draft.terminals(merge)
        step = draft.steps[merge] - 1
        if len(terminals) > 2 or step < 0:
            continue
        holder = {tile: draft.holders[step * draft.size + tile] for tile in draft.chip.graph}
        graph = nx.DiGraph()
        patches = dict(terminals)
        passable = {t for t in holder if t not in patches and not draft.is_fixed(holder[t])}
        for first, second in draft.chip.graph.to_directed().edges:
            ends = [tile for tile in (first, second) if tile in patches]
            along = all(patches[tile] == (abs(first - second) == 1) for tile in ends)
            if along and len(ends) < 2 and {first, second} - set(ends) <= passable:
                entered = holder[second] not in (NOBODY, holder[first])
                graph.add_edge(first, second, weight=0 if second in ends else 1 + 5 * entered)
        (root, _), (start, _) = terminals
        found = cheapest_route(draft, box, merge, step, lambda _: 5, inf)
        if start not in graph or root not in graph or not nx.has_path(graph, start, root):
            assert found is None
            continue
        cost = sum(graph.edges[pair]["weight"] for pair in pairwise([start, *found.route, root]))
        assert cost == nx.dijkstra_path_length(graph, start, root)
        crossings += cost > len(found.route)
    assert crossings > 5


def test_a_price_rises_most_between_rivals():
    prices = Prices()
    before = prices.paid_by(1)(2)
    prices.raise_after(1, 2)
    assert prices.paid_by(1)(2) > prices.paid_by(3)(2) > before
    assert prices.paid_by(1)(4) == before
