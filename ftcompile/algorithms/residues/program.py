"""One shot, and the exponentiation that is nearly all of it."""

from functools import partial
from typing import NamedTuple

from ftcompile.adders.family import AdderFamily
from ftcompile.algorithms import fourier
from ftcompile.algorithms.residues.operations import (
    Debt,
    Operations,
    Register,
    Subtraction,
    TableOf,
    total,
)
from ftcompile.algorithms.residues.parameters import ResidueParameters
from ftcompile.algorithms.residues.tables import ResidueTables
from ftcompile.algorithms.sites import Past, Site, Sites
from ftcompile.circuits.program import Program
from ftcompile.circuits.program_builder import ProgramBuilder


def shot(
    name: str, parameters: ResidueParameters, adder: AdderFamily, tables: ResidueTables | None
) -> Program:
    """Superpose the exponent and the mask, exponentiate, and measure the exponent's transform.

    With no tables, every call is the dearest of its shape, and the result means nothing.
    """
    steps = ProgramBuilder()
    exponent = steps.register("exponent", parameters.exponent.bits, zero=True)
    accumulator = steps.register("accumulator", parameters.kept_bits, zero=True)
    hadamard = fourier.hadamard_block()
    fourier.superpose(steps, hadamard, exponent)
    fourier.superpose(steps, hadamard, accumulator[: parameters.mask_bits])
    _Exponentiation(steps, parameters, adder, tables).append(exponent, accumulator)
    steps.free(accumulator)
    transform = fourier.FourierTransform(steps, adder, len(exponent))
    transform.measure(exponent[: parameters.exponent.long_bits])
    transform.start_another_register()
    transform.measure(exponent[parameters.exponent.long_bits :])
    transform.close()
    steps.free(exponent)
    return steps.finish(name, shots=parameters.shots)


def exponentiation(tables: ResidueTables, adder: AdderFamily) -> Program:
    """Add the power's top bits to `accumulator`, modulo N's top bits, within the error bound."""
    parameters = tables.parameters
    steps = ProgramBuilder()
    exponent = steps.register("exponent", parameters.exponent.bits)
    below = tables.accumulator_modulus
    accumulator = steps.register("accumulator", parameters.kept_bits, below=below)
    _Exponentiation(steps, parameters, adder, tables).append(exponent, accumulator)
    return steps.finish("exponentiation")


class _Product(NamedTuple):
    """What multiplying by one window of the logarithm leaves owing."""

    window: int
    subtractions: list[Subtraction]
    old_factor: Site


class _Exponentiation:
    """The comments give the names of Gidney's loops."""

    def __init__(
        self,
        steps: ProgramBuilder,
        parameters: ResidueParameters,
        adder: AdderFamily,
        tables: ResidueTables | None,
    ) -> None:
        self._parameters = parameters
        self._given_tables = tables
        self._steps = steps
        self._sites = Sites(self._steps, true_tables=tables is not None)
        self._operations = Operations(self._steps, self._sites, adder)
        self._logarithm = steps.register("logarithm", parameters.logarithm_bits, zero=True)
        self._factors = [
            steps.register(name, parameters.prime_bits, zero=True) for name in ("even", "odd")
        ]
        """Each product is summed in the one that does not hold its factor."""
        steps.free(*self._factors)

    def append(self, exponent: Register, accumulator: Register) -> None:
        primes = self._parameters.primes
        with self._sites.repeat(primes):
            loading = self._add_logarithms(exponent, first_prime=0)  # loop1
            self._add_share_of_one_prime(accumulator)
        clearing = self._add_logarithms(exponent, first_prime=primes)
        self._steps.free(self._logarithm)
        for number, window in enumerate(self._parameters.exponent_windows):
            loaded = partial(_on_every_pass, loading[number], primes)
            self._operations.pay(window.of(exponent), total([loaded, clearing[number]]))

    def _add_logarithms(self, exponent: Register, first_prime: int) -> list[Debt]:
        """Change the sum of the multipliers' logarithms from the last prime's to this one's."""
        debts = []
        for number, window in enumerate(self._parameters.exponent_windows):
            table = partial(self._logarithms, first_prime, number)
            address = window.of(exponent)
            debts.append(self._operations.add_entry(address, table, self._logarithm))
        return debts

    def _add_share_of_one_prime(self, accumulator: Register) -> None:
        parameters = self._parameters
        operations = self._operations
        operations.divide(self._logarithm, self._group_order, parameters.prime_bits)  # loop2

        first_windows = self._logarithm[: 2 * parameters.factor_window]  # loop3
        factor, spare = self._factors
        written = operations.write_entry(first_windows, self._first_powers, factor)
        products = []
        for window in range(2, len(parameters.factor_windows)):
            products.append(self._multiply(factor, window, spare))
            factor, spare = spare, factor

        self._add_shares(factor, accumulator)  # loop4

        for product in reversed(products):  # unloop3
            self._unmultiply(factor, product, spare)
            factor, spare = spare, factor
        erased = operations.erase_entry(self._first_powers, factor)
        operations.pay(first_windows, total([written, erased]))
        operations.divide(self._logarithm, self._group_order, parameters.prime_bits, undo=True)

    def _add_shares(self, residue: Register, accumulator: Register) -> None:
        """The phaseups wait until the end, so that the accumulator stays where it is."""
        debts = {}
        for number, part in enumerate(self._parameters.residue_windows):
            table = partial(self._negated_shares, number)
            debts[part] = self._operations.subtract_and_mend(
                part.of(residue), table, accumulator, self._accumulator_modulus
            )
        for part, debt in debts.items():
            self._operations.pay(part.of(residue), debt)

    def _multiply(self, factor: Register, window: int, result: Register) -> _Product:
        """Multiply into a register in 0, and measure the factor away. No sign is paid."""
        parts = self._parameters.factor_windows
        bits = parts[window].of(self._logarithm)
        subtractions = []
        for number, part in enumerate(parts):
            table = self._negated(partial(self._products, window, number, invert=False))
            address = part.of(factor) + bits
            subtractions.append(self._operations.subtract(address, table, result, self._prime))
        return _Product(window, subtractions, self._operations.measure(factor))

    def _unmultiply(self, result: Register, product: _Product, factor: Register) -> None:
        """Divide to get the old factor back, and with it undo the product, paying every sign."""
        operations = self._operations
        parts = self._parameters.factor_windows
        bits = parts[product.window].of(self._logarithm)
        debts = {}
        for number, part in enumerate(parts):
            table = self._negated(partial(self._products, product.window, number, invert=True))
            address = part.of(result) + bits
            debts[part] = operations.subtract_and_mend(address, table, factor, self._prime)
        operations.mend_measured(product.old_factor, factor)
        operations.pay_each(result, bits, debts)

        debts = {}
        for number, part in reversed(list(enumerate(parts))):
            table = partial(self._products, product.window, number, invert=False)
            address = part.of(factor) + bits
            undoing = product.subtractions[number]
            debts[part] = operations.subtract_and_mend(address, table, result, self._prime, undoing)
        self._steps.free(result)
        operations.pay_each(factor, bits, debts)

    # The rest is called only when the program is run. Each takes the prime's place last.

    @property
    def _tables(self) -> ResidueTables:
        assert self._given_tables is not None
        return self._given_tables

    def _prime(self, prime: int) -> int:
        return self._tables.primes[prime]

    def _group_order(self, prime: int) -> int:
        return self._prime(prime) - 1

    def _accumulator_modulus(self, _prime: int) -> int:
        return self._tables.accumulator_modulus

    def _logarithms(self, first_prime: int, window: int, prime: int) -> list[int]:
        return self._tables.logarithms(first_prime + prime, window)

    def _first_powers(self, prime: int) -> list[int]:
        return self._tables.first_powers(prime)

    def _products(self, window: int, part: int, prime: int, *, invert: bool) -> list[int]:
        return self._tables.products(prime, window, part, invert=invert)

    def _negated_shares(self, window: int, prime: int) -> list[int]:
        modulus = self._tables.accumulator_modulus
        return [modulus - share for share in self._tables.shares(prime, window)]

    def _negated(self, table: TableOf) -> TableOf:
        """The table that adds this one's entries when it is subtracted."""
        return lambda prime: [self._prime(prime) - entry for entry in table(prime)]


def _on_every_pass(debt: Debt, passes: int, _prime: int, past: Past) -> set[int]:
    """What is left of a debt that was run up once for each prime."""
    terms: set[int] = set()
    for prime in range(passes):
        terms ^= debt(prime, past)
    return terms
