"""What Qiskit's arithmetic gates compute. Their definitions, where they have any, are costly."""

import math
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

from ftcompile.circuits.builder import Builder
from ftcompile.errors import InputError
from ftcompile.importers.shared.routines import Monomial, Routines, Writer, flip, product


def writer_of(gate: Any, routines: Routines) -> Writer | None:
    """How to write a gate of Qiskit's own. A user's subclass may compute anything."""
    kind = type(gate)
    if kind.__name__ not in _WRITERS or not kind.__module__.startswith("qiskit."):
        return None
    if kind.__name__ == "QuadraticFormGate" and not _has_whole_coefficients(gate):
        return None
    return partial(_WRITERS[kind.__name__], gate, routines)


def _adder(
    gate: Any, routines: Routines, circuit: Builder, qubits: list[int], control: int | None
) -> None:
    """A carry out is the top bit of b."""
    n = gate.num_state_qubits
    routines.add(circuit, qubits[:n], qubits[n:], control)


def _full_adder(
    gate: Any, routines: Routines, circuit: Builder, qubits: list[int], control: int | None
) -> None:
    n = gate.num_state_qubits
    carry, *operands = qubits
    routines.add(circuit, operands[:n], operands[n:], control, carry)


def _comparator(
    gate: Any, routines: Routines, circuit: Builder, qubits: list[int], control: int | None
) -> None:
    *x, target = qubits
    routines.flip_if_less(circuit, x, math.ceil(gate.value), target, control)
    if gate.geq:
        flip(circuit, target, control)


def _multiplier(
    gate: Any, routines: Routines, circuit: Builder, qubits: list[int], control: int | None
) -> None:
    n = gate.num_state_qubits
    monomials = product(qubits[:n], qubits[n : 2 * n])
    routines.add_polynomial(circuit, monomials, qubits[2 * n :], control)


def _weighted_sum(
    gate: Any, routines: Routines, circuit: Builder, qubits: list[int], control: int | None
) -> None:
    n = gate.num_state_qubits
    if len(gate.params) != n or not all(map(_is_whole, gate.params)):
        raise InputError("a weighted sum needs one whole weight for each of its qubits")
    monomials = [((qubits[index],), int(weight)) for index, weight in enumerate(gate.params)]
    routines.add_polynomial(circuit, monomials, qubits[n:], control)


def _quadratic_form(
    gate: Any, routines: Routines, circuit: Builder, qubits: list[int], control: int | None
) -> None:
    monomials: list[Monomial] = [
        ([qubits[index] for index in factors], int(weight))
        for factors, weight in _coefficients(gate).items()
    ]
    routines.add_polynomial(circuit, monomials, qubits[gate.num_input_qubits :], control)


def _coefficients(gate: Any) -> dict[tuple[int, ...], Any]:
    """The coefficient of each product of a quadratic form's bits."""
    coefficients: dict[tuple[int, ...], Any] = {(): gate.offset}
    coefficients |= {(index,): weight for index, weight in enumerate(gate.linear)}
    for row, weights in enumerate(gate.quadratic):
        for column, weight in enumerate(weights):
            factors = tuple(sorted({row, column}))
            coefficients[factors] = coefficients.get(factors, 0) + weight
    return coefficients


def _has_whole_coefficients(gate: Any) -> bool:
    """With any others, the result is a spread of values, which only its definition gives."""
    return all(map(_is_whole, _coefficients(gate).values()))


def _is_whole(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value) and value == math.floor(value)


_WRITERS: dict[str, Callable[[Any, Routines, Builder, list[int], int | None], None]] = {
    "HalfAdderGate": _adder,
    "ModularAdderGate": _adder,
    "FullAdderGate": _full_adder,
    "IntegerComparatorGate": _comparator,
    "MultiplierGate": _multiplier,
    "WeightedSumGate": _weighted_sum,
    "QuadraticFormGate": _quadratic_form,
}
