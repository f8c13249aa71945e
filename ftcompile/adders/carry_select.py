"""The carry-select sum path: ripple from both values of a carry before it is known.

The carry-select adder of Wang, Baksi and Chattopadhyay (2023) pays for one of two ripples, and
never erases the losing sum. This one does both.
"""

from collections.abc import Sequence

from ftcompile.adders.builder import ONE, ZERO, AdderBuilder
from ftcompile.adders.ripple import ripple, undo_carry_step
from ftcompile.circuits.controls import fanned_out

Guesses = tuple[list[int], list[int]]


def guess_carries(circuit: AdderBuilder, a: Sequence[int], p: Sequence[int]) -> Guesses:
    """The carry out of each bit for a carry in of 0, and for one of 1."""
    return ripple(circuit, a, p, ZERO)[1:], ripple(circuit, a, p, ONE)[1:]


def select_carries(
    circuit: AdderBuilder, a: Sequence[int], p: Sequence[int], carry: int, guesses: Guesses
) -> list[int]:
    """Swap the right guess into place and measure the other away. Returns what `ripple` would.

    The two sums differ from these carries by the same p, so this selects between the sums too.
    """
    right, wrong = guesses
    with fanned_out(circuit, [carry] * len(a)) as controls:
        for wires in zip(controls, right, wrong, strict=True):
            circuit.cswap(*wires)
    # The loser is the ripple from the opposite carry.
    circuit.x(carry)
    losers = [carry, *wrong]
    for bit in reversed(range(len(a))):
        undo_carry_step(circuit, a[bit], p[bit], losers[bit], losers[bit + 1])
    circuit.x(carry)
    return [carry, *right]
