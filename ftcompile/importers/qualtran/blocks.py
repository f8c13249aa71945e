"""Makes the blocks of a program from the plans at which a tree is cut."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Register, Role
from ftcompile.circuits.gadgets import measure_away
from ftcompile.circuits.program import Block, Program, StatedCounts
from ftcompile.importers.qualtran.plans import Leaf, Plan, outputs_of
from ftcompile.importers.qualtran.wiring import Wiring, with_bits
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.assembly import KEEP_ROTATIONS, assemble
from ftcompile.synthesis.decomposition.templates import Template

TAKEN = "q"
CREATED = "out"
"""The registers of a block, or of a program within the whole one."""


class Piece(NamedTuple):
    """How to call a plan. Its wires are the plan's inputs, and then as many more as it creates.

    The `callee` has the wires `taken` and `created` as its two registers. It is None if the plan
    has no gate. The plan gives the wires `outputs`, and frees the rest.
    """

    callee: Block | Program | None
    taken: Sequence[int]
    created: Sequence[int]
    outputs: Sequence[int]


class BlockMaker:
    """Plans with the same gates share a block, and each block has a name of its own."""

    def __init__(self) -> None:
        self.counted: list[str] = []
        """The names of the leaves that have only counts."""
        self._blocks: dict[object, Block] = {}
        self._names: Counter[str] = Counter()

    def piece(self, plan: Plan, inputs: int) -> Piece:
        if isinstance(plan, Leaf) and plan.program is not None:
            return Piece(plan.program, range(inputs), (), range(inputs))
        if isinstance(plan, Leaf) and not plan.has_gates:
            return self._counted(plan, inputs)
        wiring = Wiring(inputs)
        outputs = wiring.follow(plan, list(range(inputs)))
        gates = _without_lone_resets(wiring.gates, outputs)
        used = dict.fromkeys(qubit for gate in gates for qubit in gate.qubits)
        new_outputs = [qubit for qubit in outputs if qubit >= inputs]
        wire_of = {qubit: wire for wire, qubit in enumerate([*range(inputs), *new_outputs])}
        taken = [qubit for qubit in used if qubit < inputs]
        created = [qubit for qubit in used if qubit >= inputs and qubit in wire_of]
        ancillas = [qubit for qubit in used if qubit not in wire_of]

        block = None
        if used:
            places = {qubit: place for place, qubit in enumerate(taken + created + ancillas)}
            gates = [replace(g, qubits=tuple([places[q] for q in g.qubits])) for g in gates]
            sizes = (len(taken), len(created), len(ancillas))
            block = self._block(plan.name, gates, sizes, wiring.bits)
        return Piece(block, taken, [wire_of[q] for q in created], [wire_of[q] for q in outputs])

    def _block(self, name: str, gates: list[Gate], sizes: tuple[int, ...], bits: int) -> Block:
        def read(assembler: Assembler) -> None:
            for register in _registers(sizes):
                assembler.declare(register.name, register.size, quantum=True, role=register.role)
            own_bits = assembler.new_bits(bits)
            numbered = [with_bits(gate, own_bits) for gate in gates]
            template = Template(list(_with_own_unands(numbered, assembler)), sum(sizes))
            assembler.apply(assembler.admit(template, name), tuple(range(sum(sizes))))

        key = (tuple(gates), sizes)
        if key not in self._blocks:
            self._blocks[key] = Block(assemble(read, self._unused(name), KEEP_ROTATIONS))
        return self._blocks[key]

    def _counted(self, leaf: Leaf, inputs: int) -> Piece:
        assert leaf.counts is not None
        self.counted.append(leaf.name)
        sizes = (inputs, leaf.creates, max(leaf.ancillas, 0 if inputs + leaf.creates else 1))
        counts = StatedCounts(
            leaf.counts.toffolis, leaf.counts.t, leaf.counts.rotations, leaf.depth
        )
        key = (leaf.name, counts, sizes)
        if key not in self._blocks:
            circuit = Circuit(self._unused(leaf.name), tuple(_registers(sizes)), ())
            self._blocks[key] = Block(circuit, counts=counts)
        created = range(inputs, inputs + leaf.creates)
        return Piece(self._blocks[key], range(inputs), created, range(outputs_of(leaf, inputs)))

    def _unused(self, name: str) -> str:
        name = name or "gates"
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name} ({self._names[name]})"


def _registers(sizes: Sequence[int]) -> Iterator[Register]:
    kinds: list[tuple[str, Role]] = [(TAKEN, "input"), (CREATED, "output"), ("anc", "ancilla")]
    start = 0
    for (name, role), size in zip(kinds, sizes, strict=True):
        if size:
            yield Register(name, start, size, role)
        start += size


def _without_lone_resets(gates: list[Gate], outputs: Sequence[int]) -> list[Gate]:
    """A qubit that is only freed need not come to the block. The program resets it where it is."""
    needed = {qubit for gate in gates if gate.name != "reset" for qubit in gate.qubits}
    needed.update(outputs)
    return [gate for gate in gates if gate.name != "reset" or gate.qubits[0] in needed]


def _with_own_unands(gates: Sequence[Gate], assembler: Assembler) -> Iterator[Gate]:
    """Spell out the `unand` of an earlier block's Logical-And, which this one cannot vouch for."""
    computed = set()
    for gate in gates:
        if gate.name == "and":
            computed.add(gate.qubits[2])
        if gate.name == "unand" and gate.qubits[2] not in computed:
            yield from measure_away(gate.qubits[2], assembler.new_bits(1)[0], [gate.qubits[:2]])
        else:
            yield gate
