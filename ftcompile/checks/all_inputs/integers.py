"""What an addition or other arithmetic promises, worked out a bit at a time for all inputs.

This is `replay.arithmetic.expected_registers` by the methods of the schoolbook.
"""

from collections.abc import Mapping, Sequence

from ftcompile.checks.all_inputs.bits import InputBits
from ftcompile.checks.replay.arithmetic import piece_ranges
from ftcompile.checks.symbolic.paths import ONE
from ftcompile.circuits.circuit import Addition, Arithmetic

Number = list[int]
"""Bits that depend on the input, least significant first."""


def expected_bits(
    promise: Addition | Arithmetic, before: Mapping[str, Number], bits: InputBits
) -> dict[str, Number]:
    """The registers that the promise changes, as they should be afterwards."""
    calculator = _Calculator(bits)
    if isinstance(promise, Addition):
        return calculator.added(promise, before)
    after = calculator.computed(promise, before)
    if not promise.controlled:
        return after
    (control,) = before["ctrl"]
    return {name: calculator.select(control, new, before[name]) for name, new in after.items()}


def expected_sign(promise: Arithmetic, before: Mapping[str, Number], bits: InputBits) -> int:
    """The bit that is 1 where the promise applies the sign −1. Only a phaseup applies any."""
    if promise.operation != "phaseup":
        return 0
    return _Calculator(bits).entry(promise.table, before["address"], 1)[0]


def _constant(value: int, width: int) -> Number:
    return [ONE if value >> place & 1 else 0 for place in range(width)]


class _Calculator:
    def __init__(self, bits: InputBits) -> None:
        self._both = bits.both

    def added(self, addition: Addition, before: Mapping[str, Number]) -> dict[str, Number]:
        n = addition.n
        if addition.constant is None:
            term = before["a"]
        else:
            term = _constant(int(addition.constant, 16), addition.a_bits or n)
        # Two more bits hold any total, whatever its sign.
        padding = term[-1] if addition.signed else 0
        term = term + [padding] * (n + 2 - len(term))
        carry = before["cin"][0] if addition.carry_in else 0
        if addition.controlled:
            (control,) = before["ctrl"]
            term = [self._both(control, bit) for bit in term]
            carry = self._both(control, carry)
        total = self._sum([*before["b"], 0, 0], term, carry, addition.subtract)
        after = {"out" if addition.out_of_place else "b": total[:n]}
        if addition.carry_out:
            after["cout"] = [total[n] ^ total[n + 1] ^ self._both(total[n], total[n + 1])]
        return after

    def computed(self, promise: Arithmetic, before: Mapping[str, Number]) -> dict[str, Number]:
        n = promise.n
        modulus = int(promise.modulus or "0", 16)
        if promise.operation == "phaseup":
            return {}
        if promise.operation in ("lookup", "lookup-add"):
            x = self.entry(promise.table, before["address"], n)
        elif promise.constant is None:
            x = before["a"]
        else:
            x = _constant(int(promise.constant, 16), n)
        match promise.operation:
            case "less-than":
                return {"out": [self._sum([*x, 0], [*before["b"], 0], subtract=True)[n]]}
            case "lookup":
                return {"out": x}
            case "mod-add":
                return {"b": self._modular_sum(before["b"], x, modulus, promise.subtract)}
            case "lookup-add" if modulus:
                return {"b": self._modular_sum(before["b"], x, modulus, promise.subtract)}
            case "mod-mul":
                factor = int(promise.constant or "0", 16)
                return {"b": self._modular_product(before["b"], factor, modulus)}
        total = []
        for piece in piece_ranges(promise):
            ours = before["b"][piece.start : piece.stop]
            total += self._sum(ours, x[piece.start : piece.stop], subtract=promise.subtract)
        return {"b": total}

    def select(self, control: int, if_set: Number, otherwise: Number) -> Number:
        pairs = zip(if_set, otherwise, strict=True)
        return [old ^ self._both(control, new ^ old) for new, old in pairs]

    def _sum(self, left: Number, right: Number, carry: int = 0, subtract: bool = False) -> Number:
        """left + right + carry, or left − right − carry, in as many bits."""
        total = []
        for ours, theirs in zip(left, right, strict=True):
            total.append(ours ^ theirs ^ carry)
            voter = ours ^ ONE if subtract else ours
            carry ^= self._both(voter ^ carry, theirs ^ carry)  # The majority of the three.
        return total

    def _modular_sum(self, left: Number, right: Number, modulus: int, subtract: bool) -> Number:
        """Both operands must be below the modulus."""
        n = len(left)
        total = self._sum([*left, 0, 0], [*right, 0, 0], subtract=subtract)
        wrapped = self._sum(total, _constant(modulus, n + 2), subtract=not subtract)
        must_wrap = total[-1] if subtract else wrapped[-1] ^ ONE
        return self.select(must_wrap, wrapped[:n], total[:n])

    def _modular_product(self, number: Number, factor: int, modulus: int) -> Number:
        total = _constant(0, len(number))
        for place, bit in enumerate(number):
            term = _constant((factor << place) % modulus, len(number))
            chosen = [self._both(bit, each) for each in term]
            total = self._modular_sum(total, chosen, modulus, subtract=False)
        return total

    def entry(self, table: Sequence[str], address: Number, width: int) -> Number:
        """The table's entry at the address."""
        matches = [ONE]
        for bit in address:
            with_one = [self._both(match, bit) for match in matches]
            with_zero = [match ^ one for match, one in zip(matches, with_one, strict=True)]
            matches = with_zero + with_one
        entry = [0] * width
        for match, text in zip(matches, table, strict=True):
            value = int(text, 16)
            for place in range(width):
                if value >> place & 1:
                    entry[place] ^= match
        return entry
