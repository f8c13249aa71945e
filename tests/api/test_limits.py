"""Limits on qubits and runtime, the frontier of one circuit, and repeated runs."""

import itertools
import re
from pathlib import Path

import pytest

import ftcompile
from ftcompile import InputError, estimate
from ftcompile.api.programs import lay_out
from ftcompile.api.search import refusals
from ftcompile.circuits.repeating import repeated_program
from ftcompile.compiler.programs.plan import plan_of
from ftcompile.layout.rounds import step_rounds
from ftcompile.resources.search import limits
from ftcompile.resources.search.goal import Size
from tests.layout.copies import in_a_row

ADDER = "gidney:n=4"
FLOORPLAN = Path(__file__).parents[2] / "layouts" / "sparse-16.txt"
MODEL = {"error_model": "fowler-gidney"}
QUICK = {**MODEL, "effort": 0}


@pytest.fixture(scope="module")
def unlimited():
    return estimate(ADDER, **QUICK)


def nearest(pattern, source=ADDER, **options):
    with pytest.raises(InputError, match="nearest feasible limit") as caught:
        estimate(source, **options)
    return re.search(pattern, str(caught.value))[1]


@pytest.mark.slow
def test_too_few_qubits_are_refused_with_a_limit_that_works(unlimited):
    limit = int(nearest(r"max_qubits=(\d+)", max_qubits=100, **QUICK))
    small = estimate(ADDER, max_qubits=limit, **QUICK)
    assert small.within_budget
    assert small.physical_qubits == limit <= unlimited.physical_qubits
    assert small.physical_qubits == small.layout.tiles * 2 * (small.distance + 1) ** 2
    assert ftcompile.verify(small.layout, trials=4)
    assert int(nearest(r"max_qubits=(\d+)", max_qubits=limit - 1, **QUICK)) == limit


@pytest.mark.parametrize(
    "options",
    [{"budget": 1e-12}, {"floorplan": "sparse"}, {"floorplan": FLOORPLAN}, {"distance": 21}],
)
def test_the_limit_named_works_whatever_else_is_fixed(options):
    limit = int(nearest(r"max_qubits=(\d+)", "gidney:n=2", max_qubits=10, **options, **QUICK))
    result = estimate("gidney:n=2", max_qubits=limit, **options, **QUICK)
    assert result.within_budget
    assert result.physical_qubits <= limit


def test_the_limit_named_is_no_more_than_an_unlimited_estimate_takes():
    source = "qreg q[1]; x q[0];"
    limit = int(nearest(r"max_qubits=(\d+)", source, max_qubits=1, effort=0))
    assert limit <= estimate(source, effort=0).physical_qubits
    assert estimate(source, max_qubits=limit, effort=0).physical_qubits <= limit


@pytest.mark.slow
def test_a_distance_that_no_supply_fits_is_held_to_the_limit_too():
    options = {"distance": 5, "magic": "cultivation", **QUICK}
    source = "gidney:n=8"
    found = nearest(r"at distance 5 fits in 100 qubits.*=(\d+)", source, max_qubits=100, **options)
    result = estimate(source, max_qubits=int(found), **options)
    assert not result.supply.fits
    assert result.physical_qubits <= int(found) < estimate(source, **options).physical_qubits


def test_too_short_a_runtime_is_refused_with_a_limit_that_works(unlimited):
    options = {"floorplan": "sparse", "workers": 1, **QUICK}
    limit = nearest(r"max_runtime='(\w[\w.]*)'", max_runtime="1us", **options)
    quick = estimate(ADDER, max_runtime=limit, **options)
    assert quick.within_budget
    assert quick.runtime_s <= unlimited.runtime_s


def test_a_p_above_the_threshold_is_not_blamed_on_a_limit():
    machine = ftcompile.load_hardware(p=0.02)
    with pytest.raises(InputError, match="not below the threshold"):
        estimate("gidney:n=128", hardware=machine, max_qubits=10**6, workers=1, **QUICK)


def test_what_the_counts_rule_out_holds_for_every_adder(monkeypatch):
    # The first is the smaller, and the second has the lesser volume.
    sizes = [Size(10, 1000, 900, 9e-4, 900_000), Size(20, 2000, 100, 1e-4, 200_000)]
    turns = itertools.cycle(sizes)
    monkeypatch.setattr(refusals, "_QUICKLY_SEARCHED_GATES", 0)
    monkeypatch.setattr(limits, "least_size", lambda *_: next(turns))
    with pytest.raises(InputError, match="rule out anything below max_qubits=1000;"):
        ftcompile.choose(4, max_qubits=10, workers=1, **QUICK)


def test_limits_that_are_already_met_change_nothing(unlimited):
    loose = estimate(ADDER, max_qubits=10**12, max_runtime="1 h", **QUICK)
    assert (loose.layout, loose.rounds) == (unlimited.layout, unlimited.rounds)


def test_a_saved_layout_is_held_to_the_limits(unlimited):
    limit = int(nearest(r"max_qubits=(\d+)", unlimited.layout, max_qubits=100, **MODEL))
    assert estimate(unlimited.layout, max_qubits=limit, **MODEL).physical_qubits == limit


@pytest.mark.slow
def test_every_point_of_the_frontier_is_a_layout_that_its_options_give_again(tmp_path, unlimited):
    result = estimate(ADDER, plot=tmp_path / "frontier.svg", workers=1, **QUICK)
    qubits, times = zip(*((e.physical_qubits, e.runtime_s) for e in result.frontier), strict=True)
    assert list(qubits) == sorted(set(qubits))
    assert list(times) == sorted(set(times), reverse=True)
    assert len(qubits) > 2
    assert qubits[0] <= unlimited.physical_qubits < qubits[-1]
    assert result.qubit_rounds == min(e.qubit_rounds for e in result.frontier)
    for point, figures in zip(result.frontier, result.as_dict()["frontier"], strict=True):
        assert point.within_budget
        assert ftcompile.verify(point.layout, trials=2)
        assert estimate(ADDER, **MODEL, **point.options).as_dict() == figures
    assert "physical qubits" in (tmp_path / "frontier.svg").read_text()
    assert repr(result).count("\n*") == 1
    assert result._repr_html_().count("<table>") == 2
    assert "frontier" not in unlimited.as_dict()


@pytest.mark.parametrize("magic", ["cultivation", "ccz"])
@pytest.mark.parametrize("copies", [1, 2, 5])
def test_repeat_charges_what_the_stitched_copies_cost(magic, copies):
    result = estimate("gidney:n=3", repeat=copies, magic=magic, **QUICK)
    stitched = in_a_row(result.layout, copies)
    assert result.repeat == copies
    assert ftcompile.verify(stitched, trials=2)
    assert result.scheduled_rounds == sum(step_rounds(stitched, result.distance))
    whole = estimate(stitched, distance=result.distance, **MODEL)
    for part in ("data", "routing"):
        assert whole.error_split[part] == pytest.approx(result.error_split[part], rel=1e-9, abs=0)
    # A copy may start to cultivate during the copy before, where each run starts cold.
    assert whole.rounds <= 1.02 * result.rounds


def test_a_repeat_costs_what_a_program_of_one_block_in_a_repeat_does():
    loop = repeated_program(ftcompile.load("gidney:n=3"), 1000)
    program = lay_out(plan_of(loop, merged_gates=0), ftcompile.CompileOptions(effort=0))
    (block,) = program.blocks
    as_program = estimate(program, **MODEL)
    as_repeat = estimate(block.layout, repeat=1000, **MODEL)
    for figure in ("distance", "physical_qubits", "rounds", "rounds_p99", "error", "blocks"):
        assert getattr(as_repeat, figure) == getattr(as_program, figure)


def test_one_budget_covers_all_the_runs():
    once, often = (estimate("gidney:n=3", repeat=n, **QUICK) for n in (1, 10**12))
    assert often.distance > once.distance + 15
    assert 1e-5 < often.error <= 1e-3
    assert often.rounds >= 10**12 * often.steps * often.distance
    again = estimate(often.layout, repeat=10**12, **MODEL)
    assert (again.distance, again.rounds) == (often.distance, often.rounds)
    assert "run 1,000,000,000,000 times" in repr(again)


def test_the_spread_of_many_runs_narrows():
    layout = ftcompile.compile("gidney:n=3", ftcompile.CompileOptions(closed=True, effort=0))
    once, often = (
        estimate(layout, repeat=n, distance=25, budget=0.9, **MODEL) for n in (1, 10_000)
    )
    assert often.rounds == pytest.approx(10_000 * once.rounds, rel=0.01)
    spread = once.rounds_p99 - once.rounds
    assert spread > 0
    assert often.rounds_p99 - often.rounds == pytest.approx(100 * spread, rel=0.05)


def test_idle_qubits_hold_tiles_and_are_charged_in_every_step():
    gates = "cx q[0], q[1]; h q[1]; cx q[1], q[0];"
    busy, padded = (
        estimate(f"qreg q[{n}]; {gates}", repeat=1000, distance=21, **QUICK) for n in (2, 52)
    )
    assert padded.tiles >= 52 > busy.tiles
    assert padded.error_split["data"] >= 50 * padded.scheduled_rounds * 0.1 * 0.1**11
