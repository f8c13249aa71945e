"""The cost formulas behind the tables of Wang, Baksi and Chattopadhyay (2023).

They are here to be set beside counted circuits. Nothing else in ftcompile uses them. As in the
paper, log is ⌊log₂⌋ and w counts one bits. docs/results/paper.md says where they part from
the circuits.

For ρ < 3 group carries, the term ⌊log(ρ/3)⌋ of the T-depth is negative.
"""

from collections.abc import Callable
from typing import NamedTuple

from ftcompile.errors import InputError


class Cost(NamedTuple):
    """What a formula gives."""

    t_count: int
    t_depth: int
    qubits: int


def _log(x: int) -> int:
    return x.bit_length() - 1


def _tree_depth(x: int) -> int:
    """⌊log x⌋ + ⌊log(x/3)⌋, whose second term is negative below 3."""
    return _log(x) + _log(4 * x // 3) - 2


def _savings(x: int) -> int:
    """w(x) + ⌊log x⌋, by which a Brent-Kung tree falls short of 2x − 1 nodes."""
    return x.bit_count() + _log(x)


def published_steps(n: int, r: int) -> list[Cost]:
    """The paper's cost of each step of the in-place diamond adder; `qubits` are those it adds."""
    if not 3 <= r < n:
        raise InputError(f"the paper's formulas need 3 <= r < n, not n={n} and r={r}")
    lower = (n - 1) // r
    top = n - lower * r
    nodes = 2 * lower - 1 - _savings(lower)
    return [
        Cost(7 * (n - top), 3, 3 * n - top),
        Cost(lower * (7 + 4 * (2 * r - 3)), r + 4 + _log(r - 2), lower * (r - 1)),
        Cost(14 * nodes, 3 * (_tree_depth(lower) + 2), nodes),
        Cost(7 * nodes, 3 * (_tree_depth(lower) + 1), 0),
        Cost(0, 0, 0),
        Cost(7 * lower, 3, 0),
        Cost(4 * (n - lower - 1), r, top - 1 + (r - 2) * lower),
    ]


def published(n: int, r: int, variant: str = "diamond", out_of_place: bool = False) -> Cost:
    """The higher-radix adder's cost.

    The in-place diamond is the paper's three overall equations. The others are not printed: they
    are what the authors' scripts compute (github.com/Siyi-06/Quantum_higher_radix_adder).

    >>> published(1024, 15).t_count
    21923
    """
    tree_products = published_steps(n, r)[3]
    m = -(-n // r)  # ⌈n/r⌉, the number of groups.
    saved = _savings(m - 1)
    depth = _tree_depth(m - 1)
    fan_in = _log(r - 2) + 1
    shared = 7 * ((n - 1) % r) + 21 * saved
    if variant == "diamond":
        t_count = (8 * r + 40) * m + 11 * n - 72 - 8 * r - shared
        t_depth = 6 * (depth + 4) + _log(r - 2) + 2 * r - 5
        qubits = 3 * n - 1 - 2 * r + (2 * r - 1) * m - saved
    else:
        if variant == "star":
            t_count = (35 * r - 7) * m + 21 * n
            t_depth = 9 * r + 14
        else:
            t_count = (35 * r + 3) * m + 11 * n
            t_depth = 7 * r + 17
        t_count -= shared + 35 + 35 * r
        t_depth += 6 * depth + 6 * fan_in
        qubits = 3 * n + (r + 1) * m - saved - 3 - r
    if out_of_place:
        t_count -= tree_products.t_count
        t_depth -= tree_products.t_depth
        if variant != "diamond":
            t_count -= 7 * (m - 1) * (2 * r - 3)
            t_depth -= 3 * r + 3 * fan_in - 3
        if variant == "star":
            t_count -= 7 * (n - m)
            t_depth -= 3 * r - 3
    return Cost(t_count, t_depth, qubits)


def tabulated_radix(n: int, metric: str, variant: str, out_of_place: bool) -> int:
    """The radix behind a cell of the paper's tables. Each metric has its own."""
    if out_of_place and metric != "qubits":
        return n // 2 if metric == "t_count" else 3
    return min(range(3, min(n, 16)), key=lambda r: getattr(published(n, r, variant), metric))


def _draper_in_place(n: int, diamond: bool) -> Cost:
    if diamond:
        t_count = 50 * n - 11 * _savings(n) - 21 * _savings(n - 1) - 39
        t_depth = 15
    else:
        t_count = 70 * n - 21 * _savings(n) - 21 * _savings(n - 1) - 49
        t_depth = 24
    t_depth += 3 * _tree_depth(n) + 3 * _tree_depth(n - 1)
    return Cost(t_count, t_depth, 4 * n - _savings(n))


def _draper_out_of_place(n: int, diamond: bool) -> Cost:
    qubits = 4 * n + 1 - _savings(n)
    if diamond:
        return Cost(25 * n - 11 * _savings(n) - 7, 7 + 3 * _tree_depth(n), qubits)
    return Cost(35 * n - 21 * _savings(n) - 7, 12 + 3 * _tree_depth(n), qubits)


BASELINES: dict[str, Callable[[int], Cost]] = {
    "vbe": lambda n: Cost(28 * n - 14, 12 * n - 6, 3 * n + 1),
    "vbe:logical_and=true": lambda n: Cost(8 * n + 6, 3 * n + 4, 3 * n + 1),
    "cuccaro": lambda n: Cost(14 * n - 7, 6 * n - 3, 2 * n + 2),
    "cuccaro:logical_and=true": lambda n: Cost(4 * n + 3, n + 2, 2 * n + 2),
    "draper": lambda n: _draper_in_place(n, diamond=False),
    "draper:logical_and=true": lambda n: _draper_in_place(n, diamond=True),
    "draper:out_of_place=true": lambda n: _draper_out_of_place(n, diamond=False),
    "draper:logical_and=true,out_of_place=true": lambda n: _draper_out_of_place(n, diamond=True),
    "takahashi-lookahead": lambda n: Cost(196 * n, 90 * _log(n), 2 * n + 3 * n // _log(n)),
    "takahashi-ripple": lambda n: Cost(14 * n - 7, 6 * n - 3, 2 * n + 1),
    "takahashi-ripple:logical_and=true": lambda n: Cost(4 * n + 3, n + 3, 2 * n + 1),
    "takahashi-combined": lambda n: Cost(49 * n, 54 * _log(n), 2 * n + 3 * n // _log(n)),
    "gidney": lambda n: Cost(4 * n - 4, n, 3 * n - 1),
}
"""The paper's formula for each baseline, by spec. All but Gidney's include a carry out."""
