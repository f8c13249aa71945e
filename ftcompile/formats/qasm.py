"""Writes a Clifford+T circuit as OpenQASM 2."""

import re
from collections.abc import Iterator

from ftcompile.circuits.circuit import Circuit, Condition, Gate, Register
from ftcompile.circuits.draws import draw_note, error_if_fixed
from ftcompile.circuits.names import unused_name
from ftcompile.errors import InputError

_WORDS = """
CX U abs acos arccos arcsin arctan asin atan barrier c3sqrtx c3x c4x ccx ch cos cp cphase creg
crx cry crz cswap csx cu cu1 cu3 cx cy cz delay exp gate gphase h id if include ln log measure
opaque p phase pi qreg rc3x rccx reset rx rxx ry rz rzz s sdg sin sqrt swap sx sxdg t tan tdg u
u0 u1 u2 u3 x y z
"""
_RESERVED = frozenset(_WORDS.split())
"""The keywords, functions and standard gates of OpenQASM, which cannot name a register."""
_PLAIN = frozenset(("x", "z", "h", "s", "sdg", "t", "tdg", "cx", "cz", "reset"))
_OWN_INVERSE = frozenset(("x", "y", "z", "h", "cx", "cz", "swap"))


def to_qasm(circuit: Circuit) -> str:
    """The text of a Clifford+T circuit. Registers that start in 0 are reset first.

    >>> registers = (Register("a", 0, 1), Register("anc", 1, 1, "ancilla"))
    >>> print(to_qasm(Circuit("copy", registers, (Gate("cx", (0, 1)),))), end="")
    OPENQASM 2.0;
    include "qelib1.inc";
    qreg a[1];
    qreg anc[1];
    reset anc;
    cx a[0],anc[0];
    """
    return "\n".join([*_QasmWriter(circuit).lines(), ""])


def _conditions(gate: Gate) -> list[Condition]:
    """The conditions under each of which the gate is written."""
    condition = gate.condition
    if condition is None:
        return []
    if condition.xor and gate.name in _OWN_INVERSE:
        pairs = zip(condition.bits, condition.values, strict=True)
        return [Condition((bit,), (value,)) for bit, value in pairs]
    return [condition]


class _QasmWriter:
    """OpenQASM 2 can test only one whole register.

    A register that is tested in any other way is written as one register for each bit, and a test
    of several registers is first gathered into one bit, through a scratch qubit. A gate that is
    its own inverse needs none for an XOR: it is written once for each bit.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._taken = set(_RESERVED)
        self._declarations: list[str] = []
        self._resets: list[str] = []
        self._qubits: list[str] = []
        self._bits: list[str] = []
        self._register_of: dict[tuple[int, ...], str] = {}
        for register in circuit.registers:
            if register.size:
                self._add_qubits(register)
        conditions = {part for gate in circuit.gates for part in _conditions(gate)}
        tested = {tuple(sorted(part.bits)) for part in conditions}
        whole = {tuple(register.indices) for register in circuit.bit_registers}
        split = {bit for bits in tested - whole for bit in bits}
        split.update(bit for part in conditions if part.xor for bit in part.bits)
        for register in circuit.bit_registers:
            if register.size > 1 and not split.isdisjoint(register.indices):
                for index in range(register.size):
                    self._add_bits(f"{register.name}_{index}", 1)
            elif register.size:
                self._add_bits(register.name, register.size)
        self._scratch = self._flag = ""
        if not tested.issubset(self._register_of):
            self._scratch = self._declare("qreg", "scratch", 1)
            self._flag = self._declare("creg", "holds", 1)
        self._gathered: Condition | None = None

    def _declare(self, keyword: str, wanted: str, size: int) -> str:
        """Declare a register under a legal, unused name that is like the one wanted."""
        name = re.sub(r"[^A-Za-z0-9_]", "_", wanted)
        if not re.match("[a-z]", name) or name in _RESERVED:
            name = f"{keyword[0]}_{name}"
        name = unused_name(name, self._taken)
        self._taken.add(name)
        self._declarations.append(f"{keyword} {name}[{size}];")
        return name

    def _add_qubits(self, register: Register) -> None:
        name = self._declare("qreg", register.name, register.size)
        self._qubits += (f"{name}[{index}]" for index in range(register.size))
        if register.role != "input":
            self._resets.append(f"reset {name};")

    def _add_bits(self, wanted: str, size: int) -> None:
        name = self._declare("creg", wanted, size)
        start = len(self._bits)
        self._register_of[tuple(range(start, start + size))] = name
        self._bits += (f"{name}[{index}]" for index in range(size))

    def lines(self) -> Iterator[str]:
        yield from ("OPENQASM 2.0;", 'include "qelib1.inc";')
        if note := draw_note(self._circuit):
            yield f"// {note}"
        error = error_if_fixed(self._circuit)
        if error:
            # The reader takes the error back from exactly these words.
            yield f"// Rotations are approximated, with a total error of at most {error!r}."
        yield from self._declarations
        yield from self._resets
        for gate in self._circuit.gates:
            statements = self._statements(gate)
            if gate.condition is None:
                yield from statements
            for condition in _conditions(gate):
                prefix = self._test(condition)
                if not prefix:
                    yield from self._gather(condition)
                    prefix = f"if({self._flag}==1) "
                yield from (prefix + statement for statement in statements)
            if self._gathered is not None and gate.bit in self._gathered.bits:
                self._gathered = None

    def _test(self, condition: Condition) -> str:
        """The `if` for a condition on one whole register; nothing for any other."""
        pairs = sorted(zip(condition.bits, condition.values, strict=True))
        name = self._register_of.get(tuple(bit for bit, _ in pairs))
        number = sum(value << place for place, (_, value) in enumerate(pairs))
        return f"if({name}=={number}) " if name else ""

    def _gather(self, condition: Condition) -> Iterator[str]:
        """Work a condition out on the scratch qubit, and measure it into the flag."""
        if condition == self._gathered:
            return
        self._gathered = condition
        yield f"reset {self._scratch};"
        if not condition.xor:
            yield f"x {self._scratch};"
        for bit, value in zip(condition.bits, condition.values, strict=True):
            register = self._register_of[bit,]
            if condition.xor:
                yield f"if({register}=={value}) x {self._scratch};"
            else:
                yield f"if({register}=={1 - value}) reset {self._scratch};"
        yield f"measure {self._scratch} -> {self._flag};"

    def _statements(self, gate: Gate) -> tuple[str, ...]:
        names = [self._qubits[qubit] for qubit in gate.qubits]
        operands = ",".join(names)
        if gate.name in _PLAIN:
            return (f"{gate.name} {operands};",)
        if gate.name == "measure" and gate.bit is not None:
            return (f"measure {operands} -> {self._bits[gate.bit]};",)
        if gate.name == "y":
            return f"z {operands};", f"x {operands};"
        if gate.name == "swap":
            return f"cx {operands};", f"cx {names[1]},{names[0]};", f"cx {operands};"
        raise InputError(f"cannot write {gate.name!r}; lower the circuit to Clifford+T first")
