"""Refuses a `PauliEvolutionGate` whose definition is only an approximation of its matrix."""

from itertools import combinations
from typing import Any

from ftcompile.errors import InputError
from ftcompile.importers.shared.objects import is_instance

_AXES = {"X": "X", "+": "X", "-": "X", "Y": "Y", "r": "Y", "l": "Y", "Z": "Z", "0": "Z", "1": "Z"}
"""The axis of each letter of a `SparseObservable`: a Pauli, or a projector onto an eigenstate."""

_Term = dict[int, str]
"""The letter on each qubit."""


def check_exact(gate: Any) -> None:
    """A product formula is exact if the terms commute. One that is drawn at random never is."""
    if is_instance(gate.synthesis, "qiskit", "MatrixExponential") or gate.time == 0:
        return
    terms = _terms(gate.operator)
    is_drawn = is_instance(gate.synthesis, "qiskit", "QDrift") and len(terms) > 1
    if is_drawn or not _all_commute(terms):
        raise InputError(
            f"Qiskit's {type(gate.synthesis).__name__} only approximates {gate.name!r}, with an "
            "error that no budget here would count; to price that product formula as the "
            f"circuit, pass circuit.decompose({gate.name!r})"
        )


def _terms(operator: Any) -> list[_Term]:
    groups = operator if isinstance(operator, list) else [operator]
    return [
        dict(zip(qubits, letters, strict=True))
        for group in groups
        for letters, qubits, coefficient in group.to_sparse_list()
        if coefficient != 0
    ]


def _all_commute(terms: list[_Term]) -> bool:
    """Only qubits with letters on several axes matter, which spares an Ising model the pairs."""
    axes: dict[int, set[str]] = {}
    for term in terms:
        for qubit, letter in term.items():
            axes.setdefault(qubit, set()).add(_AXES[letter])
    doubtful = [term for term in terms if any(len(axes[qubit]) > 1 for qubit in term)]
    return all(_commute(first, second) for first, second in combinations(doubtful, 2))


def _commute(first: _Term, second: _Term) -> bool:
    """Paulis commute if they differ on an even number of qubits. Projectors must not differ."""
    clashes = [
        letter + second[qubit]
        for qubit, letter in first.items()
        if qubit in second and _AXES[letter] != _AXES[second[qubit]]
    ]
    return len(clashes) % 2 == 0 and set("".join(clashes)) <= set("XYZ")
