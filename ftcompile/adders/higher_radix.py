"""The higher-radix carry-lookahead adder, with every carry erased.

The architecture is that of Wang, Baksi and Chattopadhyay (2023): a radix layer sums up each group
of r bits, a carry network finds the carry into each group, and a sum path finishes the groups side
by side. Erasing the carries as Draper does makes it valid on superpositions.

1. Radix layer. The bottom group ripples. Each middle group finds its propagate bit with a tree of
   Logical-Ands, and its generate bit with a ripple from carry 0.
2. Carry network. A prefix network turns the generate bits into the carry into each group.
3. Sum path. The groups ripple side by side from their carries and write the sum s.
4. Erase. The sum a + ¬s has the same carries as a + b, so steps 1 and 2 run backwards on it.

Until the sum is written, b holds p = a ⊕ b.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.carry_select import guess_carries, select_carries
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.adders.lookahead import look_ahead
from ftcompile.adders.prefix import NETWORKS
from ftcompile.adders.radix import sum_up
from ftcompile.adders.ripple import carry_step, ripple, sums_on_carries, write_sums


class Group(NamedTuple):
    """Neighbouring bits of a, and of b while it holds p = a ⊕ b."""

    a: Sequence[int]
    p: Sequence[int]

    def without_top(self) -> "Group":
        return Group(self.a[:-1], self.p[:-1])


def add(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> AdderResult:
    """Add in T-depth O(r + log(n/r)), with about 5n Logical-Ands, or 3n if the carries are kept."""
    a, b = addends.a, addends.b
    circuit.xor(a, b)
    bottom, *upper = _split(a, b, design)
    middle = upper[:-1]
    rippled = bottom if upper else bottom.without_top()
    low = ripple(circuit, *rippled, addends.carry)

    selecting = upper if design.sum == "select" else []
    guesses = [guess_carries(circuit, *group.without_top()) for group in selecting]
    with circuit.record() as network:
        carries_in = _group_carries(circuit, middle, low[-1], design)

    inner = []
    for index, group in circuit.parallel(enumerate(upper)):
        if guesses:
            carries = select_carries(
                circuit, *group.without_top(), carries_in[index], guesses[index]
            )
        else:
            carries = ripple(circuit, *group.without_top(), carries_in[index])
        inner.append(carries)
    carries = low[: len(bottom.a)] + [carry for group_carries in inner for carry in group_carries]
    overflow = carry_step(circuit, a[-1], b[-1], carries[-1]) if design.carry_out else None

    if design.out_of_place:
        return AdderResult(sums_on_carries(circuit, a, b, carries), overflow)
    if design.erase == "ripple":
        write_sums(circuit, a, b, carries)
        return AdderResult(b, overflow)

    for group, carries in zip(upper, inner, strict=True):
        write_sums(circuit, *group, carries)
    # The sum a + ¬s has the same carries as a + b, so the network run backwards on it erases them.
    with circuit.record() as complement:
        for group in middle:
            circuit.x(*group.p)
            circuit.xor(*group)
    circuit.undo(network)
    circuit.undo(complement)
    write_sums(circuit, *bottom, low)
    return AdderResult(b, overflow)


def _split(a: Sequence[int], p: Sequence[int], design: AdderDesign) -> list[Group]:
    """Groups of r^layers bits. The bottom one has r, because the network waits for its ripple."""
    edges = [0, *range(design.r, len(a), design.r**design.layers), len(a)]
    return [Group(a[start:stop], p[start:stop]) for start, stop in pairwise(edges)]


def _group_carries(
    circuit: AdderBuilder, middle: Sequence[Group], carry: int, design: AdderDesign
) -> list[int]:
    """The carry into each middle group and into the top one, given the first of them."""
    groups = [sum_up(circuit, *group, design.r) for group in circuit.parallel(middle)]
    generate = [carry, *(group.generate for group in groups)]
    propagate = [ZERO, *(group.propagate for group in groups)]
    carries = look_ahead(circuit, NETWORKS[design.carry](len(generate)), generate, propagate)
    for group in groups:
        circuit.undo(group.tree)
    return carries
