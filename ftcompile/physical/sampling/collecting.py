"""Share the shots of many tasks among workers, with a result that does not depend on them.

Batches are accepted strictly in order and the goal is tested after each. A batch that a worker
sampled beyond the goal is thrown away, and one that comes early waits for its turn.
"""

import math
from collections.abc import Sequence

from ftcompile.errors import InputError
from ftcompile.physical.sampling import shots
from ftcompile.physical.sampling.ledger import Ledger
from ftcompile.physical.sampling.shots import (
    BATCH_SHOTS,
    Count,
    FirstJob,
    JobReport,
    LaterJob,
    SamplingTask,
)
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers

JOB_SECONDS = 2.0
"""About how long a job runs, and so how much work a worker has to do again after a kill."""


class _TaskProgress:
    """One task's progress."""

    def __init__(self, task: SamplingTask, ledger: Ledger) -> None:
        self.task, self.ledger = task, ledger
        self.total = Count()
        self.opened = False
        self.strong_id: str | None = None
        self.next_shot = 0
        self.job_batches = 1
        self.early: dict[int, list[Count]] = {}

    @property
    def finished(self) -> bool:
        return self.task.goal.met_by(self.total)

    @property
    def fraction(self) -> float:
        goal = self.task.goal
        by_errors = self.total.errors / goal.errors if goal.errors else 0.0
        return min(1.0, max(self.total.shots / goal.shots, by_errors))

    def next_job(self) -> FirstJob | LaterJob | None:
        """More work, unless what is in flight will probably meet the goal."""
        if not self.opened:
            self.opened = True
            return FirstJob(self.task, self.ledger.saved, JOB_SECONDS)
        if self.strong_id is None or self.finished:
            return None
        goal, total = self.task.goal, self.total
        first = self.next_shot
        needed = goal.shots
        if goal.errors is not None:
            needed = min(needed, total.shots * goal.errors // max(total.errors, 1) + 1)
        if first >= needed:
            return None
        end = min(math.ceil(needed / BATCH_SHOTS), first // BATCH_SHOTS + self.job_batches)
        self.next_shot = min(goal.shots, end * BATCH_SHOTS)
        return LaterJob(self.task, first, self.next_shot)

    def accept(self, report: JobReport) -> None:
        """Take a job's batches, and save those that are next in order."""
        if self.strong_id is None:
            self.strong_id = report.strong_id
            self.total = self.ledger.saved.get(report.strong_id, Count())
            self.next_shot = report.first + sum(batch.shots for batch in report.batches)
        if report.strong_id != self.strong_id:
            raise InputError(
                "two workers built different circuits; install the same ftcompile and stim on each"
            )
        seconds = sum(batch.seconds for batch in report.batches)
        if seconds:
            self.job_batches = math.ceil(len(report.batches) * JOB_SECONDS / seconds)
        self.early[report.first] = report.batches
        gained = Count()
        while not self.finished and self.total.shots in self.early:
            for batch in self.early.pop(self.total.shots):
                if not self.finished:
                    self.total = self.total.plus(batch)
                    gained = gained.plus(batch)
        if gained.shots:
            self.ledger.append(self.task, self.strong_id, gained)


def collect(
    tasks: Sequence[SamplingTask], pool: Workers, ledger: Ledger, progress: Progress | None = None
) -> list[Count]:
    """Sample each task to its goal, and return their totals, saved shots included."""
    runs = {task.key: _TaskProgress(task, ledger) for task in tasks}

    def report_progress() -> None:
        if progress is not None:
            done = sum(run.fraction for run in runs.values())
            progress(_status(unfinished[0]), done, len(runs))

    try:
        while unfinished := [run for run in runs.values() if not run.finished]:
            report_progress()
            # Earlier tasks go first, so that workers seldom have to build another decoder.
            for run in unfinished:
                while pool.pending < pool.capacity and (job := run.next_job()) is not None:
                    pool.submit(shots.run_job, job)
            taken, report = pool.take(report_progress)
            # A job left in flight by an earlier call belongs to no run.
            if taken.task.key in runs:
                runs[taken.task.key].accept(report)
    finally:
        shots.forget_decoders()
    return [run.total for run in runs.values()]


def _status(run: _TaskProgress) -> str:
    if run.strong_id is None:
        return f"{run.task.label}: building the circuit and its decoder"
    return f"{run.task.label}: {run.total.errors:,} errors in {run.total.shots:,} shots"
