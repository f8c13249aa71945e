"""Reads `def`, and inlines a subroutine by reading its body again at each call."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ftcompile.circuits.limits import check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qasm.blocks import Blocks
from ftcompile.importers.qasm.expressions import TYPES
from ftcompile.importers.qasm.operands import as_sequence
from ftcompile.importers.qasm.variables import Term
from ftcompile.importers.shared.origin import Place
from ftcompile.importers.shared.wording import plural, quoted
from ftcompile.synthesis.decomposition.templates import Operand

_MAX_CALLS = 200_000
"""Of subroutines within one call from the top. Each takes as long as some tens of gates."""
_MANY_CALLS = 1_000
"""A subroutine with more calls in it is worth a look through the rest of the file."""


class _Parameter(NamedTuple):
    kind: str
    size: int | None
    name: str


class _Subroutine(NamedTuple):
    """`calls` and `characters` include those of the subroutines that it names."""

    parameters: list[_Parameter]
    result: _Parameter | None
    body: Place
    length: int
    characters: int
    calls: int


@dataclass
class Subroutines:
    blocks: Blocks
    _defined: dict[str, _Subroutine] = field(default_factory=dict)
    _running: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._classical = self.blocks.classical
        self._scanner = self._classical.scanner
        self._operands = self._classical.operands

    def define(self) -> None:
        """Read what follows the word `def`. The body is only measured, until it is called."""
        scanner = self._scanner
        name = scanner.name()
        if name in self._defined:
            raise InputError(f"subroutine {quoted(name)} is already defined")
        scanner.expect("(")
        parameters: list[_Parameter] = []
        while not scanner.accept(")"):
            if parameters:
                scanner.expect(",")
            parameters.append(self._parameter())
        if len({parameter.name for parameter in parameters}) < len(parameters):
            raise InputError(f"subroutine {quoted(name)} gives two of its arguments the same name")
        result = self._parameter(named=False) if scanner.accept("->") else None
        body = scanner.place._replace(offset=scanner.start)
        tokens = scanner.skip_brackets("{", "}")
        inner = [self._defined[token] for token in tokens if token in self._defined]
        length = scanner.previous_end - body.offset
        characters = length + sum(subroutine.characters for subroutine in inner)
        calls = 1 + sum(subroutine.calls for subroutine in inner)
        self._defined[name] = _Subroutine(parameters, result, body, length, characters, calls)
        self._classical.calls[name] = partial(self._inline, name)

    def _parameter(self, *, named: bool = True) -> _Parameter:
        """Read a type, and a name unless it is the result's."""
        scanner = self._scanner
        expressions = self._classical.expressions
        if scanner.token in ("readonly", "mutable", "array", "duration", "complex", "stretch"):
            raise InputError(f"a subroutine's {scanner.token!r} values are not supported")
        if named and scanner.accept("qreg"):
            name = scanner.name()
            return _Parameter("qubit", expressions.size(), name)
        if named and scanner.accept("creg"):
            name = scanner.name()
            return _Parameter("bit", expressions.width(), name)
        kinds = (*TYPES, "bit", "qubit") if named else (*TYPES, "bit")
        if scanner.token not in kinds:
            scanner.fail("a type, such as qubit or bit")
        kind = scanner.take()
        size = expressions.size() if kind == "qubit" else expressions.width()
        return _Parameter(kind, size, scanner.name() if named else "the result")

    def _inline(self, name: str) -> Term | None:
        """Read the arguments of a call, and then the subroutine's body with them."""
        scanner = self._scanner
        subroutine = self._defined[name]
        check_limit(subroutine.calls, _MAX_CALLS, "calls within a subroutine")
        # The rest of the file shows how often a costly one will be called, before that is paid.
        is_costly = subroutine.calls > _MANY_CALLS and not self._running
        later = scanner.text.count(f"{name}(", scanner.start) if is_costly else 0
        self.blocks.check_rereading((1 + later) * subroutine.characters)
        self.blocks.reread += subroutine.length
        qubits, values = self._arguments(name, subroutine.parameters)
        if name in self._running:
            raise InputError(f"subroutine {quoted(name)} calls itself; it cannot be recursive")
        self._running.add(name)
        with scanner.nested(), scanner.visiting(subroutine.body), self.blocks.scopes.subroutine():
            for parameter, operand in qubits.items():
                self._operands.bind(parameter.name, operand, quantum=True)
            for parameter, value in values.items():
                self._declare(parameter, value)
            result = self._body(subroutine.result)
        self._running.remove(name)
        return result

    def _declare(self, parameter: _Parameter, value: Term) -> None:
        width = parameter.size
        if width is None and parameter.kind == "bit":
            width = 1
        self._classical.variables.declare(parameter.name, parameter.kind, width, value)

    def _arguments(
        self, name: str, parameters: list[_Parameter]
    ) -> tuple[dict[_Parameter, Operand], dict[_Parameter, Term]]:
        scanner = self._scanner
        qubits: dict[_Parameter, Operand] = {}
        values: dict[_Parameter, Term] = {}
        miscounted = InputError(f"{quoted(name)} takes {plural(len(parameters), 'argument')}")
        scanner.expect("(")
        for index, parameter in enumerate(parameters):
            if scanner.token == ")":
                raise miscounted
            if index:
                scanner.expect(",")
            if parameter.kind != "qubit":
                values[parameter] = self._classical.typed(parameter.kind)
                continue
            given = as_sequence(self._operands.qubit())
            size = 1 if parameter.size is None else parameter.size
            if len(given) != size:
                wanted = plural(size, "qubit")
                raise InputError(f"{quoted(parameter.name)} takes {wanted}, not {len(given)}")
            qubits[parameter] = given[0] if parameter.size is None else given
        if not scanner.accept(")"):
            raise miscounted
        used = [qubit for operand in qubits.values() for qubit in as_sequence(operand)]
        if len(set(used)) < len(used):
            raise InputError(f"{quoted(name)} is given the same qubit twice")
        return qubits, values

    def _body(self, result: _Parameter | None) -> Term | None:
        scanner = self._scanner
        scanner.expect("{")
        while scanner.token not in ("}", "return"):
            self.blocks.statement()
        scanner.mark = scanner.start
        if result is None:
            if scanner.accept("return"):
                scanner.expect(";")
            return None
        scanner.expect("return")
        value = self._classical.typed(result.kind)
        scanner.expect(";")
        if result.kind == "bit":
            return value
        self._declare(result, value)
        return self._classical.variables.value(result.name)
