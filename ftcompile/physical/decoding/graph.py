"""The matching graph of a lowered layout, put together step by step from templates.

Nodes are the circuit's detectors in order, with each step's padded to a whole number of bytes.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ftcompile.layout.floorplan import OFFSETS, Tile, neighbour
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding.decoders import packed_bytes
from ftcompile.physical.decoding.templates import (
    CHECKS,
    CLOSES,
    KINDS,
    OPENS,
    RECORD,
    EdgeTemplate,
    Outline,
    joined_sides,
    rim,
    slot,
    slots_per_tile,
)
from ftcompile.physical.gadget import Gadget
from ftcompile.physical.geometry import SIDES, Site
from ftcompile.physical.observables import carried_operators, observable_terms
from ftcompile.physical.ports import port_gadget
from ftcompile.physical.qubit_grid import Ints
from ftcompile.physical.schedule import ScheduledStep, z_on_top
from ftcompile.physical.writer import detector_groups

BOUNDARY = np.iinfo(np.int64).max
Floats = npt.NDArray[np.float64]


class StepGraph(NamedTuple):
    """The edges that the faults of one step make. Some are parallel, and some reach the next step.

    The step's own detectors are `nodes`. Each row of `ends` is in order, with `BOUNDARY` last.
    `flipping` has the edges that flip each set of flows; an edge listed twice does not.
    `blocks` has the first edge of each copy of a template.
    """

    nodes: range
    ends: Ints
    rates: Floats
    flipping: dict[int, Ints]
    blocks: list[tuple[EdgeTemplate, Ints]]


class _Nodes(NamedTuple):
    """A step's detectors by tile and slot: in each round, and at the ports that follow the last."""

    step: ScheduledStep
    span: range
    rounds: list[Ints]
    leaving: Ints


class _Probe(NamedTuple):
    """A part of some flows: the records of these sites, or their "x" or "z" as the round ends."""

    flows: int
    tile: Tile
    sites: tuple[Site, ...]
    what: str


class MatchingGraph:
    """Keeps the templates, so a second pass through `steps` costs only the copying."""

    def __init__(self, lowering: Lowering) -> None:
        self._lowering, self._distance = lowering, lowering.distance
        self._terms, _ = observable_terms(
            lowering.skeleton, lowering.flows, lowering.distance, lowering.kind
        )
        self._templates: dict[tuple[Gadget, tuple[Outline, ...]], EdgeTemplate] = {}
        self._slots: dict[Gadget, Ints] = {}

    def steps(self) -> Iterator[StepGraph]:
        for now, later in pairwise(chain(self._numbered(), [None])):
            assert now is not None
            last = now.leaving
            if later is not None:
                last = np.where(last == BOUNDARY, later.rounds[0], last)
            for table, following in pairwise([*now.rounds, last]):
                table[:, OPENS] = following[:, CLOSES]
            yield self._step(now)

    def _row(self, tile: Tile) -> int:
        """A tile's row in a table of nodes. A window's stand-ins lie on the chip too."""
        return tile[1] * self._lowering.layout.width + tile[0]

    def _numbered(self) -> Iterator[_Nodes]:
        """Number the detectors as `Writer` does."""
        distance = self._distance
        previous: dict[Tile, Gadget] = {}
        count = 0
        shape = self._lowering.layout.tiles, slots_per_tile(distance)

        def number(rounds: Sequence[Mapping[Tile, Gadget]]) -> Ints:
            nonlocal count
            table = np.full(shape, BOUNDARY)
            for gadgets in rounds:
                for (_, gadget), tiles in detector_groups(previous, gadgets).items():
                    slots = self._slots_of(gadget)
                    rows = [[self._row(tile)] for tile in tiles]
                    nodes = count + np.arange(len(rows) * len(slots))
                    count += len(nodes)
                    table[rows, slots] = nodes.reshape(len(rows), -1)
            return table.reshape(len(table), len(KINDS), -1)

        for step in self._lowering.steps():
            first = count
            for life in (step.live[patch] for patch in step.inputs):
                previous[life.tile] = port_gadget(distance, z_on_top(life, step.number - 1), True)
            rounds = [number([gadgets]) for gadgets in step.rounds.values()]
            self._pass_pauses(step, rounds)
            lives = (step.live[patch] for patch in step.outputs)
            leaving = number(
                [{v.tile: port_gadget(distance, z_on_top(v, step.number), False)} for v in lives]
            )
            yield _Nodes(step, range(first, count), rounds, leaving)
            count = 8 * packed_bytes(count)

    def _pass_pauses(self, step: ScheduledStep, rounds: list[Ints]) -> None:
        """The detectors that reach a paused tile end in its next round. No step ends in a pause."""
        for gadgets, (table, following) in zip(
            step.rounds.values(), pairwise(rounds), strict=False
        ):
            rows = [self._row(tile) for tile, gadget in gadgets.items() if gadget.pauses]
            table[rows, CLOSES] = following[rows, CLOSES]

    def _slots_of(self, gadget: Gadget) -> Ints:
        if gadget not in self._slots:
            slots = [slot(self._distance, CLOSES, site) for site in gadget.closes]
            slots += [slot(self._distance, CHECKS, site) for site, _ in gadget.checks]
            self._slots[gadget] = np.array(slots, dtype=np.int64)
        return self._slots[gadget]

    def _step(self, nodes: _Nodes) -> StepGraph:
        step, probes = nodes.step, self._probes(nodes.step)
        ends: list[Ints] = [np.zeros((0, 2), dtype=np.int64)]
        rates: list[Floats] = [np.zeros(0)]
        blocks = []
        flipping = defaultdict(list)
        count = 0
        for (index, gadgets), table in zip(step.rounds.items(), nodes.rounds, strict=True):
            placed: dict[Tile, tuple[EdgeTemplate, int]] = {}
            for template, tiles in self._grouped(gadgets, step.quiet).items():
                ends.append(self._ends(template, tiles, table))
                rates.append(np.tile(template.rates, len(tiles)))
                firsts = count + len(template.ends) * np.arange(len(tiles))
                blocks.append((template, firsts))
                placed |= {t: (template, k) for t, k in zip(tiles, firsts.tolist(), strict=True)}
                count += len(ends[-1])
            for flows, tile, sites, what in probes[index]:
                joined = joined_sides(self._distance, gadgets[tile])
                for dx, dy in [(0, 0), *(OFFSETS[side] for side in joined)]:
                    near = tile[0] + dx, tile[1] + dy
                    if near in placed:
                        template, first = placed[near]
                        edges = template.flipping(sites, what, (-dx, -dy))
                        if len(edges):
                            flipping[flows].append(edges + first)
        by_flows = {flows: np.concatenate(edges) for flows, edges in flipping.items()}
        return StepGraph(nodes.span, np.concatenate(ends), np.concatenate(rates), by_flows, blocks)

    def _grouped(
        self, gadgets: Mapping[Tile, Gadget], quiet: set[Tile]
    ) -> dict[EdgeTemplate, list[Tile]]:
        """The noisy tiles of a round, by their template."""
        distance, groups = self._distance, defaultdict(list)
        for tile, gadget in gadgets.items():
            if tile not in quiet:
                sides = joined_sides(distance, gadget)
                rims = tuple(rim(distance, gadgets[neighbour(tile, side)], side) for side in sides)
                key = gadget, rims
                if key not in self._templates:
                    self._templates[key] = EdgeTemplate(
                        distance, self._lowering.noise, gadget, rims
                    )
                groups[self._templates[key]].append(tile)
        return groups

    def _ends(self, template: EdgeTemplate, tiles: list[Tile], table: Ints) -> Ints:
        """The template's edges on each of the tiles. Only joined sides are ever looked up."""
        around = np.array([0, *(self._row(OFFSETS[side]) for side in SIDES)])
        which, slots = np.divmod(template.ends, table[0].size)
        offsets = np.where(template.ends < 0, 0, around[which] * table[0].size + slots)
        origins = np.array([self._row(tile) for tile in tiles]) * table[0].size
        nodes = table.ravel()[origins[:, None, None] + offsets]
        nodes[:, template.ends < 0] = BOUNDARY
        first, second = nodes.reshape(-1, 2).T
        return np.stack([np.minimum(first, second), np.maximum(first, second)], axis=1)

    def _probes(self, step: ScheduledStep) -> dict[int, list[_Probe]]:
        """In each round, the records and the operators left at its end that make up the flows."""
        lowering, probes = self._lowering, defaultdict(list)
        for index in step.rounds:
            for term in self._terms.get((step.number, index), ()):
                probes[index].append(_Probe(term.flows, term.tile, tuple(term.sites), RECORD))
        for each in carried_operators(
            lowering.skeleton, lowering.flows, step, self._distance, lowering.kind
        ):
            probe = _Probe(each.flows, each.tile, tuple(each.sites), each.pauli)
            if each.flows:
                for index in each.rounds:
                    probes[index].append(probe)
        return probes
