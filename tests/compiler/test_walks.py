"""Chains of T gates, on which a qubit walks from one cultivated state to the next."""

import math
from dataclasses import replace
from random import Random

import pytest

import ftcompile
from ftcompile import CompileOptions, Supply
from ftcompile.compiler.assembly import assemble
from ftcompile.compiler.attempts import Attempt, AttemptRunner
from ftcompile.compiler.scheduling.chains import chain_links, is_mostly_chains
from ftcompile.compiler.suiting import suited
from ftcompile.formats.holders import qubits_held
from ftcompile.formats.moves import PatchUses, find_moves
from tests.checks.samples import random_circuit
from tests.physical.oracle import distance_of

slow = pytest.mark.slow


def word(random, qubit, length):
    """The gates of an approximated rotation."""
    turns = [random.choice(["t", "tdg"]) for _ in range(length)]
    return [f"{turn} q[{qubit}]; h q[{qubit}];" for turn in turns]


def words(seed, qubits=3, count=4, length=7):
    random = Random(seed)
    gates = []
    for _ in range(count):
        first, second = random.sample(range(qubits), 2)
        gates += [f"cx q[{first}], q[{second}];", *word(random, second, length)]
    return ftcompile.load(f"qreg q[{qubits}];" + "".join(gates))


def laid_out(circuit, options, **choices):
    runner = AttemptRunner(circuit, options)
    attempt = replace(suited(runner, Attempt("compact", 0)), **choices)
    return assemble(circuit, runner.run(attempt, math.inf, lambda *_: None), options)


def hops(layout):
    return [move for move in find_moves(layout, PatchUses(layout)) if move.kind == "gate"]


def surgery_of(source):
    return AttemptRunner(ftcompile.load(source), CompileOptions()).surgery(Attempt("compact", 0))


@pytest.mark.parametrize(
    ("cultivation_steps", "reaction_steps", "closed"),
    [
        (3, 1, False),
        (1, 0, False),
        (12, 0.4, False),
        (26, 0, True),
        (20, 3, True),
        (15, 1.5, False),
    ],
)
def test_a_walk_verifies(cultivation_steps, reaction_steps, closed):
    supply = Supply(cultivation_steps=cultivation_steps)
    options = CompileOptions(supply=supply, reaction_steps=reaction_steps, closed=closed, effort=0)
    layout = ftcompile.compile(words(cultivation_steps), options)
    assert hops(layout)
    assert ftcompile.verify(layout, trials=4)


def test_every_way_to_read_a_patch_is_taken_and_verifies():
    layout = laid_out(words(1, count=6, length=9), CompileOptions(), spare_scale=3)
    readouts = {op.patch: op for op in layout.readouts()}
    ways = {(readouts[hop.old].basis, readouts[hop.old].basis_if_set) for hop in hops(layout)}
    assert ways == {("x", "y"), ("z", "y"), ("x", "z"), ("z", "x")}
    assert ftcompile.verify(layout, trials=4)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=slow) for seed in range(2, 12))])
def test_walks_among_measurements_and_conditions_verify(seed):
    names = ["t", "h"] * 8 + ["tdg", "x", "z", "s", "cx", "measure", "reset"]
    circuit = random_circuit(Random(seed), 3, 90, names=names)
    assert ftcompile.verify(laid_out(circuit, CompileOptions(), walks_kept=2), trials=4)


def test_a_walk_stops_before_a_gate_that_waits_for_a_later_task():
    random = Random(0)
    gates = [*word(random, 1, 9), "measure q[1] -> c[0];", *word(random, 0, 3)]
    gates += ["if (c == 1) y q[0];", *word(random, 0, 5)]
    circuit = ftcompile.load("qreg q[2]; creg c[1];" + "".join(gates))
    assert ftcompile.verify(laid_out(circuit, CompileOptions(), earliness=1.0), trials=8)


def test_a_gate_that_commutes_with_its_neighbour_is_no_link():
    chain = "qreg q[2];" + "t q[0]; h q[0];" * 4
    assert chain_links(surgery_of(chain)) == {1: 2, 2: 3, 3: None}
    assert chain_links(surgery_of(chain + "h q[0]; cz q[0], q[1];")) == {1: 2, 2: None}


def test_an_adder_does_not_walk():
    assert not is_mostly_chains(surgery_of("gidney:n=4"))


def test_walking_saves_volume_with_slow_cultivation():
    circuit = words(0, qubits=4, count=10, length=30)
    options = CompileOptions(supply=Supply(cultivation_steps=15))
    staying = [laid_out(circuit, options, walks_kept=0, spare_scale=s).volume for s in (0.7, 1)]
    assert laid_out(circuit, options).volume < 0.9 * min(staying)


def test_the_viewer_names_the_qubit_on_every_patch_of_a_walk():
    circuit = ftcompile.load("qreg q[2];" + "".join(word(Random(0), 1, 20)))
    layout = ftcompile.compile(circuit, effort=0)
    uses = PatchUses(layout)
    held = qubits_held(layout, uses, find_moves(layout, uses))
    merged_by_two_gates = [
        patch for patch, merges in uses.merges.items() if len({op.gate for op in merges}) > 1
    ]
    assert len(merged_by_two_gates) > 5
    assert {held.get(patch) for patch in merged_by_two_gates} == {1}


@slow
def test_a_walk_keeps_the_code_distance():
    layout = ftcompile.compile(
        "qreg q[1];" + "".join(word(Random(0), 0, 10)), effort=0, cultivation_steps=8
    )
    assert hops(layout)
    assert distance_of(layout, 3) == 3
