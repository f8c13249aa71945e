"""Runs: gates that stay on a few qubits and can be done together, among gates on other qubits.

No path through the circuit leaves a run and comes back, so a run can be replaced as a whole.
Joining rotations and recognising Toffolis both grow their runs here, each from its own gates.
"""

from collections.abc import Sequence

from ftcompile.circuits.circuit import Gate


def wires_of(gate: Gate) -> Sequence[object]:
    """What orders the gate among others: its qubits, and its bits as 1-tuples."""
    if gate.bit is None and gate.condition is None:
        return gate.qubits
    wires: list[object] = list(gate.qubits)
    if gate.bit is not None:
        wires.append((gate.bit,))
    if gate.condition is not None:
        wires += [(bit,) for bit in gate.condition.bits]
    return wires


class GateRun:
    """A run on at most `most_qubits` qubits, which grows as a circuit's gates are offered to it.

    The offers come in sweeps, each of which goes through the circuit forwards or backwards. A gate
    that meets the run and cannot join it blocks its own wires for the rest of the sweep, and so
    does every gate behind it. Here the second CNOT depends on the first through the H:

    >>> run = GateRun(most_qubits=3)
    >>> run.add(0, Gate("cx", (0, 1)))
    >>> run.offer(1, Gate("h", (1,)), allowed=False)
    False
    >>> run.offer(2, Gate("cx", (1, 2)), allowed=True)
    False
    >>> run.offer(3, Gate("cx", (0, 3)), allowed=True)
    True
    >>> run.positions, run.qubits
    ([0, 3], [0, 1, 3])
    """

    def __init__(self, most_qubits: int) -> None:
        self.most_qubits = most_qubits
        self.positions: list[int] = []
        """Those of its gates in the circuit, in the order in which they joined."""
        self.qubits: list[int] = []
        """In the order in which they joined."""
        self._reached: set[int] = set()
        """The qubits on which this sweep has passed a gate of the run."""
        self._blocked: set[object] = set()

    @property
    def is_closed(self) -> bool:
        """Whether all its qubits are blocked, so that this sweep can add no more."""
        return self._blocked.issuperset(self.qubits)

    def add(self, position: int, gate: Gate) -> None:
        """Take a gate, with no questions."""
        self.positions.append(position)
        for qubit in gate.qubits:
            if qubit not in self.qubits:
                self.qubits.append(qubit)
        self._reached.update(gate.qubits)

    def offer(self, position: int, gate: Gate, allowed: bool) -> bool:
        """Take the sweep's next gate if it is `allowed`, meets the run and fits. Say if it did."""
        wires = wires_of(gate)
        if self._blocked.isdisjoint(wires):
            if allowed and self._reached.issuperset(gate.qubits):
                self.positions.append(position)
                return True
            if self._reached.isdisjoint(gate.qubits):
                return False
            if allowed and len({*self.qubits, *gate.qubits}) <= self.most_qubits:
                self.add(position, gate)
                return True
        self._blocked.update(wires)
        return False

    def begin_sweep(self) -> None:
        """Start again at one end of the run. Its own gates then go to `pass_own`, not `offer`."""
        self._reached.clear()
        self._blocked.clear()

    def pass_own(self, gate: Gate) -> None:
        """Take the sweep past a gate that is in the run already."""
        self._reached.update(gate.qubits)


def replace_run(gates: list[Gate], positions: Sequence[int], new: Gate) -> None:
    """Put one gate in the place of a run, after all that the run depends on."""
    inside = set(positions)
    start, stop = min(positions), max(positions) + 1
    before: list[Gate] = []
    after: list[Gate] = []
    reached: set[object] = set()
    for position in range(start, stop):
        gate = gates[position]
        wires = wires_of(gate)
        if position in inside:
            reached.update(wires)
        elif reached.isdisjoint(wires):
            before.append(gate)
        else:
            reached.update(wires)
            after.append(gate)
    gates[start:stop] = [*before, new, *after]
