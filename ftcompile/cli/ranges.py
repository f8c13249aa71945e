"""How lists and ranges of numbers are read: `-n`, `-r`, `--steps` and `--window`."""

import re

from ftcompile.errors import InputError

_NUMBER_OR_RANGE = re.compile(r"([0-9]{1,5})(?:(?:-|\.\.)([0-9]{1,5}))?")


def whole_numbers(flag: str, text: str | None) -> list[int]:
    """A list such as `4,8,16` or `1-9`, whose ranges include both ends."""
    if text is None:
        return []
    numbers: list[int] = []
    for item in text.split(","):
        span = _span(item)
        if not span:
            raise InputError(f"{flag}: cannot read {item!r}; give numbers as in 4,8,16 or 1-9")
        numbers += span
    return numbers


def _span(item: str) -> range | None:
    match = _NUMBER_OR_RANGE.fullmatch(item.strip())
    if match is None:
        return None
    first = int(match[1])
    last = int(match[2] or first)
    return range(first, last + 1)


def steps(text: str | None) -> tuple[int, int] | None:
    """`10:20` becomes (first, stop)."""
    if text is None:
        return None
    try:
        return _range(text)
    except ValueError:
        raise InputError(f"cannot read --steps {text!r}; write it like --steps 10:20") from None


def window(text: str | None) -> tuple[int, int, int, int] | None:
    """Columns and then rows become (left, top, right, bottom).

    >>> window("0:8,4:9")
    (0, 4, 8, 9)
    """
    if text is None:
        return None
    try:
        (left, right), (top, bottom) = map(_range, text.split(","))
    except ValueError:
        raise InputError(f"cannot read --window {text!r}; write it like --window 0:8,4:9") from None
    return left, top, right, bottom


def _range(text: str) -> tuple[int, int]:
    first, stop = text.split(":")
    return int(first), int(stop)
