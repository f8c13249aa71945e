"""The carry-lookahead adder of Draper, Kutin, Rains and Svore, quant-ph/0406142."""

from collections.abc import Sequence

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.adders.lookahead import look_ahead
from ftcompile.adders.prefix import brent_kung
from ftcompile.adders.ripple import sums_on_carries


def add(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> AdderResult:
    """Find all carries in logarithmic depth: about 5n Toffolis out of place, and 10n in place."""
    a, b = addends.a, addends.b
    n = len(a)
    bits = range(n if design.carry_out else n - 1)
    carries = [circuit.logical_and(a[bit], b[bit]) for bit in circuit.parallel(bits)]
    circuit.xor(a, b)
    _rounds(circuit, carries, b)
    overflow = carries.pop() if design.carry_out else None
    if design.out_of_place:
        return AdderResult(sums_on_carries(circuit, a, b, [ZERO, *carries]), overflow)
    circuit.xor(carries, b[1:])

    # The sum a + ¬s has the same carries as a + b, so its computation run backwards erases them.
    circuit.x(*b[:-1])
    circuit.xor(a[:-1], b[:-1])
    with circuit.backwards():
        _rounds(circuit, carries, b)
    circuit.xor(a[:-1], b[:-1])
    for bit in circuit.parallel(range(n - 1)):
        circuit.unand(a[bit], b[bit], carries[bit])
    circuit.x(*b[:-1])
    return AdderResult(b, overflow)


def _rounds(circuit: AdderBuilder, generate: Sequence[int], propagate: Sequence[int]) -> None:
    """The P, G, C and P⁻¹ rounds."""
    look_ahead(circuit, brent_kung(len(generate)), generate, propagate)
