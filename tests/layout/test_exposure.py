from collections import Counter

import pytest

from ftcompile.api.compile import compile
from ftcompile.layout.branch import branch_operations
from ftcompile.layout.exposure import Exposure, charges, exposure, total
from ftcompile.layout.model import Merge, Operand, Patch, Readout
from ftcompile.physical.calibration.pieces import bare_layout, pieces


@pytest.fixture(scope="module")
def adder():
    return compile("gidney:n=4")


def conditional():
    """Over four steps: an H, a merge over two tiles if bit 7, and a Y readout if bit 8."""
    patches = [Patch((0, 0), 0, 4, "input", "ew", True, (1,)), Patch((3, 0), 0, 3, "t", "ew")]
    operands = (Operand(0, "z", "e"), Operand(1, "z", "w"))
    merge = Merge(1, operands, ((1, 0), (2, 0)), 0, condition=7)
    return bare_layout("sample", patches, [merge, Readout(2, 1, "x", 1, 8, "y")])


def test_the_worst_case_runs_every_conditional():
    assert exposure(conditional()) == Exposure(
        idle=4, merged=2, route=2, y=1, hadamard=1, padding=1
    )


def test_a_branch_is_charged_for_what_it_runs():
    layout = conditional()
    quiet = total(charges(layout, branch_operations(layout, force=False), distance=5))
    assert quiet == Exposure(idle=6, hadamard=1, padding=1)


def test_junctions_are_the_forks_of_the_route():
    assert [exposure(pieces()[name]).junction for name in ("bent", "tee", "comb")] == [0, 1, 2]


def test_every_tile_step_in_use_is_charged_once(adder):
    weights = Counter()
    for charge in charges(adder, distance=5):
        if charge.feature not in ("hadamard", "padding"):
            for step in range(charge.start, charge.stop):
                weights.update({(tile, step): charge.weight for tile in charge.tiles})
    used = {(p.tile, step) for p in adder.patches for step in range(p.start, p.end)}
    used |= {(tile, merge.step) for merge in adder.merges() for tile in merge.route}
    assert dict(weights) == pytest.approx(dict.fromkeys(used, 1.0))


def test_the_parts_add_up_to_the_whole(adder):
    middle, cut = adder.width // 2, adder.steps // 2
    parts = [
        charge
        for steps in ((0, cut), (cut, adder.steps))
        for left, right in ((0, middle), (middle, adder.width))
        for charge in charges(
            adder, distance=15, steps=steps, window=(left, 0, right, adder.height)
        )
    ]
    assert total(parts) == pytest.approx(exposure(adder))
