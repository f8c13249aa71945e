"""The paths that go one way across a matching graph: draw some, or sum over them all.

A path visits the layers in order, with up to two steps sideways in each. So it never uses an edge
twice, and a sum over all paths takes one sweep through the layers.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ftcompile.physical.calibration.rare.faults import Floats, Indices, matches
from ftcompile.physical.calibration.rare.ways import START, STOP, Way


class Bonus(NamedTuple):
    """In shot `shots[k]`, edge `edges[k]` weighs `amounts[k]` more. Sorted by edge; no repeats."""

    edges: Indices
    shots: Indices
    amounts: Floats


class Lottery:
    """Many weighted choices: item k has `weights[k]` within the group `groups[k]`."""

    def __init__(self, groups: Indices, weights: Floats) -> None:
        items = np.flatnonzero(weights)
        self._items = items = items[np.argsort(groups[items], kind="stable")]
        self._ends = np.cumsum(weights[items] / np.bincount(groups, weights)[groups[items]])
        self._first = np.searchsorted(groups[items], np.arange(groups.max() + 2))
        self._before = np.append(0.0, self._ends)[self._first]

    def draw(self, groups: Indices, rng: np.random.Generator) -> Indices:
        """One item from each of these groups."""
        rows = np.searchsorted(self._ends, self._before[groups] + rng.random(len(groups)))
        rows = np.clip(rows, self._first[groups], self._first[groups + 1] - 1)
        return np.asarray(self._items[rows])


class _Moves:
    """Steps along `edges`, from `sources` among one set of places to `targets` among another."""

    def __init__(
        self,
        edges: Indices,
        sources: Indices,
        targets: Indices,
        shape: tuple[int, int],
        weights: Floats,
    ) -> None:
        self.edges, self.sources, self.targets = edges, sources, targets
        self.weights = weights[edges]
        self.matrix = sparse.csr_array((self.weights, (self.targets, self.sources)), shape)

    def raised(self, bonus: Bonus) -> Bonus:
        """The bonus by step instead of by edge."""
        rows, steps = matches(bonus.edges, self.edges)
        return Bonus(steps, bonus.shots[rows], bonus.amounts[rows])

    def take(self, sums: Floats, raised: Bonus) -> Floats:
        """Carry sums over paths, indexed [place, shot], one step on."""
        steps, shots, amounts = raised
        after: Floats = self.matrix @ sums
        np.add.at(after, (self.targets[steps], shots), amounts * sums[self.sources[steps], shots])
        return after

    def there_and_back(self, sums: Floats, raised: Bonus) -> Floats:
        """The part of two steps that returns along the same edge."""
        steps, shots, amounts = raised
        after: Floats = np.bincount(self.sources, self.weights**2, len(sums))[:, None] * sums
        at = self.sources[steps], shots
        np.add.at(after, at, amounts * (amounts + 2 * self.weights[steps]) * sums[at])
        return after


class _PathLayer(NamedTuple):
    """Places from `first` up to `stop`. The steps that enter them come from any earlier place."""

    first: int
    stop: int
    entering: _Moves
    sideways: _Moves


class Crossings:
    """The paths that go one way. A path weighs the product of its edges' `weights`."""

    def __init__(self, way: Way, weights: Floats) -> None:
        self._places = len(way.layers)
        self._layers = list(_layers(way, weights))

    def total(self) -> float:
        """The weight of all paths."""
        nothing = np.zeros(0, np.int64)
        return float(self.sums(Bonus(nothing, nothing, np.zeros(0)), 1)[0])

    def sums(self, bonus: Bonus, shots: int) -> Floats:
        """The weight of all paths in each shot."""
        sums = np.zeros((self._places, shots))
        sums[START] = 1
        for first, stop, entering, sideways in self._layers:
            arrived = entering.take(sums, entering.raised(bonus))
            raised = sideways.raised(bonus)
            moved = sideways.take(arrived + sideways.take(arrived, raised), raised)
            sums[first:stop] = arrived + moved - sideways.there_and_back(arrived, raised)
        return np.asarray(sums[STOP])

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """The edges of `count` paths drawn by weight, and the path that each belongs to."""
        wanted: Indices = np.arange(count)
        edges, owners = [wanted[:0]], [wanted[:0]]
        while len(wanted):
            walks = self._walker.walks(len(wanted), rng)
            turned_back = np.any((walks[1:] == walks[:-1]) & (walks[1:] >= 0), axis=0)
            kept = (walks >= 0) & ~turned_back
            edges.append(walks[kept])
            owners.append(wanted[np.nonzero(kept)[1]])
            wanted = wanted[turned_back]
        return np.concatenate(edges), np.concatenate(owners)

    @cached_property
    def _walker(self) -> "_Walker":
        return _Walker(self._places, self._layers)


class _Walker:
    """Draws walks from their ends backwards. Unlike a path, a walk may turn back along an edge.

    State 3 · place + k is a place that was reached by k steps sideways.
    """

    def __init__(self, places: int, layers: list[_PathLayer]) -> None:
        moves: list[tuple[Indices, Indices, Indices, Floats]] = []
        sums = np.zeros(3 * places)
        sums[3 * START] = 1

        def move(steps: _Moves, sources: Indices, targets: Indices) -> None:
            moves.append((sources, targets, steps.edges, sums[sources] * steps.weights))
            np.add.at(sums, targets, moves[-1][-1])

        for first, _, entering, sideways in layers:
            for k in range(3):
                move(entering, 3 * entering.sources + k, 3 * (first + entering.targets))
            tails, heads = 3 * (first + sideways.sources), 3 * (first + sideways.targets)
            for k in range(2):
                move(sideways, tails + k, heads + k + 1)
        self._sources, targets, self._edges, flows = map(np.concatenate, zip(*moves, strict=True))
        self._moves = Lottery(targets, flows)

    def walks(self, count: int, rng: np.random.Generator) -> Indices:
        """The edges, indexed [step, walk], with -1 after a walk is over."""
        states, rows = np.full(count, 3 * STOP), []
        while np.any(states != 3 * START):
            going = np.flatnonzero(states != 3 * START)
            moves = self._moves.draw(states[going], rng)
            rows.append(np.full(count, -1))
            rows[-1][going] = self._edges[moves]
            states[going] = self._sources[moves]
        return np.array(rows)


def _layers(way: Way, weights: Floats) -> Iterator[_PathLayer]:
    onward, level = way.onward, way.sideways
    for layer in range(1, way.layers[STOP] + 1):
        first, last = np.flatnonzero(way.layers == layer)[[0, -1]].tolist()
        size = last + 1 - first
        edges = onward[way.layers[way.heads[onward]] == layer]
        ends = way.tails[edges], way.heads[edges] - first
        entering = _Moves(edges, *ends, (size, len(way.layers)), weights)
        edges = level[way.layers[way.heads[level]] == layer]
        near, far = way.tails[edges] - first, way.heads[edges] - first
        ends = np.append(near, far), np.append(far, near)
        sideways = _Moves(np.tile(edges, 2), *ends, (size, size), weights)
        yield _PathLayer(first, last + 1, entering, sideways)
