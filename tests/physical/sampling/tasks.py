"""Tasks on stim's own memory circuit, which owes nothing to our lowering."""

from functools import partial

import stim

from ftcompile.physical.sampling.shots import SamplingGoal, SamplingTask


def memory(distance, p):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=p,
        before_measure_flip_probability=p,
    )


def task(shots, errors=None, *, distance=3, p=0.01, seed=0, decoder="pymatching"):
    return SamplingTask(
        label="memory",
        build=partial(memory, distance, p),
        decoder=decoder,
        metadata={"d": distance, "p": p, "seed": seed},
        goal=SamplingGoal(shots, errors),
    )
