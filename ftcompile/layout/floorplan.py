"""The chip: a rectangle of tiles, written in liblsqecc's character grid."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from msgspec import Struct
from msgspec.structs import force_setattr

from ftcompile.errors import BadValue

if TYPE_CHECKING:
    import networkx as nx

Tile = tuple[int, int]
"""(x, y): the column from the left and the row from the top, both from 0."""

Side = Literal["n", "e", "s", "w"]
OFFSETS: dict[Side, Tile] = {"n": (0, -1), "e": (1, 0), "s": (0, 1), "w": (-1, 0)}

DATA = "Q"
ANCILLA = "A"
Y_SITE = "Y"
ROUTING = "r"
BORDER = "M"
DEAD = "X"
DIGITS = "0123456789"
T_FACTORY = "T"
FACTORY = DIGITS + T_FACTORY
"""Digits make whatever the supply's factories make. A block of `T` always makes T states."""
USABLE = DATA + ANCILLA + Y_SITE + ROUTING + BORDER
"""The kinds of tile that may hold a patch or a route."""
KINDS = USABLE + DEAD + FACTORY


def neighbour(tile: Tile, side: Side) -> Tile:
    """The tile across one side."""
    dx, dy = OFFSETS[side]
    return tile[0] + dx, tile[1] + dy


class Floorplan(Struct, frozen=True, forbid_unknown_fields=True):
    """One string per row, one character per tile.

    Args:
        name: What reports call it.
        rows: Top first. `Q` is a data site, `A` an ancilla's, `r` a routing tile and `X` dead;
            docs/reference/floorplans.md has the rest.

    >>> Floorplan("pair", ["QrQ", "ArA"]).width
    3
    """

    name: str
    rows: tuple[str, ...]

    def __post_init__(self) -> None:
        if isinstance(self.rows, str) or not all(isinstance(row, str) for row in self.rows):
            raise BadValue("the floorplan's rows must be a list of strings")
        force_setattr(self, "rows", tuple(self.rows))
        if not self.rows or not self.rows[0] or len(set(map(len, self.rows))) != 1:
            raise BadValue("the floorplan's rows must form a rectangle")
        unknown = set("".join(self.rows)) - set(KINDS)
        if unknown:
            raise BadValue(f"{min(unknown)!r} is not a kind of tile")

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def height(self) -> int:
        return len(self.rows)

    def kind(self, tile: Tile) -> str:
        """The tile's character. Everything outside the rectangle is dead."""
        x, y = tile
        if 0 <= y < len(self.rows) and 0 <= x < len(self.rows[0]):
            return self.rows[y][x]
        return DEAD

    def tiles_of(self, kinds: str) -> Iterator[Tile]:
        """The tiles of the given kinds, row by row."""
        for y, row in enumerate(self.rows):
            yield from ((x, y) for x, kind in enumerate(row) if kind in kinds)

    def graph(self, kinds: str = USABLE) -> "nx.Graph[Tile]":
        """The tiles of the given kinds, joined where they share a side."""
        import networkx as nx

        graph: nx.Graph[Tile] = nx.Graph()
        graph.add_nodes_from(self.tiles_of(kinds))
        pairs = [((x, y), other) for x, y in graph for other in ((x + 1, y), (x, y + 1))]
        graph.add_edges_from(pair for pair in pairs if pair[1] in graph)
        return graph

    def factories(self) -> list[tuple[Tile, ...]]:
        """Each block of connected equal characters, ordered by first tile, row by row."""
        import networkx as nx

        graph = self.graph(FACTORY)
        graph.remove_edges_from([(a, b) for a, b in graph.edges if self.kind(a) != self.kind(b)])
        return [tuple(sorted(block)) for block in nx.connected_components(graph)]
