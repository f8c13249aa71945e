"""Decide, a branch of outcomes at a time, whether a layout is its circuit on every input.

On a branch the layout is an operator L, and the circuit, with the same records, an operator C. They
are equal up to a factor exactly if |⟨C|L⟩|² = ⟨C|C⟩⟨L|L⟩, and the factor must be the chance of the
outcomes that were drawn. Every step is exact, so a verdict is never a guess. But the T phases may
fail to cancel, and then there is none, unless what they leave can be added up and shows a fault.
"""

import math
from contextlib import suppress
from enum import Enum, auto
from random import Random

import numpy as np

from ftcompile.checks.replay.inputs import input_qubits
from ftcompile.checks.symbolic.branches import Branch, Tracer
from ftcompile.checks.symbolic.operators import Operator, gates_run, trace_circuit
from ftcompile.checks.symbolic.overlaps import join, overlap, shared_terms, term_legs
from ftcompile.checks.symbolic.paths import PathSum
from ftcompile.checks.symbolic.promises import Promises, try_promises
from ftcompile.checks.symbolic.residues import PRIME, squared_residue
from ftcompile.checks.symbolic.toffolis import simplify
from ftcompile.checks.symbolic.ways import Ways
from ftcompile.checks.work import TooEntangledError
from ftcompile.layout.model import Layout
from ftcompile.support.garbage import collector_paused

_TOLERANCE = 1e-8
"""How far the logarithms of two equal sizes may lie apart. Most are whole numbers.

A wrong T on one of the 2¹⁸ paths of an enumerated part moves its logarithm by 3e-6.
"""


class Verdict(Enum):
    """How the layout compares with its circuit on one branch."""

    EQUAL = auto()
    DIFFERENT = auto()
    IMPOSSIBLE = auto()
    """The outcomes that were drawn cannot occur, so the branch says nothing."""
    UNDECIDED = auto()


class Prover:
    """Tries one branch after another. It raises `TooEntangledError` beyond `max_work` in all.

    After `trial`, `lanes_agree` says whether the verdict holds for every lane, and `fault` is what
    differs. `trusted` says whether any verdict took the circuit's promises from `try_promises`,
    and `promises` is what that found.
    """

    def __init__(self, layout: Layout, random: np.random.Generator, max_work: float) -> None:
        self.work = 0
        self.lanes_agree = False
        self.fault = ""
        self.trusted = False
        self.promises: Promises | None = None
        self._circuit = layout.circuit
        self._tracer = Tracer(layout)
        self._max_work = max_work
        self._generator = random
        self._random = Random(int(random.integers(1 << 62)))
        self._ways = Ways(layout, self._random)
        self._all_possible = True
        self._unitary: Operator | None = None
        gates = enumerate(layout.circuit.gates)
        self._t_gates = {index for index, gate in gates if gate.name in ("t", "tdg")}

    def trial(self) -> Verdict:
        """Draw a branch, and judge it."""
        ways = self._ways.draw()
        with collector_paused():
            branch = self._tracer.trace(ways, self._random, self._new_sum())
            try:
                verdict = self._judge(branch)
            finally:
                self.work += branch.operator.paths.work
        self._tracer.careful |= verdict is not Verdict.EQUAL
        self._all_possible &= verdict is not Verdict.IMPOSSIBLE
        return verdict

    def _judge(self, branch: Branch) -> Verdict:
        if branch.operator.paths.is_zero:
            return Verdict.IMPOSSIBLE
        coins = branch.coins(gates_run(self._circuit, branch.records, branch.operator.paths))
        # Beyond its bounds a circuit breaks its promises, and owes nothing.
        bounded = bool(self._circuit.below)
        for trusting in (True, False) if self.trusted or bounded else (False, True):
            if trusting and not self._promises_hold():
                continue
            verdict = self._compare(self._reference(branch, trusting), branch, coins, trusting)
            if verdict is not Verdict.UNDECIDED and not (bounded and verdict is Verdict.DIFFERENT):
                self.trusted |= trusting
                return verdict
        with suppress(TooEntangledError):
            if not bounded and self._residues_differ(branch):
                self.fault = "the layout's operator is not the circuit's: their overlap falls short"
                return Verdict.DIFFERENT
        return Verdict.UNDECIDED

    def _residues_differ(self, branch: Branch) -> bool:
        """Whether what the rules leave shows that |⟨C|L⟩|² is not ⟨C|C⟩⟨L|L⟩."""
        circuit = self._reference(branch, trusting=False)
        layout = branch.operator
        squares = []
        for first, second in ((circuit, layout), (circuit, circuit), (layout, layout)):
            paths = self._new_sum()
            join(paths, first, second)
            simplify(paths)
            square = squared_residue(paths)
            self.work += paths.work
            if square is None:
                return False
            squares.append(square)
        both, theirs, mine = squares
        return (both * both - theirs * mine) % PRIME != 0

    def _promises_hold(self) -> bool:
        """Whether the circuit makes promises, and seems to keep them."""
        circuit = self._circuit
        if self.promises is None:
            has_ands = any(gate.name in ("and", "unand") for gate in circuit.gates)
            has_ancillas = any(r.role == "ancilla" and r.size for r in circuit.registers)
            if not (has_ands or has_ancillas):
                return False
            self.promises = try_promises(circuit, self._generator)
        return self.promises is not Promises.IN_DOUBT

    def _new_sum(self) -> PathSum:
        return PathSum(self._max_work - self.work)

    def _reference(self, branch: Branch, trusting: bool) -> Operator:
        """The circuit's operator for the branch, with its promises on trust or checked."""
        fixed = not trusting and not branch.records
        if fixed and self._unitary is not None:
            return self._unitary
        fixed_up = branch.fixed_up if trusting else None
        operator = trace_circuit(self._circuit, branch.records, self._new_sum(), fixed_up)
        self.work += operator.paths.work
        if fixed:
            self._unitary = operator
        return operator

    def _compare(self, circuit: Operator, branch: Branch, coins: int, trusting: bool) -> Verdict:
        layout = branch.operator
        self.lanes_agree = True
        if branch.records:
            gates = shared_terms(circuit.paths, layout.paths, self._t_gates)
            wider = (
                circuit._replace(inner=term_legs(circuit.paths, gates)),
                layout._replace(inner=term_legs(layout.paths, gates)),
            )
            # With more legs they may differ and yet be equal.
            if self._by_sizes(*wider, self._size(*wider), coins) is Verdict.EQUAL:
                return Verdict.EQUAL
        both = self._size(circuit, layout)
        # No more than the chance of the branch is left if the circuit loses nothing. That chance
        # is the coins' only while none of them has turned out to be forced.
        whole = 2 * len(input_qubits(self._circuit)) - coins
        if not branch.records and not trusting and self._all_possible and same_size(both, whole):
            return Verdict.EQUAL
        return self._by_sizes(circuit, layout, both, coins)

    def _by_sizes(
        self, circuit: Operator, layout: Operator, both: float | None, coins: int
    ) -> Verdict:
        mine = None if both is None else self._size(layout, layout)
        if both is None or mine is None:
            return Verdict.UNDECIDED
        if mine == -math.inf:
            return Verdict.IMPOSSIBLE
        if both == -math.inf:
            self.fault = "the layout's operator is orthogonal to the circuit's"
            if circuit.paths.is_zero:
                self.fault = "the circuit cannot give the layout's records, or breaks a promise"
            return Verdict.DIFFERENT
        theirs = self._size(circuit, circuit)
        if theirs is None:
            return Verdict.UNDECIDED
        if not same_size(both, (mine + theirs) / 2):
            fidelity = 2 ** (both - (mine + theirs) / 2)
            self.fault = (
                f"the layout's operator is not the circuit's: their fidelity is {fidelity:.6g}"
            )
            return Verdict.DIFFERENT
        return Verdict.EQUAL if same_size((mine - theirs) / 2, -coins) else Verdict.UNDECIDED

    def _size(self, first: Operator, second: Operator) -> float | None:
        """The base-2 logarithm of |⟨first|second⟩|², if it can be worked out."""
        size, lanes_agree, work = overlap(first, second, self._max_work - self.work)
        self.work += work
        self.lanes_agree &= lanes_agree
        return size


def same_size(size: float | None, other: float) -> bool:
    """Whether a size is known, and equal to the other but for rounding."""
    return size is not None and abs(size - other) < _TOLERANCE
