"""Logical faults on whole tiles, with no physical qubits."""
