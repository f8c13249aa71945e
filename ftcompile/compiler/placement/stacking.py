"""Where the inputs start in dense storage, so that each is on top when it is needed."""

import math
from functools import partial
from itertools import zip_longest

from ftcompile.compiler.placement.annealing import Placement, Position
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.placement.interactions import Interactions
from ftcompile.compiler.placement.tape import PITCH, RIGHT, SIDES, Tape
from ftcompile.layout.floorplan import Tile

_FIRST_INSET = 4
"""Columns from the right flank to a window's first inputs. On `gidney`, 3 to 5 did as well."""


def stack(interactions: Interactions, chip: Chip, capacity: int, used: list[int]) -> Placement:
    """`used` has the patches that are ever merged, in the order of their first merges.

    The first inputs start in the work zone, and those that only wait at the backs of the stacks.
    The rest fill whole stacks, which leaves other stacks empty for the patches that are put away.
    """
    data = set(chip.data_sites)
    centre = chip.work_centre
    work = sorted(data.intersection(chip.work_sites), key=lambda t: (chip.span([t, centre]), t))
    nearest_first = sorted(chip.stacks, key=lambda stack: chip.span([stack[0], centre]))
    stacks = [[tile for tile in stack if tile in data] for stack in nearest_first]

    active = [patch for patch in used if patch in interactions.inputs]
    inputs = active + sorted(interactions.inputs.difference(used))
    early = len(interactions.inputs.intersection(used[:capacity]))
    overflow = len(inputs) - sum(map(len, stacks))
    in_zone = min(max(early, overflow), len(work))

    sites = dict.fromkeys(interactions.patches, centre)
    sites.update(zip(inputs[:in_zone], work, strict=False))
    waiting = inputs[max(in_zone, len(active)) :]
    sites.update(zip(waiting, _backs(stacks[::-1]), strict=False))
    taken = {sites[patch] for patch in waiting}
    stacks = [[tile for tile in stack if tile not in taken] for stack in stacks]
    stacks = [stack for stack in stacks if stack]

    rest = active[in_zone:]
    for slots in stacks:
        sites.update(zip(reversed(rest[: len(slots)]), reversed(slots), strict=False))
        rest = rest[len(slots) :]

    placement = Placement({patch: chip.tile(site) for patch, site in sites.items()}, interactions)
    placement.place_discarded(chip)
    return placement


def along_tape(interactions: Interactions, chip: Chip, used: list[int]) -> Placement:
    """The same for a window, which empties the right flank column by column, each from the top."""
    tape = chip.tape
    assert tape is not None
    data = set(map(chip.tile, chip.data_sites))
    left, right = (
        data.intersection(tile for row in tape.stack_rows[side] for tile in tape.stack(side, row))
        for side in SIDES
    )
    work = data.intersection(map(chip.tile, chip.work_sites))
    elsewhere = data - left - right - work
    off_tape = [tile for tile in map(chip.tile, _backs(chip.stacks)) if tile in elsewhere]
    left_backs = sorted(left)
    right_backs = sorted(right, reverse=True)
    # If the first inputs fill the window, they begin near the top of the right flank.
    zone = sorted(work, key=lambda tile: (tile[1] - tile[0], tile))

    sites: dict[int, Position] = dict.fromkeys(interactions.patches, chip.tile(chip.work_centre))
    waiting = sorted(interactions.inputs.difference(used))
    remote = off_tape + left_backs + right_backs + zone[::-1]
    sites.update(zip(waiting, remote, strict=False))
    taken = set(remote[: len(waiting)])

    active = [patch for patch in used if patch in interactions.inputs]
    slots = [tile for tile in right_backs if tile not in taken]
    sites.update(zip(reversed(active), slots, strict=False))
    first = active[: max(len(active) - len(slots), 0)]
    near = [tile for tile in zone if tile not in taken]
    if len(first) <= len(near):
        near = _as_if_fetched(tape, near, len(first))
    near += [tile for tile in left_backs + off_tape if tile not in taken]
    sites.update(zip(first, near, strict=False))

    placement = Placement(sites, interactions)
    placement.place_discarded(chip)
    return placement


def _as_if_fetched(tape: Tape, sites: list[Tile], count: int) -> list[Tile]:
    """Sites for the first inputs, as if they had come from further columns of the right flank.

    So they are spread down the window. Packed into a corner, they would block each other's routes.
    """
    rows = tape.stack_rows[RIGHT] or tape.rows
    free = list(sites)
    chosen = []
    for before_last in range(count):
        columns, from_bottom = divmod(before_last, len(rows))
        goal = (tape.lanes[RIGHT] - _FIRST_INSET - PITCH * columns, rows[-1 - from_bottom])
        site = min(free, key=partial(math.dist, goal))
        free.remove(site)
        chosen.append(site)
    return chosen[::-1]


def _backs(stacks: list[list[int]]) -> list[int]:
    """The tiles of some stacks, layer by layer from the back.

    >>> _backs([[1, 2, 3], [4, 5]])
    [3, 5, 2, 4, 1]
    """
    layers = zip_longest(*map(reversed, stacks))
    return [tile for layer in layers for tile in layer if tile is not None]
