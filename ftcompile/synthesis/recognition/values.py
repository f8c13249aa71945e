"""What each qubit holds, as a polynomial over GF(2) in the inputs and in what each H made.

A polynomial is kept as a fingerprint: every variable and every new product draws 128 random bits,
a sum is their XOR, and the lowest bit is the constant. So a gate takes the same time however long
the polynomials grow. Equal fingerprints mean equal values on every path through the circuit, but
for a chance of 2^-128 a comparison. The bits are seeded by the whole circuit, so that none can be
written to collide. Unequal fingerprints prove nothing.
"""

from random import Random

from msgspec import msgpack

from ftcompile.circuits.circuit import Circuit, Condition, Gate
from ftcompile.circuits.phases import EIGHTHS

_FINGERPRINT_BITS = 128
_KEEP_VALUES = frozenset({*EIGHTHS, "cz"})


def is_constant(value: int) -> bool:
    """Whether a value is 0, or is 1, on every path."""
    return value <= 1


class Values:
    """The values of a circuit's qubits and bits, from its start to the last gate applied.

    >>> from ftcompile.circuits.circuit import Register
    >>> values = Values(Circuit("", (Register("q", 0, 2), Register("anc", 2, 1, "ancilla")), ()))
    >>> for gate in (Gate("ccx", (0, 1, 2)), Gate("x", (0,)), Gate("ccx", (0, 1, 2))):
    ...     values.apply(gate)
    >>> values.qubits[2] == values.qubits[1]
    True
    """

    def __init__(self, circuit: Circuit) -> None:
        self._random = Random(msgpack.encode(circuit.gates)).getrandbits
        self._products: dict[tuple[int, int], int] = {}
        """The value of u·v, for each (u, v) from `plane_of` that has been met."""
        self._bits: dict[int, int] = {}
        self.qubits = [
            self._unknown() if register.role == "input" else 0
            for register in circuit.registers
            for _ in register.indices
        ]

    def apply(self, gate: Gate) -> None:
        """Follow the next gate."""
        name, wires = gate.name, gate.qubits
        if name in _KEEP_VALUES:
            return
        values = self.qubits
        target = wires[-1]
        if gate.condition is not None:
            self._apply_conditional(gate, self._truth(gate.condition))
        elif name == "cx":
            values[target] ^= values[wires[0]]
        elif name == "h":
            values[target] = self._unknown()
        elif name in ("x", "y"):
            values[target] ^= 1
        elif name == "swap":
            values[wires[0]], values[target] = values[target], values[wires[0]]
        elif name in ("reset", "unand"):
            values[target] = 0
        elif gate.bit is not None:
            self._bits[gate.bit] = values[target]
        else:
            before = 0 if name == "and" else values[target]
            values[target] = before ^ self.product(values[wires[0]], values[wires[1]])

    def product(self, x: int, y: int) -> int:
        """The AND of two values. It is remembered, and so is that it implies each of them."""
        product = self.known_product(x, y)
        if product is None:
            product = self._unknown()
        for first, second in ((x, y), (product, x), (product, y)):
            plane, offset = plane_of(first, second)
            self._products.setdefault(plane, product ^ offset)
        return product

    def known_product(self, x: int, y: int) -> int | None:
        """The AND of two values, if it is linear or follows from an earlier one."""
        plane, offset = plane_of(x, y)
        if is_linear(plane):
            return offset
        base = self._products.get(plane)
        return None if base is None else base ^ offset

    def _unknown(self) -> int:
        """A new variable."""
        return self._random(_FINGERPRINT_BITS) << 1

    def _truth(self, condition: Condition) -> int:
        """The value that is 1 where the condition holds."""
        truth = 0 if condition.xor else 1
        for bit, value in zip(condition.bits, condition.values, strict=True):
            holds = self._bits.get(bit, 0) ^ value ^ 1
            if condition.xor:
                truth ^= holds
            else:
                truth = self.product(truth, holds)
        return truth

    def _apply_conditional(self, gate: Gate, truth: int) -> None:
        if gate.name in ("x", "y"):
            self.qubits[gate.qubits[0]] ^= truth
        elif gate.bit is not None:
            self._bits[gate.bit] = self._unknown()
        elif gate.name == "swap":
            for wire in gate.qubits:
                self.qubits[wire] = self._unknown()
        else:
            self.qubits[gate.qubits[-1]] = self._unknown()


def plane_of(x: int, y: int) -> tuple[tuple[int, int], int]:
    """Write x·y as u·v ⊕ offset, and return (u, v) and the offset.

    Any two of x, y and x ⊕ y, negated or not, give the same u and v.
    """
    u, v = x & ~1, y & ~1
    offset = x & y & 1
    if y & 1:
        offset ^= u
    if x & 1:
        offset ^= v
    if u > v:
        u, v = v, u
    if u ^ v < v:  # u·v = u·(u ⊕ v) ⊕ u
        v ^= u
        offset ^= u
    if u > v:
        u, v = v, u
    return (u, v), offset


def is_linear(plane: tuple[int, int]) -> bool:
    """Whether u·v is 0, so that a product in this plane is its offset alone."""
    return plane[0] == 0
