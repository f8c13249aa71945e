from ftcompile.layout.branch import branch_operations, draw_conditions
from ftcompile.layout.rounds import step_rounds
from tests.physical.pieces import Piece


def conditional_layout():
    piece = Piece(3)
    a, b = piece.patch((0, 0), hadamards=(2,)), piece.patch((1, 0), hadamards=(2,))
    piece.merge(0, {a: "e", b: "w"}, condition=10).merge(1, {a: "e", b: "w"}, condition=10)
    return piece.read(2, b, "x", condition=11, basis_if_set="y").layout()


def test_either_branch_can_be_forced():
    (readout,) = branch_operations(conditional_layout(), force=False)
    assert (readout.basis, readout.condition, readout.basis_if_set) == ("x", None, None)
    operations = branch_operations(conditional_layout(), force=True)
    assert [op.condition for op in operations] == [None] * 3
    assert operations[2].basis == "y"


def test_seeds_reach_every_branch_and_a_bit_goes_one_way():
    layout = conditional_layout()
    assert len({tuple(draw_conditions(layout, seed).values()) for seed in range(30)}) == 4
    assert {len(branch_operations(layout, seed)) for seed in range(30)} == {1, 3}


def test_hadamards_in_one_step_share_one_round():
    assert step_rounds(conditional_layout(), 5) == [5, 5, 6]
