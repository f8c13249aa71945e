"""What a builder has written so far, on wires that become qubits only at the end."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, NoReturn

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Condition, Gate, Register, Role
from ftcompile.circuits.gadgets import Gadget, measure_away
from ftcompile.circuits.lowering import outcome_names
from ftcompile.circuits.names import unused_name
from ftcompile.circuits.wiring import Instruction, assign_qubits, with_gadgets
from ftcompile.errors import InputError

MAX_INSTRUCTIONS = 8_000_000
_SMALLER = "choose a smaller n, a sparser carry network or the default Toffoli"


Numbers = int | Iterable[int]
"""Several qubits or bits, or one alone."""


def listed(numbers: Numbers) -> list[int]:
    """One number or several, as a list."""
    return list(numbers) if isinstance(numbers, Iterable) else [numbers]


class DraftRegister(NamedTuple):
    """A register to be."""

    name: str
    wires: Sequence[int]
    role: Role


class Draft:
    """Instructions, each checked to act on different wires that are in use."""

    def __init__(self) -> None:
        self.instructions: list[Instruction] = []
        self.registers: dict[str, DraftRegister] = {}
        self.below: dict[str, int] = {}
        """By input register: the bound on its values."""
        self.results: list[DraftRegister] = []
        """What appended circuits have written to new ancillas."""
        self.result_wires: set[int] = set()
        self.gadgets: dict[str, Gadget] = {}
        """By name: the gates that are replaced by a gadget at the end."""
        self.condition: Condition | None = None
        self.rotation_error = 0.0
        self.live: set[int] = set()
        """The wires that are in use."""
        self.ancillas: set[int] = set()
        """The live wires that belong to no declared register."""
        self.bits = 0
        self._bit_registers: list[Register] = []
        self._wires = 0
        self._register_of: dict[int, str] = {}
        """By wire: the name of its declared register."""
        self._touched: set[int] = set()
        """The wires of the first `_scanned` instructions."""
        self._scanned = 0

    def declare(self, name: str, size: int, role: Role) -> range:
        """A register on new wires."""
        wires = self.new_wires(size)
        self.registers[name] = DraftRegister(name, wires, role)
        self.live.update(wires)
        self._register_of.update(dict.fromkeys(wires, name))
        return wires

    def input_with(self, wire: int) -> DraftRegister | None:
        """The input register that has this wire, if there is one."""
        if wire not in self._register_of:
            return None
        register = self.registers[self._register_of[wire]]
        return register if register.role == "input" else None

    def add_result(self, result: DraftRegister) -> None:
        """Note ancillas that are to become a register, unless they are released."""
        self.results.append(result)
        self.result_wires.update(result.wires)

    def new_wires(self, count: int) -> range:
        """Numbers for wires. They are not yet in use."""
        check_size(len(self.instructions))
        self._wires += count
        return range(self._wires - count, self._wires)

    def new_bits(self, count: int = 1, name: str = "") -> range:
        """A classical register. One with no name gets the next of m0, m1, ..."""
        self._bit_registers.append(Register(name, self.bits, count))
        self.bits += count
        return self._bit_registers[-1].indices

    def add(self, name: str, wires: tuple[int, ...], bit: int | None = None) -> None:
        """Add a gate, under the present condition."""
        self.check(name, wires)
        self.instructions.append(Gate(name, wires, bit, self.condition))

    def extend(self, instructions: Iterable[Instruction]) -> None:
        """Add instructions as they stand, or none if one is at fault."""
        start = len(self.instructions)
        self.instructions += instructions
        followed: list[Instruction] = []
        try:
            for instruction in self.instructions[start:]:
                self._follow(instruction.name, instruction.qubits)
                followed.append(instruction)
        except InputError:
            self.drop_from(start)
            for instruction in followed:
                if instruction.name in ("ancilla", "release"):  # Each turned its wire on or off.
                    self.live ^= {instruction.qubits[0]}
                    self.ancillas ^= {instruction.qubits[0]}
            raise

    def drop_from(self, start: int) -> None:
        """Remove the instructions from this one on. The wires in use stay as they are."""
        del self.instructions[start:]
        if self._scanned > start:
            self._touched = set()
            self._scanned = 0

    def take(self, wire: int) -> None:
        """Put a new wire in use as an ancilla."""
        self._follow("ancilla", (wire,))
        self.instructions.append(Gate("ancilla", (wire,)))

    def _follow(self, name: str, wires: tuple[int, ...]) -> None:
        """Check an instruction's wires, and note the ancilla that it takes or releases."""
        if name == "ancilla":
            if wires[0] in self.live:
                raise InputError(f"undo takes {self.label(wires[0])} anew, but it is still in use")
            self.live.add(wires[0])
            self.ancillas.add(wires[0])
        elif name == "release":
            self.check_ancillas(name, wires)
            self.live.remove(wires[0])
            self.ancillas.remove(wires[0])
        elif name != "measure_away" and not self.live.issuperset(wires):
            self._refuse(name, wires)

    def check(self, action: str, wires: Sequence[int]) -> None:
        """Refuse wires that are not all different and in use."""
        try:
            fine = len(self.live.intersection(wires)) == len(wires)
        except TypeError:
            fine = False
        if not fine:
            self._refuse(action, wires)

    def check_ancillas(self, action: str, wires: Sequence[int]) -> None:
        """As `check`, and refuse a wire of a declared register too."""
        self.check(action, wires)
        for wire in wires:
            if wire not in self.ancillas:
                raise InputError(f"{action}: {self.label(wire)} is not an ancilla")

    def _refuse(self, action: str, wires: Sequence[int]) -> NoReturn:
        """Name the first of the wires that is at fault."""
        seen = set()
        for wire in wires:
            if not hasattr(wire, "__index__"):
                kind = type(wire).__name__
                fault = f"a {kind} is not a qubit; give one at a time, as in a[0] or *a"
            elif not 0 <= wire < self._wires:
                fault = f"there is no qubit {wire}; use those that register and ancilla return"
            elif wire not in self.live:
                fault = f"{self.label(wire)} has been released"
            elif wire in seen:
                fault = f"{self.label(wire)} is given twice"
            else:
                seen.add(wire)
                continue
            break
        raise InputError(f"{action}: {fault}")

    def label(self, wire: int) -> str:
        """A wire's name in a message."""
        for name, wires, _ in (*self.registers.values(), *self.results):
            if wire in wires:
                return f"{name}[{wires.index(wire)}]"
        return f"ancilla {wire}"

    def untouched(self, wires: Collection[int]) -> set[int]:
        """Those of the wires on which nothing has acted yet. No instruction is read twice."""
        for instruction in self.instructions[self._scanned :]:
            self._touched.update(instruction.qubits)
        self._scanned = len(self.instructions)
        return {wire for wire in wires if wire not in self._touched}

    def circuit(self, name: str, kept: Sequence[DraftRegister]) -> Circuit:
        """The declared registers come first, then those `kept`, and last the other ancillas."""
        sizes = {name: len(gadget.gates) for name, gadget in self.gadgets.items()}
        check_size(sum(sizes.get(instruction.name, 1) for instruction in self.instructions))
        instructions = list(with_gadgets(self.instructions, self.gadgets, self._wires))
        declared = [wire for register in self.registers.values() for wire in register.wires]
        assigned, qubit, size = assign_qubits(instructions, declared)

        registers = []
        order: list[int] = []
        for label, wires, role in (*self.registers.values(), *kept):
            registers.append(Register(label, len(order), len(wires), role))
            order += [qubit[wire] for wire in wires]
        spare = unused_name("anc", {register.name for register in registers})
        registers.append(Register(spare, len(order), size - len(order), "ancilla"))
        order += sorted(set(range(size)).difference(order))
        number = {old: new for new, old in enumerate(order)}
        return Circuit(
            name,
            tuple(register for register in registers if register.size),
            tuple(_gates(assigned, number)),
            tuple(self._named_bits({register.name for register in registers})),
            rotation_error=self.rotation_error,
            below=tuple((label, hex(bound)) for label, bound in self.below.items()),
        )

    def _named_bits(self, taken: set[str]) -> Iterator[Register]:
        """The classical registers, under names that are not taken."""
        numbered = outcome_names(taken)
        for register in self._bit_registers:
            name = unused_name(register.name, taken) if register.name else next(numbered)
            taken.add(name)
            yield Register(name, register.start, register.size)


def check_size(instructions: int, advice: str = _SMALLER) -> None:
    """Refuse a circuit that is too large to build."""
    if instructions > MAX_INSTRUCTIONS:
        raise InputError(
            f"the circuit passes the limit of {MAX_INSTRUCTIONS:,} operations; {advice}"
        )


def _gates(instructions: list[Instruction], number: Mapping[int, int]) -> Iterator[Gate]:
    """The gates on renumbered qubits. This empties `instructions` as it goes, to save memory."""
    instructions.reverse()
    while instructions:
        instruction = instructions.pop()
        name = instruction.name
        qubits = tuple([number[qubit] for qubit in instruction.qubits])
        if name == "cx" and len(qubits) != 2:
            for target in qubits[1:]:
                yield Gate(name, (qubits[0], target), None, instruction.condition)
        elif name == "measure_away" and instruction.bit is not None:
            pairs = zip(qubits[1::2], qubits[2::2], strict=True)
            yield from measure_away(
                qubits[0], instruction.bit, [sorted(set(pair)) for pair in pairs]
            )
        else:
            yield replace(instruction, qubits=qubits)
