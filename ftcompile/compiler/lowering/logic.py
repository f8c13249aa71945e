"""The classical side of a surgery: bits, and the signals that define them."""

from collections.abc import Container, Iterable, Iterator
from typing import Literal

from ftcompile.layout.model import Signal

Parity = frozenset[int]
"""The XOR of some bits. Kept as a set, so that a bit which enters twice is no dependency."""

CONSTANT = 0
"""The bit that is always 1."""
ZERO: Parity = frozenset()
ONE: Parity = frozenset({CONSTANT})

Definition = tuple[Literal["xor", "and"], tuple[int, ...]]
"""A function, and the bits that it is applied to."""


class Logic:
    """Numbered bits. One may be used first and defined by a later pass, or stay a raw outcome."""

    def __init__(self) -> None:
        self.definitions: dict[int, Definition] = {}
        self.count = CONSTANT + 1

    def copy(self) -> "Logic":
        twin = Logic()
        twin.definitions = dict(self.definitions)
        twin.count = self.count
        return twin

    def new_bit(self) -> int:
        """A bit that has no definition yet."""
        self.count += 1
        return self.count - 1

    def define(self, bit: int, value: Iterable[int]) -> None:
        """Make a bit the XOR of some others."""
        self.definitions[bit] = ("xor", tuple(sorted(value)))

    def bit_of(self, value: Parity) -> int:
        """One bit that holds the parity."""
        if len(value) == 1:
            return next(iter(value))
        bit = self.new_bit()
        self.define(bit, value)
        return bit

    def single(self, value: Parity) -> Parity:
        """The same parity, as at most one bit."""
        return frozenset({self.bit_of(value)}) if len(value) > 1 else value

    def both(self, first: Parity, second: Parity) -> Parity:
        """The AND of two parities."""
        if not first or not second:
            return ZERO
        if second in (ONE, first):
            return first
        if first == ONE:
            return second
        inputs = (self.bit_of(first), self.bit_of(second))
        bit = self.new_bit()
        self.definitions[bit] = ("and", inputs)
        return frozenset({bit})

    def inputs(self, bit: int) -> tuple[int, ...]:
        """The bits that a bit is worked out from. A raw outcome and the constant have none."""
        definition = self.definitions.get(bit)
        return definition[1] if definition else ()

    def unfold(self, root: int, done: Container[int]) -> Iterator[int]:
        """`root` and the bits that it is worked out from, inputs first, but for those in `done`.

        The caller must add each bit to `done` before it asks for the next.
        """
        definitions = self.definitions
        stack = [root]
        while stack:
            bit = stack[-1]
            if bit in done:
                stack.pop()
                continue
            if bit in definitions:
                for other in definitions[bit][1]:
                    if other not in done:
                        stack.append(other)
            if stack[-1] == bit:  # It waits for none of its inputs.
                yield stack.pop()


class SignalWriter:
    """Renumbers bits for the layout, and writes only the signals that something reads."""

    def __init__(self, logic: Logic, outcomes: Iterable[int]) -> None:
        self._logic = logic
        self._numbers = {bit: number for number, bit in enumerate(outcomes)}
        self._first_signal = len(self._numbers)
        self.signals: list[Signal] = []

    def number(self, root: int) -> int:
        """The layout's number for a bit. Any signals that it needs are written first."""
        numbers = self._numbers
        if root not in numbers:
            for bit in self._logic.unfold(root, numbers):
                numbers[bit] = self._write(bit)
        return numbers[root]

    def _write(self, bit: int) -> int:
        """Number a bit whose inputs have numbers. A plain copy of another bit needs no signal."""
        number = self._first_signal + len(self.signals)
        if bit == CONSTANT:
            self.signals.append(Signal(number, "xnor", ()))
            return number
        function, inputs = self._logic.definitions[bit]
        if function == "xor" and CONSTANT in inputs:
            rest = tuple([self._numbers[other] for other in inputs if other != CONSTANT])
            self.signals.append(Signal(number, "xnor", rest))
        elif function == "xor" and len(inputs) == 1:
            return self._numbers[inputs[0]]
        else:
            numbered = tuple(map(self._numbers.__getitem__, inputs))
            self.signals.append(Signal(number, function, numbered))
        return number
