"""Reads as one gate the statements in which Cirq spells one out, if that gate is exact.

Cirq writes an X with many controls as rotations, between a comment and an empty line. The comment
only shows where to look: the statements are multiplied out, and compared with what replaces them.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from ftcompile.errors import InputError
from ftcompile.importers.qasm.calls import Calls
from ftcompile.importers.qasm.definitions import check_operands
from ftcompile.synthesis.decomposition.actions import (
    Action,
    Actions,
    is_unitary,
    placed,
    rounded_by,
    rounding_in,
)
from ftcompile.synthesis.decomposition.decompose import is_exact
from ftcompile.synthesis.decomposition.templates import Template

_SPELLING = re.compile(
    r"// (?:Gate|Operation): .*+\n(?://.*+\n)*+"
    r"((?:(?:[xyzh]|id|[st](?:dg)?|sx(?:dg)?|r[xyz]|u[23]|c[xyzh]|ccx|c?swap)\b[^;\n]*+;\n)++)"
)
_FEWEST_QUBITS = 3
"""Cirq's spellings on fewer have few statements, which `joining` finds by itself."""


def spellings_in(text: str) -> Iterator[range]:
    """The offsets of each run of statements that Cirq marks as one gate."""
    for match in _SPELLING.finditer(text):
        yield range(*match.span(1))


@dataclass
class Spellings:
    calls: Calls
    _exact: dict[Actions, Template | None] = field(default_factory=dict)

    def take(self, spelling: range) -> None:
        """Take the statements if they have rotations but an exact form. Otherwise leave them."""
        scanner = self.calls.scanner
        place_of: dict[int, int] = {}
        try:
            actions = self._read(spelling, place_of)
        except InputError:
            # `s = measure q;` only begins like a gate. A true mistake is met again by the reader.
            actions = None
        template = None
        if actions is not None and len(place_of) >= _FEWEST_QUBITS:
            if actions not in self._exact:
                self._exact[actions] = self._exact_form(actions, len(place_of))
            template = self._exact[actions]
        if template is None:
            scanner.seek(spelling.start)
        else:
            self.calls.assembler.apply(template, tuple(place_of))

    def _read(self, spelling: range, place_of: dict[int, int]) -> Actions | None:
        """The actions, on qubits numbered by first use. None if a statement has a register."""
        scanner = self.calls.scanner
        actions: list[Action] = []
        while scanner.start < spelling.stop:
            scanner.mark = scanner.start
            call = self.calls.definitions.call()
            label = scanner.since(scanner.mark)
            operands = self.calls.operands.qubit_list()
            scanner.expect(";")
            qubits = [operand for operand in operands if isinstance(operand, int)]
            if len(qubits) < len(operands):
                return None
            check_operands(label, call.qubits, qubits)
            places = [place_of.setdefault(qubit, len(place_of)) for qubit in qubits]
            actions += placed(self.calls.definitions.expand(call), places)
        return tuple(actions)

    def _exact_form(self, actions: Actions, qubits: int) -> Template | None:
        assembler = self.calls.assembler
        tolerance = assembler.tolerance
        if not is_unitary(actions) or all(is_exact(action, tolerance) for action in actions):
            return None
        from ftcompile.synthesis.decomposition import from_matrix
        from ftcompile.synthesis.decomposition.exact_forms import exact_actions
        from ftcompile.synthesis.decomposition.matrices import unitary

        exact = exact_actions(actions, qubits, tolerance)
        if exact is None:
            return None
        if qubits <= from_matrix.MAX_MATRIX_QUBITS:
            # The matrix shows controls on 0, each of which doubles the form that was found.
            with suppress(from_matrix.DenseMatrixError):
                other = from_matrix.matrix_actions(unitary(exact, qubits), tolerance)
                other += rounded_by(rounding_in(exact))
                exact = min(exact, other, key=lambda form: from_matrix.cost(form, tolerance))
        return assembler.template_of(exact, qubits, "this gate")
