"""Reads the statements that apply a gate, which are nearly all of a large file."""

import re
from dataclasses import dataclass, field

from ftcompile.circuits.circuit import Gate
from ftcompile.importers.qasm.definitions import Definitions, check_operands
from ftcompile.importers.qasm.operands import Operands, count_repeats
from ftcompile.importers.qasm.scanner import GAP, Scanner
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.synthesis.decomposition.decompose import decompose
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
        scanner, start = self.scanner, self.scanner.start
        call = self.definitions.call()
        head, label = scanner.text[start : scanner.previous_end], scanner.since(start)
        operands = self.operands.qubit_list()
        scanner.expect(";")
        repeats = count_repeats(operands)
        check_operands(label, call.qubits, operands)
        template = self._templates.get(head)
        if template is None or template.qubits != call.qubits:
            self.assembler.reserve(call.size * repeats)
            gates = decompose(self.definitions.expand(call), self.assembler.tolerance)
            template = Template(gates, call.qubits)
            self._templates[head] = self.assembler.admit(template, label)
        self.assembler.apply_each(template, operands, repeats)

    def read_reset(self) -> None:
        operands = [self.operands.qubit()]
        self.scanner.expect(";")
        self._templates.setdefault("reset", _RESET)
        self.assembler.apply_each(_RESET, operands, count_repeats(operands))

    def take_known(self, most: int) -> bool:
        """Take calls of a gate already seen, on single qubits, without splitting them into tokens.

        Nearly all of a large file is such calls. Anything else, mistakes included, is left.
        """
        scanner, templates, known = self.scanner, self._templates, self._known_qubits
        text, position = scanner.text, scanner.start
        while (match := _CALL.match(text, position)) and (template := templates.get(match[1])):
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
            if (most := most - 1) == 0:
                break
        if position == scanner.start:
            return False
        scanner.seek(position)
        return True

    def _learn_qubit(self, text: str) -> bool:
        match = _QUBIT.fullmatch(text)
        register = self.operands.qubits.get(match[1], ()) if match else ()
        if not match or isinstance(register, int) or int(match[2]) >= len(register):
            return False
        self._known_qubits[text] = register[int(match[2])]
        return True
