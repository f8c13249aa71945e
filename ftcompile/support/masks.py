"""Sets of small numbers, held as the bits of one integer."""

from collections.abc import Iterator


def members(mask: int) -> Iterator[int]:
    """The positions of a mask's bits, from the lowest.

    >>> list(members(0b10110))
    [1, 2, 4]
    """
    digits = f"{mask:b}"[::-1]
    position = digits.find("1")
    while position >= 0:
        yield position
        position = digits.find("1", position + 1)


def first_member(mask: int) -> int:
    """The position of the lowest bit, or -1 if there is none."""
    return (mask & -mask).bit_length() - 1
