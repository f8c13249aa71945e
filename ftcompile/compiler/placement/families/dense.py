"""Dense storage: stacks of patches on both sides of a few buses, and a work zone across them."""

import math
from collections.abc import Iterator

from ftcompile.compiler.placement.families.demand import Demand
from ftcompile.layout.floorplan import DATA, ROUTING

_WORK_PER_SPARE = 3
"""Sites of the work zone for each one that is kept for magic states."""
_MIN_WORK_SITES = 6


def dense(demand: Demand) -> Iterator[list[str]]:
    """One shape for each number of buses. Digging a patch out needs a stack's worth of room.

    >>> print(*next(dense(Demand(patches=30, spare=2, stack_depth=2))), sep="\\n")
    QQQrQQrQQQQ
    QQQrQQrQQQQ
    rrrrrrrrrrr
    QQQrQQrQQQQ
    QQQrQQrQQQQ
    """
    depth = demand.stack_depth
    sites = demand.patches + demand.spare + depth
    square = max(math.isqrt(sites) // (2 * depth), 1)
    work = max(_WORK_PER_SPARE * demand.spare, _MIN_WORK_SITES)
    for buses in range(max(square // 2, 1), square + 1):
        aisles = 1
        while buses * _work_sites(aisles, depth) < work:
            aisles += 1
        zone = _zone(aisles, depth)
        stored = sites - buses * sum(row.count(DATA) for row in zone)
        columns = max(math.ceil(stored / (2 * depth * buses)), 0)
        left = columns // 2
        right = columns - left
        column = DATA * depth + ROUTING + DATA * depth
        rows = [kind * left + row + kind * right for kind, row in zip(column, zone, strict=True)]
        yield rows * buses


def _zone(aisles: int, depth: int) -> list[str]:
    """One bus's part of the work zone: aisles, joined by a corridor in every third row."""
    sites = (DATA + ROUTING + DATA) * aisles
    across = DATA + ROUTING * (len(sites) - 2) + DATA
    half = [across if y % 3 == 0 and aisles > 1 else sites for y in range(1, depth + 1)]
    return [*half[::-1], ROUTING * len(sites), *half]


def _work_sites(aisles: int, depth: int) -> int:
    """The sites of `_zone` that lie beside a corridor as well as an aisle."""
    # Each half has a row beside the bus, and rows beside the corridors that join its aisles.
    inner_rows = sum(y % 3 == 1 or (y % 3 == 2 and y < depth) for y in range(2, depth + 1))
    beside_bus = 2 * aisles
    between_aisles = 2 * (aisles - 1)
    return 2 * (beside_bus + inner_rows * between_aisles)
