"""Writes rounds of gadgets as stim text, with their noise and detectors.

Appending gate by gate from Python is slow, so all tiles that run the same gadget are written at
once: the gadget's sites as an array, plus each tile's offset.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ftcompile.layout.floorplan import Tile
from ftcompile.physical.gadget import LAYERS, Gadget
from ftcompile.physical.geometry import Site, pitch
from ftcompile.physical.noise import NoiseModel
from ftcompile.support.masks import members

Ints = npt.NDArray[np.int64]
_NOTHING = Gadget()
_NO_QUBITS = np.zeros(0, dtype=np.int64)
RESET_FLIP = {"R": "X_ERROR", "RX": "Z_ERROR", "RY": "Z_ERROR"}
TWO_QUBIT = ("CX", "CY")


class Chip:
    """Numbers the qubits that the gadgets use, row by row."""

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


def detector_groups(
    previous: dict[Tile, Gadget], gadgets: Mapping[Tile, Gadget]
) -> dict[tuple[Gadget, Gadget], list[Tile]]:
    """A round's tiles, by their gadget before and now. `previous` is brought up to date.

    Detectors are numbered in this order; on each tile its `closes` come first, then its `checks`.
    """
    groups = defaultdict(list)
    for tile, gadget in gadgets.items():
        groups[previous.get(tile, _NOTHING), gadget].append(tile)
    previous.update(gadgets)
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

    def __init__(self, chip: Chip, noise: NoiseModel) -> None:
        self.chip, self._noise = chip, noise
        self.measurements = 0
        self._latest = np.zeros(chip.qubits, dtype=np.int64)
        self._names = np.array([str(qubit) for qubit in range(chip.qubits)], dtype=object)
        self._previous: dict[Tile, Gadget] = {}
        self._cells: dict[Gadget, tuple[Ints, dict[tuple[int, str, bool], Ints]]] = {}
        self._detectors: dict[tuple[Gadget, Gadget], _Detectors] = {}

    def rounds(self, gadgets: Mapping[Tile, Gadget], quiet: set[Tile], count: int) -> str:
        """The same round `count` times over."""
        gates, measured = self._gates(gadgets, quiet)
        text = gates + self.record(gadgets, measured) + "SHIFT_COORDS(0,0,1)\nTICK\n"
        if count == 1:
            return text
        again = gates + self.record(gadgets, measured) + "SHIFT_COORDS(0,0,1)\nTICK\n"
        if count == 2:
            return text + again
        self.measurements += (count - 2) * len(measured)
        self._latest[measured] += (count - 2) * len(measured)
        return f"{text}REPEAT {count - 1} {{\n{again}}}\n"

    def record(self, gadgets: Mapping[Tile, Gadget], measured: Ints) -> str:
        """Note the gadgets' measurements, and write the detectors that they complete."""
        groups = detector_groups(self._previous, gadgets)
        batches = [(self._between(*pair), tiles) for pair, tiles in groups.items()]
        earlier = [self._latest[self.chip.numbers(tiles, plan.earlier)] for plan, tiles in batches]
        self._latest[measured] = np.arange(self.measurements, self.measurements + len(measured))
        self.measurements += len(measured)
        lines = []
        for (plan, tiles), before in zip(batches, earlier, strict=True):
            centres = np.array(tiles)[:, None, :] * self.chip.pitch + plan.centres
            after = self._latest[self.chip.numbers(tiles, plan.later)]
            records = np.hstack([before, after]) - self.measurements
            blanks = np.hstack([centres.reshape(len(tiles), -1), records])[:, plan.order]
            lines.append(plan.text * len(tiles) % tuple(blanks.ravel().tolist()))
        return "".join(lines)

    def records(self, tile: Tile, sites: Iterable[Site]) -> list[int]:
        """The number of the latest measurement at each site."""
        numbers: list[int] = self._latest[self.chip.at(tile, sites)].tolist()
        return numbers

    def include(self, terms: Iterable[tuple[int, Iterable[int]]]) -> str:
        """Add measurements, by number, to the observable of each flow in a set."""
        targets = defaultdict(list)
        for flows, records in terms:
            text = "".join([f" rec[{record - self.measurements}]" for record in records])
            for flow in members(flows) if text else ():
                targets[flow].append(text)
        return "".join(f"OBSERVABLE_INCLUDE({k}){''.join(targets[k])}\n" for k in sorted(targets))

    def _between(self, before: Gadget, after: Gadget) -> _Detectors:
        if (before, after) in self._detectors:
            return self._detectors[before, after]
        if before.opens.keys() != after.closes.keys():
            raise ValueError("two rounds on a tile do not fit together: the layout breaks a rule")
        rows = [(site, before.opens[site], later) for site, later in after.closes.items()]
        rows += [(site, (), later) for site, later in after.checks]
        earlier = [site for _, sites, _ in rows for site in sites]
        text, order = [], []
        first_earlier, first_later = 2 * len(rows), 2 * len(rows) + len(earlier)
        for index, (_, old, new) in enumerate(rows):
            text.append("DETECTOR(%d,%d,0)" + " rec[%d]" * (len(old) + len(new)) + "\n")
            order += [2 * index, 2 * index + 1]
            order += range(first_earlier, first_earlier := first_earlier + len(old))
            order += range(first_later, first_later := first_later + len(new))
        self._detectors[before, after] = _Detectors(
            "".join(text),
            np.array([site for site, _, _ in rows], dtype=np.int64).reshape(-1, 2),
            self.chip.cells(earlier),
            self.chip.cells(site for _, _, sites in rows for site in sites),
            np.array(order, dtype=np.int64),
        )
        return self._detectors[before, after]

    def _gates(self, gadgets: Mapping[Tile, Gadget], quiet: set[Tile]) -> tuple[str, Ints]:
        """A round's layers with their noise, and the qubits it measures, in order."""
        groups = defaultdict(list)
        for tile, gadget in gadgets.items():
            groups[gadget, tile not in quiet].append(tile)
        layers: list[dict[tuple[str, bool], list[Ints]]] = [
            defaultdict(list) for _ in range(LAYERS)
        ]
        exposed, moved = [_NO_QUBITS], [""] * LAYERS
        for (gadget, noisy), tiles in groups.items():
            qubits, gates = self._cells_of(gadget)
            if noisy:
                exposed.append(self.chip.numbers(tiles, qubits).ravel())
            for (layer, gate, exact), cells in gates.items():
                targets = self.chip.numbers(tiles, cells).ravel()
                layers[layer][gate, noisy and not exact].append(targets)
                if exact and noisy and gadget.moved:
                    moved[gadget.moved[1]] += self._moved_error(layer, targets)

        in_use = np.concatenate(exposed)
        texts = []
        for layer, operations in enumerate(layers):
            merged = {key: np.concatenate(operations[key]) for key in sorted(operations)}
            lines = [self._operation(*key, targets) for key, targets in merged.items()]
            busy = np.concatenate([_NO_QUBITS, *merged.values()])
            if rate := self._noise.wait if layer in (0, LAYERS - 1) else self._noise.idle:
                idle = in_use[np.isin(in_use, busy, invert=True, kind="table")]
                lines.append(_channel("DEPOLARIZE1", rate, self._text(idle)))
            texts.append("".join(lines) + moved[layer])
        return "TICK\n".join(texts), busy

    def _cells_of(self, gadget: Gadget) -> tuple[Ints, dict[tuple[int, str, bool], Ints]]:
        """A gadget's qubits, and the targets of its gates by layer, name and exactness."""
        if gadget not in self._cells:
            exact_layer, _, exact = gadget.moved or (None, None, ())
            targets = defaultdict(list)
            for (layer, gate), sites in gadget.gates.items():
                for site in sites:
                    targets[layer, gate, layer == exact_layer and site in exact].append(site)
            gates = {key: self.chip.cells(sites) for key, sites in targets.items()}
            self._cells[gadget] = self.chip.cells(sorted(gadget.qubits)), gates
        return self._cells[gadget]

    def _moved_error(self, layer: int, qubits: Ints) -> str:
        """Stim splits the errors of a Pauli channel into parts, but not those of Y_ERROR."""
        rate = float(self._noise.measure if layer else self._noise.reset)
        return f"PAULI_CHANNEL_1(0,{rate!r},0) {self._text(qubits)}\n" if rate else ""

    def _operation(self, gate: str, noisy: bool, qubits: Ints) -> str:
        noise, targets = self._noise if noisy else NoiseModel(), self._text(qubits)
        if gate.startswith("M"):
            return _channel(gate, noise.measure, targets) or f"{gate} {targets}\n"
        if gate in RESET_FLIP:
            error = _channel(RESET_FLIP[gate], noise.reset, targets)
        elif gate in TWO_QUBIT:
            error = _channel("DEPOLARIZE2", noise.two_qubit, targets)
        else:
            error = _channel("DEPOLARIZE1", noise.one_qubit, targets)
        return f"{gate} {targets}\n{error}"

    def _text(self, qubits: Ints) -> str:
        return " ".join(self._names[qubits].tolist())


def _channel(name: str, rate: float, targets: str) -> str:
    return f"{name}({float(rate)!r}) {targets}\n" if rate and targets else ""
