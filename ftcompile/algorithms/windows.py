"""Cutting a register into windows, each of which addresses a table."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")


class Window(NamedTuple):
    """`width` bits from `start` on. The lowest `skipped` of them belong to the window before."""

    start: int
    width: int
    skipped: int = 0

    def of(self, register: Sequence[Item]) -> list[Item]:
        """Its part of a register."""
        return list(register[self.start : self.start + self.width])

    def values(self) -> list[int]:
        """For each address, what the window's own bits add to the register's value."""
        lowest_own_bit = self.start + self.skipped
        return [(address >> self.skipped) << lowest_own_bit for address in range(1 << self.width)]


def windows(bits: int, width: int) -> list[Window]:
    """Windows that cover a register. The last may overlap, so that one circuit serves them all.

    >>> [window.values() for window in windows(3, 2)]
    [[0, 1, 2, 3], [0, 0, 4, 4]]
    """
    whole, rest = divmod(bits, width)
    found = [Window(number * width, width) for number in range(whole)]
    if rest:
        found.append(Window(bits - width, width, skipped=width - rest))
    return found
