"""A Clifford+T operator as a sum over paths (Amy, arXiv:1805.06908), kept short as it grows.

    √2^weight · sum over the bits x of  i^(quarters) (−1)^(edges + signs) ω^(terms) |open rows⟩

Here ω = exp(iπ/4). A *row* is a parity of the variables. An open row is a wire or an input, and a
*term* is a row that carries one T. Global phases are dropped.

`settle` sums out, exactly, every variable that no row depends on, and turns two terms on one parity
into a Clifford phase. Nothing in it grows with the amount of entanglement but the number of edges.

A constant is an integer with one bit for each of `LANES` runs, which differ only in Pauli signs.
Lane 0 is always right. The others are right until `lanes_agree` turns false.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ftcompile.checks.work import TooEntangledError

LANES = 30
ONE = (1 << LANES) - 1
"""The constant 1 in every lane."""

_MAX_EDGES = 20_000_000
_CALL_WORK = 30
"""The cost of one operation on a set however small, in elements."""


class Parity(NamedTuple):
    """The xor of some variables and a constant."""

    variables: set[int]
    constant: int = 0

    def __xor__(self, other: "Parity") -> "Parity":
        return Parity(self.variables ^ other.variables, self.constant ^ other.constant)

    def plus(self, constant: int) -> "Parity":
        return Parity(self.variables, self.constant ^ constant)

    def renamed(self, names: Mapping[int, int]) -> "Parity":
        return Parity({names[variable] for variable in self.variables}, self.constant)


class PathSum:
    """Variables and rows are named by integers. `terms` maps each to the gate that it is for."""

    def __init__(self, max_work: float = float("inf")) -> None:
        self.weight = 0
        self.is_zero = False
        self.lanes_agree = True
        self.rewritten = False
        """Whether a rule beyond `settle` was used."""
        self.edges: dict[int, set[int]] = {}
        self.signs: dict[int, int] = {}
        self.quarters: set[int] = set()
        self.rows: dict[int, set[int]] = {}
        self.constants: dict[int, int] = {}
        self.terms: dict[int, int | None] = {}
        self.uses: dict[int, set[int]] = {}
        self.work = 0
        self.max_work = max_work
        self._names = 0
        self._next_audit = min(max_work, _MAX_EDGES)
        # Once settled, each variable is alone in some row and no two terms are alike. Not so these:
        self._loose: dict[int, None] = {}
        self._changed: dict[int, None] = {}
        self._keys: dict[int, frozenset[int]] = {}
        self._by_key: dict[frozenset[int], int] = {}

    def new_variable(self) -> int:
        self._names += 1
        variable = self._names
        self.edges[variable] = set()
        self.signs[variable] = 0
        self.uses[variable] = set()
        self._loose[variable] = None
        return variable

    def add_row(self, parity: Parity) -> int:
        self._names += 1
        row = self._names
        self.rows[row] = set(parity.variables)
        self.constants[row] = parity.constant
        for variable in parity.variables:
            self.uses[variable].add(row)
        return row

    def add_input(self, qubit: int) -> tuple[int, int]:
        """The open row that stays with an input qubit's first value, and the row of its wire."""
        value = Parity({self.new_variable()})
        return self.add_row(value), self.add_row(value)

    def parity(self, row: int) -> Parity:
        """What the row is now. It is good until the next substitution."""
        return Parity(self.rows[row], self.constants[row])

    def has_term(self, variables: set[int]) -> bool:
        """Whether a term had these variables when the sum was last settled."""
        return frozenset(variables) in self._by_key

    def pop_row(self, row: int) -> Parity:
        """Remove an open row or a term, and return what it was."""
        variables = self.rows.pop(row)
        for variable in variables:
            self.uses[variable].remove(row)
        if len(variables) == 1:
            self._loose[next(iter(variables))] = None
        if row in self.terms:
            del self.terms[row]
            self._changed.pop(row, None)
            self._forget_key(row)
        return Parity(variables, self.constants.pop(row))

    def hadamard(self, row: int) -> int:
        """Replace an open row by the row of its wire after H."""
        after = Parity({self.new_variable()})
        self.cz(self.pop_row(row), after)
        self.weight -= 1
        return self.add_row(after)

    def z(self, parity: Parity, where: int = ONE) -> None:
        """Multiply by (−1)^parity in the lanes `where`."""
        if where:
            for variable in parity.variables:
                self.signs[variable] ^= where

    def s(self, parity: Parity) -> None:
        """Multiply by i^parity. The inverse is `s` of its complement."""
        variables, constant = parity
        for variable in variables:
            neighbours = self.edges[variable]
            neighbours ^= variables
            neighbours.remove(variable)
            self.signs[variable] ^= constant ^ (ONE if variable in self.quarters else 0)
        self.quarters ^= variables
        self.charge(len(variables) * (len(variables) + _CALL_WORK))

    def t(self, parity: Parity, gate: int | None = None) -> int:
        """Multiply by ω^parity. The inverse is `t` of its complement."""
        row = self.add_row(parity)
        self.terms[row] = gate
        self._changed[row] = None
        return row

    def cz(self, first: Parity, second: Parity) -> None:
        """Multiply by (−1)^(first · second)."""
        edges, signs = self.edges, self.signs
        for variable in first.variables:
            edges[variable] ^= second.variables
            signs[variable] ^= second.constant
        for variable in second.variables:
            edges[variable] ^= first.variables
            signs[variable] ^= first.constant
            if variable in first.variables:
                signs[variable] ^= ONE
        few, many = len(first.variables), len(second.variables)
        self.charge(2 * few * many + (few + many + 4) * _CALL_WORK)

    def cz_where(self, first: Parity, second: Parity, where: int, gate: int) -> None:
        """Do `cz` if the constant `where` is 1. Only a `products.ProductSum` lets lanes differ."""
        if self.uniform(where):
            self.cz(first, second)

    def ccz(self, a: Parity, b: Parity, c: Parity, gate: int | None = None) -> list[int]:
        """Multiply by (−1)^abc, as seven terms."""
        pairs = [pair.plus(ONE) for pair in (a ^ b, a ^ c, b ^ c)]
        return [self.t(parity, gate) for parity in (a, b, c, a ^ b ^ c, *pairs)]

    def constrain(self, parity: Parity) -> None:
        """Keep only the paths on which the parity is 0."""
        variables, constant = parity
        if variables:
            if len(variables) == 1:
                (pivot,) = variables
            else:
                pivot = min(variables, key=lambda v: len(self.edges[v]) + len(self.uses[v]))
            self.substitute(pivot, Parity(variables - {pivot}, constant))
        elif self.uniform(constant):
            self.is_zero = True

    def uniform(self, constant: int) -> bool:
        """Lane 0 of a constant that must be the same in every lane."""
        if self.lanes(constant) not in (0, ONE):
            self.lanes_agree = False
        return bool(constant & 1)

    # The constants of `all_inputs.sums.InputSum` hold more than lanes. It redefines these three.

    def lanes(self, constant: int) -> int:
        """The value in each lane of a constant that must not depend on the input."""
        return constant

    def both(self, first: int, second: int) -> int:
        """The And of two constants."""
        return first & second

    def varies(self, variables: Collection[int]) -> bool:
        """Whether the constants that act on any of these variables depend on the input."""
        return False

    def substitute(self, variable: int, value: Parity) -> None:
        """Write `value` for the variable: a change of variables if it is in it, else its end."""
        neighbours, sign, quarter = self._pop_phases(variable)
        if neighbours:
            self.cz(Parity(neighbours), value)
        if sign:
            self.z(value, sign)
        if quarter:
            self.s(value)
        change = value.variables ^ {variable}
        rows = set(self.uses[variable])
        for row in rows:
            self.rows[row] ^= change
            self.constants[row] ^= value.constant
            if row in self.terms:
                self._changed[row] = None
        for other in change:
            self.uses[other] ^= rows
        self.charge(2 * len(rows) * len(change) + (len(rows) + len(change)) * _CALL_WORK)
        if variable not in value.variables:
            self._forget(variable)

    def pop_variable(self, variable: int) -> tuple[Parity, bool]:
        """Remove an x that is in no row. Its phase was (−1)^(x · parity), times i^x or 1."""
        neighbours, sign, quarter = self._pop_phases(variable)
        self._forget(variable)
        return Parity(neighbours, sign), quarter

    def unsettle(self, variables: Collection[int]) -> None:
        """Note that a change of variables may have left these alone in no row."""
        self._loose.update(dict.fromkeys(variables))

    def settle(self) -> None:
        """Bring the sum to its short form. The operator stays the same."""
        while self._changed or self._loose:
            if self._changed:
                self._file_term(self._changed.popitem()[0])
                continue
            variable, _ = self._loose.popitem()
            if not self.uses[variable]:
                self._sum_out(variable)
                continue
            shortest = min((self.rows[row] for row in self.uses[variable]), key=len)
            if len(shortest) > 1:
                self.substitute(variable, Parity(set(shortest)))

    def absorb(self, other: "PathSum", conjugate: bool) -> dict[int, int]:
        """Multiply by a copy of another sum, or its conjugate. Return its parts' new names."""
        names = {variable: self.new_variable() for variable in other.edges}
        flip = ONE if conjugate else 0
        for old, new in names.items():
            self.edges[new] = {names[neighbour] for neighbour in other.edges[old]}
            self.signs[new] = other.signs[old] ^ (flip if old in other.quarters else 0)
            self.charge(2 * len(other.edges[old]) + 8 * _CALL_WORK)
        self.quarters |= {names[variable] for variable in other.quarters}
        for row in other.rows:
            parity = other.parity(row).renamed(names)
            if row in other.terms:
                names[row] = self.t(parity.plus(flip), other.terms[row])
            else:
                names[row] = self.add_row(parity)
        self.weight += other.weight
        self.is_zero |= other.is_zero
        self.lanes_agree &= other.lanes_agree
        return names

    def charge(self, work: int) -> None:
        """Count work, in elements of sets touched, and stop at the limits on work and memory."""
        self.work += work
        if self.work > self._next_audit:
            if self.work > self.max_work or sum(map(len, self.edges.values())) > _MAX_EDGES:
                raise TooEntangledError(self.work)
            self._next_audit = min(self.max_work, self.work + _MAX_EDGES)

    def _sum_out(self, variable: int) -> None:
        parity, quarter = self.pop_variable(variable)
        if quarter:  # 1 + i (−1)^p is √2 i^(−p), up to a phase.
            self.weight += 1
            self.s(parity.plus(ONE))
        else:
            self.weight += 2
            self.constrain(parity)

    def _file_term(self, row: int) -> None:
        """List a changed term by its variables, or merge it with a twin that has the same."""
        self._forget_key(row)
        key = frozenset(self.rows[row])
        self.charge(2 * len(key) + 4 * _CALL_WORK)
        twin = self._by_key.get(key)
        if not key:
            self.pop_row(row)
        elif twin is None or twin in self._changed:
            if twin is not None:
                self._forget_key(twin)
            self._keys[row] = key
            self._by_key[key] = row
        else:
            first, second = self.pop_row(row), self.pop_row(twin)
            if not self.uniform(first.constant ^ second.constant):
                self.s(first)

    def _forget_key(self, row: int) -> None:
        key = self._keys.pop(row, None)
        if key is not None:
            del self._by_key[key]

    def _pop_phases(self, variable: int) -> tuple[set[int], int, bool]:
        """Clear the variable's edges, sign and quarter turn, and return them."""
        neighbours = self.edges[variable]
        sign = self.signs[variable]
        self.edges[variable] = set()
        self.signs[variable] = 0
        for neighbour in neighbours:
            self.edges[neighbour].remove(variable)
        quarter = variable in self.quarters
        self.quarters.discard(variable)
        return neighbours, sign, quarter

    def _forget(self, variable: int) -> None:
        del self.edges[variable], self.signs[variable], self.uses[variable]
        self._loose.pop(variable, None)
