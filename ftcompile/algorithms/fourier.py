"""Putting an exponent in superposition, and measuring its Fourier transform.

The transform is measured a qubit at a time from the top (Griffiths and Niu, quant-ph/9511007). Each
qubit is first turned by an angle that the latest outcomes spell. That is one addition to a *phase
gradient*, the state of b qubits that gains the phase exp(−2πi v / 2^b) when v is added to it
(Gidney, arXiv:1709.06648). So only making the gradient takes rotations.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from ftcompile.adders.family import AdderFamily
from ftcompile.circuits.builder import Builder
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.passes import Qubits
from ftcompile.circuits.program_builder import ProgramBuilder

TRUNCATION_ERROR = 2e-4
"""The share of good shots that may be lost to cutting the angles short. `shots` leaves it out."""


def gradient_bits(transformed: int) -> int:
    """An angle is off by under 2π / 2^b, which flips its outcome with a chance under (π / 2^b)².

    >>> gradient_bits(1280)
    13
    """
    return math.ceil(math.log(transformed * math.pi**2 / TRUNCATION_ERROR, 4))


def hadamard_block() -> Circuit:
    """H on one `qubit`."""
    circuit = Builder()
    circuit.h(*circuit.register("qubit", 1))
    return circuit.finish("hadamard")


def superpose(steps: ProgramBuilder, hadamard: Circuit, register: Sequence[int]) -> None:
    """Take a register, or a slice of one, from 0 to the sum of all its values."""
    with steps.repeat(len(register)) as place:
        steps.append(hadamard, qubit=Qubits(register)[place])


class FourierTransform:
    """Makes a phase gradient in `steps`, for transforming so many qubits in all."""

    def __init__(self, steps: ProgramBuilder, adder: AdderFamily, transformed: int) -> None:
        bits = gradient_bits(transformed)
        self._steps = steps
        self._step = _step_block(adder, bits)
        self._gradient = steps.append(_gradient_block(bits))["gradient"]
        self._latest = steps.allocate(bits - 1, "latest")

    def measure(self, qubits: Sequence[int]) -> None:
        """Measure the next qubits of a register: the highest that are left. They end in 0."""
        with self._steps.repeat(len(qubits)) as done:
            qubit = Qubits(qubits)[len(qubits) - 1 - done]
            self._steps.append(
                self._step, qubit=qubit, latest=self._latest, gradient=self._gradient
            )

    def start_another_register(self) -> None:
        """Forget the latest outcomes."""
        self._steps.free(self._latest)
        self._latest = self._steps.allocate(len(self._latest), "latest")

    def close(self) -> None:
        self._steps.free(self._latest, self._gradient)


def _gradient_block(bits: int) -> Circuit:
    circuit = Builder()
    for place, qubit in enumerate(circuit.register("gradient", bits, zero=True)):
        circuit.h(qubit)
        circuit.rz(math.tau * 2.0 ** (place - bits), qubit)
    return circuit.finish("phase-gradient")


def _step_block(adder: AdderFamily, bits: int) -> Circuit:
    """Turn `qubit` and measure it in X. The outcome is shifted into `latest` from the top."""
    circuit = Builder()
    (qubit,) = circuit.register("qubit", 1)
    latest = circuit.register("latest", bits - 1)
    gradient = circuit.register("gradient", bits)
    turn = adder.adder(bits, a_bits=bits - 1, controlled=True)
    circuit.append(turn, a=latest, b=gradient, ctrl=qubit)
    circuit.h(qubit)
    outcome = circuit.measure(qubit)
    circuit.reset(qubit, latest[0])
    for lower, higher in pairwise(latest):
        circuit.swap(lower, higher)
    with circuit.when(outcome):
        circuit.x(latest[-1])
    return circuit.finish("fourier-step")
