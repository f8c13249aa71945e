"""The exponent with which Ekerå and Håstad factor N = pq (arXiv:1702.00249).

For a base g, g^((N − 1)/2) is g^d with d = (p + q − 2)/2, which has only half as many bits as N and
gives away p and q. To find d, a shot computes g^(a − b (N − 1)/2) on a superposition of a long
register a and a short register b, and measures the Fourier transform of each.
"""

from typing import NamedTuple

POST_PROCESSING_ERROR = 0.01
"""The chance that good shots do not give the factors, as both published estimates take it."""


class Exponent(NamedTuple):
    """The bits of its two registers. As one number, it has the long one in its low bits."""

    long_bits: int
    short_bits: int

    @property
    def bits(self) -> int:
        return self.long_bits + self.short_bits

    def power(self, value: int, base: int, modulus: int) -> int:
        """What a shot computes for this value of the exponent.

        >>> Exponent(4, 2).power(0b01_0011, base=2, modulus=35) == pow(2, 3 - 17, 35)
        True
        """
        short, long = divmod(value, 1 << self.long_bits)
        return pow(base, long - short * (modulus // 2), modulus)
