"""What truth tables and decision diagrams have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NoReturn

from ftcompile.checks.work import TooEntangledError

FALSE, TRUE = 0, 1
"""The two constant functions."""

Witness = frozenset[int]
"""One input, as the variables that are 1 in it."""


class Functions(ABC):
    """A store of Boolean functions. Each has a number, and equal functions have equal numbers.

    Work is counted in steps of about a microsecond. Beyond `max_work`, an operation raises
    `TooEntangledError`.
    """

    def __init__(self, max_work: float) -> None:
        self.work = 0
        self.is_spent = False
        """Whether the store has met a limit."""
        self._max_work = max_work

    @abstractmethod
    def variable(self, name: int) -> int:
        """The function that is the value of one variable."""

    @abstractmethod
    def xor(self, first: int, second: int) -> int:
        """The function that is 1 where the two differ."""

    @abstractmethod
    def both(self, first: int, second: int) -> int:
        """The function that is 1 where both are."""

    @abstractmethod
    def witness(self, function: int) -> Witness:
        """An input on which the function, which must not be `FALSE`, is 1."""

    def complement(self, function: int) -> int:
        return self.xor(TRUE, function)

    def below(self, variables: Sequence[int], bound: int) -> int:
        """The function that is 1 where the variables, lowest first, spell less than `bound`."""
        if bound >> len(variables):
            return TRUE
        less = FALSE
        for place, name in enumerate(variables):
            is_one = self.variable(name)
            if bound >> place & 1:
                less = self.complement(self.both(is_one, self.complement(less)))
            else:
                less = self.both(self.complement(is_one), less)
        return less

    def charge(self, work: int) -> None:
        self.work += work
        if self.work > self._max_work:
            self._give_up()

    def _give_up(self) -> NoReturn:
        self.is_spent = True
        raise TooEntangledError(self.work)
