"""Every pattern that the rules of the grid allow keeps the full distance."""

import random
import re

import pymatching
import pytest
import stim

from ftcompile.api.compile import compile
from ftcompile.physical import hooks, surgery
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.round_kinds import SEVEN_TICK, SIX_TICK
from tests.checks.samples import random_circuit
from tests.physical.oracle import NOISE, both_rounds, distance_of
from tests.physical.pieces import Piece, crowded_merge, junction, random_layout, turned

slow = pytest.mark.slow


def hadamard_between_merges():
    piece = Piece(2)
    a, b = piece.patch((0, 0), hadamards=(1,)), piece.patch((1, 0), hadamards=(1,))
    return piece.merge(0, {a: "e", b: "w"}).merge(1, {a: "e", b: "w"}).layout()


def back_to_back():
    """The same route twice, then the other type of merge around the corner."""
    piece = Piece(3)
    a, b = piece.patch((0, 0)), piece.patch((2, 0))
    piece.merge(0, {a: "e", b: "w"}, [(1, 0)]).merge(1, {a: "e", b: "w"}, [(1, 0)])
    piece.read(2, b, "x")
    return piece.merge(2, {a: "s", piece.patch((0, 1), start=2): "n"}).layout()


def two_merges_on_one_patch():
    piece = Piece(1)
    a, b, c = piece.patch((0, 0)), piece.patch((1, 0), state="x"), piece.patch((2, 1), "ns")
    return piece.merge(0, {a: "e", b: "w"}).merge(0, {b: "e", c: "n"}, [(2, 0)]).layout()


def block_route():
    """A two by two route, which has a pair of tiles that touch and are not joined."""
    piece = Piece(1)
    a, b = piece.patch((0, 0)), piece.patch((0, 1))
    return piece.merge(0, {a: "e", b: "e"}, [(2, 0), (2, 1), (1, 0), (1, 1)]).layout()


def move():
    """The patch moves over, and a magic state takes its tile at once."""
    piece = Piece(2)
    a, b = piece.patch((0, 0)), piece.patch((1, 0), state="x")
    piece.merge(0, {a: "e", b: "w"}).read(1, a, "x")
    piece.patch((0, 0), "ns", "t", start=1, hadamards=(1,))
    return piece.layout()


def y_to_y():
    piece = Piece(2)
    return piece.read(1, piece.patch((0, 0), state="y", hadamards=(1,)), "y").layout()


def y_around_a_merge():
    piece = Piece(3)
    a, b = piece.patch((0, 0), state="y"), piece.patch((1, 0), start=1)
    return piece.merge(1, {a: "e", b: "w"}).read(2, b, "y").read(2, a, "x").layout()


PIECES = {
    **{
        make.__name__: make()
        for make in (
            hadamard_between_merges,
            back_to_back,
            two_merges_on_one_patch,
            block_route,
            move,
            y_to_y,
            y_around_a_merge,
        )
    },
    **{f"bend {arms}": junction(arms) for arms in ("ne", "se", "nw")},
    "tee": junction("esw"),
    "cross": junction("nesw"),
    "tee, read in its own basis": junction("esw", ends={"e": "z"}),
    "tee, prepared in its own basis": junction("esw", starts={"w": "z"}),
    "tee, read in X and Y": junction("esw", ends={"w": "y", "e": "x"}),
}
TURNS = [(False, False), (True, True), (False, True), (True, False)]


@pytest.mark.parametrize("name", PIECES)
@both_rounds
def test_pieces_at_distance_3_in_every_orientation(name, kind):
    assert [distance_of(turned(PIECES[name], *turn), 3, kind=kind) for turn in TURNS] == [3] * 4


@pytest.mark.parametrize(
    ("distance", "kind"),
    [
        pytest.param(5, SIX_TICK, id="5-six"),
        pytest.param(7, SIX_TICK, id="7-six", marks=slow),
        pytest.param(7, SEVEN_TICK, id="7-seven", marks=slow),
    ],
)
@pytest.mark.parametrize("name", PIECES)
def test_pieces_at_larger_distances(name, distance, kind):
    turn = TURNS[(list(PIECES).index(name) + distance // 2) % 4]
    assert distance_of(turned(PIECES[name], *turn), distance, kind=kind) == distance


@slow
@both_rounds
def test_readout_straight_after_a_split_at_distance_11(kind):
    assert distance_of(junction("esw", ends={"e": "z", "w": "x"}), 11, kind=kind) == 11


@pytest.mark.parametrize("distance", [3, pytest.param(7, marks=slow)])
@pytest.mark.parametrize("seed", range(4))
def test_wide_merges_of_patches_that_come_and_go(seed, distance):
    assert distance_of(crowded_merge(seed, 1 + seed % 3), distance) == distance


@pytest.mark.parametrize("force", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_crowded_layouts_in_both_branches(seed, force):
    assert distance_of(random_layout(seed), 3, SkeletonOptions(force=force)) == 3


@pytest.mark.parametrize("distance", [3, pytest.param(5, marks=slow)])
@pytest.mark.parametrize("seed", range(3))
def test_random_compiled_circuits(seed, distance):
    layout = compile(random_circuit(random.Random(seed), 3, 5))
    assert distance_of(layout, distance, SkeletonOptions(seed=seed)) == distance


@pytest.mark.parametrize(
    ("source", "distance"),
    [
        ("gidney:n=3", 3),
        pytest.param("gidney:n=3", 5, marks=slow),
        pytest.param("gidney:n=4", 3, marks=slow),
        pytest.param("higher-radix:n=6,r=2", 3, marks=slow),
    ],
)
def test_adders(source, distance):
    """examples/benchmarks/stim_distance.py checks the two larger adders at distance 5."""
    assert distance_of(compile(source), distance) == distance


@pytest.fixture
def gate_order(monkeypatch):
    """Swap the rule that orders the CX gates."""
    surgery.surgery_step.cache_clear()
    yield lambda rule: monkeypatch.setattr(surgery, "gate_order", rule)
    surgery.surgery_step.cache_clear()


def test_one_fixed_hook_direction_loses_distance(gate_order):
    gate_order(lambda *_: hooks.HORIZONTAL)
    assert distance_of(junction("ne"), 5, kind=SEVEN_TICK) < 5


@slow
def test_ignoring_a_readout_beside_a_junction_loses_distance(gate_order):
    gate_order(lambda d, shape, site: hooks.gate_order(d, shape._replace(capped=()), site))
    assert distance_of(junction("esw", ends={"e": "z"}), 7, kind=SEVEN_TICK) < 7


@pytest.mark.parametrize("name", ["y_to_y", "hadamard_between_merges", "bend ne"])
@both_rounds
def test_hyperedges_give_no_shorter_logical_error(name, kind):
    errors = build_circuit(
        PIECES[name], 3, NOISE, kind=kind
    ).search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=4,
        dont_explore_edges_with_degree_above=9,
        dont_explore_edges_increasing_symptom_degree=False,
        canonicalize_circuit_errors=True,
    )
    assert len(errors) == 3


@pytest.mark.parametrize(
    ("distance", "kind", "flipped"),
    [
        pytest.param(5, SIX_TICK, False, id="5-six"),
        pytest.param(5, SIX_TICK, True, id="5-six-flipped"),
        pytest.param(7, SIX_TICK, True, id="7-six-flipped", marks=slow),
        pytest.param(7, SEVEN_TICK, False, id="7-seven", marks=slow),
    ],
)
@pytest.mark.parametrize("prepare", [False, True])
def test_a_string_of_y_errors_from_the_twist_is_no_short_cut(prepare, distance, kind, flipped):
    """With the twist on the other diagonal, or among six-tick rounds half a turn round, this finds
    d − 1, though the graphlike distance stays d.
    """
    piece = Piece(2)
    patch = piece.patch((0, 0), state="y" if prepare else "input", flipped=flipped)
    layout = (piece if prepare else piece.read(1, patch, "y")).layout()
    errors = build_circuit(
        layout, distance, NOISE, kind=kind
    ).search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=2,
        dont_explore_edges_with_degree_above=4,
        dont_explore_edges_increasing_symptom_degree=True,
        canonicalize_circuit_errors=True,
    )
    assert len(errors) == distance


def with_observables_from_64(circuit):
    return stim.Circuit(
        re.sub(r"INCLUDE\((\d+)\)", lambda k: f"INCLUDE({int(k[1]) + 64})", str(circuit))
    )


@pytest.mark.parametrize("seed", range(3))
def test_stim_decomposes_seven_tick_rounds_whatever_the_number_of_observables(seed):
    """Stim's search for a decomposition handles only observables 0 to 63, so none may need it."""
    circuit = with_observables_from_64(
        build_circuit(random_layout(seed), 3, NOISE, kind=SEVEN_TICK)
    )
    assert circuit.detector_error_model(decompose_errors=True).num_observables > 64


def test_six_tick_rounds_give_the_same_model_whatever_the_number_of_observables():
    circuit = build_circuit(PIECES["y_around_a_merge"], 5, NOISE)
    renumbered = with_observables_from_64(circuit)
    with pytest.raises(ValueError, match="larger than 63"):
        renumbered.detector_error_model(decompose_errors=True)
    back = re.sub(r"L(\d+)", lambda k: f"L{int(k[1]) - 64}", str(error_model(renumbered)))
    ours, theirs = (
        sorted(pymatching.Matching(model).edges(), key=lambda edge: (edge[0], edge[1] or -1))
        for model in (stim.DetectorErrorModel(back), error_model(circuit))
    )
    for (*ends, edge), (*their_ends, their_edge) in zip(ours, theirs, strict=True):
        assert (ends, edge["fault_ids"]) == (their_ends, their_edge["fault_ids"])
        assert edge["weight"] == pytest.approx(their_edge["weight"])


def test_a_hyperedge_is_not_dropped():
    circuit = stim.Circuit("M(0.1) 0\nDETECTOR rec[-1]\nDETECTOR rec[-1]\nDETECTOR rec[-1]")
    with pytest.raises(ValueError, match="decompose"):
        error_model(circuit)
