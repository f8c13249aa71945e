"""The phase that multiplies a whole sum over paths, as a function of the input."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from ftcompile.checks.all_inputs.bits import InputBits, varying
from ftcompile.checks.symbolic.paths import LANES, ONE

_LOOKAHEAD = 8
"""In `higher-radix:n=64`, nearly every group of bits that cancel has no more than this."""


class InputPhase:
    """A product of powers of ω, i and −1, relative to the input 0. Only the sign differs by lane.

    Adding up the exponents of unrelated gates would make large functions, only for them to cancel
    later. So a factor ω^bit or i^bit waits until some others cancel its bit, and is added to those.
    """

    def __init__(self, bits: InputBits) -> None:
        self._bits = bits
        self._eighths = _Waiting()
        self._quarters = _Waiting()
        self._signs: dict[int, int] = defaultdict(int)
        """For a set of lanes, the bit that is xored onto their signs."""

    def negate(self, bit: int, lanes: int = ONE) -> None:
        """Multiply by (−1)^bit in some lanes."""
        if lanes and bit > ONE:
            self._signs[lanes] ^= varying(bit)

    def turn_quarter(self, bit: int) -> None:
        """Multiply by i^bit."""
        if bit > ONE:
            self.negate(bit, bit & ONE)
            self._add_quarters(self._quarters.add(varying(bit)))

    def turn_eighth(self, bit: int) -> None:
        """Multiply by ω^bit, for a bit that is the same in every lane."""
        if bit > ONE:
            if bit & 1:
                self.turn_quarter(bit)  # ω^(1 − x) is ω^x i^(1 − x), up to a constant.
            self._add_eighths(self._eighths.add(varying(bit)))

    def multiply(self, other: "InputPhase", conjugate: bool) -> None:
        flip = ONE if conjugate else 0
        for bit in other._eighths.bits.values():
            self.turn_eighth(bit ^ flip)
        for bit in other._quarters.bits.values():
            self.turn_quarter(bit ^ flip)
        for lanes, bit in other._signs.items():
            self._signs[lanes] ^= bit

    def take_parts(self, all_lanes: bool) -> list[int]:
        """Bits that are all 0 exactly if the phase was 1: in lane 0, or in all lanes."""
        eighths = self._add_eighths(self._eighths.bits.values())
        quarters = self._add_quarters(self._quarters.bits.values())
        self._eighths = _Waiting()
        self._quarters = _Waiting()
        signs = [0] * (LANES if all_lanes else 1)
        # Thousands of signs have only a few hundred bits between them, and most cancel.
        lanes_of: dict[int, int] = defaultdict(int)
        while self._signs:
            lanes, bit = self._signs.popitem()
            lanes_of[bit] ^= lanes
        for bit, lanes in lanes_of.items():
            if lanes:
                signs = [sign ^ bit if lanes >> k & 1 else sign for k, sign in enumerate(signs)]
        # What the lanes share is the costly part to work out, so it is given only once.
        differences = {sign ^ signs[0] for sign in signs}
        return [eighths, quarters, signs[0], *sorted(differences)]

    def _add_eighths(self, bits: Iterable[int]) -> int:
        """Multiply by ω^(the sum of the bits), but for its lowest digit, which is returned."""
        return self._add_up(list(bits), self.turn_quarter)

    def _add_quarters(self, bits: Iterable[int]) -> int:
        """Multiply by i^(the sum of the bits), but for its lowest digit, which is returned."""
        return self._add_up(list(bits), self.negate)

    def _add_up(self, bits: list[int], carry: Callable[[int], None]) -> int:
        """The xor of the bits. Each carry of their sum is passed on."""
        total = 0
        while bits:
            # Any order is right, but one that follows the circuit's Ands makes no new functions.
            nearby = bits[-_LOOKAHEAD:] if total and len(bits) > 1 else []
            bit = next((each for each in nearby if self._bits.knows_both(total, each)), bits[-1])
            bits.remove(bit)
            carry(self._bits.both(total, bit))
            total ^= bit
        return total


class _Waiting:
    """Bits of which no selection has an xor with no atoms."""

    def __init__(self) -> None:
        self.bits: dict[int, int] = {}
        """Each under a name that is a power of two, so that a selection is a sum of names."""
        self._names = 0
        self._echelon: dict[int, tuple[int, int]] = {}
        """By its highest atom: an xor of the bits, and the selection that it is."""

    def add(self, bit: int) -> list[int]:
        """Keep the bit, unless it is an xor of some that wait. Then remove and return them all."""
        rest = bit
        selection = 0
        while rest and rest.bit_length() in self._echelon:
            atoms, names = self._echelon[rest.bit_length()]
            rest ^= atoms
            selection ^= names
        if rest:
            name = ~self._names & self._names + 1  # The lowest that is free.
            self._names |= name
            self.bits[name] = bit
            self._echelon[rest.bit_length()] = (rest, selection | name)
            return []
        group = [bit]
        while selection:
            name = selection & -selection
            selection ^= name
            group.append(self._remove(name))
        return group

    def _remove(self, name: int) -> int:
        lowest, *others = sorted(top for top, (_, names) in self._echelon.items() if names & name)
        its_atoms, its_names = self._echelon.pop(lowest)
        for top in others:
            atoms, names = self._echelon[top]
            self._echelon[top] = (atoms ^ its_atoms, names ^ its_names)
        self._names ^= name
        return self.bits.pop(name)
