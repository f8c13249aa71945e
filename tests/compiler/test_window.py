"""The work zone that travels through storage of one tile a patch."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

import ftcompile
from ftcompile import CompileOptions, Supply
from ftcompile.compiler.assembly import assemble
from ftcompile.compiler.attempts import Attempt, AttemptRunner
from ftcompile.compiler.placement.tape import find_tape
from ftcompile.compiler.sizing import WINDOW
from ftcompile.compiler.starts import contenders
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Merge
from tests.checks.samples import random_circuit
from tests.compiler.test_storage import beside_idle_qubits

RIPPLES = ["gidney", "cuccaro", "takahashi-ripple", "vbe"]


def in_a_window(circuit, options, **choices):
    attempt = replace(Attempt(WINDOW, 0, earliness=0.0, stack_depth=1), **choices)
    found = AttemptRunner(circuit, options).run(attempt, math.inf, lambda *_: None)
    assert found.setup.tactics.travels
    return assemble(circuit, found, options)


def any_window(seed):
    """Circuits that sweep and circuits that do not, in windows with little room to spare."""
    random = Random(seed)
    if seed % 2:
        spec = f"{random.choice(RIPPLES)}:n={random.randint(6, 14)}"
        circuit = beside_idle_qubits(spec, random.randint(1, 30))
    else:
        circuit = random_circuit(random, random.randint(10, 40), random.randint(20, 150))
    repeatable = all(register.role in ("input", "ancilla") for register in circuit.registers)
    options = CompileOptions(
        supply=Supply(random.choice(["cultivation", "factory", "border", "ccz"])),
        reaction_steps=random.choice([0, 0.4, 1, 2]),
        closed=repeatable and random.random() < 0.6,
    )
    return in_a_window(
        circuit,
        options,
        max_weight=random.randint(1, 3),
        narrow=random.random() < 0.5,
        spare_scale=random.choice([0.1, 1]),
    )


@pytest.mark.parametrize(
    "seed", [1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, *range(3, 16)))]
)
def test_any_circuit_verifies_in_a_window(seed):
    report = ftcompile.verify(any_window(seed), trials=4)
    assert report, report


def test_the_window_travels_and_leaves_full_columns_behind_it():
    layout = in_a_window(ftcompile.load("gidney:n=24"), CompileOptions(max_tiles=130), max_weight=1)
    assert ftcompile.verify(layout, trials=4)

    def full_columns(step):
        ends = {patch: layout.steps if patch.end is None else patch.end for patch in layout.patches}
        columns = Counter(p.tile[0] for p, end in ends.items() if p.start <= step < end)
        return {x for x, count in columns.items() if count == layout.height}

    assert layout.width - 1 in full_columns(0)
    assert 0 not in full_columns(0)
    assert any(0 in full_columns(step) for step in range(layout.steps))


def test_a_tape_is_recognised_in_a_given_floorplan():
    rows = ["rQQrQQrQQQQ", "rrrrrrrQQQQ", "rQQrQQrQQQQ"] * 4
    options = CompileOptions(floorplan=Floorplan("mine", rows), closed=True, effort=0)
    # Its 80 sites hold the inputs, but not their carries too, unless the corridors store some.
    layout = ftcompile.compile("gidney:n=28", options)
    assert sum(row.count("Q") for row in rows) < 3 * 28 - 1
    assert ftcompile.verify(layout, trials=4)


@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 10))]
)
def test_a_window_keeps_off_the_faults_in_its_flanks(seed):
    random = Random(seed)
    grid = [list(row) for row in ["QQQrQQrQQrQQQQ", "QQQrrrrrrrQQQQ", "QQQrQQrQQrQQQQ"] * 3]
    for _ in range(2):
        random.choice(grid)[random.choice([0, 1, 11, 12, 13])] = "X"
    floorplan = Floorplan("mine", ["".join(row) for row in grid])
    options = CompileOptions(floorplan=floorplan, closed=bool(seed % 2))
    layout = in_a_window(beside_idle_qubits("gidney:n=16", 15), options, max_weight=1)
    report = ftcompile.verify(layout, trials=4)
    assert report, report


@pytest.mark.parametrize(
    "rows",
    [
        ["QrQ", "rrr", "QrQ"],  # One lane.
        ["rQQQrQ", "rrrrrQ", "rQQQrQ"],  # A site that no lane passes.
        ["rQXrQ", "rrrrQ", "rQQrQ"],
        ["rQQrQQ", "rrrrrr", "rQQrQQ"],  # A gallery, and not stacks.
    ],
)
def test_other_floorplans_have_no_tape(rows):
    assert find_tape(Floorplan("mine", rows)) is None


def test_a_window_is_offered_for_a_long_ripple_and_not_for_lookahead():
    def families(spec):
        runner = AttemptRunner(ftcompile.load(spec), CompileOptions())
        return [attempt.family for attempt in contenders(runner)]

    assert families("cuccaro:n=64") == [WINDOW, "compact"]
    assert families("draper:n=32") == ["compact"]


@pytest.mark.slow
def test_a_long_ripple_takes_little_more_than_a_tile_for_each_patch():
    layout = ftcompile.compile("gidney:n=256", effort=0)
    assert layout.tiles < 1.3 * 3 * 256
    assert layout.volume <= 550_000
    assert ftcompile.verify(layout, trials=4)


def test_a_full_window_goes_back_to_where_it_began():
    words = "".join(f"t q[{k}]; h q[{k}];" for k in (0, 4, 1, 2, 3, 2, 0, 1, 4, 3))
    parity = "".join(f"cx q[{k}], q[0];" for k in range(1, 5))
    circuit = ftcompile.load(f"qreg q[5]; {words} {parity} t q[0];")
    floorplan = Floorplan("mine", ("QQQrQQrQ", "QQQrrrrQ", "QQQrQQrQ"))
    layout = in_a_window(circuit, CompileOptions(floorplan=floorplan, closed=True), max_weight=3)
    assert ftcompile.verify(layout, strict=True)


def test_the_first_inputs_are_spread_down_the_window_and_the_last_outputs_stay_in_it():
    layout = in_a_window(ftcompile.load("gidney:n=32"), CompileOptions(), max_weight=1)
    left, right = find_tape(layout.floorplan).lanes
    inputs = [patch.tile for patch in layout.patches if patch.state == "input"]
    rows = [y for x, y in inputs if left < x < right]
    assert max(rows) - min(rows) >= min(len(rows), layout.height) - 3

    merges = [op for op in layout.operations if isinstance(op, Merge)]
    times_merged = Counter(operand.patch for merge in merges for operand in merge.operands)
    # A patch that was put away has had only the merge that moved it.
    assert all(times_merged[output.patch] > 1 for output in layout.outputs[1:7])
