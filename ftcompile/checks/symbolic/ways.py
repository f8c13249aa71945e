"""Choose the way that each condition goes, so that a few trials leave none of them out."""

from collections import defaultdict
from collections.abc import Iterator
from random import Random

from ftcompile.checks.symbolic.paths import ONE
from ftcompile.layout.model import Layout

_MOST_TOGETHER = 3
PERIOD = 1 << _MOST_TOGETHER
"""In so many trials every group has had every setting."""


class Ways:
    """Each group of conditions runs through all its settings in random order, again and again.

    A lost correction may show only when two conditions differ, or both hold. So a group is the
    conditions of a gate that takes a CCZ state, or else three that follow each other. Two of
    different groups miss a given pair of values in one period out of 70.
    """

    def __init__(self, layout: Layout, random: Random) -> None:
        toffolis = {patch.gate for patch in layout.patches if patch.ccz is not None}
        gates = {op.condition: op.gate for op in layout.operations if op.condition is not None}
        together = defaultdict(list)
        for bit, gate in gates.items():
            together[gate if gate in toffolis else None].append(bit)
        self._groups = [
            bits[first : first + _MOST_TOGETHER]
            for bits in together.values()
            for first in range(0, len(bits), _MOST_TOGETHER)
        ]
        self._settings = [_settings(random) for _ in self._groups]

    def draw(self) -> dict[int, int]:
        """For the bit of each condition, the constant 0 or 1 in every lane."""
        return {
            bit: ONE if setting >> place & 1 else 0
            for bits, setting in zip(self._groups, map(next, self._settings), strict=True)
            for place, bit in enumerate(bits)
        }


def _settings(random: Random) -> Iterator[int]:
    while True:
        yield from random.sample(range(PERIOD), PERIOD)
