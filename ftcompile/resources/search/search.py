"""The distance and the supply that meet the budget at the least cost.

A layout depends on the distance, which sets its reaction steps, cultivation steps and factory size.
The distance depends on the layout, which sets the error. So trials are laid out in order of
forecast cost, as quick drafts, and each result sharpens the forecasts. A trial is a new pairing of
protocols and a distance, or a known one with another count of factories or another reserve. The
winner is then compiled at full effort.
"""

import math
from contextlib import suppress
from typing import NamedTuple

from ftcompile.errors import InputError, RoutingError, TooFewTiles
from ftcompile.layout.supply import Supply, SupplyKind
from ftcompile.resources.pricing.assumptions import MAX_DISTANCE, Assumptions
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.price import Price
from ftcompile.resources.search.feasibility import (
    Sketches,
    check_p,
    no_protocol,
    purest,
    unreachable,
)
from ftcompile.resources.search.fixed_layout import price_layout
from ftcompile.resources.search.forecast import Sketch
from ftcompile.resources.search.prospects import NARROW_MISS, Prospects
from ftcompile.resources.search.trials import MAX_REACTION_STEPS, Chip, Compiler, Needs, Trial
from ftcompile.resources.supplies.protocol import tile_qubits
from ftcompile.support.arguments import argument

_WORTH_TRYING, _WORTH_OVERTIME = 0.98, 0.85
"""A trial must promise a cost below this share of the best: within the usual drafts, and beyond."""

_UNPROVEN = 0.8
"""The forecast cost of a kind of supply that has not met the budget yet is scaled by this."""

_NEAR_MISS = 2
"""If nothing else meets the budget, a draft that overshoots by less is tried at full effort."""


class TooFewQubits(RoutingError):
    """No layout meets the budget within a limit on qubits. `hint` is the next limit to try."""

    def __init__(self, hint: int) -> None:
        super().__init__(hint)
        self.hint = hint


class Compilers(NamedTuple):
    """With no `final`, the best draft stands.

    Once the budget is met, a search lays out up to `drafts`, or `most_drafts` for a large gain.
    """

    draft: Compiler
    final: Compiler | None
    drafts: int
    most_drafts: int


def price_circuit(
    guesses: Sketches, assumptions: Assumptions, chip: Chip, compilers: Compilers
) -> tuple[Price, list[str]]:
    """Price a circuit under the kinds of supply in `guesses`, and say which had no layout."""
    check_p(guesses, assumptions)
    search = _Search(guesses, assumptions, chip)
    price = search.drafted(compilers)
    notes = [f"No layout with {kind} was found: {why}" for kind, why in search.refusals.items()]
    return (search.finished(price, compilers.final) if compilers.final else price), notes


class _Search:
    def __init__(self, guesses: Sketches, assumptions: Assumptions, chip: Chip) -> None:
        self._assumptions, self._chip = assumptions, chip
        self._kinds = {k: Prospects(k, guess, assumptions, chip) for k, guess in guesses.items()}
        self._surveys: dict[tuple[Compiler, Needs], Measurements] = {}
        self._too_few: list[tuple[int, int]] = []
        """The distance and the least tiles of each pairing that was over a limit."""
        self.refusals: dict[SupplyKind, InputError] = {}

    def drafted(self, compilers: Compilers) -> Price:
        """Try the most promising trial, until none is forecast to beat the best so far."""
        compiler, final, drafts, most_drafts = compilers
        while proposal := self._proposal() or self._proposal_after_counting(compiler):
            cost, trial = proposal
            best, spent = self._best(), len(self._surveys) >= most_drafts
            worth = _WORTH_TRYING if len(self._surveys) < drafts else _WORTH_OVERTIME
            if best is None and spent:
                best = self._repriced()
            if best is not None and (spent or self._settles(best, cost / worth)):
                return best
            self._try(trial, compiler)
        if final is not None and self._best() is None and (missed := self._nearest(_NEAR_MISS)):
            self._try(missed, final)
        return self._best() or self._last_resort(compiler)

    def _nearest(self, overshoot: float, cost: float = math.inf) -> Trial | None:
        """Of the drafts that miss the budget by less and cost less, the one of least error."""
        missed = [pair for prospects in self._open() for pair in prospects.misses(overshoot)]
        errors = {trial: price.error for trial, price in missed if price.cost < cost}
        return min(errors, key=errors.__getitem__, default=None)

    def finished(self, draft: Price, compiler: Compiler) -> Price:
        """Compile the winner again, and once more if its new layout may allow something cheaper.

        A much cheaper draft that narrowly missed the budget goes first, as effort lowers the error.
        """
        if missed := self._nearest(NARROW_MISS, _WORTH_OVERTIME * draft.cost):
            self._try(missed, compiler)
            if (best := self._best()) and best.rank < draft.rank:
                return best
        prospects = self._kinds.get(draft.measured.layout.supply.kind)
        if prospects is None or prospects.best is None:
            return draft
        self._try(prospects.best[0], compiler)
        pairing, (_, best) = prospects.pairing(), prospects.best
        if pairing and pairing[1].distance < best.distance and pairing[0] < best.cost:
            self._try(pairing[1], compiler)
        # The compiler minimises volume, which need not make for the fewest stalls.
        return prospects.best[1]

    def _settles(self, best: Price, next_cost: float) -> bool:
        """A fixed distance that misses the budget gets one try with each kind of supply."""
        untried = any(not p.laid_out and p.pairing() for p in self._open())
        return next_cost >= best.cost and (best.within_budget or not untried)

    def _open(self) -> list[Prospects]:
        return [prospects for kind, prospects in self._kinds.items() if kind not in self.refusals]

    def _best(self) -> Price | None:
        prices = [prospects.best[1] for prospects in self._kinds.values() if prospects.best]
        if prices and not any(price.within_budget for price in prices):
            least = min(price.error for price in prices)
            prices = [price for price in prices if min(price.error, 1) <= 2 * least]
        return min(prices, key=lambda price: price.rank, default=None)

    def _proposal(self) -> tuple[float, Trial] | None:
        found = []
        for prospects in self._open():
            doubt = 1 if prospects.best else _UNPROVEN
            proposals = filter(None, (prospects.pairing(), prospects.retuning()))
            found += [(doubt * cost, trial) for cost, trial in proposals]
            found += filter(None, [prospects.hastening()])
        return min(found, key=lambda proposal: proposal[0], default=None)

    def _proposal_after_counting(self, compiler: Compiler) -> tuple[float, Trial] | None:
        """The compiler may need fewer states than was guessed, so lay out before giving up."""
        if self._surveys or self._too_few or self.refusals:
            return None
        for kind, prospects in self._kinds.items():
            try:
                measured = self._plain_survey(kind, compiler)
            except InputError as error:
                self.refusals[kind] = error
            else:
                prospects.resketch(measured)
        return self._proposal()

    def _plain_survey(
        self, kind: SupplyKind, compiler: Compiler, max_tiles: int | None = None
    ) -> Measurements:
        distance = self._assumptions.distance or MAX_DISTANCE
        steps = min(self._assumptions.hardware.reaction_steps(distance), MAX_REACTION_STEPS)
        return self._survey(Needs(Supply(kind), steps, max_tiles), compiler)

    def _survey(self, needs: Needs, compiler: Compiler) -> Measurements:
        if (compiler, needs) not in self._surveys:
            self._surveys[compiler, needs] = Measurements(compiler(needs), fixed=self._chip.given)
        return self._surveys[compiler, needs]

    def _try(self, trial: Trial, compiler: Compiler) -> None:
        prospects = self._kinds[trial.kind]
        prospects.prices.setdefault(trial, None)
        try:
            measured = self._survey(trial.needs(self._assumptions.hardware, self._chip), compiler)
        except TooFewTiles as error:
            self._too_large(trial, error.least)
        except InputError as error:  # A floorplan may suit one kind of supply and not another.
            if prospects.best is None:
                self.refusals[trial.kind] = error
        else:
            if measured.layout.tiles > self._chip.tiles_at(trial.distance):  # It was given.
                self._too_large(trial, measured.layout.tiles)
            else:
                self._learn(trial, measured)

    def _learn(self, trial: Trial, measured: Measurements) -> None:
        prospects = self._kinds[trial.kind]
        prospects.learn(trial, measured)
        if len(self._kinds) > 1 and next(iter(measured.sources)) not in measured.states:
            # Without the states that it is for, this supply only repeats another.
            others = [p for p in self._open() if p is not prospects and p.pairing()]
            if others and measured.states:
                del self._kinds[trial.kind]
        for other in self._kinds.values():
            if not other.laid_out:
                other.borrow(prospects.sketch)

    def _too_large(self, trial: Trial, least_tiles: int) -> None:
        prospects = self._kinds[trial.kind]
        if not any(other != trial and other.untuned == trial.untuned for other in prospects.prices):
            self._too_few.append((trial.distance, least_tiles))
            prospects.least_core = max(least_tiles - prospects.block_footprint(trial), 1)

    def _repriced(self) -> Price | None:
        """The latest layout as it stands, at whatever distance it needs."""
        measured = next(reversed(self._surveys.values()))
        with suppress(InputError):
            price = price_layout(measured, self._assumptions)
            if measured.layout.tiles <= self._chip.tiles_at(price.distance):
                return price
        return None

    def _last_resort(self, compiler: Compiler) -> Price:
        """Price a fixed distance that no supply fits, or else say why nothing can be priced."""
        assumptions = self._assumptions
        if self._too_few:
            raise self._too_small()
        if not self._open():
            raise next(iter(self.refusals.values()))
        sketches: dict[SupplyKind, Sketch] = {p.kind: p.sketch for p in self._open()}
        found = {kind: purest(kind, sketch, assumptions) for kind, sketch in sketches.items()}
        usable = {kind: protocols for kind, protocols in found.items() if protocols is not None}
        if not usable:
            raise next(iter(self.refusals.values()), no_protocol(sketches, assumptions))
        if assumptions.distance is None and not self._chip.given:
            raise unreachable(sketches, assumptions, usable)
        distance = assumptions.distance or MAX_DISTANCE
        limit = self._chip.compiler_limit(distance)
        try:
            measured = self._plain_survey(next(iter(usable)), compiler, limit)
        except TooFewTiles as error:
            self._too_few.append((distance, error.least))
            raise self._too_small() from None
        return price_layout(measured, assumptions)

    def _too_small(self) -> InputError:
        """Blame the limit on qubits if raising it would help, and otherwise that on tiles."""
        chip = self._chip
        hints = [prospects.fewest_qubits() for prospects in self._open() if prospects.least_core]
        most = chip.max_tiles or math.inf
        hints += [least * tile_qubits(d) for d, least in self._too_few if least <= most]
        if chip.max_qubits is not None and min(hints, default=math.inf) < math.inf:
            return TooFewQubits(max(int(min(hints)), chip.max_qubits + 1))
        least = min(least for _, least in self._too_few)
        return TooFewTiles(
            f"{argument('max_tiles')} is {most:,}, too few to meet the budget; try {least:,}", least
        )
