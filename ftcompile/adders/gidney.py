"""Gidney's ripple adder: "Halving the cost of quantum addition", Quantum 2, 74 (2018)."""

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.adders.ripple import (
    carry_step,
    ripple,
    sums_on_carries,
    undo_carry_step,
    write_sums,
)


def add(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> AdderResult:
    """Add with one Logical-And per carry: 4n − 4 T."""
    a, b = addends.a, addends.b
    circuit.xor(a, b)
    carries = ripple(circuit, a[:-1], b[:-1], addends.carry)
    overflow = carry_step(circuit, a[-1], b[-1], carries[-1]) if design.carry_out else None
    if design.out_of_place:
        return AdderResult(sums_on_carries(circuit, a, b, carries), overflow)
    write_sums(circuit, a, b, carries)
    return AdderResult(b, overflow)


def add_controlled(
    circuit: AdderBuilder, addends: Addends, design: AdderDesign, control: int
) -> AdderResult:
    """Add in place if `control` is 1: 8n − 4 T. Only writing the sum needs the control."""
    a, b = addends.a, addends.b
    circuit.xor(a, b)
    rippled = len(a) if design.carry_out else len(a) - 1
    carries = ripple(circuit, a[:rippled], b[:rippled], addends.carry)
    overflow = circuit.logical_and(control, carries[-1]) if design.carry_out else None
    for bit in reversed(range(len(a))):
        if bit < rippled:
            undo_carry_step(circuit, a[bit], b[bit], carries[bit], carries[bit + 1])
        circuit.cx(a[bit], b[bit])
        with circuit.record() as flip:
            if carries[bit] == ZERO:
                change = circuit.logical_and(control, a[bit])
            else:
                circuit.cx(a[bit], carries[bit])
                change = circuit.logical_and(control, carries[bit])
        circuit.cx(change, b[bit])
        circuit.undo(flip)
    return AdderResult(b, overflow)
