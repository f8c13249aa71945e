import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from ftcompile.errors import InputError
from ftcompile.support.workers import core_count, open_workers
from ftcompile.support.workers.cores import quota_in_cores


def test_jobs_are_drawn_only_as_there_is_room():
    seen = []
    with open_workers(1) as pool:
        for _, result in pool.run(abs, (-n for n in range(100) if len(seen) < 3)):
            seen.append(result)
    assert seen == [0, 1, 2]


def test_processes_return_results_and_raise_what_a_job_raised():
    with open_workers(2) as pool:
        assert dict(pool.run(abs, range(-6, 0))) == {-n: n for n in range(1, 7)}
        with pytest.raises(ValueError, match="invalid literal"):
            list(pool.run(int, ["one"]))


def test_a_killed_worker_is_replaced_and_the_others_go_on(tmp_path):
    def work(job):
        if job == "fatal" and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        while job == "long" and not (tmp_path / "again").exists():
            with (tmp_path / "pids").open("a") as file:
                print(os.getpid(), file=file)
            time.sleep(0.02)
        (tmp_path / "again").touch()
        return os.getpid()

    with open_workers(2) as pool:
        assert len(done := dict(pool.run(work, ["long", "fatal"]))) == 2
    pids = (tmp_path / "pids").read_text().split() if (tmp_path / "pids").exists() else []
    assert set(map(int, pids)) <= {done["long"]}


def test_a_worker_killed_between_jobs_is_replaced_and_waiting_is_reported():
    def pid_after(seconds):
        time.sleep(seconds)
        return os.getpid()

    ticks = []
    with open_workers(1, apart=True) as pool:
        ((_, first),) = pool.run(pid_after, [0])
        os.kill(first, signal.SIGTERM)
        pool.submit(pid_after, 0.6)
        assert pool.take(lambda: ticks.append(1))[1] not in (first, os.getpid())
    assert ticks


def test_a_job_that_kills_every_worker_gives_one_line():
    with pytest.raises(InputError, match="3 worker processes in turn"), open_workers(2) as pool:
        list(pool.run(os._exit, [1]))


def test_no_thread_outlives_the_workers():
    before = set(threading.enumerate())
    for _ in range(3):
        with open_workers(2) as pool:
            list(pool.run(abs, [-2, -1]))
        assert set(threading.enumerate()) <= before


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from ftcompile.support.workers import open_workers\n"
        "print('start')\n"
        "with open_workers(2) as pool:\n"
        "    print(sorted(result for _, result in pool.run(abs, [-2, -1])))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("start\n[1, 2]\n", "")


@pytest.mark.parametrize(
    ("workers", "cluster", "message"),
    [(0, None, "workers is 0"), (2, "", "workers or cluster")],
)
def test_bad_choices(workers, cluster, message):
    with pytest.raises(InputError, match=message):
        open_workers(workers, cluster)


def test_a_pool_without_work_starts_nothing(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    with open_workers(2) as pool:
        assert list(pool.run(abs, [])) == []
        with pytest.raises(InputError, match="cannot start a worker process"):
            list(pool.run(abs, [1]))


def test_workers_keep_their_state_from_run_to_run_and_end_with_the_block(monkeypatch):
    def count_call(_):
        vars(sys).setdefault("calls", []).append(None)
        return os.getpid(), len(sys.calls)

    monkeypatch.setenv("PATH", "/nonexistent")  # Ending them needs no pgrep.
    with open_workers(2) as pool:
        calls = dict(result for _ in range(5) for _, result in pool.run(count_call, "ab"))
        pool.submit(time.sleep, 600)
    assert list(calls.values()) == [5, 5]
    for pid in calls:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_a_run_gets_nothing_that_an_earlier_one_left():
    with open_workers(2) as pool:
        with pytest.raises(ValueError, match="invalid literal"):
            list(pool.run(int, ["one", "two", "three"]))
        unfinished = pool.run(abs, [-7, -8, -9])
        next(unfinished)
        assert dict(pool.run(abs, [-1, -2, -3])) == {-1: 1, -2: 2, -3: 3}
        with pytest.raises(RuntimeError, match="abandoned"):
            next(unfinished)


def test_printing_large_messages_and_odd_values_do_not_confuse_the_pipes(tmp_path, monkeypatch):
    class Local(Exception):
        def __init__(self, first, second):
            super().__init__(first + second)

    def echo(job):
        print("noise")
        os.write(1, b"noise")
        if job == "raise":
            raise Local("not ", "picklable")
        return Local if job == "class" else job

    (tmp_path / "sitecustomize.py").write_text("print('a banner', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    jobs = [bytes(3_000_000), "class"]
    with open_workers(1, apart=True) as pool:
        assert [result for _, result in pool.run(echo, jobs)] == [jobs[0], Local]
        with pytest.raises(RuntimeError, match="not picklable") as caught:
            list(pool.run(echo, ["raise"]))
    assert "in echo" in str(caught.value.__cause__)


def test_a_worker_may_open_a_pool_but_by_default_stays_on_its_core():
    def nested(workers):
        with open_workers(workers) as pool:
            return {pid for _, pid in pool.run(lambda _: os.getpid(), "ab")} - {os.getpid()}

    with open_workers(1, apart=True) as pool:
        others = dict(pool.run(nested, [None, 2]))
    assert len(others[None]) == 0
    assert len(others[2]) == 2


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_daemonic_process_may_open_a_pool():
    def work():
        assert core_count() == 1
        with open_workers(2) as pool:
            assert dict(pool.run(abs, [-1])) == {-1: 1}

    process = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    process.start()
    process.join(120)
    assert process.exitcode == 0


def test_a_busy_worker_does_not_outlive_a_killed_parent():
    script = (
        "import time\n"
        "from ftcompile.support.workers import open_workers\n"
        "with open_workers(2) as pool:\n"
        "    list(pool.run(lambda _: (print('busy'), time.sleep(600)), [0]))\n"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as parent:
        assert parent.stderr.readline() == b"busy\n"
        parent.kill()
        # The worker shares this pipe, which therefore ends only when the worker does.
        assert parent.communicate(timeout=120)[1] == b""


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, None),
        ({"cpu.max": "max 100000\n"}, None),
        ({"cpu.max": "250000 100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
    ],
)
def test_the_quota_of_a_container(tmp_path, files, cores):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert quota_in_cores(tmp_path) == cores
