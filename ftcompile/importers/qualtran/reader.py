"""Reads a Qualtran bloq: as one circuit where that can be had, and otherwise as a program."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.limits import MAX_GATES, MAX_QUBITS, check_limit
from ftcompile.circuits.names import unused_name
from ftcompile.circuits.program import Program
from ftcompile.errors import InputError
from ftcompile.importers.qualtran.bloqs import qualtran
from ftcompile.importers.qualtran.effects import check_no_postselection
from ftcompile.importers.qualtran.planner import Planner, Sources, TooManyGates
from ftcompile.importers.qualtran.plans import LARGE_GATES, NoDecomposition, NoGates, Plan
from ftcompile.importers.qualtran.program import program_of
from ftcompile.importers.qualtran.registers import declare, ends
from ftcompile.importers.qualtran.substitutes import Substitutes
from ftcompile.importers.qualtran.wiring import Wiring, swaps_home, with_bits
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.assembly import assemble
from ftcompile.importers.shared.routines import Routines
from ftcompile.importers.shared.wording import located, quoted
from ftcompile.synthesis.decomposition.angles import TOLERANCE
from ftcompile.synthesis.decomposition.templates import Template

_MAX_REGISTER_QUBITS = 20_000
"""Qualtran could not decompose an adder that is wider, and would be slow to find that out."""


def from_qualtran(
    source: Any,
    *,
    rotation_error: float | None = None,
    routines: Routines | None = None,
    substitutes: Substitutes | None = None,
    as_program: bool = False,
) -> Circuit | Program:
    """Convert a bloq. Its registers keep their names, and become least significant first.

    Each `And` stays a Logical-And. Registers that the bloq creates start in 0, and the qubits that
    it allocates and frees are the register `anc`. Any `routines` do the arithmetic that Qualtran
    cannot decompose. A program keeps its rotations, whatever the `rotation_error`.
    """
    name = str(source).partition("\n")[0][:80]
    sources = Sources(routines, substitutes or Substitutes())
    with _named(name):
        _check_registers(source, MAX_QUBITS)
        plan = None if as_program else _plan_of_circuit(source, sources, MAX_GATES)
        program = program_of(source, sources, name) if plan is None else None
        sources.substitutes.check_all_used()
    if program is not None:
        return program

    def read(assembler: Assembler) -> None:
        def add(label: str, size: int, zero: bool) -> Sequence[int]:
            return assembler.declare(label, size, quantum=True, role="output" if zero else "input")

        assembler.where = lambda: f"bloq {quoted(name)}"
        own_plan = plan
        if own_plan is None or assembler.tolerance != TOLERANCE:
            own_plan = Planner(sources, assembler.tolerance, MAX_GATES).part(source, 0)
        template = assembler.admit(_template(source, own_plan, assembler), "a rotation in it")
        qubits = declare(source, add)
        ancillas = template.qubits - len(qubits)
        if ancillas:
            label = unused_name("anc", [register.name for register in assembler.registers])
            qubits += assembler.declare(label, ancillas, quantum=True, role="ancilla")
        assembler.apply(template, tuple(qubits))

    return assemble(read, name, rotation_error)


def is_large(bloq: Any, routines: Routines) -> bool:
    """Whether it is better priced as a program. Qualtran's counts may leave out most gates."""
    with suppress(InputError):  # Reading it will say what is wrong.
        _check_registers(bloq, MAX_QUBITS)
        return _plan_of_circuit(bloq, Sources(routines), LARGE_GATES) is None
    return False


def flattened(bloq: Any, assembler: Assembler, routines: Routines | None) -> Template:
    """The bloq's gates, on its registers in Qualtran's order and then on its ancillas."""
    _check_registers(bloq, _MAX_REGISTER_QUBITS)
    sources = Sources(routines)
    planner = Planner(sources, assembler.tolerance, MAX_GATES)
    planner.check_size(sum(sources.qualtran.counts(bloq) or ()))
    return _template(bloq, planner.part(bloq, 0), assembler)


def _plan_of_circuit(bloq: Any, sources: Sources, max_gates: int) -> Plan | None:
    """None if the bloq is to be a program.

    Up to `max_gates`, what Qualtran decomposes in full is a circuit, as callers rely on.
    """
    if bloq.signature.n_qubits() > _MAX_REGISTER_QUBITS:
        return None
    planner = Planner(sources, TOLERANCE, max_gates)
    with suppress(NoGates, TooManyGates):
        # Qualtran can mostly count a bloq's gates far sooner than it can list them.
        planner.check_size(sum(sources.qualtran.counts(bloq) or ()))
        plan = planner.part(bloq, 0)
        is_all_qualtrans = not planner.made and not planner.substituted
        if plan.has_gates and (plan.size <= LARGE_GATES or is_all_qualtrans):
            return plan
    return None


def _template(bloq: Any, plan: Plan, assembler: Assembler) -> Template:
    inputs, homes, count = ends(bloq)
    check_no_postselection(plan, len(inputs))
    wiring = Wiring(count)
    outputs = wiring.follow(plan, inputs)
    # What the bloq creates is made in its own register from the start, so that it need not move.
    unused = set(range(count)).difference(inputs)
    renamed = {
        qubit: home
        for qubit, home in zip(outputs, homes, strict=True)
        if qubit >= count and home in unused
    }
    ancillas = [qubit for qubit in range(count, count + wiring.pool.size) if qubit not in renamed]
    renamed |= {qubit: index for index, qubit in enumerate(ancillas, count)}
    gates = [
        replace(gate, qubits=tuple([renamed.get(qubit, qubit) for qubit in gate.qubits]))
        for gate in wiring.gates
    ]
    if wiring.bits:
        bits = assembler.new_bits(wiring.bits)
        gates = [with_bits(gate, bits) for gate in gates]
    gates += swaps_home([renamed.get(qubit, qubit) for qubit in outputs], homes)
    return Template(gates, max(1, count + len(ancillas)))


def _check_registers(bloq: Any, limit: int) -> None:
    qubits = bloq.signature.n_qubits()
    if qualtran.symbolics.is_symbolic(qubits):
        raise InputError("its size is symbolic; give it numbers")
    check_limit(qubits, limit, "qubits in a bloq's registers")


@contextmanager
def _named(name: str) -> Iterator[None]:
    """Let errors say which bloq was being read."""
    place = f"bloq {quoted(name)}"
    try:
        yield
    except NoDecomposition as error:
        remedy = "Qualtran has no count for it either, so give load a substitute"
        raise located(InputError(f"{error}. {remedy}"), place) from None
    except InputError as error:
        raise located(error, place) from None
