"""Guess an outcome that only the meaning of a layout's Ands forces, by following one path.

The layout reads an ancilla before it uses it again. If other Ands have cleared it than set it, no
rule shows that the outcome is certain, and a coin would give a branch that cannot occur. Nothing
here is trusted: `product_proof` shows that the other outcome has no chance.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import xor

from ftcompile.checks.symbolic.branches import Tracer
from ftcompile.checks.symbolic.paths import Parity, PathSum
from ftcompile.layout.model import Layout, Readout

_TERMS_ON_A_TARGET = 4


class GuessingTracer(Tracer):
    """It never guesses an outcome that completes a record or a condition."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._clearing = _readouts_that_clear(layout).difference(self._recorded, self._steers)

    def _guess(self, paths: PathSum, index: int, measured: Parity) -> int | None:
        if index not in self._clearing or not measured.variables:
            return None
        return _value_on_a_path(paths, measured)


def _readouts_that_clear(layout: Layout) -> set[int]:
    """The places of those that may be of an ancilla in 0: before an And, or at the very end."""
    gates = enumerate(layout.circuit.gates)
    clearing = {index for index, gate in gates if gate.name in ("and", "ccx")}
    clearing.add(max((op.gate or 0 for op in layout.operations), default=0))
    places = set()
    for index, op in enumerate(layout.operations):
        if not isinstance(op, Readout) or op.condition is not None:
            continue
        if op.gate in clearing and layout.patches[op.patch].gate != op.gate:
            places.add(index)
    return places


def _value_on_a_path(paths: PathSum, measured: Parity) -> int | None:
    """What the parity is once the controls of every Toffoli have values, if that fixes it."""
    trial = PathSum()
    names = trial.absorb(paths, conjugate=False)
    watched = trial.add_row(measured.renamed(names))
    trial.settle()
    by_gate = defaultdict(list)
    for row, gate in trial.terms.items():
        if gate is not None:
            by_gate[gate].append(row)
    for gate in sorted(by_gate):
        target = _terms_on_target(trial, [row for row in by_gate[gate] if row in trial.terms])
        for row in target[1:]:
            control = trial.parity(target[0]) ^ trial.parity(row)
            if control.variables:
                trial.constrain(control)
        trial.settle()
    paths.charge(trial.work)
    if trial.is_zero or trial.rows[watched]:
        return None
    return trial.constants[watched]


def _terms_on_target(paths: PathSum, rows: list[int]) -> Sequence[int]:
    """Of one gate's terms, four that lie apart by its controls. Of seven, they can flip alone."""
    if len(rows) > 2 * _TERMS_ON_A_TARGET:
        return ()
    for four in combinations(rows, _TERMS_ON_A_TARGET):
        if reduce(xor, map(paths.rows.__getitem__, four)):
            continue
        alone = [min(paths.rows[row]) for row in four if len(paths.rows[row]) == 1]
        flipped = reduce(xor, map(paths.uses.__getitem__, alone), set[int]())
        if len(rows) == _TERMS_ON_A_TARGET or flipped == set(four):
            return four
    return ()
