"""The actions of Qiskit's unitary operations, global phase included."""

import math
from contextlib import suppress
from typing import Any

from ftcompile.circuits.limits import MAX_CONTROLS, MAX_GATES, MAX_NESTING, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qiskit.evolution import check_exact
from ftcompile.importers.shared.objects import is_instance
from ftcompile.synthesis.decomposition.actions import (
    Action,
    Actions,
    controlled,
    inverse,
    phase,
    placed,
    rounded_by,
)
from ftcompile.synthesis.decomposition.library import STANDARD_GATES
from ftcompile.synthesis.decomposition.powers import raised, simplified

IDLE = ("Barrier", "Delay")
_RENAMED = {"global_phase": "gphase", "rcccx": "rc3x", "c3sx": "c3sqrtx"}


def is_a(thing: object, *class_names: str) -> bool:
    return is_instance(thing, "qiskit", *class_names)


def standard_name(operation: Any) -> str | None:
    """The gate's name in the library. A user's own gate may have any name, so its class decides."""
    kind = getattr(operation, "base_class", type(operation))
    if not kind.__module__.startswith("qiskit.circuit.library.standard_gates"):
        return None
    name = _RENAMED.get(operation.name, operation.name)
    gate = STANDARD_GATES.get(name)
    return name if gate is not None and gate.qubits == operation.num_qubits else None


def number(parameter: Any) -> float:
    try:
        value = float(parameter)
    except (TypeError, ValueError, RuntimeError):
        raise InputError(
            f"the parameter {parameter} has no real value; bind it with assign_parameters"
        ) from None
    if not math.isfinite(value):
        raise InputError(f"a parameter is {value}; it must be finite")
    return value


def definition_of(operation: Any) -> Any:
    """The circuit that an operation stands for."""
    if is_a(operation, "PauliEvolutionGate"):
        check_exact(operation)
    if not hasattr(operation, "definition") and hasattr(operation, "to_instruction"):
        operation = operation.to_instruction()
    definition = getattr(operation, "definition", None)
    if definition is None:
        raise InputError(f"{operation.name!r} has no definition in terms of gates")
    return definition


def controls_its_base(gate: Any) -> bool:
    """Not so for gates with ancillas or many targets, nor for CU, whose base lacks its phase."""
    if not is_a(gate, "ControlledGate") or is_a(gate, "CUGate"):
        return False
    base = gate.base_gate
    if gate.num_qubits != gate.num_ctrl_qubits + base.num_qubits:
        return False
    name = standard_name(base)
    return name is None or len(base.params) == STANDARD_GATES[name].parameters


def control_values(control: Any) -> list[int]:
    """The value that each control of a gate or a modifier must have."""
    check_limit(control.num_ctrl_qubits, MAX_CONTROLS, "controls on one gate")
    return [control.ctrl_state >> place & 1 for place in range(control.num_ctrl_qubits)]


class Expander:
    """Follows definitions down to the standard gates, within a limit on the work."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._work = 0

    def spend(self, work: int, depth: int) -> None:
        self._work += work
        check_limit(self._work, 2 * MAX_GATES, "gates copied while expanding definitions")
        check_limit(depth, MAX_NESTING, "levels of nesting")

    def actions(self, operation: Any, depth: int) -> Actions:
        self.spend(1, depth)
        name = standard_name(operation)
        if name is not None:
            return STANDARD_GATES[name].actions(*map(number, operation.params))
        if is_a(operation, *IDLE):
            return ()
        if is_a(operation, "PermutationGate"):
            return _swaps([int(qubit) for qubit in operation.pattern])
        if is_a(operation, "AnnotatedOperation"):
            return self._modified(operation, depth)
        if is_a(operation, "UnitaryGate", "DiagonalGate"):
            return self._from_matrix(operation, depth)
        if controls_its_base(operation):
            base = operation.base_gate
            inner = self.actions(base, depth + 1)
            return controlled(inner, base.num_qubits, control_values(operation))
        return self._defined(operation, depth)

    def _defined(self, operation: Any, depth: int) -> Actions:
        definition = definition_of(operation)
        position = {qubit: index for index, qubit in enumerate(definition.qubits)}
        actions = [phase(number(definition.global_phase))]
        for instruction in definition.data:
            inner = self.actions(instruction.operation, depth + 1)
            self.spend(len(inner), depth)
            actions += placed(inner, [position[qubit] for qubit in instruction.qubits])
        return simplified(tuple(actions), operation.num_qubits, self._tolerance)

    def _modified(self, operation: Any, depth: int) -> Actions:
        actions = self.actions(operation.base_op, depth + 1)
        qubits = operation.base_op.num_qubits
        for modifier in operation.modifiers:
            if is_a(modifier, "ControlModifier"):
                actions = controlled(actions, qubits, control_values(modifier))
                qubits += modifier.num_ctrl_qubits
            elif is_a(modifier, "PowerModifier"):
                actions = raised(actions, qubits, number(modifier.power), self._tolerance)
            elif is_a(modifier, "InverseModifier"):
                actions = inverse(actions)
            else:
                raise InputError(f"the modifier {type(modifier).__name__} is not supported")
        return actions

    def _from_matrix(self, gate: Any, depth: int) -> Actions:
        """Where there is no exact form, Qiskit's own definition may have fewer rotations."""
        import numpy as np

        from ftcompile.synthesis.decomposition import from_matrix

        if gate.num_qubits > from_matrix.MAX_MATRIX_QUBITS:
            return self._defined(gate, depth)
        matrix = np.diag(gate.params) if is_a(gate, "DiagonalGate") else gate.to_matrix()
        tolerance = self._tolerance
        ours = None
        with suppress(from_matrix.DenseMatrixError):
            ours = from_matrix.matrix_actions(matrix, tolerance)
            rotations, _ = from_matrix.cost(ours, tolerance)
            if rotations == 0:
                return ours
        # Qiskit may round a matrix to a cheaper one that is near it, so the error is measured.
        theirs = self._defined(gate, depth)
        error = from_matrix.error_of(theirs, matrix)
        theirs += rounded_by(error)
        if ours is None:
            return theirs
        if error > tolerance:
            return ours
        return min(ours, theirs, key=lambda actions: from_matrix.cost(actions, tolerance))


def _swaps(pattern: list[int]) -> Actions:
    """Bring the state of qubit `pattern[k]` to qubit k, by swapping along each cycle."""
    swaps = []
    seen: set[int] = set()
    for start in range(len(pattern)):
        qubit = start
        while qubit not in seen:
            seen.add(qubit)
            if pattern[qubit] != start:
                swaps.append(Action("swap", (), (qubit, pattern[qubit])))
            qubit = pattern[qubit]
    return tuple(swaps)
