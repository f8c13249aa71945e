"""The numbers of OpenQASM, and the operators on them."""

import math
import operator
from collections.abc import Callable

from ftcompile.errors import InputError
from ftcompile.importers.shared.wording import quoted

MAX_WIDTH = 64

COMPLEX = math.nan
"""Stands for a complex number. Qiskit passes those to gates whose bodies do not use them."""


class Angle(float):
    """An `angle`, which lies in [0, 2π), in steps of 2π/2^width if it has a width.

    >>> Angle(-math.pi / 2) / math.pi, Angle(1.0, 2) / math.pi
    (1.5, 0.5)
    """

    width: int | None

    def __new__(cls, value: float, width: int | None = None) -> "Angle":
        if width is not None:
            step = math.tau / 2**width
            value = round(value / step) % 2**width * step
        # A sum that should be a whole turn may fall just short of one.
        wrapped = value % math.tau
        angle = super().__new__(cls, 0.0 if math.tau - wrapped < 1e-14 else wrapped)
        angle.width = width
        return angle


def number(token: str) -> float:
    """The value of a number token, as an `int` if it is written as one."""
    try:
        if token[1:2] in ("x", "X", "b", "B", "o", "O"):
            return int(token, 0)
        return int(token) if token.replace("_", "").isdigit() else float(token)
    except ValueError:
        raise InputError(f"{quoted(token)} is not a number") from None


def cast(value: float, kind: str, width: int | None) -> float:
    """The value as one of the type `kind[width]`."""
    if kind == "angle":
        return Angle(value, width)
    if kind == "float":
        return float(value)
    if kind == "bool":
        return int(bool(value))
    whole = int(value)
    if kind != "int":
        return whole % (1 << (width or MAX_WIDTH))
    if width is not None and not -(1 << width - 1) <= whole < 1 << width - 1:
        raise InputError(f"{whole} does not fit in an int[{width}]")
    return whole


def _wrapping(function: Callable[..., float], *, scales: bool = False) -> Callable[..., float]:
    """Sums with an angle, and whole multiples of one, are angles."""

    def apply(*operands: float) -> float:
        angles = [operand for operand in operands if isinstance(operand, Angle)]
        value = function(*operands)
        if not angles or (scales and not any(isinstance(o, int) for o in operands)):
            return value
        widths = [angle.width for angle in angles if angle.width]
        return Angle(value, max(widths) if len(widths) == len(angles) else None)

    return apply


def truncating_divide(left: float, right: float) -> float:
    """Division as OpenQASM 3 defines it."""
    if isinstance(left, Angle) and isinstance(right, Angle):
        return int(left / right + 1e-12)
    if isinstance(left, Angle) and isinstance(right, int):
        if left.width is None:
            return Angle(left / right)
        step = math.tau / 2**left.width
        return Angle(round(left / step) // right * step, left.width)
    if isinstance(left, int) and isinstance(right, int):
        quotient = abs(left) // abs(right)
        return -quotient if left * right < 0 else quotient
    return left / right


def careful_divide(left: float, right: float) -> float:
    """OpenQASM 3 truncates 1/2 to 0, which the author of an angle seldom means."""
    if isinstance(left, int) and isinstance(right, int) and left % right:
        raise InputError(f"{left}/{right} divides integers in OpenQASM 3; write {left}.0/{right}")
    return truncating_divide(left, right)


def _power(base: float, exponent: float) -> float:
    result = math.pow(base, exponent)  # This overflows before a huge integer is worked out.
    whole = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    return base**exponent if whole else result


def _shift(left: float, places: float) -> float:
    if not (isinstance(left, int) and isinstance(places, int) and abs(places) <= MAX_WIDTH):
        raise InputError(f"a shift takes whole numbers, and at most {MAX_WIDTH} places")
    return left << places if places >= 0 else left >> -places


def bit_of(value: float, place: float) -> float:
    if not (isinstance(value, int) and isinstance(place, int) and place >= 0):
        raise InputError("only a whole number has bits, which are counted from 0")
    return value >> place & 1


negate = _wrapping(operator.neg)

OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": _wrapping(operator.add),
    "-": _wrapping(operator.sub),
    "*": _wrapping(operator.mul, scales=True),
    "/": truncating_divide,
    "%": operator.mod,
    "**": _power,
    "<<": _shift,
    ">>": lambda left, places: _shift(left, -places),
}

FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    **{
        prefix + name: getattr(math, "a" + name)
        for prefix in ("a", "arc")
        for name in ("sin", "cos", "tan")
    },
    "ln": math.log,
    "abs": abs,
    "ceiling": math.ceil,
}
FUNCTIONS_OF_TWO = {"mod": OPERATORS["%"], "pow": OPERATORS["**"]}
