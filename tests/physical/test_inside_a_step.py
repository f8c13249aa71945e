"""A readout inside a step happens in its own round, and costs no distance."""

import random

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.layout.model import Readout
from ftcompile.physical.circuit import Lowering, build_circuit
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.round_kinds import SEVEN_TICK
from ftcompile.physical.size import circuit_size
from tests.checks.samples import chain_of_readouts
from tests.physical.decoding.test_graph import assert_as_stim
from tests.physical.oracle import NOISE, both_rounds, distance_of
from tests.physical.pieces import random_layout

slow = pytest.mark.slow


def hurried(seed):
    """A crowded chip on which every readout that may come early does, even in a first step."""
    layout = random_layout(seed, steps=5)
    draw = random.Random(seed)
    merged = {(each.patch, op.step) for op in layout.merges() for each in op.operands}
    preparing = {(k, p.start) for k, p in enumerate(layout.patches) if p.state == "y"}
    operations = []
    for op in layout.operations:
        instant = isinstance(op, Readout) and "y" not in (op.basis, op.basis_if_set)
        if instant and (op.patch, op.step - 1) not in merged | preparing:
            op = replace(op, early=draw.choice([0.4, 0.6, 0.9]))
        operations.append(op)
    layout = replace(layout, operations=tuple(operations), exact_reaction_steps=0.0)
    assert any(op.early for op in layout.readouts())
    return layout


@pytest.mark.parametrize(("distance", "rounds"), [(3, [5, 6, 7, 9]), (5, [7, 9, 11, 15])])
def test_a_patch_runs_until_the_round_in_which_its_time_falls(distance, rounds):
    """The chain is read at times 1.4, 1.8 and 2.2, and its last patch lasts for 3 steps."""
    circuit = build_circuit(chain_of_readouts(), distance, NoiseModel(), kind=SEVEN_TICK)
    places = circuit.get_final_qubit_coordinates()
    last_tick, tick = {}, 0
    for instruction in circuit.flattened():
        tick += instruction.name == "TICK"
        if instruction.name in ("M", "MX"):
            for target in instruction.targets_copy():
                tile, within = divmod(places[target.value][0], 2 * (distance + 1))
                if 2 < within < 2 * distance:
                    last_tick[tile] = tick
    assert [last_tick[tile] // 7 + 1 for tile in range(4)] == rounds
    assert circuit_size(chain_of_readouts(), distance).tile_rounds == sum(rounds)


@both_rounds
@pytest.mark.parametrize("distance", [3, pytest.param(5, marks=slow)])
def test_crowded_layouts_keep_their_distance(distance, kind):
    assert distance_of(hurried(11), distance, kind=kind) == distance


@slow
@pytest.mark.parametrize("distance", [3, 5])
def test_a_compiled_adder_keeps_its_distance(distance):
    layout = ftcompile.compile("gidney:n=4", reaction_steps=0.2, magic="ccz", effort=0)
    step = next(op.step for op in layout.readouts() if op.early)
    steps = (step - 3, step) if distance == 5 else None
    assert distance_of(layout, distance, SkeletonOptions(seed=distance, steps=steps)) == distance


@both_rounds
def test_the_decoders_graph_is_stims(kind):
    assert_as_stim(Lowering(hurried(11), 3, NOISE, SkeletonOptions(steps=(1, 4)), kind))
