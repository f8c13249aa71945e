"""Synthesising the rotations of a program, once for each distinct block."""

from collections.abc import Mapping, Sequence

from ftcompile.api.rotations import synthesise
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Block, PastCall, Program
from ftcompile.circuits.program_counts import block_calls, with_blocks


def synthesise_program(program: Program, error: float | None) -> Program:
    """Give each rotation that may run an equal share of the error. With None, refuse any."""
    blocks = block_calls(program).items()
    rotations = sum(calls.worst * block.circuit.rotation_count for block, calls in blocks)
    if not rotations:
        return program

    def synthesised(block: Block) -> Block:
        if not block.circuit.rotation_count:
            return block
        share = None if error is None else error * block.circuit.rotation_count / rotations
        circuit = synthesise(block.circuit, share)
        make = block.make
        if make is None:
            return Block(circuit)

        def make_synthesised(
            passes: tuple[int, ...], past: Mapping[str, Sequence[PastCall]]
        ) -> Circuit:
            return synthesise(make(passes, past), share)

        return Block(circuit, make_synthesised)

    return with_blocks(program, synthesised)
