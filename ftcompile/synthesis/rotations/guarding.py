"""Makes a circuit safe to approximate.

An `and` counts on a target in 0, an `unand` on a target that holds the AND, and an ancilla must end
in 0. An approximated rotation is not quite diagonal, so after one these hold only nearly. Where
that may matter, the gate is written in a form that means something on every state. On the exact
circuit nothing changes, so the errors of the rotations still add.
"""

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.circuits.gadgets import measure_away
from ftcompile.circuits.lowering import outcome_names
from ftcompile.synthesis.rotations.paulis import DIAGONAL_GATES


def guarded(circuit: Circuit) -> Circuit:
    """The circuit with resets and spelled-out uncomputes wherever a rotation casts doubt."""
    values = _Values(circuit.qubits)
    gates: list[Gate] = []
    outcomes: list[Register] = []
    names = outcome_names({r.name for r in (*circuit.registers, *circuit.bit_registers)})
    first_bit = circuit.bits
    for gate in circuit.gates:
        target = gate.qubits[-1]
        if gate.name == "and" and target in values.doubtful:
            gates += [Gate("reset", (target,)), gate]
        elif gate.name == "unand" and not values.surely_holds_and(gate):
            bit = first_bit + len(outcomes)
            outcomes.append(Register(next(names), bit, 1))
            gates += measure_away(target, bit, [gate.qubits[:2]])
        else:
            gates.append(gate)
        values.follow(gate)
    for register in circuit.registers:
        if register.role == "ancilla":
            gates += [Gate("reset", (q,)) for q in register.indices if q in values.doubtful]
    bit_registers = (*circuit.bit_registers, *outcomes)
    return replace(circuit, gates=tuple(gates), bit_registers=bit_registers)


class _Values:
    """Which qubits an approximation may have flipped, as a circuit's gates go by."""

    def __init__(self, qubits: int) -> None:
        self.doubtful: set[int] = set()
        self._doubtful_bits: set[int] = set()
        self._changes = [0] * qubits
        """By qubit: how many gates may have changed its value."""
        self._made_from: dict[int, set[tuple[int, int]]] = {}
        """By the target of an `and`: its three qubits, each with its changes up to then."""

    def surely_holds_and(self, unand: Gate) -> bool:
        """Whether none of its qubits is in doubt, or none has changed since the `and`."""
        if self.doubtful.isdisjoint(unand.qubits):
            return True
        return self._made_from.get(unand.qubits[-1]) == self._state_of(unand)

    def follow(self, gate: Gate) -> None:
        target = gate.qubits[-1]
        if gate.name == "rz" or gate.name not in DIAGONAL_GATES:
            changed = gate.qubits if gate.name == "swap" else (target,)
            for qubit in changed:
                self._changes[qubit] += 1
        if gate.name == "and":
            self._made_from[target] = self._state_of(gate)
        if gate.name == "rz" or self._meets_doubt(gate):
            # Phases kick back onto controls, and a Hadamard may turn them into flips.
            self.doubtful.update(gate.qubits)
            if gate.bit is not None:
                self._doubtful_bits.add(gate.bit)
        if gate.name in ("reset", "unand") and gate.condition is None:
            self.doubtful.discard(target)

    def _meets_doubt(self, gate: Gate) -> bool:
        if gate.condition is not None and not self._doubtful_bits.isdisjoint(gate.condition.bits):
            return True
        return not self.doubtful.isdisjoint(gate.qubits)

    def _state_of(self, gate: Gate) -> set[tuple[int, int]]:
        return {(qubit, self._changes[qubit]) for qubit in gate.qubits}
