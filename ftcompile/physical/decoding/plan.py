"""Whether a circuit is decoded whole or in windows, and the memory that takes.

The plan depends on the circuit's size and never on the machine, so results are the same anywhere.
"""

from numbers import Integral
from typing import NamedTuple

from ftcompile.errors import InputError
from ftcompile.physical.decoding.decoders import CORRELATED, MATCHERS, PLAIN
from ftcompile.physical.size import LIBRARY_BYTES, CircuitSize
from ftcompile.support.arguments import argument

WHOLE_DETECTORS = 100_000
"""Up to this forecast size, stim's own error model is quick enough."""

WINDOW_DETECTORS = {PLAIN: 200_000, CORRELATED: 100_000}
FEWEST_COMMITTED = 2
"""A window commits as many steps as keep it within its size, but no fewer than this."""

WINDOW_BYTES_PER_DETECTOR = {PLAIN: 3_600, CORRELATED: 18_000}
TEMPLATE_BYTES_PER_SITE, MOST_TEMPLATES = 3_000, 1_000
LAYOUT_BYTES_PER_TILE_ROUND = 500
"""Address space, rounded up from what examples/benchmarks/large_simulation.py measures."""


class DecodingWindow(NamedTuple):
    """Steps by their place in the skeleton: it decodes up to `stop`, and commits up to `commit`."""

    start: int
    commit: int
    stop: int


def check_decode_steps(decoder: str, decode_steps: int | None) -> None:
    name = argument("decode_steps")
    if decode_steps is not None and not (isinstance(decode_steps, Integral) and decode_steps >= 0):
        raise InputError(
            f"{name} is {decode_steps!r}; give a number of steps, or 0 to decode whole"
        )
    if decode_steps and decoder not in MATCHERS:
        raise InputError(
            f"only {' and '.join(MATCHERS)} decode in windows; leave out {name} for {decoder}"
        )


def plan_windows(
    size: CircuitSize, decoder: str, decode_steps: int | None = None
) -> list[DecodingWindow]:
    """The windows in order, or none if the circuit is to be decoded whole.

    Each looks one step, so d rounds, past those that it commits. The last commits all it has.
    """
    check_decode_steps(decoder, decode_steps)
    small = decode_steps is None and size.detectors <= WHOLE_DETECTORS
    if small or decode_steps == 0 or decoder not in MATCHERS:
        return []
    sizes = size.step_detectors
    windows = []
    start = 0
    while start < len(sizes):
        stop = min(start + (decode_steps or FEWEST_COMMITTED) + 1, len(sizes))
        held = sum(sizes[start:stop])
        while decode_steps is None and stop < len(sizes):
            held += sizes[stop]
            if held > WINDOW_DETECTORS[decoder]:
                break
            stop += 1
        windows.append(DecodingWindow(start, stop if stop == len(sizes) else stop - 1, stop))
        start = windows[-1].commit
    return windows


def peak_bytes(size: CircuitSize, decoder: str, shots: int, decode_steps: int | None = None) -> int:
    """The address space of a process that samples and decodes `shots` at a time.

    Other decoders than pymatching are taken to need what its correlated matching does.
    """
    windows = plan_windows(size, decoder, decode_steps)
    held = max(
        (sum(size.step_detectors[w.start : w.stop]) for w in windows), default=size.detectors
    )
    sampling = held * 4 * shots // 8  # stim has four tables.
    if not windows:
        decoding = size.decode_bytes if decoder == PLAIN else size.correlated_bytes
    else:
        decoding = held * WINDOW_BYTES_PER_DETECTOR[decoder]
        # A tile has three kinds of round in a step.
        templates = min(3 * size.tile_rounds // size.distance, MOST_TEMPLATES)
        decoding += templates * TEMPLATE_BYTES_PER_SITE * (size.distance + 1) ** 2
        decoding += LAYOUT_BYTES_PER_TILE_ROUND * size.tile_rounds
    return LIBRARY_BYTES + sampling + decoding
