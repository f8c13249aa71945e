"""Moving an event to another step, with all the events that must then move too."""

from typing import NamedTuple

from ftcompile.compiler.improving.draft import Draft
from ftcompile.compiler.improving.prices import Price

# These are guesses.
_MOST_DRAGGED = 80
"""Events that one shift may take along. It bounds the time."""
_DRAG_COST = 0.5
"""For each merge or patch that is moved and still fits, so that few are."""
_SIGNAL_DEPTH = 2
"""How many signals deep a readout is checked for a sooner step."""


class Shift(NamedTuple):
    """The new steps of some events, and the price of the conflicts that they cause."""

    cost: float
    moved: dict[int, int]


def shift(draft: Draft, event: int, change: int, price: Price, limit: float) -> Shift | None:
    """Move an event by some steps. None if the deadline forbids it, or it costs the limit.

    The holders that are ripped up cost nothing here.
    """
    if not change:
        return Shift(0, {})
    moved = _dragged(draft, event, change)
    if moved is None:
        return None
    cost = 0.0
    for other in moved:
        if other in draft.routes:
            cost += _merge_cost(draft, other, moved, price)
        elif other in draft.patch_of:
            cost += _patch_cost(draft, other, moved, price)
        if cost >= limit:
            return None
    _tighten(draft, moved, later=change > 0)
    return Shift(cost, moved)


def _dragged(draft: Draft, first: int, change: int) -> dict[int, int] | None:
    events = draft.events
    steps = draft.steps
    sign = 1 if change > 0 else -1
    neighbours = events.after if change > 0 else events.before
    moved = {first: steps[first] + change}
    queue = [first]
    for event in queue:
        step = moved[event]
        if not events.floors[event] <= step <= draft.deadline - events.lengths[event]:
            return None
        if len(queue) > _MOST_DRAGGED:
            return None
        for other, lag in neighbours[event]:
            needed = step + sign * lag
            if sign * (needed - moved.get(other, steps[other])) > 0:
                moved[other] = needed
                queue.append(other)
    return moved


def _merge_cost(draft: Draft, merge: int, moved: dict[int, int], price: Price) -> float:
    """A merge whose route is taken in its new step will be ripped up."""
    if merge in draft.ripped_up:
        return 0
    if draft.on_route(draft.routes[merge], moved[merge]).difference(moved):
        return price(merge)
    return _DRAG_COST


def _patch_cost(draft: Draft, event: int, moved: dict[int, int], price: Price) -> float:
    """For the start or the readout of a patch, which may now need its tile for longer."""
    patch = draft.patch_of[event]
    holder = draft.events.first_patch + patch
    if holder in draft.ripped_up:
        return 0
    start, end = draft.span(patch, moved)
    old_start, old_end = draft.span(patch)
    if event == holder:
        others = draft.on_tile(draft.tiles[patch], start, old_start)
    else:
        others = draft.on_tile(draft.tiles[patch], old_end, end)
    others = others.difference(moved)
    if others and not draft.is_fixed(holder):
        return max(price(holder), *map(price, others))
    return _DRAG_COST + sum(map(price, others))


def _tighten(draft: Draft, moved: dict[int, int], *, later: bool) -> None:
    """Let the short-lived patches of the moved merges start later, or else end sooner."""
    events = draft.events
    steps = draft.steps
    for merge in [event for event in moved if event in draft.routes]:
        for operand in events.operands(merge):
            if not events.movable[operand.patch]:
                continue
            if later:
                start = events.first_patch + operand.patch
                latest = min([moved.get(e, steps[e]) - lag for e, lag in events.after[start]])
                if latest > moved.get(start, steps[start]):
                    moved[start] = latest
            else:
                _bring_forward(draft, events.readouts[operand.patch], moved, _SIGNAL_DEPTH)


def _bring_forward(draft: Draft, event: int, moved: dict[int, int], depth: int) -> None:
    """Move a readout or a signal as early as it can be, and so many signals before it."""
    events = draft.events
    soonest = 0
    for earlier, lag in events.before[event]:
        if depth and earlier >= events.first_signal:
            _bring_forward(draft, earlier, moved, depth - 1)
        soonest = max(soonest, moved.get(earlier, draft.steps[earlier]) + lag)
    if soonest < moved.get(event, draft.steps[event]):
        moved[event] = soonest
