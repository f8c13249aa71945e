"""Recognising a floorplan in which the work zone can travel.

Such a floorplan has a *tape*: rows that run through a lattice, from one *edge lane* to the other,
and on into a stack on either side. The edge lanes can shift along the rows, since a tile may serve
as storage at one time and as a site or a corridor at another.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import groupby

from ftcompile.layout.floorplan import ANCILLA, BORDER, DATA, ROUTING, Floorplan, Tile

LEFT, RIGHT = SIDES = (0, 1)
OUTWARDS = (-1, 1)
"""By side: the change of column that leads away from the work zone."""
PITCH = 3
"""Columns from one corridor of a lattice to the next."""
_SITES = set(DATA + ANCILLA)
_CORRIDOR = set(ROUTING + BORDER)


@dataclass(frozen=True)
class Tape:
    """Columns are x and rows are y, as in a `Tile`."""

    rows: range
    lanes: tuple[int, int]
    """By side: the column of the edge lane, as the floorplan draws it."""
    limits: tuple[int, int]
    """By side: the outermost column that the edge lane can take."""
    stack_rows: tuple[list[int], list[int]]
    """By side: the rows that end in a stack. Its depth may be 0."""
    site_rows: list[int]
    site_columns: list[int]
    """With `site_rows`: the lattice, carried on from one limit to the other."""
    width: int

    @property
    def quiet_side(self) -> int | None:
        """The flank that is all stacks, if the other one has factories."""
        left, right = map(len, self.stack_rows)
        if left == right:
            return None
        return LEFT if left > right else RIGHT

    def stack(self, side: int, row: int) -> list[Tile]:
        """The tiles of a stack as the floorplan draws it, from its front."""
        if side == LEFT:
            return [(x, row) for x in reversed(range(self.lanes[LEFT]))]
        return [(x, row) for x in range(self.lanes[RIGHT] + 1, self.width)]

    def sites(self, left: int, right: int) -> list[Tile]:
        """The work sites between edge lanes in these columns."""
        return [(x, y) for x in self._columns_between(left, right) for y in self.site_rows]

    def count_sites(self, left: int, right: int) -> int:
        return len(self._columns_between(left, right)) * len(self.site_rows)

    def _columns_between(self, left: int, right: int) -> list[int]:
        columns = self.site_columns
        return columns[bisect_right(columns, left) : bisect_left(columns, right)]


def find_tape(floorplan: Floorplan) -> Tape | None:
    """None unless the longest north-south corridors enclose a lattice, with stacks beyond them.

    >>> tape = find_tape(Floorplan("mine", ["rQQrQQQ", "rrrrQQQ", "rQQrQQQ"]))
    >>> tape.lanes, tape.site_columns
    ((0, 3), [1, 2, 4, 5])
    """
    grid = floorplan.rows
    columns = ["".join(column) for column in zip(*grid, strict=True)]
    runs = [_longest_corridor(column) for column in columns]
    rows = max(runs, key=len)
    lanes = [x for x, run in enumerate(runs) if run == rows]
    if len(lanes) < 2 or len(rows) < PITCH:
        return None
    left, right = lanes[0], lanes[-1]

    site_rows = [y for y in rows if not _CORRIDOR.issuperset(grid[y][left:right])]
    site_columns = sorted(set(range(left, right)).difference(lanes))
    if not site_rows or any(grid[y][x] not in _SITES for x in site_columns for y in site_rows):
        return None
    crossings = sorted(set(rows).difference(site_rows))
    if not _each_is_beside(site_columns, lanes) or not _each_is_beside(site_rows, crossings):
        return None

    # A corridor with more rows beyond it stays open, as the way to factories and other stacks.
    ends = {rows[0], rows[-1]} - {0, floorplan.height - 1}
    inner = [y for y in rows if y in site_rows or y not in ends]
    if any(_CORRIDOR.intersection(grid[y][:left] + grid[y][right + 1 :]) for y in inner):
        return None
    stack_rows = (
        [y for y in inner if _SITES.issuperset(grid[y][:left])],
        [y for y in inner if _SITES.issuperset(grid[y][right + 1 :])],
    )
    if not any(stack_rows):
        return None

    def is_blocked(side: int, x: int) -> bool:
        """An edge lane may only take the tiles of its own stacks, and of the corridor."""
        others = set(rows).difference(stack_rows[side])
        return any(grid[y][x] not in _CORRIDOR for y in others)

    first = max([x + 1 for x in range(left) if is_blocked(LEFT, x)], default=0)
    beyond = range(right + 1, floorplan.width)
    last = min([x - 1 for x in beyond if is_blocked(RIGHT, x)], default=floorplan.width - 1)
    before = [x for x in range(first, left) if (left - x) % PITCH]
    after = [x for x in range(right, last + 1) if (x - right) % PITCH]
    lattice = before + site_columns + after
    return Tape(rows, (left, right), (first, last), stack_rows, site_rows, lattice, floorplan.width)


def _longest_corridor(column: str) -> range:
    """The rows of a column's longest run of corridor."""
    longest = range(0)
    start = 0
    for is_corridor, tiles in groupby(column, _CORRIDOR.__contains__):
        end = start + len(list(tiles))
        if is_corridor and end - start > len(longest):
            longest = range(start, end)
        start = end
    return longest


def _each_is_beside(lines: list[int], corridors: list[int]) -> bool:
    beside = {corridor + offset for corridor in corridors for offset in (-1, 1)}
    return beside.issuperset(lines)
