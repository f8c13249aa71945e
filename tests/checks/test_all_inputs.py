"""Faults that need a rare input are found, and `inputs` never claims more than was covered."""

import math
from pathlib import Path
from random import Random

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.checks import computation, coverage
from ftcompile.checks.all_inputs import stores
from ftcompile.checks.all_inputs.bits import InputBits
from ftcompile.checks.all_inputs.integers import expected_bits
from ftcompile.checks.all_inputs.layouts import sweep_inputs
from ftcompile.checks.boolean.functions import FALSE
from ftcompile.checks.boolean.tables import TruthTables
from ftcompile.checks.replay.arithmetic import expected_registers
from ftcompile.checks.replay.inputs import every_input, input_qubits
from ftcompile.checks.symbolic.paths import ONE
from ftcompile.circuits.circuit import Condition, Gate
from tests.checks import mutations, rare
from tests.checks.samples import append, random_circuit

KEY = 0x9A35C6
slow = pytest.mark.slow


def assert_covered(source, **options):
    report = ftcompile.verify(source, **options)
    assert report, str(report)
    assert report.inputs == "all", str(report)


def faults(layout, seed=0):
    report = ftcompile.verify(layout, seed=seed)
    assert report.verdict == "failed", str(report)
    assert report.inputs == "sampled"
    return {check.name: check.detail for check in report.failures}


@pytest.mark.parametrize("magic", ["cultivation", pytest.param("ccz", marks=slow)])
@pytest.mark.parametrize("before", ["", pytest.param("h", marks=slow)])
def test_an_oracle_that_marks_another_key_fails(magic, before):
    right, wrong = (rare.oracle(24, key, before=before) for key in (KEY, KEY ^ 32))
    assert_covered(right, effort=0, magic=magic)
    fault = faults(rare.passed_off(wrong, right, magic=magic))["replay"]
    assert "relative phases" in fault
    assert f"q={KEY:#x}" in fault or f"q={KEY ^ 32:#x}" in fault


@slow
def test_an_eighth_of_a_turn_on_one_key_of_forty_bits_fails():
    right, wrong = (rare.oracle(40, KEY << 9, gate) for gate in "st")
    assert_covered(wrong, effort=0)
    assert "relative phases" in faults(rare.passed_off(wrong, right))["replay"]


@slow
def test_a_gate_that_is_not_classical_under_many_controls_fails():
    right, wrong = (rare.controlled(20, gate) for gate in "xh")
    assert_covered(wrong, effort=0)
    assert "replay" in faults(rare.passed_off(wrong, right))


@pytest.mark.parametrize("controls", [10, pytest.param(24, marks=slow)])
def test_a_z_in_place_of_an_x_under_many_controls_fails(controls):
    right = rare.controlled(controls, "x")
    assert_covered(right, effort=0)
    layout = rare.passed_off(rare.controlled(controls, "z"), right)
    for seed in range(2):
        assert "replay" in faults(layout, seed)


@slow
def test_one_wrong_entry_of_a_lookup_fails():
    right, wrong = rare.lookup(9), rare.lookup(9, wrong_at=300)
    assert "address=300" in faults(rare.passed_off(wrong, right))["arithmetic"]


def test_an_ancilla_that_one_input_leaves_dirty_fails():
    layout = ftcompile.compile(rare.leaky(14, 9999), effort=0)
    fault = faults(layout)["replay"]
    assert "does not end in 0" in fault
    assert "q=9999" in fault


@pytest.mark.parametrize(("gate", "words"), [("x", "b[11] should end as"), ("z", "phases")])
def test_an_adder_that_is_wrong_on_one_pair_fails_the_addition(gate, words):
    layout = ftcompile.compile(rare.adder_wrong_on(12, 0x5A35C6, gate), effort=0)
    found = faults(layout)
    assert found.keys() == {"addition"}
    assert words in found["addition"]


@slow
def test_every_lost_correction_of_an_oracle_is_judged_as_on_a_full_state():
    """Nine inputs fit a state vector. Most of these faults need one of a few inputs."""
    layout = ftcompile.compile(rare.oracle(9, 0b101100111), effort=0)
    mutants = Random(0).sample(list(mutations.missing_correction(layout)), 30)
    for seed, mutant in enumerate(build() for build in mutants):
        covered = sweep_inputs(mutant, frozenset(), Random(seed), 64).branches
        if covered:
            assert all(check.ok for check in computation.replay(mutant, seed=seed).checks)


@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(s, marks=slow) for s in range(2, 24))])
def test_the_sweep_passes_no_mutant_that_amplitudes_fail(seed):
    random = Random(seed)
    names = ["x", "z", "s", "t", "tdg", "cx", "cz", "ccx", "swap"]
    if seed % 3 == 0:
        names += ["measure", "reset"]
    source = random_circuit(random, 4, 14, names=names, conditions=False)
    layout = ftcompile.compile(source, effort=0, magic=("cultivation", "ccz")[seed % 2])
    # It gives up on a correction that waits for a measured input.
    assert sweep_inputs(layout, frozenset(), random, 64).branches or seed % 3 == 0
    places = [mutant for mutation in mutations.MUTATIONS for mutant in mutation(layout)]
    for mutant in (build() for build in random.sample(places, min(4, len(places)))):
        if sweep_inputs(mutant, frozenset(), random, 64).branches:
            assert all(check.ok for check in computation.replay(mutant).checks)


def flagging(key, *, measured):
    """Sets a qubit on one key, and then measures that qubit or every qubit."""
    builder = ftcompile.Builder()
    qubits = builder.register("q", 16)
    (flag,) = builder.register("flag", 1, zero=True)
    rare.mark(builder, qubits, key, lambda match: builder.cx(match, flag))
    for qubit in [flag] if measured == "flag" else [*qubits, flag]:
        builder.measure(qubit)
    return builder.finish()


@pytest.mark.parametrize("measured", ["flag", pytest.param("all", marks=slow)])
def test_a_measurement_leaves_no_input_out(measured):
    right = flagging(0x35C6, measured=measured)
    assert_covered(right, effort=0)
    assert "replay" in faults(rare.passed_off(flagging(0x35C7, measured=measured), right))


def test_a_layout_that_measures_on_one_input_what_the_circuit_does_not_fails():
    wrong = flagging(0x35C6, measured="flag")
    layout = rare.passed_off(wrong, replace(wrong, gates=wrong.gates[:-1]))
    assert "replay" in faults(replace(layout, records=()))


def test_the_record_of_a_gate_that_did_not_run_excuses_no_measurement():
    wrong = flagging(0x35C6, measured="flag")
    *gates, measure = wrong.gates
    # The bit is 0 until it is written, so this measurement never runs.
    never = replace(measure, condition=Condition((measure.bit,), (1,)))
    assert "replay" in faults(rare.passed_off(wrong, replace(wrong, gates=(*gates, never))))


def tossing(*, spies):
    """Tosses a coin and reads it. If it `spies`, it first measures a key's match into the coin."""
    builder = ftcompile.Builder()
    qubits = builder.register("q", 16)
    (coin,) = builder.register("coin", 1, zero=True)
    builder.h(coin)
    if spies:
        builder.measure(coin)
    seen = []

    def look(match):
        if spies:
            seen.append(builder.measure(match))

    rare.mark(builder, qubits, 0x35C6, look)
    if spies:
        with builder.when(*seen):
            builder.x(coin)
    builder.measure(coin)
    return builder.finish()


def test_a_random_record_excuses_no_measurement_that_is_xored_onto_it():
    assert_covered(tossing(spies=True), effort=0)
    layout = rare.passed_off(tossing(spies=True), tossing(spies=False))
    assert "replay" in faults(replace(layout, records=layout.records[-1:]))


def test_functions_that_outgrow_their_limit_are_reported_as_sampled(monkeypatch):
    monkeypatch.setattr(stores, "MAX_WORK", 50)
    monkeypatch.setattr(coverage, "_by_proof", lambda *arguments: None)
    report = ftcompile.verify("gidney:n=6", effort=0)
    assert report
    assert (report.inputs, report.as_dict()["inputs"]) == ("sampled", "sampled")
    assert "\ninputs: sampled (" in str(report)


def test_a_few_measured_inputs_are_each_tried():
    assert_covered(Path(__file__).parents[2] / "examples" / "grover.qasm", effort=0)


def test_a_gate_that_waits_for_a_measured_input_is_not_claimed():
    builder = ftcompile.Builder()
    qubits = builder.register("q", 12)
    with builder.when(*map(builder.measure, qubits[:10])):
        builder.t(qubits[11])
    report = ftcompile.verify(builder.finish(), effort=0)
    assert report
    assert report.inputs == "sampled"


@pytest.mark.parametrize(
    "spec",
    [
        "gidney:n=3,carry_in=true,carry_out=true,controlled=true",
        "gidney:n=3,carry_in=true,carry_out=true,subtract=true",
        "gidney:n=4,a_bits=2,signed=true",
        "gidney:n=4,constant=11,out_of_place=true,carry_out=true",
        "less-than:n=3",
        "mod-add:n=3,modulus=5,controlled=true",
        "mod-add:n=4,modulus=13,constant=6,subtract=true",
        "mod-mul:n=4,modulus=13,constant=7,controlled=true",
        "lookup:address=3,n=4",
        "lookup-add:address=2,n=5,pieces=2,subtract=true",
    ],
)
def test_the_schoolbook_agrees_with_pythons_integers(spec):
    circuit = ftcompile.load(spec)
    qubits = input_qubits(circuit)
    registers = [register for register in circuit.registers if register.role == "input"]
    for ones in every_input(circuit):
        # A store with one case holds one input, next to the input 0.
        tables = TruthTables({qubit: 2 * (qubit in ones) for qubit in qubits}, 2, math.inf)
        bits = InputBits(tables, {})
        before = {r.name: [bits.of_input(qubit) for qubit in r.indices] for r in registers}
        numbers = {r.name: sum(1 << q - r.start for q in ones & {*r.indices}) for r in registers}
        expected = expected_registers(circuit.promise, numbers)
        for name, number in expected_bits(circuit.promise, before, bits).items():
            digits = [(bit & ONE != 0) ^ (bits.function(bit) != FALSE) for bit in number]
            assert sum(digit << place for place, digit in enumerate(digits)) == expected[name]


def test_a_lowered_bound_does_not_hide_a_wrong_modulus():
    right, wrong = (ftcompile.load(f"mod-add:n=4,modulus={modulus}") for modulus in (13, 11))
    narrowed = (("a", "1"), ("b", "1"))
    claimed = replace(wrong, arithmetic=right.arithmetic, below=narrowed)
    assert "arithmetic" in faults(ftcompile.compile(claimed, effort=0))
    report = ftcompile.verify(replace(right, below=narrowed), effort=0)
    assert report
    assert "assumes: a < 13, b < 13" in str(report)


def test_what_a_file_states_is_printed():
    layout = ftcompile.compile("gidney:n=2", effort=0, reaction_steps=2, cultivation_steps=5)
    circuit = replace(layout.circuit, below=(("a", "0x3"),), addition=None, rotation_error=1e-3)
    report = ftcompile.verify(replace(layout, circuit=circuit), trials=2)
    stated = {each["name"]: each["detail"] for each in report.as_dict()["assumptions"]}
    assert "a < 3" in stated["below"]
    assert "2 steps" in stated["reaction_steps"]
    assert "5 steps" in stated["cultivation_steps"]
    assert "0.001" in stated["rotation_error"]
    assert all(f"({name})" in str(report) for name in stated)


@pytest.mark.parametrize("options", [{"zero": "a[1]"}, {"repeat": 3}])
def test_a_layout_saved_with_zeros_or_repeats_is_still_compared_with_integers(options, tmp_path):
    adder = ftcompile.load("gidney:n=3")
    for circuit in (adder, append(adder, gates=[Gate("x", (4,))])):
        ftcompile.export(ftcompile.compile(circuit, effort=0, **options), tmp_path / "a", "json")
        report = ftcompile.verify(tmp_path / "a")
        assert report.checks[-1].name == "addition"
        assert bool(report) == (circuit is adder)


def test_approximated_rotations_leave_a_layout_with_zeros_decided():
    circuit = replace(ftcompile.load("gidney:n=2"), rotation_error=1e-3)
    assert ftcompile.verify(ftcompile.compile(circuit, effort=0, zero="a"))


def test_copies_that_differ_do_not_inherit_the_promise():
    twice = ftcompile.compile("gidney:n=3", effort=0, repeat=2).circuit
    gates = (*twice.gates[:-1], Gate("x", (0,)))
    assert "copy 1" in faults(ftcompile.compile(replace(twice, gates=gates), effort=0))["addition"]
