"""Which count of factories, or which reserve for cultivation, is worth laying out next.

Each proposal comes with a hopeful forecast of its cost, drawn from the real layouts around it.
"""

import math
from collections.abc import Iterator, Mapping

from ftcompile.resources.pricing.price import Price
from ftcompile.resources.search.forecast import footprint
from ftcompile.resources.search.trials import Source

_COUNT_RATIOS = tuple(2 ** (quarters / 4) for quarters in range(-6, 13) if quarters)
_DISTINCT = 1.12
"""Counts closer than this differ by no more than placements do."""

_LEAST_TAIL = 0.3
"""The share of a run's own steps in which its factories cannot be kept busy."""

_HASTE_RATIO = 1.25
"""Between a count of factories that just misses the budget and the next that is tried."""

_RESERVE_RATIO = 1.5
_STALLS_SAVED = 0.35
"""The share of the stalls that a longer reserve may hope to save, net of what it costs."""


def proposals(
    source: Source, best: Price, priced: Mapping[int, Price | None], max_tiles: float
) -> Iterator[tuple[float, int]]:
    """Costs to hope for, and amounts. `priced` has those tried, with None where one failed."""
    if source.amount is None:
        return
    if source.protocol.in_block:
        yield from _counts(source, source.amount, best, priced, max_tiles)
    else:
        yield from ((c, n) for c, n in _reserves(source, source.amount, best) if n not in priced)


def hastened(source: Source, missed: Price, max_tiles: float) -> tuple[float, int] | None:
    """A cost and a higher count, if less waiting for factories may bring a layout within budget."""
    measured, protocol, count = missed.measured, source.protocol, source.amount
    if not (protocol.in_block and count):
        return None
    more = math.ceil(count * _HASTE_RATIO)
    tiles = measured.layout.tiles + (more - count) * footprint(protocol.tiles(missed.distance))
    period, causes = protocol.steps(missed.distance), measured.causes()
    waited = measured.layout.steps - causes["depth"] - causes["reaction"] - period
    saved = waited / measured.layout.steps * missed.errors["data"] / missed.logical_error
    if tiles > max_tiles or missed.overshoot * (1 - saved) > 1:
        return None
    return missed.cost * math.sqrt(tiles / measured.layout.tiles), more


def _reserves(source: Source, reserve: int, best: Price) -> Iterator[tuple[float, int]]:
    """A longer reserve saves stalls. A shorter one saves the first wait, and tiles throughout."""
    layout, longer = best.measured.layout, math.ceil(reserve * _RESERVE_RATIO)
    yield best.cost * (1 - _STALLS_SAVED * (1 - best.scheduled_rounds / best.rounds)), longer
    shorter = max(math.floor(reserve / _RESERVE_RATIO), 1)
    freed = layout.supply.sources[source.magic].lead_in_steps * (1 - shorter / reserve)
    saved = freed * (best.measured.states[source.magic] + layout.tiles) / max(layout.volume, 1)
    yield best.cost * (1 - saved / 2), shorter


def _counts(
    source: Source, count: int, best: Price, priced: Mapping[int, Price | None], max_tiles: float
) -> Iterator[tuple[float, int]]:
    measured, protocol = best.measured, source.protocol
    period, each = protocol.steps(best.distance), footprint(protocol.tiles(best.distance))
    batches = -(-measured.states[source.magic] // protocol.batch)
    steps = {n: _steps(price) for n, price in priced.items() if price}
    causes = measured.causes(best.reaction_steps, best.stalls.mean_steps)
    unhindered = min(causes["depth"] + causes["reaction"] + period, *steps.values())
    too_many = min((n for n, price in priced.items() if n > count and not price), default=math.inf)
    for other in sorted({count - 1, count + 1, *(round(count * r) for r in _COUNT_RATIOS)}):
        close = any(1 / _DISTINCT < other / n < _DISTINCT for n in priced)
        tiles = max(measured.layout.tiles + (other - count) * each, other * each)
        # The compiler can make room for one more by packing the data closer.
        if 1 <= other <= min(batches, too_many) and not close and tiles <= max_tiles + each:
            least = max(unhindered, period * -(-batches // other) + _LEAST_TAIL * unhindered)
            share = tiles / measured.layout.tiles * _hoped_steps(other, steps, least) / steps[count]
            yield best.cost * share, other


def _steps(price: Price) -> float:
    return price.measured.layout.steps + price.stalls.mean_steps


def _hoped_steps(count: int, known: Mapping[int, float], least: float) -> float:
    """The steps with `count` factories, where what exceeds a plateau falls as 1 / count."""
    fewer, more = sorted(n for n in known if n < count), sorted(n for n in known if n > count)
    if not fewer:
        return max(known[more[0]], least)
    last = fewer[-1]
    if not more and len(fewer) == 1:
        return least + max(known[last] - least, 0) * last / count
    other = more[0] if more else fewer[-2]
    slope = max((known[last] - known[other]) / (1 / last - 1 / other), 0)
    line = max(known[last] + slope * (1 / count - 1 / last), least)
    # Between two counts the plateau may begin anywhere, so the line overstates the steps.
    return (line + max(known[other], least)) / 2 if more else line
