"""What `repeat=` makes of a source: a program of one call in a repeat."""

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, origin_of
from ftcompile.circuits.limits import MAX_PASSES
from ftcompile.circuits.passes import Loop
from ftcompile.circuits.program import Allocate, Block, Body, Call, Program, Repeat, Wires
from ftcompile.errors import InputError


def repeated_program(source: Circuit | Program, count: int | None) -> Program:
    """A program that runs a circuit or another program so many times, or with None just once.

    A circuit's ancillas stay a register, so that the program's qubits have the circuit's numbers.
    """
    callee: Block | Program
    if isinstance(source, Circuit):
        callee = Block(source)
        registers = tuple(Wires(r.name, tuple(r.indices), r.role) for r in source.registers)
        freed = frozenset(range(source.qubits)).difference(callee.operands)
        shots = None
    else:
        callee = source
        registers = source.registers
        freed = source.freed
        shots = source.shots
    results = [r for r in callee.registers if r.role != "input" and r.wires]
    body: Body = (Call(callee, callee.operands),)
    if isinstance(callee, Block) and results:
        body = (Allocate(tuple(wire for r in results for wire in r.wires)), *body)
    if count is not None:
        for register in results:
            if not freed.issuperset(register.wires):
                raise InputError(
                    f"{source.name} cannot follow itself: its register {register.name} must start "
                    "in 0, and does not end in 0"
                )
        if count > MAX_PASSES:
            raise InputError("repeat must be at most 1e30")
        inputs = freed.intersection(w for r in registers if r.role == "input" for w in r.wires)
        if inputs:
            body = (*body, Allocate(tuple(sorted(inputs))))
        freed -= inputs
        body = (Repeat(Loop(0, int(count)), body),)
    name = source.name if count in (None, 1) else f"{source.name} x {count}"
    return Program(name, registers, body, callee.bits, freed, source.below, shots)


def repeated_circuit(circuit: Circuit, copies: int) -> Circuit:
    """That program written out, but with the circuit's own classical registers and its promise.

    Bits start at 0, so each register is `copies` times as long, with the first copy's bits first.
    """
    if copies == 1:
        return circuit
    registers = circuit.bit_registers
    gates = []
    for copy in range(copies):
        bits = [r.start * copies + r.size * copy + i for r in registers for i in range(r.size)]
        for gate in circuit.gates:
            if gate.bit is not None:
                gate = replace(gate, bit=bits[gate.bit])
            if gate.condition is not None:
                read = tuple(bits[bit] for bit in gate.condition.bits)
                gate = replace(gate, condition=replace(gate.condition, bits=read))
            gates.append(gate)
    return Circuit(
        f"{circuit.name} x {copies}",
        circuit.registers,
        tuple(gates),
        tuple(replace(r, start=r.start * copies, size=r.size * copies) for r in registers),
        rotation_error=circuit.rotation_error * copies,
        below=circuit.below,
        origin=origin_of(circuit, copies),
    )
