"""The connected parts of a sum over paths, and the value of one that is small."""

import math
from collections.abc import Container, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ftcompile.checks.replay.algebra import combinations
from ftcompile.checks.symbolic.paths import PathSum

_MAX_ENUMERATED = 18
"""A part is added up path by path if it has no more variables than this."""
_ROUNDING = 1e-7


def parts(paths: PathSum, variables: Iterable[int]) -> Iterator[list[int]]:
    """The variables of each part that holds any of these."""
    seen: set[int] = set()
    for first in variables:
        if first in seen:
            continue
        seen.add(first)
        part = [first]
        for variable in part:
            near = paths.edges[variable].union(*(paths.rows[row] for row in paths.uses[variable]))
            paths.charge(len(near) + 40)
            part += near - seen
            seen |= near
        yield part


def rows_of(paths: PathSum, part: Iterable[int]) -> set[int]:
    """The rows that hold any variable of the part."""
    return {row for variable in part for row in paths.uses[variable]}


def size_of(paths: PathSum, part: list[int]) -> float | None:
    """The base-2 logarithm of |value|² in lane 0 of a part with no open row.

    It is None if the part is too large, or its value may depend on the input.
    """
    if len(part) > _MAX_ENUMERATED or paths.varies(part):
        return None

    def values(variables: Container[int]) -> NDArray[np.int64]:
        paths.charge((1 << len(part)) // 4 + 2000)
        return combinations([variable in variables for variable in part])

    eighths = np.zeros(1 << len(part), np.int64)
    for variable in part:
        earlier = {other for other in paths.edges[variable] if other < variable}
        turn = 2 * (variable in paths.quarters) + 4 * (paths.signs[variable] & 1)
        eighths += values({variable}) * (turn + 4 * values(earlier))
    for row in rows_of(paths, part):
        eighths += values(paths.rows[row]) ^ paths.constants[row] & 1
    total = abs(np.bincount(eighths % 8, minlength=8) @ np.exp(0.25j * np.pi * np.arange(8)))
    return 2 * math.log2(total) if total > _ROUNDING else -math.inf
