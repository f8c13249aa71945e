"""The auto-corrected rotation (Litinski, arXiv:1808.02892), with no merge in Y.

An injected patch is read in X or in Y, and Y takes a step. Merging its X with that of a Y patch
beforehand applies √X, so that the choice is between X and Z, which take none.
"""

from msgspec import Struct

from ftcompile.compiler.lowering.logic import ONE, Parity
from ftcompile.compiler.lowering.products import X
from ftcompile.compiler.lowering.surgery import Injection
from ftcompile.compiler.scheduling.board import Board, PlacedPatch, axis_showing, steps_before
from ftcompile.compiler.scheduling.branches import Branch, Trunk, branch
from ftcompile.compiler.scheduling.routing import Box

_REACH = 4
"""The most tiles that the Y patch and its route may take."""
_STEPS_TRIED = 3
"""The most steps by which the merge with the Y patch may precede the readout."""


class Correction(Struct, frozen=True, gc=False):
    """The step of the merge with the Y patch, and where that patch is."""

    step: int
    box: Box
    partner: Branch


def find_correction(
    board: Board, tile: int, z_axis: int, first: int, read_time: float
) -> Correction | None:
    """Room to correct the patch on a tile: from step `first` on, and shortly before it is read."""
    router = board.router
    box = router.box([tile], _REACH)
    base = box.bit(tile)
    ports = board.chip.across(base, axis_showing(z_axis, X))
    for step in steps_before(read_time, _STEPS_TRIED, first):
        free = board.free(box, step) & ~base
        if not ports & free:
            continue
        # The Y patch is prepared in the step before.
        goals = board.occupancy.free_during(step - 1, step, box.offset, free)
        stem = Trunk(box, 0, free, ports & free, base)
        found = branch(router, stem, goals, _REACH, [box.parking])
        if found:
            return Correction(step, box, found)
    return None


def reserve_correction(board: Board, correction: Correction) -> None:
    """Take the Y patch's tile, from the step in which it is prepared, and the merge's route."""
    step = correction.step
    partner = correction.partner
    board.occupancy.take(1 << partner.tile, step - 1, step + 1)
    board.occupancy.take(partner.route << correction.box.offset, step, step + 1)


def read_corrected(
    board: Board, patch: PlacedPatch, read_step: int, part: Injection, correction: Correction
) -> Parity:
    """Do a correction that has been reserved, and end the patch at `read_step`."""
    assert part.choice is not None
    step = correction.step
    box = correction.box
    found = correction.partner
    partner = board.add(found.tile, axis_showing(found.axis, X), "y", step - 1, part.gate)
    # The route was reserved, and `merge` will take it again.
    board.occupancy.give_back(found.route << box.offset, step, step + 1)
    merged = board.merge(box, found.route, [(patch, X), (partner, X)], step, None, part.gate)
    sign = merged ^ board.read(partner, step + 1, "z", part.gate) ^ ONE
    reading = board.read(patch, read_step, "x", part.gate, part.choice, "z")
    return reading ^ board.logic.both(frozenset({part.choice}), sign)
