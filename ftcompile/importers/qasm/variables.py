"""Classical variables, which a circuit cannot store."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from ftcompile.errors import InputError
from ftcompile.importers.qasm.expressions import calculated
from ftcompile.importers.qasm.numbers import cast
from ftcompile.importers.qasm.scopes import Scopes
from ftcompile.importers.shared.conditions import FALSE, TRUE, Bits, Predicate, Value, digits, truth
from ftcompile.importers.shared.wording import quoted

Term = Value | float
"""What a classical expression gives: a number known now, or a function of measured bits."""


class Signed(list[Predicate]):
    """The digits of a number in two's complement."""


def folded(value: Term) -> Term:
    """The value as a number, if it depends on no bit."""
    if isinstance(value, list) and all(digit in (TRUE, FALSE) for digit in value):
        return sum(1 << place for place, digit in enumerate(value) if digit)
    return value


def unsigned(value: Term) -> Value:
    if isinstance(value, float) or (isinstance(value, int) and value < 0):
        raise InputError(f"bits take whole numbers from 0, not {value}")
    return value


@dataclass
class _Variable:
    """`copy` is its value in terms of measured bits, as they were at `moment`."""

    kind: str
    width: int | None
    is_constant: bool
    copy: Value | None = None
    moment: int = 0


class Variables:
    """A variable is a number that is known while reading, or stands for a function of bits.

    The first kind is kept among the `constants`. The second can be read until one of its bits is
    measured again. Neither can be read after a block that may or may not have assigned it.
    """

    def __init__(self, constants: dict[str, float], scopes: Scopes) -> None:
        self._constants = constants
        self._scopes = scopes
        self._variables: dict[str, _Variable] = {}
        self._assigned: list[tuple[str, _Variable]] | None = None
        self._measured_at: dict[int, int] = {}
        self._moment = 0
        scopes.tables += (constants, self._variables)

    def __contains__(self, name: str) -> bool:
        return name in self._variables

    def kind(self, name: str) -> str:
        return self._variables[name].kind

    def width(self, name: str) -> int | None:
        return self._variables[name].width

    def declare(
        self, name: str, kind: str, width: int | None, value: Term | None, *, constant: bool = False
    ) -> None:
        self._scopes.hide(name)
        if name in self._variables or name in self._constants:
            raise InputError(f"{quoted(name)} is already declared")
        self._variables[name] = _Variable(kind, width, is_constant=False)
        if value is not None:
            self.assign(name, value)
        if constant and name not in self._constants:
            raise InputError(f"the constant {quoted(name)} needs a value that is known beforehand")
        self._variables[name].is_constant = constant

    def assign(self, name: str, value: Term) -> None:
        variable = self._variables[name]
        value = folded(value)
        if variable.is_constant:
            raise InputError(f"{quoted(name)} is a constant")
        self._forget(name)
        if self._assigned is not None:
            self._assigned.append((name, variable))
        if isinstance(value, int | float):
            typed = partial(cast, kind=variable.kind, width=variable.width)
            self._constants[name] = calculated(typed, value)
        else:
            self._moment += 1
            variable.copy = _fitted(name, variable, value)
            variable.moment = self._moment

    def _forget(self, name: str) -> None:
        self._variables[name].copy = None
        self._constants.pop(name, None)
        self._scopes.changed()

    def value(self, name: str) -> Term:
        if name in self._constants:
            return self._constants[name]
        variable = self._variables[name]
        if variable.copy is None or any(
            self._measured_at.get(bit, 0) >= variable.moment for bit in _bits_of(variable.copy)
        ):
            raise InputError(
                f"the value of {quoted(name)} is not held in measured bits here; "
                "measure into a bit of its own, and test that"
            )
        return variable.copy

    def note_measured(self, bits: Iterable[int]) -> None:
        if self._moment:
            self._measured_at.update(dict.fromkeys(bits, self._moment))

    @contextmanager
    def conditional(self) -> Iterator[None]:
        """Forget what a block assigns, since it may not have run."""
        assigned: list[tuple[str, _Variable]] = []
        outer = self._assigned
        self._assigned = assigned
        yield
        self._assigned = outer
        for name, variable in assigned:
            if self._variables.get(name) is variable:
                self._forget(name)


def _fitted(name: str, variable: _Variable, value: Value) -> Value:
    """A function of measured bits, as a value of the variable's type."""
    kind = variable.kind
    width = variable.width
    if kind == "bool":
        return [truth(value)]
    if kind in ("float", "angle"):
        raise InputError(f"{quoted(name)} cannot depend on a measurement; use if statements")
    if width is None:
        return value
    given = digits(value)
    signed = kind == "int" and isinstance(value, Signed)
    room = width - 1 if kind == "int" and not signed else width  # The top bit is the sign.
    if len(given) > room:
        raise InputError(f"{quoted(name)} must fit its value, and have at most 64 bits")
    padding = given[-1] if isinstance(value, Signed) else FALSE
    padded = given + [padding] * (width - len(given))
    return Signed(padded) if signed else padded


def _bits_of(value: Value) -> Iterable[int]:
    if isinstance(value, Bits):
        return value.indices
    return (bit for digit in digits(value) for term in digit for bit in term.bits)
