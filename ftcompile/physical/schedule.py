"""Which gadget runs on which tile in each round."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ftcompile.layout.floorplan import Side, Tile, neighbour
from ftcompile.layout.model import Pauli
from ftcompile.physical.gadget import Gadget
from ftcompile.physical.geometry import Shape, patch_shape
from ftcompile.physical.realignment import realignment
from ftcompile.physical.round_kinds import REALIGNING, RoundKind
from ftcompile.physical.skeleton import OPPOSITE, OTHER, Join, Life, Skeleton, side_towards
from ftcompile.physical.surgery import surgery_step
from ftcompile.physical.y_basis import y_step

REALIGNMENT = -1
"""The number, within its step, of the realignment round. The others count from 0."""


class ScheduledStep(NamedTuple):
    """The tiles' gadgets in each round of a step, and the patches that enter and leave by a port.

    `quiet` tiles are noiseless.
    """

    number: int
    rounds: dict[int, dict[Tile, Gadget]]
    inputs: list[int]
    outputs: list[int]
    quiet: set[Tile]
    live: dict[int, Life]
    merges: list[Join]


def z_on_top(life: Life, step: int) -> bool:
    """Whether the patch exposes physical Z to the north and south during a step's merges."""
    return (life.z_sides == "ns") != life.flipped_in(step)


def merge_shapes(merge: Join, skeleton: Skeleton) -> dict[Tile, Shape]:
    """The shape of each tile of a route."""
    sides: dict[Tile, list[Side]] = {tile: [] for tile in merge.route}
    capped: dict[Tile, list[Side]] = {tile: [] for tile in merge.route}
    for near, far in merge.links:
        sides[near].append(side_towards(near, far))
        sides[far].append(side_towards(far, near))
    if not merge.route:
        return {}
    for operand in merge.operands:
        life = skeleton.patches[operand.patch]
        tile = neighbour(life.tile, operand.side)
        sides[tile].append(OPPOSITE[operand.side])
        if (merge.step, operand.pauli) in ((life.start, life.state), (life.end - 1, life.readout)):
            capped[tile].append(OPPOSITE[operand.side])
    return {
        tile: Shape(merge.basis * 4, tuple(sorted(sides[tile])), tuple(sorted(capped[tile])))
        for tile in merge.route
    }


def schedule(
    skeleton: Skeleton, distance: int, kind: RoundKind, rounds: list[int]
) -> Iterator[ScheduledStep]:
    """Lay out the steps, given the number of `rounds` in each step of the whole layout."""
    starting, merging = defaultdict(list), defaultdict(list)
    for number, life in skeleton.patches.items():
        starting[life.start].append(number)
    for merge in skeleton.merges:
        merging[merge.step].append(merge)
    live: dict[int, Life] = {}
    for step in skeleton.steps:
        live = {number: life for number, life in live.items() if life.end > step}
        live |= {number: skeleton.patches[number] for number in starting[step]}
        programs = _programs(skeleton, distance, kind, step, live, merging[step])
        placed: dict[int, dict[Tile, Gadget]] = {index: {} for index in range(distance)}
        for tile, program in programs.items():
            for index, gadget in enumerate(program):
                placed[index][tile] = gadget
        if rounds[step] > distance:
            placed = {REALIGNMENT: _realignment_round(distance, kind, step, live)} | placed
        yield ScheduledStep(
            number=step,
            rounds=placed,
            inputs=[number for number in starting[step] if live[number].is_input],
            outputs=[
                number for number, life in live.items() if life.end == step + 1 and not life.readout
            ],
            quiet={life.tile for life in live.values() if not life.noisy},
            live=live,
            merges=merging[step],
        )


def _programs(
    skeleton: Skeleton,
    distance: int,
    kind: RoundKind,
    step: int,
    live: dict[int, Life],
    merges: list[Join],
) -> dict[Tile, tuple[Gadget, ...]]:
    """The d rounds of every tile in use, or fewer if its patch is read inside the step."""
    shapes = {number: patch_shape(z_on_top(life, step)) for number, life in live.items()}
    programs = {}
    for merge in merges:
        for operand in merge.operands:
            shapes[operand.patch] = shapes[operand.patch].join(operand.side, merge.basis)
        other = OTHER[merge.basis]
        for tile, shape in merge_shapes(merge, skeleton).items():
            programs[tile] = surgery_step(distance, kind, shape, other, other)
    for number, life in live.items():
        state = life.state if step == life.start else None
        readout = life.readout if step == life.end - 1 else None
        reset = _physical(life, state, step)
        read = _physical(life, readout, step)
        if "y" in (state, readout):
            y = y_step(distance, kind, z_on_top(life, step), state == "y", reset or read)
            programs[life.tile] = y.rounds
        else:
            program = surgery_step(distance, kind, shapes[number], reset, read)
            if readout and life.early:
                program = (*program[: life.last_rounds(distance) - 1], program[-1])
            programs[life.tile] = program
    return programs


def _physical(life: Life, basis: str | None, step: int) -> Pauli | None:
    """The physical basis of a logical X or Z, and None for anything else."""
    for pauli in OTHER:
        if pauli == basis:
            return life.physical(pauli, step)
    return None


def _realignment_round(
    distance: int, kind: RoundKind, step: int, live: dict[int, Life]
) -> dict[Tile, Gadget]:
    """Patches without an H run an ordinary round, and those yet to be prepared wait."""
    gadgets = {}
    ordinary = REALIGNING if kind.overlap else kind
    for life in live.values():
        top = z_on_top(life, step - 1)
        if step in life.hadamards:
            gadgets[life.tile] = realignment(distance, kind, top).gadget
        elif life.start < step or life.is_input:
            gadgets[life.tile] = surgery_step(distance, ordinary, patch_shape(top), None, None)[0]
    return gadgets
