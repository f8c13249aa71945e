"""A circuit being rewritten, in which commuting Pauli products can each be put on one qubit."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from msgspec.structs import replace

from ftcompile.circuits.appending import moved
from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.circuits.inversion import backwards
from ftcompile.circuits.lowering import outcome_names
from ftcompile.circuits.names import unused_name
from ftcompile.support.masks import first_member, members
from ftcompile.synthesis.rotations.paulis import Paulis


class Output:
    """The new gates of a circuit, with the ancillas and bits that they add after its own."""

    def __init__(self, circuit: Circuit) -> None:
        self.gates: list[Gate] = []
        self.error = 0.0
        """What the new gates add to the circuit's `rotation_error`."""
        self._source = circuit
        self._qubits = circuit.qubits
        self._first_free = circuit.qubits
        self._bits = circuit.bits

    def put(self, gate: Gate, qubit: int) -> None:
        """Add a gate on one qubit, moved to this one."""
        self.gates.append(replace(gate, qubits=(qubit,)))

    def take(self, count: int) -> range:
        """Ancillas in 0. Those taken inside `scratch` are free again after it."""
        self._first_free += count
        self._qubits = max(self._qubits, self._first_free)
        return range(self._first_free - count, self._first_free)

    @contextmanager
    def scratch(self) -> Iterator[None]:
        first_free = self._first_free
        yield
        self._first_free = first_free

    def append(self, part: Circuit, given: Mapping[str, Sequence[int]]) -> None:
        """Add a circuit, on the qubits given for its registers and on ancillas for the rest."""
        qubits: list[int] = []
        with self.scratch():
            for register in part.registers:
                qubits += given.get(register.name) or self.take(register.size)
        self.gates += moved(part.gates, qubits, self._bits)
        self._bits += part.bits

    @contextmanager
    def holders(self, products: Paulis, numbers: Sequence[int]) -> Iterator[list[int]]:
        """For each of these commuting products, a qubit that is 1 where the product is −1."""
        with self.scratch():
            gates = _diagonalise(products)
            holder_of = self._fold(products, gates)
            gates += [Gate("x", (holder_of[number],)) for number in members(products.negative)]
            self.gates += gates
            yield [holder_of[number] for number in numbers]
            self.gates += backwards(gates, "undo")

    def _fold(self, products: Paulis, gates: list[Gate]) -> dict[int, int]:
        """Add CNOTs that put each product of Z on one qubit, and return those qubits.

        A product goes on a qubit that no other still needs. If there is none, it gets an ancilla.
        """
        users = {qubit: mask for qubit, mask in products.z.items() if mask}
        holder_of = {}
        while users:
            holder = min(users, key=lambda qubit: users[qubit].bit_count())
            number = first_member(users[holder])
            if users[holder].bit_count() > 1:
                (holder,) = self.take(1)
            for qubit in [qubit for qubit, mask in users.items() if mask >> number & 1]:
                if qubit != holder:
                    gates.append(Gate("cx", (qubit, holder)))
                users[qubit] -= 1 << number
                if not users[qubit]:
                    del users[qubit]
            holder_of[number] = holder
        return holder_of

    def circuit(self) -> Circuit:
        source = self._source
        taken = {register.name for register in (*source.registers, *source.bit_registers)}
        registers = source.registers
        if self._qubits > source.qubits:
            name = unused_name("anc", taken)
            registers += (Register(name, source.qubits, self._qubits - source.qubits, "ancilla"),)
        bits = zip(range(source.bits, self._bits), outcome_names(taken), strict=False)
        return replace(
            source,
            registers=registers,
            gates=tuple(self.gates),
            bit_registers=(*source.bit_registers, *(Register(name, bit, 1) for bit, name in bits)),
            rotation_error=source.rotation_error + self.error,
        )


def _diagonalise(products: Paulis) -> list[Gate]:
    """Clifford gates that turn commuting products into products of Z, which this applies too."""
    gates: list[Gate] = []
    x, z = products.x, products.z

    def apply(name: str, *qubits: int) -> None:
        gates.append(Gate(name, qubits))
        products.follow(gates[-1])

    # Where all agree on a qubit's Pauli, a gate on that qubit is enough.
    for qubit in list(x):
        if x[qubit] and x[qubit] == z[qubit]:
            apply("sdg", qubit)
        if x[qubit] and not z[qubit]:
            apply("h", qubit)
    # Otherwise one product's X is gathered on a pivot. No product of Z has a factor there, since it
    # would not commute with that one, so the H leaves them as they are.
    while any(x.values()):
        product = 1 << first_member(max(x.values()))
        pivot, *others = (qubit for qubit in x if x[qubit] & product)
        for other in others:
            apply("cx", pivot, other)
        if z[pivot] & product:
            apply("sdg", pivot)
        apply("h", pivot)
    return gates
