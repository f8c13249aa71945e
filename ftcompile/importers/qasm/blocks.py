"""Reads the statements that hold other statements: `if`, `switch`, `for` and `box`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ftcompile.circuits.limits import MAX_FILE_BYTES, MAX_GATES, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qasm.classical import Classical, combined, is_true
from ftcompile.importers.qasm.expressions import TYPES, evaluate
from ftcompile.importers.qasm.operands import as_sequence
from ftcompile.importers.qasm.scopes import Scopes
from ftcompile.importers.qasm.variables import folded
from ftcompile.importers.shared.conditions import Predicate, either

_MAX_REREAD = MAX_FILE_BYTES // 8


@dataclass
class Blocks:
    """Each `read_` method starts after its keyword. `statement` reads one statement.

    A block that is known not to run is not read, since its indices may be out of range.
    """

    classical: Classical
    scopes: Scopes
    statement: Callable[[], None]
    has_else: bool
    reread: int = 0
    """The characters that have been read once more, in loops and subroutines."""

    def __post_init__(self) -> None:
        self._scanner = self.classical.scanner
        self._assembler = self.classical.assembler
        self._expressions = self.classical.expressions

    def check_rereading(self, characters: int) -> None:
        what = "characters in unrolled loops and inlined subroutines"
        check_limit(self.reread + characters, _MAX_REREAD, what)

    def read_box(self) -> None:
        if self._scanner.accept("["):
            self._scanner.skip_to("]")
        self._block()

    def _block(self, *, runs: bool = True) -> None:
        """Read one statement, or several in braces."""
        scanner = self._scanner
        if not runs:
            self._skip_block()
            return
        self._skip_annotations()
        with scanner.nested(), self.scopes.block():
            if not scanner.accept("{"):
                self.statement()
                return
            while not scanner.accept("}"):
                if scanner.kind == "end":
                    scanner.fail("'}'")
                self.statement()

    def _skip_annotations(self) -> None:
        """Go to where a block begins. An annotation is part of the statement after it."""
        scanner = self._scanner
        while scanner.token == "@":
            scanner.seek(scanner.end_of_line(scanner.start))
        is_pragma = scanner.token == "#" or (scanner.token == "pragma" and self.has_else)
        if is_pragma:
            scanner.mark = scanner.start
            raise InputError("a pragma cannot be a block by itself; put braces around the block")

    def _conditional_block(self) -> int:
        """Read a block that may not run, and return the index of its first gate."""
        start = len(self._assembler.gates)
        with self.classical.variables.conditional():
            self._block()
        return start

    def _has_else(self) -> bool:
        return self.has_else and self._scanner.accept("else")

    def read_if(self) -> None:
        condition = self.classical.condition()
        if isinstance(condition, bool):
            self._block(runs=condition)
            if self._has_else():
                self._block(runs=not condition)
            return
        case = condition, self._conditional_block()
        otherwise = len(self._assembler.gates)
        if self._has_else():
            self._conditional_block()
        self._assembler.select([case], otherwise)

    def read_switch(self) -> None:
        scanner = self._scanner
        target = folded(self.classical.bracketed())
        is_known = isinstance(target, int | float)
        scanner.expect("{")
        cases: list[tuple[Predicate, int]] = []
        seen: set[int] = set()
        while scanner.accept("case"):
            values = [self._expressions.integer()]
            while scanner.accept(","):
                values.append(self._expressions.integer())
            for value in values:
                if value in seen:
                    raise InputError(f"case {value} is repeated")
                if value < 0 and not is_known:
                    raise InputError(f"case {value} is negative")
                seen.add(value)
            if is_known:
                self._block(runs=target in values)
            else:
                predicate = either(is_true(combined(target, "==", value)) for value in values)
                cases.append((predicate, self._conditional_block()))
        otherwise = len(self._assembler.gates)
        if scanner.accept("default"):
            if is_known:
                self._block(runs=target not in seen)
            else:
                self._conditional_block()
        scanner.expect("}")
        if not is_known:
            self._assembler.select(cases, otherwise)

    def read_for(self) -> None:
        """Unroll a loop, by reading its body once for each value."""
        scanner = self._scanner
        kind = scanner.take() if scanner.token in TYPES else "int"
        width = self._expressions.width()
        name = scanner.name()
        scanner.expect("in")
        values = self._values(kind)
        if not values:
            self._skip_block()
        body = scanner.start
        mark = scanner.mark
        for index, value in enumerate(values):
            characters = self.reread
            gates = self._assembler.size
            scanner.seek(body)
            with self.scopes.block():
                self.classical.variables.declare(name, kind, width, value)
                self._block()
            self.reread += scanner.previous_end - body
            # The first pass shows the cost of the rest, before it is paid.
            scanner.mark = mark
            rest = len(values) - 1 if index == 0 else 0
            self._assembler.reserve(rest * (self._assembler.size - gates))
            self.check_rereading(rest * (self.reread - characters))

    def _values(self, kind: str) -> Sequence[float]:
        scanner = self._scanner
        if kind in ("float", "angle") and scanner.accept("{"):
            listed = [evaluate(self._expressions.parse())]
            while scanner.accept(","):
                listed.append(evaluate(self._expressions.parse()))
            scanner.expect("}")
            return listed
        bracket = scanner.accept("[")
        values = as_sequence(self.classical.operands.indices())[: MAX_GATES + 1]
        if bracket:
            scanner.expect("]")
        check_limit(len(values), MAX_GATES, "passes through a loop")
        return values

    def _skip_block(self) -> None:
        scanner = self._scanner
        self._skip_annotations()
        with scanner.nested():
            if scanner.accept("if"):
                scanner.skip_brackets("(", ")")
                self._skip_block()
                if self._has_else():
                    self._skip_block()
            elif scanner.accept("for"):
                scanner.skip_to("in")
                opening, closing = "{}" if scanner.token == "{" else "[]"
                scanner.skip_brackets(opening, closing)
                self._skip_block()
            elif scanner.token in ("{", "box", "switch", "while"):
                while scanner.token not in ("{", ";", ""):
                    scanner.take()
                scanner.skip_brackets("{", "}")
            else:
                scanner.skip_to(";")
