"""The sizes of everything, their defaults for any n, and what follows from them."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ftcompile.algorithms.exponent import POST_PROCESSING_ERROR, Exponent
from ftcompile.algorithms.windows import Window, windows

_DEVIATION = 0.015
"""What the default `kept_bits` must reach. It gives Gidney's own 33 bits at n = 2048."""


class Tally(NamedTuple):
    """The mean numbers of operations in the exponentiation of one shot."""

    additions: float
    lookups: float
    phaseups: float


@dataclass(frozen=True, kw_only=True)
class ResidueParameters:
    """The options of `shor`, with Gidney's symbols. `with_defaults` chooses those left at 0.

    Args:
        n: The bits of the modulus.
        tradeoff: His s. The exponent has n/2 + n/s bits, and s + 1 good shots are needed.
        exponent_window: w1, the bits of the exponent that pick one multiplier.
        factor_window: w3. A product looks up so many bits of the logarithm and of the factor.
        residue_window: w4, the bits of a residue that pick one share.
        prime_bits: ℓ, the bits of each prime.
        kept_bits: f, the top bits of the power that the accumulator keeps.
        primes: How many there are.
    """

    n: int
    tradeoff: int = 8
    exponent_window: int = 6
    factor_window: int = 3
    residue_window: int = 5
    prime_bits: int = 0
    kept_bits: int = 0
    primes: int = 0

    def with_defaults(self) -> "ResidueParameters":
        """Choose the shortest primes of which there are enough, and then the fewest kept bits.

        The count of primes is Gidney's, in which each holds its full `prime_bits`.

        >>> chosen = ResidueParameters(n=2048).with_defaults()
        >>> chosen.prime_bits, chosen.primes, chosen.kept_bits, chosen.mask_bits
        (21, 20871, 33, 26)
        """
        prime_bits = self.prime_bits
        if not prime_bits:
            # A product costs as much for part of a window as for all of it.
            prime_bits = 2 * self.factor_window
            while prime_bits < self.residue_window or not self.has_enough_primes(prime_bits):
                prime_bits += self.factor_window
        chosen = replace(self, prime_bits=prime_bits, primes=self._primes_needed(prime_bits))
        if self.kept_bits:
            return chosen
        for kept_bits in range(2, self.n):
            chosen = replace(chosen, kept_bits=kept_bits)
            if chosen.deviation <= _DEVIATION:
                break
        return chosen

    def has_enough_primes(self, prime_bits: int) -> bool:
        """By the prime number theorem, with a quarter and two dozen to spare for choosing them.

        One that divides a multiplier is of no use.
        """
        limit = 1 << prime_bits
        multipliers = len(self.exponent_windows) << self.exponent_window
        typical_prime = 0.75 * limit
        available = limit / 2 / math.log(limit) * math.exp(-multipliers / typical_prime)
        return available >= 1.25 * self._primes_needed(prime_bits) + 24

    def _primes_needed(self, prime_bits: int) -> int:
        """Their product must hold the product of all the multipliers, with nothing reduced."""
        return math.ceil(self.n * len(self.exponent_windows) / prime_bits)

    @property
    def exponent(self) -> Exponent:
        half = math.ceil(self.n / 2)
        short_bits = math.ceil(half / self.tradeoff)
        return Exponent(half + short_bits, short_bits)

    @property
    def exponent_windows(self) -> list[Window]:
        return windows(self.exponent.bits, self.exponent_window)

    @property
    def factor_windows(self) -> list[Window]:
        """Of a factor, and also of a logarithm that has been reduced."""
        return windows(self.prime_bits, self.factor_window)

    @property
    def residue_windows(self) -> list[Window]:
        return windows(self.prime_bits, self.residue_window)

    @property
    def quotient_bits(self) -> int:
        """What a sum of logarithms needs beyond `prime_bits`, even with a window of one bit."""
        return self.exponent.bits.bit_length()

    @property
    def logarithm_bits(self) -> int:
        return self.prime_bits + self.quotient_bits

    @property
    def error_bound(self) -> int:
        """How far the accumulator can be from the power's top bits, in its last place.

        Each share is off by under one place from its own truncation, by under one from that of the
        modulus, and by at most one because the product of the primes is not quite a multiple of N.
        """
        return 3 * self.primes * len(self.residue_windows)

    @property
    def mask_bits(self) -> int:
        """The accumulator's low bits that start in |+⟩, so that its errors leave no trace."""
        return round((self.kept_bits + math.log2(self.error_bound)) / 2)

    @property
    def deviation(self) -> float:
        """The chance that a shot is spoilt: by the mask itself, or by an error that it misses."""
        mask = 2.0**self.mask_bits
        return mask / 2.0**self.kept_bits + self.error_bound / mask

    @property
    def shots(self) -> float:
        """The mean number that it takes to factor, if none has a logical error."""
        return (self.tradeoff + 1) / (1 - self.deviation) / (1 - POST_PROCESSING_ERROR)

    def tally(self) -> Tally:
        """A modular addition is 2 additions and a lookup, and half the time one more of each."""
        exponent_windows = len(self.exponent_windows)
        factor_windows = len(self.factor_windows)
        logarithms = (self.primes + 1) * exponent_windows
        division_steps = 2 * self.primes * self.quotient_bits
        deferred = self.primes * (factor_windows - 2) * factor_windows
        mended = 2 * deferred + self.primes * len(self.residue_windows)
        return Tally(
            additions=logarithms + 2 * division_steps + 2 * deferred + 2.5 * mended,
            lookups=logarithms + self.primes + deferred + 1.5 * mended,
            phaseups=exponent_windows + self.primes + mended,
        )
