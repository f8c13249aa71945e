"""The ripple adder with no ancilla: Takahashi, Tani and Kunihiro, arXiv:0910.2530."""

from collections.abc import Sequence

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.circuits.builder import Block


def add(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> AdderResult:
    """Store each carry XORed onto its bit of a: 2n − 1 Toffolis with a carry out."""
    overflow = circuit.ancilla() if design.carry_out else None
    add_block(circuit, addends.a, addends.b, addends.carry, overflow)
    return AdderResult(addends.b, overflow)


def add_block(
    circuit: AdderBuilder,
    a: Sequence[int],
    b: Sequence[int],
    carry: int,
    overflow: int | None = None,
) -> None:
    """Add a and `carry` into b, and XOR the carry out into `overflow`."""
    ladder = store_carries(circuit, a, b, carry, overflow)
    first = 1 if carry == ZERO else 0
    for bit in reversed(range(first, len(a))):
        circuit.cx(a[bit], b[bit])
        if bit:
            circuit.undo(ladder[bit - 1])
    circuit.cx(carry, a[0])
    for bit in range(first, len(a) - 1):
        circuit.cx(a[bit], a[bit + 1])
    circuit.xor(a, b)


def store_carries(
    circuit: AdderBuilder, a: Sequence[int], b: Sequence[int], carry: int, overflow: int | None
) -> list[Block]:
    """Turn each a into a ⊕ c and each b into a ⊕ b. Returns the ladder of Toffolis.

    With no carry in, the lowest bit stays as it is.
    """
    first = 1 if carry == ZERO else 0
    chain = [*a] if overflow is None else [*a, overflow]
    circuit.xor(a[first:], b[first:])
    for bit in reversed(range(first, len(chain) - 1)):
        circuit.cx(chain[bit], chain[bit + 1])
    circuit.cx(carry, a[0])
    ladder = [circuit.paired_toffoli(a[bit], b[bit], a[bit + 1]) for bit in range(len(a) - 1)]
    if overflow is not None:
        circuit.toffoli(a[-1], b[-1], overflow)
    return ladder
