"""The order in which a large program's designs are laid out: a walk, led by their real prices.

One probe does not forecast a program well enough to rule designs out, and each layout is dear. So
a few unlike designs are laid out, and then the neighbours of the best, until none is better or a
fixed number of layouts is spent. A frontier also gets a design in each of its gaps, and the search
for the fewest qubits tries what a limit just below its best would try.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, zip_longest

from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.designs import Search
from ftcompile.api.search.lines import Line
from ftcompile.api.search.planned import PlannedCandidate
from ftcompile.layout.floorplan import Floorplan
from ftcompile.resources.search.bounds import bound_of
from ftcompile.resources.search.design import SMALLEST, Design
from ftcompile.resources.search.forecast import ROOMIER_FAMILIES, ROOMY_SHARE, factory_footprint
from ftcompile.resources.search.goal import Goal
from ftcompile.resources.search.menu import Menu
from ftcompile.resources.supplies.protocol import tile_qubits

_SEARCHED_GATES = 400
_GATES_ROUTED = 150_000
_MOST_LAYOUTS = 40
"""A walk ends once its layouts have had so many gates in all, or are so many."""
_MORE_FOR_A_FRONTIER = 2
"""A frontier may have this many times the layouts. It was not tuned."""
_NARROW_QUBITS = 128
_FEWEST_LAYOUTS = 3
"""A gate of a wider block takes longer to route, and counts for as much more, down to so few
layouts. Tuned on Qualtran's ECAdd of 60 bits and its 20 × 20 Hubbard model."""

# All tuned on shor:n=2048, with and without a limit of a million qubits.
_DISTANCES_TRIED = 2
_LINE_DOUBT = 1.25
"""With no limit, a line is walked if its forecast is within this factor of the best."""
_MORE_FACTORIES = 1.2
_FEWER_FACTORIES_AT_FIRST = 0.6
_FEWER_TILES = 0.85
_FACTORY_SHARES = (0.25, 0.4)
"""The shares of a limited chip that are first given to factories."""
_WIDEST_GAP = 1.15
"""Two neighbours on a frontier get a design between them if their tiles differ by more."""

Step = tuple[Line, Design]

_SMALLEST_GOALS = ("qubits", "tiles")


def is_walked(candidate: Candidate, goal: Goal) -> bool:
    """A small program is searched as a circuit is, but for its smallest chip, where designs tie.

    A huge one gets the one design that its counts suggest.
    """
    if not isinstance(candidate, PlannedCandidate) or not candidate.thoroughness.probed:
        return False
    return candidate.gates > _SEARCHED_GATES or goal.minimize in _SMALLEST_GOALS


class Walk(Search):
    """A search whose findings may improve under a tighter limit, since it tries other designs."""

    def run(self) -> None:
        """The designs that it ends with are laid out again, at the full effort."""
        layouts_left = min(_layouts_allowed(line.candidate) for line in self.lines)
        if self.request.goal.frontier:
            layouts_left *= _MORE_FOR_A_FRONTIER
        steps = list(_first_steps(self))
        while steps and layouts_left > 0:
            layouts_left -= self.try_designs(steps[:layouts_left])
            steps = self._new(_into_gaps(self)) or self._new(_next_to_the_best(self))
        if self.request.goal.minimize != "tiles":
            self._refine()

    def _refine(self) -> None:
        """More effort may take a larger chip and gain nothing. Then it is held to the draft's."""
        effort = self.request.options.effort
        self.try_designs([(line, draft._replace(effort=effort)) for line, draft in self.leaders()])
        for line, leader in self.leaders():
            refined = leader._replace(effort=effort)
            tiles = self.outcome(line, leader).tiles
            if leader.max_tiles is not None and self.outcome(line, refined).tiles > tiles:
                self.try_designs([(line, refined._replace(max_tiles=tiles))])

    def _new(self, steps: Iterator[Step]) -> list[Step]:
        return [step for step in steps if self.is_new(*step)]


def _layouts_allowed(candidate: Candidate) -> int:
    widest = 2 * candidate.inputs
    work = candidate.gates * max(widest / _NARROW_QUBITS, 1)
    return min(max(int(_GATES_ROUTED / work), _FEWEST_LAYOUTS), _MOST_LAYOUTS)


def _first_steps(search: Search) -> Iterator[Step]:
    """The likeliest pairing of each line on some unlike chips.

    The lines take turns, the likeliest first, since the layouts may run out.
    """
    goal = search.request.goal
    open_lines = [line for line in search.lines if line.failure is None]
    costs = {line: _cost(line.menu, _likely_pairings(line)[0]) for line in open_lines}
    by_line = []
    for line in sorted(open_lines, key=costs.__getitem__):
        pairing = _likely_pairings(line)[0]
        designs = []
        if goal.frontier or goal.minimize in _SMALLEST_GOALS:
            fewest = _with_factories(line.menu, pairing, 1)
            designs.append(_on_chip(line.menu, fewest, max_tiles=SMALLEST))
        designs += _at_the_limit(line, goal)
        may_win = costs[line] <= _LINE_DOUBT * min(costs.values())
        if may_win and goal.minimize not in _SMALLEST_GOALS:
            designs += _on_unlike_chips(line.menu, pairing, goal)
        by_line.append([(line, design) for design in designs])
    for turn in zip_longest(*by_line):
        yield from filter(None, turn)


def _on_unlike_chips(menu: Menu, pairing: Design, goal: Goal) -> Iterator[Design]:
    """Each family of floorplan with two numbers of factories, and then a tighter chip."""
    for factories in (_factories(pairing), _FEWER_FACTORIES_AT_FIRST * _factories(pairing)):
        supplied = _with_factories(menu, pairing, factories)
        for family in (*ROOMIER_FAMILIES, None):
            design = _on_chip(menu, supplied, family=family)
            if menu.forecast(design).tiles <= _most_tiles(menu, design, goal):
                yield design
    tighter = ROOMY_SHARE * menu.forecast(pairing).tiles
    if tighter < _most_tiles(menu, pairing, goal):
        yield from _filling(menu, pairing, tighter)


def _into_gaps(search: Search) -> Iterator[Step]:
    """A chip halfway between each two neighbours on the frontier, in the widest gaps first."""
    gaps = []
    for smaller, larger in pairwise(search.leaders()):
        fewer_tiles = search.outcome(*smaller).tiles
        ratio = search.outcome(*larger).tiles / fewer_tiles
        if ratio > _WIDEST_GAP:
            line, _ = larger
            gaps.append((ratio, fewer_tiles * math.sqrt(ratio), line))
    for _, tiles, line in sorted(gaps, key=lambda gap: gap[0], reverse=True):
        likeliest = _likely_pairings(line)[0]
        yield from ((line, design) for design in _filling(line.menu, likeliest, tiles))


def _next_to_the_best(search: Search) -> Iterator[Step]:
    shortlist = search.findings.shortlist
    if not shortlist:
        return
    goal = search.request.goal
    if goal.minimize == "qubits":
        just_below = replace(goal, max_qubits=int(shortlist.best.size.physical_qubits) - 1)
        for line in search.lines:
            if line.failure is None:
                yield from ((line, design) for design in _at_the_limit(line, just_below))
    line, best = search.origins[shortlist.best.item]
    for design in _neighbours(line.menu, best, search.outcome(line, best).tiles):
        yield line, _within_limits(line.menu, design, goal)


def _likely_pairings(line: Line) -> list[Design]:
    return _pairings(line.menu) or [line.probe]


def _pairings(menu: Menu) -> list[Design]:
    """The cheapest by forecast at each of the least distances that may meet the budget."""
    allowance = menu.assumptions.allowance
    found = []
    for unsupplied in menu.distances():
        if menu.forecast(unsupplied).error > allowance:
            continue
        pairings = menu.pairings(unsupplied.distance, allowance)
        sound = [pairing for pairing in pairings if menu.forecast(pairing).error <= allowance]
        if sound:
            found.append(min(sound, key=lambda pairing: _cost(menu, pairing)))
        if len(found) == _DISTANCES_TRIED:
            break
    return sorted(found, key=lambda pairing: _cost(menu, pairing))


def _cost(menu: Menu, design: Design) -> float:
    return bound_of(menu, design).qubit_rounds


def _at_the_limit(line: Line, goal: Goal) -> Iterator[Design]:
    """If a limit rules out the roomiest chip, some designs that take all that it allows."""
    menu = line.menu
    for pairing in _likely_pairings(line):
        most_tiles = _most_tiles(menu, pairing, goal)
        if most_tiles < menu.forecast(_on_chip(menu, pairing, family="sparse")).tiles:
            yield from _filling(menu, pairing, most_tiles)


def _filling(menu: Menu, pairing: Design, tiles: float) -> Iterator[Design]:
    """The pairing on so many tiles, with each share of them for factories, up to its own number."""
    one_factory = factory_footprint(_with_factories(menu, pairing, 1))
    for share in _FACTORY_SHARES:
        factories = min(share * tiles / max(one_factory, 1), _factories(pairing))
        supplied = _with_factories(menu, pairing, factories)
        yield _on_chip(menu, supplied, max_tiles=int(tiles))


def _neighbours(menu: Menu, design: Design, tiles: int) -> Iterator[Design]:
    """One change each: the factories, the chip, or the distance with its protocols."""
    factories = _factories(design)
    yield _with_factories(menu, design, max(factories * _MORE_FACTORIES, factories + 1))
    yield _with_factories(menu, design, min(factories / _MORE_FACTORIES, factories - 1))
    yield _on_chip(menu, design, max_tiles=int(_FEWER_TILES * tiles))
    if design.max_tiles is not None:
        yield _on_chip(menu, design, max_tiles=int(tiles / _FEWER_TILES))
    else:
        yield from (_on_chip(menu, design, family=each) for each in (*ROOMIER_FAMILIES, None))
    for pairing in _pairings(menu):
        supplied = _with_factories(menu, pairing, factories)
        yield _on_chip(menu, supplied, family=design.family, max_tiles=design.max_tiles)


def _factories(design: Design) -> int:
    """Those for the first kind of state that has any."""
    return next((each.amount for each in design.provisions if each.protocol.in_block), 1)


def _with_factories(menu: Menu, design: Design, factories: float) -> Design:
    """Any factories for loose T states keep their ratio. The user's own number stands."""
    if menu.factories is not None or isinstance(menu.floorplan, Floorplan):
        return design
    ratio = factories / _factories(design)
    provisions = []
    for provision in design.provisions:
        amount = provision.amount
        if provision.protocol.in_block:
            amount = max(round(amount * ratio), 1)
        provisions.append(provision._replace(amount=amount))
    return design._replace(provisions=tuple(provisions))


def _on_chip(
    menu: Menu, design: Design, *, family: str | None = None, max_tiles: int | None = None
) -> Design:
    """As far as the user's floorplan leaves a choice."""
    if isinstance(menu.floorplan, Floorplan):
        return design
    if menu.floorplan != "auto":
        family = None
    return design._replace(family=family, max_tiles=max_tiles)


def _most_tiles(menu: Menu, design: Design, goal: Goal) -> float:
    """What the limits leave for the workspace, at the design's distance."""
    most = math.inf
    if goal.max_tiles is not None:
        most = goal.max_tiles - menu.profile.storage_tiles
    if goal.max_qubits is not None:
        in_all = goal.max_qubits / tile_qubits(design.distance)
        most = min(most, in_all - menu.forecast(design).beside)
    return max(most, SMALLEST)


def _within_limits(menu: Menu, design: Design, goal: Goal) -> Design:
    most_tiles = _most_tiles(menu, design, goal)
    if (design.max_tiles or menu.forecast(design).tiles) <= most_tiles:
        return design
    return _on_chip(menu, design, max_tiles=int(most_tiles))
