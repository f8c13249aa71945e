"""Routes that may cross what is already there, at a price. networkx finds them."""

from typing import Any, NamedTuple

import networkx as nx

from ftcompile.compiler.improving.draft import NOBODY, Draft
from ftcompile.compiler.improving.prices import Price
from ftcompile.compiler.scheduling.routing import Box


class PricedRoute(NamedTuple):
    cost: float
    route: tuple[int, ...]


def cheapest_route(
    draft: Draft, box: Box, merge: int, step: int, price: Price, limit: float
) -> PricedRoute | None:
    """A tree that joins a merge's patches in a step, within a box. None if it passes the limit.

    A tile costs 1, and running into a holder costs its `price` more. Each patch in turn, the
    nearest first, takes its cheapest path to the tree so far.
    """
    stride = draft.chip.stride
    offset, inside = box.offset, box.mask
    holders = draft.holders
    first = step * draft.size
    terminals = draft.terminals(merge)
    # By the tile of a patch: how far the numbers of its two ports are from its own.
    hops = {tile: 1 if axis else stride for tile, axis in terminals}
    root, *others = hops
    tree: dict[int, None] = {}
    paid = {NOBODY}
    top, left = bottom, right = divmod(root, stride)

    def weight(source: int, tile: int, _: Any) -> float | None:
        """None forbids an edge. A path ends at the root, and runs through the tree for free."""
        if source in hops and abs(tile - source) != hops[source]:
            return None
        if tile in tree:
            return 0
        if source in tree and tile != root:
            return None
        if tile in hops:
            is_port = tile == root and abs(tile - source) == hops[root] and source not in hops
            return 0 if is_port and (source in tree or not tree) else None
        if tile < offset or not inside >> (tile - offset) & 1:
            return None
        holder = holders[first + tile]
        if holder in paid or holder == holders[first + source]:
            return 1
        return None if draft.is_fixed(holder) else 1 + price(holder)

    def least_left(tile: int, _: int) -> int:
        """The tiles between this one and the box round the tree. It is never too many."""
        row, column = divmod(tile, stride)
        gap = max(top - row, row - bottom, 0) + max(left - column, column - right, 0)
        return gap - 1 if gap else 0

    cost = 0.0
    while others:
        start = min(others, key=lambda tile: least_left(tile, root))
        others.remove(start)
        try:
            path = nx.astar_path(
                draft.chip.graph, start, root, least_left, weight, cutoff=limit - cost
            )
        except nx.NetworkXNoPath:
            return None
        for tile in path[1:-1]:
            if tile in tree:
                break
            tree[tile] = None
            holder = holders[first + tile]
            cost += 1 if holder in paid else 1 + price(holder)
            paid.add(holder)
            row, column = divmod(tile, stride)
            top, bottom = min(top, row), max(bottom, row)
            left, right = min(left, column), max(right, column)
    return PricedRoute(cost, tuple(tree))
