"""CPU time and peak memory to build stim circuits. Both stay flat per detector.

python examples/benchmarks/stim_build.py [--decoders]

With --decoders it measures the memory of the error model and matcher, which the forecast uses.
"""

import multiprocessing
import resource
import sys
import time

import pymatching

import ftcompile
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.size import circuit_size

BUILDS = [(f"gidney:n={n}", 7) for n in (4, 8, 16, 32)] + [("gidney:n=16", d) for d in (3, 11)]
DECODERS = [("gidney:n=4", 5), ("gidney:n=2", 11)]


def peak_bytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def measure(source, distance, matching=None):
    layout = ftcompile.compile(source)
    size, before, start = circuit_size(layout, distance), peak_bytes(), time.process_time()
    circuit = build_circuit(layout, distance, NoiseModel.uniform(1e-3))
    expected = size.build_bytes
    if matching:
        correlated = matching == "correlated"
        expected = size.correlated_bytes if correlated else size.decode_bytes
        matcher = pymatching.Matching.from_detector_error_model(
            error_model(circuit), enable_correlations=correlated
        )
        shots = circuit.compile_detector_sampler(seed=0).sample(1)
        matcher.decode_batch(shots, enable_correlations=correlated)
    seconds, peak = time.process_time() - start, peak_bytes()
    return (
        f"| `{source}`{f', {matching}' if matching else ''} | {distance} | {circuit.num_qubits:,} "
        f"| {size.rounds:,} | {circuit.num_detectors:,} | {seconds:.1f} "
        f"| {1e6 * seconds / circuit.num_detectors:.1f} | {peak / 1e6:,.0f} "
        f"| {(peak - before) / 1e6:,.0f} | {expected / 1e6:,.0f} |"
    )


def main():
    cases = BUILDS
    if "--decoders" in sys.argv:
        cases = [(*case, matching) for case in DECODERS for matching in ("plain", "correlated")]
    print(
        "| Source | d | Qubits | Rounds | Detectors | CPU s | µs a detector "
        "| Peak MB | Added MB | Forecast MB |\n|---|" + "---:|" * 9
    )
    # Each case gets a new process, since a peak cannot be reset.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for case in cases:
            print(pool.apply(measure, case), flush=True)


if __name__ == "__main__":
    main()
