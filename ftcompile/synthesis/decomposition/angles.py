"""Which angles are multiples of π/4, and the gates for them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

TOLERANCE = 1e-10
"""How far a printed angle, or an entry of a matrix, may be from the exact value it stands for."""

NOISE = 2e-15
"""How far the arithmetic of doubles alone may move an angle. That much is not an error."""

_NEAR_ZERO = 1e-14
_ROUNDS = ContextVar("rounds", default=True)

PHASE_WORDS = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
"""The gates for a Z rotation by each multiple of π/4."""


def tolerance() -> float:
    """`TOLERANCE`, or 0 while angles are taken as written."""
    return TOLERANCE if _ROUNDS.get() else 0.0


@contextmanager
def as_written() -> Iterator[None]:
    """Within this block, no angle is rounded by more than noise."""
    token = _ROUNDS.set(False)
    try:
        yield
    finally:
        _ROUNDS.reset(token)


def reduced(angle: float) -> float:
    """The same angle in [−π, π]. The sine reduces a huge angle exactly, which `%` would not."""
    return angle if abs(angle) <= math.pi else math.atan2(math.sin(angle), math.cos(angle))


def nearest_eighths(angle: float) -> tuple[int, float]:
    """The nearest multiple of π/4, from 0 to 7, and the angle's distance from it."""
    angle = reduced(angle)
    multiple = round(angle / (math.pi / 4))
    return multiple % 8, abs(angle - multiple * math.pi / 4)


def rounding(angle: float) -> float:
    """The angle's distance from the nearest multiple of π/4, or 0 if that is only noise."""
    distance = nearest_eighths(angle)[1]
    return distance if distance > min(NOISE + 2 * math.ulp(angle), TOLERANCE) else 0.0


def eighths(angle: float) -> int | None:
    """The angle as eighths of a turn, if it is a whole number of them.

    Printing keeps the digits of a small angle, so one like π/2^40 is meant, and is not zero.

    >>> eighths(-0.7853981633974483), eighths(0.3), eighths(math.pi / 2**40)
    (7, None, None)
    """
    allowed = tolerance() if abs(angle) > 0.1 else min(tolerance(), _NEAR_ZERO)
    return nearest_eighths(angle)[0] if rounding(angle) <= allowed else None
