"""Replay a layout, and compare what it does with its circuit and with Python's integers."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ftcompile.checks import coverage
from ftcompile.checks.promise import PromiseCheck, check_of_gates, widen_check
from ftcompile.checks.replay import arithmetic, inputs
from ftcompile.checks.replay.trials import Method, Trials
from ftcompile.checks.report import DEFAULT_TRIALS, Check, Coverage, NotRun, sort_checks
from ftcompile.checks.symbolic.product_proof import suits_products
from ftcompile.checks.symbolic.trials import (
    ENOUGH_TRIALS,
    TOO_FEW_TRIALS,
    Finding,
    replay_symbolically,
)
from ftcompile.checks.work import Allowance, TooEntangledError, entries
from ftcompile.circuits.circuit import promised_circuit
from ftcompile.layout.model import Layout
from ftcompile.support.progress import Progress

_FULL_STATE_TRIALS = 8
_SPARSE_BATCH = 64
_BRANCHES = 8
_PROMISE_BRANCHES = 16
"""Long carries are rare even among inputs drawn to favour them, so an adder gets more inputs."""
_FEW_AMPLITUDES = 1 << 16
_MOST_AMPLITUDES = 1 << 23
_NON_CLIFFORD = frozenset(("t", "tdg", "ccx", "and", "unand"))
# In amplitudes touched. All but the first are spent as the operations run, to end a bad try early.
_WORK_TO_STOP_REPEATING = Allowance(500_000_000, 20_000)
_WORK_TO_SPLIT_BATCH = Allowance(10_000_000, 100_000)
_WORK_OF_A_LONG_BATCH = Allowance(500_000_000, 20_000)
_WORK_TO_GIVE_UP = Allowance(1_000_000_000, 20_000)


class Replay(NamedTuple):
    checks: tuple[Check, ...]
    not_run: tuple[NotRun, ...]
    trials: int
    coverage: Coverage


def replay(
    layout: Layout, *, seed: int = 0, trials: int | None = None, progress: Progress | None = None
) -> Replay:
    """Replay a layout that obeys the rules `structure` and `order`.

    Without `trials`, run `DEFAULT_TRIALS`, or as many as an allowance of work covers. If that is
    too few to catch a fault that only some outcomes show, the replay is undecided.
    """
    wanted = trials or DEFAULT_TRIALS
    run = _Run(Trials(layout, np.random.default_rng(seed)), wanted, trials is None, progress)
    for method in _methods(layout):
        if run.attempt(method):
            break
    few_inputs = len(inputs.input_qubits(layout.circuit)) <= coverage.FULL_STATE_QUBITS
    if few_inputs and not run.faults:
        count = min(_FULL_STATE_TRIALS, wanted)
        run.repeat(Method("full", batch=count), count)
    return run.result(seed)


def _methods(layout: Layout) -> Iterator[Method]:
    """The ways to replay, from the fastest to the one that copes with the most entanglement."""
    circuit = layout.circuit
    bases = [frozenset[int]()]
    opened = inputs.opened_by_hadamard(circuit)
    if opened and circuit.promise is None:
        bases.append(opened)
    sparse = Method("branches", _SPARSE_BATCH, _PROMISE_BRANCHES if circuit.promise else _BRANCHES)
    magic = layout.t_states or layout.ccz_states
    if not magic and _NON_CLIFFORD.isdisjoint(gate.name for gate in circuit.gates):
        yield sparse._replace(max_amplitudes=_FEW_AMPLITUDES)
        if not circuit.below:
            yield Method("stabilizer")
    # Approximated rotations leave every qubit a little entangled, and are long.
    if not circuit.rotation_error:
        for in_x in bases:
            yield sparse._replace(in_x=in_x)
    # Only amplitudes can be compared with Python's integers.
    if circuit.promise is None:
        yield Method("symbolic")
    for branches, limit in ((sparse.branches, _FEW_AMPLITUDES), (2, _MOST_AMPLITUDES)):
        for in_x in bases:
            yield Method("branches", branches=branches, max_amplitudes=limit, in_x=in_x)
    if circuit.promise is not None:
        yield Method("symbolic")
    # It can pass a layout but not fail one, so every other method has its turn first.
    if suits_products(circuit):
        yield Method("products")


class _Run:
    """Counts the trials and their work. With `hurry`, that work is limited."""

    def __init__(self, trials: Trials, wanted: int, hurry: bool, progress: Progress | None) -> None:
        self.faults = trials.faults
        self._layout = trials.layout
        self._trials = trials
        self._wanted = wanted
        self._hurry = hurry
        self._progress = progress
        self._done: Counter[str] = Counter()
        self._last_method = Method("full")
        self._proof: Finding | None = None
        """What the sum over paths found, if it passed the layout."""
        self._doubt = TOO_FEW_TRIALS
        self._wasted = 0

    @property
    def decided(self) -> bool:
        enough = self._done.total() >= min(ENOUGH_TRIALS, self._wanted)
        return bool(self.faults) or self._proof is not None or enough

    def attempt(self, method: Method) -> bool:
        """Run the trials that are still wanted. Return False to try another method."""
        # An earlier method may have run enough trials before one grew too large.
        if method.kind == "products" and self.decided:
            return True
        self._last_method = method
        count = self._wanted - self._done.total()
        if method.kind in ("symbolic", "products"):
            return self._prove(count, by_products=method.kind == "products")
        return self.repeat(method, count)

    def _prove(self, count: int, by_products: bool) -> bool:
        found = replay_symbolically(
            self._layout,
            count,
            self._trials.random,
            hurry=self._hurry,
            progress=self._progress,
            by_products=by_products,
        )
        self._done[found.how] += found.trials
        if found.fault:
            self.faults["replay"] = found.fault
        elif found.doubt is None:
            self._proof = found
        elif not by_products:
            self._doubt = found.doubt
        return found.doubt is None

    def repeat(self, method: Method, count: int) -> bool:
        """Run trials until one fails or time is up. Return False to try another method."""
        work = 0
        for first in range(0, count, method.batch):
            if self.faults or (self._hurry and work > _WORK_TO_STOP_REPEATING.of(self._layout)):
                break
            if self._progress is not None:
                self._progress("replaying", first, count)
            batch = min(method.batch, count - first)
            allowance = self._allowance(method)
            try:
                if method.kind == "stabilizer":
                    work += self._trials.with_stabilizers(allowance.of(self._layout))
                else:
                    work += self._trials.with_amplitudes(method, batch, allowance)
            except TooEntangledError as error:
                self._wasted += work + error.work
                if not self.faults:
                    return False
            self._done[str(method)] += batch
        if not self.decided:
            self._wasted += work
        return self.decided

    def _allowance(self, method: Method) -> Allowance:
        """The work that one batch may take."""
        layout = self._layout
        if method.kind == "branches" and method.batch > 1:
            # A fault often spreads entanglement, and one trial alone finds it far sooner.
            allowance = _WORK_TO_SPLIT_BATCH
            if layout.circuit.promise is not None:
                return allowance
            # On a long layout, the sum over paths soon becomes the faster way.
            each = int(_WORK_OF_A_LONG_BATCH.of(layout) / max(1, entries(layout)))
            return allowance._replace(each=min(allowance.each, each))
        if not self._hurry:
            return _WORK_TO_GIVE_UP._replace(fixed=math.inf)
        # Whatever methods are tried, they share the fixed part.
        left = max(_WORK_TO_GIVE_UP.fixed - self._wasted, _WORK_TO_SPLIT_BATCH.fixed)
        return _WORK_TO_GIVE_UP._replace(fixed=left)

    def result(self, seed: int) -> Replay:
        """Cover the remaining inputs if all is well so far, and report."""
        covered = Coverage("sampled", "the replay is undecided")
        if self.decided and not self.faults:
            covered = coverage.cover_inputs(
                self._trials, self._last_method, self._proof, self._wanted, self._progress
            )
        found = [self._check("replay", self._summary())]
        promise = self._promise(seed)
        if promise is not None:
            found.append(promise.check)
            if covered.inputs == "all" and promise.left_out:
                covered = Coverage("sampled", promise.left_out)
        checks, not_run = sort_checks(found)
        if not all(check.ok for check in checks):
            covered = Coverage("sampled", "the search ended at the first fault")
        return Replay(checks, not_run, self._done.total() if self.decided else 0, covered)

    def _summary(self) -> str:
        how = "; ".join(f"{count:,} on {method}" for method, count in self._done.items() if count)
        if self._layout.entry_frame is not None:
            how += "; each from a random entry frame"
        return f"same state as the circuit in every trial: {how}"

    def _promise(self, seed: int) -> PromiseCheck | None:
        """The check against Python's integers, if the circuit says what it computes."""
        circuit = self._layout.circuit
        promised = promised_circuit(circuit)
        if promised is None:
            return None
        name = arithmetic.check_name(promised)
        # The replay has tied the layout to the gates, so they can stand in for it.
        by_gates = circuit.promise is None or self._proof is not None or not self._trials.sums
        if by_gates and name not in self.faults:
            if circuit.promise is None or (self.decided and "replay" not in self.faults):
                return check_of_gates(circuit, seed)
            return PromiseCheck(NotRun(name, "it relies on the check 'replay'"))
        check = self._check(name, arithmetic.summary(circuit, self._trials.sums))
        if isinstance(check, NotRun) or self.faults:
            return PromiseCheck(check)
        return widen_check(circuit, check, seed)

    def _check(self, name: str, summary: str) -> Check | NotRun:
        if not self.decided:
            return NotRun(name, self._doubt)
        return Check(name, name not in self.faults, self.faults.get(name, summary))
