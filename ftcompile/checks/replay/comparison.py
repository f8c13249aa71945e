"""Say how the state that a layout ends in differs from its circuit's."""

from ftcompile.checks.replay.execution import NEVER, TOLERANCE, Simulator
from ftcompile.checks.replay.state import State
from ftcompile.circuits.circuit import Circuit


def difference(circuit: Circuit, reference: State, state: State) -> str | None:
    """How the two states differ, beyond one phase for each trial."""
    reference.tidy()
    state.tidy()
    # A measurement may have emptied a branch, whose values then mean nothing.
    alive = abs(reference.amplitudes).max(0) * abs(state.amplitudes).max(0) > NEVER**0.5
    for qubit, name in enumerate(circuit.qubit_names()):
        if (
            state.bases[qubit] == reference.bases[qubit]
            and state.is_definite(qubit)
            and reference.is_definite(qubit)
            and (alive & (state.offsets[qubit] ^ reference.offsets[qubit])).any()
        ):
            return f"{name} ends with the wrong value in the {state.bases[qubit].upper()} basis"
    overlaps = reference.overlaps(state)
    fidelity = (abs(overlaps.sum(1)) ** 2).min()
    if fidelity > 1 - TOLERANCE:
        return None
    if abs(overlaps).sum(1).min() > 1 - TOLERANCE:
        return "each input gives the circuit's output, but their relative phases are wrong"
    return f"the output state is not the circuit's: their fidelity is {fidelity:.9g}"


def dirty_ancilla(circuit: Circuit, reference: Simulator) -> str | None:
    """The first ancilla that the circuit itself does not return to 0."""
    for register in circuit.registers:
        if register.role != "ancilla":
            continue
        for place, qubit in enumerate(register.indices):
            if reference.chance_of_one(qubit).max() > TOLERANCE:
                return f"the circuit is wrong: ancilla {register.name}[{place}] does not end in 0"
    return None
