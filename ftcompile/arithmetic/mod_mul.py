"""Windowed multiplication by a constant modulo N, in place (Gidney, arXiv:1905.07682)."""

from collections.abc import Sequence
from typing import NamedTuple

from ftcompile.arithmetic import lookup, mod_add
from ftcompile.arithmetic.parameters import Parameters
from ftcompile.circuits.builder import Builder
from ftcompile.circuits.controls import fanned_out
from ftcompile.circuits.draft import check_size


class _WindowTable(NamedTuple):
    """Some bits of a factor, and the part of the product for each of their values."""

    address: Sequence[int]
    table: Sequence[int]


def build(circuit: Builder, parameters: Parameters) -> None:
    """Sum K · b in a new register, swap the two, and subtract K⁻¹ · (K · b) from the old b."""
    n = parameters.n
    modulus = parameters.modulus
    adder = parameters.adder
    constant = (parameters.constant or 0) % modulus
    check_size(_fewest_gates(parameters), "choose a smaller n or another window")
    b = circuit.register("b", n, below=modulus)
    controls = circuit.register("ctrl", 1) if parameters.controlled else []
    other = [circuit.ancilla() for _ in b]

    first, *rest = _windows(b, controls, constant, parameters)
    lookup.write(circuit, *first, other)
    for window in rest:
        with lookup.looked_up(circuit, *window, n) as entry:
            mod_add.add(circuit, adder, entry, other, modulus)

    _swap(circuit, b, other, controls)

    first, *rest = _windows(b, controls, pow(constant, -1, modulus), parameters)
    for window in rest:
        with lookup.looked_up(circuit, *window, n) as entry:
            mod_add.subtract(circuit, adder, entry, other, modulus)
    lookup.erase(circuit, *first, other)
    circuit.release(*other)


def _fewest_gates(parameters: Parameters) -> int:
    """A low estimate of the size, so that too large a circuit is refused before it is built."""
    # On each way, every window but one takes two additions, and half the bits of its table are set.
    table_bits = parameters.n << min(parameters.window, parameters.n)
    per_window = table_bits // 2
    if parameters.window < parameters.n:
        per_window += 2 * len(parameters.adder.adder(parameters.n).gates)
    windows = max(parameters.n // parameters.window - 1, 1)
    return 2 * windows * per_window


def _windows(
    factor: Sequence[int], controls: Sequence[int], constant: int, parameters: Parameters
) -> list[_WindowTable]:
    """A control is one more address bit, and the table is 0 without it."""
    windows = []
    for start in range(0, len(factor), parameters.window):
        bits = factor[start : start + parameters.window]
        table = [
            ((constant * value) << start) % parameters.modulus for value in range(1 << len(bits))
        ]
        if controls:
            table = [0] * len(table) + table
        windows.append(_WindowTable([*bits, *controls], table))
    return windows


def _swap(circuit: Builder, xs: Sequence[int], ys: Sequence[int], controls: Sequence[int]) -> None:
    """Exchange two registers, under the control if there is one."""
    if not controls:
        for x, y in zip(xs, ys, strict=True):
            circuit.swap(x, y)
        return
    with fanned_out(circuit, [*controls] * len(xs)) as copies:
        for control, x, y in circuit.parallel(zip(copies, xs, ys, strict=True)):
            circuit.cx(y, x)
            differ = circuit.logical_and(control, x)
            circuit.cx(differ, y)
            circuit.unand(control, x, differ)
            circuit.cx(y, x)
