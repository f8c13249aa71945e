"""Reads classical expressions: conditions, and the values of variables and bits."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from ftcompile.circuits.circuit import Gate
from ftcompile.errors import InputError
from ftcompile.importers.qasm import numbers
from ftcompile.importers.qasm.expressions import TYPES, ExpressionParser, calculated, evaluate
from ftcompile.importers.qasm.operands import Operands, as_sequence
from ftcompile.importers.qasm.scanner import Scanner
from ftcompile.importers.qasm.variables import Signed, Term, Variables, folded, unsigned
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.conditions import (
    FALSE,
    Bits,
    Predicate,
    compare,
    digits,
    negation,
    operate,
    truth,
)
from ftcompile.importers.shared.wording import plural, quoted

_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %", "", "**")
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS, 1) for sign in signs.split()}
_UNARY = _LEVELS.index("") + 1
"""The empty level is that of the operators with one operand."""
_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt}
_COMPARISONS |= {"<=": operator.le, ">=": operator.ge}
_USUAL = re.compile(r"\((\w++) ?== ?([0-9]{1,18})\)")


def is_true(value: Term) -> Predicate:
    return truth(int(bool(value)) if isinstance(value, int | float) else value)


def combined(left: Term, sign: str, right: Term) -> Term:
    """The value of `left sign right`."""
    if sign in ("&&", "||"):
        return operate([is_true(left)], sign, [is_true(right)])
    first, second = folded(left), folded(right)
    if isinstance(first, int | float) and isinstance(second, int | float):
        if sign in _COMPARISONS:
            return [is_true(_COMPARISONS[sign](first, second))]
        if sign in numbers.OPERATORS:
            return calculated(numbers.OPERATORS[sign], first, second)
    if sign in numbers.OPERATORS:
        raise InputError(f"arithmetic ({sign!r}) on measured bits is not supported")
    if sign in _COMPARISONS and (isinstance(first, Signed) or isinstance(second, Signed)):
        left, right = _as_unsigned(first, sign, second)
    return operate(unsigned(left), sign, unsigned(right))


def _as_unsigned(left: Term, sign: str, right: Term) -> tuple[Term, Term]:
    """Two unsigned numbers that compare as the given ones do.

    The specification's own examples test `int[2](c) == 3`, so equality is that of the digits.
    """
    if not isinstance(left, Signed):
        return _as_unsigned(right, sign, left)[::-1]
    half = 1 << len(left) - 1
    shifted = [*left[:-1], negation(left[-1])]
    if isinstance(right, Signed) and len(right) == len(left):
        return shifted, [*right[:-1], negation(right[-1])]
    if not isinstance(right, int):
        raise InputError("compare a signed int with a whole number, or with an int of its width")
    if right < -half:  # Every signed number of this width is larger.
        return 1, 0
    if sign in ("==", "!=") and right >= 0:
        return left, right
    return shifted, right + half


@dataclass
class Classical:
    """`calls` holds a function for each subroutine, which reads its arguments and inlines it."""

    scanner: Scanner
    expressions: ExpressionParser
    operands: Operands
    variables: Variables
    assembler: Assembler
    calls: dict[str, Callable[[], Term | None]] = field(default_factory=dict)

    def condition(self) -> Predicate | bool:
        """Read a condition in brackets, as a `bool` if no bit is in it."""
        # The usual kind is not split into tokens.
        usual = _USUAL.match(self.scanner.text, self.scanner.start)
        if usual and usual[1] in self.operands.bits:
            self.scanner.seek(usual.end())
            return compare(as_sequence(self.operands.bits[usual[1]]), "==", int(usual[2]))
        value = folded(self.bracketed())
        return bool(value) if isinstance(value, int | float) else truth(value)

    def bracketed(self) -> Term:
        self.scanner.expect("(")
        value = self.value()
        self.scanner.expect(")")
        return value

    def typed(self, kind: str) -> Term:
        """Read a value for a variable of this type."""
        is_real = kind in ("float", "angle") and self.scanner.token not in self.calls
        return evaluate(self.expressions.parse()) if is_real else self.value()

    def value(self, weakest: int = 1) -> Term:
        """Read an expression, up to an operator that binds more weakly than level `weakest`."""
        scanner = self.scanner
        with scanner.nested():
            left = self._unary()
            while _PRECEDENCE.get(scanner.token, 0) >= weakest:
                sign = scanner.take()
                gates = len(self.assembler.gates)
                # Only a power groups to the right.
                right = self.value(_PRECEDENCE[sign] if sign == "**" else _PRECEDENCE[sign] + 1)
                if sign in ("&&", "||") and len(self.assembler.gates) > gates:
                    raise InputError(f"gates after {sign!r} may not run; call them beforehand")
                left = combined(left, sign, right)
        return left

    def _unary(self) -> Term:
        scanner = self.scanner
        word = scanner.token
        if word in self.operands.bits:
            return Bits(as_sequence(self.operands.bit()))
        if word in self.variables:
            return self._variable(scanner.take())
        if word in self.calls:
            result = self.calls[scanner.take()]()
            if result is None:
                raise InputError(f"the subroutine {quoted(word)} returns no value")
            return result
        if scanner.accept("measure"):
            return self.measured(as_sequence(self.operands.qubit()))
        if scanner.accept("!"):
            return [negation(is_true(self.value(_UNARY)))]
        if scanner.accept("-"):
            return combined(0, "-", self.value(_UNARY))
        if scanner.accept("~"):
            value = self.value(_UNARY)
            if isinstance(value, int | float):
                raise InputError("'~' needs bits, whose width is known, and not a number")
            return [negation(digit) for digit in digits(value)]
        if word in (*TYPES, "bit"):
            return _cast(scanner.take(), self.expressions.width(), self.bracketed())
        return self.bracketed() if word == "(" else self._literal()

    def measured(self, qubits: Sequence[int]) -> Bits:
        """Measure into bits that the file does not name."""
        self.assembler.reserve(len(qubits))
        bits = self.assembler.new_bits(len(qubits))
        pairs = zip(qubits, bits, strict=True)
        self.assembler.gates += (Gate("measure", (qubit,), bit) for qubit, bit in pairs)
        return Bits(bits)

    def _literal(self) -> float:
        scanner = self.scanner
        word = scanner.token
        if word in ("true", "false"):
            return int(scanner.take() == "true")
        if scanner.kind == "string" and re.fullmatch("[01]+(_[01]+)*", word[1:-1]):
            return int(scanner.take()[1:-1], 2)
        if scanner.kind == "number":
            return numbers.number(scanner.take())
        known = self.expressions.constants, numbers.FUNCTIONS, numbers.FUNCTIONS_OF_TWO
        if any(word in names for names in known):
            return evaluate(self.expressions.atom())
        if scanner.kind != "name":
            scanner.fail("a bit or a number")
        raise InputError(f"{quoted(word)} is not a declared register of bits")

    def _variable(self, name: str) -> Term:
        """Read any index after a variable's name."""
        value = self.variables.value(name)
        place = self.expressions.size()
        if place is None:
            return value
        if isinstance(value, float):
            raise InputError(f"the bits of {quoted(name)} cannot be read; it is no whole number")
        width = self.variables.width(name)
        if width is None:
            width = numbers.MAX_WIDTH if isinstance(value, int) else len(digits(value))
        if not -width <= place < width:
            raise InputError(
                f"index {place} is out of range: {quoted(name)} has {plural(width, 'bit')}"
            )
        if isinstance(value, int):
            return [is_true(numbers.bit_of(value, place % width))]
        return [digits(value)[place]]


def _cast(kind: str, width: int | None, value: Term) -> Term:
    if kind == "bool":
        return [is_true(value)]
    value = folded(value)
    if isinstance(value, int | float):
        return calculated(partial(numbers.cast, kind=kind, width=width), value)
    if kind in ("float", "angle"):
        raise InputError(f"measured bits cannot be cast to {kind}; use if statements")
    if width is None:
        return value
    given = digits(value)
    padding = given[-1] if isinstance(value, Signed) else FALSE
    sized = (given + [padding] * width)[:width]
    return Signed(sized) if kind == "int" else sized
