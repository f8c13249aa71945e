"""Adds up rotations about one Pauli product, if all that lies between commutes with it.

T gates are left alone, since they may spell a Toffoli that the compiler can make cheaper.
"""

import math

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Rotation
from ftcompile.synthesis.decomposition.angles import reduced
from ftcompile.synthesis.rotations.paulis import MOST_PRODUCTS, Paulis, is_clifford
from ftcompile.synthesis.rotations.request import Request


def merged(circuit: Circuit, request: Request) -> Circuit:
    """The circuit with each sum in the place of its first rotation. This adds no error."""
    gates: list[Gate] = []
    terms: dict[int, list[float]] = {}
    earlier = _EarlierRotations()
    for gate in circuit.gates:
        if is_clifford(gate):
            earlier.follow(gate)
        elif isinstance(gate, Rotation) and gate.condition is None:
            if earlier.is_full:
                earlier = _EarlierRotations()
            position, sign = earlier.meet(gate, len(gates))
            terms.setdefault(position, []).append(sign * reduced(gate.angle))
            if position < len(gates):
                continue
        else:
            earlier.block(gate)
        gates.append(gate)
    for position, angles in terms.items():
        gates[position] = Rotation("rz", gates[position].qubits, angle=reduced(math.fsum(angles)))
    return replace(circuit, gates=tuple(gates))


class _EarlierRotations:
    """The rotations that could be moved to the present gate.

    An *image* is a Pauli product taken back through the Clifford gates to the start, as a mask and
    without its sign. Two rotations are about the same product if their images are equal.
    """

    def __init__(self) -> None:
        self._paulis = Paulis()
        self._blocked = 0
        self._images: dict[int, list[int]] = {}
        """By qubit: the images of its X and its Z."""
        self._latest: dict[int, tuple[int, int]] = {}
        """By image: the number of its latest rotation's product, and that rotation's position."""

    @property
    def is_full(self) -> bool:
        return self._paulis.count == MOST_PRODUCTS

    def meet(self, rotation: Rotation, position: int) -> tuple[int, int]:
        """The position of the rotation to add this one to, which may be its own, and the sign."""
        (qubit,) = rotation.qubits
        self.block(rotation)
        _, image = self._images_of(qubit)
        if image in self._latest:
            product, first_position = self._latest[image]
            if not self._blocked >> product & 1:
                return first_position, -1 if self._paulis.negative >> product & 1 else 1
        self._latest[image] = (self._paulis.add_z(qubit), position)
        return position, 1

    def block(self, gate: Gate) -> None:
        self._blocked |= self._paulis.blocked_by(gate)

    def follow(self, gate: Gate) -> None:
        if not self._paulis.count:
            return
        self._paulis.follow(gate)
        first = self._images_of(gate.qubits[0])
        last = self._images_of(gate.qubits[-1])
        match gate.name:
            case "h":
                first.reverse()
            case "s" | "sdg":
                first[0] ^= first[1]
            case "cx":
                first[0] ^= last[0]
                last[1] ^= first[1]
            case "cz":
                first[0] ^= last[1]
                last[0] ^= first[1]
            case "swap":
                first[:], last[:] = last[:], first[:]

    def _images_of(self, qubit: int) -> list[int]:
        if qubit not in self._images:
            place = 2 * len(self._images)
            self._images[qubit] = [1 << place, 2 << place]
        return self._images[qubit]
