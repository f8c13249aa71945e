"""A prefix network as a circuit: from generate and propagate bits to carries."""

from collections.abc import Sequence

from ftcompile.adders.builder import AdderBuilder
from ftcompile.adders.prefix import Level, needed_products
from ftcompile.circuits.controls import fanned_out


def look_ahead(
    circuit: AdderBuilder, levels: list[Level], generate: Sequence[int], propagate: Sequence[int]
) -> list[int]:
    """Replace the generate bits by the carries out of their positions.

    `generate[0]` is a carry already and stays as it is, and `propagate[0]` is never read.
    """
    overlapping = any({high for high, _ in level} & {low for _, low in level} for level in levels)
    network = _on_new_qubits if overlapping else _in_place
    # With fan-out each level needs as many ancillas as the last, and would wait for it to end.
    fans_out = overlapping or any(len({low for _, low in level}) < len(level) for level in levels)
    with circuit.spare_ancillas(len(generate) if fans_out else 0):
        return network(circuit, levels, generate, propagate)


def _in_place(
    circuit: AdderBuilder, levels: list[Level], generate: Sequence[int], propagate: Sequence[int]
) -> list[int]:
    """One Toffoli for each node, as in Draper's adder."""
    spans = list(propagate)
    products = []
    for level, needed in zip(levels, needed_products(levels), strict=True):
        controls = [wire for high, low in level for wire in (spans[high], generate[low])]
        with circuit.record() as block:
            _extend(circuit, spans, needed)
        products.append(block)
        with fanned_out(circuit, controls) as wires:
            for node, (high, _) in circuit.parallel(enumerate(level)):
                circuit.toffoli(wires[2 * node], wires[2 * node + 1], generate[high])
    for block in reversed(products):
        circuit.undo(block)
    return list(generate)


def _on_new_qubits(
    circuit: AdderBuilder, levels: list[Level], generate: Sequence[int], propagate: Sequence[int]
) -> list[int]:
    """One Logical-And for each node, then copy the carries out and measure the nodes away.

    A level that reads what it writes could run in place only node after node.
    """
    with circuit.record() as network:
        nodes = grow_carries(circuit, levels, generate, propagate)
    carries = [generate[0], *map(circuit.copy, nodes[1:])]
    circuit.undo(network)
    # What is left of a generate bit, g = c' ⊕ p·c, is a bare AND once the carry is XORed in.
    circuit.xor(carries[1:], generate[1:])
    for position in circuit.parallel(range(1, len(carries))):
        circuit.unand(propagate[position], carries[position - 1], generate[position])
    return carries


def grow_carries(
    circuit: AdderBuilder, levels: list[Level], generate: Sequence[int], propagate: Sequence[int]
) -> list[int]:
    """The carry out of each position, with every node of the network left on a new ancilla."""
    spans, nodes = list(propagate), list(generate)
    for level, needed in zip(levels, needed_products(levels), strict=True):
        pairs = [(spans[high], nodes[low]) for high, low in level]
        _extend(circuit, spans, needed)
        for (high, _), node in zip(level, and_layer(circuit, pairs), strict=True):
            circuit.cx(nodes[high], node)
            nodes[high] = node
    return nodes


def _extend(circuit: AdderBuilder, spans: list[int], nodes: Level) -> None:
    """Replace the propagate bit of each node's high span by that of both its spans."""
    products = and_layer(circuit, [(spans[high], spans[low]) for high, low in nodes])
    for (high, _), product in zip(nodes, products, strict=True):
        spans[high] = product


def and_layer(circuit: AdderBuilder, pairs: Sequence[tuple[int, int]]) -> list[int]:
    """One layer of Logical-Ands."""
    with fanned_out(circuit, [wire for pair in pairs for wire in pair]) as wires:
        controls = zip(wires[::2], wires[1::2], strict=True)
        return [circuit.logical_and(x, y) for x, y in circuit.parallel(controls)]
