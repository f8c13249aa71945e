"""Hold a circuit to its promise by running its gates, with no layout."""

import numpy as np

from ftcompile.checks.replay import inputs
from ftcompile.checks.replay.arithmetic import check_name, check_promise, summary
from ftcompile.checks.replay.execution import MismatchError, run_circuit
from ftcompile.checks.replay.state import State
from ftcompile.checks.report import Check, NotRun
from ftcompile.checks.work import Allowance, TooEntangledError
from ftcompile.circuits.circuit import Circuit

TOO_ENTANGLED = "too many qubits are in superposition to simulate"

_TRIALS, _BRANCHES = 32, 16
_MAX_AMPLITUDES = 1 << 21
_WORK_TO_GIVE_UP = Allowance(200_000_000, 20_000)


def check_of_gates(circuit: Circuit, seed: int) -> Check | NotRun:
    """The check of a promise, for a report whose replay ties the layout to the circuit's gates."""
    name = check_name(circuit)
    try:
        if not run_against_promise(circuit, seed):
            inexact = "approximated rotations keep no promise exactly"
            return NotRun(name, inexact if circuit.rotation_error else TOO_ENTANGLED)
    except MismatchError as error:
        return Check(name, False, str(error))
    return Check(name, True, f"by the circuit's gates: {summary(circuit, _TRIALS * _BRANCHES)}")


def run_against_promise(circuit: Circuit, seed: int = 0) -> bool:
    """Raise `MismatchError` if the circuit breaks its promise. Return False if that is not known.

    Approximated rotations keep no promise exactly, and some circuits are too entangled to run.
    """
    if circuit.promise is None or circuit.rotation_error:
        return False
    random = np.random.default_rng(seed)
    results = [gate for gate in circuit.gates if gate.name in ("measure", "reset")]
    operands = set(inputs.input_qubits(circuit))
    # A circuit that measures its operands keeps no superposition of them.
    collapses = any(gate.qubits[0] in operands for gate in results)
    shape = (_TRIALS * _BRANCHES, 1) if collapses else (_TRIALS, _BRANCHES)
    weights = inputs.random_weights(shape, random)
    values = inputs.random_values(circuit, shape, random)
    state = State(weights, max_amplitudes=_MAX_AMPLITUDES, allowance=_WORK_TO_GIVE_UP)
    records = list(random.random((len(results), shape[0])) < 0.5)
    try:
        for qubit, value in values.items():
            state.add_definite(qubit, value)
        # A drawn result that cannot occur is replaced by the other one.
        run_circuit(circuit, state, records, impossible=np.zeros(shape[0], bool))
        check_promise(circuit, circuit.promise, values, weights, state)
    except TooEntangledError:
        return False
    return True
