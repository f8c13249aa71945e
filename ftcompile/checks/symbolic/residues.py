"""Add up what the rules leave of a sum over paths, exactly, modulo a prime.

Two oracles that mark different keys of 40 bits overlap to within 4e-12 of the whole, and nothing
in their sum cancels. But it is a chain, so its variables can be summed out one at a time in small
tables. Modulo a prime that is exact, and two numbers whose residues differ are different.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftcompile.checks.replay.algebra import combinations
from ftcompile.checks.symbolic.paths import PathSum

PRIME = 998_244_353
"""It is 1 modulo 8, so it has an ω, and the product of two residues fits 64 bits."""
_OMEGA = pow(3, (PRIME - 1) // 8, PRIME)  # 3 generates the residues.
_POWERS = np.array([[pow(_OMEGA, k, PRIME), pow(_OMEGA, -k, PRIME)] for k in range(8)])
"""Each power of ω, and its conjugate."""
_MAX_TABLE_VARIABLES = 18


class _Table(NamedTuple):
    """An axis for each of the sorted `variables`, and a last one for a value and its conjugate."""

    variables: list[int]
    values: NDArray[np.int64]


def squared_residue(paths: PathSum) -> int | None:
    """|value|² of a sum with no open row, in lane 0, modulo `PRIME`. None if it is too tangled."""
    if paths.is_zero:
        return 0
    order = _elimination_order(paths)
    if order is None:
        return None
    turn = {variable: place for place, variable in enumerate(order)}
    # Each table waits for the first of its variables to be summed out.
    waiting = defaultdict(list)
    for table in _tables(paths):
        waiting[min(table.variables, key=turn.__getitem__)].append(table)
    result = pow(2, paths.weight, PRIME)
    for variable in order:
        table = _sum_out(variable, waiting.pop(variable), paths)
        if table.variables:
            waiting[min(table.variables, key=turn.__getitem__)].append(table)
        else:
            value, conjugate = table.values.tolist()
            result = result * value * conjugate % PRIME
    return result


def _elimination_order(paths: PathSum) -> list[int] | None:
    """Greedily, the variable with the fewest neighbours, which then all become neighbours."""
    near = {}
    for variable, neighbours in paths.edges.items():
        rows = (paths.rows[row] for row in paths.uses[variable])
        near[variable] = neighbours.union(*rows) - {variable}
    order = []
    while near:
        paths.charge(2 * len(near) + 200)
        variable = min(near, key=lambda each: len(near[each]))
        neighbours = near.pop(variable)
        if len(neighbours) >= _MAX_TABLE_VARIABLES:
            return None
        for other in neighbours:
            near[other] |= neighbours
            near[other] -= {variable, other}
        order.append(variable)
    return order


def _tables(paths: PathSum) -> list[_Table]:
    """The factors of the sum: one for each variable, edge and term."""
    tables = []
    for variable, neighbours in paths.edges.items():
        eighths = 2 * (variable in paths.quarters) + 4 * (paths.signs[variable] & 1)
        tables.append(_Table([variable], _POWERS[[0, eighths]]))
        for other in neighbours:
            if other > variable:
                tables.append(_Table([variable, other], _POWERS[np.array([[0, 0], [0, 4]])]))
    for row in paths.terms:
        width = len(paths.rows[row])
        parities = combinations([1] * width) ^ paths.constants[row] & 1
        tables.append(_Table(sorted(paths.rows[row]), _POWERS[parities.reshape([2] * width)]))
    return tables


def _sum_out(variable: int, tables: list[_Table], paths: PathSum) -> _Table:
    """Multiply the tables, and add up the two values of the variable."""
    variables = sorted({each for table in tables for each in table.variables})
    paths.charge(len(tables) * ((1 << len(variables)) // 2 + 200))
    product = np.ones([2] * (len(variables) + 1), np.int64)
    for table in tables:
        shape = [2 if each in table.variables else 1 for each in variables]
        product = product * table.values.reshape(*shape, 2) % PRIME
    total = product.sum(variables.index(variable)) % PRIME
    variables.remove(variable)
    return _Table(variables, total)
