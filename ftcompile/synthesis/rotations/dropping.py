"""Rounds rotations to multiples of π/4, at their error. One that is rounded to 0 is dropped."""

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Rotation
from ftcompile.circuits.draws import word_on
from ftcompile.circuits.phases import PHASE_WORDS
from ftcompile.synthesis.decomposition.angles import nearest_eighths, rounding
from ftcompile.synthesis.rotations.request import Request


def dropped(circuit: Circuit, request: Request) -> Circuit:
    """Round the nearest ones: as many as gives the fewest T gates, since the rest must be finer."""
    # Up to a global phase, a rotation errs by half of what its angle does.
    nearest = sorted(
        (rounding(gate.angle) / 2, position)
        for position, gate in enumerate(circuit.gates)
        if isinstance(gate, Rotation)
    )
    errors = [error for error, _ in nearest]
    count = _best_count(errors, request.error - circuit.rotation_error, request)
    rounded = {position for _, position in nearest[:count]}
    gates: list[Gate] = []
    for position, gate in enumerate(circuit.gates):
        if isinstance(gate, Rotation) and position in rounded:
            multiple, _ = nearest_eighths(gate.angle)
            gates += word_on(PHASE_WORDS[multiple], gate)
        else:
            gates.append(gate)
    error = circuit.rotation_error + sum(errors[:count])
    return replace(circuit, gates=tuple(gates), rotation_error=error)


def _best_count(errors: list[float], allowed: float, request: Request) -> int:
    """How many of these ascending errors to accept."""
    t_gates = []
    for count, error in enumerate(errors):
        words = len(errors) - count
        t_gates.append(words * request.word_length.at(allowed / words))
        allowed -= error
        if allowed <= 0:
            return t_gates.index(min(t_gates))
    return len(errors)
