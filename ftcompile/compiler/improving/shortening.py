"""Taking steps off a layout, one at a time: hurry its last events, and settle the conflicts."""

from ftcompile.compiler.improving.cuts import CutSearch
from ftcompile.compiler.improving.draft import NOBODY, Choices, Draft
from ftcompile.compiler.improving.events import Events
from ftcompile.compiler.improving.negotiation import Negotiation
from ftcompile.compiler.improving.prices import Prices
from ftcompile.compiler.improving.rebuilding import rebuilt
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.scheduling.routing import Router
from ftcompile.layout.model import Layout

# Tuned as the constants of `prices` were.
_MOST_CUTS = 6
"""For one step. After the first, each hurries the rivals of the holders that found no place."""
_FEW_LEFT = 12
"""With more of those, it is better to begin that step again."""
_STEPS_WORTH_ALL_THE_WORK = 150
"""In a longer layout, the work on one step is cut in proportion. Tuned on chains of T gates."""

# The units of work that these take, for each event.
_SEARCH_WORK = 0.05
_DRAFT_WORK = 0.01
_STEP_WORK = 0.005


def shortened(layout: Layout, most_work: int) -> Layout:
    """A layout of fewer steps on the same floorplan, or else the same one.

    A unit of work takes about a tenth of a millisecond. The result does not depend on the clock.
    """
    events = Events(layout)
    chip = Chip(layout.floorplan)
    best = _Shortening(events, chip, most_work).best()
    if best.deadline == layout.steps:
        return layout
    shorter = rebuilt(events, chip, best)
    return shorter if shorter.steps < layout.steps else layout


class _Shortening:
    def __init__(self, events: Events, chip: Chip, most_work: int) -> None:
        self._events = events
        self._chip = chip
        self._router = Router(chip)
        self._prices = Prices()
        self._work_left: float = most_work

    def best(self) -> Choices:
        """After a step that fails, the prices that it raised steer the next cut elsewhere."""
        events = self._events
        best = Choices.of(events, self._chip)
        draft = None
        # A step is a small share of a long layout, and so worth less work.
        patience = self._work_left * _STEPS_WORTH_ALL_THE_WORK / best.deadline
        last_chance = self._work_left - patience
        while self._work_left > max(last_chance, 0) and best.deadline > 1:
            self._work_left -= 1 + _STEP_WORK * len(events.steps)
            if draft is None:
                draft = Draft(events, self._chip, best)
                self._work_left -= _DRAFT_WORK * len(events.steps)
            draft.deadline -= 1
            if not self._hurry(draft, draft.overdue()):
                break
            if self._settle(draft):
                best = draft.choices()
                last_chance = self._work_left - patience
            else:
                draft = None
        return best

    def _hurry(self, draft: Draft, first: list[int]) -> bool:
        """Move some events a step earlier, with others up to a cut. False if they cannot move."""
        search = CutSearch(draft, self._prices.paid_by(NOBODY))
        hurried = search.cheapest(first)
        self._work_left -= _SEARCH_WORK * len(search.hurried)
        if hurried is None:
            return False
        draft.move({event: draft.steps[event] - 1 for event in hurried})
        return True

    def _settle(self, draft: Draft) -> bool:
        """Whether everything that was ripped up found a place."""
        for _ in range(_MOST_CUTS):
            negotiation = Negotiation(draft, self._router, self._prices)
            settled = negotiation.settle(self._work_left)
            self._work_left -= negotiation.work
            if settled:
                return True
            if self._work_left <= 0 or len(draft.ripped_up) > _FEW_LEFT:
                return False
            if not self._hurry(draft, [draft.last_event(rival) for rival in draft.rivals()]):
                return False
        return False
