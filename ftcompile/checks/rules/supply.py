"""The rule about magic states: where each starts, how soon, and how many a factory gives."""

from collections import defaultdict
from collections.abc import Iterator

from ftcompile.checks.rules.structure import ccz_triples
from ftcompile.layout.floorplan import OFFSETS, USABLE, neighbour
from ftcompile.layout.model import MAGIC_STATES, Layout, Patch
from ftcompile.layout.supply import StateSource


def supply(layout: Layout) -> Iterator[str]:
    """Every magic state comes from the layout's supply, and is ripe when its patch starts."""
    sources = layout.supply.sources
    made: list[tuple[int, StateSource]] = []
    for index, patch in enumerate(layout.patches):
        magic = MAGIC_STATES.get(patch.state)
        source = sources.get(magic) if magic else None
        if magic and source is None:
            yield f"patch {index} holds a {magic.upper()} state, which the supply does not make"
        elif (patch.factory is not None) != bool(source and source.blocks):
            yield f"patch {index} must name a factory exactly if it is a magic state from one"
        elif source is not None:
            fault = _start_fault(layout, patch, source)
            if fault is not None:
                yield f"the magic state of patch {index} {fault}"
            elif source.blocks:
                made.append((index, source))
    for number, triple in ccz_triples(layout).items():
        if len({(layout.patches[i].start, layout.patches[i].factory) for i in triple}) > 1:
            yield f"the three patches of CCZ state {number} must start together, from one factory"
    if made:
        yield from _factories(layout, made)


def _start_fault(layout: Layout, patch: Patch, source: StateSource) -> str | None:
    if patch.start < source.first_step:
        maker = "a factory" if source.blocks else "cultivation"
        return f"is unripe at time {patch.start}: {maker} takes {source.first_step} steps"
    # An unusable tile is for the rule `tiles` to report.
    if source.tiles != USABLE and layout.floorplan.kind(patch.tile) not in source.tiles:
        return f"is not on an {' or '.join(source.tiles)} tile"
    return None


def _factories(layout: Layout, made: list[tuple[int, StateSource]]) -> Iterator[str]:
    """The patches that factories `made` start beside them, and no faster than they can deliver."""
    blocks = [set(block) for block in layout.floorplan.factories()]
    deliveries = defaultdict(list)
    counted: set[int] = set()
    for index, source in made:
        patch = layout.patches[index]
        if patch.factory is None or not 0 <= patch.factory < len(blocks):
            yield f"patch {index} names factory {patch.factory}, which does not exist"
            continue
        block = blocks[patch.factory]
        if block.isdisjoint(neighbour(patch.tile, side) for side in OFFSETS):
            yield f"the magic state of patch {index} is not beside factory {patch.factory}"
        kind = layout.floorplan.kind(next(iter(block)))
        if kind not in source.blocks:
            yield (
                f"patch {index} names factory {patch.factory}, but a block of {kind} tiles "
                f"makes no {MAGIC_STATES[patch.state].upper()} states under this supply"
            )
        if patch.ccz not in counted:
            deliveries[patch.factory, source].append(patch.start)
        if patch.ccz is not None:
            counted.add(patch.ccz)
    for (factory, source), times in deliveries.items():
        times.sort()
        for first, last in zip(times, times[source.batch :], strict=False):
            if last - first < source.period_steps:
                yield (
                    f"factory {factory} delivers {source.batch + 1} states from time {first} to "
                    f"{last}, but makes only {source.batch} in {source.period_steps} steps"
                )
