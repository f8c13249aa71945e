"""One shot, and the exponentiation that is nearly all of it."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ftcompile.adders.family import AdderFamily
from ftcompile.algorithms import fourier
from ftcompile.algorithms.residues.operations import Debt, Operations, Subtraction, TableOf
from ftcompile.algorithms.residues.parameters import ResidueParameters
from ftcompile.algorithms.residues.tables import ResidueTables
from ftcompile.algorithms.sites import Past, Site, Sites
from ftcompile.circuits.program import Program
from ftcompile.circuits.program_builder import ProgramBuilder


def shot(
    name: str, parameters: ResidueParameters, adder: AdderFamily, tables: ResidueTables | None
) -> Program:
    """Superpose the exponent and the mask, exponentiate, and measure the exponent's transform."""
    steps = ProgramBuilder()
    exponent = steps.allocate(parameters.exponent.bits, "exponent")
    accumulator = steps.allocate(parameters.kept_bits, "accumulator")
    hadamard = fourier.hadamard_block()
    fourier.superpose(steps, hadamard, exponent)
    fourier.superpose(steps, hadamard, accumulator[: parameters.mask_bits])
    power = exponentiation(parameters, adder, tables)
    steps.append(power, exponent=exponent, accumulator=accumulator)
    steps.free(accumulator)
    transform = fourier.FourierTransform(steps, adder, len(exponent))
    transform.measure(exponent[: parameters.exponent.long_bits])
    transform.start_another_register()
    transform.measure(exponent[parameters.exponent.long_bits :])
    transform.close()
    steps.free(exponent)
    return steps.finish(name, shots=parameters.shots)


def exponentiation(
    parameters: ResidueParameters, adder: AdderFamily, tables: ResidueTables | None
) -> Program:
    """Add the power's top bits to `accumulator`, modulo N's top bits, within the error bound.

    With no tables, every call is the dearest of its shape, and the result means nothing.
    """
    return _Exponentiation(parameters, adder, tables).finish()


class _Product(NamedTuple):
    """What multiplying by one window of the logarithm leaves owing."""

    window: int
    subtractions: list[Subtraction]
    old_factor: Site


class _Exponentiation:
    """The comments give the names of Gidney's loops."""

    def __init__(
        self, parameters: ResidueParameters, adder: AdderFamily, tables: ResidueTables | None
    ) -> None:
        self._parameters = parameters
        self._given_tables = tables
        self._steps = ProgramBuilder()
        self._sites = Sites(self._steps, true_tables=tables is not None)
        self._operations = Operations(self._steps, self._sites, adder)
        below = None if tables is None else tables.accumulator_modulus
        self._exponent = self._steps.register("exponent", parameters.exponent.bits)
        self._accumulator = self._steps.register("accumulator", parameters.kept_bits, below=below)
        self._logarithm = self._steps.allocate(parameters.logarithm_bits, "logarithm")

    def finish(self) -> Program:
        primes = self._parameters.primes
        with self._sites.repeat(primes):
            loading = self._add_logarithms(first_prime=0)  # loop1
            self._add_share_of_one_prime()
        clearing = self._add_logarithms(first_prime=primes)
        self._steps.free(self._logarithm)
        for number, window in enumerate(self._parameters.exponent_windows):
            loaded = partial(_on_every_pass, loading[number], primes)
            self._operations.pay(window.of(self._exponent), [loaded, clearing[number]])
        return self._steps.finish("exponentiation")

    def _add_logarithms(self, first_prime: int) -> list[Debt]:
        """Change the sum of the multipliers' logarithms from the last prime's to this one's."""
        debts = []
        for number, window in enumerate(self._parameters.exponent_windows):
            table = partial(self._logarithms, first_prime, number)
            address = window.of(self._exponent)
            debts.append(self._operations.add_entry(address, table, self._logarithm))
        return debts

    def _add_share_of_one_prime(self) -> None:
        parameters = self._parameters
        operations = self._operations
        operations.divide(self._logarithm, self._group_order, parameters.prime_bits)  # loop2

        first_windows = self._logarithm[: 2 * parameters.factor_window]  # loop3
        factor = self._new_factor()
        written = operations.write_entry(first_windows, self._first_powers, factor)
        products = []
        for window in range(2, len(parameters.factor_windows)):
            factor, product = self._multiply(factor, window)
            products.append(product)

        for number, bits in enumerate(parameters.residue_windows):  # loop4
            table = partial(self._negated_shares, number)
            operations.subtract_and_mend(
                bits.of(factor), table, self._accumulator, self._accumulator_modulus
            )

        for product in reversed(products):  # unloop3
            factor = self._unmultiply(factor, product)
        erased = operations.erase_entry(self._first_powers, factor)
        operations.pay(first_windows, [written, erased])
        operations.divide(self._logarithm, self._group_order, parameters.prime_bits, undo=True)

    def _multiply(self, factor: list[int], window: int) -> tuple[list[int], _Product]:
        """Multiply into a new register, and measure the old one away. No sign is paid."""
        result = self._new_factor()
        subtractions = []
        for part, address in enumerate(self._addresses(factor, window)):
            table = self._negated(partial(self._products, window, part, False))
            subtractions.append(self._operations.subtract(address, table, result, self._prime))
        return result, _Product(window, subtractions, self._operations.measure(factor))

    def _unmultiply(self, result: list[int], product: _Product) -> list[int]:
        """Divide to get the old factor back, and with it undo the product, paying every sign."""
        operations = self._operations
        factor = self._new_factor()
        for part, address in enumerate(self._addresses(result, product.window)):
            table = self._negated(partial(self._products, product.window, part, True))
            operations.subtract_and_mend(address, table, factor, self._prime)
        operations.mend_measured(product.old_factor, factor)
        for part, address in reversed(list(enumerate(self._addresses(factor, product.window)))):
            table = partial(self._products, product.window, part, False)
            undoing = product.subtractions[part]
            operations.subtract_and_mend(address, table, result, self._prime, undoing)
        self._steps.free(result)
        return factor

    def _new_factor(self) -> list[int]:
        return self._steps.allocate(self._parameters.prime_bits, "factor")

    def _addresses(self, factor: Sequence[int], window: int) -> list[list[int]]:
        """Each window of the factor, below one window of the logarithm."""
        windows = self._parameters.factor_windows
        return [part.of(factor) + windows[window].of(self._logarithm) for part in windows]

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

    def _products(self, window: int, part: int, invert: bool, prime: int) -> list[int]:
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
