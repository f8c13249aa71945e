"""What a layout exposes to noise: the counts that the calibrated error model charges for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

from ftcompile.layout.floorplan import Tile
from ftcompile.layout.model import Layout, Merge, Patch, Readout
from ftcompile.layout.rounds import step_rounds
from ftcompile.support.garbage import collector_paused

Feature = Literal["idle", "merged", "route", "junction", "y", "hadamard", "padding"]


class Exposure(NamedTuple):
    """How much there is of each thing that can fail.

    The first five last one step of d rounds: a patch that is `idle` or `merged` with others, a
    plain `route` tile, a `junction` where a route forks, and a `y` preparation or readout. The last
    two last one round: a patch's `hadamard` realignment, and `padding`, any other round that a
    patch sits through beyond the d of its step.
    """

    idle: float = 0.0
    merged: float = 0.0
    route: float = 0.0
    junction: float = 0.0
    y: float = 0.0
    hadamard: float = 0.0
    padding: float = 0.0


class Charge(NamedTuple):
    """`weight` of a feature on each of `tiles` in each step from `start` up to `stop`.

    `patch` indexes the layout's patches, and is None on a route. `merge` is the merge under way.
    """

    feature: Feature
    weight: float
    tiles: tuple[Tile, ...]
    start: int
    stop: int
    patch: int | None = None
    merge: Merge | None = None

    @property
    def amount(self) -> float:
        return self.weight * len(self.tiles) * (self.stop - self.start)


def exposure(layout: Layout, distance: int = 15) -> Exposure:
    """The whole layout at its worst. It depends on `distance` only through the padding."""
    with collector_paused():
        return total(charges(layout, distance=distance))


def total(parts: Iterable[Charge]) -> Exposure:
    """The sum of the charges, feature by feature."""
    totals = dict.fromkeys(Exposure._fields, 0.0)
    for charge in parts:
        totals[charge.feature] += charge.amount
    return Exposure(**totals)


def charges(
    layout: Layout,
    operations: Sequence[Merge | Readout] | None = None,
    *,
    distance: int,
    steps: tuple[int, int] | None = None,
    window: tuple[int, int, int, int] | None = None,
) -> Iterator[Charge]:
    """Where and when the layout is exposed, in a few charges per patch and per merge.

    `operations` are those of one branch. Without them every conditional counts at its worst: a
    merge runs, and a readout goes the Y way. `steps` (first, stop) and `window` (left, top, right,
    bottom) keep only a part, without their upper ends.
    """
    extra = [rounds - distance for rounds in step_rounds(layout, distance)]
    if operations is None:
        operations = layout.operations
    whole = _whole(layout, operations, extra)
    if steps is None and window is None:
        return whole
    first, stop = steps or (0, layout.steps)
    return _clipped(whole, first, stop, window or (0, 0, layout.width, layout.height))


def _whole(
    layout: Layout, operations: Sequence[Merge | Readout], extra_rounds: list[int]
) -> Iterator[Charge]:
    """Every charge of the layout. `extra_rounds` has the rounds of each step beyond its d."""
    busy: dict[int, dict[int, Merge | None]] = defaultdict(dict)
    ends = [patch.end for patch in layout.patches]
    early = [0.0] * len(layout.patches)
    for op in operations:
        if isinstance(op, Merge):
            yield from _route_charges(op)
            for operand in op.operands:
                busy[operand.patch][op.step] = op
        elif "y" in (op.basis, op.basis_if_set):
            busy[op.patch][op.step] = None
        else:
            ends[op.patch] = op.step
            early[op.patch] = op.early
    extra_before = [0, *accumulate(extra_rounds)]
    for index, (patch, end) in enumerate(zip(layout.patches, ends, strict=True)):
        if patch.state == "y":
            busy[index][patch.start] = None
        if early[index]:  # It idles in its last step only until it is read.
            yield from _patch_charges(index, patch, end - 1, busy.pop(index, {}))
            yield Charge("idle", 1 - early[index], (patch.tile,), end - 1, end, index)
        else:
            yield from _patch_charges(index, patch, end, busy.pop(index, {}))
        hadamards = [step for step in patch.hadamards if step < end]
        for step in hadamards:
            yield Charge("hadamard", 1.0, (patch.tile,), step, step + 1, index)
        padding = extra_before[end] - extra_before[patch.start] - len(hadamards)
        if padding > 0:
            weight = padding / (end - patch.start)
            yield Charge("padding", weight, (patch.tile,), patch.start, end, index)


def _route_charges(merge: Merge) -> Iterator[Charge]:
    """A tree with k leaves forks k − 2 times. Spreading the forks over it saves walking it."""
    if not merge.route:
        return
    forks = min(1.0, max(0, len(merge.operands) - 2) / len(merge.route))
    if forks:
        yield Charge("junction", forks, merge.route, merge.step, merge.step + 1, None, merge)
    if forks < 1:
        yield Charge("route", 1 - forks, merge.route, merge.step, merge.step + 1, None, merge)


def _patch_charges(
    index: int, patch: Patch, end: int, busy: dict[int, Merge | None]
) -> Iterator[Charge]:
    """`busy` has the merge of each step in which the patch is not idle, or None for a Y step."""
    tiles = (patch.tile,)
    idle_from = patch.start
    for step in sorted(busy):
        if idle_from < step:
            yield Charge("idle", 1.0, tiles, idle_from, step, index)
        merge = busy[step]
        feature: Feature = "y" if merge is None else "merged"
        yield Charge(feature, 1.0, tiles, step, step + 1, index, merge)
        idle_from = step + 1
    if idle_from < end:
        yield Charge("idle", 1.0, tiles, idle_from, end, index)


def _clipped(
    whole: Iterator[Charge], first: int, stop: int, window: tuple[int, int, int, int]
) -> Iterator[Charge]:
    left, top, right, bottom = window
    for charge in whole:
        begin = max(charge.start, first)
        end = min(charge.stop, stop)
        if begin >= end:
            continue
        tiles = tuple((x, y) for x, y in charge.tiles if left <= x < right and top <= y < bottom)
        if tiles:
            yield charge._replace(tiles=tiles, start=begin, stop=end)
