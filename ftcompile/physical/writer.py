"""Writes rounds as stim text, with their detectors and their parts of the observables."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ftcompile.layout.floorplan import Tile
from ftcompile.physical.gadget import Gadget
from ftcompile.physical.geometry import Site
from ftcompile.physical.layers import Layers
from ftcompile.physical.qubit_grid import Ints, QubitGrid
from ftcompile.support.masks import members

_NOTHING = Gadget()


def detector_groups(
    previous: dict[Tile, Gadget], gadgets: Mapping[Tile, Gadget]
) -> dict[tuple[Gadget, Gadget], list[Tile]]:
    """A round's tiles, by their gadget before and now. `previous` is brought up to date.

    Detectors are numbered in this order; on each tile its `closes` come first, then its `checks`.
    """
    groups = defaultdict(list)
    for tile, gadget in gadgets.items():
        if not gadget.pauses:
            groups[previous.get(tile, _NOTHING), gadget].append(tile)
            previous[tile] = gadget
    return groups


class _Detectors(NamedTuple):
    """A format for the detectors between two gadgets, and what goes into its blanks.

    The blanks are filled with x, y, and records of the earlier and of the later round.
    """

    text: str
    centres: Ints
    earlier: Ints
    later: Ints
    order: Ints


class Writer:
    """Keeps track of the latest measurement of every qubit, and the latest gadget on every tile."""

    def __init__(self, grid: QubitGrid, whole_ticks: bool = False) -> None:
        """With `whole_ticks`, a loop never begins or ends within a tick that two rounds share."""
        self._whole_ticks = whole_ticks
        self.grid = grid
        self.measurements = 0
        self._latest = np.zeros(grid.qubits, dtype=np.int64)
        self._previous: dict[Tile, Gadget] = {}
        self._detectors: dict[tuple[Gadget, Gadget], _Detectors] = {}

    def rounds(self, gadgets: Mapping[Tile, Gadget], layers: Layers, gates: str, count: int) -> str:
        """The same round `count` times over. `gates` is the text of its `layers`."""
        measured = layers.measured
        ending = "SHIFT_COORDS(0,0,1)\n"
        if not layers.kind.overlap:  # Otherwise the next round shares this last tick.
            ending += "TICK\n"
        written = [gates + self.record(gadgets, measured) + ending for _ in range(min(count, 2))]
        if count <= 2:
            return "".join(written)
        self.measurements += (count - 2) * len(measured)
        self._latest[measured] += (count - 2) * len(measured)
        first, again = written
        if self._whole_ticks and layers.kind.overlap:
            start, tick, rest = again.partition("TICK\n")
            return f"{first}{start}{tick}REPEAT {count - 2} {{\n{rest}{start}{tick}}}\n{rest}"
        return f"{first}REPEAT {count - 1} {{\n{again}}}\n"

    def record(self, gadgets: Mapping[Tile, Gadget], measured: Ints) -> str:
        """Note the gadgets' measurements, and write the detectors that they complete."""
        groups = detector_groups(self._previous, gadgets)
        batches = [(self._between(*pair), tiles) for pair, tiles in groups.items()]
        earlier = [self._latest[self.grid.numbers(tiles, plan.earlier)] for plan, tiles in batches]
        self._latest[measured] = np.arange(self.measurements, self.measurements + len(measured))
        self.measurements += len(measured)
        lines = []
        for (plan, tiles), before in zip(batches, earlier, strict=True):
            centres = np.array(tiles)[:, None, :] * self.grid.pitch + plan.centres
            after = self._latest[self.grid.numbers(tiles, plan.later)]
            records = np.hstack([before, after]) - self.measurements
            blanks = np.hstack([centres.reshape(len(tiles), -1), records])[:, plan.order]
            lines.append(plan.text * len(tiles) % tuple(blanks.ravel().tolist()))
        return "".join(lines)

    def records(self, tile: Tile, sites: Iterable[Site]) -> list[int]:
        """The number of the latest measurement at each site."""
        numbers: list[int] = self._latest[self.grid.at(tile, sites)].tolist()
        return numbers

    def include(self, terms: Iterable[tuple[int, Iterable[int]]]) -> str:
        """Add measurements, by number, to the observable of each flow in a set."""
        targets = defaultdict(list)
        for flows, records in terms:
            text = "".join([f" rec[{record - self.measurements}]" for record in records])
            if text:
                for flow in members(flows):
                    targets[flow].append(text)
        return "".join(f"OBSERVABLE_INCLUDE({k}){''.join(targets[k])}\n" for k in sorted(targets))

    def _between(self, before: Gadget, after: Gadget) -> _Detectors:
        """The detectors that a gadget completes when it follows another on its tile."""
        if (before, after) in self._detectors:
            return self._detectors[before, after]
        if before.opens.keys() != after.closes.keys():
            raise ValueError("two rounds on a tile do not fit together: the layout breaks a rule")
        rows = [(site, before.opens[site], later) for site, later in after.closes.items()]
        rows += [(site, (), later) for site, later in after.checks]
        earlier = [site for _, sites, _ in rows for site in sites]
        text, order = [], []
        first_earlier = 2 * len(rows)  # The blanks begin with an x and a y for each detector.
        first_later = first_earlier + len(earlier)
        for index, (_, old, new) in enumerate(rows):
            text.append("DETECTOR(%d,%d,0)" + " rec[%d]" * (len(old) + len(new)) + "\n")
            order += [2 * index, 2 * index + 1]
            order += range(first_earlier, first_earlier + len(old))
            order += range(first_later, first_later + len(new))
            first_earlier += len(old)
            first_later += len(new)
        self._detectors[before, after] = _Detectors(
            "".join(text),
            np.array([site for site, _, _ in rows], dtype=np.int64).reshape(-1, 2),
            self.grid.cells(earlier),
            self.grid.cells(site for _, _, sites in rows for site in sites),
            np.array(order, dtype=np.int64),
        )
        return self._detectors[before, after]
