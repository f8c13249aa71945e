"""Sample a lowered layout with stim one step at a time, so that no more than a step is held."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import stim

from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding.decoders import Bytes, packed_bytes


class StepShots(NamedTuple):
    """A row of packed bits for each shot: a step's detection events, and its part of each flow."""

    events: Bytes
    flips: Bytes


def printed(lowering: Lowering) -> Iterator[str]:
    """`str(lowering.circuit())`, in pieces."""
    piece = stim.Circuit()
    for text in lowering.texts():
        piece.append_from_stim_program_text(text)
        if len(piece) > 1:
            yield f"{piece[:-1]}\n"
            piece = piece[-1:]  # stim may yet fuse the last instruction with the next.
    yield str(piece)


def sample_steps(lowering: Lowering, shots: int, seed: int) -> Iterator[StepShots]:
    """A simulator keeps every record, so each step has a new one, which takes over the frame."""
    qubits, flows = lowering.size.qubits, lowering.flows.total
    seeds = np.random.default_rng(seed)
    xs = zs = records = None
    for text in lowering.texts():
        step = stim.Circuit(text)
        simulator = stim.FlipSimulator(
            batch_size=shots, num_qubits=qubits, seed=int(seeds.integers(2**63))
        )
        if records is not None:
            # A new simulator starts with a random Z frame, which has to be taken out again.
            fresh = simulator.to_numpy(bit_packed=True, output_zs=True)[1]
            simulator.append_measurement_flips(np.concatenate([xs, zs ^ fresh]))
            simulator.do(_restoring(qubits))
            simulator.append_measurement_flips(records)
        first = simulator.num_measurements
        simulator.do(step)
        xs, zs, records, _, _ = simulator.to_numpy(
            bit_packed=True, output_xs=True, output_zs=True, output_measure_flips=True
        )
        records = records[first:]
        _, _, _, events, flips = simulator.to_numpy(
            bit_packed=True,
            transpose=True,
            output_detector_flips=True,
            output_observable_flips=True,
        )
        del simulator, step
        yield StepShots(events, np.pad(flips, [(0, 0), (0, packed_bytes(flows) - flips.shape[1])]))


@lru_cache(maxsize=1)
def _restoring(qubits: int) -> stim.Circuit:
    """Apply the frame that the latest records hold: X for every qubit, and then Z."""
    x, z = (
        " ".join([f"rec[{qubit - back}] {qubit}" for qubit in range(qubits)])
        for back in (2 * qubits, qubits)
    )
    return stim.Circuit(f"CX {x}\nCZ {z}")
