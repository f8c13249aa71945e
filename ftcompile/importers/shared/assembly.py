"""Runs an importer, and keeps the circuit's error within what is allowed."""

from collections.abc import Callable

from ftcompile.circuits.circuit import Circuit, Rotation
from ftcompile.errors import InputError
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.wording import located
from ftcompile.synthesis.decomposition.angles import TOLERANCE
from ftcompile.synthesis.decomposition.templates import NumberedRotation
from ftcompile.synthesis.rotations.gridsynth import check_rotation_error, refusal
from ftcompile.synthesis.rotations.stage import Method, synthesise

Reader = Callable[[Assembler], None]


class KeepRotations(float):
    """As an importer's `rotation_error`: neither refuse nor synthesise rotations, but keep them.

    If there are any, at most half of this error goes to rounding other angles.
    """


KEEP_ROTATIONS = KeepRotations("inf")


def assemble(read: Reader, name: str, rotation_error: float | None) -> Circuit:
    """The circuit that `read` puts in an assembler. Its errors get the place being read.

    Angles that are all but exact are rounded. If that takes more than its share of
    `rotation_error`, the source is read again with its angles as written.
    """
    keeps_rotations = isinstance(rotation_error, KeepRotations)
    if not keeps_rotations:
        check_rotation_error(rotation_error)
    assembler, rotations = _settled(read, TOLERANCE, approximates=rotation_error is not None)
    if rotation_error is None:
        if rotations:
            first = rotations[0]
            assert isinstance(first, NumberedRotation)
            place, label = assembler.rotation_calls[first.call]
            raise located(refusal(label, first.angle), place)
    else:
        share = rotation_error / 2 if rotations else rotation_error
        if assembler.rounding > share:
            assembler, rotations = _settled(read, tolerance=0.0, approximates=True)
    error = assembler.rounding
    try:
        if rotation_error is not None and error > rotation_error:
            raise InputError(f"its own gates are {error:.2g} from its matrices; allow more error")
        circuit = assembler.circuit(name, error + assembler.inherited_error)
        if rotation_error is None or keeps_rotations:
            return circuit
        return synthesise(circuit, rotation_error - error, Method())
    except InputError as problem:
        raise located(problem, assembler.where()) from None


def _settled(
    read: Reader, tolerance: float, *, approximates: bool
) -> tuple[Assembler, list[Rotation]]:
    assembler = Assembler(approximates=approximates, tolerance=tolerance)
    try:
        read(assembler)
        return assembler, assembler.settle()
    except InputError as error:
        raise located(error, assembler.where()) from None
