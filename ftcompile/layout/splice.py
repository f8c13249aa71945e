"""Join copies of a closed layout end to end, into one ordinary layout (rule 8)."""

from collections.abc import Iterator

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, origin_of
from ftcompile.circuits.limits import MAX_BITS, MAX_GATES
from ftcompile.errors import InputError
from ftcompile.layout.model import Layout, Output, Patch
from ftcompile.layout.stitching import Stitcher

MAX_STEPS = 10**8
MAX_ENTRIES = 10**7
"""Gates, patches, operands and signals in a splice. This many take a few GB."""


def seam_faults(layout: Layout) -> Iterator[str]:
    """Why a well-formed layout does not end as it began, if it does not."""
    names = layout.circuit.qubit_names()
    inputs = _input_patches(layout)
    for register in layout.circuit.registers:
        for qubit in register.indices:
            output = layout.outputs[qubit]
            if output.hadamard:
                yield f"{names[qubit]} ends with an H still to be applied"
            elif qubit in inputs:
                fault = _mismatch(layout, layout.patches[inputs[qubit]], output)
                if fault:
                    yield f"{names[qubit]} {fault}"
            elif output.patch is not None or (output.x is not None and register.role != "ancilla"):
                yield f"{names[qubit]} starts in 0 with no patch, but does not end so"


def _mismatch(layout: Layout, first: Patch, output: Output) -> str | None:
    """How a qubit's output differs from its `first` patch, if it does."""
    if output.patch is None:
        return f"starts on tile {first.tile}, but ends with no patch"
    last = layout.patches[output.patch]
    if last.tile != first.tile:
        return f"starts on tile {first.tile}, but ends on {last.tile}"
    if last.z_sides != first.z_sides:
        return f"starts with Z on its {first.z_sides} sides, but ends with it on {last.z_sides}"
    if (last.flipped + len(last.hadamards)) % 2:
        return "ends flipped: its boundaries are of the other physical type"
    return None


def _input_patches(layout: Layout) -> dict[int, int]:
    """The patch of each input qubit, in the order of the qubits."""
    inputs = [(p.qubit, index) for index, p in enumerate(layout.patches) if p.state == "input"]
    return dict(sorted((qubit, index) for qubit, index in inputs if qubit is not None))


def splice(layout: Layout, copies: int) -> Layout:
    """The layout of a closed layout's circuit run `copies` times.

    Each input's patch runs on through every seam, and takes its Pauli frame along. The steps and
    rounds are exactly `copies` times the block's. Each classical register is `copies` times as
    long, with the first copy's bits first.

    Args:
        layout: A closed layout: one with an `entry_frame`, which ends as it began.
        copies: How many times to run it.
    """
    name = layout.circuit.name
    if layout.entry_frame is None:
        raise InputError(f"the layout of {name} is not closed; compile its circuit as a closed one")
    fault = next(seam_faults(layout), None)
    if fault:
        raise InputError(f"the layout of {name} cannot follow itself: {fault}")
    if isinstance(copies, bool) or not isinstance(copies, int) or copies < 1:
        raise InputError(f"cannot splice {copies!r} copies; give a whole number from 1")
    if copies > 1 and layout.circuit.draw is not None:
        raise InputError(
            f"the layout of {name} is one draw of mixed rotations, and each copy needs its own; "
            "compile its circuit with repeat"
        )
    most = _most_copies(layout)
    if copies > most:
        raise InputError(
            f"{copies:,} copies of {name} are too many for one layout; the limit is {most:,}. "
            "An estimate prices any number of runs without splicing them"
        )
    whole = Stitcher()
    qubits = {qubit: qubit for qubit in range(layout.circuit.qubits)}
    for copy in range(copies):
        whole.records += whole.add(layout, qubits, copy * len(layout.circuit.gates))
    outputs = [whole.qubits[qubit] for qubit in qubits]
    return whole.layout(layout, repeated(layout.circuit, copies), outputs)


def _most_copies(layout: Layout) -> int:
    """How many copies stay within every limit on the size of a layout and its circuit."""
    circuit = layout.circuit
    entries = len(circuit.gates) + len(layout.patches) + len(layout.signals)
    entries += sum(len(merge.operands) for merge in layout.merges())
    limits = (
        (MAX_ENTRIES, entries),
        (MAX_STEPS, layout.steps),
        (MAX_GATES, len(circuit.gates)),
        (MAX_BITS, circuit.bits),
    )
    return max(1, min(limit // max(each, 1) for limit, each in limits))


def repeated(circuit: Circuit, copies: int) -> Circuit:
    """Bits start at 0, so each copy gets its own."""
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
