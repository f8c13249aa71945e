"""The rules about space: who holds which tile, and how a merge reaches its patches."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ftcompile.checks.rules.structure import describe
from ftcompile.layout.floorplan import OFFSETS, USABLE, Side, Tile, neighbour
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Operand, Patch

_PATCH, _CULTIVATION, _ROUTE = range(3)
_HOLDERS = ("patch {}", "the cultivation of patch {}", "the route of operation {}")


def tiles(layout: Layout) -> Iterator[str]:
    """Patches, routes and cultivation use only usable tiles, and never the same one at once."""
    for tile, holds in _holds(layout).items():
        if layout.floorplan.kind(tile) not in USABLE:
            _, _, kind, index = holds[0]
            yield f"{_HOLDERS[kind].format(index)} is on tile {tile}, which is not usable"
        holds.sort()
        for earlier, later in pairwise(holds):
            earlier_end, later_start = earlier[1], later[0]
            if later_start < earlier_end:
                first, second = (_HOLDERS[kind].format(i) for _, _, kind, i in (earlier, later))
                yield f"{first} and {second} overlap on tile {tile} at step {later_start}"


def _holds(layout: Layout) -> dict[Tile, list[tuple[int, int, int, int]]]:
    """For each tile, the start, end, kind and index of everything that holds it."""
    holds = defaultdict(list)
    sources = layout.supply.sources
    lead_ins = {s: sources[m].lead_in_steps for s, m in MAGIC_STATES.items() if m in sources}
    for index, patch in enumerate(layout.patches):
        holds[patch.tile].append((patch.start, patch.end, _PATCH, index))
        lead_in = lead_ins.get(patch.state)
        if lead_in:
            holds[patch.tile].append((patch.start - lead_in, patch.start, _CULTIVATION, index))
    for index, op in enumerate(layout.operations):
        if isinstance(op, Merge):
            hold = (op.step, op.step + 1, _ROUTE, index)
            for tile in op.route:
                holds[tile].append(hold)
    return holds


def routes(layout: Layout) -> Iterator[str]:
    """A merge reaches each stated side through one connected route, or joins two neighbours."""
    for index, op in enumerate(layout.operations):
        if isinstance(op, Merge):
            fault = _route_fault(layout, op)
            if fault is not None:
                yield f"{describe(index, op)} {fault}"


def _route_fault(layout: Layout, merge: Merge) -> str | None:
    homes = [layout.patches[operand.patch].tile for operand in merge.operands]
    faced = [neighbour(home, o.side) for home, o in zip(homes, merge.operands, strict=True)]
    if not merge.route:
        if len(homes) != 2 or faced != homes[::-1]:
            return "has no route, but is not between two neighbours that face each other"
        return None
    route = set(merge.route)
    for operand, tile in zip(merge.operands, faced, strict=True):
        if tile not in route:
            return f"has a route that does not touch side {operand.side} of patch {operand.patch}"
    return None if _is_connected(route) else "has a route that is not connected"


def _is_connected(unseen: set[Tile]) -> bool:
    reached = [unseen.pop()]
    for x, y in reached:
        for tile in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
            if tile in unseen:
                unseen.remove(tile)
                reached.append(tile)
    return not unseen


def sides(layout: Layout) -> Iterator[str]:
    """Each side exposes the stated Pauli, and two merges on a patch use opposite sides."""
    # For each patch and step: the side that is used, or None once two are.
    used: dict[tuple[int, int], Side | None] = {}
    for index, op in enumerate(layout.operations):
        if not isinstance(op, Merge):
            continue
        for operand in op.operands:
            patch, side = operand.patch, operand.side
            if (side in layout.patches[patch].z_sides) != (operand.pauli == "z"):
                yield (
                    f"{describe(index, op)} wants {operand.pauli.upper()} of patch {patch}, "
                    f"which side {side} does not expose"
                )
            key = patch, op.step
            if key not in used:
                used[key] = side
            elif _are_opposite(used[key], side):
                used[key] = None
            else:
                yield (
                    f"{describe(index, op)} shares patch {patch} with another merge; a patch "
                    "joins at most two in a step, through opposite sides"
                )


def _are_opposite(first: Side | None, second: Side) -> bool:
    return first is not None and neighbour(OFFSETS[first], second) == (0, 0)


def boundaries(layout: Layout) -> Iterator[str]:
    """All patches in a merge show it the same physical boundary type."""
    for index, op in enumerate(layout.operations):
        if isinstance(op, Merge):
            shown = {_shows_z(layout.patches[o.patch], o, op.step): o.patch for o in op.operands}
            if len(shown) > 1:
                yield (
                    f"{describe(index, op)} joins a physical Z boundary of patch {shown[True]} "
                    f"to an X boundary of patch {shown[False]}; one needs a transversal H first"
                )


def _shows_z(patch: Patch, operand: Operand, step: int) -> bool:
    """Whether the operand's side is a physical Z boundary in that step."""
    flips = patch.flipped + bisect_right(patch.hadamards, step)
    return (operand.pauli == "z") == (flips % 2 == 0)
