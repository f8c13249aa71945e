"""Two merges through one ancilla patch: a CNOT, a CZ, or a patch turning on its tile."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from ftcompile.compiler.lowering.logic import Parity
from ftcompile.compiler.lowering.products import X, Z, other_pauli
from ftcompile.compiler.lowering.surgery import Coupling
from ftcompile.compiler.scheduling.board import (
    NOTHING_SHOWN,
    Board,
    PlacedPatch,
    Terminal,
    ready,
    steps_before,
)
from ftcompile.compiler.scheduling.branches import Branch, Trunk, branch, grown, trunk
from ftcompile.compiler.scheduling.corners import Reachable, meet
from ftcompile.compiler.scheduling.routing import Box, all_reachable
from ftcompile.compiler.scheduling.tactics import Tactics
from ftcompile.compiler.scheduling.waiting import SearchArea

_LONGEST_HOLD = 5
"""Steps between the two merges, at most."""
_LONGEST_DELAY = 4
"""Steps by which the second merge may come before the choice that it would have waited for."""
_SWITCH_REACH = 4
"""The most tiles that the patch which delays a choice may add to a route."""


class _Bridge(NamedTuple):
    """The steps and routes of a coupling's two merges. `first` ends at the ancilla's tile.

    Side `side` merges first. `switch` is the patch whose readout undoes the second merge.
    """

    side: int
    box: Box
    first_step: int
    first: Branch
    second_step: int
    second_route: int
    switch: Branch | None


def couple(
    board: Board,
    task: Coupling,
    sides: list[list[Terminal]],
    leader: int,
    hurried: bool,
    tactics: Tactics,
) -> None:
    """Merge one side with the ancilla's Z, then the other with its X, and read it in Z.

    Only the second merge is conditional. Without it the ancilla is read in X, which undoes the
    first. Where the result is urgent, the choice is delayed: the second merge always runs, with
    Z of one more patch, and reading that patch in X undoes it.

    `sides` has the patches of the two products, and `leader` is the one that should go first. If
    it is `hurried`, the next tasks are waiting for it.
    """
    search = _BridgeSearch(board, sides, (leader, 1 - leader), hurried, tactics.patience)
    chosen = board.usable(task.condition)
    bridge = None
    if any(bit in tactics.urgent for bit in task.byproducts):
        bridge = search.delayed(board.usable_time(task.condition))
    if bridge is None:
        bridge = search.soonest(chosen)

    step = bridge.second_step
    read_step = max(step + 1, chosen)
    gate = task.gate
    ancilla, copied = _open(board, bridge, sides[bridge.side], read_step, gate)
    terminals = [*sides[1 - bridge.side], (ancilla, X)]
    undone = frozenset[int]()
    if bridge.switch:
        switch = board.add(bridge.switch.tile, bridge.switch.axis, "x", step, gate)
        board.occupancy.take(1 << switch.tile, step, chosen)
        terminals.append((switch, Z))
        second = board.merge(bridge.box, bridge.switch.route, terminals, step, None, gate)
        undone = board.read(switch, chosen, "x", gate, task.condition, "z")
    else:
        second = board.merge(bridge.box, bridge.second_route, terminals, step, task.condition, gate)

    # Whether the outcomes have left each side's product applied, as a Pauli.
    logic = board.logic
    if task.condition is None:
        on_first = second
        on_second = copied ^ board.read(ancilla, read_step, "z", gate)
    else:
        when = frozenset({task.condition})
        reading = board.read(ancilla, read_step, "x", gate, task.condition, "z")
        on_first = reading ^ logic.both(when, second ^ undone ^ reading)
        on_second = undone ^ logic.both(when, copied ^ reading ^ undone)
    logic.define(task.byproducts[bridge.side], on_first)
    logic.define(task.byproducts[1 - bridge.side], on_second)


def turn(board: Board, patch: PlacedPatch, shown: int, gate: int | None) -> PlacedPatch:
    """Move a patch out through a side that shows one Pauli, and back showing the other."""
    other = other_pauli(shown)
    idle = patch.idle
    # The search is given a stand-in for the turned patch, which is recorded once its step is known.
    turned = PlacedPatch(-1, patch.tile, patch.z_axis ^ 1, "z", idle, gate, idle, idle)
    patch.shown = NOTHING_SHOWN
    bridge = _BridgeSearch(board, [[(patch, shown)], [(turned, other)]], (0,)).soonest(0)
    step = bridge.second_step
    ancilla, copied = _open(board, bridge, [(patch, shown)], step + 1, gate)
    left = board.read(patch, step, "x" if shown == Z else "z", gate)
    turned = board.add(patch.tile, turned.z_axis, "z" if shown == Z else "x", step, gate)
    terminals = [(turned, other), (ancilla, X)]
    back = board.merge(bridge.box, bridge.second_route, terminals, step, None, gate)
    flips = {shown: copied ^ board.read(ancilla, step + 1, "z", gate), other: left ^ back}
    turned.flips = board.logic.single(flips[Z]), board.logic.single(flips[X])
    return turned


def _open(
    board: Board, bridge: _Bridge, terminals: list[Terminal], end: int, gate: int | None
) -> tuple[PlacedPatch, Parity]:
    """Start the ancilla, which stays until `end`, and do the first merge."""
    first = bridge.first
    step = bridge.first_step
    ancilla = board.add(first.tile, first.axis, "x", step, gate)
    board.occupancy.take(1 << first.tile, step, end)
    terminals = [*terminals, (ancilla, Z)]
    return ancilla, board.merge(bridge.box, first.route, terminals, step, None, gate)


class _BridgeSearch:
    """Looks for the steps and routes of two merges. `starts` are the sides that may go first.

    The first merge comes as late as it can, unless the first of those sides is `hurried`.
    """

    def __init__(
        self,
        board: Board,
        sides: list[list[Terminal]],
        starts: tuple[int, ...],
        hurried: bool = False,
        patience: int = 1,
    ) -> None:
        self._longest_hold = patience * _LONGEST_HOLD
        self._longest_delay = patience * _LONGEST_DELAY
        self._hurried = hurried
        self._board = board
        self._sides = sides
        self._starts = starts
        self._ready = [ready(side) for side in sides]
        self._earliest = max(*self._ready, min(self._ready) + 1)
        self._trunks: dict[tuple[int, int], Reachable | None] = {}
        """By side and step, for the present area."""
        self._area: SearchArea

    def soonest(self, floor: int) -> _Bridge:
        """The bridge whose second merge comes first, but not before step `floor`."""
        step = max(floor, self._earliest)
        self._begin(step)
        while True:
            bridge = self._ending_at(step, step + 1)
            if bridge:
                return bridge
            box = self._area.box
            self._area.wait(step, "two merges through an ancilla patch")
            if self._area.box is not box:
                self._trunks.clear()
            step += 1

    def delayed(self, choice_time: float) -> _Bridge | None:
        """Both merges before the choice is made, and as late as they can be."""
        chosen = ceil(choice_time)
        steps = steps_before(choice_time, self._longest_delay, self._earliest)
        if steps:
            self._begin(chosen)
        for step in steps:
            bridge = self._ending_at(step, chosen, switched=True)
            if bridge:
                return bridge
        return None

    def _begin(self, step: int) -> None:
        """Start with the smallest area, for a second merge in about this step."""
        quiet = max(self._board.occupancy.horizon, step) + 2
        self._area = SearchArea(self._board, self._sides[0] + self._sides[1], quiet)

    def _ending_at(self, step: int, end: int, *, switched: bool = False) -> _Bridge | None:
        """A bridge whose second merge is in `step`, and whose patches stay until `end`."""
        occupancy = self._board.occupancy
        box = self._area.box
        free = self._board.free(box, step)
        starts = [side for side in self._starts if all_reachable(self._ports(1 - side), free)]
        if not starts:
            return None
        held = occupancy.free_during(step, end, box.offset, box.mask)
        for side, first_step, room in self._openings(starts, step, held):
            far = self._reachable(1 - side, step)
            if far is None or not far.region & room:
                continue
            near = self._reachable(side, first_step)
            if near is None:
                continue
            tiles = room & near.region & far.region
            if not tiles:
                continue
            last_resort = box.whole and first_step >= occupancy.horizon
            found = meet(self._board.router, near, far, tiles, exhaustive=last_resort)
            if found is None:
                continue
            first, second_route = found
            switch = None
            if switched:
                switch = self._switch(far.trunk, first, second_route, held)
                if switch is None:
                    continue
            return _Bridge(side, box, first_step, first, step, second_route, switch)
        return None

    def _openings(self, starts: list[int], step: int, held: int) -> Iterator[tuple[int, int, int]]:
        """Each side and step for the first merge, best first, with the tiles for its ancilla."""
        openings = self._latest_first(starts, step, held)
        if not self._hurried:
            return openings
        leader = self._starts[0]
        return iter(sorted(openings, key=lambda opening: (opening[0] != leader, opening[1])))

    def _latest_first(
        self, starts: list[int], step: int, held: int
    ) -> Iterator[tuple[int, int, int]]:
        occupancy = self._board.occupancy
        offset = self._area.box.offset
        room = held
        earliest = max(step - self._longest_hold, min(self._ready))
        for first_step in reversed(range(earliest, step)):
            room &= occupancy.free(first_step) >> offset
            for side in starts:
                if first_step >= self._ready[side]:
                    yield side, first_step, room

    def _ports(self, side: int) -> list[int]:
        split = len(self._sides[0])
        return self._area.ports[split:] if side else self._area.ports[:split]

    def _switch(self, far: Trunk, first: Branch, route: int, goals: int) -> Branch | None:
        """The second merge's route, extended to one of the goals."""
        router = self._board.router
        box = far.box
        stem = grown(router, box, far.free & ~box.bit(first.tile), route)
        return branch(router, stem, goals, _SWITCH_REACH, [box.parking])

    def _reachable(self, side: int, step: int) -> Reachable | None:
        """Where a merge of one side could lead in a step. None if its patches cannot be joined."""
        key = (side, step)
        if key not in self._trunks:
            board = self._board
            area = self._area
            free = board.free(area.box, step)
            stem = trunk(board.router, area.box, free, self._sides[side], self._ports(side))
            self._trunks[key] = None if stem is None else Reachable(stem, board.chip.stride)
        return self._trunks[key]
