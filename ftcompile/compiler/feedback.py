"""Schedule again, in an order that allows for the steps which each task lost to congestion.

Tasks get their tiles one by one, so the order decides who waits. The first order comes from a
critical path on which nothing is congested. A finished schedule shows where the real one runs.
"""

from collections.abc import Callable, Iterator
from itertools import count

from ftcompile.compiler.attempts import Attempt, Scheduled
from ftcompile.compiler.scheduling.ordering import TaskGraph
from ftcompile.compiler.scheduling.scheduler import schedule
from ftcompile.errors import RoutingError

# Tuned on `higher-radix` of 48 and 64 bits, and `draper` of 24 and 32.
_MOST_EARLINESS = 0.3
"""The latest starts are what the waits improve."""
_SHARE_OF_WAITS = 0.6
"""With all of them, the order swings too far from one schedule to the next."""


def may_feed_back(attempt: Attempt) -> bool:
    """Not with the circuit's own order, nor with stacks, which are filled for the first order."""
    return attempt.earliness is not None and not attempt.stack_depth


def fed_back(first: Scheduled, report: Callable[[int, int], None]) -> Iterator[Scheduled]:
    """Schedules on the same chip, each from the mean waits of all before it. Any may be worse.

    `report` is called with the tasks that have been placed, and their total.
    """
    attempt = first.attempt
    surgery = first.surgery
    task_graph, placement, platform, tactics = first.setup
    if not may_feed_back(attempt):
        return
    assert attempt.earliness is not None
    earliness = min(attempt.earliness, _MOST_EARLINESS)

    def go_on(tasks: int, _: int) -> bool:
        report(tasks, len(surgery.tasks))
        return True

    latest = first.schedule
    totals = [0.0] * len(surgery.tasks)
    for schedules in count(1):
        waits = task_graph.measured_waits(latest.board.usable_time)
        totals = [total + wait for total, wait in zip(totals, waits, strict=True)]
        expected = [_SHARE_OF_WAITS * total / schedules for total in totals]
        plan = TaskGraph(surgery, platform.reaction_steps, expected).plan(earliness)
        try:
            found = schedule(surgery, plan, placement, platform, tactics, go_on)
        except RoutingError:  # The new order keeps more patches at once than the chip has sites.
            return
        assert found is not None
        latest = found
        yield first._replace(schedule=found, volume=first.tiles * found.steps)
