"""The Clifford skeleton: one branch of a layout, with magic states as open inputs."""

from collections.abc import Iterator
from typing import NamedTuple

from ftcompile.errors import InputError
from ftcompile.layout.branch import branch_operations
from ftcompile.layout.floorplan import OFFSETS, Side, Tile, neighbour
from ftcompile.layout.model import Basis, Layout, Merge, Operand, Patch, Pauli, Readout, State
from ftcompile.layout.rounds import rounds_early
from ftcompile.physical.options import SkeletonOptions

OPPOSITE: dict[Side, Side] = {"n": "s", "e": "w", "s": "n", "w": "e"}
OTHER: dict[Pauli, Pauli] = {"x": "z", "z": "x"}
_SIDE_TOWARDS = {offset: side for side, offset in OFFSETS.items()}


class Life(NamedTuple):
    """A patch from time `start` to time `end`, with the fields of `Patch`.

    It is an open input unless `state` is a Pauli, and an open output unless it has a `readout`.
    A patch that is not `noisy` stands in, for one step, for what lies outside the window.
    `early` is that of its readout.
    """

    tile: Tile
    start: int
    end: int
    state: State
    readout: Basis | None
    z_sides: str
    flipped: bool
    hadamards: tuple[int, ...] = ()
    noisy: bool = True
    ccz: int | None = None
    early: float = 0.0

    @property
    def is_input(self) -> bool:
        return self.state not in ("x", "y", "z")

    @property
    def ports(self) -> int:
        """How many of its two ends are open."""
        return [self.is_input, self.readout is None].count(True)

    def last_rounds(self, distance: int) -> int:
        """How many of the d rounds of its last step it runs for.

        It is read in the last of them, which is never the round in which it starts.
        """
        least = 2 if self.start == self.end - 1 else 1
        return max(distance - rounds_early(self.early, distance), least)

    def flipped_in(self, step: int) -> bool:
        """Whether the patch is flipped in a step, once any realignment round is over."""
        return self.flipped ^ (sum(when <= step for when in self.hadamards) % 2 == 1)

    def physical(self, pauli: Pauli, step: int) -> Pauli:
        """The physical type of a logical operator in a step."""
        return OTHER[pauli] if self.flipped_in(step) else pauli


class Join(NamedTuple):
    """A merge of physical type `basis`, whose outcome is the layout's bit `outcome`.

    `links` join the tiles of `route` into a tree, each from a parent to a child, parents first.
    """

    step: int
    basis: Pauli
    operands: tuple[Operand, ...]
    route: tuple[Tile, ...]
    links: tuple[tuple[Tile, Tile], ...]
    outcome: int


class Skeleton(NamedTuple):
    """What runs in `steps`. Patches keep the layout's numbers, and merges are in order of time."""

    steps: range
    patches: dict[int, Life]
    merges: list[Join]


def side_towards(tile: Tile, other: Tile) -> Side:
    """The side of a tile that faces its neighbour."""
    return _SIDE_TOWARDS[other[0] - tile[0], other[1] - tile[1]]


def skeleton_of(layout: Layout, options: SkeletonOptions | None = None) -> Skeleton:
    """Fix the layout's branch, and cut it down to the steps and the window of the options."""
    options = options or SkeletonOptions()
    steps = range(*options.steps or (0, layout.steps))
    if steps.stop > layout.steps:
        raise InputError(
            f"steps {steps.start}:{steps.stop} run past the layout; it has 0:{layout.steps}"
        )
    operations = branch_operations(layout, options.seed, options.force)
    readouts = {op.patch: op for op in operations if isinstance(op, Readout)}
    patches = {}
    for number, patch in enumerate(layout.patches):
        life = _life(patch, readouts.get(number), steps)
        if life is not None:
            patches[number] = life
    merges = [_join(op, patches) for op in operations if isinstance(op, Merge) and op.step in steps]
    merges.sort(key=lambda merge: merge.step)
    skeleton = Skeleton(steps, patches, merges)
    if options.window is not None:
        skeleton = _through_window(skeleton, options.window, layout)
    return skeleton


def _life(patch: Patch, readout: Readout | None, steps: range) -> Life | None:
    """The part of a patch's life that lies within the steps, if any does."""
    end, basis, early = patch.end, None, 0.0
    if readout is not None:
        end = readout.step + 1 if readout.basis == "y" else readout.step
        if end <= steps.stop:
            basis, early = readout.basis, readout.early
    state = patch.state if patch.start >= steps.start else "input"
    start, end = max(patch.start, steps.start), min(end, steps.stop)
    if start >= end:
        return None
    # A patch that is only now being prepared needs no H: it is prepared the other way round.
    first = start + 1 if state in ("x", "y", "z") else start
    flipped = patch.flipped ^ (sum(step < first for step in patch.hadamards) % 2 == 1)
    hadamards = tuple(step for step in patch.hadamards if first <= step < end)
    ccz = patch.ccz if state == "ccz" else None
    return Life(
        patch.tile,
        start,
        end,
        state,
        basis,
        patch.z_sides,
        flipped,
        hadamards,
        ccz=ccz,
        early=early,
    )


def _join(merge: Merge, patches: dict[int, Life]) -> Join:
    first = merge.operands[0]
    basis = patches[first.patch].physical(first.pauli, merge.step)
    return Join(merge.step, basis, merge.operands, merge.route, tuple(merge.links()), merge.outcome)


class _Cutout:
    """Cuts merges at the edge of a rectangle, and caps each loose end with a stand-in patch.

    A stand-in is noiseless and open at both ends, so any error that reaches the cut is caught.
    """

    def __init__(self, box: tuple[int, int, int, int], patches: dict[int, Life], first: int):
        self.columns, self.rows = range(box[0], box[2]), range(box[1], box[3])
        self.patches = {number: life for number, life in patches.items() if life.tile in self}
        self._everywhere = patches
        self._next_number = first

    def __contains__(self, tile: Tile) -> bool:
        return tile[0] in self.columns and tile[1] in self.rows

    def pieces(self, merge: Join) -> Iterator[Join]:
        """The connected parts of a merge that lie inside."""
        roots: dict[Tile, Tile] = {tile: tile for tile in merge.route if tile in self}
        links = [(a, b) for a, b in merge.links if a in self and b in self]
        for near, far in links:
            roots[far] = roots[near]
        ends: dict[Tile, list[Operand]] = {root: [] for root in roots.values()}
        for a, b in merge.links:
            if (a in self) != (b in self):
                inside, outside = (a, b) if a in self else (b, a)
                ends[roots[inside]].append(self._stand_in(merge, outside, inside))
        direct = []
        for operand in merge.operands:
            tile = self._everywhere[operand.patch].tile
            facing = neighbour(tile, operand.side)
            if facing in roots:
                end = operand if tile in self else self._stand_in(merge, tile, facing)
                ends[roots[facing]].append(end)
            elif tile in self and facing in self:
                direct.append(operand)
            elif tile in self:
                pair = operand, self._stand_in(merge, facing, tile)
                yield merge._replace(operands=pair, route=(), links=())
        if direct:
            yield merge
        for root, operands in ends.items():
            tree = tuple(link for link in links if roots[link[0]] == root)
            route = tuple(tile for tile in merge.route if roots.get(tile) == root)
            yield merge._replace(operands=tuple(operands), route=route, links=tree)

    def _stand_in(self, merge: Join, tile: Tile, inside: Tile) -> Operand:
        side = side_towards(tile, inside)
        z_sides = "ns" if (side in "ns") == (merge.basis == "z") else "ew"
        number, self._next_number = self._next_number, self._next_number + 1
        self.patches[number] = Life(
            tile, merge.step, merge.step + 1, "input", None, z_sides, flipped=False, noisy=False
        )
        return Operand(number, merge.basis, side)


def _through_window(skeleton: Skeleton, box: tuple[int, int, int, int], layout: Layout) -> Skeleton:
    left, top, right, bottom = box
    name = f"the window {left}:{right},{top}:{bottom}"
    if right > layout.width or bottom > layout.height:
        raise InputError(f"{name} runs off the chip; it has 0:{layout.width},0:{layout.height}")
    window = _Cutout(box, skeleton.patches, len(layout.patches))
    merges = [piece for merge in skeleton.merges for piece in window.pieces(merge)]
    if not window.patches:
        raise InputError(f"{name} holds no patch or route in these steps; move or widen it")
    return Skeleton(skeleton.steps, window.patches, merges)
