"""From a circuit with rotations to one without."""

from ftcompile.circuits.circuit import Circuit, Rotation


def synthesise(circuit: Circuit, error: float | None) -> Circuit:
    """The circuit with its rotations replaced, within `error` for all of them together.

    A circuit with no rotation comes back as it is. With no `error`, a rotation is refused.
    """
    first = next((gate for gate in circuit.gates if isinstance(gate, Rotation)), None)
    if first is None:
        return circuit

    from ftcompile.synthesis.rotations import stage
    from ftcompile.synthesis.rotations.gridsynth import check_rotation_error, refusal

    if error is None:
        qubit = circuit.qubit_names()[first.qubits[0]]
        raise refusal(f"{circuit.name}: the rotation of {qubit} by {first.angle:g}", first.angle)
    check_rotation_error(error)
    return stage.synthesise(circuit, error)
