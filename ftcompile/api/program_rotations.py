"""Synthesising the rotations of a program, once for each distinct block."""

import math
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from ftcompile.api.rotations import mean_t_count, synthesise
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Block, PastCall, Program, StatedCounts
from ftcompile.circuits.program_counts import block_calls, with_blocks


def rotations_in(program: Program) -> int:
    """Those that may run, in blocks with gates and in blocks with only counts."""
    rotations = 0
    for block, calls in block_calls(program).items():
        each = block.circuit.rotation_count if block.counts is None else block.counts.rotations
        rotations += calls.worst * each
    return rotations


def synthesise_program(
    program: Program, error: float | None, method: str | None = None, workers: int | None = None
) -> Program:
    """Give each rotation that may run an equal share of the error. With None, refuse any."""
    rotations = rotations_in(program)
    if not rotations:
        return program

    def synthesised(block: Block) -> Block:
        if block.counts is not None and block.counts.rotations and error is not None:
            return _counted_as_t_gates(block.circuit, block.counts, error / rotations, method)
        if not block.circuit.rotation_count:
            return block
        share = None if error is None else error * block.circuit.rotation_count / rotations
        circuit = synthesise(block.circuit, share, method, workers)
        outcomes = block.outcomes
        if outcomes is None and circuit.bits > block.bits:  # Its callers know nothing of new bits.
            outcomes = tuple(range(block.bits))
        make = block.make
        if make is None:
            return Block(circuit, outcomes=outcomes)

        def make_synthesised(
            passes: tuple[int, ...], past: Mapping[str, Sequence[PastCall]]
        ) -> Circuit:
            return synthesise(make(passes, past), share, method, workers)

        # This circuit is priced for every call, and the others' words may take all of the share.
        assert share is not None
        circuit = replace(circuit, rotation_error=block.circuit.rotation_error + share)
        return Block(circuit, make_synthesised, outcomes=outcomes)

    return with_blocks(program, synthesised)


def has_additions(program: Program, synthesised: Program) -> bool:
    """Whether synthesis made any addition, which shows in the ancillas that it takes."""
    before = sum(block.circuit.qubits for block in block_calls(program))
    after = sum(block.circuit.qubits for block in block_calls(synthesised))
    return after > before


def _counted_as_t_gates(
    circuit: Circuit, stated: StatedCounts, each_error: float, method: str | None
) -> Block:
    """Each rotation becomes a chain of T gates. It had its share of the depth, which grows too."""
    t_gates = math.ceil(mean_t_count(each_error, method))
    depth = stated.depth
    if depth is not None:
        share = stated.rotations / (stated.toffolis + stated.t + stated.rotations)
        rotation_layers = min(math.ceil(share * depth), stated.rotations)
        depth += rotation_layers * (t_gates - 1)
    counts = StatedCounts(stated.toffolis, stated.t + stated.rotations * t_gates, 0, depth)
    error = circuit.rotation_error + stated.rotations * each_error
    return Block(replace(circuit, rotation_error=error), counts=counts)
