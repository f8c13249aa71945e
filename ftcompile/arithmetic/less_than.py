"""Comparison by the carry chain of an adder (Gidney, arXiv:1709.06648)."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ftcompile.adders.family import AdderFamily
from ftcompile.arithmetic.parameters import Parameters
from ftcompile.circuits.builder import Builder

Compared = Sequence[int] | int
"""A register, or a constant."""


def build(circuit: Builder, parameters: Parameters) -> None:
    """out ← a < b, with n Logical-Ands on `gidney`."""
    a = circuit.register("a", parameters.n)
    b = circuit.register("b", parameters.n)
    (out,) = circuit.register("out", 1, zero=True)
    with is_less(circuit, parameters.adder, a, b) as less:
        circuit.cx(less, out)


@contextmanager
def is_less(circuit: Builder, adder: AdderFamily, x: Sequence[int], y: Compared) -> Iterator[int]:
    """A qubit that holds x < y within the block, where x and y must not be used.

    ¬x + y = 2ⁿ − 1 + (y − x) carries exactly then.
    """
    if isinstance(y, int):
        carry = adder.carry(len(x), y)
        operands = {"b": x}
    else:
        carry = adder.carry(len(x))
        operands = {"a": y, "b": x}
    circuit.x(*x)
    wires = circuit.append(carry, inverse=False, **operands)
    yield wires["cout"][0]
    held = {r.name: wires[r.name] for r in carry.registers if r.role != "ancilla"}
    circuit.append(carry, inverse=True, **held)
    circuit.x(*x)
