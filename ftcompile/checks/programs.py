"""That a program's blocks and joins fit together on one chip.

Each of their layouts is checked by itself too, as any layout is. These rules read only which
patches and tiles it names, and `STRUCTURE` makes sure that those exist.

- `structure` and `chip`: the parts are well formed, and share one floorplan, supply and reaction.
  No block touches a tile where a qubit waits.
- `seams`: each join takes and leaves each qubit on the right tile, facing the right way.
- `waiting`: there is room for every waiting qubit, on the chip or in the store, and each join could
  reach any slot.
- `calls`: a join is counted between every two calls, and a call between every two joins. The worst
  case is no shorter than the mean.
- `tables`: each true table that was laid out has its shape's tiles, and no more steps.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple

import networkx as nx

from ftcompile.checks.rules import violations
from ftcompile.layout.floorplan import OFFSETS, USABLE, neighbour
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import (
    MOST_MOVES_ROUTED,
    BlockPart,
    Home,
    JoinPart,
    Part,
    ProgramLayout,
)

_MAX_CALLS = 1e300
_ROUNDING = 1e-9
_JOINS_OF_A_BRANCH = 2
"""More than its calls need: to where it waits for its outcome, and back there."""


class ProgramRule(NamedTuple):
    """`summary` is what a report says if the rule finds no `faults`."""

    name: str
    summary: str
    faults: Callable[[ProgramLayout], Iterator[str]]

    def violation(self, program: ProgramLayout) -> str | None:
        return next(self.faults(program), None)


def labelled_parts(program: ProgramLayout) -> Iterator[tuple[str, Part]]:
    """Each block and join, with its name in a message."""
    for number, block in enumerate(program.blocks):
        yield f"block {number} ({block.name})", block
    for number, join in enumerate(program.joins):
        yield f"join {number} (block {join.before} to {join.after})", join


def _layouts(program: ProgramLayout) -> Iterator[tuple[str, Part, Layout]]:
    for label, part in labelled_parts(program):
        if part.layout is not None:
            yield label, part, part.layout


def _structure(program: ProgramLayout) -> Iterator[str]:
    """Only the first fault means anything: later tests assume that earlier ones passed."""
    blocks = range(len(program.blocks))
    if not blocks:
        yield "there is no block"
    figures = (*program.branches, program.qubits, program.stored_qubits, program.shots or 1)
    if not all(map(_is_amount, (*figures, program.exact_reaction_steps, *program.annex.zone))):
        yield "the branches, qubits, shots, reaction and zone must be finite and not negative"
    for label, part in labelled_parts(program):
        own = (part.steps, part.mean_calls, part.worst_calls, part.waiting, part.most_waiting)
        if not all(map(_is_amount, own)):
            yield f"the steps, calls and waiting qubits of {label} must be finite and not negative"
    for label, part, layout in _layouts(program):
        fault = violations.STRUCTURE.violation(layout)
        if fault is not None:
            yield f"{label}: {fault}"
        if part.steps != layout.steps:
            yield f"{label} is said to take {part.steps} steps, but its layout has {layout.steps}"
    for number, block in enumerate(program.blocks):
        if block.routed != (block.layout is not None and block.stated is None):
            yield f"block {number} must be routed exactly if it has a layout and no stated counts"
        if not 0 <= block.berths <= len(program.berths):
            yield f"block {number} has {block.berths} berths, of {len(program.berths)}"
        if block.shape is not None and block.shape not in blocks:
            yield f"block {number} is a form of block {block.shape}, which does not exist"
        stated = [count for count in block.stated or () if count is not None]
        counts = [getattr(block.counts, name) for name in block.counts.__struct_fields__]
        if not all(map(_is_amount, stated + counts)):
            yield f"the counts of block {number} must be finite and not negative"
    for number, join in enumerate(program.joins):
        if join.before not in blocks or join.after not in blocks:
            yield f"join {number} names a block that does not exist"
        taken = sorted(source for source in join.sources if isinstance(source, int))
        if taken != [operand for operand, fate in enumerate(join.fates) if fate is None]:
            yield f"join {number} must hand on, once each, just the operands that stay"


def _is_amount(number: float) -> bool:
    return 0 <= number <= _MAX_CALLS


def _chip(program: ProgramLayout) -> Iterator[str]:
    rows = program.floorplan.rows
    width, height = program.annex.zone
    runs_once = not program.joins and sum(block.worst_calls for block in program.blocks) <= 1
    for label, part, layout in _layouts(program):
        if (layout.supply, layout.reaction) != (program.supply, program.reaction):
            yield f"{label} has another supply or reaction than the program"
        own = layout.floorplan.rows
        if isinstance(part, JoinPart) and part.loads + part.stores:
            own = tuple(row[: program.width] for row in own[: program.height])
        if own != rows:
            yield f"{label} is on another floorplan than the program"
        if not isinstance(part, BlockPart):
            continue
        if layout.entry_frame is None and not runs_once:
            yield f"{label} is not closed, so no other can run before it or after it"
        routes = {tile for merge in layout.merges() for tile in merge.route}
        priced = part if part.shape is None else program.blocks[part.shape]
        berths = {tile for tile, _ in program.berths[: priced.berths]}
        for x, y in routes.union(patch.tile for patch in layout.patches):
            if x >= width or y >= height or (x, y) in berths:
                yield f"{label} uses tile {(x, y)}, which is kept for waiting qubits"


def _forms(program: ProgramLayout) -> Iterator[str]:
    for number, block in enumerate(program.blocks):
        shape = None if block.shape is None else program.blocks[block.shape].layout
        if block.layout is None or shape is None:
            continue
        if _homes(block.layout) != _homes(shape):
            yield f"block {number} takes its operands on other tiles than block {block.shape}"
        if block.steps > shape.steps:
            yield f"block {number} is longer than block {block.shape}, whose price must cover it"


def _homes(layout: Layout) -> list[Home]:
    """Where each input qubit starts, in turn."""
    inputs = {p.qubit or 0: (p.tile, p.z_sides) for p in layout.patches if p.state == "input"}
    return [inputs[qubit] for qubit in sorted(inputs)]


def _seams(program: ProgramLayout) -> Iterator[str]:
    for label, join in labelled_parts(program):
        if not isinstance(join, JoinPart):
            continue
        before, after = program.blocks[join.before], program.blocks[join.after]
        if before.layout is None or after.layout is None:
            continue
        ends = []
        for block, layout, entries in (
            (before, before.layout, join.fates),
            (after, after.layout, join.sources),
        ):
            homes = _homes(layout)
            if not len(homes) <= len(entries) <= len(homes) + block.berths:
                yield f"{label} does not have an entry for each operand of its blocks"
                return
            ends.append([*homes, *program.berths][: len(entries)])
        yield from (f"{label} {fault}" for fault in _seam_faults(program, join, *ends))


def _seam_faults(
    program: ProgramLayout, join: JoinPart, before: list[Home], after: list[Home]
) -> Iterator[str]:
    targets = list(zip(join.sources, after, strict=True))
    next_home = dict(targets)
    wanted: list[tuple[Home | str, Home | str]] = []
    for operand, (home, fate) in enumerate(zip(before, join.fates, strict=True)):
        if fate != "nowhere":
            wanted.append((home, next_home[operand] if fate is None else fate))
    wanted += [(s, home) for s, home in targets if isinstance(s, str) and s != "nowhere"]

    layout = join.layout
    if layout is None:
        moves = sum(start != end for start, end in wanted)
        is_forecast = join.steps >= moves > MOST_MOVES_ROUTED
        if (join.steps or moves) and not is_forecast:
            yield "has no layout, but its qubits are not where the next block takes them"
        return
    starts = _homes(layout)
    if layout.circuit.gates or any(op.condition is not None for op in layout.operations):
        yield "must do nothing but move patches"
    if not len(wanted) == len(starts) == layout.circuit.qubits:
        yield f"must have {len(wanted)} qubits, all of them inputs"
        return
    slots = set(program.annex.slots)

    def place(home: Home) -> Home | str:
        (x, y), _ = home
        if x >= program.width or y >= program.height:
            return "store"
        return "slot" if (x, y) in slots else home

    for qubit, ((start, end), output) in enumerate(zip(wanted, layout.outputs, strict=True)):
        if place(starts[qubit]) != start:
            yield f"takes qubit {qubit} {_at(starts[qubit])}, but it is {_at(start)}"
        last = None if output.patch is None else layout.patches[output.patch]
        if last is None or output.hadamard or (last.flipped + len(last.hadamards)) % 2:
            yield f"must leave qubit {qubit} on a patch that is not flipped, with no H to apply"
        elif place((last.tile, last.z_sides)) != end:
            yield f"leaves qubit {qubit} {_at((last.tile, last.z_sides))}, not {_at(end)}"


def _at(place: Home | str) -> str:
    if isinstance(place, str):
        return "in a slot" if place == "slot" else "in the yoked store"
    return f"on tile {place[0]} with Z on its {place[1]} sides"


def _waiting(program: ProgramLayout) -> Iterator[str]:
    """A join is shown for some slots. It serves for any others if the aisle is all its own."""
    zone, aisle = program.annex.zone, set(program.annex.aisle)
    tiles = [*program.annex.aisle, *program.annex.slots, *program.annex.resting]
    for tile, uses in Counter(tiles).items():
        in_zone = tile[0] < zone[0] and tile[1] < zone[1]
        if uses > 1 or in_zone or program.floorplan.kind(tile) not in USABLE:
            yield f"tile {tile} of the annex must be usable, outside the zone, and listed once"
            return
    if aisle and not nx.is_connected(program.floorplan.graph().subgraph(aisle)):
        yield "the aisle is not connected"
    for slot in program.annex.slots:
        if aisle.isdisjoint(neighbour(slot, side) for side in OFFSETS):
            yield f"the slot on tile {slot} is not beside the aisle"
    berths = Counter(tile for tile, _ in program.berths)
    for tile, uses in berths.items():
        if uses > 1 or tile in tiles or program.floorplan.kind(tile) not in USABLE:
            yield f"the berth on tile {tile} must be usable, in the zone, and listed once"
    yield from _uncharged(program)
    room = len(program.annex.slots) + len(program.annex.resting)
    for label, part in labelled_parts(program):
        waiting = part.most_waiting
        if isinstance(part, BlockPart) and part.shape is None:
            waiting = max(waiting, math.floor(part.waiting) - part.berths)
        if isinstance(part, JoinPart) and part.layout is not None:
            yield from (f"{label} {fault}" for fault in _aisle_faults(program, part.layout))
            waiting += _most_in_slots(program, part.layout)
        if waiting > room:
            yield f"{waiting:,} qubits wait during {label}, but there is room for {room:,}"


def _uncharged(program: ProgramLayout) -> Iterator[str]:
    """Qubits that are shown to wait, but that the price would leave out."""
    resting = len(program.annex.resting)
    stored = program.stored_qubits
    for label, part in labelled_parts(program):
        if isinstance(part, JoinPart):
            if max(part.loads, part.stores) > stored:
                yield f"{label} uses more qubits of the yoked store than the {stored:,} it holds"
        elif part.mean_calls and part.waiting < resting * (1 - _ROUNDING):
            yield f"{label} counts fewer waiting qubits than the {resting:,} that no block uses"


def _aisle_faults(program: ProgramLayout, layout: Layout) -> Iterator[str]:
    aisle, slots = set(program.annex.aisle), set(program.annex.slots)
    resting = set(program.annex.resting)
    for patch in layout.patches:
        if patch.tile in aisle or patch.tile in resting:
            yield f"has a patch on tile {patch.tile}, which is in the annex but is no slot"
    busy = set()
    for merge in layout.merges():
        if not (slots.isdisjoint(merge.route) and resting.isdisjoint(merge.route)):
            yield f"has a route in step {merge.step} through a tile where a qubit may wait"
        in_slots = [o for o in merge.operands if layout.patches[o.patch].tile in slots]
        for operand in in_slots:
            facing = neighbour(layout.patches[operand.patch].tile, operand.side)
            if operand.pauli != "z" or facing not in aisle:
                yield f"must reach the slot in step {merge.step} from the aisle, and by its Z"
        if not aisle.isdisjoint(merge.route):
            if merge.step in busy:
                yield f"uses the aisle twice in step {merge.step}"
            busy.add(merge.step)


def _most_in_slots(program: ProgramLayout, layout: Layout) -> int:
    slots = set(program.annex.slots)
    changes: Counter[int] = Counter()
    for patch in layout.patches:
        if patch.tile in slots:
            changes[patch.start] += 1
            changes[patch.end] -= 1
    return max(accumulate(changes[time] for time in sorted(changes)), default=0)


def _calls(program: ProgramLayout) -> Iterator[str]:
    """Only the program's first call has no join before it, and only its last none after it."""
    for kind in ("worst_calls", "mean_calls"):
        calls = [0.0] * len(program.blocks)
        for number, block in enumerate(program.blocks):
            calls[number if block.shape is None else block.shape] += getattr(block, kind)
        for side, end in (("before", "after"), ("after", "before")):
            unjoined = [count * (1 - _ROUNDING) for count in calls]
            for join in program.joins:
                unjoined[getattr(join, end)] -= getattr(join, kind)
            if sum(count for count in unjoined if count > 0) > 1:
                most = max(unjoined)
                yield f"{most:.3g} calls of block {unjoined.index(most)} have no join {side} them"
        joins = sum(getattr(join, kind) for join in program.joins)
        branches = getattr(program.branches, kind.removesuffix("_calls"))
        if joins * (1 - _ROUNDING) > sum(calls) + _JOINS_OF_A_BRANCH * branches:
            yield f"it has {joins:.3g} joins, but only {sum(calls):.3g} calls of blocks to join"
    if program.mean_steps * (1 - _ROUNDING) > program.worst_steps:
        yield f"its worst case has {program.worst_steps:,} steps, which is fewer than its mean"


STRUCTURE = ProgramRule("structure", "every block, operand and patch named exists", _structure)
RULES = (
    STRUCTURE,
    ProgramRule("chip", "all blocks are closed, on one floorplan and with one supply", _chip),
    ProgramRule("seams", "each join leaves the operands where the next block takes them", _seams),
    ProgramRule("waiting", "each waiting qubit has a tile, and any slot can be reached", _waiting),
    ProgramRule("calls", "a join is counted between every two calls", _calls),
    ProgramRule("tables", "each true table that was tried fits in its block's steps", _forms),
)
"""`STRUCTURE` comes first, and the rest may be tried only on a program that obeys it."""


def first_violation(program: ProgramLayout) -> str | None:
    """One line on the first broken rule, of the program or of the grid, or None."""
    for rule in RULES:
        violation = rule.violation(program)
        if violation is not None:
            return violation
    for label, _, layout in _layouts(program):
        violation = violations.first_violation(layout)
        if violation is not None:
            return f"{label}: {violation}"
    return None
