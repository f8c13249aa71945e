"""Split the errors of one noise channel into edges: parts that flip at most two detectors.

The rule is that of stim's `decompose_errors`, so that both give the same matching graph: a part
is another error of the same channel, and errors that flip one detector are used wherever they can.
Stim stops at two parts of two detectors. The few errors of a six-tick round that need three it
splits by a search, which may pair up the four detectors of a hook the other way.
"""

import math
from collections.abc import Iterator
from functools import cache, reduce
from itertools import combinations
from operator import or_

MAX_PARTS = 4
_MOST_PAIRS = 3


def independent_rate(rate: float, generators: int) -> float:
    """The chance of each error of a channel, were they to strike independently of one another.

    A channel of 1, 2 or 4 generators is a flip, or depolarizes one qubit or two.
    """
    if generators == 1:  # The formula agrees, but has no value at a rate of 1/2.
        return rate
    errors = 2**generators
    return -math.expm1(math.log1p(-rate * errors / (errors - 1)) * 2 / errors) / 2


@cache
def split(generators: tuple[int, ...], last_only: bool = False) -> tuple[tuple[int, ...], ...]:
    """The parts of each error that flips a detector, given the detectors that each generator flips.

    Sets are bit masks. Error k is the product of the generators in k, and its parts are errors too.
    With `last_only`, no error happens but the product of them all.
    """
    flips = [0]
    for generator in generators:
        flips += [each ^ generator for each in flips]
    singles: dict[int, int] = {}
    for error, flipped in enumerate(flips):
        if flipped.bit_count() == 1:
            singles.setdefault(flipped, error)
    loose = reduce(or_, singles, 0)
    pairs = [k for k, flipped in enumerate(flips) if flipped.bit_count() == 2 and flipped & ~loose]

    def ways(goal: int) -> Iterator[tuple[int, ...]]:
        for count in range(_MOST_PAIRS + 1):
            for chosen in combinations(pairs, count):
                paired = reduce(or_, (flips[k] for k in chosen), 0)
                rest = goal ^ paired
                if paired.bit_count() == 2 * count and not rest & ~loose:
                    yield (*chosen, *(k for single, k in singles.items() if single & rest))

    found: list[tuple[int, ...]] = []
    for error, flipped in enumerate(flips):
        if flipped and (error == len(flips) - 1 or not last_only):
            if error in pairs or flipped in singles:
                found.append((error,))
                continue
            parts = next(ways(flipped), None)
            if parts is None:
                raise ValueError("an error does not decompose into edges within its own channel")
            found.append(parts)
    return tuple(found)
