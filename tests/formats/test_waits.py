"""What the critical path waits for, against the tiles that the layout holds in each step."""

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.formats.waits import critical_waits, path_steps_by_cause
from ftcompile.layout.critical_path import critical_path
from ftcompile.layout.model import Merge
from tests.checks.samples import chain_of_readouts, cnot_then_t
from tests.formats import samples


def totals(layout):
    return path_steps_by_cause(layout, critical_waits(layout))


def test_known_waits_are_totalled():
    none = dict.fromkeys(("depth", "routing", "reaction", "supply", "slack"), 0)
    assert totals(samples.cnot_and_t()) == none | {"depth": 2, "reaction": 1, "supply": 3}
    assert totals(samples.moving()) == none | {"depth": 3, "routing": 1, "slack": 1}
    assert totals(samples.empty()) == none


@pytest.mark.parametrize("magic", ["cultivation", "ccz", "factory", "border"])
def test_an_awaited_tile_is_held_just_before_by_the_event_that_is_blamed(magic):
    layout = ftcompile.compile("gidney:n=5", floorplan="dense", max_tiles=56, magic=magic, effort=0)
    waits = critical_waits(layout)
    assert all(wait.tile is not None for wait in waits if wait.cause == "routing")
    blamed = [(waits[i - 1].event, wait) for i, wait in enumerate(waits) if wait.tile is not None]
    assert blamed
    for holder, wait in blamed:
        step = wait.since - 1
        routes = [m for m in layout.merges() if m.step == step and wait.tile in m.route]
        patches = [
            index
            for index, patch in enumerate(layout.patches)
            if patch.tile == wait.tile and patch.start <= step < patch.end
        ]
        assert routes + patches == [holder if isinstance(holder, Merge) else holder.patch]
    spent = totals(layout)
    assert min(spent.values()) >= 0
    assert spent["slack"] == layout.steps - critical_path(layout).steps


def test_the_wait_for_a_step_to_begin_is_part_of_a_short_reaction():
    """The Y readout needs an outcome of time 4, so it begins at 5 as under a whole reaction."""
    whole = cnot_then_t()
    short = replace(whole, exact_reaction_steps=0.4)
    assert totals(short)["reaction"] == 1


def test_readouts_inside_a_step_wait_for_a_fraction_of_it():
    layout = chain_of_readouts()
    waits = critical_waits(layout)
    assert [float(wait.start) for wait in waits] == [0, 1.4, 1.8, 2.2]
    assert float(totals(layout)["reaction"]) == 1.2
