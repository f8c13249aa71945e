"""Where a logical qubit passes from one patch to another, read from the merges and readouts.

A layout has no operation for a move. It holds a teleportation: the old patch is merged with a
blank one, say in Z·Z, and is then read in X. A turn on the spot is a move out and a move back.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Operand, Readout

MoveKind = Literal["move", "turn out", "turn back", "gate"]
"""A plain move; either half of a turn; or a T or S gate that leaves its qubit on the patch of the
state that it used."""

_CONJUGATE = {"x": "z", "z": "x"}


class Move(NamedTuple):
    """`merge` carries the qubit of the patch `old` to the patch `new`."""

    merge: Merge
    old: int
    new: int
    kind: MoveKind


class PatchUses:
    """What happens to each patch: its merges in order of time, and its readout."""

    def __init__(self, layout: Layout) -> None:
        self.merges: defaultdict[int, list[Merge]] = defaultdict(list)
        for merge in sorted(layout.merges(), key=lambda merge: merge.step):
            for operand in merge.operands:
                self.merges[operand.patch].append(merge)
        self.readouts: dict[int, Readout] = {op.patch: op for op in layout.readouts()}

    def outlives(self, patch: int, gate: int | None) -> bool:
        """Whether the patch is an output, or is merged or read for any other gate."""
        if patch not in self.readouts or self.readouts[patch].gate != gate:
            return True
        return any(merge.gate != gate for merge in self.merges[patch])


def find_moves(layout: Layout, uses: PatchUses) -> list[Move]:
    """In order of time. A patch is the old one of at most one move, and the new one of one."""
    moves: list[Move] = []
    left: set[int] = set()
    arrival: dict[int, int] = {}
    for move in sorted(_teleportations(layout, uses), key=lambda move: move.merge.step):
        if move.old in left or move.new in arrival:
            continue
        if move.old not in arrival and _is_bridge(layout, uses, move):
            continue
        if move.old in arrival and _is_turn(layout, uses, moves[arrival[move.old]], move):
            out = arrival[move.old]
            moves[out] = moves[out]._replace(kind="turn out")
            move = move._replace(kind="turn back")
        left.add(move.old)
        arrival[move.new] = len(moves)
        moves.append(move)
    return moves


def tracks(layout: Layout, moves: list[Move]) -> Iterator[list[int]]:
    """The patches that hold one logical qubit, one after another. Each patch is in one track."""
    successor = {move.old: move.new for move in moves}
    arrivals = set(successor.values())
    for first in range(len(layout.patches)):
        if first in arrivals:
            continue
        track = [first]
        while track[-1] in successor:
            track.append(successor[track[-1]])
        yield track


def _teleportations(layout: Layout, uses: PatchUses) -> Iterator[Move]:
    for merge in layout.merges():
        if len(merge.operands) != 2 or merge.condition is not None:
            continue
        for old, new in (merge.operands, merge.operands[::-1]):
            if not _hands_over(layout, uses, merge, old, new):
                continue
            if _is_plain_move(layout, uses, merge, old, new):
                yield Move(merge, old.patch, new.patch, "move")
            elif _is_moving_gate(layout, uses, merge, old, new):
                yield Move(merge, old.patch, new.patch, "gate")


def _hands_over(layout: Layout, uses: PatchUses, merge: Merge, old: Operand, new: Operand) -> bool:
    """Whether the merge is the new patch's first, and the old one's last but for a correction."""
    if old.patch not in uses.readouts:
        return False
    if uses.merges[old.patch][-1].step != merge.step and not _is_corrected(
        layout, uses, merge, old
    ):
        return False
    if uses.merges[new.patch][0].step != merge.step:
        return False

    def order(index: int) -> tuple[int, bool, int]:
        """It only ever rises along a track, so no track is a circle."""
        patch = layout.patches[index]
        return patch.end, index not in uses.readouts, patch.start

    return order(old.patch) < order(new.patch)


def _is_corrected(layout: Layout, uses: PatchUses, merge: Merge, old: Operand) -> bool:
    """Whether all that follows the merge on a patch is its gate's auto-correction."""
    *earlier, last = uses.merges[old.patch][-2:]
    if earlier != [merge] or last.gate != merge.gate or uses.readouts[old.patch].condition is None:
        return False
    return any(layout.patches[operand.patch].state == "y" for operand in last.operands)


def _is_plain_move(
    layout: Layout, uses: PatchUses, merge: Merge, old: Operand, new: Operand
) -> bool:
    readout = uses.readouts[old.patch]
    if layout.patches[new.patch].state != _CONJUGATE[new.pauli]:
        return False
    if readout.condition is not None or readout.basis != _CONJUGATE[old.pauli]:
        return False
    # A CNOT's helper also copies its control, which a later gate may happen to measure.
    return readout.gate == merge.gate or uses.outlives(new.patch, merge.gate)


def _is_moving_gate(
    layout: Layout, uses: PatchUses, merge: Merge, old: Operand, new: Operand
) -> bool:
    """Whether a state is injected, and the data's patch is read in place of the state's."""
    readout, source = uses.readouts[old.patch], layout.patches[old.patch]
    if layout.patches[new.patch].state not in ("t", "ht", "y"):
        return False
    if source.state != "input" and source.gate == merge.gate:
        return False
    if readout.gate != merge.gate or old.pauli == readout.basis:
        return False
    if old.pauli == readout.basis_if_set and not _is_corrected(layout, uses, merge, old):
        return False
    return uses.outlives(new.patch, merge.gate)


def _is_bridge(layout: Layout, uses: PatchUses, move: Move) -> bool:
    """Whether the old patch only helps one gate, like that of a CNOT onto a qubit that is 0."""
    patch = layout.patches[move.old]
    if patch.gate is None or uses.outlives(move.old, patch.gate):
        return False
    # A magic state may be moved before it is used. Injected into a qubit that is 0, it is spent.
    return patch.state not in MAGIC_STATES or uses.outlives(move.new, patch.gate)


def _is_turn(layout: Layout, uses: PatchUses, out: Move, back: Move) -> bool:
    """Whether two moves do nothing but bring a qubit back to its tile, facing the other way."""
    if (out.kind, back.kind) != ("move", "move") or out.merge.gate != back.merge.gate:
        return False
    if len(uses.merges[out.new]) != 2:
        return False
    before, after = layout.patches[out.old], layout.patches[back.new]
    # A merge of Z with X exchanges the names of the two, without turning anything.
    renamed = _exchanges_paulis(out.merge) != _exchanges_paulis(back.merge)
    return before.tile == after.tile and (before.z_sides != after.z_sides) != renamed


def _exchanges_paulis(merge: Merge) -> bool:
    return merge.operands[0].pauli != merge.operands[1].pauli
