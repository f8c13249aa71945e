"""Finding a tile for a short-lived patch, beside the route of the merge that needs it."""

from collections.abc import Sequence
from typing import NamedTuple

from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL
from ftcompile.compiler.scheduling.board import Terminal
from ftcompile.compiler.scheduling.routing import Router, Window
from ftcompile.support.masks import members


class Branch(NamedTuple):
    """A route that joins some patches, and reaches a new one's tile along `axis`."""

    route: int
    tile: int
    axis: int


class Trunk(NamedTuple):
    """The part of a route that joins the existing patches. For one patch it is empty."""

    window: Window
    tree: int
    free: int
    starts: int
    """The tiles where a branch may begin."""
    base: int
    """What a branch of one tile touches."""


def trunk(
    router: Router, window: Window, free: int, terminals: list[Terminal], ports: list[int]
) -> Trunk | None:
    if len(ports) == 1:
        starts = ports[0] & free
        base = 1 << terminals[0][0].tile - window.offset
        return Trunk(window, 0, free, starts, base) if starts else None
    tree = router.tree(window, free, ports)
    return grown(router, window, free, tree) if tree else None


def grown(router: Router, window: Window, free: int, tree: int) -> Trunk:
    """The trunk that is a route already found."""
    rest = free & ~tree
    return Trunk(window, tree, rest, router.chip.spread(tree) & rest, tree)


def branch(
    router: Router, trunk: Trunk, goals: int, limit: int = -1, preferred: Sequence[int] = ()
) -> Branch | None:
    """Extend a trunk to the nearest of the goals, by at most `limit` tiles including that one."""
    if not goals & trunk.free:
        return None
    path, goal = router.path(trunk.window, trunk.free, trunk.starts, goals, limit, preferred)
    if not path:
        return None
    path ^= goal
    axis = VERTICAL if router.chip.across(goal, VERTICAL) & (path or trunk.base) else HORIZONTAL
    return Branch(trunk.tree | path, trunk.window.offset + goal.bit_length() - 1, axis)


def branch_sparing_a_goal(
    router: Router, window: Window, free: int, ports: list[int], goals: int
) -> Branch | None:
    """Join several patches by a detour, for when the shortest trunk cuts off every goal."""
    for tile in members(goals):
        tree = router.tree(window, free & ~(1 << tile), ports)
        if tree and (found := branch(router, grown(router, window, free, tree), goals)):
            return found
    return None


def reach(router: Router, stem: Trunk, tile: int, axis: int) -> int | None:
    """The trunk, extended to one of a tile's two sides on an axis. The tile is a mask."""
    ports = router.chip.across(tile, axis)
    if ports & stem.base and tile & stem.starts:
        return stem.tree
    free = stem.free & ~tile
    path, _ = router.path(stem.window, free, stem.starts & free, ports)
    return stem.tree | path if path else None
