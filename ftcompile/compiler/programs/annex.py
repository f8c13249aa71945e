"""Room for waiting qubits, along the east or the south edge of the work zone.

Its aisle is a *spine* that runs straight on from the gate, with a cross aisle in every third line.

Inputs that no block uses lie out of reach, at about one tile each. Stored qubits pass through the
aisle.
"""

from functools import cached_property
from typing import NamedTuple

from ftcompile.compiler.placement.chip import Chip
from ftcompile.layout.floorplan import DATA, OFFSETS, ROUTING, Floorplan, Side, Tile, neighbour
from ftcompile.layout.program_layout import Annex


class Gate(NamedTuple):
    """A tile of the corridor on one edge of a floorplan. Without one, qubits there only rest."""

    side: Side
    tile: Tile | None


class Extension:
    """A floorplan with an annex of at least so many `slots`, and of tiles for `resting` qubits.

    >>> zone = Floorplan("zone", ["QrQQ"])
    >>> print(*Extension(zone, Gate("s", (1, 0)), slots=6, resting=3).floorplan.rows, sep="\\n")
    QrQQ
    QrQQ
    rrrr
    QrQQ
    QrQQ
    """

    def __init__(self, zone: Floorplan, gate: Gate, slots: int, resting: int = 0) -> None:
        self.zone = zone
        self.gate = gate
        self._length = zone.width if gate.side == "s" else zone.height
        self._spine = None
        if gate.tile is not None:
            self._spine = gate.tile[0] if gate.side == "s" else gate.tile[1]
        self._crossing: list[bool] = []
        """For each line, from the zone outwards: whether it is a cross aisle."""
        self._faces: dict[Tile, Side] = {}
        """By slot: its side that faces the aisle."""
        self._others: list[Tile] = []
        """The tiles that are neither slots nor aisle."""
        self._draw(slots, resting)
        self.slots = list(self._faces)[:slots]
        """The nearest first."""
        self.resting = [*list(self._faces)[slots:], *self._others][:resting]

    def _draw(self, slots: int, resting: int) -> None:
        """Add lines until there is room."""
        while len(self._faces) < slots:
            crosses = len(self._crossing) % 3 == 1
            self._add_line(crosses)
        while len(self._faces) + len(self._others) < slots + resting:
            self._add_line(crosses=False)

    def _add_line(self, crosses: bool) -> None:
        line = len(self._crossing)
        self._crossing.append(crosses)
        if crosses:  # It opens the line before.
            self._others = self._others[: -self._length] + [
                tile for tile in self._others[-self._length :] if not self._open(tile)
            ]
            return
        places = [place for place in range(self._length) if place != self._spine]
        for place in sorted(places, key=lambda place: abs(place - (self._spine or 0))):
            tile = self._tile(line, place)
            if not self._open(tile):
                self._others.append(tile)

    def _open(self, tile: Tile) -> bool:
        """Make a tile a slot, if it lies beside the aisle."""
        for side in OFFSETS:
            if self._is_aisle(neighbour(tile, side)):
                self._faces[tile] = side
                return True
        return False

    def _tile(self, line: int, place: int) -> Tile:
        if self.gate.side == "s":
            return place, self.zone.height + line
        return self.zone.width + line, place

    def _line_and_place(self, tile: Tile) -> tuple[int, int]:
        x, y = tile
        return (y - self.zone.height, x) if self.gate.side == "s" else (x - self.zone.width, y)

    def _is_aisle(self, tile: Tile) -> bool:
        line, place = self._line_and_place(tile)
        if not (0 <= line < len(self._crossing) and 0 <= place < self._length):
            return False
        return self._crossing[line] or place == self._spine

    @cached_property
    def floorplan(self) -> Floorplan:
        zone = self.zone
        lines = len(self._crossing)
        width = zone.width + (lines if self.gate.side == "e" else 0)
        height = zone.height + (lines if self.gate.side == "s" else 0)
        rows = []
        for y in range(height):
            row = zone.rows[y] if y < zone.height else ""
            more = (ROUTING if self._is_aisle((x, y)) else DATA for x in range(len(row), width))
            rows.append(row + "".join(more))
        return Floorplan(zone.name, tuple(rows))

    @property
    def tiles(self) -> int:
        return self.zone.width * self.zone.height + len(self._crossing) * self._length

    @property
    def spine(self) -> list[Tile]:
        if self._spine is None:
            return []
        return [self._tile(line, self._spine) for line in range(len(self._crossing))]

    @property
    def port(self) -> Gate:
        """Where the spine ends, on the edge of the chip."""
        return Gate(self.gate.side, self.spine[-1] if self.spine else self.gate.tile)

    def facing(self, slot: Tile) -> Side:
        """The side of a slot that lies on the aisle."""
        return self._faces[slot]

    def way_to(self, slot: Tile) -> list[Tile]:
        """The tiles of the aisle from the gate to a slot."""
        assert self._spine is not None
        line, place = self._line_and_place(neighbour(slot, self._faces[slot]))
        step = 1 if place > self._spine else -1
        across = range(self._spine + step, place + step, step)
        down = [self._tile(each, self._spine) for each in range(line + 1)]
        return down + [self._tile(line, each) for each in across]

    def annex(self) -> Annex:
        lines = range(len(self._crossing))
        tiles = (self._tile(line, place) for line in lines for place in range(self._length))
        aisle = tuple(filter(self._is_aisle, tiles))
        return Annex(
            (self.zone.width, self.zone.height), aisle, tuple(self.slots), tuple(self.resting)
        )


def best_gate(chip: Chip, slots: int, resting: int) -> Gate:
    """The gate, nearest the middle of its edge, that gives the fewest tiles for such an annex."""
    zone = chip.floorplan
    corridor = sorted(map(chip.tile, chip.corridor))
    south = [tile for tile in corridor if tile[1] == zone.height - 1]
    east = [tile for tile in corridor if tile[0] == zone.width - 1]
    gates = []
    if south and zone.width > 1:
        gates.append(Gate("s", min(south, key=lambda tile: abs(2 * tile[0] + 1 - zone.width))))
    if east and zone.height > 1:
        gates.append(Gate("e", min(east, key=lambda tile: abs(2 * tile[1] + 1 - zone.height))))
    if not gates and slots:
        raise chip.too_small(
            "the program's waiting qubits go beside it, which takes a routing tile on its east or "
            "south edge"
        )
    return min(
        gates, key=lambda g: Extension(zone, g, slots, resting).tiles, default=Gate("s", None)
    )
