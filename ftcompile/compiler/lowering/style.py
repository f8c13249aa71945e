"""What the lowering is told about the machine, and the choices that the search varies."""

from typing import NamedTuple

UNLIMITED = 1 << 30


class Style(NamedTuple):
    """With the circuit, these settle the surgery, so they are the key under which it is kept."""

    max_weight: int = 3
    """A wire that is spread over more patches is narrowed before a gate uses it."""
    max_width: int = UNLIMITED
    """The most patches that one task may touch."""
    ccz_states: bool = False
    """Whether a Toffoli takes a CCZ state, or else T states."""
    t_anywhere: bool = True
    """Whether a patch on any site may start as a T state."""
    closed: bool = False
    """Whether the inputs arrive in an unknown frame, and only they have a patch at the end."""
    as_written: bool = False
    """Whether every T gate and Toffoli stays, even where two could be joined."""
