"""Writing circuits with ancillas that come and go."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import index
from typing import TypeVar

from msgspec.structs import replace

from ftcompile.circuits import appending, inversion
from ftcompile.circuits.circuit import Addition, Arithmetic, Circuit, Condition, Gate, Rotation
from ftcompile.circuits.draft import Draft, DraftRegister, Numbers, listed
from ftcompile.circuits.limits import MAX_QUBITS
from ftcompile.circuits.names import unused_name
from ftcompile.circuits.phases import exact_word
from ftcompile.circuits.tabulation import Function, tabulate
from ftcompile.circuits.validate import condition_problem, is_angle, promise_problem
from ftcompile.circuits.wiring import Instruction
from ftcompile.errors import InputError

Block = list[Instruction]
"""What `Builder.record` collects."""
Item = TypeVar("Item")


class Builder:
    """A circuit under construction. Qubits and bits are the numbers that its methods return.

    >>> circuit = Builder()
    >>> x, y, z = circuit.register("q", 3)
    >>> with circuit.record() as product:
    ...     both = circuit.logical_and(x, y)
    >>> circuit.cx(both, z)
    >>> circuit.undo(product)
    >>> [(gate.name, gate.qubits) for gate in circuit.finish("toffoli").gates]
    [('and', (0, 1, 3)), ('cx', (3, 2)), ('unand', (0, 1, 3))]
    """

    def __init__(self) -> None:
        self._draft = Draft()
        self._recording: list[Block] = []

    def register(
        self, name: str, size: int, *, zero: bool = False, below: int | None = None
    ) -> list[int]:
        """Declare qubits, least significant first.

        Args:
            name: What the finished circuit calls them.
            size: How many there are.
            zero: They start in 0. Otherwise they are an input, in any state.
            below: The input holds only values under this, so `verify` tries no others.
        """
        draft = self._draft
        if not isinstance(name, str) or not name or name in draft.registers:
            raise InputError(f"register: {name!r} is not a new name")
        if not hasattr(size, "__index__") or not 1 <= size <= MAX_QUBITS:
            raise InputError(f"register {name}: size is {size!r}; give 1 to {MAX_QUBITS:,}")
        if below is not None:
            fits = hasattr(below, "__index__") and 1 <= index(below) <= 1 << index(size)
            if zero or not fits:
                raise InputError(f"register {name}: below bounds an input, by 1 to 2^{size}")
            draft.below[name] = index(below)
        return list(draft.declare(name, size, "output" if zero else "input"))

    def ancilla(self) -> int:
        """Take a qubit in 0."""
        (wire,) = self._draft.new_wires(1)
        self._draft.take(wire)
        return wire

    def release(self, *ancillas: int) -> None:
        """Give back ancillas that are in 0 again."""
        self._draft.extend([Gate("release", (ancilla,)) for ancilla in ancillas])

    def x(self, *qubits: int) -> None:
        """Apply X to each qubit."""
        self._each("x", qubits)

    def y(self, *qubits: int) -> None:
        """Apply Y to each qubit."""
        self._each("y", qubits)

    def z(self, *qubits: int) -> None:
        """Apply Z to each qubit."""
        self._each("z", qubits)

    def h(self, *qubits: int) -> None:
        """Apply H to each qubit."""
        self._each("h", qubits)

    def s(self, *qubits: int) -> None:
        """Apply S to each qubit."""
        self._each("s", qubits)

    def sdg(self, *qubits: int) -> None:
        """Apply S† to each qubit."""
        self._each("sdg", qubits)

    def t(self, *qubits: int) -> None:
        """Apply T to each qubit."""
        self._each("t", qubits)

    def tdg(self, *qubits: int) -> None:
        """Apply T† to each qubit."""
        self._each("tdg", qubits)

    def rz(self, angle: float, *qubits: int) -> None:
        """Apply exp(−i·angle·Z/2) to each qubit. The angle is in radians."""
        self._rotate("rz", angle, qubits, before=(), after=())

    def rx(self, angle: float, *qubits: int) -> None:
        """Apply exp(−i·angle·X/2) to each qubit."""
        self._rotate("rx", angle, qubits, before=("h",), after=("h",))

    def ry(self, angle: float, *qubits: int) -> None:
        """Apply exp(−i·angle·Y/2) to each qubit."""
        self._rotate("ry", angle, qubits, before=("sdg", "h"), after=("h", "s"))

    def _rotate(
        self,
        action: str,
        angle: float,
        qubits: Sequence[int],
        before: Sequence[str],
        after: Sequence[str],
    ) -> None:
        """A Z rotation, between the gates that change the basis."""
        if not is_angle(angle):
            raise InputError(f"{action}: the angle is {angle!r:.40}; give a finite number first")
        if not qubits:
            raise InputError(f"{action}: give the angle and then qubits, as in {action}(0.3, q[0])")
        self._draft.check(action, qubits)
        condition = self._draft.condition
        word = exact_word(float(angle))
        for name in before:
            self._each(name, qubits)
        if word is None:
            self._draft.instructions += [
                Rotation("rz", (qubit,), None, condition, float(angle)) for qubit in qubits
            ]
        for name in (*(word or ()), *after):
            self._each(name, qubits)

    def reset(self, *qubits: int) -> None:
        """Put each qubit in 0, whatever it held."""
        self._each("reset", qubits)

    def _each(self, name: str, qubits: Sequence[int]) -> None:
        self._draft.check(name, qubits)
        condition = self._draft.condition
        self._draft.instructions += [Gate(name, (qubit,), None, condition) for qubit in qubits]

    def cx(self, control: int, *targets: int) -> None:
        """Flip each target if the control is 1."""
        self._draft.add("cx", (control, *targets))

    def cz(self, x: int, y: int) -> None:
        """Apply the phase −1 if both are 1."""
        self._draft.add("cz", (x, y))

    def swap(self, x: int, y: int) -> None:
        """Exchange two qubits."""
        self._draft.add("swap", (x, y))

    def toffoli(self, x: int, y: int, target: int) -> None:
        """Flip the target if x and y are 1: 7 T."""
        self._draft.add("ccx", (x, y, target))

    def xor(self, sources: Numbers, targets: Numbers) -> None:
        """XOR one register into another of the same size."""
        sources, targets = listed(sources), listed(targets)
        if len(sources) != len(targets):
            raise InputError(f"xor: {len(sources)} qubits do not match {len(targets)}")
        for source, target in zip(sources, targets, strict=True):
            self.cx(source, target)

    def copy(self, source: int) -> int:
        """Copy a qubit's value to a new ancilla."""
        target = self.ancilla()
        self.cx(source, target)
        return target

    def logical_and(self, x: int, y: int) -> int:
        """Write x·y to a new ancilla: 4 T."""
        self._unconditional("logical_and")
        self._draft.check("logical_and", (x, y))
        target = self.ancilla()
        self._draft.add("and", (x, y, target))
        return target

    def unand(self, x: int, y: int, target: int) -> None:
        """Measure away and release an ancilla that holds x·y: no T."""
        self._unconditional("unand")
        self._draft.check_ancillas("unand", (target,))
        self._draft.add("unand", (x, y, target))
        self.release(target)

    def measure(self, qubit: int) -> int:
        """Measure a qubit in Z, and return the new bit that holds the outcome."""
        self._draft.check("measure", (qubit,))
        (bit,) = self._draft.new_bits()
        self._draft.add("measure", (qubit,), bit)
        return bit

    @contextmanager
    def when(self, *bits: int, values: Numbers | None = None, xor: bool = False) -> Iterator[None]:
        """Apply the block's gates only if all the bits are 1.

        Args:
            bits: Outcomes of `measure`.
            values: What to compare each bit with, in place of 1.
            xor: Ask for an odd number of the bits, not for all.
        """
        self._unconditional("when")
        wanted = [1] * len(bits) if values is None else listed(values)
        try:
            condition = Condition(tuple(map(index, bits)), tuple(map(index, wanted)), xor)
        except TypeError:
            raise InputError("when: give bits from measure one by one, as in *bits") from None
        if problem := condition_problem(condition, self._draft.bits):
            raise InputError(f"when: a gate {problem}")
        self._draft.condition = condition
        try:
            yield
        finally:
            self._draft.condition = None

    def _unconditional(self, action: str) -> None:
        """Refuse an action that cannot have a condition, if one is in force."""
        if self._draft.condition is not None:
            raise InputError(f"{action} cannot stand under `when`")

    def parallel(self, items: Iterable[Item]) -> Iterator[Item]:
        """Loop over work that runs side by side, so that no pass waits for another's ancillas."""
        instructions = self._draft.instructions
        instructions.append(Gate("fork", ()))
        try:
            for item in items:
                yield item
                instructions.append(Gate("branch", ()))
        finally:
            instructions.append(Gate("join", ()))

    @contextmanager
    def record(self) -> Iterator[Block]:
        """Collect what the block applies, for `undo`."""
        start = len(self._draft.instructions)
        block: Block = []
        self._recording.append(block)
        try:
            yield block
        finally:
            self._recording.pop()
        block += self._draft.instructions[start:]

    def undo(self, block: Block) -> None:
        """Run a recorded block backwards, with Logical-And and its uncompute exchanged."""
        self._unconditional("undo")
        if any(block is unfinished for unfinished in self._recording):
            raise InputError("undo: the block is still being recorded; undo it after its `with`")
        self._draft.extend(inversion.backwards(block, "undo"))

    def append(
        self, source: Circuit, /, *, inverse: bool = False, **registers: int | Iterable[int]
    ) -> dict[str, list[int]]:
        """Apply a circuit to the qubits given for its registers, and return all of those."""
        return appending.append(self._draft, source, registers, self._invert if inverse else None)

    def _invert(self, circuit: Circuit) -> Circuit:
        """The inverse for `append`. The public builder knows more of them."""
        return inversion.inverse(circuit)

    def finish(
        self,
        name: str = "circuit",
        *,
        outputs: Mapping[str, Numbers] | None = None,
        garbage: Numbers = (),
        promise: Addition | Arithmetic | Function | None = None,
    ) -> Circuit:
        """Make the circuit. The builder can go on afterwards.

        Args:
            name: What reports call it.
            outputs: Ancillas that hold results, by the names of the registers they become.
            garbage: Ancillas that are left dirty. All others must be back in 0, except those that
                `append` took for outputs, which become registers by themselves.
            promise: What `verify` holds it to: an `Addition`, or a function. That takes each input
                register by name, and returns those that change: `lambda a, b: {"out": a * b}`.
                It is called now, on every input up to 20 bits and otherwise on 4,096, and the
                circuit keeps only the table of its results.
        """
        circuit = self._draft.circuit(str(name), self._kept(outputs or {}, garbage))
        if isinstance(promise, Arithmetic):
            circuit = replace(circuit, arithmetic=promise)
        elif callable(promise):
            circuit = replace(circuit, function=tabulate(promise, circuit))
        else:
            circuit = replace(circuit, addition=promise)
        if problem := promise_problem(circuit):
            raise InputError(f"{name}: {problem}")
        return circuit

    def _kept(self, outputs: Mapping[str, Numbers], garbage: Numbers) -> list[DraftRegister]:
        """The ancillas that become registers."""
        draft = self._draft
        if not isinstance(outputs, Mapping):
            raise InputError("finish: give outputs by name, as in outputs={'sum': qubits}")
        for label in outputs:
            if not isinstance(label, str) or label in draft.registers:
                raise InputError(f"finish: the output {label!r} needs a new name")
        kept = [DraftRegister(label, listed(wires), "output") for label, wires in outputs.items()]
        dirty = listed(garbage)
        named = [wire for register in kept for wire in register.wires] + dirty
        draft.check_ancillas("finish", named)
        taken = {*draft.registers, *outputs}
        left = draft.ancillas.difference(named)
        for label, wires, role in draft.results:
            wires = [wire for wire in wires if wire in left]
            if role == "garbage":
                dirty += wires
            elif wires:
                kept.append(DraftRegister(unused_name(label, taken), wires, role))
                taken.add(kept[-1].name)
        return [*kept, DraftRegister(unused_name("garbage", taken), dirty, "garbage")]
