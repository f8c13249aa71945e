"""Boolean functions as truth tables. Any function of up to about 20 bits is cheap this way."""

from collections.abc import Mapping, Sequence

from ftcompile.checks.boolean.functions import FALSE, TRUE, Functions, Witness

_MAX_STORED_BITS = 1 << 32
"""Half a gigabyte, like the largest state vector."""
_CASES_PER_STEP = 8192


class TruthTables(Functions):
    """A function is an integer whose bit k is its value in case k. The cases are any inputs.

    >>> tables = TruthTables.of_all([7, 8], max_work=100)
    >>> sorted(tables.witness(tables.both(tables.variable(7), tables.variable(8))))
    [7, 8]
    """

    def __init__(self, variables: Mapping[int, int], cases: int, max_work: float) -> None:
        """`variables` has the truth table of each."""
        super().__init__(max_work)
        self._variables = variables
        self._cases = cases
        self._tables: list[int] = []
        self._numbers: dict[tuple[int, int], int] = {}
        self._xors: dict[tuple[int, int], int] = {}
        self._ands: dict[tuple[int, int], int] = {}
        self.from_table(0)
        self.from_table((1 << cases) - 1)

    @classmethod
    def of_all(cls, names: Sequence[int], max_work: float) -> "TruthTables":
        """Every input is a case: in case k the variables, lowest first, spell k."""
        tables: list[int] = []
        cases = 1
        for _ in names:
            tables = [table | table << cases for table in tables]
            tables.append((1 << cases) - 1 << cases)
            cases *= 2
        return cls(dict(zip(names, tables, strict=True)), cases, max_work)

    def from_table(self, table: int) -> int:
        """The number of the function that has this truth table."""
        self.charge(1 + self._cases // _CASES_PER_STEP)
        # Python hashes 2^k and 2^(k + 61) alike, and the length tells them apart.
        number = self._numbers.setdefault((table.bit_length(), table), len(self._tables))
        if number == len(self._tables):
            if number * self._cases > _MAX_STORED_BITS:
                self._give_up()
            self._tables.append(table)
        return number

    def table(self, function: int) -> int:
        """The truth table of the function that has this number."""
        return self._tables[function]

    def variable(self, name: int) -> int:
        return self.from_table(self._variables[name])

    def xor(self, first: int, second: int) -> int:
        if first == second:
            return FALSE
        pair = (first, second) if first < second else (second, first)
        if pair not in self._xors:
            self._xors[pair] = self.from_table(self._tables[first] ^ self._tables[second])
        return self._xors[pair]

    def both(self, first: int, second: int) -> int:
        pair = (first, second) if first < second else (second, first)
        if pair[0] == TRUE:
            return pair[1]
        if pair not in self._ands:
            self._ands[pair] = self.from_table(self._tables[first] & self._tables[second])
        return self._ands[pair]

    def witness(self, function: int) -> Witness:
        table = self._tables[function]
        case = table & -table
        return frozenset(name for name, values in self._variables.items() if values & case)
