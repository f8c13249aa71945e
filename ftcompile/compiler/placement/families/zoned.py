"""A lattice beside *galleries*: lanes with a site on either side, at 1.5 tiles a site.

A site in a gallery shows its lane one Pauli. That is all that the output of a lookup needs, and its
wide merges then keep off the lattice's corridors.
"""

import math
from collections.abc import Iterator

from ftcompile.compiler.placement.families.demand import Demand
from ftcompile.compiler.placement.families.lattices import BAY
from ftcompile.layout.floorplan import DATA, ROUTING

_BAYS_PER_CROSSING = 3
"""One corridor in so many is a *crossing*, which runs on through the galleries."""
_LEAST_BAYS = 2
_SHORTFALL = 0.25
"""The share of a pair of columns that the lattice may lack. The spare sites are only a guess."""


def zoned(demand: Demand, one_sided: int, *, with_factories: bool) -> Iterator[list[str]]:
    """One shape for each height. So many of the patches are `one_sided`, and fit a gallery.

    Factories are set into corridors that run from edge to edge, so for them the crossings do.

    >>> print(*next(zoned(Demand(patches=18, spare=4), 11, with_factories=False)), sep="\\n")
    QrQQrQrQ
    rrrrrQrQ
    QrQQrQrQ
    QrQQrQrQ
    rrrrrrrQ
    QrQQrQrQ
    """
    side = math.sqrt(demand.patches + demand.spare)
    for bays in range(max(round(side / 3), _LEAST_BAYS), math.ceil(side) + _LEAST_BAYS):
        rows = BAY * bays
        count = max(round(bays / _BAYS_PER_CROSSING), 1)
        crossings = {(2 * k + 1) * bays // (2 * count) * len(BAY) + 1 for k in range(count)}
        galleries = 0
        in_galleries = 0 if with_factories else count
        while galleries == 0 or in_galleries < one_sided:
            galleries += 1
            in_galleries += 2 * (len(rows) - count)
        crossing = ROUTING * (len(BAY) * galleries - 1) + (ROUTING if with_factories else DATA)
        # The lattice ends in a corridor, so it has pairs of columns of sites, and one more.
        columns = (demand.patches + demand.spare - one_sided) / (2 * bays)
        pairs = max(math.ceil((columns - 1) / 2 - _SHORTFALL), 1)
        if 2 * bays * (2 * pairs + 1) <= demand.patches - one_sided:
            pairs += 1
        sites = BAY * pairs + DATA + ROUTING
        shape = []
        for y, kind in enumerate(rows):
            lattice = sites if kind == DATA else ROUTING * len(sites)
            shape.append(lattice + (crossing if y in crossings else BAY * galleries))
        yield shape
