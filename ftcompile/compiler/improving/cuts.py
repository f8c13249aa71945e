"""Which events to *hurry*, that is, to move one step earlier.

An event takes along those that it waits for with no step to spare, and those that leave a tile just
as it takes it. That is a chain back to the start, unless it is *cut* at some time: there, the
holders that are in the way stay where they are, and a negotiation has to make room.
"""

from collections import defaultdict
from math import inf

from ftcompile.compiler.improving.draft import Draft
from ftcompile.compiler.improving.prices import Price

_HURRY_COST = 0.07
"""For each event that is hurried, in the units of `prices`. It keeps the search short.

It is a guess.
"""


class CutSearch:
    """Goes back in time from some events that must be hurried."""

    def __init__(self, draft: Draft, price: Price) -> None:
        self._draft = draft
        self._price = price
        self.hurried: dict[int, None] = {}
        """In the order in which they were found."""
        self._in_the_way: dict[int, float] = {}
        """By the last event of a holder whose tile is wanted: its price."""
        self._due: dict[int, list[int]] = defaultdict(list)
        """By time: the events to hurry if the cut comes before it."""

    def cheapest(self, first: list[int]) -> list[int] | None:
        """The events to hurry with the `first`. None if the order of the events forbids it."""
        draft = self._draft
        self._due[draft.deadline + 1] = first
        least = inf
        count = None
        for time in range(draft.deadline + 1, 0, -1):
            if not self._hurry_all(time):
                break
            for_hurrying = _HURRY_COST * len(self.hurried)
            cost = for_hurrying + sum(self._in_the_way.values())
            if cost < least:
                least = cost
                count = len(self.hurried)
            if for_hurrying >= least:
                break
        return None if count is None else list(self.hurried)[:count]

    def _hurry_all(self, time: int) -> bool:
        """Add the events that are due, and all that they wait for. False if one cannot move."""
        events = self._draft.events
        steps = self._draft.steps
        queue = self._due[time]
        for event in queue:
            if event in self.hurried:
                continue
            step = steps[event]
            if step <= events.floors[event]:
                return False
            self.hurried[event] = None
            self._in_the_way.pop(event, None)
            for earlier, lag in events.before[event]:
                if steps[earlier] + lag == step:
                    queue.append(earlier)
            if event < events.first_signal:
                self._note_holders_before(event, time)
        return True

    def _note_holders_before(self, event: int, time: int) -> None:
        """Those that have a merge's or a new patch's tiles in the step before it takes them."""
        draft = self._draft
        events = draft.events
        if event in draft.routes:
            taken = draft.steps[event]
            holders = draft.on_route(draft.routes[event], taken - 1)
        elif event >= events.first_patch:
            patch = draft.patch_of[event]
            taken, _ = draft.span(patch)
            holders = draft.on_tile(draft.tiles[patch], taken - 1, taken)
        else:
            return
        for holder in holders:
            last = draft.last_event(holder)
            if last not in self.hurried:
                self._in_the_way[last] = self._price(holder)
                self._due[min(taken, time)].append(last)
