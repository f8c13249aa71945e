"""A program of one block that is known only by its counts: from a spec, or from Qualtran."""

import math
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any

from ftcompile.circuits.circuit import Circuit, Register
from ftcompile.circuits.limits import MAX_QUBITS
from ftcompile.circuits.program import Block, Program, StatedCounts
from ftcompile.circuits.program_builder import ProgramBuilder
from ftcompile.errors import InputError
from ftcompile.support.text import suggestion

NAME = "counts"
_KEYS = ("qubits", *StatedCounts._fields)
_MAX_COUNT = 10**24
_QUBITS_PER_TOFFOLI = 3


def from_spec(text: str) -> Program:
    """Its one register is `q`. `t` is the T gates beyond those of the Toffolis.

    >>> from_spec("counts: toffolis=9e7, qubits=1200").name
    'counts:qubits=1200,toffolis=90000000'
    """
    _, _, options = text.partition(":")
    counts = {}
    for item in options.split(",") if options.strip() else ():
        key, _, value = (part.strip() for part in item.partition("="))
        if key not in _KEYS:
            raise InputError(f"counts has no option {key[:40]!r}; {suggestion(key, _KEYS)}")
        if key in counts:
            raise InputError(f"counts: {key} is given twice; give each option once")
        counts[key] = _whole(key, value)
    if "qubits" not in counts:
        raise InputError("counts needs qubits, as in counts:qubits=1200,toffolis=9e7")
    return _program(counts)


def from_summary(summary: Any) -> Program:
    """From Qualtran's `AlgorithmSummary`. An And or a controlled swap counts as a Toffoli.

    Its counts often come from a formula, so a fraction is rounded up.
    """
    gates = summary.n_logical_gates
    figures = {
        "qubits": summary.n_algo_qubits,
        "toffolis": gates.toffoli + gates.and_bloq + gates.cswap,
        "t": gates.t,
        "rotations": gates.rotation,
    }
    counts = {key: _rounded_up(key, figure) for key, figure in figures.items()}
    layers = getattr(summary, "n_rotation_layers", None)
    if not layers or not counts["rotations"]:
        return _program(counts)
    layers = min(_rounded_up("n_rotation_layers", layers), counts["rotations"])
    counts["depth"] = counts["toffolis"] + counts["t"] + layers
    note = f"The depth is that of {layers:,} layers of rotations, and of all other gates in series."
    return replace(_program(counts), notes=(note,))


def _rounded_up(key: str, figure: Any) -> int:
    with suppress(TypeError, ValueError, OverflowError):  # It is symbolic, or not finite.
        if figure > 0:
            figure = math.ceil(figure)
    return _whole(key, str(figure))


def _whole(key: str, text: str) -> int:
    try:
        number = Decimal(text)
        if number.is_finite() and 0 <= number <= _MAX_COUNT and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise InputError(
        f"counts: {key} is {text[:40]!r}; give a whole number from 0 to 1e24, such as 1200 or 9e7"
    )


def _program(counts: dict[str, int]) -> Program:
    qubits = counts.pop("qubits")
    stated = StatedCounts(**counts)
    _check(qubits, stated)
    options = [f"{key}={value}" for key, value in stated._asdict().items() if value]
    name = ",".join([f"{NAME}:qubits={qubits}", *options])
    block = Block(Circuit(name, (Register("q", 0, qubits),), ()), counts=stated)
    steps = ProgramBuilder()
    steps.append(block, q=steps.register("q", qubits))
    return steps.finish(name)


def _check(qubits: int, stated: StatedCounts) -> None:
    """Refuse counts that no circuit has."""
    if not 1 <= qubits <= MAX_QUBITS:
        raise InputError(f"counts: qubits is {qubits:,}; it must be from 1 to {MAX_QUBITS:,}")
    if stated.toffolis and qubits < _QUBITS_PER_TOFFOLI:
        raise InputError(f"counts: a Toffoli needs 3 qubits, and there are {qubits}")
    if stated.depth == 0 and (stated.toffolis or stated.t or stated.rotations):
        raise InputError("counts: depth is 0, but each of these gates takes a reaction; give more")
