"""One branch of a layout: every conditional operation fixed to one of its two ways.

Neither stim nor tqec has classically controlled operations, so both are given a branch.
"""

import random

from msgspec.structs import replace

from ftcompile.layout.model import Layout, Merge, Readout


def draw_conditions(layout: Layout, seed: int = 0, force: bool | None = None) -> dict[int, bool]:
    """A value for each bit that conditions an operation: a fair coin's, or else `force`.

    Operations on the same bit go the same way. Different bits are drawn independently.
    """
    coin = random.Random(seed)
    bits = sorted({op.condition for op in layout.operations if op.condition is not None})
    if force is not None:
        return dict.fromkeys(bits, force)
    return {bit: coin.random() < 0.5 for bit in bits}


def branch_operations(
    layout: Layout, seed: int = 0, force: bool | None = None
) -> list[Merge | Readout]:
    """The operations that run in one branch, in the layout's order, none with a condition.

    A readout keeps its step. Where it has room for Y but goes the X or Z way, it happens as that
    step begins, and the tile lies empty until the patch's `end`.
    """
    values = draw_conditions(layout, seed, force)
    operations: list[Merge | Readout] = []
    for op in layout.operations:
        if op.condition is None:
            operations.append(op)
        elif isinstance(op, Readout):
            basis = op.basis
            if values[op.condition] and op.basis_if_set is not None:
                basis = op.basis_if_set
            operations.append(replace(op, basis=basis, condition=None, basis_if_set=None))
        elif values[op.condition]:
            operations.append(replace(op, condition=None))
    return operations
