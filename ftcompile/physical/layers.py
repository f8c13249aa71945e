"""The gates and noise of one round of the whole chip, as stim text, layer by layer.

Appending gate by gate from Python is slow, so all tiles that run the same gadget are written at
once: the gadget's sites as an array, plus each tile's offset.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ftcompile.layout.floorplan import Tile
from ftcompile.physical.gadget import MEASURE, Gadget
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.qubit_grid import Ints, QubitGrid
from ftcompile.physical.round_kinds import RoundKind

RESET_FLIP = {"R": "X_ERROR", "RX": "Z_ERROR", "RY": "Z_ERROR"}
TWO_QUBIT = ("CX", "CY")
NO_QUBITS = np.zeros(0, dtype=np.int64)
_NOISELESS = NoiseModel()


class _Instructions(NamedTuple):
    """Stim instructions that share their targets, such as a gate and its noise."""

    names: tuple[str, ...]
    qubits: Ints


class _Cells(NamedTuple):
    """A gadget's sites as cells: idle by layer, and in gates by layer, name and exactness."""

    idle: dict[int, Ints]
    gates: dict[tuple[int, str, bool], Ints]


class Layers:
    """A round's instructions by layer, and the qubits that it has `measured`, in order.

    Where rounds overlap, the layers up to 0 are the round's head. They are written among the last
    layers of the round before, and hold no measurement.
    """

    def __init__(
        self,
        kind: RoundKind,
        instructions: Mapping[int, list[_Instructions]],
        measured: Ints,
        names: npt.NDArray[np.object_],
    ) -> None:
        self.kind, self.measured = kind, measured
        self._instructions, self._names = instructions, names
        self._texts: dict[int, str] = {}

    def text(self, following: "Layers | None", held_back: Ints = NO_QUBITS) -> str:
        """The round without its head, and the head of the next but for the qubits `held_back`."""
        kind = self.kind
        ticks = []
        for layer in range(1 if kind.overlap else 0, kind.ticks + kind.overlap):
            if layer not in self._texts:
                self._texts[layer] = self._layer(layer)
            ticks.append(self._texts[layer])
            if following is not None and kind.overlap and layer <= kind.ticks:
                ticks[-1] += following._layer(layer - kind.ticks, without=held_back)
        return "TICK\n".join(ticks)

    def head(self, only: Ints | None = None) -> str:
        """The head of a step's first round, which is layer 0: on all qubits, or `only` on some."""
        return self._layer(0, only=only) if self.kind.overlap else ""

    def _layer(self, layer: int, without: Ints = NO_QUBITS, only: Ints | None = None) -> str:
        lines = []
        for names, qubits in self._instructions.get(layer, ()):
            if len(without):
                qubits = qubits[~np.isin(qubits, without)]
            if only is not None:
                qubits = qubits[np.isin(qubits, only)]
            if len(qubits):
                targets = " ".join(self._names[qubits].tolist())
                lines += [f"{name} {targets}\n" for name in names]
        return "".join(lines)


class LayerBuilder:
    """Gives the gadgets of a round their qubits and their noise."""

    def __init__(self, grid: QubitGrid, noise: NoiseModel) -> None:
        self._grid, self._noise = grid, noise
        self._names = np.array([str(qubit) for qubit in range(grid.qubits)], dtype=object)
        self._cells: dict[Gadget, _Cells] = {}

    def layers(self, gadgets: Mapping[Tile, Gadget], quiet: set[Tile], kind: RoundKind) -> Layers:
        """One round, in which the `quiet` tiles are noiseless."""
        groups = defaultdict(list)
        for tile, gadget in gadgets.items():
            groups[gadget, tile not in quiet].append(tile)
        gates: dict[tuple[int, str, bool], list[Ints]] = defaultdict(list)
        idle: dict[int, list[Ints]] = defaultdict(list)
        moved: list[tuple[int, _Instructions]] = []
        for (gadget, noisy), tiles in groups.items():
            cells = self._cells_of(gadget)
            if noisy:
                for layer, waiting in cells.idle.items():
                    idle[layer].append(self._grid.numbers(tiles, waiting).ravel())
            for (layer, gate, exact), targets in cells.gates.items():
                qubits: Ints = self._grid.numbers(tiles, targets).ravel()
                gates[layer, gate, noisy and not exact].append(qubits)
                if exact and noisy:
                    moved += self._moved_error(gadget, qubits)

        instructions = defaultdict(list)
        measured: list[Ints] = [NO_QUBITS]
        for layer, gate, noisy in sorted(gates):
            qubits = np.concatenate(gates[layer, gate, noisy])
            names = _with_noise(gate, self._noise if noisy else _NOISELESS)
            instructions[layer].append(_Instructions(names, qubits))
            if gate in MEASURE.values():
                measured.append(qubits)
        for layer, parts in idle.items():
            # A tile does not know of its neighbour's gates on their seam.
            busy = np.concatenate([NO_QUBITS, *(each.qubits for each in instructions[layer])])
            qubits = np.concatenate(parts)
            qubits = qubits[np.isin(qubits, busy, invert=True, kind="table")]
            rate = self._noise.wait if kind.waits(layer) else self._noise.idle
            instructions[layer].append(_Instructions(_channel("DEPOLARIZE1", rate), qubits))
        for layer, error in moved:
            instructions[layer].append(error)
        return Layers(kind, instructions, np.concatenate(measured), self._names)

    def _cells_of(self, gadget: Gadget) -> _Cells:
        if gadget not in self._cells:
            targets = defaultdict(list)
            for (layer, gate), sites in gadget.gates.items():
                for site in sites:
                    targets[layer, gate, gadget.is_exact(layer, site)].append(site)
            self._cells[gadget] = _Cells(
                idle={layer: self._grid.cells(sites) for layer, sites in gadget.idle.items()},
                gates={key: self._grid.cells(sites) for key, sites in targets.items()},
            )
        return self._cells[gadget]

    def _moved_error(self, gadget: Gadget, qubits: Ints) -> Iterator[tuple[int, _Instructions]]:
        """Stim splits the errors of a Pauli channel into parts, but not those of Y_ERROR."""
        assert gadget.moved is not None
        rate = self._noise.measure if gadget.moved.of_measurement else self._noise.reset
        if rate:
            channel = f"PAULI_CHANNEL_1(0,{float(rate)!r},0)"
            yield gadget.moved.error, _Instructions((channel,), qubits)


def _with_noise(gate: str, noise: NoiseModel) -> tuple[str, ...]:
    if gate in MEASURE.values():
        return _channel(gate, noise.measure) or (gate,)
    if gate in RESET_FLIP:
        return gate, *_channel(RESET_FLIP[gate], noise.reset)
    if gate in TWO_QUBIT:
        return gate, *_channel("DEPOLARIZE2", noise.two_qubit)
    return gate, *_channel("DEPOLARIZE1", noise.one_qubit)


def _channel(name: str, rate: float) -> tuple[str, ...]:
    """The instruction with its rate, or none if that is 0."""
    return (f"{name}({float(rate)!r})",) if rate else ()
