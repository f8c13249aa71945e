"""The operations of the program, each a call or a few, with the signs that they leave owing.

Measuring a qubit away in X leaves a stray sign that depends on the outcome. An operation does not
mend it, but returns a `Debt`, and one phaseup later *pays* all the debts to an address.

Tables and constants are given as functions of the prime's place in the list of primes, which is the
site's visit. They are called only when the program is run, and so never for a size alone.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from ftcompile.adders.family import AdderFamily
from ftcompile.algorithms.residues import blocks
from ftcompile.algorithms.residues.blocks import Owing
from ftcompile.algorithms.sites import Past, Site, Sites
from ftcompile.algorithms.windows import Window
from ftcompile.arithmetic.lookup import dearest_table
from ftcompile.arithmetic.products import normal_form
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program_builder import ProgramBuilder

Register = Sequence[int]
TableOf = Callable[[int], Sequence[int]]
NumberOf = Callable[[int], int]
Debt = Callable[[int, Past], set[int]]
"""For a prime, the products of address bits on which an operation left a sign."""


def total(debts: Sequence[Debt]) -> Debt:
    """What several debts to one address come to. Two signs on a product cancel."""

    def owed(prime: int, past: Past) -> set[int]:
        terms: set[int] = set()
        for debt in debts:
            terms ^= debt(prime, past)
        return terms

    return owed


class Subtraction(NamedTuple):
    """A modular subtraction whose signs are still owed. `wrap` is the bit of its borrow."""

    site: Site
    wrap: int
    debt: Debt


class Operations:
    """Appends them to `steps`. Each shape is built once."""

    def __init__(self, steps: ProgramBuilder, sites: Sites, adder: AdderFamily) -> None:
        self._steps = steps
        self._sites = sites
        self._adder = adder
        self._shapes: dict[object, Owing] = {}

    def add_entry(self, address: Register, table: TableOf, b: Register) -> Debt:
        """b ← b + table[address], modulo its own size."""
        build = partial(blocks.add_entry, self._adder, n=len(b))
        return self._look_up(build, table, address, b=b)

    def write_entry(self, address: Register, table: TableOf, out: Register) -> Debt:
        """out ← table[address]."""
        return self._look_up(partial(blocks.write_entry, n=len(out)), table, address, out=out)

    def erase_entry(self, table: TableOf, out: Register) -> Debt:
        """Measure away a register that holds an entry of the table, and free it."""
        site = self.measure(out)

        def debt(prime: int, past: Past) -> set[int]:
            outcomes = site.measured(prime, past)
            ones = sum(outcome << place for place, outcome in enumerate(outcomes))
            constants = enumerate(normal_form(table(prime)))
            return {term for term, constant in constants if (constant & ones).bit_count() % 2}

        return debt

    def subtract(
        self, address: Register, table: TableOf, b: Register, modulus: NumberOf
    ) -> Subtraction:
        """b ← b − table[address], modulo the modulus, with nothing mended."""
        n = len(b)
        key = (blocks.subtract_entry, len(address), n)
        if key not in self._shapes:
            dearest = dearest_table(len(address), n)
            self._shapes[key] = blocks.subtract_entry(self._adder, dearest, n, (1 << n) - 1)
        shape = self._shapes[key]

        def true(prime: int) -> Owing:
            return blocks.subtract_entry(self._adder, table(prime), n, modulus(prime))

        site, debt = self._call_owing(shape, true, address=address, b=b)
        return Subtraction(site, shape.wrap, debt)

    def subtract_and_mend(
        self,
        address: Register,
        table: TableOf,
        b: Register,
        modulus: NumberOf,
        undoing: Subtraction | None = None,
    ) -> Debt:
        """Subtract, and mend the sign that the borrow leaves. The address's are still owed.

        Both include those of any subtraction that this one is `undoing`. One borrows exactly where
        the other does not, so a single comparison mends both.
        """
        owing = [self.subtract(address, table, b, modulus)]
        if undoing is not None:
            owing.append(undoing)

        def complements(prime: int) -> list[int]:
            return [modulus(prime) - entry for entry in table(prime)]

        wraps = [each.site.outcomes[each.wrap] for each in owing]
        with self._steps.when(*wraps, chance=0.5, xor=True):
            build = partial(blocks.compare_entry, self._adder, n=len(b))
            if_compared = self._look_up(build, complements, address, b=b)

        def of_comparison(prime: int, past: Past) -> set[int]:
            ones = sum(each.site.measured(prime, past)[each.wrap] for each in owing)
            return if_compared(prime, past) if ones % 2 else set()

        return total([of_comparison, *(each.debt for each in owing)])

    def pay(self, address: Register, debt: Debt) -> None:
        """One phaseup for all that is owed to an address."""

        def make(prime: int, past: Past) -> Circuit:
            return blocks.negate_terms(debt(prime, past), len(address))

        self._sites.call(_dearest_phaseup(len(address)), make, address=address)

    def pay_each(self, factor: Register, window: Register, debts: dict[Window, Debt]) -> None:
        """Pay what is owed to each part of a factor, as an address below the window."""
        n = len(factor)
        width = len(window)

        def widened(term: int, part: Window) -> int:
            high, low = divmod(term, 1 << width)
            return high << n | low << part.start

        def make(prime: int, past: Past) -> Circuit:
            terms: set[int] = set()
            for part, debt in debts.items():
                terms ^= {widened(term, part) for term in debt(prime, past)}
            return blocks.negate_shared_terms(terms, n, width)

        every_term = {widened(term, part) for part in debts for term in range(1 << 2 * width)}
        shape = blocks.negate_shared_terms(every_term, n, width)
        self._sites.call(shape, make, factor=factor, window=window)

    def measure(self, b: Register) -> Site:
        """Measure a register in X, which frees it."""
        circuit = _measurement(len(b))
        return self._sites.call(circuit, lambda _prime, _past: circuit, b=b)

    def mend_measured(self, measurement: Site, b: Register) -> None:
        """Pay the signs of a measured register, on one that now holds what it held."""

        def make(prime: int, past: Past) -> Circuit:
            return blocks.negate_bits(measurement.measured(prime, past))

        self._sites.call(blocks.negate_bits([1] * len(b)), make, b=b)

    def divide(self, b: Register, divisor: NumberOf, n: int, *, undo: bool = False) -> None:
        """Long division by a number of n bits, in place. The remainder is b's low n bits."""
        shape = blocks.division_step(self._adder, (1 << n) - 1, n, undo=undo)

        def make(prime: int, _past: Past) -> Circuit:
            return blocks.division_step(self._adder, divisor(prime), n, undo=undo)

        places = range(len(b) - n)
        for place in places if undo else reversed(places):
            self._sites.call(shape, make, b=b[place : place + n + 1])

    def _look_up(
        self, build: partial[Owing], table: TableOf, address: Register, **target: Register
    ) -> Debt:
        """Call a block that `build` makes from a table, on an address and one more register."""
        (n,) = map(len, target.values())
        key = (build.func, len(address), n)
        if key not in self._shapes:
            self._shapes[key] = build(dearest_table(len(address), n))

        def true(prime: int) -> Owing:
            return build(table(prime))

        return self._call_owing(self._shapes[key], true, address=address, **target)[1]

    def _call_owing(
        self, shape: Owing, true: Callable[[int], Owing], **registers: Register
    ) -> tuple[Site, Debt]:
        def make(prime: int, _past: Past) -> Circuit:
            return true(prime).circuit

        site = self._sites.call(shape.circuit, make, **registers)

        def debt(prime: int, past: Past) -> set[int]:
            outcomes = site.measured(prime, past)
            signs = true(prime).signs
            return {term for term, bits in signs.items() if sum(outcomes[b] for b in bits) % 2}

        return site, debt


@cache
def _dearest_phaseup(address_bits: int) -> Circuit:
    return blocks.negate_terms(range(1 << address_bits), address_bits)


@cache
def _measurement(n: int) -> Circuit:
    return blocks.measure_in_x(n)
