"""Arithmetic on its layout: `verify` holds it to Python's integers."""

import random
import runpy
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.checks.replay.inputs import random_values
from ftcompile.circuits.circuit import Gate
from ftcompile.layout.storage import save_layout
from tests.adders.oracle import run_state

EXAMPLE = Path(__file__).parents[2] / "examples/order_finding.py"
SMALL = [
    "less-than:n=3",
    "mod-add:n=3,modulus=5",
    "mod-add:n=3,modulus=7,constant=3,controlled=true,subtract=true",
    "lookup-add:address=2,n=5,pieces=2,controlled=true,subtract=true",
    "mod-mul:n=2,modulus=3,constant=2,window=1",
]
LARGER = [
    "less-than:n=9",
    "mod-add:n=6,modulus=59,controlled=true",
    "mod-add:n=6,modulus=59,subtract=true",
    "mod-add:n=6,modulus=59,constant=20",
    "lookup-add:address=4,n=9",
    "mod-mul:n=4,modulus=13,constant=7,window=2,controlled=true",
]


def laid_out(spec):
    return ftcompile.compile(spec, effort=0)


def assert_verifies(spec, **options):
    report = ftcompile.verify(laid_out(spec), **options)
    assert report, str(report)
    assert report.complete, str(report)
    assert report.checks[-1].name == "arithmetic"


def failures(layout, **changes):
    changed = replace(layout, circuit=replace(layout.circuit, **changes))
    return [check.name for check in ftcompile.verify(changed, trials=8).checks if not check.ok]


@pytest.mark.parametrize("spec", [*SMALL, "lookup:address=3,n=4"])
def test_small_layouts_verify(spec):
    assert_verifies(spec)


@pytest.mark.slow
@pytest.mark.parametrize("adder", ["gidney", "higher-radix,r=1"])
@pytest.mark.parametrize("spec", LARGER)
def test_every_operation_verifies_on_both_adders(spec, adder):
    assert_verifies(f"{spec},adder={adder}", trials=2)


@pytest.mark.parametrize(
    ("spec", "change"),
    [
        ("mod-add:n=3,modulus=5", {"modulus": "0x4"}),
        ("mod-add:n=3,modulus=5", {"subtract": True}),
        ("mod-mul:n=3,modulus=5,constant=2", {"constant": "0x3"}),
        ("lookup:address=2,n=2,table=[1 2 0 2]", {"table": ("0x1", "0x2", "0x0", "0x3")}),
        ("lookup-add:address=1,n=4,table=[3 7]", {"pieces": 2}),
    ],
)
def test_a_layout_that_does_other_arithmetic_is_rejected(spec, change):
    layout = laid_out(spec)
    assert failures(layout, arithmetic=replace(layout.circuit.arithmetic, **change)) == [
        "arithmetic"
    ]


def test_a_circuit_with_a_wrong_phase_is_rejected_though_its_layout_follows_it():
    circuit = ftcompile.load("lookup-add:address=2,n=2,table=[1 2 0 2]")
    unmended = tuple(gate for gate in circuit.gates if gate.name != "cz")
    assert failures(laid_out(replace(circuit, gates=unmended))) == ["arithmetic"]
    circuit = ftcompile.load("less-than:n=2")
    assert failures(laid_out(replace(circuit, gates=(*circuit.gates, Gate("x", (4,)))))) == [
        "arithmetic"
    ]


@pytest.mark.parametrize(
    "change",
    [{"modulus": None}, {"modulus": "0x0"}, {"operation": "lookup"}, {"pieces": 0}, {"n": 4}],
)
def test_a_damaged_promise_fails_the_structure(change):
    layout = laid_out("mod-add:n=3,modulus=5")
    assert failures(layout, arithmetic=replace(layout.circuit.arithmetic, **change)) == [
        "structure"
    ]


def test_wide_inputs_stay_below_the_modulus_and_reach_its_edges():
    modulus = 2**64 - 59
    circuit = ftcompile.load(f"mod-add:n=64,modulus={modulus}")
    values = random_values(circuit, (64, 16), np.random.default_rng(0))
    a, b = (
        sum(values[qubit].ravel().astype(object) << place for place, qubit in enumerate(r.indices))
        for r in circuit.registers[:2]
    )
    assert max(a) == max(b) == modulus - 1
    assert {modulus - 1, modulus, 2**64} <= set(a + b)
    assert 0 in set(a - b)


def test_a_saved_layout_keeps_its_promise_without_the_table_file(cli, tmp_path):
    (table := tmp_path / "table.txt").write_text("1\n2\n0\n2\n")
    save_layout(laid_out(f"lookup-add:address=2,n=2,table={table}"), tmp_path / "saved.json")
    table.unlink()
    result = cli("verify", tmp_path / "saved.json")
    assert result.status == 0
    assert "right result" in result.out


def test_order_finding_measures_the_multiples_of_a_quarter():
    circuit, bits = runpy.run_path(EXAMPLE)["order_finding"]()
    rng, seen = random.Random(0), set()
    for _ in range(24):
        outcomes = {}
        run_state(circuit, {0: 1}, lambda: rng.getrandbits(1), outcomes)
        seen.add(sum(outcomes[bit] << place for place, bit in enumerate(bits)))
    assert seen == {0, 2, 4, 6}


@pytest.mark.slow
def test_the_layout_of_order_finding_verifies():
    assert runpy.run_path(EXAMPLE)["main"]() == 0
