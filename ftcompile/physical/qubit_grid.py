"""The number that each physical qubit has in the stim circuit."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import numpy.typing as npt

from ftcompile.layout.floorplan import Tile
from ftcompile.physical.gadget import Gadget
from ftcompile.physical.geometry import Site, pitch

Ints = npt.NDArray[np.int64]


class QubitGrid:
    """Numbers the qubits that the gadgets use, row by row.

    A cell is a place on the whole chip as one number, so a tile's origin and a site add up.
    """

    def __init__(self, distance: int, gadgets: Mapping[Tile, set[Gadget]]) -> None:
        self.pitch = pitch(distance)
        self._width = (max(x for x, _ in gadgets) + 1) * self.pitch
        cells = {gadget: self.cells(gadget.qubits) for gadget in set().union(*gadgets.values())}
        used = np.concatenate(
            [
                np.unique(np.concatenate([cells[gadget] for gadget in on_tile])) + self.origin(tile)
                for tile, on_tile in gadgets.items()
            ]
        )
        self._used: Ints = np.sort(used)
        self.qubits = len(used)

    def cells(self, sites: Iterable[Site]) -> Ints:
        return np.array([u + v * self._width for u, v in sites], dtype=np.int64)

    def origin(self, tile: Tile) -> int:
        return (tile[0] + tile[1] * self._width) * self.pitch

    def numbers(self, tiles: Sequence[Tile], cells: Ints) -> Ints:
        """The qubit at each of the cells of each of the tiles, a row for each tile."""
        origins = np.array([self.origin(tile) for tile in tiles], dtype=np.int64)
        return np.searchsorted(self._used, origins[:, None] + cells).astype(np.int64, copy=False)

    def at(self, tile: Tile, sites: Iterable[Site]) -> list[int]:
        numbers: list[int] = self.numbers([tile], self.cells(sites))[0].tolist()
        return numbers

    def coordinates(self) -> str:
        rows, columns = np.divmod(self._used, self._width)
        places = enumerate(zip(columns.tolist(), rows.tolist(), strict=True))
        return "".join(f"QUBIT_COORDS({x},{y}) {qubit}\n" for qubit, (x, y) in places)
