"""Routes and trees of free tiles.

Flooding a bit mask tells cheaply whether a route exists, and finds a shortest one. A merge of many
patches follows networkx's breadth-first tree instead.

Two idioms recur, and are written out because this is the compiler's inner loop. `m & -m` is the
first tile of a mask, and `m << 1 | m >> 1 | m << stride | m >> stride` is its tiles' neighbours.
"""

from collections.abc import Iterator, Sequence

import networkx as nx
from msgspec import Struct

from ftcompile.compiler.placement.chip import Chip
from ftcompile.support.masks import members

NO_LIMIT = -1
"""For the length of a path."""
WIDE = 16
"""A merge of more patches is routed in one sweep, and not one path at a time."""
_BOXES_KEPT = 1024
"""Bounds the memory that the boxes take on a large chip."""


class Box(Struct, frozen=True, gc=False):
    """A rectangle of the chip. Its masks are shifted down by `offset`, which keeps them small.

    `mask` has all its tiles, and `parking` those that are the chip's parking.
    """

    offset: int
    mask: int
    parking: int
    whole: bool
    """Whether it is all of the chip."""

    def bit(self, tile: int) -> int:
        """The mask of one of the chip's tiles."""
        return 1 << (tile - self.offset)

    def tile(self, mask: int) -> int:
        """The chip's number for the last tile of a mask."""
        return self.offset + mask.bit_length() - 1


def all_reachable(ports: Sequence[int], free: int) -> bool:
    """Whether each patch has a free port: the quick test that most blocked merges fail."""
    for pair in ports:  # noqa: SIM110 (`all` is slower, and this is the inner loop)
        if not pair & free:
            return False
    return True


class Router:
    """Finds routes. It reserves nothing."""

    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self._boxes: dict[tuple[int, int, int, int], Box] = {}
        """By their edges. Merges that follow each other often ask for the same few."""
        self._columns = [0]
        """By height: the mask of the first column's tiles, down to that height."""
        for row in range(chip.floorplan.height):
            self._columns.append(self._columns[-1] | 1 << (row + 1) * chip.stride)

    def box(self, tiles: Sequence[int], margin: int) -> Box:
        """The box around some tiles, with a margin on every side."""
        left, right, top, bottom = self.chip.bounds(tiles)
        key = (left - margin, right + margin + 1, top - margin, bottom + margin + 1)
        box = self._boxes.get(key)
        if box is None:
            if len(self._boxes) == _BOXES_KEPT:
                self._boxes.clear()
            box = self._boxes[key] = self._box(*key)
        return box

    def _box(self, left: int, right: int, top: int, bottom: int) -> Box:
        """The chip's tiles from a left column and a top row, up to but not on the other two."""
        stride = self.chip.stride
        height = len(self._columns) - 1
        left = max(left, 0)
        right = min(right, stride - 1)
        top = max(top, 0)
        bottom = min(bottom, height)
        row = (1 << right) - (1 << left)
        mask = self._columns[bottom - top] * row  # The product repeats the row down the column.
        whole = right - left == stride - 1 and bottom - top == height
        offset = top * stride
        return Box(offset, mask, (self.chip.parking_mask >> offset) & mask, whole)

    def region(self, free: int, ports: Sequence[int]) -> int:
        """Connected free tiles that touch every patch, given as the mask of its ports, or 0."""
        if not all_reachable(ports, free):
            return 0
        stride = self.chip.stride
        seeds = ports[0] & free
        while seeds:  # The first patch's two ports may lie in different regions.
            edge = seeds & -seeds
            rest = free ^ edge
            while edge:
                edge = (edge << 1 | edge >> 1 | edge << stride | edge >> stride) & rest
                rest ^= edge
            region = free ^ rest
            if all_reachable(ports, region):
                return region
            seeds &= rest
        return 0

    def tree(self, box: Box, free: int, ports: Sequence[int]) -> int:
        """Join two or more patches, always to the nearest one next. 0 if they cannot be joined."""
        if len(ports) == 2:
            path, _ = self.path(box, free, ports[0] & free, ports[1])
            return path
        region = self.region(free, ports)
        if not region:
            return 0
        if len(ports) > WIDE:
            on_corridor = self.region(region & ~box.parking, ports)
            return self._sweep(box, on_corridor or region, ports)
        tree = 0
        starts = ports[0] & region
        waiting = list(ports[1:])
        while waiting:
            goals = 0
            for port in waiting:
                goals |= port
            path, _ = self.path(box, region & ~tree, starts, goals)
            tree |= path
            waiting = [port for port in waiting if not port & tree]
            starts = self.chip.spread(tree) & region & ~tree
        return tree

    def _sweep(self, box: Box, region: int, ports: Sequence[int]) -> int:
        """The part of the region's breadth-first tree that leads to the patches.

        It grows from the middle patch, and each other patch follows it back until they are joined.
        """
        graph = self.chip.graph
        offset = box.offset
        inside = {offset + tile for tile in members(region)}
        ends = [[offset + tile for tile in members(port & region)] for port in ports]

        def neighbours(tile: int) -> Iterator[int]:
            return filter(inside.__contains__, graph.neighbors(tile))

        root = ends[len(ends) // 2][0]
        parents = {child: tile for tile, child in nx.generic_bfs_edges(graph, root, neighbours)}
        tree = {root}
        for tiles in ends:
            tile = tiles[-1] if tiles[-1] in tree else tiles[0]
            while tile not in tree:
                tree.add(tile)
                tile = parents[tile]
        return self.chip.mask(tree) >> offset

    def trimmed(self, route: int, ports: Sequence[int]) -> int:
        """The route without its dead ends: those that no patch needs to reach it through."""
        stride = self.chip.stride
        while route.bit_count() > 1:
            north, south, west, east = route >> stride, route << stride, route >> 1, route << 1
            with_two_neighbours = north & south | west & east | (north | south) & (west | east)
            ends = route & ~with_two_neighbours
            for pair in ports:
                touched = pair & route
                if touched & ends and touched.bit_count() == 1:  # The patch's only way in.
                    ends ^= touched
            if not ends:
                break
            route ^= ends & -ends
        return route

    def path(
        self,
        box: Box,
        free: int,
        starts: int,
        goals: int,
        limit: int = NO_LIMIT,
        preferred: Sequence[int] = (),
    ) -> tuple[int, int]:
        """A shortest path of at most `limit` tiles and its last tile, as masks, or zeros.

        Each of the `preferred` masks in turn breaks ties between the nearest goals.
        """
        stride = self.chip.stride
        if not starts or not goals & (free | starts):
            return 0, 0
        # Flood from the starts, one layer of tiles at a time, until a goal is reached.
        edge = starts
        layers = []
        rest = free ^ starts
        while not edge & goals:
            layers.append(edge)
            edge = (edge << 1 | edge >> 1 | edge << stride | edge >> stride) & rest
            if not edge or len(layers) == limit:
                return 0, 0
            rest ^= edge
        edge &= goals
        for mask in preferred:
            if edge & mask:
                edge &= mask
        goal = self._pick(box, edge)
        if not layers:
            return goal, goal

        # Flood back through the layers, and keep of each the tiles that lead to the goal.
        lanes = [goal]
        edge = goal
        for layer in reversed(layers):
            edge = (edge << 1 | edge >> 1 | edge << stride | edge >> stride) & layer
            lanes.append(edge)
        # Walk forward through those. Each step keeps off parking if it can, which states want.
        path = tile = self._pick(box, lanes.pop())
        for lane in reversed(lanes):
            if lane.bit_count() > 1:  # A lone tile is sure to be beside the last.
                lane &= tile << 1 | tile >> 1 | tile << stride | tile >> stride
            tile = lane if lane.bit_count() == 1 else self._pick(box, lane)
            path |= tile
        return path, goal

    def _pick(self, box: Box, tiles: int) -> int:
        """The first of the tiles that is not parking, or else the first."""
        tiles = (tiles & ~box.parking) or tiles
        return tiles & -tiles
