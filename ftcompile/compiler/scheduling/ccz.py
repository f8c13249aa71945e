"""Placing a CCZ state: three patches beside one factory, each merged with its product."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, count, islice, permutations
from typing import NamedTuple

from ftcompile.compiler.lowering.products import Z
from ftcompile.compiler.lowering.surgery import CczInjection
from ftcompile.compiler.scheduling.board import Board, Terminal, ready
from ftcompile.compiler.scheduling.branches import Branch, Trunk, branch, grown, trunk
from ftcompile.compiler.scheduling.deliveries import Deliveries
from ftcompile.compiler.scheduling.routing import Box, all_reachable
from ftcompile.compiler.scheduling.sites import Sites
from ftcompile.errors import RoutingError
from ftcompile.support.masks import members

_LONGEST_WAIT = 4
"""Steps for which a delivered patch may wait for its merge."""
_FACTORIES_TRIED = 3
"""The nearest open factories that are tried in each step, until the chip is quiet."""
_MOST_TRIPLES = 300
"""Sets of three docks that are tried at one factory on a quiet chip. It bounds the time."""
_MARGIN = 4
"""Tiles by which a route may stray outside the box of the factory and the patches."""


class _Leg(NamedTuple):
    """One of the three merges. `product` is its place among the task's products."""

    product: int
    step: int
    found: Branch


def _every_choice(docks: int) -> Iterator[tuple[int, Sequence[int]]]:
    """Docks and orders of the merges, for a narrow corridor where the patches block each other."""
    triples = (sum(1 << tile for tile in triple) for triple in combinations(members(docks), 3))
    for tiles in (docks, *islice(triples, _MOST_TRIPLES)):
        for order in permutations(range(3)):
            yield tiles, order


@dataclass(frozen=True)
class CczInjector:
    """Places each CCZ state. Its patches start together, on the *docks* of one factory."""

    board: Board
    sites: Sites
    deliveries: Deliveries
    patience: int
    """As in `Tactics`."""
    numbers: "count[int]" = field(default_factory=count)
    """Numbers the states, so that the layout can tell which three patches belong together."""

    def soonest(self, task: CczInjection) -> int:
        """The first step in which it is worth looking for a state."""
        wait = self.patience * _LONGEST_WAIT
        return max(self.deliveries.first_open, self.sites.ready(task.factors) - wait // 2)

    def place(self, task: CczInjection) -> None:
        """Take the first state that can be routed. On an idle chip, every way is tried."""
        board = self.board
        chip = board.chip
        deliveries = self.deliveries
        sides = [self.sites.terminals(product) for product in task.products]
        tiles = [patch.tile for side in sides for patch, _ in side]
        quiet = max(board.occupancy.horizon, deliveries.horizon, *map(ready, sides))

        soonest_first = sorted(range(len(sides)), key=lambda product: ready(sides[product]))

        def distance(factory: int) -> int:
            return chip.span([tiles[0], tiles[-1], *deliveries.corners[factory]])

        for step in range(self.soonest(task), quiet + 2):
            factories = sorted(deliveries.open_factories(step), key=distance)
            last_chance = step > quiet
            margin = len(chip.graph) if last_chance else _MARGIN
            if not last_chance:
                factories = factories[:_FACTORIES_TRIED]
            for factory in factories:
                box = board.router.box([*tiles, *deliveries.corners[factory]], margin)
                docks = deliveries.docks[factory] >> box.offset
                choices = _every_choice(docks) if last_chance else [(docks, soonest_first)]
                for allowed, order in choices:
                    legs = self._find(box, allowed, order, sides, step)
                    if legs:
                        deliveries.take(factory, step)
                        self._commit(task, box, sides, legs, factory, step)
                        return
        raise RoutingError(
            f"floorplan {chip.floorplan.name}: even with nothing else running, no factory has "
            f"three free tiles that reach the patch {chip.describe(tiles[0])}; add routing tiles"
        )

    def _find(
        self,
        box: Box,
        docks: int,
        order: Sequence[int],
        sides: list[list[Terminal]],
        start: int,
    ) -> list[_Leg] | None:
        """Route the merges in the order given, each round the others."""
        last = start + self.patience * _LONGEST_WAIT
        free = [self.board.free(box, step) for step in range(start, last + 1)]
        if (docks & free[0]).bit_count() < len(sides):
            return None
        legs = []
        for product in order:
            leg = self._leg(box, docks, product, sides[product], start, free)
            if leg is None:
                return None
            legs.append(leg)
            wait = leg.step - start
            free[wait] &= ~leg.found.route
            for held in range(wait + 1):
                free[held] &= ~box.bit(leg.found.tile)
        return legs

    def _leg(
        self, box: Box, docks: int, product: int, side: list[Terminal], start: int, free: list[int]
    ) -> _Leg | None:
        """The soonest merge with a dock. `free` has the free tiles of each step from `start`."""
        ports = self.board.ports(box, side)
        first = ready(side)
        goals = docks
        for step, tiles in enumerate(free, start):
            goals &= tiles  # The patch waits on its dock.
            if step < first or not goals or not all_reachable(ports, tiles):
                continue
            stem = self._trunk(box, tiles, docks, side, ports)
            if stem is None:
                continue
            found = branch(self.board.router, stem, goals)
            if found:
                return _Leg(product, step, found)
        return None

    def _trunk(
        self, box: Box, free: int, docks: int, side: list[Terminal], ports: list[int]
    ) -> Trunk | None:
        """Join a product's patches, and leave the docks to the state's patches if it can."""
        router = self.board.router
        if len(side) > 1:
            tree = router.tree(box, free & ~docks, ports)
            if tree:
                return grown(router, box, free, tree)
        return trunk(router, box, free, side, ports)

    def _commit(
        self,
        task: CczInjection,
        box: Box,
        sides: list[list[Terminal]],
        legs: list[_Leg],
        factory: int,
        start: int,
    ) -> None:
        """Record the three patches from step `start`. Each is read right after its merge."""
        board = self.board
        number = next(self.numbers)
        for product, step, found in legs:
            patch = board.add(found.tile, found.axis, "ccz", start, task.gate)
            patch.factory = factory
            patch.ccz = number
            board.occupancy.take(1 << found.tile, start, step + 1)
            terminals = [*sides[product], (patch, Z)]
            outcome = board.merge(box, found.route, terminals, step, None, task.gate)
            board.logic.define(task.outcomes[product], outcome)
            board.logic.define(task.readings[product], board.read(patch, step + 1, "x", task.gate))
