"""Addition modulo N, for operands below N.

Add, subtract N again if the sum reached it, and erase the flag that says so: the sum wrapped
exactly if it ends below what was added (Litinski, arXiv:2306.08585).
"""

from collections.abc import Sequence

from ftcompile.adders.family import AdderFamily
from ftcompile.arithmetic.less_than import Compared, is_less
from ftcompile.arithmetic.parameters import Parameters
from ftcompile.circuits.builder import Builder
from ftcompile.circuits.controls import fanned_out
from ftcompile.support.masks import members


def build(circuit: Builder, parameters: Parameters) -> None:
    """b ← b ± a. On `gidney`: under 4n Logical-Ands, 5n if controlled, 3n for a constant."""
    n = parameters.n
    modulus = parameters.modulus
    adder = parameters.adder
    a = circuit.register("a", n, below=modulus) if parameters.constant is None else []
    b = circuit.register("b", n, below=modulus)
    control = circuit.register("ctrl", 1)[0] if parameters.controlled else None
    if parameters.constant is not None:
        constant = -parameters.constant if parameters.subtract else parameters.constant
        add_constant(circuit, adder, constant % modulus, b, modulus, control)
        return
    with circuit.record() as mask:
        if control is not None:
            with fanned_out(circuit, [control] * n) as controls:
                a = list(map(circuit.logical_and, a, controls))
    if parameters.subtract:
        subtract(circuit, adder, a, b, modulus)
    else:
        add(circuit, adder, a, b, modulus)
    circuit.undo(mask)


def add(
    circuit: Builder, adder: AdderFamily, a: Sequence[int], b: Sequence[int], modulus: int
) -> None:
    """b ← b + a."""
    n = len(b)
    if modulus == 1 << n:
        circuit.append(adder.adder(n), a=a, b=b)
        return
    (wrapped,) = circuit.append(adder.adder(n, carry_out=True), a=a, b=b)["cout"]
    # A sum that carried has left less than N in b, so the two ways to reach N exclude each other.
    _flip_if_less(circuit, adder, b, modulus, wrapped)
    circuit.x(wrapped)
    _add_if(circuit, adder, wrapped, (1 << n) - modulus, b)
    _flip_if_less(circuit, adder, b, a, wrapped)
    circuit.release(wrapped)


def subtract(
    circuit: Builder, adder: AdderFamily, a: Sequence[int], b: Sequence[int], modulus: int
) -> None:
    """b ← b − a: the steps of `add` backwards."""
    n = len(b)
    if modulus == 1 << n:
        circuit.append(adder.adder(n, subtract=True), a=a, b=b)
        return
    wrapped = circuit.ancilla()
    _flip_if_less(circuit, adder, b, a, wrapped)
    _add_if(circuit, adder, wrapped, modulus, b)
    circuit.x(wrapped)
    _flip_if_less(circuit, adder, b, modulus, wrapped)
    circuit.append(adder.adder(n, carry_out=True), inverse=True, a=a, b=b, cout=wrapped)
    circuit.release(wrapped)


def add_constant(
    circuit: Builder,
    adder: AdderFamily,
    constant: int,
    b: Sequence[int],
    modulus: int,
    control: int | None,
) -> None:
    """b ← b + K. Whether that wraps is known beforehand, so one addition of K or K − N does it."""
    n = len(b)
    if constant == 0:
        return
    if modulus == 1 << n:
        if control is None:
            circuit.append(adder.adder(n, constant=constant), b=b)
        else:
            _add_if(circuit, adder, control, constant, b)
        return
    with is_less(circuit, adder, b, modulus - constant) as stays:
        circuit.x(stays)
        wraps = circuit.copy(stays) if control is None else circuit.logical_and(control, stays)
        circuit.x(stays)

    with circuit.record() as load:
        addend = [circuit.ancilla() for _ in b]
        ones = [addend[place] for place in members(constant)]
        if control is None:
            circuit.x(*ones)
        else:
            circuit.cx(control, *ones)
        wrapped_constant = (constant - modulus) % (1 << n)
        changes = constant ^ wrapped_constant
        circuit.cx(wraps, *(addend[place] for place in members(changes)))
    circuit.append(adder.adder(n), a=addend, b=b)
    circuit.undo(load)

    with is_less(circuit, adder, b, constant) as less:
        if control is None:
            circuit.cx(less, wraps)
            circuit.release(wraps)
        else:
            circuit.unand(control, less, wraps)


def _add_if(
    circuit: Builder, adder: AdderFamily, control: int, constant: int, b: Sequence[int]
) -> None:
    """b ← b + constant modulo 2ⁿ, if the control is 1."""
    circuit.append(adder.adder(len(b), constant=constant, controlled=True), b=b, ctrl=control)


def _flip_if_less(
    circuit: Builder, adder: AdderFamily, x: Sequence[int], y: Compared, target: int
) -> None:
    with is_less(circuit, adder, x, y) as less:
        circuit.cx(less, target)
