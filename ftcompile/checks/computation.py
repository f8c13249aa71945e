"""Replay a layout, and compare what it does with its circuit and with Python's integers."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ftcompile.checks.promise import TOO_ENTANGLED, check_of_gates
from ftcompile.checks.replay import arithmetic, inputs
from ftcompile.checks.replay.algebra import Bits
from ftcompile.checks.replay.execution import (
    NEVER,
    TOLERANCE,
    Measured,
    MismatchError,
    Simulator,
    describe_gate,
    run_circuit,
    run_layout,
)
from ftcompile.checks.replay.frequencies import Frequencies
from ftcompile.checks.replay.state import State
from ftcompile.checks.report import DEFAULT_TRIALS, Check, NotRun, sort_checks
from ftcompile.checks.symbolic.trials import ENOUGH_TRIALS, TOO_FEW_TRIALS, replay_symbolically
from ftcompile.checks.work import Allowance, TooEntangledError, entries
from ftcompile.circuits.circuit import Circuit
from ftcompile.layout.model import Layout
from ftcompile.support.progress import Progress

_FULL_STATE_QUBITS, _FULL_STATE_TRIALS = 10, 8
# Long carries are rare even among inputs drawn to favour them, so an adder gets more inputs.
_SPARSE_BATCH, _BRANCHES, _PROMISE_BRANCHES = 64, 8, 16
_NON_CLIFFORD = frozenset(("t", "tdg", "ccx", "and", "unand"))
# In amplitudes touched. All but the first are spent as the operations run, to end a bad try early.
_WORK_TO_STOP_REPEATING = Allowance(500_000_000, 20_000)
_WORK_TO_SPLIT_BATCH = Allowance(10_000_000, 100_000)
_WORK_OF_A_LONG_BATCH = Allowance(500_000_000, 20_000)
_WORK_TO_GIVE_UP = Allowance(1_000_000_000, 20_000)


class _Method(NamedTuple):
    """A way to run trials: `batch` of them side by side."""

    kind: Literal["branches", "full", "stabilizer", "symbolic"]
    batch: int = 1
    branches: int = 1
    max_amplitudes: int = 1 << 21
    turned: frozenset[int] = frozenset()

    def __str__(self) -> str:
        basis = ", some qubits in X" if self.turned else ""
        return {
            "branches": f"superpositions of {self.branches} inputs{basis}",
            "full": "a random state of all inputs",
            "stabilizer": "halves of Bell pairs, in stim",
        }[self.kind]


class Replay(NamedTuple):
    checks: tuple[Check, ...]
    not_run: tuple[NotRun, ...]
    trials: int


def replay(
    layout: Layout, *, seed: int = 0, trials: int | None = None, progress: Progress | None = None
) -> Replay:
    """Replay a layout that obeys the rules `structure` and `order`.

    Without `trials`, run `DEFAULT_TRIALS`, or as many as an allowance of work covers. If that is
    too few to catch a fault that only some outcomes show, the replay is undecided.
    """
    needed = min(ENOUGH_TRIALS, trials or DEFAULT_TRIALS)
    run = _Run(layout, np.random.default_rng(seed), progress, needed, hurry=trials is None)
    for method in _methods(layout):
        attempt = run.prove if method.kind == "symbolic" else partial(run.repeat, method)
        if attempt((trials or DEFAULT_TRIALS) - run.done.total()):
            break
    if len(inputs.input_qubits(layout.circuit)) <= _FULL_STATE_QUBITS and not run.faults:
        count = min(_FULL_STATE_TRIALS, trials or DEFAULT_TRIALS)
        run.repeat(_Method("full", batch=count), count)
    return run.result(seed)


def _methods(layout: Layout) -> Iterator[_Method]:
    """The ways to replay, from the fastest to the one that copes with the most entanglement."""
    circuit = layout.circuit
    bases = [frozenset[int]()]
    if circuit.promise is None and (opened := inputs.opened_by_hadamard(circuit)):
        bases.append(opened)
    sparse = _Method("branches", _SPARSE_BATCH, _PROMISE_BRANCHES if circuit.promise else _BRANCHES)
    magic = layout.t_states or layout.ccz_states
    if not magic and _NON_CLIFFORD.isdisjoint(gate.name for gate in circuit.gates):
        yield sparse._replace(max_amplitudes=1 << 16)
        if not circuit.below:
            yield _Method("stabilizer")
    # Approximated rotations leave every qubit a little entangled, and are long.
    for turned in () if circuit.rotation_error else bases:
        yield sparse._replace(turned=turned)
    # Only amplitudes can be compared with Python's integers.
    if circuit.promise is None:
        yield _Method("symbolic")
    for branches, limit in ((sparse.branches, 1 << 16), (2, 1 << 23)):
        for turned in bases:
            yield _Method("branches", branches=branches, max_amplitudes=limit, turned=turned)
    if circuit.promise is not None:
        yield _Method("symbolic")


@dataclass
class _Run:
    """The trials so far, and the first fault that each check found."""

    layout: Layout
    random: np.random.Generator
    progress: Progress | None
    needed: int
    hurry: bool
    done: Counter[str] = field(default_factory=Counter)
    faults: dict[str, str] = field(default_factory=dict)
    sums: int = 0
    frequencies: Frequencies = field(default_factory=Frequencies)
    doubt: str = TOO_FEW_TRIALS
    proved: bool = False
    wasted: int = 0

    @property
    def decided(self) -> bool:
        return bool(self.faults) or self.proved or self.done.total() >= self.needed

    def _allowance(self, allowance: Allowance) -> Allowance:
        """Whatever methods are tried, they share the fixed part."""
        left = max(allowance.fixed - self.wasted, _WORK_TO_SPLIT_BATCH.fixed)
        return allowance._replace(fixed=left if self.hurry else math.inf)

    def prove(self, trials: int) -> bool:
        """Replay with no amplitudes. Return False if that decided nothing."""
        found = replay_symbolically(
            self.layout, trials, self.random, hurry=self.hurry, progress=self.progress
        )
        self.doubt, self.proved = found.doubt or self.doubt, not (found.doubt or found.fault)
        self.done[found.how] += found.trials
        if found.fault:
            self.faults["replay"] = found.fault
        return found.doubt is None

    def repeat(self, method: _Method, trials: int) -> bool:
        """Run trials until one fails or time is up. Return False to try another method."""
        work = 0
        for first in range(0, trials, method.batch):
            if self.faults or (self.hurry and work > _WORK_TO_STOP_REPEATING.of(self.layout)):
                break
            if self.progress is not None:
                self.progress("replaying", first, trials)
            count = min(method.batch, trials - first)
            try:
                if method.kind == "stabilizer":
                    work += self._stabilizer_trial()
                else:
                    work += self._state_trials(method, count)
            except TooEntangledError as error:
                self.wasted += work + error.work
                if not self.faults:
                    return False
            self.done[str(method)] += count
        self.wasted += 0 if self.decided else work
        return self.decided

    def _state_trials(self, method: _Method, count: int) -> int:
        circuit, shape = self.layout.circuit, (count, method.branches)
        weights = inputs.random_weights(shape, self.random)
        allowance = self._allowance(_WORK_TO_GIVE_UP)
        if method.kind == "branches" and method.batch > 1:
            # A fault often spreads entanglement, and one trial alone finds it far sooner.
            allowance = _WORK_TO_SPLIT_BATCH
            if circuit.promise is None:
                # On a long layout, the sum over paths soon becomes the faster way.
                each = _WORK_OF_A_LONG_BATCH.of(self.layout) / max(1, entries(self.layout))
                allowance = allowance._replace(each=min(allowance.each, int(each)))
        state, reference = (
            State(weights, max_amplitudes=method.max_amplitudes, allowance=allowance)
            for _ in range(2)
        )
        values: dict[int, Bits] = {}
        if method.kind == "full":
            qubits = inputs.input_qubits(circuit)
            vectors = inputs.random_vectors(circuit, count, self.random)
            state.add_entangled(qubits, vectors)
            reference.add_entangled(qubits, vectors)
        else:
            values = inputs.random_values(circuit, shape, self.random)
            for qubit, value in values.items():
                basis = "x" if qubit in method.turned else "z"
                state.add_definite(qubit, value, basis)
                reference.add_definite(qubit, value, basis)
        records = run_layout(self.layout, state, self.random)
        if circuit.promise is not None and method.kind == "branches":
            try:
                arithmetic.check_promise(circuit, circuit.promise, values, weights, state)
            except MismatchError as error:
                self.faults[arithmetic.check_name(circuit)] = str(error)
            self.sums += weights.size
        self._compare(reference, records, partial(_difference, circuit, reference, state))
        return state.work + reference.work

    def _stabilizer_trial(self) -> int:
        from ftcompile.checks.replay.stabilizer import StabilizerState

        qubits = inputs.input_qubits(self.layout.circuit)
        allowance = self._allowance(_WORK_TO_GIVE_UP).of(self.layout)
        state, reference = (StabilizerState(qubits, max_work=allowance) for _ in range(2))
        records = run_layout(self.layout, state, self.random)
        fault = "the output state is not the circuit's"
        self._compare(reference, records, lambda: None if reference.matches(state) else fault)
        return state.work + reference.work

    def _compare(
        self, reference: Simulator, records: list[Bits], difference: Callable[[], str | None]
    ) -> None:
        circuit = self.layout.circuit
        try:
            measured = run_circuit(circuit, reference, records)
            fault = difference() or _dirty_ancilla(circuit, reference) or self._bias(measured)
        except MismatchError as error:
            fault = str(error)
        if fault:
            self.faults["replay"] = fault

    def _bias(self, measured: list[Measured]) -> str | None:
        self.frequencies.add(measured)
        if (gate := self.frequencies.biased_gate()) is None:
            return None
        name = describe_gate(self.layout.circuit, gate)
        return f"{name}: the layout's results do not come with the circuit's probabilities"

    def result(self, seed: int) -> Replay:
        circuit, counts = self.layout.circuit, self.done if self.decided else Counter[str]()
        how = "; ".join(f"{count:,} on {method}" for method, count in counts.items() if count)
        if self.layout.entry_frame is not None:
            how += "; each from a random entry frame"
        found = [self._check("replay", f"same state as the circuit in every trial: {how}")]
        if circuit.promise is not None:
            name = arithmetic.check_name(circuit)
            if self.proved and name not in self.faults:
                found.append(check_of_gates(circuit, seed))
            elif self.sums:
                found.append(self._check(name, arithmetic.summary(circuit, self.sums)))
            else:
                found.append(NotRun(name, TOO_ENTANGLED))
        return Replay(*sort_checks(found), counts.total())

    def _check(self, name: str, summary: str) -> Check | NotRun:
        if not self.decided:
            return NotRun(name, self.doubt)
        return Check(name, name not in self.faults, self.faults.get(name, summary))


def _difference(circuit: Circuit, reference: State, state: State) -> str | None:
    """How the two states differ, beyond one phase for each trial."""
    reference.tidy()
    state.tidy()
    alive = abs(reference.amplitudes).max(0) * abs(state.amplitudes).max(0) > NEVER**0.5
    for qubit, name in enumerate(circuit.qubit_names()):
        if (
            state.bases[qubit] == reference.bases[qubit]
            and state.is_definite(qubit)
            and reference.is_definite(qubit)
            and (alive & (state.offsets[qubit] ^ reference.offsets[qubit])).any()
        ):
            return f"{name} ends with the wrong value in the {state.bases[qubit].upper()} basis"
    overlaps = reference.overlaps(state)
    fidelity = (abs(overlaps.sum(1)) ** 2).min()
    if fidelity > 1 - TOLERANCE:
        return None
    if abs(overlaps).sum(1).min() > 1 - TOLERANCE:
        return "each input gives the circuit's output, but their relative phases are wrong"
    return f"the output state is not the circuit's: their fidelity is {fidelity:.9g}"


def _dirty_ancilla(circuit: Circuit, reference: Simulator) -> str | None:
    for register in circuit.registers:
        for place, qubit in enumerate(register.indices if register.role == "ancilla" else ()):
            if reference.chance_of_one(qubit).max() > TOLERANCE:
                return f"the circuit is wrong: ancilla {register.name}[{place}] does not end in 0"
    return None
