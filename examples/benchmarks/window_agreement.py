"""Decode the same shots whole, from stim's error model, and in the smallest windows.

python examples/benchmarks/window_agreement.py
"""

import numpy as np

import ftcompile
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding.decoders import CORRELATED, PLAIN, compile_decoder
from ftcompile.physical.decoding.graph import MatchingGraph
from ftcompile.physical.decoding.plan import FEWEST_COMMITTED, plan_windows
from ftcompile.physical.decoding.windows import WindowedDecoding
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.noise import NoiseModel

CASES = [
    ("higher-radix:n=6,r=2", 3, 1e-4, PLAIN, 8192),
    ("gidney:n=3", 5, 1e-3, PLAIN, 8192),
    ("gidney:n=2", 5, 1.5e-3, CORRELATED, 4096),
]


def packed(bits):
    return np.packbits(bits, axis=1, bitorder="little")


def measure(source, distance, p, decoder, shots):
    lowering = Lowering(ftcompile.compile(source), distance, NoiseModel.uniform(p))
    circuit = lowering.circuit()
    sampler = circuit.compile_detector_sampler(seed=0)
    events, flips = sampler.sample(shots, separate_observables=True)
    matcher = compile_decoder(decoder, error_model(circuit))
    windows = plan_windows(lowering.size, decoder, FEWEST_COMMITTED)
    ends = np.cumsum([len(step.nodes) for step in MatchingGraph(lowering).steps()])
    steps = map(packed, np.split(events, ends[:-1], axis=1))
    whole, windowed = (
        np.any(guesses != packed(flips), axis=1)
        for guesses in (
            matcher.decode_shots_bit_packed(bit_packed_detection_event_data=packed(events)),
            WindowedDecoding(lowering, decoder, windows).decode(steps),
        )
    )
    return (
        f"| `{source}`{', correlated' * (decoder == CORRELATED)} | {distance} | {p:g} | {shots:,} "
        f"| {whole.sum():,} | {windowed.sum():,} | {(whole != windowed).sum()} |"
    )


def main():
    print("| Source | d | p | Shots | Failed whole | In windows | In only one |")
    print("|---|" + "---:|" * 6)
    for case in CASES:
        print(measure(*case), flush=True)


if __name__ == "__main__":
    main()
