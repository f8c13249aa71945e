"""One fixed word for each rotation."""

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Rotation
from ftcompile.circuits.draws import word_on
from ftcompile.synthesis.rotations import gridsynth
from ftcompile.synthesis.rotations.request import Request, WordLength

WORD_LENGTH = WordLength(slope=3.0, offset=3.0)
"""Fitted to the mean over random angles, at errors from 1e-4 to 1e-10."""


def with_plain_words(circuit: Circuit, request: Request) -> Circuit:
    """Each word's error is its distance in operator norm, up to a global phase."""
    gridsynth.check_length(circuit, request.t_per_word(circuit))
    words = gridsynth.for_each_angle(gridsynth.approximate, circuit, request)
    gates: list[Gate] = []
    error = circuit.rotation_error
    for gate in circuit.gates:
        if not isinstance(gate, Rotation):
            gates.append(gate)
            continue
        word, distance = words[abs(gate.angle)]
        if gate.angle < 0:
            word = gridsynth.inverse(word)
        gates += word_on(word, gate)
        error += distance
    return replace(circuit, gates=tuple(gates), rotation_error=error)
