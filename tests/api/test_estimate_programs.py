"""The price of a program: sums that can be checked by hand, storage, algorithms and reports."""

import dataclasses
import json
import re
from functools import cache
from itertools import pairwise

import msgspec
import pytest

import ftcompile
from ftcompile.api.programs import compile_on, lay_out, plan_program
from ftcompile.api.search import planned, walking
from ftcompile.circuits.program import Block
from ftcompile.cli.app import run
from ftcompile.layout.storage import save_program
from ftcompile.support.workers import Workers
from tests.random_programs import random_program

QUICK = {
    "error_model": "gidney-2025",
    "magic": "ccz",
    "factories": 1,
    "floorplan": "sparse",
    "distance": 21,
    "effort": 0,
    "as_written": True,
    "workers": 1,
}


def unmerged(spec):
    """A block that is made anew for each call is never merged with its neighbours."""
    circuit = ftcompile.load(spec)
    return Block(circuit, make=lambda passes, past: circuit)


ADDER = unmerged("gidney:n=3")
OTHER_ADDER = unmerged("cuccaro:n=3")


def sums(passes, waiting=0, **finish):
    """Two blocks that share their operands."""
    steps = ftcompile.ProgramBuilder()
    a, b = steps.register("a", 3), steps.register("b", 3)
    if waiting:
        steps.register("waiting", waiting)
    with steps.repeat(passes):
        with steps.repeat(1000):
            steps.append(ADDER, a=a, b=b)
        with steps.repeat(3000):
            steps.append(OTHER_ADDER, a=b, b=a)
    return steps.finish("sums", **finish)


@cache
def priced(passes, waiting=0, shots=None, **request):
    return ftcompile.estimate(sums(passes, waiting, shots=shots), **QUICK | request)


def test_the_price_is_the_sum_of_its_blocks_and_joins():
    result = priced(10)
    rows = [*result.blocks, result.joins]
    assert result.routed_share == 1
    assert all(row.routed for row in rows)
    assert [block.calls for block in result.blocks] == [10_000, 30_000]
    assert result.ccz_states == 10 * (1000 * 2 + 3000 * 4)
    assert result.steps == result.layout.worst_steps
    assert result.physical_qubits == result.layout.tiles * 2 * (result.distance + 1) ** 2
    assert result.scheduled_rounds >= result.steps * result.distance
    assert sum(row.runtime_s for row in rows) == pytest.approx(result.runtime_s)
    assert sum(row.error for row in rows) == pytest.approx(result.error)
    assert result.magic_error == pytest.approx(result.ccz_states * result.supply.state_error)


@pytest.mark.slow
def test_a_saved_program_keeps_its_price(tmp_path, capsys):
    result = priced(10)
    path = tmp_path / "sums.json"
    save_program(result.layout, path)
    picture = tmp_path / "blocks.svg"
    line = ["estimate", str(path), "--error-model", "gidney-2025", "-d", "21"]
    assert run([*line, "--plot-blocks", str(picture), "--json"]) == 0
    again = json.loads(capsys.readouterr().out)
    assert (again["qubit_rounds"], again["error"]) == (result.qubit_rounds, result.error)
    assert again["blocks"] == json.loads(json.dumps(result.as_dict()["blocks"]))
    assert "<svg" in picture.read_text()
    with pytest.raises(ftcompile.InputError, match="no join from its end"):
        ftcompile.estimate(path, repeat=2)


def test_a_damaged_program_is_not_priced():
    laid_out = priced(10).layout
    shortened = msgspec.structs.replace(laid_out.blocks[0], steps=1)
    damaged = msgspec.structs.replace(laid_out, blocks=(shortened, *laid_out.blocks[1:]))
    with pytest.raises(ftcompile.InputError, match="not valid"):
        ftcompile.estimate(damaged)


@pytest.mark.slow
def test_every_waiting_qubit_is_charged():
    result = priced(10, waiting=50, storage="plain")
    each_round = 3.5**-21 / 40
    assert result.error_split["storage"] == pytest.approx(50 * result.rounds * each_round, rel=0.02)
    assert result.tiles >= priced(10).tiles + 50


@pytest.mark.slow
def test_2000_waiting_qubits_cost_under_half_in_a_yoked_store():
    plain = priced(100, waiting=2000, storage="plain", distance=25, budget=0.01)
    yoked = priced(100, waiting=2000, distance=25, budget=0.01)
    assert plain.store is None
    assert plain.qubit_split["storage"] >= 2000 * 1352
    assert yoked.store.qubits == 2000
    assert yoked.qubit_split["storage"] < plain.qubit_split["storage"] / 2
    assert yoked.within_budget
    with pytest.raises(ftcompile.InputError, match="correlated matching"):
        ftcompile.estimate(yoked.layout, error_model="calibrated")


def test_yoked_storage_needs_a_model_with_figures_for_it():
    with pytest.raises(ftcompile.InputError, match="correlated matching"):
        ftcompile.estimate(sums(1, 500), storage="yoked")
    with pytest.raises(ftcompile.InputError, match="plain or yoked"):
        ftcompile.estimate(sums(1, 500), storage="cold")


@pytest.mark.slow
def test_access_is_charged_and_its_time_can_be_set():
    steps = ftcompile.ProgramBuilder()
    cold, total = steps.register("cold", 600), steps.register("total", 3)
    with steps.repeat(1000), steps.repeat(200) as j:
        steps.append(ADDER, a=cold[3 * j : 3 * j + 3], b=total)
    result = ftcompile.estimate(steps.finish("scan"), storage="yoked", **QUICK)
    assert result.store.accesses == pytest.approx(2 * 600 * 1000, rel=0.01)
    assert "assumption" in dict(result.rows())["store"]
    again = {"error_model": "gidney-2025", "distance": result.distance}
    free = ftcompile.estimate(result.layout, access_rounds=0, **again)
    slow = ftcompile.estimate(result.layout, access_rounds=10_000, **again)
    assert free.store.wait_rounds == 0
    assert slow.rounds - free.rounds == pytest.approx(slow.store.wait_rounds, abs=1)
    assert slow.store.wait_rounds > free.rounds


@pytest.mark.slow
def test_a_branch_has_a_mean_and_a_worst_case():
    coin = ftcompile.Builder()
    qubit = coin.register("q", 1)[0]
    coin.h(qubit)
    coin.measure(qubit)
    steps = ftcompile.ProgramBuilder()
    q, a, b = steps.register("q", 1), steps.register("a", 3), steps.register("b", 3)
    with steps.repeat(10**6):
        (heads,) = steps.append(coin.finish("coin"), q=q)["outcomes"]
        with steps.when(heads, chance=0.25), steps.repeat(1000):
            steps.append(ADDER, a=a, b=b)
    result = ftcompile.estimate(steps.finish("sometimes"), **QUICK)
    assert not result.within_budget  # Its fixed distance is priced all the same.
    assert result.ccz_states == 2 * 10**9
    assert result.magic_error == pytest.approx(0.5e9 * result.supply.state_error)
    assert result.worst_rounds == pytest.approx(4 * result.rounds, rel=0.02)
    assert "if every branch is taken" in dict(result.rows())["runtime"]


@pytest.mark.slow
def test_an_algorithm_gets_the_budget_of_least_expected_cost():
    result = priced(10**4, shots=3, distance=None)
    assert result.shots == pytest.approx(3 / (1 - result.error))
    assert result.expected_runtime_s == pytest.approx(result.shots * result.runtime_s)
    assert result.error <= result.budget < 1.1 * result.error
    for other in ({"budget": 1e-4}, {"distance": result.distance + 2}):
        dearer = ftcompile.estimate(result.layout, error_model="gidney-2025", **other)
        assert dearer.qubit_rounds * dearer.shots > result.qubit_rounds * result.shots
    assert priced(10).shots is None


@pytest.mark.slow
def test_a_sweep_lists_the_budget_that_an_algorithm_was_given(tmp_path):
    saved = priced(10**4, shots=3, distance=None).layout
    plot = tmp_path / "sweep.svg"
    rows = ftcompile.sweep([saved], p=[1e-3, 5e-4], error_model="gidney-2025", workers=1, plot=plot)
    assert rows[0].budget == ftcompile.estimate(saved, error_model="gidney-2025").budget < 0.5
    assert rows[0].budget != rows[1].budget
    assert "open budget" in plot.read_text()


@pytest.mark.slow
def test_repeat_is_a_repeat_round_the_program():
    repeated = priced(1, repeat=10)
    assert (repeated.repeat, repeated.ccz_states) == (10, priced(10).ccz_states / 10)
    assert repeated.qubit_rounds == pytest.approx(priced(10).qubit_rounds, rel=0.01)


def test_a_block_of_counts_is_forecast_on_the_same_chip():
    steps = ftcompile.ProgramBuilder()
    a, b = steps.register("a", 3), steps.register("b", 3)
    with steps.repeat(1000):
        steps.append(ADDER, a=a, b=b)
        steps.append("counts:qubits=6,toffolis=20", q=a + b)
    result = ftcompile.estimate(steps.finish("mixed"), **QUICK)
    (forecast,) = [block for block in result.blocks if not block.routed]
    assert result.ccz_states == 1000 * 22
    assert result.routed_share == pytest.approx(1 - forecast.runtime_s / result.runtime_s)
    assert "forecast" in dict(result.rows())["layout"]


@pytest.mark.slow
def test_blocks_that_the_search_forecast_are_routed_in_the_end(monkeypatch):
    monkeypatch.setattr(planned, "_FEW_GATES", 0)
    monkeypatch.setattr(planned, "_MAIN_SHARE", 0)
    result = ftcompile.estimate(sums(10), **QUICK)
    assert result.routed_share == 1
    assert (
        ftcompile.estimate(result.layout, error_model="gidney-2025", distance=21).error
        == result.error
    )


@pytest.mark.slow
def test_a_walk_keeps_to_a_limit_and_names_one_that_works(monkeypatch):
    monkeypatch.setattr(walking, "_SEARCHED_GATES", 0)
    monkeypatch.setattr(walking, "_MOST_LAYOUTS", 6)
    steps = ftcompile.ProgramBuilder()
    steps.append("gidney:n=6", a=steps.register("a", 6), b=steps.register("b", 6))
    program = steps.finish("once")
    request = QUICK | {"factories": None, "floorplan": None}
    free = ftcompile.estimate(program, **request)
    with pytest.raises(ftcompile.InputError, match="nearest feasible") as refused:
        ftcompile.estimate(program, max_qubits=1000, **request)
    nearest = int(re.search(r"max_qubits=(\d+)", str(refused.value))[1])
    tight = ftcompile.estimate(program, max_qubits=nearest, **request)
    assert tight.physical_qubits <= nearest < free.physical_qubits
    with pytest.raises(ftcompile.InputError, match=f"max_qubits={nearest}"):
        ftcompile.estimate(program, max_qubits=nearest - 1, **request)
    points = ftcompile.estimate(program, frontier=True, **request).frontier
    assert points[0].physical_qubits == nearest
    assert points[0].rounds > points[-1].rounds


@pytest.mark.slow
def test_a_walk_lays_out_a_chip_in_each_gap_of_its_frontier(monkeypatch):
    monkeypatch.setattr(walking, "_SEARCHED_GATES", 0)
    monkeypatch.setattr(walking, "_neighbours", lambda *_: ())
    steps = ftcompile.ProgramBuilder()
    steps.append("gidney:n=12", a=steps.register("a", 12), b=steps.register("b", 12))
    program = steps.finish("once", shots=3)
    request = QUICK | {"factories": None, "floorplan": None, "frontier": True}
    limits = []
    lay_out = planned.lay_out

    def recording(plan, options, *others, **named):
        limits.append(options.max_tiles or 0)
        return lay_out(plan, options, *others, **named)

    monkeypatch.setattr(planned, "lay_out", recording)
    filled = ftcompile.estimate(program, **request)
    tiles = [point.tiles for point in filled.frontier]
    gaps = [(fewer, more) for fewer, more in pairwise(tiles) if more > 1.15 * fewer]
    assert gaps
    for fewer, more in gaps:
        assert any(fewer < limit < more for limit in limits)
    assert "expected time  qubit-rounds" in repr(filled)


@pytest.mark.slow
def test_the_table_and_the_notebook_keep_a_name_as_text():
    result = priced(10)
    odd = msgspec.structs.replace(result.blocks[0], name="<b>$x^$")
    shown = msgspec.structs.replace(result, blocks=(odd, *result.blocks[1:]))
    assert "<b>$x^$" in repr(shown)
    html = shown._repr_html_()
    assert "&lt;b&gt;$x^$" in html
    assert "data:image/png" in html


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_stitched_layout_achieves_the_price(seed):
    program = random_program(seed)
    result = ftcompile.estimate(program, magic="ccz", effort=0, workers=1)
    stitched = ftcompile.compile(program, result.compile_options)
    assert ftcompile.verify(stitched, strict=True)
    assert stitched.tiles <= result.tiles
    assert stitched.steps <= result.steps


@pytest.mark.slow
def test_an_algorithms_frontier_counts_the_shots_that_fail():
    steps = ftcompile.ProgramBuilder()
    steps.append("counts:qubits=50,toffolis=1e7", q=steps.register("q", 50))
    algorithm = steps.finish("algorithm", shots=2)
    points = ftcompile.estimate(algorithm, magic="ccz", frontier=True).frontier
    times = [point.expected_runtime_s for point in points]
    assert len(times) > 3
    assert times == sorted(times, reverse=True)


def test_a_register_that_is_renamed_stays_on_the_chip():
    steps = ftcompile.ProgramBuilder()
    a, b, spare = (steps.register(name, 3) for name in ("a", "b", "spare"))
    steps.register("waiting", 300)
    with steps.repeat(1000):
        steps.append(ADDER, a=a, b=b)
        steps.rename(a + spare, spare + a)
    result = ftcompile.estimate(steps.finish("turns"), **QUICK)
    assert "waiting" in result.layout.stored
    assert not {"a", "spare"} & set(result.layout.stored)


def with_store(program, *stored, access_rounds):
    options = ftcompile.CompileOptions(supply=ftcompile.Supply("border"), effort=0)
    laid_out = lay_out(plan_program(program, stored), options, compile_all=one_by_one)
    request = {"error_model": "gidney-2025", "distance": 21, "access_rounds": access_rounds}
    return ftcompile.estimate(laid_out, **request)


def one_by_one(jobs):
    return compile_on(Workers(), jobs)


def chain(gates):
    """A block on one qubit, whose time follows its gates."""
    builder = ftcompile.Builder()
    (qubit,) = builder.register("q", 1)
    for _ in range(gates):
        builder.h(qubit)
        builder.t(qubit)
    circuit = builder.finish(f"chain of {gates}")
    return Block(circuit, make=lambda passes, past: circuit)


def test_a_qubit_cannot_go_to_the_store_and_back_while_it_is_in_use():
    steps = ftcompile.ProgramBuilder()
    busy, other = steps.register("busy", 1), steps.register("other", 1)
    with steps.repeat(10**5):
        steps.append(chain(20), q=busy)
        steps.append(chain(1), q=other)
    result = with_store(steps.finish("long and short"), "busy", access_rounds=100)
    long, short = sorted(result.blocks, key=lambda block: -block.steps)
    assert long.steps * 21 > 4 * 100 > short.steps * 21
    assert short.runtime_s >= short.calls * 2 * 100e-6
    assert "no error of its own" in " ".join(result.notes)


def test_accesses_round_a_branch_that_is_never_taken_are_charged():
    coin = ftcompile.Builder()
    coin.measure(coin.register("q", 1)[0])
    steps = ftcompile.ProgramBuilder()
    q, cold = steps.register("q", 1), steps.register("cold", 1)
    with steps.repeat(10**5):
        (heads,) = steps.append(coin.finish("coin"), q=q)["outcomes"]
        with steps.when(heads, chance=0):
            steps.append(chain(1), q=cold)
    result = with_store(steps.finish("never"), "q", "cold", access_rounds=1000)
    joins = result.layout.joins
    assert result.store.accesses == sum(j.mean_calls * (j.loads + j.stores) for j in joins)
    assert result.store.accesses > 3 * 10**5


@pytest.mark.slow
def test_a_limit_on_runtime_is_met_without_a_store_if_that_is_too_slow():
    steps = ftcompile.ProgramBuilder()
    cold, total = steps.register("cold", 600), steps.register("total", 3)
    with steps.repeat(1000), steps.repeat(200) as j:
        steps.append(ADDER, a=cold[3 * j : 3 * j + 3], b=total)
    program = steps.finish("scan")
    request = QUICK | {"magic": "border", "factories": None, "access_rounds": 250, "budget": 0.02}
    cheapest = ftcompile.estimate(program, **request)
    plain = ftcompile.estimate(program, storage="plain", **request)
    assert cheapest.runtime_s > 1.1 * plain.runtime_s
    quick = ftcompile.estimate(program, max_runtime=f"{plain.runtime_s * 1.001}s", **request)
    assert quick.runtime_s <= plain.runtime_s * 1.001


@pytest.mark.slow
def test_a_refusal_names_no_more_qubits_than_a_point_of_the_frontier():
    """The smallest work zone need not give the smallest chip, since the annex follows its shape."""
    steps = ftcompile.ProgramBuilder()
    a, b = steps.register("a", 2), steps.register("b", 2)
    steps.register("waiting", 3)
    with steps.repeat(10**7):
        steps.append("gidney:n=2", a=a, b=b)
        steps.append("lookup-add:address=2,n=2", address=b, b=a)
    program = steps.finish("loop")
    request = {"effort": 0, "workers": 1, "magic": "ccz"}
    smallest = ftcompile.estimate(program, frontier=True, **request).frontier[0]
    with pytest.raises(ftcompile.InputError, match="nearest feasible") as refused:
        ftcompile.estimate(program, max_qubits=1000, **request)
    nearest = int(re.search(r"max_qubits=(\d+)", str(refused.value))[1])
    assert nearest <= smallest.physical_qubits
    assert ftcompile.estimate(program, max_qubits=nearest, **request).physical_qubits <= nearest


@pytest.mark.slow
def test_a_walk_holds_more_effort_to_the_drafts_chip_if_a_larger_one_gains_nothing(monkeypatch):
    def one_generous_limit(search):
        line = search.lines[0]
        yield line, line.probe._replace(family=None, max_tiles=1000)

    limits = []
    lay_out = planned.lay_out

    def wasteful_with_more_effort(plan, options, *others, **named):
        if options.effort:
            limits.append(options.max_tiles)
        if options.max_tiles is None or (options.effort and options.max_tiles == 1000):
            options = dataclasses.replace(options, factories=6)
        return lay_out(plan, options, *others, **named)

    monkeypatch.setattr(walking, "_SEARCHED_GATES", 0)
    monkeypatch.setattr(walking, "_first_steps", one_generous_limit)
    monkeypatch.setattr(walking, "_neighbours", lambda *_: ())
    monkeypatch.setattr(planned, "lay_out", wasteful_with_more_effort)
    steps = ftcompile.ProgramBuilder()
    steps.append("gidney:n=6", a=steps.register("a", 6), b=steps.register("b", 6))
    program = steps.finish("once")
    request = QUICK | {"floorplan": None}
    draft = ftcompile.estimate(program, **request)
    refined = ftcompile.estimate(program, **request | {"effort": 1})
    assert limits[:2] == [1000, draft.tiles]
    assert refined.tiles <= draft.tiles
