"""The arithmetic that the importers use in place of other libraries' arithmetic gates.

`importers.shared.routines.Routines` describes each method. Registers are least significant first.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ftcompile.adders.family import AdderFamily
from ftcompile.adders.spec import Spec
from ftcompile.arithmetic import lookup, mod_add
from ftcompile.arithmetic.less_than import is_less
from ftcompile.circuits.builder import Builder
from ftcompile.circuits.controls import and_tree
from ftcompile.support.masks import first_member, members

Monomial = tuple[Sequence[int], int]
"""Some qubits, and the number that counts when all of them are 1."""


@dataclass
class _Addend:
    """Monomials whose weights share no bit, so that one addition takes them all."""

    monomials: list[Monomial] = field(default_factory=list)
    bits: int = 0


class GidneyRoutines:
    """Built on the adder with the fewest T gates."""

    def __init__(self) -> None:
        self._adders = AdderFamily(Spec("gidney", {}))

    def add(
        self,
        circuit: Builder,
        a: Sequence[int],
        b: Sequence[int],
        control: int | None,
        carry: int | None = None,
    ) -> None:
        a = a[: len(b)]
        options = {"controlled": control is not None, "carry_in": carry is not None}
        operands = {"a": a, "b": b, "ctrl": control, "cin": carry}
        given = {name: wires for name, wires in operands.items() if wires is not None}
        circuit.append(self._adders.adder(len(b), a_bits=len(a), **options), inverse=False, **given)

    def add_polynomial(
        self,
        circuit: Builder,
        monomials: Iterable[Monomial],
        target: Sequence[int],
        control: int | None,
    ) -> None:
        controls = [] if control is None else [control]
        for addend in _addends(monomials, len(target)):
            lowest = first_member(addend.bits)
            with circuit.record() as loading:
                loaded = _load(circuit, addend, controls)
                places = range(lowest, addend.bits.bit_length())
                a = [loaded[place] if place in loaded else circuit.ancilla() for place in places]
            self.add(circuit, a, target[lowest:], None)
            circuit.undo(loading)

    def flip_if_less(
        self,
        circuit: Builder,
        x: Sequence[int],
        y: Sequence[int] | int,
        target: int,
        control: int | None,
    ) -> None:
        if isinstance(y, int) and not 0 < y < 1 << len(x):
            if y > 0:
                _flip(circuit, [], control, target)
            return
        with circuit.record() as padding:
            if not isinstance(y, int):
                width = max(len(x), len(y))
                x = _padded(circuit, x, width)
                y = _padded(circuit, y, width)
        with is_less(circuit, self._adders, x, y) as less:
            _flip(circuit, [less], control, target)
        circuit.undo(padding)

    def add_modulo(
        self, circuit: Builder, constant: int, b: Sequence[int], modulus: int, control: int | None
    ) -> None:
        # The addition keeps b on its side of the modulus, so the same test erases the flag.
        acts = circuit.ancilla()
        self.flip_if_less(circuit, b, modulus, acts, control)
        mod_add.add_constant(circuit, self._adders, constant % modulus, b, modulus, acts)
        self.flip_if_less(circuit, b, modulus, acts, control)
        circuit.release(acts)

    def look_up(
        self,
        circuit: Builder,
        address: Sequence[int],
        table: Sequence[int],
        target: Sequence[int],
        control: int | None,
    ) -> None:
        lookup.write(circuit, *_whole_table(address, table, control), target)

    def erase_entry(
        self,
        circuit: Builder,
        address: Sequence[int],
        table: Sequence[int],
        target: Sequence[int],
        control: int | None,
    ) -> None:
        lookup.erase(circuit, *_whole_table(address, table, control), target)


def _whole_table(
    address: Sequence[int], table: Sequence[int], control: int | None
) -> tuple[Sequence[int], Sequence[int]]:
    """The address with any control as its top bit, and an entry for each of its values."""
    size = 1 << len(address)
    entries = [*table, *[0] * (size - len(table))]
    if control is None:
        return address, entries
    return [*address, control], [0] * size + entries


def _addends(monomials: Iterable[Monomial], width: int) -> list[_Addend]:
    """Put each monomial in the first addend that has its weight's bits free."""
    addends: list[_Addend] = []
    for factors, weight in monomials:
        weight %= 1 << width
        if weight == 0:
            continue
        addend = next((addend for addend in addends if not addend.bits & weight), None)
        if addend is None:
            addend = _Addend()
            addends.append(addend)
        addend.monomials.append((factors, weight))
        addend.bits |= weight
    return addends


def _load(circuit: Builder, addend: _Addend, controls: list[int]) -> dict[int, int]:
    """A qubit of its own for each bit of the addend that can be 1, by the bit's place."""
    loaded: dict[int, int] = {}
    used: set[int] = set()
    for factors, weight in addend.monomials:
        if factors or controls:
            (product,) = and_tree(circuit, [*factors, *controls])
        else:
            product = circuit.ancilla()
            circuit.x(product)
        for place in members(weight):
            loaded[place] = circuit.copy(product) if product in used else product
            used.add(product)
    return loaded


def _padded(circuit: Builder, wires: Sequence[int], width: int) -> list[int]:
    return [*wires, *(circuit.ancilla() for _ in range(width - len(wires)))]


def _flip(circuit: Builder, factors: list[int], control: int | None, target: int) -> None:
    """Flip the target if the factors, and any control, are all 1."""
    if control is not None:
        factors = [*factors, control]
    if not factors:
        circuit.x(target)
        return
    with circuit.record() as conjunction:
        (product,) = and_tree(circuit, factors)
    circuit.cx(product, target)
    circuit.undo(conjunction)
