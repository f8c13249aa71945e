"""Sample and decode a run of shots. This is the part that runs on the workers.

The shots of a task are numbered, and each batch of them has a seed of its own. So shot k is the
same whoever samples it and whenever, which `sinter.collect` does not promise.
"""

import hashlib
import json
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import stim

from ftcompile.errors import InputError
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding.decoders import MATCHERS, find_decoder
from ftcompile.physical.decoding.plan import check_decode_steps, peak_bytes, plan_windows
from ftcompile.physical.decoding.whole import WholeDecoding
from ftcompile.physical.decoding.windows import WindowedDecoding
from ftcompile.physical.size import CircuitSize, address_space_bytes

DECODERS = MATCHERS
BATCH_SHOTS = 1024
MAX_SHOTS = 10**15
CACHED_DETECTORS = 100_000
"""A worker keeps the decoders of earlier tasks while together they are no larger than this."""


def check_decoder(name: str, decode_steps: int | None = None) -> None:
    find_decoder(name)
    check_decode_steps(name, decode_steps)


def worker_bytes(size: CircuitSize, decoder: str, decode_steps: int | None = None) -> int:
    """A worker's peak address space: Python and its libraries, the decoder, and a batch."""
    return peak_bytes(size, decoder, BATCH_SHOTS, decode_steps)


class Count(NamedTuple):
    """Consecutive shots, how many of them failed, and the CPU time they took.

    Where faults were planted, `weight` and `square` sum the failures' weights and their squares.
    """

    shots: int = 0
    errors: int = 0
    seconds: float = 0.0
    weight: float = 0.0
    square: float = 0.0

    def plus(self, other: "Count") -> "Count":
        return Count._make(mine + theirs for mine, theirs in zip(self, other, strict=True))


class Sampler(Protocol):
    """What a worker keeps of a task."""

    strong_id: str
    detectors: int

    def batch(self, first: int, stop: int) -> Count: ...


@dataclass(frozen=True)
class SamplingGoal:
    """Stop at exactly `shots`, or at the end of the batch that brings the errors to `errors`."""

    shots: int
    errors: int | None = None

    def __post_init__(self) -> None:
        for name, value in (("shots", self.shots), ("errors", self.errors)):
            if value is not None and not (isinstance(value, int) and 1 <= value <= MAX_SHOTS):
                raise InputError(f"{name} is {value!r}; it must be an int from 1 to 10^15")

    def met_by(self, count: Count) -> bool:
        if self.errors is not None and count.errors >= self.errors:
            return True
        return count.shots >= self.shots


@dataclass(frozen=True, kw_only=True)
class SamplingTask:
    """A circuit to sample. Workers call `build`, which is far smaller than what it returns.

    `metadata` becomes sinter's `json_metadata`. It should hold the seed: with the circuit and the
    decoder it makes the task's strong id, and that seeds every batch. A `Lowering` is decoded in
    windows that commit `decode_steps` steps each, whole if that is 0, or else as its size asks.
    `sampler` replaces direct sampling.
    """

    label: str
    build: Callable[[], stim.Circuit | Lowering]
    decoder: str
    metadata: Mapping[str, Any]
    goal: SamplingGoal
    decode_steps: int | None = None
    sampler: Callable[["SamplingTask"], Sampler] | None = None
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


class FirstJob(NamedTuple):
    """A task's first job: go on from what is `saved` under its strong id, for `seconds`."""

    task: SamplingTask
    saved: Mapping[str, Count]
    seconds: float


class LaterJob(NamedTuple):
    """A later job: the shots from `first` up to `stop`."""

    task: SamplingTask
    first: int
    stop: int


class JobReport(NamedTuple):
    """What a job found, batch by batch, from shot `first` on."""

    strong_id: str
    first: int
    batches: list[Count]


def _decoding(task: SamplingTask) -> WholeDecoding | WindowedDecoding:
    built = task.build()
    if not isinstance(built, Lowering):
        return WholeDecoding(built, task.decoder)
    windows = plan_windows(built.size, task.decoder, task.decode_steps)
    if windows:
        return WindowedDecoding(built, task.decoder, windows)
    return WholeDecoding(built.circuit(), task.decoder)


class _Sampler:
    def __init__(self, task: SamplingTask) -> None:
        self._decoding = _decoding(task)
        self.detectors = self._decoding.detectors
        identity = hashlib.sha256()
        for text in self._decoding.printed():
            identity.update(text.encode())
        identity.update(json.dumps([task.decoder, task.metadata], sort_keys=True).encode())
        self.strong_id = identity.hexdigest()

    def batch(self, first: int, stop: int) -> Count:
        """The shots from `first` up to `stop` or the end of its batch, whichever comes sooner."""
        index, offset = divmod(first, BATCH_SHOTS)
        wanted = slice(offset, offset + stop - first)
        self._decoding.prepare()
        began = time.thread_time()
        digest = hashlib.sha256(f"{self.strong_id}:{index}".encode()).digest()
        # stim's stream depends on the number of shots asked for, so it is always a whole batch.
        failed = self._decoding.failures(int.from_bytes(digest[:8]), BATCH_SHOTS, wanted)
        return Count(len(failed), int(failed.sum()), time.thread_time() - began)


class _Cache(threading.local):
    """One per thread, because a matcher cannot be shared between a Dask worker's threads."""

    def __init__(self) -> None:
        self.samplers: dict[str, Sampler] = {}

    def sampler(self, task: SamplingTask) -> Sampler:
        sampler = self.samplers.pop(task.key, None)
        if sampler is None:
            # Under `ulimit -v` only one task's memory was planned for.
            most = CACHED_DETECTORS if address_space_bytes() is None else 0
            while sum(kept.detectors for kept in self.samplers.values()) > most:
                del self.samplers[next(iter(self.samplers))]
            sampler = (task.sampler or _Sampler)(task)
        self.samplers[task.key] = sampler
        return sampler


_cache = _Cache()


def forget_decoders() -> None:
    """Free what jobs that ran in this thread have kept."""
    _cache.samplers.clear()


def run_job(job: FirstJob | LaterJob) -> JobReport:
    """Sample and decode a job's shots, on a worker."""
    sampler = _cache.sampler(job.task)
    goal = job.task.goal
    batches: list[Count] = []
    if isinstance(job, LaterJob):
        position = job.first
        while position < job.stop:
            batches.append(sampler.batch(position, job.stop))
            position += batches[-1].shots
        return JobReport(sampler.strong_id, job.first, batches)
    saved = job.saved.get(sampler.strong_id, Count())
    total = saved._replace(seconds=0.0)
    while not goal.met_by(total) and total.seconds < job.seconds:
        batches.append(sampler.batch(total.shots, goal.shots))
        total = total.plus(batches[-1])
    return JobReport(sampler.strong_id, saved.shots, batches)
