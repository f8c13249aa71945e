"""However qubits come and go, a program does what the same statements do to a list of bits."""

import random

import pytest

from ftcompile import Builder, ProgramBuilder
from ftcompile.circuits.unrolling import run, unroll
from ftcompile.compiler.programs.merging import merged
from tests.random_programs import BasisState, reading

INPUTS = 2
QUBITS = 5
READ = reading(1)


def _flipping():
    """Adds the first qubit to the second, and flips the first."""
    builder = Builder()
    first, second = builder.register("q", 2)
    builder.cx(first, second)
    builder.x(first)
    return builder.finish("flip")


FLIP = _flipping()


def _copying():
    """A program that starts its second register afresh."""
    steps = ProgramBuilder()
    old, new = steps.register("old", 1), steps.register("new", 1, zero=True)
    steps.append(FLIP, q=old + new)
    return steps.finish("copy")


COPY = _copying()


def random_script(draws, depth=0):
    """Statements as (kind, two qubits, body)."""
    kinds = ["flip", "flip", "free", "free", "exchange", "copy"]
    if depth < 3:
        kinds += ["repeat", "repeat", "when"]
    script = []
    for kind in draws.choices(kinds, k=draws.randint(1, 3)):
        body = random_script(draws, depth + 1) if kind in ("repeat", "when") else None
        script.append((kind, draws.sample(range(QUBITS), 2), body))
    return script


def write(script, steps):
    for kind, (x, y), body in script:
        if kind == "flip":
            steps.append(FLIP, q=[x, y])
        elif kind == "free":
            steps.free(x)
        elif kind == "exchange":
            steps.rename([x, y], [y, x])
        elif kind == "copy":
            steps.append(COPY, old=x, new=y)
        elif kind == "repeat":
            with steps.repeat(2):
                write(body, steps)
        else:
            with steps.when(*steps.append(READ, q=x)["outcomes"], chance=0.5):
                write(body, steps)


def interpret(script, bits):
    for kind, (x, y), body in script:
        if kind == "flip":
            bits[x], bits[y] = 1 - bits[x], bits[x] ^ bits[y]
        elif kind == "free":
            bits[x] = 0
        elif kind == "exchange":
            bits[x], bits[y] = bits[y], bits[x]
        elif kind == "copy":
            bits[x], bits[y] = 1 - bits[x], bits[x]
        elif kind == "repeat":
            interpret(body + body, bits)
        elif bits[x]:
            interpret(body, bits)


def program_of(script):
    steps = ProgramBuilder()
    steps.register("given", INPUTS)
    steps.register("fresh", QUBITS - INPUTS, zero=True)
    write(script, steps)
    return steps.finish()


def assert_follows(script):
    program = program_of(script)
    circuits = [unroll(program), unroll(merged(program, 4))]
    for value in range(1 << INPUTS):
        bits = [value >> place & 1 for place in range(QUBITS)]
        interpret(script, bits)
        expected = sum(bit << place for place, bit in enumerate(bits))
        ran = BasisState(value)
        run(program, ran)
        assert ran.value == expected
        for circuit in circuits:
            assert BasisState(value).after(circuit).value == expected


def test_a_qubit_that_is_freed_before_its_first_use_is_reset_on_later_passes():
    body = [("free", (2, 0), None), ("flip", (2, 0), None)]
    assert_follows([("repeat", (0, 1), body)])


@pytest.mark.parametrize("inner", ["repeat", "when"])
def test_an_inner_body_finds_the_value_that_the_outer_ones_last_pass_left(inner):
    borrowing = [("flip", (2, 1), None), ("free", (2, 0), None)]
    body = [(inner, (0, 1), borrowing), ("flip", (2, 3), None)]
    assert_follows([("repeat", (0, 1), body)])


def test_random_statements():
    for seed in range(100):
        assert_follows(random_script(random.Random(seed)))
