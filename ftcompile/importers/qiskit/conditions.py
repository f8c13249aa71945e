"""Qiskit's conditions, as functions of measured bits."""

from collections.abc import Mapping
from typing import Any

from ftcompile.circuits.limits import MAX_NESTING, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qiskit.gates import is_a
from ftcompile.importers.shared.conditions import (
    FALSE,
    MAX_COMPUTED_BITS,
    Bits,
    Value,
    digits,
    negation,
    operate,
    truth,
)

_OPERATORS = {
    **{"BIT_AND": "&", "BIT_OR": "|", "BIT_XOR": "^", "LOGIC_AND": "&&", "LOGIC_OR": "||"},
    **{"EQUAL": "==", "NOT_EQUAL": "!=", "LESS": "<", "LESS_EQUAL": "<="},
    **{"GREATER": ">", "GREATER_EQUAL": ">="},
}


def value_of(node: Any, bit_of: Mapping[Any, int], depth: int = 0) -> Value:
    """A bit, a register, a (target, value) pair or a classical expression."""
    check_limit(depth, 5 * MAX_NESTING, "levels of nesting in a condition")
    depth += 1
    if isinstance(node, tuple):
        target, wanted = node
        return operate(value_of(target, bit_of, depth), "==", int(wanted))
    if is_a(node, "Clbit"):
        return Bits((bit_of[node],))
    if is_a(node, "ClassicalRegister"):
        return Bits([bit_of[bit] for bit in node])
    if is_a(node, "Var") and is_a(node.var, "Clbit", "ClassicalRegister"):
        return value_of(node.var, bit_of, depth)
    if is_a(node, "Value") and isinstance(node.value, int):
        return int(node.value)
    if is_a(node, "Binary") and node.op.name in _OPERATORS:
        left = value_of(node.left, bit_of, depth)
        right = value_of(node.right, bit_of, depth)
        return operate(left, _OPERATORS[node.op.name], right)
    if is_a(node, "Index") and is_a(node.index, "Value"):
        place = node.index.value
        return digits(value_of(node.target, bit_of, depth))[place : place + 1]
    if is_a(node, "Unary", "Cast") and is_a(node.type, "Bool", "Uint"):
        operand = value_of(node.operand, bit_of, depth)
        if is_a(node.type, "Bool"):
            cast = [truth(operand)]
        else:
            check_limit(node.type.width, MAX_COMPUTED_BITS, "bits in a computed condition")
            cast = (digits(operand) + [FALSE] * node.type.width)[: node.type.width]
        if is_a(node, "Cast"):
            return cast
        if node.op.name in ("BIT_NOT", "LOGIC_NOT"):
            return [negation(digit) for digit in cast]
    raise InputError("a condition may use only measured bits, comparisons and logical operators")
