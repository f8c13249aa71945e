"""The small layouts that the error model is fitted to.

They are laid out here, not by the compiler, so a fit outlives any change to its heuristics. Each
has much of one feature, and together they use both boundary types and both orientations.

They are an idle patch, a patch with three Hs, two merges between neighbours, a straight and a bent
route, a T and a comb, and a Y preparation and a Y readout inside S and T gates.
"""

from collections.abc import Sequence
from itertools import count

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit
from ftcompile.layout.floorplan import ROUTING, Floorplan, Side, Tile
from ftcompile.layout.model import Basis, Layout, Merge, Operand, Patch, Pauli, Readout, State
from ftcompile.layout.supply import Supply


def pieces() -> dict[str, Layout]:
    """Every piece, by name."""
    column: list[tuple[Tile, Side]] = [((0, 0), "s"), ((0, 1), "n")]
    row: list[tuple[Tile, Side]] = [((0, 0), "e"), ((1, 0), "w")]
    comb: list[tuple[Tile, Side]] = [((0, 1), "e"), ((1, 0), "s"), ((2, 2), "n"), ((3, 1), "w")]
    layouts = (
        bare_layout("memory", [Patch((0, 0), 0, 4, "input", "ns")]),
        bare_layout("hadamards", [Patch((0, 0), 0, 4, "input", "ew", hadamards=(1, 2, 3))]),
        _merge("neighbours-z", "z", column, []),
        _merge("neighbours-x", "x", row, []),
        _merge("straight", "z", [((0, 0), "e"), ((5, 0), "w")], [(1, 0), (2, 0), (3, 0), (4, 0)]),
        _merge("bent", "x", [((0, 0), "s"), ((2, 3), "n")], [(0, 1), (1, 1), (1, 2), (2, 2)]),
        _merge("tee", "x", [*comb[:2], ((2, 1), "w")], [(1, 1)]),
        _merge("comb", "z", comb, [(1, 1), (2, 1)]),
        _injection("y-preparation", "y", "x"),
        _injection("y-readout", "t", "y"),
    )
    return {layout.circuit.name: layout for layout in layouts}


def idle_step() -> Layout:
    """The cheapest piece, for distances at which `memory` takes too long."""
    return bare_layout("step", [Patch((0, 0), 0, 1, "input", "ns")])


def bare_layout(
    name: str, patches: Sequence[Patch], operations: Sequence[Merge | Readout] = ()
) -> Layout:
    """A layout with no source circuit behind it, which is enough to lower to stim."""
    tiles = [patch.tile for patch in patches]
    tiles += [tile for op in operations if isinstance(op, Merge) for tile in op.route]
    width, height = (max(axis) + 1 for axis in zip(*tiles, strict=True))
    return Layout(
        circuit=Circuit(name, (), ()),
        floorplan=Floorplan(name, (ROUTING * width,) * height),
        supply=Supply(),
        reaction_steps=0,
        steps=max(patch.end for patch in patches),
        patches=tuple(patches),
        operations=tuple(replace(op, outcome=bit) for bit, op in zip(count(), operations)),
        signals=(),
        outputs=(),
    )


def _merge(
    name: str, pauli: Pauli, ends: Sequence[tuple[Tile, Side]], route: Sequence[Tile]
) -> Layout:
    """One merge, then an idle step, so that the split is as noisy as in a real layout."""
    patches = [
        Patch(tile, 0, 2, "input", "ns" if (side in "ns") == (pauli == "z") else "ew")
        for tile, side in ends
    ]
    operands = tuple(Operand(index, pauli, side) for index, (_, side) in enumerate(ends))
    return bare_layout(name, patches, [Merge(0, operands, tuple(route), 0)])


def _injection(name: str, state: State, basis: Basis) -> Layout:
    """An S or a T gate: a fresh patch merges with the data and is read out."""
    merge_step = 1 if state == "y" else 0
    data = Patch((0, 0), merge_step, merge_step + 1, "input", "ew")
    fresh = Patch((1, 0), 0, 2, state, "ew")
    merge = Merge(merge_step, (Operand(0, "z", "e"), Operand(1, "z", "w")), (), 0)
    return bare_layout(name, [data, fresh], [merge, Readout(merge_step + 1, 1, basis, 0)])
