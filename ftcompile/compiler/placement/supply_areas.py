"""Adding what a source of magic states needs to a built-in floorplan."""

import math

from ftcompile.layout.floorplan import DATA, ROUTING

_DOCKS = 4
"""The least tiles of corridor beside a block on the edge: a CCZ state needs three."""


def with_edge_tiles(rows: list[str], mark: str, sites: int) -> list[str]:
    """Mark the ends of the corridors, and that many sites, spread evenly round the edge.

    >>> with_edge_tiles(["QrQ", "rrr", "QrQ"], "M", 1)
    ['MMQ', 'MrM', 'QMQ']
    """
    grid = [list(row) for row in rows]
    right = len(rows[0]) - 1
    bottom = len(rows) - 1
    edge = [  # Clockwise, from the top left corner.
        *[(x, 0) for x in range(right)],
        *[(right, y) for y in range(bottom)],
        *[(right - x, bottom) for x in range(right)],
        *[(0, bottom - y) for y in range(bottom)],
    ]
    data = [(x, y) for x, y in edge if rows[y][x] == DATA]
    count = min(sites, len(data))
    marked = [data[k * len(data) // count] for k in range(count)]
    for x, y in marked + [(x, y) for x, y in edge if rows[y][x] == ROUTING]:
        grid[y][x] = mark
    return ["".join(row) for row in grid]


def with_factories(rows: list[str], marks: str, count: int, tiles: int) -> list[str]:
    """Add factory blocks along an edge that is a corridor, or else in bands between the rows.

    There are `count` blocks of at least `tiles` tiles, drawn with the characters of `marks`.
    """
    side = math.sqrt(tiles)
    heights = range(max(1, round(side / 2)), round(side * 2) + 1)

    def area_in_bands(height: int) -> int:
        chip_width, bands = _bands(rows, count, math.ceil(tiles / height))
        return chip_width * (len(rows) + bands * (height + 1))

    height = min(heights, key=area_in_bands)
    if set(rows[-1]) == {ROUTING}:
        edge = _edge_band(len(rows[0]), marks, count, tiles)
        area_on_edge = len(rows[0]) * (len(rows) + len(edge))
        if len(edge) in heights and area_on_edge <= area_in_bands(height):
            return rows + edge
    return _with_bands(rows, marks, count, math.ceil(tiles / height), height)


def _with_bands(rows: list[str], marks: str, count: int, width: int, height: int) -> list[str]:
    """Share blocks of one width and height between bands, each set into a corridor."""
    chip_width, bands = _bands(rows, count, width)
    rows = [row.ljust(chip_width, ROUTING) for row in rows]
    corridors = [y for y, row in enumerate(rows) if set(row) == {ROUTING}]
    for band in reversed(range(bands)):
        row = _band_row(chip_width, marks, even_share(count, band, bands), width)
        at = corridors[(2 * band + 1) * len(corridors) // (2 * bands)]
        rows[at:at] = [ROUTING * chip_width] + [row] * height
    return rows


def _edge_band(chip_width: int, marks: str, count: int, tiles: int) -> list[str]:
    """Blocks side by side, with no corridor between them, if they can be told apart."""
    width = chip_width // count
    if width < _DOCKS or (len(marks) == 1 and count > 1):
        return []
    row = "".join(marks[(block + 1) % len(marks)] * width for block in range(count))
    return [row.center(chip_width, ROUTING)] * math.ceil(tiles / width)


def _bands(rows: list[str], count: int, width: int) -> tuple[int, int]:
    """The floorplan's width, and how many bands it takes, if a corridor passes each block."""
    chip_width = max(len(rows[0]), width + 1)
    blocks_per_band = max((chip_width + 1) // (width + 1), 1)
    return chip_width, math.ceil(count / blocks_per_band)


def _band_row(chip_width: int, marks: str, blocks: int, width: int) -> str:
    """Blocks spread evenly, with at least one routing tile between them."""
    unused = chip_width - blocks * (width + 1) + 1
    pieces = []
    for block in range(blocks):
        padding = even_share(unused, block, blocks)
        after = padding // 2
        mark = marks[(block + 1) % len(marks)]
        pieces.append(ROUTING * (padding - after) + mark * width + ROUTING * after)
    return ROUTING.join(pieces)


def even_share(total: int, part: int, parts: int) -> int:
    """One of the nearly equal whole numbers that add up to the total."""
    return total * (part + 1) // parts - total * part // parts
