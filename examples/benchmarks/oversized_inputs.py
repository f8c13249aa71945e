"""How soon each reader refuses input that is too large, with 4 GB of address space.

Run `python examples/benchmarks/oversized_inputs.py`. Cirq and Qualtran are tried if installed.
"""

import resource
import time
from importlib.util import find_spec
from itertools import cycle, islice, product

import ftcompile

WIRES = [f"w{index}" for index in range(200)]
MILLION = 1_000_000
"""The unit of the long files' sizes."""


def wide_gates(word, lines):
    """Lines that seldom repeat, each of which becomes 11 gates."""
    choices = islice(cycle(product(WIRES[4:69], WIRES[69:134], WIRES[134:])), lines)
    return "".join(f"{word} {' '.join(wires)} w0 w1 w2 w3\n" for wires in choices)


def doubling(first, step, last):
    return first + "".join(step.format(n + 1, n) for n in range(60)) + last


def sources():
    qc, real = f".v {' '.join(WIRES)}\n", f".variables {' '.join(WIRES)}\n"
    yield "OpenQASM, many statements", "qreg q[1];\n" + "h q[0];\n" * 12 * MILLION
    yield (
        "OpenQASM, subroutines that double",
        doubling(
            "qubit q; def f0(qubit a) { x a; }",
            "def f{0}(qubit a) {{ f{1}(a); f{1}(a); }}",
            "f60(q);",
        ),
    )
    yield (
        "OpenQASM, a loop of calls",
        ("qubit q; def f(qubit a) { x a; } for int i in [0:9999] for int j in [0:9999] f(q);"),
    )
    yield ".qc, many wires", ".v " + " ".join(map(str, range(3 * MILLION))) + "\nBEGIN\nEND"
    yield ".qc, many lines", qc + "BEGIN\n" + "H w0\n" * 12 * MILLION + "END"
    yield ".qc, many gates on a line", qc + "BEGIN\n" + ("H w0;" * 4 * MILLION + "\n") * 3 + "END"
    yield ".qc, wide gates", qc + "BEGIN\n" + wide_gates("tof", MILLION) + "END"
    yield (
        ".qc, subcircuits that double",
        doubling(
            qc + "BEGIN g0(a)\nH a\nEND\n",
            "BEGIN g{0}(a)\ng{1} a\ng{1} a\nEND\n",
            "BEGIN\ng60 w0\nEND",
        ),
    )
    yield ".real, many wires", ".numvars 1000000000\n.begin\n.end"
    yield ".real, wide gates", real + ".begin\n" + wide_gates("t7", MILLION) + ".end"
    if find_spec("cirq"):
        import cirq

        once = cirq.FrozenCircuit(cirq.H(cirq.q(0)))
        yield "Cirq, repetitions", cirq.Circuit(cirq.CircuitOperation(once, repetitions=10**12))
    if find_spec("qualtran"):
        from qualtran import QUInt
        from qualtran.bloqs.arithmetic import Add
        from qualtran.bloqs.basic_gates import Power

        yield "Qualtran, many qubits", Add(QUInt(10**8))
        yield "Qualtran, many ancillas", Add(QUInt(400_000))
        yield "Qualtran, many gates", Power(Add(QUInt(64)), 10**9)


def main():
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    for name, source in sources():
        start = time.process_time()
        try:
            outcome = repr(ftcompile.load(source))
        except ftcompile.InputError as error:
            outcome = str(error)
        print(f"{name:<36}{time.process_time() - start:5.1f} s  {outcome}")


if __name__ == "__main__":
    main()
