"""What must be laid out for a program, whatever the machine: its distinct blocks and joins."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile
from typing import NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.draws import LONGEST_DRAW_NOTE, longest_draw, with_gates_first
from ftcompile.circuits.passes import strides_of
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
    StatedCounts,
    programs_in,
    statements,
)
from ftcompile.circuits.program_counts import Calls, block_calls, peak_qubits
from ftcompile.circuits.unrolling import check_is_true, true_circuit, unrolled_size
from ftcompile.compiler.programs.listing import Listing, listed_tally, listing_of
from ftcompile.compiler.programs.merging import MERGED_GATES, merged, used_wires
from ftcompile.compiler.programs.true_blocks import sampled_calls
from ftcompile.compiler.programs.waiting import best_waiting
from ftcompile.compiler.programs.wiring import Tally, Wiring
from ftcompile.errors import InputError, NotStitchable
from ftcompile.support.arguments import either

MAX_STITCHED_GATES = 200_000
_MAX_STAND_IN_GATES = 30_000
"""In all the distinct true tables and reserved branches of a stitched program."""
_GATES_PER_STATE = 8
"""About so many Clifford gates take as long as one magic state does."""


class PlannedBlock(NamedTuple):
    """A distinct block. Every operand of its `circuit` is an input, so that it can be closed."""

    circuit: Circuit
    counts: StatedCounts | None = None
    calls: Calls = Calls()
    waiting: int = 0
    """The most qubits that wait in the annex while it runs."""
    shape: int | None = None
    """If it is the true form of another block, that one's number. They share their homes."""
    berths: int = 0
    """How many it must keep off."""
    varies: bool = False
    """It is the dearest shape of a block that differs from call to call."""

    @property
    def sites(self) -> int:
        """About as many as the work zone must have for it."""
        return self.circuit.qubits + self.berths

    def magic(self) -> tuple[int, int]:
        """Its Toffolis and its other T gates."""
        if self.counts is not None:
            return self.counts.toffolis, self.counts.t + self.counts.rotations
        names = Counter(gate.name for gate in self.circuit.gates)
        return names["and"] + names["ccx"], names["t"] + names["tdg"]

    def weight(self) -> float:
        """A rough measure of the time that all its calls take."""
        gates = len(self.circuit.gates) + 1
        return self.calls.mean * (sum(self.magic()) + gates / _GATES_PER_STATE)


@dataclass(frozen=True)
class Plan:
    """`listed` counts the calls of the `listing`, which only a small program can have."""

    name: str
    blocks: tuple[PlannedBlock, ...]
    tally: Tally
    qubits: int
    unused: frozenset[int]
    """The inputs that wait on the chip from start to end, by their places in the registers."""
    stored: tuple[str, ...]
    stored_qubits: int
    shots: float | None
    notes: tuple[str, ...]
    is_one_call: bool
    """Its only block runs once, and so need not be closed."""
    listing: Listing | None
    listed: Tally

    @cached_property
    def weight(self) -> float:
        return sum(block.weight() for block in self.blocks)

    @property
    def accesses(self) -> float:
        """The mean number of qubits that one run loads from the yoked store."""
        joins = [(p, use) for p, use in self.tally.uses.items() if isinstance(p, Wiring)]
        return sum(use.calls.mean * wiring.sources.count("store") for wiring, use in joins)


def plan_of(
    program: Program,
    stored: Collection[str] = (),
    *,
    to_stitch: bool = False,
    merged_gates: int = MERGED_GATES,
) -> Plan:
    """Plan a program that has no rotations.

    Args:
        program: What to plan.
        stored: The registers that wait in a yoked store.
        to_stitch: Refuse it unless it can be stitched.
        merged_gates: The most gates in a block that is merged from others.
    """
    if to_stitch:
        check_stitchable(program)
    whole = merged(program, merged_gates)
    stored_wires = _wires_of(whole, stored)
    blocks = _Blocks()
    unused = whole.inputs - used_wires(whole.body) - stored_wires
    whole, tally = best_waiting(whole, stored_wires, blocks.number, len(unused))
    listing = None
    # The worst case must cover the stitched layout, so one that may differ from it is listed.
    if to_stitch or (not stored and _may_differ(whole) and not has_draws(whole)):
        listing = _listing(program, whole, blocks, must=to_stitch)
    if listing is None:
        for block, passes in sampled_calls(whole):
            blocks.sample(block, passes)
    listed = Tally() if listing is None else listed_tally(listing, homes_of(blocks.planned))

    planned = list(blocks.planned)
    for number, use in tally.uses.items():
        if isinstance(number, int):
            planned[number] = planned[number]._replace(
                calls=use.calls, waiting=use.most_waiting, berths=use.berths
            )
    notes = [note for each in programs_in(program) for note in each.notes]
    if has_draws(program):
        notes.append(LONGEST_DRAW_NOTE)
    return Plan(
        name=program.name,
        blocks=tuple(planned),
        tally=tally,
        qubits=peak_qubits(program),
        unused=frozenset(k for k, wire in enumerate(whole.operands) if wire in unused),
        stored=tuple(stored),
        stored_qubits=len(stored_wires),
        shots=program.shots,
        notes=tuple(dict.fromkeys(notes)),
        is_one_call=_is_one_call(whole),
        listing=listing,
        listed=listed,
    )


def homes_of(blocks: Sequence[PlannedBlock]) -> list[int]:
    """For each block, the one whose homes it has."""
    return [k if block.shape is None else block.shape for k, block in enumerate(blocks)]


def has_draws(program: Program) -> bool:
    """Whether it has mixed rotations, so that no two calls of some block are the same."""
    return any(block.circuit.draw is not None for block in block_calls(program))


def check_stitchable(program: Program) -> None:
    check_is_true(program)
    size = unrolled_size(program)
    if size > MAX_STITCHED_GATES:
        raise too_large(program.name, f"it has about {size:.2g} gates", MAX_STITCHED_GATES)


def too_large(name: str, why: str, limit: int) -> NotStitchable:
    saving = either(python="compile_blocks", shell="compile -o FILE.json")
    return NotStitchable(
        f"{name} is too large to stitch into one layout: {why}, and the limit is "
        f"{limit:,}. estimate and verify take it block by block, and {saving} keeps those"
    )


def _wires_of(program: Program, names: Collection[str]) -> frozenset[int]:
    registers = {register.name: register.wires for register in program.registers}
    for name in names:
        if name not in registers:
            raise InputError(f"{program.name} has no register {name!r} to store")
    return frozenset(wire for name in names for wire in registers[name])


class _Blocks:
    """Numbers the distinct blocks. Equal circuits are one, whatever their names."""

    def __init__(self) -> None:
        self.planned: list[PlannedBlock] = []
        self._by_block: dict[Block, int] = {}
        self._by_value: dict[object, int] = {}

    def number(self, block: Block) -> int:
        if block not in self._by_block:
            varies = block.make is not None or block.circuit.draw is not None
            planned = PlannedBlock(_closed_form(block.circuit), block.counts, varies=varies)
            self._by_block[block] = self._number(planned)
        return self._by_block[block]

    def stand_in(self, circuit: Circuit, block: Block | None) -> int:
        """The number of a block's true circuit, or else of a reserved branch."""
        if block is None:
            return self._number(PlannedBlock(circuit))
        shape = self.number(block)
        if circuit is block.circuit or circuit == block.circuit:
            return shape
        return self._number(PlannedBlock(_closed_form(circuit), shape=shape))

    def sample(self, block: Block, passes: tuple[int, ...]) -> None:
        """Add the true circuit of one call, unless it is made from outcomes."""
        try:
            circuit = true_circuit(block, passes)
        except NotStitchable:
            return
        self.stand_in(circuit, block)

    def cut_to(self, count: int) -> None:
        """Forget the stand-ins after so many blocks."""
        del self.planned[count:]
        self._by_value = {key: k for key, k in self._by_value.items() if k < count}

    def _number(self, block: PlannedBlock) -> int:
        name = block.circuit.name if block.counts else ""
        key = (replace(block.circuit, name=name), block.counts, block.shape, block.varies)
        number = self._by_value.setdefault(key, len(self.planned))
        if number == len(self.planned):
            self.planned.append(block)
        return number


def _closed_form(circuit: Circuit) -> Circuit:
    """The circuit with each output made an input that it begins by resetting.

    Of mixed rotations, which every call draws anew, it has the longest words.
    """
    circuit = longest_draw(circuit)
    results = [r for r in circuit.registers if r.role in ("output", "garbage") and r.size]
    if not results:
        return circuit
    resets = tuple(Gate("reset", (qubit,)) for r in results for qubit in r.indices)
    return replace(
        with_gates_first(resets, circuit),
        registers=tuple(replace(r, role="input") if r in results else r for r in circuit.registers),
        addition=None,
        arithmetic=None,
        function=None,
        origin=None,
    )


def _listing(program: Program, whole: Program, blocks: _Blocks, *, must: bool) -> Listing | None:
    """None if the merged program, which is `whole`, cannot be stitched and need not be."""
    shapes = len(blocks.planned)

    def number(circuit: Circuit, block: Block | None) -> int:
        found = blocks.stand_in(circuit, block)
        if found < shapes:
            return found
        if sum(len(b.circuit.gates) for b in blocks.planned[shapes:]) > _MAX_STAND_IN_GATES:
            why = "its true tables and its branches have too many gates"
            raise too_large(program.name, why, _MAX_STAND_IN_GATES)
        return found

    try:
        check_stitchable(program)
        return listing_of(whole, number)
    except NotStitchable:
        if must:
            raise
    blocks.cut_to(shapes)
    return None


def _may_differ(program: Program) -> bool:
    """Whether its stitched layout may have other blocks or joins than its tally.

    It may with a branch, a block or an operand that depends on the pass, or a late allocation.
    """
    *callees, _ = programs_in(program)
    if any(_allocates_last(callee.body) for callee in callees):
        return True
    for statement in (s for each in (*callees, program) for s in statements(each.body)):
        if isinstance(statement, Branch):
            return True
        if isinstance(statement, Repeat) and _allocates_last(statement.body):
            return True
        if isinstance(statement, Call) and any(map(strides_of, statement.operands)):
            return True
        if isinstance(statement, Call) and getattr(statement.callee, "make", None):
            return True
    return False


def _allocates_last(body: Body) -> bool:
    """Whether it takes a qubit after its last call.

    The tally fetches that qubit from a slot, but a stitched layout prepares it where it is needed.
    """
    for statement in reversed(body):
        if not isinstance(statement, Free | Rename):
            return isinstance(statement, Allocate)
    return False


def _is_one_call(program: Program) -> bool:
    """Nor may anything be freed afterwards, but for what the block itself has reset."""
    body = dropwhile(lambda statement: isinstance(statement, Allocate | Rename), program.body)
    call, *rest = body
    if not isinstance(call, Call) or not isinstance(call.callee, Block) or call.callee.make:
        return False
    pairs = zip(call.callee.operands, call.operands, strict=True)
    in_zero = {wire for own, wire in pairs if own in call.callee.freed}
    later = dropwhile(lambda each: isinstance(each, Free) and in_zero.issuperset(each.wires), rest)
    return all(isinstance(statement, Allocate | Rename) for statement in later)
