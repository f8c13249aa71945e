"""What correlated matching would change in a price made under the default model."""

from dataclasses import replace

from ftcompile.resources.error_models.catalog import load_error_model
from ftcompile.resources.pricing.assumptions import DISTANCES
from ftcompile.resources.pricing.price import Price
from ftcompile.resources.results.figures import Repriced

_PLAIN_MODELS = ("calibrated", "calibrated-uniform")
"""The default model, under both of its names."""

_CORRELATED_MODEL = "calibrated-uniform-correlated"


def with_correlated_matching(price: Price) -> Repriced | None:
    """The same layout and protocols, priced again. None unless the model is the default."""
    if price.assumptions.model.name not in _PLAIN_MODELS:
        return None
    assumptions = replace(price.assumptions, model=load_error_model(_CORRELATED_MODEL))
    same_distance = replace(price, assumptions=assumptions)

    # The bound on the error needs no timing, so it picks the distances that are worth timing.
    hopeful: list[Price] = []
    for distance in reversed(range(DISTANCES.start, price.distance, DISTANCES.step)):
        smaller = replace(same_distance, distance=distance)
        if smaller.least_error > assumptions.budget:
            break
        hopeful.insert(0, smaller)

    best = same_distance
    for smaller in filter(_supply_fits, hopeful):
        if smaller.within_budget and smaller.cost < same_distance.cost:
            best = smaller
            break
    distance_if_supply_fit = None
    if hopeful and not _supply_fits(hopeful[0]):
        distance_if_supply_fit = hopeful[0].distance
    return Repriced(
        error_model=_CORRELATED_MODEL,
        error=min(same_distance.error, 1.0),
        distance=best.distance,
        physical_qubits=best.physical_qubits,
        runtime_s=assumptions.hardware.seconds(best.rounds),
        qubit_rounds=best.cost,
        distance_if_supply_fit=distance_if_supply_fit,
    )


def _supply_fits(price: Price) -> bool:
    return len(price.fitting) == len(price.protocols)
