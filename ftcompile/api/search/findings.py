"""What a search has found so far.

Searches under two budgets lay out different designs, as each passes over those whose bounds cannot
win. They agree all the same, because a price that is below its design's bound is set aside: the
other search may never have seen it. So the answer is the best of a set that no request changes.
"""

from ftcompile.api.search.laying_out import Offer
from ftcompile.resources.results.choice import PricedDesign
from ftcompile.resources.search.goal import Goal, Shortlist, Size


class Findings:
    """The best offers so far, each as the JSON of its `Estimate`.

    Those that are nowhere below their design's bound are kept, and the others are set aside.
    """

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self.shortlist: Shortlist[bytes] = Shortlist(goal)
        self._to_beat: Shortlist[None] = Shortlist(goal)
        """What a bound must beat: the kept sizes, and the forecasts of unprobed ones."""
        self.designs: dict[PricedDesign, None] = {}
        """Every price that was kept or was beaten, in order."""

    @property
    def rivals(self) -> Shortlist[None]:
        """What a price must beat to be of any use."""
        return self.shortlist.sizes_only()

    def may_win(self, bound: Size) -> bool:
        """Whether a design with this bound is worth laying out."""
        return self._to_beat.wants(bound)

    def add(self, offers: tuple[Offer, ...], bound: Size | None) -> None:
        """Keep or set aside each offer. A probe has no `bound`, as every search makes it."""
        for size, tie_break, design, estimate in offers:
            if bound is None or size.is_nowhere_below(bound):
                self.designs[design] = None
                self.shortlist = self.shortlist.adding(size, tie_break, estimate)
                self._to_beat = self._to_beat.adding(size, tie_break, None)

    def add_unprobed(self, offers: tuple[Offer, ...], forecast: Size) -> None:
        """Keep the offers of a circuit that is too large to probe.

        Its forecasts rest on counts alone, so they say little about a real cost, but they can be
        compared. Once a design gives a good offer, only those with a better forecast are laid out.
        """
        if any(self.shortlist.wants(offer.size) for offer in offers):
            just_better = Size(*(figure * (1 - 1e-9) for figure in forecast))
            self._to_beat = self._to_beat.adding(just_better, (), None)
        self.add(offers, None)
