"""Galleries, for the patches that only ever show one Pauli."""

import math
from random import Random

import pytest

import ftcompile
from ftcompile import CompileOptions, Supply
from ftcompile.compiler.assembly import assemble
from ftcompile.compiler.attempts import Attempt, AttemptRunner
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.placement.families import ZONED
from tests.compiler.test_storage import beside_idle_qubits


def fan_outs(targets, then=""):
    gates = "".join(f"cx c[{k}], q[{j}];" for k in range(2) for j in range(k, targets))
    return ftcompile.load(f"qreg c[2]; qreg q[{targets}]; t c; {gates} {then}")


def one_sided_qubits(circuit):
    surgery = AttemptRunner(circuit, CompileOptions()).surgery(Attempt("compact", 0))
    return {surgery.inputs[patch] for patch in surgery.one_sided}


def test_the_targets_of_fan_outs_are_one_sided_until_they_show_z():
    assert one_sided_qubits(fan_outs(20)) == set(range(2, 22))
    assert 5 not in one_sided_qubits(fan_outs(20, "t q[3];"))


@pytest.mark.parametrize("source", ["qreg q[1];", "gidney:n=2"])
def test_galleries_may_be_asked_for_where_no_patch_suits_them(source):
    layout = ftcompile.compile(source, effort=0, floorplan="zoned")
    assert layout.floorplan.name == "zoned"
    assert ftcompile.verify(layout, trials=4)


@pytest.mark.slow
def test_the_output_of_a_lookup_lies_in_galleries_and_takes_less_room():
    zoned = ftcompile.compile("lookup:address=5,n=30", effort=0)
    lattice = ftcompile.compile("lookup:address=5,n=30", effort=0, floorplan="compact")
    assert ftcompile.verify(zoned, trials=4)
    assert zoned.volume < lattice.volume
    chip = Chip(zoned.floorplan)
    in_galleries = {p.tile for p in zoned.patches if chip.index(p.tile) in chip.stack_axis}
    assert len(in_galleries) >= 24
    asked = ftcompile.compile("lookup:address=5,n=30", effort=0, floorplan=zoned.floorplan.name)
    assert asked.floorplan == zoned.floorplan
    assert asked.operations == zoned.operations


@pytest.mark.parametrize(
    "seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))]
)
def test_any_circuit_verifies_beside_galleries(seed):
    random = Random(seed)
    circuit = fan_outs(random.randint(14, 40), random.choice(["", "h q[2]; t q[2];"]))
    if seed % 2:
        circuit = beside_idle_qubits(f"lookup-add:address=3,n={random.randint(2, 8)}", 20)
    options = CompileOptions(
        supply=Supply(random.choice(["cultivation", "factory", "border", "ccz"])),
        closed=random.random() < 0.5,
    )
    attempt = Attempt(ZONED, seed, earliness=0.0)
    found = AttemptRunner(circuit, options).run(attempt, math.inf, lambda *_: None)
    report = ftcompile.verify(assemble(circuit, found, options), trials=4)
    assert report, report
