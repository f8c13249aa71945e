"""A program: blocks in sequence, in repeats and in branches, which is never unrolled to be priced.

Its qubits lie on numbered *wires*. A wire is *live* from the start if it is an input, and otherwise
from an `Allocate` to a `Free`. A repeat or a branch leaves the same wires live as it found.
Programs and blocks are compared by identity, so that a tree of them is walked once for each node.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ftcompile.circuits.circuit import Circuit, Condition, Gate, Role
from ftcompile.circuits.names import unused_name
from ftcompile.circuits.passes import Loop, Operand, first_wire
from ftcompile.errors import InputError
from ftcompile.support.tables import figures_html

_STORABLE_ALLOCATIONS = 4
"""Of a program's largest. The search weighs no more registers for a yoked store."""


class PastCall(NamedTuple):
    """A call that has run: the pass of each repeat around it, and the bits that it measured."""

    passes: tuple[int, ...]
    bits: tuple[int, ...]


Make = Callable[[tuple[int, ...], Mapping[str, Sequence[PastCall]]], Circuit]
"""Makes the true circuit of a block.

It is given the pass of each repeat around the call, outermost first and the callers' included, and
the earlier calls of every block that measures, by the block's name.
"""


class StatedCounts(NamedTuple):
    """The cost of a block that has no gates. `depth` is in reactions, if it is known."""

    toffolis: int = 0
    t: int = 0
    rotations: int = 0
    depth: int | None = None


@dataclass(frozen=True, eq=False)
class Block:
    """A circuit that a program calls.

    Args:
        circuit: What is counted and laid out. If the block differs from call to call, as by a table
            or a constant, this is its dearest shape.
        make: Gives the true circuit of one call, with the same registers apart from ancillas.
        counts: The cost of a block that is known by nothing else. Its circuit has only registers.
        outcomes: The bits of the circuit that a caller gets; by default all.
        zeros: Qubits that it is known to leave in 0, though their last gate is not a reset.
    """

    circuit: Circuit
    make: Make | None = None
    counts: StatedCounts | None = None
    outcomes: tuple[int, ...] | None = None
    zeros: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.circuit, Circuit):
            kind = type(self.circuit).__name__
            raise InputError(f"a Block takes a Circuit, not a {kind}; load gives one")
        if self.make is not None and not callable(self.make):
            raise InputError(f"{self.name}: make must be a function of the passes and past calls")

    @property
    def name(self) -> str:
        return self.circuit.name

    @cached_property
    def registers(self) -> tuple["Wires", ...]:
        """Those that a caller gives, which is all but the ancillas."""
        given = [r for r in self.circuit.registers if r.role != "ancilla"]
        return tuple(Wires(r.name, tuple(r.indices), r.role) for r in given)

    @cached_property
    def operands(self) -> tuple[int, ...]:
        """The qubits of those registers, in the order of a call's operands."""
        return tuple(qubit for register in self.registers for qubit in register.wires)

    @cached_property
    def freed(self) -> frozenset[int]:
        """The `zeros`, and the qubits whose last gate is a reset."""
        last = {qubit: gate for gate in self.circuit.gates for qubit in gate.qubits}
        reset = [qubit for qubit, gate in last.items() if gate == Gate("reset", (qubit,))]
        return frozenset((*self.zeros, *reset))

    @cached_property
    def bits(self) -> int:
        return self.circuit.bits if self.outcomes is None else len(self.outcomes)


class Wires(NamedTuple):
    """A register of a program, least significant first."""

    name: str
    wires: tuple[int, ...]
    role: Role


class Call(NamedTuple):
    """Run a block or a program, whose outcomes become the caller's bits from `first_bit` on.

    All of a block's operands are live before and after, and those of its registers that start in 0
    are reset first. A program makes its outputs live by itself, and may free its inputs.
    """

    callee: "Block | Program"
    operands: tuple[Operand, ...]
    first_bit: int = 0
    labels: tuple[int, ...] = ()
    """What a `Make` is told after the passes, so that it can tell this call from others."""
    berthed: tuple[int, ...] = ()
    """Other live wires, which the compiler has chosen to keep in the work zone meanwhile."""


class Repeat(NamedTuple):
    loop: Loop
    body: "Body"


class Branch(NamedTuple):
    """Run the body only if a condition on earlier outcomes holds, which it does with `chance`."""

    condition: Condition
    chance: float
    body: "Body"


class Allocate(NamedTuple):
    """Make wires live in 0, or in 1 if a condition on earlier outcomes holds."""

    wires: tuple[int, ...]
    one_if: Condition | None = None


class Free(NamedTuple):
    """Reset wires, which are then no longer live."""

    wires: tuple[int, ...]


class Rename(NamedTuple):
    """The qubit on each `old` wire is from now on the `new` one. Nothing happens on the chip."""

    old: tuple[int, ...]
    new: tuple[int, ...]


Statement = Call | Repeat | Branch | Allocate | Free | Rename
Body = tuple[Statement, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    """Blocks in sequence, in repeats and in branches. A `ProgramBuilder` makes one.

    `registers` are what a caller gives. The wires in `freed` are theirs, and are not live at the
    end. `below` is as in a `Circuit`, and `shots` and `notes` as in `ProgramBuilder.finish`.
    """

    name: str
    registers: tuple[Wires, ...]
    body: Body
    bits: int = 0
    freed: frozenset[int] = field(default_factory=frozenset)
    below: tuple[tuple[str, str], ...] = ()
    shots: float | None = None
    notes: tuple[str, ...] = ()
    cost_only: bool = False
    """Whether some table or constant stands for others, so that its gates are not the true ones."""
    scratch: tuple[Wires, ...] = ()
    """What was allocated and is no part of a register, as it was allocated."""
    check: Callable[[int], Any] | None = None
    """Given a seed, tests what it computes, and returns the `Check` that `verify` reports."""

    @cached_property
    def operands(self) -> tuple[int, ...]:
        """The wires of its registers, in the order of a call's operands."""
        return tuple(wire for register in self.registers for wire in register.wires)

    @cached_property
    def inputs(self) -> frozenset[int]:
        """The wires that are live at the start."""
        return frozenset(w for r in self.registers if r.role == "input" for w in r.wires)

    @cached_property
    def nesting(self) -> int:
        """How deep its calls, repeats and branches go."""
        return _nesting(self.body)

    def __repr__(self) -> str:
        return f"<Program {self.name!r}: {len(self.operands)} qubits in its registers>"

    def _repr_html_(self) -> str:
        registers = ", ".join(f"{r.name}[{len(r.wires)}] {r.role}" for r in self.registers)
        return figures_html({"program": self.name, "registers": registers})


def statements(body: Body) -> Iterator[Statement]:
    """Every statement once, with those in repeats and branches, but not those of callees."""
    for statement in body:
        yield statement
        if isinstance(statement, Repeat | Branch):
            yield from statements(statement.body)


def with_operands(body: Body, change: Callable[[Operand], Operand]) -> Body:
    """The statements on other wires. One that was the same on every pass must stay so."""

    def wires(old: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(first_wire(change(wire)) for wire in old)

    def changed(statement: Statement) -> Statement:
        if isinstance(statement, Call):
            return statement._replace(operands=tuple(map(change, statement.operands)))
        if isinstance(statement, Repeat | Branch):
            return statement._replace(body=with_operands(statement.body, change))
        if isinstance(statement, Rename):
            return Rename(wires(statement.old), wires(statement.new))
        return statement._replace(wires=wires(statement.wires))

    return tuple(map(changed, body))


def programs_in(program: Program) -> list[Program]:
    """The program and all that it calls, each once, and each after its callees."""
    found: dict[Program, None] = {}

    def visit(caller: Program) -> None:
        for statement in statements(caller.body):
            callee = statement.callee if isinstance(statement, Call) else None
            if isinstance(callee, Program) and callee not in found:
                visit(callee)
        found[caller] = None

    visit(program)
    return list(found)


def with_scratch_as_registers(program: Program) -> Program:
    """Only a register can be stored. The largest allocations become ones that end freed."""
    largest = sorted(program.scratch, key=lambda each: len(each.wires), reverse=True)
    registers = {register.name: register for register in program.registers}
    freed = set(program.freed)
    for allocated in largest[:_STORABLE_ALLOCATIONS]:
        name = unused_name(allocated.name, registers)
        registers[name] = allocated._replace(name=name)
        freed.update(allocated.wires)
    return replace(program, registers=tuple(registers.values()), freed=frozenset(freed), scratch=())


def live_change(statement: Statement) -> int:
    """How many more wires are live after a statement than before."""
    if isinstance(statement, Allocate):
        return len(statement.wires)
    if isinstance(statement, Free):
        return -len(statement.wires)
    if isinstance(statement, Call) and isinstance(statement.callee, Program):
        callee = statement.callee
        return len(callee.operands) - len(callee.freed) - len(callee.inputs)
    return 0


def _nesting(body: Body) -> int:
    deepest = 0
    for statement in body:
        if isinstance(statement, Repeat | Branch):
            deepest = max(deepest, _nesting(statement.body))
        elif isinstance(statement, Call) and isinstance(statement.callee, Program):
            deepest = max(deepest, statement.callee.nesting)
    return deepest + 1
