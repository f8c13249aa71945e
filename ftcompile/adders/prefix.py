"""The shapes of the classical parallel-prefix networks.

A network is a list of levels. In a level, each node (high, low) extends the span that ends at
position `high` down over the span that ends at `low`. At the end every span starts at position 0.
"""

from collections.abc import Callable

Level = list[tuple[int, int]]


def _strides(size: int) -> list[int]:
    """The powers of two below `size`."""
    return [1 << level for level in range(max(size - 1, 0).bit_length())]


def brent_kung(size: int) -> list[Level]:
    """A tree up and a tree down: the fewest nodes, at twice the depth (Brent and Kung 1982).

    >>> brent_kung(4)
    [[(1, 0), (3, 2)], [(3, 1)], [(2, 1)]]
    """
    up = [[(i, i - d) for i in range(2 * d - 1, size, 2 * d)] for d in _strides(size)]
    down = [[(i, i - d) for i in range(3 * d - 1, size, 2 * d)] for d in _strides(size)]
    return [level for level in up + down[::-1] if level]


def sklansky(size: int) -> list[Level]:
    """Halves joined by one node with a wide fan-out: the least depth (Sklansky 1960).

    >>> sklansky(4)
    [[(1, 0), (3, 2)], [(2, 1), (3, 1)]]
    """
    return [[(i, i // d * d - 1) for i in range(size) if i & d] for d in _strides(size)]


def kogge_stone(size: int) -> list[Level]:
    """Every span doubles in every level: the least depth and fan-out (Kogge and Stone 1973).

    >>> kogge_stone(4)
    [[(1, 0), (2, 1), (3, 2)], [(2, 0), (3, 1)]]
    """
    return [[(i, i - d) for i in range(d, size)] for d in _strides(size)]


def ladner_fischer(size: int) -> list[Level]:
    """Sklansky's network on every second position (Ladner and Fischer 1980)."""
    return _on_odd_positions(sklansky, size)


def han_carlson(size: int) -> list[Level]:
    """Kogge and Stone's network on every second position (Han and Carlson 1987)."""
    return _on_odd_positions(kogge_stone, size)


def _on_odd_positions(network: Callable[[int], list[Level]], size: int) -> list[Level]:
    """Join neighbours, run the network on those pairs, and then finish the even positions."""
    first = [(i, i - 1) for i in range(1, size, 2)]
    inner = [[(2 * high + 1, 2 * low + 1) for high, low in level] for level in network(size // 2)]
    last = [(i, i - 1) for i in range(2, size, 2)]
    return [level for level in (first, *inner, last) if level]


NETWORKS = {
    "brent-kung": brent_kung,
    "sklansky": sklansky,
    "kogge-stone": kogge_stone,
    "ladner-fischer": ladner_fischer,
    "han-carlson": han_carlson,
}


def needed_products(levels: list[Level]) -> list[Level]:
    """The nodes of each level whose propagate product a later node reads."""
    read: set[int] = set()
    needed = []
    for level in reversed(levels):
        products = [(high, low) for high, low in level if high in read]
        read |= {high for high, _ in level} | {low for _, low in products}
        needed.append(products)
    return needed[::-1]
