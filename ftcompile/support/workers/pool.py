"""What every pool of workers offers, and the pool that is only the calling process."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

Input = TypeVar("Input")
Output = TypeVar("Output")

POLL_S = 0.5
"""How often a pool that waits for a result lets its caller report progress."""


class Workers:
    """Somewhere to run jobs. This base class runs them in the calling process, one by one.

    Functions, jobs and results must be picklable. What a job raises is raised again where its
    result is taken.
    """

    def __init__(self) -> None:
        self._not_started: list[tuple[Callable[[Any], Any], Any]] = []
        self._runs_begun = 0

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
        return len(self._not_started)

    def submit(self, function: Callable[[Input], Any], job: Input) -> None:
        """Ask for `function(job)`, without waiting for it."""
        self._not_started.append((function, job))

    def take(self, waiting: Callable[[], None] | None = None) -> tuple[Any, Any]:
        """Wait for any pending job, and return it with its result.

        While other processes work, `waiting` is called about twice a second.
        """
        function, job = self._not_started.pop(0)
        return job, function(job)

    def abandon(self) -> None:
        """Forget the pending jobs, so that their results are never taken."""
        self._not_started.clear()

    def run(
        self, function: Callable[[Input], Output], jobs: Iterable[Input]
    ) -> Iterator[tuple[Input, Output]]:
        """Yield each job with its result, in the order they finish.

        A job is drawn only when there is room for it, so a generator may prune by earlier results.
        A pool serves one run at a time: what an earlier run left unfinished is abandoned.
        """
        self.abandon()
        self._runs_begun += 1
        this_run = self._runs_begun

        def check_still_served() -> None:
            if self._runs_begun != this_run:
                raise RuntimeError("a later run on the same pool has abandoned this one's jobs")

        for job in jobs:
            check_still_served()
            self.submit(function, job)
            while self.pending >= self.capacity:
                yield self.take()
                check_still_served()
        check_still_served()
        while self.pending:
            yield self.take()
            check_still_served()
