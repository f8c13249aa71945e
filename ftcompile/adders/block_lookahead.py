"""Gidney's block lookahead: "Quantum block lookahead adders and the wait for magic states",
arXiv:2012.01624.

Each block ripples from both values of its carry in. Their carries out tell whether the block
generates or propagates a carry, and a Brent-Kung network then says which ripple was right.
"""

from collections.abc import Sequence

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.carry_select import guess_carries
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.adders.lookahead import and_layer, grow_carries
from ftcompile.adders.prefix import brent_kung
from ftcompile.adders.ripple import carry_step, ripple, sums_on_carries, write_sums


def add(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> AdderResult:
    """Add with about 5n + 5n/r Logical-Ands, or 3n + 2n/r out of place."""
    a, b = addends.a, addends.b
    r = design.r
    circuit.xor(a, b)
    # The top bit sends no carry on.
    a_sends, p_sends = a[:-1], b[:-1]
    low = ripple(circuit, a_sends[:r], p_sends[:r], addends.carry)
    with circuit.record() as lookahead:
        high = _carries_out(circuit, a_sends[r:], p_sends[r:], low[-1], r)
    carries = low + high
    overflow = carry_step(circuit, a[-1], b[-1], carries[-1]) if design.carry_out else None
    if design.out_of_place:
        return AdderResult(sums_on_carries(circuit, a, b, carries), overflow)

    # The sum a + ¬s has the same carries as a + b, so the same steps backwards erase them.
    circuit.xor(carries[r:], b[r:])
    with circuit.record() as complement:
        circuit.x(*p_sends[r:])
        circuit.xor(a_sends[r:], p_sends[r:])
    circuit.undo(lookahead)
    circuit.undo(complement)
    write_sums(circuit, a[:r], b[:r], low)
    return AdderResult(b, overflow)


def _carries_out(
    circuit: AdderBuilder, a: Sequence[int], p: Sequence[int], carry: int, r: int
) -> list[int]:
    """The carry out of each bit, on new ancillas, with all other work measured away."""
    if not a:
        return []
    with circuit.record() as work:
        generate: list[int] = []
        propagate: list[int] = []
        for start in range(0, len(a), r):
            block = a[start : start + r], p[start : start + r]
            without, with_carry = guess_carries(circuit, *block)
            # The two ripples differ as far as the carry in gets.
            circuit.xor(without, with_carry)
            generate += without
            propagate += with_carry
        tops = slice(r - 1, len(a) - 1, r)
        levels = brent_kung(len(generate[tops]) + 1)
        entering = grow_carries(circuit, levels, [carry, *generate[tops]], [ZERO, *propagate[tops]])

    # The network has already found the carry out of each block's top bit, but for the last.
    known = dict(zip(range(len(a))[tops], entering[1:], strict=True))
    chosen = [bit for bit in range(len(a)) if bit not in known]
    products = and_layer(circuit, [(entering[bit // r], propagate[bit]) for bit in chosen])
    circuit.xor([generate[bit] for bit in chosen], products)
    carries = dict(zip(chosen, products, strict=True))
    carries |= {bit: circuit.copy(wire) for bit, wire in known.items()}
    circuit.undo(work)
    return [carries[bit] for bit in range(len(a))]
