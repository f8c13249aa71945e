"""Reads pragmas and annotations. Most are advice for other tools, but some of Braket's act."""

import re
from dataclasses import dataclass

from ftcompile.circuits.limits import check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qasm import numbers
from ftcompile.importers.qasm.definitions import check_operands
from ftcompile.importers.qasm.operands import Operands, as_sequence
from ftcompile.importers.qasm.scanner import Scanner
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.wording import quoted

_START = re.compile(r"(?P<pragma>#?pragma\b)|@\w")
_BRAKET = re.compile(r"[ \t]*braket[ \t]+(\w+)")
_BRAKET_ADVICE = ("result", "verbatim")
"""These say what to report of the final state, and how to compile."""
_OPERAND = re.compile(r"\$[0-9]+|\w+")
_COMMENT_OR_STRING = re.compile(r'"[^"]*"|//.*')


@dataclass
class Pragmas:
    """A pragma ends with its line. One that names a qubit is either read or refused."""

    scanner: Scanner
    operands: Operands
    assembler: Assembler

    def read(self) -> None:
        scanner = self.scanner
        start = _START.match(scanner.text, scanner.start)
        if start is None:
            scanner.fail("an OpenQASM statement (comments begin with //)")
        end = scanner.end_of_line(start.end())
        if start["pragma"]:
            braket = _BRAKET.match(scanner.text, start.end())
            if braket and braket[1] == "unitary":
                scanner.seek(braket.end())
                self._read_unitary()
                return
            if braket and braket[1] == "noise":
                raise InputError("noise is not supported; remove it, as simulate adds its own")
            if not braket or braket[1] not in _BRAKET_ADVICE:
                self._refuse_qubits(scanner.text[start.end() : end])
        scanner.seek(end)

    def _refuse_qubits(self, content: str) -> None:
        for word in _OPERAND.findall(_COMMENT_OR_STRING.sub("", content)):
            if word.startswith("$") or word in self.operands.qubits:
                raise InputError(
                    f"this pragma is unknown, and may act on {quoted(word)}; "
                    "write it as gates, or remove it"
                )

    def _read_unitary(self) -> None:
        """Read `(matrix) qubits`. The first qubit is the most significant in a row's number."""
        import numpy as np

        from ftcompile.synthesis.decomposition.from_matrix import MAX_MATRIX_QUBITS, matrix_actions

        scanner = self.scanner
        rows = self._matrix()
        end = scanner.end_of_line(scanner.previous_end)
        if scanner.start >= end:
            raise InputError("the unitary needs its qubits after it, on the same line")
        qubits = list(as_sequence(self.operands.qubit()))
        while scanner.accept(","):
            qubits += as_sequence(self.operands.qubit())
        if scanner.start < end and scanner.token != ";":
            scanner.fail("',' or the end of the line")
        check_limit(len(qubits), MAX_MATRIX_QUBITS, "qubits in a matrix")
        check_operands("the unitary", len(qubits), qubits)
        size = 1 << len(qubits)
        if len(rows) != size or any(len(row) != size for row in rows):
            raise InputError(f"the unitary must be {size} × {size} to act on these qubits")
        actions = matrix_actions(np.array(rows), self.assembler.tolerance)
        template = self.assembler.template_of(actions, len(qubits), "the unitary")
        self.assembler.apply(template, tuple(reversed(qubits)))

    def _matrix(self) -> list[list[complex]]:
        scanner = self.scanner
        scanner.expect("(")
        scanner.expect("[")
        rows = [self._row()]
        while scanner.accept(","):
            rows.append(self._row())
        scanner.expect("]")
        scanner.expect(")")
        return rows

    def _row(self) -> list[complex]:
        self.scanner.expect("[")
        row = [self._entry()]
        while self.scanner.accept(","):
            row.append(self._entry())
        self.scanner.expect("]")
        return row

    def _entry(self) -> complex:
        entry = self._term()
        if self.scanner.token in ("+", "-"):
            entry += self._term()
        return entry

    def _term(self) -> complex:
        """A real or an imaginary number, after any signs."""
        scanner = self.scanner
        factor: complex = 1
        while scanner.token in ("+", "-"):
            if scanner.take() == "-":
                factor = -factor
        if scanner.kind != "number":
            scanner.fail("a number such as 0.5 - 0.5im")
        size = numbers.number(scanner.take())
        if size > 2:
            raise InputError("the matrix is no unitary: it has an entry larger than 1")
        if scanner.accept("im"):
            factor *= 1j
        return factor * size
