"""A line of search: one candidate under one kind of supply, with its menu and its layouts."""

import math
from dataclasses import replace

from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.laying_out import Outcome
from ftcompile.compiler.options import CompileOptions
from ftcompile.resources import defaults
from ftcompile.resources.search.bounds import bound_of
from ftcompile.resources.search.design import SMALLEST, Design
from ftcompile.resources.search.goal import Size
from ftcompile.resources.search.menu import Menu

_DISTANCES_BEYOND = 10
"""How far beyond the distance that its tiles need a probe looks for a pure enough supply."""


class Line:
    """A candidate's menu under one kind of supply, its probes, and the outcomes of its layouts.

    A probe is a layout that calibrates the forecasts, and is the same under every request. The
    first is on the usual chip, and calibrates `menu`. One on the smallest chip is made only if
    tight chips are wanted, and calibrates `tight_menu`.
    """

    def __init__(self, candidate: Candidate, menu: Menu) -> None:
        self.candidate = candidate
        self.menu = menu
        self.tight_menu = menu
        self.probe = _likeliest_design(menu)
        self.probe_volume = 0.0
        """The tiles × steps that the first probe took, or 0 if there is none."""
        self.failure: str | None = None
        """Why the first probe could not be laid out. The line is then closed."""
        self._outcomes: dict[CompileOptions, Outcome] = {}
        self._limited: dict[CompileOptions, list[tuple[int, Outcome]]] = {}
        """For options with no limit on tiles, each limit that was tried and its outcome."""

    def smallest_probe(self) -> Design:
        """The first probe's design with the fewest factories, on the smallest chip."""
        amounts = self.menu.amounts(self.probe)
        fewest_factories = min(amounts, key=lambda design: self.menu.forecast(design).tiles)
        return fewest_factories._replace(max_tiles=SMALLEST)

    def calibrate(self, outcome: Outcome) -> None:
        if outcome.probe_result is None:
            self.failure = outcome.failure
            return
        profile, design, real = outcome.probe_result
        fitted = profile.fitted(design, real, self.menu.assumptions)
        self.menu = self.tight_menu = replace(self.menu, profile=fitted)
        self.probe = design
        self.probe_volume = real.volume

    def calibrate_tight(self, outcome: Outcome) -> None:
        if outcome.probe_result is not None:
            _, design, real = outcome.probe_result
            profile = self.menu.profile.with_smallest(design, real, self.menu.assumptions)
            self.tight_menu = replace(self.menu, profile=profile)

    def bound_before_tight_probe(self, design: Design) -> Size:
        """What `menu` allows for a chip as large as that of a design of `tight_menu`.

        A search that found this too dear never made the tight probe, so no later bound may be less.
        """
        tiles = math.ceil(self.tight_menu.forecast(design).tiles)
        bound = bound_of(self.menu, design._replace(max_tiles=tiles))
        return bound._replace(tiles=0, physical_qubits=0)

    def remember(self, options: CompileOptions, outcome: Outcome) -> None:
        self._outcomes[options] = outcome
        if options.max_tiles is not None and outcome.failure is None:
            others = self._limited.setdefault(replace(options, max_tiles=None), [])
            others.append((options.max_tiles, outcome))

    def known(self, options: CompileOptions) -> Outcome | None:
        """The outcome, if these options were laid out, or others that give the same layout.

        The compiler takes the first chip that fits, so any limit that the same chip fits will do.
        """
        if options in self._outcomes or options.max_tiles is None:
            return self._outcomes.get(options)
        for limit, outcome in self._under_other_limits(options):
            was_raised = outcome.tiles > limit  # No chip fitted, so it took the smallest.
            raised_up_to = outcome.tiles if self.candidate.has_one_smallest_chip else limit
            if was_raised and options.max_tiles <= raised_up_to:
                return outcome
            if outcome.tiles <= options.max_tiles <= limit:
                return outcome
        return None

    def steps_on_larger_chips(self, options: CompileOptions) -> int:
        """The most steps that the same design took under a looser limit on tiles, or 0."""
        if options.max_tiles is None:
            return 0
        outcomes = [outcome for _, outcome in self._under_other_limits(options)]
        return max((each.steps for each in outcomes if each.tiles > options.max_tiles), default=0)

    def _under_other_limits(self, options: CompileOptions) -> list[tuple[int, Outcome]]:
        return self._limited.get(replace(options, max_tiles=None), [])


def _likeliest_design(menu: Menu) -> Design:
    """The design of least forecast volume under the default budget, which most requests have.

    If the supply cannot meet that budget, it is the purest at the distance that the tiles need.
    A fixed distance changes nothing here, so that it too only filters the menu.
    """
    menu = replace(menu, assumptions=replace(menu.assumptions, distance=None))
    budget = defaults.BUDGET if menu.assumptions.shots is None else menu.assumptions.likely_budget
    allowance = budget / menu.assumptions.repeat + menu.profile.rotation_error
    purest = None
    for unsupplied in menu.distances():
        distance = unsupplied.distance
        if menu.forecast(unsupplied).error > allowance:
            continue
        pairings = menu.pairings(distance)
        sound = [pairing for pairing in pairings if menu.forecast(pairing).error <= allowance]
        if sound:
            return min(sound, key=lambda pairing: menu.forecast(pairing).volume)
        if pairings and purest is None:
            purest = pairings[0]
        if purest is not None and distance >= purest.distance + _DISTANCES_BEYOND:
            break
    if purest is not None:
        return purest
    last = menu.distances()[-1]
    pairings = menu.pairings(last.distance)
    return pairings[0] if pairings else last
