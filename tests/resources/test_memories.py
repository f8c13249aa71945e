"""Yoked stores, against the footprints of arXiv:2312.04522 and sums made by hand."""

import pytest

from ftcompile.resources.error_models.catalog import load_error_model
from ftcompile.resources.memories import yoked_1d, yoked_2d
from ftcompile.resources.memories.catalog import stores, why_no_stores
from ftcompile.resources.memories.plain import PlainPatch
from ftcompile.resources.memories.store import Store

TARGET = 1e-15
SQUARE = yoked_2d.YokedSquare(width=16, distance=11, noise="uniform")


def smallest(banks):
    sound = [bank for bank in banks if bank.error_per_round() <= TARGET * bank.capacity]
    return min(sound, key=lambda bank: bank.physical_qubits / bank.capacity)


@pytest.mark.parametrize(
    ("kind", "distance", "capacity", "tiles", "each"),
    [(yoked_1d, 15, 242, 288, 609), (yoked_2d, 11, 194, 289, 429)],
)
def test_the_smallest_bank_is_the_published_one(kind, distance, capacity, tiles, each):
    bank = smallest(bank for d in range(5, 21, 2) for bank in kind.banks(d, "uniform"))
    assert (bank.distance, bank.capacity, bank.tiles) == (distance, capacity, tiles)
    assert round(bank.physical_qubits / bank.capacity) == each


def test_the_published_error_of_a_square():
    assert SQUARE.error_per_round() / 194 == pytest.approx(6.9e-16, rel=0.01, abs=0)


def test_2000_waiting_qubits_cost_under_half_of_plain_patches():
    law = load_error_model("gidney-2025").law
    patch = smallest(PlainPatch.at(d, lambda d: law.unit_errors(d, 1e-3)) for d in range(3, 41, 2))
    assert patch.physical_qubits == 1352
    store = next(s for s in stores(2000, "uniform") if s.least_error_per_round <= 2000 * TARGET)
    assert store.banks * store.bank.capacity >= 2000
    assert store.physical_qubits < 2000 * patch.physical_qubits / 2


def test_accesses_lengthen_the_cycle_and_then_hold_up_the_chip():
    store = Store(SQUARE, banks=2)
    assert store.access_rounds(25) == 25 * 11 + 25
    idle = 6000 * 2 * SQUARE.error_per_round()
    assert store.stay(6000, 0, 25) == (0, pytest.approx(idle, rel=1e-9, abs=0))
    # Each bank is busy for 5 × 300 of 6,000 rounds, and its rate grows as the cube of its cycle.
    assert store.stay(6000, 10, 25) == (0, pytest.approx(idle / 0.75**3, rel=1e-9, abs=0))
    # 20 × 300 rounds may be at most half of the time.
    assert store.stay(6000, 40, 25) == (6000, pytest.approx(2 * idle * 8, rel=1e-9, abs=0))
    assert Store(SQUARE, 2, own_access_rounds=0).stay(6000, 40, 25) == store.stay(6000, 0, 25)


@pytest.mark.parametrize(
    ("model", "p", "priced"),
    [
        ("gidney-2025", 1e-3, True),
        ("calibrated-uniform-correlated", 5e-4, True),
        ("calibrated-si1000-correlated", 1e-3, True),
        ("gidney-2025", 2e-3, False),
        ("calibrated", 1e-3, False),
        ("calibrated-si1000", 1e-3, False),
        ("fowler-gidney", 1e-3, False),
        ("azure", 1e-3, False),
    ],
)
def test_stores_are_never_mixed_with_plain_matching(model, p, priced):
    assert (why_no_stores(load_error_model(model), p) is None) == priced
