"""Finds the arithmetic gate that a plain `inverse()` was taken of.

Qiskit keeps only its name and its inverted definition. So the gate is guessed from those, and a
guess counts only if inverting it gives the same definition.
"""

from typing import Any

from ftcompile.importers.shared.objects import Library

_library = Library("qiskit.circuit.library")


def inverted_arithmetic(gate: Any) -> Any:
    """The arithmetic gate whose inverse this is, or None."""
    if not gate.name.endswith("_dg") or getattr(gate, "definition", None) is None:
        return None
    for guess in _guesses(gate):
        if guess.num_qubits == gate.num_qubits and guess.inverse().definition == gate.definition:
            return guess
    return None


def _guesses(gate: Any) -> list[Any]:
    qubits = gate.num_qubits
    if gate.name == "ModularAdder_dg" and qubits >= 2:
        return [_library.ModularAdderGate(qubits // 2)]
    if gate.name == "HalfAdder_dg" and qubits >= 3:
        return [_library.HalfAdderGate(qubits // 2)]
    if gate.name == "FullAdder_dg" and qubits >= 4:
        return [_library.FullAdderGate(qubits // 2 - 1)]
    if gate.name == "Multiplier_dg" and len(gate.definition.qregs) == 3:
        factor, _, result = (register.size for register in gate.definition.qregs)
        if 0 < factor <= result <= 2 * factor:
            return [_library.MultiplierGate(factor, result)]
    if gate.name == "IntComp_dg" and qubits >= 2:
        # The definition has one controlled X for each number on one side of the value.
        n = qubits - 1
        count = sum(len(instruction.qubits) > 1 for instruction in gate.definition.data)
        values = (count, (1 << n) - count)
        return [
            _library.IntegerComparatorGate(n, value, geq)
            for value in values
            for geq in (True, False)
        ]
    return []
