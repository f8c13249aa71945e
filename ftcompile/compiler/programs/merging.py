"""Making one block of small neighbours, small programs and several passes of a small loop.

A merged block has up to 600 gates, or 1,800 for the `main_loop`, and a program of up to 4,200 is
merged whole. A branch stays one unless it has at most 40 gates.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from msgspec import structs

from ftcompile.circuits.circuit import Circuit, Condition
from ftcompile.circuits.passes import (
    Loop,
    Moving,
    Operand,
    advanced,
    first_wire,
    fixed,
    meeting,
    strides_of,
    wires_reached,
)
from ftcompile.circuits.program import (
    Allocate,
    Block,
    Body,
    Branch,
    Call,
    Free,
    Program,
    Rename,
    Repeat,
    Statement,
    Wires,
    programs_in,
    statements,
    with_operands,
)
from ftcompile.circuits.program_counts import block_calls
from ftcompile.circuits.unrolling import Unroller, unrolled_size
from ftcompile.compiler.programs.main_loop import main_loop_size
from ftcompile.compiler.programs.true_blocks import with_true_blocks
from ftcompile.errors import NotStitchable

MERGED_GATES = 600
"""The most gates in a merged block: about two adders of 33 bits."""
_WHOLE_PROGRAM = 7
"""A program of up to this many times as many gates is merged whole, however wide it is."""
_MAIN_LOOP = 3
"""The same for a pass of its main loop. More would slow the search, and blur the report."""
_LEAST_WIDTH = 64
"""A merged block may have this many qubits, even if no block of the program is as wide."""
_BRANCH_GATES = 40
"""A shorter branch becomes conditional gates, which cost less than the joins round it."""
_MOST_PASSES = 10
"""In one block, of a long loop whose passes follow one another on the same qubits."""
_NAMES_SHOWN = 3


def merged(program: Program, most_gates: int = MERGED_GATES) -> Program:
    """The same program in fewer and larger blocks. Each of its bodies calls at least one."""
    if _frees_first(program.body):  # An input must hold a tile for a step before it is read out.
        idle = Call(Block(Circuit("no gates", (), ())), ())
        program = replace(program, body=(idle, *program.body))
    widest = max((block.circuit.qubits for block in block_calls(program)), default=0)
    most_qubits = max(widest, _LEAST_WIDTH)
    size = unrolled_size(program)
    if size <= _WHOLE_PROGRAM * most_gates:
        with suppress(NotStitchable):
            program = with_true_blocks(program)
        size = unrolled_size(program)
        most_gates = size
        most_qubits = widest + 3 * size
    else:
        loop = main_loop_size(program, _MAIN_LOOP * most_gates)
        most_gates = max(most_gates, loop.gates)
        most_qubits = max(most_qubits, loop.qubits)
    merger = _Merger(most_gates, most_qubits)
    for each in programs_in(program):
        merger.merge(each, keep_registers=each is program)
    return merger.programs[program]


def used_wires(body: Body) -> set[int]:
    """The wires that any statement names, on any pass."""
    return wires_reached({operand for each in statements(body) for operand in _operands(each)})


class _Piece(NamedTuple):
    """Statements that run one after another, and what it would take to make one block of them."""

    body: Body
    gates: float
    """Infinite if they cannot be merged."""
    operands: frozenset[Operand]
    ancillas: int
    reads: frozenset[int]
    """The outcomes that they need from before."""
    writes: frozenset[int]

    def then(self, later: "_Piece") -> "_Piece":
        return _Piece(
            self.body + later.body,
            self.gates + later.gates,
            self.operands | later.operands,
            max(self.ancillas, later.ancillas),
            self.reads | (later.reads - self.writes),
            self.writes | later.writes,
        )


_NONE: frozenset[int] = frozenset()
_EMPTY = _Piece((), 0, _NONE, 0, _NONE, _NONE)
_NEVER = float("inf")


class _Merger:
    def __init__(self, most_gates: int, most_qubits: int) -> None:
        self.programs: dict[Program, Program] = {}
        """What each has become."""
        self._most_gates = most_gates
        self._most_qubits = most_qubits
        self._insides: dict[Block | Program, tuple[float, int]] = {}
        """The gates and ancillas of each callee."""
        self._blocks: dict[object, Block] = {}
        """By the statements that they were merged from."""

    def merge(self, program: Program, *, keep_registers: bool) -> None:
        """Merge a program whose callees have been. A callee drops the inputs that it never uses."""
        body = self._body(program.body)
        registers = program.registers
        if not keep_registers:
            kept = used_wires(body) | set(program.operands).difference(program.inputs)
            registers = tuple(
                r._replace(wires=tuple(filter(kept.__contains__, r.wires))) for r in registers
            )
        new = replace(program, body=body, registers=registers)
        piece = self._piece(body)
        own = len(piece.operands.difference(new.operands))
        self._insides[new] = (piece.gates, piece.ancillas + own)
        self.programs[program] = new

    def _body(self, body: Body) -> Body:
        inner = [new for statement in body for new in self._with_merged_inside(statement)]
        if not any(isinstance(statement, Call | Repeat | Branch) for statement in inner):
            return self._as_block(tuple(inner))
        done: list[Statement] = []
        run = _EMPTY
        for unit in map(self._piece, _units(inner)):
            longer = run.then(unit)
            if self._fits(longer):
                run = longer
                continue
            done += self._finished(run)
            run = unit
        return (*done, *self._finished(run))

    def _with_merged_inside(self, statement: Statement) -> Iterable[Statement]:
        if isinstance(statement, Call) and isinstance(statement.callee, Program):
            callee = self.programs[statement.callee]
            given = dict(zip(statement.callee.operands, statement.operands, strict=True))
            operands = tuple(given[wire] for wire in callee.operands)
            return [statement._replace(callee=callee, operands=operands)]
        if isinstance(statement, Branch):
            return [statement._replace(body=self._body(statement.body))]
        if isinstance(statement, Repeat):
            return self._in_chunks(statement._replace(body=self._body(statement.body)))
        return [statement]

    def _in_chunks(self, repeat: Repeat) -> Iterable[Statement]:
        """A loop with several passes in each block, and then the passes that are left over."""
        loop, body = repeat
        gates = self._piece(body).gates
        size = 0 if gates == _NEVER else min(self._most_gates // int(gates), loop.passes)
        if size < loop.passes and not any(map(strides_of, self._piece(body).operands)):
            size = min(size, _MOST_PASSES)
        while size > 1 and not self._fits(self._piece(_passes(repeat, 0, size))):
            size //= 2
        if size <= 1:
            return [repeat]
        # A size that leaves no passes over saves a block.
        size = next((k for k in range(size, size // 2, -1) if not loop.passes % k), size)
        chunks = Loop(loop.number, loop.passes // size)
        if chunks.passes == 1:
            return _passes(repeat, 0, loop.passes)
        copies = [
            with_operands(body, partial(_in_chunk, loop, chunks, size, k)) for k in range(size)
        ]
        chunk = self._piece(sum(copies, ()))
        if not self._fits(chunk):
            return [repeat]
        rest = _passes(repeat, chunks.passes * size, loop.passes)
        return [Repeat(chunks, self._finished(chunk)), *rest]

    def _piece(self, body: Sequence[Statement]) -> _Piece:
        piece = _EMPTY
        for statement in body:
            piece = piece.then(self._piece_of(statement))
        return piece

    def _piece_of(self, statement: Statement) -> _Piece:
        piece = _EMPTY._replace(body=(statement,), operands=frozenset(_operands(statement)))
        if isinstance(statement, Call):
            gates, ancillas = self._inside(statement.callee)
            bits = range(statement.first_bit, statement.first_bit + statement.callee.bits)
            return piece._replace(gates=gates, ancillas=ancillas, writes=frozenset(bits))
        if isinstance(statement, Branch):
            inside = self._piece(statement.body)
            gates = inside.gates if inside.gates <= _BRANCH_GATES else _NEVER
            reads = inside.reads.union(statement.condition.bits)
            return inside._replace(body=(statement,), gates=gates, reads=reads)
        if isinstance(statement, Repeat):
            return piece._replace(gates=_NEVER)  # One that can be merged has been written out.
        if isinstance(statement, Allocate) and statement.one_if is not None:
            return piece._replace(reads=frozenset(statement.one_if.bits))
        return piece

    def _inside(self, callee: Block | Program) -> tuple[float, int]:
        if isinstance(callee, Block) and callee not in self._insides:
            is_fixed = callee.make is None and callee.counts is None
            gates = max(len(callee.circuit.gates), 1) if is_fixed else _NEVER
            self._insides[callee] = (gates, callee.circuit.qubits - len(callee.operands))
        return self._insides[callee]

    def _fits(self, piece: _Piece) -> bool:
        if piece.gates > self._most_gates or piece.reads:
            return False
        if len(piece.operands) + piece.ancillas > self._most_qubits:
            return False
        return meeting(piece.operands, piece.operands) is None

    def _finished(self, run: _Piece) -> Body:
        """The run as one block, unless it is just one call of a block or cannot be merged."""
        calls = [each for each in run.body if isinstance(each, Call | Branch)]
        if not calls or not self._fits(run):
            return run.body
        if len(calls) == 1 and isinstance(getattr(calls[0], "callee", None), Block):
            return run.body
        end = len(run.body)
        while isinstance(run.body[end - 1], Rename | Allocate):
            end -= 1
        return self._as_block(run.body[:end]) + run.body[end:]

    def _as_block(self, body: Body) -> Body:
        """One call that does what the statements do."""
        piece = self._piece(body)
        first_bit = min(piece.writes, default=0)
        bits = max(piece.writes, default=-1) + 1 - first_bit
        wire_of: dict[Operand, int] = {}
        for statement in statements(body):
            for operand in _operands(statement):
                wire_of.setdefault(operand, len(wire_of))
        own = _with_bits(with_operands(body, wire_of.__getitem__), lambda bit: bit - first_bit)
        before, after = _live_at_the_ends(own)
        new = sorted(after - before)
        if own not in self._blocks:
            inputs = Wires("operands", tuple(sorted(before)), "input")
            registers = (inputs, Wires("results", tuple(new), "output"))
            program = Program(_name(own), registers, own, bits, frozenset(before - after))
            zeros = tuple(k for k, wire in enumerate(program.operands) if wire in program.freed)
            circuit, outcomes = Unroller(program).circuit()
            self._blocks[own] = Block(circuit, outcomes=tuple(outcomes), zeros=zeros)
        operand_of = list(wire_of)
        operands = tuple(operand_of[wire] for wire in [*sorted(before), *new])
        made = Allocate(tuple(first_wire(operand_of[wire]) for wire in new))
        freed = Free(tuple(first_wire(operand_of[wire]) for wire in sorted(before - after)))
        call = Call(self._blocks[own], operands, first_bit)
        return tuple(each for each in (made, call, freed) if each is call or _operands(each))


def _frees_first(body: Body) -> bool:
    """Whether a qubit may be freed before any block has run."""
    for statement in body:
        if isinstance(statement, Repeat | Branch):
            return _frees_first(statement.body)
        if isinstance(statement, Call) and isinstance(statement.callee, Program):
            return _frees_first(statement.callee.body)
        if isinstance(statement, Call | Free):
            return isinstance(statement, Free)
    return bool(body)  # It calls nothing, so what follows it may.


def _units(body: Sequence[Statement]) -> Iterator[list[Statement]]:
    """Each statement, with the allocations just before it and the frees just after."""
    unit: list[Statement] = []
    for statement in body:
        if unit and not isinstance(statement, Free) and not isinstance(unit[-1], Allocate):
            yield unit
            unit = []
        unit.append(statement)
    yield unit


def _operands(statement: Statement) -> tuple[Operand, ...]:
    """Those that the statement names by itself."""
    if isinstance(statement, Call):
        return statement.operands
    if isinstance(statement, Allocate | Free):
        return statement.wires
    if isinstance(statement, Rename):
        return statement.old + statement.new
    return ()


def _passes(repeat: Repeat, start: int, stop: int) -> Body:
    """Some passes of a loop, written out."""
    body: list[Statement] = []
    for number in range(start, stop):
        body += with_operands(repeat.body, partial(fixed, loop=repeat.loop, number=number))
    return tuple(body)


def _in_chunk(loop: Loop, chunks: Loop, size: int, place: int, operand: Operand) -> Operand:
    """The operand at one place of a chunk of so many passes."""
    strides = dict(strides_of(operand))
    if loop not in strides:
        return operand
    strides[chunks] = strides.pop(loop) * size
    return Moving(first_wire(advanced(operand, loop, place)), tuple(sorted(strides.items())))


def _with_bits(body: Body, change: Callable[[int], int]) -> Body:
    def condition(old: Condition) -> Condition:
        return structs.replace(old, bits=tuple(map(change, old.bits)))

    def changed(statement: Statement) -> Statement:
        if isinstance(statement, Call):
            first_bit = change(statement.first_bit) if statement.callee.bits else 0
            return statement._replace(first_bit=first_bit, labels=())
        if isinstance(statement, Branch):
            inside = _with_bits(statement.body, change)
            return statement._replace(condition=condition(statement.condition), body=inside)
        if isinstance(statement, Allocate) and statement.one_if is not None:
            return statement._replace(one_if=condition(statement.one_if))
        return statement

    return tuple(map(changed, body))


def _live_at_the_ends(body: Body) -> tuple[set[int], set[int]]:
    """Of the wires that the statements name: those that are live before them, and after."""
    before: set[int] = set()
    live: dict[int, bool] = {}
    for statement in statements(body):
        for wire, was_live, is_live in _lifetimes(statement):
            if wire not in live and was_live:
                before.add(wire)
            live[wire] = is_live
    return before, {wire for wire, is_live in live.items() if is_live}


def _lifetimes(statement: Statement) -> Iterator[tuple[int, bool, bool]]:
    """Each wire that a statement names, and whether it is live before it and after it."""
    wires = list(map(first_wire, _operands(statement)))
    if isinstance(statement, Call) and isinstance(statement.callee, Program):
        callee = statement.callee
        for own, wire in zip(callee.operands, wires, strict=True):
            yield wire, own in callee.inputs, own not in callee.freed
    elif isinstance(statement, Rename):
        yield from ((wire, wire in statement.old, wire in statement.new) for wire in wires)
    else:
        was_live = not isinstance(statement, Allocate)
        yield from ((wire, was_live, not isinstance(statement, Free)) for wire in wires)


def _name(body: Body) -> str:
    """Such as `3 x gidney:n=8 + less-than:n=8`."""
    names = [each.callee.name for each in statements(body) if isinstance(each, Call)]
    parts = []
    for name in dict.fromkeys(names):
        calls = names.count(name)
        if calls == 1:
            parts.append(name)
        else:
            parts.append(f"{calls} x ({name})" if " " in name else f"{calls} x {name}")
    if len(parts) > _NAMES_SHOWN:
        parts[_NAMES_SHOWN:] = [f"{len(parts) - _NAMES_SHOWN} more"]
    return " + ".join(parts) or "no gates"
