"""The simulator and the meaning it gives to gates, against Qiskit."""

from copy import deepcopy
from random import Random

import numpy as np
import pytest

from ftcompile.checks.replay.execution import run_circuit
from ftcompile.checks.replay.inputs import random_weights
from ftcompile.checks.replay.state import State
from ftcompile.checks.work import TooEntangledError
from tests.checks.samples import random_circuit

info = pytest.importorskip("qiskit.quantum_info")
library = pytest.importorskip("qiskit.circuit.library")
GATES = library.get_standard_gate_name_mapping()
TRIALS, BRANCHES = 3, 2


def start(qubits, random):
    """A state of basis inputs, some in X or Y, and a Qiskit vector for each trial and branch."""
    weights = random_weights((TRIALS, BRANCHES), random)
    state = State(weights, max_amplitudes=1 << 16)
    for qubit in range(qubits):
        state.add_definite(qubit, random.random(weights.shape) < 0.5, random.choice(list("xyzz")))
    return state


def dense(state, qubits):
    """The state as an array indexed by trial, branch and basis state."""
    state = deepcopy(state)
    for qubit in state.bases.keys() - state.parked.keys():
        state.write_in(qubit, state.bases[qubit])  # This brings back a parked column.
    vectors = np.zeros((TRIALS, BRANCHES, 1 << qubits), complex)
    for trial, branch in np.ndindex(TRIALS, BRANCHES):
        for row, amplitude in enumerate(state.amplitudes[:, trial, branch]):
            index = sum(int(bits[trial, branch]) << q for q, bits in state.offsets.items())
            for variable, column in enumerate(state.columns):
                index ^= (row >> variable & 1) * sum(1 << qubit for qubit in column)
            vectors[trial, branch, index] += amplitude
    indices = np.arange(1 << qubits)
    for qubit, vector in state.parked.items():
        vectors = (
            vectors[..., indices & ~(1 << qubit)]
            * vector.transpose(1, 2, 0)[..., indices >> qubit & 1]
        )
    for qubit, basis in state.bases.items():
        for name in {"z": "", "x": "h", "y": "hs"}[basis]:
            vectors = evolve(vectors, GATES[name], [qubit])
    return vectors


def evolve(vectors, gate, qubits):
    identity = info.Operator(np.eye(vectors.shape[-1]))
    return vectors @ identity.compose(info.Operator(gate), qargs=list(qubits)).data.T


def normalised(vectors):
    return vectors / np.linalg.norm(vectors, axis=(-2, -1), keepdims=True)


def assert_same(actual, expected):
    assert abs((actual.conj() * expected).sum((1, 2))) == pytest.approx(np.ones(TRIALS))


def project(vectors, label, qubits, outcome):
    return (vectors + (-1) ** int(outcome) * evolve(vectors, info.Pauli(label), qubits)) / 2


@pytest.mark.parametrize("seed", range(12))
def test_circuits_agree_with_qiskit(seed):
    random = np.random.default_rng(seed)
    circuit = random_circuit(Random(seed), 4, 25)
    state = start(4, random)
    expected, records, chances = dense(state, 5), [], []
    bits = np.zeros((TRIALS, 2), bool)
    for gate in circuit.gates:
        results, odds = np.zeros(TRIALS, bool), []
        for trial in range(TRIALS):
            condition, vector = gate.condition, expected[trial]
            if condition and tuple(bits[trial, list(condition.bits)]) != condition.values:
                continue
            if gate.name not in ("measure", "reset"):
                name = "ccx" if "and" in gate.name else gate.name
                expected[trial] = evolve(vector, GATES[name], gate.qubits)
                continue
            one = np.linalg.norm(project(vector, "Z", gate.qubits, 1)) ** 2
            results[trial] = result = random.random() < one
            odds.append(one if result else 1 - one)
            vector = normalised(project(vector, "Z", gate.qubits, result))
            if gate.name == "measure":
                bits[trial, gate.bit] = result
            elif result:
                vector = evolve(vector, GATES["x"], gate.qubits)
            expected[trial] = vector
        if gate.name in ("measure", "reset"):
            records.append(results)
            chances.append(odds)
    measured = run_circuit(circuit, state, records)
    state.tidy()
    assert_same(dense(state, 5), expected)
    assert [list(entry.chances) for entry in measured] == [pytest.approx(c) for c in chances]


@pytest.mark.parametrize("seed", range(12))
def test_measurements_agree_with_qiskit(seed):
    random = np.random.default_rng(seed)
    state = start(3, random)
    for _ in range(12):
        expected = np.kron([[[1, np.exp(0.25j * np.pi)]]], dense(state, 3)) / 2**0.5
        name = random.choice(["t", "ht"])
        state.prepare(3, name)
        if name == "ht":
            expected = evolve(expected, GATES["h"], [3])
        qubits = [*random.permutation(3)[: random.integers(1, 4)].tolist(), 3]
        paulis = random.choice(["x", "z"], len(qubits))
        draws, where = random.random(TRIALS), random.random(TRIALS) < 0.7
        outcomes = state.measure(zip(qubits, paulis, strict=True), draws, where)
        label = "".join(paulis[::-1]).upper()
        for trial in np.flatnonzero(where):
            one = np.linalg.norm(project(expected[trial], label, qubits, 1)) ** 2
            assert outcomes[trial] == (draws[trial] < one)
            expected[trial] = normalised(project(expected[trial], label, qubits, outcomes[trial]))
        assert not outcomes[~where].any()
        state.tidy()
        assert_same(dense(state, 4), expected)

        basis, other = random.choice(["x", "y", "z"], 2)
        draws, where = random.random(TRIALS), random.random(TRIALS) < 0.5
        outcomes = state.read(3, basis, draws, other, where)
        rest = dense(state, 3)
        for trial in range(TRIALS):
            label = (other if where[trial] else basis).upper()
            one = np.linalg.norm(project(expected[trial], label, [3], 1)) ** 2
            assert outcomes[trial] == (draws[trial] < one)
            kept = normalised(project(expected[trial], label, [3], outcomes[trial]))
            halves = (kept.reshape(BRANCHES, 2, 8) * rest[trial, :, None].conj()).sum((0, 2))
            assert np.linalg.norm(halves) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(12))
def test_overlaps_agree_with_dense_vectors(seed):
    states = [start(4, np.random.default_rng(seed)) for _ in range(2)]
    names = ["h", "h", "cx", "t", "ccx", "x"]
    for offset, state in enumerate(states):
        run_circuit(random_circuit(Random(2 * seed + offset), 4, 8, names=names), state, [])
        state.tidy()
    expected = (dense(states[0], 5).conj() * dense(states[1], 5)).sum(-1)
    assert states[0].overlaps(states[1]) == pytest.approx(expected)


def test_a_wide_cat_state_needs_one_column():
    state = start(0, np.random.default_rng(0))
    state.prepare(0, "x")
    for qubit in range(1, 300):
        state.prepare(qubit, "z")
        state.pauli("x", qubit, [qubit - 1])
    assert state.columns == [set(range(300))]


def test_qubits_definite_in_x_need_no_column():
    state = start(0, np.random.default_rng(0))
    for qubit in range(100):
        state.add_entangled([qubit], np.full((2, 1, 1), 0.5**0.5))
        assert not state.measure([(qubit, "x")], np.full(TRIALS, 1e-6)).any()
    state.tidy()
    assert not state.columns


def test_qubits_in_states_of_their_own_are_parked():
    state = start(100, np.random.default_rng(0))
    for qubit in range(100):
        for _ in range(2):
            state.hadamard(qubit)
            state.phase(qubit, np.exp(0.25j * np.pi))
    state.tidy()
    assert (state.columns, len(state.parked)) == ([], 100)


def test_growth_stops_at_the_limit():
    state = start(0, np.random.default_rng(0))
    for qubit in range(100):
        state.prepare(qubit, "ht")
    with pytest.raises(TooEntangledError):
        for qubit in range(99):
            state.pauli("z", qubit + 1, [qubit])
    assert state.amplitudes.size <= 1 << 16


def test_separate_entangled_pairs_cost_no_more_than_one():
    state = State(np.ones((1, 1), complex), max_amplitudes=1 << 8)
    for first in range(0, 80, 2):
        state.prepare(first, "t")
        state.prepare(first + 1, "z")
        state.pauli("x", first + 1, [first])
    assert not state.is_definite(1)
    assert not state.is_classical
    state.rename({qubit: 79 - qubit for qubit in range(80)})
    for first in range(79, 0, -2):
        state.pauli("x", first - 1, [first])
        state.phase(first, np.exp(-0.25j * np.pi))
        state.hadamard(first)
        assert state.chance_of_one(first) + state.chance_of_one(first - 1) == pytest.approx(0)
