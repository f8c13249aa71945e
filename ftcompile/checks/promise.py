"""Hold a circuit to its promise by running its gates, with no layout."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from ftcompile.checks.all_inputs.promises import sweep_promise
from ftcompile.checks.boolean.functions import Witness
from ftcompile.checks.origin import origin_fault
from ftcompile.checks.replay import inputs
from ftcompile.checks.replay.arithmetic import check_name, check_promise, summary
from ftcompile.checks.replay.execution import MismatchError, run_circuit
from ftcompile.checks.replay.state import State
from ftcompile.checks.report import Check, NotRun
from ftcompile.checks.work import Allowance, TooEntangledError
from ftcompile.circuits.circuit import Circuit, promised_circuit

_TRIALS = 32
_BRANCHES = 16
_MAX_LISTED_QUBITS = 8
"""Up to so many input bits, the state vector takes every input as a branch."""
_MAX_AMPLITUDES = 1 << 21
_WORK_TO_GIVE_UP = Allowance(200_000_000, 20_000)
_SAMPLED = "the layout is its circuit on all of them, but the promise was tried on a sample"


class PromiseCheck(NamedTuple):
    """The check of a promise. `left_out` says why not every input was tried, if so."""

    check: Check | NotRun
    left_out: str | None = _SAMPLED


def check_of_gates(circuit: Circuit, seed: int) -> PromiseCheck:
    """The check of the circuit's promise, or its origin's, if a replay vouches for the layout."""
    promised = promised_circuit(circuit)
    assert promised is not None
    name = check_name(promised)
    fault = origin_fault(circuit)
    if fault is not None:
        return PromiseCheck(Check(name, False, fault))
    try:
        if not run_against_promise(promised, seed):
            if circuit.rotation_error:
                return PromiseCheck(NotRun(name, "approximated rotations keep no promise exactly"))
            return PromiseCheck(NotRun(name, "too many qubits are in superposition to simulate"))
    except MismatchError as error:
        return PromiseCheck(Check(name, False, str(error)))
    gates = "the circuit's gates"
    if circuit.origin is not None and circuit.origin.copies > 1:
        gates = f"the gates of each of the {circuit.origin.copies:,} copies"
    detail = f"by {gates}: {summary(promised, _TRIALS * _BRANCHES)}"
    return widen_check(promised, Check(name, True, detail), seed)


def widen_check(circuit: Circuit, passed: Check, seed: int) -> PromiseCheck:
    """Take a check that passed on random inputs to all that the promise speaks of, if possible."""
    sweep = sweep_promise(circuit, Random(seed))
    covered = bool(sweep.branches)
    try:
        if sweep.witnesses:
            run_against_promise(circuit, seed, sweep.witnesses)
        if not covered and len(inputs.input_qubits(circuit)) <= _MAX_LISTED_QUBITS:
            covered = run_against_promise(circuit, seed, inputs.every_input(circuit))
    except MismatchError as error:
        return PromiseCheck(Check(passed.name, False, str(error)))
    if not covered:
        return PromiseCheck(passed)
    table = circuit.function
    if table is not None and not table.is_complete:
        more = f"the gates keep the promise on all {table.cases:,} inputs that were recorded"
        return PromiseCheck(Check(passed.name, True, f"{passed.detail}; {more}"))
    detail = f"{passed.detail}; the gates keep the promise on every input"
    return PromiseCheck(Check(passed.name, True, detail), None)


def run_against_promise(circuit: Circuit, seed: int = 0, chosen: Sequence[Witness] = ()) -> bool:
    """Raise `MismatchError` if the circuit breaks its promise. Return False if that is not known.

    The inputs are those `chosen`, or else random. Approximated rotations keep no promise exactly,
    and some circuits are too entangled to run.
    """
    if circuit.promise is None or circuit.rotation_error:
        return False
    random = np.random.default_rng(seed)
    results = [gate for gate in circuit.gates if gate.name in ("measure", "reset")]
    operands = set(inputs.input_qubits(circuit))
    shape = (_TRIALS, 1 + len(chosen) if chosen else _BRANCHES)
    # A circuit that measures its operands keeps no superposition of them.
    collapses = any(gate.qubits[0] in operands for gate in results)
    final_shape = (shape[0] * shape[1], 1) if collapses else shape
    weights = inputs.random_weights(final_shape, random)
    if chosen:
        values = inputs.witness_values(circuit, shape, chosen)
    else:
        values = inputs.random_values(circuit, shape, random)
    values = {qubit: bits.reshape(final_shape) for qubit, bits in values.items()}
    state = State(weights, max_amplitudes=_MAX_AMPLITUDES, allowance=_WORK_TO_GIVE_UP)
    records = list(random.random((len(results), state.trials)) < 0.5)
    try:
        for qubit, value in values.items():
            state.add_definite(qubit, value)
        # A drawn result that cannot occur is replaced by the other one.
        run_circuit(circuit, state, records, impossible=np.zeros(state.trials, bool))
        check_promise(circuit, values, weights, state)
    except TooEntangledError:
        return False
    return True
