"""Writes a bloq as a program, with one block or inner program for each distinct plan."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ftcompile.circuits.program import Program
from ftcompile.circuits.program_builder import ProgramBuilder
from ftcompile.circuits.program_counts import count_program
from ftcompile.importers.qualtran import bloqs
from ftcompile.importers.qualtran.blocks import CREATED, TAKEN, BlockMaker, Piece
from ftcompile.importers.qualtran.cutting import Cutter, is_block
from ftcompile.importers.qualtran.effects import check_no_postselection
from ftcompile.importers.qualtran.large import LargePlanner
from ftcompile.importers.qualtran.planner import Sources
from ftcompile.importers.qualtran.plans import Plan, Repeated
from ftcompile.importers.qualtran.registers import declare, ends
from ftcompile.synthesis.decomposition.angles import TOLERANCE

_MAX_NAMES = 6
"""In one note."""


def program_of(bloq: Any, sources: Sources, name: str) -> Program:
    """Its rotations stay rotations, and its notes say what is not Qualtran's own decomposition."""
    planner = LargePlanner(sources, TOLERANCE)
    plan = planner.part(bloq, 0)
    steps = ProgramBuilder()

    def add(label: str, size: int, zero: bool) -> Sequence[Any]:
        return steps.register(label, size, zero=zero) if size else ()

    qubits = declare(bloq, add)
    inputs, homes, _ = ends(bloq)
    check_no_postselection(plan, len(inputs))
    writer = _Writer()
    outputs = writer.write(steps, plan, [qubits[place] for place in inputs])
    _rename(steps, outputs, [qubits[place] for place in homes])
    program = steps.finish(name)

    notes = list(_stand_ins(planner, writer.blocks.counted))
    ours = count_program(program).toffoli_count
    theirs = sources.qualtran.counts(bloq)
    if theirs is not None and theirs.toffolis != ours:
        notes.append(f"It has {ours:,} Toffolis, where Qualtran counts {theirs.toffolis:,}.")
    return replace(program, notes=tuple(notes), cost_only=bool(planner.shapes))


class _Writer:
    def __init__(self) -> None:
        self.blocks = BlockMaker()
        self._cutter = Cutter()
        self._pieces: dict[tuple[Plan, int], Piece] = {}

    def write(self, steps: ProgramBuilder, plan: Plan, qubits: list[int]) -> list[int]:
        """Write a plan's parts on the qubits that go in, and return those that come out."""
        if is_block(plan):
            return self._call(steps, plan, qubits)
        whole = self._cutter.cut(plan, len(qubits))
        wires = list(qubits)
        for part, taken in whole.parts:
            operands = [wires[wire] for wire in taken]
            if isinstance(plan, Repeated) and isinstance(part, Repeated) and not is_block(part):
                wires += self._repeat(steps, part, operands)
            elif isinstance(part, Repeated):
                wires += self.write(steps, part, operands)
            else:
                wires += self._call(steps, part, operands)
        return [wires[wire] for wire in whole.outputs]

    def _repeat(self, steps: ProgramBuilder, plan: Repeated, qubits: list[int]) -> list[int]:
        with steps.repeat(plan.times):
            _rename(steps, self._call(steps, plan.inner, qubits), qubits)
        return qubits

    def _call(self, steps: ProgramBuilder, plan: Plan, qubits: list[int]) -> list[int]:
        piece = self._piece(plan, len(qubits))
        new = sum(wire >= len(qubits) for wire in piece.outputs)
        wires = [*qubits, *(steps.allocate(new) if new else ())]
        if piece.callee is not None:
            registers = {TAKEN: piece.taken, CREATED: piece.created}
            given = {name: [wires[w] for w in own] for name, own in registers.items() if own}
            steps.append(piece.callee, **given)
        outputs = [wires[wire] for wire in piece.outputs]
        steps.free(sorted(set(qubits).difference(outputs)))
        return outputs

    def _piece(self, plan: Plan, inputs: int) -> Piece:
        if (plan, inputs) not in self._pieces:
            make = self.blocks.piece if is_block(plan) else self._inner_program
            self._pieces[plan, inputs] = make(plan, inputs)
        return self._pieces[plan, inputs]

    def _inner_program(self, plan: Plan, inputs: int) -> Piece:
        steps = ProgramBuilder()
        qubits = list(steps.register(TAKEN, inputs)) if inputs else []
        outputs = self.write(steps, plan, qubits)
        created = [qubit for qubit in outputs if qubit >= inputs]
        program = steps.finish(plan.name, outputs={CREATED: created} if created else None)
        wire_of = {qubit: wire for wire, qubit in enumerate(qubits + created)}
        own = range(inputs, inputs + len(created))
        return Piece(program, range(inputs), own, [wire_of[qubit] for qubit in outputs])


def _rename(steps: ProgramBuilder, qubits: Sequence[int], homes: Sequence[int]) -> None:
    moves = {qubit: home for qubit, home in zip(qubits, homes, strict=True) if qubit != home}
    if moves:
        steps.rename(list(moves), list(moves.values()))


def _stand_ins(planner: LargePlanner, counted: Sequence[str]) -> Iterator[str]:
    if counted:
        yield (
            f"Known only by counts, and so forecast: {_listed(counted)}. "
            "load(bloq, substitutes=...) gives them circuits."
        )
    if planner.made:
        yield f"Built by ftcompile, as Qualtran cannot decompose them: {_kinds(planner.made)}."
    if planner.substituted:
        yield f"Replaced by your substitutes: {_kinds(planner.substituted)}."
    if planner.shapes:
        yield (
            f"The dearest table or constant stands for all in {_kinds(planner.shapes)}, "
            "so the program has the bloq's cost but does not compute its result."
        )


def _kinds(some: Iterable[Any]) -> str:
    cores = map(bloqs.core_of, some)
    return _listed("controlled " * bool(core.values) + type(core.bloq).__name__ for core in cores)


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(distinct[:_MAX_NAMES])
    if len(distinct) > _MAX_NAMES:
        return f"{shown} and {len(distinct) - _MAX_NAMES} more"
    return shown
