"""Protocols against published tables, and cultivation against a tile simulated round by round."""

from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftcompile.errors import InputError
from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import SUPPLIES
from ftcompile.resources.error_models.formulas import FOWLER_GIDNEY
from ftcompile.resources.supplies.catalog import KINDS, protocols
from ftcompile.resources.supplies.cultivation import cultivations
from ftcompile.resources.supplies.protocol import Conditions
from ftcompile.resources.supplies.stages import STAGES
from ftcompile.resources.supplies.table_file import load_factories

EXAMPLE = Path(__file__).parents[2] / "examples" / "estimate" / "protocols.toml"
ROW = {"name": "mine", "qubits": 900, "p": 1e-3, "error": 1e-9, "rounds": 40}


def named(kind, p, name, state="t", **more):
    return next(
        way for way in protocols(kind, Conditions(p, 10, **more))[state] if name == way.name
    )


def test_every_supply_of_the_grid_can_be_priced():
    assert KINDS.keys() == SUPPLIES.keys()


@pytest.mark.parametrize(
    ("reaction", "means"), [(0, [24, 56, 88, 144, 219]), (10, [44, 67, 104, 173, 265])]
)
def test_mean_cultivation_times_at_distance_15(reaction, means):
    leaving = 15
    found = [way.mean_rounds(15) - leaving for way in cultivations(Conditions(1e-3, reaction))]
    assert found == pytest.approx(means, rel=0.04)


def one_tile(way, coin):
    """The rounds until a state has left its graft, with each slot and each round tossed for."""
    stages, power = STAGES[way.d1], way.p / 1e-3
    alive = [share**power for share in (1, *stages.small_survival, *stages.escape_survival)]
    small, rounds = len(stages.small_survival), 0

    def advance(age):
        return age + 1 if coin.random() < alive[age + 1] / alive[age] else 0

    while True:
        ages = [0] * (512 // stages.small_qubits)
        while (age := max(ages)) < small:
            ages, rounds = list(map(advance, ages)), rounds + 1
        while 0 < age < len(alive) - 1:
            age, rounds = advance(age), rounds + 1
        if age:
            rounds += way.reaction_rounds - 1
            if coin.random() < 1 / (way.attempts * alive[-1]):
                return rounds + 15


@pytest.mark.parametrize(("p", "row"), [(5e-4, 1), (1e-3, 1), (2e-3, 0)])
def test_drawn_times_agree_with_a_tile_simulated_round_by_round(p, row):
    way, coin = cultivations(Conditions(p, 30))[row], Random(0)
    simulated = np.array([one_tile(way, coin) for _ in range(700)])
    drawn = way.draw_rounds(15, 50_000, np.random.default_rng(0))
    assert way.mean_rounds(15) == pytest.approx(simulated.mean(), rel=0.08)
    assert drawn.mean() == pytest.approx(way.mean_rounds(15), rel=0.02)
    assert drawn.std() == pytest.approx(simulated.std(), rel=0.2)


@given(st.floats(1e-5, 2e-3), st.integers(0, 1000))
def test_a_larger_tile_is_quicker_but_never_beats_one_good_attempt(p, reaction):
    for way in cultivations(Conditions(p, reaction)):
        means = [round(way.mean_rounds(d) - d, 6) for d in (15, 17, 21, 25, 51, 99)]
        assert means == sorted(means, reverse=True)
        assert means[-1] >= {3: 9, 5: 16}[way.d1] + max(reaction - 1, 0)


@pytest.mark.parametrize(
    ("p", "state", "name", "error", "qubits", "rounds"),
    [
        (1e-4, "t", "15-to-1 (7,3,3)", 4.4e-8, 810, 18.1),
        (1e-4, "t", "small 15-to-1 (9,3,3)", 1.5e-9, 762, 36.2),
        (1e-4, "t", "4 x 15-to-1 (9,3,3), 20-to-4 (15,7,9)", 2.4e-15, 16_400, 90.3),
        (1e-4, "t", "4 x 15-to-1 (9,3,3), 15-to-1 (25,9,9)", 6.3e-25, 18_600, 67.8),
        (1e-4, "ccz", "4 x 15-to-1 (7,3,3), 8T-to-CCZ (15,7,9)", 7.2e-14, 12_400, 36.1),
        (1e-3, "t", "15-to-1 (17,7,7)", 4.5e-8, 4_620, 42.6),
        (1e-3, "t", "small 15-to-1 (9,5,5), 15-to-1 (21,9,11)", 6.1e-10, 7_780, 469),
        (1e-3, "t", "4 x 15-to-1 (13,5,5), 20-to-4 (27,13,15)", 2.6e-11, 46_800, 157),
        (1e-3, "t", "6 x 15-to-1 (13,5,5), 15-to-1 (29,11,13)", 3.3e-14, 39_100, 97.5),
        (1e-3, "t", "6 x 15-to-1 (17,7,7), 15-to-1 (41,17,17)", 4.5e-20, 73_400, 128),
        (1e-3, "ccz", "6 x 15-to-1 (13,7,7), 8T-to-CCZ (25,15,15)", 5.2e-11, 47_000, 60),
    ],
)
def test_litinskis_table(p, state, name, error, qubits, rounds):
    way = named("ccz", p, name, state)
    assert (way.error, way.interpolated, way.caveats) == (error, False, ())
    assert (way.qubits, way.rounds) == pytest.approx((qubits, rounds), rel=0.003)


@pytest.mark.parametrize(
    ("p", "name", "error"),
    [(1.1e-4, "15-to-1 (7,3,3)", 6.4e-8), (1.01e-3, "15-to-1 (17,7,7)", 4.8e-8)],
)
def test_an_interpolated_row_is_marked_and_just_above_the_computed_one(p, name, error):
    way = named("factory", p, name)
    assert error <= way.error < 1.05 * error
    assert way.interpolated
    assert "interpolated" in way.caveats[0]


def test_cultivation_feeds_both_kinds_of_factory():
    feeder = "cultivation (d1 = 5, 35.8 attempts)"
    ccz = named("ccz", 1e-3, f"{feeder}, 8T-to-CCZ", "ccz")
    assert (ccz.error, ccz.tiles(25)) == (pytest.approx(28 * 9.1e-8**2, rel=1e-9, abs=0), 12)
    assert ccz.mean_rounds(25) > 6 * 25 + 25  # Six steps, after at least one good attempt.
    t = named("factory", 1e-3, f"{feeder}, 15-to-1")
    assert t.error == pytest.approx(35 * 9.1e-8**3, rel=1e-9, abs=0)
    assert (t.tiles(25) - 11) * t.mean_rounds(25) > 15 * t.feeder.mean_rounds(25)


@pytest.mark.parametrize("p", [5e-4, 1e-3, 2e-3])
def test_every_protocols_draws_have_its_mean(p):
    found = protocols("ccz", Conditions(p, 10))
    for way in (*found["t"], *found["ccz"]):
        drawn = way.draw_rounds(23, 4000, np.random.default_rng(0))
        noise = drawn.std() / len(drawn) ** 0.5
        assert drawn.mean() == pytest.approx(way.mean_rounds(23), rel=1e-3, abs=4 * noise), way.name
        assert drawn.min() == drawn.max() or not way.punctual


def test_one_level_repeats_a_whole_run_and_two_levels_one_input():
    random = np.random.default_rng(0)
    one = named("factory", 1e-3, "15-to-1 (7,3,3)").draw_rounds(15, 5000, random)
    assert np.unique(one)[:3] == pytest.approx([18, 36, 54])  # A run takes 6 dm rounds.
    assert (one > 19).mean() == pytest.approx(1 - 18 / 22.3, abs=0.02)
    two = named("factory", 1e-3, "small 15-to-1 (9,5,5), 15-to-1 (21,9,11)")
    assert np.unique(two.draw_rounds(15, 5000, random))[:3] == pytest.approx([450, 480, 510])


def test_a_users_factory_is_drawn_if_it_gives_the_time_of_one_run():
    def mine(**more):
        return named("factory", 1e-3, "mine", table=load_factories({"protocol": [ROW | more]}))

    assert mine().punctual
    assert "never to be late" in mine().caveats[0]
    drawn = mine(run_rounds=30).draw_rounds(15, 5000, np.random.default_rng(0))
    assert (drawn > 31).mean() == pytest.approx(1 / 4, abs=0.02)
    assert not mine(run_rounds=30).caveats


@pytest.mark.parametrize(("p", "row"), [(5e-4, 0), (1e-3, 2)])
def test_a_ccz_factory_agrees_with_twelve_tiles_simulated_round_by_round(p, row):
    feeder, coin = cultivations(Conditions(p, 10))[row], Random(0)
    times = [one_tile(feeder, coin) for _ in range(400)]
    twelves = np.sort(np.random.default_rng(0).choice(times, (2000, 12)))
    simulated = twelves[:, 7] + 6 * 15
    way = named("ccz", p, f"{feeder.name}, 8T-to-CCZ", "ccz")
    drawn = way.draw_rounds(15, 5000, np.random.default_rng(0))
    assert drawn.mean() == pytest.approx(simulated.mean(), rel=0.06)
    assert np.quantile(drawn, 0.99) == pytest.approx(np.quantile(simulated, 0.99), rel=0.1)


def plain_patch(distance):
    return FOWLER_GIDNEY.unit_errors(distance, 1e-3)


def test_the_graft_is_as_weak_as_the_authors_measured():
    def authors_patch(distance):
        return Exposure(padding={11: 1.8e-7}[distance])

    ways = cultivations(Conditions(1e-3, reaction_rounds=1))[:2]
    per_round = [way.graft_error(15, authors_patch) / 15 for way in ways]
    assert per_round == pytest.approx([503 / 41_508_352 / 47, 684 / 43_504_887 / 47], rel=0.03)


def test_factories_distil_the_error_of_their_inputs_grafts():
    feeder = "cultivation (d1 = 5, 35.8 attempts)"
    direct = named("ccz", 1e-3, f"{feeder}, 8T-to-CCZ", "ccz")
    racing = named("ccz", 1e-3, f"{feeder} with racing, 8T-to-CCZ", "ccz")
    t = named("factory", 1e-3, f"{feeder}, 15-to-1")
    # At d = 21 the graft is like a patch of 17. Beside a strip of 6 it is like one of 11.
    rounds = 9 + 21
    full, small = (9.1e-8 + rounds * 1.9 * per_round for per_round in (1e-10, 1e-7))
    whole = [way.error + way.graft_error(21, plain_patch) for way in (direct, racing, t)]
    assert whole == pytest.approx([28 * full**2, 28 * small**2, 35 * full**3], rel=1e-9, abs=0)
    assert racing.least_distance == 21
    assert racing.mean_rounds(21) < direct.mean_rounds(21) - 21


def test_rows_that_rest_on_few_errors_are_flagged():
    flagged = [bool(way.caveats) for way in cultivations(Conditions(1e-3, 10))]
    assert flagged == [False, False, False, True, True]


@pytest.mark.parametrize(
    ("kind", "state"), [("cultivation", "t"), ("factory", "t"), ("ccz", "ccz")]
)
def test_better_hardware_always_has_a_protocol_as_pure(kind, state):
    ps = sorted({*np.geomspace(5e-6, 6e-3, 70), 5e-4, 1e-3, 2e-3})
    found = [protocols(kind, Conditions(p, 10))[state] for p in ps]
    least = [ways[0].error if ways else 1 for ways in found]
    assert least == sorted(least)


def test_a_users_file_adds_to_the_table_or_replaces_it():
    table = load_factories(EXAMPLE)
    assert named("factory", 1e-3, "lab factory", table=table).batch == 2
    middle = named("factory", (5e-4 * 1e-3) ** 0.5, "lab factory", table=table)
    assert middle.interpolated
    assert middle.error == pytest.approx((1e-10 * 4e-9) ** 0.5, rel=1e-9, abs=0)
    alone = table._replace(built_in=False)
    names = {
        s: [w.name for w in ws] for s, ws in protocols("ccz", Conditions(1e-3, 1, alone)).items()
    }
    assert names == {"ccz": ["Gidney and Ekerå 2019"], "t": ["lab factory"]}
    assert not protocols("factory", Conditions(1.1e-3, 1, alone))["t"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"qubit": 5}, "protocol 2: unknown key 'qubit'; did you mean qubits"),
        ({"name": "mine"}, "is taken"),
        ({"name": 3}, "name must be text"),
        ({"state": "y"}, 'must be "t" or "ccz"'),
        ({"state": "ccz", "batch": 2}, "one state at a time"),
        ({"qubits": 1.5}, "whole number"),
        ({"error": 0}, "error is 0; it must be from"),
        ({"rounds": float("nan")}, "finite number"),
        ({"run_rounds": 41}, "cannot take longer than the mean, and rounds is 40"),
        ({"run_rounds": [30]}, "run_rounds"),
        ({"parts": 3}, "add run_rounds"),
        ({"run_rounds": 30, "parts": 0}, "parts is 0"),
        ({"p": [1e-4, 1e-3]}, "one value for each p"),
        ({"p": [], "error": []}, "one value for each p"),
        ({"p": [1e-3, 1e-3], "error": [1e-9, 1e-9]}, "given twice"),
        ({"p": [1e-4, 1e-3], "error": [1e-8, 1e-9]}, "the error falls"),
    ],
)
def test_a_bad_protocol_is_named(change, message):
    with pytest.raises(InputError, match=message):
        load_factories({"protocol": [ROW, {**ROW, "name": "other", **change}]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lists no protocol"),
        ('[protocol]\nname = "x"', r"start each with a line \[\[protocol\]\]"),
        ('[[protocol]]\nname = "x"', "lacks qubits, p, error, rounds"),
        ("protocol = [1]", "must be a table"),
        ("built_in = 1\n[[protocol]]", "true or false"),
        ("[[protocol", "not valid TOML"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        load_factories(tmp_path / "mine.toml")
