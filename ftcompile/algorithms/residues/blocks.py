"""The circuits that the program calls.

With any table or constant, each has the outcomes that it has with the dearest, and no other
Logical-Ands. So the dearest one's layout serves, with patches left out of its merges.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ftcompile.adders.family import AdderFamily
from ftcompile.arithmetic import lookup, lookup_mod_add, phaseup
from ftcompile.arithmetic.products import Signs, measure_away
from ftcompile.circuits.builder import Builder
from ftcompile.circuits.circuit import Circuit
from ftcompile.support.masks import members


class Owing(NamedTuple):
    """A circuit, the signs that it leaves on its `address`, and the bit of any borrow's outcome."""

    circuit: Circuit
    signs: Signs
    wrap: int = 0


def add_entry(adder: AdderFamily, table: Sequence[int], n: int) -> Owing:
    """b ← b + table[address] mod 2ⁿ."""
    circuit, address = _with_address(table)
    b = circuit.register("b", n)
    signs: Signs = {}
    with lookup.deferred(circuit, address, lookup.FullTable(table), n, signs) as entry:
        circuit.append(adder.adder(n), a=entry, b=b)
    return Owing(circuit.finish(_name("lookup-add", address, n)), signs)


def write_entry(table: Sequence[int], n: int) -> Owing:
    """out ← table[address]."""
    circuit, address = _with_address(table)
    out = circuit.register("out", n, zero=True)
    signs: Signs = {}
    lookup.write_deferred(circuit, address, lookup.FullTable(table), out, signs)
    return Owing(circuit.finish(_name("lookup", address, n)), signs)


def subtract_entry(adder: AdderFamily, table: Sequence[int], n: int, modulus: int) -> Owing:
    """b ← b − table[address], modulo the modulus."""
    circuit, address = _with_address(table)
    b = circuit.register("b", n)
    signs: Signs = {}
    full = lookup.FullTable(table)
    wrap = lookup_mod_add.subtract_deferred(circuit, adder, address, full, b, modulus, signs)
    return Owing(circuit.finish(_name("lookup-mod-add", address, n)), signs, wrap)


def compare_entry(adder: AdderFamily, table: Sequence[int], n: int) -> Owing:
    """The sign −1 where b < table[address]."""
    circuit, address = _with_address(table)
    b = circuit.register("b", n)
    signs: Signs = {}
    lookup_mod_add.negate_if_less(circuit, adder, address, lookup.FullTable(table), b, signs)
    return Owing(circuit.finish(_name("lookup-compare", address, n)), signs)


def negate_terms(terms: Collection[int], address_bits: int) -> Circuit:
    """A phaseup, given as the products of address bits that get a sign."""
    circuit = Builder()
    phaseup.negate(circuit, circuit.register("address", address_bits), terms)
    return circuit.finish(f"phaseup {address_bits}")


def negate_shared_terms(terms: Collection[int], n: int, width: int) -> Circuit:
    """The phaseups of all the windows of a `factor` of n bits, each below one other `window`.

    The terms are those of both registers as one address, so they share that window's products.
    """
    circuit = Builder()
    address = circuit.register("factor", n) + circuit.register("window", width)
    phaseup.negate(circuit, address, terms, split=n)
    return circuit.finish(f"phaseups {math.ceil(n / width)}x{2 * width}")


def measure_in_x(n: int) -> Circuit:
    """Measure b away. That leaves the sign of Z on each of its bits whose outcome is 1."""
    circuit = Builder()
    for qubit in circuit.register("b", n):
        measure_away(circuit, qubit)
    return circuit.finish(f"measure {n}")


def negate_bits(bits: Sequence[int]) -> Circuit:
    """Z on each qubit of b whose bit is 1."""
    circuit = Builder()
    b = circuit.register("b", len(bits))
    circuit.z(*(qubit for qubit, bit in zip(b, bits, strict=True) if bit))
    return circuit.finish(f"signs {len(bits)}")


def division_step(adder: AdderFamily, divisor: int, n: int, *, undo: bool) -> Circuit:
    """Reduce b, which has n + 1 bits and is below twice the divisor, into its low n bits.

    Its top bit is left 1 if nothing was taken off.
    """
    circuit = Builder()
    b = circuit.register("b", n + 1)
    if undo:
        lookup_mod_add.add_if(circuit, adder, b[-1], divisor, b[:-1], subtract=True)
    constant = [circuit.ancilla() for _ in b]
    ones = [constant[place] for place in members(divisor)]
    circuit.x(*ones)
    circuit.append(adder.adder(n + 1, subtract=not undo), a=constant, b=b)
    circuit.x(*ones)
    circuit.release(*constant)
    if not undo:
        lookup_mod_add.add_if(circuit, adder, b[-1], divisor, b[:-1])
    return circuit.finish(f"undivide {n}" if undo else f"divide {n}")


def _with_address(table: Sequence[int]) -> tuple[Builder, list[int]]:
    circuit = Builder()
    return circuit, circuit.register("address", len(table).bit_length() - 1)


def _name(operation: str, address: Sequence[int], n: int) -> str:
    return f"{operation} {len(address)}x{n}"
