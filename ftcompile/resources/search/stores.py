"""Which yoked store to put beside a chip that has been priced without one."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ftcompile.resources.memories.store import Store
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.price import Price

_QUIET_SHARE = 0.1
"""Where the chip alone misses the budget, its store may add this share to the error."""


def least_store_qubits(stored: int, rounds: float, assumptions: Assumptions) -> float:
    """No smaller store keeps so many qubits for so many rounds within the budget."""
    if not stored:
        return 0
    stores = assumptions.stores(stored, rounds)
    return stores[0].physical_qubits if stores else math.inf


def likely_store(stored: int, rounds: float, assumptions: Assumptions) -> Store | None:
    """The smallest whose error alone is what the whole error is likely to be."""
    for store in assumptions.stores(stored, rounds):
        if store.least_error_per_round * rounds <= assumptions.likely_budget:
            return store
    return None


def waiting_rounds(
    stored: int, accesses: float, rounds: float, distance: int, assumptions: Assumptions
) -> float:
    """A forecast of how long a chip waits for its store, if the accesses are evenly spread."""
    store = likely_store(stored, rounds, assumptions) if stored else None
    if store is None:
        return 0
    return store.stay(rounds, accesses, distance).wait_rounds


def with_each_store(price: Price) -> Iterator[Price]:
    """The price with each store that keeps it within the budget and may be the cheapest.

    A larger store can cost less, as it keeps the chip waiting less or spoils fewer shots.
    """
    stored = price.measured.stored
    if not stored:
        yield price
        return
    least_cost = math.inf
    cost_per_qubit = price.expected_cost / price.physical_qubits
    left = price.assumptions.budget - price.error
    for store in price.assumptions.stores(stored, price.rounds):
        if cost_per_qubit * (price.physical_qubits + store.physical_qubits) >= least_cost:
            break
        if store.least_error_per_round * price.rounds > left:
            continue
        whole = replace(price, store=store)
        if whole.within_budget:
            least_cost = min(whole.expected_cost, least_cost)
            yield whole


def with_quiet_store(price: Price) -> Price:
    """For a chip that misses the budget, the smallest store that adds little to its error."""
    if not price.measured.stored:
        return price
    allowed = (1 + _QUIET_SHARE) * price.error
    for store in price.assumptions.stores(price.measured.stored, rounds=0):
        whole = replace(price, store=store)
        if store.least_error_per_round * price.rounds <= allowed and whole.error <= allowed:
            break
    return whole
