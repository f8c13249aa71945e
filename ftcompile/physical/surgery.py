"""The ordinary rounds of a patch or a route tile, alone or in a merge."""

from functools import cache, partial

from ftcompile.layout.model import Pauli
from ftcompile.physical.gadget import Gadget, syndrome_round
from ftcompile.physical.geometry import Shape, Site, data_sites, seam, stabilizers
from ftcompile.physical.hooks import diagonal_order, gate_order
from ftcompile.physical.round_kinds import RoundKind
from ftcompile.physical.skeleton import OTHER
from ftcompile.physical.staggering import staggered


@cache
def surgery_step(
    distance: int, kind: RoundKind, shape: Shape, reset: Pauli | None, read: Pauli | None
) -> tuple[Gadget, ...]:
    """The d rounds of a patch or a route tile, whose data may be reset first and read last.

    Seams are always reset and read, in the basis that their merge does not measure. A tile owns
    those to its east and south.
    """
    inner = data_sites(distance)
    seams = {
        site: OTHER[shape.wall(side)] for side in shape.joined for site in seam(distance, side)
    }
    own = inner + [site for site in seams if min(site) > 0]
    checks = stabilizers(distance, shape)

    def one_round(resets: dict[Site, Pauli], reads: dict[Site, Pauli]) -> Gadget:
        if kind.overlap:
            return staggered(syndrome_round(checks, diagonal_order, own, resets, reads), kind)
        return syndrome_round(checks, partial(gate_order, distance, shape), own, resets, reads)

    resets = seams | (dict.fromkeys(inner, reset) if reset else {})
    reads = seams | (dict.fromkeys(inner, read) if read else {})
    middle = one_round({}, {})
    first = one_round(resets, {}) if resets else middle
    last = one_round({}, reads) if reads else middle
    return (first, *[middle] * (distance - 2), last)
