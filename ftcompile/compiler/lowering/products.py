"""A circuit rewritten as operations on Pauli products of patches."""

from dataclasses import dataclass
from typing import NamedTuple

from ftcompile.compiler.lowering.logic import Logic, Parity

Z, X = 0, 1

# The angles of rotations, in eighths of a turn. Half a turn is the Pauli itself.
T_EIGHTHS = 1
S_EIGHTHS = 2
PAULI_EIGHTHS = 4
S_DAGGER_EIGHTHS = 6
T_DAGGER_EIGHTHS = 7
QUARTER_TURNS = (S_EIGHTHS, S_DAGGER_EIGHTHS)

Product = frozenset[int]
"""Factors, each the X or Z of one patch. No patch appears twice, so there is no Y."""


def factor_of(patch: int, pauli: int) -> int:
    """The number that stands for one Pauli of a patch.

    >>> patch_of(factor_of(7, X)), pauli_of(conjugate(factor_of(7, X))) == Z
    (7, True)
    """
    return 2 * patch + pauli


def patch_of(factor: int) -> int:
    return factor >> 1


def pauli_of(factor: int) -> int:
    return factor & 1


def other_pauli(pauli: int) -> int:
    """X for Z, and Z for X."""
    return pauli ^ 1


def conjugate(factor: int) -> int:
    """The other Pauli of the same patch."""
    return factor ^ 1


def conjugates(product: Product) -> Product:
    """The factors that anticommute with one of the product's."""
    return frozenset([factor ^ 1 for factor in product])


def patches_of(product: Product) -> list[int]:
    """The patches that the factors are on, in order."""
    return sorted({factor >> 1 for factor in product})


class PauliRotation(NamedTuple):
    """The phase exp(iπ/4 · eighths) on the product's −1 eigenspace: 1 is T, 2 is S, 4 a Pauli."""

    product: Product
    eighths: int
    condition: Parity
    gate: int | None


class ControlledPauli(NamedTuple):
    """The phase −1 where both products are −1: a CZ or CNOT on any number of patches."""

    first: Product
    second: Product
    condition: Parity
    gate: int | None


class DoublyControlled(NamedTuple):
    """The phase −1 where all three products are −1: a CCZ or a Toffoli."""

    products: tuple[Product, Product, Product]
    gate: int | None


class Discard(NamedTuple):
    """Measure a factor into the bit `result`, which ends its patch.

    The patch is first rotated by `eighths` about its other Pauli: not at all, or a quarter turn.
    """

    factor: int
    result: int
    gate: int | None
    eighths: int = 0


Operation = PauliRotation | ControlledPauli | DoublyControlled | Discard


class Ending(NamedTuple):
    """Where a qubit ends: on a patch, perhaps relabelled by H, or else in the state `value`."""

    patch: int | None
    hadamard: bool
    value: Parity


@dataclass(frozen=True)
class ProductCircuit:
    """A whole circuit as operations on products.

    `inputs` maps a patch to the qubit that it starts as. Every other patch starts in |0⟩. `endings`
    has an entry for each qubit, and `records` has the result of each measurement and reset.
    """

    inputs: dict[int, int]
    operations: list[Operation]
    endings: list[Ending]
    records: list[Parity]
    logic: Logic
