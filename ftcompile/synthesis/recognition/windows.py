"""Find runs of CNOTs and phases on three qubits, however other gates are interleaved with them."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.phases import EIGHTHS

DATA_QUBITS = 3
_MAX_ANCILLAS = 4
"""Enough to hold all seven parities of three qubits at once."""
_MAX_GATES = 48
"""Twice the longest usual spelling. The bound keeps the search linear in the circuit."""
_AFFINE = frozenset({*EIGHTHS, "x", "y", "cx", "cz", "swap"})


class Window(NamedTuple):
    """Gates that can all be done at the position `instant`, and in this order."""

    positions: list[int]
    data: list[int]
    ancillas: list[int]
    """The qubits that enter in 0."""
    instant: int


class Windows:
    """A circuit's gates by qubit. A gate that has been `taken` is in no later window."""

    def __init__(self, gates: Sequence[Gate], qubits: int) -> None:
        self.gates = gates
        self.taken = bytearray(len(gates))
        self._busy_until = [-1] * qubits
        """By qubit: the last instant of the windows that have taken one of its gates."""
        self._lines: list[list[int]] = [[] for _ in range(qubits)]
        for position, gate in enumerate(gates):
            for wire in gate.qubits:
                self._lines[wire].append(position)
        for line in self._lines:
            line.append(len(gates))

    def take(self, window: Window, positions: Sequence[int]) -> None:
        for position in positions:
            self.taken[position] = True
            for wire in self.gates[position].qubits:
                self._busy_until[wire] = max(self._busy_until[wire], window.instant)

    def plain(self, start: int) -> tuple[Window | None, list[int]]:
        """The window that a CNOT opens, with the first other qubit that its two meet.

        Also returns the targets of the CNOTs in it and at its end, which might be ancillas.
        """
        gates, end = self.gates, len(self.gates)
        data = list(gates[start].qubits)
        positions, met = [start], data[1:]
        heads = [self._after(wire, start) for wire in data]
        instant = start
        while len(positions) < _MAX_GATES and (position := min(heads)) < end:
            gate = gates[position]
            fits = gate.name in _AFFINE and gate.condition is None and not self.taken[position]
            if fits and gate.name == "cx":
                met.append(gate.qubits[1])
            if len(data) < DATA_QUBITS:
                # The third qubit must come before any other leaves, or it might depend on it.
                if not fits:
                    return None, met
                for wire in gate.qubits:
                    if wire not in data:
                        data.append(wire)
                        heads.append(position)
                        instant = position
            fits = fits and heads.count(position) == len(gate.qubits)
            if fits:
                positions.append(position)
            for slot, head in enumerate(heads):
                if head == position:
                    heads[slot] = self._after(data[slot], position) if fits else end
        return Window(positions, data, [], instant) if len(data) == DATA_QUBITS else None, met

    def with_ancillas(self, start: int, is_zero: Callable[[int], bool]) -> Window | None:
        """The window that a CNOT opens if qubits in 0 may join. All join as they are at `start`."""
        gates, end = self.gates, len(self.gates)
        window = Window([], [], [], start)
        heads: dict[int, int] = {}
        waiting = [start]
        while waiting and len(window.positions) < _MAX_GATES:
            position = heappop(waiting)
            if position == end:
                break
            gate = gates[position]
            if gate.name not in _AFFINE or gate.condition is not None:
                continue
            for wire in gate.qubits:
                group, limit = (
                    (window.ancillas, _MAX_ANCILLAS)
                    if is_zero(wire)
                    else (window.data, DATA_QUBITS)
                )
                if wire not in heads and len(group) < limit and self._busy_until[wire] < start:
                    group.append(wire)
                    heads[wire] = self._first_free(wire, start)
                    heappush(waiting, heads[wire])
            if all(heads.get(wire) == position for wire in gate.qubits):
                window.positions.append(position)
                for wire in gate.qubits:
                    heads[wire] = self._after(wire, position)
                    heappush(waiting, heads[wire])
        return window if window.ancillas else None

    def phase_before(self, wire: int, position: int) -> int:
        """The eighths of the phase gates that come on a qubit just before a position."""
        line = self._lines[wire]
        index, eighths = bisect_left(line, position) - 1, 0
        while index >= 0 and self._is_phase(line[index]) and not self.taken[line[index]]:
            eighths += EIGHTHS[self.gates[line[index]].name]
            index -= 1
        return eighths % 8

    def meets_hadamard(self, wire: int, position: int) -> bool:
        """Whether a qubit's next gate that is neither taken nor a phase is an H."""
        position = self._first_free(wire, position)
        while position < len(self.gates) and self._is_phase(position):
            position = self._after(wire, position)
        return position < len(self.gates) and self.gates[position].name == "h"

    def _is_phase(self, position: int) -> bool:
        gate = self.gates[position]
        return gate.name in EIGHTHS and gate.condition is None

    def _after(self, wire: int, position: int) -> int:
        line = self._lines[wire]
        return line[bisect_left(line, position + 1)]

    def _first_free(self, wire: int, position: int) -> int:
        position = self._after(wire, position - 1)
        while position < len(self.gates) and self.taken[position]:
            position = self._after(wire, position)
        return position
