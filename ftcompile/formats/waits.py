"""What each event of the critical path waits for, and what the layout's steps go to."""

from fractions import Fraction
from math import ceil
from typing import NamedTuple

from ftcompile.layout.critical_path import critical_path
from ftcompile.layout.floorplan import Tile
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Readout

Event = Merge | Readout | int
"""An operation, or the number of a patch that starts."""
Time = Fraction | int


class Wait(NamedTuple):
    """An event that runs from time `start` to `end`, and the `cause` that it can come no sooner.

    The event before it on the path ended at time `since`. If that one had to leave a tile for this
    one, it is `tile`.
    """

    event: Event
    cause: str
    since: Time
    start: Time
    end: Time
    tile: Tile | None


def critical_waits(layout: Layout) -> list[Wait]:
    """The critical path, at the times that the layout gives it."""
    ccz_tiles: dict[int, set[Tile]] = {}
    for patch in layout.patches:
        if patch.ccz is not None:
            ccz_tiles.setdefault(patch.ccz, set()).add(patch.tile)

    def tiles_taken(event: Event) -> set[Tile]:
        if not isinstance(event, int):
            return set(event.route) if isinstance(event, Merge) else set()
        patch = layout.patches[event]
        return {patch.tile} if patch.ccz is None else ccz_tiles[patch.ccz]

    def tiles_freed(event: Event) -> set[Tile]:
        if isinstance(event, Readout):
            return {layout.patches[event.patch].tile}
        return set(event.route) if isinstance(event, Merge) else set()

    waits: list[Wait] = []
    for hop in critical_path(layout).hops:
        since = waits[-1].end if waits else 0
        tile = None
        if waits and hop.cause in ("routing", "supply"):
            tile = min(tiles_freed(waits[-1].event) & tiles_taken(hop.event), default=None)
        waits.append(Wait(hop.event, hop.cause, since, *_times(layout, hop.event), tile))
    return waits


def path_steps_by_cause(layout: Layout, waits: list[Wait]) -> dict[str, Time]:
    """Charge each of the layout's steps to one thing.

    `depth` has the steps in which the path runs an operation, but `routing` has those of an
    operation that queued for a tile. `reaction` and `supply` have the steps that it must wait for
    an outcome or a magic state. `slack` has the rest, in which it could have gone on.
    """
    totals: dict[str, Time] = dict.fromkeys(("depth", "routing", "reaction", "supply"), 0)
    for wait in waits:
        totals["routing" if wait.cause == "routing" else "depth"] += wait.end - wait.start
        totals[wait.cause] += min(wait.start - wait.since, _forced_steps(layout, wait))
    return totals | {"slack": layout.steps - sum(totals.values())}


def _forced_steps(layout: Layout, wait: Wait) -> Time:
    """How long after the event before it the rules let this one start."""
    earliest = wait.since + _lag(layout, wait)
    is_instant = isinstance(wait.event, Readout) and wait.start == wait.end
    if not is_instant:  # It waits for a step to begin.
        earliest = ceil(earliest)
    return earliest - wait.since


def _lag(layout: Layout, wait: Wait) -> Time:
    """The reaction, or the making of a magic state, that an event waits for."""
    if wait.cause == "reaction":
        return layout.reaction
    if wait.cause == "supply" and isinstance(wait.event, int):
        magic = MAGIC_STATES[layout.patches[wait.event].state]
        return layout.supply.sources[magic].first_step
    return 0


def _times(layout: Layout, event: Event) -> tuple[Time, Time]:
    if isinstance(event, Merge):
        return event.step, event.step + 1
    if isinstance(event, Readout) and event.early:
        return event.time, event.time
    if isinstance(event, Readout):
        return event.step, layout.patches[event.patch].end
    patch = layout.patches[event]
    if patch.state == "y":
        return patch.start, patch.start + 1
    return patch.start, patch.start
