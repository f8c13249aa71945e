"""From the price that won to the full estimate."""

import math
from collections.abc import Iterator
from typing import Any

from ftcompile.layout.supply import Magic
from ftcompile.resources.pricing.assumptions import DISTANCES
from ftcompile.resources.pricing.price import Price, fits
from ftcompile.resources.pricing.workload import Workload, sum_by_key
from ftcompile.resources.results import breakdown
from ftcompile.resources.results.correlated import with_correlated_matching
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.results.figures import Options, SupplyUsed
from ftcompile.resources.search.feasibility import round_up, unhosted
from ftcompile.resources.supplies.protocol import tile_qubits
from ftcompile.resources.supplies.stages import GRAFT_MEASURED_AT


def summarise(price: Price, options: Options, notes: list[str]) -> Estimate:
    """Every figure of the report. `notes` follow those that the price itself calls for."""
    assumptions = price.assumptions
    hardware = assumptions.hardware
    model = assumptions.model
    measured = price.measured
    causes = _causes(price)
    supply, t_supply = _supplies_used(price)
    notes = [*measured.notes, *notes]
    return Estimate(
        source=measured.name,
        **_layout_figures(measured),
        repeat=assumptions.repeat,
        distance=price.distance,
        physical_qubits=price.physical_qubits,
        rounds=price.rounds,
        runtime_s=hardware.seconds(price.rounds),
        error=min(price.error, 1.0),
        logical_error=price.logical_error,
        magic_error=price.errors["magic_states"],
        rotation_error=price.errors["rotations"],
        budget=_budget(price),
        within_budget=price.within_budget,
        qubit_rounds=price.cost,
        scheduled_rounds=price.scheduled_rounds,
        rounds_p99=price.rounds_p99,
        runtime_p99_s=hardware.seconds(price.rounds_p99),
        samples=_samples(price),
        distance_set_by=_distance_set_by(price),
        limited_by=max(causes, key=causes.__getitem__),
        qubit_split=_qubit_split(price),
        error_split=price.errors,
        step_split={cause: round(float(steps), 3) for cause, steps in causes.items()},
        floorplan=measured.floorplan,
        reaction_steps=price.reaction_steps,
        exact_reaction_steps=float(hardware.exact_reaction_steps(price.distance)),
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
        rewritten=measured.rewritten,
        blocks=breakdown.blocks(price),
        joins=breakdown.joins(price),
        routed_share=breakdown.routed_share(price),
        worst_rounds=price.worst_rounds,
        worst_runtime_s=hardware.seconds(price.worst_rounds),
        store=breakdown.store_used(price),
        shots=price.shots,
        expected_runtime_s=price.expected_runtime_s,
        layout=measured.laid_out,
    )


def _layout_figures(measured: Workload) -> dict[str, Any]:
    """Those that `compile` prints, for one run on the dearer side of every branch."""
    each_part = []
    for part in measured.parts:
        run = part.run
        figures = {
            "steps": run.steps,
            "active_volume": run.active_volume + round(part.waiting * run.steps),
            "t_states": run.states.get("t", 0),
            "ccz_states": run.states.get("ccz", 0),
        }
        each_part.append((part.worst_calls, figures))
    totals = {name: math.ceil(total) for name, total in sum_by_key(each_part).items()}
    return {
        "width": measured.width,
        "height": measured.height,
        "tiles": measured.tiles,
        "volume": measured.tiles * totals["steps"],
        **totals,
    }


def _causes(price: Price) -> dict[str, float]:
    """The steps of one run, split by what makes them necessary."""
    reaction_steps = price.assumptions.hardware.exact_reaction_steps(price.distance)
    each_part = []
    for each in price.parts:
        if each.part.is_join:
            causes = {"joins": each.part.run.steps + each.stalls.mean_steps}
        else:
            causes = each.part.run.causes(reaction_steps, each.stalls.mean_steps)
        if each.store_rounds:
            causes["storage"] = each.store_rounds / price.distance
        each_part.append((each.part.calls, causes))
    return sum_by_key(each_part)


def _samples(price: Price) -> int:
    """The fewest runs over which any part with random times was averaged."""
    return min((each.stalls.samples for each in price.parts if each.stalls.samples), default=0)


def _budget(price: Price) -> float:
    """Where it was left open, it is the least of two figures that gives this design again."""
    assumptions = price.assumptions
    if assumptions.budget_is_open and price.within_budget:
        return round_up(price.error)
    return assumptions.budget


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
        return SupplyUsed(price.measured.supply.kind, "none needed"), None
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
        kind=measured.supply.kind,
        protocol=protocol.name,
        state_error=protocol.error,
        tiles=protocol.tiles(distance),
        steps=steps,
        batch=protocol.batch,
        factories=measured.factories[magic].number,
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
    steps = measured.steps
    patch_volume = sum(part.calls * part.run.patch_volume for part in measured.parts)
    for each in price.parts:
        if not each.part.run.routed:  # A forecast's schedule leaves cultivation to its stalls.
            steps += each.part.calls * each.stalls.mean_steps
            patch_volume += each.part.calls * each.stalls.waiting
    steps = max(steps, 1)
    reserved_volume = sum(
        states * measured.sources[magic].lead_in_steps for magic, states in measured.states.items()
    )
    data = int(per_tile * patch_volume / steps)
    supply = int(per_tile * (sum(measured.block_tiles) + reserved_volume / steps))
    in_workspace = per_tile * measured.workspace_tiles
    split = {"data": data, "routing": in_workspace - data - supply, "supply": supply}
    if price.physical_qubits > in_workspace:
        split["storage"] = price.physical_qubits - in_workspace
    return split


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
    if price.assumptions.budget_is_open:
        return "cost"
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
    yield from breakdown.store_notes(price)


def _too_hopeful(price: Price) -> Iterator[str]:
    """Each setting of the layout that the machine cannot keep up with, beside what it needs."""
    measured = price.measured
    reaction = price.assumptions.hardware.exact_reaction_steps(price.distance)
    if measured.reaction_steps < float(reaction):
        enough = math.ceil(reaction * 1000) / 1000
        if measured.reaction_steps % 1 == 0:  # It is timed in whole steps.
            enough = price.reaction_steps
        yield f"reaction_steps {measured.reaction_steps:,g}, not {enough:,.15g}"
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
