"""Reads `.real`, the format of RevLib and RevKit, with the gates that MQT adds."""

import math
import re

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.limits import MAX_NESTING, MAX_QUBITS, check_limit
from ftcompile.errors import InputError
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
    words,
)
from ftcompile.importers.shared.origin import Origin
from ftcompile.importers.shared.wording import plural, quoted

_GATES = {
    **SIZED_GATES,
    **{name: name for name in ("id", "h", "x", "y", "z", "s")},
    **{"0": "id", "n": "x", "c": "x", "if": "swap", "p+": "peres_inverse"},
    **{"si": "sdg", "sp": "sdg", "s+": "sdg", "vi": "sxdg", "vp": "sxdg"},
}
_ROTATIONS = {"q": "p", "rx": "rx", "ry": "ry", "rz": "rz"}
"""MQT's `q1:4` and `rz1:4` turn by π/4."""
_GATE = re.compile(
    r"(?P<name>0|[a-z]+\+?)(?P<wires>[0-9]{1,9})?"
    r"(?::(?P<divisor>[-+]?[0-9]{1,20}\.?[0-9]{0,20}(?:e[-+]?[0-9]{1,2})?))?"
)

_LABELS = (
    *(".version", ".inputs", ".outputs", ".garbage"),
    *(".inputbus", ".outputbus", ".state", ".initial_layout"),
)
"""Header lines that describe the wires, and change nothing that the circuit does."""


def parse(text: str, origin: Origin, rotation_error: float | None) -> Circuit:
    """Each wire becomes a register. Those with a value in `.constants` start in it.

    >>> text = ".variables a b\\n.constants -1\\n.begin\\nt2 a b\\n.end"
    >>> [gate.name for gate in parse(text, Origin("", ""), None).gates]
    ['x', 'cx']
    """

    def read(assembler: Assembler) -> None:
        _Reader(assembler, Lines(origin.place, text)).read()

    return assemble(read, origin.name, rotation_error)


class _Reader:
    def __init__(self, assembler: Assembler, lines: Lines) -> None:
        self._lines = lines
        self._netlist = Netlist(assembler, lines)
        self._modules: dict[str, Body] = {}

    def read(self) -> None:
        main, constants = self._read_circuit(1)
        for line in self._lines:
            raise InputError(f"expected nothing after .end but found {quoted(words(line)[0])}")
        self._netlist.finish(main, constants)

    def _read_circuit(self, depth: int) -> tuple[Body, dict[str, str]]:
        """Read a header and a body. Return the body, and the value of each constant wire."""
        check_limit(depth, MAX_NESTING, "modules inside one another")
        wires: dict[str, int] = {}
        count = None
        values = ""
        for line in self._lines:
            word, *rest = words(line)
            keyword = word.lower()
            if keyword in (".numvars", ".varnum") and count is None:
                count = _count(rest)
            elif keyword == ".variables" and not wires:
                wires = numbered(rest)
            elif keyword == ".constants" and not values:
                values = "".join(rest)
                if values.strip("01-"):
                    raise InputError(".constants takes a 0, a 1 or a - for each wire")
            elif keyword == ".module":
                self._read_module(rest, depth)
            elif keyword == ".define":
                self._skip_definition()
            elif keyword == ".begin":
                return self._read_body(Body(wires)), _constants(wires, values)
            elif keyword not in _LABELS:
                raise InputError(f"expected a new header line or .begin but found {quoted(word)}")
            if wires and count is not None:
                _check_size(".numvars", count, wires)
            if wires and values:
                _check_size(".constants", len(values), wires)
        raise InputError("the file ends before .begin")

    def _read_module(self, arguments: list[str], depth: int) -> None:
        if len(arguments) != 1:
            raise InputError("a module in another file is not supported; put it after .module NAME")
        if arguments[0] in self._modules:
            raise InputError(f"the module {quoted(arguments[0])} is already defined")
        # The caller gives a module all of its wires, the constant ones too.
        body, _ = self._read_circuit(depth + 1)
        self._modules[arguments[0]] = body

    def _skip_definition(self) -> None:
        """`.define` describes a gate of the library. A gate that it adds is refused where used."""
        if not any(words(line)[0].lower() == ".enddefine" for line in self._lines):
            raise InputError("the file ends before .enddefine")

    def _read_body(self, body: Body) -> Body:
        if not body.wires:
            raise InputError("the wires must be listed on a .variables line before .begin")
        known: dict[str, WiredCall] = {}
        for line in self._lines:
            if line not in known:
                word, *names = words(line)
                if word.lower() == ".end":
                    return body
                known[line] = self._call(body, word, names)
            body.add(known[line], self._lines.offset)
        raise InputError("the file ends before .end")

    def _call(self, body: Body, word: str, names: list[str]) -> WiredCall:
        if word in self._modules:
            return body.call(word, self._modules[word], names)
        match = _GATE.fullmatch(word.lower())
        if match is None or match["name"] not in _GATES | _ROTATIONS:
            known = " ".join(_GATES | _ROTATIONS)
            raise InputError(f"unknown gate {quoted(word)}; the gates read are {known}")
        # RevKit leaves the size out of some names, as in `p a b c`.
        if match["wires"]:
            check_wire_count(word, int(match["wires"]), len(names))
        if match["name"] in _GATES:
            if match["divisor"]:
                raise InputError(f"{quoted(word)} is no rotation, so it takes no angle")
            return self._netlist.gate(body, word, _GATES[match["name"]], names)
        divisor = float(match["divisor"] or 0)
        if divisor == 0:
            raise InputError(f"{quoted(word)} needs a divisor of π that is not 0, as in q1:4")
        angles = (math.pi / divisor,)
        return self._netlist.gate(body, word, _ROTATIONS[match["name"]], names, angles=angles)


def _check_size(keyword: str, size: int, wires: dict[str, int]) -> None:
    if size != len(wires):
        raise InputError(f".variables lists {plural(len(wires), 'wire')}, but {keyword} has {size}")


def _count(arguments: list[str]) -> int:
    if len(arguments) != 1 or not (arguments[0].isascii() and arguments[0].isdigit()):
        raise InputError(".numvars takes one whole number")
    count = int(arguments[0].lstrip("0")[:18] or 0)
    check_limit(count, MAX_QUBITS, "qubits")
    return count


def _constants(wires: dict[str, int], values: str) -> dict[str, str]:
    return {name: value for name, value in zip(wires, values, strict=False) if value != "-"}
