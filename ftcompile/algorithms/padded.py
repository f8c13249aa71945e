"""Registers that are cut into pieces with carry runways (arXiv:1905.08488), and their blocks.

Every block takes a whole register, so that it stays in the work zone from one block to the next.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ftcompile.adders.family import AdderFamily
from ftcompile.arithmetic import lookup_series
from ftcompile.arithmetic.less_than import is_less
from ftcompile.arithmetic.products import measure_away
from ftcompile.circuits.builder import Builder
from ftcompile.circuits.circuit import Circuit


class Padding(NamedTuple):
    """How a register is cut up.

    Its value is that of `main`, plus each of the `runways` at the place of the next piece.

    Attributes:
        bits: Those of `main`.
        starts: The lowest bit of each piece.
        pad: The bits of each runway. The top piece has none.
    """

    bits: int
    starts: tuple[int, ...]
    pad: int

    @property
    def runway_bits(self) -> int:
        return (len(self.starts) - 1) * self.pad

    def pieces(self, main: Sequence[int], runways: Sequence[int] = ()) -> list[list[int]]:
        """The qubits of each piece, with its runway on top."""
        return [
            [*main[start:stop], *runways[number * self.pad : (number + 1) * self.pad]]
            for number, (start, stop) in enumerate(pairwise([*self.starts, self.bits]))
        ]


def _declared_pieces(circuit: Builder, padding: Padding) -> list[list[int]]:
    """Declare the registers `main` and, unless there is only one piece, `runways`."""
    main = circuit.register("main", padding.bits)
    if not padding.runway_bits:
        return padding.pieces(main)
    return padding.pieces(main, circuit.register("runways", padding.runway_bits))


def offset_block(adder: AdderFamily, padding: Padding) -> Circuit:
    """Take each runway from the next piece, so that what the runways hold adds nothing."""
    circuit = Builder()
    pad = padding.pad
    for lower, higher in reversed(list(pairwise(_declared_pieces(circuit, padding)))):
        subtractor = adder.adder(len(higher), a_bits=pad, subtract=True)
        circuit.append(subtractor, a=lower[-pad:], b=higher)
    return circuit.finish("offset the runways")


def fold_block(adder: AdderFamily, padding: Padding) -> Circuit:
    """Add each runway to the low bits of the next piece, which leaves one of the `carries`."""
    circuit = Builder()
    pairs = _runways_and_low_bits(circuit, padding)
    carries = circuit.register("carries", len(pairs), zero=True)
    for (runway, low_bits), carry in circuit.parallel(zip(pairs, carries, strict=True)):
        circuit.append(adder.adder(padding.pad, carry_out=True), a=runway, b=low_bits, cout=carry)
    return circuit.finish("fold")


def unfold_block(adder: AdderFamily, padding: Padding) -> Circuit:
    """Undo `fold_block`, and free its `carries`.

    Each is measured away, and its phase mended by a comparison. Running the adders backwards would
    take fewer Toffolis, but could not be verified apart from the fold.
    """
    circuit = Builder()
    pairs = _runways_and_low_bits(circuit, padding)
    carries = circuit.register("carries", len(pairs))
    for (runway, low_bits), carry in circuit.parallel(zip(pairs, carries, strict=True)):
        outcome = measure_away(circuit, carry)
        with is_less(circuit, adder, low_bits, runway) as carried, circuit.when(outcome):
            circuit.z(carried)
        circuit.append(adder.adder(padding.pad, subtract=True), a=runway, b=low_bits)
    return circuit.finish("unfold")


def _runways_and_low_bits(circuit: Builder, padding: Padding) -> list[tuple[list[int], list[int]]]:
    """Declare a register. Each runway comes with the bits of the next piece that it overlaps."""
    neighbours = pairwise(_declared_pieces(circuit, padding))
    return [(lower[-padding.pad :], higher[: padding.pad]) for lower, higher in neighbours]


def add_entry_block(
    adder: AdderFamily, padding: Padding, low_bits: int, high_bits: int, table: Sequence[int]
) -> Circuit:
    """Add a table's entry to all the pieces side by side. It is one of a `lookup_series`."""
    circuit = Builder()
    addresses = lookup_series.Addresses(
        circuit.register("low", low_bits),
        circuit.register("high", high_bits),
        circuit.register("next_high", high_bits),
        circuit.register("crossed", lookup_series.crossed_products(low_bits, high_bits)),
    )
    targets = _declared_pieces(circuit, padding)
    with lookup_series.looked_up(circuit, addresses, table, padding.bits) as entry:
        for a, b in circuit.parallel(zip(padding.pieces(entry), targets, strict=True)):
            circuit.append(adder.adder(len(b), a_bits=len(a)), a=a, b=b)
    return circuit.finish(f"lookup-add {low_bits + high_bits}x{padding.bits}")
