"""Putting a finished circuit into a draft, by the names of its registers."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Condition, Gate, Register
from ftcompile.circuits.draft import Draft, DraftRegister, Numbers, check_size, listed
from ftcompile.circuits.draws import with_rotations_restored
from ftcompile.errors import InputError

Given = Mapping[str, Numbers]
"""The wires that a caller gives for each register, by its name."""

_RESULTS = ("output", "garbage")
"""The roles that start in 0 and do not end there."""


def append(
    draft: Draft, circuit: Circuit, given: Given, invert: Callable[[Circuit], Circuit] | None
) -> dict[str, list[int]]:
    """Add the circuit, or with `invert` its inverse. Returns each register's wires or bits."""
    action = f"append {circuit.name}"
    if draft.condition is not None:
        raise InputError(f"{action}: only gates may stand under `when`; try controlled=true")
    inverted = invert is not None
    # Two copies of one draw would not be independent, so mixed rotations are synthesised anew.
    circuit = with_rotations_restored(circuit)
    circuit = _with_declared_zeros(circuit, () if inverted else given)
    wires = _bind(draft, circuit, given, action, inverted=inverted)
    body = invert(circuit) if invert else circuit
    check_size(len(draft.instructions) + len(body.gates))
    _adopt_starts(draft, circuit, wires, action, inverted=inverted)

    scratch = _take_missing(draft, body, wires)
    first_bit = draft.bits
    bits = _take_bits(draft, body)
    wire_of = [wire for register in body.registers for wire in wires[register.name]]
    draft.instructions += moved(body.gates, wire_of, first_bit)
    draft.rotation_error += body.rotation_error

    if inverted:
        results = [register.name for register in circuit.registers if register.role in _RESULTS]
        erased = {wire for name in results for wire in wires.get(name, ())}
        scratch += sorted(erased & draft.result_wires)
    draft.extend(Gate("release", (wire,)) for wire in scratch)
    return bits | {name: live for name, live in wires.items() if draft.live.issuperset(live)}


def _take_missing(draft: Draft, circuit: Circuit, wires: dict[str, list[int]]) -> list[int]:
    """Give new ancillas to each register that is not in `wires`. Return those that end in 0."""
    scratch: list[int] = []
    for register in circuit.registers:
        if register.name in wires:
            continue
        fresh = list(draft.new_wires(register.size))
        for wire in fresh:
            draft.take(wire)
        wires[register.name] = fresh
        if register.role == "ancilla":
            scratch += fresh
        else:
            draft.add_result(DraftRegister(register.name, tuple(fresh), register.role))
    return scratch


def _take_bits(draft: Draft, circuit: Circuit) -> dict[str, list[int]]:
    """New bits for each classical register. Return those that were given a name of their own."""
    named = {}
    for register in circuit.bit_registers:
        if register.name == f"m{register.start}":
            draft.new_bits(register.size)
        else:
            named[register.name] = list(draft.new_bits(register.size, register.name))
    return named


def _with_declared_zeros(circuit: Circuit, skipped: Iterable[str]) -> Circuit:
    """Let a register that begins with a reset, as in an OpenQASM file, start in 0 instead.

    It is an ancilla if it also ends with a reset, or has the name that `Builder` gives to those.
    """
    if not any(gate.name == "reset" for gate in circuit.gates):
        return circuit
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for index, gate in enumerate(circuit.gates):
        for qubit in gate.qubits:
            first.setdefault(qubit, index)
            last[qubit] = index

    def resets(register: Register, places: Mapping[int, int]) -> bool:
        """Whether the gate at each of its qubits' `places` is a reset."""
        gates = circuit.gates
        return all(
            q in places and gates[places[q]] == Gate("reset", (q,)) for q in register.indices
        )

    registers = []
    dropped: set[int] = set()
    for register in circuit.registers:
        if register.name not in skipped and resets(register, first):
            dropped.update(first[qubit] for qubit in register.indices)
            clean = register.name == "anc" or register.role == "ancilla" or resets(register, last)
            register = replace(register, role="ancilla" if clean else "output")
        registers.append(register)
    gates = tuple(gate for index, gate in enumerate(circuit.gates) if index not in dropped)
    return replace(circuit, registers=tuple(registers), gates=gates)


def _bind(
    draft: Draft, circuit: Circuit, given: Given, action: str, *, inverted: bool
) -> dict[str, list[int]]:
    """The given wires, once they are known to fit."""
    registers = {register.name: register for register in circuit.registers}
    wires = {}
    for name, value in given.items():
        if name not in registers:
            known = ", ".join(f"{r.name}[{r.size}]" for r in circuit.registers[:12])
            raise InputError(f"{action}: it has no register {name!r}; it has {known}")
        wires[name] = listed(value)
        count = len(wires[name])
        size = registers[name].size
        if count != size:
            raise InputError(f"{action}: {name} has {size} qubits, but {count} were given")
    for name, register in registers.items():
        needed = register.role == "input" or (inverted and register.role in _RESULTS)
        if needed and register.size and name not in wires:
            why = "" if register.role == "input" else ", which the inverse returns to 0"
            raise InputError(f"{action}: give {name}= its {register.size} qubits{why}")
    draft.check(action, [wire for register in wires.values() for wire in register])
    return wires


def _adopt_starts(
    draft: Draft, circuit: Circuit, wires: Mapping[str, list[int]], action: str, *, inverted: bool
) -> None:
    """Where an input of the draft meets the circuit unchanged, it must start as that one asks."""
    zeroed = []
    for register in circuit.registers:
        if register.name not in wires or register.role == "input":
            continue
        if inverted and register.role in _RESULTS:
            continue
        mine = wires[register.name]
        shared = draft.untouched([wire for wire in mine if draft.input_with(wire)])
        if whole := _unused_input(draft, mine):
            zeroed.append(whole)
        elif shared:
            raise InputError(
                f"{action}: {register.name} must start in 0, but {draft.label(min(shared))} is "
                f"an input; leave {register.name} out, or declare the register with zero=True"
            )
    for declared in zeroed:
        draft.registers[declared.name] = declared._replace(role="output")
        draft.below.pop(declared.name, None)
    for name, bound in circuit.below:
        own = _unused_input(draft, wires[name])
        if own and own.name not in draft.below:
            draft.below[own.name] = int(bound, 16)


def _unused_input(draft: Draft, wires: list[int]) -> DraftRegister | None:
    """The draft's input register that is just these wires, if nothing has acted on it yet."""
    register = draft.input_with(wires[0]) if wires else None
    if register is None or len(register.wires) != len(wires) or list(register.wires) != wires:
        return None
    return register if len(draft.untouched(wires)) == len(wires) else None


def moved(gates: Iterable[Gate], wire_of: list[int], first_bit: int) -> Iterator[Gate]:
    """The gates on other wires, with their bits numbered from `first_bit`."""
    for gate in gates:
        bit = None if gate.bit is None else gate.bit + first_bit
        when = gate.condition
        if when is not None:
            when = Condition(tuple([b + first_bit for b in when.bits]), when.values, when.xor)
        wires = tuple([wire_of[qubit] for qubit in gate.qubits])
        yield replace(gate, qubits=wires, bit=bit, condition=when)
