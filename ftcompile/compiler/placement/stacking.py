"""Where the inputs start in dense storage: those that are needed first, nearest the work zone."""

from ftcompile.compiler.placement.annealing import Placement
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.placement.interactions import Interactions


def stack(interactions: Interactions, chip: Chip, capacity: int) -> Placement:
    """Put the first inputs in the work zone, and fill the stacks from the farthest tile."""
    data = set(chip.data_sites)
    centre = chip.work_centre
    work = sorted(data.intersection(chip.work_sites), key=lambda t: (chip.span([t, centre]), t))
    stacks = sorted(chip.stacks, key=lambda stack: -chip.span([stack[0], centre]))
    slots = [tile for stack in stacks for tile in reversed(stack) if tile in data]
    inputs = [patch for patch in interactions.patches if patch in interactions.inputs]

    in_zone = min(capacity, len(work), len(inputs))
    order = [*inputs[:in_zone], *reversed(inputs[in_zone:])]
    tiles = [*work[:in_zone], *slots, *work[in_zone:]]
    sites = dict.fromkeys(interactions.patches, centre)
    sites.update(zip(order, tiles, strict=False))
    placement = Placement({patch: chip.tile(site) for patch, site in sites.items()}, interactions)
    placement.place_discarded(chip)
    return placement
