import csv
from pathlib import Path

import pytest

from ftcompile import estimate, load_hardware
from ftcompile.circuits.circuit import Circuit, Register
from ftcompile.errors import InputError
from ftcompile.layout.exposure import Exposure
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout, Output, Patch
from ftcompile.layout.supply import Supply
from ftcompile.resources.error_models.calibrated import load_calibration, save_calibration
from ftcompile.resources.error_models.catalog import load_error_model
from ftcompile.resources.error_models.formulas import Formula

FORMULA_FILE = Path(__file__).parents[2] / "examples" / "estimate" / "formula.toml"


def memory(tiles, steps):
    """Every tile holds an idle patch from start to end, which is how QDK charges for them."""
    return Layout(
        circuit=Circuit("memory", (Register("q", 0, tiles),), ()),
        floorplan=Floorplan("row", ("Q" * tiles,)),
        supply=Supply(),
        reaction_steps=1,
        steps=steps,
        patches=tuple(Patch((x, 0), 0, steps, "input", "ns", qubit=x) for x in range(tiles)),
        operations=(),
        signals=(),
        outputs=tuple(Output(x) for x in range(tiles)),
    )


def like_qdk(tiles, steps, budget):
    """In a circuit without rotations, QDK leaves half of the budget to logical errors."""
    options = {"hardware": "qubit_gate_ns_e3", "error_model": "azure"}
    return estimate(memory(tiles, steps), budget=budget / 2, **options)


def test_azure_reproduces_qdk_on_its_64_bit_ripple_adder():
    result = like_qdk(425, 252, 1e-3)
    assert (result.distance, result.rounds, result.runtime_s) == (13, 3276, 0.0013104)
    assert f"{result.logical_error:.1e}" == "3.2e-04"


def test_azure_reproduces_qdks_distance_in_its_recorded_runs(shared):
    with (shared / "peers" / "estimates.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if r["mode"] == "default" and int(r["n"]) <= 256]
    assert len(rows) == 12
    for row in rows:
        tiles, distance, rounds = (int(row[key]) for key in ("tiles", "d", "code_cycles"))
        assert like_qdk(tiles, rounds // distance, float(row["budget"])).distance == distance


def test_fowler_gidney_charges_every_round():
    result = estimate(memory(10, 20), error_model="fowler-gidney", distance=13)
    assert result.error == pytest.approx(10 * 20 * 13 * 0.1 * 0.1**7)


def test_gidney_2025_is_marked_away_from_its_one_p():
    options = {"error_model": "gidney-2025", "distance": 25}
    result = estimate(memory(10, 20), **options)
    assert result.error == pytest.approx(10 * 20 * 25 * 3.5**-25 / 40, rel=1e-9, abs=0)
    assert result.extrapolation is None
    assert "second-hand" in result.error_model_form
    better = estimate(memory(10, 20), hardware=load_hardware(p=5e-4), **options)
    assert better.error < result.error
    assert "p = 0.001 only" in better.extrapolation


def test_a_calibration_stands_for_its_name():
    by_name, by_object = (
        estimate(memory(10, 20), error_model=model)
        for model in ("calibrated-si1000", load_calibration("si1000"))
    )
    assert by_name.logical_error_range == by_object.logical_error_range is not None


def test_a_formula_file():
    assert load_error_model(FORMULA_FILE).law == Formula(0.05, 0.0057, "round")
    result = estimate(memory(1, 1), error_model=FORMULA_FILE, distance=3)
    assert result.error == pytest.approx(3 * 0.05 * (1e-3 / 0.0057) ** 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"round"', '"cycle"', 'per = "round"'),
        ("0.0057", "57", "threshold is 57"),
        ("0.05", '"0,05"', "prefactor must be a finite number"),
        ("prefactor =", "prefector =", "did you mean prefactor"),
        ("threshold =", "# ", "lacks threshold"),
    ],
)
def test_a_bad_formula_file(tmp_path, old, new, message):
    path = tmp_path / "model.toml"
    path.write_text(FORMULA_FILE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_error_model(path)


def test_an_unknown_name():
    with pytest.raises(InputError, match="did you mean fowler-gidney"):
        load_error_model("fowler_gidney")


def test_the_default_is_the_fit_and_says_how_far_it_extrapolates():
    fit, layout = load_calibration("uniform"), memory(100, 1000)
    result = estimate(layout, budget=1e-6)
    low, high = result.logical_error_range
    assert result.error_model == "calibrated"
    assert result.error == pytest.approx(fit.error(Exposure(idle=100_000), result.distance, 1e-3))
    assert low < result.error < high
    assert f"d = {result.distance} is {result.distance - fit.distances[1]} above" in repr(result)
    assert estimate(layout, distance=5).extrapolation is None


def test_a_file_from_calibrate(tmp_path):
    save_calibration(load_calibration("si1000"), tmp_path / "mine.json")
    mine, shipped = (
        estimate(memory(3, 3), error_model=model)
        for model in (tmp_path / "mine.json", "calibrated-si1000")
    )
    assert (mine.error_model, mine.error) == ("mine.json", shipped.error)
