"""Run jobs on this machine's cores or on a Dask cluster, and take the results as they finish."""

import os
import queue
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

from ftcompile.errors import InputError
from ftcompile.support.arguments import argument, same_wording

Job = TypeVar("Job")
Result = TypeVar("Result")


MAX_WORKERS = 4096
CONNECT_TIMEOUT_S = 10.0
NO_WORKER_TIMEOUT_S = 120.0
MOST_DEATHS = 3
"""A job that this many workers died on is taken to be the cause."""
_POLL_S = 0.5
_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    # loky would take a large decoder that a worker keeps for a leak, and restart the worker.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}


class Workers:
    """Somewhere to run jobs. This base class runs them in the calling process, one by one.

    Functions must be importable, and jobs and results picklable. What a job raises is raised again
    where its result is taken.
    """

    def __init__(self) -> None:
        self._waiting: list[tuple[Callable[[Any], Any], Any]] = []

    @property
    def capacity(self) -> int:
        """How many jobs in flight keep every worker busy."""
        return 1

    @property
    def memory_bytes(self) -> int | None:
        """The memory that one job may take on the smallest worker of a cluster, if known."""
        return None

    @property
    def pending(self) -> int:
        """How many jobs were submitted and not yet taken."""
        return len(self._waiting)

    def submit(self, function: Callable[[Job], Any], job: Job) -> None:
        self._waiting.append((function, job))

    def take(self, waiting: Callable[[], None] | None = None) -> tuple[Any, Any]:
        """Wait for any pending job, and return it with its result.

        While other processes work, `waiting` is called about twice a second.
        """
        function, job = self._waiting.pop(0)
        return job, function(job)

    def run(
        self, function: Callable[[Job], Result], jobs: Iterable[Job]
    ) -> Iterator[tuple[Job, Result]]:
        """Yield each job with its result, in the order they finish.

        A job is drawn only when there is room for it, so a generator may prune by earlier results.
        """
        for job in jobs:
            self.submit(function, job)
            while self.pending >= self.capacity:
                yield self.take()
        while self.pending:
            yield self.take()


class _Futures(Workers):
    """Workers behind executors whose futures call back when they are done."""

    def __init__(self) -> None:
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def _next_finished(self, waiting: Callable[[], None] | None) -> Any:
        while True:
            try:
                return self._finished.get(timeout=_POLL_S)
            except queue.Empty:
                self._check_health()
            if waiting is not None:
                waiting()

    def _check_health(self) -> None:
        pass


class _Attempt(NamedTuple):
    function: Callable[[Any], Any]
    job: Any
    deaths: int = 0


class _Processes(_Futures):
    """Each process has an executor of its own, as one death ends every process of an executor."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count
        self._queued: deque[_Attempt] = deque()
        self._running: dict[Any, tuple[Any, _Attempt]] = {}
        self._executors: list[Any] = []

    @property
    def capacity(self) -> int:
        return self._count + 1

    @property
    def pending(self) -> int:
        return len(self._queued) + len(self._running)

    def submit(self, function: Callable[[Job], Any], job: Job) -> None:
        self._queued.append(_Attempt(same_wording(function), job))
        self._dispatch()

    def take(self, waiting: Callable[[], None] | None = None) -> tuple[Any, Any]:
        from loky.process_executor import TerminatedWorkerError

        while True:
            future = self._next_finished(waiting)
            executor, attempt = self._running.pop(future)
            if not isinstance(future.exception(), TerminatedWorkerError):
                self._dispatch()
                return attempt.job, future.result()
            self._retire(executor)
            if attempt.deaths + 1 == MOST_DEATHS:
                raise InputError(
                    f"{MOST_DEATHS} worker processes in turn died on the same job; if memory ran "
                    f"out, lower {argument('workers')}"
                )
            self._queued.appendleft(attempt._replace(deaths=attempt.deaths + 1))
            self._dispatch()

    def close(self) -> None:
        for executor in list(self._executors):
            self._retire(executor)

    def _dispatch(self) -> None:
        from loky import BrokenProcessPool

        while self._queued and len(self._running) < self._count:
            with _interrupts_held():
                executor, attempt = self._idle_executor(), self._queued[0]
                try:
                    future = executor.submit(attempt.function, attempt.job)
                except BrokenProcessPool:  # It died between two jobs.
                    self._retire(executor)
                    continue
                self._running[future] = executor, self._queued.popleft()
                future.add_done_callback(self._finished.put)

    def _idle_executor(self) -> Any:
        # Unlike multiprocessing, loky never runs the caller's script again: it needs no main guard.
        from loky import ProcessPoolExecutor

        busy = {executor for executor, _ in self._running.values()}
        if len(busy) == len(self._executors):
            start = {"initializer": _start_worker, "initargs": (os.getpid(),)}
            self._executors.append(ProcessPoolExecutor(1, env=_WORKER_ENVIRONMENT, **start))
        return next(executor for executor in self._executors if executor not in busy)

    def _retire(self, executor: Any) -> None:
        self._executors.remove(executor)
        # loky does not wait for the daemon thread that feeds a worker. If Python exits while that
        # thread frees its semaphores, they are reported as leaked.
        feeder = getattr(getattr(executor, "_call_queue", None), "_thread", None)
        executor.shutdown(kill_workers=True)
        if feeder is not None:
            feeder.join(_POLL_S)


class _Cluster(_Futures):
    def __init__(self, client: Any, address: str) -> None:
        super().__init__()
        self._client, self._address = client, address
        self._jobs: dict[Any, Any] = {}
        self._threads, self._checked_at, self._manned_at = 0, -_POLL_S, time.monotonic()

    @property
    def capacity(self) -> int:
        self._check_health()
        return 2 * max(self._threads, 1)

    @property
    def memory_bytes(self) -> int | None:
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        shares = (w["memory_limit"] // w["nthreads"] for w in workers if w["memory_limit"])
        return min(shares, default=None)

    def submit(self, function: Callable[[Job], Any], job: Job) -> None:
        # Dask looks inside tuples and lists for tasks of its own; a wrapper hides the job from it.
        future = self._client.submit(_Call(same_wording(function), job), pure=False)
        self._jobs[future] = job
        future.add_done_callback(self._finished.put)

    @property
    def pending(self) -> int:
        return len(self._jobs)

    def take(self, waiting: Callable[[], None] | None = None) -> tuple[Any, Any]:
        future = self._next_finished(waiting)
        return self._jobs.pop(future), future.result()

    def _check_health(self) -> None:
        now = time.monotonic()
        if now - self._checked_at < _POLL_S:
            return
        if self._client.status != "running":
            raise ConnectionError
        self._threads, self._checked_at = sum(self._client.nthreads().values()), now
        if self._threads:
            self._manned_at = now
        elif now - self._manned_at > NO_WORKER_TIMEOUT_S:
            raise InputError(
                f"the cluster at {self._address} has had no worker for {NO_WORKER_TIMEOUT_S:g} s; "
                f"start some with: dask worker {self._address}"
            )


class _Call:
    def __init__(self, function: Callable[[Any], Any], job: object) -> None:
        self.function, self.job = function, job

    def __call__(self) -> Any:
        return self.function(self.job)


def core_count() -> int:
    """The cores this process may use, within its affinity and any container's quota."""
    from loky import cpu_count

    return int(cpu_count())


def open_workers(
    workers: int | None = None, cluster: str | None = None, *, apart: bool = False
) -> AbstractContextManager[Workers]:
    """Start `workers` processes (by default one per core), or join the scheduler at `cluster`.

    One worker is the calling process itself, unless it is to be `apart`: long calls into compiled
    code would hold up Ctrl-C and a progress bar. A worker that dies is replaced, and its job is run
    again. Leaving the `with` block abandons the jobs in flight and leaves no process behind.

    >>> with open_workers(1) as pool:
    ...     sorted(pool.run(abs, [-2, 3]))
    [(-2, 2), (3, 3)]
    """
    if cluster is not None:
        if workers is not None:
            raise InputError(
                "a cluster brings its own workers; "
                f"give {argument('workers')} or {argument('cluster')}"
            )
        return _cluster(cluster)
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers is {workers}; it must be from 1 to {MAX_WORKERS:,}")
    count = workers or core_count()
    return nullcontext(Workers()) if count == 1 and not apart else closing(_Processes(count))


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_S)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Processes started in here inherit the mask, so Ctrl-C cannot hit them while they load."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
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
        yield _Cluster(client, address)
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
