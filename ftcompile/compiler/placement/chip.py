"""A floorplan as the compiler sees it: a networkx graph, and sets of tiles as bit masks."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import networkx as nx

from ftcompile.compiler.placement.tape import SIDES, find_tape
from ftcompile.errors import RoutingError
from ftcompile.layout.floorplan import (
    ANCILLA,
    BORDER,
    DATA,
    ROUTING,
    USABLE,
    Y_SITE,
    Floorplan,
    Side,
    Tile,
)

VERTICAL, HORIZONTAL = 0, 1
"""The axis through a patch's north and south sides, and the one through east and west."""
MIN_WORK_SITES = 3
"""Dense storage needs a work zone that holds a Toffoli."""


class Chip:
    """Tiles are numbered row by row, with a dead border so that shifts of a mask never wrap.

    Patches that outlive a task sit on *sites*, which reach one connected *corridor*. Nothing stays
    on the corridor for long, so whatever is blocked now can be routed later. A *work site* faces
    it along both axes. Any other site is in a *stack*: a straight line of them that leads away from
    the corridor. *Parking* is the tiles on which a short-lived patch is least in the way.

    A *mask* is an int with one bit for each tile of a set. A patch's *ports* for a Pauli are the
    two tiles beside the sides that show it.
    """

    def __init__(self, floorplan: Floorplan) -> None:
        self.floorplan = floorplan
        self.stride = floorplan.width + 1
        """What a tile's number grows by from one row to the next."""
        usable = [self.index(tile) for tile in floorplan.tiles_of(USABLE)]
        self.graph: nx.Graph[int] = nx.Graph()
        self.graph.add_nodes_from(usable)
        self.graph.add_edges_from(
            (tile, other)
            for tile in usable
            for other in (tile + 1, tile + self.stride)
            if other in self.graph
        )
        data = [self.index(tile) for tile in floorplan.tiles_of(DATA)]
        self.corridor = self._corridor(set(data))
        spare = [self.index(tile) for tile in floorplan.tiles_of(ANCILLA + Y_SITE)]
        self.sites = [t for t in data + spare if t not in self.corridor and self._is_open(t)]
        self.tape = find_tape(floorplan)
        on_tape = self._stacks_on_tape()
        taped = {tile for stack in on_tape for tile in stack}
        self.work_sites = [t for t in self.sites if self._faces_both_ways(t) and t not in taped]
        self.needs_turns = len(self.work_sites) < len(self.sites)
        """Whether some site shows the corridor only one of its patch's Paulis."""
        self.stacks = self._stacks(set(data + spare) - self.corridor - taped)
        self.stack_axis = dict.fromkeys(taped, HORIZONTAL)
        """By tile of a stack: the axis along which that stack opens on the corridor."""
        for stack in self.stacks:
            axis = VERTICAL if self.ports(stack[0], VERTICAL) else HORIZONTAL
            self.stack_axis.update(dict.fromkeys(stack, axis))
        self.stacks += on_tape
        stacked = set(self.stack_axis)
        reached = set(self.sites)
        if len(self.work_sites) >= MIN_WORK_SITES:
            reached |= stacked
        self.data_sites = [tile for tile in data if tile in reached]
        self.stranded = [tile for tile in data if tile not in reached]
        """The data tiles that no route can reach, as when tiles near them are dead."""
        self.buried = [tile for tile in self.data_sites if not self._is_open(tile)]
        """The data tiles that lie behind others in a stack."""
        self.usable_mask = self.mask(usable)
        self.site_mask = self.mask(self.sites)
        self.work_mask = self.mask(self.work_sites)
        marked = map(self.index, floorplan.tiles_of(BORDER))
        self.parking_mask = self.site_mask | self.mask(marked) | self.mask(stacked)
        if self.tape:  # The lattice's corridors carry on wherever a stack has been emptied.
            lattice = map(self.index, self.tape.sites(-1, floorplan.width))
            self.parking_mask &= ~self.mask(taped.difference(lattice))
        self.port_pairs = (
            self.across(1 << self.stride, VERTICAL),
            self.across(1 << self.stride, HORIZONTAL),
        )
        """By axis: the two neighbours of the tile whose number is `stride`."""
        self.sides: dict[int, Side] = {1: "e", -1: "w", self.stride: "s", -self.stride: "n"}
        """By the difference in number: the side on which a neighbour lies."""

    def index(self, tile: Tile) -> int:
        """The number of the floorplan's tile (x, y), which is its bit in a mask."""
        return (tile[1] + 1) * self.stride + tile[0]

    def tile(self, index: int) -> Tile:
        """The inverse of `index`."""
        y, x = divmod(index, self.stride)
        return x, y - 1

    def describe(self, index: int) -> str:
        x, y = self.tile(index)
        return f"at ({x}, {y}) (row {y + 1}, column {x + 1})"

    def mask(self, tiles: Iterable[int]) -> int:
        bits = bytearray(self.stride * (self.floorplan.height + 2) // 8 + 1)
        for tile in tiles:
            bits[tile >> 3] |= 1 << (tile & 7)
        return int.from_bytes(bits, "little")

    def spread(self, mask: int) -> int:
        """The neighbours of a mask's tiles."""
        return mask << 1 | mask >> 1 | mask << self.stride | mask >> self.stride

    def across(self, mask: int, axis: int) -> int:
        """The neighbours of a mask's tiles along one axis."""
        offset = 1 if axis else self.stride
        return mask << offset | mask >> offset

    def ports(self, site: int, axis: int) -> int:
        """How many of a site's two sides on an axis face the corridor."""
        offset = 1 if axis else self.stride
        return (site - offset in self.corridor) + (site + offset in self.corridor)

    def neighbours(self, tile: int) -> list[int]:
        return [tile + offset for offset in (-self.stride, -1, 1, self.stride)]

    def bounds(self, tiles: Sequence[int]) -> tuple[int, int, int, int]:
        """The first and last column of some tiles, and then their first and last row."""
        stride = self.stride
        first = last = tiles[0]
        left = right = first % stride
        for tile in tiles:  # One pass is quicker than `min` and `max`, and this is an inner loop.
            column = tile % stride
            if column < left:
                left = column
            elif column > right:
                right = column
            if tile < first:
                first = tile
            elif tile > last:
                last = tile
        return left, right, first // stride - 1, last // stride - 1

    def span(self, tiles: Sequence[int]) -> int:
        """The width plus the height of the box around some tiles."""
        left, right, top, bottom = self.bounds(tiles)
        return right - left + bottom - top

    @cached_property
    def work_centre(self) -> int:
        """The tile in the middle of the work sites, which dense storage calls its *work zone*."""
        columns, rows = zip(*map(self.tile, self.work_sites), strict=True)
        return self.index((sum(columns) // len(columns), sum(rows) // len(rows)))

    @cached_property
    def quiet_lane(self) -> int:
        """The mask of the edge lane across from the factories, if those are all in one flank."""
        tape = self.tape
        if tape is None or tape.quiet_side is None:
            return 0
        return self.mask(self.index((tape.lanes[tape.quiet_side], row)) for row in tape.rows)

    def stranded_text(self) -> str:
        """Which data tiles are stranded, for a chip that has some."""
        others = len(self.stranded) - 1
        first = f"no routing tile reaches the data tile {self.describe(self.stranded[0])}"
        return f"{first}, or {others:,} more" if others else first

    def too_small(self, reason: str) -> RoutingError:
        """The error for a lack of sites, with any that had to be left out."""
        if self.stranded:
            reason += f"; {self.stranded_text()}"
        return RoutingError(f"floorplan {self.floorplan.name} is too small: {reason}")

    def _is_open(self, tile: int) -> bool:
        """Whether the tile is beside the corridor."""
        return not self.corridor.isdisjoint(self.neighbours(tile))

    def _faces_both_ways(self, site: int) -> bool:
        return bool(self.ports(site, VERTICAL) and self.ports(site, HORIZONTAL))

    def _stacks_on_tape(self) -> list[list[int]]:
        tape = self.tape
        if tape is None:
            return []
        stacks = [tape.stack(side, row) for side in SIDES for row in tape.stack_rows[side]]
        return [list(map(self.index, stack)) for stack in stacks if stack]

    def _stacks(self, tiles: set[int]) -> list[list[int]]:
        """Each stack from its front. Those that meet share the tiles between them evenly."""
        buried = tiles.difference(self.sites)
        stacks = [[site] for site in sorted(tiles.difference(buried, self.work_sites))]
        for offset in (self.stride, 1):
            # Each grows away from the corridor, one tile in turn.
            growing = [(stack, offset) for stack in stacks if stack[0] - offset in self.corridor]
            growing += [(stack, -offset) for stack in stacks if stack[0] + offset in self.corridor]
            while growing:
                grown = []
                for stack, away in growing:
                    if stack[-1] + away in buried:
                        buried.remove(stack[-1] + away)
                        stack.append(stack[-1] + away)
                        grown.append((stack, away))
                growing = grown
        return stacks

    def _corridor(self, data: set[int]) -> set[int]:
        """The `r` and `M` tiles, joined where need be through spare sites.

        Where they cannot all be joined, it is the part that serves the most data tiles.
        """
        routing = self.graph.subgraph(map(self.index, self.floorplan.tiles_of(ROUTING + BORDER)))
        pieces = sorted(nx.connected_components(routing), key=lambda p: (-len(p), min(p)))
        if not pieces:
            raise RoutingError(f"floorplan {self.floorplan.name}: it has no routing tile (r)")
        if len(pieces) == 1:
            return set(pieces[0])

        passable = nx.restricted_view(self.graph, data, [])
        corridors = []
        while pieces:
            largest = pieces[0]
            joinable = nx.node_connected_component(passable, min(largest))
            corridor = set(largest)
            for piece in pieces[1:]:
                if min(piece) in joinable:
                    corridor.update(piece, nx.shortest_path(passable, min(piece), min(largest)))
            corridors.append(corridor)
            pieces = [piece for piece in pieces if min(piece) not in joinable]
        return max(corridors, key=lambda tiles: len(nx.node_boundary(self.graph, tiles) & data))


def floorplan_notes(floorplan: Floorplan) -> list[str]:
    """What a user should be told about the compiler's use of a floorplan.

    >>> print(*floorplan_notes(Floorplan("mine", ["QrQXQ"])))
    floorplan mine: no routing tile reaches the data tile at (4, 0) (row 1, column 5); left unused
    """
    chip = Chip(floorplan)
    if not chip.stranded:
        return []
    return [f"floorplan {floorplan.name}: {chip.stranded_text()}; left unused"]
