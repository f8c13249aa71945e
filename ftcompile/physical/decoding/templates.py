"""The edges that the faults of one round on one tile add to the matching graph.

A fault flips detectors of its own round and the next, on its own tile and just across a seam. So
its edges depend only on the tile's gadget and the rims of its neighbours' gadgets, and a chip of
any size has a few hundred such templates. Sites are in the tile's own coordinates throughout.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ftcompile.layout.floorplan import OFFSETS, Side
from ftcompile.physical.decoding.channels import MAX_PARTS, independent_rate, split
from ftcompile.physical.gadget import MEASURE, Gadget
from ftcompile.physical.geometry import SIDES, Site, colour, pitch, seam
from ftcompile.physical.layers import RESET_FLIP, TWO_QUBIT
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.qubit_grid import Ints
from ftcompile.physical.skeleton import OPPOSITE

CLOSES, CHECKS, OPENS = KINDS = range(3)
"""The detectors that a site can have: those that end in this round, lie in it, or begin in it."""

RECORD = "m"
Probe = tuple[Site, str]
"""What a fault can flip: a qubit's measurement (`RECORD`), or its "x" or "z" as the round ends."""

_Detector = tuple[int, Site]
_Gate = tuple[int, str, tuple[Site, ...]]
_Effect = frozenset[int]
"""What a fault flips: probes, as numbers from 0 up, and detectors, as the complements of slots."""

_NO_EFFECT: _Effect = frozenset()


class _Channel(NamedTuple):
    """The effect of a flip, or of Z and X on each qubit that is depolarized or suffers only Y."""

    rate: float
    generators: tuple[_Effect, ...]
    y_only: bool = False


class Outline(NamedTuple):
    """Gates as (layer, name, sites), and detectors with their probes. Compared by value."""

    gates: frozenset[_Gate]
    detectors: frozenset[tuple[_Detector, frozenset[Probe]]]


def slots_per_tile(distance: int) -> int:
    return len(KINDS) * (distance + 1) ** 2


def slot(distance: int, kind: int, site: Site) -> int:
    """A detector's place in a table of the tile's own, and then its neighbours' in `SIDES`."""
    dx, u = divmod(site[0], pitch(distance))
    dy, v = divmod(site[1], pitch(distance))
    tile = 1 + list(OFFSETS.values()).index((dx, dy)) if dx or dy else 0
    return ((tile * len(KINDS) + kind) * (distance + 1) + v // 2) * (distance + 1) + u // 2


def outline(gadget: Gadget) -> Outline:
    gates = set()
    for (layer, name), sites in gadget.gates.items():
        arity = 2 if name in TWO_QUBIT else 1
        gates |= {(layer, name, tuple(sites[k : k + arity])) for k in range(0, len(sites), arity)}
    detectors = set()
    rows = gadget.closes.items(), gadget.checks, gadget.opens.items()
    for kind in KINDS:
        for site, records in rows[kind]:
            probes: list[Probe] = [(record, RECORD) for record in records]
            if kind == OPENS:
                probes += [(qubit, colour(site)) for qubit in gadget.supports[site]]
            detectors.add(((kind, site), frozenset(probes)))
    return Outline(frozenset(gates), frozenset(detectors))


@cache
def joined_sides(distance: int, gadget: Gadget) -> tuple[Side, ...]:
    touched = {site for sites in gadget.gates.values() for site in sites}
    return tuple(side for side in SIDES if not touched.isdisjoint(seam(distance, side)))


@cache
def rim(distance: int, gadget: Gadget, side: Side) -> Outline:
    """All that a tile's faults can reach of the neighbour on one of its sides, which runs `gadget`.

    An error on the seam passes to the measure qubits beside it, and from them no further.
    """
    du, dv = (pitch(distance) * each for each in OFFSETS[side])
    whole = outline(gadget)
    shared = set(seam(distance, OPPOSITE[side]))
    reached = shared.union(*(sites for _, _, sites in whole.gates if shared.intersection(sites)))
    moved = {(u, v): (u + du, v + dv) for u, v in reached}
    gates = (
        (layer, name, tuple(moved[site] for site in sites))
        for layer, name, sites in whole.gates
        if reached.issuperset(sites)
    )
    detectors = (
        ((kind, moved[site]), frozenset((moved[at], what) for at, what in probes if at in reached))
        for (kind, site), probes in whole.detectors
        if site in reached
    )
    return Outline(frozenset(gates), frozenset(detectors))


class EdgeTemplate:
    """Edge k joins the slots `ends[k]`, of which the second is −1 for the boundary.

    `rates` are the edges' probabilities. `errors` lists the edges of each error, padded with −1,
    and `error_rates` their probabilities: all that a decoder of correlated errors needs.
    """

    def __init__(
        self, distance: int, noise: NoiseModel, gadget: Gadget, rims: Iterable[Outline]
    ) -> None:
        self._distance = distance
        self._known: dict[tuple[object, ...], Ints] = {}
        edges: dict[tuple[int, ...], int] = {}
        flipped: list[tuple[int, int]] = []
        # Independent errors with one effect combine by multiplying their values of 1 − 2p.
        biases: defaultdict[tuple[int, ...], float] = defaultdict(lambda: 1.0)
        for rate, generators, y_only in self._channels(noise, gadget, list(rims)):
            if not rate:
                continue
            bias = 1 - 2 * (rate if y_only else independent_rate(rate, len(generators)))
            effects = [_NO_EFFECT]
            for generator in generators:
                effects += [effect ^ generator for effect in effects]
            errors = split(_masks(generators), y_only)
            numbers = {}
            for part in {part for parts in errors for part in parts}:
                ends = tuple(sorted([~each for each in effects[part] if each < 0]))
                if ends not in edges:
                    flipped += [(len(edges), each) for each in effects[part] if each >= 0]
                    edges[ends] = len(edges)
                numbers[part] = edges[ends]
            for parts in errors:
                biases[tuple(sorted([numbers[part] for part in parts]))] *= bias
        self.ends = _padded(edges, 2)
        self.errors = _padded(biases, MAX_PARTS)
        self.error_rates = (1 - np.array(list(biases.values()))) / 2
        products = np.ones(len(edges) + 1)
        np.multiply.at(products, self.errors, 1 - 2 * self.error_rates[:, None])
        self.rates = (1 - products[:-1]) / 2
        self._flipped = np.array(flipped, dtype=np.int32).reshape(-1, 2)

    @cached_property
    def error_heads(self) -> npt.NDArray[np.object_]:
        """How each error's line begins in an error model."""
        return np.array([f"\nerror({rate!r})" for rate in self.error_rates.tolist()], dtype=object)

    def flipping(self, sites: tuple[Site, ...], what: str, offset: Site) -> Ints:
        """The edges that flip a product of probes on the tile that lies `offset` tiles away."""
        key = sites, what, offset
        if key not in self._known:
            du, dv = (pitch(self._distance) * each for each in offset)
            probes = [self._number(((u + du, v + dv), what)) for u, v in sites]
            edges = self._flipped[np.isin(self._flipped[:, 1], probes), 0]
            self._known[key] = np.flatnonzero(np.bincount(edges) % 2)
        return self._known[key]

    def _number(self, probe: Probe) -> int:
        """Sites on the tile and on its neighbours each have their own."""
        (u, v), what = probe
        margin = pitch(self._distance) + 1
        return ((v + margin) * 3 * margin + u + margin) * 3 + "mxz".index(what)

    def _channels(
        self, noise: NoiseModel, gadget: Gadget, rims: list[Outline]
    ) -> Iterator[_Channel]:
        """The noise that `LayerBuilder` gives the round.

        It goes backwards, keeping the effect that an X, and a Z, would have on each qubit.
        """
        own = outline(gadget)
        gates = sorted(own.gates.union(*(each.gates for each in rims)))
        watching: defaultdict[Probe, set[int]] = defaultdict(set)
        for (kind, site), probes in own.detectors.union(*(each.detectors for each in rims)):
            for probe in probes:
                watching[probe].add(~slot(self._distance, kind, site))

        def effect(site: Site, what: str) -> _Effect:
            return frozenset({self._number((site, what)), *watching[site, what]})

        qubits = gadget.qubits.union(*(sites for _, _, sites in gates))
        x = {site: effect(site, "z") for site in qubits}  # An X error flips the operator Z.
        z = {site: effect(site, "x") for site in qubits}
        moved = gadget.moved
        for layer in sorted({*gadget.idle, *(gate[0] for gate in gates)}, reverse=True):
            idle = set(gadget.idle.get(layer, ()))
            if moved is not None and layer == moved.error:
                rate = noise.measure if moved.of_measurement else noise.reset
                yield from (_Channel(rate, (z[site], x[site]), y_only=True) for site in moved.sites)
            for gate in (gate for gate in gates if gate[0] == layer):
                _, name, sites = gate
                a, b = sites[0], sites[-1]
                idle.difference_update(sites)
                generators: tuple[_Effect, ...]
                if name in MEASURE.values():
                    rate, generators = noise.measure, (effect(a, RECORD),)
                    x[a] = _NO_EFFECT if name == "MX" else generators[0]
                    z[a] = _NO_EFFECT if name == "M" else generators[0]
                elif name in RESET_FLIP:
                    rate, generators = noise.reset, (x[a] if name == "R" else z[a],)
                elif name == "H":
                    rate, generators = noise.one_qubit, (z[a], x[a])
                    x[a], z[a] = z[a], x[a]
                else:
                    rate, generators = noise.two_qubit, (z[a], x[a], z[b], x[b])
                    if name == "CY":
                        x[a], x[b] = x[a] ^ x[b] ^ z[b], x[b] ^ z[a]
                    else:
                        x[a] ^= x[b]
                    z[b] ^= z[a]
                if gate in own.gates and not gadget.is_exact(layer, a):
                    yield _Channel(rate, generators)
            rate = noise.wait if gadget.kind.waits(layer) else noise.idle
            yield from (_Channel(rate, (z[site], x[site])) for site in sorted(idle))


def _masks(generators: Sequence[_Effect]) -> tuple[int, ...]:
    """The detectors that each generator flips, renumbered so that like channels look alike."""
    bits: dict[int, int] = {}
    return tuple(
        sum([bits.setdefault(each, 1 << len(bits)) for each in sorted(generator) if each < 0])
        for generator in generators
    )


def _padded(rows: Iterable[tuple[int, ...]], width: int) -> Ints:
    padded = [row + (-1,) * (width - len(row)) for row in rows]
    return np.array(padded, dtype=np.int64).reshape(-1, width)
