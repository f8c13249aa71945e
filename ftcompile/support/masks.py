"""Sets of small numbers, held as the bits of one integer."""

from collections.abc import Iterable, Iterator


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


def dependencies(masks: Iterable[int]) -> Iterator[tuple[int, list[int]]]:
    """The place of each mask that is an xor of earlier, independent ones, and the places of those.

    >>> list(dependencies([0b011, 0b110, 0b101, 0b011]))
    [(2, [0, 1]), (3, [0])]
    """
    echelon: dict[int, tuple[int, int]] = {}
    for place, mask in enumerate(masks):
        selection = 0
        while mask.bit_length() in echelon:
            other, its_selection = echelon[mask.bit_length()]
            mask ^= other
            selection ^= its_selection
        if mask:
            echelon[mask.bit_length()] = mask, selection | 1 << place
        else:
            yield place, list(members(selection))
