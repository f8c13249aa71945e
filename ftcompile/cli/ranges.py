"""How `--steps` and `--window` are read."""

from ftcompile.errors import InputError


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
