"""The inner product of two operators, where their T phases cancel or few are left."""

import math
from collections import Counter
from collections.abc import Container, Sequence
from random import Random
from typing import NamedTuple

from ftcompile.checks.symbolic.operators import Operator
from ftcompile.checks.symbolic.parts import parts, size_of
from ftcompile.checks.symbolic.paths import ONE, Parity, PathSum
from ftcompile.checks.symbolic.toffolis import simplify

_ORDERS = 5


class Overlap(NamedTuple):
    """The base-2 logarithm of |⟨first|second⟩|², or None if it is not known."""

    size: float | None
    lanes_agree: bool
    work: int


def overlap(first: Operator, second: Operator, max_work: float) -> Overlap:
    """Join the legs of the two, and sum over everything.

    The rules for Toffolis can run into a dead end, so they are tried in several orders.
    """
    work = 0
    for order in range(_ORDERS):
        paths = PathSum(max_work - work)
        size, lanes_agree, more = _attempt(paths, first, second, order)
        work += more
        if size is not None or not paths.rewritten:
            break
    return Overlap(size, lanes_agree, work)


def join(
    paths: PathSum, first: Operator, second: Operator
) -> tuple[dict[int, int], dict[int, int]]:
    """Make an empty sum into ⟨first|second⟩, not yet settled. Return the new names of each."""
    left = paths.absorb(first.paths, conjugate=True)
    right = paths.absorb(second.paths, conjugate=False)
    pairs = [(left[a], right[b]) for a, b in zip(first.legs, second.legs, strict=True)]
    for theirs, mine in zip(first.inner, second.inner, strict=True):
        pairs.append((paths.add_row(theirs.renamed(left)), paths.add_row(mine.renamed(right))))
    for a, b in pairs:
        paths.constrain(paths.parity(a) ^ paths.parity(b))
    for pair in pairs:
        for row in pair:
            paths.pop_row(row)
    return left, right


def _attempt(paths: PathSum, first: Operator, second: Operator, order: int) -> Overlap:
    join(paths, first, second)
    simplify(paths, Random(order) if order else None)
    if paths.is_zero:
        return Overlap(-math.inf, False, paths.work)
    sizes = [size_of(paths, part) for part in parts(paths, paths.edges)]
    known = paths.weight + sum(size for size in sizes if size is not None)
    # One part that is 0 settles the product, however large the others are.
    is_known = None not in sizes or known == -math.inf
    return Overlap(known if is_known else None, paths.lanes_agree and not sizes, paths.work)


def shared_terms(first: PathSum, second: PathSum, gates: Container[int | None]) -> list[int]:
    """Those of `gates` for which both sums have a term that is alone.

    As inner legs, these let T phases cancel between two layers of measurements, which hide them
    from both the inputs and the outputs.
    """
    return sorted(_lone_terms(first, gates).keys() & _lone_terms(second, gates).keys())


def term_legs(paths: PathSum, gates: Sequence[int], like: PathSum | None = None) -> list[Parity]:
    """An inner leg on the lone term of each gate. Its sign may be that of a sum `like` this."""
    model = like or paths
    lone = _lone_terms(model, set(gates))
    rows = {gate: row for row, gate in paths.terms.items()}
    legs = []
    for gate in gates:
        # T of x is T of its complement times S. The power of i says which of the two this is.
        is_complement = model.rows[lone[gate]] <= model.quarters
        legs.append(paths.parity(rows[gate]).plus(ONE if is_complement else 0))
    return legs


def beside_other_terms(paths: PathSum, gates: Container[int | None]) -> set[int | None]:
    """The gates whose terms have an edge to one that is not for `gates`.

    An And leaves a power of i there, which would give `term_legs` the wrong sign.
    """
    near: set[int] = set()
    for row, gate in paths.terms.items():
        if gate not in gates:
            near.update(*(paths.edges[variable] for variable in paths.rows[row]))
    return {gate for row, gate in paths.terms.items() if not near.isdisjoint(paths.rows[row])}


def _lone_terms(paths: PathSum, gates: Container[int | None]) -> dict[int, int]:
    """By gate, each term that is a variable which is in no other row."""
    counts = Counter(paths.terms.values())
    return {
        gate: row
        for row, gate in paths.terms.items()
        if gate is not None
        and gate in gates
        and counts[gate] == 1
        and all(len(paths.uses[variable]) == 1 for variable in paths.rows[row])
    }
