"""The round that carries out a transversal H.

H exchanges the checkerboard's colours, so four layers of CX gates first exchange them in place. The
gates are those of tqec's temporal Hadamard. A patch that gets an H in the step of its preparation
is prepared the other way round instead.
"""

from functools import cache
from typing import NamedTuple

from ftcompile.layout.model import Pauli
from ftcompile.physical.flow_solver import FlowSolver
from ftcompile.physical.gadget import Gadget
from ftcompile.physical.geometry import (
    BL,
    TL,
    TR,
    Corner,
    Site,
    beside,
    colour,
    data_sites,
    measure_sites,
    middle_line,
    patch_shape,
    stabilizers,
    transposed,
)
from ftcompile.physical.round_kinds import REALIGNING, RoundKind
from ftcompile.physical.skeleton import OTHER
from ftcompile.physical.staggering import GATES_FIRST, LAG, in_step

_REALIGNMENT: dict[Pauli, tuple[tuple[int, Corner, bool], ...]] = {
    "x": ((1, TL, True), (2, TR, True), (3, BL, False), (4, TL, False)),
    "z": ((1, TL, False), (2, BL, False), (3, TR, True), (4, TL, True)),
}
"""Each CX of a measure qubit: its layer, its corner, and whether it points at the data."""


class Realignment(NamedTuple):
    """The round, and the measurements picked up by the logical operator along each middle line."""

    gadget: Gadget
    row: tuple[Site, ...]
    column: tuple[Site, ...]


@cache
def realignment(distance: int, kind: RoundKind, z_on_top: bool) -> Realignment:
    """The H of a patch among rounds of this kind. `z_on_top` describes the patch before it."""
    gadget, row, column = _with_z_on_top(distance)
    if not z_on_top:
        gadget = gadget.mirrored(transposed)
        row, column = tuple(map(transposed, column)), tuple(map(transposed, row))
    if kind.overlap:
        layers = [LAG + layer for layer in GATES_FIRST]
        gadget = in_step(gadget, layers, REALIGNING, after_stagger=True, before_stagger=True)
    return Realignment(gadget, row, column)


@cache
def _with_z_on_top(distance: int) -> Realignment:
    data = data_sites(distance)
    edge = 2 * distance
    gadget = Gadget(set(data))
    for site in measure_sites(distance):
        u, v = site
        if u == 0 or v == 0 or u == v == edge:
            continue
        if u == edge:
            reset_basis = read_basis = "z"
        elif v == edge:
            reset_basis = read_basis = "x"
        else:
            reset_basis = colour(site)
            read_basis = OTHER[colour(site)]
        gadget.reset(site, reset_basis)
        for layer, corner, outward in _REALIGNMENT[colour(site)]:
            qubit = beside(site, corner)
            if max(qubit) < edge:
                gadget.cx(layer, site, qubit, outward)
        gadget.measure(site, read_basis)
    gadget.add(5, "H", *data)

    row, column = middle_line(distance, horizontal=True), middle_line(distance, horizontal=False)
    row_records, column_records = FlowSolver(gadget).annotate(
        before=stabilizers(distance, patch_shape(z_on_top=True)),
        after=stabilizers(distance, patch_shape(z_on_top=False)),
        logical=[
            (dict.fromkeys(row, "z"), dict.fromkeys(row, "x")),
            (dict.fromkeys(column, "x"), dict.fromkeys(column, "z")),
        ],
    )
    return Realignment(gadget, row_records, column_records)
