"""Reads the statements that apply a gate, which are nearly all of a large file."""

import re
from dataclasses import dataclass, field

from ftcompile.circuits.circuit import Gate
from ftcompile.importers.qasm.definitions import Definitions, check_operands
from ftcompile.importers.qasm.operands import Operands, count_repeats
from ftcompile.importers.qasm.scanner import GAP, Scanner
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.synthesis.decomposition.templates import Template

# A call, split into its gate and its qubits. Neither piece is trusted until it has been parsed.
_CALL = re.compile(GAP + r"((?:\w++ ?\([^;\n]*\)|\w++(?=\s)))\s*+([\w$\[\], \t]*+);")
_QUBIT = re.compile(r"\s*+(\w++)\[([0-9]{1,9})\]\s*+")
_RESET = Template([Gate("reset", (0,))], 1)


@dataclass
class Calls:
    """Remembers what the text of each gate and of each qubit stands for."""

    scanner: Scanner
    definitions: Definitions
    operands: Operands
    assembler: Assembler
    _templates: dict[str, Template] = field(default_factory=dict)
    _known_qubits: dict[str, int] = field(default_factory=dict)

    def forget(self) -> None:
        """Call this when a name changes its meaning."""
        self._templates.clear()
        self._known_qubits.clear()

    def read_call(self) -> None:
        scanner = self.scanner
        start = scanner.start
        call = self.definitions.call()
        head = scanner.text[start : scanner.previous_end]
        label = scanner.since(start)
        operands = self.operands.qubit_list()
        scanner.expect(";")
        repeats = count_repeats(operands)
        check_operands(label, call.qubits, operands)
        template = self._templates.get(head)
        if template is None or template.qubits != call.qubits:
            self.assembler.reserve(call.size * repeats)
            template = self.assembler.template_of(self.definitions.expand(call), call.qubits, label)
            self._templates[head] = template
        self.assembler.apply_each(template, operands, repeats)

    def read_reset(self) -> None:
        operands = [self.operands.qubit()]
        self.scanner.expect(";")
        self._templates.setdefault("reset", _RESET)
        self.assembler.apply_each(_RESET, operands, count_repeats(operands))

    def take_known(self, *, end: int, only_one: bool = False) -> bool:
        """Take calls of a gate already seen, on single qubits, without splitting them into tokens.

        Nearly all of a large file is such calls. Anything else, mistakes included, is left, and so
        is all from the offset `end`. Returns whether any call was taken.
        """
        scanner = self.scanner
        known = self._known_qubits
        position = scanner.start
        while match := _CALL.match(scanner.text, position, end):
            template = self._templates.get(match[1])
            if template is None:
                break
            names = match[2].split(",")
            try:
                qubits = tuple([known[name] for name in names])
            except KeyError:
                if all(map(self._learn_qubit, names)):
                    continue
                break
            if not template.qubits == len(qubits) == len(set(qubits)):
                break
            scanner.mark = match.start(1)
            self.assembler.apply(template, qubits)
            position = match.end()
            if only_one:
                break
        if position == scanner.start:
            return False
        scanner.seek(position)
        return True

    def _learn_qubit(self, text: str) -> bool:
        """Remember the qubit that a text such as `q[3]` names, if it names one."""
        match = _QUBIT.fullmatch(text)
        if match is None:
            return False
        register = self.operands.qubits.get(match[1], ())
        index = int(match[2])
        if isinstance(register, int) or index >= len(register):
            return False
        self._known_qubits[text] = register[index]
        return True
