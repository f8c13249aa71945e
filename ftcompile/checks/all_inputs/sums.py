"""A sum over paths for each input at once: its constants are bits that depend on the input."""

from collections.abc import Collection, Container, Iterable, Iterator
from functools import reduce
from operator import xor

from ftcompile.checks.all_inputs.bits import InputBits, varying
from ftcompile.checks.all_inputs.phases import InputPhase
from ftcompile.checks.boolean.functions import FALSE
from ftcompile.checks.symbolic.paths import ONE, Parity, PathSum


class InputSum(PathSum):
    """The state that a basis input leads to, with the `phase` that it has beside other inputs.

    The variables, edges and weight are the same for every input. Whatever would break that, such
    as a constraint that only some inputs meet, raises `LeftoverError`.
    """

    def __init__(self, bits: InputBits, in_x: Container[int], max_work: float) -> None:
        """The input qubits `in_x` are given in the X basis, and the others in Z."""
        super().__init__(max_work)
        self.bits = bits
        self.phase = InputPhase(bits)
        self._in_x = in_x
        self._alike: dict[frozenset[int], list[int]] = {}
        """The terms that have each set of variables."""

    def add_input(self, qubit: int) -> tuple[int, int]:
        wire = self.add_row(Parity(set(), self.bits.of_input(qubit)))
        if qubit in self._in_x:
            wire = self.hadamard(wire)
        return self.add_row(Parity(set())), wire

    def lanes(self, constant: int) -> int:
        return self.bits.require_fixed(constant)

    def both(self, first: int, second: int) -> int:
        if first <= ONE and second <= ONE:
            return first & second
        return self.bits.both(self._in_step(first), self._in_step(second))

    def varies(self, variables: Collection[int]) -> bool:
        return any(self.bits.function(bit) != FALSE for bit in self.constants_of(variables))

    def constants_of(self, variables: Iterable[int]) -> Iterator[int]:
        """The signs of the variables, and the constants of their rows."""
        for variable in variables:
            yield self.signs[variable]
            for row in self.uses[variable]:
                yield self.constants[row]

    def z(self, parity: Parity, where: int = ONE) -> None:
        super().z(parity, where)
        self._negate_if_both(parity.constant, where)

    def s(self, parity: Parity) -> None:
        super().s(parity)
        self.phase.turn_quarter(parity.constant)

    def cz(self, first: Parity, second: Parity) -> None:
        super().cz(first, second)
        self._negate_if_both(first.constant, second.constant)

    def ccz(self, a: Parity, b: Parity, c: Parity, gate: int | None = None) -> list[int]:
        first, second, third = sorted((a, b, c), key=lambda parity: len(parity.variables))
        if second.variables:
            return super().ccz(a, b, c, gate)
        self.z(third, self.both(first.constant, second.constant))
        return []

    def absorb(self, other: PathSum, conjugate: bool) -> dict[int, int]:
        assert isinstance(other, InputSum)
        self.phase.multiply(other.phase, conjugate)
        return super().absorb(other, conjugate)

    def _negate_if_both(self, first: int, second: int) -> None:
        """Multiply by (−1)^(first · second)."""
        if first > ONE:
            self.phase.negate(first, second & ONE)
        if second > ONE:
            self.phase.negate(second, first & ONE)
            if first > ONE:
                self.phase.negate(self.bits.both(varying(first), varying(second)))

    def _in_step(self, bit: int) -> int:
        """The bit as lane 0 has it, where the other lanes are right only if they have the same."""
        return varying(bit) ^ ONE if self.uniform(bit & ONE) else varying(bit)

    def _file_term(self, row: int) -> None:
        self._forget_key(row)
        key = frozenset(self.rows[row])
        self.charge(2 * len(key) + 120)
        if not key:
            self._turn_eighth(self.pop_row(row).constant)
            return
        self._keys[row] = key
        self._alike.setdefault(key, []).append(row)
        alike = [other for other in self._alike[key] if other not in self._changed]
        self.charge(10 * len(alike))
        if self._add_up_to_clifford(alike):
            self._merge(alike)
            return
        for other in alike[:-1]:
            if self.constants[other] ^ self.constants[row] <= ONE:
                self._merge([other, row])
                return

    def _forget_key(self, row: int) -> None:
        key = self._keys.pop(row, None)
        if key is not None:
            self._alike[key].remove(row)
            if not self._alike[key]:
                del self._alike[key]

    def _turn_eighth(self, bit: int) -> None:
        if self.bits.function(bit) != FALSE:
            self.phase.turn_eighth(self._in_step(bit))

    def _add_up_to_clifford(self, rows: list[int]) -> bool:
        """Whether these terms, on the same variables, make one Clifford gate up to a Pauli."""
        if len(rows) % 2:
            return False
        return self.bits.function(reduce(xor, (self.constants[row] for row in rows))) == FALSE

    def _merge(self, rows: list[int]) -> None:
        """Replace n terms that add up to a Clifford gate. This is where an And is worked out.

        Let the first be on the parity p, and the others on p xor d, where the bits d add up to the
        number D. Together they are ω^D i^(p (n/2 − D)), and no input changes D's parity.
        """
        first, *others = (self.pop_row(row) for row in rows)
        ones = twos = fours = 0
        for other in others:
            difference = self._in_step(other.constant ^ first.constant)
            carry = self.both(ones, difference)
            fours ^= self.both(twos, carry)
            twos ^= carry
            ones ^= difference
        self.phase.turn_quarter(twos)
        self.phase.negate(fours)
        quarter_turns = len(rows) // 2 - (ones & 1)
        if quarter_turns & 1:
            self.s(first)
        self.z(first, twos ^ ONE if quarter_turns & 2 else twos)
