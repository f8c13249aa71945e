"""Try a circuit's promises on classical bits, whatever its entanglement."""

import math
from collections import defaultdict
from contextlib import suppress
from enum import Enum, auto
from functools import reduce

import numpy as np

from ftcompile.checks.boolean.diagrams import MAX_VARIABLES, DecisionDiagrams
from ftcompile.checks.boolean.functions import FALSE, TRUE, Functions
from ftcompile.checks.boolean.tables import TruthTables
from ftcompile.checks.replay.inputs import bounds, input_qubits, random_values
from ftcompile.checks.work import TooEntangledError
from ftcompile.circuits.circuit import Circuit, Gate

SAMPLES = 4096
_WORK_OF_DIAGRAMS = 300_000
"""About a third of a second, which a random circuit spends in vain."""


class Promises(Enum):
    """Whether each `and` starts on 0, each `unand` ends on 0 and each ancilla ends in 0."""

    KEPT = auto()
    KEPT_ON_SAMPLES = auto()
    IN_DOUBT = auto()
    """They are broken, or else one of them rests on interference."""


def try_promises(circuit: Circuit, random: np.random.Generator) -> Promises:
    """Take H to leave any bit. That reaches every basis state that the circuit can, and more.

    The variables are the input qubits, and for the H that is gate k, the number of qubits plus k.
    """
    columns = _draw_columns(circuit, random)
    if _run(circuit, TruthTables(columns, SAMPLES, math.inf)) is None:
        return Promises.IN_DOUBT
    if len(columns) <= MAX_VARIABLES:
        with suppress(TooEntangledError):
            diagrams = DecisionDiagrams(list(columns), _WORK_OF_DIAGRAMS)
            return Promises.IN_DOUBT if _run(circuit, diagrams) is None else Promises.KEPT
    return Promises.KEPT_ON_SAMPLES


def sample_results(circuit: Circuit, random: np.random.Generator) -> list[int] | None:
    """What each `measure` and `reset` reads, with bit k for sample k. None if a promise breaks."""
    tables = TruthTables(_draw_columns(circuit, random), SAMPLES, math.inf)
    results = _run(circuit, tables)
    return None if results is None else [tables.table(result) for result in results]


def _draw_columns(circuit: Circuit, random: np.random.Generator) -> dict[int, int]:
    """The value of each variable in every sample."""
    coins = [circuit.qubits + k for k, gate in enumerate(circuit.gates) if gate.name == "h"]
    drawn = random_values(circuit, (1, SAMPLES), random)
    columns = {qubit: int.from_bytes(np.packbits(bits).tobytes()) for qubit, bits in drawn.items()}
    for coin in coins:
        columns[coin] = int.from_bytes(random.bytes(SAMPLES // 8))
    return columns


def _run(circuit: Circuit, functions: Functions) -> list[int] | None:
    """The function that each `measure` and `reset` reads, or None if a promise is broken."""
    xor, both = functions.xor, functions.both
    allowed = TRUE
    for register, bound in bounds(circuit).items():
        allowed = both(allowed, functions.below(register.indices, bound))
    values: dict[int, int] = defaultdict(lambda: FALSE)
    for qubit in input_qubits(circuit):
        values[qubit] = functions.variable(qubit)
    bits: dict[int, int] = defaultdict(lambda: FALSE)
    results = []

    def changed(old: int, new: int, where: int) -> int:
        return xor(old, both(where, xor(old, new)))

    for index, gate in enumerate(circuit.gates):
        *controls, target = gate.qubits
        where = _condition(gate, bits, functions)
        before = values[target]
        if gate.name in ("measure", "reset"):
            results.append(before)
        if gate.name in ("x", "y", "cx", "ccx", "and", "unand"):
            flips = reduce(both, (values[control] for control in controls), where)
            values[target] = xor(before, flips)
        elif gate.name == "h":
            values[target] = changed(before, functions.variable(circuit.qubits + index), where)
        elif gate.name == "swap":
            other = values[controls[0]]
            values[target] = changed(before, other, where)
            values[controls[0]] = changed(other, before, where)
        elif gate.name == "reset":
            values[target] = changed(before, FALSE, where)
        elif gate.bit is not None:
            bits[gate.bit] = changed(bits[gate.bit], before, where)
        must_be_zero = {"and": before, "unand": values[target]}.get(gate.name, FALSE)
        if both(must_be_zero, allowed) != FALSE:
            return None
    ancillas = (q for r in circuit.registers if r.role == "ancilla" for q in r.indices)
    if any(both(values[qubit], allowed) != FALSE for qubit in ancillas):
        return None
    return results


def _condition(gate: Gate, bits: dict[int, int], functions: Functions) -> int:
    """The function that is 1 where the gate runs."""
    if gate.condition is None:
        return TRUE
    pairs = zip(gate.condition.bits, gate.condition.values, strict=True)
    holds = [bits[bit] if value else functions.complement(bits[bit]) for bit, value in pairs]
    return reduce(functions.xor if gate.condition.xor else functions.both, holds)
