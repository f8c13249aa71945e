"""Finding a place for each ripped-up holder, at the cost of others if need be.

A merge may take another route or step, and a patch another tile or a shorter life. Each takes what
is cheapest at the present `prices`, and rips up whatever is then in its way.
"""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from ftcompile.compiler.improving.draft import Draft
from ftcompile.compiler.improving.priced_routes import cheapest_route
from ftcompile.compiler.improving.prices import BASE_PRICE, Price, Prices
from ftcompile.compiler.improving.relocation import relocation, rent
from ftcompile.compiler.improving.shifts import shift
from ftcompile.compiler.scheduling.routing import Router
from ftcompile.support.masks import members

# Tuned as the constants of `prices` were.
_CHANGES = (0, -1, 1, -2, 2, -3, 3)
"""The steps by which a merge may move at once."""
_SEARCHES = 2
"""In so many of those steps, the most promising, networkx looks for a route across others."""
_MARGIN = 3
"""Tiles by which a route may stray outside the box round its patches and its old route."""
_TILES_PER_WORK = 8
"""Of the old route, for a search by networkx."""
_PATIENCE = 500
"""The work after which it gives up, if no fewer holders wait than at some time before."""


class _Place(NamedTuple):
    """For a merge: its route, and the events that move, which may include itself."""

    cost: float
    moved: Mapping[int, int]
    route: tuple[int, ...]


class Negotiation:
    """`work` counts what has been tried, in units of about the same time."""

    def __init__(self, draft: Draft, router: Router, prices: Prices) -> None:
        self._draft = draft
        self._router = router
        self._prices = prices
        self._walled_in: set[int] = set()
        """The patches that must leave their tile, since a merge of theirs has no route at all."""
        self.work = 0

    def settle(self, most_work: float) -> bool:
        """Whether every holder found a place. Patches go first, since routes depend on them."""
        draft = self._draft
        fewest = len(draft.ripped_up)
        patience = _PATIENCE
        while draft.ripped_up:
            if len(draft.ripped_up) < fewest:
                fewest = len(draft.ripped_up)
                patience = self.work + _PATIENCE
            if self.work > min(most_work, patience):
                return False
            if draft.waiting_patches:
                self._place_patch(draft.waiting_patches.popleft())
            else:
                self._place_merge(draft.waiting_merges.popleft())
        return True

    def _place_merge(self, merge: int) -> None:
        draft = self._draft
        self.work += 1
        if draft.needs_no_route(merge):
            draft.put_merge(merge, ())
            return
        place = self._cheapest_place(merge, self._prices.paid_by(merge))
        if place is None:
            self._make_room(merge)
            return
        self._move(merge, place.moved)
        in_the_way = draft.on_route(place.route, draft.steps[merge])
        if self._evict(merge, in_the_way):
            draft.put_merge(merge, place.route)
        else:
            draft.waiting_merges.append(merge)

    def _cheapest_place(self, merge: int, price: Price) -> _Place | None:
        """Bit masks find the routes that are free. networkx is asked only if those are dear."""
        draft = self._draft
        router = self._router
        terminals = draft.terminals(merge)
        box = router.box([tile for tile, _ in terminals] + list(draft.routes[merge]), _MARGIN)
        ports = [draft.chip.across(box.bit(tile), axis) for tile, axis in terminals]
        patches = sum([box.bit(tile) for tile, _ in terminals])
        old_route = draft.routes[merge]
        best = _Place(inf, {}, ())
        contested = []
        for change in _CHANGES:
            shifted = shift(draft, merge, change, price, best.cost - len(old_route) / 2)
            if shifted is None:
                continue
            step = draft.steps[merge] + change
            tree = router.tree(box, draft.free(box, step) & ~patches, ports)
            if not tree:
                guess = shifted.cost + sum(map(price, draft.on_route(old_route, step)))
                contested.append((guess, step, shifted))
                continue
            route = tuple([box.offset + tile for tile in members(router.trimmed(tree, ports))])
            if shifted.cost + len(route) < best.cost:
                best = _Place(shifted.cost + len(route), shifted.moved, route)
            if best.cost <= len(old_route):
                break

        searches = 0
        for _, step, shifted in sorted(contested):
            limit = best.cost - shifted.cost
            if limit <= BASE_PRICE + len(old_route) / 2:
                continue
            self.work += len(terminals) + len(old_route) // _TILES_PER_WORK
            found = cheapest_route(draft, box, merge, step, price, limit)
            if found and found.cost < limit:
                best = _Place(shifted.cost + found.cost, shifted.moved, found.route)
            searches += 1
            if searches >= _SEARCHES and best.route:
                break
        return best if best.route else None

    def _make_room(self, merge: int) -> None:
        """For a merge that has no route at any price, move one of its patches, if one can be."""
        draft = self._draft
        events = draft.events
        patches = [operand.patch for operand in events.operands(merge)]
        holders = [events.first_patch + patch for patch in patches if events.movable[patch]]
        if holders:
            holder = min(holders, key=self._prices.paid_by(merge))
            self._walled_in.add(holder)
            self._evict(merge, {holder})
        draft.waiting_merges.append(merge)

    def _place_patch(self, patch: int) -> None:
        draft = self._draft
        self.work += 1
        holder = draft.events.first_patch + patch
        price = self._prices.paid_by(holder)
        tile, z_axis = draft.tiles[patch], draft.z_axes[patch]
        least = inf
        moved: dict[int, int] = {}
        if holder in self._walled_in:
            self._walled_in.remove(holder)
        else:
            least, moved = self._cheapest_stay(patch, price)
        elsewhere = None
        if least > 1:
            self.work += 2
            elsewhere = relocation(draft, self._router, patch, price, least)
        if elsewhere:
            _, tile, z_axis = elsewhere
            for merge in draft.events.merges[patch]:
                draft.rip_up(merge)
                # It goes first, before others take the routes of its trial.
                draft.waiting_merges.remove(merge)
                draft.waiting_merges.appendleft(merge)
        else:
            self._move(holder, moved)
        if self._evict(holder, draft.on_tile(tile, *draft.span(patch))):
            draft.put_patch(patch, tile, z_axis)
        else:
            draft.waiting_patches.append(patch)

    def _cheapest_stay(self, patch: int, price: Price) -> tuple[float, dict[int, int]]:
        """The cost of keeping its tile, and what moves if the patch ends sooner or starts later."""
        draft = self._draft
        tile = draft.tiles[patch]
        start = draft.events.first_patch + patch
        least = rent(draft, draft.on_tile(tile, *draft.span(patch)), price)
        moved: dict[int, int] = {}
        for change in _CHANGES[1:]:
            if least <= 1:
                break
            event = start if change > 0 else draft.events.readouts[patch]
            shifted = shift(draft, event, change, price, least)
            if shifted is None:
                continue
            holders = draft.on_tile(tile, *draft.span(patch, shifted.moved))
            cost = 1 + shifted.cost + rent(draft, holders, price)
            if cost < least:
                least, moved = cost, shifted.moved
        return least, moved

    def _move(self, buyer: int, moved: Mapping[int, int]) -> None:
        draft = self._draft
        waiting = set(draft.ripped_up)
        draft.move(moved)
        for holder in draft.ripped_up - waiting:
            self._prices.raise_after(buyer, holder)

    def _evict(self, buyer: int, holders: set[int]) -> bool:
        """Rip the holders up. False, and none is, if a shift has put a fixed patch among them."""
        for holder in holders:
            self._prices.raise_after(buyer, holder)
        if any(map(self._draft.is_fixed, holders)):
            return False
        for holder in sorted(holders):
            self._draft.rip_up(holder)
        return True
