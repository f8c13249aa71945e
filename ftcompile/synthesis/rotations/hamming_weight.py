"""Hamming-weight phasing (Gidney, arXiv:1709.06648).

A *batch* of k commuting rotations by θ gives the phase θ·w, where w counts the holders that are 1.
So add up w, rotate its bits by θ, 2θ, 4θ and so on, and erase it. That takes k − popcount(k)
Logical-Ands and only bitlength(k) rotations.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial

from ftcompile.circuits.builder import Builder
from ftcompile.circuits.circuit import Circuit, Rotation
from ftcompile.synthesis.decomposition.angles import reduced
from ftcompile.synthesis.rotations.grouping import with_remainders, write_grouped
from ftcompile.synthesis.rotations.holding import Output
from ftcompile.synthesis.rotations.request import T_PER_AND, Adders, Request

_LEAST_USUAL_BATCH = 16

_Add = Callable[[Builder, ExitStack, list[int], list[int], int], list[int]]
"""Adds a, a b that is no shorter, and a carry. It returns the sum, and stacks up its undoing."""


def usual_batch(circuit: Circuit) -> int:
    """A batch takes about an ancilla for each rotation, so this at most doubles a large circuit."""
    return max(circuit.qubits, _LEAST_USUAL_BATCH)


def with_hamming_weights(circuit: Circuit, request: Request) -> Circuit:
    """The circuit with each batch that saves T gates replaced."""
    split = with_remainders(circuit, eighths=2)
    output = Output(split)
    write_grouped(split, _HammingWeight(split, request), output)
    return output.circuit()


class _HammingWeight:
    def __init__(self, circuit: Circuit, request: Request) -> None:
        self._batch = request.batch or usual_batch(circuit)
        self._t_per_word = request.t_per_word(circuit)
        self._add: _Add = _add_keeping_carries
        if request.adders is not None:
            self._add = partial(_add_with, request.adders)
        angles = [abs(gate.angle) for gate in circuit.gates if isinstance(gate, Rotation)]
        self._common = _common_angles(angles, request.angle_tolerance(circuit))

    def kind(self, angle: float) -> float | None:
        return self._common.get(angle)

    def split(self, angles: Sequence[float]) -> list[list[int]]:
        """As few batches as the limit on their size allows, all about as large."""
        total = len(angles)
        count = math.ceil(total / self._batch)
        batches = [range(total * i // count, total * (i + 1) // count) for i in range(count)]
        return [list(batch) for batch in batches if self._pays(len(batch))]

    def _pays(self, size: int) -> bool:
        words_saved = size - size.bit_length()
        return T_PER_AND * (size - size.bit_count()) < words_saved * self._t_per_word

    def write(self, output: Output, angles: Sequence[float], holders: Sequence[int]) -> None:
        common = self._common[angles[0]]
        output.error += sum(abs(angle - common) / 2 for angle in angles)
        builder = Builder()
        bits = builder.register("holders", len(holders))
        with ExitStack() as undoing:
            for place, bit in enumerate(self._weight(builder, undoing, bits)):
                builder.rz(reduced(common * 2**place), bit)
        output.append(builder.finish(), {"holders": holders})

    def _weight(self, builder: Builder, undoing: ExitStack, bits: list[int]) -> list[int]:
        """How many of the bits are 1. Each addition takes one of them as its carry."""
        if len(bits) <= 1:
            return bits
        # The first part is the most that one bit fewer can count.
        middle = (1 << len(bits).bit_length() - 1) - 1
        longer = self._weight(builder, undoing, bits[:middle])
        shorter = self._weight(builder, undoing, bits[middle + 1 :])
        return self._add(builder, undoing, shorter, longer, bits[middle])


def _common_angles(angles: list[float], tolerance: float) -> dict[float, float]:
    """For each angle that is about equal to at least two more, the one that stands for them all."""
    classes: list[list[float]] = []
    for angle in sorted(angles):
        if not classes or angle - classes[-1][0] > tolerance:
            classes.append([])
        classes[-1].append(angle)
    return {angle: equal[len(equal) // 2] for equal in classes if len(equal) > 2 for angle in equal}


def _add_keeping_carries(
    builder: Builder, undoing: ExitStack, a: list[int], b: list[int], carry: int
) -> list[int]:
    """A ripple of full adders. It erases no carry, so undoing it takes no T gate."""
    total = []
    with builder.record() as block:
        for place, bit in enumerate(b):
            if place < len(a):
                builder.cx(carry, a[place], bit)
                next_carry = builder.logical_and(a[place], bit)
                builder.cx(carry, next_carry)
                builder.cx(a[place], bit)
            else:
                next_carry = builder.logical_and(carry, bit)
            builder.cx(carry, bit)
            total.append(bit)
            carry = next_carry
    undoing.callback(builder.undo, block)
    return [*total, carry]


def _add_with(
    adders: Adders, builder: Builder, undoing: ExitStack, a: list[int], b: list[int], carry: int
) -> list[int]:
    operands = {"a": a, "b": b, "cin": [carry]} if a else {"a": [carry], "b": b}
    adder = adders.adder(len(b), a_bits=len(operands["a"]), carry_in=bool(a), carry_out=True)
    top = builder.append(adder, inverse=False, **operands)["cout"]
    undoing.callback(builder.append, adder, inverse=True, cout=top, **operands)
    return b + top
