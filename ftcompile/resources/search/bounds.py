"""The designs of some menus, the most promising first, each with the least that it may cost.

A *bound* is a forecast less a slack. The search passes over a design whose bound cannot win.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import count
from typing import NamedTuple

from ftcompile.layout.floorplan import Floorplan
from ftcompile.resources.search.design import SMALLEST, Design
from ftcompile.resources.search.forecast import Forecast, factory_footprint
from ftcompile.resources.search.goal import Goal, Size, lower_bound, tighter_bound
from ftcompile.resources.search.menu import TIGHT_SLACK, Menu
from ftcompile.resources.supplies.protocol import tile_qubits

_ERROR_SLACK = 0.9
"""The tiles' error is taken to be at least this share of its forecast. Most are within 10%."""

_NEAR_LEAST_FORECAST_ERROR = 2
"""Where a fixed distance misses the budget, designs within this factor of the least are tried."""


class Entry(NamedTuple):
    """A design with its bound, and the key of its menu among those of the `Queue`."""

    menu_number: int
    design: Design
    bound: Size


class _Node(NamedTuple):
    """An entry, or a branch of its menu if it has a way to be opened."""

    entry: Entry
    open: Callable[[], list["_Node"]] | None = None


class Queue:
    """Yields the entries of its menus from the least bound up, while `wanted` is true of them.

    A menu is a tree, and a branch is opened only if `wanted` is true of the branch's bound.
    Designs that are forecast to miss the budget are left out. If the queue is `lenient`, as for a
    fixed distance that cannot meet it, it has those that come nearest.
    """

    def __init__(
        self,
        menus: Mapping[int, Menu],
        goal: Goal,
        wanted: Callable[[Size], bool],
        *,
        lenient: bool = False,
    ) -> None:
        self._menus = menus
        self._goal = goal
        self._wanted = wanted
        self._lenient = lenient
        self._heap: list[tuple[tuple[float, ...], int, _Node]] = []
        self._arrivals = count()
        self._push(self._nearest_pairings() if lenient else self._distances())

    def __iter__(self) -> Iterator[Entry]:
        while self._heap:
            _, _, node = heapq.heappop(self._heap)
            if not self._wanted(node.entry.bound):
                continue
            if node.open is None:
                yield node.entry
            else:
                self._push(_raised_to(child, node.entry.bound) for child in node.open())

    def remaining(self) -> int:
        """The designs and unopened branches that are still wanted."""
        return sum(self._wanted(node.entry.bound) for _, _, node in self._heap)

    def _push(self, nodes: Iterable[_Node]) -> None:
        for node in nodes:
            rank = self._goal.rank(node.entry.bound)
            heapq.heappush(self._heap, (rank, next(self._arrivals), node))

    def _distances(self) -> list[_Node]:
        return [
            self._branch(number, [design], partial(self._pairings, number, design.distance))
            for number, menu in self._menus.items()
            for design in menu.distances()
            if self._may_meet_budget(menu, design)
        ]

    def _pairings(self, number: int, distance: int) -> list[_Node]:
        menu = self._menus[number]
        pairings = menu.pairings(distance, menu.assumptions.allowance)
        return [self._pairing(number, pairing) for pairing in pairings]

    def _nearest_pairings(self) -> list[_Node]:
        """The pairings of nearly the least error. If no protocol fits, the supplies without any."""
        pairings = [
            (number, pairing)
            for number, menu in self._menus.items()
            for design in menu.distances()
            for pairing in menu.pairings(design.distance)
        ]
        if self._menus and not pairings:
            number, menu = next(iter(self._menus.items()))
            pairings = [(number, design) for design in menu.distances()]
        forecasts = [self._menus[number].forecast(pairing) for number, pairing in pairings]
        errors = [min(forecast.error, 1) for forecast in forecasts]
        return [
            self._pairing(number, pairing)
            for (number, pairing), error in zip(pairings, errors, strict=True)
            if error <= _NEAR_LEAST_FORECAST_ERROR * min(errors)
        ]

    def _pairing(self, number: int, pairing: Design) -> _Node:
        amounts = self._menus[number].amounts(pairing)
        return self._branch(number, amounts, partial(self._chips, number, pairing))

    def _chips(self, number: int, pairing: Design) -> list[_Node]:
        menu = self._menus[number]
        return [
            _Node(Entry(number, design, bound_of(menu, design)))
            for design in menu.chips(pairing)
            if self._may_meet_budget(menu, design)
        ]

    def _branch(self, number: int, designs: list[Design], open: Callable[[], list[_Node]]) -> _Node:
        """The usual chips of these designs, the smallest and the roomiest bound all between."""
        menu = self._menus[number]
        ends = list(designs)
        if not isinstance(menu.floorplan, Floorplan):
            ends += [design._replace(max_tiles=SMALLEST) for design in designs]
            ends += [design._replace(family="sparse") for design in designs]
        bound = lower_bound(bound_of(menu, end) for end in ends)
        return _Node(Entry(number, designs[0], bound), open)

    def _may_meet_budget(self, menu: Menu, design: Design) -> bool:
        forecast = menu.forecast(design)
        slack = _ERROR_SLACK * TIGHT_SLACK if menu.is_tight(design) else _ERROR_SLACK
        least_error = forecast.state_error + slack * forecast.tile_error
        return self._lenient or least_error <= menu.assumptions.allowance


def _raised_to(node: _Node, branch_bound: Size) -> _Node:
    """No bound may be below its branch's, or passing over the branch could lose a wanted design."""
    bound = tighter_bound(node.entry.bound, branch_bound)
    return node._replace(entry=node.entry._replace(bound=bound))


def bound_of(menu: Menu, design: Design) -> Size:
    """The least that a design may take, in all its runs."""
    forecast = menu.forecast(design)
    slack = menu.slack(design)
    assumptions = menu.assumptions
    rounds = assumptions.repeat * forecast.steps * design.distance
    storage_tiles = menu.profile.storage_tiles
    in_store = (forecast.beside - storage_tiles) * tile_qubits(design.distance)
    tiles = forecast.tiles + storage_tiles
    expected = Size.of(tiles, rounds, design.distance, assumptions.hardware, in_store)
    least_tiles = _least_tiles(menu, design, forecast) + storage_tiles
    least = Size.of(
        least_tiles, slack * rounds, design.distance, assumptions.hardware, slack * in_store
    )
    cost = slack * expected.qubit_rounds
    if assumptions.shots is not None:  # The shots that errors spoil are run again.
        spoiled = assumptions.repeat * (forecast.state_error + _ERROR_SLACK * forecast.tile_error)
        cost /= 1 - min(spoiled, assumptions.budget)
    return least._replace(qubit_rounds=cost)


def _least_tiles(menu: Menu, design: Design, forecast: Forecast) -> float:
    if isinstance(menu.floorplan, Floorplan):
        return menu.floorplan.width * menu.floorplan.height
    if design.max_tiles is None:
        return math.sqrt(menu.thoroughness.slack) * forecast.tiles
    # Factories may need less corridor than is forecast.
    least = menu.profile.least_tiles + menu.thoroughness.slack * factory_footprint(design)
    # Any smaller layout is also that of the next rung down.
    return max(least, design.max_tiles / menu.thoroughness.tile_ratio)
