"""A layout as a stim circuit with one qubit per patch, sharing no code with the lowering."""

import pytest
import stim

from ftcompile.layout.branch import branch_operations
from ftcompile.layout.model import Merge
from ftcompile.layout.rounds import step_rounds
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.round_kinds import SEVEN_TICK, SIX_TICK

NOISE = NoiseModel.uniform(1e-3)
both_rounds = pytest.mark.parametrize("kind", [SIX_TICK, SEVEN_TICK], ids=lambda kind: kind.name)


def step_ticks(layout, distance, kind):
    """The ticks of each step. Among six-tick rounds, that of an H has eight."""
    ordinary, realigning = (6, 8) if kind == SIX_TICK else (7, 7)
    rounds = step_rounds(layout, distance)
    return [ordinary * distance + realigning * (each - distance) for each in rounds]


def distance_of(layout, distance, options=None, kind=SIX_TICK):
    """The fewest faults that flip an observable unseen. Raises if anything is not deterministic."""
    model = error_model(build_circuit(layout, distance, NOISE, options, kind))
    return len(model.shortest_graphlike_error(ignore_ungraphlike_errors=False))


def patch_circuit(layout, seed=0, force=None, error=None):
    """The circuit, and the record of each outcome bit. `error` is (time, patch, Pauli)."""
    operations = branch_operations(layout, seed, force)
    circuit, records = stim.Circuit(), {}
    circuit.append("I", range(len(layout.patches)))
    for number, patch in enumerate(layout.patches):
        if patch.state in ("x", "y", "z"):
            circuit.append("R" + patch.state.upper(), [number])
    for time in range(layout.steps + 1):
        if error and error[0] == time:
            circuit.append(error[2].upper(), [error[1]])
        for op in (op for op in operations if op.step == time):
            records[op.outcome] = len(records)
            if isinstance(op, Merge):
                product = "*".join(f"{each.pauli.upper()}{each.patch}" for each in op.operands)
                circuit += stim.Circuit(f"MPP {product}")
            else:
                circuit += stim.Circuit(f"M{op.basis.upper()} {op.patch}\nR {op.patch}")
    return circuit, records
