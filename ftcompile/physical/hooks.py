"""The order of each stabilizer's four CX gates, chosen so that no hook error costs distance.

A fault on a measure qubit after its second CX spreads to two data qubits: a hook. If the pair lies
along the shortest string between two walls, one fault does the work of two.
"""

from collections.abc import Mapping

from ftcompile.layout.floorplan import Side
from ftcompile.physical.geometry import BL, BR, TL, TR, Corner, Shape, Site, colour

Order = Mapping[Corner, int]
"""The layer in which a measure qubit meets the data qubit at each of its corners."""

HORIZONTAL: Order = {TL: 1, TR: 2, BL: 3, BR: 5}
VERTICAL: Order = {TL: 1, BL: 3, TR: 4, BR: 5}
"""Orders by the direction of their hook. In five layers they fit side by side in any pattern."""

_LONE_HORIZONTAL: Order = {TL: 1, TR: 2, BL: 3, BR: 4}
_LONE_VERTICAL: Order = {TL: 1, BL: 2, TR: 3, BR: 4}
"""A patch on its own needs only four layers. Its measure qubits then wait where it harms least."""


_DIAGONAL: dict[str, Order] = {"x": {TL: 1, BR: 2, BL: 3, TR: 4}, "z": {BL: 1, TR: 2, BR: 3, TL: 4}}


def diagonal_order(site: Site) -> Order:
    """The order in the six-tick round, before `staggering.py` delays the Z stabilizers.

    Every hook lies on a diagonal, which shortens no string between walls, whatever the tile's shape
    (the idea is Kishony and Fowler's).
    """
    return _DIAGONAL[colour(site)]


def gate_order(distance: int, shape: Shape, site: Site) -> Order:
    """The order for the stabilizer at a site, in the seven-tick round.

    In a patch, hooks run parallel to the walls of their own type. A route tile is cut into four
    triangles by its diagonals; in each, hooks run along the wall, or out through the open side.

    A joined side counts as a wall if the patch behind it is reset or read in the merge's own basis
    in that step. Otherwise a readout straight after the split leaves a junction distance 6 at
    d = 7, and 9 at d = 11.
    """
    if shape.top is not None:
        horizontal = colour(site) == shape.top
        if not shape.joined:
            return _LONE_HORIZONTAL if horizontal else _LONE_VERTICAL
    else:
        side = _nearest_side(distance, site)
        is_open = side in shape.joined and side not in shape.capped
        horizontal = side in ("ew" if is_open else "ns")
    return HORIZONTAL if horizontal else VERTICAL


def _nearest_side(distance: int, site: Site) -> Side:
    du, dv = site[0] - distance, site[1] - distance
    if abs(dv) >= abs(du):
        return "n" if dv < 0 else "s"
    return "w" if du < 0 else "e"
