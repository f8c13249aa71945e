import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from ftcompile.errors import InputError
from ftcompile.support.workers import open_workers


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


@pytest.mark.slow
def test_a_worker_that_keeps_much_memory_is_not_replaced():
    def hoard(megabytes):
        vars(sys).setdefault("hoard", []).append(b"x" * (megabytes << 20))
        time.sleep(1.1)  # loky looks at a worker's memory at most once a second.
        return os.getpid()

    with open_workers(2) as pool:
        assert len({pid for _, pid in pool.run(hoard, [0, 0, 320, 320, 0, 0, 0, 0])}) <= 2
