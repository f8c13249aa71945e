"""After random trials have passed, cover the inputs that they left out, if that is affordable."""

from collections.abc import Sequence
from contextlib import suppress
from random import Random

from ftcompile.checks.all_inputs.layouts import sweep_inputs
from ftcompile.checks.boolean.functions import Witness
from ftcompile.checks.replay import inputs
from ftcompile.checks.replay.trials import Method, Trials
from ftcompile.checks.report import DEFAULT_TRIALS, Coverage
from ftcompile.checks.symbolic.trials import ENOUGH_TRIALS, Finding, replay_symbolically
from ftcompile.checks.symbolic.ways import PERIOD
from ftcompile.checks.work import Allowance, TooEntangledError, entries
from ftcompile.support.progress import Progress

FULL_STATE_QUBITS = 10
_FEW_QUBITS = 5
"""Up to so many input qubits, state vectors are cheapest, even with trials for each input."""
_WITNESS_BRANCHES = 16
_AMPLITUDES_OF_A_WITNESS = 512
"""The sum over paths leaves a useful witness only where few qubits are entangled."""
# In amplitudes touched.
_WORK_OF_WITNESSES = Allowance(5_000_000, 100_000)
_WORK_OF_FULL_STATES = Allowance(100_000_000, 50_000)
_WORK_OF_A_LAST_PROOF = Allowance(120_000_000, 0)
"""In elements of sets: about five seconds. A wrong 24-bit oracle takes half of that."""
_MAX_ENTRIES_OF_A_LAST_PROOF = 5_000
"""A longer layout would spend that work in vain."""

_TOO_LARGE = "covering them all would outgrow the limits on work and memory"
_NO_METHOD = "the sum over paths did not cancel, and the replay confirmed no fault"


def cover_inputs(
    trials: Trials, passed: Method, proof: Finding | None, most: int, progress: Progress | None
) -> Coverage:
    """Say which inputs the layout is known to be right on. A fault is added to `trials.faults`.

    Args:
        trials: Those that have passed so far.
        passed: The method that they used.
        proof: What the sum over paths found, if that was the method.
        most: The most branches of outcomes to try on any one input.
        progress: Called with a text, the work done, and the total.
    """
    layout = trials.layout
    width = len(inputs.input_qubits(layout.circuit))
    if proof is not None and proof.covers_all:
        return Coverage("all", "by the sum over paths, in every trial")
    if proof is None and not width:
        return Coverage("all", "the circuit has none")
    # A record says something about the input, and so leaves the other inputs out of its trial.
    if passed.kind == "stabilizer" and not layout.records:
        return Coverage("all", "as halves of Bell pairs, in every trial")
    each = min(most, ENOUGH_TRIALS)
    is_small = 0 < width <= _FEW_QUBITS
    covered = _by_full_states(trials, width, each) if is_small else None
    if covered is not None:
        return covered
    reason = _TOO_LARGE
    if width and not layout.circuit.rotation_error:
        random = Random(int(trials.random.integers(1 << 62)))
        sweep = sweep_inputs(layout, passed.in_x, random, most, progress)
        if sweep.branches:
            outcomes = f"for {sweep.branches} drawn branches of outcomes"
            return Coverage("all", f"by a sum over paths, {outcomes}")
        if not sweep.too_large:
            reason = _NO_METHOD
        _replay_witnesses(trials, sweep.witnesses, passed.in_x)
    if not trials.faults and not is_small:
        covered = _by_full_states(trials, width, each)
    if not (covered or trials.faults or layout.records) and proof is None:
        covered = _by_proof(trials, min(most, PERIOD), progress)
    return covered or Coverage("sampled", reason)


def _replay_witnesses(trials: Trials, witnesses: Sequence[Witness], in_x: frozenset[int]) -> None:
    """Only the replay with amplitudes may accuse a layout of what the sum over paths left."""
    if not witnesses:
        return
    branches = min(_WITNESS_BRANCHES, 1 + len(witnesses))
    amplitudes = _AMPLITUDES_OF_A_WITNESS
    # A fault often spreads entanglement, and a smaller batch then fits where a large one does not.
    for batch in (DEFAULT_TRIALS, PERIOD):
        limit = batch * branches * amplitudes
        method = Method("branches", batch, branches, limit, in_x, witnesses)
        with suppress(TooEntangledError):
            for _ in range(DEFAULT_TRIALS // batch):
                if not trials.faults:
                    trials.with_amplitudes(method, batch, _WORK_OF_WITNESSES)
            break
        amplitudes *= 4
    if "replay" in trials.faults:
        trials.faults["replay"] += "; " + _name_witnesses(trials, witnesses, in_x)


def _name_witnesses(trials: Trials, witnesses: Sequence[Witness], in_x: frozenset[int]) -> str:
    if len(witnesses) > 2:
        return "this showed on inputs that the sum over paths left over"
    pair = [*witnesses, frozenset[int]()][:2]
    first, second = (inputs.describe(trials.layout.circuit, witness) for witness in pair)
    basis = " (in X, for the qubits that begin with H)" if in_x else ""
    return f"this showed on the input {first}, in superposition with {second}{basis}"


def _by_full_states(trials: Trials, width: int, each: int) -> Coverage | None:
    """Replay `each` times on states of all inputs; if the circuit measures, for each input."""
    if not trials.layout.records and width <= FULL_STATE_QUBITS:
        method = Method("full", batch=each if width <= _FEW_QUBITS else PERIOD)
        total = each
        how = f"in {each} more trials, on a random state of them all"
    elif width <= _FEW_QUBITS:
        method = Method("leaning", batch=min(each << width, 256))
        total = each << width
        how = f"each had the most weight in {each} more trials, on a state of them all"
    else:
        return None
    try:
        for done in range(0, total, method.batch):
            if not trials.faults:
                count = min(method.batch, total - done)
                trials.with_amplitudes(method, count, _WORK_OF_FULL_STATES)
    except TooEntangledError:
        return None
    return Coverage("all", how)


def _by_proof(trials: Trials, count: int, progress: Progress | None) -> Coverage | None:
    """Sum over the inputs too, which copes with Toffolis on qubits that are in superposition."""
    if entries(trials.layout) > _MAX_ENTRIES_OF_A_LAST_PROOF:
        return None
    found = replay_symbolically(
        trials.layout,
        count,
        trials.random,
        hurry=True,
        progress=progress,
        allowance=_WORK_OF_A_LAST_PROOF,
    )
    if found.fault:
        trials.faults["replay"] = found.fault
    if not found.covers_all:
        return None
    return Coverage("all", f"by a sum over paths, for {found.trials} drawn branches of outcomes")
