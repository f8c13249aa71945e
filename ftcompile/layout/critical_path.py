"""Why a layout takes as long as it does: its longest chain of events, and its steps by cause."""

from fractions import Fraction
from math import ceil
from typing import Literal, NamedTuple

import numpy as np

from ftcompile.layout.dependencies import Link
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Readout
from ftcompile.layout.timing import Scenario, Timing

Cause = Literal["depth", "reaction", "routing", "supply"]
_CAUSES: dict[int, Cause] = {
    Link.LOGIC: "depth",
    Link.REACTION: "reaction",
    Link.MAGIC_TILE: "supply",
    Link.FACTORY: "supply",
    Link.TILE: "routing",
}
_CIRCUIT_LINKS = (Link.LOGIC, Link.REACTION)
_SUPPLY_LINKS = (Link.MAGIC_TILE, Link.FACTORY)


class Hop(NamedTuple):
    """An operation, or the number of a patch that starts, and why it can come no sooner."""

    event: Merge | Readout | int
    cause: Cause


class CriticalPath(NamedTuple):
    """No timing that keeps the order of uses of each patch, tile and factory beats `steps`."""

    hops: list[Hop]
    steps: int


def critical_path(layout: Layout) -> CriticalPath:
    """Move every event as early as it can go, and follow back what holds up the last one.

    Where causes tie, the circuit's own order is blamed before the supply, and that before a tile.
    """
    timing = Timing(layout, layout.supply.sources["t"].batch)
    if not len(timing.last_events):
        return CriticalPath([], 0)
    scenarios = [Scenario(tuple(Link), layout.reaction)]
    ticks = timing.ticks_for(scenarios)
    times = np.round(timing.earliest(scenarios)[:, 0] * ticks)
    ends = times[timing.last_events] + timing.last_lags * ticks
    event = int(timing.last_events[ends == ends.max()].max())

    # An edge is tight if its target starts as soon as it allows.
    starts = times - timing.scheduled_making_steps() * ticks
    arrivals = times[timing.sources] + timing.lags(layout.reaction, ticks)
    on_a_step = ~timing.instant[timing.targets]
    arrivals[on_a_step] += -arrivals[on_a_step] % ticks
    tight = np.flatnonzero(arrivals == starts[timing.targets])
    tight = tight[np.argsort(-timing.links[tight], kind="stable")]  # The last one is blamed.
    held_by = dict(zip(timing.targets[tight].tolist(), tight.tolist(), strict=True))

    hops = []
    while event in held_by:
        edge = held_by[event]
        hops += _hops(layout, event, _CAUSES[int(timing.links[edge])])
        event = int(timing.sources[edge])
    hops += _hops(layout, event, None)
    return CriticalPath(hops[::-1], ceil(ends.max() / ticks))


def _hops(layout: Layout, event: int, cause: Cause | None) -> list[Hop]:
    """The event as a hop, unless it is an input or has no tile. Only the first has no `cause`."""
    index = event - len(layout.operations)
    if index < 0:
        return [Hop(layout.operations[event], cause or "depth")]
    if index >= len(layout.patches) or layout.patches[index].state == "input":
        return []
    if layout.patches[index].state in MAGIC_STATES:
        return [Hop(index, cause or "supply")]
    return [Hop(index, cause or "depth")]


def steps_by_cause(
    timing: Timing, reaction_steps: Fraction | int, stall_steps: float
) -> dict[str, float]:
    """Split the steps of a run, on hardware with this reaction, by what makes them necessary.

    Every event is moved as early as it can go: under the order of operations on each patch alone
    (depth), then with the reaction time, then with the supply as scheduled. What is left of the
    schedule was spent waiting for tiles (routing). Stalls go to whichever was late.
    """
    layout = timing.layout
    times = timing.earliest(
        [
            Scenario(_CIRCUIT_LINKS, reaction_steps=0),
            Scenario(_CIRCUIT_LINKS, layout.reaction),
            Scenario(_CIRCUIT_LINKS, reaction_steps),
            Scenario(_CIRCUIT_LINKS + _SUPPLY_LINKS, layout.reaction),
        ]
    )
    depth, with_reactions, with_real_reactions, with_supply = timing.ends(times).tolist()
    reaction_stalls = stall_steps
    if timing.magic_states:
        reaction_stalls = min(stall_steps, max(with_real_reactions - with_reactions, 0))
    return {
        "depth": depth,
        "reaction": with_reactions - depth + reaction_stalls,
        "routing": max(layout.steps - with_supply, 0),
        "supply": with_supply - with_reactions + stall_steps - reaction_stalls,
    }
