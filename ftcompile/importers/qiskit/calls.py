"""Applies Qiskit's unitary operations, with our arithmetic in place of its own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ftcompile.errors import InputError
from ftcompile.importers.qiskit.arithmetic import writer_of
from ftcompile.importers.qiskit.gates import (
    IDLE,
    Expander,
    control_values,
    controls_its_base,
    definition_of,
    is_a,
    number,
    standard_name,
)
from ftcompile.importers.qiskit.inverses import inverted_arithmetic
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.routines import Routines, written_gates
from ftcompile.synthesis.decomposition.actions import Actions, controlled, inverse, phase
from ftcompile.synthesis.decomposition.templates import Template

_PRIMITIVE = ("UnitaryGate", "DiagonalGate", "PermutationGate", "Clifford")
"""These hold no arithmetic, and their definitions may take long to make."""


class _Modifiers(NamedTuple):
    """What the operations around a gate do to it: `controls` must have their `values`."""

    controls: tuple[int, ...] = ()
    values: tuple[int, ...] = ()
    inverted: bool = False

    def under(self, controls: Sequence[int], values: Sequence[int]) -> "_Modifiers":
        return _Modifiers((*self.controls, *controls), (*self.values, *values), self.inverted)

    def undone(self) -> "_Modifiers":
        return self._replace(inverted=not self.inverted)


class UnitaryCalls:
    """Arithmetic has ancillas, which actions lack. So an operation that holds some is followed
    down to it, and its controls and inverses are carried along.
    """

    def __init__(self, assembler: Assembler, expander: Expander, routines: Routines | None) -> None:
        self._assembler = assembler
        self._expander = expander
        self._routines = routines
        self._templates: dict[tuple[Any, ...], Template] = {}
        self._holding: dict[int, tuple[Any, bool]] = {}
        """By an operation's `id`. The operation is kept, so that no other takes that `id`."""

    def apply(self, operation: Any, qubits: tuple[int, ...], depth: int) -> None:
        name = standard_name(operation)
        if name is None:
            self._apply(operation, qubits, _Modifiers(), depth)
            return
        angles = tuple(map(number, operation.params))
        if (name, angles) not in self._templates:
            listed = ", ".join(f"{angle:.12g}" for angle in angles)
            label = f"{name}({listed})" if angles else repr(operation.name)
            actions = self._expander.actions(operation, depth)
            self._templates[name, angles] = self._assembler.template_of(actions, len(qubits), label)
        self._assembler.apply(self._templates[name, angles], qubits)

    def _apply(
        self, operation: Any, qubits: Sequence[int], modifiers: _Modifiers, depth: int
    ) -> None:
        self._expander.spend(1, depth)
        if not self._holds_arithmetic(operation, depth):
            actions = self._expander.actions(operation, depth)
            self._apply_actions(actions, qubits, modifiers, repr(operation.name))
            return
        write = writer_of(operation, self._routines) if self._routines else None
        if write is not None:
            gates = written_gates(write, len(qubits), modifiers.values, inverted=modifiers.inverted)
            qubits = (*modifiers.controls, *qubits)
            self._assembler.apply(Template(gates, len(qubits)), qubits)
        elif is_a(operation, "AnnotatedOperation"):
            self._apply_annotated(operation, qubits, modifiers, depth)
        elif controls_its_base(operation):
            count = operation.num_ctrl_qubits
            modifiers = modifiers.under(qubits[:count], control_values(operation))
            self._apply(operation.base_gate, qubits[count:], modifiers, depth + 1)
        else:
            forwards = inverted_arithmetic(operation)
            if forwards is None:
                self._apply_definition(definition_of(operation), qubits, modifiers, depth)
            else:
                self._apply(forwards, qubits, modifiers.undone(), depth + 1)

    def _apply_actions(
        self, actions: Actions, qubits: Sequence[int], modifiers: _Modifiers, label: str
    ) -> None:
        if modifiers.inverted:
            actions = inverse(actions)
        if modifiers.controls:
            actions = controlled(actions, len(qubits), modifiers.values)
        qubits = (*modifiers.controls, *qubits)
        self._assembler.apply(self._assembler.template_of(actions, len(qubits), label), qubits)

    def _apply_annotated(
        self, operation: Any, qubits: Sequence[int], modifiers: _Modifiers, depth: int
    ) -> None:
        repeats = 1
        for modifier in reversed(operation.modifiers):
            if is_a(modifier, "ControlModifier"):
                count = modifier.num_ctrl_qubits
                modifiers = modifiers.under(qubits[:count], control_values(modifier))
                qubits = qubits[count:]
                continue
            power = -1 if is_a(modifier, "InverseModifier") else number(modifier.power)
            if power != int(power):
                raise InputError(f"arithmetic can be raised to a whole power only, not {power}")
            repeats *= abs(int(power))
            if power < 0:
                modifiers = modifiers.undone()
        for index in range(repeats):
            before = self._assembler.size
            self._apply(operation.base_op, qubits, modifiers, depth + 1)
            if index == 0:  # The first pass shows the cost of the rest, before it is paid.
                self._assembler.reserve((repeats - 1) * max(1, self._assembler.size - before))

    def _apply_definition(
        self, definition: Any, qubits: Sequence[int], modifiers: _Modifiers, depth: int
    ) -> None:
        self._apply_actions((phase(number(definition.global_phase)),), (), modifiers, "its phase")
        qubit_of = dict(zip(definition.qubits, qubits, strict=True))
        instructions = list(definition.data)
        if modifiers.inverted:
            instructions.reverse()
        for instruction in instructions:
            inner = [qubit_of[qubit] for qubit in instruction.qubits]
            self._apply(instruction.operation, inner, modifiers, depth + 1)

    def _holds_arithmetic(self, operation: Any, depth: int) -> bool:
        if self._routines is None or standard_name(operation) or is_a(operation, *_PRIMITIVE):
            return False
        if writer_of(operation, self._routines) is not None:
            return True
        if id(operation) not in self._holding:
            parts = _parts(operation)
            self._expander.spend(len(parts), depth)
            holds = any(self._holds_arithmetic(part, depth + 1) for part in parts)
            self._holding[id(operation)] = operation, holds
        return self._holding[id(operation)][1]


def _parts(operation: Any) -> list[Any]:
    """The operations that one is directly made of."""
    if is_a(operation, "AnnotatedOperation"):
        return [operation.base_op]
    if controls_its_base(operation):
        return [operation.base_gate]
    if is_a(operation, *IDLE):
        return []
    forwards = inverted_arithmetic(operation)
    if forwards is not None:
        return [forwards]
    return [instruction.operation for instruction in definition_of(operation).data]
