"""What arithmetic costs: the figures of docs/results/counts.md.

python examples/benchmarks/arithmetic.py
"""

import time

import ftcompile
from ftcompile.support.tables import format_table

MODULUS, CONSTANT = 2**32 - 5, 2**32 // 3
MOD_ADD = f"mod-add:n=32,modulus={MODULUS}"

# Qualtran 0.7.0's And + Toffoli + CSWAP for the same operation, where it has one.
QUALTRAN = {
    "less-than:n=32": 32,
    MOD_ADD: 127,
    f"{MOD_ADD},controlled=true": 161,
    f"{MOD_ADD},constant={CONSTANT}": 155,
    f"{MOD_ADD},subtract=true": 189,
    "lookup:address=6,n=32": 62,
    "lookup-add:address=6,n=32": None,
    f"mod-mul:n=32,modulus={MODULUS},constant={CONSTANT},controlled=true": 10_400,
}
LAID_OUT = ["lookup:address=6,n=33", "lookup:address=6,n=2048", "lookup-add:address=6,n=32"]
WIDE = "lookup-add:address=10,n=2124,pieces=2"


def toffolis(spec):
    return sum(gate.name in ("and", "ccx") for gate in ftcompile.load(spec).gates)


def main():
    rows = []
    for spec, theirs in QUALTRAN.items():
        lookahead = None if spec.startswith("lookup:") else toffolis(f"{spec},adder=higher-radix")
        rows.append(
            {"spec": spec, "gidney": toffolis(spec), "Qualtran": theirs, "higher-radix": lookahead}
        )
    print("Toffolis", format_table(rows), sep="\n")

    start = time.process_time()
    gates = len(ftcompile.load(WIDE).gates)
    print(f"{WIDE}: {gates:,} gates in {time.process_time() - start:.1f} s of CPU", flush=True)

    for spec in LAID_OUT:
        start = time.process_time()
        layout = ftcompile.compile(spec)
        seconds = time.process_time() - start
        print(f"{spec}: {layout.tiles:,} tiles x {layout.steps} steps in {seconds:.0f} s of CPU")


if __name__ == "__main__":
    main()
