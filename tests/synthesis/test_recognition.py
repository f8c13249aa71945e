"""Recovery against Qiskit: every variant must be the same channel as its source."""

import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Statevector

import ftcompile
from ftcompile.circuits.circuit import GATE_SIZES, Circuit, Condition, Gate, Register
from ftcompile.circuits.gadgets import AND, AND_ON_ONE, CSWAP, TOFFOLI, Gadget, measure_away
from ftcompile.circuits.validate import first_problem
from ftcompile.synthesis.recognition import variants

QISKIT_GATES = get_standard_gate_name_mapping()
BASIS = ["h", "x", "z", "s", "sdg", "t", "tdg", "cx"]
INVERSES = {"t": "tdg", "tdg": "t", "s": "sdg", "sdg": "s"}
SEEDS = st.integers(0, 2**32)


def from_qiskit(name):
    circuit = QuantumCircuit(3)
    getattr(circuit, name)(0, 1, 2)
    flat = transpile(circuit, basis_gates=BASIS, optimization_level=0)
    return Gadget(tuple((i.name, tuple(flat.find_bit(q).index for q in i.qubits)) for i in flat))


def inverse(gadget):
    return Gadget(tuple((INVERSES.get(name, name), wires) for name, wires in gadget.gates[::-1]))


RCCX = from_qiskit("rccx")
SEVEN_T = [*(TOFFOLI[method] for method in "123"), from_qiskit("ccx")]
SEVEN_T += [inverse(gadget) for gadget in SEVEN_T]
FOUR_T = [AND, RCCX, inverse(AND), inverse(RCCX)]


def circuit_of(gates, inputs, zeros=0, bits=0):
    registers = (Register("q", 0, inputs), Register("zero", inputs, zeros, "garbage"))
    return Circuit("test", registers, tuple(gates), (Register("c", 0, bits),))


def parse(text, inputs, zeros=0):
    return circuit_of(Gadget.parse(text).on(range(10)), inputs, zeros)


def names(circuit):
    return Counter(gate.name for gate in circuit.gates)


def same_qubits(circuit):
    """The first variant that adds no ancilla."""
    return next(v.circuit for v in variants(circuit) if v.circuit.qubits == circuit.qubits)


def holds(condition, bits):
    matches = [
        bits[bit] == value for bit, value in zip(condition.bits, condition.values, strict=True)
    ]
    return sum(matches) % 2 if condition.xor else all(matches)


def run(circuit, start, seed):
    """The outcomes and the last state. Each `and` and `unand` must find what it was promised."""
    state = Statevector(np.pad(start, (0, 2**circuit.qubits - len(start))))
    draw, bits, outcomes = random.Random(seed), Counter(), []
    for gate in circuit.gates:
        if gate.condition is not None and not holds(gate.condition, bits):
            continue
        wires = list(gate.qubits)
        if gate.name in ("measure", "reset"):
            chance = state.probabilities(wires)[1]
            bits[gate.bit] = outcome = int(draw.random() < chance)
            outcomes.append((outcome, pytest.approx(chance, abs=1e-9)))
            keep = np.zeros((2, 2))
            keep[outcome if gate.name == "measure" else 0, outcome] = 1
            state = state.evolve(keep, wires) / np.sqrt(chance if outcome else 1 - chance)
            continue
        assert gate.name != "and" or state.probabilities(wires[2:])[1] < 1e-9
        state = state.evolve(QISKIT_GATES.get(gate.name, QISKIT_GATES["ccx"]), wires)
        assert gate.name != "unand" or state.probabilities(wires[2:])[1] < 1e-9
    return outcomes, state.data


def assert_equal(source, variant, seed=0):
    numbers = np.random.default_rng(seed).normal(size=(2, 2 ** source.registers[0].size))
    start = (numbers[0] + 1j * numbers[1]) / np.linalg.norm(numbers)
    (expected_outcomes, expected), (outcomes, state) = (
        run(c, start, seed) for c in (source, variant)
    )
    assert [(outcome, chance.expected) for outcome, chance in outcomes] == expected_outcomes
    assert abs(np.vdot(expected, state[: len(expected)])) == pytest.approx(1)


def check(source, seed=0):
    found = variants(source)
    assert sum(variant.circuit is source for variant in found) == 1
    assert len({variant.circuit.gates for variant in found}) == len(found)
    records = [i for i, gate in enumerate(source.gates) if gate.name in ("measure", "reset")]
    for circuit, origin in found:
        assert first_problem(circuit) is None
        assert circuit.registers[: len(source.registers)] == source.registers
        steps = list(zip(circuit.gates, origin, strict=True))
        assert all(0 <= index < len(source.gates) for index in origin)
        kept = [step for step in steps if step[0].name in ("measure", "reset")]
        assert kept == [(source.gates[index], index) for index in records]
        if circuit is not source:
            assert_equal(source, circuit, seed)


def shuffled(gates, draw):
    """Another order of the same circuit: neighbours that share nothing change places."""
    gates = list(gates)
    for _ in range(20 * len(gates)):
        index = draw.randrange(max(len(gates) - 1, 1))
        pair = gates[index : index + 2]
        classical = sum(g.condition is not None or g.name in ("measure", "reset") for g in pair)
        if classical < 2 and set(pair[0].qubits).isdisjoint(pair[-1].qubits):
            gates[index : index + 2] = pair[::-1]
    return gates


def random_toffoli(draw):
    """The seven parities in any order, reached by a random walk of CNOTs that then walks back."""
    values, left, walk, gates = [1, 2, 4], set(range(1, 8)), [], []
    while left:
        for wire, value in enumerate(values):
            if value in left:
                left.remove(value)
                gates.append(("t" if value.bit_count() % 2 else "tdg", (wire,)))
        moves = [(c, t) for c in range(3) for t in range(3) if c != t]
        control, target = draw.choice(
            [m for m in moves if values[m[0]] ^ values[m[1]] in left] or moves
        )
        values[target] ^= values[control]
        walk.append(("cx", (control, target)))
        gates.append(walk[-1])
    return Gadget((("h", (2,)), *gates, *walk[::-1], ("h", (2,))))


def random_gate(draw, qubits):
    name = draw.choice([name for name in GATE_SIZES if "and" not in name] + ["cx"] * 4)
    condition = None
    if draw.random() < 0.15:
        bits = tuple(draw.sample(range(2), draw.randint(1, 2)))
        condition = Condition(bits, tuple(draw.randrange(2) for _ in bits), draw.random() < 0.5)
    wires = tuple(draw.sample(range(qubits), GATE_SIZES[name]))
    return Gate(name, wires, draw.randrange(2) if name == "measure" else None, condition)


def random_circuit(seed):
    """Spellings, their uncomputes and other gates, shuffled, and with a few gates then spoiled."""
    draw = random.Random(seed)
    qubits, zeros = draw.randint(3, 5), draw.randint(0, 2)
    gadgets = [*SEVEN_T, *FOUR_T * 2, *CSWAP.values(), random_toffoli(draw), AND_ON_ONE]
    gadgets += [Gadget.parse("ccx012"), Gadget.parse("x0 ccx012 x0"), from_qiskit("ccz")] * 2
    borrowed = draw.choice([0, 0, 0, 1, 4])
    gadgets += [TOFFOLI[method] for method in "45" if TOFFOLI[method].ancillas <= borrowed] * 6
    gates, undo = [], []
    for _ in range(draw.randint(1, 7)):
        kind = draw.random()
        if kind < 0.45:
            wires = [*draw.sample(range(qubits), 3), *range(qubits, qubits + borrowed)]
            gadget = draw.choice(gadgets)
            gates += gadget.on(wires)
            undo.append(draw.choice([inverse(gadget), draw.choice(gadgets)]).on(wires))
        elif kind < 0.7 and undo:
            gates += undo.pop()
        else:
            gates += [random_gate(draw, qubits) for _ in range(draw.randint(1, 4))]
    for _ in range(draw.choice([0, 0, 1, 3])):
        index = draw.randrange(len(gates))
        gates[index : index + draw.randrange(2)] = [random_gate(draw, qubits + borrowed)]
    return circuit_of(shuffled(gates, draw), qubits - zeros, zeros + borrowed, 2)


@settings(max_examples=80)
@given(SEEDS)
def test_every_variant_equals_its_source(seed):
    check(random_circuit(seed), seed)


def test_the_oracle_rejects_a_wrong_phase_and_a_broken_promise():
    for wrong in ("ccx012 t0", "and012"):
        with pytest.raises(AssertionError):
            assert_equal(parse("ccx012", 3), parse(wrong, 3))


@given(SEEDS)
def test_interleaved_spellings_give_their_toffolis(seed):
    draw = random.Random(seed)
    targets, gates = [], []
    for _ in range(8):
        wires = draw.sample(range(6), 3)
        targets.append(wires[2])
        flips = [Gate("x", (wire,)) for wire in wires[:2] if draw.random() < 0.3]
        gates += [*flips, *draw.choice([*SEVEN_T, random_toffoli(draw)]).on(wires), *flips]
        gates += [Gate("cx", (wires[2], 6)), Gate("cx", (7, wires[0]))]
    found = same_qubits(circuit_of(shuffled(gates, draw), 8))
    assert set(names(found)) <= {"ccx", "cx", "x"}
    assert sorted(gate.qubits[2] for gate in found.gates if gate.name == "ccx") == sorted(targets)


def test_a_spelling_with_an_ancilla_does_not_overtake_one_that_began_earlier():
    """Three CCZs share qubit 2. The one that opens first reaches it second, and flips it."""
    first = "cx01 tdg1 cx01 t0 t1", "cx12 x2 t2 cx02 tdg2 cx12 t2 cx02 tdg2"
    nested = "cx34 tdg4 cx34 t3 t4 cx42 tdg2 cx32 t2 cx42 tdg2 cx32 t2"
    last = "t5 t6 cx65", "t2 cx26 cx52 cx57 cx67 tdg5 tdg6 t2 tdg7 cx67 cx57 cx52 cx26 cx65"
    check(parse(" ".join([first[0], nested, last[0], first[1], last[1]]), 7, zeros=1))


@given(SEEDS)
def test_noise_in_a_spelling_is_cancelled(seed):
    draw = random.Random(seed)
    gates = draw.choice(SEVEN_T).on((0, 1, 2))
    for name in ("h", "cx", "x", "swap", "t", "cz"):
        wires = tuple(draw.sample(range(5), GATE_SIZES[name]))
        index = draw.randrange(len(gates) + 1)
        gates[index:index] = [Gate(name, wires), Gate(INVERSES.get(name, name), wires)]
    assert {"ccx": 1} in [names(variant.circuit) for variant in variants(circuit_of(gates, 5))]


@pytest.mark.parametrize("method", "45")
def test_a_spelling_with_ancillas_needs_them_in_0(method):
    gates = TOFFOLI[method].on(range(7))
    assert names(same_qubits(circuit_of(gates, 3, 4))) == {"ccx": 1}
    assert "ccx" not in names(same_qubits(circuit_of(gates, 7)))


@pytest.mark.parametrize("gadget", SEVEN_T[:4])
def test_a_near_miss_is_not_taken_for_a_toffoli(gadget):
    gates = gadget.on((0, 1, 2))
    for index, gate in enumerate(gates):
        changed = Gate(gate.name, gate.qubits, None, Condition((0,), (1,)))
        for instead in ([], [changed], [gate, Gate("h", (1,))]):
            miss = circuit_of(gates[:index] + instead + gates[index + 1 :], 3, bits=1)
            assert names(same_qubits(miss)) != {"ccx": 1}
            assert_equal(miss, same_qubits(miss))


def test_toffolis_whose_t_gates_qiskit_merged():
    circuit = QuantumCircuit(6)
    for wires in ((0, 1, 2), (0, 3, 4), (3, 1, 5), (0, 4, 2)):
        circuit.ccx(*wires)
    flat = transpile(circuit, basis_gates=BASIS, optimization_level=3, seed_transpiler=0)
    source = ftcompile.load(qasm2.dumps(flat))
    assert names(source)["t"] + names(source)["tdg"] < 28
    assert names(same_qubits(source)) == {"ccx": 4}


def test_a_ccz_becomes_a_toffoli_between_hadamards():
    assert names(same_qubits(circuit_of(from_qiskit("ccz").on((0, 1, 2)), 3))) == {"h": 2, "ccx": 1}


@pytest.mark.parametrize("gadget", [*FOUR_T, *SEVEN_T[:4]])
def test_a_product_onto_0_and_back_needs_no_t(gadget):
    use = [Gate("cx", (3, 2))]
    gates = [*gadget.on((0, 1, 3)), *use, *inverse(gadget).on((0, 1, 3))]
    source = circuit_of(gates, 3, 1)
    check(source)
    found = names(same_qubits(source))
    assert (found["and"], found["unand"], found["t"] + found["tdg"]) == (1, 1, 0)


def test_a_relative_phase_pair_on_data_borrows_an_ancilla():
    source = circuit_of([*RCCX.on((0, 1, 2)), Gate("cx", (2, 3)), *RCCX.on((0, 1, 2))], 4)
    check(source)
    first = variants(source)[0].circuit
    assert first.registers[-1] == Register("products", 4, 1, "ancilla")
    assert names(first)["and"] == names(first)["unand"] == 1
    assert names(same_qubits(source)) == names(source)


@pytest.mark.parametrize("clear", ["reset", "x"])
def test_a_measured_uncompute_stays_and_frees_its_qubit(clear):
    away = list(measure_away(2, 0, [(0, 1)]))
    if clear == "x":
        away[-1] = Gate("x", (2,), None, Condition((0,), (1,)))
    product = Gate("and", (0, 1, 2))
    source = circuit_of([*AND.on((0, 1, 2)), *away, *AND.on((0, 1, 2))], 2, 1, 1)
    assert same_qubits(source).gates == (product, *away, product)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("cx30 cz31 t3 ccx301", ""),
        ("x3 ccx301 cz32", "x3 cx01 z2"),
        ("cx03 ccx031", "cx03 cx01"),
        ("cx03 x3 ccx031", "cx03 x3"),
        ("x3 ccx013", "and013 x3"),
        ("ccx013 cx32 cx01 x1 ccx013 ccx024", "and013 cx32 cx01 x1 unand013 and024"),
        ("ccx013 cx20 ccx013", "and013 cx20 ccx013"),
        ("ccx013 h0 ccx013", "and013 h0 ccx013"),
        ("t0 cx01 x0 t0 h2 h2", "cx01 x0"),
    ],
)
def test_known_values_simplify_gates(source, expected):
    check(parse(source, 3, 2))
    assert same_qubits(parse(source, 3, 2)).gates == parse(expected, 3, 2).gates


@pytest.mark.parametrize("unmajority", ["ccx012 cx20 cx01", "x1 cx01 ccx012 x1 cx20 cx21"])
def test_both_of_cuccaros_uncomputes_pair_with_the_majority(unmajority):
    source = parse(f"cx21 cx20 ccx012 cx23 {unmajority}", 4)
    check(source)
    assert "ccx" not in names(variants(source)[0].circuit)


def test_a_carry_is_not_added_into_the_next():
    source = parse("and015 cx25 cx53 cx54 and346 cx56", 5, 2)
    check(source)
    expected = parse("and015 cx25 cx53 cx54 cx34 and346 cx34 cx36 cx56", 5, 2)
    assert variants(source)[0].circuit.gates == expected.gates


def test_a_run_of_conditions_becomes_their_xor():
    reads = [Gate("measure", (bit,), bit) for bit in range(3)]
    fixes = [Gate("cz", (3, 4), None, Condition((bit,), (bit % 2,))) for bit in range(3)]
    source = circuit_of(reads + fixes, 5, bits=3)
    check(source)
    assert same_qubits(source).gates[3:] == (
        Gate("cz", (3, 4), None, Condition((0, 1, 2), (0, 1, 0), xor=True)),
    )


def shape(circuit):
    """The gates in any order, with each measured uncompute as the CZ that it needs."""
    kinds = ("and", "ccx", "cx", "t", "tdg", "unand", "cz")
    return Counter(
        (
            "cz" if gate.name == "unand" else gate.name,
            frozenset(gate.qubits[:2]),
            gate.qubits[-1] if gate.name not in ("unand", "cz") else None,
        )
        for gate in circuit.gates
        if gate.name in kinds
    )


@pytest.mark.parametrize(
    "spec",
    [
        "gidney:n=8,controlled=true",
        "higher-radix:n=16,r=4",
        "higher-radix:n=9,r=3,sum=select,toffoli=4",
        "cuccaro:n=6,toffoli=5",
        "draper:n=8,logical_and=true",
        "vbe:n=5,subtract=true",
        "takahashi-ripple:n=6,toffoli=1",
    ],
)
def test_an_adder_read_back_has_the_gates_of_its_spec(spec):
    built = ftcompile.load(spec)
    found = shape(same_qubits(ftcompile.load(ftcompile.to_qasm(built))))
    assert found == shape(same_qubits(built))
    assert not any(name in ("t", "tdg") for name, *_ in found)


@pytest.mark.parametrize("name", ["adder_n28", "cuccaro_16", "draper_16", "multiplier_n45"])
def test_the_flat_benchmarks_give_their_toffolis(shared, name):
    flat, whole = (
        ftcompile.load(shared / "circuits" / kind / f"{name}.qasm")
        for kind in ("clifford_t", "toffoli")
    )
    assert shape(same_qubits(flat)) == shape(whole)


@pytest.mark.parametrize(
    "name", ["barenco-tof-10", "gf2e8-mult", "grover-5", "hwb6", "qcla-adder-10", "tof-10"]
)
def test_every_t_of_a_reversible_benchmark_is_in_a_toffoli(shared, name):
    source = ftcompile.load(shared / "benchmarks" / f"{name}.qasm")
    before, after = names(source), names(same_qubits(source))
    assert (7 * after["ccx"], after["t"] + after["tdg"]) == (before["t"] + before["tdg"], 0)


def test_qualtrans_adder_has_a_logical_and_for_each_carry(shared):
    source = ftcompile.load(shared / "inputs" / "qualtran_add16.qasm", zero="16-30")
    found = names(same_qubits(source))
    assert (found["and"], found["h"], found["t"] + found["tdg"] + found["s"]) == (15, 15, 0)


def test_a_new_ancilla_is_not_added_to_the_sources_own_list_of_registers():
    gates = tuple(Gadget.parse("ccx012 cx23 ccx012").on(range(4)))
    source = Circuit("by hand", [Register("q", 0, 4)], gates)
    assert variants(source)[0].circuit.qubits == 5
    assert source.qubits == 4
