"""A real Dask scheduler and workers, each a process of its own on loopback."""

import json
import socket
import subprocess
import sys
import time

import pytest

from ftcompile.api.options.simulate import SimulateOptions
from ftcompile.api.simulate import simulate
from ftcompile.errors import InputError
from ftcompile.physical.sampling import collecting
from ftcompile.support import workers
from ftcompile.support.workers import cluster as cluster_pool
from tests.checks.samples import cnot_then_t

distributed = pytest.importorskip("distributed")
LOOPBACK = "127.0.0.1"


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, count, memory="2GB"):
        file = self.folder / "scheduler.json"
        self._dask("scheduler", "--port", "0", "--scheduler-file", file)
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for _ in range(count):
            limits = ("--nthreads", "1", "--memory-limit", memory, "--local-directory", self.folder)
            self._dask("worker", address, "--no-nanny", *limits)
        if count:
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(count, timeout=120)
        return address

    def _dask(self, role, *arguments):
        private = ("--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0")
        command = [sys.executable, "-m", "dask", role, *map(str, arguments), *private]
        self.processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def run(progress=None, **where):
    options = SimulateOptions(shots=80_000, **where)
    return simulate(cnot_then_t(), [3], [5e-4, 1e-3], options, progress=progress)


@pytest.mark.slow
def test_a_worker_killed_mid_run_changes_nothing(cluster, monkeypatch):
    address, killed_at = cluster.start(2), []
    monkeypatch.setattr(collecting, "JOB_SECONDS", 0.05)

    def kill_one(_, done, total):
        if done > 0 and not killed_at:
            cluster.processes[-1].kill()
            killed_at.append(done / total)

    assert run(kill_one, cluster=address) == run(workers=1)
    assert 0 < killed_at[0] < 0.5
    assert cluster.processes[-1].wait(timeout=10) != 0


@pytest.mark.slow
def test_small_workers_and_a_lost_scheduler_each_give_one_line(cluster, monkeypatch):
    monkeypatch.setattr(cluster_pool, "CONNECT_TIMEOUT_S", 3.0)
    address = cluster.start(1, memory="600MB")
    with pytest.raises(InputError, match="smallest worker of the cluster"):
        simulate(cnot_then_t(), 25, 1e-3, SimulateOptions(cluster=address))
    with (
        pytest.raises(InputError, match="lost the Dask scheduler"),
        workers.open_workers(cluster=address) as pool,
    ):
        pool.submit(time.sleep, 60)
        cluster.processes[0].kill()
        pool.take()


@pytest.mark.slow
def test_a_cluster_without_workers_does_not_wait_for_ever(cluster, monkeypatch):
    monkeypatch.setattr(cluster_pool, "NO_WORKER_TIMEOUT_S", 1.0)
    with pytest.raises(InputError, match="start some with: dask worker"):
        run(cluster=cluster.start(0))


def test_an_address_where_nothing_listens(monkeypatch):
    monkeypatch.setattr(cluster_pool, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run(cluster=f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}")


def test_an_empty_address_does_not_start_a_cluster():
    with pytest.raises(InputError, match="address is empty"):
        run(cluster="")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        run(cluster="")
