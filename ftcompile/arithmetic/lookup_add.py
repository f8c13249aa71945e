"""Adding a table entry: the loop body of windowed arithmetic (Gidney, arXiv:1905.07682)."""

from itertools import accumulate, pairwise

from ftcompile.arithmetic import lookup_mod_add
from ftcompile.arithmetic.lookup import looked_up
from ftcompile.arithmetic.parameters import Parameters
from ftcompile.circuits.builder import Builder


def build(circuit: Builder, parameters: Parameters) -> None:
    """b ← b ± table[address], piece by piece, as between carry runways (arXiv:1905.08488).

    With a modulus there is one piece.
    """
    address = circuit.register("address", parameters.address)
    b = circuit.register("b", parameters.n, below=parameters.modulus or None)
    table = parameters.table
    if parameters.controlled:
        address += circuit.register("ctrl", 1)
        table = (0,) * len(table) + table
    modulus = parameters.modulus
    if 0 < modulus < 1 << parameters.n:
        if parameters.subtract:
            table = tuple(-entry % modulus for entry in table)
        lookup_mod_add.add(circuit, parameters.adder, address, table, b, modulus)
        return
    short, longer = divmod(parameters.n, parameters.pieces)
    widths = [short + 1] * longer + [short] * (parameters.pieces - longer)
    edges = accumulate(widths, initial=0)
    with looked_up(circuit, address, table, parameters.n) as entry:
        for start, stop in circuit.parallel(pairwise(edges)):
            adder = parameters.adder.adder(stop - start, subtract=parameters.subtract)
            circuit.append(adder, a=entry[start:stop], b=b[start:stop])
