"""Fractions of a step. They are stored as floats, and stand for exact ratios.

So five reactions of 0.2 make one step, and three of 1/3, with no rounding error in either.
"""

from fractions import Fraction
from functools import lru_cache
from math import ceil

MAX_DENOMINATOR = 10**6
_FLOAT_NOISE = 1e-12


@lru_cache(maxsize=1024)
def exact(steps: float) -> Fraction:
    """The ratio that a stored number stands for: the nearest with a denominator up to a million.

    >>> exact(0.4), exact(1 - 2 / 3)
    (Fraction(2, 5), Fraction(1, 3))
    """
    return Fraction(steps).limit_denominator(MAX_DENOMINATOR)


def storable(steps: float) -> float:
    """A number of steps as a layout can hold it, rounded up if need be. A whole one is an `int`.

    >>> storable(0.4), storable(2.0), storable(1e-9)
    (0.4, 2, 1e-06)
    """
    ratio = exact(steps)
    if ratio < steps * (1 - _FLOAT_NOISE):
        ratio = Fraction(ceil(steps * MAX_DENOMINATOR), MAX_DENOMINATOR)
    if ratio.denominator == 1:
        return int(ratio)
    return float(ratio)
