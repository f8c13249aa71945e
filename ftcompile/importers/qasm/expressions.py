"""Arithmetic on angles and indices, kept in postfix order so that evaluating it never recurses."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ftcompile.errors import InputError
from ftcompile.importers.qasm import numbers
from ftcompile.importers.qasm.numbers import COMPLEX, MAX_WIDTH, OPERATORS
from ftcompile.importers.qasm.scanner import Scanner
from ftcompile.importers.shared.wording import quoted


class _Parameter(NamedTuple):
    position: int


class _Operator(NamedTuple):
    function: Callable[..., float]
    operands: int


Expression = list[float | _Parameter | _Operator]

TYPES = ("bool", "int", "uint", "float", "angle")

_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
_CONSTANTS |= {"euler": math.e, "ℇ": math.e}
_LARGEST_INTEGER = 1 << MAX_WIDTH
_LEVELS = (("<<", ">>"), ("+", "-"), ("*", "/", "%"))
_LEVEL_OF = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs}


def evaluate(
    expression: Expression, parameters: Sequence[float] = (), *, may_be_complex: bool = False
) -> float:
    """The value, given those of the enclosing gate's parameters. It is always finite."""
    stack: list[float] = []
    try:
        for item in expression:
            if isinstance(item, _Operator):
                value = item.function(*stack[-item.operands :])
                del stack[-item.operands :]
            elif isinstance(item, _Parameter):
                value = parameters[item.position]
            else:
                value = item
            if value is COMPLEX:
                if may_be_complex:
                    return COMPLEX
                raise ValueError
            if not math.isfinite(value):
                raise OverflowError
            stack.append(value if abs(value) < _LARGEST_INTEGER else float(value))
    except ZeroDivisionError:
        raise InputError("an expression divides by zero") from None
    except OverflowError:
        raise InputError("an expression is too large for a floating-point number") from None
    except ValueError:
        raise InputError("an expression has no real value") from None
    return stack[0]


def calculated(function: Callable[..., float], *operands: float) -> float:
    """One operation, with the checks of `evaluate`."""
    return evaluate([*operands, _Operator(function, len(operands))])


class ExpressionParser:
    """Reads expressions over `constants` and the `parameters` of the gate being defined."""

    def __init__(self, scanner: Scanner, version: int) -> None:
        self.constants: dict[str, float] = dict(_CONSTANTS)
        self.parameters: Mapping[str, int] = {}
        self._scanner = scanner
        self._power_signs = ("**",) if version == 3 else ("**", "^")
        self._divide: Callable[[float, float], float] = operator.truediv
        self._divide_indices = self._divide
        if version == 3:
            self._divide = numbers.careful_divide
            self._divide_indices = numbers.truncating_divide

    def parse(self, weakest: int = 0) -> Expression:
        """Read an expression, up to an operator that binds more weakly than level `weakest`."""
        scanner = self._scanner
        expression = self._factor()
        while _LEVEL_OF.get(scanner.token, -1) >= weakest:
            sign = scanner.take()
            function = self._divide if sign == "/" else OPERATORS[sign]
            expression += (*self.parse(_LEVEL_OF[sign] + 1), _Operator(function, 2))
        return expression

    def exponent(self) -> Expression:
        """Read the exponent of `pow`, where 1/2 is a half, as the standard libraries mean it."""
        outer = self._divide
        self._divide = operator.truediv
        expression = self.parse()
        self._divide = outer
        return expression

    def integer(self) -> int:
        """Read an expression whose value must be a whole number. Its divisions truncate."""
        outer = self._divide, self.parameters
        if self._scanner.token in self.parameters:
            raise InputError(f"{quoted(self._scanner.token)} must be a constant, not a parameter")
        self._divide = self._divide_indices
        self.parameters = {}
        value = evaluate(self.parse())
        self._divide, self.parameters = outer
        if not isinstance(value, int):
            raise InputError(f"expected a whole number below 2^64 but found {value}")
        return value

    def size(self) -> int | None:
        """Read a size in square brackets, if there is one."""
        if not self._scanner.accept("["):
            return None
        with self._scanner.nested():
            size = self.integer()
        self._scanner.expect("]")
        return size

    def width(self) -> int | None:
        """Read the size of a type, if it has one."""
        width = self.size()
        if width is not None and not 1 <= width <= MAX_WIDTH:
            raise InputError(f"a number takes from 1 to {MAX_WIDTH} bits, not {width}")
        return width

    def _factor(self) -> Expression:
        scanner = self._scanner
        negative = False
        while scanner.token in ("+", "-"):
            negative ^= scanner.take() == "-"
        expression = self.atom()
        if scanner.token in self._power_signs:
            scanner.take()
            with scanner.nested():
                expression += (*self._factor(), _Operator(OPERATORS["**"], 2))
        if negative:
            expression.append(_Operator(numbers.negate, 1))
        return expression

    def atom(self) -> Expression:
        """Read a number, a name, a function's value or an expression in brackets."""
        scanner = self._scanner
        word = scanner.token
        if scanner.kind == "number":
            value = numbers.number(scanner.take())
            is_imaginary = scanner.accept("j") or scanner.accept("im")
            return [COMPLEX if is_imaginary else value]
        if word in self.parameters:
            return [_Parameter(self.parameters[scanner.take()])]
        if word in self.constants:
            value = self.constants[scanner.take()]
            place = self.size()
            return [value if place is None else numbers.bit_of(value, place)]
        function = None if word == "(" else self._function()
        scanner.expect("(")
        with scanner.nested():
            expression = self.parse()
            if function is not None and function.operands == 2:
                scanner.expect(",")
                expression += self.parse()
        scanner.expect(")")
        return expression if function is None else [*expression, function]

    def _function(self) -> _Operator:
        scanner = self._scanner
        word = scanner.token
        if word in numbers.FUNCTIONS:
            return _Operator(numbers.FUNCTIONS[scanner.take()], 1)
        if word in numbers.FUNCTIONS_OF_TWO:
            return _Operator(numbers.FUNCTIONS_OF_TWO[scanner.take()], 2)
        if word in TYPES:
            return _Operator(partial(numbers.cast, kind=scanner.take(), width=self.width()), 1)
        if scanner.kind != "name":
            scanner.fail("a number")
        raise InputError(f"{quoted(word)} is not a known constant or parameter")
