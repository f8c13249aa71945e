"""The user's own circuits, bloqs or counts, in place of some of Qualtran's bloqs."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.inversion import inverse
from ftcompile.circuits.program import Program
from ftcompile.circuits.program_builder import ProgramBuilder
from ftcompile.circuits.program_counts import block_calls, count_program
from ftcompile.circuits.unrolling import unroll, unrolled_size
from ftcompile.errors import InputError
from ftcompile.importers.qualtran.blocks import TAKEN
from ftcompile.importers.qualtran.bloqs import is_a, keeps_its_qubits, name_of, qualtran, qubits_on
from ftcompile.importers.qualtran.leaves import counted_leaf, on_registers
from ftcompile.importers.qualtran.plans import LARGE_GATES, GateCounts, Leaf, Plan
from ftcompile.importers.qualtran.registers import each_reversed

_NOT_CLIFFORDS = frozenset({"and", "ccx", "t", "tdg", "rz", "reset"})


class Substitute(NamedTuple):
    """A bloq, a circuit or a program, which is to run backwards if it `is_inverted`."""

    source: Any
    is_inverted: bool


@dataclass
class Substitutes:
    """`given` maps a bloq or a class to a source, or to a function from the bloq to a source.

    `load` reads any source that is not a bloq.
    """

    given: Mapping[Any, Any] = field(default_factory=dict)
    load: Callable[[Any], Circuit | Program] | None = None
    used: set[Any] = field(default_factory=set)
    """The keys that have matched a bloq."""

    def __post_init__(self) -> None:
        if not isinstance(self.given, Mapping):
            raise InputError("substitutes must be a dict, from bloqs or their classes to sources")
        for key in self.given:
            if not issubclass(key if isinstance(key, type) else type(key), qualtran.Bloq):
                raise InputError(f"substitutes: {key!r} is neither a bloq nor a class of bloqs")

    def find(self, bloq: Any) -> Substitute | None:
        """What stands for a bloq, or for its adjoint."""
        if not self.given:
            return None
        adjoint = None
        with suppress(Exception):  # Some bloqs have none.
            adjoint = bloq.adjoint()
        keys = [(bloq, bloq), (adjoint, adjoint), (type(bloq), bloq), (type(adjoint), adjoint)]
        for key, meant in keys:
            if key in self.given:
                return self._substitute(key, meant, is_inverted=meant is not bloq)
        return None

    def check_all_used(self) -> None:
        """A key that matches nothing is likelier a slip than a wish."""
        for key in self.given:
            if key not in self.used:
                name = key.__name__ if isinstance(key, type) else name_of(key)
                raise InputError(f"substitutes: no decomposition in it calls {name}")

    def _substitute(self, key: Any, bloq: Any, *, is_inverted: bool) -> Substitute | None:
        self.used.add(key)
        source = self.given[key]
        if callable(source) and not is_a(source, "Bloq"):
            source = source(bloq)
        if source is None or (is_a(source, "Bloq") and source == bloq):
            return None
        if not is_a(source, "Bloq") and self.load is not None:
            source = self.load(source)
        return Substitute(source, is_inverted)


def substitute_plan(bloq: Any, substitute: Substitute, plan_of: Callable[[Any], Plan]) -> Plan:
    """The plan of a bloq from its substitute, which must have the same registers."""
    source = substitute.source
    if isinstance(source, Program):
        has_counts = any(block.counts is not None for block in block_calls(source))
        if not has_counts:
            _check_registers(bloq, source.name, _sizes(source))
        if has_counts or source.cost_only or unrolled_size(source) > LARGE_GATES:
            return _from_program(bloq, source, is_inverted=substitute.is_inverted)
        source = unroll(source)
    if isinstance(source, Circuit):
        return _from_circuit(bloq, source, is_inverted=substitute.is_inverted)
    if substitute.is_inverted:
        source = source.adjoint()
    if _registers(source) != _registers(bloq):
        raise _mismatch(bloq, name_of(source), "in the same order")
    return plan_of(source)


def _from_program(bloq: Any, program: Program, *, is_inverted: bool) -> Plan:
    """A program that is not unrolled. It is called if it has the bloq's registers and keeps them.

    Otherwise, and backwards or under a control, its counts stand for it.
    """
    if is_inverted and qubits_on(bloq, "RIGHT"):
        raise InputError(
            f"{name_of(bloq)} needs a substitute of its own: {program.name} stands for its "
            "adjoint, and freeing a register can cost far less than making it"
        )
    blocks = block_calls(program)
    _check_is_exact(program.name, [block.circuit for block in blocks])
    total = count_program(program)
    loose_t = max(0, total.t_count - 4 * total.toffoli_count)
    counts = GateCounts(total.toffoli_count, loose_t, total.rotation_count, _cliffords(program))
    ancillas = max(0, total.qubits - bloq.signature.n_qubits())
    depth = None
    if all(block.counts is None or block.counts.depth is not None for block in blocks):
        depth = total.reaction_depth

    keeps_them = program.inputs == set(program.operands) and not program.freed
    fits = _sizes(program) == _sizes_wanted(bloq) and keeps_its_qubits(bloq) and keeps_them
    if is_inverted or not fits:
        return counted_leaf(bloq, counts, ancillas, depth)
    return Leaf(
        counts=counts, ancillas=ancillas, program=_on_wires(bloq, program), name=name_of(bloq)
    )


def _cliffords(program: Program) -> int:
    """With its measurements, as Qualtran counts them. A control makes Toffolis of them."""
    total = 0
    for block, calls in block_calls(program).items():
        total += calls.worst * sum(gate.name not in _NOT_CLIFFORDS for gate in block.circuit.gates)
    return total


def _on_wires(bloq: Any, program: Program) -> Program:
    """A program that calls it on one register, which has the bloq's wires in Qualtran's order."""
    steps = ProgramBuilder()
    wires = list(steps.register(TAKEN, bloq.signature.n_qubits()))
    operands = {}
    for register in bloq.signature:
        size = register.total_qubits()
        operands[register.name] = each_reversed(wires[:size], register)
        del wires[:size]
    steps.append(program, **operands)
    return steps.finish(name_of(bloq))


def _from_circuit(bloq: Any, circuit: Circuit, *, is_inverted: bool) -> Plan:
    """Registers match by name, and Qualtran's have the most significant qubit first."""
    registers = {r.name: r for r in circuit.registers if r.role != "ancilla" and r.size}
    _check_registers(bloq, circuit.name, {name: each.size for name, each in registers.items()})
    creates = qubits_on(bloq, "RIGHT")
    frees = qubits_on(bloq, "LEFT")
    if creates and frees:
        raise InputError(f"{name_of(bloq)} both creates and frees registers, so substitute a bloq")
    _check_is_exact(circuit.name, [circuit])

    created_side = qualtran.Side.LEFT if is_inverted else qualtran.Side.RIGHT
    order: list[int] = []
    for theirs in sorted(bloq.signature, key=lambda each: each.side is not qualtran.Side.THRU):
        ours = registers[theirs.name]
        if ours.role != "input" and theirs.side is not created_side:
            raise InputError(
                f"{circuit.name} starts {ours.name} in 0, but {name_of(bloq)} takes it as an input"
            )
        order += each_reversed(ours.indices, theirs)
    places = {qubit: place for place, qubit in enumerate(order)}
    ancillas = [qubit for qubit in range(circuit.qubits) if qubit not in places]
    places |= {qubit: -1 - index for index, qubit in enumerate(ancillas)}

    gates = [
        replace(gate, qubits=tuple([places[qubit] for qubit in gate.qubits]))
        for gate in (inverse(circuit) if is_inverted else circuit).gates
    ]
    return on_registers(Leaf(gates, creates, frees, name=name_of(bloq)), bloq)


def _check_is_exact(name: str, circuits: Iterable[Circuit]) -> None:
    if any(circuit.rotation_error for circuit in circuits):
        raise InputError(f"{name} is approximate; substitute it with its rotations in it")


def _check_registers(bloq: Any, name: str, sizes: Mapping[str, int]) -> None:
    if sizes != _sizes_wanted(bloq):
        raise _mismatch(bloq, name, "and otherwise only ancillas")


def _sizes(program: Program) -> dict[str, int]:
    return {r.name: len(r.wires) for r in program.registers if r.role != "ancilla" and r.wires}


def _sizes_wanted(bloq: Any) -> dict[str, int]:
    return {register.name: register.total_qubits() for register in bloq.signature}


def _registers(bloq: Any) -> list[tuple[int, Any]]:
    return [(register.total_qubits(), register.side) for register in bloq.signature]


def _mismatch(bloq: Any, name: str, detail: str) -> InputError:
    wanted = ", ".join(f"{register.name}[{register.total_qubits()}]" for register in bloq.signature)
    return InputError(
        f"to stand for {name_of(bloq)}, {name} needs the registers {wanted}, {detail}"
    )
