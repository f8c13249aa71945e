"""The replay with no amplitudes, against Qiskit and against the replay with them."""

import math
from collections import Counter
from random import Random

import numpy as np
import pytest
from msgspec.structs import replace
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import ftcompile
from ftcompile.checks import computation
from ftcompile.checks.replay.trials import Method
from ftcompile.checks.symbolic import trials
from ftcompile.checks.symbolic.operators import trace_circuit
from ftcompile.checks.symbolic.overlaps import join, overlap
from ftcompile.checks.symbolic.paths import PathSum
from ftcompile.checks.symbolic.promises import Promises, try_promises
from ftcompile.checks.symbolic.residues import PRIME, squared_residue
from ftcompile.checks.symbolic.ways import PERIOD, Ways
from ftcompile.checks.work import Allowance
from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.layout.model import Merge, Operand
from tests.checks import mutations, rare
from tests.checks.samples import append, closed_ccz, edit, entangled, random_circuit, scrambled
from tests.checks.test_replay import circuit, coin, with_gates
from tests.layout.copies import in_a_row

UNITARY = ["x", "y", "z", "h", "s", "sdg", "t", "tdg", "cx", "cz", "swap", "ccx"]
MAGIC = ["cultivation", "ccz"]


def symbolic(layout, count=24, seed=0):
    found = trials.replay_symbolically(layout, count, np.random.default_rng(seed), hurry=True)
    return "fail" if found.fault else "undecided" if found.doubt else "pass"


def matrix(source):
    program = QuantumCircuit(source.qubits)
    for gate in source.gates:
        getattr(program, gate.name)(*gate.qubits)
    return Operator(program).data


def test_overlaps_are_qiskits():
    sizes = []
    for seed in range(60):
        random = Random(seed)
        drawn = [random_circuit(random, 3, 9, names=UNITARY, conditions=False) for _ in range(2)]
        first, second = (replace(each, registers=each.registers[:1]) for each in drawn)
        size = overlap(*(trace_circuit(c, [], PathSum()) for c in (first, second)), math.inf).size
        sizes.append(abs(np.vdot(matrix(first), matrix(second))) ** 2)
        assert 2**size == pytest.approx(sizes[-1], abs=1e-9)
    assert len(set(np.round(sizes, 6))) > 10


def test_residues_of_overlaps_are_qiskits():
    """With only H and Toffolis, a squared overlap is a whole number over a power of two."""
    seen = set()
    for seed in range(12):
        random = Random(seed)
        names = ["h", "ccx", "cx", "s"]
        drawn = [random_circuit(random, 3, 9, names=names, conditions=False) for _ in range(2)]
        first, second = (replace(each, registers=each.registers[:1]) for each in drawn)
        paths = PathSum()
        join(paths, *(trace_circuit(each, [], PathSum()) for each in (first, second)))
        paths.settle()
        scaled = round(abs(np.vdot(matrix(first), matrix(second))) ** 2 * 2**18)
        assert squared_residue(paths) * 2**18 % PRIME == scaled
        seen.add(scaled)
    assert len(seen) > 4


@pytest.mark.slow
def test_a_wrong_key_that_is_hidden_between_layers_of_h_fails():
    """No basis input shows it, and the two operators overlap to within 3e-7."""
    right, wrong = (rare.oracle(24, key, before="th") for key in (0x9A35C6, 0x9A3586))
    assert symbolic(ftcompile.compile(right, effort=0), 2) == "pass"
    assert symbolic(rare.passed_off(wrong, right)) == "fail"


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(s, marks=pytest.mark.slow) for s in range(8, 50))]
)
def test_it_agrees_with_the_amplitudes_on_small_layouts_and_their_mutants(seed):
    random = Random(seed)
    source = random_circuit(random, random.randint(2, 4), random.randint(8, 20))
    layout = ftcompile.compile(source, effort=0, magic=MAGIC[seed % 2])
    assert symbolic(layout) == "pass"
    places = [mutant for mutation in mutations.MUTATIONS for mutant in mutation(layout)]
    for mutant in (build() for build in random.sample(places, min(3, len(places)))):
        harmless = all(check.ok for check in computation.replay(mutant, trials=256).checks)
        assert symbolic(mutant, 64) in ("pass" if harmless else "fail", "undecided")


@pytest.mark.parametrize("magic", MAGIC)
@pytest.mark.parametrize("more", [(), ("ccx", "and"), ("ccx", "and", "measure", "reset")])
def test_entangled_circuits_verify(more, magic, monkeypatch):
    monkeypatch.setattr(computation, "_methods", lambda layout: [Method("symbolic")])
    layout = ftcompile.compile(entangled(30, 150, more), effort=0, magic=magic)
    report = ftcompile.verify(layout, trials=4, strict=True)
    assert report
    assert "sum over paths" in report.checks[-1].detail


def test_a_layout_too_entangled_for_amplitudes_is_told_from_its_mutants():
    layout = ftcompile.compile(entangled(26, 400), effort=0)
    assert "sum over paths" in ftcompile.verify(layout, trials=4).checks[-1].detail
    bare = tuple(replace(output, x=None, z=None) for output in layout.outputs)
    assert ftcompile.verify(replace(layout, outputs=bare)).verdict == "failed"
    places = [mutant for mutation in mutations.MUTATIONS for mutant in mutation(layout)]
    verdicts = Counter(symbolic(build()) for build in Random(0).sample(places, 12))
    assert verdicts == {"fail": 12}


@pytest.mark.parametrize("magic", MAGIC)
@pytest.mark.parametrize("spec", ["cuccaro:n=4", "higher-radix:n=6,r=2"])
def test_adders_between_entangling_layers_verify(spec, magic):
    layout = ftcompile.compile(scrambled(spec), effort=0, magic=magic)
    assert symbolic(layout, 4) == "pass"
    assert symbolic(next(mutations.flipped_condition(layout))(), 4) != "pass"


def test_magic_states_that_a_condition_wastes_do_not_count_as_bias():
    random = Random(53)
    source = random_circuit(random, random.randint(1, 6), random.randint(0, 60))
    assert symbolic(ftcompile.compile(source, effort=0), 8) == "pass"


@pytest.mark.parametrize(("extra", "failed"), [((), []), ((Gate("x", (5,)),), ["addition"])])
def test_an_adder_that_only_this_replay_fits_is_still_compared_with_integers(
    extra, failed, monkeypatch
):
    monkeypatch.setattr(computation, "_methods", lambda layout: [Method("symbolic")])
    adder = ftcompile.load("gidney:n=6")
    report = ftcompile.verify(replace(adder, gates=(*adder.gates, *extra)), effort=0, trials=2)
    assert report.complete
    assert [check.name for check in report.failures] == failed


def test_t_gates_that_are_measured_away_are_paired_after_the_circuit_was_simplified():
    """The CZ on qubits in 0 is dropped, so the layout is that of another form of the circuit."""
    word = "h q[0]; t q[0]; h q[0]; s q[0]; t q[0];" * 15
    source = f"qreg q[3]; cz q[1], q[2]; {word} h q[0]; reset q[0];"
    layout = ftcompile.compile(source, effort=0, zero="q")
    gates = layout.circuit.gates
    assert {gates[patch.gate].name for patch in layout.patches if patch.state == "t"} == {"t"}
    assert symbolic(layout, count=4) == "pass"


def test_closed_layouts_are_tried_from_every_frame():
    assert symbolic(closed_ccz()) == symbolic(in_a_row(closed_ccz(), 3)) == "pass"
    assert symbolic(edit(closed_ccz(), "outputs", 1, x=None)) == "fail"


def test_the_fewest_trials_that_pass_see_every_correction_of_a_toffoli(monkeypatch):
    """Some are needed in one setting of two conditions, and then for one outcome only."""
    monkeypatch.setattr(trials, "WORK_TO_STOP_REPEATING", Allowance(1, 0))
    layout = ftcompile.compile(circuit(3, ("ccx", 0, 1, 2)), effort=0, magic="ccz")
    assert trials.replay_symbolically(layout, 64, np.random.default_rng(0), hurry=True).trials == 8
    for seed, build in enumerate(mutations.missing_correction(layout)):
        if symbolic(build(), 64, seed) == "pass":
            assert all(check.ok for check in computation.replay(build()).checks)


def test_conditions_that_follow_each_other_take_every_setting_in_one_period():
    layout = ftcompile.compile(circuit(1, *[("t", 0), ("h", 0)] * 6), effort=0)
    bits = [op.condition for op in layout.operations if op.condition is not None]
    ways = Ways(layout, Random(0))
    drawn = [ways.draw() for _ in range(PERIOD)]
    for group in (bits[:3], bits[3:]):
        assert len({tuple(each[bit] for bit in group) for each in drawn}) == 8


def test_an_outcome_that_toffolis_force_does_not_hide_a_fault():
    """It doubles the chance of the branch, which is just what a stray S takes off the overlap."""
    source = ftcompile.load(circuit(5, ("ccx", 0, 1, 2), ("ccx", 0, 1, 3), ("h", 4)), zero=[2, 3])
    layout = ftcompile.compile(source, effort=0, magic="ccz")
    targets = tuple(Operand(o.patch, "x" if o.hadamard else "z", "n") for o in layout.outputs[2:4])
    layout = append(layout, operations=[Merge(0, targets, (), 1000)])
    assert all(check.ok for check in computation.replay(layout).checks)
    assert symbolic(with_gates(layout, *source.gates, Gate("s", (4,)))) == "fail"


def test_a_biased_coin_does_not_pass():
    assert [symbolic(coin(state)) for state in ("x", "z", "ht")] == ["pass", *["undecided"] * 2]


@pytest.mark.parametrize("name", ["and", "unand"])
def test_a_broken_promise_does_not_pass(name):
    layout = ftcompile.compile(circuit(3, ("ccx", 0, 1, 2)), effort=0)
    assert symbolic(with_gates(layout, Gate(name, (0, 1, 2)))) == "fail"


@pytest.mark.parametrize(
    ("between", "holds"),
    [([], True), ([("h", 2), ("cx", 3, 2)], True), ([("h", 0)], False), ([("swap", 1, 2)], False)],
)
def test_promises_are_tried_on_classical_bits(between, holds):
    gates = circuit(4, ("and", 0, 1, 3), *between, ("unand", 0, 1, 3)).gates
    registers = Register("q", 0, 3), Register("anc", 3, 1, "ancilla")
    found = try_promises(Circuit("pair", registers, gates), np.random.default_rng(0))
    assert found is (Promises.KEPT if holds else Promises.IN_DOUBT)


def test_a_promise_that_one_path_in_millions_breaks_is_not_trusted():
    random = np.random.default_rng(0)
    assert try_promises(rare.leaky(24, 0x9A35C6, dirty=False), random) is Promises.KEPT
    assert try_promises(rare.leaky(24, 0x9A35C6), random) is Promises.IN_DOUBT


def test_a_proof_for_drawn_records_does_not_claim_the_inputs_that_cannot_give_them():
    for measured in (False, True):
        layout = ftcompile.compile(rare.oracle(3, 5, measured=measured), effort=0)
        found = trials.replay_symbolically(layout, 2, np.random.default_rng(0), hurry=True)
        assert found.trials == 2
        assert found.covers_all != measured


@pytest.mark.slow
def test_an_undecided_layout_is_no_pass(monkeypatch):
    """Faults far apart leave the T phases between them in place."""
    monkeypatch.setattr(computation, "_WORK_TO_GIVE_UP", Allowance(0, 0))
    layout = ftcompile.compile(entangled(24, 700), effort=0)
    gates = list(layout.circuit.gates)
    for place in (600, 350, 100):
        gates[place:place] = [Gate("t", (qubit,)) for qubit in range(24)]
    report = ftcompile.verify(with_gates(layout, *gates), strict=True)
    assert (bool(report), report.ok, report.complete, report.trials) == (False, False, False, 0)
    assert "undecided" in report.not_run[0].reason
    assert "FAILED (strict: replay not run)" in str(report)
