"""A tape for a travelling window, drawn as it is at the start: inputs that wait on the left, the
others on the right, and all the free tiles between them. Factories line the top and the bottom.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ftcompile.compiler.placement.families.flanked import LEAST_DOCKS, Block, need_gaps
from ftcompile.compiler.placement.families.lattices import BAY
from ftcompile.layout.floorplan import DATA, ROUTING

_LEAST_BAYS = 2
_LEAST_WIDTH = 5
"""Of the window, with its edge lanes."""
_FLATTEST = 2
"""The most columns that a window has at its narrowest, for each row."""
_WIDTHS_TRIED = 24
_HEIGHTS_TRIED = 10
"""Past so many columns or bays, not every number is tried."""
_FIRST_INPUTS = 4
"""So many start in the window, at the least."""


class Inputs(NamedTuple):
    active: int
    waiting: int


class TapePlan(NamedTuple):
    """A tape's measures, from which it is drawn only if it is chosen."""

    kinds: str
    """Down the rows that have stacks: which have sites too, and which are corridors."""
    width: int
    top: list[str]
    bottom: list[str]
    """With `top`: the factories, and the corridors along them."""
    inputs: Inputs

    @property
    def height(self) -> int:
        """Of the window."""
        return len(self.kinds) + bool(self.top) + bool(self.bottom)

    @property
    def tiles(self) -> int:
        return self.width * (len(self.kinds) + len(self.top) + len(self.bottom))

    @property
    def room(self) -> int:
        """The tiles that stacks and window share, and those beside the factories that are used."""
        return self.width * len(self.kinds) + self._waiting_beside_factories

    @property
    def _waiting_beside_factories(self) -> int:
        return min(sum(row.count(DATA) for row in self.top + self.bottom), self.inputs.waiting)

    def draw(self) -> list[str]:
        """The rows of the floorplan.

        >>> print(*TapePlan("QrQ", 9, [], [], Inputs(active=13, waiting=3)).draw(), sep="\\n")
        QrQQrrQQQ
        QrrrrrQQQ
        QrQQrrQQQ
        """
        stacks = len(self.kinds)
        left, left_over = divmod(self.inputs.waiting - self._waiting_beside_factories, stacks)
        right = max(self.inputs.active + left_over - _FIRST_INPUTS, 0) // stacks
        window = self.width - left - right
        sites = ((ROUTING + DATA * 2) * window)[: window - 1] + ROUTING
        middles = [sites if kind == DATA else ROUTING * window for kind in self.kinds]
        return self.top + [DATA * left + row + DATA * right for row in middles] + self.bottom


def tapes(
    patches: int, least_free: float, most_free: float, blocks: list[Block], inputs: Inputs
) -> Iterator[TapePlan]:
    """Those in which so many patches leave between so many tiles free, in a window of fair shape.

    The factories are all at the bottom, or half of them at the top.
    """
    bays = _LEAST_BAYS
    while len(BAY) * bays * _LEAST_WIDTH <= most_free:
        rows = len(BAY) * bays
        least_width = max(math.ceil(least_free / rows), _LEAST_WIDTH)
        most_width = min(math.ceil(most_free / rows), _FLATTEST * rows)
        step = 1 + most_width // _WIDTHS_TRIED
        fewest_columns = (patches - inputs.waiting) // rows + least_width
        for width in range(fewest_columns, patches // rows + most_width + 1, step):
            for half in sorted({0, len(blocks) // 2}):
                top = _band(blocks[:half], width)
                bottom = _band(blocks[half:], width)
                if top is None or bottom is None:
                    continue
                # A corridor along the factories serves the row of sites beside it.
                kinds = DATA * bool(top) + BAY * bays + DATA * bool(bottom)
                tape = TapePlan(kinds, width, top[::-1], bottom, inputs)
                if tape.room - patches >= max(least_free, _LEAST_WIDTH * len(kinds)):
                    yield tape
        bays += 1 + bays // _HEIGHTS_TRIED


def _band(blocks: list[Block], width: int) -> list[str] | None:
    """A corridor, and under it the factories side by side in the middle. The rest is storage."""
    if not blocks:
        return []
    gap = DATA if need_gaps(blocks) else ""
    widest = (width + len(gap)) // len(blocks) - len(gap)
    if widest < LEAST_DOCKS:
        return None
    tiles = max(block.tiles for block in blocks)
    height = max(math.ceil(tiles / widest), round(math.sqrt(tiles) / 2))
    each = max(math.ceil(tiles / height), LEAST_DOCKS)
    row = gap.join(block.marks[k % len(block.marks)] * each for k, block in enumerate(blocks))
    return [ROUTING * width] + [row.center(width, DATA)] * height
