"""Taking steps off a layout, one at a time.

To end a step sooner, the last events must be *hurried*: moved one step earlier. So must those that
they wait for with no step to spare, and those that leave a tile just as they take it. That is a
chain back to the start, unless it is *cut* at some time: there, the holders that are in the way
stay where they are, and a negotiation has to make room.
"""

from collections import defaultdict
from math import inf

from ftcompile.compiler.improving.draft import NOBODY, Choices, Draft
from ftcompile.compiler.improving.events import Events
from ftcompile.compiler.improving.negotiation import Negotiation
from ftcompile.compiler.improving.prices import Price, Prices
from ftcompile.compiler.improving.rebuilding import rebuilt
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.scheduling.routing import Router
from ftcompile.layout.model import Layout

_HURRY_COST = 0.07
"""For each event that is hurried, in the units of `prices`. It keeps the search for a cut short."""
_EVENTS_PER_WORK = 20
"""Looking at so many events takes about as long as one unit of a negotiation's work."""
_SCAN_SHARE = 0.1
"""What finding the last events and saving the choices take, for each event, in the same units."""


def shortened(layout: Layout, most_work: int) -> Layout:
    """A layout of fewer steps on the same floorplan, or else the same one.

    A unit of work takes about a tenth of a millisecond. The result does not depend on the clock.
    """
    events = Events(layout)
    chip = Chip(layout.floorplan)
    router = Router(chip)
    prices = Prices()
    best = Choices.of(events, chip)
    draft = None
    work = 0.0
    while work < most_work:
        if draft is None:
            draft = Draft(events, chip, best)
            work += len(layout.operations) / _EVENTS_PER_WORK / 2
        cut = _Cut(draft, prices.paid_by(NOBODY))
        hurried = cut.cheapest()
        if hurried is None:
            break
        draft.deadline -= 1
        draft.move({event: draft.steps[event] - 1 for event in hurried})
        work += (len(cut.hurried) + _SCAN_SHARE * len(draft.steps)) / _EVENTS_PER_WORK
        negotiation = Negotiation(draft, router, prices)
        if negotiation.settle(most_work - work):
            best = draft.choices()
        else:  # The prices that it raised steer the next cut away.
            draft = None
        work += negotiation.work
    if best.deadline == layout.steps:
        return layout
    shorter = rebuilt(events, chip, best)
    return shorter if shorter.steps < layout.steps else layout


class _Cut:
    """The search for the events to hurry. It goes back in time from the deadline."""

    def __init__(self, draft: Draft, price: Price) -> None:
        self._draft = draft
        self._price = price
        self.hurried: dict[int, None] = {}
        """In the order in which they were found."""
        self._in_the_way: dict[int, float] = {}
        """By the last event of a holder whose tile is wanted: its price."""
        self._due: dict[int, list[int]] = defaultdict(list)
        """By time: the events to hurry if the cut comes before it."""

    def cheapest(self) -> list[int] | None:
        """None if the order of the events alone forbids a sooner end."""
        draft = self._draft
        if draft.deadline <= 1:
            return None
        ends = zip(draft.steps, draft.events.lengths, strict=True)
        self._due[draft.deadline] = [
            event for event, (step, length) in enumerate(ends) if step + length >= draft.deadline
        ]
        least = inf
        count = None
        for time in range(draft.deadline, 0, -1):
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
            last = holder if holder in draft.routes else events.readouts[draft.patch_of[holder]]
            if last not in self.hurried:
                self._in_the_way[last] = self._price(holder)
                self._due[min(taken, time)].append(last)
