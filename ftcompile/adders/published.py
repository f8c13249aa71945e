"""The seven steps of Wang, Baksi and Chattopadhyay's higher-radix adder (2023), as published.

No step erases the group carries, so they are garbage and the adder is not valid on superpositions.
Ancillas are reused only where the paper reuses them, which keeps its qubit count.

Step 2 of the diamond applies a Logical-And to qubits that already hold a·b, and step 5 measures
them as if they held a bare product. So S† and CZ go before the gate, and Z and CZ join the
correction. In step 6 one qubit of each group holds the carry, so r − 1 Toffolis are applied. Out of
place, what the missing steps would have erased joins `garbage`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ftcompile.adders.builder import ZERO, AdderBuilder, ancillas_taken
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.adders.prefix import brent_kung
from ftcompile.adders.ripple import ripple, sums_on_carries, write_sums
from ftcompile.circuits.builder import Block
from ftcompile.circuits.controls import and_tree
from ftcompile.circuits.gadgets import AND_ON_EXCLUSIVE


@dataclass
class _Group:
    """r bits. `g[-1]` becomes the group's generate bit and then its carry out."""

    a: Sequence[int]
    b: Sequence[int]
    g: list[int] = field(default_factory=list)
    propagate: int = ZERO
    tree: Block = field(default_factory=list)


def add(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> AdderResult:
    """Out of place, the steps whose cost the authors subtract are left out, for more garbage."""
    a, b = addends.a, addends.b
    r = design.r
    groups = [_Group(a[bit : bit + r], b[bit : bit + r]) for bit in range(0, len(a), r)]
    lower = groups[:-1]
    diamond = design.variant == "diamond"
    undo_layer = diamond or not design.out_of_place

    circuit.plain_toffolis = True
    for group in lower:
        group.g = [circuit.logical_and(*bit) for bit in circuit.parallel(_bits(group))]
        circuit.xor(group.a, group.b)
    circuit.end_step("1 generate and propagate")

    circuit.plain_toffolis = not diamond
    for group in circuit.parallel(lower):
        _radix_layer(circuit, group)
    circuit.end_step("2 radix layer")

    products = _carry_path(circuit, lower)
    circuit.end_step("3 carry path")

    if not design.out_of_place:
        for level in reversed(products):
            for product in circuit.parallel(level):
                circuit.toffoli(*product)
    circuit.end_step("4 undo the carry path's products")

    if undo_layer:
        for group in circuit.parallel(lower):
            _undo_radix_layer(circuit, group)
    circuit.end_step("5 undo the radix layer")

    # These hold a·b. Step 5 has measured the others away, or was left out and not restored them.
    bare = r - 1 if undo_layer and not diamond else min(r - 1, 1)
    circuit.plain_toffolis = True
    for group in circuit.parallel(lower):
        circuit.xor(group.a, group.b)
        for bit in range(bare):
            circuit.unand(group.a[bit], group.b[bit], group.g[bit])
    circuit.end_step("6 restore the addends")

    circuit.plain_toffolis = design.variant == "star"
    carries = [group.g[-1] for group in lower]
    total: list[int] = []
    for group, carry in circuit.parallel(zip(groups, [ZERO, *carries], strict=True)):
        total += _sum_path(circuit, group, carry, design.out_of_place)
    circuit.end_step("7 sum path")

    garbage = carries
    if design.out_of_place:
        garbage += [target for level in products for *_, target in level]
    if not undo_layer:
        for group in lower:
            garbage += group.g[1:-1] + ancillas_taken(group.tree)
    return AdderResult(total, garbage=garbage)


def _bits(group: _Group) -> list[tuple[int, int]]:
    return list(zip(group.a, group.b, strict=True))


def _radix_layer(circuit: AdderBuilder, group: _Group) -> None:
    """Find the group's propagate bit by a tree, and ripple its generate bit up to `g[-1]`."""
    p, g = group.b, group.g
    with circuit.record() as group.tree:
        (group.propagate,) = and_tree(circuit, p)
    for bit in range(1, len(g)):
        if circuit.plain_toffolis or bit == len(g) - 1:
            circuit.toffoli(g[bit - 1], p[bit], g[bit])
        else:
            # The paper's bare Logical-And gives the wrong phase here, where g may be 1.
            circuit.gadget(AND_ON_EXCLUSIVE, g[bit - 1], p[bit], g[bit])


def _undo_radix_layer(circuit: AdderBuilder, group: _Group) -> None:
    """Undo all but the last link. The tree's ancillas are not released, as in the paper."""
    a, p, g = group.a, group.b, group.g
    for bit in reversed(range(1, len(g) - 1)):
        if circuit.plain_toffolis:
            circuit.toffoli(g[bit - 1], p[bit], g[bit])
        else:
            # The paper corrects for the first product only, but g also holds a·b = a ⊕ a·p.
            circuit.measure_away(g[bit], [(g[bit - 1], p[bit]), (a[bit], a[bit]), (a[bit], p[bit])])
    circuit.undo([instruction for instruction in group.tree if instruction.name != "ancilla"])


def _carry_path(
    circuit: AdderBuilder, groups: Sequence[_Group]
) -> list[list[tuple[int, int, int]]]:
    """Two Toffolis for each Brent-Kung node. Returns those that wrote propagate products."""
    spans = [group.propagate for group in groups]
    products = []
    for level in brent_kung(len(groups)):
        products.append([(spans[high], spans[low], circuit.ancilla()) for high, low in level])
        for (high, low), product in circuit.parallel(zip(level, products[-1], strict=True)):
            circuit.toffoli(*product)
            circuit.toffoli(spans[high], groups[low].g[-1], groups[high].g[-1])
            spans[high] = product[-1]
    return products


def _sum_path(
    circuit: AdderBuilder, group: _Group, carry: int, out_of_place: bool
) -> Sequence[int]:
    """Add within one group, and return the qubits of its sum."""
    a, b = group.a, group.b
    circuit.xor(a, b)
    carries = ripple(circuit, a[:-1], b[:-1], carry)
    if out_of_place:
        return sums_on_carries(circuit, a, b, carries)
    write_sums(circuit, a, b, carries)
    return b
