"""Two more exact ways to sum out a variable, for sums whose terms make up Toffolis.

They show that a Logical-And of four T states is a Toffoli onto 0, and that a measurement can undo
it. Both act on a *direction*: a set of variables that flip together, and change no open row.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import combinations
from operator import xor
from random import Random

from ftcompile.checks.symbolic.paths import ONE, Parity, PathSum
from ftcompile.support.masks import dependencies

_NEARBY_TERMS = 8
"""Three of the four terms on a Toffoli's target are looked for among so many that are in a row."""


def simplify(paths: PathSum, random: Random | None = None) -> None:
    """Settle the sum, and apply both rules until neither finds anything, in any `random` order."""
    paths.settle()
    while paths.terms and not paths.is_zero:
        # A rewriting that cancels nothing may spoil a later cancellation, so it comes last.
        if not (
            sum_out_targets(paths, only_gains=True)
            or sum_out_linear_directions(paths, random)
            or sum_out_targets(paths, only_gains=False)
        ):
            return
        paths.rewritten = True


def sum_out_linear_directions(paths: PathSum, random: Random | None = None) -> bool:
    """Sum along each direction in which the T phases change only by a sign that is a parity.

    A Toffoli and a later one on the same controls have such a direction: both targets at once.
    """
    shared = [variable for variable, rows in paths.uses.items() if len(rows) > 1]
    if random is not None:
        random.shuffle(shared)
    directions = list(_linear_directions(paths, shared))
    if not directions:
        return False
    for variable, rows in paths.uses.items():
        # This shift takes up what differs between the lanes.
        constant = next(paths.constants[row] for row in rows if len(paths.rows[row]) == 1)
        if constant:
            paths.substitute(variable, Parity({variable}, constant))
    for pivot, others in directions:
        align(paths, pivot, others)
    freed = [_free_from_terms(paths, pivot) for pivot, _ in directions]
    paths.settle()
    return any(freed)


def _linear_directions(paths: PathSum, shared: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Those in which the outer squares of the terms that flip cancel, found through a hash.

    Each is a variable that is in no other direction, and the rest of its variables.
    """
    width = 3 * len(shared) + 64
    random = Random(0)
    paths.charge(len(shared) ** 2 * (2 + width // 2000))
    masks: dict[int, int] = defaultdict(lambda: random.getrandbits(2 * width))
    hashes = {}
    for row in {row for variable in shared for row in paths.uses[variable]}:
        paths.charge((4 + width // 200) * len(paths.rows[row]) + 100)
        if row in paths.terms:
            halves = reduce(xor, map(masks.__getitem__, paths.rows[row]))
            hashes[row] = halves & halves >> width
        else:
            hashes[row] = random.getrandbits(width)
    vectors = (reduce(xor, map(hashes.__getitem__, paths.uses[variable])) for variable in shared)
    for place, earlier in dependencies(vectors):
        yield shared[place], [shared[other] for other in earlier]


def align(paths: PathSum, pivot: int, others: list[int]) -> None:
    """Change variables so that flipping the pivot alone flips what it and the others did."""
    for other in others:
        paths.substitute(other, Parity({other, pivot}))
    paths.unsettle([pivot, *others])


def _free_from_terms(paths: PathSum, pivot: int) -> bool:
    """With u the rest of each of its n terms, the pivot x has the phase i^(x (n/2 − sum of u))."""
    rows = sorted(paths.uses[pivot])
    if len(rows) % 2 or not paths.terms.keys() >= set(rows):
        return False
    rests = [paths.parity(row) ^ Parity({pivot}) for row in rows]
    total = PathSum()
    for variable in set().union(*(rest.variables for rest in rests)):
        total.edges[variable] = set()
        total.signs[variable] = 0
    for rest in rests:
        total.s(rest)
    paths.charge(total.work)
    if total.quarters or any(total.edges.values()):
        return False
    for row, rest in zip(rows, rests, strict=True):
        gate = paths.terms[row]
        paths.pop_row(row)
        paths.t(rest, gate)
    # Count n/2 − sum of the constants of u, modulo 4, in each lane.
    half = len(rows) // 2
    low = ONE if half & 1 else 0
    high = ONE if half & 2 else 0
    for rest in rests:
        high ^= ~low & rest.constant  # The borrow.
        low ^= rest.constant
    odd = {variable for variable, sign in total.signs.items() if paths.uniform(sign)}
    paths.cz(Parity({pivot}), Parity(odd, high))
    if paths.uniform(low):
        paths.s(Parity({pivot}))
    return True


def sum_out_targets(paths: PathSum, *, only_gains: bool) -> bool:
    """Sum out each x that has the terms x, x + a, x + b and x + a + b, and an odd power of i.

    It leaves a CCZ on a, b and the parity that x has edges to.
    """
    found = False
    candidates = list(dict.fromkeys(_planes(paths)))
    while True:
        before = len(paths.edges)
        candidates = [rows for rows in candidates if not _sum_out_target(paths, rows, only_gains)]
        if len(paths.edges) == before:
            return found
        found = True
        # One cancellation often frees its neighbour, before it or after it.
        candidates = [rows for rows in reversed(candidates) if paths.terms.keys() >= rows]


def _planes(paths: PathSum) -> Iterator[frozenset[int]]:
    """Sets of four terms whose parities add up to a constant, if they lie near each other."""
    random = Random(0)
    masks: dict[int, int] = defaultdict(lambda: random.getrandbits(60))
    hashes = {
        row: reduce(xor, map(masks.__getitem__, paths.rows[row]))
        for row in paths.terms
        if any(len(paths.uses[variable]) > 1 for variable in paths.rows[row])
    }
    rows = list(hashes)
    by_hash = {value: row for row, value in hashes.items()}
    for place, row in enumerate(rows):
        groups = [rows[place + 1 : place + _NEARBY_TERMS]]
        if len(paths.rows[row]) > 1:
            groups.append(_sharing_variables(paths, row))
        for group in groups:
            paths.charge(2 * len(group) ** 2 + 100)
            for second, third in combinations(group, 2):
                fourth = by_hash.get(hashes[row] ^ hashes[second] ^ hashes[third])
                if fourth is not None:
                    yield frozenset((row, second, third, fourth))


def _sharing_variables(paths: PathSum, row: int) -> list[int]:
    """Some terms that share a variable with this one, from the least used variables."""
    near: dict[int, None] = {}
    for rows in sorted(map(paths.uses.__getitem__, paths.rows[row]), key=len):
        if len(near) + len(rows) > 2 * _NEARBY_TERMS:
            break
        near.update(dict.fromkeys(rows))
    return [other for other in near if other != row and other in paths.terms]


def _sum_out_target(paths: PathSum, rows: frozenset[int], only_gains: bool) -> bool:
    """Try one set of four terms. With `only_gains`, the new terms must cancel others."""
    paths.charge(200)
    if not paths.terms.keys() >= rows:
        return False
    direction = [next(iter(paths.rows[row])) for row in rows if len(paths.rows[row]) == 1]
    if not direction or reduce(xor, map(paths.uses.__getitem__, direction)) != rows:
        return False
    closure = reduce(xor, map(paths.parity, rows))
    quarter = len(paths.quarters.intersection(direction)) % 2
    if closure.variables or quarter == closure.constant & 1:
        return False
    flip = 0 if paths.uniform(closure.constant) else ONE
    pivot, *others = direction
    align(paths, pivot, others)
    order = sorted(rows)
    first, second, third, _ = order
    paths.substitute(pivot, Parity(set(paths.rows[first]), paths.constants[first]))
    a, b = (paths.parity(row) ^ paths.parity(first) for row in (second, third))
    shifts = (set[int](), a.variables, b.variables, (a ^ b).variables)
    made = [paths.edges[pivot] ^ shift for shift in shifts]
    if only_gains and all(made) and not all(map(paths.has_term, made)):
        paths.settle()
        return False
    gate = paths.terms[first]
    for row in order:
        paths.pop_row(row)
    partner, _ = paths.pop_variable(pivot)
    paths.ccz(a.plus(flip), b.plus(flip), partner.plus(flip), gate)
    paths.s(partner.plus(ONE))
    paths.weight += 1
    paths.settle()
    return True
