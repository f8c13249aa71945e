"""Clifford+T circuits for the gates on three qubits.

They follow the figures of Wang, Baksi and Chattopadhyay, "A Higher Radix Architecture for Quantum
Carry-lookahead Adder" (2023), with the corrections below. Wires 0 and 1 are the controls and
wire 2 is the target; a CSWAP's control is wire 0. Further wires start and end in 0.

- The paper's Logical-And on an ancilla in 1 gives x = y = 0 the wrong sign. We put X before and
  after it.
- Its Toffoli method 5 is a CCZ, so we add H at both ends. Scheduled early, method 1 has T-depth 5,
  not 6.
- Our CₖNOT is a balanced tree, of T-depth ⌈log k⌉ + 3. A pair's target starts in 0, so it is all
  Logical-Ands.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ftcompile.circuits.circuit import Condition, Gate


@dataclass(frozen=True)
class Gadget:
    """A fixed list of gates, written as names followed by one digit for each wire.

    >>> [(gate.name, gate.qubits) for gate in Gadget.parse("h2 cx02").on((7, 8, 9))]
    [('h', (9,)), ('cx', (7, 9))]
    """

    gates: tuple[tuple[str, tuple[int, ...]], ...]

    @classmethod
    def parse(cls, text: str) -> "Gadget":
        gates = []
        for word in text.split():
            name = word.rstrip("0123456789")
            digits = word.removeprefix(name)
            gates.append((name, tuple(map(int, digits))))
        return cls(tuple(gates))

    @property
    def ancillas(self) -> int:
        """How many wires it has beyond the first three."""
        return max(max(wires) for _, wires in self.gates) - 2

    def on(self, qubits: Sequence[int], condition: Condition | None = None) -> list[Gate]:
        """The gates, with wire i on `qubits[i]`."""
        return [
            Gate(name, tuple([qubits[wire] for wire in wires]), None, condition)
            for name, wires in self.gates
        ]


AND = Gadget.parse("h2 t2 cx02 cx12 cx20 cx21 tdg0 tdg1 t2 cx20 cx21 h2 s2")
"""Gidney's Logical-And (2018): a Toffoli onto a target in 0, with 4 T."""

AND_ON_ONE = Gadget(Gadget.parse("x2").gates + AND.gates + Gadget.parse("x2").gates)
"""A Toffoli onto a target in 1. The bare `AND` would give x = y = 0 the opposite sign."""

AND_ON_EXCLUSIVE = Gadget(Gadget.parse("sdg2 cz02").gates + AND.gates)
"""A Toffoli with 4 T onto a target that may be 1, but never together with wire 1.

On a target in 1 the bare `AND` adds the phase i·(−1)^(x or y). There y is 0, so two Clifford gates
cancel it.
"""

TOFFOLI = {
    "1": Gadget.parse("h2 cx12 tdg2 cx02 t2 cx12 tdg2 cx02 tdg1 t2 h2 cx01 tdg1 cx01 t0 s1"),
    "2": Gadget.parse("h2 cx12 tdg2 cx02 t2 cx12 tdg1 tdg2 cx02 cx01 t0 tdg1 t2 cx01 s1 h2"),
    "3": Gadget.parse("h2 tdg0 t1 t2 cx01 cx20 tdg0 cx12 cx10 tdg0 tdg1 t2 cx20 s0 cx12 h2 cx01"),
    "4": Gadget.parse(
        "h2 t0 t1 t2 cx10 cx21 cx02 cx03 cx13 tdg0 tdg1 t2 tdg3 cx13 cx03 cx02 cx21 h2 cx10"
    ),
    "5": Gadget.parse(
        "h2 cx15 cx03 cx14 cx25 cx36 cx04 cx26 cx53 t0 t1 t2 t3 tdg4 tdg5 tdg6 "
        "cx53 cx26 cx04 cx36 cx25 cx14 cx03 cx15 h2"
    ),
    "measured": Gadget.parse("and013 cx32 unand013"),
}
"""Methods 1 to 5 take 7 T at T-depths 5, 4, 3, 2 and 1. The measured one takes 4 T."""

PLAIN_TOFFOLI = "3"
"""What `ccx` stands for: the shallowest method without an ancilla."""

CSWAP = {
    "1": Gadget.parse("cx21 h2 cx01 t0 tdg1 t2 cx21 cx02 t1 tdg2 cx01 tdg1 cx02 cx21 t1 h2 cx21"),
    "2": Gadget.parse(
        "cx21 h2 t0 t1 t2 cx10 cx21 cx02 tdg1 t2 cx01 tdg0 tdg1 cx21 cx02 cx10 h2 cx21"
    ),
}
"""Both take 7 T, at T-depths 4 and 3."""


def measure_away(target: int, bit: int, products: Sequence[Sequence[int]]) -> Iterator[Gate]:
    """Reset a qubit that holds the XOR of `products`, each of one or two qubits, with no T.

    Reading it in X leaves the sign (−1)^value on outcome 1, which a Z or CZ per product cancels.
    """
    yield Gate("h", (target,))
    yield Gate("measure", (target,), bit)
    for product in products:
        name = "z" if len(product) == 1 else "cz"
        yield Gate(name, tuple(product), None, Condition((bit,), (1,)))
    yield Gate("reset", (target,))
