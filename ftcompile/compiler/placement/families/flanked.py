"""Dense storage round a large work zone: a lattice, with a *flank* of stacks on either side.

Unlike `dense`, it has no buses. Every stack opens on the zone, so many patches can move at once,
and so does every factory.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ftcompile.compiler.placement.supply_areas import even_share
from ftcompile.layout.floorplan import DATA, ROUTING

LEAST_DOCKS = 3
"""Tiles of corridor beside a factory: a CCZ state needs three."""
_SPARE_STACKS = 3
"""Stacks that are part full while others are emptied. Without their room, patches get buried: a
ripple of 128 bits then took over twice as long."""
_EXTRA_DEPTHS = 4
"""Tried past the least, since factories in the flanks are rounded up to whole rows."""


class Block(NamedTuple):
    """A factory: the characters with which it may be drawn, and its least tiles."""

    marks: str
    tiles: int


def need_gaps(blocks: list[Block]) -> bool:
    """Whether they must be kept apart: two that touch are one factory if their marks are equal."""
    return any(len(block.marks) == 1 for block in blocks)


class Load(NamedTuple):
    """The patches that the stacks must hold."""

    patches: int
    active: int
    """Those of them that come and go. The others only wait."""

    def slots(self, stacks: int) -> int:
        """The tiles that it takes in so many stacks."""
        depth = self.active / stacks
        return self.patches + math.ceil(_SPARE_STACKS * max(depth - 1, 0))


class Shape(NamedTuple):
    rows: list[str]
    stacks: int
    has_quiet_lane: bool = False
    """Whether one edge lane has no factory, so that wide merges can have it to themselves."""


def zone_sizes(most_sites: float) -> Iterator[tuple[int, int]]:
    """Columns and rows of sites, from twice as wide as tall to four times as tall as wide."""
    columns = 4
    while columns == 4 or columns * columns <= 2 * most_sites:
        rows = columns // 2
        while rows <= 4 * columns:
            yield columns, rows
            if columns * rows >= most_sites:
                break
            rows += 1 + rows // 12
        columns += 1 if columns < 10 else 2 + 2 * (columns // 16)


def factories_at_the_ends(columns: int, rows: int, blocks: list[Block], load: Load) -> Shape | None:
    """A zone of so many columns and rows of sites. None if the factories do not fit its width.

    >>> print(*factories_at_the_ends(4, 2, [Block("1", 10)], Load(20, 0)).rows, sep="\\n")
    QQrQQrQQrQQ
    QQrrrrrrrQQ
    QQrQQrQQrQQ
    QQrrrrrrrQQ
    QQr11111rQQ
    QQr11111rQQ
    """
    zone = _zone(columns, rows, closed_top=len(blocks) > 1, closed_bottom=bool(blocks))
    half = len(blocks) // 2
    top = _band(blocks[:half], len(zone[0]) - 2)
    bottom = _band(blocks[half:], len(zone[0]) - 2)
    if top is None or bottom is None:
        return None
    middle = top + zone + bottom
    stacks = 2 * len(middle)
    depths = math.ceil(load.slots(stacks) / len(middle))
    left = depths // 2
    return Shape([DATA * left + row + DATA * (depths - left) for row in middle], stacks)


def factories_in_the_flanks(
    columns: int, rows: int, blocks: list[Block], load: Load
) -> Shape | None:
    """The same with factories among the stacks. None if they do not fit the zone's height.

    >>> print(*factories_in_the_flanks(4, 4, [Block("1", 6)], Load(18, 0)).rows, sep="\\n")
    QQrQQrQQrQQ
    QQrrrrrrr11
    QQrQQrQQr11
    QQrQQrQQr11
    QQrrrrrrrQQ
    QQrQQrQQrQQ
    """
    if not blocks:
        return None
    zone = _zone(columns, rows, closed_top=False, closed_bottom=False)
    least = math.ceil((load.patches + sum(block.tiles for block in blocks)) / len(zone))
    least = max(least, 2)
    for depths in range(least, least + _EXTRA_DEPTHS):
        left = _flank(len(zone), depths // 2, blocks[1::2])
        right = _flank(len(zone), depths - depths // 2, blocks[::2])
        if left is None or right is None:
            continue
        stacks = [row for row in left + right if DATA in row]
        if sum(map(len, stacks)) >= load.slots(len(stacks)):
            return Shape(list(map("".join, zip(left, zone, right, strict=True))), len(stacks))
    return None


def factories_in_one_flank(
    columns: int, rows: int, blocks: list[Block], load: Load
) -> Shape | None:
    """The same with all of them on the right, in a flank as shallow as they allow.

    >>> print(*factories_in_one_flank(4, 4, [Block("1", 8)], Load(20, 0)).rows, sep="\\n")
    QQQrQQrQQrQQ
    QQQrrrrrrr11
    QQQrQQrQQr11
    QQQrQQrQQr11
    QQQrrrrrrr11
    QQQrQQrQQrQQ
    """
    zone = _zone(columns, rows, closed_top=False, closed_bottom=False)
    gaps = len(blocks) - 1 if need_gaps(blocks) else 0
    if not blocks or len(zone) - gaps < LEAST_DOCKS * len(blocks):
        return None
    tiles = max(block.tiles for block in blocks)
    depth = max(math.ceil(tiles / ((len(zone) - gaps) // len(blocks))), round(math.sqrt(tiles) / 2))
    height = max(math.ceil(tiles / depth), LEAST_DOCKS)
    between = len(zone) - height * len(blocks)
    right = []
    for k, block in enumerate(blocks):
        stacks = even_share(between - gaps, k, len(blocks) + 1) + bool(k and gaps)
        right += [DATA * depth] * stacks + [block.marks[k % len(block.marks)] * depth] * height
    right += [DATA * depth] * (len(zone) - len(right))
    stacks = len(zone) + between
    left = max(math.ceil((load.slots(stacks) - between * depth) / len(zone)), 1)
    return Shape([DATA * left + a + b for a, b in zip(zone, right, strict=True)], stacks, True)


def _zone(columns: int, rows: int, *, closed_top: bool, closed_bottom: bool) -> list[str]:
    """A compact lattice with a corridor down each side, and along the ends that are closed."""
    kinds = DATA + ROUTING + _in_pairs(rows - 1)
    if closed_top:
        kinds = ROUTING + _in_pairs(rows)
    if closed_bottom or kinds.endswith(DATA * 2):
        kinds += ROUTING
    sites = ROUTING + _in_pairs(columns) + ROUTING
    return [sites if kind == DATA else ROUTING * len(sites) for kind in kinds]


def _in_pairs(sites: int) -> str:
    """A line of sites, with a corridor between one pair and the next."""
    pairs, single = divmod(sites, 2)
    return ROUTING.join([DATA * 2] * pairs + [DATA] * single)


def _band(blocks: list[Block], width: int) -> list[str] | None:
    """Factories side by side, between two corridors that lead on to the stacks."""
    if not blocks:
        return []
    gap = ROUTING if need_gaps(blocks) else ""
    each = (width + len(gap)) // len(blocks) - len(gap)
    if each < LEAST_DOCKS:
        return None
    marks = [block.marks[k % len(block.marks)] for k, block in enumerate(blocks)]
    row = gap.join(mark * each for mark in marks).center(width, ROUTING)
    height = math.ceil(max(block.tiles for block in blocks) / each)
    return [ROUTING + row + ROUTING] * height


def _flank(height: int, depth: int, blocks: list[Block]) -> list[str] | None:
    """Factories spread evenly among stacks, with at least one stack on each side of each."""
    heights = [max(math.ceil(block.tiles / depth), LEAST_DOCKS) for block in blocks]
    stacks = height - sum(heights)
    gaps = len(blocks) + 1
    if stacks < gaps:
        return None
    rows = []
    for k, block in enumerate(blocks):
        rows += [DATA * depth] * even_share(stacks, k, gaps)
        rows += [block.marks[0] * depth] * heights[k]
    return rows + [DATA * depth] * (height - len(rows))
