"""What a program costs before it is laid out, in time that follows its distinct parts."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, fields, replace
from typing import NamedTuple

from ftcompile.circuits.counts import Counts, count
from ftcompile.circuits.program import (
    Block,
    Body,
    Branch,
    Call,
    Program,
    Repeat,
    Statement,
    live_change,
    programs_in,
)

_T_PER_STATED_TOFFOLI = 4
"""A Toffoli that is known only as a count is taken to be a Logical-And."""


class Calls(NamedTuple):
    """How often something runs: on average, and if every branch is taken."""

    mean: float = 0
    worst: int = 0

    def plus(self, other: "Calls") -> "Calls":
        return Calls(self.mean + other.mean, self.worst + other.worst)

    def times(self, other: "Calls") -> "Calls":
        return Calls(self.mean * other.mean, self.worst * other.worst)


ONCE = Calls(1, 1)


def runs_of(statement: Repeat | Branch) -> Calls:
    """How often its body runs each time that it is reached."""
    if isinstance(statement, Repeat):
        return Calls(statement.loop.passes, statement.loop.passes)
    return Calls(statement.chance, 1)


def counted_statements(program: Program) -> Iterator[tuple[Statement, Calls]]:
    """Each statement of the program and of all that it calls, once, with how often it runs."""
    runs = {program: ONCE}
    for caller in reversed(programs_in(program)):
        for statement, calls in counted_in(caller.body, runs[caller]):
            if isinstance(statement, Call) and isinstance(statement.callee, Program):
                runs[statement.callee] = calls.plus(runs.get(statement.callee, Calls()))
            yield statement, calls


def counted_in(body: Body, calls: Calls) -> Iterator[tuple[Statement, Calls]]:
    """The same for a body that runs so often, without the statements of its callees."""
    for statement in body:
        yield statement, calls
        if isinstance(statement, Repeat | Branch):
            yield from counted_in(statement.body, calls.times(runs_of(statement)))


def block_calls(program: Program) -> dict[Block, Calls]:
    """How often each distinct block is called."""
    found: dict[Block, Calls] = {}
    for statement, calls in counted_statements(program):
        if isinstance(statement, Call) and isinstance(statement.callee, Block):
            found[statement.callee] = calls.plus(found.get(statement.callee, Calls()))
    return found


def peak_qubits(program: Program) -> int:
    """The most qubits in use at once: those that are live, and the running block's ancillas."""
    rises: dict[Program, int] = {}

    def rise(body: Body) -> int:
        """How many more qubits are in use at the body's peak than at its start."""
        live = highest = 0
        for statement in body:
            inside = 0
            if isinstance(statement, Repeat | Branch):
                inside = rise(statement.body)
            elif isinstance(statement, Call) and isinstance(statement.callee, Program):
                inside = rises[statement.callee]
            elif isinstance(statement, Call) and isinstance(statement.callee, Block):
                inside = statement.callee.circuit.qubits - len(statement.operands)
            highest = max(highest, live + inside)
            live += live_change(statement)
            highest = max(highest, live)
        return highest

    for each in programs_in(program):
        rises[each] = rise(each.body)
    return len(program.inputs) + rises[program]


def count_program(program: Program) -> Counts:
    """Every branch counts as taken. The depths are sums over the calls, so are upper bounds."""
    total: Counter[str] = Counter()
    for block, calls in block_calls(program).items():
        for name, each in asdict(count_block(block)).items():
            total[name] += each * calls.worst
    for statement, calls in counted_statements(program):
        if isinstance(statement, Branch):
            total["reaction_depth"] += calls.worst
    total["qubits"] = peak_qubits(program)
    return Counts(**{field.name: total[field.name] for field in fields(Counts)})


def mean_toffolis(program: Program) -> float:
    """Toffolis and Logical-Ands, with each branch weighed by its chance."""
    blocks = block_calls(program).items()
    return sum(calls.mean * count_block(block).toffoli_count for block, calls in blocks)


def count_block(block: Block) -> Counts:
    """A block with stated counts and no stated depth is taken to be serial."""
    stated = block.counts
    if stated is None:
        return count(block.circuit)
    depth = stated.depth
    if depth is None:
        depth = stated.toffolis + stated.t + stated.rotations
    return Counts(
        qubits=block.circuit.qubits,
        t_count=stated.t + _T_PER_STATED_TOFFOLI * stated.toffolis,
        t_depth=depth,
        reaction_depth=depth,
        toffoli_count=stated.toffolis,
        rotation_count=stated.rotations,
    )


def with_blocks(program: Program, change: Callable[[Block], Block]) -> Program:
    """The program with each distinct block changed once, to one with the same operands and bits."""
    new: dict[Block | Program, Block | Program] = {b: change(b) for b in block_calls(program)}

    def changed(statement: Statement) -> Statement:
        if isinstance(statement, Call):
            return statement._replace(callee=new[statement.callee])
        if isinstance(statement, Repeat | Branch):
            return statement._replace(body=tuple(map(changed, statement.body)))
        return statement

    for each in programs_in(program):
        last = replace(each, body=tuple(map(changed, each.body)))
        new[each] = last
    return last
