"""From a layout to the circuit-level stim circuit of its Clifford skeleton."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import stim

from ftcompile.layout.model import Layout
from ftcompile.layout.rounds import step_rounds
from ftcompile.physical.flows import Flows, logical_flows
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.observables import observable_terms
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.ports import Ports
from ftcompile.physical.schedule import Step, schedule
from ftcompile.physical.size import Forecast, check_buildable, check_not_empty, forecast
from ftcompile.physical.skeleton import Skeleton, skeleton_of
from ftcompile.physical.writer import Chip, Writer


@dataclass(frozen=True, eq=False)
class Lowering:
    """The stim circuit of a layout, not yet built. It can be had whole, or a step at a time."""

    layout: Layout
    distance: int
    noise: NoiseModel
    options: SkeletonOptions = field(default_factory=SkeletonOptions)

    @cached_property
    def size(self) -> Forecast:
        return forecast(self.layout, self.distance, self.options)

    @cached_property
    def skeleton(self) -> Skeleton:
        return skeleton_of(self.layout, self.options)

    @cached_property
    def flows(self) -> Flows:
        return logical_flows(self.skeleton)

    @cached_property
    def chip(self) -> Chip:
        check_not_empty(self.layout, self.size)
        used = defaultdict(set)
        for step in self.steps():
            for gadgets in step.rounds.values():
                for tile, gadget in gadgets.items():
                    used[tile].add(gadget)
        return Chip(self.distance, used)

    def steps(self) -> Iterator[Step]:
        return schedule(self.skeleton, self.distance, step_rounds(self.layout, self.distance))

    def circuit(self) -> stim.Circuit:
        check_buildable(self.layout, self.size)
        circuit = stim.Circuit()
        for text in self.texts():
            circuit.append_from_stim_program_text(text)
        return circuit

    def texts(self) -> Iterator[str]:
        """The circuit's text, step by step. A step looks back only at the records of the last."""
        terms, negated = observable_terms(self.skeleton, self.flows, self.distance)
        writer = Writer(self.chip, self.noise)
        ports = Ports(self.skeleton, self.flows, self.distance, writer)
        lines = [writer.chip.coordinates(), ports.coordinates()]
        for step in self.steps():
            lines += [ports.enter(number, self.options) for number in step.inputs]
            for gadgets, group in groupby(step.rounds, key=step.rounds.__getitem__):
                run = list(group)
                lines.append(writer.rounds(gadgets, step.quiet, len(run)))
                # A round with observables resets, reads or changes a code, so is never repeated.
                included = terms.get((step.number, run[-1]), ())
                lines.append(
                    writer.include((t.flows, writer.records(t.tile, t.sites)) for t in included)
                )
            lines += [ports.leave(number) for number in step.outputs]
            if step.number == self.skeleton.steps[-1]:
                lines.append(ports.close(negated))
            yield "".join(lines)
            lines = []


def build_circuit(
    layout: Layout, distance: int, noise: NoiseModel, options: SkeletonOptions | None = None
) -> stim.Circuit:
    """Lower a layout that keeps the rules of the grid.

    Every round is seven ticks. Qubits have coordinates (x, y) and detectors (x, y, round), and
    observable k is flow k of `logical_flows`.
    """
    return Lowering(layout, distance, noise, options or SkeletonOptions()).circuit()
