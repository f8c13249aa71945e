"""The garbage collector's setting in the processes that are ftcompile's own."""

import gc

_OBJECTS_PER_COLLECTION = 100_000
"""At the default of 700, looking for cycles takes a twentieth of a short command."""


def collect_seldom() -> None:
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
