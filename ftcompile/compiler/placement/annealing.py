"""Where each patch should sit, from the surgery's interaction graph."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field

from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL, Chip
from ftcompile.compiler.placement.hilbert_curve import hilbert_curve
from ftcompile.compiler.placement.interactions import Interactions
from ftcompile.layout.floorplan import Tile

Position = tuple[float, float]
_HEAT = 0.05
"""The first temperature of the annealing, as a share of a patch's mean wire length."""
_SWEEPS_PER_RELAXATION = 4
"""After this many, the patches that are no inputs follow their partners."""


@dataclass(frozen=True)
class Placement:
    """A point for each patch. An input's is its site; any other takes a free site near its own."""

    points: dict[int, Position]
    interactions: Interactions
    z_axes: dict[int, int] = field(default_factory=dict)
    """By input that must face one way: the axis along which it shows Z."""

    def pinned(self, inputs: dict[int, int], homes: Sequence[tuple[Tile, str]]) -> "Placement":
        """With the `inputs`, which are qubits by patch, on these tiles and with these Z sides."""
        patches = sorted(inputs, key=inputs.__getitem__)
        points = dict(self.points)
        z_axes = {}
        for patch, (tile, z_sides) in zip(patches, homes, strict=True):
            points[patch] = tile
            z_axes[patch] = VERTICAL if z_sides == "ns" else HORIZONTAL
        return Placement(points, self.interactions, z_axes)

    def centre_of_partners(self, patch: int) -> Position | None:
        """The weighted mean of the points of those partners that have one."""
        x = y = total = 0.0
        for other, weight in self.interactions.partners[patch]:
            point = self.points.get(other)
            if point:
                x += weight * point[0]
                y += weight * point[1]
                total += weight
        if not total:
            return None
        return x / total, y / total

    def place_discarded(self, chip: Chip) -> None:
        """Put the inputs that are discarded at once on the corridor, or else on any free tile."""
        taken = {self.points[patch] for patch in self.interactions.inputs}
        tiles = map(chip.tile, sorted(chip.graph, key=lambda tile: tile not in chip.corridor))
        free = (tile for tile in tiles if tile not in taken)
        self.points.update(zip(sorted(self.interactions.discarded), free, strict=False))

    def relax(self, patches: list[int]) -> None:
        """Move each of the patches in turn to the centre of its partners."""
        for patch in patches:
            point = self.centre_of_partners(patch)
            if point:
                self.points[patch] = point

    def pull(self, patch: int) -> float:
        """The weighted length of a patch's links."""
        points = self.points
        total = 0.0
        x, y = points[patch]
        for other, weight in self.interactions.partners[patch]:
            u, v = points[other]
            total += weight * (abs(x - u) + abs(y - v))
        return total

    def length(self) -> float:
        """The weighted length of all links, each counted from both ends. Annealing lowers it."""
        return sum(map(self.pull, self.points))


def place(interactions: Interactions, chip: Chip, sweeps: int, seed: int) -> Placement:
    """Spread the inputs evenly along a space-filling curve, then anneal by swapping them.

    The gaps are left on purpose: ancillas and magic states need free sites close to the data.
    """
    width, height = chip.floorplan.width, chip.floorplan.height
    data = set(map(chip.tile, chip.data_sites))
    curve = [tile for tile in hilbert_curve(width, height) if tile in data]
    # One-sided inputs take the sites that face one way, and the rest keep off those if they can.
    galleries = [tile for tile in curve if chip.index(tile) in chip.stack_axis]
    one_sided = sorted(interactions.inputs & interactions.one_sided)
    fixed: dict[int, Position] = dict(zip(one_sided, galleries, strict=False))
    count = len(interactions.inputs) - len(fixed)
    shunned = set(galleries if len(curve) - len(galleries) >= count else fixed.values())
    curve = [tile for tile in curve if tile not in shunned]
    # The middles of as many equal parts of the curve as there are inputs.
    slots = [curve[(2 * index + 1) * len(curve) // (2 * count)] for index in range(count)]
    # Ancillas have no site yet. They are pulled to their partners, forth and back and forth.
    loose = [patch for patch in interactions.patches if patch not in interactions.inputs]
    candidates = []
    for inputs in interactions.lines:
        line = [patch for patch in inputs if patch not in fixed]
        placement = Placement(fixed | dict(zip(line, slots, strict=True)), interactions)
        placement.relax(loose + loose[::-1] + loose)
        for patch in loose:
            placement.points.setdefault(patch, ((width - 1) / 2, (height - 1) / 2))
        candidates.append((placement, line))
    placement, line = min(candidates, key=lambda candidate: candidate[0].length())
    if count > 1 and sweeps:
        _anneal(placement, list(line), loose, sweeps, random.Random(seed))
    placement.place_discarded(chip)
    return placement


def _anneal(
    placement: Placement, line: list[int], loose: list[int], sweeps: int, rng: random.Random
) -> None:
    """In each sweep, offer every input a swap: mostly with a near one in the line."""
    points = placement.points
    mean_length = placement.length() / len(points)
    for sweep in range(1, sweeps + 1):
        heat = _HEAT * mean_length * (1 - sweep / sweeps)
        for i in range(len(line)):
            leap = int(len(line) ** rng.random())  # Every order of magnitude is as likely.
            j = (i + rng.choice((1, 2, 3, leap))) % len(line)
            a, b = line[i], line[j]
            before = placement.pull(a) + placement.pull(b)
            points[a], points[b] = points[b], points[a]
            gain = before - placement.pull(a) - placement.pull(b)
            if gain > heat * math.log(1 - rng.random()):  # Metropolis's rule.
                line[i], line[j] = b, a
            else:
                points[a], points[b] = points[b], points[a]
        if sweep % _SWEEPS_PER_RELAXATION == 0:
            placement.relax(loose)
