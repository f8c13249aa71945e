"""A small program as one circuit, or as the gates of one run."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Condition, Gate, Register
from ftcompile.circuits.draws import before_drawing, drawn, redrawn
from ftcompile.circuits.limits import MAX_GATES
from ftcompile.circuits.names import unused_name
from ftcompile.circuits.passes import Loop, wire_at
from ftcompile.circuits.program import (
    Allocate,
    Block,
    Body,
    Branch,
    Call,
    Free,
    PastCall,
    Program,
    Rename,
    Repeat,
    programs_in,
    statements,
)
from ftcompile.circuits.program_counts import block_calls, counted_statements
from ftcompile.errors import InputError, NotStitchable


def unrolled_size(program: Program) -> int:
    """About how many gates `unroll` would give. Each call counts for at least one."""
    size = 0
    for statement, calls in counted_statements(program):
        each = 1
        if isinstance(statement, Call) and isinstance(statement.callee, Block):
            each += len(statement.callee.circuit.gates)
        elif isinstance(statement, Free):
            each = len(statement.wires)
        size += each * calls.worst
    return size


def check_is_true(program: Program) -> None:
    """Refuse a program that has only the cost of what it stands for."""
    for each in programs_in(program):
        if each.cost_only:
            raise NotStitchable(
                f"in {each.name}, one table or constant stands for others, so it has no true "
                "circuit; circuit and estimate take it"
            )


def unroll(program: Program) -> Circuit:
    """The program as one circuit, with true tables, and with conditional gates for its branches."""
    check_is_true(program)
    size = unrolled_size(program)
    if size > MAX_GATES:
        raise InputError(
            f"{program.name} has about {size:.2g} gates, and one circuit may have {MAX_GATES:,}; "
            "circuit, estimate and verify take it without unrolling it"
        )
    return Unroller(program).circuit()[0]


def run(program: Program, apply: Callable[[Gate], int | None]) -> None:
    """Run a program once, gate by gate, on a simulator that returns the result of each `measure`.

    Only the branches that are taken run, and no gate has a condition. The qubits are those of the
    program's registers in turn, and then as many more as it needs, which start in 0.
    """
    _Runner(program, apply).circuit()


def true_circuit(
    block: Block, passes: tuple[int, ...], past: Mapping[str, Sequence[PastCall]] | None = None
) -> Circuit:
    """The circuit of one call. Without the `past` calls, it may not depend on their outcomes."""
    if block.make is None:
        return block.circuit
    circuit = block.make(passes, _Unknown(block.name) if past is None else past)
    if not isinstance(circuit, Circuit) or _shape(Block(circuit)) != _shape(block):
        raise InputError(
            f"{block.name}: on passes {passes}, make must return a Circuit with the registers "
            "of the block's own, and with as many bits"
        )
    if circuit.rotation_count and not block.circuit.rotation_count:
        raise InputError(
            f"{block.name}: on passes {passes}, make returns a rotation, so the block's own "
            "circuit must have one too"
        )
    return circuit


def _shape(block: Block) -> object:
    return [(name, len(wires), role) for name, wires, role in block.registers], block.circuit.bits


class _Unknown(Mapping[str, Sequence[PastCall]]):
    """The outcomes of a program that has not run."""

    def __init__(self, reader: str) -> None:
        self._error = NotStitchable(
            f"the block {reader} is made from earlier outcomes, so its program is not one fixed "
            "circuit; circuit, estimate and verify take it without unrolling it"
        )

    def __getitem__(self, name: str) -> Sequence[PastCall]:
        raise self._error

    def __iter__(self) -> Iterator[str]:
        raise self._error

    def __len__(self) -> int:
        raise self._error


def _registers(program: Program, qubits: int) -> tuple[Register, ...]:
    registers = []
    start = 0
    for name, wires, role in program.registers:
        registers.append(Register(name, start, len(wires), role))
        start += len(wires)
    if qubits > start:
        name = unused_name("anc", [register.name for register in registers])
        registers.append(Register(name, start, qubits - start, "ancilla"))
    return tuple(registers)


@dataclass
class Scope:
    """One call of a program: the circuit's qubit for each live wire, and bit for each outcome."""

    qubits: dict[int, int]
    outer_passes: tuple[int, ...]
    bits: dict[int, int] = field(default_factory=dict)
    passes: dict[Loop, int] = field(default_factory=dict)

    def all_passes(self) -> tuple[int, ...]:
        return (*self.outer_passes, *self.passes.values())


class Unroller:
    """Turns statements into gates. Every call measures into bits of its own, which start at 0."""

    def __init__(self, program: Program) -> None:
        for block in block_calls(program):
            if block.counts is not None:
                raise NotStitchable(
                    f"the block {block.name} is known only by its counts, so its program has "
                    "no circuit; circuit and estimate take it"
                )
        self.gates: list[Gate] = []
        self.qubits = len(program.operands)
        self.bits = 0
        self.rotation_error = 0.0
        self.seed = 0
        """For the mixed rotations, which each call draws anew."""
        self._program = program
        self._places = {wire: place for place, wire in enumerate(program.operands)}
        self._idle = [p for wire, p in self._places.items() if wire not in program.inputs][::-1]
        """Qubits in 0. The last is taken first."""
        self._guard: int | None = None
        """The bit that is 1 if all the branches that are open are taken."""

    def circuit(self) -> tuple[Circuit, list[int]]:
        """Write the whole program. Also gives the circuit's bit for each of its outcomes."""
        program = self._program
        scope = Scope({wire: self._places[wire] for wire in program.inputs}, ())
        self._body(program.body, scope)
        self._swap_to(scope, self._places)
        bits = [self._bit(scope, bit) for bit in range(program.bits)]
        registers = _registers(program, self.qubits)
        name = unused_name("outcomes", [register.name for register in registers])
        circuit = Circuit(
            program.name,
            registers,
            tuple(self.gates),
            (Register(name, 0, self.bits),) if self.bits else (),
            rotation_error=self.rotation_error,
            below=program.below,
        )
        return drawn(circuit, self.seed), bits

    def _body(self, body: Body, scope: Scope) -> None:
        for statement in body:
            if isinstance(statement, Call):
                self._call(statement, scope)
            elif isinstance(statement, Repeat):
                for number in range(statement.loop.passes):
                    scope.passes[statement.loop] = number
                    self._body(statement.body, scope)
                del scope.passes[statement.loop]
            elif isinstance(statement, Branch):
                self._branch(statement, scope)
            elif isinstance(statement, Allocate):
                for wire in statement.wires:
                    scope.qubits[wire] = self._take(self._condition(statement.one_if, scope))
            elif isinstance(statement, Free):
                for wire in statement.wires:
                    self._give_back(scope.qubits.pop(wire))
            elif isinstance(statement, Rename):
                moved = [scope.qubits.pop(wire) for wire in statement.old]
                scope.qubits.update(zip(statement.new, moved, strict=True))

    def _call(self, call: Call, scope: Scope) -> None:
        callee = call.callee
        wires = [wire_at(operand, scope.passes) for operand in call.operands]
        passes = scope.all_passes() + call.labels
        if isinstance(callee, Block):
            bits = self._call_block(callee, [scope.qubits[wire] for wire in wires], passes)
        else:
            outer = dict(zip(callee.operands, wires, strict=True))
            given = {wire: scope.qubits.pop(outer[wire]) for wire in callee.inputs}
            inner = Scope(given, passes)
            self._body(callee.body, inner)
            scope.qubits.update({outer[wire]: qubit for wire, qubit in inner.qubits.items()})
            bits = [self._bit(inner, bit) for bit in range(callee.bits)]
        scope.bits.update(enumerate(bits, call.first_bit))

    def _call_block(self, block: Block, operands: list[int], passes: tuple[int, ...]) -> list[int]:
        """Write one call of a block, and return its outcomes."""
        bits = self._block(block, self._circuit(block, passes), operands)
        return bits if block.outcomes is None else [bits[bit] for bit in block.outcomes]

    def _block(self, block: Block, circuit: Circuit, operands: list[int]) -> list[int]:
        """Write a block's true circuit, and return its bits."""
        given = iter(operands)
        qubits: list[int] = []
        ancillas: list[int] = []
        for register in circuit.registers:
            for _ in range(register.size):
                if register.role == "ancilla":
                    ancillas.append(self._take(None))
                    qubits.append(ancillas[-1])
                    continue
                qubits.append(next(given))
                if register.role != "input":
                    self._add(Gate("reset", (qubits[-1],)))
        first_bit = self.bits
        self.bits += circuit.bits
        for gate in circuit.gates:
            gate = replace(gate, qubits=tuple([qubits[qubit] for qubit in gate.qubits]))
            self._add(with_bits_from(gate, first_bit))
        self._idle += reversed(ancillas)
        self.rotation_error += circuit.rotation_error
        return list(range(first_bit, first_bit + circuit.bits))

    def _circuit(self, block: Block, passes: tuple[int, ...]) -> Circuit:
        circuit = true_circuit(block, passes)
        if circuit.draw is not None:
            self.seed = circuit.draw.seed
        return before_drawing(circuit)

    def _branch(self, branch: Branch, scope: Scope) -> None:
        """The condition is put on a qubit and measured, so that each gate needs only one bit."""
        flag = self._take(self._condition(branch.condition, scope))
        self._guarded(branch, scope, flag)
        self._give_back(flag)

    def _guarded(self, branch: Branch, scope: Scope, flag: int) -> None:
        bit = self._measure(flag)
        outer_guard = self._guard
        self._guard = bit
        before = dict(scope.qubits)
        self._body(branch.body, scope)
        self._swap_to(scope, before)
        self._guard = outer_guard

    def _add(self, gate: Gate) -> None:
        """Add a gate, under the branches that are open."""
        if self._guard is not None:
            own = gate.condition
            if own is not None and own.xor:
                own = self._as_one_bit(own)
            bits, values = ((), ()) if own is None else (own.bits, own.values)
            name = "ccx" if gate.name in ("and", "unand") else gate.name
            gate = replace(gate, name=name, condition=Condition((*bits, self._guard), (*values, 1)))
        self.gates.append(gate)

    def _as_one_bit(self, condition: Condition) -> Condition:
        guard = self._guard
        self._guard = None
        flag = self._take(condition)
        bit = self._measure(flag)
        self._give_back(flag)
        self._guard = guard
        return Condition((bit,), (1,))

    def _measure(self, qubit: int) -> int:
        self.bits += 1
        self._add(Gate("measure", (qubit,), self.bits - 1))
        return self.bits - 1

    def _condition(self, condition: Condition | None, scope: Scope) -> Condition | None:
        if condition is None:
            return None
        return replace(condition, bits=tuple(self._bit(scope, bit) for bit in condition.bits))

    def _bit(self, scope: Scope, bit: int) -> int:
        """An outcome that has not been measured is 0."""
        if bit not in scope.bits:
            scope.bits[bit] = self.bits
            self.bits += 1
        return scope.bits[bit]

    def _take(self, one_if: Condition | None) -> int:
        if not self._idle:
            self._idle.append(self.qubits)
            self.qubits += 1
        qubit = self._idle.pop()
        if one_if is not None:
            self._add(Gate("x", (qubit,), None, one_if))
        return qubit

    def _give_back(self, qubit: int) -> None:
        self._add(Gate("reset", (qubit,)))
        self._idle.append(qubit)

    def _swap_to(self, scope: Scope, places: Mapping[int, int]) -> None:
        """Bring each live wire to its place, by swaps."""
        wire_on = {qubit: wire for wire, qubit in scope.qubits.items()}
        for wire in sorted(scope.qubits):
            here, there = scope.qubits[wire], places[wire]
            if here == there:
                continue
            self._add(Gate("swap", (here, there)))
            other = wire_on.get(there)
            if other is None:
                self._idle[self._idle.index(there)] = here
                del wire_on[here]
            else:
                scope.qubits[other] = here
                wire_on[here] = other
            scope.qubits[wire] = there
            wire_on[there] = wire


def with_bits_from(gate: Gate, first_bit: int) -> Gate:
    """The gate with its bits numbered from `first_bit`."""
    if gate.bit is not None:
        gate = replace(gate, bit=gate.bit + first_bit)
    if gate.condition is not None:
        bits = tuple([bit + first_bit for bit in gate.condition.bits])
        gate = replace(gate, condition=replace(gate.condition, bits=bits))
    return gate


class _Runner(Unroller):
    """Hands each gate to a simulator at once, so it knows every outcome."""

    def __init__(self, program: Program, apply: Callable[[Gate], int | None]) -> None:
        super().__init__(program)
        self._apply = apply
        self._ones: set[int] = set()
        """The bits that are 1."""
        self._past: dict[str, list[PastCall]] = defaultdict(list)

    def _circuit(self, block: Block, passes: tuple[int, ...]) -> Circuit:
        self.seed += 1
        return redrawn(true_circuit(block, passes, self._past), self.seed)

    def _call_block(self, block: Block, operands: list[int], passes: tuple[int, ...]) -> list[int]:
        bits = super()._call_block(block, operands, passes)
        if bits:
            values = tuple(int(bit in self._ones) for bit in bits)
            self._past[block.name].append(PastCall(passes, values))
        return bits

    def _branch(self, branch: Branch, scope: Scope) -> None:
        if self._holds(self._condition(branch.condition, scope)):
            self._body(branch.body, scope)
            return
        for statement in statements(branch.body):  # What it would have measured is 0.
            if isinstance(statement, Call):
                for bit in range(statement.callee.bits):
                    scope.bits.pop(statement.first_bit + bit, None)

    def _add(self, gate: Gate) -> None:
        if not self._holds(gate.condition):
            return
        result = self._apply(gate if gate.condition is None else replace(gate, condition=None))
        if gate.bit is not None and result:
            self._ones.add(gate.bit)
        elif gate.bit is not None:
            self._ones.discard(gate.bit)

    def _holds(self, condition: Condition | None) -> bool:
        if condition is None:
            return True
        pairs = zip(condition.bits, condition.values, strict=True)
        met = [(bit in self._ones) == value for bit, value in pairs]
        return sum(met) % 2 == 1 if condition.xor else all(met)
