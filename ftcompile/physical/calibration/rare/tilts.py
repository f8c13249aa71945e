"""Which faults to plant on each edge of a path, and how readily. This sets the variance alone.

A decoder fails where the faults on a path outweigh its gaps. Chernoff's bound on that suggests, for
an edge that the decoder takes to flip with chance c, a gap's weight g = √c and a boost b = 1 / √c.

A correlated decoder raises c for the few edges that a matched edge of the other graph, a herald,
makes likely. They often lie in a row, so one Y fault can carry a path over two or three layers.
Such a row is planted as a single edge, a leap.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ftcompile.physical.calibration.rare.faults import Faults, Floats, Indices, matches
from ftcompile.physical.calibration.rare.ways import NOWHERE, Way

LONGEST_LEAP = 3
_TYPICAL_RATE = 1e-3


class Tilt(NamedTuple):
    """Factors on Chernoff's weights.

    `sideways` holds back the steps that add little but length, and `odds` multiplies every b. A gap
    gains (c / 0.001)^`gap_power`. For a fault with a herald, b is multiplied by `unheralded` on its
    own edge, and by `leap` on a leap over that edge; `decoy` is for a herald with no such edge.
    """

    sideways: float
    odds: float
    gap_power: float
    unheralded: float = 1.0
    leap: float = 0.0
    decoy: float = 0.0


PLAIN = Tilt(sideways=0.5, odds=0.9, gap_power=0.15)
CORRELATED = Tilt(sideways=0.5, odds=1.4, gap_power=0.07, unheralded=0.33, leap=2.0, decoy=1.0)
"""Both were tuned for the least variance on a seven-tick idle patch at d = 11.

The minima are broad.
"""


class Boosts(NamedTuple):
    """Fault `faults[k]` may be planted on edge `edges[k]`, with b = `amounts[k]`."""

    edges: Indices
    faults: Indices
    amounts: Floats


def plan(faults: Faults, way: Way, tilt: Tilt) -> tuple[Way, Floats, Boosts]:
    """The way with its leaps, g for each of its edges, and the faults to plant."""
    _, owners = faults.parts(np.arange(len(faults.rates)))
    rates = np.bincount(faults.part_edges, faults.rates[owners]).astype(np.float64)
    own, herald = _own_edges_and_heralds(faults, way, owners)
    scale = np.ones(len(rates))
    scale[way.sideways] = tilt.sideways
    gaps = scale * np.sqrt(rates) * (rates / _TYPICAL_RATE) ** tilt.gap_power
    direct = np.flatnonzero(own >= 0)
    amounts = tilt.odds * (scale / np.sqrt(rates))[own[direct]]
    amounts[herald[direct] >= 0] *= tilt.unheralded
    boosts = [Boosts(own[direct], direct, amounts)]
    if tilt.leap:
        way, leaps = _leaps(faults, way, own, herald, rates, tilt)
        gaps = np.append(gaps, np.zeros(len(way.tails) - len(gaps)))
        boosts.append(leaps)
    return way, gaps, Boosts(*map(np.concatenate, zip(*boosts, strict=True)))


def _own_edges_and_heralds(faults: Faults, way: Way, owners: Indices) -> tuple[Indices, Indices]:
    """One edge of each fault in the graph that the way crosses, and one in another; or -1."""
    _, component = csgraph.connected_components(faults.graph(), directed=False)
    graphs = component[faults.ends[:, 1]]
    crossed = graphs[faults.part_edges] == graphs[np.argmax(way.tails != NOWHERE)]
    own, herald = np.full((2, len(faults.rates)), -1)
    own[owners[crossed]] = faults.part_edges[crossed]
    herald[owners[~crossed]] = faults.part_edges[~crossed]
    return own, herald


def _leaps(
    faults: Faults, way: Way, own: Indices, herald: Indices, rates: Floats, tilt: Tilt
) -> tuple[Way, Boosts]:
    """Add an edge for every row of onward edges that one herald makes likely.

    No fault may serve two steps of a path, so all the leaps of a fault pass one layer: that of its
    own edge, or for a decoy that of the edge which its herald makes likeliest.
    """
    both = np.flatnonzero(np.isin(own, way.onward) & (herald >= 0))
    shares = faults.rates[both] / rates[herald[both]]
    implied = sparse.csr_array((shares, (herald[both], own[both])), (len(rates),) * 2)
    pairs = implied.tocoo()
    heralds, edges, roots = pairs.row.astype(np.int64), pairs.col, np.sqrt(pairs.data)
    likeliest = np.asarray(implied.argmax(axis=1)).ravel()
    heralded = np.flatnonzero(herald >= 0)
    heralded = heralded[np.argsort(herald[heralded], kind="stable")]
    key_edge = np.where(own >= 0, own, likeliest[herald])
    from_place = heralds * len(way.layers) + way.tails[edges]
    order = np.argsort(from_place, kind="stable")

    rows, found = np.arange(len(edges))[:, None], []
    for length in range(1, LONGEST_LEAP + 1):
        if length > 1:
            reached = heralds[rows[:, 0]] * len(way.layers) + way.heads[edges[rows[:, -1]]]
            following, shorter = matches(from_place[order], reached)
            rows = np.column_stack([rows[shorter], order[following]])
        members, row = matches(herald[heralded], heralds[rows[:, 0]])
        pair, position = np.nonzero(edges[rows[row]] == key_edge[heralded[members], None])
        chosen, row = heralded[members[pair]], row[pair]
        flipped = tilt.leap / roots[rows[row, position]] ** 2
        amounts = roots[rows].prod(axis=1)[row] * np.where(own[chosen] >= 0, flipped, tilt.decoy)
        found.append(Boosts(len(way.tails) + row, chosen, amounts))
        way = way.with_edges(way.tails[edges[rows[:, 0]]], way.heads[edges[rows[:, -1]]])
    return way, Boosts(*map(np.concatenate, zip(*found, strict=True)))
