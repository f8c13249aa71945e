"""Moves and turns are read from merges and readouts, and nothing else is taken for one."""

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.formats.moves import PatchUses, find_moves, tracks
from ftcompile.formats.scene import Scene, move_way
from ftcompile.layout.floorplan import Floorplan
from tests.formats import samples


def moves_of(layout):
    return find_moves(layout, PatchUses(layout))


def kinds(layout):
    return [(move.old, move.new, move.kind) for move in moves_of(layout)]


def test_a_move_a_turn_and_a_move_in_the_last_step():
    layout = samples.moving()
    assert kinds(layout) == [
        (0, 2, "move"),
        (2, 3, "turn out"),
        (3, 4, "turn back"),
        (1, 5, "move"),
    ]
    assert list(tracks(layout, moves_of(layout))) == [[0, 2, 3, 4], [1, 5]]
    assert move_way(layout, moves_of(layout)[2]) == [(3, 2), (4, 2), (4, 1), (3, 1), (3, 0)]


def test_moves_need_no_gate():
    layout = samples.moving()
    patches = tuple(replace(patch, gate=None) for patch in layout.patches)
    operations = tuple(replace(op, gate=None) for op in layout.operations)
    assert kinds(replace(layout, patches=patches, operations=operations)) == kinds(layout)


def test_a_merge_that_does_not_teleport_is_no_move():
    layout = samples.moving()
    merge, readout, *rest = layout.operations
    for first in (
        (replace(merge, condition=9), readout),
        (merge, replace(readout, basis="z")),
        (merge, replace(readout, condition=9, basis_if_set="z")),
    ):
        assert 0 not in [move.old for move in moves_of(replace(layout, operations=(*first, *rest)))]
    patches = list(layout.patches)
    patches[2] = replace(patches[2], state="z")
    assert 0 not in [move.old for move in moves_of(replace(layout, patches=tuple(patches)))]


def test_a_gate_may_leave_its_qubit_on_the_state_that_it_used():
    assert kinds(samples.walking_t()) == [(0, 1, "gate")]
    scene = Scene(samples.walking_t())
    assert [scene.role(1, step) for step in (3, 4)] == ["t", "qubit"]


@pytest.mark.parametrize(
    "gates",
    [
        "cx q[0], q[1]; t q[1];",
        "cx q[0], q[1]; h q[0]; measure q[0] -> c[0];",
        "reset q[1]; cx q[0], q[1]; t q[1];",
        "t q[0]; h q[0]; measure q[0] -> c[0];",
        "reset q[2]; ccx q[0], q[1], q[2];",
    ],
)
@pytest.mark.parametrize("magic", ["cultivation", "ccz"])
def test_the_merges_of_a_gate_are_no_moves(gates, magic):
    roomy = Floorplan("roomy", ["rrrrrrr0", "rQrQrQr0", "rrrrrrr0"])
    layout = ftcompile.compile(
        f"qreg q[3]; creg c[1]; {gates}", floorplan=roomy, magic=magic, effort=0
    )
    assert [kind for _, _, kind in kinds(layout) if kind != "gate"] == []


@pytest.mark.parametrize(
    "keywords",
    [
        {"floorplan": "dense", "max_tiles": 40},
        {"floorplan": "dense", "max_tiles": 60, "magic": "ccz", "repeat": 2},
        {"floorplan": Floorplan("rows", ["Q" * 9, "r" * 9, "r" * 9, "Q" * 9]), "closed": True},
    ],
    ids=["dense", "repeated", "turning"],
)
def test_each_input_of_an_adder_is_followed_to_an_output(keywords):
    layout = ftcompile.compile("gidney:n=5", effort=0, **keywords)
    moves = moves_of(layout)
    assert moves
    inputs = [t for t in tracks(layout, moves) if layout.patches[t[0]].state == "input"]
    assert len(inputs) == 10
    assert {track[-1] for track in inputs} == {output.patch for output in layout.outputs[:10]}
