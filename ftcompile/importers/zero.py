"""Marks the qubits of a circuit that start in 0."""

import operator
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Register, Role, origin_of
from ftcompile.circuits.names import unused_name
from ftcompile.errors import InputError
from ftcompile.importers.shared.wording import plural, quoted

Qubits = str | int | Iterable["Qubits"]
"""Registers by name, qubits by name or number, ranges of either, or a list of those."""

_NUMBER = r"\s*([0-9]{1,18})\s*"
# A colon is taken only in brackets, where it includes its end as in OpenQASM. Elsewhere on the
# command line it does not, so a bare 16:30 could be meant either way.
_NUMBERED = re.compile(rf"{_NUMBER}(?:(?:-|\.\.){_NUMBER})?")
_INDEXED = re.compile(rf"([^\[\]]+?)\s*\[{_NUMBER}(?:(?:-|\.\.|:){_NUMBER})?\]")
_LISTED_REGISTERS = 8


def starting_in_zero(circuit: Circuit, zero: Qubits) -> Circuit:
    """The circuit with these qubits no longer inputs.

    A register has one role, so one that is named in part is split. Each piece but the first is
    named after the index at which it begins.

    >>> circuit = starting_in_zero(Circuit("c", (Register("q", 0, 8),), ()), "q[2-4]")
    >>> [(register.name, register.size, register.role) for register in circuit.registers]
    [('q', 2, 'input'), ('q_2', 3, 'ancilla'), ('q_5', 3, 'input')]
    """
    chosen = {qubit for qubits in set(_ranges(circuit, zero)) for qubit in qubits}
    if not chosen:
        return circuit
    bounded = dict(circuit.below)
    for register in circuit.registers:
        if register.name not in bounded:
            continue
        if 0 < len(chosen.intersection(register.indices)) < register.size:
            raise InputError(
                f"cannot start only part of {quoted(register.name)} in zero: the circuit needs "
                "that register below a bound, so name all of it or none"
            )
    # Nothing is promised about how a qubit ends, unless its last gate shows that.
    dirty: set[int] = set()
    for gate in circuit.gates:
        dirty.update(gate.qubits)
        if gate.name in ("reset", "unand") and gate.condition is None:
            dirty.remove(gate.qubits[-1])
    taken = {register.name for register in circuit.registers + circuit.bit_registers}
    registers = tuple(
        piece for register in circuit.registers for piece in _pieces(register, chosen, dirty, taken)
    )
    if registers == circuit.registers:
        return circuit
    unchanged = {register.name for register in set(registers) & set(circuit.registers)}
    return Circuit(
        circuit.name,
        registers,
        circuit.gates,
        circuit.bit_registers,
        rotation_error=circuit.rotation_error,
        below=tuple(bound for bound in circuit.below if bound[0] in unchanged),
        origin=origin_of(circuit),
        draw=circuit.draw,
    )


def _pieces(
    register: Register, chosen: Collection[int], dirty: set[int], taken: set[str]
) -> Iterator[Register]:
    """The register, cut wherever its qubits change between chosen and not."""
    if register.role != "input" or not register.size:
        yield register
        return
    for is_zero, group in groupby(register.indices, chosen.__contains__):
        qubits = list(group)
        name = register.name
        offset = qubits[0] - register.start
        if offset:
            name = unused_name(f"{name}_{offset}", taken)
            taken.add(name)
        role: Role = "input"
        if is_zero:
            role = "ancilla" if dirty.isdisjoint(qubits) else "output"
        yield replace(register, name=name, start=qubits[0], size=len(qubits), role=role)


def _ranges(circuit: Circuit, zero: Qubits) -> Iterator[range]:
    registers = {register.name: register.indices for register in circuit.registers}
    for item in _items(zero, registers):
        yield _range_of(item, registers, range(circuit.qubits))


def _range_of(item: str | int, registers: dict[str, range], everything: range) -> range:
    if isinstance(item, int):
        return _part(everything, item, item, "the circuit")
    if item in registers:
        return registers[item]
    numbered = _NUMBERED.fullmatch(item)
    if numbered:
        first, last = numbered.groups()
        return _part(everything, int(first), int(last or first), "the circuit")
    indexed = _INDEXED.fullmatch(item)
    if indexed and indexed[1] in registers:
        name, first, last = indexed.groups()
        return _part(registers[name], int(first), int(last or first), quoted(name))
    names = ", ".join(map(quoted, list(registers)[:_LISTED_REGISTERS]))
    more = ", …" if len(registers) > _LISTED_REGISTERS else ""
    raise InputError(
        f"cannot start {quoted(item)} in zero: give a register ({names}{more}), a qubit "
        "such as q[3], or a range with both ends included, such as q[16-30]"
    )


def _items(zero: Qubits, names: Collection[str]) -> Iterator[str | int]:
    if isinstance(zero, str):
        if zero in names:  # A register's name may have a comma in it.
            yield zero
        else:
            yield from map(str.strip, zero.split(","))
    elif isinstance(zero, Iterable) and not isinstance(zero, bytes):
        for item in zero:
            yield from _items(item, names)
    elif hasattr(zero, "__index__") and not isinstance(zero, bool):
        yield operator.index(zero)
    else:
        raise InputError(f"cannot start a {type(zero).__name__} in zero: give names or numbers")


def _part(qubits: range, first: int, last: int, owner: str) -> range:
    if first > last:
        raise InputError(f"cannot start qubits {first} to {last} in zero: put the lower one first")
    if first < 0 or last >= len(qubits):
        raise InputError(
            f"cannot start qubit {last} in zero: {owner} has {plural(len(qubits), 'qubit')}"
        )
    return qubits[first : last + 1]
