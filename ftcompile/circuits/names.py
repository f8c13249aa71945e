"""Names for registers."""

from collections.abc import Collection


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, with a number added if it is taken."""
    candidate = name
    number = len(taken)
    while candidate in taken:
        candidate = f"{name}_{number}"
        number += 1
    return candidate
