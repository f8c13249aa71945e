"""Single merges: one that copies a product onto a new patch, and one that moves a patch."""

from typing import NamedTuple

from ftcompile.compiler.lowering.logic import Parity
from ftcompile.compiler.lowering.products import X, Z, other_pauli
from ftcompile.compiler.placement.chip import VERTICAL
from ftcompile.compiler.scheduling.board import Board, PlacedPatch, Terminal, axis_showing, ready
from ftcompile.compiler.scheduling.branches import branch, extend_to, trunk
from ftcompile.compiler.scheduling.routing import Box, all_reachable
from ftcompile.compiler.scheduling.waiting import SearchArea


def merge_soonest(board: Board, terminals: list[Terminal], gate: int | None) -> Parity:
    """Merge some patches in the first step that has a route, and return the outcome."""
    step = ready(terminals)
    area = SearchArea(board, terminals, max(board.occupancy.horizon, step))
    while True:
        free = board.free(area.box, step)
        if all_reachable(area.ports, free):
            route = board.router.tree(area.box, free, area.ports)
            if route:
                return board.merge(area.box, route, terminals, step, None, gate)
        area.wait(step, "a merge")
        step += 1


class _Way(NamedTuple):
    """A route for a move: it leaves by a side that shows `pauli`, and arrives along `axis`."""

    length: int
    route: int
    pauli: int
    axis: int


def move(
    board: Board,
    patch: PlacedPatch,
    site: int,
    gate: int | None,
    z_axis: int | None = None,
    relabel: bool = False,
) -> PlacedPatch:
    """Carry a patch to a site on which no patch will be: merge it with a new one, and read it out.

    It arrives facing either way, unless `z_axis` is given. `relabel` exchanges its X and Z.
    """
    occupancy = board.occupancy
    step = max(patch.idle, patch.start, occupancy.last_taken(site, patch.idle))
    arrival = PlacedPatch(-1, site, VERTICAL, "z", step, gate, step, step)  # Only to span the area.
    area = SearchArea(board, [(patch, Z), (arrival, Z)], max(occupancy.horizon, step))
    while True:
        ways = _ways(board, area.box, step, patch, site, z_axis, relabel)
        if ways:
            break
        area.wait(step, "a move")
        step += 1
    _, route, pauli, axis = min(ways)

    shown = other_pauli(pauli) if relabel else pauli
    moved = board.add(site, axis_showing(axis, shown), "x" if shown == Z else "z", step, gate)
    occupancy.hold(site, step)
    merged = board.merge(area.box, route, [(patch, pauli), (moved, shown)], step, None, gate)
    left = board.read(patch, step + 1, "x" if pauli == Z else "z", gate)
    occupancy.release(patch.tile, step + 1)
    # The merge gives the sign of the Pauli that it measured, and the readout that of the other.
    z, x = (merged, left) if shown == Z else (left, merged)
    moved.flips = board.logic.single(z), board.logic.single(x)
    return moved


def _ways(
    board: Board,
    box: Box,
    step: int,
    patch: PlacedPatch,
    site: int,
    z_axis: int | None,
    relabel: bool,
) -> list[_Way]:
    """The routes by which a move could be made in one step."""
    free = board.free(box, step)
    goal = box.bit(site)
    if not board.chip.spread(goal) & (free | box.bit(patch.tile)):
        return []
    ways = []
    for pauli in (Z, X):
        leaving = [(patch, pauli)]
        stem = trunk(board.router, box, free, leaving, board.ports(box, leaving))
        if stem is None:
            continue
        if z_axis is None:
            found = branch(board.router, stem, goal)
            if found:
                ways.append(_Way(found.route.bit_count(), found.route, pauli, found.axis))
            continue
        axis = axis_showing(z_axis, other_pauli(pauli) if relabel else pauli)
        route = extend_to(board.router, stem, goal, axis)
        if route is not None:
            ways.append(_Way(route.bit_count(), route, pauli, axis))
    return ways
