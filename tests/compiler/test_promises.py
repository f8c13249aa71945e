"""What the manual promises of the search, of limits on tiles and of each supply."""

from collections import Counter
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftcompile
from ftcompile import InputError
from ftcompile.errors import TooFewTiles
from ftcompile.layout.floorplan import OFFSETS, neighbour
from tests.checks.samples import random_circuit

HEAD = 'OPENQASM 2.0; include "qelib1.inc";'


def verified(source, **options):
    layout = ftcompile.compile(source, **options)
    report = ftcompile.verify(layout, trials=8)
    assert report, report
    return layout


@pytest.mark.slow
@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_more_effort_never_gives_a_larger_layout(seed):
    circuit = random_circuit(Random(seed), 4, 20)
    volumes = [ftcompile.compile(circuit, effort=effort).volume for effort in range(3)]
    assert volumes == sorted(volumes, reverse=True)


def test_no_route_has_a_dead_end():
    layout = ftcompile.compile("higher-radix:n=24,r=4", effort=0)
    for merge in layout.merges():
        faced = {neighbour(layout.patches[o.patch].tile, o.side) for o in merge.operands}
        for tile in set(merge.route) - faced:
            assert sum(neighbour(tile, side) in merge.route for side in OFFSETS) >= 2


def test_a_ghz_state_is_one_merge():
    ladder = "".join(f"cx q[{k}],q[{k + 1}];" for k in range(19))
    layout = verified(f"{HEAD} qreg q[20]; reset q; h q[0]; {ladder}")
    assert len(list(layout.merges())) == 1
    assert layout.steps <= 2


@pytest.mark.parametrize("seed", range(4))
def test_a_reset_does_not_enlarge_a_graph_state(seed):
    random = Random(seed)
    pairs = [(a, b) for a in range(8) for b in range(a) if random.random() < 0.2 * (seed + 1)]
    body = "h q;" + "".join(f"cz q[{a}],q[{b}];" for a, b in pairs)
    plain, reset = (verified(f"{HEAD} qreg q[8]; {r} {body}") for r in ("", "reset q;"))
    assert reset.volume <= plain.volume


@pytest.mark.parametrize("spec", ["gidney:n=8", "vbe:n=6,constant=21", "higher-radix:n=9,r=3"])
def test_an_adder_read_back_from_openqasm_costs_what_its_spec_does(spec):
    read_back = verified(ftcompile.to_qasm(spec), effort=0)
    assert read_back.volume <= 1.1 * ftcompile.compile(spec, effort=0).volume


def test_each_and_takes_one_ccz_state_and_loose_t_gates_take_t_states():
    assert verified("gidney:n=5", magic="ccz").summary().items() >= {
        ("ccz_states", 4),
        ("t_states", 0),
    }
    mixed = f"{HEAD} qreg q[3]; ccx q[0],q[1],q[2]; h q[0]; t q[0];"
    for options, marked in (({}, False), ({"t_period_steps": 4}, True)):
        layout = verified(mixed, magic="ccz", effort=0, **options)
        assert (layout.ccz_states, layout.t_states) == (1, 1)
        assert ("T" in "".join(layout.floorplan.rows)) == marked


@pytest.mark.slow
@pytest.mark.parametrize("magic", ["cultivation", "ccz"])
def test_the_least_tiles_that_a_refusal_names_are_enough(magic):
    with pytest.raises(TooFewTiles, match=r"max_tiles is 30, .*; \d+ would do") as refusal:
        ftcompile.compile("cuccaro:n=24", max_tiles=30, magic=magic)
    least = refusal.value.least
    assert verified("cuccaro:n=24", max_tiles=least, magic=magic, effort=0).tiles <= least <= 120


def check_the_hint(source, random, **options):
    """The limit that a refusal names works, as do looser ones. Tighter ones name it again."""
    with pytest.raises(TooFewTiles) as refusal:
        ftcompile.compile(source, max_tiles=1, effort=0, **options)
    least = refusal.value.least
    assert verified(source, max_tiles=least, effort=0, **options).tiles == least
    looser = least + random.randint(1, 20)
    assert ftcompile.compile(source, max_tiles=looser, effort=0, **options).tiles <= looser
    for tighter in (least - 1, random.randint(1, least - 1)):
        with pytest.raises(TooFewTiles) as refusal:
            ftcompile.compile(source, max_tiles=tighter, effort=0, **options)
        assert refusal.value.least == least


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))]
)
def test_a_refusal_names_the_least_limit_that_compiles(seed):
    random = Random(seed)
    circuit = random_circuit(random, random.randint(2, 7), random.randint(4, 16))
    kind = ["cultivation", "factory", "ccz", "border"][seed % 4]
    loose = random.choice([None, 2]) if kind == "ccz" else None
    repeatable = all(register.role in ("input", "ancilla") for register in circuit.registers)
    check_the_hint(
        circuit,
        random,
        magic=ftcompile.Supply(kind, t_period_steps=loose),
        floorplan=random.choice(["auto", "auto", "auto", "dense", "compact", "linear"]),
        closed=repeatable and random.random() < 0.4,
    )


def test_a_floorplan_that_fits_but_cannot_be_routed_is_not_the_hint():
    source = """qreg q[5]; reset q[0]; cx q[3], q[4]; ccx q[3], q[4], q[1]; cx q[3], q[4];
        cx q[3], q[2]; cx q[1], q[2]; cx q[1], q[3];"""
    check_the_hint(source, Random(0), magic="factory")


def test_a_smaller_chip_runs_longer():
    small, large = (verified("cuccaro:n=24", max_tiles=tiles, effort=0) for tiles in (90, 400))
    assert small.tiles <= 90 < large.tiles
    assert small.steps > large.steps


def test_a_dense_floorplan_can_be_given_again_as_it_stands():
    first = ftcompile.compile("gidney:n=12", floorplan="dense", effort=0)
    assert verified("gidney:n=12", floorplan=first.floorplan, effort=0).tiles == first.tiles
    with pytest.raises(InputError, match=f"has {first.tiles} tiles, and max_tiles is 9"):
        ftcompile.compile("gidney:n=12", floorplan=first.floorplan, max_tiles=9)


@pytest.mark.parametrize("floorplan", ["auto", "dense"])
def test_a_closed_layout_undoes_swaps_and_relabelling_on_the_chip(floorplan):
    source = f"{HEAD} qreg q[14]; h q; swap q[0],q[9]; ccx q[13],q[1],q[9]; reset q[5];"
    layout = verified(source, closed=True, floorplan=floorplan, effort=0)
    for qubit, output in enumerate(layout.outputs):
        assert layout.patches[output.patch].tile == layout.patches[qubit].tile
        assert not output.hadamard


def test_a_circuit_that_fills_a_register_cannot_be_closed():
    with pytest.raises(InputError, match="cannot follow itself: its register cout"):
        ftcompile.compile("gidney:n=3,carry_out=true", closed=True)


def test_a_lookup_takes_one_wide_merge_for_each_entry_at_most():
    layout = ftcompile.compile("lookup:address=4,n=80", effort=0)
    assert Counter(len(merge.operands) > 8 for merge in layout.merges())[True] <= 16


def test_a_patch_that_is_started_sooner_keeps_its_x_and_z_merges_apart():
    source = """qreg q[4]; creg c[2];
        measure q[0] -> c[0]; measure q[2] -> c[0]; ccx q[3], q[0], q[2]; measure q[3] -> c[1];
        if (c == 2) measure q[2] -> c[0];
        ccx q[0], q[2], q[3];"""
    verified(source, magic="ccz", t_period_steps=2, floorplan="dense", max_tiles=18, effort=0)


def test_the_least_tiles_allow_for_the_light_merges_of_a_small_work_zone():
    source = """qreg q[8]; qreg z[2]; creg c[2];
        h z[0]; cx q[6], q[1]; cx q[4], q[5]; cz z[0], q[7]; cx q[2], z[1];
        cz q[3], q[1]; cz q[3], q[4]; cz q[3], q[5]; cz q[3], q[6]; cz q[3], z[1];
        measure q[2] -> c[0]; measure q[6] -> c[1];"""
    with pytest.raises(TooFewTiles) as refusal:
        ftcompile.compile(source, zero="z", max_tiles=1)
    verified(source, zero="z", max_tiles=refusal.value.least, effort=0)
