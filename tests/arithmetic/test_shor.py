"""The loop body behind docs/results/shor.md: what it computes, reserves and is counted as."""

import importlib
import random
from pathlib import Path

import pytest

import ftcompile
from ftcompile.layout.model import Merge
from ftcompile.layout.splice import splice
from tests.adders.oracle import run_state

BENCHMARKS = Path(__file__).parents[2] / "examples/benchmarks"
LOOKAHEADS = ("higher-radix", "block-lookahead")


@pytest.fixture
def shor(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module("shor")


def test_their_parameters_give_their_counts_and_errors(shor):
    theirs = shor.Design()
    assert theirs.bodies == 505_965
    assert theirs.width == 2 * 1062
    assert theirs.approximation_error == pytest.approx(0.008, abs=5e-4)
    # Their storage and their CCZ states fail 17.7% and 14.7% of the time.
    assert theirs.failure(1 - 0.823 * 0.853) == pytest.approx(0.31, abs=5e-3)
    assert theirs.failure(theirs.budget(0.31)) == pytest.approx(0.31)
    # This table needs every product, like the dearest, but far fewer CNOTs.
    circuit = shor.body(theirs, f"table=[1{' 0' * 1023}]")
    assert shor.toffolis(circuit) * theirs.bodies == pytest.approx(2.70e9, rel=0.02)


def test_the_body_adds_the_entry_piece_by_piece(shor):
    design, draws = shor.Design("gidney", 2, 1, 2, n=6, pad=1), random.Random(0)
    table = [draws.getrandbits(8) for _ in range(8)]
    circuit = shor.body(design, f"table={table}")
    for _ in range(20):
        target, exponent, window = (draws.getrandbits(bits) for bits in (8, 1, 2))
        factor = window << 2 * draws.randrange(4)
        entry = table[exponent | window << 1]
        total = (target + entry) % 16 | ((target >> 4) + (entry >> 4)) % 16 << 4
        rest = factor << 8 | exponent << 16
        state = run_state(circuit, {target | rest: 1}, lambda: draws.getrandbits(1))
        assert state.keys() == {total | rest}


SLOW = [pytest.param(f"{name},r=4", marks=pytest.mark.slow) for name in LOOKAHEADS]


@pytest.mark.parametrize("adder", ["gidney", *SLOW])
def test_a_routed_body_follows_itself_and_has_room_for_any_call(shor, adder):
    design = shor.Design(adder, 1, 1, 2, n=24, exponent_bits=4, pad=4)
    layout = shor.lay_out(design, None)
    report = ftcompile.verify(splice(layout, 2), trials=1)
    assert report, str(report)
    assert report.complete, str(report)
    widths = [len(op.operands) for op in layout.operations if isinstance(op, Merge)]
    assert widths.count(design.width + 1) == 7  # A fan-out to every bit, for each product.
    assert widths.count(design.width // 2 + 1) == 2  # Each address bit, from every window.


def test_the_kept_results_are_those_of_the_designs_and_the_page(shor):
    rows = shor.load_rows(shor.CSV, shor.Row)
    assert [row.design for row in rows] == list(shor.DESIGNS)
    assert all(row.is_current for row in rows)
    assert not rows[0]._replace(factories=rows[0].factories + 1).is_current
    assert shor.designs_table(rows) in (shor.DOCS / "results/shor.md").read_text(encoding="utf-8")


def test_empty_tiles_are_charged_as_in_their_estimate(shor):
    run = ftcompile.estimate("gidney:n=3", error_model="fowler-gidney", distance=15, effort=0)
    expected = run.tiles * run.rounds * 0.1 * 0.1**8
    graft = run.error_split["graft"]
    charged = 1 - (1 - shor.error_on_every_tile(run)) / (1 - run.magic_error - graft)
    assert charged == pytest.approx(expected)
    assert charged > run.logical_error - graft
