"""Reads a `qiskit.QuantumCircuit`: its registers, measurements and control flow."""

from collections.abc import Mapping, Sequence
from typing import Any

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.limits import MAX_GATES
from ftcompile.circuits.names import unused_name
from ftcompile.errors import InputError
from ftcompile.importers.qiskit.calls import UnitaryCalls
from ftcompile.importers.qiskit.conditions import value_of
from ftcompile.importers.qiskit.gates import IDLE, Expander, definition_of, is_a
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.assembly import assemble
from ftcompile.importers.shared.conditions import either, operate, truth
from ftcompile.importers.shared.routines import Routines


def from_qiskit(
    source: Any, *, rotation_error: float | None = None, routines: Routines | None = None
) -> Circuit:
    """Convert a Qiskit circuit, keeping the order of its qubits and bits.

    Rotations that are not Clifford+T are refused, unless `rotation_error` allows that much error,
    in operator norm, for all of them together. With `routines`, those take the place of the
    definitions of Qiskit's arithmetic gates.
    """
    if not is_a(source, "QuantumCircuit"):
        raise InputError(f"a {type(source).__name__} is not a Qiskit QuantumCircuit")
    name = str(source.name)

    def read(assembler: Assembler) -> None:
        reader = _Reader(assembler, f"Qiskit circuit {name!r}", routines)
        reader.declare(source)
        reader.add_circuit(source, range(source.num_qubits), range(source.num_clbits), 0)

    return assemble(read, name, rotation_error)


class _Reader:
    def __init__(self, assembler: Assembler, title: str, routines: Routines | None) -> None:
        assembler.where = self._place
        self._assembler = assembler
        self._title = title
        self._index: int | None = None
        """That of the outermost instruction being read."""
        self._expander = Expander(assembler.tolerance)
        self._calls = UnitaryCalls(assembler, self._expander, routines)

    def _place(self) -> str:
        if self._index is None:
            return self._title
        return f"{self._title}, instruction {self._index}"

    def declare(self, circuit: Any) -> None:
        """Keep the registers if they cover the bits in order. Otherwise there is one."""
        taken: set[str] = set()
        for quantum, members, registers in (
            (True, circuit.qubits, circuit.qregs),
            (False, circuit.clbits, circuit.cregs),
        ):
            sizes = [(register.name, register.size) for register in registers]
            if [member for register in registers for member in register] != list(members):
                sizes = [("q" if quantum else "c", len(members))]
            for name, size in sizes:
                name = unused_name(name, taken)
                taken.add(name)
                self._assembler.declare(name, size, quantum=quantum)

    def add_circuit(
        self, circuit: Any, qubits: Sequence[int], bits: Sequence[int], depth: int
    ) -> None:
        self._expander.spend(1 + len(circuit.data), depth)
        qubit_of = dict(zip(circuit.qubits, qubits, strict=True))
        bit_of = dict(zip(circuit.clbits, bits, strict=True))
        for index, instruction in enumerate(circuit.data):
            if depth == 0:
                self._index = index
            operation = instruction.operation
            inner_qubits = tuple(qubit_of[qubit] for qubit in instruction.qubits)
            inner_bits = [bit_of[bit] for bit in instruction.clbits]
            if is_a(operation, "ControlFlowOp"):
                self._add_blocks(operation, inner_qubits, inner_bits, bit_of, depth + 1)
                continue
            start = len(self._assembler.gates)
            self._add(operation, inner_qubits, inner_bits, depth + 1)
            # Before Qiskit 2, any instruction could carry a condition.
            condition = getattr(operation, "condition", None)
            if condition is not None:
                predicate = truth(value_of(condition, bit_of))
                self._assembler.select([(predicate, start)], len(self._assembler.gates))
        if depth == 0:
            self._index = None

    def _add(self, operation: Any, qubits: tuple[int, ...], bits: list[int], depth: int) -> None:
        if is_a(operation, "Gate", "AnnotatedOperation", "Clifford"):
            self._calls.apply(operation, qubits, depth)
        elif is_a(operation, "Measure"):
            self._assembler.gates.append(Gate("measure", qubits, bits[0]))
        elif is_a(operation, "Reset"):
            self._assembler.gates.append(Gate("reset", qubits))
        elif is_a(operation, "Store"):
            raise InputError("classical variables are not supported; test measured bits instead")
        elif not is_a(operation, *IDLE):
            self.add_circuit(definition_of(operation), qubits, bits, depth)

    def _add_blocks(
        self,
        operation: Any,
        qubits: Sequence[int],
        bits: Sequence[int],
        bit_of: Mapping[Any, int],
        depth: int,
    ) -> None:
        assembler = self._assembler

        def add(block: Any) -> int:
            """Add a block, and return the index of its first gate."""
            start = len(assembler.gates)
            self.add_circuit(block, qubits, bits, depth)
            return start

        if is_a(operation, "IfElseOp"):
            predicate = truth(value_of(operation.condition, bit_of))
            start = add(operation.blocks[0])
            otherwise = len(assembler.gates)
            if len(operation.blocks) > 1:
                add(operation.blocks[1])
            assembler.select([(predicate, start)], otherwise)
        elif is_a(operation, "SwitchCaseOp"):
            target = value_of(operation.target, bit_of)
            cases = []
            default = None
            for values, block in operation.cases_specifier():
                if all(isinstance(value, int) for value in values):
                    matches = either(truth(operate(target, "==", value)) for value in values)
                    cases.append((matches, add(block)))
                else:
                    default = add(block)
            assembler.select(cases, len(assembler.gates) if default is None else default)
        elif is_a(operation, "ForLoopOp") and isinstance(operation.params[0], Sequence):
            values, variable, body = operation.params
            assembler.reserve(len(values[: MAX_GATES + 1]) * max(1, len(body.data)))
            uses_variable = is_a(variable, "Parameter") and variable in body.parameters
            for value in values:
                add(body.assign_parameters({variable: value}) if uses_variable else body)
        elif is_a(operation, "BoxOp"):
            add(operation.blocks[0])
        else:
            raise InputError(
                f"{operation.name!r} is not supported; a layout has a fixed length, "
                "so unroll the loop into if_test blocks"
            )
