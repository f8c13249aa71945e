import contextlib
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftcompile
from ftcompile import CompileOptions, InputError, Supply
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.compiler.placement.families.demand import Demand
from ftcompile.compiler.placement.hilbert_curve import hilbert_curve
from ftcompile.compiler.placement.supply_areas import with_factories
from ftcompile.layout.floorplan import Floorplan
from tests.checks.samples import random_circuit


def on(rows, source="gidney:n=2", **options):
    floorplan = Floorplan("mine", tuple(rows.split()))
    return ftcompile.compile(source, CompileOptions(floorplan=floorplan, effort=0, **options))


@given(st.sampled_from(sorted(set(FAMILIES) - {"dense"})), st.integers(1, 300))
def test_a_lattice_has_the_sites_asked_for_and_needs_no_turn(family, sites):
    for rows in FAMILIES[family](Demand(sites, 1)):
        chip = Chip(Floorplan(family, tuple(rows)))
        assert len(chip.sites) > sites
        assert not chip.needs_turns


@given(st.integers(1, 600), st.integers(1, 20), st.integers(1, 9))
def test_dense_storage_reaches_every_site_and_has_a_work_zone(patches, spare, depth):
    for rows in FAMILIES["dense"](Demand(patches, spare, depth)):
        chip = Chip(Floorplan("dense", tuple(rows)))
        sites = chip.work_sites + [tile for stack in chip.stacks for tile in stack]
        assert sorted(sites) == sorted(chip.data_sites)
        assert len(sites) >= patches + spare + depth
        assert len(chip.work_sites) >= 3 * spare


@given(st.integers(2, 200), st.integers(1, 30), st.integers(1, 60))
def test_factories_have_their_footprint(sites, count, tiles):
    rows = with_factories(next(FAMILIES["compact"](Demand(sites, 0))), "0123456789", count, tiles)
    blocks = Floorplan("mine", tuple(rows)).factories()
    assert len(blocks) == count
    assert all(len(block) >= tiles for block in blocks)


@given(st.integers(1, 40), st.integers(1, 40))
def test_the_curve_visits_every_tile_once(width, height):
    assert sorted(hilbert_curve(width, height)) == [
        (x, y) for x in range(width) for y in range(height)
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("QrQ rrr ArA", r"too small: it has 2 data tiles .* \(2, 0\) .* none is left for b\[0\]"),
        ("QrQ rrr QrQ", "too small: gidney:n=2 keeps 5 patches at once, and only 4"),
        ("QrQXQrQ ArAXArA", r"too small: .* reaches the data tile at \(4, 0\) .*, or 1 more"),
        ("QQrQQ AArAA", r"no routing tile reaches the data tile at \(0, 0\)"),
        ("QQ QQ", "no routing tile"),
        ("QQQQA rrrrr", r"even with nothing else running, there is no room .* at \(\d, 0\)"),
    ],
)
def test_an_unusable_floorplan_is_refused_with_the_place(rows, message):
    with pytest.raises(InputError, match=message):
        on(rows)


@pytest.mark.parametrize(("kind", "lack"), [("factory", "no factory"), ("border", "marked M")])
def test_a_supply_needs_its_tiles(kind, lack):
    with pytest.raises(InputError, match=lack):
        on("QrQrA rrrrr QrQrA", supply=Supply(kind))


def test_an_unknown_family_lists_the_known_ones():
    with pytest.raises(InputError, match="unknown floorplan 'tight'; choose auto, sparse"):
        ftcompile.compile("gidney:n=2", CompileOptions(floorplan="tight"))


def test_a_data_tile_that_cannot_be_reached_is_left_out_with_a_note(caplog):
    layout = on("QrQQrQXQ rrrrrrXX QrQQrQXX")
    assert ftcompile.verify(layout)
    assert all(patch.tile != (7, 0) for patch in layout.patches)
    (note,) = caplog.messages
    assert "no routing tile reaches the data tile at (7, 0)" in note


def test_a_floorplan_that_is_all_in_reach_gets_no_note(caplog):
    on("QrQQrQ rrrrrr QrQQrQ")
    assert not caplog.messages


def test_of_a_chip_in_two_parts_the_one_with_more_data_tiles_is_used():
    layout = on("rrrrXQrQQrQ rrrrXrrrrrr rrrQXQrQQrQ")
    assert ftcompile.verify(layout)
    assert all(patch.tile[0] > 4 for patch in layout.patches)


@pytest.mark.parametrize("seed", range(6))
def test_a_chip_with_dead_tiles_is_still_of_use(seed):
    random = Random(seed)
    whole = ["QrQ" * 5, "rrr" * 5, "QrQ" * 5] * 3
    rows = ["".join("X" if random.random() < 0.1 else kind for kind in row) for row in whole]
    assert ftcompile.verify(on(" ".join(rows), "gidney:n=3"))


def test_routing_tiles_may_be_joined_through_ancilla_sites():
    assert ftcompile.verify(on("QrQXQrA rrrArrr QrAXArA"))


@pytest.mark.slow
@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_any_floorplan_gives_a_valid_layout_or_a_reason(seed):
    random = Random(seed)
    width, height = random.randint(2, 9), random.randint(2, 8)
    rows = ["".join(random.choices("rQAXM1", [14, 3, 2, 1, 1, 1], k=width)) for _ in range(height)]
    supply = Supply(random.choice(["cultivation", "factory", "border"]))
    with contextlib.suppress(InputError):
        layout = on(" ".join(rows), random_circuit(random, 3, 12), supply=supply)
        assert ftcompile.verify(layout)
