"""Commands that are stopped by a signal, each in a process group of its own."""

import csv
import os
import signal
import subprocess
import sys

import pytest

from ftcompile.cli import stopping

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")

# A line for every finished row, and a pause in the saving that lasts until standard input ends.
TALKATIVE = """
import pathlib, sys
from ftcompile.cli import app, progress
progress.LOG_INTERVAL_S = 0
replace = pathlib.Path.replace
def slowly(draft, target):
    print("saving", file=sys.stderr, flush=True)
    sys.stdin.read()
    return replace(draft, target)
pathlib.Path.replace = slowly
app.main()
"""


def started(arguments, folder):
    return subprocess.Popen(
        [sys.executable, "-c", TALKATIVE, *map(str, arguments)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PATH": str(folder)},  # No pgrep, as in a slim container.
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def wait_for(text, process):
    assert any(text in line for line in process.stderr)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.killpg, signal.SIGTERM), (os.kill, signal.SIGTERM)],
)
def test_a_sweep_that_is_signalled_twice_keeps_its_rows(tmp_path, send, number):
    output = tmp_path / "rows.csv"
    rates = ",".join(f"{index}e-6" for index in range(100, 1100))
    sweep = ["sweep", "gidney:n=2", "-p", rates, "--effort", 0, "--workers", 2, "-o", output]
    with started(sweep, tmp_path) as process:
        wait_for("estimates", process)
        send(process.pid, number)
        wait_for("saving", process)
        send(process.pid, number)
        # The pipe ends only when every worker has gone too.
        errors = process.communicate(timeout=120)[1]
    assert "Traceback" not in errors
    assert "the sweep is partial" in errors
    assert process.returncode == 128 + number
    assert list(tmp_path.iterdir()) == [output]
    assert 1 <= len(list(csv.DictReader(output.read_text().splitlines()))) < 1000


def test_sigterm_while_writing_leaves_the_old_file_and_no_other(tmp_path):
    output = tmp_path / "adder.qasm"
    output.write_text("old")
    with started(["circuit", "gidney:n=2", "-o", output], tmp_path) as process:
        wait_for("saving", process)
        process.terminate()
        assert process.communicate(timeout=120)[1] == ""
    assert process.returncode == 143
    assert list(tmp_path.iterdir()) == [output]
    assert output.read_text() == "old"


def test_a_signal_after_the_grace_stops_the_saving_too(monkeypatch):
    handlers = {}
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    monkeypatch.setattr(stopping, "GRACE_S", 0)
    stopping.StopSignals()
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            handlers[signal.SIGTERM](signal.SIGTERM, None)
