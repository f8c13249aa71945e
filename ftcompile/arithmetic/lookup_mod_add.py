"""Adding a table entry modulo N, for a target below N (Gidney, arXiv:2505.15917).

Subtract N less the entry, and add N back if that borrowed. The borrow is then measured in X and not
uncomputed. On the outcome 1 that leaves a sign, which a second lookup and a comparison mend.
"""

from collections.abc import Sequence

from ftcompile.adders.family import AdderFamily
from ftcompile.arithmetic import lookup, phaseup
from ftcompile.arithmetic.less_than import is_less
from ftcompile.arithmetic.products import Signs, measure_away
from ftcompile.circuits.builder import Builder


def add(
    circuit: Builder,
    adder: AdderFamily,
    address: Sequence[int],
    table: Sequence[int],
    b: Sequence[int],
    modulus: int,
) -> None:
    """b ← b + table[address], with every sign mended. The entries are from 0 to N, and N < 2ⁿ.

    A circuit cannot skip the comparison on the outcome 0, as a program's branch does.
    """
    signs: Signs = {}
    complements = [modulus - entry for entry in table]
    wrap = subtract_deferred(circuit, adder, address, complements, b, modulus, signs)
    with (
        lookup.deferred(circuit, address, table, len(b), signs) as entry,
        is_less(circuit, adder, b, entry) as less,
        circuit.when(wrap),
    ):
        circuit.z(less)
    phaseup.pay(circuit, address, signs)


def subtract_deferred(
    circuit: Builder,
    adder: AdderFamily,
    address: Sequence[int],
    table: Sequence[int],
    b: Sequence[int],
    modulus: int,
    signs: Signs,
) -> int:
    """b ← b − table[address], in two additions. What the address is owed is added to `signs`.

    Returns the bit of the borrow's outcome. If it is 1, a sign is also owed wherever the new b is
    below N less the entry, which `negate_if_less` pays.
    """
    n = len(b)
    with lookup.deferred(circuit, address, table, n, signs) as entry:
        subtractor = adder.adder(n, subtract=True, carry_out=True)
        (borrow,) = circuit.append(subtractor, a=entry, b=b)["cout"]
    add_if(circuit, adder, borrow, modulus, b)
    wrap = measure_away(circuit, borrow)
    circuit.release(borrow)
    return wrap


def negate_if_less(
    circuit: Builder,
    adder: AdderFamily,
    address: Sequence[int],
    table: Sequence[int],
    b: Sequence[int],
    signs: Signs,
) -> None:
    """Apply −1 where b < table[address]. What the address is owed is added to `signs`."""
    with (
        lookup.deferred(circuit, address, table, len(b), signs) as entry,
        is_less(circuit, adder, b, entry) as less,
    ):
        circuit.z(less)


def add_if(
    circuit: Builder,
    adder: AdderFamily,
    control: int,
    constant: int,
    b: Sequence[int],
    *,
    subtract: bool = False,
) -> None:
    """b ← b ± constant modulo 2ⁿ, if the control is 1.

    The constant is a table with the control as its address, so that another constant changes only
    which qubits one fan-out reaches.
    """
    with lookup.looked_up(circuit, [control], [0, constant], len(b)) as addend:
        circuit.append(adder.adder(len(b), subtract=subtract), a=addend, b=b)
