"""The inner product of two operators, where their T phases cancel or few are left."""

import math
from collections import Counter
from collections.abc import Container
from random import Random
from typing import NamedTuple

from ftcompile.checks.symbolic.operators import Operator
from ftcompile.checks.symbolic.parts import parts, size_of
from ftcompile.checks.symbolic.paths import ONE, PathSum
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


def join(paths: PathSum, first: Operator, second: Operator) -> None:
    """Make an empty sum into ⟨first|second⟩, not yet settled."""
    left = paths.absorb(first.paths, conjugate=True)
    right = paths.absorb(second.paths, conjugate=False)
    pairs = [(left[a], right[b]) for a, b in zip(first.legs, second.legs, strict=True)]
    for a, b in pairs:
        paths.constrain(paths.parity(a) ^ paths.parity(b))
    for pair in pairs:
        for row in pair:
            paths.pop_row(row)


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


def open_shared_terms(
    first: Operator, second: Operator, gates: Container[int | None]
) -> tuple[Operator, Operator]:
    """Copies of both with more legs: the term that each has for one of `gates`, if it is alone.

    Operators that are equal with more legs are equal without them, so a wrong pairing can do no
    harm. The legs let T phases cancel between two layers of measurements, which hide them from
    both the inputs and the outputs.
    """
    lone = [_lone_terms(operator.paths, gates) for operator in (first, second)]
    shared = sorted(lone[0].keys() & lone[1].keys())
    opened = []
    for operator, rows in zip((first, second), lone, strict=True):
        paths = operator.paths
        legs = list(operator.legs)
        for gate in shared:
            # T of x is T of its complement times S. The power of i says which of the two this is.
            parity = paths.parity(rows[gate])
            if parity.variables <= paths.quarters:
                parity = parity.plus(ONE)
            legs.append(paths.add_row(parity))
        copy = PathSum()
        names = copy.absorb(paths, conjugate=False)
        opened.append(Operator(copy, [names[leg] for leg in legs]))
        for leg in legs[len(operator.legs) :]:
            paths.pop_row(leg)
    return opened[0], opened[1]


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
