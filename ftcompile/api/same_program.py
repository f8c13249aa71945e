"""Whether a saved program is the layout of a given program, which is planned again to compare."""

from collections.abc import Iterator

from ftcompile.api.programs import plan_program
from ftcompile.checks.programs import labelled_parts
from ftcompile.checks.report import Check
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Program, with_scratch_as_registers
from ftcompile.circuits.repeating import repeated_program
from ftcompile.compiler.programs.parts import use_of, wirings_of
from ftcompile.compiler.programs.plan import Plan
from ftcompile.compiler.programs.wiring import Tally, Wiring
from ftcompile.layout.program_layout import ProgramLayout


def compare_program(saved: ProgramLayout, source: Circuit | Program, repeat: int | None) -> Check:
    """The file must obey the rule `structure`."""
    if isinstance(source, Program):
        source = with_scratch_as_registers(source)
    if isinstance(source, Circuit) or repeat is not None:
        source = repeated_program(source, repeat)
    difference = next(_differences(saved, source), None)
    if difference is not None:
        return Check("program", False, f"it is not the layout of {source.name}: {difference}")
    return Check("program", True, f"it has the blocks, joins and calls of {source.name}")


def _differences(saved: ProgramLayout, program: Program) -> Iterator[str]:
    """Only the first means anything."""
    names = {register.name for register in program.registers}
    for name in saved.stored:
        if name not in names:
            yield f"the file stores a register {name!r}, which the program does not have"
    plan = plan_program(program, saved.stored)
    figures = {
        "distinct blocks": (len(saved.blocks), len(plan.blocks)),
        "qubits": (saved.qubits, plan.qubits),
        "stored qubits": (saved.stored_qubits, plan.stored_qubits),
        "inputs that no block uses": (len(saved.annex.resting), len(plan.unused)),
        "branches": (tuple(saved.branches), tuple(plan.tally.branches)),
        "shots": (saved.shots, plan.shots),
    }
    for name, (found, wanted) in figures.items():
        if found != wanted:
            yield f"its {name} are {found} in the file, and {wanted} in the program"
    for number, (block, planned) in enumerate(zip(saved.blocks, plan.blocks, strict=True)):
        if block.layout is None or block.layout.circuit != planned.circuit:
            yield f"block {number} ({block.name}) has another circuit in the program"
        found_kind = (block.stated, block.shape, block.varies, block.berths)
        if found_kind != (planned.counts, planned.shape, planned.varies, planned.berths):
            yield f"block {number} ({block.name}) has other counts, tables or berths in the program"

    # The worst case is that of the stitched layout, if there is one and it is the longer.
    difference = next(_other_calls(saved, plan, plan.tally), None)
    if difference is not None and plan.listing is not None:
        difference = next(_other_calls(saved, plan, plan.listed), None)
    if difference is not None:
        yield difference


def _other_calls(saved: ProgramLayout, plan: Plan, worst: Tally) -> Iterator[str]:
    wirings = wirings_of(plan, worst)
    if len(wirings) != len(saved.joins):
        yield f"the file has {len(saved.joins)} distinct joins, and the program {len(wirings)}"
    for number, (join, wiring) in enumerate(zip(saved.joins, wirings, strict=True)):
        ends = (join.before, join.after, join.sources, join.fates)
        if Wiring(*ends, wiring.in_turn) != wiring:
            yield f"join {number} hands on other operands in the program"
    planned: list[int | Wiring] = [*range(len(plan.blocks)), *wirings]
    for (label, part), own in zip(labelled_parts(saved), planned, strict=True):
        mean, most, *waiting = use_of(plan, worst, own, has_layout=part.layout is not None)
        if (part.mean_calls, part.worst_calls) != (mean, most):
            yield (
                f"{label} has {part.mean_calls:,.15g} calls and at worst {part.worst_calls:,} in "
                f"the file, but {mean:,.15g} and {most:,} in the program"
            )
        if [part.waiting, part.most_waiting] != waiting:
            yield f"another number of qubits waits during {label} in the program"
