"""A condition on the XOR of bits, through every stage that reads a condition."""

import re
from itertools import product

import pytest
from msgspec.structs import replace
from qiskit import qasm2
from qiskit.quantum_info import Statevector

import ftcompile
from ftcompile.circuits.circuit import Circuit, Condition, Gate, Register

REGISTERS = (Register("coin", 0, 3), Register("q", 3, 3))
ODD = Condition((0, 1, 2), (1, 0, 1), xor=True)
GATES = [("z", 3), ("h", 3), ("s", 3), ("t", 3), ("cz", 3, 4), ("ccx", 3, 4, 5), ("reset", 3)]


def circuit(name, *qubits):
    flips = [Gate("measure", (bit,), bit) for bit in range(3)]
    gates = (*flips, Gate(name, qubits, None, ODD))
    return Circuit("xor", REGISTERS, gates, (Register("m", 0, 3),))


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: gate[0])
def test_the_layout_follows_the_xor_and_not_the_and(gate):
    layout = ftcompile.compile(circuit(*gate), ftcompile.CompileOptions(effort=0))
    assert ftcompile.verify(layout)
    *flips, last = layout.circuit.gates
    conjunction = replace(last, condition=replace(ODD, xor=False))
    other = replace(layout, circuit=replace(layout.circuit, gates=(*flips, conjunction)))
    assert ftcompile.verify(other).verdict == "failed"


@pytest.mark.parametrize("name", ["z", "s"])
@pytest.mark.parametrize("coins", list(product((0, 1), repeat=3)))
def test_openqasm_tests_one_bit_at_a_time(name, coins):
    text = ftcompile.to_qasm(circuit(name, 3))
    assert set(re.findall(r"creg \w+\[(\d+)\]", text)) == {"1"}
    read = qasm2.loads(text)
    start = sum(coin << place for place, coin in enumerate((*coins, 1)))
    state, bits = Statevector.from_int(start, 2**read.num_qubits), {}
    for step in read.data:
        operation, qubits = step.operation, [read.find_bit(q).index for q in step.qubits]
        if operation.name == "measure":
            bits[step.clbits[0]] = round(state.probabilities(qubits)[1])
        elif operation.name == "reset":
            state = state.reset(qubits)
        elif bits[operation.condition[0][0]] == operation.condition[1]:
            state = state.evolve(operation.blocks[0], qubits)
    odd = (coins[0] + (1 - coins[1]) + coins[2]) % 2
    assert state.data.sum() == pytest.approx({"z": -1, "s": 1j}[name] if odd else 1)
