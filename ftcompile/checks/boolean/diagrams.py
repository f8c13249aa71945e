"""Boolean functions as reduced ordered binary decision diagrams (Bryant, 1986).

In a good order of the variables, sums, comparisons and many-controlled gates have diagrams that
grow only linearly with their width. Products of two registers have none that is small.
"""

from collections.abc import Sequence

from ftcompile.checks.boolean.functions import FALSE, TRUE, Functions, Witness

MAX_VARIABLES = 800
"""An operation recurses once for each variable, and Python's stack holds 1,000 calls."""


class DecisionDiagrams(Functions):
    """A function is a node, which tests one variable and leads to one of two lower nodes.

    >>> diagrams = DecisionDiagrams(range(100), max_work=1000)
    >>> at_least_five = diagrams.complement(diagrams.below(range(100), 5))
    >>> sorted(diagrams.witness(at_least_five))
    [0, 2]
    """

    def __init__(self, order: Sequence[int], max_work: float) -> None:
        """The last variable of `order` is tested first, so building on it costs least."""
        super().__init__(max_work)
        self._order = order
        self._levels = {name: level for level, name in enumerate(order)}
        # Each is a level, and the nodes for a 0 and for a 1 there. The constants lie below level 0.
        self._nodes = [(-1, FALSE, FALSE), (-1, TRUE, TRUE)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._xors: dict[tuple[int, int], int] = {}
        self._ands: dict[tuple[int, int], int] = {}

    def variable(self, name: int) -> int:
        return self._node(self._levels[name], FALSE, TRUE)

    def xor(self, first: int, second: int) -> int:
        if first == second:
            return FALSE
        if first > second:
            first, second = second, first
        if first == FALSE:
            return second
        result = self._xors.get((first, second))
        if result is None:
            level, first_low, first_high, second_low, second_high = self._split(first, second)
            low = self.xor(first_low, second_low)
            high = self.xor(first_high, second_high)
            result = self._xors[first, second] = self._node(level, low, high)
        return result

    def both(self, first: int, second: int) -> int:
        if first > second:
            first, second = second, first
        if first == FALSE:
            return FALSE
        if first in (TRUE, second):
            return second
        result = self._ands.get((first, second))
        if result is None:
            level, first_low, first_high, second_low, second_high = self._split(first, second)
            low = self.both(first_low, second_low)
            high = self.both(first_high, second_high)
            result = self._ands[first, second] = self._node(level, low, high)
        return result

    def witness(self, function: int) -> Witness:
        ones = set()
        while function != TRUE:
            level, low, high = self._nodes[function]
            if low == FALSE:
                ones.add(self._order[level])
                function = high
            else:
                function = low
        return frozenset(ones)

    def _split(self, first: int, second: int) -> tuple[int, int, int, int, int]:
        """The higher level of the two, and what each becomes for a 0 and for a 1 there."""
        self.charge(2)
        first_level, first_low, first_high = self._nodes[first]
        second_level, second_low, second_high = self._nodes[second]
        if first_level > second_level:
            return first_level, first_low, first_high, second, second
        if first_level < second_level:
            return second_level, first, first, second_low, second_high
        return first_level, first_low, first_high, second_low, second_high

    def _node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = (level, low, high)
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number
