"""Table lookup, and its uncomputation by measurement.

Any table is an XOR of products of address bits, each with a constant (its algebraic normal form).
The products within the low half of the address and within the high half are made once. Every other
product is one Logical-And of one from each half. That makes 2ʷ − w − 1 Logical-Ands for w address
bits, and, unlike those of unary iteration (arXiv:1805.03662), they do not wait for each other.

Measuring the entry in X leaves a sign on each product, which one CZ between its halves mends. So
the unlookup (after arXiv:1902.02134) needs only the halves.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ftcompile.arithmetic.parameters import Parameters
from ftcompile.circuits.builder import Block, Builder
from ftcompile.support.masks import members


def build(circuit: Builder, parameters: Parameters) -> None:
    """out ← table[address]."""
    address = circuit.register("address", parameters.address)
    write(circuit, address, parameters.table, circuit.register("out", parameters.n, zero=True))


def build_inverse(circuit: Builder, parameters: Parameters) -> None:
    """out ← 0, where it holds table[address]."""
    address = circuit.register("address", parameters.address)
    erase(circuit, address, parameters.table, circuit.register("out", parameters.n))


def write(
    circuit: Builder, address: Sequence[int], table: Sequence[int], out: Sequence[int]
) -> None:
    """XOR table[address] into `out`."""
    products = _Products(circuit, address, table)
    for batch in products.written_to(out):
        for term, wire in batch.items():
            high, low = products.halves(term)
            circuit.unand(high, low, wire)
    products.close()


def erase(
    circuit: Builder, address: Sequence[int], table: Sequence[int], out: Sequence[int]
) -> None:
    """Return `out` from table[address] to 0, with about 2 · 2^(w/2) Logical-Ands."""
    products = _Products(circuit, address, table)
    products.mend_signs([_measure_away(circuit, wire) for wire in out], {})
    products.close()


@contextmanager
def looked_up(
    circuit: Builder, address: Sequence[int], table: Sequence[int], n: int
) -> Iterator[list[int]]:
    """New ancillas that hold table[address] within the block, which must change neither.

    The halves stay throughout, so the unlookup takes no Logical-And. The sign that measuring a
    product away leaves is mended by the same CZ as the entry's.
    """
    entry = [circuit.ancilla() for _ in range(n)]
    products = _Products(circuit, address, table)
    signs = {}
    for batch in products.written_to(entry):
        for term, wire in batch.items():
            signs[term] = _measure_away(circuit, wire)
            circuit.release(wire)
    yield entry
    products.mend_signs([_measure_away(circuit, wire) for wire in entry], signs)
    circuit.release(*entry)
    products.close()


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


class _Products:
    """The products of address bits that a table needs. A term is the mask of a product's bits."""

    def __init__(self, circuit: Builder, address: Sequence[int], table: Sequence[int]) -> None:
        self._circuit = circuit
        self._constants = normal_form(table)
        self._split = len(address) // 2
        self._low = (1 << self._split) - 1
        self._wires = {1 << place: wire for place, wire in enumerate(address)}
        """By term: the qubit that holds it. Only terms within one half are kept."""
        self._terms = [term for term, constant in enumerate(self._constants) if term and constant]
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

    def _batches(self) -> list[list[int]]:
        """The terms with two halves, along diagonals, so that no two in a batch share a qubit."""
        rows = (len(self._constants) >> self._split) - 1
        batches: list[list[int]] = [[] for _ in range(rows)]
        for term in self._terms:
            if len(self._parts(term)) == 2:
                row = term >> self._split
                column = term & self._low
                batches[(row - column) % rows].append(term)
        return batches

    def _singles(self) -> list[int]:
        """The terms that lie within one half."""
        return [term for term in self._terms if len(self._parts(term)) == 1]

    def written_to(self, out: Sequence[int]) -> Iterator[dict[int, int]]:
        """XOR in each term's constant. The caller erases each batch of products that is yielded."""
        circuit = self._circuit

        def targets(term: int) -> list[int]:
            return [out[place] for place in members(self._constants[term])]

        circuit.x(*targets(0))
        for term in sorted(self._singles(), key=int.bit_count):
            circuit.cx(self._wires[term], *targets(term))
        for terms in self._batches():
            batch = {term: circuit.logical_and(*self.halves(term)) for term in terms}
            for term, wire in batch.items():
                circuit.cx(wire, *targets(term))
            yield batch

    def mend_signs(self, outcomes: Sequence[int], signs: dict[int, int]) -> None:
        """Cancel the signs left by the X `outcomes` of the entry's bits, and by the terms' own."""
        circuit = self._circuit
        for term in self._singles() + [term for terms in self._batches() for term in terms]:
            bits = [outcomes[place] for place in members(self._constants[term])]
            if term in signs:
                bits.append(signs[term])
            halves = self.halves(term)
            with circuit.when(*bits, xor=True):
                if len(halves) == 1:
                    circuit.z(*halves)
                else:
                    circuit.cz(*halves)

    def close(self) -> None:
        """Erase the halves."""
        self._circuit.undo(self._made)


def _measure_away(circuit: Builder, wire: int) -> int:
    """Read a qubit in X, put it in 0, and return the outcome's bit."""
    circuit.h(wire)
    outcome = circuit.measure(wire)
    circuit.reset(wire)
    return outcome
