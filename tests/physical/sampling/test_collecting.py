import random

import numpy as np
import pymatching
import pytest
import sinter

from ftcompile.errors import InputError
from ftcompile.physical.sampling import collecting, shots
from ftcompile.physical.sampling.collecting import collect
from ftcompile.physical.sampling.ledger import Ledger, open_ledger
from ftcompile.support.workers import Workers
from tests.physical.sampling.tasks import memory, task


class Shuffled(Workers):
    """Many workers whose jobs finish in any order, and that may be interrupted."""

    capacity = 7

    def __init__(self, seed, interrupt_after=None):
        super().__init__()
        self.coin, self.left = random.Random(seed), interrupt_after

    def take(self, waiting=None):
        if self.left is not None:
            self.left -= 1
            if self.left < 0:
                raise KeyboardInterrupt
        self.coin.shuffle(self._not_started)
        return super().take()


@pytest.fixture
def short_jobs(monkeypatch):
    monkeypatch.setattr(collecting, "JOB_SECONDS", 1e-9)


def totals(tasks, pool=None, path=None):
    with open_ledger(path) as ledger:
        return [count[:2] for count in collect(tasks, pool or Workers(), ledger)]


def mixed():
    return [task(9000), task(10**6, 300, p=0.008), task(2500, 10**6, seed=1), task(1, seed=2)]


def test_the_rate_is_that_of_stim_and_pymatching_used_directly():
    circuit = memory(3, 0.01)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        40_000, separate_observables=True
    )
    matcher = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    expected = np.any(matcher.decode_batch(events) != flips, axis=1).sum()
    ((taken, errors),) = totals([task(40_000)])
    assert taken == 40_000
    assert abs(errors - expected) < 4 * np.sqrt(2 * expected)


def test_correlated_matching_fails_less():
    plain, correlated = totals([task(20_000, distance=5, decoder=name) for name in shots.DECODERS])
    assert correlated[1] < 0.9 * plain[1]


def test_every_seed_and_every_batch_has_shots_of_its_own():
    reports = [shots.run_job(shots.LaterJob(task(1, seed=seed), 0, 8192)) for seed in (0, 1)]
    first, second = ([batch.errors for batch in report.batches] for report in reports)
    assert first != second
    assert len(set(first)) > 3


def test_it_stops_at_the_first_batch_that_meets_the_errors():
    ((taken, errors),) = totals([task(10**6, 300)])
    assert errors >= 300 > totals([task(taken - shots.BATCH_SHOTS)])[0][1]


@pytest.mark.parametrize("seed", range(3))
def test_the_order_in_which_jobs_finish_changes_nothing(seed, monkeypatch):
    expected = totals(mixed())
    monkeypatch.setattr(collecting, "JOB_SECONDS", 1e-9)
    assert totals(mixed(), Shuffled(seed)) == expected
    assert [taken for taken, _ in expected[::2]] == [9000, 2500]


@pytest.mark.usefixtures("short_jobs")
def test_interrupted_runs_add_up_to_one_whole_run(tmp_path):
    path, expected = tmp_path / "shots.csv", totals(mixed())
    for seed in range(2):
        with pytest.raises(KeyboardInterrupt):
            totals(mixed(), Shuffled(seed, interrupt_after=6), path)
    assert sum(stats.shots for stats in sinter.read_stats_from_csv_files(path)) > 2000
    path.write_bytes(path.read_bytes()[:-40])
    assert totals(mixed(), Shuffled(9), path) == expected
    in_file = [(stats.shots, stats.errors) for stats in sinter.read_stats_from_csv_files(path)]
    assert sorted(in_file) == sorted(expected)
    finished = path.read_bytes()
    assert totals(mixed(), path=path) == expected
    assert path.read_bytes() == finished


def test_a_run_extends_from_the_middle_of_a_batch_even_after_sinter_combined_it(tmp_path):
    path = tmp_path / "shots.csv"
    totals([task(700)], path=path)
    totals([task(1500)], path=path)
    (combined,) = sinter.read_stats_from_csv_files(path)
    path.write_text(f"{sinter.CSV_HEADER}\n{combined}\n")
    assert totals([task(5000)], path=path) == totals([task(5000)])


def test_shots_of_another_circuit_are_not_resumed(tmp_path):
    path = tmp_path / "shots.csv"
    totals([task(3000)], path=path)
    changed = shots.SamplingTask(**{**vars(task(100)), "build": lambda: memory(3, 0.02)})
    assert totals([changed], path=path)[0][0] == 100


@pytest.mark.usefixtures("short_jobs")
def test_workers_that_build_different_circuits_are_caught():
    class Forgetful(Workers):
        def take(self, waiting=None):
            shots.forget_decoders()
            return super().take()

    ps = iter((0.01, 0.02))
    unsteady = shots.SamplingTask(**{**vars(task(5000)), "build": lambda: memory(3, next(ps))})
    with pytest.raises(InputError, match="different circuits"):
        collect([unsteady], Forgetful(), Ledger())
