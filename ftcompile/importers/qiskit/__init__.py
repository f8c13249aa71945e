"""Reading Qiskit's circuits through their public attributes. Importing this imports no Qiskit."""

from ftcompile.importers.qiskit.reader import from_qiskit

__all__ = ["from_qiskit"]
