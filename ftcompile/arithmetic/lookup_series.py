"""Lookups that follow one another, each of which makes the products that the next one needs.

A fan-out to a wide entry crosses the whole chip, and so does the way from a factory to a product.
In one lookup they block each other. Here the products across the address's halves are made a call
ahead, while the entry is in use, so the fan-outs come one a step. `lookup` has the method.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ftcompile.arithmetic.lookup import erase_deferred
from ftcompile.arithmetic.products import Products, Signs, measure_away, normal_form, owe
from ftcompile.circuits.builder import Builder
from ftcompile.support.masks import members


class Addresses(NamedTuple):
    """The qubits that address one lookup of a series, and the next.

    Attributes:
        low: The low half of both addresses.
        high: The high half of this one.
        next_high: That of the next.
        crossed: The products across the halves: of this address before, and of the next after.
            They are all 0 if the high half is, so a series begins and ends with such an address.
    """

    low: Sequence[int]
    high: Sequence[int]
    next_high: Sequence[int]
    crossed: Sequence[int]


def crossed_products(low_bits: int, high_bits: int) -> int:
    """How many qubits `crossed` has.

    >>> crossed_products(4, 3)
    105
    """
    return ((1 << low_bits) - 1) * ((1 << high_bits) - 1)


@contextmanager
def looked_up(
    circuit: Builder, addresses: Addresses, table: Sequence[int], n: int
) -> Iterator[list[int]]:
    """New ancillas that hold the address's entry within the block, which must change no qubit here.

    Every table of one size has the same Logical-Ands and outcomes, and so they share a layout.
    """
    entry = [circuit.ancilla() for _ in range(n)]
    constants = normal_form(table)
    split = len(addresses.low)
    products = Products(circuit, [*addresses.low, *addresses.high], range(len(table)), split)
    terms = [term for batch in products.batches() for term in batch]
    crossed = dict(zip(terms, addresses.crossed, strict=True))

    def targets(term: int) -> list[int]:
        return [entry[place] for place in members(constants[term])]

    signs: Signs = {}
    circuit.x(*targets(0))
    for term, wire in crossed.items():
        circuit.cx(wire, *targets(term))
        owe(signs, term, [measure_away(circuit, wire)])
    for term in sorted(products.singles(), key=int.bit_count):
        (wire,) = products.halves(term)
        circuit.cx(wire, *targets(term))

    next_highs = Products(circuit, addresses.next_high, range(len(table) >> split), split=0)
    for term, wire in crossed.items():
        _, low = products.halves(term)
        (high,) = next_highs.halves(term >> split)
        circuit.toffoli(high, low, wire)
    next_highs.close()

    yield entry
    erase_deferred(circuit, table, entry, signs)
    products.pay(signs)
    circuit.release(*entry)
    products.close()
