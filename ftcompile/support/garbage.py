"""Keeping down the time that the garbage collector spends looking for cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_PER_COLLECTION = 100_000
"""At the default of 700, looking for cycles takes a twentieth of a short command."""


def collect_seldom() -> None:
    """Only for the processes that are ftcompile's own, as the setting lasts."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes millions of small objects and few cycles, where collecting only costs."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
