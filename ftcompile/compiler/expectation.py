"""How many steps a surgery may be expected to take. It is only fit for choosing a floorplan."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from ftcompile.compiler.scheduling.ordering import TaskGraph
from ftcompile.compiler.scheduling.timetable import Traffic
from ftcompile.layout.supply import Magic, Supply

# These were fitted to adders, lookups and multipliers in flanked storage.
_ROUTES_PER_SIDE = 0.8
"""Merges in a step, for each site along one side of a square work zone."""
_MOVES_PER_MERGE = 0.5
"""If nearly all patches are in storage."""
_MOVES_PER_BURIED_OPERAND = 8
"""Far more than the two that it takes, since they come one after another."""
_MERGES_PER_WIDE_MERGE = 4
"""The others that it holds up, if it runs through the zone."""
_FREE_DEPTH = 2.8
_DEEPEST = 8
_COST_PER_DEPTH = 0.13
"""Between those two depths, each further patch in a stack adds this share."""
_CULTIVATING_SHARE = 0.5
"""The tiles that can cultivate without getting in the way, for each work site."""

# These were fitted to `gidney` and `cuccaro` from 64 to 256 bits, in a window.
_TILES_PER_MERGE = 16
"""The free tiles that a merge or a move uses, or leaves too broken up to use."""
_TILES_PER_CULTIVATION = 3
"""The same for each step of a T state's lead-in."""
_SHARPNESS = 3
"""The power in which the steps for room and those for all else add up."""
_BEST_HEIGHT = 1.55
"""Of a window, over the root of its free tiles."""
_COST_OF_SHAPE = 0.5
"""The share by which room is lost if the height is out by a factor of e."""

Counts = dict[Magic, int]
"""How many factories there are of each kind."""


@dataclass(frozen=True)
class Expectation:
    task_graph: TaskGraph
    supply: Supply

    def supply_steps(self, counts: Counts) -> float:
        """The steps if only the critical path and the factories set the pace."""
        steps = float(self.task_graph.steps)
        for magic, count in counts.items():
            source = self.supply.sources[magic]
            rate = count * source.batch / source.period_steps
            steps = max(steps, self.task_graph.steps_when_supplied(magic, rate, stretch=1))
        return steps

    def routing_steps(self, columns: float, rows: float, moves: float) -> float:
        """The same if only the room in a fixed work zone does, for routes and for cultivation.

        The zone has so many columns and rows of sites, and a route's length grows with their mean.
        """
        work_sites = columns * rows
        merges_per_step = _ROUTES_PER_SIDE * work_sites / ((columns + rows) / 2)
        for_merges = (self.task_graph.surgery.merges + moves) / merges_per_step
        return for_merges + self._cultivation_steps / (_CULTIVATING_SHARE * work_sites)

    def moves(self, stored_share: float, in_reach: int) -> float:
        """To and from a fixed zone, if that share of the active patches is in storage.

        So many patches are `in_reach` of a wide task: in the zone, or on top of a stack.
        """
        moves = _MOVES_PER_MERGE * self.task_graph.surgery.merges * stored_share
        widths = self.task_graph.surgery.wide_tasks
        if widths:
            # A lookup's fan-outs each touch about half of its output.
            shortfall = max(1 - in_reach / (2 * max(widths)), 0)
            moves += _MOVES_PER_BURIED_OPERAND * shortfall * sum(widths)
        return moves

    @cached_property
    def share_off_quiet_lane(self) -> float:
        """What is left of the routing steps if wide merges have a lane of their own."""
        surgery = self.task_graph.surgery
        wide = _MERGES_PER_WIDE_MERGE * len(surgery.wide_tasks)
        return surgery.merges / (surgery.merges + wide) if wide else 1

    def window_tile_steps(self, traffic: Traffic) -> float:
        """The free tiles that a window needs, summed over its steps."""
        merges = self.task_graph.surgery.merges + traffic.moves
        return _TILES_PER_MERGE * merges + _TILES_PER_CULTIVATION * self._cultivation_steps

    @cached_property
    def _cultivation_steps(self) -> int:
        return self.task_graph.surgery.t_states * self.supply.sources["t"].lead_in_steps


def cost_of_depth(active_per_stack: float) -> float:
    """The factor by which digging lengthens the routing steps of a fixed zone."""
    depth = min(active_per_stack, _DEEPEST)
    return 1 + _COST_PER_DEPTH * max(depth - _FREE_DEPTH, 0)


def window_steps(supply_steps: float, tile_steps: float, free: list[int], height: int) -> float:
    """The steps in a window of some height, which has so many `free` tiles at times in its run."""
    misfit = math.log(height / _best_height(min(free)))
    needed = tile_steps * (1 + _COST_OF_SHAPE * misfit**2)
    powers = [supply_steps**_SHARPNESS + (needed / tiles) ** _SHARPNESS for tiles in free]
    return fmean(math.pow(power, 1 / _SHARPNESS) for power in powers)


def _best_height(free_tiles: float) -> float:
    return _BEST_HEIGHT * math.sqrt(free_tiles)
