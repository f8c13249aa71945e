"""Run varied requests through `estimate`, and compare their costs with those of another version.

Save one version's costs with --save, and give that file to another with --against. The script uses
only the public API, so it runs with any release.
"""

import argparse
import json
import statistics
import time
from pathlib import Path

import ftcompile

GROVER = str(Path(__file__).parents[1] / "grover.qasm")
QDK_E3 = {"hardware": "qubit_gate_ns_e3", "error_model": "azure"}
QDK_E4 = {"hardware": "qubit_gate_ns_e4", "error_model": "azure"}

TUNED_ON = [
    ("gidney:n=8", {}),
    ("gidney:n=8", {"max_qubits": 30_000}),
    ("cuccaro:n=4", {}),
    ("cuccaro:n=6", {"effort": 0, "budget": 5.6e-6}),
    ("gidney:n=32", {"effort": 0, "max_qubits": 95_000}),
    ("gidney:n=4", {"budget": 1e-2}),
    ("gidney:n=16", QDK_E4),
    ("gidney:n=33", {"budget": 1e-9, "error_model": "gidney-2025"}),
    ("gidney:n=64", {}),
    ("higher-radix:n=16,r=4", {}),
    ("higher-radix:n=32,r=4", {"magic": "factory"}),
    ("higher-radix:n=64,r=4", {}),
    ("higher-radix:n=16,r=2", {"max_qubits": 100_000}),
    ("draper:n=16", {"magic": "ccz"}),
    ("draper:n=8", {"budget": 1e-6, "effort": 0}),
    ("lookup:address=4,n=8", {}),
    ("lookup-add:address=4,n=8", {"repeat": 10**6, "budget": 0.1}),
    ("mod-add:n=8,modulus=251", QDK_E3),
    ("cuccaro:n=16", {"max_tiles": 90}),
    ("gidney:n=16", {"max_runtime": "1.5ms"}),
    ("vbe:n=8", {"hardware": "qubit_gate_us_e3"}),
    ("higher-radix:n=8,r=2", {"effort": 2}),
    ("gidney:n=12", {"distance": 25}),
    ("block-lookahead:n=16", {"floorplan": "paired", "error_model": "fowler-gidney"}),
    ("cuccaro:n=8", {"magic": "factory", "factories": 2}),
    (GROVER, {"max_qubits": 20_000}),
]
HELD_OUT = [
    ("takahashi-ripple:n=10", {}),
    ("less-than:n=12", {"budget": 1e-7}),
    ("mod-mul:n=4,modulus=13,constant=7", {"effort": 0}),
    ("lookup:address=5,n=12", QDK_E3),
    ("gidney:n=20,controlled=true", {"error_model": "fowler-gidney", "budget": 1e-5}),
    ("higher-radix:n=24,r=3,out_of_place=true", {"effort": 0}),
    ("mod-add:n=6,modulus=59", {"max_qubits": 50_000}),
    ("gidney:n=100", {**QDK_E4, "budget": 1e-6}),
    ("draper:n=12", {"max_runtime": "1ms", "effort": 0}),
    ("gidney:n=10", {"repeat": 1000}),
]


def run(source: str, options: dict) -> tuple[int | None, float]:
    """The cost, or None if the request is refused, and the CPU seconds."""
    start = time.process_time()
    try:
        cost = ftcompile.estimate(source, workers=1, **options).qubit_rounds
    except ftcompile.InputError:
        cost = None
    return cost, time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", type=Path, help="write the costs to this JSON file")
    parser.add_argument("--against", type=Path, help="a file that --save wrote")
    arguments = parser.parse_args()
    theirs = json.loads(arguments.against.read_text()) if arguments.against else {}
    costs = {}
    for title, requests in (("tuned on", TUNED_ON), ("held out", HELD_OUT)):
        ratios = []
        total_s = 0.0
        for source, options in requests:
            name = f"{Path(source).name} {options}"
            costs[name], cpu_s = run(source, options)
            total_s += cpu_s
            line = f"{name}: {costs[name] or 'refused'} in {cpu_s:.1f} s"
            if costs[name] and theirs.get(name):
                ratios.append(costs[name] / theirs[name])
                line += f", {ratios[-1]:.3f} of theirs"
            print(line, flush=True)
        summary = f"{title}: {total_s:.0f} s"
        if ratios:
            mean = statistics.geometric_mean(ratios)
            summary += f"; {len(ratios)} ratios, geometric mean {mean:.3f}, most {max(ratios):.3f}"
        print(summary)
    if arguments.save:
        arguments.save.write_text(json.dumps(costs, indent=1))


if __name__ == "__main__":
    main()
