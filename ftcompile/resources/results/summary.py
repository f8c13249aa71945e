"""From the price that won to the full estimate."""

import math
from collections.abc import Iterator
from typing import Any

from ftcompile.layout.rewriting import rewriting_note
from ftcompile.layout.supply import Magic
from ftcompile.resources.pricing.assumptions import DISTANCES
from ftcompile.resources.pricing.price import Price, fits
from ftcompile.resources.results.correlated import with_correlated_matching
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.results.figures import Options, SupplyUsed
from ftcompile.resources.search.feasibility import unhosted
from ftcompile.resources.supplies.protocol import tile_qubits
from ftcompile.resources.supplies.stages import GRAFT_MEASURED_AT


def summarise(price: Price, options: Options, notes: list[str]) -> Estimate:
    """Every figure of the report. `notes` follow those that the price itself calls for."""
    assumptions = price.assumptions
    hardware = assumptions.hardware
    model = assumptions.model
    layout = price.measured.layout
    causes = price.measured.causes(price.reaction_steps, price.stalls.mean_steps)
    supply, t_supply = _supplies_used(price)
    rewriting = rewriting_note(layout)
    if rewriting is not None:
        notes = [rewriting, *notes]
    figures: dict[str, Any] = layout.summary()
    return Estimate(
        source=layout.circuit.name,
        **figures,
        repeat=assumptions.repeat,
        distance=price.distance,
        physical_qubits=price.physical_qubits,
        rounds=price.rounds,
        runtime_s=hardware.seconds(price.rounds),
        error=min(price.error, 1.0),
        logical_error=price.logical_error,
        magic_error=price.errors["magic_states"],
        rotation_error=price.errors["rotations"],
        budget=assumptions.budget,
        within_budget=price.within_budget,
        qubit_rounds=price.cost,
        scheduled_rounds=price.scheduled_rounds,
        rounds_p99=price.rounds_p99,
        runtime_p99_s=hardware.seconds(price.rounds_p99),
        samples=price.stalls.samples,
        distance_set_by=_distance_set_by(price),
        limited_by=max(causes, key=causes.__getitem__),
        qubit_split=_qubit_split(price),
        error_split=price.errors,
        step_split={cause: round(float(steps), 3) for cause, steps in causes.items()},
        floorplan=layout.floorplan.name,
        reaction_steps=price.reaction_steps,
        supply=supply,
        t_supply=t_supply,
        hardware=hardware,
        error_model=model.name,
        error_model_form=model.form,
        extrapolation=model.law.extrapolation(price.distance, hardware.p),
        logical_error_range=_logical_error_range(price),
        notes=tuple(dict.fromkeys((*_notes(price), *notes))),
        options={
            **options,
            "magic": assumptions.magic,
            "distance": assumptions.distance,
            "seed": assumptions.seed,
        },
        correlated=with_correlated_matching(price),
        rewritten=rewriting is not None,
        layout=layout,
    )


def _logical_error_range(price: Price) -> tuple[float, float] | None:
    """The 95% interval, if the error model is a fit."""
    uncertainty = price.assumptions.model.uncertainty
    if uncertainty is None:
        return None
    exposure = price.measured.exposure
    factor = uncertainty(exposure, price.distance, price.assumptions.hardware.p)
    return min(price.logical_error / factor, 1.0), min(price.logical_error * factor, 1.0)


def _supplies_used(price: Price) -> tuple[SupplyUsed, SupplyUsed | None]:
    """The main supply, and that of any T states beside CCZ states."""
    used = [_supply_used(price, magic) for magic in price.measured.states]
    if not used:
        return SupplyUsed(price.measured.layout.supply.kind, "none needed"), None
    if len(used) == 1:
        return used[0], None
    return used[0], used[1]


def _supply_used(price: Price, magic: Magic) -> SupplyUsed:
    measured = price.measured
    protocol = price.protocols[magic]
    distance = max(price.distance, protocol.least_distance)
    steps: float = protocol.steps(distance)  # A factory's period is whole.
    if protocol.on_tile:
        steps = round(protocol.mean_steps(distance), 2)
    return SupplyUsed(
        kind=measured.layout.supply.kind,
        protocol=protocol.name,
        state_error=protocol.error,
        tiles=protocol.tiles(distance),
        steps=steps,
        batch=protocol.batch,
        factories=measured.factories(magic),
        mean_rounds=round(protocol.mean_rounds(distance), 2),
        attempts=round(protocol.attempts, 3),
        reserved_steps=measured.sources[magic].lead_in_steps,
        interpolated=protocol.interpolated,
        fits=magic in price.fitting,
    )


def _qubit_split(price: Price) -> dict[str, int]:
    """Tiles change roles, so this is the average over the schedule. Routing has the free tiles."""
    measured = price.measured
    per_tile = tile_qubits(price.distance)
    steps = max(measured.layout.steps, 1)
    reserved_volume = sum(
        states * measured.sources[magic].lead_in_steps for magic, states in measured.states.items()
    )
    data = int(per_tile * measured.layout.patch_volume / steps)
    supply = int(per_tile * (sum(measured.block_tiles) + reserved_volume / steps))
    return {"data": data, "routing": price.physical_qubits - data - supply, "supply": supply}


def _distances_within_budget(price: Price) -> list[int]:
    """The distances at which this layout's logical error, scaled to them, would meet the budget."""
    assumptions = price.assumptions
    left_for_logical = assumptions.budget - price.floor
    allowed = left_for_logical * assumptions.unit_errors(price.distance).idle
    return [
        distance
        for distance in DISTANCES
        if price.logical_error * assumptions.unit_errors(distance).idle <= allowed
    ]


def _distance_set_by(price: Price) -> str:
    """What stands in the way of the next smaller distance."""
    if price.assumptions.distance is not None:
        return "user"
    smaller = price.distance - 2
    if smaller not in _distances_within_budget(price):
        return "budget"
    for magic, protocol in price.protocols.items():
        # A factory that is compiled to size would simply have been larger at a smaller distance.
        room = price.measured.room(magic) if price.measured.fixed else math.inf
        if not fits(protocol, smaller, room):
            return "supply"
    return "budget"


def _notes(price: Price) -> Iterator[str]:
    """What a reader must know beside the figures, the gravest first."""
    for magic, protocol in price.protocols.items():
        if magic not in price.fitting:
            why = unhosted(protocol, price.distance, price.measured.room(magic))
            yield f"The supply does not fit, so its states are taken to be on time: {why}."
    if not price.within_budget:
        enough = [d for d in _distances_within_budget(price) if d > price.distance]
        advice = f"it takes a distance of about {enough[0]}" if enough else "no distance is enough"
        yield f"The error is over the budget; with this supply {advice}."
    model = price.assumptions.model
    for protocol in price.protocols.values():
        yield from protocol.caveats
        if model.noise and protocol.noise not in (None, model.noise):
            yield f"The supply's figures are for {protocol.noise} noise, not {model.noise}."
        if protocol.law not in (None, model.name):
            yield f"The factory's own error is that under the {protocol.law} model."
    p = price.assumptions.hardware.p
    if price.errors["graft"] and (price.distance, p) != GRAFT_MEASURED_AT:
        measured_at = "d = {} and p = {:g}".format(*GRAFT_MEASURED_AT)
        yield f"The graft's error is extrapolated from figures at {measured_at}."
    for design in price.assumptions.table.designs:
        if not design.covers(p):
            yield f"{design.name} was not tried: it has no figures at p = {p:g} or above."
    too_hopeful = "; ".join(_too_hopeful(price))
    if too_hopeful:
        yield f"The layout is scheduled for a faster machine ({too_hopeful}), so it may stall."
    for register in price.measured.layout.circuit.garbage:
        yield f"The circuit leaves garbage in register {register.name}."


def _too_hopeful(price: Price) -> Iterator[str]:
    """Each setting of the layout that the machine cannot keep up with, beside what it needs."""
    measured = price.measured
    if measured.layout.reaction_steps < price.reaction_steps:
        yield f"reaction_steps {measured.layout.reaction_steps:,}, not {price.reaction_steps:,}"
    for magic, protocol in price.fitting.items():
        source = measured.sources[magic]
        needed = protocol.steps(price.distance)
        if protocol.in_block and source.period_steps < needed:
            yield f"period_steps {source.period_steps:,}, not {needed:,}"
        # Only a fixed layout is blamed, as the search may well choose a reserve below the mean.
        if protocol.on_tile and measured.fixed and source.lead_in_steps < needed:
            yield f"cultivation_steps {source.lead_in_steps:,}, not {needed:,}"
        if source.batch > protocol.batch:
            yield f"batch {source.batch}, not {protocol.batch}"
