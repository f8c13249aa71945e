"""Yoked rows: each row of patches has one X and one Z parity check (arXiv:2312.04522).

A bank of g rows of n has (g + 1) n tiles, and a cycle of r = (8g + 2) d rounds. Under uniform noise
a cycle fails with probability g r² n² 15⁻ᵈ / 100.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from ftcompile.resources.memories.bank import MAX_CAPACITY, Bank, Fit

FITS = {"uniform": Fit(2, 15, 100), "si1000": Fit(2, 8, 500)}

_STEPS_PER_ROW = 8
_STEPS_PER_CYCLE = 2
"""A cycle checks each row in turn, and takes these steps besides."""


@dataclass(frozen=True, kw_only=True)
class YokedRows(Bank):
    """`rows` of `length` patches, which share one more row in which the checks are measured.

    >>> bank = YokedRows(rows=11, length=24, distance=15, noise="uniform")
    >>> bank.capacity, bank.physical_qubits // bank.capacity
    (242, 609)
    """

    rows: int
    length: int
    noise: str

    kind: ClassVar[str] = "1D yoked"

    @property
    def capacity(self) -> int:
        return self.rows * (self.length - 2)

    @property
    def tiles(self) -> int:
        return (self.rows + 1) * self.length

    @property
    def access_rounds(self) -> int:
        """One row's check."""
        return _STEPS_PER_ROW * self.distance

    def error_per_round(self, busy_share: float = 0.0) -> float:
        checking_rounds = (_STEPS_PER_ROW * self.rows + _STEPS_PER_CYCLE) * self.distance
        cycle_rounds = checking_rounds / (1 - busy_share)
        each_row = FITS[self.noise].cycle_error(cycle_rounds, self.length, self.distance)
        return self.rows * each_row / cycle_rounds


def banks(distance: int, noise: str) -> Iterator[Bank]:
    """Every shape. A row's length must be even, for its two checks to commute."""
    for length in range(4, MAX_CAPACITY + 3, 2):
        for rows in range(1, MAX_CAPACITY // (length - 2) + 1):
            yield YokedRows(rows=rows, length=length, distance=distance, noise=noise)
