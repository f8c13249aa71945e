"""The inputs of a replay: which qubits they are, and random or chosen values for them."""

from collections.abc import Sequence
from random import Random

import numpy as np

from ftcompile.checks.boolean.functions import Witness
from ftcompile.checks.replay.algebra import Amplitudes, Bits
from ftcompile.circuits.circuit import Addition, Arithmetic, Circuit, Register

Shape = tuple[int, int]
"""Trials and branches."""


def input_qubits(circuit: Circuit) -> list[int]:
    """The qubits that may start in any state, in order."""
    return [qubit for r in circuit.registers if r.role == "input" for qubit in r.indices]


def opened_by_hadamard(circuit: Circuit) -> frozenset[int]:
    """The inputs whose first gate, Paulis aside, is H. Given in the X basis, they stay definite."""
    first: dict[int, str] = {}
    for gate in circuit.gates:
        if gate.name not in ("x", "y", "z"):
            for qubit in gate.qubits:
                first.setdefault(qubit, gate.name)
    free = set(input_qubits(circuit)).difference(*(r.indices for r in bounds(circuit)))
    return frozenset(qubit for qubit in free if first.get(qubit) == "h")


def bounds(circuit: Circuit) -> dict[Register, int]:
    """The inputs that may hold only values below some number.

    Modular arithmetic promises every operand below its modulus, whatever lower bound a file gives.
    """
    below = dict(circuit.below)
    arithmetic = (circuit if circuit.origin is None else circuit.origin.circuit).arithmetic
    modulus = 0
    if arithmetic is not None and arithmetic.operation in ("mod-add", "mod-mul", "lookup-add"):
        modulus = int(arithmetic.modulus or "0", 16)
    limits = {}
    for register in circuit.registers:
        if register.name in below:
            least = min(modulus, 1 << register.size) if register.name in ("a", "b") else 0
            limits[register] = max(least, int(below[register.name], 16))
    return limits


def brief(value: int) -> str:
    """A number in decimal if it is small, and otherwise in hexadecimal, cut short if it is long."""
    digits = str(value) if value < 1 << 16 else f"{value:#x}"
    return digits if len(digits) <= 42 else f"{digits[:10]}...{digits[-8:]}"


def describe(circuit: Circuit, witness: Witness) -> str:
    """An input, as the values of its registers."""
    values = {
        register.name: sum(1 << qubit - register.start for qubit in witness & {*register.indices})
        for register in circuit.registers
        if register.role == "input"
    }
    return ", ".join(f"{name}={brief(value)}" for name, value in values.items())


def every_input(circuit: Circuit) -> list[Witness]:
    """All the inputs that are within their bounds. There must be few input qubits."""
    qubits = input_qubits(circuit)
    return [
        frozenset(qubit for place, qubit in enumerate(qubits) if number >> place & 1)
        for number in np.flatnonzero(_within_bounds(circuit))
    ]


def _within_bounds(circuit: Circuit) -> Bits:
    """For each number that the input qubits can spell, whether it is an allowed input."""
    qubits = input_qubits(circuit)
    numbers = np.arange(1 << len(qubits))
    allowed = np.ones(len(numbers), bool)
    for register, bound in bounds(circuit).items():
        if register.size:
            allowed &= (numbers >> qubits.index(register.start)) % (1 << register.size) < bound
    return allowed


def witness_values(circuit: Circuit, shape: Shape, witnesses: Sequence[Witness]) -> dict[int, Bits]:
    """The input 0 in the first branch of each trial, and the witnesses in turn in the others."""
    trials, branches = shape
    chosen = np.arange(trials * (branches - 1)).reshape(trials, -1) % len(witnesses)
    values = {}
    for qubit in input_qubits(circuit):
        is_set = np.array([qubit in witness for witness in witnesses])
        values[qubit] = np.hstack([np.zeros((trials, 1), bool), is_set[chosen]])
    return values


def random_weights(shape: Shape, random: np.random.Generator) -> Amplitudes:
    """Complex amplitudes for the branches. None is small, so a fault in any branch shows."""
    weights = random.uniform(1, 2, shape) * np.exp(2j * np.pi * random.random(shape))
    return np.asarray(weights / np.linalg.norm(weights, axis=1, keepdims=True))


def random_vectors(
    circuit: Circuit, trials: int, random: np.random.Generator, leaning: bool = False
) -> Amplitudes:
    """A Haar-random state of the inputs, within their bounds, for each trial of one branch.

    With `leaning`, about 99% of each trial's weight is moved to one input, which take turns.
    """
    allowed = _within_bounds(circuit)
    real, imaginary = random.normal(size=(2, len(allowed), trials, 1))
    vectors = real + 1j * imaginary
    vectors[~allowed] = 0
    if leaning:
        favoured = np.resize(np.flatnonzero(allowed), trials)
        vectors[favoured, np.arange(trials)] = 10 * np.linalg.norm(vectors, axis=0)
    return np.asarray(vectors / np.linalg.norm(vectors, axis=0))


def random_values(circuit: Circuit, shape: Shape, random: np.random.Generator) -> dict[int, Bits]:
    """A value for each input qubit in each trial and branch."""
    table = circuit.function
    if table is not None and not table.is_complete:
        cases = random.integers(table.cases, size=shape)
        columns = (unpack_column(column, table.cases)[cases] for column in table.inputs)
        return dict(zip(input_qubits(circuit), columns, strict=True))
    # Some branches are nearly all 1 or all 0, which sets off gates with many controls.
    density = random.choice([0.5, 0.5, 0.5, 0.5, 0.5, 0.8, 0.97, 0.03], shape)
    values = {qubit: random.random(shape) < density for qubit in input_qubits(circuit)}
    if circuit.addition is not None:
        values.update(_carry_chains(circuit, circuit.addition, shape, random))
    if circuit.arithmetic is not None or circuit.below:
        values.update(_numbers(circuit, shape, Random(int(random.integers(1 << 62)))))
    return values


def unpack_column(column: str, cases: int) -> Bits:
    """A qubit's value in each case of a function's table."""
    packed = np.frombuffer(int(column, 16).to_bytes(cases // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=cases, bitorder="little").view(bool)


def _numbers(circuit: Circuit, shape: Shape, random: Random) -> dict[int, Bits]:
    """Operands within their bounds, many of them close to where a comparison or a carry turns."""
    limits = bounds(circuit)
    promise = circuit.arithmetic
    registers = [r for r in circuit.registers if r in limits or (promise and r.role == "input")]
    registers.sort(key=lambda register: register.name == "b")
    cases = []
    for _ in range(shape[0] * shape[1]):
        case: dict[str, int] = {}
        for register in registers:
            limit = limits.get(register, 1 << register.size)
            edges = [0, limit - 1]
            if promise and register.name == "b":
                edges += _turning_points(promise, case, limit) * 2
            if register.name == "ctrl":
                value = int(random.random() < 0.8)
            elif register.name == "address" or random.random() < 0.4:
                value = random.randrange(limit)
            else:
                # The distance has any length, so that the deciding bit is anywhere.
                distance = random.getrandbits(int(register.size ** random.random()))
                value = random.choice(edges) + random.choice((-1, 0, 1)) * distance
            case[register.name] = value % limit
        cases.append(case)
    values: dict[int, Bits] = {}
    for register in registers:
        digits = "".join(f"{case[register.name]:0{register.size}b}" for case in cases)
        bits = np.frombuffer(digits.encode(), np.uint8).reshape(*shape, -1) == ord("1")
        values.update(zip(reversed(register.indices), np.moveaxis(bits, -1, 0).copy(), strict=True))
    return values


def _turning_points(promise: Arithmetic, others: dict[str, int], limit: int) -> list[int]:
    """The values of b that equal the other operand, or wrap when it is added."""
    if promise.table and "address" in others:
        x = int(promise.table[others["address"]], 16)
    else:
        x = others.get("a", int(promise.constant or "0", 16))
    return [x, limit - x, (1 << promise.n) - x]


def _carry_chains(
    circuit: Circuit, addition: Addition, shape: Shape, random: np.random.Generator
) -> dict[int, Bits]:
    """Operands whose carries run for every length from 2 bits to the whole register.

    Half of them have their long runs in the addition itself. The rest have them in the subtraction
    that undoes it, which is how an in-place adder erases its carries; that takes long runs in `b`.
    """
    qubits = {register.name: register.indices for register in circuit.registers}
    mean_run = 2 * float(addition.n) ** random.random(shape) ** 0.7
    # Some runs go from near the lowest bit to the very top, which chance alone would seldom give.
    last_run = np.where(
        random.random(shape) < 0.25, addition.n ** random.random(shape) ** 3, np.inf
    )
    mean_run[np.isfinite(last_run)] = 2
    undoing = random.random(shape) < 0.5
    constant = None if addition.constant is None else int(addition.constant, 16)
    run = random.random(shape) < 0.5
    values: dict[int, Bits] = {}
    x: Bits
    for place, qubit in enumerate(qubits["b"]):
        if constant is not None:
            x = np.full(shape, bool(constant >> place & 1))
        elif place < len(qubits["a"]):
            x = values[qubits["a"][place]] = random.random(shape) < 0.5
        else:
            x = values[qubits["a"][-1]] & addition.signed
        goes_on = (random.random(shape) * mean_run > 1) | (place >= last_run)
        run = np.where(goes_on, run, ~run)
        # A carry passes through unequal bits, and a borrow through equal ones.
        values[qubit] = np.where(undoing, run, x ^ goes_on ^ addition.subtract)
    if addition.controlled:
        values[qubits["ctrl"][0]] = random.random(shape) < 0.8
    return values
