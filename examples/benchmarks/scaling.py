"""CPU time of two tasks at two sizes. If the time is linear, its growth equals that of the size.

python examples/benchmarks/scaling.py [--appends 100 1000] [--toffolis 200 2000]
"""

import argparse
import random
import time

import ftcompile
from ftcompile.synthesis.recognition import variants

TOFFOLIS_PER_QUBIT = 10


def append_onto_fresh_registers(count):
    """Add one number modulo 251 to each of `count` registers, each declared just before its use."""
    adder = ftcompile.load("mod-add:n=8,modulus=251")
    builder = ftcompile.Builder()
    a = builder.register("a", 8)
    for index in range(count):
        builder.append(adder, a=a, b=builder.register(f"b{index}", 8))
    return builder.finish()


def random_netlist(toffolis):
    """Toffolis on three qubits drawn at random. The qubits grow in number with the gates."""
    draw = random.Random(0)
    builder = ftcompile.Builder()
    qubits = builder.register("q", max(3, toffolis // TOFFOLIS_PER_QUBIT))
    for _ in range(toffolis):
        builder.toffoli(*draw.sample(qubits, 3))
    return builder.finish("netlist")


def compile_quickly(circuit):
    return ftcompile.compile(circuit, effort=0)


def describe(result):
    """A layout's size, which grows faster than its circuit does."""
    return repr(result) if isinstance(result, ftcompile.Layout) else ""


def report(label, sizes, function, make_input=lambda size: size):
    """Print the time of `function` at each size, and its growth from the size before."""
    function(make_input(2))  # The first call pays for imports.
    previous = None
    for size in sizes:
        argument = make_input(size)
        start = time.process_time()
        result = function(argument)
        seconds = time.process_time() - start
        growth = f"{seconds / previous:.1f}" if previous else ""
        print(f"{label:<30}{size:>8,}{seconds:>9.3f}{growth:>8}  {describe(result)}")
        previous = seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--appends", type=int, nargs="*", default=[100, 1000])
    parser.add_argument("--toffolis", type=int, nargs="*", default=[200, 2000])
    arguments = parser.parse_args()
    print(f"{'task':<30}{'size':>8}{'cpu_s':>9}{'growth':>8}")
    report("append onto fresh registers", arguments.appends, append_onto_fresh_registers)
    report("netlist: build", arguments.toffolis, random_netlist)
    report("netlist: recognise", arguments.toffolis, variants, random_netlist)
    report("netlist: compile, effort 0", arguments.toffolis, compile_quickly, random_netlist)


if __name__ == "__main__":
    main()
