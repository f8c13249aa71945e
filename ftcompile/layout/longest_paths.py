"""Longest paths through a large acyclic graph, for many sets of weights at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]

_SMALL_TABLE = 128
"""A generation whose table has no more cells stays whole. Its padding costs less than the further
calls to numpy would (measured on a ripple-carry adder repeated to 30,000 T states)."""


class LongestPaths:
    """A graph sorted so that numpy can relax a whole group of nodes in three calls.

    A node's *generation* is the most edges on any path to it. A *group* is some nodes of one
    generation, so none of them waits for another. Its *table* has a column for each node, listing
    the sources of that node's edges. Every other cell of the column names the node itself, with no
    lag, and there is always one such cell. A node's time is thus the greatest of its column.

    The nodes in `slow` take time of their own, which is added after their edges. The times of
    those in `rounded` are rounded up to a multiple of a *period*.

    Attributes:
        row: Each node's row in the array of times. A group has consecutive rows, slow nodes first.
        generations: The most nodes on any path.
    """

    def __init__(
        self, nodes: int, sources: Indices, targets: Indices, slow: Indices, rounded: Indices
    ) -> None:
        degree = np.bincount(targets, minlength=nodes)
        generation = _generations(sources, targets, degree)
        self.generations = int(generation.max(initial=0)) + 1
        group = _groups(generation, degree)
        is_quick = np.ones(nodes, bool)
        is_quick[slow] = False
        self.row = np.empty(nodes, np.intp)
        self.row[np.lexsort((is_quick, group))] = np.arange(nodes)
        self._slow_order = np.argsort(self.row[slow])

        widths = np.bincount(group)
        heights = _greatest(degree, group) + 1
        first_rows = _starts(widths)
        first_cells = _starts(widths * heights)
        slow_counts = np.bincount(group[slow], minlength=len(widths))
        columns = (first_rows, widths, first_cells, heights, _starts(slow_counts), slow_counts)
        self._groups = list(zip(*(column.tolist() for column in columns), strict=True))
        self._rounded: dict[int, list[int]] = {}
        """By a group's first row: the rows in it that are rounded."""
        for first_row, row in zip(first_rows[group[rounded]], self.row[rounded], strict=True):
            self._rounded.setdefault(int(first_row), []).append(int(row))

        # All the tables lie end to end, each of them flattened.
        of_cell = np.repeat(np.arange(len(widths)), widths * heights)
        place = np.arange(len(of_cell)) - first_cells[of_cell]
        self._cells = np.asarray(first_rows[of_cell] + place % widths[of_cell], np.intp)
        of_edge = group[targets]
        column = self.row[targets] - first_rows[of_edge]
        self._edge_cells = first_cells[of_edge] + _ranks(targets, degree) * widths[of_edge] + column
        self._cells[self._edge_cells] = self.row[sources]

    def relax(
        self, times: NDArray[Any], lags: NDArray[Any], durations: NDArray[Any], period: int = 1
    ) -> None:
        """Raise `times`, one row per node, from their floors until every edge holds.

        `lags` has a row per edge and `durations` a row per slow node, both in the order given. Each
        has one column, or as many as `times`.
        """
        cell_lags = np.zeros((len(self._cells), lags.shape[1]), lags.dtype)
        cell_lags[self._edge_cells] = lags
        durations = durations[self._slow_order]
        for first_row, width, first_cell, height, first_slow, slow_count in self._groups:
            cells = slice(first_cell, first_cell + width * height)
            arrivals = times.take(self._cells[cells], axis=0)
            arrivals += cell_lags[cells]
            rows = times[first_row : first_row + width]
            np.maximum.reduce(arrivals.reshape(height, width, -1), out=rows)
            if slow_count:
                rows[:slow_count] += durations[first_slow : first_slow + slow_count]
            for row in self._rounded.get(first_row, ()):
                times[row] += -times[row] % period


def _groups(generation: Indices, degree: Indices) -> Indices:
    """Number each node's group, in order of generation.

    A large generation is split by the powers of two in its degrees, so at most half is padding.
    """
    cells = np.bincount(generation) * (_greatest(degree, generation) + 1)
    _, bit_length = np.frexp(degree)
    part = np.where(cells[generation] > _SMALL_TABLE, bit_length, 0)
    _, group = np.unique(generation * (part.max(initial=0) + 1) + part, return_inverse=True)
    return np.asarray(group, np.intp)


def _greatest(values: Indices, labels: Indices) -> Indices:
    """The greatest of the values under each label."""
    greatest = np.zeros(labels.max(initial=-1) + 1, np.intp)
    np.maximum.at(greatest, labels, values)
    return greatest


def _starts(lengths: Indices) -> Indices:
    """Where each piece starts, if pieces of these lengths lie end to end."""
    starts: Indices = np.cumsum(lengths) - lengths
    return starts


def _ranks(targets: Indices, degree: Indices) -> Indices:
    """Number the edges into each node from 0."""
    ranks = np.empty(len(targets), np.intp)
    by_target = np.argsort(targets, kind="stable")
    ranks[by_target] = np.arange(len(targets)) - np.repeat(_starts(degree), degree)
    return ranks


def _generations(sources: Indices, targets: Indices, degree: Indices) -> Indices:
    """The most edges on any path to each node. networkx takes seconds to load this many."""
    successors = targets[np.argsort(sources, kind="stable")].tolist()
    bounds = [0, *np.cumsum(np.bincount(sources, minlength=len(degree))).tolist()]
    waiting = degree.tolist()
    generation = [0] * len(degree)
    queue = np.flatnonzero(degree == 0).tolist()
    for node in queue:  # Breadth first, so a node's last predecessor is its deepest.
        for successor in successors[bounds[node] : bounds[node + 1]]:
            waiting[successor] -= 1
            if not waiting[successor]:
                generation[successor] = generation[node] + 1
                queue.append(successor)
    if len(queue) != len(degree):
        raise ValueError("the graph has a cycle")
    return np.array(generation, np.intp)
