"""A layout small enough to check on paper, and tools to damage layouts and draw circuits."""

from random import Random

from msgspec.structs import replace

import ftcompile
from ftcompile.circuits.circuit import GATE_SIZES, Circuit, Condition, Gate, Register
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout, Merge, Operand, Output, Patch, Readout, Signal
from ftcompile.layout.supply import Supply

CONTROL, TARGET, HELPER, MAGIC = range(4)


def cnot_then_t():
    """CNOT through a helper patch, then T on the target by injection.

    control  .  magic   .
       .     .    .     .
    helper   .  target  .
    """
    return Layout(
        circuit=Circuit("cnot-t", (Register("q", 0, 2),), (Gate("cx", (0, 1)), Gate("t", (1,)))),
        floorplan=Floorplan("sample", ("QrMr", "rrrr", "ArQr")),
        supply=Supply(),
        reaction_steps=1,
        steps=6,
        patches=(
            Patch((0, 0), 0, 6, "input", "ns", qubit=0),
            Patch((2, 2), 0, 6, "input", "ns", qubit=1),
            Patch((0, 2), 0, 2, "x", "ns"),
            Patch((2, 0), 3, 6, "t", "ns"),
        ),
        operations=(
            Merge(0, (Operand(CONTROL, "z", "s"), Operand(HELPER, "z", "n")), ((0, 1),), 0),
            Merge(1, (Operand(HELPER, "x", "e"), Operand(TARGET, "x", "w")), ((1, 2),), 1),
            Readout(2, HELPER, "z", 2),
            Merge(3, (Operand(TARGET, "z", "n"), Operand(MAGIC, "z", "s")), ((2, 1),), 3),
            Readout(5, MAGIC, "x", 4, condition=6, basis_if_set="y"),
        ),
        signals=(Signal(5, "xor", (0, 2)), Signal(6, "xor", (5, 3))),
        outputs=(Output(CONTROL, z=1), Output(TARGET, x=5, z=4)),
    )


def chain_of_readouts():
    """A merge, then three choices between X and Z, each 0.4 of a step after the one before."""
    gates = tuple(Gate("measure", (qubit,), qubit) for qubit in range(3))
    registers, bits = (Register("q", 0, 4),), (Register("c", 0, 3),)
    return Layout(
        circuit=Circuit("chain", registers, gates, bits),
        floorplan=Floorplan("sample", ("QQQQ",)),
        supply=Supply(),
        reaction_steps=1,
        exact_reaction_steps=0.4,
        steps=3,
        patches=tuple(
            Patch((qubit, 0), 0, end, "input", "ew", qubit=qubit)
            for qubit, end in enumerate((2, 2, 3, 3))
        ),
        operations=(
            Merge(0, (Operand(0, "z", "e"), Operand(1, "z", "w")), (), 0),
            Readout(2, 0, "x", 1, condition=0, basis_if_set="z", early=0.6),
            Readout(2, 1, "x", 2, condition=1, basis_if_set="z", early=0.2),
            Readout(3, 2, "x", 3, condition=2, basis_if_set="z", early=0.8),
        ),
        signals=(),
        outputs=(Output(), Output(), Output(), Output(3)),
        records=(1, 2, 3),
    )


def edit(layout, field, index, **changes):
    """Change one entry of one of the layout's tuples."""
    entries = list(getattr(layout, field))
    entries[index] = replace(entries[index], **changes)
    return replace(layout, **{field: tuple(entries)})


def append(layout, **fields):
    return replace(layout, **{key: (*getattr(layout, key), *new) for key, new in fields.items()})


def random_circuit(random, qubits, length, *, names=None, conditions=True):
    """Gates of every kind. Each AND goes onto the one ancilla, controls a gate, and is undone."""
    names = names or [name for name in GATE_SIZES if name != "unand"]
    names = [name for name in names if GATE_SIZES[name] <= qubits]
    gates = []
    for _ in range(length):
        name = random.choice(names)
        operands = tuple(random.sample(range(qubits), GATE_SIZES[name]))
        if name == "and":
            x, y, other = operands
            use = Gate(random.choice(["cx", "cz"]), (qubits, other))
            gates += [Gate("and", (x, y, qubits)), use, Gate("unand", (x, y, qubits))]
            continue
        condition = None
        if conditions and random.random() < 0.2:
            bits = tuple(random.sample(range(2), random.randint(1, 2)))
            condition = Condition(bits, tuple(random.randrange(2) for _ in bits))
        bit = random.randrange(2) if name == "measure" else None
        gates.append(Gate(name, operands, bit, condition))
    registers = (Register("q", 0, qubits), Register("anc", qubits, 1, "ancilla"))
    return Circuit("random", registers, tuple(gates), (Register("c", 0, 2),))


def closed_cnot_then_t():
    """The sample, taking in a Pauli frame: bits 10 to 13 are X and Z of each qubit in turn."""
    entry = [Signal(bit, "xor", ()) for bit in range(10, 14)]
    target_x, condition = Signal(5, "xor", (0, 2, 10, 12)), Signal(6, "xor", (5, 3))
    control_z, target_z = Signal(7, "xor", (1, 11, 13)), Signal(8, "xor", (4, 13))
    return replace(
        cnot_then_t(),
        signals=(*entry, target_x, condition, control_z, target_z),
        outputs=(Output(CONTROL, x=10, z=7), Output(TARGET, x=5, z=8)),
        entry_frame=((10, 11), (12, 13)),
    )


def closed_ccz():
    """CCZ on three inputs from one CCZ state, m0 to m2, with the entry frame in bits 100 to 105.

    .  q0 .  q1 .  q2 .
    .  .  .  .  .  .  .
    .  m0 .  m1 .  m2 .
    .  1  1  1  1  1  .

    Z(q_i) Z(m_i) gives s_i. If s_k, then X(m_i) Z(q_j) is merged and m_i is read in Z, not in X.
    """
    data = [Patch((1 + 2 * i, 0), 0, 12, "input", "ns", qubit=i) for i in range(3)]
    state = Patch((0, 0), 6, 12, "ccz", "ns", hadamards=(7,), factory=0, ccz=7)
    magic = [replace(state, tile=(1 + 2 * i, 2)) for i in range(3)]
    signals = [Signal(bit, "xor", ()) for bit in range(100, 106)]
    signals += [Signal(10 + i, "xor", (i, 100 + 2 * i)) for i in range(3)]
    merges, fixes, readouts = [], [], []
    routes = ((2, 2), (2, 1), (3, 1)), ((4, 2), (4, 1), (5, 1))
    routes += (((4, 2), (4, 1), (3, 1), (2, 1), (1, 1)),)
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        joined = Operand(i, "z", "s"), Operand(3 + i, "z", "n")
        merges.append(Merge(6, joined, ((1 + 2 * i, 1),), i))
        joined = Operand(3 + i, "x", "eew"[i]), Operand(j, "z", "s")
        fixes.append(Merge(8 + i, joined, routes[i], 3 + i, condition=10 + k))
        readouts.append(Readout(12, 3 + i, "x", 6 + i, condition=10 + k, basis_if_set="z"))
        signals += [
            Signal(20 + i, "and", (10 + j, 10 + k)),
            Signal(30 + i, "xor", (3 + i, 100 + 2 * j, 6 + i)),
            Signal(40 + i, "and", (10 + k, 30 + i)),
            Signal(50 + i, "xor", (6 + i, 10 + i)),
            Signal(60 + i, "and", (10 + k, 50 + i)),
        ]
    for i in range(3):
        signals.append(
            Signal(70 + i, "xor", (101 + 2 * i, 20 + i, 40 + i, 6 + i, 60 + (i - 1) % 3))
        )
    gates = Gate("h", (2,)), Gate("ccx", (0, 1, 2)), Gate("h", (2,))
    return Layout(
        circuit=Circuit("ccz", (Register("q", 0, 3),), gates),
        floorplan=Floorplan("sample", ("rQrQrQr", "rrrrrrr", "rrrrrrr", "r11111r")),
        supply=Supply("ccz"),
        reaction_steps=1,
        steps=12,
        patches=(*data, *magic),
        operations=(*merges, *fixes, *readouts),
        signals=tuple(signals),
        outputs=tuple(Output(i, x=100 + 2 * i, z=70 + i) for i in range(3)),
        entry_frame=tuple((100 + 2 * i, 101 + 2 * i) for i in range(3)),
    )


def entangled(qubits, length, more=(), seed=0):
    """Random H, S, T and CX, and gates of any `more` kinds, each a quarter as often."""
    names = [*["h", "s", "t", "cx"] * 4, *more]
    return random_circuit(Random(seed), qubits, length, names=names, conditions=bool(more))


def scrambled(spec):
    """An adder twice, with random gates on its inputs before, between and after."""
    adder = ftcompile.load(spec)
    qubits = sum(register.size for register in adder.registers if register.role == "input")
    first, second, third = (entangled(qubits, 8 * qubits, seed=seed).gates for seed in range(3))
    gates = (*first, *adder.gates, *second, *adder.gates, *third)
    return Circuit(f"scrambled {spec}", adder.registers, gates)
