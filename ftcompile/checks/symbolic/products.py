"""A sum over paths in which a Toffoli is a *product*, a·b = c, and has no T phases."""

from collections.abc import Iterable
from typing import NamedTuple

from ftcompile.checks.symbolic.paths import ONE, Parity, PathSum

_WORK_OF_A_LOOK = 300
"""At one product, in elements of sets."""

Product = tuple[int, int, int]
"""The open rows a, b and c. Only those paths count on which c is the And of a and b."""


class Sides(NamedTuple):
    """The parities of a product."""

    a: Parity
    b: Parity
    c: Parity

    def null_phases(self) -> list[tuple[Parity, Parity, Parity]]:
        """The (p, q, r) for which pq + r is 0 wherever the product holds. These span them all."""
        a, b, c = self
        nothing = Parity(set())
        return [(a, b, c), (a.plus(ONE), c, nothing), (b.plus(ONE), c, nothing)]

    def span(self) -> frozenset[frozenset[int]]:
        """The variables of a, of b and of a + b."""
        return frozenset(frozenset(side.variables) for side in (self.a, self.b, self.a ^ self.b))


class ProductSum(PathSum):
    """Its `products` are named by their gates, in the order of those."""

    def __init__(self, max_work: float = float("inf")) -> None:
        super().__init__(max_work)
        self.products: dict[int, Product] = {}

    def ccz(self, a: Parity, b: Parity, c: Parity, gate: int | None = None) -> list[int]:
        assert gate is not None
        self.cz(self.add_product(gate, a, b), c)
        return []

    def cz_where(self, first: Parity, second: Parity, where: int, gate: int) -> None:
        """It is a Z on their product, and that is mostly the twin of an And that it undoes."""
        if where in (0, ONE):
            super().cz_where(first, second, where, gate)
        else:
            self.z(self.add_product(gate, first, second), where)

    def absorb(self, other: PathSum, conjugate: bool) -> dict[int, int]:
        names = super().absorb(other, conjugate)
        if isinstance(other, ProductSum):
            for gate, (a, b, c) in other.products.items():
                self.products[gate] = names[a], names[b], names[c]
        return names

    def add_product(self, gate: int, a: Parity, b: Parity) -> Parity:
        """A new variable that is the And of a and b."""
        c = Parity({self.new_variable()})
        self.products[gate] = self.add_row(a), self.add_row(b), self.add_row(c)
        return c

    def sides(self, gate: int) -> Sides:
        """Copies, which are good until the next substitution."""
        self.charge(_WORK_OF_A_LOOK)
        rows = self.products[gate]
        return Sides(*(Parity(set(self.rows[row]), self.constants[row]) for row in rows))

    def forget(self, gate: int) -> Sides:
        """Count every path, whether the product holds or not."""
        return Sides(*map(self.pop_row, self.products.pop(gate)))

    def cancel_terms(self, gate: int, y: Parity) -> None:
        """Multiply by 1, spelled so that terms on y, y + a, y + b and y + a + b cancel.

        T(y) T†(y + a) T†(y + b) T(y + a + b) is i^(−ab) (−1)^(aby), which is Clifford in c.
        """
        a, b, c = self.sides(gate)
        for parity in (y.plus(ONE), y ^ a, y ^ b, (y ^ a ^ b).plus(ONE)):
            self.t(parity)
        self.s(c.plus(ONE))
        self.cz(c, y)

    def add_null_phases(self, gate: int, numbers: Iterable[int]) -> None:
        """Multiply by 1, spelled as the signs that these `null_phases` give."""
        phases = self.sides(gate).null_phases()
        for number in numbers:
            p, q, r = phases[number]
            self.cz(p, q)
            self.z(r)

    def spell_out(self, gate: int) -> None:
        """Write the product as T phases: half the sum over y of (−1)^(y (ab + c))."""
        a, b, c = self.forget(gate)
        y = Parity({self.new_variable()})
        PathSum.ccz(self, a, b, y, gate)
        self.cz(y, c)
        self.weight -= 2

    def drop_needless_products(self) -> dict[int, int]:
        """Make linear constraints of those with a constant in their span, or an earlier twin.

        Return the gate of the twin that stays, for each that has gone.
        """
        twins = {}
        by_span: dict[frozenset[frozenset[int]], int] = {}
        while True:
            before = len(self.products)
            for gate in list(self.products):
                span = self.sides(gate).span()
                first = by_span.get(span, gate)
                if frozenset() in span:
                    self._make_linear(gate)
                # A substitution may have changed the first since it was filed.
                elif first < gate and first in self.products and self.sides(first).span() == span:
                    self._equate_twins(first, gate)
                    twins[gate] = first
                else:
                    by_span[span] = gate
                self.settle()
            if len(self.products) == before:
                return twins

    def _make_linear(self, gate: int) -> None:
        a, b, c = self.forget(gate)
        if not a.variables:
            other, is_kept = b, self.uniform(a.constant)
        elif not b.variables:
            other, is_kept = a, self.uniform(b.constant)
        else:
            other, is_kept = a, not self.uniform(a.constant ^ b.constant)
        self.constrain(c ^ other if is_kept else c)

    def _equate_twins(self, first: int, second: int) -> None:
        """Two products with the same span differ by a linear function of the first's a and b."""
        a, b, c = self.sides(first)
        *factors, result = self.forget(second)

        def second_at(u: bool, v: bool) -> bool:
            """The second product where a is u and b is v."""
            values = []
            for factor in factors:
                for parity, value in ((a, u), (b, v), (a ^ b, u != v)):
                    if parity.variables == factor.variables:
                        values.append(value != self.uniform(parity.constant ^ factor.constant))
            return all(values)

        at_zero = second_at(False, False)
        difference = (c ^ result).plus(ONE if at_zero else 0)
        if second_at(True, False) != at_zero:
            difference ^= a
        if second_at(False, True) != at_zero:
            difference ^= b
        self.constrain(difference)
