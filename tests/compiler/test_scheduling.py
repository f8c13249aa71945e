"""The scheduler alone: what each of its tactics gains, on programs made to need it."""

from itertools import pairwise
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftcompile import Builder, Supply, load
from ftcompile.compiler.lowering.folding import fold
from ftcompile.compiler.lowering.pauli_frame import to_surgery
from ftcompile.compiler.lowering.products import conjugates
from ftcompile.compiler.lowering.rewriting import rewrite
from ftcompile.compiler.lowering.style import Style
from ftcompile.compiler.placement.annealing import place
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.placement.interactions import Interactions
from ftcompile.compiler.scheduling.board import PlacedMerge
from ftcompile.compiler.scheduling.deliveries import Deliveries
from ftcompile.compiler.scheduling.occupancy import Occupancy
from ftcompile.compiler.scheduling.ordering import TaskGraph
from ftcompile.compiler.scheduling.scheduler import Platform, schedule
from ftcompile.compiler.scheduling.tactics import Tactics
from ftcompile.layout.floorplan import Floorplan
from tests.checks.samples import random_circuit

ROOMY = Chip(Floorplan("roomy", ("r" * 22, "rQrr" * 5 + "rr", "r" * 22) * 6))
SUPPLY = Supply()


def surgery_of(circuit):
    return to_surgery(fold(rewrite(circuit, Style()), Style()), Style())


def scheduled(circuit, *, urgent, chip=ROOMY, supply=SUPPLY, reaction_steps=1, **tactics):
    surgery = surgery_of(circuit)
    task_graph = TaskGraph(surgery, reaction_steps)
    bits = task_graph.urgent(task_graph.steps) if urgent else frozenset()
    placement = place(Interactions(surgery), chip, 0, 0)
    platform = Platform(chip, supply, reaction_steps)
    return schedule(surgery, task_graph.plan(0.5), placement, platform, Tactics(bits, **tactics))


def rotations(count, qubits=1):
    builder = Builder()
    for qubit in list(builder.register("q", qubits)) * count:
        builder.t(qubit)
        builder.h(qubit)
    return builder.finish("rotations")


@pytest.mark.parametrize(
    ("reaction_steps", "urgent", "steps_each"),
    [(1, False, 2), (1, True, 1), (3, False, 4), (3, True, 3)],
)
def test_an_auto_corrected_t_costs_only_a_reaction(reaction_steps, urgent, steps_each):
    short, long = (
        scheduled(rotations(count), urgent=urgent, reaction_steps=reaction_steps).steps
        for count in (20, 60)
    )
    assert (long - short) / 40 == pytest.approx(steps_each, abs=0.2)


def test_a_delayed_choice_leaves_no_merge_waiting_for_an_outcome():
    def waiting(found):
        merges = [op for log in found.logs for op in log if isinstance(op, PlacedMerge)]
        return sum(merge.condition is not None for merge in merges)

    plain, delayed = (scheduled(load("gidney:n=10"), urgent=urgent) for urgent in (False, True))
    assert waiting(plain) == 9
    assert waiting(delayed) <= 3
    assert delayed.steps < 0.8 * plain.steps


def test_harvesting_gets_more_states_from_the_same_tiles():
    chip = Chip(Floorplan("small", ("QrQQrQQrQ", "r" * 9, "QrQQrQQrQ") * 2))
    plain, harvested = (
        scheduled(
            rotations(60, 4), urgent=False, chip=chip, supply=Supply("cultivation", 26), harvest=h
        )
        for h in (False, True)
    )
    assert harvested.steps < 0.9 * plain.steps


@given(st.integers(0, 10**6), st.sampled_from([0, 0.5, 1]))
def test_the_order_only_exchanges_tasks_that_commute_patch_by_patch(seed, earliness):
    surgery = surgery_of(random_circuit(Random(seed), 5, 40))
    order = TaskGraph(surgery, 1).plan(earliness).order
    assert sorted(order) == list(range(len(surgery.tasks)))
    for position, first in enumerate(order):
        for later in order[position:]:
            if later < first:
                assert not surgery.tasks[first].factors & conjugates(surgery.tasks[later].factors)


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 3))
def test_a_factory_keeps_its_rate_in_whatever_order_it_is_drawn_on(seed, period, batch):
    source = Supply("factory", period_steps=period, batch=batch).sources["t"]
    deliveries = Deliveries(Chip(Floorplan("mine", ("Qr1",))), source, "factory")
    random, taken = Random(seed), []
    for step in random.choices(range(25), k=60):
        if deliveries.open(step):
            deliveries.take(0, step)
            taken.append(step)
    taken.sort()
    assert taken[0] >= period
    assert len(taken) > batch
    assert all(b - a >= period for a, b in zip(taken, taken[batch:], strict=False))


def test_a_held_tile_stays_taken_until_it_is_released():
    occupancy, tile = Occupancy(ROOMY), ROOMY.sites[0]
    occupancy.take(1 << tile, 1, 2)
    occupancy.hold(tile, 4)
    assert not occupancy.free(1000) >> tile & 1
    occupancy.release(tile, 7)
    free = [occupancy.free(step) >> tile & 1 for step in range(9)]
    assert [step + 1 for step, (a, b) in enumerate(pairwise(free)) if a != b] == [1, 2, 4, 7]
    assert occupancy.last_taken(tile, 0) == 7


def test_ancillas_of_chip_wide_merges_stay_beside_their_own_partners():
    """Fan-outs write an entry that is added bit by bit, beside a register that is only read."""
    builder = Builder()
    hub, idle, target = (builder.register(name, n) for name, n in (("c", 2), ("f", 80), ("b", 80)))
    entry = [builder.ancilla() for _ in target]
    for control in [*hub] * 4:
        builder.cx(control, *entry)
        builder.h(control)
    builder.cx(hub[0], *idle)
    for source, wire in zip([*entry, hub[0]], [*target, hub[1]], strict=True):
        builder.cz(source, wire)
    surgery = surgery_of(builder.finish("fanned"))
    interactions = Interactions(surgery)
    for patch, qubit in surgery.inputs.items():
        if qubit in target:
            ((partner, weight),) = interactions.partners[patch]
            assert 2 * weight > sum(w for _, w in interactions.partners[partner])
    for line in interactions.lines:
        qubits = [surgery.inputs[patch] for patch in line]
        assert not any(a in idle and b in idle for a, b in pairwise(qubits))
        assert all(abs(qubits.index(qubit) - len(line) / 2) < 4 for qubit in hub)
