"""The proof that pairs Toffolis as wholes, against state vectors and layouts made to fool it."""

import math
from collections import Counter
from random import Random

import numpy as np
import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.checks import computation
from ftcompile.checks.replay.trials import Method, Trials
from ftcompile.checks.symbolic import product_proof
from ftcompile.checks.symbolic.operators import trace_circuit
from ftcompile.checks.symbolic.overlaps import overlap
from ftcompile.checks.symbolic.paths import PathSum
from ftcompile.checks.symbolic.products import ProductSum
from ftcompile.checks.symbolic.promises import Promises
from ftcompile.checks.symbolic.trials import replay_symbolically
from ftcompile.checks.symbolic.ways import PERIOD
from ftcompile.checks.work import TooEntangledError
from ftcompile.circuits.circuit import Circuit, Condition, Gate, Register
from ftcompile.layout.model import Merge, Operand, Patch, Readout, Signal
from tests.checks import rotated
from tests.checks.rotated import IF_SET, is_wrong, laid_out, mixed, passes
from tests.checks.samples import append, edit, random_circuit

BITS = (Register("c", 0, 2),)
RESET = Gate("reset", (4,))
GUESSED = (30, 11, 13, 32)
"""Seeds of `mixed` whose layouts have a readout that must be guessed."""


def of_gates(*gates):
    return Circuit("ands", rotated.REGISTERS, gates, BITS)


def cleared_by_other_ands(ancilla=4):
    return [
        *rotated.triple_and("and", 0, 1, 2, ancilla),
        *rotated.triple_and("ccx", 1, 2, 0, ancilla),
    ]


@pytest.mark.parametrize("seed", range(20))
def test_no_rewriting_of_products_changes_the_operator(seed):
    random = Random(seed)
    gates = []
    for _ in range(3):
        # These make the controls of the next Toffoli a twin's, equal, opposite or constant.
        gates += random_circuit(random, 2, 3, names=["x", "cx"], conditions=False).gates
        gates += [Gate("ccx", (0, 1, 2)), Gate("h", (2,))]
    second = Register("second", 1, 1, "garbage" if seed % 2 else "input")
    source = Circuit("twins", (Register("first", 0, 1), second, Register("q", 2, 1)), tuple(gates))
    plain = trace_circuit(source, [], PathSum())
    paths = ProductSum()
    rewritten = trace_circuit(source, [], paths)
    paths.drop_needless_products()
    for gate in list(paths.products):
        paths.cancel_terms(gate, paths.parity(random.choice(rewritten.legs)))
        paths.add_null_phases(gate, random.sample(range(3), 2))
        paths.spell_out(gate)
    whole = overlap(plain, plain, math.inf).size
    assert overlap(plain, rewritten, math.inf).size == pytest.approx(whole)
    assert overlap(rewritten, rewritten, math.inf).size == pytest.approx(whole)


@pytest.mark.parametrize("seed", GUESSED)
def test_a_readout_that_other_ands_force_is_guessed(seed, monkeypatch):
    layout = laid_out(mixed(seed), seed)
    assert passes(layout, trials=PERIOD)
    monkeypatch.setattr(product_proof.GuessingTracer, "_guess", lambda *_: None)
    assert not passes(layout, trials=PERIOD)


@pytest.mark.parametrize(
    ("seed", "each"),
    [(GUESSED[0], 1), *(pytest.param(seed, 4, marks=pytest.mark.slow) for seed in GUESSED)],
)
def test_no_wrong_mutant_passes(seed, each):
    random = Random(seed)
    passed = Counter()
    for kind, builds in rotated.mutants(laid_out(mixed(seed), seed), seed).items():
        for build in random.sample(builds, min(each, len(builds))):
            mutant = build()
            verdict = passes(mutant, seed)
            assert not (verdict and is_wrong(mutant)), kind
            passed[verdict] += 1
    assert passed[False] > 5 * each


def test_a_guess_cannot_stand_for_a_result_that_is_open():
    """A copy of the And is read first. Its guess would settle the record, and hide the other."""
    layout = laid_out(of_gates(Gate("and", (0, 1, 4)), Gate("measure", (4,), 0), RESET), 0)
    assert passes(layout, trials=PERIOD)
    *before, reading = layout.operations
    copy = len(layout.patches)
    operands = Operand(reading.patch, reading.basis, "n"), Operand(copy, "z", "n")
    copying = Merge(0, operands, (), 1000), Readout(1, copy, "z", 1001, gate=0)
    layout = append(layout, patches=[Patch((0, 0), 0, 1, "x", "ns")])
    assert not passes(replace(layout, operations=(*before, *copying, reading)), trials=PERIOD)


def test_a_fault_on_the_only_records_that_occur_is_seen():
    """Sixteen resets always read 0, which coins would hardly ever give."""
    gates = []
    for _ in range(16):
        gates += [
            *cleared_by_other_ands(),
            RESET,
            *(Gate("h", (q,)) for q in range(3)),
        ]
    layout = laid_out(of_gates(*gates), 1)
    assert passes(layout, trials=2)
    zeros = [Signal(10**6 + k, "xnor", (bit,)) for k, bit in enumerate(layout.records)]
    all_zero = Signal(2 * 10**6, "and", tuple(zero.bit for zero in zeros))
    layout = append(layout, signals=[*zeros, all_zero])
    assert layout.outputs[3].x is None
    wrong = edit(layout, "outputs", 3, x=all_zero.bit)
    assert is_wrong(wrong)
    assert not passes(wrong, trials=2)


def relay(links):
    """Qubit 3 is copied along a chain of CNOTs, each if a result is 0, as it always is."""
    gates = [Gate("cx", (3, 7))]
    for link in range(links):
        old, new = (8, 7) if link % 2 else (7, 8)
        gates += [*cleared_by_other_ands(), Gate("measure", (4,), 0), RESET]
        gates += [Gate("h", (qubit,)) for qubit in range(3)]
        gates.append(Gate("cx", (old, new), condition=Condition((0,), (0,))))
        gates += [Gate("h", (old,)), Gate("measure", (old,), 1), Gate("reset", (old,))]
    registers = (*rotated.REGISTERS, Register("relay", 7, 2, "garbage"))
    return Circuit("relay", registers, tuple(gates), BITS)


def test_a_fault_that_needs_the_only_ways_that_occur_is_seen():
    """The Z does nothing unless all eight CNOTs run, which coins would seldom have them do."""
    layout = laid_out(relay(8), 1)
    assert passes(layout, trials=1)
    wrong = replace(layout, circuit=append(layout.circuit, gates=[Gate("z", (7,))]))
    assert is_wrong(wrong, 64)
    assert not passes(wrong, trials=1)


def test_a_cz_that_only_the_circuit_has_is_seen_in_the_lanes_that_run_it():
    gates = Gate("and", (0, 1, 4)), Gate("h", (4,)), Gate("measure", (4,), 0), RESET
    layout = laid_out(of_gates(*gates), 0)
    assert passes(layout, trials=PERIOD)
    fixed_up = of_gates(*gates, Gate("cz", (0, 1), condition=IF_SET))
    assert not passes(replace(layout, circuit=fixed_up), trials=PERIOD)


def measured_away_by_other_ands():
    """(xy)z is set, and measured away as (yz)x. So no And has the controls of its CZ."""
    return [
        *rotated.triple_and("and", 0, 1, 2, 4),
        Gate("cx", (4, 3)),
        Gate("and", (1, 2, rotated.SCRATCH)),
        Gate("h", (4,)),
        Gate("measure", (4,), 0),
        Gate("cz", (rotated.SCRATCH, 0), condition=IF_SET),
        RESET,
        Gate("unand", (1, 2, rotated.SCRATCH)),
    ]


def test_ands_that_wait_behind_a_cz_of_some_lanes_are_paired():
    """A result steers the CNOT, so classical branches run, in which each CZ is a product."""
    hadamards = [Gate("h", (qubit,)) for qubit in range(3)]
    gates = [*cleared_by_other_ands(), Gate("measure", (4,), 0), RESET, *hadamards]
    gates.append(Gate("cx", (3, 0), condition=IF_SET))
    for _ in range(3):
        gates += [*measured_away_by_other_ands(), *hadamards]
    layout = laid_out(of_gates(*gates), 0)
    assert not is_wrong(layout, 64)
    assert passes(layout, trials=PERIOD)
    czs = [index for index, gate in enumerate(gates) if gate.name == "cz"]
    other_cz = edit(layout.circuit, "gates", czs[1], qubits=(rotated.SCRATCH, 3))
    wrong = replace(layout, circuit=other_cz)
    assert is_wrong(wrong, 64)
    assert not passes(wrong, trials=PERIOD)


def test_a_broken_promise_is_not_trusted():
    gates = Gate("and", (0, 1, 4)), Gate("h", (0,)), Gate("unand", (0, 1, 4))
    layout = laid_out(of_gates(*gates), 0)
    assert is_wrong(layout)
    assert not passes(layout)


@pytest.mark.parametrize(
    ("gate", "suits"),
    [
        (Gate("x", (0,), condition=Condition((0, 1), (1, 1), xor=True)), True),
        (Gate("x", (0,), condition=Condition((0, 1), (1, 1))), False),
        (Gate("measure", (0,), 1, IF_SET), False),
    ],
)
def test_a_gate_that_coins_would_seldom_run_is_declined(gate, suits):
    assert product_proof.suits_products(of_gates(Gate("ccx", (0, 1, 2)), gate)) == suits


def test_all_inputs_are_claimed_only_with_no_records_and_proved_promises(monkeypatch):
    def covers_all(*more):
        layout = laid_out(of_gates(*cleared_by_other_ands(), *more), 2)
        random = np.random.default_rng(0)
        found = replay_symbolically(layout, 2, random, hurry=True, by_products=True)
        assert found.trials == 2
        return found.covers_all

    assert covers_all()
    assert not covers_all(Gate("measure", (3,), 0))
    monkeypatch.setattr(product_proof, "try_promises", lambda *_: Promises.KEPT_ON_SAMPLES)
    assert not covers_all()


def test_verify_tries_it_last_and_says_so(monkeypatch):
    layout = laid_out(mixed(GUESSED[0]), GUESSED[0])
    assert list(computation._methods(layout))[-1] == Method("products")
    monkeypatch.setattr(computation, "_methods", lambda layout: [Method("products")])
    report = ftcompile.verify(layout, trials=2)
    assert report
    assert "paired as a whole" in report.checks[-1].detail
    bare = tuple(replace(output, x=None, z=None) for output in layout.outputs)
    assert not ftcompile.verify(replace(layout, outputs=bare))


def test_it_is_not_tried_after_enough_trials_with_amplitudes(monkeypatch):
    """It would get only the trials that are left, and could claim all inputs on one branch."""
    layout = laid_out(of_gates(*cleared_by_other_ands()), 0)
    batches = iter(range(3))

    def run_out(*_):
        if next(batches, None) is None:
            raise TooEntangledError(0)
        return 0

    run = computation._Run(Trials(layout, np.random.default_rng(0)), 25, False, None)
    monkeypatch.setattr(Trials, "with_amplitudes", run_out)
    assert not run.attempt(Method("branches", batch=8))
    assert run.attempt(Method("products"))
    assert "paired" not in run._summary()


@pytest.mark.slow
def test_it_passes_hamming_weight_phasing():
    """The rules on T phases leave it undecided."""
    pytest.importorskip("pygridsynth")
    layout = ftcompile.compile(rotated.ising(3), effort=0)
    assert replay_symbolically(layout, 1, np.random.default_rng(0), hurry=True).doubt
    assert passes(layout)
