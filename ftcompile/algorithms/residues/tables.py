"""The true tables for a given modulus and base. A prime is named by its place in `primes`."""

import math
from dataclasses import replace

from ftcompile.algorithms.residues.parameters import ResidueParameters
from ftcompile.algorithms.residues.primes import choose_primes, powers_of_a_generator


class ResidueTables:
    """The primes, and every table that they need. `parameters` has their true count."""

    def __init__(self, parameters: ResidueParameters, modulus: int, base: int) -> None:
        self._modulus = modulus
        self._multipliers = [
            [parameters.exponent.power(value, base, modulus) for value in window.values()]
            for window in parameters.exponent_windows
        ]
        self.primes = choose_primes(
            parameters.prime_bits,
            {multiplier for window in self._multipliers for multiplier in window},
            modulus ** len(self._multipliers),
            modulus,
            parameters.kept_bits,
        )
        self.parameters = replace(parameters, primes=len(self.primes))
        self.dropped_bits = parameters.n - parameters.kept_bits
        self.accumulator_modulus = modulus >> self.dropped_bits
        self._product = math.prod(self.primes)
        self._powers = [powers_of_a_generator(prime) for prime in self.primes]

    def logarithms(self, prime: int, window: int) -> list[int]:
        """The logarithms of a window's multipliers, less those modulo the prime before.

        So one pass over the windows both clears the sum and loads the next. Before the first prime
        and after the last, they are 0.
        """
        pairs = zip(self._logs(prime, window), self._logs(prime - 1, window), strict=True)
        return [(new - old) % (1 << self.parameters.logarithm_bits) for new, old in pairs]

    def _logs(self, prime: int, window: int) -> list[int]:
        multipliers = self._multipliers[window]
        if not 0 <= prime < len(self.primes):
            return [0] * len(multipliers)
        powers = self._powers[prime]
        return [powers.index(multiplier % self.primes[prime]) for multiplier in multipliers]

    def first_powers(self, prime: int) -> list[int]:
        """The generator to the power of a logarithm's first two windows."""
        addresses = range(1 << 2 * self.parameters.factor_window)
        return [self._power(prime, address) for address in addresses]

    def products(self, prime: int, of_logarithm: int, of_factor: int, *, invert: bool) -> list[int]:
        """A window of a factor, times or over the generator to the power of one of a logarithm.

        The address has the factor's window in its low bits.
        """
        windows = self.parameters.factor_windows
        sign = -1 if invert else 1
        return [
            self._power(prime, sign * logarithm) * factor % self.primes[prime]
            for logarithm in windows[of_logarithm].values()
            for factor in windows[of_factor].values()
        ]

    def _power(self, prime: int, logarithm: int) -> int:
        powers = self._powers[prime]
        return powers[logarithm % len(powers)]

    def shares(self, prime: int, window: int) -> list[int]:
        """What a window of a residue adds to the accumulator, by the Chinese remainder theorem."""
        others = self._product // self.primes[prime]
        unit = others * pow(others, -1, self.primes[prime])
        shares = []
        for value in self.parameters.residue_windows[window].values():
            exact = unit * value % self._product % self._modulus
            shares.append((exact >> self.dropped_bits) % self.accumulator_modulus)
        return shares
