"""The distance, protocols and store for a layout as it stands. Where they are slow, it stalls.

The search prices every layout that it makes in this way, so a saved layout keeps its price.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from operator import le
from pathlib import Path

from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import Magic
from ftcompile.resources import defaults
from ftcompile.resources.error_models.catalog import ErrorModelSource, load_error_model
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.resources.pricing.assumptions import DISTANCES, MAX_DISTANCE, Assumptions
from ftcompile.resources.pricing.price import Price, fits
from ftcompile.resources.pricing.workload import Workload
from ftcompile.resources.search.feasibility import check_p, no_protocol, unhosted, unreachable
from ftcompile.resources.search.forecast import Profile
from ftcompile.resources.search.goal import Goal, Shortlist, Size
from ftcompile.resources.search.stores import (
    least_store_qubits,
    with_each_store,
    with_quiet_store,
)
from ftcompile.resources.supplies.protocol import Protocol, Protocols

_NEAR_LEAST_ERROR = 1.1
"""Where a fixed distance misses the budget, this much more error is accepted for a quicker run."""

_NEGLIGIBLE_IN_A_SHOT = 0.02
_NEGLIGIBLE_IN_THE_BUDGET = 0.3
"""Slower protocols are purer. They may pay for an algorithm if its states lose more than the first
share of its shots, and beside a yoked store if they take more than the second of the budget."""


def size_of(price: Price) -> Size:
    runtime_s = price.assumptions.hardware.seconds(price.rounds)
    tiles = price.measured.tiles
    return Size(tiles, price.physical_qubits, price.expected_rounds, runtime_s, price.expected_cost)


def best_prices(
    measured: Workload, assumptions: Assumptions, rivals: Shortlist[None], *, lenient: bool
) -> list[Price]:
    """The prices within the budget that would get onto the list of `rivals`.

    If it is `lenient`, a fixed distance is priced even if that misses the budget or fits no supply.
    """
    if lenient:
        prices = [price_layout(measured, assumptions)]
        return [price for price in prices if rivals.wants(size_of(price))]
    found: Shortlist[Price] = Shortlist(rivals.goal)
    for distance in [assumptions.distance] if assumptions.distance else DISTANCES:
        rounds = assumptions.repeat * measured.rounds(distance)
        in_store = least_store_qubits(measured.stored, rounds, assumptions)
        unstalled = Size.of(measured.tiles, rounds, distance, assumptions.hardware, in_store)
        if not (found.wants(unstalled) and rivals.wants(unstalled)):
            break  # Every figure of this bound grows with the distance.
        for price in _within_budget(measured, distance, assumptions):
            found = found.adding(size_of(price), (price.error,), price)
    return [entry.item for entry in found.entries if rivals.wants(entry.size)]


def price_layout(measured: Workload, assumptions: Assumptions) -> Price:
    """The least cost within the budget. A fixed distance is priced even if nothing meets that."""
    by_state = _protocols_by_state(measured, assumptions)
    if all(by_state.values()) and assumptions.hardware.p < assumptions.model.law.threshold:
        prices = best_prices(measured, assumptions, Shortlist(Goal()), lenient=False)
        if prices:
            return prices[0]
        if assumptions.distance is not None:
            return with_quiet_store(_nearest_miss(measured, assumptions.distance, assumptions))
    raise _explanation(measured, assumptions)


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
        return price_layout(Workload.of_layout(layout, fixed=True), assumptions).protocols
    return {}


def _protocols_by_state(
    measured: Workload, assumptions: Assumptions
) -> dict[Magic, list[Protocol]]:
    """For each kind of state, the protocols that make it where the layout does, purest first."""
    by_state = {}
    for magic, source in measured.sources.items():
        if magic in measured.states:
            protocols = assumptions.protocols(measured.supply.kind, magic)
            by_state[magic] = [way for way in protocols if way.in_block == bool(source.blocks)]
    return by_state


def _within_budget(measured: Workload, distance: int, assumptions: Assumptions) -> Iterator[Price]:
    """The prices at this distance that meet the budget, from the quickest protocols on.

    Timing is dear, so protocols are not timed once some that are no slower met the budget.
    """
    idle_error = measured.exposure.idle * assumptions.unit_errors(distance).idle
    if idle_error > assumptions.allowance:
        return
    sufficient: list[list[float]] = []
    for price in _quickest_first(measured, distance, assumptions):
        lateness = [
            _lateness(measured, magic, protocol, distance)
            for magic, protocol in price.protocols.items()
        ]
        if any(all(map(le, quicker, lateness)) for quicker in sufficient):
            continue
        if price.least_error <= assumptions.budget and price.within_budget:
            if not _purer_may_pay(price):
                sufficient.append(lateness)
            yield from with_each_store(price)


def _purer_may_pay(price: Price) -> bool:
    """Whether states of less error could make up for coming more slowly."""
    assumptions = price.assumptions
    in_states = price.errors["magic_states"] + price.errors["graft"]
    if assumptions.shots is not None and in_states > _NEGLIGIBLE_IN_A_SHOT:
        return True
    has_store = price.measured.stored > 0
    return has_store and in_states > _NEGLIGIBLE_IN_THE_BUDGET * assumptions.budget


def _nearest_miss(measured: Workload, distance: int, assumptions: Assumptions) -> Price:
    """For a distance that misses the budget, the quickest price of nearly the least error."""
    prices = _quickest_first(measured, distance, assumptions)
    if not prices:
        # Nothing fits, so the states' error is that of the protocols at a distance where some do.
        any_distance = replace(assumptions, distance=None)
        elsewhere = best_prices(measured, any_distance, Shortlist(Goal()), lenient=False)
        by_state = _protocols_by_state(measured, assumptions)
        purest = {magic: protocols[0] for magic, protocols in by_state.items()}
        protocols = elsewhere[0].protocols if elsewhere else purest
        return Price(measured, protocols, distance, assumptions)
    prices = [price for price in prices if price.floor < assumptions.budget] or prices
    least = min(price.least_error for price in prices)
    return next(price for price in prices if price.least_error <= _NEAR_LEAST_ERROR * least)


def _quickest_first(measured: Workload, distance: int, assumptions: Assumptions) -> list[Price]:
    """A price, not yet timed, for each choice of protocols that fit and are not outdone."""
    by_state = _protocols_by_state(measured, assumptions)
    choices = []
    for magic, protocols in by_state.items():
        kept: list[tuple[float, Protocol]] = []
        fitting = [way for way in protocols if fits(way, distance, measured.room(magic))]
        for protocol in assumptions.purest_first(fitting, distance):
            lateness = _lateness(measured, magic, protocol, distance)
            if not kept or lateness < kept[-1][0]:
                kept.append((lateness, protocol))
        choices.append([protocol for _, protocol in reversed(kept)])
    picks = [dict(zip(by_state, pick, strict=True)) for pick in product(*choices)]
    return [Price(measured, pick, distance, assumptions) for pick in picks]


def _lateness(measured: Workload, magic: Magic, protocol: Protocol, distance: int) -> float:
    """The steps for each state, or 0 if the layout never has to wait for one."""
    if protocol.on_time(measured.sources[magic], distance):
        return 0
    steps = protocol.steps(distance) if protocol.in_block else protocol.mean_steps(distance)
    return steps / protocol.batch


def _explanation(measured: Workload, assumptions: Assumptions) -> InputError:
    """Why no distance gives this layout a price within the budget."""
    kind = measured.supply.kind
    profiles = {kind: Profile.from_layout(measured)}
    check_p(profiles, assumptions)
    by_state = _protocols_by_state(measured, assumptions)
    if not all(by_state.values()):
        return no_protocol(profiles, assumptions)
    usable = {}
    for magic, protocols in by_state.items():
        room = measured.room(magic)
        hosted = [protocol for protocol in protocols if fits(protocol, MAX_DISTANCE, room)]
        if not hosted:
            return InputError(unhosted(protocols[-1], MAX_DISTANCE, room))
        usable[magic] = hosted[0]
    return unreachable(profiles, assumptions, {kind: usable})
