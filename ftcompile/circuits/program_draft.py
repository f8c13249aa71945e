"""What a program's builder has written so far, and which wires that leaves live."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from operator import index
from typing import Any

from ftcompile.circuits import passes
from ftcompile.circuits.limits import MAX_NESTING, MAX_QUBITS
from ftcompile.circuits.passes import Loop, Moving, Operand
from ftcompile.circuits.program import (
    Allocate,
    Body,
    Branch,
    Call,
    Free,
    Program,
    Rename,
    Repeat,
    Statement,
    Wires,
)
from ftcompile.errors import InputError


class _FreeIfLive(Free):
    """Stands where a body frees wires that are not live. A later pass may find them live."""


class ProgramDraft:
    """A wire that is not live stands for a qubit in 0, and becomes live when it is used."""

    def __init__(self) -> None:
        self.bodies: list[list[Statement]] = [[]]
        """The program's, and that of each repeat or branch that is open."""
        self.open_loops: set[Loop] = set()
        self.declared: dict[str, Wires] = {}
        self.scratch: list[Wires] = []
        self.live: set[int] = set()
        self.wires = 0
        self._live_before: list[set[int]] = []
        """For each body that is open: the wires that were live when it began."""

    def new_wires(self, action: str, size: int) -> tuple[int, ...]:
        if not hasattr(size, "__index__") or not 1 <= size <= MAX_QUBITS:
            raise InputError(f"{action}: size is {size!r}; give 1 to {MAX_QUBITS:,}")
        self.wires += index(size)
        return tuple(range(self.wires - size, self.wires))

    def new_scratch(self, name: str, size: int) -> tuple[int, ...]:
        """Wires of no declared register. They are not yet live."""
        self.scratch.append(Wires(name, self.new_wires("allocate", size), "output"))
        return self.scratch[-1].wires

    def declare(self, register: Wires) -> None:
        self.declared[register.name] = register
        if register.role == "input":
            for live in (self.live, *self._live_before):
                live.update(register.wires)

    def add(self, statement: Statement) -> None:
        """Append a statement, and follow which wires it leaves live."""
        self.bodies[-1].append(statement)
        if isinstance(statement, Allocate):
            self.live.update(statement.wires)
        elif isinstance(statement, Free):
            self.live.difference_update(statement.wires)
        elif isinstance(statement, Rename):
            self.live.difference_update(statement.old)
            self.live.update(statement.new)
        elif isinstance(statement, Call) and isinstance(statement.callee, Program):
            callee = statement.callee
            for own, operand in zip(callee.operands, statement.operands, strict=True):
                if own in callee.freed:
                    self.live.discard(passes.first_wire(operand))
                else:
                    self.live.add(passes.first_wire(operand))

    def make_live(self, operands: Iterable[Operand]) -> None:
        """Allocate those of the wires that are not live."""
        missing = passes.wires_reached(operands) - self.live
        if missing:
            self.add(Allocate(tuple(sorted(missing))))

    def free(self, wires: Iterable[int]) -> None:
        """Free those of the wires that are live, now or on a later pass."""
        wires = tuple(wires)
        live = tuple(wire for wire in wires if wire in self.live)
        others = tuple(wire for wire in wires if wire not in self.live)
        if others and self.open_loops:
            self.add(_FreeIfLive(others))
        if live:
            self.add(Free(live))

    @contextmanager
    def nested(self, action: str) -> Iterator[list[Statement]]:
        """Collect a body, and make it leave the same wires live as it finds."""
        if len(self.bodies) >= MAX_NESTING:
            raise InputError(f"{action}: more than the limit of {MAX_NESTING} levels")
        first_own_wire = self.wires
        body: list[Statement] = []
        self.bodies.append(body)
        self._live_before.append(set(self.live))
        try:
            yield body
            self.make_live(self._live_before[-1])
        finally:
            self.bodies.pop()
            live_after = self.live
            self.live = self._live_before.pop()
        kept = live_after - self.live
        declared = {wire for register in self.declared.values() for wire in register.wires}
        for wire in sorted(kept - declared):
            if wire >= first_own_wire:
                raise InputError(
                    f"{action}: its body takes {self.label(wire)}, so it must free it too; "
                    "to keep it, allocate it beforehand"
                )
        body[:], _ = _with_live_at_start(body, kept)
        if len(self.bodies) == 1:
            body[:] = _without_idle_frees(body)
        self.make_live(kept)

    def fixed_wires(self, action: str, operands: Sequence[Any]) -> tuple[int, ...]:
        """Operands that are the same on every pass."""
        self.check(action, operands)
        if any(isinstance(operand, Moving) for operand in operands):
            raise InputError(f"{action}: its qubits cannot move with a pass number")
        return tuple(operands)

    def check(self, action: str, operands: Sequence[Any]) -> None:
        """Refuse operands that are not, on every pass, all different qubits of the program."""
        seen = set()
        for operand in operands:
            if not isinstance(operand, int | Moving):
                raise InputError(f"{action}: a {type(operand).__name__} is not a qubit")
            if not 0 <= passes.first_wire(operand) < self.wires:
                raise InputError(f"{action}: there is no qubit {passes.first_wire(operand)}")
            if not self.open_loops.issuperset(dict(passes.strides_of(operand))):
                raise InputError(f"{action}: it uses the pass number of a repeat that has ended")
            if operand in seen:
                raise InputError(f"{action}: {self.label(operand)} is given twice")
            seen.add(operand)
        twice = passes.meeting(operands, operands)
        if twice is not None:
            raise InputError(f"{action}: {self.label(twice)} is given twice on some pass")

    def label(self, operand: Operand) -> str:
        """A qubit's name in a message."""
        wire = passes.first_wire(operand)
        registers = (*self.declared.values(), *self.scratch)
        name, wires, _ = next(register for register in registers if wire in register.wires)
        place = "..." if isinstance(operand, Moving) else wires.index(wire)
        return f"{name}[{place}]"


def _with_live_at_start(body: Sequence[Statement], wires: set[int]) -> tuple[Body, set[int]]:
    """The body, for a start at which some more wires are live already.

    Also gives those of the wires that it never touches, which are still live at its end.
    """
    untouched = set(wires)
    new: list[Statement] = []
    for statement in body:
        if not untouched:
            new.append(statement)
            continue
        if isinstance(statement, Allocate) and untouched.intersection(statement.wires):
            others = tuple(wire for wire in statement.wires if wire not in untouched)
            untouched.difference_update(statement.wires)
            if others:
                new.append(Allocate(others))
            continue
        if isinstance(statement, Repeat | Branch):
            new.append(statement._replace(body=_with_live_at_both_ends(statement.body, untouched)))
            continue
        overwritten = untouched.intersection(_overwritten_by(statement))
        if overwritten:
            new.append(Free(tuple(sorted(overwritten))))
            untouched -= overwritten
        new.append(statement)
    return tuple(new), untouched


def _with_live_at_both_ends(body: Body, wires: set[int]) -> Body:
    """The same for an inner body. It was written to end without the wires, so frees any it uses."""
    new, untouched = _with_live_at_start(body, wires)
    freed = wires - untouched
    if not freed:
        return new
    return (*new, Allocate(tuple(sorted(freed))))


def _overwritten_by(statement: Statement) -> Sequence[Operand]:
    """Of the wires that are not live before a statement, it loses the values of these."""
    if isinstance(statement, Rename):
        return statement.new
    if isinstance(statement, Call):
        return statement.operands
    if isinstance(statement, _FreeIfLive):
        return statement.wires
    return ()


def _without_idle_frees(body: Sequence[Statement]) -> Body:
    """The statements less every `_FreeIfLive`, and less any repeat or branch that had no other."""
    kept: list[Statement] = []
    for statement in body:
        if isinstance(statement, Repeat | Branch):
            inside = _without_idle_frees(statement.body)
            if inside:
                kept.append(statement._replace(body=inside))
        elif not isinstance(statement, _FreeIfLive):
            kept.append(statement)
    return tuple(kept)
