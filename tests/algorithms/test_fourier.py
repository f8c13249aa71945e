"""The measured Fourier transform, on a plain state vector."""

import cmath
import math
import random

import pytest

from ftcompile.adders.family import AdderFamily
from ftcompile.adders.spec import Spec
from ftcompile.algorithms import fourier
from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.program_builder import ProgramBuilder
from ftcompile.circuits.unrolling import run
from tests.adders.oracle import run_state


def outcomes(frequencies, sizes, seed):
    """What is measured of registers that each start as the wave exp(2πi x frequency / 2^size)."""
    steps = ProgramBuilder()
    registers = [steps.register(f"r{number}", size) for number, size in enumerate(sizes)]
    transform = fourier.FourierTransform(steps, AdderFamily(Spec("gidney", {})), sum(sizes))
    for register in registers:
        transform.measure(register)
        transform.start_another_register()
    state = {0: 1}
    shift = 0
    for frequency, size in zip(frequencies, sizes, strict=True):
        wave = [
            cmath.rect(2 ** (-size / 2), math.tau * x * frequency / 2**size) for x in range(2**size)
        ]
        state = {k | x << shift: v * wave[x] for k, v in state.items() for x in range(2**size)}
        shift += size
    draws = random.Random(seed)
    results = []

    def apply(gate):
        nonlocal state
        if gate.name == "rz":
            turn = cmath.exp(1j * gate.angle)
            state = {k: v * turn if k >> gate.qubits[0] & 1 else v for k, v in state.items()}
            return None
        one = sum(abs(v) ** 2 for k, v in state.items() if k >> gate.qubits[0] & 1)
        bits = {}
        alone = Circuit("gate", (), (Gate(gate.name, gate.qubits, 0),))
        state = run_state(alone, state, lambda: draws.random() < one, bits)
        if gate.name == "measure":
            results.append(bits[0])
        return bits.get(0)

    run(steps.finish(), apply)
    return results


@pytest.mark.parametrize(("first", "second"), [(11, 1), (5, 2), (15, 0)])
def test_each_register_gives_its_frequency_from_the_lowest_bit_up(first, second, monkeypatch):
    monkeypatch.setattr(fourier, "gradient_bits", lambda _: 4)
    wanted = [first >> place & 1 for place in range(4)] + [second & 1, second >> 1]
    assert outcomes((first, second), (4, 2), seed=first) == wanted
