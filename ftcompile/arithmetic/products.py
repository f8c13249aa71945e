"""Products of address bits, of which lookups and phaseups are made.

Any table is an XOR of products of address bits, each with a constant (its algebraic normal form).
A *term* is the mask of one product's bits. The products within the low half of the address and
within the high half are made once, and every other is the product of one from each half.
"""

from collections.abc import Collection, Iterable, Sequence

from ftcompile.circuits.builder import Block, Builder

Signs = dict[int, frozenset[int]]
"""The signs that are owed to an address. Each term has some bits: if an odd number of them are 1,
the state has a stray −1 wherever that product of address bits is 1."""


def owe(signs: Signs, term: int, bits: Iterable[int]) -> None:
    """Note one more sign on a term. A bit that is there already cancels.

    >>> signs = {3: frozenset({7})}
    >>> owe(signs, 3, [7, 8])
    >>> signs
    {3: frozenset({8})}
    """
    signs[term] = signs.get(term, frozenset()).symmetric_difference(bits)


def normal_form(table: Sequence[int]) -> list[int]:
    """The constants such that table[x] is the XOR of those whose index has only bits of x.

    >>> normal_form([1, 3, 5, 7])
    [1, 2, 4, 0]
    """
    constants = list(table)
    for place in range(len(table).bit_length() - 1):
        for index in range(len(table)):
            if index >> place & 1:
                constants[index] ^= constants[index ^ (1 << place)]
    return constants


def measure_away(circuit: Builder, wire: int) -> int:
    """Read a qubit in X, put it in 0, and return the outcome's bit."""
    circuit.h(wire)
    outcome = circuit.measure(wire)
    circuit.reset(wire)
    return outcome


class Products:
    """The halves of some terms, each on a qubit until `close` or `abandon`.

    The low half has `split` bits, if that is given.
    """

    def __init__(
        self,
        circuit: Builder,
        address: Sequence[int],
        terms: Collection[int],
        split: int | None = None,
    ) -> None:
        self._circuit = circuit
        self._address_bits = len(address)
        self._split = len(address) // 2 if split is None else split
        self._low = (1 << self._split) - 1
        self._wires = {1 << place: wire for place, wire in enumerate(address)}
        """By term: the qubit that holds it. Only terms within one half are kept."""
        self._terms = sorted(term for term in terms if term)
        halves = {half for term in self._terms for half in self._parts(term)}
        self._made: Block
        with circuit.record() as self._made:
            for half in sorted(halves, key=lambda half: (half.bit_count(), half)):
                self._make(half)

    def _parts(self, term: int) -> list[int]:
        """The term's high half and its low half, without one that is empty."""
        return [half for half in (term & ~self._low, term & self._low) if half]

    def _make(self, term: int) -> int:
        """The qubit of a term within one half, which is made from smaller ones if it is new."""
        if term not in self._wires:
            lowest = term & -term
            rest = self._make(term ^ lowest)
            self._wires[term] = self._circuit.logical_and(rest, self._wires[lowest])
        return self._wires[term]

    def halves(self, term: int) -> list[int]:
        """The one or two qubits whose product is the term."""
        return [self._wires[half] for half in self._parts(term)]

    def singles(self) -> list[int]:
        """The terms that lie within one half."""
        return [term for term in self._terms if len(self._parts(term)) == 1]

    def batches(self) -> list[list[int]]:
        """The terms with two halves, along diagonals, so that no two in a batch share a qubit."""
        rows = (1 << self._address_bits - self._split) - 1
        batches: list[list[int]] = [[] for _ in range(rows)]
        for term in self._terms:
            if len(self._parts(term)) == 2:
                row = term >> self._split
                column = term & self._low
                batches[(row - column) % rows].append(term)
        return batches

    def in_order(self) -> list[int]:
        """All the terms, with those that can run side by side together."""
        return self.singles() + [term for batch in self.batches() for term in batch]

    def negate(self, term: int) -> None:
        """Apply −1 where the term is 1."""
        halves = self.halves(term)
        if len(halves) == 1:
            self._circuit.z(*halves)
        else:
            self._circuit.cz(*halves)

    def pay(self, signs: Signs) -> None:
        """Cancel the signs on the terms."""
        for term in self.in_order():
            if signs.get(term):
                with self._circuit.when(*sorted(signs[term]), xor=True):
                    self.negate(term)

    def close(self) -> None:
        """Erase the halves."""
        self._circuit.undo(self._made)

    def abandon(self, signs: Signs) -> None:
        """Measure the halves away with no correction, and add what that owes to `signs`."""
        for term, wire in self._wires.items():
            if term.bit_count() > 1:
                owe(signs, term, [measure_away(self._circuit, wire)])
                self._circuit.release(wire)
