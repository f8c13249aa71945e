"""Times with units."""

import re
from decimal import Decimal

from ftcompile.errors import InputError

# Both the micro sign and the Greek letter are in use.
_SECONDS = {
    **dict.fromkeys(("ns", "nanosecond"), "1e-9"),
    **dict.fromkeys(("us", "µs", "μs", "microsecond"), "1e-6"),
    **dict.fromkeys(("ms", "millisecond"), "1e-3"),
    **dict.fromkeys(("s", "sec", "second"), "1"),
    **dict.fromkeys(("min", "minute"), "60"),
    **dict.fromkeys(("h", "hour"), "3600"),
    "day": "86400",
}
_TIME = re.compile(
    r"((?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2})?)\s*(.*)"
)
_SHOWN = (("days", 86400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3), ("us", 1e-6))


def parse_time(text: str, what: str) -> float:
    """Read a time in seconds. Only zero may go without a unit.

    >>> parse_time("400ns", "the round time"), parse_time("1.5 minutes", "the limit")
    (4e-07, 90.0)
    """
    match = _TIME.fullmatch(text.strip())
    if match:
        number = Decimal(match[1])
        unit = match[2]
        if len(unit) > len("min"):  # A word may be plural, but the s of "ms" is no plural.
            unit = unit.removesuffix("s")
        if unit in _SECONDS:
            return float(number * Decimal(_SECONDS[unit]))
        if not number and not unit:
            return 0.0
    raise InputError(
        f"{what} is {text[:40]!r}; write a number, zero or more, and a unit "
        "(ns, us, ms, s, min, h or days), such as 400ns"
    )


def format_time(seconds: float) -> str:
    """Write a time to three figures, in a form that `parse_time` reads.

    >>> format_time(0.0123456), format_time(4e-7), format_time(0.0009999)
    ('12.3 ms', '400 ns', '1 ms')
    """
    if not seconds:
        return "0 s"
    for unit, size in _SHOWN:
        if seconds >= 0.9995 * size:  # To three figures, that is 1.
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"
