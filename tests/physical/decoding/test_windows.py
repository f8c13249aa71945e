"""Sampling by steps and decoding in windows, against stim and pymatching on the whole circuit."""

import numpy as np
import pymatching
import pytest

from ftcompile.api.compile import compile
from ftcompile.errors import InputError
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding import plan
from ftcompile.physical.decoding.decoders import CORRELATED, MATCHERS, PLAIN
from ftcompile.physical.decoding.graph import MatchingGraph
from ftcompile.physical.decoding.plan import DecodingWindow, peak_bytes, plan_windows
from ftcompile.physical.decoding.stream import printed, sample_steps
from ftcompile.physical.decoding.windows import WindowedDecoding
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.noise import MAX_RATE, NoiseModel
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.round_kinds import SEVEN_TICK
from ftcompile.physical.sampling.shots import LaterJob, SamplingGoal, SamplingTask, run_job
from ftcompile.physical.size import circuit_size
from tests.physical.oracle import both_rounds
from tests.physical.pieces import Piece, random_layout
from tests.physical.test_distance import back_to_back

NOISE = NoiseModel.uniform(1e-3)
ALL = slice(None)
RELEASED_ID = "d40fb78431a4667d9c95058645c57cf06e913f61389a88730725fd35cc1e7c8e"
"""What commit 15ef877 saved the shots of `back_to_back` under."""


def windowed(lowering, decoder=PLAIN, steps=1):
    return WindowedDecoding(lowering, decoder, plan_windows(lowering.size, decoder, steps))


def by_step(lowering, events):
    counts = [len(step.nodes) for step in MatchingGraph(lowering).steps()]
    assert sum(counts) == events.shape[1]
    parts = np.split(events, np.cumsum(counts)[:-1], axis=1)
    return [np.packbits(part, axis=1, bitorder="little") for part in parts]


def failures_on_the_same_shots(lowering, decoder, steps, shots):
    """Which shots fail when decoded whole, and for each size of window."""
    circuit, correlated = lowering.circuit(), decoder == CORRELATED
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True
    )
    matching = pymatching.Matching.from_detector_error_model(
        error_model(circuit), enable_correlations=correlated
    )
    found = [np.any(matching.decode_batch(events, enable_correlations=correlated) != flips, axis=1)]
    packed, parts = np.packbits(flips, axis=1, bitorder="little"), by_step(lowering, events)
    for each in steps:
        found.append(
            np.any(windowed(lowering, decoder, each).decode(iter(parts)) != packed, axis=1)
        )
    return found


@pytest.mark.parametrize("decoder", MATCHERS)
@both_rounds
def test_windows_fail_on_the_shots_that_whole_decoding_fails_on(decoder, kind):
    """Stim and the templates split a few six-tick errors differently, which settles some ties."""
    share = 0.05 if kind == SEVEN_TICK else 0.08
    lowering = Lowering(random_layout(3, 2, 2, steps=7), 3, NOISE, kind=kind)
    whole, *others = failures_on_the_same_shots(lowering, decoder, (1, 3, 7), 3000)
    assert 100 < whole.sum() < 1000
    for failed in others:
        assert (failed != whole).sum() < share * whole.sum()


@pytest.mark.slow
@both_rounds
def test_an_adder_at_distance_5(kind):
    share = 0.05 if kind == SEVEN_TICK else 0.08
    lowering = Lowering(compile("gidney:n=2"), 5, NoiseModel.uniform(2e-3), kind=kind)
    whole, failed = failures_on_the_same_shots(lowering, PLAIN, (1,), 1000)
    assert (failed != whole).sum() < share * whole.sum()


def test_every_single_fault_is_corrected_across_the_windows():
    lowering = Lowering(back_to_back(), 3, NOISE)
    model = error_model(lowering.circuit()).flattened()
    errors = [each for each in model if each.type == "error"]
    sampler, alone = model.compile_sampler(), np.eye(len(errors), dtype=bool)
    events, flips, _ = sampler.sample(len(errors), recorded_errors_to_replay=alone)
    guesses = windowed(lowering).decode(iter(by_step(lowering, events)))
    wrong = np.any(guesses != np.packbits(flips, axis=1, bitorder="little"), axis=1)
    assert flips.any()
    assert not wrong.any()


@pytest.mark.parametrize("seed", range(3))
def test_the_pieces_of_the_text_are_the_whole_circuits(seed):
    lowering = Lowering(random_layout(seed), 3, NOISE, SkeletonOptions(magic_error=0.01))
    assert "".join(printed(lowering)) == str(lowering.circuit())


def test_no_noise_gives_no_event_and_no_failure():
    """stim randomizes the stabilizers, so a frame or a record lost between steps would show."""
    lowering = Lowering(random_layout(0), 3, NoiseModel())
    steps = list(sample_steps(lowering, 64, 0))
    assert not any(step.events.any() for step in steps)
    assert any(step.flips.any() for step in steps)
    assert not windowed(lowering).failures(0, 64, ALL).any()


def test_sampling_by_steps_gives_stims_rates():
    shots = 4096
    lowering = Lowering(random_layout(1), 3, NOISE, SkeletonOptions(magic_error=0.2))
    steps = list(sample_steps(lowering, shots, 0))
    sampler = lowering.circuit().compile_detector_sampler(seed=0)
    events, flips = sampler.sample(shots, separate_observables=True)
    ours = np.hstack([s.events for s in steps] + [np.bitwise_xor.reduce([s.flips for s in steps])])
    theirs = np.hstack([*by_step(lowering, events), np.packbits(flips, axis=1, bitorder="little")])
    a, b = (np.unpackbits(each, axis=1).sum(axis=0, dtype=float) for each in (ours, theirs))
    assert np.all(abs(a - b) <= 5 * np.sqrt(a + b))
    assert a.sum() == pytest.approx(b.sum(), rel=0.02)


@pytest.mark.parametrize("rate", [0.2, MAX_RATE])
@pytest.mark.parametrize("decoder", MATCHERS)
def test_noise_on_measurements_alone_leaves_no_event_unmatched(decoder, rate):
    lowering = Lowering(random_layout(2), 3, NoiseModel(measure=rate))
    assert windowed(lowering, decoder).failures(0, 64, ALL).any()


@pytest.mark.parametrize("decoder", MATCHERS)
def test_steps_with_no_patch(decoder):
    piece = Piece(6)
    piece.read(2, piece.patch((0, 0), start=1), "z").patch((0, 0), start=5)
    failed = windowed(Lowering(piece.layout(), 3, NOISE), decoder).failures(0, 1024, ALL)
    assert 0 < failed.sum() < 50


def test_a_task_keeps_its_id_and_its_shots_however_it_is_decoded_and_cut():
    def report(decode_steps, first, stop):
        lowering = Lowering(back_to_back(), 3, NoiseModel.uniform(3e-3), kind=SEVEN_TICK)
        fields = {"label": "", "decoder": PLAIN, "metadata": {}, "goal": SamplingGoal(1024)}
        task = SamplingTask(build=lambda: lowering, decode_steps=decode_steps, **fields)
        found = run_job(LaterJob(task, first, stop))
        return found.strong_id, sum(batch.errors for batch in found.batches)

    (name, whole), (same, errors) = report(0, 0, 1024), report(1, 0, 1024)
    assert name == same == RELEASED_ID
    assert abs(whole - errors) < 4 * (whole + errors) ** 0.5
    assert report(1, 0, 300)[1] + report(1, 300, 1024)[1] == errors


def memory(steps, patches=20):
    piece = Piece(steps)
    for x in range(patches):
        piece.patch((x, 0))
    return piece.layout()


def test_the_plan_follows_the_size(monkeypatch):
    size = circuit_size(memory(8), 5)
    assert plan_windows(size, PLAIN) == plan_windows(size, PLAIN, 0) == []
    assert plan_windows(size, PLAIN, 3) == [
        DecodingWindow(0, 3, 4),
        DecodingWindow(3, 6, 7),
        DecodingWindow(6, 8, 8),
    ]
    monkeypatch.setattr(plan, "WHOLE_DETECTORS", 0)
    assert plan_windows(size, PLAIN) == [DecodingWindow(0, 8, 8)]
    assert plan_windows(size, "vacuous") == []
    monkeypatch.setitem(plan.WINDOW_DETECTORS, PLAIN, 5 * size.step_detectors[0])
    assert plan_windows(size, PLAIN) == [DecodingWindow(0, 4, 5), DecodingWindow(4, 8, 8)]


def test_the_forecast_of_memory_barely_grows_with_the_run():
    short, long = (peak_bytes(circuit_size(memory(n), 11), PLAIN, 1024) for n in (20, 200))
    assert long < 1.1 * short
    assert peak_bytes(circuit_size(memory(200), 11), PLAIN, 1024, 0) > 20 * long


@pytest.mark.parametrize(
    ("decoder", "steps", "message"),
    [(PLAIN, -1, "decode_steps is -1"), (PLAIN, 1.5, "is 1.5"), ("vacuous", 2, "only pymatching")],
)
def test_bad_windows_are_refused(decoder, steps, message):
    with pytest.raises(InputError, match=message):
        plan_windows(circuit_size(memory(2), 3), decoder, steps)
