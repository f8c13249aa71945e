"""The ways across a matching graph: from one boundary to another, through layers of detectors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ftcompile.physical.calibration.rare.faults import BOUNDARY, Faults, Indices

SPARE_LAYERS = 4
"""How much longer than the shortest path a path may be, in layers."""
START, STOP = 0, 1
NOWHERE = -1


class Way(NamedTuple):
    """Edge e leads from the place `tails[e]` to the place `heads[e]`, or both are `NOWHERE`.

    Places are `START`, `STOP` and then the detectors, by their distance from the start. `layers`
    has each place's: 0 for the start, and the highest for the stop. An edge within one layer is
    sideways, and may be taken in either direction.
    """

    tails: Indices
    heads: Indices
    layers: Indices

    @property
    def onward(self) -> Indices:
        """The edges that lead to a later layer."""
        return np.flatnonzero(self.layers[self.tails] < self.layers[self.heads])

    @property
    def sideways(self) -> Indices:
        level = self.layers[self.tails] == self.layers[self.heads]
        return np.flatnonzero(level & (self.tails != NOWHERE))

    def with_edges(self, tails: Indices, heads: Indices) -> "Way":
        return Way(np.append(self.tails, tails), np.append(self.heads, heads), self.layers)


def ways(faults: Faults) -> Iterator[Way]:
    """Ways that join every two boundaries once.

    Two edges are of one boundary if a path between them flips no observable.
    """
    _, component = csgraph.connected_components(faults.graph(), directed=False)
    outer = np.flatnonzero(faults.ends[:, 0] == BOUNDARY)
    detectors = faults.ends[outer, 1]
    sides = _flips_from_root(faults, component)[detectors] ^ faults.masks[outer]
    for graph in np.unique(component[detectors]):
        inside = component[detectors] == graph
        for side in np.unique(sides[inside])[:-1]:
            yield _way(faults, outer[inside & (sides == side)], outer[inside & (sides > side)])


def _flips_from_root(faults: Faults, component: Indices) -> Indices:
    """The observables that any path flips from the first detector of a graph to each other."""
    graph, inner = faults.graph(), faults.ends[:, 0] != BOUNDARY
    pairs, masks = faults.ends[inner], faults.masks[inner]
    mask_of = dict(zip(map(tuple, pairs.tolist()), masks.tolist(), strict=True))
    flipped = [0] * faults.detectors
    for root in np.unique(component, return_index=True)[1]:
        order, parents = csgraph.breadth_first_order(graph, root, directed=False)
        for child, parent in zip(order[1:].tolist(), parents[order[1:]].tolist(), strict=True):
            flipped[child] = flipped[parent] ^ mask_of[min(child, parent), max(child, parent)]
    flips = np.array(flipped)
    if np.any(flips[pairs[:, 0]] ^ flips[pairs[:, 1]] != masks):
        raise ValueError("a closed loop flips an observable, and only open paths are planted")
    return flips


def _way(faults: Faults, starts: Indices, stops: Indices) -> Way:
    first = np.unique(faults.ends[starts, 1])
    depth = 1 + csgraph.dijkstra(faults.graph(), False, first, unweighted=True, min_only=True)
    exits = depth[faults.ends[stops, 1]]
    last = min(exits.min() + SPARE_LAYERS, exits.max())
    order = np.argsort(depth, kind="stable")[: np.count_nonzero(depth <= last)]
    place = np.full(faults.detectors + 1, NOWHERE)  # The spare entry is that of `BOUNDARY`.
    place[order] = np.arange(len(order)) + 2
    tails, heads = np.sort(place[faults.ends], axis=1).T
    tails[starts] = START
    tails[stops], heads[stops] = heads[stops], STOP
    heads[tails == NOWHERE] = NOWHERE
    return Way(tails, heads, np.array([0, last + 1, *depth[order]], np.int64))
