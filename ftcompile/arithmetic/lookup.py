"""Table lookup, and its uncomputation by measurement.

Each of the table's `products` flips the bits of its constant. One that has bits in both halves of
the address is one more Logical-And. That makes 2ʷ − w − 1 Logical-Ands for w address bits, and,
unlike those of unary iteration (arXiv:1805.03662), they do not wait for each other.

Measuring the entry in X leaves a sign on each product, which one CZ between its halves mends. So
the unlookup (after arXiv:1902.02134) needs only the halves. Or the signs are left owing, and one
`phaseup` pays for many lookups at the same address (Gidney, arXiv:2505.15917).
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ftcompile.arithmetic.parameters import Parameters
from ftcompile.arithmetic.products import Products, Signs, measure_away, normal_form, owe
from ftcompile.circuits.builder import Builder
from ftcompile.support.masks import members


class FullTable(tuple[int, ...]):
    """A table whose lookup makes every product, even one whose constant is 0.

    All such lookups of one size have the same Logical-Ands and outcomes, and so share a layout.
    """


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
    lookup = _Lookup(circuit, address, table)
    for batch in lookup.written_to(out):
        for term, wire in batch.items():
            high, low = lookup.products.halves(term)
            circuit.unand(high, low, wire)
    lookup.products.close()


def write_deferred(
    circuit: Builder, address: Sequence[int], table: Sequence[int], out: Sequence[int], signs: Signs
) -> None:
    """XOR table[address] into `out` with no correction, and add what that owes to `signs`."""
    lookup = _Lookup(circuit, address, table)
    lookup.write_owing(out, signs)
    lookup.products.abandon(signs)


def erase(
    circuit: Builder, address: Sequence[int], table: Sequence[int], out: Sequence[int]
) -> None:
    """Return `out` from table[address] to 0, with about 2 · 2^(w/2) Logical-Ands."""
    products = _Lookup(circuit, address, table).products
    signs: Signs = {}
    erase_deferred(circuit, table, out, signs)
    products.pay(signs)
    products.close()


def erase_deferred(
    circuit: Builder, table: Sequence[int], out: Sequence[int], signs: Signs
) -> None:
    """Return `out` from an entry of the table to 0, and add what that owes to `signs`."""
    outcomes = [measure_away(circuit, wire) for wire in out]
    for term, constant in enumerate(normal_form(table)):
        if term and constant:
            owe(signs, term, [outcomes[place] for place in members(constant)])


@contextmanager
def looked_up(
    circuit: Builder, address: Sequence[int], table: Sequence[int], n: int
) -> Iterator[list[int]]:
    """New ancillas that hold table[address] within the block, which must change neither.

    The halves stay throughout, so the unlookup takes no Logical-And. The sign that measuring a
    product away leaves is mended by the same CZ as the entry's.
    """
    entry = [circuit.ancilla() for _ in range(n)]
    lookup = _Lookup(circuit, address, table)
    signs: Signs = {}
    lookup.write_owing(entry, signs)
    yield entry
    erase_deferred(circuit, table, entry, signs)
    lookup.products.pay(signs)
    circuit.release(*entry)
    lookup.products.close()


@contextmanager
def deferred(
    circuit: Builder, address: Sequence[int], table: Sequence[int], n: int, signs: Signs
) -> Iterator[list[int]]:
    """As `looked_up`, but nothing is corrected: what the address is owed is added to `signs`."""
    entry = [circuit.ancilla() for _ in range(n)]
    write_deferred(circuit, address, table, entry, signs)
    yield entry
    erase_deferred(circuit, table, entry, signs)
    circuit.release(*entry)


def dearest_table(address: int, n: int) -> tuple[int, ...]:
    """The table in which every product of address bits flips every bit of the entry.

    Any other table of this size only leaves qubits out of its gates.

    >>> normal_form(dearest_table(2, 3))
    [7, 7, 7, 7]
    """
    return ((1 << n) - 1, *[0] * ((1 << address) - 1))


class _Lookup:
    """A table's constants, and the products of address bits that they need."""

    def __init__(self, circuit: Builder, address: Sequence[int], table: Sequence[int]) -> None:
        self._circuit = circuit
        self._constants = normal_form(table)
        terms = [term for term, constant in enumerate(self._constants) if constant]
        if isinstance(table, FullTable):
            terms = list(range(len(table)))
        self.products = Products(circuit, address, terms)

    def written_to(self, out: Sequence[int]) -> Iterator[dict[int, int]]:
        """XOR in each term's constant. The caller erases each batch of products that is yielded."""
        circuit = self._circuit
        products = self.products

        def targets(term: int) -> list[int]:
            return [out[place] for place in members(self._constants[term])]

        circuit.x(*targets(0))
        for term in sorted(products.singles(), key=int.bit_count):
            (wire,) = products.halves(term)
            circuit.cx(wire, *targets(term))
        for terms in products.batches():
            batch = {term: circuit.logical_and(*products.halves(term)) for term in terms}
            for term, wire in batch.items():
                circuit.cx(wire, *targets(term))
            yield batch

    def write_owing(self, out: Sequence[int], signs: Signs) -> None:
        """XOR in the entry, and measure away each product across the halves with no correction."""
        for batch in self.written_to(out):
            for term, wire in batch.items():
                owe(signs, term, [measure_away(self._circuit, wire)])
                self._circuit.release(wire)
