"""The skeleton as a pipe diagram: cubes at (x, y, layer), joined by pipes with X and Z walls.

Kinds are tqec's. A letter gives the physical boundary type of the two faces across the x, y or
time axis, and `O` marks a pipe's open ends. The Z operator of a patch runs along its X walls, so a
merge of Zs leaves through an X wall.

A straight run is one long pipe, which keeps the diagram as sparse as the layout.
"""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ftcompile.formats.scene import merge_links
from ftcompile.layout.branch import branch_operations
from ftcompile.layout.floorplan import Tile
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Patch, Readout
from ftcompile.support.text import printable

Position = tuple[int, int, int]
PORT = "PORT"
OTHER = {"X": "Z", "Z": "X"}


class Pipe(NamedTuple):
    """`low` < `high`. The kind describes the low end; an `H` acts just before the high end."""

    low: Position
    high: Position
    kind: str


@dataclass
class Diagram:
    """`layers` has the time coordinate of each step, and then that of the outputs."""

    layers: list[int]
    cubes: dict[Position, str] = field(default_factory=dict)
    pipes: list[Pipe] = field(default_factory=list)
    labels: dict[Position, str] = field(default_factory=dict)
    magic_ports: dict[Position, Patch] = field(default_factory=dict)


class _Node(NamedTuple):
    """A cube of one patch, `shift` layers from its step.

    A pipe has an H where `flipped` changes. A port is in the circuit's own basis, so it counts as
    flipped only when the patch holds its qubit relabelled by a logical H.
    """

    step: int
    shift: int
    kind: str
    flipped: bool
    label: str = ""

    @property
    def time(self) -> tuple[int, int]:
        return self.step, self.shift


def pipe_diagram(layout: Layout, seed: int = 0, force: bool | None = None) -> Diagram:
    """One branch of the layout, with inputs, outputs and magic states as ports."""
    operations = branch_operations(layout, seed, force)
    merges = [op for op in operations if isinstance(op, Merge)]
    readouts = {op.patch: op for op in operations if isinstance(op, Readout)}
    columns = _columns(layout, merges, readouts)
    diagram = Diagram(_layers(layout, columns, merges))
    for patch, column in zip(layout.patches, columns, strict=True):
        _add_column(diagram, patch, column)
    for merge in merges:
        _add_merge(diagram, layout, merge)
    return diagram


def _flipped(patch: Patch, step: int) -> bool:
    """Whether the patch's logical Z is the physical X in a step."""
    hadamards_so_far = bisect_right(patch.hadamards, step)
    return patch.flipped != (hadamards_so_far % 2 == 1)


def _physical(pauli: str, flipped: bool) -> str:
    return OTHER[pauli.upper()] if flipped else pauli.upper()


def _walls(patch: Patch, flipped: bool) -> str:
    """The letters of a patch's faces across the x and the y axis."""
    return "ZX" if (patch.z_sides == "ns") != flipped else "XZ"


def _columns(
    layout: Layout, merges: list[Merge], readouts: dict[int, Readout]
) -> list[list[_Node]]:
    """The cubes of each patch, in order of time."""
    faces: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for merge in merges:
        for operand in merge.operands:
            flipped = _flipped(layout.patches[operand.patch], merge.step)
            faces[operand.patch][merge.step] = OTHER[_physical(operand.pauli, flipped)]
    names = [printable(name) for name in layout.circuit.qubit_names()]
    outputs = {output.patch: qubit for qubit, output in enumerate(layout.outputs)}
    columns = []
    for index, patch in enumerate(layout.patches):
        first = _first_node(patch, _port_label(patch, index, names))
        if index in readouts:
            last = _readout_node(patch, readouts[index])
        else:
            qubit = outputs[index]
            hadamard = layout.outputs[qubit].hadamard
            last = _Node(patch.end - 1, 1, PORT, hadamard, f"out {names[qubit]}")
        columns.append(_column(patch, first, last, faces[index]))
    return columns


def _port_label(patch: Patch, index: int, names: list[str]) -> str:
    if patch.state == "input" and patch.qubit is not None:
        return f"in {names[patch.qubit]}"
    return f"T {index}" if patch.ccz is None else f"CCZ {patch.ccz}.{index}"


def _first_node(patch: Patch, label: str) -> _Node:
    if patch.state == "input" or patch.state in MAGIC_STATES:
        return _Node(patch.start, -1, PORT, patch.state == "ht", label)
    flipped = _flipped(patch, patch.start)
    if patch.state == "y":
        return _Node(patch.start, 0, "Y", flipped)
    return _Node(patch.start, 0, _walls(patch, flipped) + _physical(patch.state, flipped), flipped)


def _readout_node(patch: Patch, readout: Readout) -> _Node:
    if readout.basis == "y":
        return _Node(readout.step, 0, "Y", _flipped(patch, readout.step))
    step = max(readout.step - 1, patch.start)
    flipped = _flipped(patch, step)
    return _Node(step, 0, _walls(patch, flipped) + _physical(readout.basis, flipped), flipped)


def _column(patch: Patch, first: _Node, last: _Node, faces: dict[int, str]) -> list[_Node]:
    """Put a cube at each merge and H, and move an end aside when it cannot share its step.

    A cube has one letter for both of its time faces, and a merge fixes that letter.
    """
    middle = {}
    steps = {*faces, *patch.hadamards}
    if first.flipped != _flipped(patch, patch.start):
        steps.add(patch.start)
    for step in sorted(steps):
        flipped = _flipped(patch, step)
        if step in faces or first.time < (step, 0) < last.time:
            middle[step] = _Node(step, 0, _walls(patch, flipped) + faces.get(step, "Z"), flipped)
    if not first.shift and first.step in middle and middle[first.step].kind != first.kind:
        first = first._replace(shift=-1)
    if not last.shift and last.step in middle and middle[last.step].kind != last.kind:
        last = last._replace(shift=1)
    if first.time == last.time and first.step not in middle:
        # A Y cube keeps the step that it really takes.
        if last.kind == "Y":
            first = first._replace(shift=-1)
        else:
            last = last._replace(shift=1)
    return list({node.time: node for node in (first, *middle.values(), last)}.values())


def _layers(layout: Layout, columns: list[list[_Node]], merges: list[Merge]) -> list[int]:
    """Give each step a layer, adding one before it wherever two cubes would share a position."""
    # For each tile: the step and shift at which each use of it begins, and at which it ends.
    stays: defaultdict[Tile, list[tuple[int, int, int, int]]] = defaultdict(list)
    for patch, column in zip(layout.patches, columns, strict=True):
        stays[patch.tile].append((*column[0].time, *column[-1].time))
    for merge in merges:
        for tile in merge.route:
            if tile in stays:
                stays[tile].append((merge.step, 0, merge.step, 0))
    gaps = defaultdict(set)
    for visits in stays.values():
        for (_, _, left, above), (arrived, below, _, _) in pairwise(sorted(visits)):
            if above or below:
                gaps[arrived].add((left, 1 + above - below))
    layers = [1]
    for step in range(1, layout.steps + 1):
        clear_of_earlier = [layers[left] + gap for left, gap in gaps.get(step, ())]
        layers.append(max([layers[-1] + 1, *clear_of_earlier]))
    return layers


def _add_column(diagram: Diagram, patch: Patch, column: list[_Node]) -> None:
    positions = [(*patch.tile, diagram.layers[node.step] + node.shift) for node in column]
    for position, node in zip(positions, column, strict=True):
        diagram.cubes[position] = node.kind
        if node.label:
            diagram.labels[position] = node.label
    for (low, high), (below, above) in zip(pairwise(positions), pairwise(column), strict=True):
        kind = _walls(patch, below.flipped) + ("O" if below.flipped == above.flipped else "OH")
        diagram.pipes.append(Pipe(low, high, kind))
    if patch.state in MAGIC_STATES:
        diagram.magic_ports[positions[0]] = patch


def _add_merge(diagram: Diagram, layout: Layout, merge: Merge) -> None:
    operand = merge.operands[0]
    layer = diagram.layers[merge.step]
    wall = _physical(operand.pauli, _flipped(layout.patches[operand.patch], merge.step))
    face = OTHER[wall]
    links = {(min(link), max(link)) for link in merge_links(layout, merge)}
    # The directions of the links that leave each tile to the east or south, and that so enter it.
    ahead = defaultdict(list)
    behind = defaultdict(list)
    for (a, b), (c, d) in sorted(links):
        ahead[a, b].append((c - a, d - b))
        behind[c, d].append((c - a, d - b))
    straight = {t for t in merge.route if len(ahead[t]) == 1 and ahead[t] == behind[t]}
    for tile in merge.route:
        if tile not in straight:
            diagram.cubes[(*tile, layer)] = wall + wall + face
    for tile, directions in ahead.items():
        if tile in straight:
            continue
        for dx, dy in directions:
            end = (tile[0] + dx, tile[1] + dy)
            while end in straight:
                end = (end[0] + dx, end[1] + dy)
            kind = f"O{wall}{face}" if dx else f"{wall}O{face}"
            diagram.pipes.append(Pipe((*tile, layer), (*end, layer), kind))
