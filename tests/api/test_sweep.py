import csv
import json
from dataclasses import replace

import pytest

import ftcompile
from ftcompile import InputError, estimate, load_hardware, sweep

QUICK = {"error_model": "fowler-gidney", "magic": "factory", "effort": 0}
GRID = {"p": [1e-4, 7e-4, 0.02], "budget": [1e-3, 1e-8]}


@pytest.fixture(scope="module")
def rows():
    return sweep("gidney:n=2", workers=1, **GRID, **QUICK)


def test_each_row_is_what_estimate_gives_or_its_refusal(rows):
    assert [(row.p, row.budget) for row in rows] == [
        (p, b) for p in GRID["p"] for b in GRID["budget"]
    ]
    for row in rows[:4]:
        e = estimate(row.source, hardware=load_hardware(p=row.p), budget=row.budget, **QUICK)
        assert (row.distance, row.qubit_rounds, row.error) == (e.distance, e.qubit_rounds, e.error)
        assert row.interpolated == (row.p == 7e-4)
    assert all("threshold" in row.refused and row.distance is None for row in rows[4:])
    assert rows._repr_html_().count("<tr>") == 7


@pytest.mark.slow
def test_the_command_writes_csv_and_a_plot(cli, tmp_path):
    lists = "--hardware", "gidney-2025,qubit_gate_ns_e4", "--budget", "1e-3", "--budget", "1e-6"
    files = "-o", tmp_path / "rows.csv", "--plot", tmp_path / "rows.svg"
    result = cli("sweep", "gidney:n=2", *lists, *files, "--effort", 0, "--workers", 1, "--json")
    with (tmp_path / "rows.csv").open() as file:
        saved = [(r["hardware"], int(r["physical_qubits"])) for r in csv.DictReader(file)]
    assert saved == [(r["hardware"], r["physical_qubits"]) for r in json.loads(result.out)]
    assert len(set(saved)) == 4
    assert "qubit_gate_ns_e4" in (tmp_path / "rows.svg").read_text()


def test_different_inputs_of_one_name_are_told_apart():
    machines = [load_hardware(reaction_time=time) for time in ("20us", "1ms")]
    models = [ftcompile.load_calibration(noise) for noise in ("uniform", "si1000")]
    circuits = ["qreg q[1]; x q[0];", "qreg q[2]; x q[0];"]
    rows = sweep(circuits, hardware=machines, error_model=models, effort=0, workers=1)
    assert len({(row.source, row.hardware, row.error_model) for row in rows}) == 8
    assert rows[-1].hardware.endswith("(1 us rounds, 1 ms reaction)")


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    machine = replace(load_hardware(), name="=1+1")
    layout = ftcompile.compile("gidney:n=2", effort=0)
    sweep(layout, hardware=machine, csv=tmp_path / "rows.csv", workers=1)
    assert ",'=1+1," in (tmp_path / "rows.csv").read_text()


def test_a_stopped_sweep_keeps_its_rows(tmp_path):
    def stop(text, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep("gidney:n=2", csv=tmp_path / "rows.csv", progress=stop, workers=1, **GRID, **QUICK)
    assert (tmp_path / "rows.csv").read_text().count("\n") == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": []}, "p is empty"),
        ({"p": [1e-3, 2]}, "p is 2"),
        ({"budget": [1e-3, 0]}, "the budget is 0"),
        ({"p": 0.02}, "every point of the sweep was refused"),
        ({"plot": "rows.gif"}, "must end in"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        sweep("gidney:n=2", workers=1, **options)


@pytest.mark.slow
def test_processes_and_a_dask_cluster_give_the_same_rows(rows):
    assert sweep("gidney:n=2", workers=2, **GRID, **QUICK) == rows
    distributed = pytest.importorskip("distributed")
    size = {"n_workers": 1, "threads_per_worker": 1}
    with distributed.LocalCluster(host="127.0.0.1", dashboard_address=None, **size) as cluster:
        assert sweep("gidney:n=2", cluster=cluster.scheduler_address, **GRID, **QUICK) == rows


def test_widths_radices_and_reaction_times_are_swept(cli, tmp_path):
    lists = ["-n", "2-3", "-r", "1,2", "--reaction-time", "1us,100us"]
    fixed = ["--magic", "border", "--floorplan", "paired", "--effort", 0, "--workers", 1]
    table = tmp_path / "rows.tex"
    result = cli("sweep", "gidney", "higher-radix:n=5", *lists, *fixed, "-o", table, "--json")
    rows = json.loads(result.out)
    sources = ["gidney:n=2", "gidney:n=3", "higher-radix:n=5,r=1", "higher-radix:n=5,r=2"]
    assert [(row["source"], row["reaction_time_s"]) for row in rows] == [
        (source, pytest.approx(time)) for source in sources for time in (1e-6, 1e-4)
    ]
    assert rows[0]["runtime_s"] < rows[1]["runtime_s"]
    lines = table.read_text().splitlines()
    assert lines[0].startswith(r"\begin{tabular}")
    for row, line in zip(rows, lines[4:-2], strict=True):
        assert line.startswith(row["source"])
        assert f"& {row['physical_qubits']:,} &" in line


@pytest.mark.parametrize(
    ("options", "message"),
    [({"r": [2]}, "r has no effect"), ({"n": 4}, "n has no effect"), ({"n": []}, "n is empty")],
)
def test_a_list_that_fills_in_nothing_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        sweep("gidney:n=2", workers=1, **options)
