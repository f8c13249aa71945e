"""How many cores a pool may fill."""

import math
import os
import sys
from contextvars import ContextVar
from pathlib import Path

IN_WORKER = ContextVar("in_worker", default=False)
"""Whether this code is part of a job that a pool has sent to another process."""

_CONTROL_GROUP = Path("/sys/fs/cgroup")


def core_count() -> int:
    """The cores this process may use, within its affinity and any container's quota.

    The worker of a pool gets one, because its fellows are using the rest.
    """
    if IN_WORKER.get() or _started_by_multiprocessing():
        return 1
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    quota = quota_in_cores(_CONTROL_GROUP)
    if quota is None:
        return cores
    return min(cores, quota)


def quota_in_cores(group: Path) -> int | None:
    """The share of CPU time that a Linux control group allows, rounded up. None is no limit."""
    version_2 = ["cpu.max"]
    version_1 = ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]
    for names in (version_2, version_1):
        try:
            words = " ".join((group / name).read_text() for name in names).split()
            quota_us, period_us = map(int, words)
        except (OSError, ValueError):  # Version 2 writes no limit as "max".
            continue
        if quota_us > 0 and period_us > 0:  # Version 1 writes it as -1.
            return math.ceil(quota_us / period_us)
    return None


def _started_by_multiprocessing() -> bool:
    """True in the workers of multiprocessing, concurrent.futures and joblib."""
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and multiprocessing.parent_process() is not None
