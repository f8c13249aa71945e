"""What a circuit with rotations, mixtures and measurements does, from Qiskit's gate matrices."""

from collections import defaultdict
from functools import cache, reduce
from itertools import product

import numpy as np
from qiskit.circuit.library import RZGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, random_statevector

from ftcompile.circuits.draws import MixedRotation, before_drawing


@cache
def _named(name):
    name = "ccx" if name in ("and", "unand") else name
    return get_standard_gate_name_mapping()[name].to_matrix()


def _matrix(gate):
    return RZGate(gate.angle).to_matrix() if gate.name == "rz" else _named(gate.name)


def _applied(matrix, tensor, axes):
    """Qiskit's matrices have their first qubit least significant."""
    axes = list(axes)[::-1]
    count = len(axes)
    shaped = matrix.reshape((2,) * 2 * count)
    result = np.tensordot(shaped, tensor, (range(count, 2 * count), axes))
    return np.moveaxis(result, range(count), axes)


def _holds(condition, ones):
    if condition is None:
        return True
    return all((bit in ones) == v for bit, v in zip(condition.bits, condition.values, strict=True))


def kraus_operators(mixture):
    for second, conjugated in product((False, True), repeat=2):
        names = mixture.spelled(second, conjugated)
        chance = 1 - mixture.chance if second else mixture.chance
        yield np.sqrt(chance / 2) * reduce(np.matmul, map(_named, reversed(names)))


def _outcomes(gate):
    """The Kraus operators of a gate, for each value of the bit that it writes."""
    if isinstance(gate, MixedRotation):
        return [list(kraus_operators(gate.mixture))]
    if gate.name == "measure":
        return [[np.diag([1, 0])], [np.diag([0, 1])]]
    if gate.name == "reset":
        return [[np.diag([1, 0]), np.array([[0, 1], [0, 0]])]]
    return [[_matrix(gate)]]


def channel_distance(circuit, reference):
    """The trace distance between the Choi states of the mean over all draws and of the reference.

    The circuit's further qubits start in 0, and must end so.
    """
    gates = before_drawing(circuit).gates
    data, size = reference.num_qubits, circuit.qubits + reference.num_qubits

    def choi_vector(matrix):
        padded = np.zeros((2**data, 2**circuit.qubits), complex)
        padded[:, : 2**data] = matrix.T / 2 ** (data / 2)
        return padded.reshape((2,) * size).transpose()

    last_read = {bit: i for i, g in enumerate(gates) if g.condition for bit in g.condition.bits}
    # By the outcomes that are still to be read: vectors v along the last axis, for the sum of v·v†.
    states = {frozenset(): choi_vector(np.eye(2**data))[..., None]}
    for position, gate in enumerate(gates):
        following = defaultdict(list)
        for ones, state in states.items():
            outcomes = _outcomes(gate) if _holds(gate.condition, ones) else [[None]]
            for record, kraus in zip((ones, ones | {gate.bit}), outcomes, strict=False):
                live = frozenset(bit for bit in record if last_read.get(bit, 0) > position)
                following[live] += [
                    state if k is None else _applied(k, state, gate.qubits) for k in kraus
                ]
        states = {ones: _fewest(parts) for ones, parts in following.items()}
    wanted = choi_vector(Operator(reference).data)[..., None]
    vectors = np.concatenate([*states.values(), wanted], axis=-1).reshape(2**size, -1)
    small = np.linalg.qr(vectors, mode="r")
    signs = np.append(np.ones(vectors.shape[1] - 1), -1)
    return np.abs(np.linalg.eigvalsh((small * signs) @ small.conj().T)).sum() / 2


def _fewest(parts):
    """As few vectors as give the same density matrix."""
    if len(parts) == 1:
        return parts[0]
    vectors = np.concatenate(parts, axis=-1)
    left, sizes, _ = np.linalg.svd(vectors.reshape(-1, vectors.shape[-1]), full_matrices=False)
    kept = max(np.count_nonzero(sizes > 1e-9), 1)
    return (left[:, :kept] * sizes[:kept]).reshape(*vectors.shape[:-1], kept)


def run_distance(circuit, reference):
    """How far one run on a random state ends from the reference's, if every `rz` is exact."""
    random = np.random.default_rng(0)
    start = random_statevector(2**reference.num_qubits, seed=1)

    def padded(vector):
        whole = np.zeros(2**circuit.qubits, complex)
        whole[: len(vector)] = vector
        return whole.reshape((2,) * circuit.qubits).transpose()

    state = padded(start.data)
    ones = set()
    for gate in circuit.gates:
        if not _holds(gate.condition, ones):
            continue
        ends = [_applied(k, state, gate.qubits) for kraus in _outcomes(gate) for k in kraus]
        outcome = 0
        if len(ends) > 1:
            outcome = int(random.random() < np.linalg.norm(ends[1]) ** 2)
            ends[outcome] /= np.linalg.norm(ends[outcome])
        if outcome and gate.bit is not None:
            ones.add(gate.bit)
        state = ends[outcome]
    wanted = padded(start.evolve(reference).data)
    return np.linalg.norm(state - wanted * np.vdot(wanted, state))
