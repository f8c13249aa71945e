"""Lay one design out, and price the layout. This is the part that runs on the workers."""

from dataclasses import replace
from typing import NamedTuple

import msgspec
from msgspec import structs

from ftcompile.api.search.candidates import Candidate
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.price import Price
from ftcompile.resources.pricing.workload import Workload
from ftcompile.resources.results.choice import PricedDesign
from ftcompile.resources.results.summary import summarise
from ftcompile.resources.search.design import Design, scheduled_reaction
from ftcompile.resources.search.fixed_layout import best_prices, size_of
from ftcompile.resources.search.forecast import Forecast, Profile
from ftcompile.resources.search.goal import Goal, Shortlist, Size

_ERROR_LEFT = 0.94
"""More effort often takes a layout's error down to this share, which can save a distance."""


class LayoutJob(NamedTuple):
    """A layout to make, and how to price it.

    Only prices that would get onto the list of `rivals` are written out in full. `probe` is the
    design, if the layout is to calibrate forecasts. A draft `may_be_refined` at a greater effort.
    """

    candidate: Candidate
    options: CompileOptions
    assumptions: Assumptions
    rivals: Shortlist[None]
    lenient: bool
    may_be_refined: bool
    probe: Design | None = None


class Offer(NamedTuple):
    """One price of a layout. `estimate` is an `Estimate` as JSON, or empty if a rival was better.

    Of two offers of one size, that with the lesser `tie_break` wins.
    """

    size: Size
    tie_break: tuple[float, ...]
    design: PricedDesign
    estimate: bytes


class ProbeResult(NamedTuple):
    """What a probe shows: the circuit's profile, and the `real` figures that its design took."""

    profile: Profile
    design: Design
    real: Forecast


class Outcome(NamedTuple):
    """The layout's size and prices, or else the `failure` to make it.

    `least_cost` is set for a draft that may be refined: its least qubit-rounds with no limits, if
    its error were to fall to `_ERROR_LEFT`. `probe_result` is set for a probe.
    """

    tiles: int = 0
    steps: int = 0
    offers: tuple[Offer, ...] = ()
    least_cost: int | None = None
    probe_result: ProbeResult | None = None
    failure: str | None = None


def lay_out(job: LayoutJob) -> Outcome:
    """The outcome depends on the job alone, whatever this process has done before."""
    try:
        return priced(job.candidate.workload(job.options), job)
    except InputError as error:
        return Outcome(failure=str(error))


def priced(measured: Workload, job: LayoutJob) -> Outcome:
    """The outcome of a job whose layout has been made."""
    assumptions = job.assumptions
    rivals = job.rivals
    if rivals.goal.frontier:  # It lists every design that was laid out, and not only the best.
        rivals = Shortlist(rivals.goal)
    prices = best_prices(measured, assumptions, rivals, lenient=job.lenient)
    least_cost = None
    if job.may_be_refined:
        looser = replace(assumptions, budget=min(assumptions.budget / _ERROR_LEFT, 0.99))
        cheapest = best_prices(measured, looser, Shortlist(Goal()), lenient=job.lenient)
        least_cost = cheapest[0].cost if cheapest else None
    probe_result = None
    if job.probe is not None:
        probe_result = _probe_result(measured, job.probe, assumptions)
    offers = tuple(_offer(price, job) for price in prices)
    steps = round(measured.steps)
    return Outcome(measured.workspace_tiles, steps, offers, least_cost, probe_result)


def _offer(price: Price, job: LayoutJob) -> Offer:
    measured = price.measured
    size = size_of(price)
    design = PricedDesign(
        source=measured.name,
        floorplan=measured.floorplan,
        magic=measured.supply.kind,
        distance=price.distance,
        physical_qubits=price.physical_qubits,
        runtime_s=size.runtime_s,
        qubit_rounds=price.cost,
        expected_runtime_s=price.expected_runtime_s,
    )
    packed = b""
    if job.rivals.wants(size):
        # JSON, unlike MessagePack, holds the costs of over 64 bits that many runs have.
        estimate = summarise(price, {}, list(job.candidate.notes))
        if job.candidate.rotations is not None:
            method, error = job.candidate.rotations
            estimate = structs.replace(estimate, rotations=method, rotation_error_allowed=error)
        packed = msgspec.json.encode(estimate)
    reaction_steps = scheduled_reaction(price.assumptions.hardware, price.distance)
    made_for_another_distance = measured.reaction_steps != reaction_steps
    return Offer(size, (price.error, made_for_another_distance), design, packed)


def _probe_result(measured: Workload, design: Design, assumptions: Assumptions) -> ProbeResult:
    """The design at its own distance and with its own protocols, whatever the budget."""
    profile = Profile.from_layout(measured)
    used = tuple(provision for provision in design.provisions if provision.magic in measured.states)
    design = design._replace(provisions=used)
    protocols = {provision.magic: provision.protocol for provision in used}
    if protocols.keys() != measured.states.keys():  # No protocol fits, so there is no price.
        steps = max(measured.rounds(design.distance) / design.distance, 1)
        unpriced = profile.forecast(design, assumptions)
        real = unpriced._replace(tiles=measured.workspace_tiles, steps=steps)
        return ProbeResult(profile, design, real)
    price = Price(measured, protocols, design.distance, replace(assumptions, repeat=1))
    steps = max(price.rounds / design.distance, 1)
    tile_error = price.logical_error - price.errors["graft"]
    real = Forecast(measured.workspace_tiles, steps, tile_error, price.error - tile_error)
    return ProbeResult(profile, design, real)
