import json
import os
import signal
import subprocess
import sys
import time

import pytest
import sinter

from ftcompile.layout.storage import save_layout
from tests.checks.samples import cnot_then_t

EAGER = """
from ftcompile.physical.sampling import collecting
from ftcompile.cli.app import main
collecting.JOB_SECONDS = 0.05
main()
"""


@pytest.fixture
def layout(tmp_path):
    save_layout(cnot_then_t(), tmp_path / "layout.json")
    return tmp_path / "layout.json"


def test_json_is_a_list_with_the_same_bytes_on_any_number_of_workers(cli, layout):
    command = ("simulate", layout, "-d", "3", "-p", "5e-4,1e-3", "--shots", 3000, "--json")
    one, two = (cli(*command, "--workers", workers) for workers in (1, 2))
    assert one == two
    assert one.out != cli(*command, "--workers", 1, "--seed", 1).out
    rows = json.loads(one.out)
    assert [(row["distance"], row["p"], row["shots"]) for row in rows] == [
        (3, 5e-4, 3000),
        (3, 1e-3, 3000),
    ]
    for row in rows:
        assert row["rate_low"] < row["rate"] == row["errors"] / 3000 < row["rate_high"]
        assert 0.5 < row["predicted_rate"] / row["rate"] < 2


def test_the_table_and_the_plot_show_a_bound_where_no_error_was_seen(cli, layout, tmp_path):
    plot = tmp_path / "rates.svg"
    flags = ("-d", "3", "-p", "0,1e-6,2e-3", "--shots", 1000, "--workers", 1, "--plot", plot)
    result = cli("simulate", layout, *flags)
    assert (result.status, result.err) == (0, "")
    assert "< 3.68e-03" in result.out
    assert "error rate p" in plot.read_text()


def test_the_patch_level_mode_says_what_it_is(cli, layout, tmp_path):
    command = ("simulate", layout, "--patch-level", "-d", "15", "--errors", 1000)
    text = cli(*command, "--plot", tmp_path / "tiles.png").out
    assert all(words in text for words in ("patch-level", "Worst operations", "Worst tiles"))
    assert (tmp_path / "tiles.png").read_bytes().startswith(b"\x89PNG")
    (row,) = json.loads(cli(*command, "--json").out)
    assert row["mode"] == "patch-level"
    assert 1000 <= row["errors"] <= row["faults"] == sum(row["faults_by_kind"].values())
    assert cli(*command).out == text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-d 4", "must be odd"),
        ("-d 3,x", "cannot read -d"),
        ("-p nan", "p is nan"),
        ("-p 0.7", "from 0 to 0.5"),
        ("--shots 0", "shots is 0"),
        ("--errors -1", "errors is -1"),
        ("--seed -1", "must not be negative"),
        ("--seed 1,1", "several that differ"),
        ("--branch all --branch-seed 1", "--branch-seed has no effect with --branch all"),
        ("--error-model azure --calibration uniform", "name the same thing"),
        ("--error-model calibrated-si1000", "match its --noise"),
        ("--decode-steps -1", "--decode-steps is -1"),
        ("--noise pink", "unknown noise model"),
        ("--rates idle", "cannot read --rates"),
        ("--rates idle=lots", "multiple like 5p"),
        ("--rates gate=1e-3", "unknown error rate"),
        ("--decoder mine", "unknown decoder"),
        ("--branch some", "unknown branch"),
        ("--steps 0:999", "run past the layout"),
        ("--window 0:1", "cannot read --window"),
        ("--magic-error 2", "magic-state error is 2"),
        ("--inject-magic -p 3e-2", "give --magic-error"),
        ("--plot rates.bmp", "must end in"),
        ("--plot missing/rates.png", "folder that exists"),
        ("--plot a.png --csv a.png", "would overwrite"),
        ("--calibration missing.json", "cannot read it"),
        ("--workers 0", "workers is 0"),
        ("--patch-level -p 0.1", "below the calibrated threshold"),
        ("--patch-level --rates idle=0", "needs a fit"),
        ("--patch-level --csv a.csv", "drop --csv"),
    ],
)
def test_bad_input_gives_one_line(cli, layout, flags, message, monkeypatch):
    monkeypatch.chdir(layout.parent)
    status, out, err = cli("simulate", layout, *flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert list(layout.parent.iterdir()) == [layout]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_a_run_resumes_after_ctrl_c_and_after_a_kill(cli, layout, tmp_path):
    csv = tmp_path / "shots.csv"
    command = ["simulate", layout, "-d", "3", "-p", "2e-3", "--json", "--workers", "2"]

    def rows():
        return csv.read_bytes().count(b"\n") if csv.exists() else 1

    def stopped_by(stop):
        before, deadline = rows(), time.monotonic() + 120
        with subprocess.Popen(
            [sys.executable, "-c", EAGER, *command, "--csv", csv, "--shots", str(10**8)],
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        ) as process:
            while rows() == before and process.poll() is None and time.monotonic() < deadline:
                time.sleep(0.05)
            stop(process)
            # The pipe closes only when every worker has gone too.
            return process.communicate(timeout=60)[1], process.returncode

    err, status = stopped_by(lambda process: os.killpg(process.pid, signal.SIGINT))
    assert status == 130
    assert err.endswith(f"resume from {csv}\n")
    assert "Traceback" not in err
    assert stopped_by(lambda process: process.kill())[1] == -signal.SIGKILL
    (saved,) = sinter.read_stats_from_csv_files(csv)
    command += ["--shots", saved.shots + 5000]
    assert cli(*command, "--csv", csv).out == cli(*command).out


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
@pytest.mark.parametrize(
    ("megabytes", "distance", "status"), [(200, 3, 2), (450, 3, 2), (700, 15, 2), (600, 3, 0)]
)
def test_ulimit_is_heeded(layout, megabytes, distance, status):
    import resource

    flags = f"-d {distance} --shots 9 --plot {layout.with_name('rates.png')}"
    done = subprocess.run(
        [sys.executable, "-m", "ftcompile", "simulate", layout, *flags.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes * 10**6,) * 2),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == status
    assert done.stderr.count("\n") == done.stderr.count("ulimit -v") == status // 2
