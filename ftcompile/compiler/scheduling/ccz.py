"""Placing a CCZ state: three patches beside one factory, each merged with its product."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, count, islice, permutations
from typing import NamedTuple

from ftcompile.compiler.lowering.products import Z
from ftcompile.compiler.lowering.program import CczInjection
from ftcompile.compiler.scheduling.board import Board, Terminal, ready
from ftcompile.compiler.scheduling.branches import Branch, Trunk, branch, grown, trunk
from ftcompile.compiler.scheduling.deliveries import Deliveries
from ftcompile.compiler.scheduling.routing import Window, all_reachable
from ftcompile.compiler.scheduling.sites import Sites
from ftcompile.errors import RoutingError
from ftcompile.support.masks import members

_LONGEST_WAIT = 4
"""Steps for which a delivered patch may wait for its merge."""
_FACTORIES_TRIED = 3
_MOST_TRIPLES = 300
_MARGIN = 4
"""Tiles by which a route may stray outside the box of the factory and the patches."""


class _Leg(NamedTuple):
    """One of the three merges."""

    product: int
    step: int
    found: Branch


def _every_choice(docks: int) -> Iterator[tuple[int, Sequence[int]]]:
    """Docks and orders of the merges, for a narrow corridor where the patches block each other."""
    triples = (sum(1 << tile for tile in triple) for triple in combinations(members(docks), 3))
    for tiles in (docks, *islice(triples, _MOST_TRIPLES)):
        yield from ((tiles, order) for order in permutations(range(3)))


@dataclass(frozen=True)
class CczInjector:
    board: Board
    sites: Sites
    deliveries: Deliveries
    numbers: "count[int]" = field(default_factory=count)

    def soonest(self, task: CczInjection) -> int:
        return max(self.deliveries.first_open, self.sites.ready(task.factors) - _LONGEST_WAIT // 2)

    def place(self, task: CczInjection) -> None:
        board, chip, deliveries = self.board, self.board.chip, self.deliveries
        sides = [self.sites.terminals(product) for product in task.products]
        tiles = [patch.tile for side in sides for patch, _ in side]
        quiet = max(board.occupancy.horizon, deliveries.horizon, *map(ready, sides))

        soonest_first = sorted(range(len(sides)), key=lambda product: ready(sides[product]))

        def distance(factory: int) -> int:
            return chip.span([tiles[0], tiles[-1], *deliveries.corners[factory]])

        for step in range(self.soonest(task), quiet + 2):
            factories = sorted(deliveries.open_factories(step), key=distance)
            for factory in factories if step > quiet else factories[:_FACTORIES_TRIED]:
                margin = len(chip.graph) if step > quiet else _MARGIN
                window = board.router.window([*tiles, *deliveries.corners[factory]], margin)
                docks = deliveries.docks[factory] >> window.offset
                choices = _every_choice(docks) if step > quiet else [(docks, soonest_first)]
                found = (self._find(window, *choice, sides, step) for choice in choices)
                if legs := next(filter(None, found), None):
                    deliveries.take(factory, step)
                    self._commit(task, window, sides, legs, factory, step)
                    return
        raise RoutingError(
            f"floorplan {chip.floorplan.name}: even with nothing else running, no factory has "
            f"three free tiles that reach the patch {chip.describe(tiles[0])}; add routing tiles"
        )

    def _find(
        self,
        window: Window,
        docks: int,
        order: Sequence[int],
        sides: list[list[Terminal]],
        start: int,
    ) -> list[_Leg] | None:
        """Route the merges in the order given, each round the others."""
        board, router = self.board, self.board.router
        free = [board.free(window, step) for step in range(start, start + _LONGEST_WAIT + 1)]
        if (docks & free[0]).bit_count() < len(sides):
            return None
        legs = []
        for product in order:
            side = sides[product]
            ports, goals, first = board.ports(window, side), docks, ready(side) - start
            for wait, tiles in enumerate(free):
                goals &= tiles
                if wait < first or not goals or not all_reachable(ports, tiles):
                    continue
                stem = self._trunk(window, tiles, docks, side, ports)
                if stem and (found := branch(router, stem, goals)):
                    break
            else:
                return None
            legs.append(_Leg(product, start + wait, found))
            free[wait] &= ~found.route
            for held in range(wait + 1):
                free[held] &= ~(1 << found.tile - window.offset)
        return legs

    def _trunk(
        self, window: Window, free: int, docks: int, side: list[Terminal], ports: list[int]
    ) -> Trunk | None:
        """Join a product's patches, and leave the docks to the state's patches if it can."""
        router = self.board.router
        if len(side) > 1 and (tree := router.tree(window, free & ~docks, ports)):
            return grown(router, window, free, tree)
        return trunk(router, window, free, side, ports)

    def _commit(
        self,
        task: CczInjection,
        window: Window,
        sides: list[list[Terminal]],
        legs: list[_Leg],
        factory: int,
        start: int,
    ) -> None:
        board, number = self.board, next(self.numbers)
        for product, step, found in legs:
            patch = board.add(found.tile, found.axis, "ccz", start, task.gate)
            patch.factory, patch.ccz = factory, number
            board.occupancy.take(1 << found.tile, start, step + 1)
            terminals = [*sides[product], (patch, Z)]
            outcome = board.merge(window, found.route, terminals, step, None, task.gate)
            board.logic.define(task.outcomes[product], outcome)
            board.logic.define(task.readings[product], board.read(patch, step + 1, "x", task.gate))
