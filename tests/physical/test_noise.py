from dataclasses import asdict

import pytest

from ftcompile.errors import InputError
from ftcompile.physical.noise import NoiseModel


def test_si1000_has_the_published_rates():
    published = {
        "one_qubit": 0.1,
        "two_qubit": 1,
        "reset": 2,
        "measure": 5,
        "idle": 0.1,
        "wait": 2.1,
    }
    rates = {name: rate / 1e-4 for name, rate in asdict(NoiseModel.si1000(1e-4)).items()}
    assert rates == pytest.approx(published, rel=1e-4)


def test_single_rates_can_be_replaced():
    rates = asdict(NoiseModel.named("uniform", 1e-3, measure=0.01))
    assert rates.pop("measure") == 0.01
    assert set(rates.values()) == {1e-3}


@pytest.mark.parametrize(
    ("name", "p", "rates", "message"),
    [
        ("pink", 1e-3, {}, "unknown noise model"),
        ("uniform", -1, {}, "from 0 to 0.5"),
        ("uniform", float("nan"), {}, "from 0 to 0.5"),
        ("si1000", 0.2, {}, "from 0 to 0.1"),
        ("uniform", 1e-3, {"leakage": 0.1}, "unknown error rate"),
        ("uniform", 1e-3, {"p": 0.1}, "unknown error rate"),
        ("uniform", 1e-3, {"idle": 0.9}, "idle error rate"),
    ],
)
def test_bad_rates_are_refused(name, p, rates, message):
    with pytest.raises(InputError, match=message):
        NoiseModel.named(name, p, **rates)
