"""Whatever the compiler emits lowers to a deterministic stim circuit of full distance."""

import random
from itertools import product

import pytest
from msgspec.structs import replace

from ftcompile.api.compile import compile
from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.errors import TooFewTiles
from ftcompile.layout.supply import SUPPLIES, Supply
from ftcompile.physical.options import SkeletonOptions
from tests.checks.samples import random_circuit
from tests.layout.copies import in_a_row
from tests.physical.oracle import distance_of

slow = pytest.mark.slow
EVERY_SUPPLY = {kind: Supply(kind) for kind in SUPPLIES}
EVERY_SUPPLY["ccz and T factories"] = Supply("ccz", t_period_steps=3)
MAGIC = (Gate("t", (0,)), Gate("and", (0, 1, 3)), Gate("cx", (3, 2)), Gate("unand", (0, 1, 3)))


def drawn(seed):
    """Random gates of every kind, then some that are sure to need each magic state."""
    circuit = random_circuit(random.Random(seed), 3, 3)
    return replace(circuit, gates=circuit.gates + MAGIC)


def every_case():
    """One family for each supply runs by default, and the other pairs are slow."""
    pairs = product(enumerate(EVERY_SUPPLY), enumerate(FAMILIES))
    for seed, ((i, supply), (j, family)) in enumerate(pairs):
        yield pytest.param(supply, family, seed, marks=() if i % len(FAMILIES) == j else slow)


@pytest.mark.parametrize(("supply", "family", "seed"), list(every_case()))
def test_every_supply_on_every_family(supply, family, seed):
    layout = compile(drawn(seed), supply=EVERY_SUPPLY[supply], floorplan=family, effort=0)
    assert distance_of(layout, 3, SkeletonOptions(seed=seed)) == 3


@slow
@pytest.mark.parametrize(("distance", "force"), [(3, False), (3, True), (5, None)])
def test_an_adder_on_ccz_states(distance, force):
    layout = compile("gidney:n=3", supply="ccz")
    assert layout.ccz_states
    assert not layout.t_states
    assert distance_of(layout, distance, SkeletonOptions(force=force)) == distance


@pytest.mark.parametrize("distance", [3, pytest.param(5, marks=slow)])
def test_a_wide_fan_out(distance):
    gates = tuple(Gate("cx", (0, target)) for target in range(1, 15))
    layout = compile(Circuit("fan-out", (Register("q", 0, 15),), gates), effort=0)
    assert max(len(merge.operands) for merge in layout.merges()) > 12
    assert distance_of(layout, distance) == distance


@slow
def test_readouts_that_choose_between_x_and_z():
    layout = compile("gidney:n=4", supply="ccz")
    assert any({op.basis, op.basis_if_set} == {"x", "z"} for op in layout.readouts())
    assert distance_of(layout, 3) == 3


@pytest.mark.parametrize("supply", ["cultivation", pytest.param("ccz", marks=slow)])
def test_a_closed_layout_stitched_to_itself(supply):
    gates = (Gate("h", (2,)), *MAGIC)
    circuit = Circuit("block", drawn(0).registers, gates)
    assert distance_of(in_a_row(compile(circuit, supply=supply, closed=True, effort=0), 2), 3) == 3


@slow
def test_the_smallest_chip():
    with pytest.raises(TooFewTiles) as refusal:
        compile("gidney:n=2", max_tiles=1)
    assert distance_of(compile("gidney:n=2", max_tiles=refusal.value.least), 3) == 3
