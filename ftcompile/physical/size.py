"""The size of a layout's stim circuit, known before it is built."""

import os
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.layout.rounds import step_rounds
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.skeleton import skeleton_of
from ftcompile.support.arguments import argument

MAX_DISTANCE = 51
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

LIBRARY_BYTES = 300_000_000
"""The address space of Python with numpy, scipy, stim and pymatching, on one thread."""

BUILD_BYTES_PER_DETECTOR = 200
DECODE_BYTES_PER_DETECTOR = 8_000
CORRELATED_BYTES_PER_DETECTOR = 18_000
"""Peak memory, rounded up from what examples/benchmarks/stim_build.py measures."""


class CircuitSize(NamedTuple):
    """`rounds` and `tile_rounds` are exact. `qubits` and `detectors` are upper bounds.

    `build_bytes` is the memory that building the circuit takes, and `decode_bytes` what each
    process takes to hold the circuit, its error model and a matcher; `correlated_bytes` is the
    same for correlated matching. `step_detectors` shares out `detectors` among the steps.
    """

    qubits: int
    rounds: int
    tile_rounds: int
    detectors: int
    build_bytes: int
    decode_bytes: int
    correlated_bytes: int
    distance: int
    step_detectors: tuple[int, ...]


def circuit_size(
    layout: Layout, distance: int, options: SkeletonOptions | None = None
) -> CircuitSize:
    """Count the circuit's tiles and rounds, in time linear in the layout's patches and merges."""
    if distance % 2 == 0 or not 3 <= distance <= MAX_DISTANCE:
        raise InputError(f"the distance is {distance}; it must be odd, from 3 to {MAX_DISTANCE}")
    skeleton = skeleton_of(layout, options)
    rounds = step_rounds(layout, distance)
    tiles = {tile for merge in skeleton.merges for tile in merge.route}
    lives = skeleton.patches.values()
    tiles.update(life.tile for life in lives)
    ports = sum(life.ports for life in lives)
    starting = Counter(life.start for life in lives)
    ending = Counter(life.end for life in lives)
    prepared = Counter(life.start for life in lives if not life.is_input)
    routed = Counter(merge.step for merge in skeleton.merges for _ in merge.route)
    spared: Counter[int] = Counter()
    for life in lives:
        spared[life.end - 1] += distance - life.last_rounds(distance)
    live, tile_rounds = 0, {}
    for step in skeleton.steps:
        live += starting[step] - ending[step]
        realigned = (rounds[step] - distance) * (live - prepared[step])
        tile_rounds[step] = distance * (live + routed[step]) + realigned - spared[step]
    sites = (distance + 1) ** 2
    by_step = tuple(sites * (tile_rounds[step] + ending[step + 1]) for step in skeleton.steps)
    detectors = sum(by_step)
    return CircuitSize(
        qubits=2 * sites * len(tiles) + ports,
        rounds=sum(rounds[step] for step in skeleton.steps),
        tile_rounds=sum(tile_rounds.values()),
        detectors=detectors,
        build_bytes=detectors * BUILD_BYTES_PER_DETECTOR,
        decode_bytes=detectors * DECODE_BYTES_PER_DETECTOR,
        correlated_bytes=detectors * CORRELATED_BYTES_PER_DETECTOR,
        distance=distance,
        step_detectors=by_step,
    )


def machine_bytes() -> int | None:
    """The machine's memory, or its container's if that is less, where the system tells it."""
    limits = []
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # The file says "max" if there is no limit.
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return min(limits, default=None)


def address_space_bytes() -> int | None:
    """What `ulimit -v` allows each process, if it sets a limit."""
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def check_not_empty(layout: Layout, size: CircuitSize) -> None:
    if not size.tile_rounds:
        raise InputError(f"the layout of {layout.circuit.name} has no patch to simulate there")


def check_buildable(layout: Layout, size: CircuitSize) -> None:
    """Refuse a circuit that is empty, or too large to hold whole."""
    check_not_empty(layout, size)
    for needed, limit, owner in (
        (size.build_bytes, machine_bytes(), "this machine has"),
        (LIBRARY_BYTES + size.build_bytes, address_space_bytes(), "ulimit -v allows"),
    ):
        if limit is not None and needed > limit:
            raise InputError(
                f"at distance {size.distance} the stim circuit has about {size.qubits:,} qubits "
                f"and {size.rounds:,} rounds and needs {needed / 1e9:,.1f} GB, but {owner} "
                f"{limit / 1e9:,.1f} GB; take a part with {argument('steps')} or "
                f"{argument('window')}, or a smaller distance"
            )
