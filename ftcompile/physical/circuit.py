"""From a layout to the circuit-level stim circuit of its Clifford skeleton."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, groupby, pairwise
from typing import NamedTuple

import numpy as np
import stim

from ftcompile.layout.floorplan import Tile
from ftcompile.layout.model import Layout
from ftcompile.layout.rounds import step_rounds
from ftcompile.physical.flows import Flows, logical_flows
from ftcompile.physical.gadget import Gadget
from ftcompile.physical.geometry import data_sites
from ftcompile.physical.labels import flow_labels
from ftcompile.physical.layers import NO_QUBITS, LayerBuilder, Layers
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.observables import observable_terms
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.ports import Ports
from ftcompile.physical.qubit_grid import Ints, QubitGrid
from ftcompile.physical.round_kinds import SIX_TICK, RoundKind
from ftcompile.physical.schedule import ScheduledStep, schedule
from ftcompile.physical.size import CircuitSize, check_buildable, check_not_empty, circuit_size
from ftcompile.physical.skeleton import Skeleton, skeleton_of
from ftcompile.physical.writer import Writer


class _Run(NamedTuple):
    """Consecutive `rounds` of a step in which every tile runs the same gadget."""

    step: ScheduledStep
    rounds: list[int]
    gadgets: dict[Tile, Gadget]
    layers: Layers

    @property
    def begins_step(self) -> bool:
        return self.rounds[0] == min(self.step.rounds)

    @property
    def ends_step(self) -> bool:
        return self.rounds[-1] == max(self.step.rounds)


@dataclass(frozen=True, eq=False)
class Lowering:
    """The stim circuit of a layout, not yet built. It can be had whole, or a step at a time."""

    layout: Layout
    distance: int
    noise: NoiseModel
    options: SkeletonOptions = field(default_factory=SkeletonOptions)
    kind: RoundKind = SIX_TICK

    @cached_property
    def size(self) -> CircuitSize:
        return circuit_size(self.layout, self.distance, self.options)

    @cached_property
    def skeleton(self) -> Skeleton:
        return skeleton_of(self.layout, self.options)

    @cached_property
    def flows(self) -> Flows:
        return logical_flows(self.skeleton)

    @cached_property
    def grid(self) -> QubitGrid:
        check_not_empty(self.layout, self.size)
        used = defaultdict(set)
        for step in self.steps():
            for gadgets in step.rounds.values():
                for tile, gadget in gadgets.items():
                    used[tile].add(gadget)
        return QubitGrid(self.distance, used)

    def steps(self) -> Iterator[ScheduledStep]:
        rounds = step_rounds(self.layout, self.distance)
        return schedule(self.skeleton, self.distance, self.kind, rounds)

    def circuit(self, whole_ticks: bool = False) -> stim.Circuit:
        check_buildable(self.layout, self.size)
        circuit = stim.Circuit()
        for text in self.texts(whole_ticks):
            circuit.append_from_stim_program_text(text)
        return circuit

    def labelled_circuit(self) -> stim.Circuit:
        """The circuit for other tools, with an empty instruction that labels each observable.

        Its loops hold whole ticks, as tools that add noise take the edge of a loop for a tick.
        Sampled circuits go without both, which would change the strong id of saved shots.
        """
        circuit = self.circuit(whole_ticks=True)
        for index, label in enumerate(flow_labels(self.layout, self.skeleton, self.flows)):
            circuit.append("OBSERVABLE_INCLUDE", [], index, tag=label)
        return circuit

    def texts(self, whole_ticks: bool = False) -> Iterator[str]:
        """The circuit's text, step by step. A step looks back only at the records of the last."""
        terms, negated = observable_terms(self.skeleton, self.flows, self.distance, self.kind)
        writer = Writer(self.grid, whole_ticks)
        ports = Ports(self.skeleton, self.flows, self.distance, writer)
        lines = [self.grid.coordinates(), ports.coordinates()]
        held_back = None
        for run, following in pairwise(chain(self._runs(), [None])):
            assert run is not None
            step = run.step
            if run.begins_step:
                lines += [ports.enter(number, self.options) for number in step.inputs]
                lines.append(run.layers.head(only=held_back))
                if held_back is None and self.kind.overlap:
                    lines.append("TICK\n")
            held_back = self._at_ports(run, following)
            lines.append(self._rounds(writer, run, following, held_back))
            # A round with observables resets, reads or changes a code, so is never repeated.
            included = terms.get((step.number, run.rounds[-1]), ())
            lines.append(
                writer.include((t.flows, writer.records(t.tile, t.sites)) for t in included)
            )
            if run.ends_step:
                lines += [ports.leave(number) for number in step.outputs]
                if following is None:
                    lines.append(ports.close(negated))
                yield "".join(lines)
                lines = []

    def _runs(self) -> Iterator[_Run]:
        builder = LayerBuilder(self.grid, self.noise)
        for step in self.steps():
            for gadgets, rounds in groupby(step.rounds, key=step.rounds.__getitem__):
                kind = next((gadget.kind for gadget in gadgets.values()), self.kind)
                yield _Run(step, list(rounds), gadgets, builder.layers(gadgets, step.quiet, kind))

    def _rounds(self, writer: Writer, run: _Run, following: _Run | None, held_back: Ints) -> str:
        gadgets, layers, count = run.gadgets, run.layers, len(run.rounds)
        last = layers.text(None if following is None else following.layers, held_back)
        if count == 1 or not self.kind.overlap:
            return writer.rounds(gadgets, layers, last, count)
        earlier = writer.rounds(gadgets, layers, layers.text(layers), count - 1)
        return earlier + writer.rounds(gadgets, layers, last, 1)

    def _at_ports(self, run: _Run, following: _Run | None) -> Ints:
        """The data qubits of the ports between two runs. The later one may not touch them early."""
        if following is None or not run.ends_step:
            return NO_QUBITS
        patches = self.skeleton.patches
        tiles = [patches[number].tile for number in (*run.step.outputs, *following.step.inputs)]
        return np.ravel(self.grid.numbers(tiles, self.grid.cells(data_sites(self.distance))))


def build_circuit(
    layout: Layout,
    distance: int,
    noise: NoiseModel,
    options: SkeletonOptions | None = None,
    kind: RoundKind = SIX_TICK,
) -> stim.Circuit:
    """Lower a layout that keeps the rules of the grid, with rounds of this `kind`.

    Qubits have coordinates (x, y) and detectors (x, y, round), and observable k is flow k of
    `logical_flows`.
    """
    return Lowering(layout, distance, noise, options or SkeletonOptions(), kind).circuit()
