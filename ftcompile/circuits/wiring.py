"""Which qubit each of a builder's ancillas gets."""

from bisect import bisect_left, insort
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from msgspec.structs import replace

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.gadgets import Gadget

Instruction = Gate
"""A gate on wires, `ancilla` or `release` on one wire, or `fork`, `branch` or `join` on none.

A `cx` may have many targets. A `measure_away` has its target and then pairs of wires.
"""

_T_LAYERS = {"t": 1, "tdg": 1, "and": 1, "ccx": 3}
"""The T-depth that each gate adds to all its qubits."""


def with_gadgets(
    instructions: Iterable[Instruction], gadgets: Mapping[str, Gadget], first_free_wire: int
) -> Iterator[Instruction]:
    """Expand the gates named in `gadgets`, and drop a NOT or CNOT that the next one undoes."""
    fresh = count(first_free_wire)
    held: Instruction | None = None
    for instruction in instructions:
        name, wires = instruction.name, instruction.qubits
        if instruction == held:
            held = None
            continue
        if held is not None:
            yield held
            held = None
        if name in ("x", "cx"):
            held = instruction
        elif gadget := gadgets.get(name):
            ancillas = [next(fresh) for _ in range(gadget.ancillas)]
            yield from (Gate("ancilla", (wire,)) for wire in ancillas)
            yield from gadget.on((*wires, *ancillas))
            yield from (Gate("release", (wire,)) for wire in ancillas)
        else:
            yield instruction
    if held is not None:
        yield held


def ancillas_needed(instructions: Iterable[Instruction]) -> int:
    """The most ancillas in use at once, if no parallel branch takes one that another released."""
    total = 0
    # For each `parallel` that is open, outermost first: the ancillas that its present branch may
    # reuse, and those that its earlier branches released.
    idle = [0]
    withheld = [0]
    for instruction in instructions:
        name = instruction.name
        if name == "ancilla":
            level = max((level for level, spare in enumerate(idle) if spare), default=None)
            if level is None:
                total += 1
            else:
                idle[level] -= 1
        elif name == "release":
            idle[-1] += 1
        elif name == "fork":
            idle.append(0)
            withheld.append(0)
        elif name == "branch":
            withheld[-1] += idle[-1]
            idle[-1] = 0
        elif name == "join":
            spare = idle.pop() + withheld.pop()
            idle[-1] += spare
    return total


class _Pool:
    """Idle qubits, by the T-depth at which they became idle."""

    def __init__(self, qubits: range) -> None:
        self._depths: list[int] = []
        self._idle: dict[int, deque[int]] = {}
        for qubit in qubits:
            self.give(qubit, 0)

    def take(self, depth: int) -> int:
        """The last to become idle before `depth`, which saves earlier ones, or else the first."""
        index = max(bisect_left(self._depths, depth) - 1, 0)
        idle = self._idle[self._depths[index]]
        if len(idle) == 1:
            del self._idle[self._depths.pop(index)]
        return idle.popleft()

    def give(self, qubit: int, depth: int) -> None:
        if depth not in self._idle:
            insort(self._depths, depth)
            self._idle[depth] = deque()
        self._idle[depth].append(qubit)


def assign_qubits(
    instructions: Sequence[Instruction], inputs: Sequence[int]
) -> tuple[list[Instruction], dict[int, int], int]:
    """The gates on qubits, the qubit of each wire that is live at the end, and how many there are.

    An ancilla gets its qubit at its first gate, chosen so that the gate need not wait for it.
    """
    qubit = {wire: index for index, wire in enumerate(inputs)}
    size = len(inputs) + ancillas_needed(instructions)
    pool = _Pool(range(len(inputs), size))
    depths = [0] * size
    untouched: set[int] = set()
    gates: list[Instruction] = []
    for instruction in instructions:
        name, wires = instruction.name, instruction.qubits
        if name == "ancilla":
            untouched.add(wires[0])
        elif name == "release":
            untouched.discard(wires[0])
            if wires[0] in qubit:
                freed = qubit.pop(wires[0])
                pool.give(freed, depths[freed])
        elif wires:
            if not untouched.isdisjoint(wires):
                ready = max((depths[qubit[w]] for w in wires if w in qubit), default=0)
                # A Logical-And spends one T layer on its target before it meets the controls.
                deadline = ready if name == "and" else ready + 1
                qubit.update((w, pool.take(deadline)) for w in wires if w in untouched)
                untouched.difference_update(wires)
            qubits = tuple([qubit[wire] for wire in wires])
            gates.append(replace(instruction, qubits=qubits))
            _advance(depths, name, qubits)
    qubit.update((wire, pool.take(0)) for wire in sorted(untouched))
    return gates, qubit, size


def _advance(depths: list[int], name: str, qubits: tuple[int, ...]) -> None:
    """Update the T-depths of a gate's qubits. An `unand` only reads its target out."""
    target = qubits[-1]
    idle_since = depths[target]
    if name == "and":
        depths[target] += 1
    depth = max([depths[qubit] for qubit in qubits]) + _T_LAYERS.get(name, 0)
    for qubit in qubits:
        depths[qubit] = depth
    if name == "unand":
        depths[target] = idle_since
