"""Schedule again, in an order that allows for the steps which each task lost to congestion.

Tasks get their tiles one by one, so the order decides who waits. The first order comes from a
critical path on which nothing is congested. A finished schedule shows where the real one runs.
"""

from collections.abc import Callable, Iterator
from itertools import count

from ftcompile.compiler.attempts import Scheduled
from ftcompile.compiler.scheduling.ordering import TaskGraph
from ftcompile.compiler.scheduling.scheduler import schedule
from ftcompile.errors import RoutingError

_MOST_EARLINESS = 0.2
"""The latest starts are what the waits improve. On five adders, lookups and multipliers, this did
better than the usual 0.5."""


def fed_back(first: Scheduled, report: Callable[[int, int], None]) -> Iterator[Scheduled]:
    """Schedules on the same chip, each from the mean waits of all before it. Any may be worse.

    `report` is called with the tasks that have been placed, and their total.
    """
    attempt = first.attempt
    surgery = first.surgery
    task_graph, placement, platform, tactics = first.setup
    if attempt.earliness is None:  # The circuit's own order was chosen, and waits cannot change it.
        return
    if attempt.stack_depth:  # Patches lie in their stacks in the order of the first schedule.
        return
    earliness = min(attempt.earliness, _MOST_EARLINESS)
    tiles = platform.chip.floorplan.width * platform.chip.floorplan.height

    def go_on(tasks: int, _: int) -> bool:
        report(tasks, len(surgery.tasks))
        return True

    latest = first.schedule
    totals = [0.0] * len(surgery.tasks)
    for schedules in count(1):
        waits = task_graph.measured_waits(latest.board.usable_time)
        totals = [total + wait for total, wait in zip(totals, waits, strict=True)]
        means = [round(total / schedules) for total in totals]
        congested = TaskGraph(surgery, platform.reaction_steps, means)
        plan = congested.plan(earliness)
        tactics = tactics._replace(urgent=congested.urgent(attempt.urgent_slack * congested.steps))
        try:
            found = schedule(surgery, plan, placement, platform, tactics, go_on)
        except RoutingError:  # The new order keeps more patches at once than the chip has sites.
            return
        assert found is not None
        latest = found
        yield first._replace(schedule=found, volume=tiles * found.steps)
