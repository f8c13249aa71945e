"""The runs of CNOTs and phases on three qubits, in which a Toffoli may be spelled."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.phases import EIGHTHS
from ftcompile.synthesis.runs import GateRun

DATA_QUBITS = 3
_MAX_ANCILLAS = 4
"""Enough to hold all seven parities of three qubits at once."""
_MAX_GATES = 48
"""Twice the longest usual spelling. The bound keeps the search linear in the circuit."""
_AFFINE = frozenset({*EIGHTHS, "x", "y", "cx", "cz", "swap"})


class AffineRun(NamedTuple):
    """Gates that can all be done at the position `instant`, and in this order."""

    positions: list[int]
    data: list[int]
    """The qubits that enter in any state."""
    ancillas: list[int]
    """The qubits that enter in 0."""
    instant: int


class AffineRuns:
    """A circuit's gates by qubit. A gate that has been `taken` is in no later run."""

    def __init__(self, gates: Sequence[Gate], qubits: int) -> None:
        self.gates = gates
        self.taken = bytearray(len(gates))
        self._busy_until = [-1] * qubits
        """By qubit: the last instant of the runs that have taken one of its gates."""
        self._lines: list[list[int]] = [[] for _ in range(qubits)]
        """By qubit: the positions of its gates, and then the end of the circuit."""
        for position, gate in enumerate(gates):
            for wire in gate.qubits:
                self._lines[wire].append(position)
        for line in self._lines:
            line.append(len(gates))

    def take(self, run: AffineRun, positions: Sequence[int]) -> None:
        """Keep these gates of a run from all later runs."""
        for position in positions:
            self.taken[position] = True
            for wire in self.gates[position].qubits:
                self._busy_until[wire] = max(self._busy_until[wire], run.instant)

    def without_ancillas(self, start: int) -> tuple[AffineRun | None, list[int]]:
        """The run that a CNOT opens, with the first other qubit that its two meet.

        Also returns the targets of the CNOTs in it and at its end, which might be ancillas.
        """
        gates = self.gates
        end = len(gates)
        run = GateRun(DATA_QUBITS)
        run.add(start, gates[start])
        targets = [gates[start].qubits[1]]
        instant = start
        # By qubit of the run: its next gate. No other gate can join, so no other is offered.
        heads = {wire: self._after(wire, start) for wire in run.qubits}
        while len(run.positions) < _MAX_GATES:
            position = min(heads.values())
            if position == end:
                break
            gate = gates[position]
            allowed = _is_affine(gate) and not self.taken[position]
            if allowed and gate.name == "cx":
                targets.append(gate.qubits[1])
            if len(heads) < DATA_QUBITS:
                # The third qubit must come before any other leaves, or it might depend on it.
                if not allowed:
                    return None, targets
                instant = position
            joined = run.offer(position, gate, allowed)
            for wire in gate.qubits:
                if joined:
                    heads[wire] = self._after(wire, position)
                elif wire in heads:
                    heads[wire] = end
        if len(run.qubits) < DATA_QUBITS:
            return None, targets
        return AffineRun(run.positions, run.qubits, [], instant), targets

    def with_ancillas(self, start: int, is_zero: Callable[[int], bool]) -> AffineRun | None:
        """The run that a CNOT opens if qubits in 0 may join.

        All qubits join as they are at `start`, which is where they are known to be 0. One that
        joins late brings its gates since then, so this is no sweep of a `GateRun`.
        """
        gates = self.gates
        run = AffineRun([], [], [], start)
        heads: dict[int, int] = {}
        waiting = [start]
        while waiting and len(run.positions) < _MAX_GATES:
            position = heappop(waiting)
            if position == len(gates):
                break
            gate = gates[position]
            if not _is_affine(gate):
                continue
            for wire in gate.qubits:
                if wire in heads or self._busy_until[wire] >= start:
                    continue
                if is_zero(wire):
                    group, limit = run.ancillas, _MAX_ANCILLAS
                else:
                    group, limit = run.data, DATA_QUBITS
                if len(group) < limit:
                    group.append(wire)
                    heads[wire] = self._first_free(wire, start)
                    heappush(waiting, heads[wire])
            if all(heads.get(wire) == position for wire in gate.qubits):
                run.positions.append(position)
                for wire in gate.qubits:
                    heads[wire] = self._after(wire, position)
                    heappush(waiting, heads[wire])
        return run if run.ancillas else None

    def phase_before(self, wire: int, position: int) -> int:
        """The eighths of the phase gates that come on a qubit just before a position."""
        line = self._lines[wire]
        index = bisect_left(line, position) - 1
        eighths = 0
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
        """The position of a qubit's next gate."""
        line = self._lines[wire]
        return line[bisect_left(line, position + 1)]

    def _first_free(self, wire: int, position: int) -> int:
        """The position of a qubit's first gate from here on that is not taken."""
        position = self._after(wire, position - 1)
        while position < len(self.gates) and self.taken[position]:
            position = self._after(wire, position)
        return position


def _is_affine(gate: Gate) -> bool:
    return gate.name in _AFFINE and gate.condition is None
