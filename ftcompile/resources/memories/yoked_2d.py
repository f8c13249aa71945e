"""A yoked square: every row and every column of patches is checked (arXiv:2312.04522).

A bank of w × w has (w + 1)² tiles, and a cycle of r = (25w + 4) d rounds. Under uniform noise a
cycle fails with probability r⁴ w⁴ 150⁻ᵈ / 50,000.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from ftcompile.resources.memories.bank import Bank, Fit

FITS = {"uniform": Fit(4, 150, 50_000), "si1000": Fit(4, 50, 200_000)}

WIDTHS = (8, 12, 16)
"""A width is a multiple of 4. The source's footprints are all for 16, so none here is wider."""

_STEPS_PER_ROW_AND_COLUMN = 25
_STEPS_PER_CYCLE = 4
"""A cycle checks each row and column in turn, and takes these steps besides."""


@dataclass(frozen=True, kw_only=True)
class YokedSquare(Bank):
    """`width` × `width` patches, with one more row and column in which the checks are measured.

    >>> bank = YokedSquare(width=16, distance=11, noise="uniform")
    >>> bank.capacity, bank.physical_qubits // bank.capacity
    (194, 429)
    """

    width: int
    noise: str

    kind: ClassVar[str] = "2D yoked"

    @property
    def capacity(self) -> int:
        return self.width**2 - 4 * self.width + 2

    @property
    def tiles(self) -> int:
        return (self.width + 1) ** 2

    @property
    def access_rounds(self) -> int:
        """One row's check and one column's."""
        return _STEPS_PER_ROW_AND_COLUMN * self.distance

    def error_per_round(self, busy_share: float = 0.0) -> float:
        checking_steps = _STEPS_PER_ROW_AND_COLUMN * self.width + _STEPS_PER_CYCLE
        cycle_rounds = checking_steps * self.distance / (1 - busy_share)
        each_cycle = FITS[self.noise].cycle_error(cycle_rounds, self.width**2, self.distance)
        return each_cycle / cycle_rounds


def banks(distance: int, noise: str) -> Iterator[Bank]:
    for width in WIDTHS:
        yield YokedSquare(width=width, distance=distance, noise=noise)
