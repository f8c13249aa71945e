"""The ripple adder with one ancilla: Cuccaro, Draper, Kutin and Moulton, quant-ph/0410184."""

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.adders.ripple import carry_step


def add(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> AdderResult:
    """MAJ up the bits, leaving each carry in a, then UMA down: 2n − 1 Toffolis with a carry out."""
    a, b = addends.a, addends.b
    carries = [circuit.ancilla() if addends.carry == ZERO else addends.carry, *a[:-1]]
    majorities = []
    for bit in range(len(a) - 1):
        circuit.cx(a[bit], b[bit])
        circuit.cx(a[bit], carries[bit])
        majorities.append(circuit.paired_toffoli(carries[bit], b[bit], a[bit]))
    circuit.cx(a[-1], b[-1])
    overflow = carry_step(circuit, a[-1], b[-1], carries[-1]) if design.carry_out else None
    circuit.cx(carries[-1], b[-1])
    for bit in reversed(range(len(a) - 1)):
        circuit.undo(majorities[bit])
        circuit.cx(a[bit], carries[bit])
        circuit.cx(carries[bit], b[bit])
    return AdderResult(b, overflow)
