"""A pool of processes on this machine."""

import pickle
import queue
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ftcompile.errors import InputError
from ftcompile.support.arguments import argument
from ftcompile.support.workers.calls import RemoteCall
from ftcompile.support.workers.pool import POLL_S, Input, Workers
from ftcompile.support.workers.process import WorkerDied, WorkerProcess

MOST_DEATHS = 3
"""A job that this many workers died on is taken to be the cause."""


class WorkerTraceback(Exception):
    """Where in a worker an error was raised. Python prints it as that error's cause."""


@dataclass
class _Order:
    """A job that was submitted, with its pickled call."""

    job: Any
    request: bytes
    deaths: int = 0
    abandoned: bool = False


class ProcessPool(Workers):
    """Up to `count` processes. A thread waits on each busy one, so the caller never blocks."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count
        self._workers: list[WorkerProcess] = []
        self._queued: deque[_Order] = deque()
        self._busy: dict[WorkerProcess, tuple[_Order, threading.Thread]] = {}
        self._replies: queue.SimpleQueue[tuple[WorkerProcess, bytes | BaseException]]
        self._replies = queue.SimpleQueue()

    @property
    def capacity(self) -> int:
        return self._count + 1  # One job waits, ready for the first worker to finish.

    @property
    def pending(self) -> int:
        running = sum(not order.abandoned for order, _ in self._busy.values())
        return len(self._queued) + running

    def submit(self, function: Callable[[Input], Any], job: Input) -> None:
        # Unlike pickle, cloudpickle can send a function that the caller's script defines.
        import cloudpickle

        self._queued.append(_Order(job, cloudpickle.dumps(RemoteCall(function, job))))
        self._dispatch()

    def take(self, waiting: Callable[[], None] | None = None) -> tuple[Any, Any]:
        while True:
            self._dispatch()
            worker, reply = self._next_reply(waiting)
            order, thread = self._busy.pop(worker)
            thread.join()
            if order.abandoned:
                continue
            if isinstance(reply, WorkerDied):
                self._queue_again(order)
                continue
            self._dispatch()  # The worker goes on while the caller looks at this result.
            return order.job, _result(reply)

    def abandon(self) -> None:
        # A job that has begun runs to its end: killing its worker would lose that one's caches.
        self._queued.clear()
        for order, _ in self._busy.values():
            order.abandoned = True

    def close(self) -> None:
        """End every process. Were this cut short, the rest would end when the caller does."""
        for worker in self._workers:
            worker.kill()
        for _, thread in self._busy.values():
            if thread.is_alive():
                thread.join()
        for worker in self._workers:
            worker.release()

    def _next_reply(
        self, waiting: Callable[[], None] | None
    ) -> tuple[WorkerProcess, bytes | BaseException]:
        while True:
            try:
                return self._replies.get(timeout=POLL_S)
            except queue.Empty:
                pass
            if waiting is not None:
                waiting()

    def _queue_again(self, order: _Order) -> None:
        order.deaths += 1
        if order.deaths == MOST_DEATHS:
            raise InputError(
                f"{MOST_DEATHS} worker processes in turn died on the same job; if memory ran "
                f"out, lower {argument('workers')}"
            )
        self._queued.appendleft(order)

    def _dispatch(self) -> None:
        while self._queued and len(self._busy) < self._count:
            worker = self._idle_worker()
            order = self._queued.popleft()
            thread = threading.Thread(target=self._call, args=(worker, order), daemon=True)
            self._busy[worker] = order, thread
            thread.start()

    def _idle_worker(self) -> WorkerProcess:
        """The oldest, whose caches are the fullest."""
        for worker in self._workers:
            if worker not in self._busy:
                return worker
        self._workers.append(WorkerProcess())
        return self._workers[-1]

    def _call(self, worker: WorkerProcess, order: _Order) -> None:
        try:
            self._replies.put((worker, worker.call(order.request)))
        except BaseException as error:
            self._replies.put((worker, error))


def _result(reply: bytes | BaseException) -> Any:
    if isinstance(reply, BaseException):
        raise reply
    outcome, trace = pickle.loads(reply)
    if trace is not None:
        raise outcome from WorkerTraceback(f"\n{trace}")
    return outcome
