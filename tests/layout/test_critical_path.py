"""The critical path, on layouts whose waits are known and on compiled ones."""

from itertools import pairwise

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.layout.critical_path import critical_path
from ftcompile.layout.model import Merge, Readout
from ftcompile.resources.pricing.measurements import Measurements
from tests.formats import samples


def test_a_t_gate_waits_for_its_state_and_then_for_an_outcome():
    layout = samples.cnot_and_t()
    merge, readout = layout.operations[3:]
    assert critical_path(layout) == ([(3, "supply"), (merge, "depth"), (readout, "reaction")], 6)
    assert critical_path(replace(layout, reaction_steps=0)).steps == 5


def test_idling_is_not_critical():
    assert critical_path(samples.idle(steps=50)) == ([], 1)
    assert critical_path(samples.empty()) == ([], 0)


def footprint(layout, event):
    """When an event starts, its patches (with the rest of a CCZ state), and its tiles."""
    if isinstance(event, Merge):
        start, patches, tiles = event.step, {o.patch for o in event.operands}, set(event.route)
    elif isinstance(event, Readout):
        start, patches, tiles = event.step, {event.patch}, set()
    else:
        start, tiles, ccz = layout.patches[event].start, set(), layout.patches[event].ccz
        patches = {event} | {i for i, p in enumerate(layout.patches) if p.ccz == ccz is not None}
    return start, patches, tiles | {layout.patches[index].tile for index in patches}


@pytest.mark.parametrize(
    "keywords",
    [{}, {"magic": "ccz"}, {"magic": "factory"}, {"floorplan": "dense"}, {"repeat": 2}],
    ids=str,
)
def test_each_hop_shares_what_it_waits_for_with_the_one_before(keywords):
    layout = ftcompile.compile("gidney:n=4", effort=0, **keywords)
    hops, steps = critical_path(layout)
    assert layout.steps - Measurements(layout).causes()["routing"] <= steps <= layout.steps
    assert len(hops) > 3
    for before, hop in pairwise(hops):
        (earlier, patches, tiles), (later, own, own_tiles) = (
            footprint(layout, event) for event in (before.event, hop.event)
        )
        assert earlier <= later
        if hop.cause == "depth":
            assert patches & own
        elif hop.cause == "routing":
            assert tiles & own_tiles
        elif hop.cause == "reaction":
            assert hop.event.condition is not None
            assert later - earlier >= layout.reaction_steps
        else:
            assert layout.patches[hop.event].state in ("t", "ht", "ccz")
