"""A pool of workers on a Dask cluster."""

import queue
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ftcompile.errors import InputError
from ftcompile.support.arguments import argument
from ftcompile.support.workers.calls import RemoteCall
from ftcompile.support.workers.pool import POLL_S, Input, Workers

CONNECT_TIMEOUT_S = 10.0
NO_WORKER_TIMEOUT_S = 120.0


class ClusterPool(Workers):
    """The workers of one Dask scheduler, which may come and go."""

    def __init__(self, client: Any, address: str) -> None:
        super().__init__()
        self._client = client
        self._address = address
        self._job_of_future: dict[Any, Any] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = 0
        self._checked_at = -POLL_S
        self._had_workers_at = time.monotonic()

    @property
    def capacity(self) -> int:
        self._check_health()
        return 2 * max(self._threads, 1)  # A second job for each hides the network's delay.

    @property
    def memory_bytes(self) -> int | None:
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        limited = [worker for worker in workers if worker["memory_limit"]]
        shares = [worker["memory_limit"] // worker["nthreads"] for worker in limited]
        return min(shares, default=None)

    @property
    def pending(self) -> int:
        return len(self._job_of_future)

    def submit(self, function: Callable[[Input], Any], job: Input) -> None:
        # Dask looks inside tuples and lists for tasks of its own; the call hides the job from it.
        future = self._client.submit(RemoteCall(function, job), pure=False)
        self._job_of_future[future] = job
        future.add_done_callback(self._finished.put)

    def take(self, waiting: Callable[[], None] | None = None) -> tuple[Any, Any]:
        while True:
            try:
                future = self._finished.get(timeout=POLL_S)
            except queue.Empty:
                self._check_health()
                if waiting is not None:
                    waiting()
                continue
            if future in self._job_of_future:
                return self._job_of_future.pop(future), future.result()

    def abandon(self) -> None:
        if self._job_of_future:
            self._client.cancel(list(self._job_of_future))
            self._job_of_future.clear()

    def _check_health(self) -> None:
        """Count the workers' threads, and give up on a cluster that is lost or stays empty."""
        now = time.monotonic()
        if now - self._checked_at < POLL_S:
            return
        if self._client.status != "running":
            raise ConnectionError
        self._threads = sum(self._client.nthreads().values())
        self._checked_at = now
        if self._threads:
            self._had_workers_at = now
        elif now - self._had_workers_at > NO_WORKER_TIMEOUT_S:
            raise InputError(
                f"the cluster at {self._address} has had no worker for {NO_WORKER_TIMEOUT_S:g} s; "
                f"start some with: dask worker {self._address}"
            )


@contextmanager
def join_cluster(address: str) -> Iterator[Workers]:
    """Connect to a scheduler. Within the block, each of Dask's failures becomes one line."""
    try:
        dask = import_module("distributed")
    except ImportError:
        raise InputError(
            f'{argument("cluster")} needs Dask: run pip install ".[cluster]"'
        ) from None
    hint = "give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786"
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError(f"the cluster's address is empty; {hint}")
    try:
        client = dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(f"no Dask scheduler answers at {address}; {hint}") from None
    try:
        yield ClusterPool(client, address)
    except dask.KilledWorker:
        raise InputError(
            f"one job killed several workers at {address}, most likely for lack of memory"
        ) from None
    except (
        ConnectionError,
        dask.comm.CommClosedError,
        dask.client.ClosedClientError,
        dask.client.FutureCancelledError,
    ):
        raise InputError(f"lost the Dask scheduler at {address}") from None
    finally:
        client.close()
