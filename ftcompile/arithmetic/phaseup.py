"""The phaseup: a sign from a table (Gidney, arXiv:2505.15917).

A sign on a product of address bits is one CZ between the product's halves, so only the halves take
Logical-Ands: 8 for 6 address bits, where a lookup takes 57.
"""

from collections.abc import Collection, Sequence

from ftcompile.arithmetic.parameters import Parameters
from ftcompile.arithmetic.products import Products, Signs, normal_form
from ftcompile.circuits.builder import Builder
from ftcompile.errors import InputError


def build(circuit: Builder, parameters: Parameters) -> None:
    """Apply (−1)^table[address], up to a global sign."""
    address = circuit.register("address", parameters.address)
    constants = normal_form(parameters.table)
    negate(circuit, address, [term for term, constant in enumerate(constants) if constant])


def negate(
    circuit: Builder, address: Sequence[int], terms: Collection[int], split: int | None = None
) -> None:
    """Apply −1 for each of these products that is 1. See `Products` for `split`."""
    products = Products(circuit, address, terms, split)
    for term in products.in_order():
        products.negate(term)
    products.close()


def pay(circuit: Builder, address: Sequence[int], signs: Signs) -> None:
    """Cancel the signs that are owed to the address. This is a phaseup of a table of outcomes."""
    if not isinstance(signs, dict):
        raise InputError("phaseup: give the dict that lookups filled; for a table, use the spec")
    if max(signs, default=0) >> len(address):
        raise InputError(f"phaseup: the signs are owed to an address of over {len(address)} qubits")
    products = Products(circuit, address, [term for term, bits in signs.items() if bits])
    products.pay(signs)
    products.close()
