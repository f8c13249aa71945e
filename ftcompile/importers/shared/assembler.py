"""Gathers the registers and gates of an imported circuit, whatever it is read from."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Condition, Gate, Register, Role, Rotation
from ftcompile.circuits.limits import MAX_BITS, MAX_GATES, MAX_QUBITS, check_gates, check_limit
from ftcompile.circuits.names import unused_name
from ftcompile.errors import InputError
from ftcompile.importers.shared.ancillas import AncillaLender
from ftcompile.importers.shared.conditions import ALWAYS, TRUE, Predicate, conjoin, either, negation
from ftcompile.synthesis.decomposition.actions import Actions
from ftcompile.synthesis.decomposition.decompose import decompose
from ftcompile.synthesis.decomposition.templates import Deferred, Operand, Template, rows
from ftcompile.synthesis.rotations.gridsynth import is_dyadic, refusal

_DEFER_FROM = 1_000
"""The gates of a statement with this many are made only once the whole circuit is known to fit."""


class Assembler:
    """A circuit being read.

    Registers may be declared at any point, so the ancillas and bits that the assembler adds have
    negative numbers until `circuit` puts them last. The importer sets `where` to a function that
    gives the place being read, as something that prints well.
    """

    def __init__(self, *, approximates: bool, tolerance: float) -> None:
        self.tolerance = tolerance
        """How far an angle may be from an exact one and still be taken for it."""
        self.gates: list[Gate] = []
        self.registers: list[Register] = []
        self.bit_registers: list[Register] = []
        self.where: Callable[[], object] = str
        self.rounding = 0.0
        """The error of all angles that were taken for exact ones."""
        self.inherited_error = 0.0
        """The error of approximations made before the source was written."""
        self.has_rotations = False
        self.rotation_calls: list[tuple[object, str]] = []
        """The place and label of each call whose rotations are refused unless they are joined."""
        self._approximates = approximates
        self._unmade = 0
        """The gates that deferred statements will add."""
        self._flags = 0
        """The bits that the source does not declare."""
        self._ancillas = AncillaLender()

    def declare(self, name: str, size: int, *, quantum: bool, role: Role = "input") -> range:
        """Add a register, and return its qubits or bits."""
        registers = self.registers if quantum else self.bit_registers
        start = _end(registers)
        if quantum:
            check_limit(start + size, MAX_QUBITS, "qubits")
        else:
            check_limit(start + size, MAX_BITS, "bits")
        registers.append(Register(name, start, size, role))
        return registers[-1].indices

    def new_bits(self, count: int) -> list[int]:
        """Bits that the source does not declare."""
        self._flags += count
        check_limit(_end(self.bit_registers) + self._flags, MAX_BITS, "bits")
        return list(range(count - 1 - self._flags, -1 - self._flags, -1))

    def admit(self, template: Template, label: str) -> Template:
        """Refuse a call that is sure to need approximating, unless that is allowed."""
        template.label = label
        for angle in template.angles:
            if not (self._approximates or is_dyadic(angle)):
                raise refusal(label, angle)
        return template

    def template_of(self, actions: Actions, qubits: int, label: str) -> Template:
        """The admitted call of a gate with these actions."""
        return self.admit(Template(decompose(actions, self.tolerance), qubits), label)

    def _noted(self, template: Template, repeats: int) -> Template:
        """Count a call's rounding. Its rotations learn their place, in case they are refused."""
        self.rounding += template.rounding * repeats
        self.has_rotations |= bool(template.angles)
        if self._approximates or not template.angles:
            return template
        self.rotation_calls.append((self.where(), template.label))
        return template.numbered(len(self.rotation_calls) - 1)

    @property
    def size(self) -> int:
        """The gates so far, made or not."""
        return len(self.gates) + self._unmade

    def reserve(self, gates: int) -> None:
        """Check that there is room for this many more gates."""
        if len(self.gates) + self._unmade + gates > MAX_GATES:
            check_gates(self.size + gates)

    def apply_each(self, template: Template, operands: Sequence[Operand], repeats: int) -> None:
        """Add an admitted call for each of the `rows` of the operands."""
        size = len(template.gates) * repeats
        self.reserve(size)
        template = self._noted(template, repeats)
        if size >= _DEFER_FROM:
            self._defer(template, operands, size)
        elif size:
            for qubits in rows(operands):
                self._make(template, qubits)

    def _defer(self, template: Template, operands: Sequence[Operand], size: int) -> None:
        self.gates.append(Deferred("", next(rows(operands)), None, None, template, operands))
        self._unmade += size - 1

    def apply(self, template: Template, qubits: tuple[int, ...]) -> None:
        """Add an admitted call on distinct qubits."""
        self.reserve(len(template.gates))
        if not template.plain_name or template.rounding:
            template = self._noted(template, 1)
        if len(template.gates) < _DEFER_FROM:
            self._make(template, qubits)
        else:
            self._defer(template, qubits, len(template.gates))

    def _make(self, template: Template, qubits: tuple[int, ...]) -> None:
        if template.plain_name:
            self.gates.append(Gate(template.plain_name, qubits))
            return
        if template.ancillas:
            qubits += self._borrow(template.ancillas, qubits)
        at = qubits.__getitem__
        self.gates += [replace(g, qubits=tuple(map(at, g.qubits))) for g in template.gates]

    def _borrow(self, count: int, users: Sequence[int]) -> tuple[int, ...]:
        ancillas = self._ancillas.lend(count, users)
        qubits = _end(self.registers) + self._ancillas.count
        check_limit(qubits, MAX_QUBITS, "qubits, with ancillas")
        return ancillas

    def select(self, cases: Sequence[tuple[Predicate, int]], otherwise: int) -> None:
        """Put the latest gates under conditions.

        Each case is a predicate, which excludes the others, and the index of its first gate. The
        gates from `otherwise` run when none holds. All predicates are read before any gate runs.
        """
        if otherwise < len(self.gates):
            cases = [*cases, (negation(either(predicate for predicate, _ in cases)), otherwise)]
        if not cases:
            return
        starts = [start for _, start in cases]
        blocks = [self.gates[start:end] for start, end in pairwise([*starts, len(self.gates)])]
        # A bit that the last gate measures is written after every predicate has been read.
        written = {gate.bit for gate in self.gates[starts[0] : -1]}
        del self.gates[starts[0] :]
        stored: dict[Predicate, Predicate] = {}
        guarded: list[Gate] = []
        for (predicate, _), block in zip(cases, blocks, strict=True):
            if predicate == TRUE:
                guarded += block
            elif predicate and block:
                if predicate in stored:
                    predicate = stored[predicate]
                elif len(predicate) > 1 or not written.isdisjoint(predicate[0].bits):
                    opposite = negation(predicate)
                    predicate = self._stored(predicate, max(block[0].qubits))
                    stored[opposite] = negation(predicate)
                guarded += _under(predicate[0], block)
        self.reserve(len(guarded))
        self.gates += guarded

    def _stored(self, predicate: Predicate, neighbour: int) -> Predicate:
        """The predicate as one new bit, which no later measurement changes."""
        (bit,) = self.new_bits(1)
        self.store([predicate], [bit], neighbour)
        return (Condition((bit,), (1,)),)

    def store(self, values: Sequence[Predicate], bits: Sequence[int], neighbour: int = 0) -> None:
        """Write values to bits, each by measuring an ancilla that each of its terms flips."""
        self.reserve(sum(len(value) + 2 for value in values))
        read = {bit for value in values for term in value for bit in term.bits}
        # One ancilla serves all, unless a value must be worked out before another is written.
        batch = 1 if read.isdisjoint(bits) else len(bits)
        for start in range(0, len(bits), batch):
            ancillas = self._borrow(batch, (neighbour,))
            for ancilla, value in zip(ancillas, values[start : start + batch], strict=True):
                for term in value:
                    condition = None if term == ALWAYS else term
                    self.gates.append(Gate("x", (ancilla,), None, condition))
            for ancilla, bit in zip(ancillas, bits[start : start + batch], strict=True):
                self.gates += (Gate("measure", (ancilla,), bit), Gate("reset", (ancilla,)))

    def move_bit(self, old: int, new: int, start: int) -> bool:
        """Let the gates from `start` measure into `new` instead of the last added bit, if they can.

        They can if their one use of either bit is to measure into `old`, with no condition.
        """
        uses = [
            index
            for index, gate in enumerate(self.gates[start:], start)
            if not {old, new}.isdisjoint(_bits_of(gate))
        ]
        if old != -self._flags or len(uses) != 1:
            return False
        gate = self.gates[uses[0]]
        if gate.bit != old or gate.condition is not None:
            return False
        self.gates[uses[0]] = replace(gate, bit=new)
        self._flags -= 1
        return True

    def settle(self) -> list[Rotation]:
        """Make every gate, join the rotations that spell out an exact one, and return the rest."""
        if self._unmade:
            self._make_deferred()
        if not self.has_rotations:
            return []
        if any(isinstance(gate, Rotation) and is_dyadic(gate.angle) for gate in self.gates):
            from ftcompile.synthesis.joining import join_rotations

            join_rotations(self.gates, self.tolerance, all_or_none=not self._approximates)
            joined = (gate.template for gate in self.gates if isinstance(gate, Deferred))
            self.rounding += sum(template.rounding for template in joined if template)
            self._ancillas.forget()
            self._make_deferred()
        return [gate for gate in self.gates if isinstance(gate, Rotation)]

    def circuit(self, name: str, rotation_error: float) -> Circuit:
        """The settled gates as a circuit, with what was added numbered last."""
        qubits = _end(self.registers)
        bits = _end(self.bit_registers)
        if not qubits:
            raise InputError("the circuit has no qubits; declare some, as in qreg q[2];")
        gates = self.gates
        if self._ancillas.count or self._flags:
            gates = list(_renumbered(gates, qubits, bits))
        if self._ancillas.count:
            self._append(self.registers, "anc", self._ancillas.count, "ancilla")
        if self._flags:
            self._append(self.bit_registers, "flag", self._flags, "input")
        registers = tuple(self.registers)
        bit_registers = tuple(self.bit_registers)
        return Circuit(name, registers, tuple(gates), bit_registers, rotation_error=rotation_error)

    def _make_deferred(self) -> None:
        waiting = self.gates
        self.gates = []
        self._unmade = 0
        for gate in waiting:
            if not isinstance(gate, Deferred) or gate.template is None:
                self.gates.append(gate)
                continue
            start = len(self.gates)
            for qubits in rows(gate.operands):
                self._make(gate.template, qubits)
            if gate.condition is not None:
                self.gates[start:] = _under(gate.condition, self.gates[start:])

    def _append(self, registers: list[Register], name: str, size: int, role: Role) -> None:
        taken = {register.name for register in self.registers + self.bit_registers}
        registers.append(Register(unused_name(name, taken), _end(registers), size, role))


def _end(registers: list[Register]) -> int:
    return registers[-1].start + registers[-1].size if registers else 0


def _bits_of(gate: Gate) -> tuple[int | None, ...]:
    """The bit that a gate writes, and those that it reads."""
    return (gate.bit,) if gate.condition is None else (gate.bit, *gate.condition.bits)


def _under(condition: Condition, gates: list[Gate]) -> Iterator[Gate]:
    # Runs of gates share one condition, which may be long, and go on sharing it.
    inner: Condition | None = None
    both: Condition | None = condition
    for gate in gates:
        # A Logical-And and its uncompute cancel when the gates between them do not run.
        if gate.name in ("and", "unand"):
            yield gate
            continue
        if gate.condition is not inner:
            inner = gate.condition
            both = conjoin(condition, inner)
        if both is not None:
            yield replace(gate, condition=both)


def _renumbered(gates: list[Gate], qubits: int, bits: int) -> Iterator[Gate]:
    """Give the added qubits and bits, which are negative, the numbers after the declared ones."""
    old: Condition | None = None
    new = old
    for gate in gates:
        if min(gate.qubits) < 0:
            gate = replace(gate, qubits=_after(qubits, gate.qubits))
        if gate.bit is not None and gate.bit < 0:
            gate = replace(gate, bit=bits - 1 - gate.bit)
        if gate.condition is not None:
            if gate.condition is not old:
                old = gate.condition
                new = replace(old, bits=_after(bits, old.bits))
            gate = replace(gate, condition=new)
        yield gate


def _after(declared: int, numbers: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(number if number >= 0 else declared - 1 - number for number in numbers)
