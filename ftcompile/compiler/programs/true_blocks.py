"""Blocks that differ from call to call: all their true forms, or a sample of them."""

import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ftcompile.circuits.passes import fixed
from ftcompile.circuits.program import (
    Block,
    Body,
    Branch,
    Call,
    Program,
    Repeat,
    Statement,
    statements,
    with_operands,
)
from ftcompile.circuits.program_counts import block_calls
from ftcompile.circuits.unrolling import true_circuit

SAMPLED_CALLS = 3
"""Of such a block: its first call, its last, and one between."""


def with_true_blocks(program: Program, passes: tuple[int, ...] = ()) -> Program:
    """A small program with each such call made a block of its own, which can then be merged."""
    if not _varies(program.body):
        return program
    return replace(program, body=tuple(_written_out(program.body, passes)))


def _written_out(body: Body, passes: tuple[int, ...]) -> Iterator[Statement]:
    for statement in body:
        if isinstance(statement, Repeat) and _varies(statement.body):
            for number in range(statement.loop.passes):
                on_this_pass = partial(fixed, loop=statement.loop, number=number)
                each = with_operands(statement.body, on_this_pass)
                yield from _written_out(each, (*passes, number))
        elif isinstance(statement, Branch):
            yield statement._replace(body=tuple(_written_out(statement.body, passes)))
        elif isinstance(statement, Call):
            yield statement._replace(callee=_true(statement.callee, passes + statement.labels))
        else:
            yield statement


def _true(callee: Block | Program, passes: tuple[int, ...]) -> Block | Program:
    if isinstance(callee, Program):
        return with_true_blocks(callee, passes)
    return callee if callee.make is None else Block(true_circuit(callee, passes))


def _varies(body: Body) -> bool:
    for call in statements(body):
        if isinstance(call, Call):
            blocks = block_calls(call.callee) if isinstance(call.callee, Program) else [call.callee]
            if any(block.make is not None for block in blocks):
                return True
    return False


def sampled_calls(program: Program) -> Iterator[tuple[Block, tuple[int, ...]]]:
    """Some calls of each block that has a `make`, by the passes of the repeats around them."""
    seen: set[Block | Program] = set()
    draws = random.Random(0)

    def visit(body: Body, ranges: tuple[range, ...]) -> Iterator[tuple[Block, tuple[int, ...]]]:
        for statement in body:
            if isinstance(statement, Repeat):
                yield from visit(statement.body, (*ranges, range(statement.loop.passes)))
            elif isinstance(statement, Branch):
                yield from visit(statement.body, ranges)
            elif isinstance(statement, Call) and statement.callee not in seen:
                callee = statement.callee
                seen.add(callee)
                inner = (*ranges, *(range(label, label + 1) for label in statement.labels))
                if isinstance(callee, Program):
                    yield from visit(callee.body, inner)
                elif callee.make is not None:
                    yield callee, tuple(each[0] for each in inner)
                    yield callee, tuple(draws.randrange(each.start, each.stop) for each in inner)
                    yield callee, tuple(each[-1] for each in inner)

    return visit(program.body, ())
