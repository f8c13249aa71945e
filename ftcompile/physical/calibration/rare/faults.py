"""A detector error model as arrays: its faults, and the matching graph whose edges they flip."""

from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from scipy import sparse

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]

BOUNDARY = -1
MAX_OBSERVABLES = 62
_ERROR, _SEPARATOR, _OBSERVABLE = -1, -2, -3


class Faults(NamedTuple):
    """Fault f strikes a Poisson number of times with mean `rates[f]`, and flips a few edges.

    Its parts are those from `first_part[f]` up to `first_part[f + 1]`, and part k flips the edge
    `part_edges[k]`. Edge e joins the detectors `ends[e]`, of which the first may be `BOUNDARY`, and
    flips the observables whose bits are set in `masks[e]`.
    """

    detectors: int
    rates: Floats
    first_part: Indices
    part_edges: Indices
    ends: Indices
    masks: Indices

    def parts(self, faults: Indices) -> tuple[Indices, Indices]:
        """Every part of these faults, and the position in `faults` that each came from."""
        return ranges(self.first_part[faults], self.first_part[faults + 1])

    def graph(self) -> sparse.csr_array:
        """The edges between detectors, each in one direction."""
        left, right = self.ends[self.ends[:, 0] != BOUNDARY].T.astype(np.int32)
        return sparse.csr_array((np.ones(len(left)), (left, right)), (self.detectors,) * 2)


def ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """The members of many ranges, and the range that each came from.

    >>> [each.tolist() for each in ranges(np.array([5, 0]), np.array([7, 1]))]
    [[5, 6, 0], [0, 0, 1]]
    """
    counts = stops - starts
    owners = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owners)) + (stops - np.cumsum(counts))[owners], owners


def matches(keys: Indices, wanted: Indices) -> tuple[Indices, Indices]:
    """Every pair of positions, in the sorted `keys` and in `wanted`, that hold one value."""
    return ranges(np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, side="right"))


def faults_of(model: stim.DetectorErrorModel) -> Faults:
    """Read a model whose errors are split into edges, as `error_model` makes them.

    >>> faults = faults_of(stim.DetectorErrorModel("error(0.1) D0 L0 ^ D1 D2"))
    >>> faults.ends.tolist(), faults.masks.tolist()
    ([[-1, 0], [1, 2]], [1, 0])
    """
    if model.num_observables > MAX_OBSERVABLES:
        raise ValueError(f"the model has more than {MAX_OBSERVABLES} observables")
    tokens = _tokens(model)
    before = np.roll(tokens, 1)
    starts_part = (tokens == _ERROR) | (tokens == _SEPARATOR)
    part_of = np.cumsum(starts_part) - 1
    parts = int(starts_part.sum())

    masks = np.zeros(parts, np.int64)
    named = before == _OBSERVABLE
    np.bitwise_xor.at(masks, part_of[named], 1 << tokens[named].astype(np.int64))
    ends = np.full((parts, 2), BOUNDARY)
    named = (tokens >= 0) & (before != _ERROR) & (before != _OBSERVABLE)
    owners = part_of[named]
    if not np.isin(np.bincount(owners, minlength=parts), (1, 2)).all():
        raise ValueError("a part of an error is not an edge of a matching graph")
    ends[owners, (np.diff(owners, prepend=-1) == 0).astype(int)] = tokens[named]
    ends.sort(axis=1)

    kinds, mask_kinds = np.unique(masks, return_inverse=True)
    keys = ((ends[:, 0] + 1) * model.num_detectors + ends[:, 1]) * len(kinds) + mask_kinds
    _, examples, part_edges = np.unique(keys, return_index=True, return_inverse=True)
    # A Poisson count of this mean is odd with the error's probability.
    rates = -np.log1p(-2 * tokens[before == _ERROR]) / 2
    first_part = np.append(part_of[tokens == _ERROR], parts)
    return Faults(
        model.num_detectors, rates, first_part, part_edges, ends[examples], masks[examples]
    )


def _tokens(model: stim.DetectorErrorModel) -> Floats:
    """The errors' text as numbers, which is many times faster than stim's objects."""
    lines = str(model.flattened()).splitlines()
    text = " ".join(line for line in lines if line.startswith("error"))
    marks = {"error(": f"{_ERROR} ", "^": f"{_SEPARATOR}", "L": f"{_OBSERVABLE} ", ")": "", "D": ""}
    for word, mark in marks.items():
        text = text.replace(word, mark)
    return np.fromstring(text, sep=" ")
