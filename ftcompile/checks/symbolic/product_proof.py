"""Prove a branch equal to the circuit by `abstraction`, when all other methods are undecided.

This is a test of its own, with new branches, and every one of them must come out equal. It finds
no faults, as operators that differ in the abstract may still be equal.

The circuit's promises are taken on trust only if `try_promises` finds them kept, as in `proof`.

A guessed outcome is not counted as a coin. A branch passes only if it is the circuit times the
chance of its coins. If the draws also reach every record that the circuit can give, these branches
have the chance 1 together, and leave none for the other value of any guess.

The abstract operators are compared even on records that the circuit cannot give, so coins may never
draw those that it does give. Some lanes, or else whole branches, therefore take their records from
classical runs of the circuit. Those take H to leave a fair coin, so they too can miss records that
interference makes likely. A circuit is declined if it has a gate that coins would seldom run.
"""

import numpy as np

from ftcompile.checks.symbolic.abstraction import abstract_circuit, abstract_layout
from ftcompile.checks.symbolic.branches import Branch
from ftcompile.checks.symbolic.guessing import GuessingTracer
from ftcompile.checks.symbolic.operators import Operator, trace_circuit
from ftcompile.checks.symbolic.overlaps import beside_other_terms, shared_terms, term_legs
from ftcompile.checks.symbolic.pairing import pair_products
from ftcompile.checks.symbolic.paths import LANES, ONE, Parity
from ftcompile.checks.symbolic.products import ProductSum
from ftcompile.checks.symbolic.promises import SAMPLES, Promises, sample_results, try_promises
from ftcompile.checks.symbolic.proof import Prover, Verdict
from ftcompile.checks.symbolic.ways import PERIOD
from ftcompile.circuits.circuit import Circuit
from ftcompile.layout.model import Layout

_COIN_LANES = (1 << (2 * LANES // 3)) - 1
"""The first two thirds. Lane 0 keeps its coins, as it may be the only one that counts."""
_CLASSICAL_LANES = ONE ^ _COIN_LANES


def suits_products(circuit: Circuit) -> bool:
    """Whether it has Toffolis, and each of its conditions is a parity of results."""
    for gate in circuit.gates:
        condition = gate.condition
        if condition is None:
            continue
        if gate.name in ("measure", "reset") or (len(condition.bits) > 1 and not condition.xor):
            return False
    return any(gate.name in ("ccx", "and", "unand") for gate in circuit.gates)


def _records_after_hadamard(circuit: Circuit) -> set[int]:
    """The places of the results that read what an H left. A classical run draws those as coins."""
    after_hadamard: set[int] = set()
    is_coin = []
    for gate in circuit.gates:
        if gate.name in ("measure", "reset"):
            is_coin.append(gate.qubits[0] in after_hadamard)
        if gate.name == "h" and gate.condition is None:
            after_hadamard.update(gate.qubits)
        elif gate.name != "measure":
            after_hadamard.difference_update(gate.qubits)
    return {place for place, coin in enumerate(is_coin) if coin}


class ProductProver(Prover):
    """For a circuit that `suits_products`. Its verdicts are `EQUAL` and `UNDECIDED`."""

    def __init__(self, layout: Layout, random: np.random.Generator, max_work: float) -> None:
        super().__init__(layout, random, max_work)
        self.trusted = True
        self._tracer = GuessingTracer(layout)
        self._results: list[int] | None = None
        self._classical_branches = 0
        # All lanes go the same way at a condition, so none has a classical value for such a record.
        steering = self._tracer.steering_records()
        self._data_steers = not steering <= _records_after_hadamard(layout.circuit)
        # A layout reads an ancilla before an And. A closed one reads them all at the end too.
        self._enforced = ("and",) if layout.entry_frame is None else ("and", "ancilla")

    def trial(self) -> Verdict:
        """If no lane that counts had classical records, the first trials add a branch that has."""
        if self.promises is None:
            self.promises = try_promises(self._circuit, self._generator)
            self._results = sample_results(self._circuit, self._generator)
        if self.promises is Promises.IN_DOUBT or self._results is None:
            return Verdict.UNDECIDED
        self._tracer.records = self._draw_records(self._results, _CLASSICAL_LANES)
        self._tracer.records_first = False
        verdict = super().trial()
        if verdict is not Verdict.EQUAL or not self._results:
            return verdict
        had_classical_lanes = self.lanes_agree and not self._data_steers
        if had_classical_lanes or self._classical_branches == PERIOD:
            return verdict
        return self._classical_trial(self._results)

    def _classical_trial(self, results: list[int]) -> Verdict:
        """Judge a branch with the records of a classical run. It leaves `lanes_agree` as it was."""
        lanes_agree = self.lanes_agree
        self._classical_branches += 1
        self._tracer.records = self._draw_records(results, ONE)
        self._tracer.records_first = True
        verdict = super().trial()
        self.lanes_agree = lanes_agree
        return verdict

    def _draw_records(self, results: list[int], classical_lanes: int) -> list[int]:
        """Each of those lanes gets the results of one sample, and the others get coins."""
        first = self._random.randrange(SAMPLES - LANES)
        records = []
        for samples in results:
            coins = self._random.getrandbits(LANES) & ~classical_lanes
            records.append(coins | ((samples >> first) & classical_lanes))
        return records

    def _judge(self, branch: Branch) -> Verdict:
        sums = [ProductSum(self._max_work - self.work) for _ in range(4)]
        try:
            is_equal = not branch.operator.paths.is_zero and self._is_equal(branch, *sums)
        finally:
            self.work += sum(each.work for each in sums)
        return Verdict.EQUAL if is_equal else Verdict.UNDECIDED

    def _is_equal(
        self,
        branch: Branch,
        traced: ProductSum,
        joined: ProductSum,
        theirs: ProductSum,
        mine: ProductSum,
    ) -> bool:
        """The four sums are empty, and are written into."""
        circuit, open_results = self._trace(branch, traced)
        coins = branch.coins(set(range(len(branch.records))))
        drawn_results = len(branch.draws) - coins
        # With fewer, a guess may have settled a result, and hidden the branches with the other.
        if branch.guesses and drawn_results < open_results:
            return False
        twins = traced.drop_needless_products()
        layout = branch.operator
        if branch.records:
            circuit, layout = self._with_inner_legs(circuit, branch)
        pairs = pair_products(joined, circuit, layout, twins)
        circuit = abstract_circuit(theirs, circuit, pairs)
        layout = abstract_layout(mine, layout, pairs)
        self.lanes_agree = True
        return self._by_sizes(circuit, layout, self._size(circuit, layout), coins) is Verdict.EQUAL

    def _trace(self, branch: Branch, paths: ProductSum) -> tuple[Operator, int]:
        """The circuit on the branch, and how many of its results the earlier ones leave open."""
        open_places = []

        def recorded(place: int, measured: Parity) -> int:
            if measured.variables:
                open_places.append(place)
            return branch.records[place]

        circuit = trace_circuit(self._circuit, recorded, paths, branch.fixed_up, self._enforced)
        return circuit, len(open_places)

    def _with_inner_legs(self, circuit: Operator, branch: Branch) -> tuple[Operator, Operator]:
        """Legs on the T gates that both have. The circuit without products gives their signs."""
        layout = branch.operator
        plain = self._reference(branch, trusting=True).paths
        present = self._t_gates.intersection(circuit.paths.terms.values())
        present -= beside_other_terms(layout.paths, self._t_gates)
        gates = shared_terms(plain, layout.paths, present)
        return (
            circuit._replace(inner=term_legs(circuit.paths, gates, like=plain)),
            layout._replace(inner=term_legs(layout.paths, gates)),
        )
