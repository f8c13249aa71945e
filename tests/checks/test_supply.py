"""Layouts with CCZ states: a right one passes, and each damaged one fails the right check."""

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Patch, Readout
from ftcompile.layout.supply import Supply
from tests.checks import mutations
from tests.checks.samples import append, closed_ccz, edit

GOOD = replace(closed_ccz(), entry_frame=None)
ROWS = GOOD.floorplan.rows


def chip(*rows, layout=GOOD):
    return replace(layout, floorplan=Floorplan("chip", (*ROWS[:3], *rows)))


def unused(layout, *patches):
    """Add patches that are thrown away at once."""
    first = len(layout.patches)
    readouts = [Readout(p.end, i, "z", 200 + i) for i, p in enumerate(patches, first)]
    return append(layout, patches=patches, operations=readouts)


def second_state(start, layout=GOOD):
    wider = chip("r11111r", "rrrrrrr", layout=layout)
    state = Patch((0, 0), start, start + 1, "ccz", "ns", factory=0, ccz=8)
    return unused(wider, *(replace(state, tile=(x, 4)) for x in (1, 2, 3)))


def loose_t(start, layout=GOOD, tile=(0, 2), factory=None):
    return unused(layout, Patch(tile, start, start + 1, "t", "ns", factory=factory))


T_BLOCKS = replace(chip("T11111r"), supply=Supply("ccz", t_period_steps=4))
# The block of T comes first on its row, so the CCZ factory is number 1.
for index in range(3, 6):
    T_BLOCKS = edit(T_BLOCKS, "patches", index, factory=1)
VALID = {
    "sample": GOOD,
    "a period later": second_state(11, replace(GOOD, supply=Supply("ccz", period_steps=5))),
    "cultivated T": loose_t(3),
    "T from its block": loose_t(8, loose_t(4, T_BLOCKS, factory=0), factory=0),
}
BROKEN = [
    ("structure", "ccz number exactly", edit(GOOD, "patches", 3, ccz=None)),
    ("structure", "ccz number exactly", edit(GOOD, "patches", 3, state="t")),
    ("structure", "has 1 patches", edit(GOOD, "patches", 3, ccz=8)),
    ("structure", "t_period_steps is 0", replace(GOOD, supply=Supply("ccz", t_period_steps=0))),
    ("supply", "does not make", replace(GOOD, supply=Supply("factory"))),
    ("supply", "must name a factory", edit(GOOD, "patches", 4, factory=None)),
    ("supply", "start together", edit(second_state(7), "patches", 8, start=6)),
    ("supply", "from one factory", edit(chip("r11122r"), "patches", 5, factory=1)),
    ("supply", "not beside", chip("r1111rr")),
    ("supply", "makes no CCZ", chip("rTTTTTr")),
    ("supply", "a factory takes 7", replace(GOOD, supply=Supply("ccz", period_steps=7))),
    ("supply", "2 states from time 6 to 11", second_state(11)),
    ("supply", "only 1", second_state(6, replace(GOOD, supply=Supply("ccz", batch=2)))),
    ("supply", "cultivation takes 3", loose_t(2)),
    ("supply", "must name a factory", loose_t(6, tile=(2, 2), factory=0)),
    ("supply", "makes no T", loose_t(4, T_BLOCKS, (2, 2), factory=1)),
    ("supply", "only 1 in 4", loose_t(7, loose_t(4, T_BLOCKS, factory=0), factory=0)),
    ("tiles", "cultivation of patch 6", loose_t(11, tile=(2, 2))),
]


def failures(layout):
    return {check.name: check.detail for check in ftcompile.verify(layout).failures}


@pytest.mark.parametrize("name", VALID)
def test_right_layouts_pass(name):
    report = ftcompile.verify(VALID[name])
    assert report, str(report)


@pytest.mark.parametrize(("check", "words", "layout"), BROKEN, ids=[row[1] for row in BROKEN])
def test_damaged_layouts_fail(check, words, layout):
    assert words in failures(layout)[check]


@pytest.mark.parametrize("mutation", mutations.MUTATIONS)
def test_every_mutant_of_the_gadget_fails_the_replay(mutation):
    found = [failures(mutant()) for mutant in mutation(closed_ccz())]
    assert found
    assert all(names.keys() & {"replay", "structure"} for names in found)


def test_three_plus_states_are_no_ccz_state():
    plain = [replace(p, state="x", ccz=None, factory=None) for p in GOOD.patches[3:]]
    assert failures(replace(GOOD, patches=(*GOOD.patches[:3], *plain))).keys() == {"replay"}
