"""The list of operations that the rewriting writes, with the rules that shorten its CZs."""

from ftcompile.compiler.lowering.logic import ONE, Parity
from ftcompile.compiler.lowering.products import (
    PAULI_EIGHTHS,
    ControlledPauli,
    Operation,
    PauliRotation,
    Product,
    conjugates,
)

_LOOK_BACK = 4
"""Operations among which to look for the S that ends a Logical-And."""
_WIDER = 1
"""Factors that a conditional CZ may gain, so that a CNOT need not wait for its condition."""


class Emitter:
    """Collects operations. `when` is an operation's condition, and `gate` its source."""

    def __init__(self) -> None:
        self.operations: list[Operation] = []

    def rotate(self, product: Product, eighths: int, when: Parity, gate: int) -> None:
        if product and when:
            self.operations.append(PauliRotation(product, eighths, when, gate))

    def cz(self, op: ControlledPauli) -> None:
        """Add a controlled Pauli, on as few factors as it can have."""
        x, y = sorted((op.first, op.second), key=len)
        if len(x ^ y) < len(y):  # xy = x(x ⊕ y) ⊕ x
            y ^= x
            self.operations.append(PauliRotation(x, PAULI_EIGHTHS, op.condition, op.gate))
        if x and y:
            self.operations.append(ControlledPauli(x, y, op.condition, op.gate))

    def cnot(self, controls: Product, targets: Product, gate: int) -> None:
        """Add a CNOT, ahead of a conditional CZ or an S that it would otherwise wait for."""
        waiting = self._overtaken(controls, targets)
        phase = self._overtaken_phase(controls, targets)
        self.operations.append(ControlledPauli(controls, targets, ONE, gate))
        if phase:
            self.operations.append(phase)
        if waiting:
            self.cz(waiting)

    def _overtaken_phase(self, controls: Product, targets: Product) -> PauliRotation | None:
        """Take back a recent S on the CNOT's target, and return it as seen after the CNOT."""
        if len(targets) != 1:
            return None
        read = conjugates(targets)
        operations = self.operations
        first = max(len(operations) - _LOOK_BACK, 0)
        for position in reversed(range(first, len(operations))):
            op = operations[position]
            if isinstance(op, PauliRotation):
                if op.product == read and op.eighths in (2, 6) and op.condition == ONE:
                    del operations[position]
                    return op._replace(product=read | controls)
                factors = op.product
            elif isinstance(op, ControlledPauli):
                factors = op.first | op.second
            else:
                break
            if factors & targets:
                break
        return None

    def _overtaken(self, controls: Product, targets: Product) -> ControlledPauli | None:
        """Take back the last operation, and return it as seen after the CNOT."""
        last = self.operations[-1] if self.operations else None
        if not isinstance(last, ControlledPauli) or last.condition == ONE:
            return None
        factors = last.first | last.second
        read = conjugates(targets)
        if not factors & read or factors & targets or factors & conjugates(controls):
            return None
        # A product that anticommutes with the CNOT's targets gains its controls.
        first, second = last.first, last.second
        if len(first & read) % 2:
            first ^= controls
        if len(second & read) % 2:
            second ^= controls
        weights = sorted(map(len, (first, second, first ^ second)))
        if sum(weights[:2]) > len(last.first) + len(last.second) + _WIDER:
            return None
        self.operations.pop()
        return last._replace(first=first, second=second)
