"""Writing programs, in the calling style of `Builder`."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from numbers import Real
from operator import index
from typing import Any

from ftcompile.circuits.circuit import Circuit, Condition, Role
from ftcompile.circuits.draft import Numbers, listed
from ftcompile.circuits.limits import MAX_NESTING, MAX_PASSES
from ftcompile.circuits.names import unused_name
from ftcompile.circuits.passes import Loop, Moving, Operand, PassNumber, Qubits
from ftcompile.circuits.program import (
    Allocate,
    Block,
    Branch,
    Call,
    Program,
    Rename,
    Repeat,
    Wires,
)
from ftcompile.circuits.program_draft import ProgramDraft
from ftcompile.circuits.unknowns import Unknown
from ftcompile.circuits.validate import condition_problem
from ftcompile.errors import InputError


@dataclass(frozen=True, eq=False)
class Outcome(Unknown):
    """A bit that a block measures, or the parity of several: `first ^ second`.

    In a repeat, a bit holds the result of the latest pass. `Outcome()` is always 0.
    """

    refusal = (
        "an outcome is known only when the program runs, so Python cannot test it; branch on it "
        "with `when`, as in `with steps.when(outcome, values=0, chance=0.5):`"
    )

    bits: frozenset[int] = frozenset()

    def __xor__(self, other: object) -> "Outcome":
        if not isinstance(other, Outcome):
            self._refuse()
        return Outcome(self.bits ^ other.bits)

    def condition(self) -> Condition:
        """That it is 1."""
        return Condition(tuple(sorted(self.bits)), (1,) * len(self.bits), len(self.bits) > 1)

    __hash__ = object.__hash__


class Outcomes(Unknown, Qubits):
    """Those of one call or one classical register, whose value is as unknown as each of theirs."""

    refusal = Outcome.refusal


class ProgramBuilder:
    """A program under construction. Qubits are the numbers that its methods return.

    A qubit in 0 costs nothing until a block uses it, nor again once it is freed.
    """

    def __init__(self) -> None:
        self._draft = ProgramDraft()
        self._below: dict[str, str] = {}
        self._loops = 0
        self._bits = 0
        self._blocks: dict[int, Block] = {}
        """By the id of its circuit."""
        self._not_entered: list[str] = []
        """The calls of `repeat` and `when` that no `with` has taken."""

    def register(
        self, name: str, size: int, *, zero: bool = False, below: int | None = None
    ) -> Qubits:
        """Declare qubits, least significant first. The arguments are those of `Builder`'s."""
        if not isinstance(name, str) or not name or name in self._draft.declared:
            raise InputError(f"register: {name!r} is not a new name")
        wires = self._draft.new_wires(f"register {name}", size)
        if below is not None:
            fits = hasattr(below, "__index__") and 1 <= index(below) <= 1 << index(size)
            if zero or not fits:
                raise InputError(f"register {name}: below bounds an input, by 1 to 2^{size}")
            self._below[name] = hex(below)
        self._draft.declare(Wires(name, wires, "output" if zero else "input"))
        return Qubits(wires)

    def allocate(self, size: int, name: str = "scratch") -> Qubits:
        """Take qubits in 0 that belong to no register."""
        return Qubits(self._draft.new_scratch(name, size))

    def free(self, *qubits: Numbers) -> None:
        """Reset qubits. A block frees by itself each qubit whose last gate is a reset."""
        wires = [wire for some in qubits for wire in _operands(some)]
        self._draft.free(self._draft.fixed_wires("free", wires))

    def rename(self, qubits: Numbers, to: Numbers) -> None:
        """Call qubits by other numbers from now on: by each other's, or those of freed qubits.

        It costs nothing. `rename(a + b, b + a)` exchanges two registers.
        """
        draft = self._draft
        old = draft.fixed_wires("rename", _operands(qubits))
        new = draft.fixed_wires("rename", _operands(to))
        if len(new) != len(old):
            raise InputError(f"rename: {len(old)} qubits do not match {len(new)}")
        taken = draft.live.difference(old).intersection(new)
        if taken:
            raise InputError(f"rename: {draft.label(min(taken))} is in use; free it first")
        draft.make_live(old)
        draft.add(Rename(old, new))

    def repeat(self, count: int) -> AbstractContextManager[PassNumber]:
        """Run the body so many times. It gives the pass number, from 0, which may index a register.

        As in `with steps.repeat(214) as j: steps.append(lookup, address=e[6 * j : 6 * j + 6])`.
        """
        is_whole = hasattr(count, "__index__") and not isinstance(count, bool)
        if not is_whole or not 0 <= count <= MAX_PASSES:
            raise InputError(
                f"repeat: count is {count!r}; give a whole number from 0 to 10**30, as an int"
            )
        self._not_entered.append("repeat")
        return self._in_repeat(index(count))

    @contextmanager
    def _in_repeat(self, count: int) -> Iterator[PassNumber]:
        self._not_entered.remove("repeat")
        draft = self._draft
        loop = Loop(self._loops, max(count, 1))
        self._loops += 1
        draft.open_loops.add(loop)
        try:
            with draft.nested("repeat") as body:
                yield PassNumber(0, ((loop, 1),))
        finally:
            draft.open_loops.remove(loop)
        if count and body:
            draft.add(Repeat(loop, tuple(body)))

    def when(
        self, *outcomes: Outcome, chance: float, values: Numbers | None = None, xor: bool = False
    ) -> AbstractContextManager[None]:
        """Run the body only if all the outcomes are 1.

        Args:
            outcomes: From what `append` returned.
            chance: How often the body runs, from 0 to 1. The mean price rests on it.
            values, xor: As in `Builder.when`.
        """
        if not all(isinstance(outcome, Outcome) for outcome in outcomes):
            raise InputError("when: give outcomes that append returned, one by one, as in *bits")
        if not isinstance(chance, Real) or not 0 <= float(chance) <= 1:
            raise InputError(f"when: chance is {chance!r}; it must be from 0 to 1")
        bits = tuple(bit for outcome in outcomes for bit in sorted(outcome.bits))
        if len(bits) != len(outcomes) and not (xor and values is None):
            raise InputError("when: a parity of outcomes needs xor=True, and takes no values")
        wanted = [1] * len(bits) if values is None else listed(values)
        condition = Condition(bits, tuple(wanted), xor)
        problem = condition_problem(condition, self._bits)
        if problem:
            raise InputError(f"when: a branch {problem}")
        self._not_entered.append("when")
        return self._in_branch(condition, float(chance))

    @contextmanager
    def _in_branch(self, condition: Condition, chance: float) -> Iterator[None]:
        self._not_entered.remove("when")
        with self._draft.nested("when") as body:
            yield
        if body:
            self._draft.add(Branch(condition, chance, tuple(body)))

    def append(
        self, source: Circuit | Block | Program, /, *labels: int, **registers: Any
    ) -> dict[str, Qubits]:
        """Call a block on the qubits given for its registers, and return all of those."""
        draft = self._draft
        callee = self._callee(source)
        action = f"append {callee.name}"
        if not all(isinstance(label, int) for label in labels):
            raise InputError(f"{action}: give qubits by their register's name, as in a=a")
        given = {name: _operands(qubits) for name, qubits in registers.items()}
        _check_sizes(action, callee, given)
        qubits = [q for some in given.values() for q in some if not isinstance(q, Outcome)]
        draft.check(action, qubits)
        if isinstance(callee, Program):
            _check_lifetimes(action, callee, given)

        carriers: list[int] = []
        bound = {}
        for name, wires, role in callee.registers:
            operands = Qubits(self._qubit(each, carriers) for each in given.get(name, ()))
            if wires and not operands:
                operands = self.allocate(len(wires), name)
            if role == "input" or isinstance(callee, Block):
                draft.make_live(operands)
            else:  # A program allocates its own outputs.
                draft.free(operands)
            bound[name] = operands
        call = Call(callee, tuple(q for some in bound.values() for q in some), self._bits, labels)
        draft.add(call)
        self._bits += callee.bits
        if isinstance(callee, Block):
            pairs = zip(callee.operands, call.operands, strict=True)
            draft.free(q for own, q in pairs if own in callee.freed and isinstance(q, int))
        draft.free(carriers)
        return _outcomes(call) | bound

    def _callee(self, source: Circuit | Block | Program) -> Block | Program:
        if not isinstance(source, Circuit):
            return source
        return self._blocks.setdefault(id(source), Block(source))

    def _qubit(self, operand: Operand | Outcome, carriers: list[int]) -> Operand:
        """An outcome is carried by a new qubit that holds its value, which joins `carriers`."""
        if not isinstance(operand, Outcome):
            return operand
        wires = self._draft.new_scratch("outcome", 1)
        self._draft.add(Allocate(wires, operand.condition() if operand.bits else None))
        carriers += wires
        return wires[0]

    def finish(
        self,
        name: str = "program",
        *,
        outputs: Mapping[str, Numbers] | None = None,
        shots: float | None = None,
        notes: Iterable[str] = (),
    ) -> Program:
        """Make the program. The builder can go on afterwards.

        Args:
            name: What reports call it.
            outputs: Allocated qubits that hold results, by the names of the registers they become.
                Any others that were not freed become registers by themselves.
            shots: For an algorithm, the mean runs to one success if none has a logical error.
            notes: Sentences for every report to print.
        """
        draft = self._draft
        if len(draft.bodies) > 1:
            raise InputError("finish: a repeat or a branch is still open; finish after its `with`")
        if self._not_entered:
            method = self._not_entered[0]
            raise InputError(f"finish: a {method} has no body; write `with steps.{method}(...):`")
        if outputs is not None and not isinstance(outputs, Mapping):
            raise InputError("finish: outputs must be a dict, from names to qubits")
        if shots is not None and not (isinstance(shots, Real) and 1 <= shots <= MAX_PASSES):
            raise InputError(f"finish: shots is {shots!r}; it must be from 1 to 1e30")
        registers = self._registers(outputs or {})
        named = {wire for register in registers for wire in register.wires}
        program = Program(
            name=str(name),
            registers=registers,
            body=tuple(draft.bodies[0]),
            bits=self._bits,
            freed=frozenset(named - draft.live),
            below=tuple(self._below.items()),
            shots=None if shots is None else float(shots),
            notes=(notes,) if isinstance(notes, str) else tuple(map(str, notes)),
            scratch=tuple(each for each in draft.scratch if named.isdisjoint(each.wires)),
        )
        if program.nesting > MAX_NESTING:
            raise InputError(f"{name}: more than the limit of {MAX_NESTING} levels of programs")
        return program

    def _registers(self, outputs: Mapping[str, Numbers]) -> tuple[Wires, ...]:
        """Those that were declared, the `outputs`, and any other qubits that are still live."""
        draft = self._draft
        registers = dict(draft.declared)
        named = {wire for register in registers.values() for wire in register.wires}
        for label, qubits in outputs.items():
            wires = draft.fixed_wires("finish", _operands(qubits))
            if not isinstance(label, str) or label in registers or named.intersection(wires):
                raise InputError(f"finish: the output {label!r} needs a new name, and new qubits")
            registers[label] = Wires(label, wires, "output")
            named.update(wires)
        for label, wires, role in draft.scratch:
            kept = tuple(wire for wire in wires if wire in draft.live and wire not in named)
            if kept:
                label = unused_name(label, registers)
                registers[label] = Wires(label, kept, role)
        return tuple(registers.values())


def _check_lifetimes(action: str, callee: Program, given: dict[str, list[Any]]) -> None:
    """Which wires are live must not depend on the pass."""
    for name, wires, role in callee.registers:
        stays = role == "input" and callee.freed.isdisjoint(wires)
        if not stays and any(isinstance(qubit, Moving) for qubit in given.get(name, ())):
            raise InputError(
                f"{action}: it allocates or frees {name}, "
                "so those qubits cannot move with a pass number"
            )


def _operands(given: Any) -> list[Any]:
    """One qubit or outcome, or several, as a list."""
    several = isinstance(given, Iterable) and not isinstance(given, Moving | str)
    items = list(given) if several else [given]
    return [index(item) if hasattr(item, "__index__") else item for item in items]


def _check_sizes(action: str, callee: Block | Program, given: dict[str, list[Any]]) -> None:
    shapes: dict[str, tuple[int, Role]] = {r.name: (len(r.wires), r.role) for r in callee.registers}
    for name, operands in given.items():
        if name not in shapes:
            known = ", ".join(f"{r.name}[{len(r.wires)}]" for r in callee.registers[:12])
            raise InputError(f"{action}: it has no register {name!r}; it has {known}")
        size, role = shapes[name]
        if len(operands) != size:
            raise InputError(f"{action}: {name} has {size} qubits, but {len(operands)} were given")
        if role != "input" and any(isinstance(operand, Outcome) for operand in operands):
            raise InputError(f"{action}: {name} starts in 0, so it cannot take an outcome")
    for name, (size, role) in shapes.items():
        if role == "input" and size and name not in given:
            raise InputError(f"{action}: give {name}= its {size} qubits")


def _outcomes(call: Call) -> dict[str, Qubits]:
    """The bits that a call measures: all of them, and those of each classical register."""
    callee = call.callee
    if not callee.bits:
        return {}
    bits = Outcomes(Outcome(frozenset({call.first_bit + bit})) for bit in range(callee.bits))
    named: dict[str, Qubits] = {"outcomes": bits}
    if isinstance(callee, Block):
        for register in callee.circuit.bit_registers:
            named[register.name] = bits[register.start : register.start + register.size]
    return named
