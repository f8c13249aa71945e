"""Puts the plan of a bloq on qubits."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.limits import check_gates
from ftcompile.importers.qualtran.plans import Composite, Leaf, Plan, Repeated
from ftcompile.importers.shared.ancillas import AncillaPool


class Wiring:
    """Makes a plan's gates. The qubits after the first `qubits` start in 0."""

    def __init__(self, qubits: int) -> None:
        self.gates: list[Gate] = []
        self.bits = 0
        self.pool = AncillaPool(qubits)
        self._written: set[int] = set()
        """The qubits that may not be 0."""

    def follow(self, plan: Plan, qubits: list[int]) -> list[int]:
        """Take the qubits that go in, and return those that come out."""
        if isinstance(plan, Repeated):
            for _ in range(plan.times):
                qubits = self.follow(plan.inner, qubits)
            return qubits
        if isinstance(plan, Composite):
            wires = list(qubits)
            for inner, taken in plan.parts:
                wires += self.follow(inner, [wires[wire] for wire in taken])
            return [wires[wire] for wire in plan.outputs]
        return self._follow_leaf(plan, qubits)

    def _follow_leaf(self, leaf: Leaf, qubits: list[int]) -> list[int]:
        assert leaf.has_gates
        qubits = qubits + [self.pool.take() for _ in range(leaf.creates)]
        staying = len(qubits) - leaf.frees
        freed = qubits[staying:]
        # A negative qubit of a gate counts ancillas from the end of this list.
        at = qubits + [self.pool.take() for _ in range(ancillas_in(leaf.gates))]
        bits = range(self.bits, self.bits + bits_in(leaf.gates))
        self.bits = bits.stop
        for gate in leaf.gates:
            gate = replace(gate, qubits=tuple([at[qubit] for qubit in gate.qubits]))
            self._add(with_bits(gate, bits) if bits else gate)
        check_gates(len(self.gates))
        self.pool.give_back(at[len(qubits) :])
        self.pool.give_back(qubit for qubit in freed if qubit >= self.pool.start)
        return qubits[:staying]

    def _add(self, gate: Gate) -> None:
        """Leave out the reset of an ancilla that is plainly clean, so that it can be inverted."""
        is_certain = gate.condition is None
        if gate.name == "reset":
            (qubit,) = gate.qubits
            if qubit >= self.pool.start and qubit not in self._written:
                return
        self.gates.append(gate)
        self._written.update(gate.qubits)
        if gate.name in ("reset", "unand") and is_certain:
            self._written.remove(gate.qubits[-1])


def ancillas_in(gates: Sequence[Gate]) -> int:
    """How many negative qubits the gates have."""
    return -min((min((0, *gate.qubits)) for gate in gates), default=0)


def bits_in(gates: Sequence[Gate]) -> int:
    """How many classical bits the gates have."""
    used = [gate.bit for gate in gates if gate.bit is not None]
    used += [max(gate.condition.bits) for gate in gates if gate.condition is not None]
    return max(used, default=-1) + 1


def with_bits(gate: Gate, bits: Sequence[int]) -> Gate:
    """The gate with `bits[k]` for each bit k that it writes or reads."""
    if gate.bit is not None:
        gate = replace(gate, bit=bits[gate.bit])
    if gate.condition is not None:
        read = tuple([bits[bit] for bit in gate.condition.bits])
        gate = replace(gate, condition=replace(gate.condition, bits=read))
    return gate


def swaps_home(qubits: list[int], homes: Sequence[int]) -> Iterator[Gate]:
    """Bring the state on each of `qubits` to its home."""
    state_on = {qubit: state for state, qubit in enumerate(qubits)}
    for state, home in enumerate(homes):
        qubit = qubits[state]
        if qubit == home:
            continue
        yield Gate("swap", (qubit, home))
        del state_on[qubit]
        if home in state_on:
            displaced = state_on[home]
            state_on[qubit] = displaced
            qubits[displaced] = qubit
