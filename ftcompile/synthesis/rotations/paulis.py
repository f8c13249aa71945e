"""Pauli products, followed through Clifford gates."""

from collections import defaultdict

from ftcompile.circuits.circuit import Gate

_CLIFFORDS = frozenset(("x", "y", "z", "h", "s", "sdg", "cx", "cz", "swap"))
DIAGONAL_GATES = frozenset(("z", "s", "sdg", "t", "tdg", "rz", "cz", "measure"))
"""Those that commute with Z on each of their qubits."""

MOST_PRODUCTS = 1 << 13
"""Whoever follows products starts afresh after this many, which keeps time and memory linear."""


def is_clifford(gate: Gate) -> bool:
    """Whether it is a Clifford gate that always runs."""
    return gate.name in _CLIFFORDS and gate.condition is None


class Paulis:
    """Numbered products, as a tableau (Aaronson and Gottesman 2004). A set of them is a bit mask.

    `x[q]` has those with X or Y on qubit q, `z[q]` those with Z or Y, and `negative` those with a
    minus sign. A rotation about P before a gate G equals one about G·P·G† after it.

    >>> paulis = Paulis()
    >>> paulis.add_z(1)
    0
    >>> paulis.follow(Gate("cx", (0, 1)))
    >>> paulis.z[0], paulis.z[1]
    (1, 1)
    """

    def __init__(self) -> None:
        self.x: dict[int, int] = defaultdict(int)
        self.z: dict[int, int] = defaultdict(int)
        self.negative = 0
        self.count = 0

    def add_z(self, qubit: int) -> int:
        """Add the product that is Z on this qubit, and return its number."""
        self.z[qubit] |= 1 << self.count
        self.count += 1
        return self.count - 1

    def only(self, products: int) -> "Paulis":
        """A copy with just these products, and the qubits that they act on."""
        copy = Paulis()
        for qubit in sorted({*self.x, *self.z}):
            if (self.x[qubit] | self.z[qubit]) & products:
                copy.x[qubit] = self.x[qubit] & products
                copy.z[qubit] = self.z[qubit] & products
        copy.negative = self.negative & products
        copy.count = self.count
        return copy

    def follow(self, gate: Gate) -> None:
        """Take every product past a Clifford gate."""
        x, z = self.x, self.z
        first, last = gate.qubits[0], gate.qubits[-1]
        match gate.name:
            case "x":
                self.negative ^= z[first]
            case "y":
                self.negative ^= x[first] ^ z[first]
            case "z":
                self.negative ^= x[first]
            case "h":
                self.negative ^= x[first] & z[first]
                x[first], z[first] = z[first], x[first]
            case "s":
                self.negative ^= x[first] & z[first]
                z[first] ^= x[first]
            case "sdg":
                self.negative ^= x[first] & ~z[first]
                z[first] ^= x[first]
            case "cx":
                self.negative ^= x[first] & z[last] & ~(x[last] ^ z[first])
                x[last] ^= x[first]
                z[first] ^= z[last]
            case "cz":
                self.negative ^= x[first] & x[last] & (z[first] ^ z[last])
                z[first] ^= x[last]
                z[last] ^= x[first]
            case "swap":
                x[first], x[last] = x[last], x[first]
                z[first], z[last] = z[last], z[first]

    def blocked_by(self, gate: Gate) -> int:
        """The products that may not commute with a gate, whether or not it runs."""
        *controls, target = gate.qubits
        blocked = 0
        for control in controls:
            blocked |= self.x[control]
        if gate.name == "swap":
            blocked |= self.z[controls[0]]
        if gate.name not in ("x", "cx", "ccx"):
            blocked |= self.x[target]
        if gate.name not in DIAGONAL_GATES:
            blocked |= self.z[target]
        return blocked
