"""The physical measurements that make up each logical flow.

Logical operators lie along the middle row and column of their tiles.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ftcompile.layout.floorplan import OFFSETS, Side, Tile, neighbour
from ftcompile.layout.model import Pauli
from ftcompile.physical.flows import Flows
from ftcompile.physical.geometry import (
    Shape,
    Site,
    colour,
    is_towards,
    middle_line,
    patch_shape,
    seam,
    stabilizers,
)
from ftcompile.physical.realignment import realignment
from ftcompile.physical.round_kinds import RoundKind
from ftcompile.physical.schedule import REALIGNMENT, ScheduledStep, merge_shapes, z_on_top
from ftcompile.physical.skeleton import OPPOSITE, OTHER, Join, Life, Skeleton, side_towards
from ftcompile.physical.y_basis import y_step


class Term(NamedTuple):
    """Measurements on one tile, in one round of a step, that belong to each of `flows`."""

    step: int
    round: int
    flows: int
    tile: Tile
    sites: Sequence[Site]


class CarriedOperator(NamedTuple):
    """`pauli` on data qubits of one tile: a part of each of `flows` as any of `rounds` ends."""

    rounds: range
    flows: int
    tile: Tile
    sites: Sequence[Site]
    pauli: Pauli


def logical_line(distance: int, life: Life, pauli: Pauli) -> list[Site]:
    """A logical operator runs parallel to the sides that expose it."""
    return middle_line(distance, horizontal=(life.z_sides == "ns") == (pauli == "z"))


def observable_terms(
    skeleton: Skeleton, flows: Flows, distance: int, kind: RoundKind
) -> tuple[dict[tuple[int, int], list[Term]], int]:
    """The terms by step and round, and the flows that need a constant 1 to get their true sign."""
    terms: list[Term] = []
    negated = 0
    for merge, included in zip(skeleton.merges, flows.outcomes, strict=True):
        terms += _outcome(skeleton, merge, included, distance)
        terms += _passage(skeleton, merge, flows, distance)
    for number, life in skeleton.patches.items():
        terms += _realignments(life, number, flows, distance, kind)
        y_steps = []
        if life.state == "y":
            y_steps.append((life.start, True, flows.carried(number, life.start).x))
        if life.readout == "y":
            y_steps.append((life.end - 1, False, flows.readouts[number]))
        elif life.readout:
            line = logical_line(distance, life, life.readout)
            last_round = life.last_rounds(distance) - 1
            terms.append(Term(life.end - 1, last_round, flows.readouts[number], life.tile, line))
        for step, prepare, included in y_steps:
            y = y_step(distance, kind, z_on_top(life, step), prepare, None)
            terms.append(Term(step, y.twist, included, life.tile, y.sites))
            if y.negated != life.flipped_in(step):  # H takes Y to −Y.
                negated ^= included
    by_round = defaultdict(list)
    for term in terms:
        if term.flows:
            by_round[term.step, term.round].append(term)
    return by_round, negated


def carried_operators(
    skeleton: Skeleton, flows: Flows, step: ScheduledStep, distance: int, kind: RoundKind
) -> Iterator[CarriedOperator]:
    """Where the flows lie between the rounds of a step, and so which errors there flip them."""
    now = step.number
    for merge in step.merges:
        for term in _passage(skeleton, merge, flows, distance):
            until_readout = range(distance - 1)
            yield CarriedOperator(
                until_readout, term.flows, term.tile, term.sites, OTHER[merge.basis]
            )
    for number, life in step.live.items():
        first, stop = 0, distance
        if now == life.start and life.state == "y":
            first = y_step(distance, kind, z_on_top(life, now), True, None).twist
        if now == life.end - 1 and life.readout == "y":
            stop = y_step(distance, kind, z_on_top(life, now), False, None).twist
        elif now == life.end - 1 and life.readout:
            stop = life.last_rounds(distance) - 1
        spans = [(range(first, stop), now + 1)]
        if life.tile in step.rounds.get(REALIGNMENT, ()):
            spans.append((range(REALIGNMENT, 0), now))
        for rounds, time in spans:
            _, x, z = flows.carried(number, time)
            for pauli, included in zip(OTHER, (x, z), strict=True):
                line = logical_line(distance, life, pauli)
                yield CarriedOperator(rounds, included, life.tile, line, life.physical(pauli, now))


def _realignments(
    life: Life, number: int, flows: Flows, distance: int, kind: RoundKind
) -> Iterator[Term]:
    """The measurements that the logical operators pick up in each H of a patch."""
    for step in life.hadamards:
        _, row, column = realignment(distance, kind, z_on_top(life, step - 1))
        _, x, z = flows.carried(number, step)
        along_row, along_column = (z, x) if life.z_sides == "ns" else (x, z)
        yield Term(step, REALIGNMENT, along_row, life.tile, row)
        yield Term(step, REALIGNMENT, along_column, life.tile, column)


def _outcome(skeleton: Skeleton, merge: Join, included: int, distance: int) -> Iterator[Term]:
    """The product of the merge's own kind of stabilizer, between the middles of its patches."""
    for tile, shape in merge_shapes(merge, skeleton).items():
        yield Term(merge.step, 0, included, tile, _of_basis(distance, shape, merge.basis))
    for operand in merge.operands:
        life = skeleton.patches[operand.patch]
        sites = _of_half(distance, z_on_top(life, merge.step), operand.side, merge.basis)
        yield Term(merge.step, 0, included, life.tile, sites)


@cache
def _of_basis(distance: int, shape: Shape, basis: Pauli) -> list[Site]:
    """The measure qubits of a tile that serve one basis."""
    return [site for site in stabilizers(distance, shape) if colour(site) == basis]


@cache
def _of_half(distance: int, top: bool, side: Side, basis: Pauli) -> list[Site]:
    """Those of a merging patch between its middle and the joined side."""
    sites = _of_basis(distance, patch_shape(top).join(side, basis), basis)
    return [site for site in sites if is_towards(distance, site, side)]


def _passage(skeleton: Skeleton, merge: Join, flows: Flows, distance: int) -> Iterator[Term]:
    """Operators that anticommute with the merge in pairs are joined up through the route.

    They pick up the readouts of the data qubits on the way.
    """
    crossing: dict[Tile, dict[Side, int]] = {tile: {} for tile in merge.route}
    # Two neighbours share one seam, which must not be counted twice.
    operands = merge.operands if merge.route else merge.operands[:1]
    for operand in operands:
        _, x, z = flows.carried(operand.patch, merge.step)
        tile = neighbour(skeleton.patches[operand.patch].tile, operand.side)
        crossing.setdefault(tile, {})[OPPOSITE[operand.side]] = x if operand.pauli == "z" else z
    seams = [(tile, side) for tile, sides in crossing.items() for side in sides]
    for near, far in reversed(merge.links):
        onward = 0
        for included in crossing[far].values():
            onward ^= included
        crossing[far][side_towards(far, near)] = crossing[near][side_towards(near, far)] = onward
        seams.append((near, side_towards(near, far)))

    when = merge.step, distance - 1
    for tile, side in seams:
        yield Term(*when, crossing[tile][side], tile, [seam(distance, side)[distance // 2]])
    for tile in merge.route:
        for side, included in crossing[tile].items():
            yield Term(*when, included, tile, _arm(distance, side, OTHER[merge.basis]))


@cache
def _arm(distance: int, side: Side, basis: Pauli) -> list[Site]:
    """The data qubits from a side up to the centre, so that any two arms make a valid string.

    Every arm ends on the same one of the plaquettes around the centre that could detect it.
    """
    du, dv = OFFSETS[side]
    sites = [(distance + du * k, distance + dv * k) for k in range(2, distance, 2)]
    top_left = distance - 1, distance - 1
    touching = "nw" if colour(top_left) != basis else "ne"
    return sites if side in touching else [*sites, (distance, distance)]
