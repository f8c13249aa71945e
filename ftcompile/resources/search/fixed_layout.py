"""The distance and protocols for a layout as it stands. Where they are too slow, it stalls."""

from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import Magic
from ftcompile.resources import defaults
from ftcompile.resources.error_models.catalog import ErrorModelSource, load_error_model
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.resources.pricing.assumptions import DISTANCES, MAX_DISTANCE, Assumptions
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.price import Price, fits, on_time
from ftcompile.resources.search.feasibility import check_p, no_protocol, unhosted, unreachable
from ftcompile.resources.search.forecast import Sketch
from ftcompile.resources.supplies.protocol import Protocol, Protocols, tile_qubits

NEAR_LEAST = 1.1
"""Where a fixed distance misses the budget, this much more error is accepted for a quicker run."""

_TIMED_PER_DISTANCE = 3
"""A slower protocol is purer but adds waiting, so it seldom succeeds where three quicker failed."""


def price_layout(measured: Measurements, assumptions: Assumptions) -> Price:
    """The least cost within the budget. A fixed distance is priced even if nothing fits it."""
    kind, distance = measured.layout.supply.kind, assumptions.distance
    ways = {
        magic: [p for p in assumptions.protocols(kind, magic) if p.in_block == bool(source.blocks)]
        for magic, source in measured.sources.items()
        if magic in measured.states
    }
    if all(ways.values()) and assumptions.hardware.p < assumptions.model.law.threshold:
        if distance is not None:
            return _at_fixed_distance(measured, ways, distance, assumptions)
        if price := _cheapest(measured, ways, assumptions):
            return price
    raise _explanation(measured, ways, assumptions)


def protocols_for(
    layout: Layout,
    p: float,
    distance: int | None = None,
    error_model: ErrorModelSource = defaults.ERROR_MODEL,
    hardware: str | Path | Hardware = defaults.HARDWARE,
) -> Protocols:
    """The protocols that `estimate` gives this layout at p, under its default budget.

    There is one for each kind of state that the layout uses, and none if `estimate` would refuse.
    """
    model = load_error_model(error_model)
    with suppress(InputError):
        machine = load_hardware(hardware, p=p)
        assumptions = Assumptions(machine, model, defaults.BUDGET, distance=distance)
        return price_layout(Measurements(layout, fixed=True), assumptions).protocols
    return {}


def _cheapest(
    measured: Measurements, ways: dict[Magic, list[Protocol]], assumptions: Assumptions
) -> Price | None:
    best: Price | None = None
    in_use = measured.exposure(DISTANCES[0])
    for distance in DISTANCES:
        least_cost = assumptions.repeat * measured.layout.volume * tile_qubits(distance) * distance
        if best is not None and least_cost >= best.cost:
            break
        if in_use.idle * assumptions.unit_errors(distance).idle > assumptions.allowance:
            continue
        if price := _first_within_budget(_quickest_first(measured, ways, distance, assumptions)):
            best = min(best or price, price, key=lambda option: option.rank)
    return best


def _at_fixed_distance(
    measured: Measurements,
    ways: dict[Magic, list[Protocol]],
    distance: int,
    assumptions: Assumptions,
) -> Price:
    prices = _quickest_first(measured, ways, distance, assumptions)
    if not prices:
        # Nothing fits, so the states' error is that of the protocols at a distance where some do.
        free = _cheapest(measured, ways, replace(assumptions, distance=None))
        protocols = free.protocols if free else {magic: found[0] for magic, found in ways.items()}
        return Price(measured, protocols, distance, assumptions)
    if price := _first_within_budget(prices):
        return price
    prices = [price for price in prices if price.floor < assumptions.budget] or prices
    least = min(price.least_error for price in prices)
    return next(price for price in prices if price.least_error <= NEAR_LEAST * least)


def _first_within_budget(prices: list[Price]) -> Price | None:
    possible = [price for price in prices if price.least_error <= price.assumptions.budget]
    return next((price for price in possible[:_TIMED_PER_DISTANCE] if price.within_budget), None)


def _quickest_first(
    measured: Measurements,
    ways: dict[Magic, list[Protocol]],
    distance: int,
    assumptions: Assumptions,
) -> list[Price]:
    """A price, not yet timed, for each choice of protocols that fit and are not outdone."""

    def lateness(magic: Magic, protocol: Protocol) -> float:
        if on_time(measured, magic, protocol, distance):
            return 0
        steps = protocol.steps(distance) if protocol.in_block else protocol.mean_steps(distance)
        return steps / protocol.batch

    choices = []
    for magic, protocols in ways.items():
        kept: list[Protocol] = []
        for protocol in (p for p in protocols if fits(p, distance, measured.room(magic))):
            if not kept or lateness(magic, protocol) < lateness(magic, kept[-1]):
                kept.append(protocol)
        choices.append(kept)
    picks = [dict(zip(ways, pick, strict=True)) for pick in product(*choices)]
    picks.sort(key=lambda pick: sum(measured.states[m] * lateness(m, p) for m, p in pick.items()))
    return [Price(measured, pick, distance, assumptions) for pick in picks]


def _explanation(
    measured: Measurements, ways: dict[Magic, list[Protocol]], assumptions: Assumptions
) -> InputError:
    kind = measured.layout.supply.kind
    sketches = {kind: Sketch.from_survey(measured, MAX_DISTANCE)}
    check_p(sketches, assumptions)
    if not all(ways.values()):
        return no_protocol(sketches, assumptions)
    usable = {}
    for magic, protocols in ways.items():
        room = measured.room(magic)
        hosted = [protocol for protocol in protocols if fits(protocol, MAX_DISTANCE, room)]
        if not hosted:
            return InputError(unhosted(protocols[-1], MAX_DISTANCE, room))
        usable[magic] = hosted[0]
    return unreachable(sketches, assumptions, {kind: usable})
