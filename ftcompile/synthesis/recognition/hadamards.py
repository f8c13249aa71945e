"""Hold each H back, so that a CCZ behind it is written as a Toffoli and the next H cancels it."""

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.phases import EIGHTHS
from ftcompile.synthesis.recognition.simplifying import Simplifier
from ftcompile.synthesis.recognition.traced import phase_gates

_HALF_TURN = EIGHTHS["z"]
_THROUGH_H = {"x": "z", "cx": "cz", "cz": "cx"}
"""What each gate becomes when an H passes it on its last qubit."""


class HadamardFrame:
    """Passes gates on to `out`. A qubit in `held` is still owed an H, and then a phase."""

    def __init__(self, out: Simplifier) -> None:
        self.out = out
        self.held: dict[int, int] = {}
        """By qubit: the origin of its H."""
        self.phases: dict[int, int] = {}
        """By held qubit: the eighths that follow its H."""
        self.t_origins: dict[int, int] = {}
        """By held qubit: the origin of the last T among those eighths."""
        self.targets: set[int] = set()
        """The held qubits that were a Toffoli's target. Their H passes further Clifford gates."""

    def is_zero(self, qubit: int) -> bool:
        """Whether a qubit is known to be in 0 now."""
        return not self.out.values.qubits[qubit] and qubit not in self.held

    def add(self, gate: Gate, origin: int) -> None:
        """Take the circuit's next gate."""
        name, wires = gate.name, gate.qubits
        if gate.condition is None:
            if name == "h":
                self._hadamard(wires[0], origin)
                return
            if name in EIGHTHS and wires[0] in self.held:
                self.turn(wires[0], EIGHTHS[name], origin)
                return
            if not self.targets.isdisjoint(wires) and self._pass(gate, origin):
                return
        for wire in wires:
            if wire in self.held:
                self.release(wire)
        self.out.add(gate, origin)

    def turn(self, qubit: int, eighths: int, origin: int) -> None:
        """Apply a phase, which waits behind an H that is held."""
        if qubit in self.held:
            self.phases[qubit] = (self.phases.get(qubit, 0) + eighths) % 8
            if eighths % 2:
                self.t_origins[qubit] = origin
        else:
            for gate in phase_gates(qubit, eighths):
                self.out.add(gate, origin)

    def aim(self, qubit: int, origin: int) -> None:
        """Make a qubit a target, so that an X on it in `out` is a Z here."""
        if qubit not in self.held:
            self.out.add(Gate("h", (qubit,)), origin)
            self.held[qubit] = origin
        self.targets.add(qubit)

    def release(self, qubit: int) -> None:
        """Write what a qubit is owed."""
        if qubit in self.held:
            origin = self.held.pop(qubit)
            self.targets.discard(qubit)
            self.out.add(Gate("h", (qubit,)), origin)
            if qubit in self.phases:
                self.turn(qubit, self.phases.pop(qubit), self.t_origins.pop(qubit, origin))

    def _hadamard(self, qubit: int, origin: int) -> None:
        """Cancel an H with the one held, or else hold it in that one's place."""
        if qubit in self.held and self._clear_phase(qubit, origin):
            del self.held[qubit]
            self.targets.discard(qubit)
        else:
            self.release(qubit)
            self.held[qubit] = origin

    def _clear_phase(self, qubit: int, origin: int) -> bool:
        """Move a held qubit's phase before its H, if it is a Z or nothing."""
        if self.phases.get(qubit, 0) % _HALF_TURN:
            return False
        self.t_origins.pop(qubit, None)
        if self.phases.pop(qubit, 0):
            self.out.add(Gate("x", (qubit,)), origin)
        return True

    def _pass(self, gate: Gate, origin: int) -> bool:
        """Write a gate on a target as it looks before the H, if that is as simple."""
        name, wires = gate.name, gate.qubits
        if name == "cz" and wires[1] not in self.targets:
            wires = wires[::-1]
        *controls, target = wires
        if name not in _THROUGH_H or target not in self.targets:
            return False
        if name != "cz" and not self._clear_phase(target, origin):
            return False
        for control in controls:
            self.release(control)
        self.out.add(Gate(_THROUGH_H[name], wires), origin)
        return True
