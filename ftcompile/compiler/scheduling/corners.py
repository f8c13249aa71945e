"""Finding a tile that one route reaches on its Z side and another on its X side.

Such a tile is a *corner*: the two routes meet there at a right angle. The *near* trunk is that of
the first merge, and the *far* trunk that of the second.
"""

from collections.abc import Iterable
from itertools import chain

from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL
from ftcompile.compiler.scheduling.branches import Branch, Trunk, extend_to
from ftcompile.compiler.scheduling.routing import Router
from ftcompile.support.masks import members

_AXES = (VERTICAL, HORIZONTAL)
_TILES_TRIED = 4
"""The nearest corners for which routes are looked for, before a step is given up."""


class Reachable:
    """Where a trunk's branch could go. It is worked out only as far as it is asked for."""

    __slots__ = ("_behind", "_edge", "_forked", "_rest", "_stride", "fronts", "region", "trunk")

    def __init__(self, trunk: Trunk, stride: int) -> None:
        self.trunk = trunk
        self._stride = stride
        edge = trunk.starts
        rest = trunk.free
        base = trunk.base
        self._edge = edge
        """The tiles at which the longest branches so far end."""
        self._behind = 0
        """The edge before that one."""
        self._forked = 0
        """The tiles of the edge that can be reached from more than one side."""
        self._rest = rest
        """The free tiles that no branch has passed."""
        self.fronts = [((base << stride | base >> stride) & edge, (base << 1 | base >> 1) & edge)]
        """For each length of branch, the tiles that it can touch along each axis."""
        while edge:
            rest ^= edge
            edge = (edge << 1 | edge >> 1 | edge << stride | edge >> stride) & rest
        self.region = trunk.free ^ rest
        """Every tile that some branch could reach."""

    def grow(self) -> bool:
        """Add the next front, if there is one."""
        edge = self._edge
        stride = self._stride
        if not edge:
            return False
        self._rest ^= edge
        north, south, west, east = edge >> stride, edge << stride, edge >> 1, edge << 1
        vertical = north | south
        horizontal = west | east
        ahead = ~self._behind
        forked = self._forked
        last = self.fronts[-1]
        # A branch cannot touch a tile from behind if that tile is the only way there.
        self.fronts.append(
            (
                last[0] | vertical & ahead | forked << stride | forked >> stride,
                last[1] | horizontal & ahead | forked << 1 | forked >> 1,
            )
        )
        self._behind = edge
        self._edge = (vertical | horizontal) & self._rest
        self._forked = self._edge & (north & south | west & east | vertical & horizontal)
        return True


def meet(
    router: Router, near: Reachable, far: Reachable, room: int, *, exhaustive: bool
) -> tuple[Branch, int] | None:
    """Extend two trunks to one tile of `room`: the first as a branch, the second as a route.

    Only the nearest few corners are tried, unless the search is `exhaustive`.
    """
    corners: Iterable[tuple[int, int]] = _nearest(near, far, room)
    if exhaustive:
        corners = chain(corners, ((1 << tile, axis) for tile in members(room) for axis in _AXES))
    for tile, axis in corners:
        first = extend_to(router, near.trunk, tile, axis)
        if first is None:
            continue
        second = extend_to(router, far.trunk, tile, axis ^ 1)
        if second is not None:
            return Branch(first, near.trunk.box.tile(tile), axis), second
    return None


def _nearest(near: Reachable, far: Reachable, room: int) -> list[tuple[int, int]]:
    """A few tiles, each with an axis, that one trunk reaches along it and the other across it.

    Both grow until they first meet, and then by one tile, since parking is worth that much more.
    """
    while not _crossings(near.fronts[-1], far.fronts[-1]) & room:
        near_grew = near.grow()
        far_grew = far.grow()
        if not near_grew and not far_grew:
            return []
    near.grow()
    far.grow()
    found = [*_corners(near, far, room, VERTICAL), *_corners(near, far, room, HORIZONTAL)]
    found.sort()
    return [(tile, axis) for _, tile, axis in found[:_TILES_TRIED]]


def _crossings(one: tuple[int, int], other: tuple[int, int]) -> int:
    """The tiles that two fronts touch along different axes."""
    return (one[VERTICAL] & other[HORIZONTAL]) | (one[HORIZONTAL] & other[VERTICAL])


def _corners(near: Reachable, far: Reachable, room: int, axis: int) -> list[tuple[int, int, int]]:
    """For each length of the near branch, the best tile that it reaches along an axis.

    Each comes after its cost, which is the length of both branches, and before that axis.
    """
    other_axis = axis ^ 1
    across = far.fronts
    unseen = near.fronts[-1][axis] & across[-1][other_axis] & room
    far_length = len(across) - 1  # It only falls: a longer near branch must save on the far one.
    found = []
    for near_length, front in enumerate(near.fronts):
        if not unseen:
            break
        fresh = front[axis] & unseen
        unseen ^= fresh
        if not fresh & across[far_length][other_axis]:
            continue
        while far_length and fresh & across[far_length - 1][other_axis]:
            far_length -= 1
        tiles = fresh & across[far_length][other_axis]
        cost = near_length + far_length
        if tiles & near.trunk.box.parking:
            tiles &= near.trunk.box.parking
            cost -= 1
        found.append((cost, tiles & -tiles, axis))
    return found
