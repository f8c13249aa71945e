"""When each patch is needed, and what that will cost in storage.

Time is counted here in *positions*: places in the order in which the tasks get their tiles.
"""

import math
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from ftcompile.compiler.lowering.products import patches_of
from ftcompile.compiler.lowering.surgery import Release, Surgery

STAY = 50
"""A patch that is needed again within this many tasks stays in the work zone if it can.

On `gidney` of 56 to 80 bits, 20 to 80 came within 1% of each other.
"""
# The next three are guesses. They only rank floorplans and orders, and move no patch.
_WITHIN_REACH = 20
"""About so many patches of a flank are on top of their stacks."""
_MOVES_TO_DIG = 8
"""What it costs to bury more than those. The moves are fewer, but come one after another."""
_SAMPLES = 8
"""Positions at which the patches are counted."""


class Timetable:
    """The tasks in order, and the position `now` of the one in hand."""

    def __init__(self, surgery: Surgery, order: list[int]) -> None:
        self.products = [surgery.tasks[index].factors for index in order]
        """By position: all that the task touches."""
        self.now = -1
        self._uses: dict[int, list[int]] = defaultdict(list)
        """By patch: the positions of the tasks that use it."""
        for position, product in enumerate(self.products):
            for number in patches_of(product):
                self._uses[number].append(position)
        self._last_uses = sorted(uses[-1] for uses in self._uses.values())

    def next_use(self, number: int, position: int) -> float:
        """The position of the first task from that one on that uses a patch, or infinity."""
        uses = self._uses[number]
        at = bisect_left(uses, position)
        return uses[at] if at < len(uses) else math.inf

    def due(self, number: int) -> float:
        """The same from now on."""
        return self.next_use(number, self.now)

    def still_needed(self) -> int:
        """How many patches the tasks from now on use."""
        return len(self._last_uses) - bisect_left(self._last_uses, self.now)


class Traffic(NamedTuple):
    """What an order of tasks asks of a travelling window."""

    moves: int
    alive: list[int]
    """The patches that there are, at evenly spaced positions."""


def traffic(surgery: Surgery, order: list[int]) -> Traffic:
    """Play the order through, with every patch put away on the flank where it buries the fewest.

    A ripple that sweeps up and back buries none, since the last patch away is the first one back.
    """
    timetable = Timetable(surgery, order)
    first_uses = [timetable.next_use(number, 0) for number in surgery.inputs]
    flanks: tuple[list[float], list[float]] = ([], sorted(first_uses))
    """By side: the positions at which its patches are due, past ones included."""
    moves = len(surgery.inputs) - len(surgery.waiting_inputs)
    started = set(surgery.inputs)
    growth = []
    for position, index in enumerate(order):
        task = surgery.tasks[index]
        numbers = patches_of(task.factors)
        before = len(started)
        started.update(numbers)
        growth.append(len(started) - before - isinstance(task, Release))
        if isinstance(task, Release):
            continue
        for number in numbers:
            due = timetable.next_use(number, position + 1)
            if due <= position + STAY:
                continue
            buried = [bisect_left(dues, due) - bisect_right(dues, position) for dues in flanks]
            insort(flanks[buried.index(min(buried))], due)
            moves += 1 if due == math.inf else 2
            if min(buried) > _WITHIN_REACH:
                moves += _MOVES_TO_DIG
    alive = list(accumulate(growth, initial=len(surgery.inputs)))
    middles = [(2 * sample + 1) * len(alive) // (2 * _SAMPLES) for sample in range(_SAMPLES)]
    return Traffic(moves, [alive[position] for position in middles])
