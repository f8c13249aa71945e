"""What the passes hand each other: gates that remember where they came from."""

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.phases import PHASE_WORDS

Step = tuple[Gate, int]
"""A gate, and the index of the source gate that it stands for."""

T_GATES = frozenset({"t", "tdg"})

RELATIVE = {"ccx_s": "s", "ccx_sdg": "sdg"}
"""Toffolis that also apply this gate to the AND of their controls. They take 4 T, and are only
known to these passes."""


def phase_steps(qubit: int, eighths: int, origin: int) -> list[Step]:
    """A phase in the fewest gates.

    >>> [gate.name for gate, _ in phase_steps(0, -3, 0)]
    ['z', 't']
    """
    return [(Gate(name, (qubit,)), origin) for name in PHASE_WORDS[eighths % 8]]
