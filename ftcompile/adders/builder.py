"""What the adders of the catalog need beyond `Builder`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy

from ftcompile.circuits.builder import Block, Builder
from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.gadgets import CSWAP, PLAIN_TOFFOLI, TOFFOLI, Gadget

ZERO, ONE = -1, -2
"""Classical values, which may stand for the control of a CNOT or of a Logical-And."""


def ancillas_taken(block: Block) -> list[int]:
    """The ancillas that a recorded block takes, whether or not it releases them."""
    return [instruction.qubits[0] for instruction in block if instruction.name == "ancilla"]


class AdderBuilder(Builder):
    """A builder with classical controls, a choice of gadgets, and named steps.

    `toffoli` and `cswap` name the gadgets for those gates. While `plain_toffolis` is set, a
    Logical-And and its uncompute each become a Toffoli.
    """

    def __init__(self, *, toffoli: str = PLAIN_TOFFOLI, cswap: str = "2") -> None:
        super().__init__()
        self._draft.gadgets["cswap"] = CSWAP[cswap]
        if toffoli != PLAIN_TOFFOLI:
            self._draft.gadgets["ccx"] = TOFFOLI[toffoli]
        self._step_ends: dict[str, int] = {}
        self.plain_toffolis = False

    def gadget(self, gadget: Gadget, *wires: int) -> None:
        """Apply a gadget that needs no ancilla."""
        self._draft.extend(gadget.on(wires))

    def cswap(self, control: int, x: int, y: int) -> None:
        """Exchange x and y if the control is 1."""
        self._draft.add("cswap", (control, x, y))

    def cx(self, control: int, *targets: int) -> None:
        """Flip each target if the control, which may be classical, is 1."""
        if control == ONE:
            self.x(*targets)
        elif control != ZERO:
            self._draft.add("cx", (control, *targets))

    def logical_and(self, x: int, y: int) -> int:
        """Write x·y to a new ancilla. `x` may be classical."""
        if x in (ZERO, ONE):
            return self.copy(y if x == ONE else ZERO)
        target = self.ancilla()
        self._draft.add("ccx" if self.plain_toffolis else "and", (x, y, target))
        return target

    def unand(self, x: int, y: int, target: int) -> None:
        """Measure away and release an ancilla that holds x·y. `x` may be classical."""
        if x in (ZERO, ONE):
            self.cx(y if x == ONE else ZERO, target)
        else:
            self._draft.add("ccx" if self.plain_toffolis else "unand", (x, y, target))
        self.release(target)

    def paired_toffoli(self, x: int, y: int, target: int) -> Block:
        """A Toffoli onto data, to be undone by the returned block while x and y are unchanged.

        A Logical-And cannot write onto data, so its product waits on an ancilla in the meantime.
        """
        with self.record() as block:
            if self.plain_toffolis:
                self.toffoli(x, y, target)
            else:
                self.cx(self.logical_and(x, y), target)
        return block

    def measure_away(self, target: int, products: Iterable[tuple[int, int]]) -> None:
        """Reset a qubit that holds the XOR of products of two qubits, which may be the same."""
        wires = (target, *(wire for product in products for wire in product))
        self._draft.extend([Gate("measure_away", wires, self._draft.new_bits()[0])])

    def undo_but(self, block: Block, keep: int) -> None:
        """Undo a block, except on an ancilla that it only wrote and never read."""
        self.undo([instruction for instruction in block if instruction.qubits[-1:] != (keep,)])

    @contextmanager
    def backwards(self) -> Iterator[None]:
        """Apply, in its place, the inverse of a block that releases the ancillas it takes."""
        with self.record() as block:
            yield
        self._draft.drop_from(len(self._draft.instructions) - len(block))
        self.undo(block)

    @contextmanager
    def spare_ancillas(self, count: int) -> Iterator[None]:
        """Allow the block that many more qubits than it strictly needs, to shorten its waits."""
        spares = [self.ancilla() for _ in range(count)]
        yield
        self.release(*spares)

    def end_step(self, name: str) -> None:
        """Name what was applied since the last step."""
        self._step_ends[name] = len(self._draft.instructions)

    def prefixes(self) -> Iterator[Circuit]:
        """For each step, the circuit up to its end, under its name."""
        for name, end in self._step_ends.items():
            prefix = copy(self._draft)
            prefix.instructions = prefix.instructions[:end]
            yield prefix.circuit(name, [])
