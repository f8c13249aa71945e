"""Which round a command samples, and that shots and fits of different rounds never mix."""

import json
import shutil
from functools import cache

import pytest
import sinter
import stim

import ftcompile
from examples.benchmarks.standard_memory import standard_memory
from ftcompile.errors import InputError
from ftcompile.layout.model import Patch
from ftcompile.physical.calibration.pieces import bare_layout
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.sampling.collecting import collect
from ftcompile.physical.sampling.ledger import Ledger
from ftcompile.physical.sampling.shots import SamplingGoal, SamplingTask
from ftcompile.support.workers import Workers
from tests.compatibility.surface import STORED
from tests.physical.oracle import patch_circuit
from tests.physical.pieces import random_layout

SOURCE = "qreg q[2]; cx q[0],q[1];"


@cache
def cnot():
    return ftcompile.compile(SOURCE, effort=0)


def run(layout=None, **keywords):
    layout = layout or cnot()
    (result,) = ftcompile.simulate(layout, 3, 1e-3, **{"shots": 100, "workers": 1} | keywords)
    return result


def rounds_in(path):
    return [each.json_metadata.get("round") for each in sinter.read_stats_from_csv_files(path)]


def test_the_round_follows_the_noise_unless_it_is_named():
    assert run().round == "six-tick"
    assert run(noise="si1000").round == "seven-tick"
    assert run(rates={"measure": "5p"}).round == "seven-tick"
    other = run(noise="si1000", round="six-tick")
    assert (other.round, other.predicted_rate) == ("six-tick", None)
    with pytest.raises(InputError, match="choose six-tick or seven-tick"):
        run(round="five-tick")


def test_each_round_is_predicted_by_its_own_fit():
    six, seven = run(), run(round="seven-tick")
    assert six.predicted_rate < seven.predicted_rate
    assert run(error_model="calibrated-uniform-seven-tick") == seven
    assert run(error_model="calibrated", round="seven-tick") == seven


def test_a_calibration_that_names_no_round_is_of_seven_ticks():
    stored = STORED / "calibration-2.json"
    assert run(calibration=stored).round == "seven-tick"
    with pytest.raises(InputError, match="for the seven-tick round, not the six-tick one"):
        run(calibration=stored, round="six-tick")


def test_a_calibration_keeps_its_round(tmp_path):
    path = tmp_path / "fit.json"
    ftcompile.save_calibration("uniform", path)
    assert json.loads(path.read_text())["version"] == 3
    assert ftcompile.load_calibration(path).round == "six-tick"
    path.write_text(path.read_text().replace('"round":"six', '"round":"five'))
    with pytest.raises(InputError, match="five-tick"):
        ftcompile.load_calibration(path)


def test_shots_that_name_no_round_are_extended_and_never_pooled(tmp_path):
    path = shutil.copy(STORED / "shots-2.csv", tmp_path)
    given = {"layout": STORED / "layout.json", "seed": 5, "csv": path}
    six = run(round="six-tick", **given)
    assert (six.shots, rounds_in(path)) == (100, [None, "six-tick"])
    seven = run(shots=510, error_model="calibrated", **given)
    assert (seven.round, seven.shots) == ("seven-tick", 510)
    assert 184 <= seven.errors <= 194
    assert rounds_in(path) == [None, "six-tick"]


def test_a_program_that_loaded_the_shipped_fit_still_resumes_its_shots(tmp_path):
    path = shutil.copy(STORED / "shots-2.csv", tmp_path)
    given = {"layout": STORED / "layout.json", "seed": 5, "csv": path}
    resumed = run(calibration=ftcompile.load_calibration("uniform"), **given)
    assert resumed.round == "seven-tick"
    assert resumed == run(calibration="uniform-seven-tick", **given)


def test_a_run_that_resumes_nothing_takes_the_usual_round(tmp_path):
    path = tmp_path / "shots.csv"
    run(round="seven-tick", csv=path)
    assert run(csv=path, seed=1).round == "six-tick"
    assert run(csv=path).round == "seven-tick"


@pytest.mark.slow
def test_a_calibration_resumes_in_the_round_of_its_shots(tmp_path):
    path = tmp_path / "shots.csv"
    given = {"distances": [3, 5, 7], "ps": [3e-3, 4e-3], "errors": 10, "work": 1, "workers": 1}
    first = ftcompile.calibrate(round="seven-tick", csv=path, **given)
    assert set(rounds_in(path)) == {None}
    assert ftcompile.calibrate(csv=path, **given) == first


@pytest.mark.slow
def test_an_idle_patch_fails_about_as_often_as_the_textbook_memory():
    idle = bare_layout("idle", [Patch((0, 0), 0, 1, "input", "ns")])
    circuits = standard_memory(7, 7, 3e-3), Lowering(idle, 7, NoiseModel.uniform(3e-3)).circuit()
    tasks = [
        SamplingTask(
            label="", build=each.copy, decoder="pymatching", metadata={}, goal=SamplingGoal(40_000)
        )
        for each in circuits
    ]
    textbook, ours = collect(tasks, Workers(), Ledger())
    assert textbook.errors > 100
    assert 0.8 < ours.errors / textbook.errors < 1.4


def test_an_export_with_many_observables_is_one_that_stim_decomposes(tmp_path):
    wide = ftcompile.compile("qreg q[33]; h q;", effort=0)
    with pytest.warns(UserWarning, match="so this circuit has seven-tick rounds"):
        assert ftcompile.to_stim(wide) == ftcompile.to_stim(wide, round="seven-tick")
    first, second = ftcompile.export(wide, tmp_path / "wide.stim", round="six-tick").notes
    assert "six-tick rounds" in first
    assert "stim cannot decompose" in second


def test_the_loops_of_an_export_hold_whole_ticks():
    exported = ftcompile.to_stim(cnot(), 7)
    loops = [k for k, each in enumerate(exported) if each.name == "REPEAT"]
    assert loops
    for k in loops:
        assert exported[k - 1].name == exported[k].body_copy()[-1].name == "TICK"
    sampled = Lowering(cnot(), 7, NoiseModel.uniform(1e-3)).circuit()
    assert exported[: -exported.num_observables].flattened() == sampled.flattened()


def test_exported_observables_are_labelled_with_the_qubits_of_the_source(tmp_path):
    ftcompile.export("qreg q[2]; cx q[0],q[1]; h q[1];", tmp_path / "cx.stim")
    circuit = stim.Circuit.from_file(tmp_path / "cx.stim")
    tags = [instruction.tag for instruction in circuit[-4:]]
    assert circuit.num_observables == 4
    for tag in tags:
        ends = [
            stim.PauliString("*".join(word[0] + word[4] for word in side.split()))
            for side in tag.split(" xor ")[0].split(" -> ")
        ]
        flow = stim.Flow(input=ends[0], output=ends[1])
        assert stim.Circuit("CX 0 1\nH 1").has_flow(flow, unsigned=True)


@pytest.mark.parametrize("seed", range(3))
def test_each_label_is_a_flow_of_the_circuit_with_one_qubit_a_patch(seed):
    layout = random_layout(seed)
    circuit = Lowering(layout, 3, NoiseModel()).labelled_circuit()
    small, records = patch_circuit(layout)

    def operator(words):
        numbered = [word[0] + word.lstrip("XYZ:patch") for word in words.split() if word != "1"]
        return stim.PauliString("*".join(numbered))

    for instruction in circuit[-circuit.num_observables :]:
        ends, _, bits = instruction.tag.partition(" xor ")
        before, after = map(operator, ends.split(" -> "))
        measurements = [records[int(bit[1:])] for bit in bits.split()]
        flow = stim.Flow(input=before, output=after, measurements=measurements)
        assert small.has_flow(flow, unsigned=True), instruction.tag
