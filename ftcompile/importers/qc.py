"""Reads `.qc`, the format of QCViewer, T-par and Feynman, and Maslov's `.tfc`, which it extends."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.limits import MAX_NESTING, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qc_rotations import mixes_tools, read_rotation
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.assembly import assemble
from ftcompile.importers.shared.netlist import (
    SIZED_GATES,
    Body,
    Lines,
    Netlist,
    WiredCall,
    check_wire_count,
    numbered,
    target_count,
    words,
)
from ftcompile.importers.shared.origin import Origin
from ftcompile.importers.shared.wording import plural, quoted

_GATES = {
    **{name: name for name in ("h", "x", "y", "z", "s", "t", "swap", "cz", "ccx", "reset")},
    **{"tof": "x", "not": "x", "cnot": "cx", "zd": "z", "ccz": "z"},
    **{"f": "swap", "fre": "swap", "fred": "swap"},
    **{"p": "s", "p*": "sdg", "s*": "sdg", "t*": "tdg", "v": "sx", "v*": "sxdg", "v+": "sxdg"},
}
"""By their names in lower case. Each takes further wires, in front, as controls."""

_REFUSED = {
    "ctrl": "is not supported in a .qc file; use OpenQASM",
    "selectzero": "is a postselection, which is not supported",
    "selectone": "is a postselection, which is not supported",
}

_HEADERS = (".v", ".i", ".o", ".c", ".ov", ".ol", ".il")
_BEGIN = re.compile(r"(?im)^[^\S\n]*+BEGIN(?:[^\S\n]|[,(])++([^\s(),;#]++)")
_HEAD = re.compile(r"[\s,]*+([^\s,(^]*+)\s*+(\([^)]*+\))?\s*+(?:\^\s*+([0-9]{1,12})\b)?")
"""A gate's name, then any angle in brackets, and then any count of repeats."""
_REPEATED = re.compile(r"(.+)\^([0-9]{1,12})")
_NAME = re.compile(r'"[^"]*+"\'?|[^\s,"]++')
_SIZED = re.compile(r"(t|f|p|pi|v|v\+)([0-9]{1,9})")
_ONE_WIRE = re.compile(r"\s*+([^\s:]++)\s*+:\s*+([A-Za-z*]++)\s*+")
"""QCViewer's `a : HT*H`, a word of one-letter gates."""
_ADDED = "\n"
"""Begins the names of the wires that control a subcircuit. No name in a file can."""


def parse(text: str, origin: Origin, rotation_error: float | None) -> Circuit:
    """Each wire becomes a register. Those that `.i` leaves out start in 0, or as `.c` says.

    >>> circuit = parse(".v a b c\\n.i a b\\nBEGIN\\ntof a b c\\nEND", Origin("", ""), None)
    >>> [register.role for register in circuit.registers], circuit.gates[0].name
    (['input', 'input', 'output'], 'ccx')
    """

    def read(assembler: Assembler) -> None:
        _Reader(assembler, origin.place, text).read()

    return assemble(read, origin.name, rotation_error)


class _Statement(NamedTuple):
    """`word^repeats controls | operands`. With no bar, the first operands may be controls too."""

    word: str
    repeats: int
    controls: list[str]
    operands: list[str]
    has_bar: bool = False


def _names(text: str) -> list[str]:
    """Spaces or commas part them, except between QCViewer's quotes."""
    if '"' in text:
        return [name.replace('"', "") for name in _NAME.findall(text)]
    names = words(text)
    return [] if names == [","] else names


def _statements(text: str, added: list[str], wires: Container[str]) -> Iterator[_Statement]:
    """The text's statement, or one for each letter of a word of gates, under `added` controls."""
    one_wire = _ONE_WIRE.fullmatch(text)
    if one_wire:
        for letter in re.findall(r".\*?", one_wire[2]):
            yield _Statement(letter, 1, added, [one_wire[1]])
        return
    word, *names = words(text)
    if names and all(name in wires for name in names):
        # A declared name is only a name, even with a bar, a bracket or a caret in it.
        repeated = _REPEATED.fullmatch(word)
        if repeated:
            yield _Statement(repeated[1], int(repeated[2]), added, names)
        else:
            yield _Statement(word, 1, added, names)
        return
    head = _HEAD.match(text)
    assert head, "every part of the pattern may be empty"
    word = head[1] + (head[2] or "")
    repeats = int(head[3] or 1)
    controls, bar, operands = text[head.end() :].rpartition("|")
    if bar:
        yield _Statement(word, repeats, added + _names(controls), _names(operands), has_bar=True)
    else:
        yield _Statement(word, repeats, added, _names(operands))


class _Reader:
    """A subcircuit is read where it is first called, so it may be defined after that."""

    def __init__(self, assembler: Assembler, place: str, text: str) -> None:
        self._lines = Lines(place, text)
        self._netlist = Netlist(assembler, self._lines)
        self._header: dict[str, list[str]] = {}
        self._wires: dict[str, int] = {}
        self._is_mixed = "(" in text and mixes_tools(text)
        self._starts: dict[str, int] = {}
        """The offset of each subcircuit's BEGIN."""
        for begin in _BEGIN.finditer(text):
            if begin[1] != "main":
                self._starts.setdefault(begin[1], begin.start())
        self._by_capitals = {name.upper(): name for name in self._starts}
        self._subcircuits: dict[tuple[str, int], Body] = {}
        """By name and number of controls."""
        self._open: list[str] = []
        """The subcircuits being read, from the outermost."""

    def read(self) -> None:
        main = None
        has_begun = False
        for line in self._lines:
            keyword, *rest = _heading(line)
            if keyword.lower() in _HEADERS and not has_begun:
                self._read_header(keyword.lower(), rest)
                continue
            has_begun = True
            if keyword.upper() != "BEGIN":
                raise InputError(f"expected .v, .i, .o, .c or BEGIN but found {quoted(keyword)}")
            if ".v" not in self._header:
                raise InputError("the wires must be listed on a .v line before BEGIN")
            if rest and rest != ["main"]:
                if self._starts.get(rest[0]) != self._lines.offset:
                    raise InputError(f"the name {quoted(rest[0])} is taken, or is no plain word")
                self._subcircuits[rest[0], 0] = self._read_subcircuit(line, controls=0)
            elif main is not None:
                raise InputError("there is a second main circuit; give it a name after BEGIN")
            else:
                main = self._read_body(Body(self._wires), controls=[])
        if main is None:
            raise InputError("there is no circuit between a plain BEGIN and END")
        self._netlist.finish(main, self._constants())

    def _read_header(self, keyword: str, values: list[str]) -> None:
        if keyword in self._header:
            raise InputError(f"there is a second {keyword} line")
        self._header[keyword] = values
        if keyword == ".v":
            self._wires = numbered(values)
        elif keyword in (".i", ".o"):
            Body(self._wires).find(list(numbered(values)))
        if keyword == ".c" or (keyword == ".i" and ".c" in self._header):
            self._constants()  # A mistake in them is reported at this line.

    def _constants(self) -> dict[str, str]:
        """`.c` has one value for each wire that is no input, in the order of `.v`."""
        inputs = set(self._header.get(".i", self._wires))
        names = [name for name in self._wires if name not in inputs]
        values = "".join(self._header.get(".c", "")) or "0" * len(names)
        if len(values) != len(names) or values.strip("01"):
            wanted = plural(len(names), "wire")
            raise InputError(f".c needs a 0 or 1 for each wire that .i leaves out: {wanted}")
        return dict(zip(names, values, strict=True))

    def _read_subcircuit(self, begin: str, controls: int) -> Body:
        """Read the body after a BEGIN line, with further wires in front that control all of it."""
        _, name, *parameters = _heading(begin)
        added = [f"{_ADDED}{index}" for index in range(controls)]
        wires = numbered(added + (parameters or list(self._wires)))
        self._open.append(name)
        check_limit(len(self._open), MAX_NESTING, "subcircuits inside one another")
        body = self._read_body(Body(wires, takes_all_wires=not parameters), added)
        self._open.pop()
        return body

    def _read_body(self, body: Body, controls: list[str]) -> Body:
        known: dict[str, list[WiredCall]] = {}
        for line in self._lines:
            for text in line.split(";"):
                if text not in known:
                    if not text.strip():
                        continue
                    if words(text)[0].upper() == "END":
                        if line.partition(text)[2].strip("; \t"):
                            raise InputError("END must be the last statement on its line")
                        return body
                    statements = _statements(text, controls, body.wires)
                    known[text] = [self._call(body, statement) for statement in statements]
                for call in known[text]:
                    body.add(call, self._lines.offset)
        raise InputError("the file ends before END")

    def _call(self, body: Body, statement: _Statement) -> WiredCall:
        """A subcircuit hides a gate of the same spelling, except within itself."""
        word = statement.word
        if word in self._starts and word not in self._open:
            return self._subcircuit_call(body, word, statement)
        call = self._gate_call(body, statement)
        if call is not None:
            return call
        name = self._by_capitals.get(word.upper())  # QCViewer ignores case.
        if word in self._open or name in self._open:
            raise InputError(f"the subcircuit {quoted(word)} calls itself; it cannot be recursive")
        if name is not None:
            return self._subcircuit_call(body, name, statement)
        if word.lower() in _REFUSED:
            raise InputError(f"{quoted(word)} {_REFUSED[word.lower()]}")
        raise InputError(f"unknown gate {quoted(word)}; no subcircuit has that name either")

    def _subcircuit_call(self, body: Body, name: str, statement: _Statement) -> WiredCall:
        key = name, len(statement.controls)
        if key not in self._subcircuits:
            with self._lines.visiting(self._starts[name]) as begin:
                self._subcircuits[key] = self._read_subcircuit(begin, len(statement.controls))
        callee = self._subcircuits[key]
        operands = statement.operands
        if callee.takes_all_wires and not operands:
            operands = list(self._wires)
        return body.call(name, callee, operands, statement.repeats, statement.controls)

    def _gate_call(self, body: Body, statement: _Statement) -> WiredCall | None:
        word, repeats, controls, operands, has_bar = statement
        names = controls + operands
        if word.lower() == "measure":
            check_wire_count(word, 1, len(names))
            return body.measurement(names, repeats)
        angles: tuple[float, ...] = ()
        rotation = read_rotation(word, is_mixed=self._is_mixed)
        if rotation is None:
            written = [name for name in controls if not name.startswith(_ADDED)]
            gate = _named_gate(word, len(written) + len(operands))
        else:
            if not rotation.takes_controls:
                check_wire_count(word, 1, len(names))
            gate = rotation.gate
            angles = (rotation.angle,)
        if gate is None:
            return None
        if has_bar and len(operands) > target_count(gate):
            wanted = plural(target_count(gate), "target")
            raise InputError(f"{word} takes {wanted} after the bar, not {len(operands)}")
        return self._netlist.gate(body, word, gate, names, angles=angles, repeats=repeats)


def _heading(line: str) -> list[str]:
    """The words of a header line, or of a BEGIN line without its brackets."""
    if line[0] in "Bb":
        line = re.sub("[();]", " ", line)
    return _names(line) or [line]


def _named_gate(word: str, wires: int) -> str | None:
    """The library's gate for a word such as `tof` or `t3`, written with this many wires."""
    if word.lower() == "ccz":
        check_wire_count(word, 3, wires)
    sized = _SIZED.fullmatch(word.lower())
    if sized is None:
        return _GATES.get(word.lower())
    # QCViewer's own examples count only the controls of a `t5`.
    if not (sized[1] == "t" and int(sized[2]) == wires - 1):
        check_wire_count(word, int(sized[2]), wires)
    return SIZED_GATES[sized[1]]
