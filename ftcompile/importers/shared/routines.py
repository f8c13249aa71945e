"""The arithmetic that an importer is given, for other libraries' arithmetic gates."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from msgspec.structs import replace

from ftcompile.circuits.builder import Builder
from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.controls import and_tree
from ftcompile.circuits.inversion import backwards

Monomial = tuple[Sequence[int], int]
"""Some qubits, and the number that counts when all of them are 1."""


class Routines(Protocol):
    """Each acts on every basis state, only where any `control` is 1, and adds no phase.

    Registers are least significant first, and sums wrap around at the target's size.
    """

    def add(
        self,
        circuit: Builder,
        a: Sequence[int],
        b: Sequence[int],
        control: int | None,
        carry: int | None = None,
    ) -> None:
        """b ← b + a + carry."""

    def add_polynomial(
        self,
        circuit: Builder,
        monomials: Iterable[Monomial],
        target: Sequence[int],
        control: int | None,
    ) -> None:
        """Add the weight of each monomial whose qubits are all 1 to the target."""

    def flip_if_less(
        self,
        circuit: Builder,
        x: Sequence[int],
        y: Sequence[int] | int,
        target: int,
        control: int | None,
    ) -> None:
        """Flip the target if x < y, where y is a register or a constant."""

    def add_modulo(
        self, circuit: Builder, constant: int, b: Sequence[int], modulus: int, control: int | None
    ) -> None:
        """b ← (b + constant) mod the modulus, if b is below that. A larger b stays as it is."""

    def look_up(
        self,
        circuit: Builder,
        address: Sequence[int],
        table: Sequence[int],
        target: Sequence[int],
        control: int | None,
    ) -> None:
        """XOR table[address] into the target. Past the table's end, the entries are 0."""

    def erase_entry(
        self,
        circuit: Builder,
        address: Sequence[int],
        table: Sequence[int],
        target: Sequence[int],
        control: int | None,
    ) -> None:
        """Undo `look_up` by measurement, for a target that was 0 before it."""


Writer = Callable[[Builder, list[int], int | None], None]
"""Writes an arithmetic gate on its qubits, under one control or none."""


def written_gates(
    write: Writer, qubits: int, values: Sequence[int], *, inverted: bool
) -> list[Gate]:
    """The gates on some controls, which must have `values`, and then on the gate's own qubits.

    Ancillas have negative numbers.
    """
    circuit = Builder()
    size = len(values) + qubits
    wires = circuit.register("q", size)
    with one_control(circuit, wires[: len(values)], values) as control:
        write(circuit, wires[len(values) :], control)
    gates = [
        replace(gate, qubits=tuple([q if q < size else size - 1 - q for q in gate.qubits]))
        for gate in circuit.finish().gates
    ]
    return backwards(gates, "the inverse") if inverted else gates


@contextmanager
def one_control(
    circuit: Builder, controls: Sequence[int], values: Sequence[int]
) -> Iterator[int | None]:
    """A qubit that is 1 where the controls have their values, or None if there are no controls."""
    with circuit.record() as selection:
        circuit.x(*(wire for wire, value in zip(controls, values, strict=True) if not value))
        control = and_tree(circuit, controls)[0] if controls else None
    yield control
    circuit.undo(selection)


def flip(circuit: Builder, target: int, control: int | None) -> None:
    if control is None:
        circuit.x(target)
    else:
        circuit.cx(control, target)


def product(a: Sequence[int], b: Sequence[int]) -> list[Monomial]:
    """a · b, for two registers."""
    return [((x, y), 1 << i + j) for j, y in enumerate(b) for i, x in enumerate(a)]


def square(a: Sequence[int]) -> list[Monomial]:
    """a², in which a bit is its own square, and each pair of bits counts twice.

    >>> square([7, 8])
    [((7,), 1), ((8,), 4), ((7, 8), 4)]
    """
    alone: list[Monomial] = [((x,), 1 << 2 * i) for i, x in enumerate(a)]
    return alone + [((a[i], a[j]), 2 << i + j) for i in range(len(a)) for j in range(i + 1, len(a))]
