"""Stalls are checked against probability on paper, and by giving a stalled run to the verifier."""

import math
from dataclasses import dataclass
from itertools import pairwise
from random import Random

import networkx as nx
import numpy as np
import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.checks.rules.violations import first_violation
from ftcompile.compiler.options import CompileOptions
from ftcompile.layout.dependencies import PERIODS, Dependencies, Link
from ftcompile.layout.longest_paths import LongestPaths
from ftcompile.layout.supply import StateSource, Supply
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.timing import HEAD_START, Stalls, Timing
from ftcompile.resources.supplies.catalog import KINDS
from ftcompile.resources.supplies.distillation import Distillation
from ftcompile.resources.supplies.protocol import Protocol
from tests.checks.samples import cnot_then_t, random_circuit

D = 15


@dataclass(frozen=True, kw_only=True, eq=False)
class Tosses(Protocol):
    """Attempts of equal length, until one succeeds."""

    mean: int
    random = True

    def mean_rounds(self, distance):
        return self.mean * distance

    def draw_steps(self, distance, shape, random):
        return np.ceil(random.geometric(1 / self.attempts, shape) * self.mean / self.attempts)


def cultivation(mean_steps, attempts):
    return {"t": Tosses(name="tosses", mean=mean_steps, attempts=attempts)}


def factory(steps, batch=1):
    return Distillation(name="slow", qubits=512, rounds=steps * D, batch=batch)


def test_one_late_state_delays_the_run_by_a_geometric_tail():
    # Attempts take one step and succeed with chance 1/4. The state is due at step 3.
    stalls = Timing(cnot_then_t(), 1).stalls(cultivation(4, 4), D, 1, seed=0)
    mean, spread = 4 * 0.75**3, 3
    assert stalls.mean_steps == pytest.approx(mean, abs=4 * spread / math.sqrt(stalls.samples))
    assert stalls.p99_steps == pytest.approx(math.log(0.01, 0.75) - 3, abs=3)
    # Both data patches wait. So does the magic tile, which is held from step 0 either way.
    assert stalls.waiting == pytest.approx(3 * stalls.mean_steps)


def test_slack_absorbs_a_delay():
    timing = Timing(replace_steps(cnot_then_t(), 8), 1)
    assert timing.stalls(cultivation(5, 1), D, 1, seed=0).mean_steps == 0
    assert timing.stalls(cultivation(6, 1), D, 1, seed=0).mean_steps == 1


def replace_steps(layout, steps):
    outputs = {output.patch for output in layout.outputs}
    patches = [replace(p, end=steps) if i in outputs else p for i, p in enumerate(layout.patches)]
    return replace(layout, steps=steps, patches=tuple(patches))


def test_a_slow_decoder_delays_a_readout_through_its_signals():
    # Its three patches are each held four steps longer.
    assert Timing(cnot_then_t(), 1).stalls({}, D, 5, seed=0) == Stalls(4, 4, 12, 1)


def test_a_decoder_too_slow_for_32_bit_steps():
    assert Timing(cnot_then_t(), 1).stalls({}, D, 10**12, seed=0).mean_steps == 10**12 - 1


def test_the_seed_decides_the_samples():
    timing = Timing(cnot_then_t(), 1)
    runs = [timing.stalls(cultivation(4, 30), D, 1, seed) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


def test_the_causes_add_up_to_the_run():
    # Merge, merge, merge and a Y readout; one reaction; and a state that is a step late.
    causes = Timing(cnot_then_t(), 1).causes(1, 0.5)
    assert causes == {"depth": 4, "reaction": 1, "routing": 0, "supply": 1.5}


def stalled(layout, supply, reaction_steps):
    """The layout with every event where the dependencies put it on slower hardware."""
    graph = Dependencies(layout, supply.batch)
    edges = nx.MultiDiGraph()
    edges.add_nodes_from(range(len(graph.scheduled)))
    extra = {PERIODS[magic]: source.period_steps for magic, source in supply.sources.items()}
    extra[Link.REACTION] = reaction_steps
    for source, target, lag, link in np.reshape(graph.edges, (-1, 4)).tolist():
        edges.add_edge(source, target, lag=lag + extra.get(link, 0))
    times = list(graph.scheduled)
    sources = {event: supply.sources[m] for m, events in graph.magic.items() for event in events}
    for event in nx.topological_sort(edges):
        arrivals = [times[a] + lag for a, _, lag in edges.in_edges(event, data="lag")]
        source = sources.get(event, StateSource())
        begin = max(times[event] - HEAD_START * source.lead_in_steps, source.period_steps)
        times[event] = max([begin, *arrivals]) + source.lead_in_steps
    steps = max([layout.steps, *(times[event] + lag for event, lag in graph.last)])
    operations = tuple(replace(op, step=t) for op, t in zip(layout.operations, times, strict=False))
    moves, ends = [[] for _ in layout.patches], [steps] * len(layout.patches)
    for old, new in zip(layout.operations, operations, strict=True):
        for operand in getattr(new, "operands", ()):
            moves[operand.patch].append((old.step, new.step))
        if hasattr(new, "basis"):
            ends[new.patch] = new.step + ("y" in (new.basis, new.basis_if_set))
    patches = tuple(
        replace(patch, start=start, end=end, hadamards=moved_hadamards(patch, move))
        for patch, start, end, move in zip(
            layout.patches, [times[birth] for birth in graph.births], ends, moves, strict=False
        )
    )
    changes = {"supply": supply, "reaction_steps": reaction_steps, "steps": steps}
    return replace(layout, operations=operations, patches=patches, **changes)


def moved_hadamards(patch, moves):
    """Each H opens the step of the merge that follows it."""
    return tuple(
        new
        for (before, _), (old, new) in pairwise([(-1, -1), *sorted(moves)])
        if sum(before < step <= old for step in patch.hadamards) % 2
    )


SLOWER = [
    (Supply("cultivation", 1), cultivation(17, 1)),
    (Supply("factory", 1, 2, 3), {"t": factory(16, batch=2)}),
    (Supply("ccz", 1, 2), {"ccz": factory(19), **cultivation(17, 1)}),
    (Supply("ccz", 1, 2, 3, t_period_steps=2), {"ccz": factory(19), "t": factory(16, batch=2)}),
]


@pytest.mark.parametrize(("scheduled", "protocols"), SLOWER)
@pytest.mark.parametrize("source", ["gidney:n=4", "higher-radix:n=6,r=2", 1, 2, 3])
def test_a_stalled_run_obeys_the_rules_of_the_grid(scheduled, protocols, source):
    circuit = source if isinstance(source, str) else random_circuit(Random(source), 4, 25)
    layout = ftcompile.compile(circuit, CompileOptions(supply=scheduled, effort=0))
    supply = KINDS[scheduled.kind].supply(protocols, {m: p.steps(D) for m, p in protocols.items()})
    assert first_violation(replace(layout, supply=supply, reaction_steps=3)) is not None
    late = stalled(layout, supply, 3)
    assert first_violation(late) is None
    used = {magic: protocols[magic] for magic in Measurements(layout).states}
    stalls = Timing(layout, supply.batch).stalls(used, D, 3, seed=0)
    assert stalls.mean_steps == stalls.p99_steps == late.steps - layout.steps > 0
    assert sum(Measurements(layout).causes(3, stalls.mean_steps).values()) == late.steps


@pytest.mark.parametrize("seed", range(5))
def test_longest_paths_agree_with_a_plain_loop(seed):
    random = np.random.default_rng(seed)
    order = random.permutation(40)
    pairs = np.sort(random.integers(0, 40, (120, 2)), axis=1)
    sources, targets = order[pairs[pairs[:, 0] < pairs[:, 1]]].T
    slow = random.permutation(40)[:9]
    floors, lags, durations = (random.integers(0, 9, (n, 3)) for n in (40, len(sources), 9))
    expected = floors.copy()
    for node in order:
        for edge in np.flatnonzero(targets == node):
            expected[node] = np.maximum(expected[node], expected[sources[edge]] + lags[edge])
        expected[node] += durations[slow == node].sum(axis=0)
    paths, times = LongestPaths(40, sources, targets, slow), np.empty_like(floors)
    times[paths.row] = floors
    paths.relax(times, lags, durations)
    assert (times[paths.row] == expected).all()
