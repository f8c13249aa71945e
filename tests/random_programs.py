"""Seeded small programs that use every kind of statement, and a way to run them."""

import random

from ftcompile import Block, Builder, ProgramBuilder, load


class BasisState:
    """Runs gates that take basis states to basis states. `eighths` of a turn are its phase."""

    def __init__(self, value):
        self.value = value
        self.eighths = 0

    def __call__(self, gate):
        *controls, target = gate.qubits
        bit = self.value >> target & 1
        if gate.name == "measure":
            return bit
        if gate.name in ("s", "t"):
            self.eighths += bit * (2 if gate.name == "s" else 1)
        elif gate.name == "reset":
            self.value ^= bit << target
        elif gate.name == "swap":
            differ = bit ^ (self.value >> controls[0] & 1)
            self.value ^= differ << target | differ << controls[0]
        else:
            assert gate.name in ("x", "cx", "ccx", "and", "unand")
            self.value ^= all(self.value >> control & 1 for control in controls) << target
        return None

    def after(self, circuit):
        bits = {}
        for gate in circuit.gates:
            when = gate.condition
            if when is not None:
                met = [bits.get(b, 0) == v for b, v in zip(when.bits, when.values, strict=True)]
                if not (sum(met) % 2 if when.xor else all(met)):
                    continue
            bits[gate.bit] = self(gate)
        return self


def reading(size):
    builder = Builder()
    for qubit in builder.register("q", size):
        builder.measure(qubit)
    return builder.finish("read")


def scrambling(draws, size):
    """A few gates that take basis states to basis states, but for their phases."""
    builder = Builder()
    qubits = builder.register("q", size)
    gates = [(builder.x, 1), (builder.s, 1), (builder.t, 1), (builder.cx, 2), (builder.toffoli, 3)]
    for _ in range(draws.randint(2, 5)):
        gate, width = draws.choice([pair for pair in gates if pair[1] <= size])
        gate(*draws.sample(qubits, width))
    return builder.finish("scramble")


def random_program(seed, depth=0):
    draws = random.Random(f"{seed} {depth}")
    steps = ProgramBuilder()
    qubits = steps.register("q", 4 if depth else 8)
    if not depth:
        steps.register("waiting", draws.randint(1, 3))
    for _ in range(2 if depth else draws.randint(2, 4)):
        _statement(steps, qubits, draws, depth)
    return steps.finish(f"random {seed}")


def _statement(steps, qubits, draws, depth, kinds=13):
    def some(count):
        return draws.sample(qubits, count)

    kind = draws.randrange(kinds if depth < 2 else 2)
    picked = some(4)
    if kind == 0:
        steps.append("gidney:n=2", a=picked[:2], b=picked[2:])
    elif kind == 1:
        steps.append(scrambling(draws, 3), q=picked[:3])
    elif kind == 2:
        flag = steps.append("less-than:n=1", a=picked[0], b=picked[1])["out"]
        steps.append(scrambling(draws, 2), q=[*flag, picked[2]])
        steps.free(flag)
    elif kind == 3:
        steps.rename(picked, picked[1:] + picked[:1])
    elif kind == 4:
        with steps.repeat(draws.randint(2, 3)):
            for _ in range(draws.randint(1, 2)):
                _statement(steps, qubits, draws, depth + 1)
    elif kind == 5:
        stride = draws.randint(1, len(qubits) // 4)
        with steps.repeat(3) as j:
            steps.append(scrambling(draws, 2), q=qubits[stride * j : stride * j + 2])
            if draws.random() < 0.5:
                _statement(steps, qubits, draws, depth + 1, kinds=4)
    elif kind == 6:
        first, second = steps.append(reading(2), q=picked[:2])["outcomes"]
        with steps.when(first, chance=0.5):
            _statement(steps, qubits, draws, depth + 1)
            if draws.random() < 0.5:
                steps.append("gidney:n=1", a=second, b=picked[2])
    elif kind == 7:
        first, second = steps.append(reading(2), q=picked[:2])["outcomes"]
        steps.append("gidney:n=2", a=[first ^ second, first], b=picked[2:])
    elif kind == 8:
        steps.append(random_program(draws.random(), depth + 1), q=picked)
    elif kind == 9:
        moved = steps.append(_replacing(draws), old=picked[:2], other=picked[2:])["new"]
        steps.rename(moved, picked[:2])
    elif kind == 10:
        steps.free(picked[0])
        steps.append(scrambling(draws, 2), q=picked[1:3])
        steps.append(scrambling(draws, 2), q=picked[:2])
    elif kind == 11:
        spare = steps.allocate(2)
        with steps.repeat(2) as i, steps.repeat(2) as j:
            steps.append(random_program(draws.random(), 2), q=qubits[i + j : i + j + 2] + spare)
        steps.free(spare)
    else:
        adding = Block(_adding(7), lambda passes, _: _adding(1 + passes[-1]))
        with steps.repeat(2):
            steps.append(adding, b=picked[:3])


def _replacing(draws):
    """A program that frees one register, and makes another."""
    steps = ProgramBuilder()
    old, other = steps.register("old", 2), steps.register("other", 2)
    new = steps.allocate(2)
    steps.append("gidney:n=2", a=old, b=new)
    steps.free(old)
    steps.append(scrambling(draws, 3), q=[*new, other[0]])
    return steps.finish("replace", outputs={"new": new})


def _adding(constant):
    return load(f"gidney:n=3,constant={constant}")
