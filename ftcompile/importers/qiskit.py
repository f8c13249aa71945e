"""Reads a `qiskit.QuantumCircuit` through its public attributes, without importing Qiskit."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.limits import MAX_CONTROLS, MAX_GATES, MAX_NESTING, check_limit
from ftcompile.circuits.names import unused_name
from ftcompile.errors import InputError
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.assembly import assemble
from ftcompile.importers.shared.conditions import (
    Bits,
    Value,
    digits,
    either,
    negation,
    operate,
    truth,
)
from ftcompile.importers.shared.objects import is_instance
from ftcompile.synthesis.decomposition.actions import (
    Action,
    Actions,
    controlled,
    inverse,
    phase,
    placed,
)
from ftcompile.synthesis.decomposition.decompose import decompose
from ftcompile.synthesis.decomposition.library import STANDARD_GATES
from ftcompile.synthesis.decomposition.powers import raised, simplified
from ftcompile.synthesis.decomposition.templates import Template

_RENAMED = {"global_phase": "gphase", "rcccx": "rc3x", "c3sx": "c3sqrtx"}
_IDLE = ("Barrier", "Delay")
_OPERATORS = {
    **{"BIT_AND": "&", "BIT_OR": "|", "BIT_XOR": "^", "LOGIC_AND": "&&", "LOGIC_OR": "||"},
    **{"EQUAL": "==", "NOT_EQUAL": "!=", "LESS": "<", "LESS_EQUAL": "<="},
    **{"GREATER": ">", "GREATER_EQUAL": ">="},
}


def from_qiskit(source: Any, *, rotation_error: float | None = None) -> Circuit:
    """Convert a Qiskit circuit, keeping the order of its qubits and bits.

    Rotations that are not Clifford+T are refused, unless `rotation_error` allows that much error,
    in operator norm, for all of them together.
    """
    if not _is(source, "QuantumCircuit"):
        raise InputError(f"a {type(source).__name__} is not a Qiskit QuantumCircuit")
    name = str(source.name)

    def read(assembler: Assembler) -> None:
        converter = _Converter(assembler, f"Qiskit circuit {name!r}")
        converter.declare(source)
        converter.add_circuit(source, range(source.num_qubits), range(source.num_clbits), 0)

    return assemble(read, name, rotation_error)


def _is(thing: object, *names: str) -> bool:
    return is_instance(thing, "qiskit", *names)


def _standard_name(operation: Any) -> str | None:
    """The gate's name in the library. A user's own gate may have any name, so its class decides."""
    kind = getattr(operation, "base_class", type(operation))
    if not kind.__module__.startswith("qiskit.circuit.library.standard_gates"):
        return None
    name = _RENAMED.get(operation.name, operation.name)
    gate = STANDARD_GATES.get(name)
    return name if gate is not None and gate.qubits == operation.num_qubits else None


def _number(parameter: Any) -> float:
    try:
        value = float(parameter)
    except (TypeError, ValueError, RuntimeError):
        raise InputError(
            f"the parameter {parameter} has no real value; bind it with assign_parameters"
        ) from None
    if not math.isfinite(value):
        raise InputError(f"a parameter is {value}; it must be finite")
    return value


def _definition(operation: Any) -> Any:
    if not hasattr(operation, "definition") and hasattr(operation, "to_instruction"):
        operation = operation.to_instruction()
    definition = getattr(operation, "definition", None)
    if definition is None:
        raise InputError(f"{operation.name!r} has no definition in terms of gates")
    return definition


class _Converter:
    """`index` is that of the outermost instruction being converted."""

    def __init__(self, assembler: Assembler, title: str) -> None:
        assembler.where = lambda: (
            title if self.index is None else f"{title}, instruction {self.index}"
        )
        self.assembler = assembler
        self.index: int | None = None
        self._templates: dict[tuple[Any, ...], Template] = {}
        self._work = 0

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
                self.assembler.declare(name, size, quantum=quantum)

    def _spend(self, work: int, depth: int) -> None:
        self._work += work
        check_limit(self._work, 2 * MAX_GATES, "gates copied while expanding definitions")
        check_limit(depth, MAX_NESTING, "levels of nesting")

    def add_circuit(
        self, circuit: Any, qubits: Sequence[int], bits: Sequence[int], depth: int
    ) -> None:
        self._spend(1 + len(circuit.data), depth)
        qubit_of = dict(zip(circuit.qubits, qubits, strict=True))
        bit_of = dict(zip(circuit.clbits, bits, strict=True))
        for index, instruction in enumerate(circuit.data):
            self.index = self.index if depth else index
            operation = instruction.operation
            inner_qubits = tuple(qubit_of[qubit] for qubit in instruction.qubits)
            inner_bits = [bit_of[bit] for bit in instruction.clbits]
            start = len(self.assembler.gates)
            if _is(operation, "ControlFlowOp"):
                self._add_blocks(operation, inner_qubits, inner_bits, bit_of, depth + 1)
                continue
            self._add(operation, inner_qubits, inner_bits, depth + 1)
            # Before Qiskit 2, any instruction could carry a condition.
            if (condition := getattr(operation, "condition", None)) is not None:
                case = truth(_value(condition, bit_of, 0)), start
                self.assembler.select([case], len(self.assembler.gates))
        self.index = self.index if depth else None

    def _add(self, operation: Any, qubits: tuple[int, ...], bits: list[int], depth: int) -> None:
        if _is(operation, "Gate", "AnnotatedOperation", "Clifford"):
            self.assembler.apply(self._template(operation, depth), qubits)
        elif _is(operation, "Measure"):
            self.assembler.gates.append(Gate("measure", qubits, bits[0]))
        elif _is(operation, "Reset"):
            self.assembler.gates.append(Gate("reset", qubits))
        elif _is(operation, "Store"):
            raise InputError("classical variables are not supported; test measured bits instead")
        elif not _is(operation, *_IDLE):
            self.add_circuit(_definition(operation), qubits, bits, depth)

    def _add_blocks(
        self,
        operation: Any,
        qubits: Sequence[int],
        bits: Sequence[int],
        bit_of: Mapping[Any, int],
        depth: int,
    ) -> None:
        def add(block: Any) -> int:
            start = len(self.assembler.gates)
            self.add_circuit(block, qubits, bits, depth)
            return start

        gates = self.assembler.gates
        if _is(operation, "IfElseOp"):
            case = truth(_value(operation.condition, bit_of, 0)), add(operation.blocks[0])
            otherwise = add(operation.blocks[1]) if len(operation.blocks) > 1 else len(gates)
            self.assembler.select([case], otherwise)
        elif _is(operation, "SwitchCaseOp"):
            target, cases, default = _value(operation.target, bit_of, 0), [], None
            for values, block in operation.cases_specifier():
                if all(isinstance(value, int) for value in values):
                    matches = either(truth(operate(target, "==", value)) for value in values)
                    cases.append((matches, add(block)))
                else:
                    default = add(block)
            self.assembler.select(cases, len(gates) if default is None else default)
        elif _is(operation, "ForLoopOp") and isinstance(operation.params[0], Sequence):
            values, variable, body = operation.params
            self.assembler.reserve(len(values[: MAX_GATES + 1]) * max(1, len(body.data)))
            used = _is(variable, "Parameter") and variable in body.parameters
            for value in values:
                add(body.assign_parameters({variable: value}) if used else body)
        elif _is(operation, "BoxOp"):
            add(operation.blocks[0])
        else:
            raise InputError(
                f"{operation.name!r} is not supported; a layout has a fixed length, "
                "so unroll the loop into if_test blocks"
            )

    def _template(self, operation: Any, depth: int) -> Template:
        name = _standard_name(operation)
        key = (name, *map(_number, operation.params)) if name else None
        if key in self._templates:
            return self._templates[key]
        gates = decompose(self._actions(operation, depth), self.assembler.tolerance)
        template = Template(gates, operation.num_qubits)
        angles = ", ".join(f"{angle:.12g}" for angle in key[1:]) if key else ""
        self.assembler.admit(template, f"{name}({angles})" if angles else repr(operation.name))
        if key:
            self._templates[key] = template
        return template

    def _actions(self, operation: Any, depth: int) -> Actions:
        """The actions of a unitary operation, global phase included."""
        self._spend(1, depth)
        if name := _standard_name(operation):
            return STANDARD_GATES[name].actions(*map(_number, operation.params))
        if _is(operation, *_IDLE):
            return ()
        if _is(operation, "PermutationGate"):
            return _swaps([int(qubit) for qubit in operation.pattern])
        if _is(operation, "AnnotatedOperation"):
            return self._modified(operation, depth)
        if _is(operation, "ControlledGate") and _controls_its_base(operation):
            base = operation.base_gate
            inner = self._actions(base, depth + 1)
            return controlled(inner, base.num_qubits, _control_values(operation))
        definition = _definition(operation)
        position = {qubit: index for index, qubit in enumerate(definition.qubits)}
        actions: list[Action] = [phase(_number(definition.global_phase))]
        for instruction in definition.data:
            inner = self._actions(instruction.operation, depth + 1)
            self._spend(len(inner), depth)
            actions += placed(inner, [position[qubit] for qubit in instruction.qubits])
        return simplified(tuple(actions), operation.num_qubits, self.assembler.tolerance)

    def _modified(self, operation: Any, depth: int) -> Actions:
        actions, qubits = self._actions(operation.base_op, depth + 1), operation.base_op.num_qubits
        for modifier in operation.modifiers:
            if _is(modifier, "ControlModifier"):
                actions = controlled(actions, qubits, _control_values(modifier))
                qubits += modifier.num_ctrl_qubits
            elif _is(modifier, "PowerModifier"):
                actions = raised(actions, qubits, _number(modifier.power), self.assembler.tolerance)
            elif _is(modifier, "InverseModifier"):
                actions = inverse(actions)
            else:
                raise InputError(f"the modifier {type(modifier).__name__} is not supported")
        return actions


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


def _controls_its_base(gate: Any) -> bool:
    """Not so for gates with ancillas or many targets, nor for CU, whose base lacks its phase."""
    base = gate.base_gate
    if gate.num_qubits != gate.num_ctrl_qubits + base.num_qubits or _is(gate, "CUGate"):
        return False
    name = _standard_name(base)
    return name is None or len(base.params) == STANDARD_GATES[name].parameters


def _control_values(control: Any) -> list[int]:
    check_limit(control.num_ctrl_qubits, MAX_CONTROLS, "controls on one gate")
    return [control.ctrl_state >> place & 1 for place in range(control.num_ctrl_qubits)]


def _value(node: Any, bit_of: Mapping[Any, int], depth: int) -> Value:
    """A bit, a register, a (target, value) pair or a classical expression."""
    check_limit(depth, 5 * MAX_NESTING, "levels of nesting in a condition")
    if isinstance(node, tuple):
        return operate(_value(node[0], bit_of, depth + 1), "==", int(node[1]))
    if _is(node, "Clbit"):
        return Bits((bit_of[node],))
    if _is(node, "ClassicalRegister"):
        return Bits([bit_of[bit] for bit in node])
    if _is(node, "Var") and _is(node.var, "Clbit", "ClassicalRegister"):
        return _value(node.var, bit_of, depth + 1)
    if _is(node, "Value") and isinstance(node.value, int):
        return int(node.value)
    if _is(node, "Binary") and (operator := _OPERATORS.get(node.op.name)):
        left, right = _value(node.left, bit_of, depth + 1), _value(node.right, bit_of, depth + 1)
        return operate(left, operator, right)
    if _is(node, "Index") and _is(node.index, "Value"):
        return digits(_value(node.target, bit_of, depth + 1))[node.index.value :][:1]
    if _is(node, "Unary", "Cast") and _is(node.type, "Bool", "Uint"):
        operand = _value(node.operand, bit_of, depth + 1)
        if _is(node.type, "Bool"):
            cast = [truth(operand)]
        else:
            check_limit(node.type.width, 64, "bits in a computed condition")
            cast = (digits(operand) + [()] * node.type.width)[: node.type.width]
        if _is(node, "Cast"):
            return cast
        if node.op.name in ("BIT_NOT", "LOGIC_NOT"):
            return [negation(digit) for digit in cast]
    raise InputError("a condition may use only measured bits, comparisons and logical operators")
