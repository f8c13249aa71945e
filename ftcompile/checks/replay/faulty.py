"""Replay a layout under logical faults, with true magic states and real feed-forward.

The faults stay in a Pauli frame beside the state. An outcome is reported wrongly if that frame
anticommutes with the operation really chosen, and the conditions read what is reported.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from random import Random
from typing import NamedTuple

import numpy as np

from ftcompile.checks.replay import inputs
from ftcompile.checks.replay.algebra import Bits, Reals, squared
from ftcompile.checks.replay.execution import NEVER, run_circuit, run_layout
from ftcompile.checks.replay.state import State
from ftcompile.checks.work import Allowance, TooEntangledError
from ftcompile.circuits.circuit import Circuit
from ftcompile.layout.faults import Fault, OutcomeFault, PatchFault
from ftcompile.layout.model import Layout, Merge, Readout

BRANCHES = 4
"""The inputs in one replay, in superposition."""

_FIRST_BATCH = 16
_MAX_BATCH = 4096
_MAX_AMPLITUDES = 1 << 18
_MAX_DRAWS = 1 << 24
"""A batch's random numbers are drawn in advance. So many take 128 MB."""
_WORK_OF_A_BATCH = Allowance(20_000_000, 20_000)
_WORK_OF_ONE = Allowance(50_000_000, 50_000)


class Harm(NamedTuple):
    """What the faults did in each replay of a batch.

    `wrong` is the chance that the output for a basis input is wrong, and `bits` has it by qubit.
    The mean of `infidelity` is one less the entanglement fidelity; a single entry may exceed 1.
    `conditions` has the value of every condition. A replay that grew too entangled to finish is
    `lost`, and counts as wholly wrong.
    """

    wrong: Reals
    infidelity: Reals
    bits: dict[int, Reals]
    conditions: dict[int, Bits]
    lost: bool
    work: int


def replay_with_faults(
    layout: Layout, shots: Iterable[Sequence[Fault]], random: np.random.Generator
) -> Iterator[Harm]:
    """Replay once for each set of faults, on uniformly random inputs, in batches and in order.

    A batch pays for the superpositions that any of its faults makes, so its size follows its cost.
    """
    meetings = _meetings(layout)
    cheap = _WORK_OF_A_BATCH.of(layout) / 2
    most = max(1, min(_MAX_BATCH, _MAX_DRAWS // (1 + len(layout.operations))))
    seeded = ((faults, int(random.integers(1 << 62))) for faults in shots)
    waiting: list[tuple[Sequence[Fault], int]] = []
    size = min(most, _FIRST_BATCH)
    wasted = 0
    while True:
        waiting += islice(seeded, max(0, size - len(waiting)))
        if not waiting:
            return
        batch, seeds = zip(*waiting[:size], strict=True)
        try:
            harm = _replay(layout, _Frames(meetings, batch), _Chance(layout, seeds))
        except TooEntangledError as error:
            wasted += error.work
            if len(batch) > 1:
                size = len(batch) // 2
                continue
            harm = Harm(np.ones(1), np.ones(1), {}, {}, True, 0)
        yield harm._replace(work=harm.work + wasted)
        del waiting[:size]
        if not wasted and harm.work < cheap:
            size = min(most, size + (size + 1) // 2)
        wasted = 0


_Meetings = Mapping[tuple[int, str], list[tuple[int, int]]]


def _meetings(layout: Layout) -> _Meetings:
    """For a patch and a Pauli, the step and outcome of each merge that anticommutes with it."""
    meetings = defaultdict(list)
    for merge in layout.merges():
        for operand in merge.operands:
            other = "x" if operand.pauli == "z" else "z"
            meetings[operand.patch, other].append((merge.step, merge.outcome))
    return {key: sorted(found) for key, found in meetings.items()}


class _Frames:
    """The faults of a batch, filed under what they disturb. A fault is placed by its time."""

    def __init__(self, meetings: _Meetings, shots: Sequence[Sequence[Fault]]) -> None:
        self.trials = len(shots)
        self.conditions: dict[int, Bits] = {}
        self._outcomes: dict[int, list[tuple[int, Fault]]] = defaultdict(list)
        self._patches: dict[int, list[tuple[int, PatchFault]]] = defaultdict(list)
        self._struck: dict[tuple[int, Fault], bool] = {}
        for trial, faults in enumerate(shots):
            for fault in faults:
                if isinstance(fault, OutcomeFault):
                    self._outcomes[fault.bit].append((trial, fault))
                    continue
                self._patches[fault.patch].append((trial, fault))
                merges = meetings.get((fault.patch, fault.pauli), [])
                for _, bit in merges[bisect_left(merges, (fault.time, 0)) :]:
                    self._outcomes[bit].append((trial, fault))

    def wrong_outcomes(self, op: Merge | Readout, bits: Mapping[int, Bits]) -> Bits:
        """The trials in which the operation's outcome is reported wrongly."""
        is_set = None
        if op.condition is not None:
            is_set = bits[op.condition]
            self.conditions[op.condition] = is_set
        wrong = np.zeros(self.trials, bool)
        for trial, fault in self._outcomes.get(op.outcome, ()):
            wrong[trial] ^= self._strikes(trial, fault, bits)
        if isinstance(op, Merge):
            return wrong if is_set is None else wrong & is_set
        for trial, error in self._patches.get(op.patch, ()):
            basis = op.basis_if_set if is_set is not None and is_set[trial] else op.basis
            if basis != error.pauli:
                wrong[trial] ^= self._strikes(trial, error, bits)
        return wrong

    def left_on(self, patch: int, pauli: str, bits: Mapping[int, Bits]) -> Bits:
        """The trials in which an output patch ends with this Pauli error."""
        left = np.zeros(self.trials, bool)
        for trial, fault in self._patches.get(patch, ()):
            if fault.pauli == pauli:
                left[trial] ^= self._strikes(trial, fault, bits)
        return left

    def _strikes(self, trial: int, fault: Fault, bits: Mapping[int, Bits]) -> bool:
        """Whether the fault happens: one on a conditional operation needs that to run."""
        if isinstance(fault, OutcomeFault) or fault.only_if is None:
            return True
        # Where the list of operations runs ahead of time, the bit may be unknown. It counts as set.
        bit, value = fault.only_if
        is_set = bit not in bits or bool(bits[bit][trial])
        return self._struck.setdefault((trial, fault), is_set == value)


def _replay(layout: Layout, frames: _Frames, chance: "_Chance") -> Harm:
    circuit = layout.circuit
    shape = (frames.trials, BRANCHES)
    allowance = _WORK_OF_A_BATCH if frames.trials > 1 else _WORK_OF_ONE
    weights = np.full(shape, BRANCHES**-0.5, complex)
    state, reference = (
        State(weights, max_amplitudes=_MAX_AMPLITUDES, allowance=allowance) for _ in range(2)
    )
    for qubit, values in chance.inputs.items():
        state.add_definite(qubit, values)
        reference.add_definite(qubit, values)
    records = run_layout(layout, state, chance, frames)
    impossible = np.zeros(frames.trials, bool)
    run_circuit(circuit, reference, records, impossible)
    reference.tidy()
    state.tidy()
    shares = squared(reference.amplitudes).sum(0)
    wrong, bits = _wrong_bits(circuit, reference, state, shares)
    overlaps = reference.overlaps(state)
    if wrong is None:
        wrong = 1 - (squared(overlaps) / np.maximum(shares, NEVER)).sum(1)
    # Leaving out each input's overlap with itself removes the bias of having so few.
    pairs = 1 - (shares**2).sum(1)
    whole = squared(overlaps.sum(1))
    fidelity = np.where(
        pairs > 1e-6, (whole - squared(overlaps).sum(1)) / np.maximum(pairs, 1e-6), whole
    )
    wrong = np.where(impossible, 1, wrong).round(9)
    infidelity = np.where(impossible, 1, 1 - fidelity).round(9)
    return Harm(wrong, infidelity, bits, frames.conditions, False, state.work + reference.work)


def _wrong_bits(
    circuit: Circuit, reference: State, state: State, shares: Reals
) -> tuple[Reals | None, dict[int, Reals]]:
    """The chance of any wrong bit, or None if the right output is no basis state; and of each."""
    judged = [q for r in circuit.registers if r.role in ("input", "output") for q in r.indices]
    definite = [q for q in judged if reference.is_definite(q) and reference.bases[q] == "z"]
    for qubit in definite:
        state.write_in(qubit, "z")
    chances = squared(state.amplitudes)
    bits = {}
    anywhere = (shares < NEVER)[None]
    for qubit in definite:
        differs = state.parity({qubit}) ^ reference.offsets[qubit]
        if differs.any():
            bits[qubit] = (chances * differs).sum((0, 2)).round(9)
            anywhere = anywhere | differs
    if definite != judged:
        return None, bits
    return (chances * anywhere).sum((0, 2)), bits


class _Chance:
    """Each trial's inputs and draws, from a seed of its own.

    A batch that is split and run again so meets the same outcomes, which keeps the rates unbiased.
    """

    def __init__(self, layout: Layout, seeds: Sequence[int]) -> None:
        circuit = layout.circuit
        qubits = inputs.input_qubits(circuit)
        bounds = inputs.bounds(circuit)
        draws = np.empty((len(layout.operations) + 2 * len(qubits), len(seeds)))
        values = np.zeros((circuit.qubits, len(seeds), BRANCHES), bool)
        for trial, seed in enumerate(seeds):
            random = np.random.default_rng(seed)
            draws[:, trial] = random.random(len(draws))
            values[qubits, trial] = random.random((len(qubits), BRANCHES)) < 0.5
            for place, (register, bound) in enumerate(bounds.items()):
                integers = Random(f"{seed} {place}")
                numbers = [integers.randrange(bound) for _ in range(BRANCHES)]
                bits = [[number >> bit & 1 for number in numbers] for bit in range(register.size)]
                values[register.indices, trial] = bits
        self.inputs = {qubit: values[qubit] for qubit in qubits}
        self._draws: Iterator[Reals] = iter(draws)

    def random(self, size: int, /) -> Reals:
        return next(self._draws)
