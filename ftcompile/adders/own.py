"""A user's own adder, recognised by its registers."""

from msgspec.structs import replace

from ftcompile.circuits.circuit import Addition, Circuit, Register
from ftcompile.circuits.validate import promise_problem
from ftcompile.errors import InputError


def as_adder(circuit: Circuit, *, subtract: bool = False) -> Circuit:
    """The circuit with the `addition` that its registers imply, for `verify` to hold it to.

    Its operands are `a` and `b`, and it may have `cin`, `ctrl`, `out` and `cout`. Every other
    register is taken to start and end in 0, unless it is garbage. No register tells a
    subtraction from an addition, so `subtract` must.

    >>> registers = (Register("a", 0, 2), Register("b", 2, 2), Register("cout", 4, 1))
    >>> adder = as_adder(Circuit("mine", registers, ()))
    >>> adder.addition.n, adder.addition.carry_out, adder.registers[-1].role
    (2, True, 'output')
    """
    if circuit.addition is not None:
        return circuit
    sizes = {register.name: register.size for register in circuit.registers}
    if circuit.arithmetic is not None or not (sizes.get("a") and sizes.get("b")):
        raise InputError(
            f"{circuit.name} is not known to be an adder; give it registers a and b, "
            "and any of cin, ctrl, out and cout"
        )
    addition = Addition(
        sizes["b"],
        out_of_place="out" in sizes,
        carry_in="cin" in sizes,
        carry_out="cout" in sizes,
        controlled="ctrl" in sizes,
        subtract=subtract,
        a_bits=None if sizes["a"] == sizes["b"] else sizes["a"],
    )
    promised = addition.registers()

    def with_role(register: Register) -> Register:
        if register.name in promised:
            return replace(register, role=promised[register.name][1])
        dirty = "garbage" in (register.name, register.role)
        return replace(register, role="garbage" if dirty else "ancilla")

    registers = tuple(map(with_role, circuit.registers))
    adder = replace(circuit, registers=registers, addition=addition, function=None, origin=None)
    if problem := promise_problem(adder):
        raise InputError(f"{circuit.name}: {problem}")
    return adder


def width_of(circuit: Circuit) -> int | None:
    """The bits of an operand: as promised, or those of `b`, or of the only two equal registers."""
    promise = circuit.addition or circuit.arithmetic
    if promise is not None:
        return promise.n
    sizes = {r.name: r.size for r in circuit.registers if r.role == "input"}
    if sizes.get("b"):
        return sizes["b"]
    wide = [size for size in sizes.values() if size > 1]
    pairs = {size for size in wide if wide.count(size) > 1}
    return pairs.pop() if len(pairs) == 1 else None
