"""Join equal rotations, and equal controlled Paulis; fold a last S into the readout after it."""

from collections import defaultdict
from dataclasses import replace

from ftcompile.compiler.lowering.logic import ONE, ZERO
from ftcompile.compiler.lowering.products import (
    PAULI_EIGHTHS,
    QUARTER_TURNS,
    ControlledPauli,
    Discard,
    DoublyControlled,
    Operation,
    PauliRotation,
    Product,
    ProductCircuit,
    conjugate,
    conjugates,
)
from ftcompile.compiler.lowering.style import Style


def fold(circuit: ProductCircuit, style: Style) -> ProductCircuit:
    """Join each operation with an earlier one like it, if all in between commutes with it."""
    folder = _Folder(keep_t_gates=style.as_written)
    for operation in circuit.operations:
        folder.add(operation)
    return replace(circuit, operations=[op for op in folder.operations if _does_something(op)])


def _does_something(op: Operation) -> bool:
    if isinstance(op, PauliRotation):
        return op.eighths != 0
    if isinstance(op, ControlledPauli):
        return op.condition != ZERO
    return True


class _Folder:
    """The operations so far. One that is absorbed stays in the list, and is made to do nothing."""

    def __init__(self, *, keep_t_gates: bool) -> None:
        self.keep_t_gates = keep_t_gates
        self.operations: list[Operation] = []
        self.last_use: dict[int, int] = defaultdict(lambda: -1)
        """By factor: the last operation that has it, fixed Paulis aside."""
        self.negated: set[int] = set()
        """The factors whose sign the fixed Paulis so far have changed."""
        self.rotations: dict[Product, tuple[int, int]] = {}
        """By product: the position of its last rotation, and the product's sign then."""
        self.pairs: dict[frozenset[tuple[Product, int]], int] = {}
        """By its two products with their signs: the position of the last controlled Pauli."""

    def add(self, op: Operation) -> None:
        """Append an operation, unless it can be joined with an earlier one."""
        if isinstance(op, Discard):
            op = self._absorb_quarter_turn(op)
        elif isinstance(op, ControlledPauli):
            op = self._absorb_twin(op)
            self._use(op.first | op.second)
        elif isinstance(op, DoublyControlled):
            self._use(frozenset().union(*op.products))
        elif op.condition != ONE:
            self._use(op.product)
        elif op.eighths == PAULI_EIGHTHS:
            self.negated ^= conjugates(op.product)
        elif self._join_earlier(op):
            return
        else:
            self.rotations[op.product] = (len(self.operations), self._sign(op.product))
            self._use(op.product)
        self.operations.append(op)

    def _join_earlier(self, op: PauliRotation) -> bool:
        """Add a rotation's angle to an earlier one about the same product, if there is one."""
        found = self._joinable(op.product)
        if found is None:
            return False
        position, earlier, sign = found
        if self.keep_t_gates and earlier.eighths % 2 and op.eighths % 2:
            return False
        eighths = (earlier.eighths + sign * op.eighths) % 8
        self.operations[position] = earlier._replace(eighths=eighths)
        return True

    def _absorb_twin(self, op: ControlledPauli) -> ControlledPauli:
        """Two of these make one, on the XOR of their conditions. It stands where both are known."""
        key = frozenset((side, self._sign(side)) for side in (op.first, op.second))
        position = self.pairs.get(key)
        self.pairs[key] = len(self.operations)
        if position is None or self._blocked(op.first | op.second, position):
            return op
        twin = self.operations[position]
        assert isinstance(twin, ControlledPauli)
        self.operations[position] = twin._replace(condition=ZERO)
        return op._replace(condition=op.condition ^ twin.condition)

    def _absorb_quarter_turn(self, discard: Discard) -> Discard:
        """An S or S† just before a readout only changes its basis to Y."""
        found = self._joinable(frozenset({conjugate(discard.factor)}))
        if found is None:
            return discard
        position, earlier, sign = found
        if earlier.eighths not in QUARTER_TURNS:
            return discard
        self.operations[position] = earlier._replace(eighths=0)
        return discard._replace(eighths=sign * earlier.eighths % 8)

    def _joinable(self, product: Product) -> tuple[int, PauliRotation, int] | None:
        """The earlier rotation about this product that one made now could join.

        It comes with its position, and with −1 if the product's sign has changed since, or else 1.
        """
        if product not in self.rotations:
            return None
        position, sign = self.rotations[product]
        earlier = self.operations[position]
        assert isinstance(earlier, PauliRotation)
        if self._blocked(product, position):
            return None
        return position, earlier, sign * self._sign(product)

    def _blocked(self, product: Product, position: int) -> bool:
        """Whether an operation after that position may anticommute with the product."""
        return any(self.last_use[conjugate(factor)] > position for factor in product)

    def _sign(self, product: Product) -> int:
        """−1 if the fixed Paulis so far, taken together, anticommute with the product."""
        return -1 if len(product & self.negated) % 2 else 1

    def _use(self, factors: Product) -> None:
        """Note the factors of the operation that is about to be appended."""
        for factor in factors:
            self.last_use[factor] = len(self.operations)
