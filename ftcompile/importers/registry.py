"""The importers, and which of them takes a source. To add one, write its file and list it here.

Each is imported only when it is needed.
"""

import re
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Program
from ftcompile.errors import InputError
from ftcompile.importers.shared.objects import is_instance
from ftcompile.importers.shared.origin import Origin, read_source, tidied
from ftcompile.importers.unread import refuse_if_unread

if TYPE_CHECKING:
    from ftcompile.importers.shared.routines import Routines


class TextFormat(NamedTuple):
    """`function(text, origin, rotation_error)` reads text in which `signature` finds a line.

    The suffix decides only if no format's signature is found.
    """

    function: str
    suffix: str
    signature: str


class ObjectKind(NamedTuple):
    """`function(source, rotation_error=..., routines=...)` converts an instance of a class."""

    function: str
    package: str
    class_name: str


TEXT_FORMATS = (
    TextFormat("qasm.reader:parse", ".qasm", r"OPENQASM\b|qreg\s"),
    TextFormat("qc:parse", ".qc", r"\.[vV]\s"),
    TextFormat("real:parse", ".real", r"(?i:\.(?:version|numvars|variables)\s)"),
)
"""The first is the one to try when nothing says otherwise."""

OBJECT_KINDS = (
    ObjectKind("qiskit:from_qiskit", "qiskit", "QuantumCircuit"),
    ObjectKind("cirq:from_cirq", "cirq", "AbstractCircuit"),
    ObjectKind("qualtran:from_qualtran", "qualtran", "Bloq"),
)

_SEARCHED_CHARACTERS = 1 << 16
"""A format's signature is looked for only this far into a text."""


class _QiskitCircuit(Protocol):
    @property
    def qregs(self) -> Any: ...


class _CirqCircuit(Protocol):
    def all_operations(self) -> Any: ...


class _Bloq(Protocol):
    def decompose_bloq(self) -> Any: ...


ForeignCircuit = _QiskitCircuit | _CirqCircuit | _Bloq
"""Another library's circuit, described so that the library need not be imported."""


def is_text(source: str) -> bool:
    """Whether a string that names no file is a circuit's text, and not a mistyped path.

    >>> is_text("qreg q[1]; h q[0];"), is_text("missing.qasm")
    (True, False)
    """
    return re.search(r";\s|;\Z|\n.*\n|\A\s*OPENQASM\s", source) is not None


def from_file(path: str | Path, rotation_error: float | None) -> Circuit:
    return _parse(read_source(path), Origin.of_file(path), rotation_error)


def from_text(text: str, rotation_error: float | None) -> Circuit:
    return _parse(tidied(text), Origin("circuit", "<text>"), rotation_error)


def from_object(
    source: object, rotation_error: float | None, routines: "Routines"
) -> Circuit | Program:
    for kind in OBJECT_KINDS:
        if is_instance(source, kind.package, kind.class_name):
            convert = _function(kind.function)
            read: Circuit | Program = convert(
                source, rotation_error=rotation_error, routines=routines
            )
            return read
    raise InputError(f"a {type(source).__name__} is not a spec, path, circuit or layout")


def _parse(text: str, origin: Origin, rotation_error: float | None) -> Circuit:
    start = text[:_SEARCHED_CHARACTERS]
    suffix = origin.path.suffix.lower() if origin.path else ""
    signed = [f for f in TEXT_FORMATS if re.search(rf"(?m)^[ \t]*+(?:{f.signature})", start)]
    candidates = signed or TEXT_FORMATS
    chosen = next((f for f in candidates if f.suffix == suffix), candidates[0])
    try:
        circuit: Circuit = _function(chosen.function)(text, origin, rotation_error)
    except InputError:
        refuse_if_unread(start, origin.place, None if signed else origin.path)
        raise
    return circuit


def name_if_unread(path: str | Path) -> None:
    """Refuse a file by the name of its format, if it is of one that no importer reads."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open(encoding="utf-8-sig", errors="replace") as file:
                refuse_if_unread(file.read(_SEARCHED_CHARACTERS), str(path), Path(path))


def _function(name: str) -> Any:
    return resolve_name(f"ftcompile.importers.{name}")
