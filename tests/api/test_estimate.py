import os
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

import ftcompile
from ftcompile import estimate, load_hardware
from ftcompile.checks.rules.violations import first_violation
from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError
from ftcompile.layout.floorplan import Floorplan
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.noise import NoiseModel
from ftcompile.resources.search.fixed_layout import protocols_for
from ftcompile.resources.supplies.distillation import built_in
from tests.checks.samples import cnot_then_t

WORKED = Path(__file__).parents[2] / "examples" / "estimate" / "cnot-t.json"
QDK = {"hardware": "qubit_gate_ns_e4", "error_model": "azure"}
QUICK = {"error_model": "fowler-gidney", "effort": 0}
QUBITS = {design.name: design.qubits for design in built_in()}
SMALL_FACTORY = Floorplan("mine", ("r" * 11, "rQ" * 5 + "r") * 3 + ("r" * 11, "rr111111rrr"))
MIXED = "qreg q[4]; ccx q[0],q[1],q[2]; h q[2]; t q[2]; h q[2]; t q[3]; ccx q[1],q[2],q[3];"


def test_the_estimate_worked_out_in_the_docs():
    result = estimate(WORKED, budget=1e-5, **QDK)
    assert (result.distance, result.supply.protocol) == (5, "15-to-1 (7,3,3)")
    assert result.physical_qubits == 21 * 72
    assert (result.scheduled_rounds, result.rounds, result.runtime_s) == (30, 35, 14e-6)
    tile_step = 0.03 * 0.01**3
    # Two patches wait a step, and four more if the factory fails, which is rare enough to be noisy.
    split = dict(result.error_split)
    assert split.pop("waiting") == pytest.approx(2 * (1 + 4 * 0.1 / 18.1) * tile_step, rel=0.02)
    assert split == pytest.approx(
        {
            "data": 17 * tile_step,
            "routing": 3 * tile_step,
            "supply": 48 * tile_step,
            "graft": 0,
            "magic_states": 4.4e-8,
            "rotations": 0,
        }
    )
    assert result.error == pytest.approx(2.145e-6, abs=1e-9)
    assert "period_steps 3, not 4" in result.notes[-1]


requests = st.fixed_dictionaries(
    {
        "source": st.sampled_from(
            ["gidney:n=1", "gidney:n=3", "gidney:n=5", "higher-radix:n=5,r=2"]
        ),
        "hardware": st.builds(
            load_hardware,
            p=st.sampled_from([1e-4, 5e-4, 8e-4, 1e-3]),
            reaction_time=st.sampled_from(["0", "10us", "45us"]),
        ),
        "budget": st.floats(-6.5, -1).map(lambda exponent: 10**exponent),
        "error_model": st.sampled_from(["azure", "fowler-gidney"]),
        "magic": st.sampled_from([None, "cultivation", "factory", "ccz", "border"]),
        "effort": st.just(0),
    }
)


@pytest.mark.slow
@settings(max_examples=12)
@given(requests)
def test_the_error_is_within_budget_and_a_smaller_distance_would_not_be(request_):
    result = estimate(**request_)
    assert result.within_budget
    assert result.error <= request_["budget"]
    assert result.error == pytest.approx(result.logical_error + result.magic_error)
    if result.distance > 3:
        fixed = {"magic": result.supply.kind, "distance": result.distance - 2}
        smaller = estimate(**request_ | fixed)
        # Only a better protocol can make up for the distance, and then it must cost more.
        sound = smaller.within_budget and smaller.supply.fits
        assert not sound or smaller.qubit_rounds >= result.qubit_rounds


@pytest.mark.slow
@settings(max_examples=10)
@given(requests)
def test_the_layout_priced_suits_this_hardware_or_stalls(request_):
    result = estimate(**request_)
    layout, d, hardware = result.layout, result.distance, request_["hardware"]
    tile, step_s = 2 * (d + 1) ** 2, d * hardware.round_time_s
    assert first_violation(layout) is None
    assert layout.summary().items() <= result.as_dict().items()
    assert result.physical_qubits == layout.tiles * tile == sum(result.qubit_split.values())
    assert -1e-9 <= result.reaction_steps - hardware.reaction_time_s / step_s < 1
    if layout.reaction_steps < result.reaction_steps:
        assert "so it may stall" in " ".join(result.notes)
    assert result.scheduled_rounds <= result.rounds <= result.rounds_p99
    assert result.runtime_s == pytest.approx(result.rounds * hardware.round_time_s)
    if result.supply.factories:
        room = min(map(len, layout.floorplan.factories()))
        assert room >= result.supply.tiles
        assert room * tile >= QUBITS.get(result.supply.protocol, 0)
        if layout.supply.period_steps < result.supply.mean_rounds / d - 0.01:
            assert "so it may stall" in " ".join(result.notes)
    elif result.supply.reserved_steps:
        assert tile >= 463
        assert layout.supply.cultivation_steps == result.supply.reserved_steps


def rounds_in(circuit):
    """Every round ends by moving the time coordinate on."""
    return sum(
        item.repeat_count * rounds_in(item.body_copy())
        if item.name == "REPEAT"
        else item.name == "SHIFT_COORDS"
        for item in circuit
    )


@pytest.mark.parametrize("magic", ["factory", "ccz", "border"])
@pytest.mark.parametrize(("source", "distance"), [("gidney:n=2", 5), ("gidney:n=3", 3)])
def test_the_scheduled_rounds_equal_the_stim_circuits(source, distance, magic):
    result = estimate(source, magic=magic, distance=distance, effort=0, **QDK)
    circuit = build_circuit(result.layout, distance, NoiseModel.uniform(1e-4))
    assert result.scheduled_rounds == rounds_in(circuit)


@pytest.mark.slow
def test_no_fixed_distance_or_supply_is_cheaper_than_the_search():
    costs = []
    for magic in ("cultivation", "factory", "ccz"):
        for distance in range(15 if magic == "cultivation" else 11, 19, 2):
            result = estimate("gidney:n=8", magic=magic, distance=distance, **QUICK)
            if result.within_budget:
                costs.append(result.qubit_rounds)
    assert estimate("gidney:n=8", **QUICK).qubit_rounds <= min(costs)


def test_a_budget_too_tight_for_cultivation_gets_distillation():
    assert estimate("gidney:n=4", budget=1e-9, **QUICK).supply.factories


def test_above_the_tables_factories_are_built_from_tiles():
    result = estimate("gidney:n=3", hardware=load_hardware(p=5.5e-3), **QUICK)
    assert result.supply.state_error == pytest.approx(35 * 5.5e-3**3)
    assert result.layout.supply.period_steps == 12
    assert result.supply.tiles == 11


@pytest.mark.slow
@pytest.mark.parametrize("p", [1e-4, 5e-4, 1e-3, 2e-3])
@pytest.mark.parametrize("budget", [1e-3, 1e-11])
def test_there_is_no_cliff_just_above_a_tabulated_p(p, budget):
    at, above = (
        estimate("gidney:n=4", hardware=load_hardware(p=p * more), budget=budget, **QUICK)
        for more in (1, 1.02)
    )
    assert above.qubit_rounds < 1.8 * at.qubit_rounds
    assert above.supply.interpolated == ("(interpolated)" in " ".join(repr(above).split()))


@pytest.mark.slow
def test_ccz_states_are_tried_unasked_and_win_on_a_tight_budget():
    result = estimate("gidney:n=16", budget=1e-9, error_model="gidney-2025", effort=0)
    assert (result.supply.kind, result.ccz_states, result.t_states) == ("ccz", 15, 0)
    assert result.magic_error == pytest.approx(15 * result.supply.state_error, rel=1e-9, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(("budget", "distilled"), [(1e-3, False), (1e-11, True)])
def test_loose_t_states_are_supplied_beside_ccz_states(budget, distilled):
    result = estimate(MIXED, magic="ccz", budget=budget, **QUICK)
    ccz, t = result.supply, result.t_supply
    assert (result.ccz_states, result.t_states) == (2, 2)
    assert "8T-to-CCZ" in ccz.protocol
    assert t.factories or not distilled
    expected = 2 * ccz.state_error + 2 * t.state_error
    assert result.magic_error == pytest.approx(expected, rel=1e-9, abs=0)
    assert ftcompile.verify(result.layout, trials=4)
    assert "T supply" in repr(result)
    assert estimate(result.layout, budget=budget, error_model="fowler-gidney").within_budget


@pytest.mark.slow
def test_no_count_of_factories_is_much_cheaper_than_the_one_chosen():
    options = {"magic": "factory", "distance": 17, "budget": 1e-4, **QUICK}
    fixed = [estimate("draper:n=8", factories=n, **options) for n in (1, 2, 3, 5, 8, 12, 20)]
    least = min(result.qubit_rounds for result in fixed if result.within_budget)
    assert estimate("draper:n=8", **options).qubit_rounds <= least


@pytest.mark.slow
def test_a_design_that_narrowly_misses_the_budget_does_not_cost_a_distance():
    machine = {"hardware": load_hardware(p=2e-4), "magic": "factory", "effort": 0}
    cheapest = estimate("gidney:n=8", distance=7, budget=0.1, **machine)
    result = estimate("gidney:n=8", budget=0.99 * cheapest.error, **machine)
    assert result.within_budget
    assert result.distance == 7


def test_a_users_protocol_with_no_figures_at_this_p_is_said_to_be_left_out():
    row = {"name": "mine", "qubits": 500, "p": 5e-4, "error": 1e-9, "rounds": 10}
    result = estimate("gidney:n=2", protocols={"protocol": [row]}, **QUICK)
    assert "mine was not tried: it has no figures at p = 0.001 or above." in result.notes


def test_numpy_numbers_give_the_same_estimate_as_plain_ones():
    plain = {"repeat": 10**15, "distance": 51, "seed": 1, "factories": 2, "max_qubits": 10**9}
    numpy = {name: np.int64(value) for name, value in plain.items()}
    expected = estimate("gidney:n=2", budget=0.5, **plain, **QUICK).as_dict()
    assert expected["qubit_rounds"] > 2**63
    assert estimate("gidney:n=2", budget=np.float32(0.5), **numpy, **QUICK).as_dict() == expected


def test_a_users_protocol_is_used_where_it_is_the_cheapest():
    row = {"name": "mine", "qubits": 200, "p": 1e-3, "error": 1e-9, "rounds": 10}
    result = estimate("gidney:n=3", protocols={"protocol": [row]}, **QUICK)
    assert (result.supply.protocol, result.magic_error) == ("mine", 8e-9)
    slow = {"protocol": [{**row, "rounds": 3000}]}
    assert estimate("gidney:n=3", protocols=slow, **QUICK).supply.protocol != "mine"
    only = {**slow, "built_in": False}
    assert estimate("gidney:n=3", protocols=only, **QUICK).supply.protocol == "mine"
    assert "no protocol given" in refusal(protocols=only, magic="ccz")


@pytest.mark.parametrize(("name", "message"), [("floorplan", "floorplan is 3"), ("plot", "path")])
def test_a_number_is_no_file(name, message):
    assert message in refusal(**{name: 3})


@pytest.mark.parametrize(
    ("source", "options", "why"),
    [
        (cnot_then_t(), {}, "needs tiles of 512 qubits, and these have 72"),
        ("gidney:n=2", {"magic": "factory", "floorplan": SMALL_FACTORY}, "a factory has 6"),
        ("gidney:n=2", {"magic": "cultivation", "effort": 0}, "hosts it is 15"),
    ],
)
def test_a_distance_too_small_for_the_supply_still_gets_its_logical_error(source, options, why):
    result = estimate(source, distance=5, error_model="fowler-gidney", **options)
    assert not result.supply.fits
    assert "does not fit" in result.notes[0]
    assert why in result.notes[0]
    tile_step = 5 * 0.1 * 0.1**3
    assert result.logical_error == pytest.approx(result.active_volume * tile_step, rel=0.15)


@pytest.mark.parametrize("distance", [None, 5, 17])
def test_simulate_is_given_the_protocol_that_estimate_uses(distance):
    layout = ftcompile.compile("gidney:n=2", effort=0)
    (protocol,) = protocols_for(layout, 1e-3, distance).values()
    assert protocol.error == estimate(layout, distance=distance).supply.state_error == 3e-6
    assert not protocols_for(layout, 4e-3, distance)


def test_figures_from_another_noise_model_are_flagged():
    options = {"magic": "cultivation", "error_model": "calibrated-si1000", "effort": 0}
    assert "for uniform noise, not si1000" in " ".join(estimate("gidney:n=2", **options).notes)


@pytest.mark.slow
def test_a_very_slow_decoder_sets_the_runtime_in_proportion():
    slow, slower = (
        estimate("gidney:n=4", hardware=load_hardware(reaction_time=time), **QUICK)
        for time in ("100ms", "1s")
    )
    assert slower.runtime_s == pytest.approx(10 * slow.runtime_s, rel=0.05)
    assert slower.steps < 2000
    assert slower.limited_by == "reaction"


@pytest.mark.slow
def test_rotations_take_their_error_from_a_ladder_unless_told():
    pytest.importorskip("pygridsynth")
    source = "qreg q[1]; rz(0.3) q[0];"
    options = {"budget": 0.02, "magic": "border", **QUICK}
    result = estimate(source, **options)
    assert 0 < result.rotation_error <= 0.003
    assert "mixed, within 0.003 a run" in repr(result)
    assert estimate(source, **{**options, "budget": 0.025}).layout.circuit == result.layout.circuit
    told = estimate(source, rotation_error=1e-3, **options)
    assert told.rotation_error <= 1e-3
    assert told.rotation_error_allowed == 1e-3
    assert estimate(source, repeat=10, **options).rotation_error <= 0.003
    assert estimate(source, **{**options, "budget": 2e-15}).rotation_error_allowed == 1e-15


def test_cultivation_holds_the_distance_at_15_and_says_whose_figures_it_uses():
    result = estimate("gidney:n=3", magic="cultivation", effort=0, **QDK)
    assert (result.distance, result.distance_set_by) == (15, "supply")
    assert "those at 0.0005 stand in" in result.notes[0]


def test_a_clifford_circuit_needs_no_supply_and_no_least_distance():
    circuit = Circuit("cnot", (Register("q", 0, 2),), (Gate("cx", (0, 1)),))
    result = estimate(circuit, magic="factory", effort=0, **QDK)
    assert (result.distance, result.magic_error, result.qubit_split["supply"]) == (3, 0, 0)


def test_border_is_used_only_on_request_and_is_flagged():
    assert estimate("gidney:n=3", **QUICK).supply.kind != "border"
    assert "for comparison" in repr(estimate("gidney:n=3", magic="border", **QUICK))


def test_rotation_error_comes_out_of_the_budget():
    circuit = ftcompile.load("gidney:n=3")
    exact = estimate(circuit, magic="factory", **QUICK)
    rough = estimate(replace(circuit, rotation_error=9.99e-4), magic="factory", **QUICK)
    assert rough.distance > exact.distance
    assert 9.99e-4 < rough.error <= 1e-3
    with pytest.raises(InputError, match=r"rotations alone take 0\.002.* rotation_error"):
        estimate(replace(circuit, rotation_error=2e-3), **QUICK)


def test_a_slow_decoder_stalls_a_saved_layout_and_adds_error():
    layout = ftcompile.compile("gidney:n=4", CompileOptions(effort=0))
    fast, slow = (
        estimate(layout, distance=17, error_model="azure", hardware=load_hardware(reaction_time=t))
        for t in ("10us", "1ms")
    )
    assert slow.layout is layout
    assert slow.scheduled_rounds == fast.scheduled_rounds
    assert slow.runtime_s > 3e-3 > fast.runtime_s
    assert slow.logical_error > fast.logical_error
    assert slow.limited_by == "reaction"
    assert "reaction_steps 1, not 59" in slow.notes[-1]


@pytest.mark.slow
def test_one_factory_makes_the_supply_the_limit():
    result = estimate("higher-radix:n=8,r=2", factories=1, **QUICK)
    assert (result.supply.factories, result.limited_by) == (1, "supply")


def test_the_layout_that_was_priced_gets_the_same_price_again():
    first = estimate("gidney:n=5", magic="cultivation", **QUICK)
    again = estimate(first.layout, error_model="fowler-gidney")
    assert (again.distance, again.rounds, again.error) == (
        first.distance,
        first.rounds,
        first.error,
    )


def test_a_given_floorplans_factories_must_be_large_enough():
    result = estimate("gidney:n=2", floorplan=SMALL_FACTORY, magic="factory", **QDK | QUICK)
    assert 6 * 2 * (result.distance + 1) ** 2 >= QUBITS[result.supply.protocol]
    assert 6 * 2 * (result.distance - 1) ** 2 < min(QUBITS.values())
    assert result.distance_set_by == "supply"


def refusal(source="gidney:n=3", **options):
    with pytest.raises(InputError) as caught:
        estimate(source, **{"error_model": "fowler-gidney", **options})
    return str(caught.value)


@pytest.mark.parametrize(("p", "cause"), [(0.01, "threshold 0.01"), (0.009, "distance above 99")])
def test_too_high_a_p_names_one_that_works(p, cause):
    message = refusal(hardware=load_hardware(p=p), effort=0)
    nearest = float(re.search(r"nearest feasible p is about (\S+)", message)[1])
    assert cause in message
    assert nearest > 0.005
    assert estimate("gidney:n=3", hardware=load_hardware(p=nearest), **QUICK).within_budget


@pytest.mark.parametrize(
    ("magic", "least"), [(None, 8 * 35 * 2.1e-9**3), ("cultivation", 8 * 2.1e-9)]
)
def test_an_unreachable_budget_names_one_that_works(magic, least):
    message = refusal(budget=1e-30, magic=magic, effort=0)
    nearest = float(re.search(r"nearest feasible budget is ([\d.e-]+)", message)[1])
    assert "8 T states" in message
    assert least < nearest < 1.1 * least
    assert estimate("gidney:n=3", budget=nearest, magic=magic, **QUICK).within_budget


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (cnot_then_t(), {"budget": 1e-10}, "compile the circuit with magic='factory'"),
        (cnot_then_t(), {"hardware": load_hardware(p=3e-3)}, "no published figures at p = 0.003"),
        (cnot_then_t(), {"magic": "factory"}, "compiled for cultivation"),
        (cnot_then_t(), {"effort": 2}, "already compiled"),
        (replace(cnot_then_t(), reaction_steps=2), {}, "not valid"),
        (cnot_then_t(), {"repeat": 2}, "not closed"),
        (cnot_then_t(), {"frontier": True}, "already compiled; drop frontier"),
        ("gidney:n=3", {"repeat": 0}, "whole number from 1"),
        ("gidney:n=3", {"hardware": 3}, "hardware is a int"),
        ("gidney:n=3", {"max_tiles": 4, "magic": "border"}, "max_tiles is 4"),
        ("gidney:n=3", {"distance": 4}, "must be odd"),
        ("gidney:n=3", {"budget": float("nan")}, "above 0 and below 1"),
        ("gidney:n=3", {"magic": "wishes"}, "choose cultivation, factory, ccz or border"),
        ("gidney:n=3", {"magic": "border", "factories": 2}, "needs magic='factory'"),
        ("gidney:n=3", {"floorplan": Floorplan("tiny", ("Qr",))}, "tiny"),
    ],
)
def test_what_cannot_run_gets_the_reason(source, options, message):
    assert re.search(message, refusal(source, **options))


def test_a_fixed_distance_may_miss_the_budget_and_says_so():
    result = estimate("gidney:n=3", distance=5, **QUICK)
    assert not result.within_budget
    assert "over the budget" in result.notes[0]


def test_an_interrupt_keeps_a_design_that_misses_the_budget_at_a_fixed_distance():
    def stop(text, done, total):
        if "best so far" in text:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        estimate("gidney:n=3", distance=5, progress=stop, **QUICK)
    assert caught.value.best.partial
    assert not caught.value.best.within_budget


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="a pipe has no path")
def test_rotations_from_a_pipe_are_searched():
    pytest.importorskip("pygridsynth")

    def from_a_pipe(**options):
        reading, writing = os.pipe()
        os.write(writing, b"qreg q[1]; rz(0.3) q[0];")
        os.close(writing)
        try:
            return estimate(f"/dev/fd/{reading}", budget=0.1, magic="border", **QUICK, **options)
        finally:
            os.close(reading)

    assert from_a_pipe().within_budget
    assert from_a_pipe(rotation_error=0.03).within_budget


def test_names_stay_text_in_a_notebook_and_a_terminal():
    layout = cnot_then_t()
    result = estimate(replace(layout, circuit=replace(layout.circuit, name="<b>\x1b[2J")), **QDK)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert "\x1b" not in repr(result)
