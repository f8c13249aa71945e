"""Finding a tile that one route reaches on its Z side and another on its X side."""

from collections.abc import Iterable
from itertools import chain

from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL
from ftcompile.compiler.scheduling.branches import Branch, Trunk, reach
from ftcompile.compiler.scheduling.routing import Router
from ftcompile.support.masks import members

_AXES = (VERTICAL, HORIZONTAL)
_TILES_TRIED = 4


class Reach:
    """Where a trunk's branch could go. It is worked out only as far as it is asked for."""

    __slots__ = ("_behind", "_edge", "_forked", "_rest", "_stride", "fronts", "region", "trunk")

    def __init__(self, trunk: Trunk, stride: int) -> None:
        self.trunk, self._stride = trunk, stride
        edge, rest, base = trunk.starts, trunk.free, trunk.base
        self._edge, self._rest, self._behind, self._forked = edge, rest, 0, 0
        self.fronts = [((base << stride | base >> stride) & edge, (base << 1 | base >> 1) & edge)]
        """For each length of branch, the tiles that it can touch along each axis."""
        while edge:
            rest ^= edge
            edge = (edge << 1 | edge >> 1 | edge << stride | edge >> stride) & rest
        self.region = trunk.free ^ rest

    def grow(self) -> bool:
        """Add the next front, if there is one."""
        edge, stride = self._edge, self._stride
        if not edge:
            return False
        self._rest ^= edge
        north, south, west, east = edge >> stride, edge << stride, edge >> 1, edge << 1
        vertical, horizontal, ahead, forked = (
            north | south,
            west | east,
            ~self._behind,
            self._forked,
        )
        last = self.fronts[-1]
        # A branch cannot touch a tile from behind if that tile is the only way there.
        self.fronts.append(
            (
                last[0] | vertical & ahead | forked << stride | forked >> stride,
                last[1] | horizontal & ahead | forked << 1 | forked >> 1,
            )
        )
        self._behind, self._edge = edge, (vertical | horizontal) & self._rest
        self._forked = self._edge & (north & south | west & east | vertical & horizontal)
        return True


def meet(
    router: Router, near: Reach, far: Reach, room: int, *, exhaustive: bool
) -> tuple[Branch, int] | None:
    """Extend two trunks to one tile of `room`: the first as a branch, the second as a route."""
    corners: Iterable[tuple[int, int]] = _nearest(near, far, room)
    if exhaustive:
        corners = chain(corners, ((1 << tile, axis) for tile in members(room) for axis in _AXES))
    for tile, axis in corners:
        first = reach(router, near.trunk, tile, axis)
        if first is not None and (second := reach(router, far.trunk, tile, axis ^ 1)) is not None:
            return Branch(first, near.trunk.window.offset + tile.bit_length() - 1, axis), second
    return None


def _nearest(near: Reach, far: Reach, room: int) -> list[tuple[int, int]]:
    """A few tiles, each with an axis, that one trunk reaches along it and the other across it.

    Both grow until they first meet, and then by one tile, since a plot is worth that much more.
    """
    along, across, plots = near.fronts, far.fronts, near.trunk.window.plots
    while not (along[-1][0] & across[-1][1] | along[-1][1] & across[-1][0]) & room:
        if not near.grow() | far.grow():
            return []
    near.grow()
    far.grow()
    found = []
    for axis in _AXES:
        left = along[-1][axis] & across[-1][axis ^ 1] & room
        rest = len(across) - 1
        for length, reached in enumerate(along):
            if not left:
                break
            if fresh := reached[axis] & left:
                left ^= fresh
                if not fresh & across[rest][axis ^ 1]:
                    continue
                while rest and fresh & across[rest - 1][axis ^ 1]:
                    rest -= 1
                tiles = fresh & across[rest][axis ^ 1]
                on_plots = tiles & plots
                tiles = on_plots or tiles
                found.append((length + rest - bool(on_plots), tiles & -tiles, axis))
    found.sort()
    return [(tile, axis) for _, tile, axis in found[:_TILES_TRIED]]
