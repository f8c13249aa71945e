"""Reads the statements that declare or write bits and variables, measurements among them."""

from collections.abc import Sequence
from dataclasses import dataclass

from ftcompile.circuits.circuit import Condition, Gate
from ftcompile.errors import InputError
from ftcompile.importers.qasm.classical import Classical, combined
from ftcompile.importers.qasm.expressions import TYPES
from ftcompile.importers.qasm.operands import as_sequence
from ftcompile.importers.qasm.variables import unsigned
from ftcompile.importers.shared.conditions import FALSE, TRUE, Bits, Predicate, Value
from ftcompile.importers.shared.wording import plural

_COMPOUND = ("+", "-", "*", "/", "%", "&", "|", "^", "**", "<<", ">>")
ASSIGNING = ("[", "=", *_COMPOUND)
"""What may follow a name that is being assigned to."""


@dataclass
class Assignments:
    """Each `read_` method starts after its keyword, if it has one."""

    classical: Classical

    def __post_init__(self) -> None:
        self._scanner = self.classical.scanner
        self._operands = self.classical.operands
        self._variables = self.classical.variables
        self._assembler = self.classical.assembler

    def read_constant(self) -> None:
        if self._scanner.token not in (*TYPES, "bit"):
            self._scanner.fail("bit, bool, int, uint, float or angle")
        self.read_variable(self._scanner.take(), constant=True)

    def read_variable(self, kind: str, *, constant: bool = False) -> None:
        scanner = self._scanner
        width = self.classical.expressions.width()
        name = scanner.name()
        self._operands.check_new(name)
        value = self.classical.typed(kind) if scanner.accept("=") else None
        self._variables.declare(name, kind, width, value, constant=constant)
        scanner.expect(";")

    def read_initialiser(self, bits: Sequence[int]) -> None:
        """Read the end of a declaration of bits, which start at 0."""
        if self._scanner.accept("="):
            self._write(bits, None, are_zero=True)
        self._scanner.expect(";")

    def read_measure(self) -> None:
        qubits = as_sequence(self._operands.qubit())
        if self._scanner.token == ";":
            self.classical.measured(qubits)
        else:
            self._scanner.expect("->")
            self._measure(qubits, as_sequence(self._operands.bit()))
        self._scanner.expect(";")

    def read_assignment(self) -> None:
        scanner = self._scanner
        name = scanner.token
        if name in self._variables:
            scanner.take()
            if scanner.token == "[":
                raise InputError("one bit of a number cannot be assigned; declare it as bit[n]")
            sign = self._sign()
            if sign is None:
                value = self.classical.typed(self._variables.kind(name))
            else:
                value = self.classical.value()
                value = combined(self._variables.value(name), sign, value)
            self._variables.assign(name, value)
        else:
            self._write(as_sequence(self._operands.bit()), self._sign())
        scanner.expect(";")

    def _sign(self) -> str | None:
        """Read `=`, or a compound assignment such as `^=` and return its operator."""
        sign = self._scanner.take() if self._scanner.token in _COMPOUND else None
        self._scanner.expect("=")
        return sign

    def _measure(self, qubits: Sequence[int], bits: Sequence[int]) -> None:
        if len(qubits) != len(bits):
            raise InputError(
                f"cannot measure {plural(len(qubits), 'qubit')} into {plural(len(bits), 'bit')}"
            )
        self._assembler.reserve(len(qubits))
        self._variables.note_measured(bits)
        pairs = zip(qubits, bits, strict=True)
        self._assembler.gates += (Gate("measure", (qubit,), bit) for qubit, bit in pairs)

    def _write(self, bits: Sequence[int], sign: str | None, *, are_zero: bool = False) -> None:
        if sign is None and self._scanner.accept("measure"):
            self._measure(as_sequence(self._operands.qubit()), bits)
            return
        assembler = self._assembler
        start = len(assembler.gates)
        term = self.classical.value()
        value = unsigned(term if sign is None else combined(Bits(bits), sign, term))
        if are_zero and value == 0:
            return
        assembler.reserve(2 * len(bits))
        self._variables.note_measured(bits)
        # A subroutine's measurement can mostly go straight to where its result is put.
        is_moved = False
        if isinstance(value, Bits) and len(value.indices) == len(bits) == 1:
            is_moved = assembler.move_bit(value.indices[0], bits[0], start)
        if not is_moved:
            assembler.store(_digits_for(value, len(bits)), bits)


def _digits_for(value: Value, width: int) -> list[Predicate]:
    """Exactly `width` digits of a value that must fit in them."""
    given: list[Predicate]
    if isinstance(value, int):
        given = [TRUE if value >> place & 1 else FALSE for place in range(value.bit_length())]
    elif isinstance(value, Bits):
        given = [(Condition((bit,), (1,)),) for bit in value.indices[: width + 1]]
    else:
        given = value
    if any(given[width:]):
        raise InputError(f"this value does not fit in {plural(width, 'bit')}")
    return given[:width] + [FALSE] * (width - len(given))
