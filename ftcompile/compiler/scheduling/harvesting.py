"""Slow cultivation on every idle tile: take the nearest ripe state, and spoil few on the way.

A tile cultivates from the moment that it falls idle, whether or not a state is yet wanted there,
and a route across it starts it afresh. So routes keep to the tiles that were in use just before,
or soon will be, and the rest are left to ripen.
"""

from ftcompile.compiler.scheduling.board import Board, Terminal
from ftcompile.compiler.scheduling.branches import Branch, branch, grown, trunk
from ftcompile.compiler.scheduling.waiting import SearchArea

# Tuned with 26 steps of cultivation, on the benchmarks of the manual.
_AGES = (0.1, 0.3)
"""The shares of its cultivation that a tile on the route may lose, tried in turn."""
_SOON = 4
"""A tile that is taken within this many steps would not ripen anyway."""
REACH = 16
"""The most tiles from the patches to the state."""


def harvest(
    board: Board,
    area: SearchArea,
    terminals: list[Terminal],
    step: int,
    free: int,
    ripe: int,
    lead_in_steps: int,
) -> Branch | None:
    """Join the patches to one of the `ripe` tiles, through `free` ones.

    A tile is ripe if it has been idle for all `lead_in_steps`, and stays so until the readout.
    """
    router = board.router
    box = area.box
    for age in _AGES:
        since = max(step - max(round(age * lead_in_steps), 1), 0)
        # A worn tile was in use lately, or soon will be, so it has little to lose.
        worn = free & ~board.occupancy.free_during(since, step + _SOON, box.offset, free)
        for pair in area.ports:
            if not pair & worn:  # A patch must be reached, whatever that spoils.
                worn |= pair & free
        if len(terminals) == 1:
            stem = trunk(router, box, worn | ripe, terminals, area.ports)
        else:
            tree = router.tree(box, worn, area.ports)
            if not tree and age == _AGES[-1]:
                tree = router.tree(box, free, area.ports)
            stem = grown(router, box, worn | ripe, tree) if tree else None
        if stem is None:
            continue
        found = branch(router, stem, ripe, REACH)
        if found:
            return found
    return None
