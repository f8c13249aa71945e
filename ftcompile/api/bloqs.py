"""Reading a Qualtran bloq with the user's substitutes, or as a program."""

from collections.abc import Callable, Mapping
from typing import Any

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Program
from ftcompile.errors import InputError
from ftcompile.importers.shared.objects import is_instance


def read_bloq(
    source: object,
    substitutes: Mapping[Any, Any] | None,
    read: Callable[[Any], Circuit | Program],
    rotation_error: float | None,
    *,
    as_program: bool,
) -> Circuit | Program:
    """The bloq, with its rotations yet to be synthesised. `read` reads each substitute."""
    from ftcompile.arithmetic.routines import GidneyRoutines
    from ftcompile.importers.qualtran import from_qualtran
    from ftcompile.importers.qualtran.substitutes import Substitutes
    from ftcompile.importers.shared.assembly import KeepRotations

    if not is_instance(source, "qualtran", "Bloq"):
        keyword = "as_program" if as_program else "substitutes"
        raise InputError(f"{keyword} is only for a Qualtran bloq")
    return from_qualtran(
        source,
        rotation_error=None if rotation_error is None else KeepRotations(rotation_error),
        routines=GidneyRoutines(),
        substitutes=Substitutes({} if substitutes is None else substitutes, read),
        as_program=as_program,
    )


def is_large_bloq(source: object) -> bool:
    """Whether it is a bloq that is better priced as a program, even if it could be one circuit."""
    if not is_instance(source, "qualtran", "Bloq"):
        return False
    from ftcompile.arithmetic.routines import GidneyRoutines
    from ftcompile.importers.qualtran.reader import is_large

    return is_large(source, GidneyRoutines())
