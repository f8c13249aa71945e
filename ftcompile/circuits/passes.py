"""Pass numbers, and the operands that move with them, such as window j of an exponent."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from operator import index
from typing import Any, NamedTuple

from ftcompile.circuits.unknowns import Unknown
from ftcompile.errors import InputError


class Loop(NamedTuple):
    """A repeat's `number` in its program, and its `passes`."""

    number: int
    passes: int


Strides = tuple[tuple[Loop, int], ...]
"""How far something moves with each pass of some loops. They are sorted, and none is 0."""


class Moving(NamedTuple):
    """An operand that is the wire `first` while every loop is on its first pass."""

    first: int
    strides: Strides


Operand = int | Moving


def first_wire(operand: Operand) -> int:
    return operand.first if isinstance(operand, Moving) else operand


def strides_of(operand: Operand) -> Strides:
    return operand.strides if isinstance(operand, Moving) else ()


def wire_at(operand: Operand, passes: Mapping[Loop, int]) -> int:
    """The wire that an operand is on these passes."""
    if not isinstance(operand, Moving):
        return operand
    return operand.first + sum(stride * passes[loop] for loop, stride in operand.strides)


def advanced(operand: Operand, loop: Loop, passes: int) -> Operand:
    """The operand so many passes of a loop later."""
    if not isinstance(operand, Moving):
        return operand
    stride = dict(operand.strides).get(loop, 0)
    return Moving(operand.first + passes * stride, operand.strides)


def fixed(operand: Operand, loop: Loop, number: int) -> Operand:
    """The operand on one pass of a loop. It may still move with others."""
    first = first_wire(advanced(operand, loop, number))
    strides = tuple(pair for pair in strides_of(operand) if pair[0] != loop)
    return Moving(first, strides) if strides else first


def offsets(strides: Strides) -> set[int]:
    """Every distance that something with these strides has moved, on some pass."""
    reached = {0}
    for loop, stride in strides:
        reached = {offset + stride * j for offset in reached for j in range(loop.passes)}
    return reached


def wires_reached(operands: Iterable[Operand]) -> set[int]:
    """Every wire that is one of the operands on some pass."""
    wires = set()
    for strides, firsts in _by_strides(operands).items():
        wires |= {first + offset for offset in offsets(strides) for first in firsts}
    return wires


def meeting(these: Iterable[Operand], those: Iterable[Operand]) -> Operand | None:
    """One of `these` that is on the same wire as one of `those` on some pass, though they differ.

    >>> j = Loop(0, 4)
    >>> meeting([2], [Moving(0, ((j, 1),))]), meeting([4], [Moving(0, ((j, 1),))])
    (2, None)
    """
    others = _by_strides(those)
    for strides, firsts in _by_strides(these).items():
        for other_strides, other_firsts in others.items():
            if strides == other_strides:
                continue
            gaps = offsets(_sum(strides, _scaled(other_strides, -1)))
            for first in sorted(firsts):
                if any(other - first in gaps for other in other_firsts):
                    return Moving(first, strides) if strides else first
    return None


def _by_strides(operands: Iterable[Operand]) -> dict[Strides, set[int]]:
    groups = defaultdict(set)
    for operand in operands:
        groups[strides_of(operand)].add(first_wire(operand))
    return groups


def _scaled(strides: Strides, factor: int) -> Strides:
    return tuple((loop, stride * factor) for loop, stride in strides if factor)


def _sum(first: Strides, second: Strides) -> Strides:
    total = dict(first)
    for loop, stride in second:
        total[loop] = total.get(loop, 0) + stride
    return tuple(sorted(pair for pair in total.items() if pair[1]))


@dataclass(frozen=True, eq=False)
class PassNumber(Unknown):
    """What `repeat` gives. Add, subtract and scale it by whole numbers, to index a register."""

    refusal = (
        "a repeat's body is written once, so its pass number has no one value, and only an outcome "
        "can be tested, with `when`; index a register by it, or give a Block a make"
    )

    first: int
    strides: Strides

    def __add__(self, other: "PassNumber | int") -> "PassNumber":
        other = _as_pass_number(other)
        return PassNumber(self.first + other.first, _sum(self.strides, other.strides))

    def __mul__(self, factor: int) -> "PassNumber":
        return PassNumber(self.first * index(factor), _scaled(self.strides, index(factor)))

    def __neg__(self) -> "PassNumber":
        return self * -1

    def __sub__(self, other: "PassNumber | int") -> "PassNumber":
        return self + -other

    def __rsub__(self, other: int) -> "PassNumber":
        return -self + other

    def __index__(self) -> int:
        self._refuse()

    __hash__ = object.__hash__
    __radd__ = __add__
    __rmul__ = __mul__


def _as_pass_number(value: PassNumber | int) -> PassNumber:
    return value if isinstance(value, PassNumber) else PassNumber(index(value), ())


class Qubits(list[Any]):
    """A list of a program's qubits, which a pass number may index and slice.

    >>> j = PassNumber(0, ((Loop(0, 3), 1),))
    >>> [wire_at(qubit, {Loop(0, 3): 2}) for qubit in Qubits(range(10, 16))[2 * j : 2 * j + 2]]
    [14, 15]
    """

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, PassNumber):
            return self._window(key, 1)[0]
        if not isinstance(key, slice):
            return super().__getitem__(key)
        if not isinstance(key.start, PassNumber) and not isinstance(key.stop, PassNumber):
            return type(self)(super().__getitem__(key))
        start = _as_pass_number(0 if key.start is None else key.start)
        size = _as_pass_number(len(self) if key.stop is None else key.stop) - start
        if size.strides or key.step is not None:
            raise InputError("a slice by a pass number needs one length on every pass, and no step")
        return self._window(start, size.first)

    def _window(self, start: PassNumber, size: int) -> "Qubits":
        spans = [stride * (loop.passes - 1) for loop, stride in start.strides]
        lowest = start.first + sum(span for span in spans if span < 0)
        highest = start.first + sum(span for span in spans if span > 0) + size - 1
        if lowest < 0 or highest >= len(self):
            raise InputError(
                f"over its passes an index runs from {lowest:,} to {highest:,}, "
                f"but there are {len(self):,} qubits"
            )
        spacing = self._spacing()
        strides = _sum(strides_of(self[0]), _scaled(start.strides, spacing))
        firsts = [first_wire(self[start.first + k]) for k in range(size)]
        return Qubits(Moving(first, strides) if strides else first for first in firsts)

    def _spacing(self) -> int:
        """From each wire to the next."""
        if any(isinstance(qubit, Unknown) for qubit in self):
            raise InputError("a pass number cannot index outcomes; loop over them with `for`")
        firsts = [first_wire(qubit) for qubit in self]
        gaps = {after - before for before, after in pairwise(firsts)}
        if len(gaps) > 1 or len(set(map(strides_of, self))) > 1:
            raise InputError("a pass number can index only a register, or a slice of one")
        return gaps.pop() if gaps else 1
