"""Another tile for a short-lived patch. Bit masks tell which tiles its merges can reach."""

from math import inf
from typing import NamedTuple

from ftcompile.compiler.improving.draft import Draft
from ftcompile.compiler.improving.prices import Price
from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL
from ftcompile.compiler.scheduling.board import PAULIS, axis_showing
from ftcompile.compiler.scheduling.routing import Box, Router
from ftcompile.support.masks import members

# Tuned as the constants of `prices` were.
_REACH = 2
"""Tiles by which a route may grow to reach the patch."""
_TILES_TRIED = 6
"""The most promising tiles, for which the patch's merges are routed on trial."""
_CORRIDOR_COST = 1
"""For each step in which the patch stands on the corridor."""
_BLOCKED_COST = 10
"""For a merge that would find no free route."""


class Relocation(NamedTuple):
    cost: float
    tile: int
    z_axis: int


class _Approach(NamedTuple):
    """One merge of the patch, without that patch. The masks are those of the box."""

    merge: int
    pauli: int
    """What it measures on the patch."""
    patches: int
    ports: list[int]
    """These two are for its other patches."""
    free: int
    """With its own route."""
    reached: list[int]
    """By the length of a branch: the tiles that it can lead through."""


def relocation(
    draft: Draft, router: Router, patch: int, price: Price, limit: float
) -> Relocation | None:
    """The best of the tiles near a ripped-up patch's routes, if it costs less than the limit."""
    chip = draft.chip
    merges = draft.events.merges[patch]
    around = [tile for merge in merges for tile, _ in draft.terminals(merge)]
    around += [tile for merge in merges for tile in draft.routes[merge]]
    box = router.box(around, _REACH)
    approaches = [_approach(draft, router, box, merge, patch) for merge in merges]
    near = 0
    for approach in approaches:
        near |= approach.reached[-1] | chip.spread(approach.reached[-1])
    near &= box.mask & (chip.usable_mask >> box.offset) & ~box.bit(draft.tiles[patch])

    start, end = draft.span(patch)
    candidates = []
    for index in members(near):
        holders = draft.on_tile(box.offset + index, start, end).difference(merges)
        cost = rent(draft, holders, price)
        if not box.parking >> index & 1:
            cost += _CORRIDOR_COST * (end - start)
        if cost < limit:
            beside = 1 << index | chip.spread(1 << index)
            guess = cost + sum([_branch_length(approach, beside) for approach in approaches])
            candidates.append((guess, cost, index))

    best = None
    for guess, cost, index in sorted(candidates)[:_TILES_TRIED]:
        if guess - 2 * len(merges) >= limit:
            break
        for z_axis in (VERTICAL, HORIZONTAL):
            total = cost
            for approach in approaches:
                total += _rerouting_cost(draft, router, box, approach, 1 << index, z_axis, price)
                if total >= limit + _REACH:
                    break
            if total < limit:
                limit = total
                best = Relocation(total, box.offset + index, z_axis)
    return best


def rent(draft: Draft, holders: set[int], price: Price) -> float:
    """The price of ripping up some holders, which is infinite if one keeps its tile."""
    if any(map(draft.is_fixed, holders)):
        return inf
    return sum(map(price, holders))


def _approach(draft: Draft, router: Router, box: Box, merge: int, patch: int) -> _Approach:
    chip = draft.chip
    operands = draft.events.operands(merge)
    position = [operand.patch for operand in operands].index(patch)
    terminals = draft.terminals(merge)
    del terminals[position]
    ports = [chip.across(box.bit(tile), axis) for tile, axis in terminals]
    route = sum(map(box.bit, draft.routes[merge]))
    free = draft.free(box, draft.steps[merge])
    if merge not in draft.ripped_up:
        free |= route

    longest = _REACH
    if len(ports) == 1:  # All of its route is the branch.
        reached = [ports[0]]
        longest += route.bit_count()
    else:
        reached = [router.trimmed(route, ports)]
    tiles = reached[0] & (free | route)
    for _ in range(longest):
        tiles |= chip.spread(tiles) & free
        reached.append(tiles)
    patches = sum([box.bit(tile) for tile, _ in terminals])
    pauli = PAULIS.index(operands[position].pauli)
    return _Approach(merge, pauli, patches, ports, free & ~patches, reached)


def _branch_length(approach: _Approach, goals: int) -> float:
    for length, tiles in enumerate(approach.reached, 1):
        if tiles & goals:
            return length
    return _BLOCKED_COST


def _rerouting_cost(
    draft: Draft,
    router: Router,
    box: Box,
    approach: _Approach,
    tile: int,
    z_axis: int,
    price: Price,
) -> float:
    """By how much a merge gets dearer with the patch on a tile, which is a mask."""
    old_length = len(draft.routes[approach.merge])
    own_ports = draft.chip.across(tile, axis_showing(z_axis, approach.pauli))
    faced = [pair for pair in approach.ports if pair & tile]
    if faced and len(approach.ports) == 1 and own_ports & approach.patches:
        return -old_length / 2
    route = router.tree(box, approach.free & ~tile, [own_ports, *approach.ports])
    if route:
        return 1 + route.bit_count() - old_length
    corridor = (draft.chip.usable_mask >> box.offset) & ~box.parking & ~tile
    if not all(pair & corridor for pair in [own_ports, *faced]):
        return inf  # A patch might be walled in for good.
    return _BLOCKED_COST + price(approach.merge)
