"""How many rounds each step takes. The estimate and the stim circuit both count these."""

from ftcompile.layout.model import Layout


def step_rounds(layout: Layout, distance: int) -> list[int]:
    """The rounds of each step: d, after one realignment round if any patch gets a transversal H.

    They are the same in every branch. No pattern of merges, preparations and readouts needs
    padding to keep its distance.
    """
    realigned = {step for patch in layout.patches for step in patch.hadamards}
    return [distance + 1 if step in realigned else distance for step in range(layout.steps)]
