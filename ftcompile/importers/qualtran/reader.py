"""Reads a Qualtran bloq, and gives its registers their qubits."""

from contextlib import suppress
from typing import Any

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Role
from ftcompile.circuits.limits import check_gates, check_limit
from ftcompile.circuits.names import unused_name
from ftcompile.errors import InputError
from ftcompile.importers.qualtran.plans import Planner
from ftcompile.importers.qualtran.wiring import Wiring, swaps_home
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.assembly import assemble
from ftcompile.importers.shared.objects import Library
from ftcompile.importers.shared.routines import Routines
from ftcompile.importers.shared.wording import quoted
from ftcompile.synthesis.decomposition.templates import Template

qualtran = Library("qualtran")
_counting = Library("qualtran.resource_counting")

_MAX_REGISTER_QUBITS = 20_000
"""Qualtran could not decompose an adder that is wider, and would be slow to find that out."""


def from_qualtran(
    source: Any, *, rotation_error: float | None = None, routines: Routines | None = None
) -> Circuit:
    """Convert a bloq. Its registers keep their names, and become least significant first.

    Each `And` stays a Logical-And. Registers that the bloq creates start in 0, and the qubits that
    it allocates and frees are the register `anc`. Any `routines` do the arithmetic that Qualtran
    cannot decompose.
    """
    name = str(source).partition("\n")[0][:80]

    def read(assembler: Assembler) -> None:
        assembler.where = lambda: f"bloq {quoted(name)}"
        template = flattened(source, assembler.tolerance, routines)
        assembler.admit(template, "a rotation in it")
        qubits: list[int] = []
        taken: set[str] = set()
        for register in _registers(source):
            own_name = unused_name(register.name, taken)
            taken.add(own_name)
            role: Role = "output" if _is_created(register) else "input"
            indices = assembler.declare(own_name, register.total_bits(), quantum=True, role=role)
            for start in range(0, len(indices), max(1, register.bitsize)):
                qubits += reversed(indices[start : start + register.bitsize])
        ancillas = template.qubits - len(qubits)
        if ancillas:
            own_name = unused_name("anc", taken)
            qubits += assembler.declare(own_name, ancillas, quantum=True, role="ancilla")
        assembler.apply(template, tuple(qubits))

    return assemble(read, name, rotation_error)


def _is_created(register: Any) -> bool:
    return register.side is qualtran.Side.RIGHT


def _registers(bloq: Any) -> list[Any]:
    """A register that comes out under the name and size of one that went in is that one."""
    consumed = {
        register.name: register.total_bits()
        for register in bloq.signature
        if register.side is qualtran.Side.LEFT
    }
    return [
        register
        for register in bloq.signature
        if not _is_created(register) or consumed.get(register.name) != register.total_bits()
    ]


def flattened(bloq: Any, tolerance: float, routines: Routines | None) -> Template:
    """The bloq's gates, on its registers in Qualtran's order and then on its ancillas."""
    _check_size(bloq)
    plan = Planner(tolerance, routines).plan(bloq)
    inputs, homes, count = _ends(bloq)
    wiring = Wiring(count, tolerance)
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
    gates += swaps_home([renamed.get(qubit, qubit) for qubit in outputs], homes)
    return Template(gates, max(1, count + len(ancillas)))


def _ends(bloq: Any) -> tuple[list[int], list[int], int]:
    """The qubits of the registers that go in, of those that come out, and how many there are."""
    going_in: dict[str, range] = {}
    created: dict[str, range] = {}
    count = 0
    for register in _registers(bloq):
        places = created if _is_created(register) else going_in
        places[register.name] = range(count, count + register.total_bits())
        count += register.total_bits()
    coming_out = going_in | created
    inputs = [qubit for register in bloq.signature.lefts() for qubit in going_in[register.name]]
    homes = [qubit for register in bloq.signature.rights() for qubit in coming_out[register.name]]
    return inputs, homes, count


def _check_size(bloq: Any) -> None:
    """Qualtran can mostly count a bloq's gates far sooner than it can list them."""
    qubits = bloq.signature.n_qubits()
    if qualtran.symbolics.is_symbolic(qubits):
        raise InputError("its size is symbolic; give it numbers")
    check_limit(qubits, _MAX_REGISTER_QUBITS, "qubits in a bloq's registers")
    count = 0
    with suppress(Exception):  # Whatever stops the count is met again, and named, in decomposing.
        cost = _counting.get_cost_value(bloq, _counting.QECGatesCost())
        count = int(sum(cost.asdict().values()))
    check_gates(count)
