"""Routes and trees of free tiles.

Flooding a bit mask tells cheaply whether a route exists and which tiles lie on a shortest one.
networkx then picks the route among those tiles. Its answers are cached by shape.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import networkx as nx

from ftcompile.compiler.placement.chip import Chip
from ftcompile.support.masks import first_member, members

WIDE = 16
"""A merge of more patches is routed in one sweep, and not one path at a time."""


class Window(NamedTuple):
    """A rectangle of the chip. Its masks are shifted down by `offset`, which keeps them small."""

    offset: int
    mask: int
    plots: int
    whole: bool


def all_reachable(ports: Sequence[int], free: int) -> bool:
    """Whether each patch has a free port: the quick test that most blocked merges fail."""
    return all(map(free.__and__, ports))


class Router:
    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self._paths: dict[tuple[int, ...], int] = {}
        self._columns = [0]
        for row in range(chip.floorplan.height):
            self._columns.append(self._columns[-1] | 1 << (row + 1) * chip.stride)

    def window(self, tiles: Sequence[int], margin: int) -> Window:
        """The box around some tiles."""
        stride, height = self.chip.stride, len(self._columns) - 1
        columns = [tile % stride for tile in tiles]
        left, right = max(min(columns) - margin, 0), min(max(columns) + margin + 1, stride - 1)
        top = max(min(tiles) // stride - 1 - margin, 0)
        bottom = min(max(tiles) // stride + margin, height)
        mask = self._columns[bottom - top] * ((1 << right) - (1 << left))
        whole = right - left == stride - 1 and bottom - top == height
        return Window(top * stride, mask, self.chip.plot_mask >> top * stride & mask, whole)

    def region(self, free: int, ports: Sequence[int]) -> int:
        """Connected free tiles that touch every patch, given as the mask of its ports, or 0."""
        if not all_reachable(ports, free):
            return 0
        stride, seeds = self.chip.stride, ports[0] & free
        while seeds:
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

    def tree(self, window: Window, free: int, ports: Sequence[int]) -> int:
        """Join two or more patches, always to the nearest one next. 0 if they cannot be joined."""
        if len(ports) == 2:
            return ports[1] & free and self.path(window, free, ports[0] & free, ports[1])[0]
        if not (region := self.region(free, ports)):
            return 0
        if len(ports) > WIDE:
            return self._sweep(window, self.region(region & ~window.plots, ports) or region, ports)
        tree, starts, waiting = 0, ports[0] & region, list(ports[1:])
        while waiting:
            goals = 0
            for port in waiting:
                goals |= port
            tree |= self.path(window, region & ~tree, starts, goals)[0]
            waiting = [port for port in waiting if not port & tree]
            starts = self.chip.spread(tree) & region & ~tree
        return tree

    def _sweep(self, window: Window, region: int, ports: Sequence[int]) -> int:
        """The part of the region's breadth-first tree that leads to the patches."""
        graph, offset = self.chip.graph, window.offset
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
        while route & route - 1:
            north, south, west, east = route >> stride, route << stride, route >> 1, route << 1
            ends = route & ~(north & south | west & east | (north | south) & (west | east))
            for pair in ports:
                if (touched := pair & route) & ends and not touched & touched - 1:
                    ends ^= touched
            if not ends:
                break
            route ^= ends & -ends
        return route

    def path(
        self,
        window: Window,
        free: int,
        starts: int,
        goals: int,
        limit: int = -1,
        preferred: Sequence[int] = (),
    ) -> tuple[int, int]:
        """A shortest path of at most `limit` tiles and its last tile, as masks, or zeros.

        Each of the `preferred` masks in turn breaks ties between the nearest goals.
        """
        stride, edge = self.chip.stride, starts
        layers, rest = [], free ^ starts
        while not edge & goals:
            layers.append(edge)
            edge = (edge << 1 | edge >> 1 | edge << stride | edge >> stride) & rest
            if not edge or len(layers) == limit:
                return 0, 0
            rest ^= edge
        edge &= goals
        for mask in preferred:
            edge = edge & mask or edge
        edge = goal = lane = self._pick(window, edge)
        if not layers:
            return goal, goal
        for layer in reversed(layers):
            edge = (edge << 1 | edge >> 1 | edge << stride | edge >> stride) & layer
            lane |= edge
        if lane.bit_count() == len(layers) + 1:
            return lane, goal
        low = first_member(lane)
        start = self._pick(window, edge)
        key = (lane >> low, (lane & window.plots) >> low, start >> low, goal >> low)
        if (found := self._paths.get(key)) is None:
            found = self._paths[key] = self._search(window.offset + low, *key)
        return found << low, goal

    def _pick(self, window: Window, tiles: int) -> int:
        tiles = tiles & ~window.plots or tiles
        return tiles & -tiles

    def _search(self, origin: int, lane: int, plots: int, start: int, goal: int) -> int:
        """The path through a lane that crosses the fewest plots, which magic states want."""
        stride = self.chip.stride
        source, target = origin + start.bit_length() - 1, origin + goal.bit_length() - 1
        row, column = divmod(target, stride)

        def cost(_: int, tile: int, __: Any) -> int | None:
            if tile < origin or not lane >> tile - origin & 1:
                return None
            return 4 + (plots >> tile - origin & 1)

        def estimate(tile: int, _: int) -> int:
            return 5 * (abs(tile // stride - row) + abs(tile % stride - column))

        path = nx.astar_path(self.chip.graph, source, target, estimate, cost)
        return sum(1 << tile - origin for tile in path)
