"""The designs that a search may lay out, for one circuit and one kind of supply.

The menu depends on the circuit, the machine and the effort. It never depends on the budget or on a
limit, which only filter it, and more effort only adds to it. It is a tree, so that the search can
pass over whole branches: distances, then supplies at a distance, then chips for a supply.
"""

import math
from dataclasses import dataclass, field
from itertools import count, product
from typing import NamedTuple

from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.floorplan_file import MAX_TILES
from ftcompile.layout.supply import Magic, SupplyKind
from ftcompile.resources.pricing.assumptions import DISTANCES, MAX_DISTANCE, Assumptions
from ftcompile.resources.pricing.price import fits
from ftcompile.resources.search.design import SMALLEST, Design, Provision
from ftcompile.resources.search.feasibility import unhosted
from ftcompile.resources.search.forecast import (
    ROOMIER_FAMILIES,
    ROOMY_SHARE,
    Forecast,
    Profile,
    factory_footprint,
)
from ftcompile.resources.supplies.protocol import Protocol


class Thoroughness(NamedTuple):
    """How closely circuits of up to `gates` are searched. Larger ones cost more to lay out.

    Attributes:
        slack: A layout is taken to cost at least this share of its forecast.
        effort_slack: More effort is taken to leave at least this share of a layout's cost.
        amount_ratio, tile_ratio: From one rung to the next, on the ladders of amounts and of chips.
        protocol_gain: A protocol is listed if it is cheaper or smaller by this factor than every
            purer one.
        guess_slack: The further slack on a tight chip before the smallest has been probed. The
            lower it is, the more often that probe is made.
        rotation_rungs: How many errors of rotations are tried.
        least_useful_effort: Below this the compiler makes too few attempts to gain anything.
        refines_every_design: Whether the full effort goes to every design, or to the likeliest.
        probed: Whether forecasts rest on a first layout, or else on counts alone.
    """

    gates: float
    slack: float
    effort_slack: float
    amount_ratio: float
    tile_ratio: float
    protocol_gain: float
    guess_slack: float = 1.0
    rotation_rungs: int = 1
    least_useful_effort: int = 1
    refines_every_design: bool = False
    probed: bool = True


# Tuned on the circuits that examples/benchmarks/search.py marks so. The columns are gates, slack,
# effort_slack, amount_ratio, tile_ratio, protocol_gain and guess_slack.
THOROUGHNESS = (
    Thoroughness(150, 0.8, 0.88, 1.4, 1.08, 1.1, 0.4, rotation_rungs=3, refines_every_design=True),
    Thoroughness(400, 0.85, 0.85, 1.45, 1.1, 1.15, 0.6, rotation_rungs=2),
    Thoroughness(1_400, 0.88, 0.85, 1.45, 1.12, 1.15, 0.8, rotation_rungs=2),
    Thoroughness(10_000, 0.93, 0.9, 1.5, 1.14, 1.2, least_useful_effort=2),
    Thoroughness(40_000, 0.96, 0.9, 1.7, 1.2, 1.25, least_useful_effort=2),
    Thoroughness(math.inf, 1.0, 0.9, 1.3, 1.09, 1.08, least_useful_effort=2, probed=False),
)

_RESERVE = 1.8
"""A cultivating tile is best reserved for about so many mean times. 1.3 to 2.5 differ by 5%."""

TIGHT_SLACK = 0.85
"""The further slack on tight chips, where one more row of tiles can halve the steps."""

_REFINED_SLACK = 0.78
"""Rerouting takes up to a sixth off a layout. Tuned on `gidney:n=64` and the 16-bit lookaheads."""

_WORTHWHILE_SPEED_UP = 1.03
"""The ladder of factories ends where one more rung is forecast to gain less time than this."""


def thoroughness_for(gates: int) -> Thoroughness:
    return next(row for row in THOROUGHNESS if gates <= row.gates)


@dataclass(frozen=True)
class Menu:
    """The tree of designs. Its levels are `distances`, `pairings` and `chips`.

    `floorplan`, `factories` and `effort` are as the user gave them.
    """

    kind: SupplyKind
    profile: Profile
    assumptions: Assumptions
    thoroughness: Thoroughness
    floorplan: str | Floorplan = "auto"
    factories: int | None = None
    effort: int = 0
    _forecasts: dict[Design, Forecast] = field(default_factory=dict, init=False, repr=False)

    def forecast(self, design: Design) -> Forecast:
        if design not in self._forecasts:
            self._forecasts[design] = self.profile.forecast(design, self.assumptions)
        return self._forecasts[design]

    def distances(self) -> list[Design]:
        """A design with no supply yet, for each distance."""
        fixed = self.assumptions.distance
        return [Design(self.kind, distance) for distance in ([fixed] if fixed else DISTANCES)]

    def pairings(self, distance: int, most_error: float = math.inf) -> list[Design]:
        """Each choice of protocols that is worth trying at a distance, in its likeliest amounts.

        Protocols whose states alone would exceed `most_error` in one run are left out.
        """
        choices = [self._provisions(magic, distance, most_error) for magic in self.profile.states]
        return [Design(self.kind, distance, provisions) for provisions in product(*choices)]

    def amounts(self, pairing: Design) -> list[Design]:
        """The pairing, then with less and less of its supply, then with more and more."""
        return [pairing, *self._ladder(pairing, -1), *self._ladder(pairing, 1)]

    def _ladder(self, pairing: Design, direction: int) -> list[Design]:
        """Less and less of the supply, down to the least, or more and more while that pays."""
        ladder = [pairing]
        for rungs in count(1):
            design = self._shifted(pairing, direction * rungs)
            more_factories = factory_footprint(design) > factory_footprint(ladder[-1])
            if design == ladder[-1]:
                break
            if more_factories and rungs > 2 and not self._pays(pairing, rungs):
                break
            ladder.append(design)
        return ladder[1:]

    def chips(self, pairing: Design) -> list[Design]:
        """The amounts of a pairing, each on the chips that suit it.

        More factories are for speed, so they get roomier chips, and fewer get smaller ones.
        A design is left out if another, on no more tiles, is forecast to be as quick. Forecasts do
        not tell reserves apart, so each of those keeps the usual chip.
        """
        always = []
        others = []
        for supplied in self.amounts(pairing):
            extra_tiles = factory_footprint(supplied) - factory_footprint(pairing)
            if extra_tiles:
                others.append(supplied)
            else:
                always.append(supplied)
            if self.floorplan == "auto" and (supplied == pairing or extra_tiles > 0):
                others += [supplied._replace(family=family) for family in ROOMIER_FAMILIES]
            if supplied == pairing or extra_tiles < 0:
                others += [supplied._replace(max_tiles=tiles) for tiles in self._limits(supplied)]
        unbeaten = self._unbeaten([pairing, *others])
        return always + [design for design in others if design in unbeaten]

    def _unbeaten(self, designs: list[Design]) -> set[Design]:
        """Those that are forecast to be quicker than all on fewer tiles."""

        def tiles_and_steps(design: Design) -> tuple[float, float]:
            forecast = self.forecast(design)
            return round(forecast.tiles), forecast.steps

        unbeaten = set()
        least_steps = math.inf
        for design in sorted(designs, key=tiles_and_steps):
            steps = self.forecast(design).steps
            if steps < least_steps:
                unbeaten.add(design)
                least_steps = steps
        return unbeaten

    def refinements(self, draft: Design, *, forms_differ: bool) -> list[Design]:
        """The design at greater efforts. The full effort goes only to the likeliest designs.

        Any effort is of use if the compiler has forms of the circuit of different sizes to compare.
        """
        least = 1 if forms_differ else self.thoroughness.least_useful_effort
        most = self.effort
        if not self.thoroughness.refines_every_design and not self._is_likeliest(draft):
            most -= 1
        return [draft._replace(effort=effort) for effort in range(least, most + 1)]

    def slack(self, design: Design) -> float:
        """A design is taken to cost at least this share of its forecast, even when refined."""
        thoroughness = self.thoroughness
        slack = thoroughness.slack
        if self.is_tight(design):
            probed = self.profile.smallest_probed
            return slack * (TIGHT_SLACK if probed else thoroughness.guess_slack)
        if self.effort >= thoroughness.least_useful_effort and self._is_likeliest(design):
            return min(slack, _REFINED_SLACK)
        return slack

    def _is_likeliest(self, design: Design) -> bool:
        """Whether it has the usual chip, and the likeliest amount of each of its protocols."""
        if design.family is not None or design.max_tiles is not None:
            return False
        return all(
            provision == self._likeliest(provision.magic, provision.protocol, design.distance)
            for provision in design.provisions
        )

    def is_tight(self, design: Design) -> bool:
        """Whether the chip is so small that its forecast rests on the smallest one."""
        if design.max_tiles is None:
            return False
        factory_tiles = factory_footprint(design)
        usual = self.forecast(design._replace(max_tiles=None)).tiles - factory_tiles
        return design.max_tiles - factory_tiles < ROOMY_SHARE * usual

    def hosted(self, magic: Magic, distance: int) -> list[Protocol]:
        """The protocols that fit the tiles and any floorplan of the user's, the purest first."""
        protocols = self.assumptions.protocols(self.kind, magic)
        fitting = [way for way in protocols if fits(way, distance, self.room(magic, way))]
        return self.assumptions.purest_first(fitting, distance)

    def why_unhosted(self) -> str | None:
        """If there are protocols for some state, and the floorplan has room for none of them."""
        for magic in self.profile.states:
            protocols = self.assumptions.protocols(self.kind, magic)
            if protocols and not self.hosted(magic, MAX_DISTANCE):
                room = self.room(magic, protocols[-1])
                return unhosted(protocols[-1], MAX_DISTANCE, int(room))
        return None

    def room(self, magic: Magic, protocol: Protocol) -> float:
        """The tiles that the floorplan has for one of the protocol's factories."""
        if protocol.in_block and isinstance(self.floorplan, Floorplan):
            return min(self._own_blocks(self.floorplan, magic, protocol), default=0)
        return math.inf

    def _own_blocks(self, floorplan: Floorplan, magic: Magic, protocol: Protocol) -> list[int]:
        """The tiles of each block on the user's floorplan that could run the protocol."""
        design = Design(self.kind, MAX_DISTANCE, (Provision(magic, protocol),))
        characters = design.supply(self.assumptions.hardware).sources[magic].blocks
        blocks = floorplan.factories()
        return [len(block) for block in blocks if floorplan.kind(block[0]) in characters]

    def _provisions(self, magic: Magic, distance: int, most_error: float) -> list[Provision]:
        """The protocols worth trying for one kind of state, each in its likeliest amount."""
        provisions = []
        for protocol in self.hosted(magic, distance):
            each = protocol.least_error_per_state(distance, self.assumptions.unit_errors)
            if self.profile.states[magic] * each > most_error:
                break
            provisions.append(self._likeliest(magic, protocol, distance))
        return self._not_outdone(provisions, distance)

    def _not_outdone(self, provisions: list[Provision], distance: int) -> list[Provision]:
        """From the purest on, those that are clearly cheaper or smaller than all before."""
        gain = self.thoroughness.protocol_gain
        least_volume = least_tiles = math.inf
        kept = []
        for provision in provisions:
            volume = self._volume(provision, distance)
            tiles = self.profile.least_tiles
            if provision.protocol.in_block:
                tiles += provision.protocol.tiles(distance)
            needs_no_factory = tiles == self.profile.least_tiles < least_tiles
            if gain * volume < least_volume or gain * tiles < least_tiles or needs_no_factory:
                kept.append(provision)
                least_volume = min(volume, least_volume)
                least_tiles = min(tiles, least_tiles)
        return kept

    def _likeliest(self, magic: Magic, protocol: Protocol, distance: int) -> Provision:
        """The protocol in the amount of least forecast volume."""
        if not protocol.in_block:
            reserve = self._nearest_rung(_RESERVE * protocol.mean_steps(distance))
            return Provision(magic, protocol, reserve)
        fixed = self._fixed_factories(magic, protocol)
        if fixed:
            return Provision(magic, protocol, fixed)
        best = Provision(magic, protocol, 1)
        while True:
            more = best._replace(amount=self._next_rung(best.amount))
            if self._volume(more, distance) >= self._volume(best, distance):
                return best
            best = more

    def _volume(self, provision: Provision, distance: int) -> float:
        return self.forecast(Design(self.kind, distance, (provision,))).volume

    def _fixed_factories(self, magic: Magic, protocol: Protocol) -> int | None:
        """The number of factories, if the user set it or gave a floorplan."""
        if isinstance(self.floorplan, Floorplan):
            return len(self._own_blocks(self.floorplan, magic, protocol))
        main_magic = "ccz" if self.kind == "ccz" else "t"
        return self.factories if magic == main_magic else None

    def _shifted(self, pairing: Design, rungs: int) -> Design:
        """Each amount moved along its ladder.

        A reserve matters less. It moves a rung for each level of effort, if there is no factory.
        """
        has_factories = factory_footprint(pairing) > 0
        provisions = []
        for magic, protocol, amount in pairing.provisions:
            moves = 0
            if protocol.in_block and not self._fixed_factories(magic, protocol):
                moves = abs(rungs)
            elif protocol.on_tile and not has_factories:
                moves = min(abs(rungs), self.effort)
            for _ in range(moves):
                amount = self._next_rung(amount) if rungs > 0 else self._previous_rung(amount)
            provisions.append(Provision(magic, protocol, amount))
        return pairing._replace(provisions=tuple(provisions))

    def _pays(self, pairing: Design, rungs: int) -> bool:
        """Whether the last of so many rungs more of factories still shortens the run."""
        before = self.forecast(self._shifted(pairing, rungs - 1))
        after = self.forecast(self._shifted(pairing, rungs))
        return before.steps >= _WORTHWHILE_SPEED_UP * after.steps

    def _next_rung(self, amount: int) -> int:
        """The ladder of amounts is the same for every design, so that designs share layouts."""
        return max(round(amount * self.thoroughness.amount_ratio), amount + 1)

    def _previous_rung(self, amount: int) -> int:
        rung = 1
        while self._next_rung(rung) < amount:
            rung = self._next_rung(rung)
        return rung

    def _nearest_rung(self, amount: float) -> int:
        rung = 1
        while math.sqrt(rung * self._next_rung(rung)) < amount:
            rung = self._next_rung(rung)
        return rung

    def _limits(self, supplied: Design) -> list[int]:
        """The rungs of a fixed ladder, from the usual chip down to the smallest."""
        if isinstance(self.floorplan, Floorplan):
            return []
        ratio = self.thoroughness.tile_ratio
        usual = min(self.forecast(supplied).tiles, MAX_TILES)
        least = self.profile.least_tiles + factory_footprint(supplied)
        top = math.floor(math.log(usual, ratio))
        bottom = math.floor(math.log(least, ratio))
        limits = [math.floor(ratio**rung) for rung in range(top, bottom, -1)]
        return list(dict.fromkeys([*limits, SMALLEST]))
