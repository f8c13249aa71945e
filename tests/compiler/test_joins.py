"""Any arrangement of patches can be turned into any other, even on a chip that is full."""

import random

import pytest

import ftcompile
from ftcompile import Floorplan
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.programs import moving
from ftcompile.compiler.programs.annex import Extension, best_gate
from ftcompile.compiler.programs.joins import join_layout, moves, route
from ftcompile.compiler.programs.wiring import Wiring
from ftcompile.errors import RoutingError

FLOORPLANS = {
    "compact": ["QrQQrQ", "rrrrrr", "QrQQrQ", "QrQQrQ", "rrrrrr", "QrQQrQ"],
    "flanked": ["QQQrQQrQQ", "QQQrrrrQQ", "QQQrQQrQQ", "QQQrQQrQQ", "QQQrrrrQQ"],
    "one bus": ["QQQQrQ", "QQQQrQ", "rrrrrr", "QQQQrQ", "QQQQrQ"],
}


def random_join(rows, seed, empty):
    """The chip, a wiring, and the homes before and after. So many sites are `empty` at each end."""
    draws = random.Random(seed)
    chip = Chip(Floorplan("zone", rows))
    count = len(chip.data_sites) - empty

    def homes():
        tiles = draws.sample(chip.data_sites, count)
        return [(chip.tile(tile), draws.choice(["ns", "ew"])) for tile in tiles]

    places = ["slot", "store", "nowhere"]
    sources = [k if draws.random() < 0.8 else draws.choice(places) for k in range(count)]
    fates = [None if k in sources else draws.choice(places) for k in range(count)]
    return chip, Wiring(0, 0, tuple(sources), tuple(fates), seed % 2 == 1), homes(), homes()


@pytest.mark.parametrize("empty", [0, 6])
@pytest.mark.parametrize("name", FLOORPLANS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2))])
def test_every_patch_arrives(name, empty, seed):
    chip, wiring, before, after = random_join(FLOORPLANS[name], seed, empty)
    gate = best_gate(chip, 1, 0)
    join = route(chip, gate.tile, wiring, before, after)
    annex = Extension(chip.floorplan, gate, join.room("slot"))
    like = ftcompile.compile("qreg q[1];", effort=0)
    layout = join_layout("join", join, chip, annex, like)

    assert ftcompile.verify(layout)
    ends = [layout.patches[output.patch] for output in layout.outputs]
    in_zone = {(p.tile, p.z_sides) for p in ends if chip.floorplan.kind(p.tile) == "Q"}
    pairs = zip(after, wiring.sources, strict=True)
    assert in_zone == {home for home, source in pairs if source != "nowhere"}
    start = {(p.tile, p.z_sides): p.qubit for p in layout.patches if p.state == "input"}
    for home, source in zip(after, wiring.sources, strict=True):
        if isinstance(source, int):
            assert ends[start[before[source]]].tile == home[0]


def test_in_turn_all_leave_before_any_arrives():
    chip, wiring, before, after = random_join(FLOORPLANS["compact"], 1, 4)
    wiring = wiring._replace(sources=("slot",) * 12, fates=("slot",) * 12, in_turn=True)
    join = route(chip, best_gate(chip, 1, 0).tile, wiring, before, after)
    through = [m.source == "slot" for step in join.steps for m in step if "slot" in m[1:3]]
    assert through == [False] * 12 + [True] * 12


def test_a_floorplan_on_which_no_patch_can_turn_is_refused():
    chip = Chip(Floorplan("line", ["QXQ", "rrr"]))
    with pytest.raises(RoutingError, match="two adjacent sides"):
        route(chip, (2, 1), Wiring(0, 0, (0,), (None,)), [((0, 0), "ns")], [((2, 0), "ew")])


@pytest.mark.parametrize("empty", [0, 20])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_few_qubits_in_hand_are_enough_on_a_lattice(monkeypatch, empty, seed):
    """Nor does it take longer than the two steps a move by which a wider join is forecast."""
    monkeypatch.setattr(moving, "_WIDE", 0)
    monkeypatch.setattr(moving, "_IN_HAND", 2)
    rows = [row * 2 for row in FLOORPLANS["compact"]] * 2
    chip, wiring, before, after = random_join(rows, seed, empty)
    gate = best_gate(chip, 1, 0)
    join = route(chip, gate.tile, wiring, before, after)
    annex = Extension(chip.floorplan, gate, join.room("slot"))
    like = ftcompile.compile("qreg q[1];", effort=0)
    assert ftcompile.verify(join_layout("join", join, chip, annex, like))
    last_places = {move.qubit: move.target for step in join.steps for move in step}
    for qubit, (start, end) in enumerate(join.journeys):
        assert last_places.get(qubit, start) == end
    assert len(join.steps) <= 2 * moves(wiring, before, after)


def test_a_wide_exchange_with_the_annex_takes_hardly_a_slot_more(monkeypatch):
    monkeypatch.setattr(moving, "_WIDE", 0)
    monkeypatch.setattr(moving, "_IN_HAND", 2)
    chip, _, homes, _ = random_join([row * 3 for row in FLOORPLANS["compact"]] * 3, 0, 44)
    wiring = Wiring(0, 0, ("slot",) * 100, ("slot",) * 100)
    join = route(chip, best_gate(chip, 1, 0).tile, wiring, homes, homes)
    assert len(join.steps) == 200
    assert join.room("slot") == 101
