import shutil

import pytest
import sinter

import ftcompile
from ftcompile import SimulateOptions, simulate, simulate_patches
from ftcompile.api.options.simulate import SimulateRequest
from ftcompile.errors import InputError
from ftcompile.layout.exposure import exposure
from ftcompile.layout.model import Patch
from ftcompile.physical.calibration.pieces import bare_layout
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.decoding import plan
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.sampling import layout_tasks, memory
from ftcompile.physical.sampling.shots import Count, worker_bytes
from ftcompile.physical.size import circuit_size
from ftcompile.resources.error_models.calibrated import SHIPPED
from tests.checks.samples import cnot_then_t
from tests.compatibility.surface import STORED


@pytest.fixture(scope="module")
def adder():
    return ftcompile.compile("gidney:n=3")


def options(**given):
    return SimulateOptions(**{"workers": 1, **given})


def test_without_noise_nothing_fails_and_the_rate_has_an_upper_bound(adder):
    (result,) = simulate(adder, 3, 0, options(shots=500))
    assert (result.shots, result.errors, result.predicted_rate) == (500, 0, 0)
    assert result.rate_high == pytest.approx(3.69 / 500, rel=0.01)


def test_magic_errors_are_reported_apart_until_they_are_injected(adder):
    given = {"shots": 4000, "magic_error": 0.01}
    expected = 1 - 0.99**adder.t_states
    (apart,) = simulate(adder, 3, 0, options(**given))
    (injected,) = simulate(adder, 3, 0, options(**given, inject_magic=True))
    assert (apart.errors, apart.magic_states) == (0, adder.t_states)
    assert apart.magic_rate == injected.predicted_rate == pytest.approx(expected)
    assert injected.rate == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize("magic", ["cultivation", "factory", "ccz"])
def test_the_magic_column_is_that_of_estimate(magic):
    layout = ftcompile.compile("qreg q[3]; ccx q[0],q[1],q[2]; t q[0];", magic=magic, effort=0)
    for distance in (5, 21):
        priced = ftcompile.estimate(layout, distance=distance)
        (result,) = simulate_patches(layout, distance, shots=1, branch="all")
        assert result.magic_states == layout.t_states + layout.ccz_states
        assert result.magic_rate == pytest.approx(priced.magic_error, rel=0.01)


def test_the_supplys_error_is_unknown_where_no_protocol_is():
    (result,) = simulate(cnot_then_t(), 3, 0.03, options(shots=1))
    assert (result.magic_error, result.magic_rate, result.magic_protocols) == (None, None, {})


def test_a_ccz_state_is_injected_as_one_state():
    layout = ftcompile.compile("qreg q[3]; ccx q[0],q[1],q[2];", magic="ccz", effort=0)
    given = {"shots": 4000, "magic_error": 0.1, "inject_magic": True}
    for (result,) in (
        simulate(layout, 3, 0, workers=1, **given),
        simulate_patches(layout, 3, 0, **given),
    ):
        assert (result.magic_states, result.predicted_rate) == (1, pytest.approx(0.1))
        assert result.rate == pytest.approx(0.1, rel=0.2)


def test_keywords_options_and_objects_give_the_same_result():
    layout, fit = cnot_then_t(), ftcompile.load_calibration("si1000")
    wanted = simulate(layout, 3, 1e-4, options(shots=50, noise="si1000"))
    quiet = ftcompile.load_hardware("qubit_gate_ns_e4")
    given = {"shots": 50, "noise": "si1000", "workers": 1, "hardware": quiet}
    assert simulate(layout, 3, error_model=fit, **given) == wanted
    assert simulate(layout, 3, None, options(shots=9), calibration="si1000", **given) == wanted
    with pytest.raises(InputError, match="did you mean shots"):
        simulate(layout, 3, shot=50)
    with pytest.raises(InputError, match="already compiled; drop effort"):
        simulate(layout, 3, effort=0)


def test_a_published_formula_predicts_with_no_interval():
    layout = bare_layout("idle", [Patch((0, 0), 0, 4, "input", "ns")])
    request = SimulateRequest(9, 1e-3, None, {"error_model": "azure"})
    part = request.part(layout, cut=True)
    result = part.result("circuit-level", 9, 1e-3, Count(1, 0))
    assert (result.predicted_rate, result.predicted_low) == (pytest.approx(12e-7, rel=1e-3), None)


def test_faults_that_act_trivially_are_not_predicted():
    text = "qreg q[2]; creg c[2]; reset q; cx q[0],q[1]; h q[0]; measure q -> c; x q[0]; reset q;"
    layout = ftcompile.compile("qreg r[1];" + text + "cx r[0],q[1]; measure q[1] -> c[0];")
    (result,) = simulate(layout, 3, 1e-3, errors=400, round="seven-tick", workers=1)
    every = ftcompile.load_calibration("uniform-seven-tick").failure_rate(
        exposure(layout, 3), 3, 1e-3
    )
    assert result.predicted_rate == pytest.approx(result.rate, rel=0.3)
    assert result.predicted_rate < 0.8 * every


def test_runs_with_other_seeds_sample_one_circuit_and_add_up(adder, tmp_path):
    given = {"shots": 300, "workers": 1, "steps": (0, adder.steps // 2)}
    one, two = (
        simulate(adder, 3, 5e-4, seed=seed, csv=tmp_path / f"{seed}.csv", **given)[0]
        for seed in (1, 2)
    )
    branches = (simulate_patches(adder, 3, shots=1, branch_seed=k)[0] for k in range(4))
    assert len({each.predicted_rate for each in branches}) > 1
    assert (one.predicted_rate, one.branch_seed) == (two.predicted_rate, 0)
    joined = tmp_path / "all.csv"
    joined.write_text(text := "".join((tmp_path / f"{k}.csv").read_text() for k in (1, 2)))
    (both,) = simulate(adder, 3, 5e-4, seed=[1, 2], csv=joined, **given)
    assert (both.shots, both.errors, joined.read_text()) == (600, one.errors + two.errors, text)


def test_an_exports_seed_draws_the_branch_that_branch_seed_does(adder):
    given = {"distance": 3, "noise": NoiseModel.uniform(1e-3)}
    wanted = build_circuit(adder, **given, options=SimulateOptions(branch_seed=3).skeleton())
    without_labels = ftcompile.to_stim(adder, 3, 1e-3, seed=3)[: -wanted.num_observables]
    assert without_labels == wanted != build_circuit(adder, **given)


def test_shots_of_version_0_1_0_resume_on_the_branch_that_their_seed_drew(tmp_path):
    path = shutil.copy(STORED / "shots.csv", tmp_path)
    (saved,) = sinter.read_stats_from_csv_files(path)
    (result,) = simulate(STORED / "layout.json", 3, 1e-3, seed=5, shots=2100, csv=path, workers=1)
    (after,) = sinter.read_stats_from_csv_files(path)
    assert (saved.shots, after.shots, after.errors) == (2000, 2100, result.errors)
    assert (result.branch_seed, after.strong_id) == (5, saved.strong_id)


def test_rates_of_the_users_own_change_the_noise_and_have_no_prediction():
    rates = {"one_qubit": "0.1p", "reset": "2p", "measure": "5p", "idle": "0.1p", "wait": 2.1e-3}
    (own,) = simulate(cnot_then_t(), 3, 1e-3, options(shots=8000, rates=rates))
    named, uniform = (
        simulate(cnot_then_t(), 3, 1e-3, options(shots=8000, noise=noise))[0]
        for noise in ("si1000", "uniform")
    )
    assert own.predicted_rate is None
    assert own.rate_low < named.rate_high
    assert named.rate_low < own.rate_high
    assert own.rate_low > uniform.rate_high


def test_a_calibration_for_other_noise_is_refused():
    with pytest.raises(InputError, match="is for si1000 noise and pymatching, not for uniform"):
        simulate(cnot_then_t(), 3, 1e-3, options(calibration="si1000"))


def test_a_part_fails_less_than_the_whole_and_as_predicted(adder):
    halves = {"steps": (0, adder.steps // 2), "window": (0, 0, adder.width // 2 + 1, adder.height)}
    (whole,) = simulate(adder, 3, 5e-4, options(shots=6000))
    (part,) = simulate(adder, 3, 5e-4, options(shots=6000, **halves))
    assert 0 < part.rate_high < whole.rate_low
    assert 0.5 < part.predicted_rate / part.rate < 2


def test_a_job_too_large_is_refused_before_anything_is_built(adder, monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "machine_bytes", lambda: 2e9)
    monkeypatch.setattr(layout_tasks, "collect", None)
    with pytest.raises(InputError, match=r"detectors.* GB.* steps or window.*simulate_patches"):
        simulate(adder, [3, 25], 1e-3, options(csv=tmp_path / "shots.csv"))
    with pytest.raises(InputError, match=r"give workers=\d or fewer"):
        simulate(adder, 3, 1e-3, options(workers=64))
    assert not list(tmp_path.iterdir())


def test_the_patch_level_mode_agrees_with_the_circuit_level(adder):
    (circuit,) = simulate(adder, 3, 5e-4, options(shots=6000))
    (patch,) = simulate_patches(adder, 3, 5e-4, SimulateOptions(shots=100_000))
    assert (circuit.mode, patch.mode) == ("circuit-level", "patch-level")
    assert patch.rate == pytest.approx(circuit.rate, rel=0.35)
    assert patch.rate == pytest.approx(patch.predicted_rate, rel=0.03)


def test_the_patch_level_mode_blames_the_largest_merge(adder):
    (result,) = simulate_patches(adder, 21, 1e-3, SimulateOptions(branch="all"), top=3)
    sizes = [len(merge.route) + len(merge.operands) for merge in adder.merges()]
    worst = result.worst_operations[0]
    assert worst.route_tiles + len(worst.tiles) >= 0.8 * max(sizes)
    (x, y), most = result.worst_tiles[0].tile, result.worst_tiles[0].faults
    assert most == result.tile_faults[y, x] == result.tile_faults.max()
    assert result.faults == result.tile_faults.sum() > 100_000
    assert len(result.worst_tiles) == len(result.worst_operations) == 3


@pytest.mark.slow
def test_gidney_fails_threefold_less_at_distance_5(adder):
    three, five = simulate(adder, [3, 5], 5e-4, options(errors=200))
    assert three.rate_low > 3 * five.rate_high
    assert 0.5 < five.predicted_rate / five.rate < 2


@pytest.mark.slow
@pytest.mark.parametrize("name", SHIPPED)
def test_each_shipped_fit_still_predicts_a_compiled_adder(name):
    fit = ftcompile.load_calibration(name)
    given = options(errors=100, noise=fit.noise, round=fit.round, decoder=fit.decoder)
    (result,) = simulate("gidney:n=2", 5, 1e-3, given)
    assert 0.5 < result.predicted_rate / result.rate < 2


def test_memory_is_planned_for_a_small_distance_that_is_decoded_whole(monkeypatch):
    layout, decoder = ftcompile.compile("qreg q[1];" + "t q; h q;" * 12, effort=0), "pymatching"
    monkeypatch.setattr(plan, "WHOLE_DETECTORS", circuit_size(layout, 9).detectors)
    monkeypatch.setitem(plan.WINDOW_DETECTORS, decoder, 0)
    small, large = (worker_bytes(circuit_size(layout, d), decoder) for d in (9, 11))
    assert small > large
    monkeypatch.setattr(memory, "machine_bytes", lambda: (small - 1) / memory.USABLE_MEMORY)
    with pytest.raises(InputError, match="this machine can spare"):
        simulate(layout, [9, 11], 1e-3, shots=1)
