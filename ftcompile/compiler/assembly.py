"""A finished schedule as a Layout."""

from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.attempts import Found
from ftcompile.compiler.lowering.logic import ZERO, Parity, SignalWriter
from ftcompile.compiler.lowering.program import Result
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.scheduling.board import PlacedMerge, PlacedPatch, PlacedReadout
from ftcompile.layout.model import Layout, Merge, Output, Patch, Readout
from ftcompile.support.masks import members


def assemble(circuit: Circuit, found: Found, options: CompileOptions) -> Layout:
    origin, program, schedule = found.variant.origin, found.program, found.schedule
    board, flips, steps, chip = schedule.board, schedule.flips, schedule.steps, schedule.board.chip
    tiles = {index: chip.tile(index) for index in chip.graph}
    placed = [op for log in schedule.logs for op in log]
    writer = SignalWriter(board.logic, (op.outcome for op in placed))

    def source(gate: int | None) -> int | None:
        return None if gate is None or gate >= len(origin) else origin[gate]

    def operation(op: PlacedMerge | PlacedReadout) -> Merge | Readout:
        outcome, gate = writer.number(op.outcome), source(op.gate)
        condition = None if op.condition is None else writer.number(op.condition)
        if isinstance(op, PlacedReadout):
            return Readout(op.step, op.patch, op.basis, outcome, condition, op.basis_if_set, gate)
        route = tuple([tiles[op.offset + tile] for tile in members(op.route)])
        return Merge(op.step, op.operands, route, outcome, condition, gate)

    def bit(value: Parity) -> int:
        return writer.number(board.logic.bit_of(value))

    def output(result: Result, patch: PlacedPatch | None) -> Output:
        z_flip, x_flip = patch.flips if patch else (ZERO, ZERO)
        x, z = (bit(value) if value else None for value in (result.x ^ z_flip, result.z ^ x_flip))
        return Output(patch.number if patch else None, x, z, result.hadamard)

    operations = tuple(map(operation, placed))
    outputs = tuple(map(output, schedule.results[: circuit.qubits], schedule.outputs))
    records = tuple(map(bit, program.records))
    entry_frame = None
    if program.entry_frame is not None:
        entry_frame = tuple((writer.number(x), writer.number(z)) for x, z in program.entry_frame)
    patches = tuple(
        Patch(
            tile=tiles[patch.tile],
            start=patch.start,
            end=steps if patch.end is None else patch.end,
            state=patch.state,
            z_sides="ew" if patch.z_axis else "ns",
            flipped=flips.flipped.get(patch.number, False),
            hadamards=tuple(flips.hadamards.get(patch.number, ())),
            factory=patch.factory,
            qubit=patch.qubit,
            gate=source(patch.gate),
            ccz=patch.ccz,
        )
        for patch in board.patches
    )
    return Layout(
        circuit=circuit,
        floorplan=chip.floorplan,
        supply=options.supply,
        reaction_steps=options.reaction_steps,
        steps=steps,
        patches=patches,
        operations=operations,
        signals=tuple(writer.signals),
        outputs=outputs,
        records=records,
        entry_frame=entry_frame,
    )
