"""CPU time to build and count an adder, from 1,024 to 16,384 bits. The time per gate stays flat.

python examples/benchmarks/build_adders.py [SPEC without n ...]
"""

import sys
import time

import ftcompile

ADDERS = ("gidney", "higher-radix:r=8", "published:r=8", "draper")
WIDTHS = (1024, 4096, 16384)


def main():
    print(f"{'adder':<44}{'gates':>10}{'build_s':>9}{'count_s':>9}{'us_per_gate':>13}")
    for adder in sys.argv[1:] or ADDERS:
        for n in WIDTHS:
            start = time.process_time()
            circuit = ftcompile.load(f"{adder}{',' if ':' in adder else ':'}n={n}")
            built = time.process_time()
            ftcompile.count(circuit)
            end, gates = time.process_time(), len(circuit.gates)
            print(
                f"{circuit.name:<44}{gates:>10,}{built - start:>9.2f}{end - built:>9.2f}"
                f"{1e6 * (end - start) / gates:>13.1f}"
            )


if __name__ == "__main__":
    main()
