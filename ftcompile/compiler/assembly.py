"""A finished schedule as a Layout."""

from functools import cache
from math import ceil

from msgspec import UNSET

from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.attempts import Scheduled
from ftcompile.compiler.lowering.logic import Parity, SignalWriter
from ftcompile.compiler.lowering.products import X, Z
from ftcompile.compiler.lowering.surgery import FinalQubit
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.scheduling.board import PlacedMerge, PlacedPatch, PlacedReadout
from ftcompile.layout.floorplan import Tile
from ftcompile.layout.model import Layout, Merge, Output, Patch, Readout
from ftcompile.support.masks import members


def assemble(circuit: Circuit, found: Scheduled, options: CompileOptions) -> Layout:
    """Number the bits as a layout does, and name the gates of the circuit as it was given."""
    surgery = found.surgery
    schedule = found.schedule
    board = schedule.board
    boundaries = schedule.boundaries
    tiles = {index: board.chip.tile(index) for index in board.chip.graph}
    placed = [op for log in schedule.logs for op in log]
    writer = SignalWriter(board.logic, (op.outcome for op in placed))
    origin = found.variant.origin

    def source(gate: int | None) -> int | None:
        """The gate of the given circuit that a gate of its variant came from."""
        if gate is None or gate >= len(origin):
            return None
        return origin[gate]

    @cache
    def route(offset: int, mask: int) -> tuple[Tile, ...]:
        """The tiles of a shifted mask. Merges that take the same route share one tuple."""
        return tuple([tiles[offset + tile] for tile in members(mask)])

    def operation(op: PlacedMerge | PlacedReadout) -> Merge | Readout:
        outcome = writer.number(op.outcome)
        gate = source(op.gate)
        condition = None if op.condition is None else writer.number(op.condition)
        if isinstance(op, PlacedReadout):
            return Readout(
                op.step, op.patch, op.basis, outcome, condition, op.basis_if_set, gate, op.early
            )
        return Merge(op.step, op.operands, route(op.offset, op.route), outcome, condition, gate)

    def bit(value: Parity) -> int:
        return writer.number(board.logic.bit_of(value))

    def bit_unless_zero(value: Parity) -> int | None:
        return bit(value) if value else None

    def output(final: FinalQubit, patch: PlacedPatch | None) -> Output:
        if patch is None:
            return Output(None, bit_unless_zero(final.x), bit_unless_zero(final.z), final.hadamard)
        # An X correction is what changes the sign of Z, and the other way round.
        x = bit_unless_zero(final.x ^ patch.flips[Z])
        z = bit_unless_zero(final.z ^ patch.flips[X])
        return Output(patch.number, x, z, final.hadamard)

    operations = tuple(map(operation, placed))
    outputs = tuple(map(output, schedule.finals[: circuit.qubits], schedule.outputs))
    records = tuple(map(bit, surgery.records))
    entry_frame = None
    if surgery.entry_frame is not None:
        entry_frame = tuple((writer.number(x), writer.number(z)) for x, z in surgery.entry_frame)
    patches = tuple(
        Patch(
            tile=tiles[patch.tile],
            start=patch.start,
            end=schedule.steps if patch.end is None else patch.end,
            state=patch.state,
            z_sides="ew" if patch.z_axis else "ns",
            flipped=boundaries.flipped.get(patch.number, False),
            hadamards=tuple(boundaries.hadamards.get(patch.number, ())),
            factory=patch.factory,
            qubit=patch.qubit,
            gate=source(patch.gate),
            ccz=patch.ccz,
        )
        for patch in board.patches
    )
    return Layout(
        circuit=circuit,
        floorplan=board.chip.floorplan,
        supply=options.supply,
        reaction_steps=ceil(options.reaction_steps),
        steps=schedule.steps,
        patches=patches,
        operations=operations,
        signals=tuple(writer.signals),
        outputs=outputs,
        records=records,
        entry_frame=entry_frame,
        exact_reaction_steps=options.reaction_steps if options.reaction_steps % 1 else UNSET,
    )
