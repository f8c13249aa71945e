"""The graphlike distance of whole compiled circuits. Exits with 1 if any falls short of d.

python examples/benchmarks/stim_distance.py [SOURCE ...]
"""

import sys
import time

import ftcompile
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.noise import NoiseModel

CASES = [
    ("gidney:n=3", "cultivation"),
    ("gidney:n=3", "ccz"),
    ("higher-radix:n=6,r=2", "cultivation"),
]


def main():
    print("| Source | Supply | d | Detectors | Observables | Graphlike distance | CPU s |")
    print("|---|---|" + "---:|" * 5)
    short = False
    for source, supply in [(source, "cultivation") for source in sys.argv[1:]] or CASES:
        layout = ftcompile.compile(source, magic=supply)
        for distance in (3, 5):
            start = time.process_time()
            model = error_model(build_circuit(layout, distance, NoiseModel.uniform(1e-3)))
            found = len(model.shortest_graphlike_error(ignore_ungraphlike_errors=False))
            short |= found < distance
            print(
                f"| `{source}` | {supply} | {distance} | {model.num_detectors:,} "
                f"| {model.num_observables} | {found} | {time.process_time() - start:.0f} |",
                flush=True,
            )
    return int(short)


if __name__ == "__main__":
    sys.exit(main())
