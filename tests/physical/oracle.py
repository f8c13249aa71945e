"""A layout as a stim circuit with one qubit per patch, sharing no code with the lowering."""

import stim

from ftcompile.layout.branch import branch_operations
from ftcompile.layout.model import Merge
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.noise import NoiseModel

NOISE = NoiseModel.uniform(1e-3)
TICKS_PER_ROUND = 7


def distance_of(layout, distance, options=None):
    """The fewest faults that flip an observable unseen. Raises if anything is not deterministic."""
    model = error_model(build_circuit(layout, distance, NOISE, options))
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
