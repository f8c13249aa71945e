"""What `.qc` and `.real` have in common: named wires, one gate a line, and subcircuits."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ftcompile.circuits.circuit import Gate, Role
from ftcompile.circuits.limits import (
    MAX_CONTROLS,
    MAX_GATES,
    MAX_NESTING,
    MAX_QUBITS,
    check_gates,
    check_limit,
)
from ftcompile.errors import InputError
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.origin import Place
from ftcompile.importers.shared.wording import plural, quoted
from ftcompile.synthesis.decomposition.actions import Actions, controlled, flip, inverse
from ftcompile.synthesis.decomposition.library import RESET, STANDARD_GATES, StandardGate
from ftcompile.synthesis.decomposition.templates import Template

# As RevKit simulates it: the first target controls the second, before it is flipped itself.
_PERES = (flip(0, 1, 2), flip(0, 1))
_GATES = {
    **STANDARD_GATES,
    "peres": StandardGate(0, 3, lambda: _PERES),
    "peres_inverse": StandardGate(0, 3, lambda: inverse(_PERES)),
    "reset": RESET,
}
SIZED_GATES = {"t": "x", "f": "swap", "p": "peres", "pi": "peres_inverse", "v": "sx", "v+": "sxdg"}
"""The gates whose names may count their wires: `t3` is a Toffoli, and `f3` a Fredkin."""
_MEASUREMENT = Template([Gate("measure", (0,))], 1)
_FLIP = Template([Gate("x", (0,))], 1)
_LINE = re.compile(r"^[^\S\n]*+([^#\s][^#\n]*+)", re.MULTILINE)
_MAX_LINE = 32 * MAX_QUBITS


class Lines:
    """The lines that say something, without comments. `offset` is that of the latest."""

    def __init__(self, place: str, text: str) -> None:
        self._place = place
        self._text = text
        self._matches = _LINE.finditer(text)
        self.offset: int | None = None

    def __iter__(self) -> Iterator[str]:
        if self.offset is None:
            check_limit(self._text.count("\n"), MAX_GATES, "lines")
        for match in self._matches:
            self.offset = match.start()
            check_limit(match.end() - self.offset, _MAX_LINE, "characters in a line")
            yield match[1]

    @contextmanager
    def visiting(self, offset: int) -> Iterator[str]:
        """Give the line at `offset`, read on from it, and come back unless there is an error."""
        here = self._matches, self.offset
        self._matches = _LINE.finditer(self._text, offset)
        yield next(iter(self))
        self._matches, self.offset = here

    def place(self) -> Place | str:
        return self._place if self.offset is None else Place(self._place, self._text, self.offset)


def words(line: str) -> list[str]:
    """Spaces or commas part them."""
    parts = line.replace(",", " ").split(maxsplit=MAX_QUBITS + 1)
    check_limit(len(parts) - 1, MAX_QUBITS, "qubits")
    return parts or [","]


def numbered(names: Sequence[str]) -> dict[str, int]:
    """Each wire's position."""
    wires: dict[str, int] = {}
    for name in names:
        if name in wires:
            raise InputError(f"the wire {quoted(name)} is declared twice")
        if "\ufffd" in name:
            raise InputError(f"cannot read the name {quoted(name)}; save the file as UTF-8 text")
        wires[name] = len(wires)
    return wires


def check_wire_count(label: str, wanted: int, given: int) -> None:
    if given != wanted:
        raise InputError(f"{label} acts on {plural(wanted, 'wire')}, not {given}")


def target_count(gate: str) -> int:
    """The wires that a library gate acts on when it is given no further controls."""
    return _GATES[gate].qubits


class WiredCall(NamedTuple):
    """A gate or subcircuit on some of a body's wires, which makes `size` gates in all.

    The wires in `flipped` are controls on 0, which take an X before and after.
    """

    callee: "Template | Body"
    wires: tuple[int, ...]
    repeats: int
    size: int
    flipped: tuple[int, ...] = ()


@dataclass
class Body:
    """A circuit or subcircuit. No gate is made until all of it is known to fit."""

    wires: Mapping[str, int]
    takes_all_wires: bool = False
    """Whether it is a subcircuit that lists no wires of its own."""
    calls: list[WiredCall] = field(default_factory=list)
    offsets: list[int | None] = field(default_factory=list)
    size: int = 0
    depth: int = 1

    def add(self, call: WiredCall, offset: int | None) -> None:
        self.calls.append(call)
        self.offsets.append(offset)
        self.size += call.size
        if self.size > MAX_GATES:
            check_gates(self.size)

    def find(self, names: Sequence[str]) -> tuple[int, ...]:
        try:
            wires = tuple([self.wires[name] for name in names])
        except KeyError as error:
            raise InputError(f"{quoted(error.args[0])} is not a declared wire") from None
        if len(set(wires)) < len(wires):
            raise InputError("this gate is given the same wire twice")
        return wires

    def without_negations(self, names: Sequence[str]) -> tuple[Sequence[str], tuple[int, ...]]:
        """The plain names, and the value that each asks for. `-a` and `a'` control on 0."""
        if all(map(self.wires.__contains__, names)):
            return names, (1,) * len(names)
        plain = [
            name if name in self.wires else name.removeprefix("-").removesuffix("'")
            for name in names
        ]
        values = (int(written == name) for written, name in zip(names, plain, strict=True))
        return plain, tuple(values)

    def call(
        self,
        name: str,
        callee: "Body",
        names: Sequence[str],
        repeats: int = 1,
        controls: Sequence[str] = (),
    ) -> WiredCall:
        """A subcircuit, whose first wires are those of any `controls`."""
        check_wire_count(quoted(name), len(callee.wires) - len(controls), len(names))
        self.depth = max(self.depth, callee.depth + 1)
        check_limit(self.depth, MAX_NESTING, "subcircuits inside one another")
        controls, values = self.without_negations(controls)
        wires = self.find([*controls, *names])
        flipped = tuple(wire for wire, value in zip(wires, values, strict=False) if not value)
        size = repeats * max(1, callee.size) + 2 * len(flipped)
        return WiredCall(callee, wires, repeats, size, flipped)

    def measurement(self, names: Sequence[str], repeats: int) -> WiredCall:
        return WiredCall(_MEASUREMENT, self.find(names), repeats, size=repeats)


class Netlist:
    """Turns lines into calls, and the main body into gates."""

    def __init__(self, assembler: Assembler, lines: Lines) -> None:
        self._assembler = assembler
        self._lines = lines
        self._templates: dict[object, Template] = {}
        assembler.where = lines.place

    def gate(
        self,
        body: Body,
        label: str,
        gate: str,
        names: Sequence[str],
        *,
        angles: tuple[float, ...] = (),
        repeats: int = 1,
    ) -> WiredCall:
        """A library gate on the last wires, controlled by the rest."""
        names, values = body.without_negations(names)
        wires = body.find(names)
        key = gate, angles, values
        if key not in self._templates:
            actions = _actions(label, _GATES[gate], angles, values)
            self._templates[key] = self._assembler.template_of(actions, len(wires), label)
        template = self._templates[key]
        return WiredCall(template, wires, repeats, size=repeats * max(1, len(template.gates)))

    def finish(self, main: Body, constants: Mapping[str, str]) -> None:
        """Give each wire a register. Those in `constants` start in "0" or "1"."""
        if not main.wires:
            raise InputError("the circuit has no wires")
        for name in main.wires:
            role: Role = "output" if name in constants else "input"
            self._assembler.declare(name, 1, quantum=True, role=role)
        for name, value in constants.items():
            if value == "1":
                self._assembler.apply(_FLIP, (main.wires[name],))
        self._apply(main, range(len(main.wires)))
        self._lines.offset = None

    def _apply(self, body: Body, qubits: Sequence[int]) -> None:
        assembler = self._assembler
        for call, offset in zip(body.calls, body.offsets, strict=True):
            callee, wires, repeats, _, flipped = call
            self._lines.offset = offset
            inner = tuple([qubits[wire] for wire in wires])
            for wire in flipped:
                assembler.apply(_FLIP, (qubits[wire],))
            for _ in range(repeats):
                if isinstance(callee, Body):
                    self._apply(callee, inner)
                elif callee is _MEASUREMENT:
                    assembler.gates.append(Gate("measure", inner, assembler.new_bits(1)[0]))
                else:
                    assembler.apply(callee, inner)
            for wire in flipped:
                assembler.apply(_FLIP, (qubits[wire],))


def _actions(
    label: str, gate: StandardGate, angles: tuple[float, ...], values: tuple[int, ...]
) -> Actions:
    """The gate on the last wires, where the others have their `values`."""
    controls = len(values) - gate.qubits
    if controls < 0:
        wanted = plural(gate.qubits, "wire")
        raise InputError(f"{label} acts on at least {wanted}, not {len(values)}")
    if not all(values[controls:]):
        raise InputError(f"only a control of {label} can be negated")
    check_limit(controls, MAX_CONTROLS, "controls on one gate")
    actions = gate.actions(*angles)
    return controlled(actions, gate.qubits, values[:controls]) if controls else actions
