"""Choosing the primes for a given modulus, and their generators and logarithms."""

import math
from collections.abc import Collection
from itertools import combinations
from random import Random

from ftcompile.errors import InputError

_SPARE_PRIMES = 100
"""How many more than are needed the search draws from."""
_TRIES_OVER_EXPECTED = 8
"""Before the search takes one more prime."""


def primes_of(bits: int) -> list[int]:
    """All the primes with exactly so many bits, the largest first.

    >>> primes_of(4)
    [13, 11]
    """
    limit = 1 << bits
    is_prime = bytearray([1]) * limit
    for number in range(2, math.isqrt(limit) + 1):
        multiples = range(number * number, limit, number)
        is_prime[number * number :: number] = bytes(len(multiples))
    return [number for number in reversed(range(limit // 2, limit)) if is_prime[number]]


def choose_primes(
    bits: int, multipliers: Collection[int], least_product: int, modulus: int, kept_bits: int
) -> list[int]:
    """Primes that divide no multiplier, whose product is large enough and nearly a multiple of N.

    It must be within N / 2^kept_bits of one. That is luck, so it takes about 2^kept_bits tries.
    """
    pool = [p for p in primes_of(bits) if all(multiplier % p for multiplier in multipliers)]
    pool = [p for p in pool if modulus % p]
    fewest = max(math.ceil(math.log2(least_product) / bits), 2)
    pool = pool[: fewest + _SPARE_PRIMES]
    for count in range(fewest, len(pool) - 1):
        if math.prod(pool[-count:]) < least_product:
            continue
        primes = _lucky_choice(pool, count, modulus, kept_bits)
        if primes is not None:
            return primes
    raise InputError(
        f"shor: too few primes of {bits} bits suit this modulus and base; raise prime_bits"
    )


def _lucky_choice(pool: list[int], count: int, modulus: int, kept_bits: int) -> list[int] | None:
    """Draw all but two of the primes, and try every pair for the rest."""
    gap = modulus >> kept_bits
    pairs = {first * second: (first, second) for first, second in combinations(pool, 2)}
    draws = Random(0)
    tries = _TRIES_OVER_EXPECTED * min(1 << kept_bits, math.comb(len(pool), count))
    for _ in range(tries // len(pairs) + 1):
        drawn = draws.sample(pool, count - 2)
        partial = math.prod(drawn) % modulus
        for product in [each for each in pairs if (partial * each + gap) % modulus <= 2 * gap]:
            if set(drawn).isdisjoint(pairs[product]):
                return sorted([*drawn, *pairs[product]])
    return None


def powers_of_a_generator(prime: int) -> list[int]:
    """1, γ, γ², ... for the least γ whose powers are all the numbers from 1 to prime − 1.

    >>> powers_of_a_generator(7)
    [1, 3, 2, 6, 4, 5]
    """
    for candidate in range(2, prime):
        powers = [1, candidate]
        while powers[-1] != 1:
            powers.append(powers[-1] * candidate % prime)
        if len(powers) == prime:
            return powers[:-1]
    raise ValueError(f"{prime} is not an odd prime")
