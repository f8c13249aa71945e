"""Step ranges and tile windows."""

import pytest

from ftcompile.errors import InputError
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.skeleton import skeleton_of
from tests.physical.oracle import NOISE, both_rounds, distance_of, step_ticks
from tests.physical.pieces import Piece, junction, random_layout


@both_rounds
@pytest.mark.parametrize("seed", range(4))
def test_a_range_of_steps_keeps_its_rounds_and_the_distance(seed, kind):
    layout, options = random_layout(seed), SkeletonOptions(steps=(1, 3))
    ticks = build_circuit(layout, 3, NOISE, options, kind).num_ticks
    assert ticks == sum(step_ticks(layout, 3, kind)[1:3]) + kind.overlap // 2
    assert distance_of(layout, 3, options, kind) == 3


@pytest.mark.parametrize("window", [(0, 0, 2, 2), (1, 1, 2, 2), (1, 0, 2, 3), (0, 1, 3, 3)])
@pytest.mark.parametrize("seed", range(4))
def test_a_window_keeps_the_distance(seed, window):
    assert distance_of(random_layout(seed), 3, SkeletonOptions(window=window)) == 3


def test_the_whole_layout_as_a_part_is_the_same_circuit():
    layout = random_layout(7)
    whole = SkeletonOptions(steps=(0, layout.steps), window=(0, 0, layout.width, layout.height))
    assert build_circuit(layout, 3, NOISE, whole) == build_circuit(layout, 3, NOISE)


def test_a_cut_junction_is_open_on_every_arm_and_noisy_only_inside():
    options = SkeletonOptions(window=(1, 1, 2, 2))
    circuit = build_circuit(junction("nesw"), 5, NOISE, options)
    assert circuit.num_observables == 8
    places = circuit.get_final_qubit_coordinates()
    noisy = {
        coordinate
        for op in circuit.flattened()
        if op.name.startswith("DEPOLARIZE")
        for target in op.targets_copy()
        for coordinate in places[target.value]
    }
    assert (min(noisy), max(noisy)) == (11, 23)  # The tile and the seams around it.
    assert distance_of(junction("nesw"), 5, options) == 5


def test_a_route_that_leaves_and_comes_back_falls_in_two():
    piece = Piece(1)
    a, b = piece.patch((0, 0)), piece.patch((0, 2))
    piece.merge(0, {a: "e", b: "e"}, [(1, 0), (2, 0), (2, 1), (2, 2), (1, 2)])
    skeleton = skeleton_of(piece.layout(), SkeletonOptions(window=(0, 0, 2, 3)))
    assert [merge.route for merge in skeleton.merges] == [((1, 0),), ((1, 2),)]
    assert [life.tile for life in skeleton.patches.values() if not life.noisy] == [(2, 0), (2, 2)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": (1, 1)}, "hold no step"),
        ({"steps": (0, 2)}, "run past the layout"),
        ({"window": (2, 0, 1, 1)}, "holds no tile"),
        ({"window": (0, 0, 4, 1)}, "runs off the chip"),
        ({"window": (0, 0, 1, 1)}, "holds no patch or route"),
        ({"magic_error": float("nan")}, "magic-state error"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        build_circuit(junction("nesw"), 3, NOISE, SkeletonOptions(**options))
