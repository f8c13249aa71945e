"""Guess the signs by which a layout and its circuit differ where their products do not hold.

A layout's And is the circuit's times a *null phase*: a sign that is 1 wherever c = a·b. Which one
depends on the outcomes. It must be taken off before the product is forgotten.

With those taken off, flipping a variable that only the products depend on changes the overlap only
by a sign that is a parity of paths which are not yet paired. That is a linear system.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from itertools import count

from ftcompile.checks.symbolic.paths import Parity, PathSum
from ftcompile.checks.symbolic.products import ProductSum
from ftcompile.checks.symbolic.toffolis import align
from ftcompile.support import masks

_SIGN = 0
"""No variable has this name, so an edge to it can stand for a variable's sign."""

_Edge = tuple[int, int]


def find_null_phases(paths: ProductSum, paired: Collection[int]) -> dict[int, list[int]]:
    """The numbers of the null phases of those `paired` products that the rest does not wait for."""
    gates = list(paired)
    while True:
        free = _free_variables(paths, gates)
        done = [gate for gate in gates if free & paths.rows[paths.products[gate][2]]]
        if len(done) == len(gates):
            break
        gates = done
    idle = _idle_variables(paths, gates, free)

    def telling(edges: Iterable[_Edge]) -> list[_Edge]:
        return [edge for edge in edges if free.issuperset(edge) or not idle.isdisjoint(edge)]

    choices = []
    vectors = []
    for gate in gates:
        for number, phase in enumerate(paths.sides(gate).null_phases()):
            choices.append((gate, number))
            vectors.append(telling(_edges_of(*phase)))
    present = {_edge(variable, other) for variable in free for other in paths.edges[variable]}
    present |= {(_SIGN, variable) for variable in free if paths.signs[variable] & 1}
    sums = dict(dependencies(paths, [*vectors, telling(present)]))
    if len(vectors) not in sums:
        return {}
    found: dict[int, list[int]] = {gate: [] for gate in gates}
    for place in sums[len(vectors)]:
        gate, number = choices[place]
        found[gate].append(number)
    return found


def _free_variables(paths: ProductSum, gates: Sequence[int]) -> set[int]:
    """Change variables so that as many as can be are only in the rows of these products."""
    rows = {row for gate in gates for row in paths.products[gate]}
    variables = sorted({variable for row in rows for variable in paths.rows[row]})
    free = set()
    for variable in variables:
        others = paths.uses[variable] - rows
        if others:
            _make_alone(paths, variable, others)
        else:
            free.add(variable)
    for variable in sorted(free):
        _make_alone(paths, variable, paths.uses[variable])
    paths.unsettle(variables)
    return free


def _make_alone(paths: PathSum, variable: int, rows: Collection[int]) -> None:
    paths.charge(len(rows) + 100)
    shortest = min((paths.rows[row] for row in rows), key=len)
    if len(shortest) > 1:
        paths.substitute(variable, Parity(set(shortest)))


def _idle_variables(paths: ProductSum, gates: Sequence[int], free: set[int]) -> set[int]:
    """Change the free variables so that as many as can be have edges only to what is paired."""
    paired = [paths.rows[row] - free for gate in gates for row in paths.products[gate]]
    variables = sorted(free)
    vectors = [*paired, *(paths.edges[variable] - free for variable in variables)]
    idle = set()
    for place, earlier in list(dependencies(paths, vectors)):
        if place >= len(paired):
            others = [variables[k - len(paired)] for k in earlier if k >= len(paired)]
            align(paths, variables[place - len(paired)], others)
            idle.add(variables[place - len(paired)])
    return idle


def _edge(first: int, second: int) -> _Edge:
    if first == second:
        return _SIGN, first
    return min(first, second), max(first, second)


def _edges_of(p: Parity, q: Parity, r: Parity) -> set[_Edge]:
    """The edges and signs of (−1)^(pq + r) in lane 0."""
    edges = {(_SIGN, variable) for variable in r.variables}
    for first in p.variables:
        edges ^= {_edge(first, second) for second in q.variables}
    for side, other in ((p, q), (q, p)):
        if other.constant & 1:
            edges ^= {(_SIGN, variable) for variable in side.variables}
    return edges


def dependencies(
    paths: PathSum, vectors: Sequence[Collection[Hashable]]
) -> Iterator[tuple[int, list[int]]]:
    """The place of each set that is an xor of earlier ones, and the places of those."""
    digits: dict[Hashable, int] = defaultdict(count().__next__)
    as_masks = []
    for place, members in enumerate(vectors):
        paths.charge(20 * len(members) + place + 100)
        as_masks.append(sum(1 << digits[member] for member in members))
    return masks.dependencies(as_masks)
