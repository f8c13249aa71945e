"""The qubits and stabilizers of one tile.

A site (u, v) counts from the tile's top left corner. Measure qubits sit at even coordinates from 0
to 2d, data qubits at odd ones, and the seams shared with the neighbours at −1 and 2d + 1. The
pitch is 2(d + 1), so every tile sees the same checkerboard.

A stabilizer that a wall cuts short stays only if it has the wall's type. In a merge of physical Zs
the route has Z walls, its data qubits and seams are reset and read in X, and the outcome is the
product of the Z stabilizers between the patches in the first round. A merge of Xs is the dual.
Route tiles are joined as a tree, so a route has no hole.

In the stim circuit, tile (x, y) has its top left corner at (2(d + 1)x, 2(d + 1)y). The coordinates
of a Z stabilizer sum to a multiple of 4. Reference qubits are in row −2, and detectors at (x, y,
round).
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from ftcompile.layout.floorplan import OFFSETS, Side
from ftcompile.layout.model import Pauli

Site = tuple[int, int]
Stabilizers = Mapping[Site, tuple[Site, ...]]
"""The data qubits of each stabilizer, by its measure qubit."""

Corner = tuple[int, int]
TL, TR, BL, BR = CORNERS = (-1, -1), (1, -1), (-1, 1), (1, 1)
SIDES = tuple(OFFSETS)


class Shape(NamedTuple):
    """The type of a tile's walls, in the order n, e, s, w, and the sides that are `joined`.

    A wall's type is that of its stabilizers. A joined side has the type of its merge. A route
    tile's side is `capped` if the patch there is reset or read in the merge's own basis in this
    step, which closes it off like a wall. `top` is a patch's north wall when it is on its own.
    """

    walls: str
    joined: tuple[Side, ...] = ()
    capped: tuple[Side, ...] = ()
    top: Pauli | None = None

    def wall(self, side: Side) -> Pauli:
        return "x" if self.walls[SIDES.index(side)] == "x" else "z"

    def join(self, side: Side, basis: Pauli) -> "Shape":
        """The shape with this side opened to a merge of this basis."""
        walls = "".join(basis if each == side else self.wall(each) for each in SIDES)
        return self._replace(walls=walls, joined=tuple(sorted((*self.joined, side))))


def patch_shape(z_on_top: bool) -> Shape:
    """A lone patch. A side that exposes physical Z has a wall of X stabilizers."""
    return Shape("xzxz", top="x") if z_on_top else Shape("zxzx", top="z")


def pitch(distance: int) -> int:
    """How far apart the corners of neighbouring tiles lie."""
    return 2 * (distance + 1)


def colour(site: Site) -> Pauli:
    """The basis of the stabilizer that a measure qubit serves."""
    return "x" if (site[0] + site[1]) % 4 else "z"


def is_data(site: Site) -> bool:
    return site[0] % 2 == 1


def beside(site: Site, corner: Corner) -> Site:
    return site[0] + corner[0], site[1] + corner[1]


def transposed(site: Site) -> Site:
    """The mirror image in the diagonal from top left to bottom right. It keeps the checkerboard."""
    u, v = site
    return v, u


def data_sites(distance: int) -> list[Site]:
    odd = range(1, 2 * distance, 2)
    return [(u, v) for v in odd for u in odd]


def measure_sites(distance: int) -> list[Site]:
    even = range(0, 2 * distance + 1, 2)
    return [(u, v) for v in even for u in even]


def seam(distance: int, side: Side) -> list[Site]:
    """The d data qubits between a tile and its neighbour."""
    edge = -1 if side in "nw" else 2 * distance + 1
    return [(i, edge) if side in "ns" else (edge, i) for i in range(1, 2 * distance, 2)]


def middle_line(distance: int, horizontal: bool) -> list[Site]:
    """The middle row or column of data qubits, where the logical operators are kept."""
    return [(i, distance) if horizontal else (distance, i) for i in range(1, 2 * distance, 2)]


def is_towards(distance: int, site: Site, side: Side) -> bool:
    """Whether a site lies between the tile's middle and one of its sides."""
    du, dv = OFFSETS[side]
    return du * (site[0] - distance) + dv * (site[1] - distance) > 0


@cache
def stabilizers(distance: int, shape: Shape) -> dict[Site, tuple[Site, ...]]:
    """The data qubits of each stabilizer, by its measure qubit.

    A plaquette that a wall cuts short stays only if it has the wall's type. That includes the
    weight-3 and weight-1 corners of a route, and drops all four corners of a lone patch.
    """
    data = set(data_sites(distance)).union(*(seam(distance, side) for side in shape.joined))
    found = {}
    for site in measure_sites(distance):
        around = (beside(site, corner) for corner in CORNERS)
        support = tuple(qubit for qubit in around if qubit in data)
        walls = (shape.wall(side) for side in _sides_at(distance, site))
        if len(support) == 4 or all(wall == colour(site) for wall in walls):
            found[site] = support
    return found


def _sides_at(distance: int, site: Site) -> Iterator[Side]:
    u, v = site
    touching = (v == 0, u == 2 * distance, v == 2 * distance, u == 0)
    return (side for side, touches in zip(SIDES, touching, strict=True) if touches)
