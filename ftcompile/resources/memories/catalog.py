"""Every kind of yoked store. A new one is a module with `banks`, and an entry in `KINDS`."""

import math
from functools import lru_cache
from operator import attrgetter

from ftcompile.resources.error_models.model import ErrorModel
from ftcompile.resources.memories import yoked_1d, yoked_2d
from ftcompile.resources.memories.bank import Bank
from ftcompile.resources.memories.store import Store

KINDS = (yoked_1d, yoked_2d)

FITTED_P = 1e-3
"""The fits are for this p. They stand in at a lower one, and never at a higher."""

FITTED_DISTANCE = 11
"""Above this the fits are extrapolated."""

_DISTANCES = range(5, 32, 2)
"""At the greatest, a square fails less than once in 1e30 rounds."""

_WORTHWHILE_GAIN = 1.2
"""A larger store is listed if it fails less often by this factor."""


def why_no_stores(model: ErrorModel, p: float) -> str | None:
    """Why yoked stores cannot be priced under this model and p, if they cannot."""
    if not all(model.correlated_noise in kind.FITS for kind in KINDS):
        return (
            f"the {model.name} model has no figures for them, since they need correlated matching: "
            "gidney-2025, calibrated-uniform-correlated and calibrated-si1000-correlated have"
        )
    if p > FITTED_P:
        return f"they have no figures above p = {FITTED_P:g}"
    return None


@lru_cache(maxsize=32)
def stores(qubits: int, noise: str, own_access_rounds: int | None = None) -> list[Store]:
    """Those that hold so many qubits, from the smallest up, if none of their kind outdoes them.

    >>> store = next(s for s in stores(1280, "uniform") if s.least_error_per_round < 1280e-15)
    >>> store.banks, store.bank.kind, store.physical_qubits
    (7, '2D yoked', 582624)
    """
    kept = []
    for kind in KINDS:
        banks = [bank for distance in _DISTANCES for bank in kind.banks(distance, noise)]
        kept += _not_outdone([_holding(qubits, bank, own_access_rounds) for bank in banks])
    return sorted(kept, key=attrgetter("physical_qubits"))


def _holding(qubits: int, bank: Bank, own_access_rounds: int | None) -> Store:
    return Store(bank, math.ceil(qubits / bank.capacity), own_access_rounds)


def _not_outdone(candidates: list[Store]) -> list[Store]:
    """From the smallest up, those that fail clearly less often than all before."""
    kept = []
    least_error = math.inf
    for store in sorted(candidates, key=attrgetter("physical_qubits")):
        error = store.least_error_per_round
        if _WORTHWHILE_GAIN * error < least_error:
            kept.append(store)
            least_error = error
    return kept
