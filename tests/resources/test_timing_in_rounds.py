"""A layout for a fraction of a step is timed in rounds."""

from fractions import Fraction
from itertools import product
from math import ceil

import networkx as nx
import numpy as np
import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.checks.rules.violations import first_violation
from ftcompile.circuits.circuit import Circuit, Register
from ftcompile.layout.critical_path import critical_path
from ftcompile.layout.dependencies import EventGraph, Link
from ftcompile.layout.exposure import exposure
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.fractions import exact
from ftcompile.layout.model import Layout, Merge, Operand, Output, Patch, Readout, Signal
from ftcompile.layout.supply import Supply
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.search.design import scheduled_reaction
from tests.checks.samples import chain_of_readouts
from tests.resources.test_timing import cultivation, moved_hadamards


def stalls(layout, reaction_rounds, distance, protocols):
    return Measurements(layout).stalls(protocols, distance, Fraction(reaction_rounds, distance), 0)


@pytest.mark.parametrize(
    ("reaction_rounds", "late_steps", "waiting_rounds"),
    [(0, 0, 0), (6, 0, 0), (7, 0, 1 + 2 + 3), (10, 0, 4 + 8 + 12), (11, 1, 5 + 10 + 15 + 15)],
)
def test_a_chain_worked_by_hand(reaction_rounds, late_steps, waiting_rounds):
    """At d = 15 its readouts are due 6, 12 and 18 rounds after the merge, and its end 30 after."""
    found = stalls(chain_of_readouts(), reaction_rounds, 15, {})
    assert found.mean_steps == late_steps
    assert found.waiting * 15 == pytest.approx(waiting_rounds)


@pytest.mark.parametrize(("reaction_rounds", "late_steps"), [(15, 0), (16, 1), (60, 3)])
def test_a_closed_layout_waits_for_the_frame_that_it_arrives_in(reaction_rounds, late_steps):
    """Its one merge is in step 1, and depends on nothing but that frame."""
    layout = Layout(
        circuit=Circuit("pair", (Register("q", 0, 2),), ()),
        floorplan=Floorplan("sample", ("QQ",)),
        supply=Supply(),
        reaction_steps=1,
        steps=2,
        patches=tuple(Patch((qubit, 0), 0, 2, "input", "ew", qubit=qubit) for qubit in range(2)),
        operations=(Merge(1, (Operand(0, "z", "e"), Operand(1, "z", "w")), (), 5, condition=4),),
        signals=(*(Signal(bit, "xor", ()) for bit in range(4)), Signal(4, "xor", (0, 2))),
        outputs=(Output(0), Output(1)),
        entry_frame=((0, 1), (2, 3)),
    )
    assert first_violation(layout) is None
    assert stalls(layout, reaction_rounds, 15, {}).mean_steps == late_steps
    assert critical_path(layout).steps == 2


def test_a_patch_is_exposed_only_until_it_is_read():
    found = exposure(chain_of_readouts())
    assert found.merged == 2
    assert found.idle == pytest.approx(0.4 + 0.8 + 2.2 + 3)


def test_the_critical_path_follows_the_chain():
    path = critical_path(chain_of_readouts())
    assert [hop.cause for hop in path.hops] == ["depth", "reaction", "reaction", "reaction"]
    assert path.steps == 3


def delayed(layout, reaction):
    """The layout with each event where the dependencies put it under a slower reaction."""
    graph = EventGraph(layout, 1)
    edges = nx.MultiDiGraph()
    edges.add_nodes_from(range(len(graph.scheduled)))
    for source, target, lag, link in np.reshape(graph.edges, (-1, 4)).tolist():
        edges.add_edge(source, target, lag=lag + (reaction if link == Link.REACTION else 0))
    times = list(graph.scheduled)
    for event, op in enumerate(layout.operations):
        times[event] = getattr(op, "time", op.step)
    lead_ins = {state.ready: layout.supply.cultivation_steps for state in graph.magic["t"]}
    instant = set(graph.instant)
    for event in nx.topological_sort(edges):
        for source, _, lag in edges.in_edges(event, data="lag"):
            times[event] = max(times[event], times[source] + lag + lead_ins.get(event, 0))
        if event not in instant:
            times[event] = ceil(times[event])
    steps = max(layout.steps, *(ceil(times[event] + lag) for event, lag in graph.last))
    operations, moves, ends = [], [[] for _ in layout.patches], [steps] * len(layout.patches)
    for op, time in zip(layout.operations, times, strict=False):
        for operand in getattr(op, "operands", ()):
            moves[operand.patch].append((op.step, time))
        op = replace(op, step=ceil(time))
        if isinstance(op, Readout):
            op = replace(op, early=float(op.step - time))
            ends[op.patch] = op.step + ("y" in (op.basis, op.basis_if_set))
        operations.append(op)
    patches = tuple(
        replace(patch, start=times[birth], end=end, hadamards=moved_hadamards(patch, move))
        for patch, birth, end, move in zip(layout.patches, graph.births, ends, moves, strict=True)
    )
    slower = {"reaction_steps": ceil(reaction), "exact_reaction_steps": float(reaction)}
    return replace(layout, operations=tuple(operations), patches=patches, steps=steps, **slower)


@pytest.mark.parametrize("reaction_rounds", [9, 14, 22])
def test_a_stalled_run_obeys_the_rules_of_the_grid(reaction_rounds):
    layout = ftcompile.compile("gidney:n=10", reaction_steps=0.2, effort=0)
    late = delayed(layout, Fraction(reaction_rounds, 15))
    assert first_violation(late) is None
    assert late.steps > layout.steps
    protocols = cultivation(layout.supply.cultivation_steps, attempts=1)
    found = stalls(layout, reaction_rounds, 15, protocols)
    assert found.mean_steps == late.steps - layout.steps


def test_each_reaction_is_rounded_up_to_whole_rounds():
    """0.4 of a step is 8.4 rounds at d = 21, so a reaction of 8.4 us takes 9 and falls behind."""
    layout = ftcompile.compile("gidney:n=24", reaction_steps=0.4, magic="border", effort=0)

    def priced(reaction_time):
        hardware = ftcompile.load_hardware(reaction_time=reaction_time)
        return ftcompile.estimate(layout, hardware=hardware, distance=21)

    on_time, behind, slow = map(priced, ("8us", "8.4us", "20us"))
    assert on_time.rounds == on_time.scheduled_rounds
    assert on_time.error_split["waiting"] == 0
    assert behind.error_split["waiting"] > 0
    assert "reaction_steps 0.4, not 0.429" in behind.notes[-1]
    assert "reaction_steps 0.4, not 0.953" in slow.notes[-1]  # 0.952 would still be too quick.
    assert slow.rounds > behind.rounds
    assert sum(slow.step_split.values()) > layout.steps


def test_no_layout_is_compiled_for_a_quicker_reaction_than_the_machines():
    for rounds, distance in product(range(60), range(3, 41, 2)):
        hardware = ftcompile.load_hardware(reaction_time=f"{rounds}us")
        steps = exact(scheduled_reaction(hardware, distance))
        assert Fraction(rounds, distance) <= steps <= ceil(rounds / distance)


@pytest.mark.slow
def test_a_ten_times_faster_decoder_lowers_the_cost_of_a_ripple():
    """Both react within one step, and states from the border wait for no decoder."""

    def priced(reaction_time):
        hardware = ftcompile.load_hardware(reaction_time=reaction_time)
        search = {"magic": "border", "distance": 15, "effort": 0, "workers": 1}
        return ftcompile.estimate("gidney:n=32", hardware=hardware, **search)

    slow, fast = priced("10us"), priced("1us")
    assert (slow.reaction_steps, fast.reaction_steps) == (1, 1)
    assert fast.exact_reaction_steps == 1 / 15
    assert fast.qubit_rounds < 0.95 * slow.qubit_rounds
    assert ftcompile.verify(fast.layout)
