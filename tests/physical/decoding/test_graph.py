"""The graph that the templates give is the one in stim's own error model."""

from collections import defaultdict

import numpy as np
import pytest

from ftcompile.api.compile import compile
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding.channels import split
from ftcompile.physical.decoding.graph import BOUNDARY, MatchingGraph
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.round_kinds import SEVEN_TICK
from tests.physical.oracle import both_rounds
from tests.physical.pieces import random_layout, turned
from tests.physical.test_distance import PIECES, TURNS

UNEVEN = NoiseModel(one_qubit=1e-3, two_qubit=2e-3, reset=3e-3, measure=5e-3, idle=7e-4, wait=11e-4)


def stims_errors(lowering):
    """Each error as a set of parts (detectors, flows), with its value of 1 − 2p."""
    errors = defaultdict(lambda: 1.0)
    for error in error_model(lowering.circuit()).flattened():
        if error.type == "error":
            parts = frozenset(
                (
                    tuple(sorted(t.val for t in part if t.is_relative_detector_id())),
                    sum(1 << t.val for t in part if t.is_logical_observable_id()),
                )
                for part in error.target_groups()
            )
            errors[parts] *= 1 - 2 * error.args_copy()[0]
    return errors


def our_errors(lowering):
    """The same, and each edge with its value."""
    steps = list(MatchingGraph(lowering).steps())
    detector = {node: k for k, node in enumerate(n for step in steps for n in step.nodes)}
    errors, edges = defaultdict(lambda: 1.0), defaultdict(lambda: 1.0)
    for step in steps:
        flipped = [0] * len(step.ends)
        for flows, numbers in step.flipping.items():
            for edge in numbers:
                flipped[edge] ^= flows
        ends = [tuple(detector[n] for n in row if n != BOUNDARY) for row in step.ends.tolist()]
        parts = list(zip(ends, flipped, strict=True))
        for part, rate in zip(parts, step.rates, strict=True):
            edges[part] *= 1 - 2 * rate
        for template, firsts in step.blocks:
            for row, rate in zip(template.errors.tolist(), template.error_rates, strict=True):
                for first in firsts:
                    errors[frozenset(parts[first + k] for k in row if k >= 0)] *= 1 - 2 * rate
    return errors, edges


def unsplit(errors):
    """Each error by all that it flips."""
    whole = defaultdict(lambda: 1.0)
    for parts, value in errors.items():
        detectors, flows = frozenset(), 0
        for ends, flipped in parts:
            detectors ^= frozenset(ends)
            flows ^= flipped
        whole[detectors, flows] *= value
    return whole


def assert_same_values(ours, theirs, tolerance=1e-9):
    assert ours.keys() == theirs.keys()
    assert np.allclose(
        [1 - ours[k] for k in theirs], [1 - v for v in theirs.values()], tolerance, 0
    )


def assert_as_stim(lowering):
    errors, edges = our_errors(lowering)
    expected_errors, expected_edges = stims_errors(lowering), defaultdict(lambda: 1.0)
    for parts, value in expected_errors.items():
        for part in parts:
            expected_edges[part] *= value
    if lowering.kind == SEVEN_TICK:
        assert_same_values(edges, expected_edges)
        assert_same_values(errors, expected_errors)
    else:  # Stim's search may split an error of three edges into another three.
        assert_same_values(edges, expected_edges, tolerance=0.25)
        assert_same_values(unsplit(errors), unsplit(expected_errors))


@pytest.mark.parametrize("distance", [3, pytest.param(5, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", PIECES)
@both_rounds
def test_pieces(name, distance, kind):
    turn = TURNS[(list(PIECES).index(name) + distance // 2) % 4]
    assert_as_stim(Lowering(turned(PIECES[name], *turn), distance, UNEVEN, kind=kind))


@pytest.mark.parametrize(
    ("seed", "options", "noise"),
    [
        (0, SkeletonOptions(force=True), NoiseModel.si1000(1e-3)),
        (1, SkeletonOptions(window=(0, 0, 2, 2)), UNEVEN),
        (2, SkeletonOptions(steps=(1, 3)), NoiseModel(measure=0.01, reset=0.02)),
    ],
)
@both_rounds
def test_crowded_layouts_and_their_parts(seed, options, noise, kind):
    assert_as_stim(Lowering(random_layout(seed), 3, noise, options, kind))


@pytest.mark.slow
def test_an_adder():
    assert_as_stim(Lowering(compile("gidney:n=3"), 3, UNEVEN))


def test_a_hyperedge_is_not_dropped():
    with pytest.raises(ValueError, match="decompose"):
        split((0b111,))
