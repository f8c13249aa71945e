"""`verify` on real compiled layouts: right ones pass, and damaged ones fail the right check."""

from functools import cache
from itertools import permutations
from random import Random

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.checks import computation, coverage
from ftcompile.checks.replay.trials import Method
from ftcompile.checks.symbolic import trials
from ftcompile.checks.work import Allowance
from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.compiler.options import CompileOptions
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout, Merge, Output, Patch, Readout, Signal
from ftcompile.layout.supply import Supply
from tests.checks import mutations
from tests.checks.samples import append, cnot_then_t, edit, random_circuit

CLIFFORD = ["x", "y", "z", "h", "s", "sdg", "cx", "cz", "swap", "measure", "reset"]


@cache
def compiled(source):
    return ftcompile.compile(source, CompileOptions(effort=0))


def circuit(qubits, *gates):
    gates = tuple(Gate(name, tuple(operands)) for name, *operands in gates)
    return Circuit("test", (Register("q", 0, qubits),), gates)


def layers(qubits, *names):
    """Layers of one-qubit gates, and of two-qubit gates along a line."""
    sizes = [(name, len(name) if name.startswith("c") else 1) for name in names]
    gates = [(name, *range(q, q + n)) for name, n in sizes for q in range(qubits - n + 1)]
    return circuit(qubits, *gates)


def failures(layout, **options):
    return {check.name: check.detail for check in ftcompile.verify(layout, **options).failures}


def assert_verified(source, options=None):
    report = ftcompile.verify(source, options)
    assert report, str(report)
    return report


def with_gates(layout, *gates):
    return replace(layout, circuit=replace(layout.circuit, gates=gates))


@pytest.mark.parametrize(
    "spec",
    [
        "gidney:n=1",
        "gidney:n=3",
        "gidney:n=40",
        "higher-radix:n=13,r=3",
        "higher-radix:n=6,r=2,out_of_place=true,carry_in=true,carry_out=true",
        "gidney:n=6,subtract=true,controlled=true,carry_in=true,carry_out=true",
        "gidney:n=12,constant=2741",
    ],
)
def test_compiled_adders_pass(spec):
    assert [check.name for check in assert_verified(compiled(spec)).checks][-1] == "addition"


def test_declared_garbage_is_allowed_and_named():
    layout = compiled("published:n=9,r=3")
    (garbage,) = layout.circuit.garbage
    assert f"garbage register {garbage.name}" in assert_verified(layout).checks[-1].detail
    registers = [
        replace(r, role="ancilla") if r == garbage else r for r in layout.circuit.registers
    ]
    found = failures(replace(layout, circuit=replace(layout.circuit, registers=tuple(registers))))
    assert "should end as 0" in found["addition"]
    assert "does not end in 0" in found["replay"]


@pytest.mark.parametrize("mutation", mutations.MUTATIONS)
@pytest.mark.parametrize("spec", ["gidney:n=6", "higher-radix:n=6,r=2"])
def test_a_damaged_adder_fails_the_replay_and_the_addition(spec, mutation):
    mutants = Random(0).sample(list(mutation(compiled(spec))), 5)
    found = [failures(mutant()).keys() for mutant in mutants]
    assert all(names in ({"replay", "addition"}, set()) for names in found)
    # A few changes do no harm, such as a Z correction to an ancilla that is 0.
    assert sum(map(bool, found)) >= 4


@pytest.mark.parametrize("mutation", mutations.MUTATIONS)
def test_every_mutant_of_the_sample_fails(mutation):
    found = [failures(mutant()).keys() for mutant in mutation(cnot_then_t())]
    assert found
    assert all(names == {"replay"} for names in found)


def routed_merges(layout):
    return [(i, op) for i, op in enumerate(layout.operations) if isinstance(op, Merge) and op.route]


def test_overlapping_routes_fail():
    layout = compiled("higher-radix:n=6,r=2")
    pairs = permutations(routed_merges(layout), 2)
    (index, merge), (_, other) = next(pair for pair in pairs if pair[0][1].step == pair[1][1].step)
    broken = edit(layout, "operations", index, route=merge.route + other.route)
    assert "overlap" in failures(broken)["tiles"]


def test_a_wrong_side_fails():
    layout = compiled("higher-radix:n=6,r=2")
    index = routed_merges(layout)[0][1].operands[0].patch
    turned = "ew" if layout.patches[index].z_sides == "ns" else "ns"
    assert failures(edit(layout, "patches", index, z_sides=turned)).keys() == {"sides"}


def test_an_early_conditional_fails():
    hasty = ftcompile.compile("gidney:n=4", CompileOptions(reaction_steps=0, effort=0))
    assert not failures(hasty)
    assert failures(replace(hasty, reaction_steps=1)).keys() == {"reaction"}


def test_an_unripe_magic_state_fails():
    options = CompileOptions(supply=Supply(cultivation_steps=1), effort=0)
    hasty = ftcompile.compile("gidney:n=4", options)
    assert not failures(hasty)
    assert "unripe" in failures(replace(hasty, supply=Supply(cultivation_steps=20)))["supply"]


def test_a_missing_transversal_h_fails():
    layout = compiled(circuit(3, ("cx", 0, 1), ("cx", 1, 2), ("cz", 2, 0), ("cx", 2, 1), ("t", 1)))
    plain = [replace(patch, hadamards=(), flipped=False) for patch in layout.patches]
    assert failures(replace(layout, patches=tuple(plain))).keys() == {"boundaries"}


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ([("x", 9)], "b[3] should end as"),
        ([("z", 9)], "relative phases"),
        ([("h", 2)], "a[2] ends in a superposition"),
    ],
)
def test_a_faithful_layout_of_a_wrong_adder_fails_only_the_addition(extra, words):
    adder = ftcompile.load("gidney:n=6")
    gates = (*adder.gates, *(Gate(name, (qubit,)) for name, qubit in extra))
    found = failures(compiled(replace(adder, gates=gates)))
    assert found.keys() == {"addition"}
    assert words in found["addition"]


def test_a_phase_on_one_full_length_carry_is_seen():
    """The wrong phase needs 40 bits in a row to propagate, which uniform inputs never give."""
    adder = ftcompile.load("gidney:n=40")
    a, b = (next(r.indices for r in adder.registers if r.name == name) for name in "ab")
    chain = [b[0], *range(adder.qubits, adder.qubits + 39)]
    there = [Gate("cx", pair) for pair in zip(a, b, strict=True)]
    there += [Gate("and", (chain[i], b[i + 1], chain[i + 1])) for i in range(39)]
    back = [replace(g, name="unand") if g.name == "and" else g for g in reversed(there)]
    wrong = replace(
        adder,
        registers=(*adder.registers, Register("chain", adder.qubits, 39, "ancilla")),
        gates=(*there, Gate("z", (chain[-1],)), *back, *adder.gates),
    )
    assert "relative phases" in failures(compiled(wrong))["addition"]


@pytest.mark.parametrize(("name", "words"), [("and", "start in 0"), ("unand", "not the AND")])
def test_a_circuit_that_breaks_the_promise_of_an_and_fails(name, words):
    layout = with_gates(compiled(circuit(3, ("ccx", 0, 1, 2))), Gate(name, (0, 1, 2)))
    assert words in failures(layout)["replay"]


def coin(state):
    """The circuit measures |+⟩; the layout reads a patch in `state`, and leaves that result."""
    gates = (Gate("h", (0,)), Gate("measure", (0,), 0))
    return Layout(
        Circuit("coin", (Register("q", 0, 1, "output"),), gates, (Register("c", 0, 1),)),
        Floorplan("one", ("M",)),
        Supply("border"),
        reaction_steps=1,
        steps=1,
        patches=(Patch((0, 0), 0, 1, state, "ns"),),
        operations=(Readout(1, 0, "z", 0),),
        signals=(),
        outputs=(Output(x=0),),
        records=(0,),
    )


def test_results_must_come_with_the_right_probabilities():
    assert not any(failures(coin("x"), seed=seed) for seed in range(20))
    assert "probabilities" in failures(coin("z"))["replay"]
    assert "probabilities" in failures(coin("ht"), trials=256)["replay"]


def test_an_impossible_record_fails():
    layout = with_gates(coin("x"), Gate("measure", (0,), 0))
    assert "gate 0 (measure q[0])" in failures(layout)["replay"]


def test_a_record_that_belies_the_state_fails():
    layout = replace(append(coin("x"), signals=[Signal(1, "xnor", (0,))]), records=(1,))
    assert "q[0] ends with the wrong value" in failures(layout)["replay"]


def test_a_layout_that_measures_what_the_circuit_does_not_fails():
    """Every basis input survives this, so only a superposition can tell."""
    patches = (Patch((0, 0), 0, 1, "input", "ns", qubit=0),)
    layout = replace(coin("x"), circuit=circuit(1), patches=patches, records=())
    assert "fidelity" in failures(layout)["replay"]


def test_a_wide_clifford_circuit_is_replayed_in_stim():
    layout = compiled(layers(16, "h", "cz", "s", "h", "cx", "h", "cz"))
    assert "stim" in assert_verified(layout).checks[-1].detail
    for mutation in (mutations.dropped_merge, mutations.missing_correction):
        assert failures(next(mutation(layout))()).keys() == {"replay"}


@pytest.mark.parametrize("seed", range(6))
def test_stim_agrees_on_random_clifford_circuits(seed, monkeypatch):
    monkeypatch.setattr(computation, "_methods", lambda layout: [Method("stabilizer")])
    monkeypatch.setattr(coverage, "FULL_STATE_QUBITS", 0)
    layout = compiled(random_circuit(Random(seed), 3, 15, names=CLIFFORD))
    assert not failures(layout, trials=16)
    assert failures(with_gates(layout, *layout.circuit.gates, Gate("h", (0,))), trials=16)


@pytest.mark.parametrize(
    "names", [("h", "t", "h", "t"), pytest.param(("h", "ccx", "h"), marks=pytest.mark.slow)]
)
def test_wide_layers_of_h_are_replayed_when_some_inputs_stay_simple(names):
    layout = compiled(layers(26, *names))
    assert assert_verified(layout).trials == 64
    assert failures(next(mutations.dropped_merge(layout))()).keys() == {"replay"}


def test_a_replay_that_would_not_fit_is_reported_as_not_run(monkeypatch):
    monkeypatch.setattr(computation, "_WORK_TO_GIVE_UP", Allowance(2_000_000, 0))
    monkeypatch.setattr(trials, "WORK_TO_GIVE_UP", Allowance(200_000, 0))
    report = ftcompile.verify(compiled(layers(40, *("h", "t", "cz") * 3)))
    assert (bool(report), report.ok, report.complete, report.trials) == (False, True, False, 0)
    assert [check.name for check in report.not_run] == ["replay"]
    assert "only the rules of the grid were checked" in str(report)


@pytest.mark.parametrize("source", ["gidney:n=2", circuit(2, ("cx", 0, 1), ("t", 1))])
def test_one_slow_trial_is_no_pass(source, monkeypatch):
    """It would miss a lost correction half the time."""
    monkeypatch.setattr(computation, "_methods", lambda layout: [Method("branches", 1, 2)])
    monkeypatch.setattr(coverage, "FULL_STATE_QUBITS", 0)
    monkeypatch.setattr(computation, "_WORK_TO_STOP_REPEATING", Allowance(1, 0))
    report = ftcompile.verify(compiled(source))
    assert report.verdict == "undecided"
    assert report.checks[-1].name == "order"
    assert ftcompile.verify(compiled(source), trials=2)


def test_slow_trials_are_cut_short_unless_their_number_is_given(monkeypatch):
    monkeypatch.setattr(computation, "_WORK_TO_STOP_REPEATING", Allowance(1, 0))
    monkeypatch.setattr(trials, "WORK_TO_STOP_REPEATING", Allowance(1, 0))
    layout = compiled(layers(13, *("h", "t", "cz") * 2))
    assert "by only 8 of the usual 64 trials" in str(assert_verified(layout))
    assert ftcompile.verify(layout, trials=5).trials >= 5


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(s, marks=pytest.mark.slow) for s in range(12, 120))]
)
def test_random_circuits_compile_to_verified_layouts(seed):
    random = Random(seed)
    kind = ("cultivation", "factory", "border")[seed % 3]
    options = CompileOptions(
        floorplan=("sparse", "paired", "compact", "linear")[seed % 4],
        supply=Supply(kind, random.randint(1, 4), random.randint(1, 4), random.randint(1, 2)),
        reaction_steps=random.randrange(3),
        effort=0,
    )
    assert_verified(random_circuit(random, random.randint(1, 5), random.randint(0, 25)), options)


@pytest.mark.slow
def test_small_benchmark_files_verify(shared):
    paths = [path for path in shared.glob("circuits/*/*.qasm") if path.stat().st_size < 15_000]
    assert len(paths) > 10
    for path in sorted(paths):
        if path.name != "qft_n4.qasm":
            assert_verified(path, CompileOptions(effort=0))
