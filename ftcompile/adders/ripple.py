"""Ripple carries with one Logical-And each, for `gidney` and for the groups of `higher-radix`.

Everything here works on a and p = a ⊕ b. The step c' = a ⊕ p·(a ⊕ c) costs the same as the one
Gidney draws, c' = c ⊕ (a ⊕ c)·(b ⊕ c). But it never XORs one carry into the next, so each control
is a parity of at most three patches however long the ripple is. The bits of a may be classical.
"""

from collections.abc import Sequence

from ftcompile.adders.builder import ONE, ZERO, AdderBuilder


def carry_step(circuit: AdderBuilder, a: int, p: int, carry: int) -> int:
    """Write the carry out of one bit to a new ancilla."""
    if carry in (ZERO, ONE):
        circuit.cx(a, p)
        after = circuit.logical_and(a, p)
        circuit.cx(a, p)
        if carry == ONE:
            circuit.cx(p, after)
        return after
    circuit.cx(a, carry)
    after = circuit.logical_and(p, carry)
    circuit.cx(a, carry)
    circuit.cx(a, after)
    return after


def undo_carry_step(circuit: AdderBuilder, a: int, p: int, carry: int, after: int) -> None:
    """Measure away the carry out of one bit, however it was computed."""
    if carry == ZERO:
        circuit.cx(a, p)
        circuit.unand(a, p, after)
        circuit.cx(a, p)
        return
    circuit.cx(a, after)
    circuit.cx(a, carry)
    circuit.unand(p, carry, after)
    circuit.cx(a, carry)


def ripple(circuit: AdderBuilder, a: Sequence[int], p: Sequence[int], carry: int) -> list[int]:
    """The carry into each bit, from `carry` on, followed by the carry out of the last."""
    carries = [carry]
    for a_bit, p_bit in zip(a, p, strict=True):
        carries.append(carry_step(circuit, a_bit, p_bit, carries[-1]))
    return carries


def write_sums(
    circuit: AdderBuilder, a: Sequence[int], p: Sequence[int], carries: Sequence[int]
) -> None:
    """Turn p into the sum from the top bit down, measuring away all `carries` but the first."""
    for bit in reversed(range(len(p))):
        if bit + 1 < len(carries):
            undo_carry_step(circuit, a[bit], p[bit], carries[bit], carries[bit + 1])
        circuit.cx(carries[bit], p[bit])


def sums_on_carries(
    circuit: AdderBuilder, a: Sequence[int], p: Sequence[int], carries: Sequence[int]
) -> list[int]:
    """Turn the carry into each bit into that bit of the sum, and p back into b."""
    total = [circuit.copy(carries[0]), *carries[1:]]
    circuit.xor(p, total)
    circuit.xor(a, p)
    return total
