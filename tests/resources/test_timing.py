"""Stalls are checked against probability on paper, and by giving a stalled run to the verifier."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from random import Random

import networkx as nx
import numpy as np
import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.checks.rules.violations import first_violation
from ftcompile.compiler.options import CompileOptions
from ftcompile.layout.dependencies import EventGraph, Link
from ftcompile.layout.longest_paths import LongestPaths
from ftcompile.layout.supply import Supply
from ftcompile.layout.timing import Timing
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.stalls import Stalls, sample_stalls
from ftcompile.resources.supplies.catalog import KINDS
from ftcompile.resources.supplies.distillation import Distillation
from ftcompile.resources.supplies.protocol import Protocol
from tests.checks.samples import cnot_then_t, random_circuit

D = 15
WORKED = Path(__file__).parents[2] / "examples" / "estimate" / "cnot-t.json"


@dataclass(frozen=True, kw_only=True, eq=False)
class Tosses(Protocol):
    """Attempts of equal length, until one succeeds."""

    mean: int
    on_tile = True
    punctual = False

    def mean_rounds(self, distance):
        return self.mean * distance

    def draw_rounds(self, distance, count, random):
        return random.geometric(1 / self.attempts, count) * self.mean * distance / self.attempts


def cultivation(mean_steps, attempts):
    return {"t": Tosses(name="tosses", mean=mean_steps, attempts=attempts)}


def factory(steps, batch=1, attempts=1):
    rounds = steps * D * attempts
    return Distillation(name="slow", qubits=512, rounds=rounds, batch=batch, attempts=attempts)


def stalls_of(layout, protocols, reaction_steps=1, seed=0):
    return Measurements(layout).stalls(protocols, D, reaction_steps, seed)


def test_one_late_state_delays_the_run_by_a_geometric_tail():
    # Attempts take one step and succeed with chance 1/4. The state is due at step 3.
    stalls = stalls_of(cnot_then_t(), cultivation(4, 4))
    mean, spread = 4 * 0.75**3, 3
    assert stalls.mean_steps == pytest.approx(mean, abs=4 * spread / math.sqrt(stalls.samples))
    assert stalls.p99_steps == pytest.approx(math.log(0.01, 0.75) - 3, abs=3)
    # Both data patches wait. So does the magic tile, which is held from step 0 either way.
    assert stalls.waiting == pytest.approx(3 * stalls.mean_steps)


def test_slack_absorbs_a_delay():
    layout = replace_steps(cnot_then_t(), 8)
    assert stalls_of(layout, cultivation(5, 1)).mean_steps == 0
    assert stalls_of(layout, cultivation(6, 1)).mean_steps == 1


def test_a_factory_that_fails_delays_the_run_by_whole_runs():
    # Its one state is due at step 3. A run takes 3 steps, and fails with chance 1/5.
    stalls = stalls_of(ftcompile.load(WORKED), {"t": factory(3, attempts=1.25)})
    deviation = 3 * math.sqrt(0.2) / 0.8
    assert stalls.mean_steps == pytest.approx(3 * 0.25, abs=4 * deviation / math.sqrt(1000))
    assert stalls.deviation_steps == pytest.approx(deviation, rel=0.2)
    assert stalls.p99_steps in (6, 9)  # Two failures have a chance of 4%, and three of 0.8%.
    assert stalls.waiting == pytest.approx(2 * stalls.mean_steps)


def test_a_state_that_is_ready_early_waits_in_its_factory():
    # A run takes one step, and fails once in a hundred. So the factory starts two steps early.
    stalls = stalls_of(ftcompile.load(WORKED), {"t": factory(1, attempts=1.01)})
    assert stalls.mean_steps < 0.005
    assert stalls.waiting == pytest.approx(1, abs=0.03)


def test_the_states_of_one_run_of_a_factory_share_its_luck():
    options = CompileOptions(supply=Supply("factory", batch=4), factories=1, effort=0)
    layout = ftcompile.compile("gidney:n=3", options)
    assert layout.t_states == 8
    assert [Timing(layout, size).batches("t") for size in (1, 3, 4)] == [8, 3, 2]


def test_a_delay_too_rare_for_one_run_shows_in_many():
    # One run in 200 is 10 steps late, so the late runs among 10,000 are binomial.
    stalls = Stalls(0.05, 0.05, deviation_steps=10 * math.sqrt(0.005 * 0.995))
    late_runs = np.random.default_rng(0).binomial(10_000, 0.005, 20_000)
    assert stalls.p99_steps_of(1) == 0.05
    assert stalls.p99_steps_of(10_000) == pytest.approx(10 * np.quantile(late_runs, 0.99), rel=0.03)


def replace_steps(layout, steps):
    outputs = {output.patch for output in layout.outputs}
    patches = [replace(p, end=steps) if i in outputs else p for i, p in enumerate(layout.patches)]
    return replace(layout, steps=steps, patches=tuple(patches))


def test_a_slow_decoder_delays_a_readout_through_its_signals():
    # Its three patches are each held four steps longer.
    assert stalls_of(cnot_then_t(), {}, reaction_steps=5) == Stalls(4, 4, waiting=12)


@pytest.mark.parametrize("steps", [2**15 - 3, 2**31 - 3, 10**12])
def test_a_decoder_too_slow_for_16_or_32_bit_steps(steps):
    assert stalls_of(cnot_then_t(), {}, reaction_steps=steps).mean_steps == steps - 1


def test_the_seed_decides_the_samples():
    timing = Timing(cnot_then_t(), 1)
    runs = [sample_stalls(timing, cultivation(4, 30), D, 1, seed) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


def test_the_causes_add_up_to_the_run():
    # Merge, merge, merge and a Y readout; one reaction; and a state that is a step late.
    causes = Measurements(cnot_then_t()).causes(1, 0.5)
    assert causes == {"depth": 4, "reaction": 1, "routing": 0, "supply": 1.5}


def stalled(layout, supply, reaction_steps):
    """The layout with every event where the dependencies put it on slower hardware."""
    graph = EventGraph(layout, supply.batch)
    edges = nx.MultiDiGraph()
    edges.add_nodes_from(range(len(graph.scheduled)))
    extra = {Link.REACTION: reaction_steps}
    for source, target, lag, link in np.reshape(graph.edges, (-1, 4)).tolist():
        edges.add_edge(source, target, lag=lag + extra.get(link, 0))
    times = list(graph.scheduled)
    making = {
        state.ready: supply.sources[magic].first_step
        for magic, states in graph.magic.items()
        for state in states
    }
    for event in nx.topological_sort(edges):
        arrivals = [times[a] + lag for a, _, lag in edges.in_edges(event, data="lag")]
        duration = making.get(event, 0)
        times[event] = max([times[event] - duration, 0, *arrivals]) + duration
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
    stalls = stalls_of(layout, used, reaction_steps=3)
    assert stalls.mean_steps == stalls.p99_steps == late.steps - layout.steps > 0
    assert sum(Measurements(layout).causes(3, stalls.mean_steps).values()) == late.steps


@pytest.mark.parametrize(("nodes", "edges"), [(1, 0), (40, 10), (40, 120), (60, 900), (600, 900)])
def test_longest_paths_agree_with_a_plain_loop(nodes, edges):
    random = np.random.default_rng(edges)
    order = random.permutation(nodes)
    pairs = np.sort(random.integers(0, nodes, (edges, 2)), axis=1)
    sources, targets = order[pairs[pairs[:, 0] < pairs[:, 1]]].T
    slow = random.permutation(nodes)[: nodes // 4]
    sizes = (nodes, len(sources), len(slow))
    floors, lags, durations = (random.integers(0, 9, (size, 3)) for size in sizes)
    expected = floors.copy()
    for node in order:
        for edge in np.flatnonzero(targets == node):
            expected[node] = np.maximum(expected[node], expected[sources[edge]] + lags[edge])
        expected[node] += durations[slow == node].sum(axis=0)
    paths, times = LongestPaths(nodes, sources, targets, slow, slow[:0]), np.empty_like(floors)
    times[paths.row] = floors
    paths.relax(times, lags, durations)
    assert (times[paths.row] == expected).all()
