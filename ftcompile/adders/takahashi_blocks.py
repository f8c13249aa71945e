"""Takahashi's adders of logarithmic depth with O(n / log n) ancillas.

Both cut the numbers into blocks of about log n bits, run Draper's network on one generate and one
propagate bit per block, add the blocks side by side with no ancilla, and erase the block carries
with the complemented sum. The circuits by which a block finds its two bits are ftcompile's own
reconstruction, so the counts are not the authors'; docs/results/paper.md gives both.

The combined adder takes about 14n Toffolis, of which 6n erase the block carries.
"""

from collections.abc import Callable, Sequence
from functools import partial

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.adders.lookahead import look_ahead
from ftcompile.adders.prefix import brent_kung
from ftcompile.adders.takahashi_ripple import add_block, store_carries

Wires = Sequence[int]
Summarise = Callable[[AdderBuilder, Wires, Wires, int, int], None]
"""Writes the generate and propagate bits of a block (a, b) to two qubits in 0."""


def _add(
    summarise: Summarise, circuit: AdderBuilder, addends: Addends, design: AdderDesign
) -> AdderResult:
    a, b = addends.a, addends.b
    size = max(len(a).bit_length() - 1, 1)
    blocks = [(a[bit : bit + size], b[bit : bit + size]) for bit in range(0, len(a), size)]
    lower = blocks[:-1]

    # Only the network has products on ancillas of their own, where a Logical-And can write.
    circuit.plain_toffolis = True
    with circuit.record() as network:
        generate = [circuit.ancilla() for _ in lower]
        propagate, summaries = [], []
        for block, g in circuit.parallel(zip(lower, generate, strict=True)):
            with circuit.record() as summary:
                propagate.append(circuit.ancilla())
                summarise(circuit, *block, g, propagate[-1])
            summaries.append(summary)
        circuit.plain_toffolis = not design.logical_and
        carries = look_ahead(circuit, brent_kung(len(lower)), generate, propagate)
        circuit.plain_toffolis = True
        for summary, g in circuit.parallel(zip(summaries, generate, strict=True)):
            circuit.undo_but(summary, g)

    overflow = circuit.ancilla() if design.carry_out else None
    for index, carry in circuit.parallel(enumerate([ZERO, *carries])):
        add_block(circuit, *blocks[index], carry, overflow if index == len(lower) else None)

    sums = b[: size * len(lower)]
    circuit.x(*sums)
    circuit.undo(network)
    circuit.x(*sums)
    return AdderResult(b, overflow)


def _separately(circuit: AdderBuilder, a: Wires, b: Wires, generate: int, propagate: int) -> None:
    """A ripple up and down for the generate bit, then a many-controlled NOT that borrows a."""
    with circuit.record() as carries:
        store_carries(circuit, a, b, ZERO, generate)
    circuit.undo_but(carries, generate)
    circuit.xor(a, b)
    with circuit.record() as ladder:
        _xor_prefix_products(circuit, b, [*a[1:], propagate])
    circuit.undo_but(ladder, propagate)


def _together(circuit: AdderBuilder, a: Wires, b: Wires, generate: int, propagate: int) -> None:
    """Ripple up once, and leave the partial carries and products on a: 3k − 2 Toffolis."""
    store_carries(circuit, a, b, ZERO, generate)
    circuit.cx(a[0], b[0])
    _xor_prefix_products(circuit, b, [*a[1:], propagate])


def _xor_prefix_products(circuit: AdderBuilder, p: Wires, targets: Wires) -> None:
    """XOR p₀·…·pᵢ into target i, whatever the targets hold."""
    with circuit.record() as down:
        for bit in reversed(range(1, len(p))):
            circuit.toffoli(p[bit], targets[bit - 1], targets[bit])
    circuit.cx(p[0], targets[0])
    circuit.undo(down)


add_lookahead = partial(_add, _separately)
"""After Takahashi and Kunihiro, Quantum Inf. Comput. 8, 636 (2008)."""

add_combined = partial(_add, _together)
"""After Takahashi, Tani and Kunihiro, arXiv:0910.2530 (2009)."""
