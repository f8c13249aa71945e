"""From a source to a circuit, or to a saved layout."""

import re
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from ftcompile.api.bloqs import is_large_bloq, read_bloq
from ftcompile.api.options.compile import ReadKeywords
from ftcompile.api.program_rotations import has_additions, rotations_in, synthesise_program
from ftcompile.api.rotations import check_rotation_keywords, note_no_additions, synthesise
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Program
from ftcompile.circuits.validate import first_problem
from ftcompile.errors import InputError
from ftcompile.importers import counts, registry
from ftcompile.importers.registry import ForeignCircuit
from ftcompile.importers.shared.objects import is_instance
from ftcompile.importers.zero import Qubits, starting_in_zero
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.support.arguments import check_keywords
from ftcompile.support.files import as_path

Loaded = Circuit | Program | Layout | ProgramLayout
Source = str | Path | Loaded | ForeignCircuit
"""A spec, a circuit's text, the path of a circuit or saved layout, or an object in memory."""

_SPEC = re.compile(r"[A-Za-z][\w -]+:([^/\\]*|.*\btable\s*=.*)|[A-Za-z][\w-]*", re.DOTALL)
_PART = re.compile(r"(?P<file>.+)#(?P<kind>block|join)(?P<number>[0-9]{1,9})")


def load(
    source: Source,
    *,
    rotation_error: float | None = None,
    rotations: str | None = None,
    zero: Qubits | None = None,
    substitutes: Mapping[Any, Any] | None = None,
    as_program: bool = False,
) -> Loaded:
    """Build an adder, or read a circuit or a saved layout.

    A Qualtran bloq becomes a `Program` if it is too large for a circuit, or if some part of it is
    known only by its counts.

    Args:
        source: A spec, a path, a circuit's text, or a Qiskit, Cirq or Qualtran object.
        rotation_error: The error allowed in approximating all rotations that are not Clifford+T.
            Without it they are refused.
        rotations: The method for them: `plain` (the default), `mixed`, `hamming-weight` or
            `phase-gradient`, with any options, as in `hamming-weight:batch=32`.
        zero: The qubits that start in 0: registers (`"anc"`), qubits (`"q[3]"`, `3`), ranges with
            both ends included (`"q[16-30]"`), or a list of those.
        substitutes: For a bloq: a dict from bloqs in it, or their classes, to the sources that
            stand for them, or to functions that take the bloq and return a source.
        as_program: Make a bloq a program, whatever its size.

    >>> load("qreg q[3]; cx q[0], q[2];", zero="q[2]").registers[-1]
    Register(name='q_2', start=2, size=1, role='output')
    """
    check_rotation_keywords(rotation_error, rotations)
    if substitutes is not None or as_program:
        loaded: Loaded = read_bloq(
            source, substitutes, circuit_or_program, rotation_error, as_program=as_program
        )
        if isinstance(loaded, Circuit) and rotation_error is not None:
            rotation_error -= min(loaded.rotation_error, rotation_error / 2)
    elif rotation_error is None:
        loaded = _load(source, None)
    else:
        loaded, rotation_error = load_within(source, rotation_error)
    if isinstance(loaded, Circuit):
        synthesised = synthesise(loaded, rotation_error, rotations)
        if loaded.rotation_count and synthesised.qubits == loaded.qubits:
            note_no_additions(loaded.name, rotations)
        loaded = synthesised
    if isinstance(loaded, Program) and (rotation_error is not None or rotations is not None):
        program = synthesise_program(loaded, rotation_error, rotations)
        if rotations_in(loaded) and not has_additions(loaded, program):
            note_no_additions(loaded.name, rotations)
        loaded = program
    return _with_zeros(loaded, zero)


def load_within(source: Source, error: float, zero: Qubits | None = None) -> tuple[Loaded, float]:
    """The source with its rotations as gates, and how much of the error is left for them."""
    from ftcompile.importers.shared.assembly import KeepRotations

    loaded = _with_zeros(_load(source, KeepRotations(error)), zero)
    if isinstance(source, Loaded) or not isinstance(loaded, Circuit):
        return loaded, error
    # Beyond half, it is an error that the source states, and not that of rounding its angles.
    return loaded, error - min(loaded.rotation_error, error / 2)


def load_with_rotations(source: Source, *, zero: Qubits | None = None) -> Loaded:
    """As `load`, but rotations stay in the circuit as gates."""
    from ftcompile.importers.shared.assembly import KEEP_ROTATIONS

    return _with_zeros(_load(source, KEEP_ROTATIONS), zero)


def circuit_or_program(source: Source) -> Circuit | Program:
    """A source as a part of a program, with its rotations as gates. A large bloq is a program."""
    loaded = load_with_rotations(cut_if_large(source))
    return loaded if isinstance(loaded, Circuit | Program) else circuit_with_rotations(loaded)


def cut_if_large(source: Source) -> Source:
    """A large bloq as a program, for those who take either. Any other source stays as it is."""
    return load(source, as_program=True) if is_large_bloq(source) else source


def _with_zeros(loaded: Loaded, zero: Qubits | None) -> Loaded:
    if zero is None:
        return loaded
    if isinstance(loaded, Layout | ProgramLayout):
        raise InputError("a saved layout is already compiled; its inputs cannot be set to zero")
    if isinstance(loaded, Program):
        raise InputError("a program says which of its registers start in zero; drop zero")
    return starting_in_zero(loaded, zero)


def _load(source: Source, rotation_error: float | None) -> Loaded:
    if isinstance(source, PathLike):
        source = as_path(source)
    if isinstance(source, Circuit) and (problem := first_problem(source, allow_rotations=True)):
        raise InputError(f"{source.name}: {problem}")
    if isinstance(source, Loaded):
        return source
    part = _PART.fullmatch(str(source)) if isinstance(source, str | Path) else None
    if part and _is_file(part["file"]) and not _is_file(part[0]):
        return _part_of(part["file"], part["kind"], int(part["number"]))
    if is_instance(source, "qualtran", "AlgorithmSummary"):
        return counts.from_summary(source)
    if is_spec(source) and str(source).partition(":")[0].strip() == counts.NAME:
        return counts.from_spec(str(source))
    if not isinstance(source, str | Path):
        from ftcompile.arithmetic.routines import GidneyRoutines

        return registry.from_object(source, rotation_error, GidneyRoutines())
    if is_spec(source) and str(source).partition(":")[0].strip() == "shor":
        from ftcompile.api.factoring import factoring_program

        return factoring_program(str(source))
    if is_spec(source):
        from ftcompile.arithmetic.spec import build_spec

        return build_spec(str(source))
    if isinstance(source, str) and not _is_file(source) and registry.is_text(source):
        return registry.from_text(source, rotation_error)
    if _is_layout(Path(source)):
        from ftcompile.layout.storage import read_saved

        try:
            return read_saved(source)
        except InputError:
            registry.name_if_unread(source)
            raise
    return registry.from_file(source, rotation_error)


def _part_of(path: str, kind: str, number: int) -> Layout:
    """The layout of one block or one join of a saved program."""
    from ftcompile.layout.storage import read_saved

    program = read_saved(path)
    if not isinstance(program, ProgramLayout):
        raise InputError(f"{path} is one layout, and not a program; drop #{kind}{number}")
    parts = program.blocks if kind == "block" else program.joins
    if number >= len(parts):
        raise InputError(f"{path} has {len(parts):,} {kind}s, which are numbered from 0")
    layout = parts[number].layout
    if layout is None:
        why = "it is forecast" if kind == "block" or parts[number].steps else "it moves no patch"
        raise InputError(f"{path}: {kind} {number} has no layout; {why}")
    return layout


def not_one_layout(program: ProgramLayout) -> InputError:
    return InputError(
        f"{program.name} is laid out block by block, so it is not one layout or circuit; "
        "estimate and verify take it whole, and FILE.json#block0 opens its first block"
    )


def is_spec(source: object) -> bool:
    """Whether a source has the form of a spec, and no file has that name."""
    return isinstance(source, str) and bool(_SPEC.fullmatch(source)) and not _is_file(source)


def _is_layout(path: Path) -> bool:
    """By its name, or else by an opening brace after any byte-order mark and white space."""
    if path.suffix.lower() == ".json":
        return True
    if not _is_file(path):  # A pipe can be read only once.
        return False
    with suppress(OSError), path.open("rb") as file:
        return file.read(256).lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"{")
    return False


def _is_file(name: str | Path) -> bool:
    try:
        return Path(name).is_file()
    except OSError:  # A spec with a long constant is too long for a file name.
        return False


def circuit_of(source: Source, **keywords: Unpack[ReadKeywords]) -> Circuit:
    """The source's circuit. A layout gives the one it was compiled from. A program is unrolled."""
    check_keywords(keywords, ReadKeywords.__annotations__)
    loaded = load(source, **keywords)
    if isinstance(loaded, Program):
        return circuit_of(_circuit_in(loaded))  # Refuses any rotation that is left.
    return _circuit_in(loaded)


def circuit_with_rotations(source: Source, *, zero: Qubits | None = None) -> Circuit:
    """As `circuit_of`, but rotations stay in the circuit as gates."""
    return _circuit_in(load_with_rotations(source, zero=zero))


def _circuit_in(loaded: Loaded) -> Circuit:
    if isinstance(loaded, ProgramLayout):
        raise not_one_layout(loaded)
    if isinstance(loaded, Program):
        from ftcompile.circuits.unrolling import unroll

        return unroll(loaded)
    return loaded if isinstance(loaded, Circuit) else checked_layout(loaded).circuit


def checked_layout(layout: Layout) -> Layout:
    from ftcompile.checks.rules.violations import first_violation

    if violation := first_violation(layout):
        raise InputError(f"the layout of {layout.circuit.name} is not valid: {violation}")
    return layout


def checked_program(program: ProgramLayout) -> ProgramLayout:
    from ftcompile.checks.programs import first_violation

    violation = first_violation(program)
    if violation:
        raise InputError(f"the layout of {program.name} is not valid: {violation}")
    return program
