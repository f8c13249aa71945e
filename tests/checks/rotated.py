"""Small circuits that mix words of H and T with Ands, their mutants, and a judge of those."""

from functools import partial
from random import Random

import numpy as np
from msgspec.structs import replace

import ftcompile
from ftcompile.checks.replay.trials import Method, Trials
from ftcompile.checks.report import DEFAULT_TRIALS
from ftcompile.checks.symbolic.trials import replay_symbolically
from ftcompile.checks.work import UNLIMITED
from ftcompile.circuits.circuit import Circuit, Condition, Gate, Register
from ftcompile.layout.model import Merge
from tests.checks import mutations
from tests.checks.samples import edit

DATA = 4
REGISTERS = Register("q", 0, DATA), Register("anc", DATA, 3, "ancilla")
SCRATCH = DATA + 2
IF_SET = Condition((0,), (1,))


def _word(random, qubit):
    names = []
    for _ in range(random.randint(1, 3)):
        names += ["h", random.choice(["t", "tdg"]), *random.choice([[], ["s"]])]
    return [Gate(name, (qubit,)) for name in names]


def triple_and(name, x, y, z, ancilla):
    """Xor (xy)z onto the ancilla, with a gate of this name."""
    scratch = (x, y, SCRATCH)
    return [Gate("and", scratch), Gate(name, (SCRATCH, z, ancilla)), Gate("unand", scratch)]


def _set_and_erase(random, x, y, z, ancilla):
    """Gates that put an And on the ancilla, and gates that take it off in one of four ways."""
    way = random.randrange(4)
    if way == 0:
        return [Gate("and", (x, y, ancilla))], [Gate("unand", (x, y, ancilla))]
    if way == 1:
        measure = [Gate("h", (ancilla,)), Gate("measure", (ancilla,), 0)]
        fix_up = [Gate("cz", (x, y), condition=IF_SET), Gate("reset", (ancilla,))]
        return [Gate("and", (x, y, ancilla))], measure + fix_up
    # (xy)z is (yz)x, so other Ands clear it than set it, and a readout of it must be guessed.
    erasing = triple_and("ccx", y, z, x, ancilla)
    if way == 2:
        erasing.append(Gate("reset", (ancilla,)))
    return triple_and("and", x, y, z, ancilla), erasing


def mixed(seed, rounds=3):
    """Each round has words on two qubits, then an And that is used and erased, then one gate."""
    random = Random(seed)
    gates = []
    for _ in range(rounds):
        x, y, z, other = random.sample(range(DATA), DATA)
        ancilla = DATA + random.randrange(2)
        setting, erasing = _set_and_erase(random, x, y, z, ancilla)
        gates += [*_word(random, x), *_word(random, z), *setting]
        gates += [Gate("cx", (ancilla, other)), *_word(random, other), Gate("cz", (ancilla, other))]
        gates += erasing
        last = [Gate("ccx", (z, other, x)), Gate("cx", (other, y)), Gate("measure", (z,), 0)]
        gates.append(random.choice(last))
    return Circuit(f"mixed {seed}", REGISTERS, tuple(gates), (Register("c", 0, 1),))


def ising(side):
    """A Trotter step of the Ising model on a square, with Hamming-weight phasing."""
    builder = ftcompile.Builder()
    spins = builder.register("spins", side * side)
    builder.rx(0.5, *spins)
    rows = [spins[first : first + side] for first in range(0, len(spins), side)]
    for lines in (rows, list(zip(*rows, strict=True))):
        for first in (0, 1):
            bonds = [line[k : k + 2] for line in lines for k in range(first, side - 1, 2)]
            for bond in bonds:
                builder.cx(*bond)
            builder.rz(0.3, *(right for _, right in bonds))
            for bond in bonds:
                builder.cx(*bond)
    return ftcompile.load(builder.finish("ising"), rotation_error=1e-3, rotations="hamming-weight")


def laid_out(circuit, seed):
    """By turns with T or CCZ states, and closed or not."""
    magic = ("cultivation", "ccz")[seed % 2]
    closed = bool(seed // 2 % 2)
    return ftcompile.compile(circuit, effort=0, as_written=True, magic=magic, closed=closed)


def _with_gate(layout, seed, index, **changes):
    """The layout of a circuit with one other gate, which claims to be the right one's."""
    wrong = laid_out(edit(layout.circuit, "gates", index, **changes), seed)
    return replace(wrong, circuit=layout.circuit)


def _wrong_gates(layout, seed):
    for index, gate in enumerate(layout.circuit.gates):
        build = partial(_with_gate, layout, seed, index)
        if gate.name in ("t", "tdg"):
            yield "T for its inverse", partial(build, name="tdg" if gate.name == "t" else "t")
        elif len(gate.qubits) == 3:
            third = min(set(range(DATA)).difference(gate.qubits))
            yield "another control", partial(build, qubits=(third, *gate.qubits[1:]))
        elif gate.condition is not None:
            yield "no CZ after a measured And", partial(build, name="z", qubits=gate.qubits[:1])
        elif gate.name == "cx":
            yield "CZ for CNOT", partial(build, name="cz")


def _wrong_paulis(layout):
    for index, op in enumerate(layout.operations):
        if isinstance(op, Merge):
            first, *rest = op.operands
            other = replace(first, pauli="z" if first.pauli == "x" else "x")
            yield partial(edit, layout, "operations", index, operands=(other, *rest))


def mutants(layout, seed):
    """By the kind of damage, the functions that build a mutant of `laid_out(circuit, seed)`."""
    found = {mutation.__name__: list(mutation(layout)) for mutation in mutations.MUTATIONS}
    found["wrong Pauli in a merge"] = list(_wrong_paulis(layout))
    for kind, build in _wrong_gates(layout, seed):
        found.setdefault(kind, []).append(build)
    return found


def passes(layout, seed=0, trials=DEFAULT_TRIALS):
    """Whether the proof by products passes it, with no other method to catch a fault first."""
    random = np.random.default_rng(seed)
    found = replay_symbolically(layout, trials, random, hurry=True, by_products=True)
    return found.doubt is None and found.fault is None


def is_wrong(layout, trials=512):
    """Whether state vectors show a fault, on random states of all inputs."""
    run = Trials(layout, np.random.default_rng(0))
    for _ in range(trials // 64):
        if not run.faults:
            run.with_amplitudes(Method("full", batch=64), 64, UNLIMITED)
    return bool(run.faults)
