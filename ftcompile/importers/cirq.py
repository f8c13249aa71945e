"""Reads a Cirq circuit, with the Qualtran bloqs in it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import groupby
from typing import Any

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.limits import MAX_GATES, MAX_NESTING, check_gates, check_limit
from ftcompile.circuits.names import unused_name
from ftcompile.errors import InputError
from ftcompile.importers.shared import cirq_gates
from ftcompile.importers.shared.ancillas import AncillaPool
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.assembly import assemble
from ftcompile.importers.shared.conditions import Bits, Predicate, Value, operate, truth
from ftcompile.importers.shared.objects import Library, is_instance
from ftcompile.importers.shared.routines import Routines
from ftcompile.importers.shared.wording import quoted
from ftcompile.importers.zero import starting_in_zero
from ftcompile.synthesis.decomposition.templates import Template

cirq = Library("cirq")

_NUMBERED = re.compile(r"(.*?[^\W\d_])_?\[?([0-9]{1,9})\]?")
_OPERATORS = {
    **{"Equality": "==", "Unequality": "!=", "StrictLessThan": "<", "LessThan": "<="},
    **{"StrictGreaterThan": ">", "GreaterThan": ">=", "And": "&&", "Or": "||", "Xor": "^"},
}
"""By the names of SymPy's classes."""


def from_cirq(
    source: Any, *, rotation_error: float | None = None, routines: Routines | None = None
) -> Circuit:
    """Convert a Cirq circuit. Its qubits are in sorted order, as in Cirq's own OpenQASM.

    A `CleanQubit` starts in 0, and so does a qubit that a bloq such as `And` is the first to write.
    """
    clean: set[int] = set()

    def read(assembler: Assembler) -> None:
        reader = _Reader(assembler, routines)
        reader.add_circuit(source)
        clean.update(reader.clean)

    return starting_in_zero(assemble(read, "cirq-circuit", rotation_error), clean)


def _registers(qubits: Sequence[Any]) -> Iterator[tuple[str, int]]:
    """Names and sizes. The qubits `a0`, `a1`, … make the register `a`, and unnamed ones `q`."""

    def stem(entry: tuple[int, Any]) -> tuple[str, int]:
        """The qubit's register, and the position at which that would start."""
        position, qubit = entry
        if isinstance(qubit, cirq.ops.CleanQubit):
            return "clean", 0
        if not isinstance(qubit, cirq.NamedQubit):
            return "q", 0
        match = _NUMBERED.fullmatch(qubit.name)
        if match is None:
            return qubit.name, -1 - position  # No other qubit has this start.
        return match[1], position - int(match[2])

    for (name, start), group in groupby(enumerate(qubits), stem):
        members = list(group)
        position, first = members[0]
        if isinstance(first, cirq.NamedQubit) and start != position:
            yield from ((qubit.name, 1) for _, qubit in members)
        else:
            yield name, len(members)


def _size(operations: Iterable[Any], known: dict[Any, int], depth: int) -> int:
    """The operations, with repetitions counted and not made. `known` has each subcircuit's."""
    check_limit(depth, MAX_NESTING, "levels of nesting")
    size = 0
    for operation in operations:
        inner = operation.without_classical_controls().untagged
        while isinstance(inner, cirq.ControlledOperation):
            inner = inner.sub_operation.untagged
        if not isinstance(inner, cirq.CircuitOperation):
            size += 1
            continue
        if inner.circuit not in known:
            known[inner.circuit] = _size(inner.circuit.all_operations(), known, depth + 1)
        size += max(1, known[inner.circuit]) * int(abs(cirq_gates.number(inner.repetitions)))
        check_gates(size)
    return size


def _with_toffolis(template: Template) -> Template:
    """A Logical-And can have no condition, but the Toffoli that it stands for can."""
    if any(gate.condition is not None for gate in template.gates):
        raise InputError(f"{template.label} measures, so it cannot have a classical control")
    gates = [
        Gate("ccx", gate.qubits) if gate.name in ("and", "unand") else gate
        for gate in template.gates
    ]
    plain = Template(gates, template.qubits)
    plain.rounding = template.rounding
    plain.label = template.label
    return plain


class _Reader:
    """`clean` gathers the circuit's own qubits that start in 0."""

    def __init__(self, assembler: Assembler, routines: Routines | None) -> None:
        self._routines = routines
        self.clean: set[int] = set()
        self._assembler = assembler
        self._qubits: dict[Any, int] = {}
        self._used: set[int] = set()
        self._records: dict[str, list[Sequence[int]]] = {}
        self._names: set[str] = set()
        self._templates: dict[object, Template] = {}
        self._context = cirq.DecompositionContext(cirq.SimpleQubitManager(prefix="_ftcompile"))
        self._pool = AncillaPool(0)
        self._open_conditions = 0
        self._work = 0

    def add_circuit(self, circuit: Any) -> None:
        assembler = self._assembler
        place = "Cirq circuit"
        assembler.where = lambda: place
        _size(circuit.all_operations(), {}, 0)  # Refuses too large a circuit before it is made.
        qubits = sorted(circuit.all_qubits())
        for name, size in _registers(qubits):
            assembler.declare(self._unused(name), size, quantum=True)
        self._qubits = {qubit: index for index, qubit in enumerate(qubits)}
        self.clean = {i for q, i in self._qubits.items() if isinstance(q, cirq.ops.CleanQubit)}
        self._pool = AncillaPool(len(qubits))
        for index, moment in enumerate(circuit):
            place = f"Cirq circuit, moment {index}"
            for operation in moment:
                self._add(operation, 0)
        place = "Cirq circuit"
        if self._pool.size:
            assembler.declare(self._unused("anc"), self._pool.size, quantum=True, role="ancilla")

    def _unused(self, wanted: str) -> str:
        name = unused_name(wanted, self._names)
        self._names.add(name)
        return name

    def _add(self, operation: Any, depth: int) -> None:
        self._work += 1
        check_limit(self._work, 2 * MAX_GATES, "gates copied while expanding definitions")
        check_limit(depth, MAX_NESTING, "levels of nesting")
        operation = operation.untagged
        gate = operation.gate
        if any(qubit.dimension != 2 for qubit in operation.qubits):
            raise InputError("qudits are not supported")
        if isinstance(operation, cirq.ClassicallyControlledOperation):
            self._add_conditional(operation, depth)
        elif isinstance(operation, cirq.CircuitOperation):
            if operation.repeat_until is not None:
                raise InputError("repeat_until is not supported; a layout has a fixed length")
            self._add_all(operation.mapped_circuit().all_operations(), depth)
        elif isinstance(gate, cirq.MeasurementGate):
            self._measure(gate, self._indices(operation))
        elif isinstance(gate, cirq.ResetChannel):
            self._assembler.gates.append(Gate("reset", self._indices(operation)))
        else:
            self._add_unitary(operation, depth)

    def _add_unitary(self, operation: Any, depth: int) -> None:
        bloq = cirq_gates.bloq_of(operation.gate)
        if bloq is not None:
            self._add_bloq(bloq, operation)
            return
        template = self._template(operation.gate)
        if template is None:
            self._add_all(cirq_gates.parts(operation, self._context), depth)
        else:
            self._assembler.apply(template, self._indices(operation))

    def _add_all(self, operations: Iterable[Any], depth: int) -> None:
        """Add a decomposition. The qubits that it allocates are lent until its end."""
        lent = []
        for operation in operations:
            for qubit in operation.qubits:
                if qubit not in self._qubits:
                    self._qubits[qubit] = self._pool.take()
                    lent.append(qubit)
            self._add(operation, depth + 1)
        self._pool.give_back(self._qubits.pop(qubit) for qubit in lent)

    def _indices(self, operation: Any) -> tuple[int, ...]:
        qubits = tuple(self._qubits[qubit] for qubit in operation.qubits)
        self._used.update(qubits)
        return qubits

    def _template(self, gate: Any) -> Template | None:
        """The gate's call, or None if it must be taken apart."""
        key = cirq_gates.key_of(gate)
        if key is not None and key in self._templates:
            return self._templates[key]
        actions = cirq_gates.actions_of(gate, self._assembler.tolerance)
        if actions is None:
            return None
        label = quoted(" ".join(str(gate).split()))
        template = self._assembler.template_of(actions, cirq.num_qubits(gate), label)
        if key is not None:
            self._templates[key] = template
        return template

    def _add_bloq(self, bloq: Any, operation: Any) -> None:
        from ftcompile.importers.qualtran.reader import flattened

        if bloq not in self._templates:
            whole = flattened(bloq, self._assembler, self._routines)
            self._templates[bloq] = self._assembler.admit(whole, quoted(str(bloq)))
        template = self._templates[bloq]
        own = [self._qubits[qubit] for qubit in operation.qubits]
        sides = [r.side.name for r in bloq.signature for _ in range(r.total_bits())]
        if len(sides) != len(own):
            raise InputError(f"{quoted(str(bloq))} changes its registers, which Cirq cannot show")
        fresh = {qubit for qubit, side in zip(own, sides, strict=True) if side == "RIGHT"}
        self.clean |= {qubit for qubit in fresh - self._used if qubit < self._pool.start}
        if self._open_conditions:
            template = _with_toffolis(template)
        ancillas = [self._pool.take() for _ in range(template.qubits - len(own))]
        self._assembler.apply(template, (*self._indices(operation), *ancillas))
        self._pool.give_back(ancillas)

    def _measure(self, gate: Any, qubits: tuple[int, ...]) -> None:
        if gate.confusion_map:
            raise InputError("a measurement's confusion_map is noise, which is not supported")
        bits = self._assembler.declare(self._unused(gate.key), len(qubits), quantum=False)
        self._records.setdefault(gate.key, []).append(bits)
        for qubit, bit, inverted in zip(qubits, bits, gate.full_invert_mask(), strict=True):
            flips = [Gate("x", (qubit,))] if inverted else []
            self._assembler.gates += (*flips, Gate("measure", (qubit,), bit), *flips)

    def _add_conditional(self, operation: Any, depth: int) -> None:
        value: Value = 1
        for condition in sorted(operation.classical_controls, key=str):
            value = operate(value, "&&", [self._predicate(condition)])
        start = len(self._assembler.gates)
        self._open_conditions += 1
        self._add(operation.without_classical_controls(), depth + 1)
        self._open_conditions -= 1
        self._assembler.select([(truth(value), start)], len(self._assembler.gates))

    def _record(self, key: object, index: int = -1) -> Bits:
        """A measurement as a number. Cirq puts the most significant bit first."""
        records = self._records.get(str(key), [])
        if not -len(records) <= index < len(records):
            raise InputError(f"the key {quoted(str(key))} is tested before it is measured")
        return Bits(records[index][::-1])

    def _predicate(self, condition: Any) -> Predicate:
        if isinstance(condition, cirq.KeyCondition):
            return truth(self._record(condition.key, condition.index))
        if isinstance(condition, cirq.SympyCondition):
            return truth(self._value(condition.expr))
        if not is_instance(condition, "cirq", "BitMaskKeyCondition"):
            raise InputError(f"a {type(condition).__name__} is not supported")
        value: Value = self._record(condition.key, condition.index)
        if condition.bitmask is not None:
            value = operate(value, "&", condition.bitmask)
        comparison = "==" if condition.equal_target else "!="
        return truth(operate(value, comparison, condition.target_value))

    def _value(self, node: Any) -> Value:
        """A SymPy expression over the keys of measurements."""
        kind = type(node).__name__
        if kind == "Symbol":
            return self._record(node.name)
        if kind == "Indexed" and node.indices[0].is_Integer:
            bits = self._record(node.base.name).indices[::-1]
            place = int(node.indices[0])
            if 0 <= place < len(bits):
                return Bits((bits[place],))
        if getattr(node, "is_Integer", False) and node >= 0:
            return int(node)
        if kind == "Not":
            return operate(self._value(node.args[0]), "==", 0)
        if kind not in _OPERATORS:
            raise InputError(f"the condition {quoted(str(node))} is not supported; compare bits")
        values = [self._value(argument) for argument in node.args]
        if kind == "Xor":
            values = [[truth(value)] for value in values]
        return reduce(lambda left, right: operate(left, _OPERATORS[kind], right), values)
