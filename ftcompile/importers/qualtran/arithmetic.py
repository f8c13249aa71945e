"""What Qualtran's arithmetic bloqs compute, for those that it cannot decompose or control.

Qualtran 0.7's `DirtyOutOfPlaceMontgomeryModMul` adds its modulus where it must subtract it. That is
mended, at the same cost.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

from ftcompile.circuits.builder import Builder
from ftcompile.importers.qualtran.tables import entries_of
from ftcompile.importers.shared.objects import is_instance
from ftcompile.importers.shared.routines import (
    Monomial,
    Routines,
    Writer,
    flip,
    one_control,
    product,
    square,
)


def writer_of(bloq: Any, routines: Routines) -> Writer | None:
    """How to write a bloq of Qualtran's own, on its registers in order."""
    kind = type(bloq)
    if not kind.__module__.startswith("qualtran.") or kind.__name__ not in _WRITERS:
        return None
    if kind.__name__ == "Add" and _extends_a_sign(bloq):
        return None
    if is_instance(bloq, "qualtran", "QROMBase") and not bloq.has_data():
        return None

    def write(circuit: Builder, qubits: list[int], control: int | None) -> None:
        _WRITERS[kind.__name__](_Call(bloq, routines, circuit, _numbers(bloq, qubits), control))

    return write


def _extends_a_sign(bloq: Any) -> bool:
    is_signed = not is_instance(bloq.a_dtype, "qualtran", "QUInt", "QMontgomeryUInt")
    return is_signed and bloq.a_dtype.num_qubits < bloq.b_dtype.num_qubits


def _numbers(bloq: Any, qubits: list[int]) -> list[list[int]]:
    """The qubits of each number in the bloq's registers, from the least significant."""
    numbers = []
    start = 0
    for register in bloq.signature:
        for _ in register.all_idxs():
            numbers.append(qubits[start : start + register.bitsize][::-1])
            start += register.bitsize
    return numbers


@dataclass
class _Call:
    """One bloq on its `numbers`. Each method writes one kind of bloq."""

    bloq: Any
    routines: Routines
    circuit: Builder
    numbers: list[list[int]]
    control: int | None

    def add(self) -> None:
        a, b = self.numbers
        self.routines.add(self.circuit, a, b, self.control)

    def less_than_constant(self) -> None:
        self._flip_if_less(self.numbers[0], int(self.bloq.less_than_val))

    def greater_than_constant(self) -> None:
        self._flip_unless_less(self.numbers[0], int(self.bloq.val) + 1)

    def less_than_equal(self) -> None:
        x, y, _ = self.numbers
        self._flip_unless_less(y, x)

    def greater_than(self) -> None:
        a, b, _ = self.numbers
        self._flip_if_less(b, a)

    def product(self) -> None:
        a, b, _ = self.numbers
        self._add_to_last(product(a, b), subtract=getattr(self.bloq, "is_adjoint", False))

    def squares(self) -> None:
        monomials = [monomial for number in self.numbers[:-1] for monomial in square(number)]
        self._add_to_last(monomials, subtract=getattr(self.bloq, "uncompute", False))

    def contiguous_index(self) -> None:
        """s ← s + ν(ν + 1)/2 + μ."""
        mu, nu, _ = self.numbers
        doubled = dict(square(nu))
        for place, wire in enumerate(nu):
            doubled[wire,] += 1 << place
        monomials: list[Monomial] = [(wires, weight // 2) for wires, weight in doubled.items()]
        monomials += [((wire,), 1 << place) for place, wire in enumerate(mu)]
        self._add_to_last(monomials, subtract=False)

    def modular_add_constant(self) -> None:
        *controls, x = self.numbers
        with self._also_under([wire for (wire,) in controls], self.bloq.cvs) as control:
            constant = int(self.bloq.add_val)
            self.routines.add_modulo(self.circuit, constant, x, int(self.bloq.mod), control)

    def add_into_phase_gradient(self) -> None:
        """Both are fractions. The bits of x that fall below the gradient's last are dropped."""
        *controls, x, gradient = self.numbers
        shift = len(gradient) - len(x) - self.bloq.right_shift
        x = x[max(0, -shift) :]
        if not x:
            return
        target = gradient[max(0, shift) :]
        wires = [wire for (wire,) in controls]
        selected = self._also_under(wires, [self.bloq.controlled_by] * len(wires))
        with selected as control, self._negated(target, if_so=self.bloq.sign < 0):
            self.routines.add(self.circuit, x, target, control)

    def look_up(self) -> None:
        self._on_table(self.routines.look_up)

    def erase_entry(self) -> None:
        self._on_table(self.routines.erase_entry)

    def _on_table(self, routine: Callable[..., None]) -> None:
        """All the targets are one entry, so that they share the work on the address."""
        numbers = list(self.numbers)
        controls = numbers.pop(0) if self.bloq.num_controls else []
        selections = len(self.bloq.selection_registers)
        address = [wire for number in reversed(numbers[:selections]) for wire in number]
        entry = [wire for number in numbers[selections:] for wire in number]
        with self._also_under(controls, [1] * len(controls)) as control:
            routine(self.circuit, address, entries_of(self.bloq), entry, control)

    def _also_under(
        self, wires: list[int], values: Sequence[int]
    ) -> AbstractContextManager[int | None]:
        """One control for the bloq's own controls and any that is put around it."""
        if self.control is None:
            return one_control(self.circuit, wires, values)
        return one_control(self.circuit, [*wires, self.control], [*values, 1])

    def _flip_if_less(self, x: list[int], y: list[int] | int) -> None:
        (target,) = self.numbers[-1]
        self.routines.flip_if_less(self.circuit, x, y, target, self.control)

    def _flip_unless_less(self, x: list[int], y: list[int] | int) -> None:
        self._flip_if_less(x, y)
        flip(self.circuit, self.numbers[-1][0], self.control)

    def _add_to_last(self, monomials: list[Monomial], *, subtract: bool) -> None:
        target = self.numbers[-1]
        with self._negated(target, if_so=subtract):
            self.routines.add_polynomial(self.circuit, monomials, target, self.control)

    @contextmanager
    def _negated(self, target: list[int], *, if_so: bool) -> Iterator[None]:
        """Turn an addition into a subtraction: t − x is ¬(¬t + x)."""
        flipped = target if if_so else []
        self.circuit.x(*flipped)
        yield
        self.circuit.x(*flipped)


_WRITERS: dict[str, Callable[[_Call], None]] = {
    "Add": _Call.add,
    "LessThanConstant": _Call.less_than_constant,
    "GreaterThanConstant": _Call.greater_than_constant,
    "LessThanEqual": _Call.less_than_equal,
    "GreaterThan": _Call.greater_than,
    "Product": _Call.product,
    "PlusEqualProduct": _Call.product,
    "Square": _Call.squares,
    "SumOfSquares": _Call.squares,
    "ToContiguousIndex": _Call.contiguous_index,
    "ModAddK": _Call.modular_add_constant,
    "AddIntoPhaseGrad": _Call.add_into_phase_gradient,
    "QROM": _Call.look_up,
    "QROAMCleanAdjoint": _Call.erase_entry,
}
