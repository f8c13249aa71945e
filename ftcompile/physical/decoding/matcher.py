"""One window's part of the matching graph, loaded into pymatching.

An edge belongs to the step of its earlier node. The window holds the edges of its own steps, and
one that leaves by the top ends on the boundary. pymatching is asked for two things about the edges
of the committed steps: the nodes beyond those steps that they flip, and the flows.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import pymatching
import stim
from scipy import sparse

from ftcompile.physical.decoding.decoders import Bytes, packed_bytes
from ftcompile.physical.decoding.graph import Floats, StepGraph
from ftcompile.physical.qubit_grid import Ints

LAST_RESORT_RATE = 1e-100
"""The rate of an edge from the boundary to each node that the window before could flip.

With some rates at 0, a wrong commit can leave an event with nothing else to match.
"""


class _Edges(NamedTuple):
    """`ends` count from the window's first node, and have −1 for the boundary.

    `kept` has the place of each among the steps' edges. Column k of `effects` is what edge k flips:
    first the `carried` nodes, then one row for each set of `flows`.
    """

    nodes: int
    ends: Ints
    rates: Floats
    kept: Ints
    effects: Any
    carried: int
    flows: list[int]


class WindowMatcher:
    """`steps` are the window's own, after the one before if `resumed`; it commits `commits`."""

    def __init__(
        self, steps: Sequence[StepGraph], resumed: bool, commits: int, flows: int, correlated: bool
    ) -> None:
        edges = _window_edges(steps, resumed, commits)
        self._correlated, self._carried = correlated, edges.carried
        width = packed_bytes(flows)
        packed = b"".join(each.to_bytes(width, "little") for each in edges.flows)
        self._flows = np.frombuffer(packed, dtype=np.uint8).reshape(len(edges.flows), width)
        self._matching = None
        if len(edges.ends) and edges.effects.shape[0]:
            self._matching = _correlated(edges, steps) if correlated else _plain(edges)

    def decode(self, events: Bytes) -> tuple[Bytes, Bytes]:
        """For each shot, what the committed edges flip: the next window's nodes, and flows."""
        flips = np.zeros((len(events), self._flows.shape[1]), dtype=np.uint8)
        if self._matching is None:
            return flips[:, :0], flips
        guesses = self._matching.decode_batch(
            events,
            bit_packed_shots=True,
            bit_packed_predictions=True,
            enable_correlations=self._correlated,
        )
        carry, sets = np.split(guesses, [self._carried // 8], axis=1)
        for shot, row in enumerate(sets):
            flipped = np.flatnonzero(np.unpackbits(row, bitorder="little"))
            flips[shot] = np.bitwise_xor.reduce(self._flows[flipped], axis=0)
        return carry, flips


def _window_edges(steps: Sequence[StepGraph], resumed: bool, commits: int) -> _Edges:
    own = steps[1:] if resumed else steps
    first = own[0].nodes.start
    stop = _whole_bytes(own[-1].nodes.stop)
    commit = _whole_bytes(own[commits - 1].nodes.stop)
    earlier, later = np.concatenate([step.ends for step in steps]).T
    kept = np.flatnonzero((first <= earlier) & (earlier < stop))
    committed = (first <= earlier) & (earlier < commit)
    carrying = np.flatnonzero(committed & (commit <= later) & (later < stop))
    effects, carried, flows = _effects(steps, committed, carrying, later[carrying] - commit)

    # The last resorts come last, so that a real edge beside one keeps its own effects.
    flippable = np.unique(later[(earlier < first) & (first <= later) & (later < stop)])
    resorts = np.stack([flippable, np.full(len(flippable), stop)], axis=1)
    ends = np.concatenate([np.stack([earlier[kept], later[kept]], axis=1), resorts])
    rates = np.concatenate([step.rates for step in steps])[kept]
    rates = np.concatenate([rates, np.full(len(resorts), LAST_RESORT_RATE)])
    effects = effects[:, kept]
    effects.resize(effects.shape[0], len(ends))
    ends = np.where(ends < stop, ends - first, -1)
    return _Edges(stop - first, ends, rates, kept, effects, carried, flows)


def _effects(
    steps: Sequence[StepGraph], committed: npt.NDArray[np.bool_], carrying: Ints, nodes: Ints
) -> tuple[Any, int, list[int]]:
    """`effects`, `carried` and `flows` for all the steps' edges. Those `carrying` flip `nodes`."""
    rows, columns = [nodes], [carrying]
    carried = _whole_bytes(int(nodes.max(initial=-1)) + 1)
    flows: dict[int, int] = {}
    for step, offset in zip(steps, _offsets(steps), strict=True):
        for each, in_step in step.flipping.items():
            edges = in_step + offset
            edges = edges[committed[edges]]
            if len(edges):
                rows.append(np.full(len(edges), carried + flows.setdefault(each, len(flows))))
                columns.append(edges)
    row, column = np.concatenate(rows), np.concatenate(columns)
    shape = carried + len(flows), len(committed)
    effects = sparse.csc_matrix((np.ones(len(row), np.uint8), (row, column)), shape=shape)
    effects.data %= 2
    effects.eliminate_zeros()
    return effects, carried, list(flows)


def _whole_bytes(bits: int) -> int:
    """The bits, rounded up to fill their last byte."""
    return 8 * packed_bytes(bits)


def _offsets(steps: Sequence[StepGraph]) -> Ints:
    """The place of each step's first edge among the edges of all."""
    return np.cumsum([0, *(len(step.ends) for step in steps[:-1])])


def _plain(edges: _Edges) -> Any:
    """Parallel edges flip the same flows, so it is no loss that pymatching keeps the first's."""
    real = edges.ends >= 0
    starts = np.concatenate([[0], np.cumsum(real.sum(axis=1))])
    matrix = np.ones(starts[-1], np.uint8), edges.ends[real], starts
    return pymatching.Matching.from_check_matrix(
        sparse.csc_matrix(matrix, shape=(edges.nodes, len(edges.ends))),
        weights=np.log1p(-edges.rates) - np.log(edges.rates),
        faults_matrix=edges.effects,
        merge_strategy="independent",
        use_virtual_boundary_node=True,
    )


def _correlated(edges: _Edges, steps: Sequence[StepGraph]) -> Any:
    """pymatching takes correlations only from an error model, so write the window's."""
    model = stim.DetectorErrorModel(
        f"detector D{edges.nodes - 1}\nlogical_observable L{edges.effects.shape[0] - 1}"
    )
    for text in _error_lines(edges, steps):
        model += stim.DetectorErrorModel(text)
    return pymatching.Matching.from_detector_error_model(model, enable_correlations=True)


def _error_lines(edges: _Edges, steps: Sequence[StepGraph]) -> Iterator[str]:
    """An error keeps those of its parts that lie in the window."""
    names = [f" D{a}" if b < 0 else f" D{a} D{b}" for a, b in edges.ends.tolist()]
    effects = edges.effects.tocoo()
    for row, edge in zip(effects.row.tolist(), effects.col.tolist(), strict=True):
        names[edge] += f" L{row}"
    # Each edge as an error's first part and as a later one. The last column stands for no edge.
    parts = np.full((2, sum(len(step.ends) for step in steps) + 1), "", dtype=object)
    parts[0, edges.kept] = names[: len(edges.kept)]
    parts[1, edges.kept] = " ^" + parts[0, edges.kept]
    present = parts[0] != ""
    for step, offset in zip(steps, _offsets(steps), strict=True):
        for template, firsts in step.blocks:
            errors = template.errors + (offset + firsts)[:, None, None]
            errors[:, template.errors < 0] = -1
            before = np.cumsum(present[errors], axis=2)
            heads = np.broadcast_to(template.error_heads[:, None], (*errors.shape[:2], 1))
            lines = np.concatenate([heads, parts[(before > 1).astype(int), errors]], axis=2)
            yield "".join(lines[before[:, :, -1] > 0].ravel().tolist())
    yield "".join(f"\nerror({LAST_RESORT_RATE!r}){name}" for name in names[len(edges.kept) :])
