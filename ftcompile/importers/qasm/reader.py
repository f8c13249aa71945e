"""Reads OpenQASM 2, and the part of OpenQASM 3 that describes a circuit of fixed size."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.limits import MAX_GATES, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qasm.assignments import ASSIGNING, Assignments
from ftcompile.importers.qasm.blocks import Blocks
from ftcompile.importers.qasm.calls import Calls
from ftcompile.importers.qasm.classical import Classical
from ftcompile.importers.qasm.definitions import KEYWORDS, Definitions
from ftcompile.importers.qasm.dialects import LIBRARIES, known_gate
from ftcompile.importers.qasm.expressions import TYPES, ExpressionParser
from ftcompile.importers.qasm.includes import Includes
from ftcompile.importers.qasm.operands import Operands, as_sequence
from ftcompile.importers.qasm.pragmas import Pragmas
from ftcompile.importers.qasm.scanner import Scanner
from ftcompile.importers.qasm.scopes import Scopes
from ftcompile.importers.qasm.spellings import Spellings, spellings_in
from ftcompile.importers.qasm.subroutines import Subroutines
from ftcompile.importers.qasm.variables import Variables
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.assembly import assemble
from ftcompile.importers.shared.origin import Origin, read_source, tidied

_VERSIONS = {"2": 2, "2.0": 2, "3": 3, "3.0": 3, "3.1": 3}

_UNSUPPORTED = {
    "input": "bind the circuit's parameters before exporting it",
    "while": "a layout has a fixed length, so unroll the loop into if statements",
    "else": "it must follow an if statement, in a file that begins with OPENQASM 3.0;",
    "return": "it must be the last statement of a subroutine, outside any block",
    **dict.fromkeys(("break", "continue", "end"), "use if statements instead"),
    **dict.fromkeys(("cal", "defcal", "defcalgrammar", "extern"), "only gates can be laid out"),
    **dict.fromkeys(("complex", "array"), "use variables of type bit, int, float or angle"),
}

_STATED_ERROR = re.compile(
    r"// Rotations are approximated, with a total error of at most "
    r"([0-9]{1,9}(?:\.[0-9]+)?(?:e-[0-9]+)?)"
)
"""OpenQASM has no statement for it, so `formats.qasm` writes this comment."""


def read_qasm(path: str | Path, *, rotation_error: float | None = None) -> Circuit:
    """Read an OpenQASM file, however it was saved. See `parse_qasm`."""
    text = read_source(path)
    return parse(text, Origin.of_file(path), rotation_error)


def parse_qasm(text: str, name: str, *, rotation_error: float | None = None) -> Circuit:
    """Read OpenQASM 2 or 3. `name` names the circuit, and the file in messages.

    Rotations that are not Clifford+T are refused, unless `rotation_error` allows that much error,
    in operator norm, for all of them together.

    >>> circuit = parse_qasm("qreg q[2]; u2(0,pi) q[0]; cp(pi) q[0],q[1];", "pair.qasm")
    >>> [(gate.name, gate.qubits) for gate in circuit.gates]
    [('h', (0,)), ('cz', (0, 1))]
    """
    return parse(tidied(text), Origin(name, name), rotation_error)


def parse(text: str, origin: Origin, rotation_error: float | None) -> Circuit:
    """The importer of OpenQASM, as the registry calls it."""

    def read(assembler: Assembler) -> None:
        scanner = Scanner(origin.place, text)
        assembler.where = lambda: scanner.place
        scanner.seek(0)
        _Reader(scanner, assembler, _version(scanner), Includes(origin, len(text))).read()
        assembler.where = lambda: origin.place

    return assemble(read, origin.name, rotation_error)


def _version(scanner: Scanner) -> int:
    scanner.mark = scanner.start
    if not scanner.accept("OPENQASM"):
        return 2
    if scanner.token not in _VERSIONS:
        scanner.fail("OpenQASM version 2.0 or 3.0")
    version = _VERSIONS[scanner.take()]
    scanner.expect(";")
    return version


class _Reader:
    def __init__(
        self, scanner: Scanner, assembler: Assembler, version: int, includes: Includes
    ) -> None:
        scopes = Scopes()
        expressions = ExpressionParser(scanner, version)
        operands = Operands(scanner, expressions, assembler, scopes, version)
        self._scanner = scanner
        self._assembler = assembler
        self._version = version
        self._includes = includes
        self._scopes = scopes
        self._expressions = expressions
        self._operands = operands
        self._definitions = Definitions(scanner, expressions, assembler.tolerance)
        self._variables = Variables(expressions.constants, scopes)
        self._classical = Classical(scanner, expressions, operands, self._variables, assembler)
        assignments = Assignments(self._classical)
        self._assignments = assignments
        self._calls = Calls(scanner, self._definitions, operands, assembler)
        self._pragmas = Pragmas(scanner, operands, assembler)
        self._spellings = Spellings(self._calls)
        scopes.changed = self._calls.forget
        blocks = Blocks(self._classical, scopes, self._statement_in_block, has_else=version == 3)
        self._blocks = blocks
        # What reads each statement after its keyword. The outermost may not stand in a block.
        self._outermost: dict[str, Callable[[], None]] = {
            "include": self._include,
            **{word: partial(self._register, word) for word in ("qreg", "qubit")},
            **{word: partial(self._define, word) for word in ("gate", "opaque")},
            "def": Subroutines(blocks).define,
            "output": lambda: None,
        }
        self._statements: dict[str, Callable[[], None]] = {
            **self._outermost,
            **{word: partial(self._register, word) for word in ("creg", "bit")},
            **{kind: partial(assignments.read_variable, kind) for kind in TYPES},
            **dict.fromkeys(("stretch", "duration"), partial(scanner.skip_to, ";")),
            "const": self._constant,
            "let": self._alias,
            "measure": assignments.read_measure,
            "reset": self._calls.read_reset,
            **dict.fromkeys(("barrier", "nop"), self._barrier),
            "delay": self._delay,
            "if": blocks.read_if,
            "switch": blocks.read_switch,
            "for": blocks.read_for,
            "box": blocks.read_box,
        }

    def read(self) -> None:
        self._read_file()
        self._operands.finish()

    def _read_file(self) -> None:
        scanner = self._scanner
        check_limit(scanner.text.count(";"), MAX_GATES, "statements")
        self._assembler.inherited_error += sum(map(float, _STATED_ERROR.findall(scanner.text)))
        for spelling in spellings_in(scanner.text):
            self._read_until(spelling.start)
            if scanner.start == spelling.start:
                self._spellings.take(spelling)
        self._read_until(len(scanner.text))

    def _read_until(self, offset: int) -> None:
        """Read the statements that begin before this offset."""
        while True:
            self._calls.take_known(end=offset)
            if self._scanner.start >= offset:
                return
            self._statement()

    def _statement_in_block(self) -> None:
        if not self._calls.take_known(end=len(self._scanner.text), only_one=True):
            self._statement()

    def _statement(self) -> None:
        scanner = self._scanner
        scanner.mark = scanner.start
        word = scanner.token
        # OpenQASM 2 reserves few of the words of 3, so the file's own meanings come first.
        is_own = word not in KEYWORDS
        if is_own and self._is_assignment(word):
            self._assignments.read_assignment()
        elif is_own and word in self._classical.calls and self._is_subroutine_call(word):
            self._classical.calls[scanner.take()]()
            scanner.expect(";")
        elif is_own and word in self._definitions:
            self._calls.read_call()
        elif word == "OPENQASM":
            raise InputError("'OPENQASM' must come first in the file")
        elif word in self._outermost and self._scopes.is_local:
            raise InputError(f"{word!r} must come outside any block")
        elif word in self._statements:
            self._statements[scanner.take()]()
        elif word == "{" and self._version == 3:
            self._blocks.read_box()  # A bare block is a box with no keyword.
        elif word in ("#", "@", "pragma"):
            self._pragmas.read()
        elif word in _UNSUPPORTED:
            raise InputError(f"{word!r} is not supported here; {_UNSUPPORTED[word]}")
        elif scanner.kind == "name":
            self._calls.read_call()
        elif not scanner.accept(";"):
            scanner.fail("an OpenQASM statement")

    def _is_assignment(self, word: str) -> bool:
        """A register of bits may share its name with a gate or a keyword, such as `s` or `bit`."""
        if word not in self._operands.bits and word not in self._variables:
            return False
        is_gate = word in self._definitions or known_gate(word) is not None
        return self._scanner.peek() in ASSIGNING or not (is_gate or word in self._statements)

    def _is_subroutine_call(self, word: str) -> bool:
        """Stim names a subroutine `rx`, which leaves the gate of that name in use."""
        if word not in self._definitions:
            return True
        scanner = self._scanner
        position = scanner.previous_end
        scanner.take()
        is_call = False
        if scanner.token == "(":
            scanner.skip_brackets("(", ")")
            is_call = scanner.token == ";"
        scanner.seek(position)
        return is_call

    def _include(self) -> None:
        scanner = self._scanner
        if scanner.kind != "string":
            scanner.fail("a file name in straight quotes")
        name = scanner.take()[1:-1]
        scanner.expect(";")
        if name in LIBRARIES:
            self._definitions.add_library(LIBRARIES[name])
            return
        with scanner.nested(), self._includes.opened(name) as start, scanner.visiting(start):
            _version(scanner)
            self._read_file()

    def _register(self, word: str) -> None:
        scanner = self._scanner
        quantum = word in ("qreg", "qubit")
        if word in ("qreg", "creg"):
            name = scanner.name()
            size = self._expressions.size()
        else:
            size = self._expressions.size()
            name = scanner.name()
        self._operands.declare(name, size, quantum=quantum)
        if quantum:
            scanner.expect(";")
        else:
            self._assignments.read_initialiser(as_sequence(self._operands.bits[name]))

    def _define(self, word: str) -> None:
        self._definitions.define(opaque=word == "opaque")
        self._calls.forget()

    def _constant(self) -> None:
        if self._scanner.token in ("stretch", "duration"):
            self._scanner.skip_to(";")
        else:
            self._assignments.read_constant()

    def _alias(self) -> None:
        self._operands.alias()
        self._scanner.expect(";")

    def _barrier(self) -> None:
        self._operands.qubit_list()
        self._scanner.expect(";")

    def _delay(self) -> None:
        self._scanner.expect("[")
        self._scanner.skip_to("]")
        self._barrier()
