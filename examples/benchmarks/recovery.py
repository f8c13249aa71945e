"""How long recovery takes, and each adder's volume read back from OpenQASM over that of its spec.

python examples/benchmarks/recovery.py [BITS [EFFORT]]
"""

import random
import sys
import time
from collections.abc import Iterator

import ftcompile
from ftcompile.adders.catalog import CATALOG
from ftcompile.adders.options import OPTIONS, OneOf
from ftcompile.adders.spec import build_adder
from ftcompile.circuits.circuit import GATE_SIZES, Circuit, Gate, Register
from ftcompile.synthesis.recognition import variants

NUMBERS = {"r": (1, 2, 3), "layers": (2,), "constant": (173,), "ancilla": (1,), "a_bits": (5,)}
CLOSE_ENOUGH = 1.1
RANDOM_GATES = 100_000
READ_BACK = "draper:n=256"
AS_BUILT = "higher-radix:n=1024"


def random_circuit(gates: int, qubits: int) -> Circuit:
    draw = random.Random(1)
    names = draw.choices(("h", "s", "t", "tdg", "cx", "cx"), k=gates)
    drawn = (Gate(name, tuple(draw.sample(range(qubits), GATE_SIZES[name]))) for name in names)
    return Circuit("random", (Register("q", 0, qubits),), tuple(drawn))


def read_back(circuit: Circuit) -> Circuit:
    flat = ftcompile.load(ftcompile.to_qasm(circuit))
    assert isinstance(flat, Circuit)
    return flat


def specs(bits: int) -> Iterator[str]:
    """Each adder as it comes, and with each option changed in turn."""
    for name, entry in CATALOG.items():
        yield f"{name}:n={bits}"
        for key in entry.options:
            option = OPTIONS[key]
            for value in option.words if isinstance(option, OneOf) else NUMBERS.get(key, ()):
                yield f"{name}:n={bits},{key}={value}"


def main(bits: int = 12, effort: int = 0) -> None:
    timed = {
        "random": random_circuit(RANDOM_GATES, 100),
        f"{READ_BACK} read back": read_back(build_adder(READ_BACK)),
        AS_BUILT: build_adder(AS_BUILT),
    }
    for name, circuit in timed.items():
        start = time.process_time()
        variants(circuit)
        print(f"{name}: {len(circuit.gates):,} gates, {time.process_time() - start:.2f} s")

    ratios: dict[tuple[Gate, ...], float] = {}
    for spec in specs(bits):
        try:
            built = build_adder(spec)
        except ftcompile.InputError:  # The option needs another, or does not fit this width.
            continue
        if built.gates not in ratios:
            own, flat = (ftcompile.compile(c, effort=effort) for c in (built, read_back(built)))
            ratios[built.gates] = flat.volume / own.volume
            if ratios[built.gates] > CLOSE_ENOUGH:
                print(f"{spec}: {flat.volume:,} over {own.volume:,}")
    close = sum(ratio <= CLOSE_ENOUGH for ratio in ratios.values())
    print(f"{close} of {len(ratios)} within {CLOSE_ENOUGH}; the worst {max(ratios.values()):.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
