"""How many rounds each step takes. The estimate and the stim circuit both count these."""

from math import floor

from ftcompile.layout.fractions import exact
from ftcompile.layout.model import Layout


def step_rounds(layout: Layout, distance: int) -> list[int]:
    """The rounds of each step: d, after one realignment round if any patch gets a transversal H.

    They are the same in every branch. No pattern of merges, preparations and readouts needs
    padding to keep its distance.
    """
    realigned = {step for patch in layout.patches for step in patch.hadamards}
    return [distance + 1 if step in realigned else distance for step in range(layout.steps)]


def rounds_early(early: float, distance: int) -> int:
    """The rounds that a patch is spared by a readout so `early`, which waits for a round to end.

    >>> rounds_early(0.6, distance=21)
    12
    """
    if not early:
        return 0
    return floor(exact(early) * distance)
