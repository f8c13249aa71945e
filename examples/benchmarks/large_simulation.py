"""CPU time and memory to sample and decode whole adders, each in a process capped at 8 GB.

python examples/benchmarks/large_simulation.py [SOURCE D P SHOTS [DECODER [DECODE_STEPS]]]

"Start" is the time from the layout until sampling starts, and "batch" the time from then until the
shots are decoded, the building of every matching graph included. It needs Linux.
"""

import multiprocessing
import os
import re
import resource
import sys
import time
from pathlib import Path

CAP_BYTES = 8 * 10**9
CASES = [
    ("higher-radix:n=16", 5, 1e-4, 1024),
    ("higher-radix:n=64", 5, 1e-4, 128),
    ("higher-radix:n=64", 7, 3e-4, 128),
]


def peak_bytes(name):
    return 1024 * int(re.search(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def measure(source, distance, p, shots, decoder="pymatching", decode_steps=None):
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
    import ftcompile
    from ftcompile.physical.circuit import Lowering
    from ftcompile.physical.decoding.plan import plan_windows
    from ftcompile.physical.noise import NoiseModel
    from ftcompile.physical.sampling.shots import (
        LaterJob,
        SamplingGoal,
        SamplingTask,
        run_job,
        worker_bytes,
    )

    lowering = Lowering(ftcompile.compile(source), distance, NoiseModel.uniform(p))
    task = SamplingTask(
        label=source,
        build=lambda: lowering,
        decoder=decoder,
        metadata={},
        goal=SamplingGoal(shots),
        decode_steps=decode_steps,
    )
    times, errors = [time.process_time()], 0
    for stop in (0, shots):
        errors = sum(batch.errors for batch in run_job(LaterJob(task, 0, stop)).batches)
        times.append(time.process_time())
    size = lowering.size
    return (
        f"| `{source}`{decoder.removeprefix('pymatching').replace('-', ', ')} | {distance} | {p:g} "
        f"| {size.detectors / 1e6:.1f}M | {len(plan_windows(size, decoder, decode_steps))} "
        f"| {errors} / {shots} | {times[1] - times[0]:.0f} "
        f"| {times[2] - times[1]:.0f} | {peak_bytes('VmHWM') / 1e9:.2f} "
        f"| {peak_bytes('VmPeak') / 1e9:.2f} "
        f"| {worker_bytes(size, decoder, decode_steps) / 1e9:.2f} |"
    )


def main():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # As in a worker.
    kinds = (str, int, float, int, str, int)
    given = tuple(kind(text) for kind, text in zip(kinds, sys.argv[1:], strict=False))
    print(
        "| Source | d | p | Detectors, forecast | Windows | Failed | Start s | Batch s "
        "| Resident GB | Address GB | Forecast GB |\n|---|" + "---:|" * 10
    )
    # Each case gets a new process, since a peak cannot be reset.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for case in [given] if given else CASES:
            print(pool.apply(measure, case), flush=True)


if __name__ == "__main__":
    main()
