"""Subtraction, control, constants and carries, put around a plain adder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ftcompile.adders.builder import ONE, ZERO, AdderBuilder
from ftcompile.adders.design import Addends, AdderDesign, AdderResult
from ftcompile.circuits.circuit import Addition, Circuit
from ftcompile.circuits.controls import fanned_out


@dataclass(frozen=True)
class Construction:
    """An adder, and what it can do by itself. The rest is built around it.

    `carry` finds only the carry out of a + b, and may leave anything behind for the caller to undo.
    A `serial` adder works on one bit at a time, so that one qubit can stand for many bits of a.
    """

    add: Callable[[AdderBuilder, Addends, AdderDesign], AdderResult]
    add_controlled: Callable[[AdderBuilder, Addends, AdderDesign, int], AdderResult] | None = None
    carry: Callable[[AdderBuilder, Addends, AdderDesign], int] | None = None
    takes_carry: bool = False
    takes_constant: bool = False
    serial: bool = False

    def __call__(self, circuit: AdderBuilder, name: str, design: AdderDesign) -> Circuit:
        """The circuit that does the arithmetic of `design`."""
        return _build(circuit, name, self, design)


def classical(constant: int, n: int) -> list[int]:
    """A constant in the place of n wires."""
    return [ONE if digit == "1" else ZERO for digit in f"{constant:0{n}b}"[::-1]]


def _build(
    circuit: AdderBuilder, name: str, construction: Construction, design: AdderDesign
) -> Circuit:
    """Declare the registers, add or subtract, and finish the circuit."""
    if design.constant is None:
        a = circuit.register("a", design.a_bits or design.n)
    else:
        a = classical(design.constant, design.n)
    b = circuit.register("b", design.n)
    carry = circuit.register("cin", 1)[0] if design.carry_in else ZERO
    control = circuit.register("ctrl", 1)[0] if design.controlled else ONE

    # b − x − c is ¬(¬b + x + c), and it borrows exactly when that sum carries.
    if design.subtract:
        circuit.x(*b)
    result = _add_if(circuit, construction, Addends(a, b, carry), design, control)
    if design.subtract:
        circuit.x(*b)
        if design.out_of_place:
            circuit.x(*result.total)

    outputs = {
        "out": result.total if design.out_of_place else [],
        "cout": [] if result.carry is None else [result.carry],
    }
    return circuit.finish(name, outputs=outputs, garbage=result.garbage, promise=_promise(design))


def _promise(design: AdderDesign) -> Addition:
    return Addition(
        n=design.n,
        out_of_place=design.out_of_place,
        carry_in=design.carry_in,
        carry_out=design.carry_out,
        controlled=design.controlled,
        subtract=design.subtract,
        constant=None if design.constant is None else hex(design.constant),
        a_bits=design.a_bits,
        signed=design.signed,
    )


def _add_if(
    circuit: AdderBuilder,
    construction: Construction,
    addends: Addends,
    design: AdderDesign,
    control: int,
) -> AdderResult:
    """Add under a control, which unless the adder knows better masks a and the carry in."""
    if control == ONE:
        return _add(circuit, construction, addends, design)
    if construction.add_controlled and design.constant is None and not design.out_of_place:
        widened = Addends(_widened(addends.a, design), addends.b, addends.carry)
        return construction.add_controlled(circuit, widened, design, control)
    masked = [*addends.a, addends.carry]
    quantum = [wire for wire in masked if wire not in (ZERO, ONE)]
    with circuit.record() as mask:
        with fanned_out(circuit, [control] * len(quantum)) as controls:
            masks = dict(zip(quantum, map(circuit.logical_and, quantum, controls), strict=True))
        masks[ZERO] = ZERO
        *a, carry = [circuit.copy(control) if wire == ONE else masks[wire] for wire in masked]
    result = _add(circuit, construction, Addends(a, addends.b, carry), design)
    circuit.undo(mask)
    return result


def _widened(a: Sequence[int], design: AdderDesign) -> list[int]:
    """a on n bits, with its sign bit repeated if it has one."""
    padding = a[-1] if design.signed else ZERO
    return [*a, *[padding] * (design.n - len(a))]


def _add(
    circuit: AdderBuilder, construction: Construction, addends: Addends, design: AdderDesign
) -> AdderResult:
    """Add, with a narrow a made as wide as b."""
    a = _widened(addends.a, design)
    if construction.serial or not design.signed:
        return _add_equal(circuit, construction, replace(addends, a=a), design)
    with fanned_out(circuit, a) as distinct:
        return _add_equal(circuit, construction, replace(addends, a=distinct), design)


def _add_equal(
    circuit: AdderBuilder, construction: Construction, addends: Addends, design: AdderDesign
) -> AdderResult:
    """Add, leaving out the low bits where a constant is 0 and nothing can carry."""
    a, b = addends.a, addends.b
    skipped = 0
    while addends.carry == ZERO and skipped < len(a) and a[skipped] == ZERO:
        skipped += 1
    low = [circuit.copy(wire) if design.out_of_place else wire for wire in b[:skipped]]
    if skipped == len(a):
        return AdderResult(low, circuit.ancilla() if design.carry_out else None)
    addends = Addends(a[skipped:], b[skipped:], addends.carry)
    with circuit.record() as load:
        if not construction.takes_constant:
            a = [circuit.copy(wire) if wire in (ZERO, ONE) else wire for wire in addends.a]
            addends = Addends(a, addends.b, addends.carry)
    if construction.takes_carry or addends.carry == ZERO:
        result = construction.add(circuit, addends, design)
    else:
        result = _add_one_bit_wider(circuit, construction, addends, design)
    circuit.undo(load)
    return AdderResult([*low, *result.total], result.carry, result.garbage)


def _add_one_bit_wider(
    circuit: AdderBuilder, construction: Construction, addends: Addends, design: AdderDesign
) -> AdderResult:
    """Turn the carry in c into one more low bit, c + c, whose bit of the sum is 0."""
    twin = circuit.copy(addends.carry)
    wider = Addends([addends.carry, *addends.a], [twin, *addends.b], ZERO)
    result = construction.add(circuit, wider, design)
    if design.out_of_place:
        circuit.cx(addends.carry, twin)
    return AdderResult(result.total[1:], result.carry, result.garbage)
