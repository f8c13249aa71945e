"""Start as many workers as memory allows, or refuse before anything is built."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ftcompile.errors import InputError
from ftcompile.physical.size import (
    LIBRARY_BYTES,
    CircuitSize,
    address_space_bytes,
    machine_bytes,
)
from ftcompile.support.arguments import argument
from ftcompile.support.workers import Workers, core_count, open_workers

USABLE_MEMORY = 0.8
BRIEF_DETECTORS = 20_000
"""Up to this size, stim and pymatching return within a second or two."""

_OWN_BYTES = LIBRARY_BYTES + 150_000_000
"""The address space of this process, which also holds the layout and may load matplotlib."""

_BYTES_TO_TEND_A_WORKER = 150_000_000
"""The address space that this process gives each worker: two threads' stacks and malloc arenas."""


class Need(NamedTuple):
    """What one worker takes for the largest circuit of a run, and how to ask for less."""

    size: CircuitSize
    worker_bytes: int
    advice: str

    def check(self, available: float | None, owner: str) -> None:
        if available is not None and self.worker_bytes > available:
            size = self.size
            raise InputError(
                f"the circuit has about {size.qubits:,} qubits, {size.rounds:,} rounds and "
                f"{size.detectors:,} detectors, and needs {self.worker_bytes / 1e9:,.2f} GB, "
                f"but {owner} {available / 1e9:,.2f} GB; {self.advice}"
            )

    def check_here(self) -> None:
        self.check(address_space_bytes(), "ulimit -v allows")
        self.check(_usable(machine_bytes()), "this machine can spare")


def check_address_space() -> None:
    """Refuse a `ulimit -v` under which loading the libraries could crash, before they load."""
    limit, needed = address_space_bytes(), _OWN_BYTES + _BYTES_TO_TEND_A_WORKER
    if limit is not None and limit < needed:
        raise InputError(
            f"sampling needs at least {needed / 1e9:.2f} GB of address space, but ulimit -v "
            f"allows {limit / 1e9:.2f} GB; raise it"
        )


@contextmanager
def workers_that_fit(need: Need, workers: int | None, cluster: str | None) -> Iterator[Workers]:
    """Every worker holds a whole decoder, so memory may allow fewer workers than cores."""
    check_address_space()
    if cluster is None:
        workers = _local_workers(need, workers)
    # A process of its own has all of `ulimit -v` to itself, and cannot crash this one.
    apart = need.size.detectors > BRIEF_DETECTORS or address_space_bytes() is not None
    with open_workers(workers, cluster, apart=apart) as pool:
        need.check(_usable(pool.memory_bytes), "the smallest worker of the cluster can spare")
        yield pool


def _local_workers(need: Need, asked: int | None) -> int | None:
    need.check_here()
    memory = _usable(machine_bytes())
    limit = address_space_bytes()
    bounds = []
    if memory is not None:
        bounds.append((int(memory // need.worker_bytes), f"this machine's {memory / 1e9:,.1f} GB"))
    if limit is not None:
        tended = (limit - _OWN_BYTES) // _BYTES_TO_TEND_A_WORKER
        bounds.append((tended, f"the {limit / 1e9:,.1f} GB of ulimit -v"))
    if not bounds:
        return asked
    most, room = min(bounds)
    if asked is not None and asked > most:
        raise InputError(
            f"{asked:,} workers of {need.worker_bytes / 1e9:,.1f} GB each are too many for "
            f"{room}; give {argument('workers', most)} or fewer"
        )
    return min(most, core_count()) if asked is None else asked


def _usable(memory: int | None) -> float | None:
    return None if memory is None else USABLE_MEMORY * memory
