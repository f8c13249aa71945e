"""Gate definitions and calls: reading them, and expanding them into actions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ftcompile.circuits.limits import MAX_CONTROLS, MAX_GATES, MAX_NESTING, check_gates, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qasm.dialects import known_gate, takes_any_qubits
from ftcompile.importers.qasm.expressions import Expression, ExpressionParser, evaluate
from ftcompile.importers.qasm.scanner import Scanner
from ftcompile.importers.shared.wording import plural, quoted
from ftcompile.synthesis.decomposition.actions import Action, Actions, controlled, placed
from ftcompile.synthesis.decomposition.library import RESET, STANDARD_GATES, StandardGate
from ftcompile.synthesis.decomposition.powers import raised, simplified
from ftcompile.synthesis.decomposition.templates import Operand, rows

KEYWORDS = frozenset(
    ("barrier", "creg", "gate", "if", "include", "measure", "opaque", "qreg", "reset")
)
"""The words of OpenQASM 2 that begin a statement."""


class Modifier(NamedTuple):
    """`ctrl` and `negctrl` have the values that their controls must take; the rest, an exponent."""

    values: tuple[int, ...] = ()
    exponent: Expression | None = None


class Call(NamedTuple):
    """A gate with its arguments and its modifiers, innermost first.

    `size` counts the calls that it expands to, so that too many are refused before any is made.
    """

    gate: "StandardGate | Definition"
    arguments: list[Expression]
    modifiers: list[Modifier]
    qubits: int
    size: int


@dataclass(frozen=True, eq=False)
class Definition:
    """A gate that the file defines. An opaque one has no body."""

    name: str
    parameters: int
    qubits: int
    body: list[tuple[Call, tuple[int, ...]]] | None
    size: int = 1
    depth: int = 1


class Definitions:
    """The gates that a file can call. Its own definitions replace standard ones of that name."""

    def __init__(self, scanner: Scanner, expressions: ExpressionParser, tolerance: float) -> None:
        self._tolerance = tolerance
        self._scanner = scanner
        self._expressions = expressions
        self._gates: dict[str, StandardGate | Definition] = {}
        self._expanded: dict[tuple[Definition, tuple[float, ...]], Actions] = {}
        self._defining = ""
        self._work = 0

    def __contains__(self, name: str) -> bool:
        return name in self._gates or name in STANDARD_GATES

    def add_library(self, gates: Mapping[str, StandardGate]) -> None:
        self._gates = {**gates, **self._gates}

    def define(self, *, opaque: bool) -> None:
        """Read what follows the word `gate` or `opaque`."""
        scanner = self._scanner
        name = scanner.name()
        if name in KEYWORDS:
            raise InputError(f"{name!r} is a keyword; give the gate another name")
        if isinstance(self._gates.get(name), Definition):
            raise InputError(f"gate {quoted(name)} is already defined")
        parameters = []
        if scanner.accept("(") and not scanner.accept(")"):
            parameters = scanner.names()
            scanner.expect(")")
        qubits = scanner.names()
        if len({*parameters, *qubits}) != len(parameters) + len(qubits):
            raise InputError(f"gate {quoted(name)} gives two of its arguments the same name")
        if opaque:
            scanner.expect(";")
            # Qiskit writes a delay as an opaque gate. The compiler chooses the timing.
            is_delay = name == "delay" and len(qubits) == 1
            self._gates[name] = Definition(
                name, len(parameters), len(qubits), body=[] if is_delay else None
            )
            return
        start = scanner.mark
        self._defining = name
        self._expressions.parameters = {p: index for index, p in enumerate(parameters)}
        body = self._body({qubit: index for index, qubit in enumerate(qubits)})
        self._expressions.parameters = {}
        self._defining = ""
        scanner.mark = start
        inner = (call.gate.depth for call, _ in body if isinstance(call.gate, Definition))
        depth = 1 + max(inner, default=0)
        check_limit(depth, MAX_NESTING, "gate definitions inside one another")
        size = min(max(1, sum(call.size for call, _ in body)), MAX_GATES + 1)
        self._gates[name] = Definition(name, len(parameters), len(qubits), body, size, depth)

    def _body(self, qubits: dict[str, int]) -> list[tuple[Call, tuple[int, ...]]]:
        scanner = self._scanner
        scanner.expect("{")
        body = []
        while not scanner.accept("}"):
            if scanner.kind != "name":
                scanner.fail("a gate or '}'")
            scanner.mark = scanner.start
            if scanner.token in KEYWORDS and scanner.token not in ("barrier", "reset"):
                raise InputError(f"{scanner.token!r} cannot stand inside a gate definition")
            call = None
            if scanner.accept("reset"):
                call = Call(RESET, arguments=[], modifiers=[], qubits=1, size=1)
            elif not scanner.accept("barrier"):
                call = self.call()
            label = scanner.since(scanner.mark)
            names = [] if scanner.token == ";" else scanner.names()
            scanner.expect(";")
            for name in names:
                if name not in qubits:
                    raise InputError(f"{quoted(name)} is not a qubit of the gate being defined")
            if call is not None:
                operands = tuple(qubits[name] for name in names)
                check_operands(label, call.qubits, operands)
                body.append((call, operands))
        return body

    def call(self) -> Call:
        """Read a call up to its qubits."""
        scanner = self._scanner
        modifiers = []
        while scanner.token in ("ctrl", "negctrl", "inv", "pow") and scanner.token not in self:
            modifiers.append(self._modifier(scanner.take()))
            check_limit(len(modifiers), MAX_CONTROLS, "modifiers on one gate")
        name = scanner.name()
        gate = self._find(name)
        arguments = []
        if scanner.accept("(") and not scanner.accept(")"):
            arguments.append(self._expressions.parse())
            while scanner.accept(","):
                arguments.append(self._expressions.parse())
            scanner.expect(")")
        controls = sum(len(modifier.values) for modifier in modifiers)
        if name not in self._gates and takes_any_qubits(name):
            gate = known_gate(name, scanner.count_operands() - controls) or gate
        if len(arguments) != gate.parameters:
            wanted = plural(gate.parameters, "parameter")
            raise InputError(f"gate {quoted(name)} takes {wanted}, not {len(arguments)}")
        size = gate.size if isinstance(gate, Definition) else 1
        return Call(gate, arguments, modifiers[::-1], gate.qubits + controls, size)

    def _modifier(self, word: str) -> Modifier:
        scanner = self._scanner
        if word == "inv":
            modifier = Modifier(exponent=[-1])
        elif word == "pow":
            scanner.expect("(")
            modifier = Modifier(exponent=self._expressions.exponent())
            scanner.expect(")")
        else:
            count = 1
            if scanner.accept("("):
                count = self._expressions.integer()
                scanner.expect(")")
            if not 1 <= count <= MAX_CONTROLS:
                raise InputError(f"{word} takes from 1 to {MAX_CONTROLS:,} controls, not {count}")
            modifier = Modifier(values=(int(word == "ctrl"),) * count)
        scanner.expect("@")
        return modifier

    def _find(self, name: str) -> StandardGate | Definition:
        if name == self._defining:
            raise InputError(f"gate {quoted(name)} calls itself; definitions cannot be recursive")
        gate = self._gates.get(name) or known_gate(name)
        if gate is not None:
            return gate
        # A name that differs by one letter is a different gate, so only case is suggested.
        if name.lower() in self._gates or known_gate(name.lower()):
            hint = f"did you mean {quoted(name.lower())}?"
        elif self._defining:
            hint = "a definition may call only earlier gates, so none can be recursive"
        else:
            hint = "define it before its first use"
        raise InputError(f"unknown gate {quoted(name)}; {hint}")

    def expand(self, call: Call, parameters: tuple[float, ...] = ()) -> Actions:
        """The actions of a call, on qubits 0, 1, …"""
        check_gates(call.size)
        gate = call.gate
        own = isinstance(gate, Definition)
        angles = tuple(float(evaluate(a, parameters, may_be_complex=own)) for a in call.arguments)
        if isinstance(gate, Definition):
            actions = self._expand_body(gate, angles)
        else:
            actions = gate.actions(*angles)
        qubits = gate.qubits
        for values, exponent in call.modifiers:
            if exponent is None:
                actions = controlled(actions, qubits, values)
                qubits += len(values)
            else:
                actions = raised(actions, qubits, evaluate(exponent, parameters), self._tolerance)
            self._spend(len(actions))
        return actions

    def _expand_body(self, gate: Definition, angles: tuple[float, ...]) -> Actions:
        if gate.body is None:
            raise InputError(f"gate {quoted(gate.name)} is opaque; give it a definition")
        if (gate, angles) not in self._expanded:
            actions: list[Action] = []
            for call, operands in gate.body:
                inner = self.expand(call, angles)
                self._spend(len(inner) + 1)
                actions += placed(inner, operands)
            self._expanded[gate, angles] = simplified(tuple(actions), gate.qubits, self._tolerance)
        return self._expanded[gate, angles]

    def _spend(self, actions: int) -> None:
        """Each level of nesting copies the one below, so the copies have a limit of their own."""
        self._work += actions
        check_limit(self._work, 2 * MAX_GATES, "gates copied while expanding definitions")


def check_operands(label: str, wanted: int, operands: Sequence[Operand]) -> None:
    """Refuse a call that is not on `wanted` different qubits."""
    if len(operands) != wanted:
        raise InputError(f"{label} acts on {plural(wanted, 'qubit')}, not {len(operands)}")
    if wanted > 1 and any(len(set(row)) < wanted for row in rows(operands)):
        raise InputError(f"{label} is given the same qubit twice")
