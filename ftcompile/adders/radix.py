"""The radix layer: one generate and one propagate bit for a whole group of bits."""

from collections.abc import Sequence
from typing import NamedTuple

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.ripple import carry_step, ripple
from ftcompile.circuits.builder import Block
from ftcompile.circuits.controls import and_tree


class Summary(NamedTuple):
    """A group's two bits. Undoing `tree` erases the propagate bit."""

    generate: int
    propagate: int
    tree: Block


def sum_up(circuit: AdderBuilder, a: Sequence[int], p: Sequence[int], r: int) -> Summary:
    """Combine r bits at a time, in as many layers as it takes to reach one.

    The propagate bit is a tree of Logical-Ands. The generate bit is a ripple from carry 0, of which
    all but the last link is undone.
    """
    # The ripple is the longer of the two, so its first link gets the lowest bit before the tree.
    with circuit.record() as first_links:
        generate = [carry_step(circuit, a[bit], p[bit], ZERO) for bit in range(0, len(p), r)]
    with circuit.record() as tree:
        layers = [p]
        while len(layers[-1]) > 1:
            rotated = [(*chunk[1:], chunk[0]) for chunk in _chunks(layers[-1], r)]
            layers.append([and_tree(circuit, chunk)[0] for chunk in rotated])
    with circuit.record() as links:
        bits = zip(_chunks(a, r), _chunks(p, r), generate, strict=True)
        generate = [ripple(circuit, x[1:], y[1:], first)[-1] for x, y, first in bits]
        for propagate in layers[1:-1]:
            spans = zip(_chunks(generate, r), _chunks(propagate, r), strict=True)
            generate = [_ripple_spans(circuit, *chunk) for chunk in spans]
    circuit.undo_but(first_links + links, generate[0])
    return Summary(generate[0], layers[-1][0], tree)


def _chunks(wires: Sequence[int], size: int) -> list[Sequence[int]]:
    return [wires[start : start + size] for start in range(0, len(wires), size)]


def _ripple_spans(circuit: AdderBuilder, generate: Sequence[int], propagate: Sequence[int]) -> int:
    """The generate bit of neighbouring spans together, with every link left on an ancilla."""
    carry = generate[0]
    for g, p in zip(generate[1:], propagate[1:], strict=True):
        carry = circuit.logical_and(p, carry)
        circuit.cx(g, carry)
    return carry
