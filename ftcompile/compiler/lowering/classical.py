"""A circuit's classical bits, as parities of the surgery's."""

from ftcompile.circuits.circuit import Condition
from ftcompile.compiler.lowering.logic import ONE, ZERO, Logic, Parity


class ClassicalBits:
    """The value of each classical bit so far. One that was never written is 0."""

    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self._values: dict[int, Parity] = {}
        self._conjunctions: dict[tuple[Parity, ...], Parity] = {}
        """By its terms: an AND that a condition has asked for, so that equal ones share a bit."""

    def write(self, bit: int, value: Parity, when: Parity) -> None:
        """Give a bit a value, in the runs in which `when` is 1."""
        old = self._values.get(bit, ZERO)
        self._values[bit] = old ^ self._logic.both(when, old ^ value)

    def test(self, condition: Condition | None) -> Parity:
        """The parity that is 1 when the condition holds."""
        if condition is None:
            return ONE
        # Each term is 1 if its bit has the value that the condition asks for.
        terms = tuple(
            self._values.get(bit, ZERO) ^ (ZERO if value else ONE)
            for bit, value in zip(condition.bits, condition.values, strict=True)
        )
        if condition.xor:
            odd: set[int] = set()
            for term in terms:
                odd ^= term
            return frozenset(odd)
        if terms not in self._conjunctions:
            when = ONE
            for term in terms:
                when = self._logic.both(when, term)
            self._conjunctions[terms] = when
        return self._conjunctions[terms]
