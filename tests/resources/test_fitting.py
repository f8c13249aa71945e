from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from ftcompile.errors import InputError
from ftcompile.layout.exposure import Exposure, exposure
from ftcompile.physical.calibration.pieces import pieces
from ftcompile.resources.error_models.calibrated import (
    Observation,
    RareObservation,
    load_calibration,
)
from ftcompile.resources.error_models.fitting import fit

TRUTH = load_calibration(Path(__file__).with_name("calibration-v1.json"))
MIX = Exposure(idle=10, merged=2, route=3, junction=1, y=1, hadamard=1)


def fitted(
    seed,
    shots,
    distances=(3, 5, 7, 9),
    ps=(5e-4, 1e-3, 2e-3),
    scatter=0.0,
    skip="",
    truth=TRUTH,
    rare=(),
):
    """Fit to shots drawn from a known model."""
    rng, observations = np.random.default_rng(seed), []
    for name, counts in ((name, exposure(layout)) for name, layout in pieces().items()):
        for d, p in ((d, p) for d in distances for p in ps if name != skip):
            rate = truth.failure_rate(counts, d, p) * rng.lognormal(0, scatter)
            observations.append(Observation(name, d, p, shots, rng.binomial(shots, rate), counts))
    return fit(observations, rare, noise="uniform", decoder="pymatching", command="")


def test_it_recovers_a_known_model():
    found, truth = fitted(0, 10**7).parameters(), TRUTH.parameters()
    for name, (value, _) in truth.items():
        assert abs(found[name][0] - value) < 4 * found[name][1] < abs(value)


def test_rare_points_correct_a_bend_that_direct_shots_cannot_see():
    truth, rng = replace(TRUTH, bend=0.8, damping=2.0), np.random.default_rng(0)
    idle, far = Exposure(idle=4), (MIX, 25, 3e-4)
    rare = [
        RareObservation(
            "memory", d, p, 20_000, truth.error(idle, d, p) * rng.gamma(100, 0.01), 0.1, idle
        )
        for d in (11, 15, 21)
        for p in (3e-4, 1e-3)
    ]
    near = {"shots": 10**5, "distances": (3, 5, 7), "ps": (2e-3, 3e-3), "truth": truth}
    without, both = fitted(0, **near), fitted(0, **near, rare=rare)
    assert both.error(*far) == pytest.approx(truth.error(*far), rel=0.3, abs=0)
    assert both.uncertainty(*far) < 1.6 < 3 < without.uncertainty(*far)
    assert (both.distances, both.ps) == ((3, 21), (3e-4, 3e-3))


def test_it_recovers_the_scatter():
    assert fitted(0, 10**7, scatter=0.2).scatter == pytest.approx(0.2, rel=0.25)


@pytest.mark.slow
def test_the_interval_at_a_far_distance_covers_the_truth_without_being_loose():
    misses = []
    for seed in range(30):
        model = fitted(seed, 10**5, scatter=0.05)
        off = np.log(model.error(MIX, 25, 1e-3) / TRUTH.error(MIX, 25, 1e-3))
        misses.append(abs(off) / np.log(model.uncertainty(MIX, 25, 1e-3)))
    assert np.mean(np.array(misses) < 1) >= 0.9
    assert max(misses) > 0.4


@pytest.mark.parametrize(
    "poor", [{"shots": 10}, {"distances": (3, 5)}, {"ps": (1e-3,)}, {"skip": "hadamards"}]
)
def test_data_that_leave_a_parameter_free_are_refused(poor):
    with pytest.raises(InputError, match="too few errors"):
        fitted(0, **{"shots": 10**6, **poor})
