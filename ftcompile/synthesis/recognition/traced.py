"""What the passes hand each other: gates that remember where they came from."""

from functools import lru_cache

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.phases import PHASE_WORDS

TracedGate = tuple[Gate, int]
"""A gate, and the index of the source gate that it stands for."""

T_GATES = frozenset({"t", "tdg"})

RELATIVE = {"ccx_s": "s", "ccx_sdg": "sdg"}
"""Toffolis that also apply this gate to the AND of their controls. They take 4 T, and are only
known to these passes."""


@lru_cache(maxsize=1 << 12)
def phase_gates(qubit: int, eighths: int) -> tuple[Gate, ...]:
    """A phase in the fewest gates.

    >>> [gate.name for gate in phase_gates(0, -3)]
    ['z', 't']
    """
    return tuple(Gate(name, (qubit,)) for name in PHASE_WORDS[eighths % 8])
