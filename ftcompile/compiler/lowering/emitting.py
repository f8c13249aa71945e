"""The list of operations that the rewriting writes, with the rules that shorten its CZs."""

from ftcompile.compiler.lowering.logic import ONE, Parity
from ftcompile.compiler.lowering.products import (
    PAULI_EIGHTHS,
    QUARTER_TURNS,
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
        """Add a rotation, unless it is about the identity or its condition is always 0."""
        if product and when:
            self.operations.append(PauliRotation(product, eighths, when, gate))

    def cz(self, op: ControlledPauli) -> None:
        """Add a controlled Pauli, on as few factors as it can have."""
        x, y = sorted((op.first, op.second), key=len)
        # As bits, xy = x(x ⊕ y) ⊕ x. So y may give way to x ⊕ y, at the price of the Pauli x.
        if len(x ^ y) < len(y):
            y ^= x
            self.operations.append(PauliRotation(x, PAULI_EIGHTHS, op.condition, op.gate))
        if x and y:
            self.operations.append(ControlledPauli(x, y, op.condition, op.gate))

    def cnot(self, controls: Product, targets: Product, gate: int) -> None:
        """Add a CNOT, ahead of a conditional CZ or an S that it would otherwise wait for."""
        conditional = self._take_back_conditional_cz(controls, targets)
        phase = self._take_back_s(controls, targets)
        self.operations.append(ControlledPauli(controls, targets, ONE, gate))
        if phase:
            self.operations.append(phase)
        if conditional:
            self.cz(conditional)

    def _take_back_s(self, controls: Product, targets: Product) -> PauliRotation | None:
        """Take back a recent S on the CNOT's target, and return it as seen after the CNOT."""
        if len(targets) != 1:
            return None
        changed = conjugates(targets)  # The CNOT multiplies this factor by its controls.
        operations = self.operations
        first = max(len(operations) - _LOOK_BACK, 0)
        for position in reversed(range(first, len(operations))):
            op = operations[position]
            if isinstance(op, PauliRotation):
                if op.product == changed and op.eighths in QUARTER_TURNS and op.condition == ONE:
                    del operations[position]
                    return op._replace(product=changed | controls)
                factors = op.product
            elif isinstance(op, ControlledPauli):
                factors = op.first | op.second
            else:
                break
            if factors & targets:
                break
        return None

    def _take_back_conditional_cz(
        self, controls: Product, targets: Product
    ) -> ControlledPauli | None:
        """Take back a last conditional CZ, and return it as seen after the CNOT.

        It stays if the CNOT does not wait for it, cannot pass it, or would make it much wider.
        """
        last = self.operations[-1] if self.operations else None
        if not isinstance(last, ControlledPauli) or last.condition == ONE:
            return None
        factors = last.first | last.second
        changed = conjugates(targets)
        if not factors & changed:
            return None
        if factors & targets or factors & conjugates(controls):
            return None
        # A product that anticommutes with the CNOT's targets gains its controls.
        first, second = last.first, last.second
        if len(first & changed) % 2:
            first ^= controls
        if len(second & changed) % 2:
            second ^= controls
        # `cz` will keep the lightest two of these three.
        weights = sorted(map(len, (first, second, first ^ second)))
        if sum(weights[:2]) > len(last.first) + len(last.second) + _WIDER:
            return None
        self.operations.pop()
        return last._replace(first=first, second=second)
