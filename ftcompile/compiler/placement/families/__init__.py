"""Built-in floorplans. A family gives the shapes in which it can meet a `Demand`.

On a lattice, factories line an edge, or go in bands between the rows. With `--magic border`, the
ends of the corridors and the spare sites on the edge become `M` tiles.

In a fixed zone, the patch that is needed last makes room, and a lookup's output lines the lane
across from the factories. Under a limit on tiles, the expected volume divides them between zone,
stacks and factories.
"""

from collections.abc import Callable, Iterator

from ftcompile.compiler.placement.families.demand import Demand
from ftcompile.compiler.placement.families.dense import dense
from ftcompile.compiler.placement.families.lattices import compact, linear, paired, sparse

FAMILIES: dict[str, Callable[[Demand], Iterator[list[str]]]] = {
    "sparse": sparse,
    "paired": paired,
    "compact": compact,
    "linear": linear,
    "dense": dense,
}

ZONED = "zoned"
"""A family that needs more than a `Demand`: it also goes by what the patches show."""
BUILT_IN = ("auto", *FAMILIES, ZONED)
"""What a user may give in place of a floorplan. It has every name that a report gives one."""
