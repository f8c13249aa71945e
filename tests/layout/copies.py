"""Copies of a closed layout that a test made, which the compiler never saw."""

from ftcompile.circuits.repeating import repeated_circuit
from ftcompile.layout.stitching import Stitcher


def in_a_row(layout, copies):
    whole = Stitcher()
    qubits = {qubit: qubit for qubit in range(layout.circuit.qubits)}
    for copy in range(copies):
        whole.records += whole.add(layout, qubits, copy * len(layout.circuit.gates))
    outputs = [whole.qubits[qubit] for qubit in qubits]
    return whole.layout(layout, repeated_circuit(layout.circuit, copies), outputs)
