"""The choices of the scheduler that the search varies."""

from typing import NamedTuple

STEP_COST = 1.5
"""Tiles of distance that are worth one step of delay, for a patch's site. Tuned on the adders."""


class Tactics(NamedTuple):
    urgent: frozenset[int] = frozenset()
    """The bits that are worth extra patches to know a step sooner."""
    lead_steps: int = 4
    """Steps for which a magic patch may wait for the bits that choose its readout."""
    detour_tiles: int = 4
    """Tiles by which a route is extended to park a magic patch off the corridor."""
    harvest: bool = False
    """Whether routes keep off the idle tiles, so that slow cultivation can use them all."""
    walks_kept: int = 0
    """How many `walks` are compared for a chain of T gates. With 0, its qubit stays put."""
    capacity: int | None = None
    """With dense storage: the patches that may stay in the work zone."""
    travels: bool = False
    """Whether that zone is a window, which travels along the chip's tape."""
    patience: int = 1
    """A factor on the steps for which the patches of a coupling or of a CCZ state may wait."""
    step_cost: float = STEP_COST
    """On a lattice: the tiles by which a new patch goes further, to start one step sooner."""
