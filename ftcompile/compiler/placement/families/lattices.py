"""Floorplans in which every site faces a corridor along both axes."""

import math
from collections.abc import Iterable, Iterator

from ftcompile.compiler.placement.families.demand import Demand
from ftcompile.layout.floorplan import DATA, ROUTING

# Repeating patterns of columns or of rows. A site lies where two lines of sites cross.
_SINGLE = ROUTING + DATA
BAY = DATA + ROUTING + DATA
"""A *bay* is a corridor with sites on both sides."""
_MAX_SHAPES = 24
"""The most numbers of rows that are offered, nearest a square first. It bounds the time."""


def sparse(demand: Demand) -> Iterator[list[str]]:
    """A corridor on every side of every site."""
    return _lattices(_SINGLE, _SINGLE, demand, _near_square(demand))


def paired(demand: Demand) -> Iterator[list[str]]:
    """Sites in pairs, with a corridor round each pair."""
    return _lattices(BAY, _SINGLE, demand, _near_square(demand))


def compact(demand: Demand) -> Iterator[list[str]]:
    """The fewest corridors.

    >>> min(compact(Demand(patches=7, spare=1)), key=lambda rows: len(rows) * len(rows[0]))
    ['QrQQrQ', 'rrrrrr', 'QrQQrQ']
    """
    return _lattices(BAY, BAY, demand, _near_square(demand))


def linear(demand: Demand) -> Iterator[list[str]]:
    """Two rows of sites, along one corridor."""
    return _lattices(BAY, BAY, demand, [2])


def _near_square(demand: Demand) -> list[int]:
    """Numbers of rows of sites."""
    side = math.isqrt(max(demand.patches + demand.spare, 2))
    counts = range(max(1, side // 2), 2 * side + 2)
    return sorted(counts, key=lambda count: abs(count - side))[:_MAX_SHAPES]


def _lattices(
    column_unit: str, row_unit: str, demand: Demand, row_counts: Iterable[int]
) -> Iterator[list[str]]:
    """For each number of rows of sites, the narrowest lattice that meets the demand."""
    sites = max(demand.patches + demand.spare, 2)
    for count in row_counts:
        columns = _line(column_unit, math.ceil(sites / count))
        corridor = ROUTING * len(columns)
        yield [columns if row == DATA else corridor for row in _line(row_unit, count)]


def _line(unit: str, sites: int) -> str:
    """The pattern up to its last site, and the corridor that this site needs."""
    whole, rest = divmod(sites, unit.count(DATA))
    if unit == _SINGLE:
        return unit * whole + ROUTING
    if rest:
        return unit * whole + DATA + ROUTING
    return unit * whole
