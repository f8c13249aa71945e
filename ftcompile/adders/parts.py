"""The gates that adders are made of, each as a circuit of its own."""

from ftcompile.adders.builder import ONE, AdderBuilder
from ftcompile.adders.design import AdderDesign
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.controls import and_tree, multi_controlled_not
from ftcompile.circuits.gadgets import AND_ON_ONE


def logical_and(circuit: AdderBuilder, name: str, design: AdderDesign) -> Circuit:
    """out ← a AND b bit by bit, or NAND if the targets start in 1."""
    a = circuit.register("a", design.n)
    b = circuit.register("b", design.n)
    products = []
    for x, y in zip(a, b, strict=True):
        if design.ancilla:
            products.append(circuit.copy(ONE))
            circuit.gadget(AND_ON_ONE, x, y, products[-1])
        else:
            products.append(circuit.logical_and(x, y))
    return circuit.finish(name, outputs={"out": products})


def cnnot(circuit: AdderBuilder, name: str, design: AdderDesign) -> Circuit:
    """Flip `target` if all n controls are 1."""
    controls = circuit.register("ctrl", design.n)
    (target,) = circuit.register("target", 1)
    if design.paired:
        with circuit.record() as compute:
            (product,) = and_tree(circuit, controls)
        circuit.cx(product, target)
        circuit.undo(compute)
    else:
        multi_controlled_not(circuit, controls, target)
    return circuit.finish(name)


def cswap(circuit: AdderBuilder, name: str, design: AdderDesign) -> Circuit:
    """Swap a and b if `ctrl` is 1."""
    (control,) = circuit.register("ctrl", 1)
    a = circuit.register("a", design.n)
    b = circuit.register("b", design.n)
    for x, y in zip(a, b, strict=True):
        circuit.cswap(control, x, y)
    return circuit.finish(name)
