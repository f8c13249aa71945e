"""The first quantum adder: Vedral, Barenco and Ekert, Phys. Rev. A 54, 147 (1996)."""

from ftcompile.adders.builder import ZERO, AdderBuilder
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.circuits.gadgets import AND_ON_EXCLUSIVE


def add(circuit: AdderBuilder, addends: Addends, design: AdderDesign) -> AdderResult:
    """CARRY up the bits, then undo each CARRY and SUM: 4n − 2 Toffolis with a carry out."""
    a, b = addends.a, addends.b
    carries = [circuit.ancilla() if addends.carry == ZERO else addends.carry]
    for bit in range(len(a) - 1):
        carries.append(_carry(circuit, carries[bit], a[bit], b[bit]))
    overflow = None
    if design.carry_out:
        overflow = _carry(circuit, carries[-1], a[-1], b[-1])
        circuit.cx(a[-1], b[-1])
    for bit in reversed(range(len(a))):
        if bit + 1 < len(a):
            _undo_carry(circuit, carries[bit], a[bit], b[bit], carries[bit + 1])
        circuit.cx(a[bit], b[bit])
        circuit.cx(carries[bit], b[bit])
    return AdderResult(b, overflow)


def _carry(circuit: AdderBuilder, carry: int, a: int, b: int) -> int:
    """Write a·b ⊕ c·(a ⊕ b) to a new ancilla, and leave a ⊕ b in b."""
    after = circuit.logical_and(a, b)
    circuit.cx(a, b)
    if circuit.plain_toffolis:
        circuit.toffoli(carry, b, after)
    else:
        circuit.gadget(AND_ON_EXCLUSIVE, carry, b, after)
    return after


def _undo_carry(circuit: AdderBuilder, carry: int, a: int, b: int, after: int) -> None:
    if circuit.plain_toffolis:
        circuit.toffoli(carry, b, after)
        circuit.cx(a, b)
        circuit.unand(a, b, after)
    else:
        circuit.cx(a, b)
        circuit.measure_away(after, [(a, b), (carry, a), (carry, b)])
        circuit.release(after)
