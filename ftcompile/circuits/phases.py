"""The phase gates, as eighths of a turn."""

import math

EIGHTHS = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
"""Each phase gate multiplies the state 1 by exp(iπ/4) to this power."""

PHASE_WORDS = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
"""The fewest gates for each number of eighths, from 0 to 7."""

_LARGEST_EXACT_ANGLE = 16 * math.pi
"""Beyond this a float's last digit is too coarse to tell a multiple of π/4 from its neighbours."""


def exact_word(angle: float) -> tuple[str, ...] | None:
    """The gates of a Z rotation, if its angle is a multiple of π/4 to the last digit or so.

    >>> exact_word(3 * math.pi / 4), exact_word(0.785)
    (('s', 't'), None)
    """
    if abs(angle) > _LARGEST_EXACT_ANGLE:
        return None
    multiple = round(angle / (math.pi / 4))
    if abs(angle - multiple * math.pi / 4) > 2 * math.ulp(angle):
        return None
    return PHASE_WORDS[multiple % 8]
