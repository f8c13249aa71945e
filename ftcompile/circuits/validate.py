"""Whether a circuit is well formed, as one from a damaged file or built by hand may not be."""

import math
import re
from collections.abc import Iterator
from itertools import product, starmap
from numbers import Real
from typing import get_args

from ftcompile.circuits.circuit import (
    GATE_SIZES,
    Addition,
    Arithmetic,
    Circuit,
    Condition,
    Draw,
    FunctionTable,
    Gate,
    Register,
    Role,
    Rotation,
)
from ftcompile.circuits.draws import word_on
from ftcompile.circuits.limits import MAX_BITS, MAX_GATES, MAX_QUBITS
from ftcompile.circuits.tabulation import MAX_COMPLETE_BITS, SAMPLED_CASES

_ROTATION_SIZES = {"rz": 1}
_WORD_GATES = frozenset(("x", "y", "z", "h", "s", "sdg", "t", "tdg"))
_HEXADECIMAL = re.compile(r"(0[xX])?[0-9a-fA-F]+")


def first_problem(circuit: Circuit, *, allow_rotations: bool = False) -> str | None:
    """Say what is wrong with the circuit's form, or return None. No gate is simulated.

    >>> first_problem(Circuit("bad", (Register("q", 0, 2),), (Gate("cx", (0, 2)),)))
    'gate 0 (cx) acts on qubit 2, but there are 2 qubits'
    """
    return next(_problems(circuit, allow_rotations), None)


def _problems(circuit: Circuit, allow_rotations: bool) -> Iterator[str]:
    yield from _register_problems(circuit.registers, "qubit", MAX_QUBITS)
    yield from _register_problems(circuit.bit_registers, "bit", MAX_BITS)
    if not (math.isfinite(circuit.rotation_error) and circuit.rotation_error >= 0):
        yield f"rotation_error is {circuit.rotation_error}; it must be finite and at least 0"
    yield from _promise_problems(circuit)
    yield from _origin_problems(circuit)
    if len(circuit.gates) > MAX_GATES:
        yield f"there are more gates than the limit of {MAX_GATES:,}"
    qubits, bits = circuit.qubits, circuit.bits
    for index, gate in enumerate(circuit.gates):
        if not isinstance(gate, Gate):
            yield f"gate {index} is a {type(gate).__name__}, not a Gate; write it with a Builder"
        elif isinstance(gate, Rotation) and not allow_rotations:
            yield f"gate {index} is a rotation that has not been synthesised"
        elif gate.name not in (_ROTATION_SIZES if isinstance(gate, Rotation) else GATE_SIZES):
            yield f"gate {index} has the unknown name {str(gate.name)[:40]!r}"
        elif problem := _gate_problem(gate, qubits, bits):
            yield f"gate {index} ({gate.name}) {problem}"
    if circuit.draw is not None:
        yield from _draw_problems(circuit, circuit.draw)


def _draw_problems(circuit: Circuit, draw: Draw) -> Iterator[str]:
    for number, mixture in enumerate(draw.mixtures):
        names = " ".join(mixture.words).split()
        if not _WORD_GATES.issuperset(names):
            yield f"mixture {number} has a word with other gates than Clifford+T on one qubit"
        errors_fit = 0 <= mixture.error <= 2 and 0 <= mixture.word_error <= 2
        if not (errors_fit and 0 <= mixture.chance <= 1 and is_angle(mixture.angle)):
            yield f"mixture {number} has an angle, a chance or an error that cannot be"
    done = 0
    for use in draw.uses:
        in_order = done <= use.start < use.stop <= len(circuit.gates)
        if not (in_order and 0 <= use.mixture < len(draw.mixtures)):
            yield f"the draw's use at gate {use.start} is out of order or has no mixture"
        gates = circuit.gates[use.start : use.stop]
        choices = starmap(draw.mixtures[use.mixture].spelled, product((False, True), repeat=2))
        if all(list(gates) != word_on(choice, gates[0]) for choice in choices):
            yield f"the gates from {use.start} are no word of mixture {use.mixture}"
        done = use.stop


def _register_problems(registers: tuple[Register, ...], unit: str, limit: int) -> Iterator[str]:
    names: set[str] = set()
    end = 0
    for register in registers:
        if not isinstance(register, Register):
            yield f"a {unit} register is a {type(register).__name__}, not a Register"
        label = f"{unit} register {register.name[:40]!r}"
        if register.name in names:
            yield f"{label} is declared twice"
        if not isinstance(register.size, int) or register.size < 0:
            yield f"{label} has size {register.size!r}"
        if register.role not in get_args(Role):
            yield f"{label} has the role {register.role!r}; choose from {', '.join(get_args(Role))}"
        if register.start != end:
            yield f"{label} starts at {register.start}, but the next {unit} is {end}"
        names.add(register.name)
        end += register.size
    if end > limit:
        yield f"there are {end:,} {unit}s, more than the limit of {limit:,}"


def _gate_problem(gate: Gate, qubits: int, bits: int) -> str | None:
    size = GATE_SIZES.get(gate.name) or _ROTATION_SIZES[gate.name]
    if isinstance(gate, Rotation) and not is_angle(gate.angle):
        return "needs a finite angle"
    if not isinstance(gate.qubits, tuple | list):
        return "needs a tuple of qubits"
    if len(gate.qubits) != size:
        return f"has {len(gate.qubits)} qubits instead of {size}"
    for qubit in gate.qubits:
        if not isinstance(qubit, int) or not 0 <= qubit < qubits:
            return f"acts on qubit {qubit!r}, but there are {qubits} qubits"
    if size > 1 and len(set(gate.qubits)) != size:
        return "acts on the same qubit twice"
    if gate.bit is None:
        if gate.name == "measure":
            return "has no bit to write"
    elif gate.name != "measure":
        return "writes a bit, which only a measure does"
    elif not 0 <= gate.bit < bits:
        return f"writes bit {gate.bit}, but there are {bits} bits"
    if gate.condition is None:
        return None
    if gate.name in ("and", "unand"):
        return "may not have a condition"
    return condition_problem(gate.condition, bits)


def is_angle(value: object) -> bool:
    """Whether it is a real number that a float can hold, and finite."""
    try:
        return isinstance(value, Real) and math.isfinite(value)
    except OverflowError:
        return False


def condition_problem(condition: Condition, bits: int) -> str | None:
    """Say what is wrong with a gate that has this condition, in a circuit of that many bits."""
    if not condition.bits or len(condition.bits) != len(condition.values):
        return "needs a condition with at least one bit, and one value for each"
    if len(set(condition.bits)) != len(condition.bits):
        return "has a condition that names a bit twice"
    for bit, value in zip(condition.bits, condition.values, strict=True):
        if not 0 <= bit < bits:
            return f"depends on bit {bit}, but there are {bits} bits"
        if value not in (0, 1):
            return f"compares a bit with {value}"
    return None


def promise_problem(circuit: Circuit) -> str | None:
    """Say how the circuit's promise, or a bound on its inputs, does not fit its registers."""
    return next(_promise_problems(circuit), None)


def _promise_problems(circuit: Circuit) -> Iterator[str]:
    registers = {register.name: register for register in circuit.registers}
    for name, bound in circuit.below:
        if name not in registers or registers[name].role != "input":
            yield f"{name[:40]!r} has a bound, but is not an input register"
        elif not _is_bound(bound, registers[name].size):
            yield f"the bound on {name[:40]!r} is not a hexadecimal number that fits it"
    promise = circuit.promise
    if promise is None:
        return
    if circuit.addition and circuit.arithmetic:
        yield "there is both an addition and other arithmetic"
    if circuit.function is not None:
        yield from _table_problems(circuit, circuit.function)
        return
    if not isinstance(promise, Addition | Arithmetic):
        yield f"the promise is a {type(promise).__name__}, not an Addition or a function"
        return
    kind = "addition" if isinstance(promise, Addition) else promise.operation
    if promise.n < 1:
        yield f"the {kind} has n = {promise.n}; it must be at least 1"
    if promise.constant is not None and not _is_hexadecimal(promise.constant):
        yield f"the {kind}'s constant is not a hexadecimal number, as hex() writes it"
    if isinstance(promise, Arithmetic):
        yield from _arithmetic_problems(promise)
    elif promise.a_bits is not None and not 1 <= promise.a_bits <= promise.n:
        yield f"the addition has a_bits = {promise.a_bits}; it must be from 1 to n"
    for name, (size, _) in promise.registers().items():
        if name not in registers or registers[name].size != size:
            yield f"the {kind} needs a register {name!r} of size {size}"


def _table_problems(circuit: Circuit, table: FunctionTable) -> Iterator[str]:
    if circuit.addition or circuit.arithmetic:
        yield "there is both a function and other arithmetic"
    if not isinstance(table, FunctionTable):
        yield "a function is promised with Builder.finish(promise=...), which records its table"
    width = sum(register.size for register in circuit.registers if register.role == "input")
    if table.is_complete:
        if width > MAX_COMPLETE_BITS or table.cases != 1 << width:
            yield f"the function's table lists no inputs, so it needs 2^{width} cases"
    elif len(table.inputs) != width or not 1 <= table.cases <= SAMPLED_CASES:
        yield f"the function's table needs {width} input columns, and 1 to {SAMPLED_CASES} cases"
    sizes = {r.name: r.size for r in circuit.registers if r.role in ("input", "output")}
    columns = list(table.inputs)
    for name, results in table.results:
        if sizes.pop(name, None) != len(results):
            yield f"the function's result {name[:40]!r} needs an input or output of its size"
        columns += results
    for column in columns:
        if not _is_hexadecimal(column) or int(column, 16) >> table.cases:
            yield f"a column of the function's table is no hexadecimal number of {table.cases} bits"


def _origin_problems(circuit: Circuit) -> Iterator[str]:
    origin = circuit.origin
    if origin is None:
        return
    promised = origin.circuit
    if circuit.promise is not None:
        yield "there is both a promise and an origin"
    if promised.promise is None or promised.origin is not None or promised.gates:
        yield "the origin's circuit needs a promise, and has no gates or origin of its own"
    if problem := first_problem(promised):
        yield f"in the origin, {problem}"
    if promised.qubits != circuit.qubits:
        yield f"the origin has {promised.qubits} qubits, and the circuit {circuit.qubits}"
    if origin.copies < 1 or len(circuit.gates) % origin.copies:
        yield f"{len(circuit.gates)} gates are not {origin.copies} copies of the origin's"


def _arithmetic_problems(promise: Arithmetic) -> Iterator[str]:
    kind = promise.operation
    has_modulus = _is_hexadecimal(promise.modulus) and int(str(promise.modulus), 16) > 0
    needs_modulus = kind.startswith("mod-") or (kind == "lookup-add" and promise.modulus)
    if needs_modulus and not has_modulus:
        yield f"the {kind} needs a hexadecimal modulus above 0"
    if kind == "mod-mul" and promise.constant is None:
        yield "the mod-mul needs a constant"
    entries = len(promise.table)
    fills_addresses = entries > 1 and entries.bit_count() == 1
    has_table = fills_addresses and all(map(_is_hexadecimal, promise.table))
    if kind in ("lookup", "lookup-add", "phaseup") and not has_table:
        yield f"the {kind} needs a table with one hexadecimal number for each address"
    if not 1 <= promise.pieces <= promise.n:
        yield f"the {kind} has {promise.pieces} pieces; it must have from 1 to n"


def _is_bound(text: str, bits: int) -> bool:
    return _is_hexadecimal(text) and 1 <= int(text, 16) <= 1 << bits


def _is_hexadecimal(text: object) -> bool:
    return isinstance(text, str) and bool(_HEXADECIMAL.fullmatch(text))
