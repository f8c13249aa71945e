"""What `.qc` and `.real` have in common: named wires, one gate a line, and subcircuits."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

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
from ftcompile.synthesis.decomposition.actions import controlled, flip, inverse
from ftcompile.synthesis.decomposition.decompose import decompose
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
_SIZED = re.compile(r"(t|f|p|pi|v|v\+)([0-9]{1,9})")
_SIZED_GATES = {"t": "x", "f": "swap", "p": "peres", "pi": "peres_inverse", "v": "sx", "v+": "sxdg"}
_LINE = re.compile(r"^[^\S\n]*+([^#\s][^#\n]*+)", re.MULTILINE)
_MAX_LINE = 32 * MAX_QUBITS


class Lines:
    """The lines that say something, without comments. `offset` is that of the latest."""

    def __init__(self, place: str, text: str) -> None:
        self._place, self._text = place, text
        self._matches = _LINE.finditer(text)
        self.offset: int | None = None

    def __iter__(self) -> Iterator[str]:
        if self.offset is None:
            check_limit(self._text.count("\n"), MAX_GATES, "lines")
        for match in self._matches:
            self.offset = match.start()
            check_limit(match.end() - self.offset, _MAX_LINE, "characters in a line")
            yield match[1]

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


class Step(NamedTuple):
    """A gate or subcircuit on some of a body's wires, which makes `size` gates in all."""

    callee: "Template | Body"
    wires: tuple[int, ...]
    repeats: int
    size: int


@dataclass
class Body:
    """A circuit or subcircuit. No gate is made until all of it is known to fit."""

    wires: Mapping[str, int]
    steps: list[Step] = field(default_factory=list)
    offsets: list[int | None] = field(default_factory=list)
    size: int = 0
    depth: int = 1

    def add(self, step: Step, offset: int | None) -> None:
        self.steps.append(step)
        self.offsets.append(offset)
        self.size += step.size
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

    def call(self, name: str, callee: "Body", names: Sequence[str], repeats: int = 1) -> Step:
        if len(names) != len(callee.wires):
            wanted = plural(len(callee.wires), "wire")
            raise InputError(f"{quoted(name)} acts on {wanted}, not {len(names)}")
        self.depth = max(self.depth, callee.depth + 1)
        check_limit(self.depth, MAX_NESTING, "subcircuits inside one another")
        return Step(callee, self.find(names), repeats, repeats * max(1, callee.size))


class Netlist:
    """Turns lines into steps, and the main body into gates."""

    def __init__(self, assembler: Assembler, lines: Lines) -> None:
        self._assembler, self._lines = assembler, lines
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
    ) -> Step:
        """A library gate on the last wires, controlled by the rest. `-a` and `a'` control on 0."""
        values = None
        if not all(map(body.wires.__contains__, names)):
            plain = [n if n in body.wires else n.removeprefix("-").removesuffix("'") for n in names]
            values, names = tuple(int(a == b) for a, b in zip(plain, names, strict=True)), plain
        wires = body.find(names)
        key = gate, angles, values or len(wires)
        if key not in self._templates:
            values = values or (1,) * len(wires)
            template = _template(label, _GATES[gate], angles, values, self._assembler.tolerance)
            self._templates[key] = self._assembler.admit(template, label)
        template = self._templates[key]
        return Step(template, wires, repeats, repeats * max(1, len(template.gates)))

    def finish(self, main: Body, constants: Mapping[str, str]) -> None:
        """Give each wire a register. Those in `constants` start in "0" or "1"."""
        assembler = self._assembler
        if not main.wires:
            raise InputError("the circuit has no wires")
        for name in main.wires:
            assembler.declare(
                name, 1, quantum=True, role="output" if name in constants else "input"
            )
        flip_one = Template(decompose((flip(0),), assembler.tolerance), 1)
        for name, value in constants.items():
            if value == "1":
                assembler.apply(flip_one, (main.wires[name],))
        self._apply(main, range(len(main.wires)))
        self._lines.offset = None

    def _apply(self, body: Body, qubits: Sequence[int]) -> None:
        for (callee, wires, repeats, _), offset in zip(body.steps, body.offsets, strict=True):
            self._lines.offset = offset
            inner = tuple([qubits[wire] for wire in wires])
            for _ in range(repeats):
                if isinstance(callee, Body):
                    self._apply(callee, inner)
                else:
                    self._assembler.apply(callee, inner)


def _template(
    label: str,
    gate: StandardGate,
    angles: tuple[float, ...],
    values: tuple[int, ...],
    tolerance: float,
) -> Template:
    controls = len(values) - gate.qubits
    if controls < 0:
        wanted = plural(gate.qubits, "wire")
        raise InputError(f"{label} acts on at least {wanted}, not {len(values)}")
    if not all(values[controls:]):
        raise InputError(f"only a control of {label} can be negated")
    check_limit(controls, MAX_CONTROLS, "controls on one gate")
    actions = gate.actions(*angles)
    if controls:
        actions = controlled(actions, gate.qubits, values[:controls])
    return Template(decompose(actions, tolerance), len(values))


def sized_gate(word: str, operands: int) -> str | None:
    """The gate of a name that counts its wires: `t3` is a Toffoli, and `f3` a Fredkin."""
    if not (match := _SIZED.fullmatch(word.lower())):
        return None
    if int(match[2]) != operands:
        raise InputError(f"{word} acts on {plural(int(match[2]), 'wire')}, not {operands}")
    return _SIZED_GATES[match[1]]
