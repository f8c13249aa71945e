"""Finding a tile for a short-lived patch, beside the route of the merge that needs it."""

from collections.abc import Sequence

from msgspec import Struct

from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL
from ftcompile.compiler.scheduling.board import Terminal
from ftcompile.compiler.scheduling.routing import NO_LIMIT, Box, Router
from ftcompile.support.masks import members


class Branch(Struct, frozen=True, gc=False):
    """A route that joins some patches, and reaches a new one's tile along `axis`."""

    route: int
    tile: int
    axis: int


class Trunk(Struct, frozen=True, gc=False):
    """The part of a route that joins the existing patches. For one patch it is empty."""

    box: Box
    tree: int
    free: int
    """The tiles that are left for a branch."""
    starts: int
    """The tiles where a branch may begin."""
    base: int
    """What a branch of one tile touches: the tree, or else the one patch."""


def trunk(
    router: Router, box: Box, free: int, terminals: list[Terminal], ports: list[int]
) -> Trunk | None:
    """Join some patches through free tiles. None if they cannot be joined, or one is walled in."""
    if len(ports) == 1:
        starts = ports[0] & free
        base = box.bit(terminals[0][0].tile)
        return Trunk(box, 0, free, starts, base) if starts else None
    tree = router.tree(box, free, ports)
    return grown(router, box, free, tree) if tree else None


def grown(router: Router, box: Box, free: int, tree: int) -> Trunk:
    """The trunk that is a route already found."""
    rest = free & ~tree
    return Trunk(box, tree, rest, router.chip.spread(tree) & rest, tree)


def branch(
    router: Router, trunk: Trunk, goals: int, limit: int = NO_LIMIT, preferred: Sequence[int] = ()
) -> Branch | None:
    """Extend a trunk to the nearest of the goals, by at most `limit` tiles including that one."""
    if not goals & trunk.free:
        return None
    path, goal = router.path(trunk.box, trunk.free, trunk.starts, goals, limit, preferred)
    if not path:
        return None
    path ^= goal
    leads_to_goal = path or trunk.base
    axis = VERTICAL if router.chip.across(goal, VERTICAL) & leads_to_goal else HORIZONTAL
    return Branch(trunk.tree | path, trunk.box.tile(goal), axis)


def branch_sparing_a_goal(
    router: Router, box: Box, free: int, ports: list[int], goals: int
) -> Branch | None:
    """Join several patches by a detour, for when the shortest trunk cuts off every goal."""
    for tile in members(goals):
        tree = router.tree(box, free & ~(1 << tile), ports)
        if not tree:
            continue
        found = branch(router, grown(router, box, free, tree), goals)
        if found:
            return found
    return None


def extend_to(router: Router, stem: Trunk, tile: int, axis: int) -> int | None:
    """The trunk, extended to one of a tile's two sides on an axis. The tile is a mask."""
    ports = router.chip.across(tile, axis)
    if ports & stem.base and tile & stem.starts:  # It touches the tile already.
        return stem.tree
    free = stem.free & ~tile
    path, _ = router.path(stem.box, free, stem.starts & free, ports)
    if not path:
        return None
    return stem.tree | path
