import json
import math
from pathlib import Path

import pytest
from msgspec.structs import replace

from ftcompile.errors import InputError
from ftcompile.layout.exposure import Exposure
from ftcompile.physical.calibration.piece_tasks import piece_exposure, port_rounds
from ftcompile.physical.calibration.pieces import pieces
from ftcompile.physical.round_kinds import ROUND_KINDS
from ftcompile.resources.error_models.calibrated import SHIPPED, load_calibration, save_calibration
from ftcompile.resources.error_models.fitting import fit

VERSION_1 = Path(__file__).with_name("calibration-v1.json")


def test_a_version_1_file_gives_the_errors_worked_out_by_hand(tmp_path):
    model = load_calibration(VERSION_1)
    per_round = 9**-0.5 * (1e-3 / 1e-2) ** 5
    counts = Exposure(idle=2, merged=3, route=5, junction=7, y=11, hadamard=13, padding=17)
    steps = 2 * 0.1 + 3 * 0.2 + 5 * 0.3 + 7 * 0.4 + 11 * 0.5
    expected = (9 * steps + 13 * 0.6 + 17 * 0.1) * per_round
    assert model.error(counts, 9, 1e-3) == pytest.approx(expected)
    assert model.failure_rate(counts, 9, 1e-3) == pytest.approx(1 - math.exp(-expected))
    assert model.suppression(1e-3) == pytest.approx(10)
    assert model.error(counts, 9, 0) == 0
    # Only ln p_th is uncertain, by 0.02, and it enters (d + 1) / 2 = 5 times. The scatter is 0.1.
    assert model.uncertainty(counts, 9, 1e-3) == pytest.approx(
        math.exp(1.96 * math.hypot(0.1, 0.1))
    )
    save_calibration(model, tmp_path / "copy.json")
    assert load_calibration(tmp_path / "copy.json") == model


def test_a_version_2_file_gives_the_errors_worked_out_by_hand():
    model = load_calibration(VERSION_1.with_name("calibration-v2.json"))
    suppression = 4 * math.exp(0.6 * (1 - 0.5))  # p is a quarter of the threshold.
    at = Exposure(idle=1), 9, 2.5e-3
    assert model.suppression(2.5e-3) == pytest.approx(suppression)
    assert model.error(*at) == pytest.approx(0.1 * 3 * math.exp(-2 * 0.5) / suppression**5)
    nudged = replace(model, threshold=model.threshold * math.exp(1e-6))
    by_threshold = 0.02 * math.log(nudged.error(*at) / model.error(*at)) / 1e-6
    spread = math.hypot(by_threshold, 0.1 * 5 * 0.5, 0.2 * 0.5, 0.1)
    assert model.uncertainty(*at) == pytest.approx(math.exp(1.96 * spread), rel=1e-4)
    assert model.rare_observations[0].rate == 2e-16


def test_a_version_3_file_names_its_round():
    older = load_calibration(VERSION_1.with_name("calibration-v2.json"))
    model = load_calibration(VERSION_1.with_name("calibration-v3.json"))
    assert older.round == "seven-tick"
    assert model == replace(older, round="six-tick", port_rounds=0.5)


def test_it_says_how_far_it_extrapolates():
    model = load_calibration(VERSION_1)
    assert model.extrapolation(7, 1e-3) is None
    assert model.extrapolation(21, 1e-4) == (
        "d = 21 is 12 above the sampled 3 to 9; p = 0.0001 is 5x below the sampled 0.0005 to 0.002"
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 4', "version 4 is unknown"),
        ("ftcompile-calibration", "ftcompile-layout", "not a calibration"),
        ('"threshold": 0.01', '"threshold": -1', "out of range"),
        ('"idle": 0.1', '"idle": -0.1', "each prefactor"),
        ('"junction"', '"fork"', "must be exactly"),
        ("0.0004, 0, 0]", "0.0004]", "9 by 9"),
        ('"ps"', "", "not a valid calibration"),
    ],
)
def test_a_broken_file_gives_one_line(tmp_path, old, new, message):
    path = tmp_path / "fit.json"
    path.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_calibration(path)


def test_a_file_saved_as_utf16(tmp_path):
    path = tmp_path / "fit.json"
    path.write_text(json.dumps(json.loads(VERSION_1.read_text())), encoding="utf-16")
    assert load_calibration(path) == load_calibration(VERSION_1)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_fit_follows_from_its_own_shots(name):
    shipped, layouts = load_calibration(name), pieces()
    assert SHIPPED[name] == (shipped.noise, shipped.decoder, shipped.round)
    assert f"--noise {shipped.noise} --round {shipped.round} --decoder " in shipped.command
    kind = ROUND_KINDS[shipped.round]
    assert shipped.port_rounds == port_rounds(kind)
    for x in shipped.observations:
        assert x.exposure == piece_exposure(layouts[x.piece], x.distance, kind)
    assert shipped.distances[1] >= 21
    assert shipped.ps[0] <= 3e-4
    again = fit(shipped.observations, shipped.rare_observations, noise="", decoder="", command="")
    for distance in (5, 25):
        expected = shipped.unit_errors(distance, 1e-3)
        assert again.unit_errors(distance, 1e-3) == pytest.approx(expected, rel=0.02, abs=0)
