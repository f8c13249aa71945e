"""Bits that depend on the input, written so that a sum over paths can use them as constants."""

from collections.abc import Iterable, Mapping, Sequence

from ftcompile.checks.boolean.functions import FALSE, TRUE, Functions, Witness
from ftcompile.checks.symbolic.paths import LANES, ONE

_MAX_WITNESSES = 60


class LeftoverError(Exception):
    """Something that depends on the input did not cancel. A fault would show on `witnesses`."""

    def __init__(self, witnesses: Sequence[Witness] = ()) -> None:
        super().__init__()
        self.witnesses = witnesses


def varying(bit: int) -> int:
    """The part of a bit that depends on the input."""
    return bit & ~ONE


class InputBits:
    """A bit is an integer, and `^` is the xor of two.

    Its lowest `LANES` binary digits are its value in each lane when the input is 0. Each higher
    digit stands for an *atom* that is xored onto those: a function that is 0 on the input 0, and on
    any that is out of bounds. So a bit is the same for all inputs exactly if its atoms cancel.
    """

    def __init__(self, functions: Functions, bounds: Mapping[range, int]) -> None:
        """`bounds` has the number that each bounded run of input qubits stays under."""
        self.functions = functions
        self.allowed = TRUE
        for qubits, bound in bounds.items():
            self.allowed = functions.both(self.allowed, functions.below(qubits, bound))
        self._next_atom = 1 << LANES
        self._bits = {FALSE: 0}
        self._redundant = 0
        """The atoms that have turned out to be xors of earlier ones."""
        self._relations: dict[int, int] = {}
        """By the length of such an atom: it and those earlier ones, whose xor is 0."""
        # Keyed by length too, because Python hashes 2^k and 2^(k + 61) alike.
        self._functions = {(0, 0): FALSE}

    def of_input(self, qubit: int) -> int:
        """The value that an input qubit starts with."""
        return self.of_function(self.functions.variable(qubit))

    def of_function(self, function: int) -> int:
        """The bit that is this function, which must be 0 on the input 0."""
        return self._bit(self.functions.both(function, self.allowed))

    def both(self, first: int, second: int) -> int:
        """The And of two bits, each of which is the same in every lane."""
        product = self._product(varying(first), varying(second))
        if first & 1:
            product ^= second
        if second & 1:
            product ^= varying(first)
        return product

    def knows_both(self, first: int, second: int) -> bool:
        """Whether the And of two bits needs no new atom."""
        return self.functions.both(self.function(first), self.function(second)) in self._bits

    def function(self, bit: int) -> int:
        """The function that is 1 where the bit is not what it is on the input 0."""
        atoms = varying(bit)
        key = (atoms.bit_length(), atoms)
        if key not in self._functions:
            self._functions[key] = self._evaluate(self._without_redundant(atoms))
        return self._functions[key]

    def require_fixed(self, bit: int) -> int:
        """The lanes of a bit that must not depend on the input."""
        if bit > ONE and self.function(bit) != FALSE:
            raise LeftoverError([self.functions.witness(self.function(bit))])
        return bit & ONE

    def leftover(self, bits: Iterable[int]) -> LeftoverError:
        """The error for a sum in which these bits are stuck, with inputs that change them."""
        witnesses: dict[Witness, None] = {}
        # The newest atoms come first: they lie deepest, so they are the rarest.
        for atoms in sorted(set(map(varying, bits)), reverse=True)[:_MAX_WITNESSES]:
            function = self.function(atoms)
            if function != FALSE:
                witnesses[self.functions.witness(function)] = None
        return LeftoverError(list(witnesses))

    def _product(self, first: int, second: int) -> int:
        if not first or not second:
            return 0
        if first == second:
            return first
        function = self.functions.both(self.function(first), self.function(second))
        if function not in self._bits:
            atom = self._bit(function)
            # An And that is spelled in another way gives one of these, and needs no new atom then.
            for others in (first, second, first ^ second):
                self.function(atom ^ others)
        return self._bits[function]

    def _without_redundant(self, atoms: int) -> int:
        """Atoms that cancel only as functions would be costly to add up, so they go first."""
        while atoms & self._redundant:
            atoms ^= self._relations[(atoms & self._redundant).bit_length()]
        return atoms

    def _evaluate(self, atoms: int) -> int:
        key = (atoms.bit_length(), atoms)
        if key in self._functions:
            return self._functions[key]
        # Cutting at a round place lets bits that differ in a few atoms share most of the work.
        highest = atoms.bit_length() - 1
        lowest = (atoms & -atoms).bit_length() - 1
        scale = (highest ^ lowest).bit_length() - 1
        lower = atoms & (1 << (highest >> scale << scale)) - 1
        function = self.functions.xor(self._evaluate(lower), self._evaluate(atoms ^ lower))
        self.functions.charge(2 + highest // 4096)
        self._functions[key] = function
        relation = self._without_redundant(atoms ^ self._bits.setdefault(function, atoms))
        if relation:
            self._relations[relation.bit_length()] = relation
            self._redundant |= 1 << relation.bit_length() - 1
        return function

    def _bit(self, function: int) -> int:
        if function not in self._bits:
            atom = self._next_atom
            self._next_atom <<= 1
            self._bits[function] = atom
            self._functions[atom.bit_length(), atom] = function
        return self._bits[function]
