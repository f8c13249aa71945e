"""Which angles are multiples of π/4."""

import math

TOLERANCE = 1e-10
"""How far a printed angle, or an entry of a matrix, may be from the exact value it stands for.

A function that rounds takes a `tolerance`: either this, or 0 to take every angle as written.
"""

NOISE = 2e-15
"""How far the arithmetic of doubles alone may move an angle. That much is not an error."""

_SMALL_ANGLE = 0.1
"""Well under π/4, so that the only multiple near a smaller angle is 0."""
_NEAR_ZERO = 1e-14
"""The tolerance for a small angle: a few times `NOISE`."""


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


def eighths(angle: float, tolerance: float) -> int | None:
    """The angle as eighths of a turn, if it is a whole number of them.

    Printing keeps the digits of a small angle, so one like π/2^40 is meant, and is not zero.

    >>> [eighths(angle, TOLERANCE) for angle in (-0.78539816339, 0.3, math.pi / 2**40)]
    [7, None, None]
    """
    if abs(angle) <= _SMALL_ANGLE:
        tolerance = min(tolerance, _NEAR_ZERO)
    if rounding(angle) > tolerance:
        return None
    return nearest_eighths(angle)[0]
