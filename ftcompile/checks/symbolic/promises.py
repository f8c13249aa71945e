"""Try a circuit's promises on classical bits, whatever its entanglement."""

from collections import defaultdict

import numpy as np

from ftcompile.checks.replay.inputs import random_values
from ftcompile.checks.symbolic.operators import condition_holds
from ftcompile.circuits.circuit import Circuit

SAMPLES = 4096


def promises_hold(circuit: Circuit, random: np.random.Generator) -> bool:
    """Whether each `and` starts on 0, each `unand` ends on 0 and each ancilla ends in 0.

    H is taken to leave a random bit. That reaches every basis state that the circuit can, and more,
    so False may only mean that a promise rests on interference.
    """
    every = (1 << SAMPLES) - 1
    values: dict[int, int] = defaultdict(int)
    for qubit, drawn in random_values(circuit, (1, SAMPLES), random).items():
        values[qubit] = int.from_bytes(np.packbits(drawn).tobytes())
    bits: dict[int, int] = defaultdict(int)
    for gate in circuit.gates:
        *controls, target = gate.qubits
        where, before = condition_holds(gate, bits, every), values[target]
        if gate.name in ("x", "y", "cx", "ccx", "and", "unand"):
            for control in controls:
                where &= values[control]
            values[target] ^= where
        elif gate.name == "h":
            values[target] ^= where & int.from_bytes(random.bytes(SAMPLES // 8))
        elif gate.name == "swap":
            where &= before ^ values[controls[0]]
            for qubit in gate.qubits:
                values[qubit] ^= where
        elif gate.name == "reset":
            values[target] &= ~where
        elif gate.bit is not None:
            bits[gate.bit] ^= where & (bits[gate.bit] ^ before)
        if (gate.name == "and" and before) or (gate.name == "unand" and values[target]):
            return False
    ancillas = (q for r in circuit.registers if r.role == "ancilla" for q in r.indices)
    return not any(values[qubit] for qubit in ancillas)
