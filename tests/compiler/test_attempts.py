"""Every choice that the search could make gives a right layout, on chips with no room to spare."""

import math
from dataclasses import replace
from itertools import product
from random import Random

import pytest

import ftcompile
from ftcompile import CompileOptions, Supply
from ftcompile.adders.spec import build_adder
from ftcompile.compiler.assembly import assemble
from ftcompile.compiler.attempts import Attempt, AttemptRunner, Memo
from ftcompile.compiler.search import compile_circuit
from ftcompile.compiler.sizing import FLANKED
from ftcompile.errors import RoutingError
from ftcompile.layout.floorplan import Floorplan
from tests.checks.samples import random_circuit

ADDERS = ["gidney:n=5", "cuccaro:n=3", "takahashi-ripple:n=3", "higher-radix:n=6,r=2", "vbe:n=3"]


def any_layout(seed):
    random = Random(seed)
    if seed % 2:
        circuit = ftcompile.load(random.choice(ADDERS))
    else:
        circuit = random_circuit(random, random.randint(1, 8), random.randint(0, 40))
    kind = random.choice(["cultivation", "cultivation", "factory", "border", "ccz"])
    loose = random.choice([None, 2]) if kind == "ccz" else None
    repeatable = all(register.role in ("input", "ancilla") for register in circuit.registers)
    options = CompileOptions(
        supply=Supply(kind, random.choice([1, 2, 3, 12]), random.randint(1, 6), 1, loose),
        reaction_steps=random.randint(0, 3),
        factory_tiles=random.choice([1, 6, 17]),
        closed=repeatable and random.random() < 0.3,
    )
    runner = AttemptRunner(circuit, options)
    family = random.choice(["compact", "compact", "linear", "paired", "sparse", "dense", FLANKED])
    attempt = Attempt(
        family,
        seed,
        variant=random.randrange(len(runner.variants)),
        max_weight=random.randint(1, 4),
        earliness=random.choice([None, 0, 0.5, 1]),
        spare_scale=random.choice([0, 0.3, 1]),
        narrow=family in ("dense", FLANKED),
        stack_depth=random.randint(1, 4) * (family in ("dense", FLANKED)),
        urgent_slack=random.choice([-1, 0.1, 1]),
        lead_steps=random.choice([0, 3, 8]),
        detour_tiles=random.choice([2, 4, 20]),
        harvest=random.random() < 0.3,
    )
    try:
        found = runner.run(attempt, math.inf, lambda done, total: None)
    except RoutingError:  # As the search does, for a chip too tight to route on.
        roomier = replace(attempt, spare_scale=4)
        if family == FLANKED:  # More spare sites need not change its zone.
            roomier = replace(roomier, family="dense")
        found = runner.run(roomier, math.inf, lambda done, total: None)
    return assemble(circuit, found, options)


@pytest.mark.parametrize(
    "seed", [*range(40), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(40, 300))]
)
def test_any_attempt_verifies(seed):
    report = ftcompile.verify(any_layout(seed), trials=4)
    assert report, report


def test_a_route_goes_round_when_the_shortest_covers_every_tile_beside_the_factory():
    pairs = [(a, b) for a in range(4) for b in range(a)]
    gates = "".join(f"cx q[{a}], q[{b}]; t q[{b}]; cx q[{a}], q[{b}];" for a, b in pairs)
    circuit = ftcompile.load(f"qreg q[4]; {gates}")
    neck = Floorplan("neck", ["rrr", "QrQ", "rrr", "r11", "rrr", "QrQ", "rrr"])
    options = CompileOptions(floorplan=neck, supply="factory")
    found = AttemptRunner(circuit, options).run(Attempt("compact", 0), math.inf, lambda *_: None)
    report = ftcompile.verify(assemble(circuit, found, options))
    assert report, report


@pytest.mark.parametrize("closed", [False, True])
def test_a_memo_changes_no_layout(closed):
    circuit = build_adder("gidney:n=3")
    memo = Memo(circuit)
    for supply, reaction_steps, effort in product(("cultivation", "ccz"), (1, 2), (0, 1, 0)):
        options = CompileOptions(
            supply=supply, reaction_steps=reaction_steps, effort=effort, closed=closed
        )
        alone = compile_circuit(circuit, options, attempts=3)
        assert compile_circuit(circuit, options, attempts=3, memo=memo) == alone


@pytest.mark.parametrize("seed", range(8))
def test_a_closed_attempt_is_judged_by_the_volume_of_its_layout(seed):
    circuit = random_circuit(Random(seed), 4, 10, names=["h", "cx", "cz", "t"], conditions=False)
    options = CompileOptions(closed=True)
    found = AttemptRunner(circuit, options).run(Attempt("compact", 0), math.inf, lambda *_: None)
    assert found.volume == assemble(circuit, found, options).volume


def test_more_effort_gives_no_larger_closed_layout():
    random = Random(207)  # Here an attempt wins only if its last step, of H gates, is not counted.
    qubits, length = random.randint(2, 6), random.randint(2, 14)
    names = ["h", "cx", "cx", "cz", "s", "t"]
    circuit = random_circuit(random, qubits, length, names=names, conditions=False)
    quick, longer = (ftcompile.compile(circuit, closed=True, effort=effort) for effort in (0, 1))
    assert longer.volume <= quick.volume
