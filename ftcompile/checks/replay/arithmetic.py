"""Compare replayed arithmetic with Python's integers. The source circuit's gates play no part."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from ftcompile.checks.replay.algebra import Amplitudes, Bits
from ftcompile.checks.replay.execution import TOLERANCE, MismatchError
from ftcompile.checks.replay.inputs import brief, unpack_column
from ftcompile.checks.replay.state import State
from ftcompile.circuits.circuit import Addition, Arithmetic, Circuit, FunctionTable


def check_name(circuit: Circuit) -> str:
    """What a report calls the check of this circuit's promise."""
    if circuit.function is not None:
        return "function"
    return "addition" if circuit.arithmetic is None else "arithmetic"


def summary(circuit: Circuit, cases: int) -> str:
    """What a report says of a promise that was kept."""
    result = "sum" if circuit.addition else "result"
    text = f"right {result}, clean ancillas and right phases on {cases:,} random inputs"
    if circuit.below:
        text += " below the modulus" if circuit.arithmetic else " within their bounds"
    if circuit.garbage:
        garbage = ", ".join(register.name for register in circuit.garbage)
        return f"{text}; garbage register {garbage} was allowed to hold anything"
    return text


def check_promise(
    circuit: Circuit,
    inputs: dict[int, Bits],
    weights: Amplitudes,
    state: State,
) -> None:
    """Raise `MismatchError` unless `state` is as promised for `inputs`, with the same `weights`."""
    registers = [r for r in circuit.registers if r.size and r.role != "garbage"]
    zeros = np.zeros(weights.shape, bool)
    given = {r.name: _integers([inputs.get(q, zeros) for q in r.indices]) for r in registers}
    found = {}
    for register in registers:
        for place, qubit in enumerate(register.indices):
            state.write_in(qubit, "z")
            if not state.is_definite(qubit):
                raise MismatchError(f"{register.name}[{place}] ends in a superposition")
        found[register.name] = _integers([state.offsets[qubit] for qubit in register.indices])
    expected = _expectation(circuit)
    for case in range(weights.size):
        before = {name: values[case] for name, values in given.items()}
        for name, value in expected(before).items():
            wrong = value ^ found[name][case]
            if wrong:
                place = (wrong & -wrong).bit_length() - 1
                operands = ", ".join(
                    f"{r.name}={brief(before[r.name])}" for r in registers if r.role == "input"
                )
                raise MismatchError(
                    f"{name}[{place}] should end as {value >> place & 1} for {operands}"
                )
    # Garbage left in superposition has no phase to compare, but each branch must keep its weight.
    if not state.is_classical:
        ratios = np.linalg.norm(state.amplitudes, axis=0) / abs(weights)
    else:
        ratios = state.amplitudes[0] / weights
    promise = circuit.arithmetic
    if promise is not None and promise.operation == "phaseup" and state.is_classical:
        signs = [(-1) ** (int(promise.table[address], 16) & 1) for address in given["address"]]
        ratios = ratios * np.reshape(signs, weights.shape)
    if (abs(ratios - ratios[:, :1]) ** 2 > TOLERANCE).any():
        raise MismatchError("the values are right, but their relative phases or amplitudes are not")


def _expectation(circuit: Circuit) -> Callable[[Mapping[str, int]], dict[str, int]]:
    """The circuit's promise, as a function from its registers before to its registers after."""
    promise = circuit.promise
    assert promise is not None
    if isinstance(promise, FunctionTable):
        return _TableReader(circuit, promise).after
    return partial(expected_registers, promise)


class _TableReader:
    def __init__(self, circuit: Circuit, table: FunctionTable) -> None:
        self._operands = [register for register in circuit.registers if register.role == "input"]
        self._results = {
            name: np.array([unpack_column(column, table.cases) for column in columns])
            for name, columns in table.results
            if columns
        }
        self._cases: dict[int, int] | None = None
        """The case of each number that the input qubits spell, unless that is the number itself."""
        if not table.is_complete:
            numbers = _integers([unpack_column(column, table.cases) for column in table.inputs])
            self._cases = {number: case for case, number in enumerate(numbers)}

    def after(self, before: Mapping[str, int]) -> dict[str, int]:
        """Each register's value afterwards, or nothing for an input that the table lacks."""
        number = 0
        for register in reversed(self._operands):
            number = number << register.size | before.get(register.name, 0)
        case = number if self._cases is None else self._cases.get(number)
        if case is None:
            return {}
        changed = {name: _integers(list(bits[:, case]))[0] for name, bits in self._results.items()}
        return {**before, **changed}


def expected_registers(promise: Addition | Arithmetic, before: Mapping[str, int]) -> dict[str, int]:
    """Each register's value afterwards.

    >>> expected_registers(Addition(n=3, carry_out=True), {"a": 5, "b": 6, "cout": 0, "anc": 0})
    {'a': 5, 'b': 3, 'cout': 1, 'anc': 0}
    """
    if isinstance(promise, Addition):
        return {**before, **_added(promise, before)}
    if promise.controlled and not before["ctrl"]:
        return dict(before)
    return {**before, **_computed(promise, before)}


def _added(addition: Addition, before: Mapping[str, int]) -> dict[str, int]:
    term = before["a"] if addition.constant is None else int(addition.constant, 16)
    width = addition.a_bits or addition.n
    if addition.signed and term >> width - 1:
        term -= 1 << width
    if addition.carry_in:
        term += before["cin"]
    if addition.controlled and not before["ctrl"]:
        term = 0
    total = before["b"] - term if addition.subtract else before["b"] + term
    after = {"out" if addition.out_of_place else "b": total % (1 << addition.n)}
    if addition.carry_out:
        after["cout"] = int(not 0 <= total < 1 << addition.n)
    return after


def _computed(promise: Arithmetic, before: Mapping[str, int]) -> dict[str, int]:
    if promise.operation == "phaseup":
        return {}
    if promise.operation in ("lookup", "lookup-add"):
        x = int(promise.table[before["address"]], 16)
    else:
        x = before["a"] if promise.constant is None else int(promise.constant, 16)
    sign = -1 if promise.subtract else 1
    modulus = int(promise.modulus or "0", 16)
    match promise.operation:
        case "less-than":
            return {"out": int(x < before["b"])}
        case "lookup":
            return {"out": x}
        case "mod-add":
            return {"b": (before["b"] + sign * x) % modulus}
        case "lookup-add" if modulus:
            return {"b": (before["b"] + sign * x) % modulus}
        case "mod-mul":
            return {"b": before["b"] * x % modulus}
    total = 0
    for piece in piece_ranges(promise):
        piece_sum = (before["b"] >> piece.start) + sign * (x >> piece.start)
        total |= piece_sum % (1 << len(piece)) << piece.start
    return {"b": total}


def piece_ranges(promise: Arithmetic) -> Iterator[range]:
    """The bits of each piece that is added on its own. The low pieces are the longer ones."""
    start = 0
    for pieces_left in range(promise.pieces, 0, -1):
        width = math.ceil((promise.n - start) / pieces_left)
        yield range(start, start + width)
        start += width


def _integers(bits: Sequence[Bits]) -> list[int]:
    """The number that the bits spell in each trial and branch, least significant bit first."""
    rows = np.packbits(np.reshape(bits, (len(bits), -1)).T, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]
