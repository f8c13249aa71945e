"""The gates of one call, ready to be put on any qubits."""

from collections.abc import Iterator, Sequence
from itertools import repeat

from ftcompile.circuits.circuit import Gate, Rotation
from ftcompile.synthesis.decomposition.decompose import Rounding


class NumberedRotation(Rotation, frozen=True):
    """A rotation with the number of the statement that it comes from, in case it is refused."""

    call: int = 0


class Template:
    """Gates on qubits 0 … `qubits` − 1 and on ancillas −1, −2, …

    `rounding` is the error made in taking their angles for exact ones, and `angles` are those of
    the rotations that remain. `label` names the call in messages. `plain_name` is set if the call
    is that one gate on its qubits in order.
    """

    def __init__(self, gates: Sequence[Gate], qubits: int) -> None:
        self.qubits = qubits
        self.gates = [gate for gate in gates if not isinstance(gate, Rounding)]
        self.rounding = sum(gate.error for gate in gates if isinstance(gate, Rounding))
        lowest = min((qubit for gate in self.gates for qubit in gate.qubits), default=0)
        self.ancillas = max(0, -lowest)
        self.angles = [gate.angle for gate in self.gates if isinstance(gate, Rotation)]
        self.label = ""
        whole = len(self.gates) == 1 and self.gates[0].qubits == tuple(range(qubits))
        self.plain_name = self.gates[0].name if whole and not self.angles else None

    def numbered(self, call: int) -> "Template":
        """A copy whose rotations know the call that they come from."""
        gates = []
        for gate in self.gates:
            if isinstance(gate, Rotation):
                gate = NumberedRotation("rz", gate.qubits, angle=gate.angle, call=call)
            gates.append(gate)
        return Template(gates, self.qubits)


Operand = int | Sequence[int]
"""One qubit or bit, or several for a statement to repeat over."""


class Deferred(Gate, frozen=True):
    """A statement whose gates are yet to be made."""

    template: Template | None = None
    operands: Sequence[Operand] = ()


def rows(operands: Sequence[Operand]) -> Iterator[tuple[int, ...]]:
    """The operands of each repeat of a statement. Its registers must be of one size."""
    count = next((len(operand) for operand in operands if not isinstance(operand, int)), 1)
    columns = [repeat(each, count) if isinstance(each, int) else each for each in operands]
    return zip(*columns, strict=True)
