"""From the price that won to the full estimate."""

from typing import Any

from ftcompile.layout.supply import Magic
from ftcompile.resources.pricing.assumptions import DISTANCES
from ftcompile.resources.pricing.price import Price, fits
from ftcompile.resources.results.correlated import with_correlated_matching
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.results.figures import Options, SupplyUsed
from ftcompile.resources.search.feasibility import unhosted
from ftcompile.resources.supplies.protocol import tile_qubits


def summarise(price: Price, options: Options, notes: list[str]) -> Estimate:
    measured, distance, assumptions = price.measured, price.distance, price.assumptions
    layout, hardware, model = measured.layout, assumptions.hardware, assumptions.model
    causes = measured.causes(price.reaction_steps, price.stalls.mean_steps)
    logical, error_range = price.logical_error, None
    if model.uncertainty is not None:
        factor = model.uncertainty(measured.exposure(distance), distance, hardware.p)
        error_range = min(logical / factor, 1.0), min(logical * factor, 1.0)
    supplies = [_supply_used(price, magic) for magic in measured.states]
    figures: dict[str, Any] = layout.summary()
    return Estimate(
        source=layout.circuit.name,
        **figures,
        repeat=assumptions.repeat,
        distance=distance,
        physical_qubits=price.physical_qubits,
        rounds=price.rounds,
        runtime_s=hardware.seconds(price.rounds),
        error=min(price.error, 1.0),
        logical_error=logical,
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
        supply=supplies[0] if supplies else SupplyUsed(layout.supply.kind, "none needed"),
        t_supply=supplies[1] if len(supplies) > 1 else None,
        hardware=hardware,
        error_model=model.name,
        error_model_form=model.form,
        extrapolation=model.law.extrapolation(distance, hardware.p),
        logical_error_range=error_range,
        notes=tuple(dict.fromkeys((*_notes(price), *notes))),
        options={
            **options,
            "magic": assumptions.magic,
            "distance": assumptions.distance,
            "seed": assumptions.seed,
        },
        correlated=with_correlated_matching(price),
        layout=layout,
    )


def _supply_used(price: Price, magic: Magic) -> SupplyUsed:
    measured, protocol = price.measured, price.protocols[magic]
    distance = max(price.distance, protocol.least_distance)
    return SupplyUsed(
        kind=measured.layout.supply.kind,
        protocol=protocol.name,
        state_error=protocol.error,
        tiles=protocol.tiles(distance),
        steps=round(protocol.mean_steps(distance), 2)
        if protocol.on_tile
        else protocol.steps(distance),
        batch=protocol.batch,
        factories=measured.factories(magic),
        mean_rounds=round(protocol.mean_rounds(distance), 2),
        attempts=round(protocol.attempts, 3),
        reserved_steps=measured.sources[magic].lead_in_steps,
        interpolated=protocol.interpolated,
        fits=magic in price.running,
    )


def _qubit_split(price: Price) -> dict[str, int]:
    """Tiles change roles, so this is the average over the schedule. Routing has the free tiles."""
    measured, per_tile = price.measured, tile_qubits(price.distance)
    steps = max(measured.layout.steps, 1)
    cultivating = (
        sum(n * measured.sources[m].lead_in_steps for m, n in measured.states.items()) / steps
    )
    data = int(per_tile * measured.layout.patch_volume / steps)
    supply = int(per_tile * (sum(measured.block_tiles) + cultivating))
    return {"data": data, "routing": price.physical_qubits - data - supply, "supply": supply}


def _distances_within_budget(price: Price) -> list[int]:
    """The distances at which this layout's logical error, scaled to them, would meet the budget."""
    units, logical = price.assumptions.unit_errors, price.logical_error
    allowed = (price.assumptions.budget - price.error + logical) * units(price.distance).idle
    return [d for d in DISTANCES if logical * units(d).idle <= allowed]


def _distance_set_by(price: Price) -> str:
    if price.assumptions.distance is not None:
        return "user"
    measured, lower = price.measured, price.distance - 2
    # A factory that is compiled to size would simply have been larger at a lower distance.
    cramped = any(
        not (
            fits(protocol, lower, measured.room(magic)) if measured.fixed else fits(protocol, lower)
        )
        for magic, protocol in price.protocols.items()
    )
    return "supply" if cramped and lower in _distances_within_budget(price) else "budget"


def _notes(price: Price) -> list[str]:
    measured, model, notes = price.measured, price.assumptions.model, []
    for magic, protocol in price.protocols.items():
        if magic not in price.running:
            why = unhosted(protocol, price.distance, measured.room(magic))
            notes.append(f"The supply does not fit, so its states are taken to be on time: {why}.")
    if not price.within_budget:
        enough = [d for d in _distances_within_budget(price) if d > price.distance]
        advice = f"it takes a distance of about {enough[0]}" if enough else "no distance is enough"
        notes.append(f"The error is over the budget; with this supply {advice}.")
    for protocol in price.protocols.values():
        notes += protocol.caveats
        if model.noise and protocol.noise not in (None, model.noise):
            notes.append(f"The supply's figures are for {protocol.noise} noise, not {model.noise}.")
        if protocol.law not in (None, model.name):
            notes.append(f"The factory's own error is that under the {protocol.law} model.")
    p = price.assumptions.hardware.p
    for design in price.assumptions.table.designs:
        if not design.covers(p):
            notes.append(f"{design.name} was not tried: it has no figures at p = {p:g} or above.")
    if lateness := _lateness(price):
        notes.append(f"The layout is scheduled for a faster machine ({lateness}), so it may stall.")
    for register in measured.layout.circuit.garbage:
        notes.append(f"The circuit leaves garbage in register {register.name}.")
    return notes


def _lateness(price: Price) -> str:
    layout, late = price.measured.layout, []
    waits = [("reaction_steps", layout.reaction_steps, price.reaction_steps)]
    for magic, protocol in price.running.items():
        source, needs = price.measured.sources[magic], protocol.steps(price.distance)
        if protocol.in_block:
            waits.append(("period_steps", source.period_steps, needs))
        elif price.measured.fixed:  # The search may well choose a reserve below the mean.
            waits.append(("cultivation_steps", source.lead_in_steps, needs))
        if source.batch > protocol.batch:
            late.append(f"batch {source.batch}, not {protocol.batch}")
    slow = [f"{name} {has:,}, not {needs:,}" for name, has, needs in waits if has < needs]
    return "; ".join(slow + late)
