"""The registers that a file declares, and the qubits and bits named with them."""

import re
from collections.abc import Sequence

from ftcompile.circuits.circuit import Register
from ftcompile.circuits.limits import MAX_BITS, MAX_QUBITS, check_limit
from ftcompile.circuits.names import unused_name
from ftcompile.errors import InputError
from ftcompile.importers.qasm.expressions import ExpressionParser
from ftcompile.importers.qasm.scanner import Scanner
from ftcompile.importers.qasm.scopes import Scopes
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.wording import plural, quoted
from ftcompile.synthesis.decomposition.templates import Operand

_PLAIN_INDEX = re.compile(r"\[([0-9]{1,9})\]")


def count_repeats(operands: Sequence[Operand]) -> int:
    """How often a statement repeats over its registers."""
    sizes = sorted({len(operand) for operand in operands if not isinstance(operand, int)})
    if len(sizes) > 1:
        raise InputError(f"registers of sizes {sizes[0]} and {sizes[1]} cannot be paired up")
    return sizes[0] if sizes else 1


class Operands:
    """Reads declarations of registers and references to them."""

    def __init__(
        self,
        scanner: Scanner,
        expressions: ExpressionParser,
        assembler: Assembler,
        scopes: Scopes,
        version: int,
    ) -> None:
        self.qubits: dict[str, Operand] = {}
        self.bits: dict[str, Operand] = {}
        self._scanner = scanner
        self._expressions = expressions
        self._assembler = assembler
        self._scopes = scopes
        self._version = version
        scopes.tables += (self.qubits, self.bits)
        self._physical = 0
        """One more than the highest physical qubit used."""
        self._aliased = 0
        """The members copied into aliases so far."""

    def check_new(self, name: str) -> None:
        if not self._scopes.is_local and (name in self.qubits or name in self.bits):
            raise InputError(f"{quoted(name)} is already declared")

    def bind(self, name: str, operand: Operand, *, quantum: bool) -> None:
        self._scopes.hide(name)
        (self.qubits if quantum else self.bits)[name] = operand

    def declare(self, name: str, size: int | None, *, quantum: bool) -> None:
        """Declare a register, or with no size a single qubit or bit."""
        self.check_new(name)
        if size is not None and size < 0:
            raise InputError(f"register {quoted(name)} cannot have size {size}")
        if quantum and self._physical:
            raise InputError("declared qubits cannot be mixed with physical ones such as $0")
        count = 1 if size is None else size
        indices: Sequence[int]
        if self._scopes.is_local:
            indices = self._assembler.new_bits(count)
        else:
            indices = self._assembler.declare(name, count, quantum=quantum)
        self.bind(name, indices[0] if size is None else indices, quantum=quantum)

    def finish(self) -> None:
        """Give the physical qubits, if there are any, one register from $0 to the highest used."""
        if self._physical:
            name = unused_name("q", self.bits)
            self._assembler.registers.append(Register(name, 0, self._physical))

    def qubit_list(self) -> list[Operand]:
        """Read the operands up to a semicolon."""
        operands = []
        if self._scanner.token != ";":
            operands.append(self.qubit())
            while self._scanner.accept(","):
                operands.append(self.qubit())
        return operands

    def qubit(self) -> Operand:
        if self._scanner.kind != "physical":
            return self._reference(self.qubits, "qubit")
        if self._assembler.registers:
            raise InputError("physical qubits such as $0 cannot be mixed with declared ones")
        qubit = int(self._scanner.take()[1:])
        self._physical = max(self._physical, qubit + 1)
        check_limit(self._physical, MAX_QUBITS, "qubits")
        return qubit

    def bit(self) -> Operand:
        return self._reference(self.bits, "bit")

    def _reference(self, registers: dict[str, Operand], unit: str) -> Operand:
        scanner = self._scanner
        if scanner.kind != "name":
            scanner.fail(f"a {unit}")
        name = scanner.token
        if name not in registers:
            raise InputError(f"{quoted(name)} is not a declared register of {unit}s")
        register = registers[name]
        plain = _PLAIN_INDEX.match(scanner.text, scanner.end)
        if plain and not isinstance(register, int):
            scanner.seek(plain.end())
            return register[self._checked(int(plain[1]), name, len(register), unit)]
        scanner.take()
        if not scanner.accept("["):
            return register
        if isinstance(register, int):
            raise InputError(f"{quoted(name)} is a single {unit} and takes no index")
        indices = self.indices(len(register))
        scanner.expect("]")
        size = len(register)
        if isinstance(indices, int):
            return register[self._checked(indices, name, size, unit)]
        if not isinstance(indices, range):
            return [register[self._checked(index, name, size, unit)] for index in indices]
        # Either end of a range may count from the back.
        step = indices.step
        ends = indices.start, indices.stop - _sign(step)
        first, last = (self._checked(end, name, size, unit) % size for end in ends)
        stop = last + _sign(step)
        return register[first : None if stop < 0 else stop : step]

    def _checked(self, index: int, name: str, size: int, unit: str) -> int:
        lowest = -size if self._version == 3 else 0
        if not lowest <= index < size:
            raise InputError(
                f"index {index} is out of range: {quoted(name)} has {plural(size, unit)}"
            )
        return index

    def indices(self, size: int | None = None) -> Operand:
        """Read an index, a set `{0, 2}`, or a range `0:3` or `0:2:6` that includes its end.

        In a register of a given `size`, a range may leave out either end.
        """
        scanner = self._scanner
        integer = self._expressions.integer
        if scanner.accept("{"):
            members = [integer()]
            while scanner.accept(","):
                members.append(integer())
            scanner.expect("}")
            return members
        lacks_start = size is not None and scanner.token == ":"
        lacks_end = False
        values = [0 if lacks_start else integer()]
        while scanner.accept(":"):
            lacks_end = size is not None and scanner.token == "]"
            values.append(-1 if lacks_end else integer())
        if len(values) == 1:
            return values[0]
        step = values[1] if len(values) == 3 else 1
        if len(values) > 3 or step == 0:
            raise InputError("a range is start:end or start:step:end, with a step that is not 0")
        if step < 0 and lacks_start:
            values[0] = -1
        if step < 0 and lacks_end:
            values[-1] = 0
        return range(values[0], values[-1] + _sign(step), step)

    def alias(self) -> None:
        """Read what follows `let`: a new name for some qubits or bits."""
        scanner = self._scanner
        name = scanner.name()
        self.check_new(name)
        scanner.expect("=")
        classical = scanner.token in self.bits
        read = self.bit if classical else self.qubit
        named = read()
        while scanner.accept("+"):
            scanner.expect("+")
            named = [*as_sequence(named), *as_sequence(read())]
            self._aliased += len(named)
            check_limit(self._aliased, MAX_BITS, "members copied into aliases")
        if not isinstance(named, int | range) and len(set(named)) != len(named):
            raise InputError(f"alias {quoted(name)} names the same member twice")
        self.bind(name, named, quantum=not classical)


def _sign(step: int) -> int:
    return 1 if step > 0 else -1


def as_sequence(operand: Operand) -> Sequence[int]:
    return (operand,) if isinstance(operand, int) else operand
