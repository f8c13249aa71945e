"""A loop that is worth merging into one block, though that is larger than others may be."""

from typing import NamedTuple

from ftcompile.circuits.passes import strides_of
from ftcompile.circuits.program import Block, Body, Branch, Call, Program, Repeat
from ftcompile.circuits.program_counts import counted_statements
from ftcompile.circuits.unrolling import unrolled_size

_LEAST_SHARE = 0.5
"""Of the program's gates. No benchmark is on record for it."""


class Size(NamedTuple):
    gates: int = 0
    qubits: int = 0


def main_loop_size(program: Program, most_gates: int) -> Size:
    """One pass of the loop with most of the gates, if its calls are on different qubits.

    Unmerged, those calls run in turn, and their operands go in and out of the annex on every pass.
    Loops of two to six adders then took 2.5 to 3.5 times the flat circuit's volume.
    """
    least_gates = _LEAST_SHARE * unrolled_size(program)
    for statement, calls in counted_statements(program):
        if isinstance(statement, Repeat):
            size = _merged_size(_unwrapped(statement.body))
            in_all = size.gates * statement.loop.passes * calls.mean
            if size.gates <= most_gates and in_all >= least_gates:
                return size
    return Size()


def _unwrapped(body: Body) -> Body:
    """For a body that only calls a program, as `repeat=` makes, that program's own."""
    first = body[0]
    if len(body) == 1 and isinstance(first, Call) and isinstance(first.callee, Program):
        moves = any(map(strides_of, first.operands))
        if first.callee.body and not moves:
            return _unwrapped(first.callee.body)
    return body


def _merged_size(body: Body) -> Size:
    """It is 0 if the body cannot be one block that follows itself, or one call has every qubit."""
    if any(isinstance(statement, Repeat | Branch) for statement in body):
        return Size()
    calls = [statement for statement in body if isinstance(statement, Call)]
    gates = 0
    ancillas = 0
    for call in calls:
        block = call.callee
        if not isinstance(block, Block) or block.make is not None or block.counts is not None:
            return Size()
        gates += max(len(block.circuit.gates), 1)
        ancillas = max(ancillas, block.circuit.qubits - len(block.operands))
    operands = {operand for call in calls for operand in call.operands}
    if any(map(strides_of, operands)) or any(len(c.operands) == len(operands) for c in calls):
        return Size()
    return Size(gates, len(operands) + ancillas)
