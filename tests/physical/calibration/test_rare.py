from dataclasses import replace

import numpy as np
import pytest
import stim
from scipy.stats import binom

from ftcompile.physical.calibration.piece_tasks import PieceOptions, direct_task, planted_task
from ftcompile.physical.calibration.pieces import pieces
from ftcompile.physical.calibration.rare.crossings import Bonus, Crossings
from ftcompile.physical.calibration.rare.faults import faults_of
from ftcompile.physical.calibration.rare.planting import Planter
from ftcompile.physical.calibration.rare.tilts import CORRELATED, PLAIN, plan
from ftcompile.physical.calibration.rare.ways import START, STOP, ways
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.decoding.decoders import compile_decoder
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.sampling.collecting import collect
from ftcompile.physical.sampling.ledger import Ledger, open_ledger
from ftcompile.physical.sampling.shots import DECODERS
from ftcompile.physical.sampling.statistics import planted_rate
from ftcompile.support.workers import Workers
from tests.physical.sampling.tasks import memory


def model_of(piece, distance, p):
    return error_model(build_circuit(pieces()[piece], distance, NoiseModel.uniform(p)))


def estimate(model, decoder, tilt, shots):
    weights = Planter(faults_of(model), decoder, tilt).weights(shots, np.random.default_rng(0))
    return weights.sum() / shots


def test_the_arrays_hold_what_stim_holds():
    model = model_of("tee", 3, 1e-3).flattened()
    faults = faults_of(model)
    errors = [line for line in model if line.type == "error"]
    assert (1 - np.exp(-2 * faults.rates)) / 2 == pytest.approx([e.args_copy()[0] for e in errors])
    for index in range(0, len(errors), 37):
        edges = faults.part_edges[faults.parts(np.array([index]))[0]]
        for edge, group in zip(edges, errors[index].target_groups(), strict=True):
            detectors = {t.val for t in group if t.is_relative_detector_id()}
            assert set(faults.ends[edge].tolist()) - {-1} == detectors
            assert faults.masks[edge] == sum(
                1 << t.val for t in group if t.is_logical_observable_id()
            )


@pytest.mark.parametrize(("distance", "p"), [(5, 0.05), (21, 1e-3)])
def test_a_repetition_code_fails_at_the_binomial_rate(distance, p):
    lines = [f"error({p}) D{k} D{k + 1}" for k in range(distance - 2)]
    ends = [f"error({p}) D0 L0", f"error({p}) D{distance - 2}"]
    model = stim.DetectorErrorModel("\n".join(lines + ends))
    found = estimate(model, compile_decoder("pymatching", model), PLAIN, 20_000)
    assert found == pytest.approx(binom.sf(distance // 2, distance, p), rel=0.05, abs=0)


def all_paths(way):
    """Every path as its edges, by a search that shares nothing with the sweep."""
    steps = [(e, way.tails[e], way.heads[e], 0) for e in way.onward]
    for e in way.sideways:
        steps += [(e, way.tails[e], way.heads[e], 1), (e, way.heads[e], way.tails[e], 1)]
    leaving = {place: [s for s in steps if s[1] == place] for place in range(len(way.layers))}

    def onward(place, path, sideways):
        if place == STOP:
            yield path
        for edge, _, head, level in leaving[place]:
            if edge not in path and sideways + level <= 2:
                yield from onward(head, [*path, edge], (sideways + 1) * level)

    return list(onward(START, [], 0))


def test_paths_are_summed_and_drawn_as_if_one_by_one():
    faults, rng = faults_of(error_model(memory(3, 0.01))), np.random.default_rng(0)
    (way,) = ways(faults)
    paths, weights = all_paths(way), rng.uniform(0.1, 0.6, len(way.tails))
    assert all(np.bitwise_xor.reduce(faults.masks[path]) == 1 for path in paths)
    more, crossings = rng.random(len(weights)), Crossings(way, weights)
    bonus = Bonus(np.arange(len(more)), np.ones(len(more), np.int64), more)
    plain, raised = (
        np.array([w[path].prod() for path in paths]) for w in (weights, weights + more)
    )
    assert crossings.sums(bonus, 2) == pytest.approx([plain.sum(), raised.sum()])
    expected = np.zeros(len(weights))
    for path, weight in zip(paths, plain, strict=True):
        expected[path] += 40_000 * weight / plain.sum()
    drawn = np.bincount(crossings.draw(40_000, rng)[0], minlength=len(weights))
    assert np.all(np.abs(drawn - expected) <= 5 * np.sqrt(expected))


def test_no_fault_can_serve_two_steps_of_a_path():
    faults = faults_of(model_of("neighbours-z", 5, 1e-3))
    for bare in ways(faults):
        way, _, boosts = plan(faults, bare, CORRELATED)
        first, last = way.layers[way.tails[boosts.edges]], way.layers[way.heads[boosts.edges]]
        latest_start, earliest_end = np.full((2, len(faults.rates)), [[0], [99]])
        np.maximum.at(latest_start, boosts.faults, first)
        np.minimum.at(earliest_end, boosts.faults, last)
        several = np.bincount(boosts.faults, minlength=len(faults.rates)) > 1
        assert several.any()
        assert (last - first).max() >= 3
        assert np.all(latest_start[several] < earliest_end[several])


class AlwaysWrong:
    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.full((len(bit_packed_detection_event_data), 1), 255, np.uint8)


@pytest.mark.parametrize("tilt", [PLAIN, CORRELATED])
def test_the_weights_of_all_shots_average_to_one(tilt):
    model = model_of("neighbours-x", 3, 8e-3)
    assert estimate(model, AlwaysWrong(), tilt, 20_000) == pytest.approx(1, rel=0.03)


def test_a_model_that_paths_cannot_cover_is_refused():
    with pytest.raises(ValueError, match="not an edge"):
        faults_of(stim.DetectorErrorModel("error(0.1) D0 D1 D2"))
    loop = stim.DetectorErrorModel("error(0.1) D0 D1 L0\nerror(0.1) D1 D2\nerror(0.1) D0 D2")
    with pytest.raises(ValueError, match="closed loop"):
        list(ways(faults_of(loop)))


@pytest.mark.slow
@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("piece", ["memory", "straight"])
def test_planted_and_direct_shots_agree(piece, decoder):
    point = pieces()[piece], 5, 1.5e-3, PieceOptions(decoder=decoder, errors=300, rare_shots=16_384)
    direct, planted = collect([direct_task(*point), planted_task(*point)], Workers(), Ledger())
    assert planted_rate(planted)[0] == pytest.approx(direct.errors / direct.shots, rel=0.25)


def test_planted_shots_resume_with_their_weights(tmp_path):
    def rate(shots, path):
        task = planted_task(pieces()["memory"], 3, 1e-6, replace(PieceOptions(), rare_shots=shots))
        with open_ledger(path) as ledger:
            return planted_rate(collect([task], Workers(), ledger)[0])

    path = tmp_path / "shots.csv"
    for shots in (1024, 2048):
        rate(shots, path)
    path.write_bytes(path.read_bytes().rpartition(b'"{')[0])  # The last row loses its weights.
    assert rate(3072, path) == rate(3072, None) != rate(1024, None)
