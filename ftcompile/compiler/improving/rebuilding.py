"""A layout with the choices of a finished draft."""

from msgspec.structs import replace

from ftcompile.compiler.improving.draft import Choices
from ftcompile.compiler.improving.events import Events
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.scheduling.board import PAULIS, axis_showing
from ftcompile.compiler.scheduling.boundaries import BoundaryTypes
from ftcompile.layout.model import Layout, Merge, Operand, Patch, Readout


def rebuilt(events: Events, chip: Chip, choices: Choices) -> Layout:
    """The transversal H gates are worked out anew, since merges have changed their order."""
    layout = events.layout
    steps = choices.steps
    tiles = {number: chip.tile(number) for number in chip.graph}

    def operation(event: int, op: Merge | Readout) -> Merge | Readout:
        if isinstance(op, Readout):
            return replace(op, step=steps[event])
        route = choices.routes[event]
        faced = route or tuple([choices.tiles[operand.patch] for operand in op.operands])
        operands = tuple([_facing(operand, faced, chip, choices) for operand in op.operands])
        route_tiles = tuple([tiles[number] for number in route])
        return replace(op, step=steps[event], operands=operands, route=route_tiles)

    operations = tuple([operation(event, op) for event, op in enumerate(layout.operations)])
    inputs = [index for index, patch in enumerate(layout.patches) if patch.state == "input"]
    boundaries = BoundaryTypes(inputs, [op for op in operations if isinstance(op, Merge)])
    end = choices.deadline
    if layout.entry_frame is not None:
        outputs = [output.patch for output in layout.outputs if output.patch is not None]
        end = boundaries.restore(outputs, end)

    def placed(index: int, patch: Patch) -> Patch:
        readout = events.readouts.get(index)
        return replace(
            patch,
            tile=tiles[choices.tiles[index]],
            start=steps[events.first_patch + index],
            end=end if readout is None else steps[readout] + events.lengths[readout],
            z_sides="ew" if choices.z_axes[index] else "ns",
            flipped=boundaries.flipped.get(index, False),
            hadamards=tuple(boundaries.hadamards.get(index, ())),
        )

    patches = tuple([placed(index, patch) for index, patch in enumerate(layout.patches)])
    return replace(layout, steps=end, patches=patches, operations=operations)


def _facing(operand: Operand, faced: tuple[int, ...], chip: Chip, choices: Choices) -> Operand:
    """The operand, with the side on which its patch meets one of some tiles."""
    axis = axis_showing(choices.z_axes[operand.patch], PAULIS.index(operand.pauli))
    offset = 1 if axis else chip.stride
    if choices.tiles[operand.patch] + offset not in faced:
        offset = -offset
    return Operand(operand.patch, operand.pauli, chip.sides[offset])
