"""Lowering to the gates x, z, h, s, sdg, t, tdg, cx and cz, with measure and reset."""

from collections.abc import Iterable, Iterator
from itertools import count, islice

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.circuits.gadgets import AND, PLAIN_TOFFOLI, TOFFOLI, Gadget, measure_away

_GADGETS = {
    "and": AND,
    "ccx": TOFFOLI[PLAIN_TOFFOLI],
    "swap": Gadget.parse("cx01 cx10 cx01"),
    "y": Gadget.parse("z0 x0"),
}
COMPOSITE = frozenset({*_GADGETS, "unand"})
"""The gates that lowering replaces."""


def to_clifford_t(circuit: Circuit) -> Circuit:
    """The same circuit, up to a global phase, in Clifford+T gates on the same qubits.

    Each `unand` gets a one-bit register for its outcome, because OpenQASM 2 conditions a gate on a
    whole register.
    """
    gates: list[Gate] = []
    first_bit = circuit.bits
    bits = first_bit
    for gate in circuit.gates:
        if gate.name in COMPOSITE:
            gates += expand(gate, bits)
            if gate.name == "unand":
                bits += 1
        else:
            gates.append(gate)
    taken = {register.name for register in (*circuit.registers, *circuit.bit_registers)}
    names = islice(outcome_names(taken), bits - first_bit)
    outcomes = tuple(Register(name, bit, 1) for bit, name in enumerate(names, first_bit))
    return replace(circuit, gates=tuple(gates), bit_registers=circuit.bit_registers + outcomes)


def expand(gate: Gate, bit: int) -> Iterable[Gate]:
    """The Clifford+T gates of a composite gate. An `unand` writes its outcome to `bit`."""
    if gate.name == "unand":
        return measure_away(gate.qubits[2], bit, [gate.qubits[:2]])
    return _GADGETS[gate.name].on(gate.qubits, gate.condition)


def outcome_names(taken: set[str]) -> Iterator[str]:
    """Register names m0, m1, ... that are not taken."""
    for index in count():
        name = f"m{index}"
        if name not in taken:
            yield name
