"""Longest paths through a large acyclic graph, for many sets of weights at once."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]

_ACROSS, _INTO_ONE, _DURATIONS = range(3)
"""The kinds of batch, in the order that they run within a generation."""


class LongestPaths:
    """A graph sorted so that numpy can relax whole batches of edges in place.

    Nodes get rows by generation, and within one by falling in-degree. So the k-th edges into a
    generation's nodes end on consecutive rows, and form one batch. A node with many edges and few
    peers takes them as a batch of its own. The nodes in `slow` take time of their own, which is
    added after their edges. `row` gives each node's row.
    """

    def __init__(self, nodes: int, sources: Indices, targets: Indices, slow: Indices) -> None:
        degree = np.bincount(targets, minlength=nodes)
        generation = _generations(sources, targets, degree)
        self.generations = int(generation.max(initial=0)) + 1
        self.row = np.empty(nodes, np.intp)
        self.row[np.lexsort((-degree, generation))] = np.arange(nodes)

        rank = np.empty(len(targets), np.intp)
        by_target = np.argsort(targets, kind="stable")
        rank[by_target] = np.arange(len(targets)) - np.repeat(np.cumsum(degree) - degree, degree)
        level, row = generation[targets], self.row[targets]
        alone = _cheaper_alone(self.row, generation, degree)[targets]
        batch = np.where(alone, row, rank)
        self._edge_order = order = np.lexsort((row, batch, alone, level))
        self._sources = self.row[sources[order]]
        self._slow_order = np.argsort(self.row[slow])
        self._slow_rows = self.row[slow[self._slow_order]]

        keys = np.stack([level[order], alone[order], batch[order]])
        starts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
        batches = [
            (generation_, _INTO_ONE if by_node else _ACROSS, first, stop, top)
            for (generation_, by_node), (first, stop), top in zip(
                keys[:2, starts].T.tolist(),
                pairwise([*starts.tolist(), len(order)]),
                row[order[starts]].tolist(),
                strict=True,
            )
        ]
        levels, firsts = np.unique(generation[slow[self._slow_order]], return_index=True)
        spans = pairwise([*firsts.tolist(), len(slow)])
        batches += [
            (late, _DURATIONS, *span, 0) for late, span in zip(levels.tolist(), spans, strict=True)
        ]
        self._batches = sorted(batches)

    def relax(self, times: NDArray[Any], lags: NDArray[Any], durations: NDArray[Any]) -> None:
        """Raise `times`, one row per node, from their floors until every edge holds.

        `lags` has a row per edge and `durations` a row per slow node, both in the order given. Each
        has one column, or as many as `times`.
        """
        lags, durations = lags[self._edge_order], durations[self._slow_order]
        for _, kind, first, stop, top in self._batches:
            if kind == _DURATIONS:
                times[self._slow_rows[first:stop]] += durations[first:stop]
                continue
            arrivals = times.take(self._sources[first:stop], axis=0)
            arrivals += lags[first:stop]
            if kind == _INTO_ONE:
                arrivals = np.maximum.reduce(arrivals, keepdims=True)
            rows = times[top : top + len(arrivals)]
            np.maximum(rows, arrivals, out=rows)


def _cheaper_alone(row: Indices, generation: Indices, degree: Indices) -> NDArray[np.bool_]:
    """The nodes to relax one by one, so that each generation takes the fewest batches.

    Taking its first k rows alone costs k, and the rest as many as the next row has edges.
    """
    node = np.argsort(row)
    level = generation[node]
    firsts = np.flatnonzero(np.diff(level, prepend=-1))
    place = np.arange(len(node)) - firsts[level]
    batches = place + degree[node]
    ranked = np.lexsort((place, batches, level))[firsts]
    sizes = np.diff(firsts, append=len(node))
    alone = np.where(sizes < batches[ranked], sizes, place[ranked])
    chosen: NDArray[np.bool_] = (place < alone[level])[row]
    return chosen


def _generations(sources: Indices, targets: Indices, degree: Indices) -> Indices:
    """The most edges on any path to each node. networkx takes seconds to load this many."""
    successors = targets[np.argsort(sources, kind="stable")].tolist()
    bounds = [0, *np.cumsum(np.bincount(sources, minlength=len(degree))).tolist()]
    waiting, generation = degree.tolist(), [0] * len(degree)
    queue = np.flatnonzero(degree == 0).tolist()
    for node in queue:
        for successor in successors[bounds[node] : bounds[node + 1]]:
            waiting[successor] -= 1
            if not waiting[successor]:
                generation[successor] = generation[node] + 1
                queue.append(successor)
    if len(queue) != len(degree):
        raise ValueError("the graph has a cycle")
    return np.array(generation, np.intp)
