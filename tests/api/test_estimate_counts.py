"""Forecasts from counts alone."""

import json
import re
from types import SimpleNamespace

import pytest

import ftcompile
from ftcompile.cli.app import run

QUICK = {"error_model": "gidney-2025", "magic": "ccz"}


def forecast(options, **request):
    return ftcompile.estimate(f"counts:{options}", **QUICK | request)


def test_a_forecast_says_that_it_is_one_and_that_it_is_serial():
    result = forecast("qubits=1200,toffolis=9e7")
    (block,) = result.blocks
    assert (block.calls, block.routed, result.routed_share) == (1, False, 0)
    assert result.ccz_states == 90_000_000
    assert result.within_budget
    assert result.layout is None
    assert result.physical_qubits > 1200 * 2 * (result.distance + 1) ** 2
    assert result.runtime_s > 9e7 * result.hardware.reaction_time_s
    text = " ".join(text for _, text in result.rows())
    assert "none routed" in text
    assert "serial" in text
    assert re.search(r"within [\d.]+ times the routed price", text)


def test_no_depth_is_a_depth_of_every_gate_and_less_depth_is_quicker():
    serial = forecast("qubits=100,toffolis=1e4")
    stated = forecast("qubits=100,toffolis=1e4,depth=1e4")
    assert stated.qubit_rounds == serial.qubit_rounds
    assert "serial" not in " ".join(stated.notes)
    assert forecast("qubits=100,toffolis=1e4,depth=1e3").rounds < serial.rounds / 2


def test_rotations_take_t_gates_and_a_share_of_the_budget():
    result = forecast("qubits=10,rotations=1000", magic="cultivation")
    assert 0 < result.rotation_error <= result.budget / 2
    # Mixed words have about 1.5 log2(1 / error) T gates each, here at 3e-7.
    assert 30_000 < result.t_states < 40_000
    finer = forecast("qubits=10,rotations=1000", magic="cultivation", rotation_error=1e-6)
    assert finer.rotation_error == pytest.approx(1e-6)
    assert finer.t_states > result.t_states


def test_limits_hold_and_an_impossible_one_is_refused_with_one_that_works():
    free = forecast("qubits=50,toffolis=1e4")
    limit = int(0.8 * free.physical_qubits)
    assert forecast("qubits=50,toffolis=1e4", max_qubits=limit).physical_qubits <= limit
    with pytest.raises(ftcompile.InputError, match=r"max_qubits=(\d+)") as refused:
        forecast("qubits=50,toffolis=1e4", max_qubits=1000)
    nearest = int(re.search(r"max_qubits=(\d+)", str(refused.value))[1])
    assert forecast("qubits=50,toffolis=1e4", max_qubits=nearest).physical_qubits <= nearest


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["gidney:n=10", "lookup:address=4,n=6", "draper:n=6"])
def test_a_forecast_is_within_twice_the_routed_price(spec):
    counts = ftcompile.count(spec)
    options = f"qubits={counts.qubits},toffolis={counts.toffoli_count}"
    guess = ftcompile.estimate(f"counts:{options},depth={counts.reaction_depth}")
    assert 0.5 < guess.qubit_rounds / ftcompile.estimate(spec, effort=0).qubit_rounds < 2


def test_an_algorithm_summary_is_read_as_its_counts():
    summary = type("AlgorithmSummary", (), {"__module__": "qualtran.surface_code"})()
    summary.n_algo_qubits = 40
    summary.n_logical_gates = SimpleNamespace(toffoli=1, and_bloq=20, cswap=300, t=7, rotation=0)
    assert ftcompile.load(summary).name == "counts:qubits=40,toffolis=321,t=7"

    summary.n_logical_gates = SimpleNamespace(toffoli=9.5, and_bloq=0, cswap=0, t=0, rotation=80)
    summary.n_rotation_layers = 4
    program = ftcompile.load(summary)
    assert program.name == "counts:qubits=40,toffolis=10,rotations=80,depth=14"
    assert "in series" in program.notes[0]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("counts", "needs qubits"),
        ("counts:toffolis=5", "needs qubits"),
        ("counts:qubits=0", "from 1 to"),
        ("counts:qubits=2,toffolis=1", "needs 3 qubits"),
        ("counts:qubits=5,tofolis=1", "toffolis"),
        ("counts:qubits=5,t=-1", "whole number"),
        ("counts:qubits=5,t=1.5", "whole number"),
        ("counts:qubits=5,t=nan", "whole number"),
        ("counts:qubits=5,t=1e999999", "whole number"),
        ("counts:qubits=5,t=1,t=2", "twice"),
        ("counts:qubits=5,t=1,depth=0", "depth is 0"),
    ],
)
def test_bad_counts_are_refused(spec, message):
    with pytest.raises(ftcompile.InputError, match=message):
        ftcompile.estimate(spec)


def test_the_command_prints_json_and_has_no_layout_to_save(capsys, tmp_path):
    line = ["estimate", "counts:qubits=5,t=100", "--magic", "cultivation"]
    assert run([*line, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["routed_share"] == 0
    assert run([*line, "-o", str(tmp_path / "out.json")]) == 2
    assert "no layout" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_sweep_says_that_it_is_a_forecast(capsys, tmp_path):
    table = tmp_path / "sweep.tex"
    line = ["sweep", "counts:qubits=5,t=100", "--magic", "cultivation", "--workers", "1"]
    assert run([*line, "-o", str(table)]) == 0
    assert "(100% forecast)" in capsys.readouterr().out
    assert r"(100\% forecast)" in table.read_text()


def test_cultivation_takes_no_more_qubits_than_the_chip_has():
    result = forecast("qubits=10,t=30000", magic="cultivation")
    assert min(result.qubit_split.values()) > 0
    assert sum(result.qubit_split.values()) == result.physical_qubits
