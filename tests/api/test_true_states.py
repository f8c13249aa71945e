"""`true_states` in both modes of `simulate`."""

import json

import pytest

import ftcompile
from ftcompile.checks.replay import faulty
from ftcompile.errors import InputError
from ftcompile.physical.sampling import memory
from tests.checks.samples import closed_ccz, cnot_then_t, edit, entangled

SAMPLE = cnot_then_t()


def patch_level(source, distance=15, p=1e-3, **keywords):
    keywords = {"shots": 1000, "replays": 1000, **keywords}
    return ftcompile.simulate_patches(source, distance, p, true_states=True, **keywords)[0]


def test_a_spoilt_t_state_costs_a_phase_and_no_bit():
    result = patch_level(SAMPLE, p=0, inject_magic=True, magic_error=0.01)
    assert (result.wrong_output_rate, result.wrong_bits) == (0, {})
    assert 0 < result.wrong_output_high < 1e-4
    assert 0.009 < result.infidelity_low < result.infidelity_high == pytest.approx(0.01)


def test_a_spoilt_ccz_state_flips_the_sum_of_an_adder_in_four_ways_of_seven():
    """Z on the third patch is X on the carry. On the others it is a phase."""
    keywords = {"inject_magic": True, "magic_error": 0.07, "magic": "ccz", "effort": 0}
    result = patch_level("gidney:n=2", p=0, **keywords)
    assert result.wrong_output_low < 0.04 < result.wrong_output_high < 0.045
    assert result.wrong_bits == {"b[1]": pytest.approx(result.wrong_output_rate)}
    assert result.infidelity == pytest.approx(0.07, rel=0.05)


def test_rare_faults_cost_no_more_and_stay_below_the_skeletons_rate():
    result = patch_level("gidney:n=4", 25, effort=0, replays=200)
    assert 0 < result.wrong_output_rate < result.infidelity < 1.1 * result.predicted_rate < 1e-5
    assert max(result.wrong_bits.values()) <= result.wrong_output_rate
    assert result == patch_level("gidney:n=4", 25, effort=0, replays=200)


def test_no_noise_needs_no_replay():
    result = patch_level(SAMPLE, p=0)
    assert (result.replays, result.wrong_output_high, result.infidelity_high) == (0, 0, 0)


def test_lost_replays_widen_the_interval(monkeypatch):
    replay = faulty._replay

    def failing(layout, frames, chance):
        if frames._patches:
            raise faulty.TooEntangledError(0)
        return replay(layout, frames, chance)

    monkeypatch.setattr(faulty, "_replay", failing)
    result = patch_level(SAMPLE, replays=40)
    assert result.lost_replays > 20
    assert result.wrong_output_low < result.wrong_output_rate / 4


@pytest.mark.parametrize(
    ("source", "keywords"),
    [
        (SAMPLE, {}),
        pytest.param(closed_ccz(), {}, marks=pytest.mark.slow),
        pytest.param("gidney:n=2", {"effort": 0}, marks=pytest.mark.slow),
        pytest.param("gidney:n=2", {"effort": 0, "magic": "ccz"}, marks=pytest.mark.slow),
    ],
)
def test_the_decoded_circuit_and_the_patch_level_agree(source, keywords):
    (decoded,) = ftcompile.simulate(source, 3, 3e-4, true_states=True, errors=400, **keywords)
    drawn = patch_level(source, 3, 3e-4, **keywords)
    assert decoded.wrong_output_low < decoded.wrong_output_rate < decoded.infidelity_high
    # The shares leave out how well the fit predicts the skeleton.
    for name in ("wrong_output_rate", "infidelity"):
        share = getattr(drawn, name) / drawn.predicted_rate
        assert 1 / 1.3 < getattr(decoded, name) / decoded.rate / share < 1.3


def test_the_decoded_circuit_takes_spoilt_states_too():
    keywords = {"inject_magic": True, "magic_error": 0.1, "shots": 4000}
    (result,) = ftcompile.simulate(SAMPLE, 3, 0.0, true_states=True, **keywords)
    assert result.wrong_output_rate == 0
    assert result.infidelity_low < 0.1 < result.infidelity_high < 0.125


@pytest.mark.parametrize(
    ("source", "keywords", "words"),
    [
        (SAMPLE, {"branch": "all"}, "outcomes choose the branch"),
        (SAMPLE, {"seed": [1, 2]}, "several seeds are not added up"),
        (SAMPLE, {"replays": 0}, "replays is 0"),
        (edit(SAMPLE, "outputs", 1, x=None), {}, "wrong even with no noise"),
        (entangled(30, 600), {"effort": 0}, "entangles too many"),
    ],
)
def test_the_patch_level_refuses(source, keywords, words):
    with pytest.raises(InputError, match=words):
        patch_level(source, **keywords)


@pytest.mark.parametrize(
    ("source", "keywords", "words"),
    [
        ("gidney:n=8", {"effort": 0}, "use simulate_patches"),
        (SAMPLE, {"steps": (0, 2)}, "drop steps"),
        (SAMPLE, {"seed": [1, 2]}, "several seeds are not added up"),
    ],
)
def test_the_decoded_mode_refuses(source, keywords, words):
    with pytest.raises(InputError, match=words):
        ftcompile.simulate(source, 3, 1e-3, true_states=True, **keywords)


def test_the_decoded_mode_counts_the_memory_of_every_branch(monkeypatch):
    monkeypatch.setattr(memory, "address_space_bytes", lambda: 7 * 10**8)
    with pytest.raises(InputError, match=r"ulimit -v allows 0\.70 GB; true states hold every"):
        ftcompile.simulate("gidney:n=2", 5, 1e-3, true_states=True, effort=0)


def test_the_command(cli):
    command = "simulate", "gidney:n=2", "-d", 9, "--effort", 0, "--shots", 100, "--patch-level"
    (result,) = json.loads(cli(*command, "--true-states", "--json").out)
    assert 0 < result["wrong_output_rate"] < result["infidelity"] < result["infidelity_high"]
    assert result["replays"] == 100
    assert "b[1]" in result["wrong_bits"]
    text = cli(*command, "--true-states").out
    assert "wrong output" in text
    assert max(map(len, text.splitlines())) <= 80
    assert "wrong_output_rate" not in json.loads(cli(*command, "--json").out)[0]
    assert cli(*command, "--replays", 5).status == 2
