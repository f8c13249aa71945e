"""The stage that replaces a circuit's rotations."""

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit
from ftcompile.synthesis.rotations.gridsynth import approximated
from ftcompile.synthesis.rotations.guarding import guarded


def synthesise(circuit: Circuit, error: float) -> Circuit:
    """The circuit with no rotation, and with at most `error` added to its `rotation_error`."""
    if not circuit.rotation_count:
        return circuit
    circuit = guarded(circuit)
    gates, spent = approximated(circuit.gates, error)
    total = circuit.rotation_error + spent
    return replace(circuit, gates=tuple(gates), rotation_error=total, origin=None)
