"""The carry out of a + b without the sum, which is all that a comparison needs.

Each leaves its work on ancillas, and p = a ⊕ b in b, for the caller to undo by measurement.
"""

from typing import NamedTuple

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.design import Addends, AdderDesign
from ftcompile.adders.ripple import ripple
from ftcompile.circuits.controls import and_tree


class _Span(NamedTuple):
    """Whether some neighbouring bits make a carry, and whether they pass one on."""

    generate: int
    propagate: int


def by_ripple(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> int:
    """One Logical-And for each bit."""
    circuit.xor(addends.a, addends.b)
    return ripple(circuit, addends.a, addends.b, ZERO)[-1]


def by_tree(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> int:
    """Groups of r bits ripple side by side, and a binary tree joins them: under 2n Logical-Ands."""
    a, p = addends.a, addends.b
    r = design.r
    circuit.xor(a, p)
    spans = []
    for start in range(0, len(a), r):
        generate = ripple(circuit, a[start : start + r], p[start : start + r], ZERO)[-1]
        propagate = ZERO  # No carry enters the lowest span.
        if start > 0:
            (propagate,) = and_tree(circuit, p[start : start + r])
        spans.append(_Span(generate, propagate))
    while len(spans) > 1:
        pairs = zip(spans[::2], spans[1::2], strict=False)
        joined = [_join(circuit, low, high) for low, high in pairs]
        spans = joined + spans[2 * len(joined) :]
    return spans[0].generate


def _join(circuit: AdderBuilder, low: _Span, high: _Span) -> _Span:
    """Two neighbouring spans as one. The lowest needs no propagate bit."""
    generate = circuit.logical_and(low.generate, high.propagate)
    circuit.cx(high.generate, generate)
    if low.propagate == ZERO:
        return _Span(generate, ZERO)
    return _Span(generate, circuit.logical_and(low.propagate, high.propagate))
