"""How long `verify` takes, and how surely it catches one fault. Run it from the checkout.

python -m examples.benchmarks.verify_layouts                  fills in docs/results/verification.md
python -m examples.benchmarks.verify_layouts timing rare      only these tables
python -m examples.benchmarks.verify_layouts SOURCE...        only times these sources
"""

import sys
import time
from collections import Counter
from random import Random

import numpy as np

import ftcompile
from examples.benchmarks.pages import DOCS, fill, table
from ftcompile.checks.computation import replay
from ftcompile.checks.replay.inputs import random_values
from ftcompile.checks.report import DEFAULT_TRIALS
from ftcompile.checks.symbolic.trials import replay_symbolically
from tests.checks import rare, rotated
from tests.checks.mutations import MUTATIONS
from tests.checks.samples import entangled

PAGE = DOCS / "results" / "verification.md"
QFT = """OPENQASM 3.0; include "stdgates.inc"; qubit[18] q;
for int i in [0:17] { h q[i]; for int j in [i+1:17] { cp(pi/2**(j-i)) q[j], q[i]; } }"""
EVERYTHING = ("ccx", "and", "measure", "reset")
MADE = {
    "random, 100 qubits": lambda: entangled(100, 1000),
    "random, measuring": lambda: entangled(100, 1000, EVERYTHING),
    "random, 4 qubits": lambda: entangled(4, 60, EVERYTHING),
    "QFT, 18 qubits": lambda: ftcompile.load(QFT, rotation_error=1e-4),
}
TIMED = (
    "gidney:n=4",
    "higher-radix:n=64",
    "higher-radix:n=1024",
    "lookup:address=6,n=2048",
    "random, 100 qubits",
    "random, measuring",
    "QFT, 18 qubits",
)
MIXED = "100 circuits of Ands among H and T"
MUTATED = {
    "gidney:n=16": 10,
    "random, 100 qubits": 40,
    "random, 4 qubits": 40,
    MIXED: 4,
}
"""The mutants of each kind."""
WIDE = ("higher-radix:n=1024", "gidney:n=2048")
KEY = 0x9A35C6
RARE = {
    "A 24-bit oracle marks another key": (10, lambda wrong: rare.oracle(24, KEY ^ wrong)),
    "The same, after H on every qubit": (
        10,
        lambda wrong: rare.oracle(24, KEY ^ wrong, before="h"),
    ),
    "Z for X under 10 controls": (10, lambda wrong: rare.controlled(10, "xz"[wrong])),
    "Z for X under 24 controls": (10, lambda wrong: rare.controlled(24, "xz"[wrong])),
    "One wrong entry among 2¹⁰": (3, lambda wrong: rare.lookup(10, 777 if wrong else None)),
    "One wrong entry among 2¹¹": (2, lambda wrong: rare.lookup(11, 777 if wrong else None)),
    "An ancilla is dirty on one input of 2¹⁴": (
        10,
        lambda wrong: rare.leaky(14, 9999, dirty=wrong),
    ),
}
"""For each damage: the seeds to try, and how to build the circuit with it (1) or without (0)."""


def layout_and_label(source):
    if source in MADE:
        return ftcompile.compile(MADE[source](), effort=0), source
    return ftcompile.compile(source, effort=0), f"`{source}`"


def timing(sources):
    yield "Source", "Operations", "Seconds", "Trials", "Result", "Inputs"
    for layout, label in map(layout_and_label, sources):
        start = time.process_time()
        report = ftcompile.verify(layout)
        seconds = f"{time.process_time() - start:.1f}"
        operations = f"{len(layout.operations):,}"
        yield label, operations, seconds, report.trials, report.verdict, report.inputs


def rare_inputs():
    yield "Damage", "Seeds that fail it", "The right layout", "Seconds"
    for damage, (seeds, build) in RARE.items():
        right = build(0)
        wrong = rare.passed_off(build(1), right)
        failed = sum(
            ftcompile.verify(wrong, seed=seed).verdict == "failed" for seed in range(seeds)
        )
        layout = ftcompile.compile(right, effort=0)
        start = time.process_time()
        report = ftcompile.verify(layout)
        seconds = f"{time.process_time() - start:.1f}"
        yield (
            damage,
            f"{failed} of {seeds}",
            f"{report.verdict}, `inputs: {report.inputs}`",
            seconds,
        )


def is_caught(layout, seed, trials=None):
    return not all(check.ok for check in replay(layout, seed=seed, trials=trials).checks)


def verdict(mutant, seed):
    """An adder gets the whole replay, and the rest only the sum over paths."""
    if mutant.circuit.promise:
        return "failed" if is_caught(mutant, seed) else "passed"
    found = replay_symbolically(mutant, DEFAULT_TRIALS, np.random.default_rng(seed), hurry=True)
    if found.fault:
        return "failed"
    return "undecided" if found.doubt else "passed"


def detection_by_products(each):
    """That proof alone, on mutants of those of the circuits that it passes. It fails none."""
    counts = Counter()
    for seed in range(100):
        layout = rotated.laid_out(rotated.mixed(seed), seed)
        if not rotated.passes(layout, seed):
            continue
        counts["circuits"] += 1
        random = Random(seed)
        for builds in rotated.mutants(layout, seed).values():
            for build in random.sample(builds, min(each, len(builds))):
                mutant = build()
                if rotated.passes(mutant, counts.total()):
                    counts["passed"] += 1
                    counts["harmful"] += rotated.is_wrong(mutant, 1024)
                else:
                    counts["undecided"] += 1
    label = f"{counts['circuits']} of {MIXED}"
    return label, "–", f"{counts['undecided']:,}", counts["passed"], counts["harmful"]


def detection():
    yield "Source", "Failed", "Undecided", "Passed", "Passed, but harmful"
    for source, each in MUTATED.items():
        if source == MIXED:
            yield detection_by_products(each)
            continue
        layout, label = layout_and_label(source)
        counts = Counter()
        judged = layout.circuit.promise or layout.circuit.qubits < 10
        pools = (list(mutation(layout)) for mutation in MUTATIONS)
        chosen = [build for pool in pools for build in Random(0).choices(pool, k=each)]
        for seed, build in enumerate(chosen):
            mutant = build()
            found = verdict(mutant, seed)
            counts[found] += 1
            if found == "passed" and judged:
                counts["harmful"] += is_caught(mutant, len(chosen) + seed, 1024)
        harmful = counts["harmful"] if judged or not counts["passed"] else "not judged"
        yield label, counts["failed"], counts["undecided"], counts["passed"], harmful


def chances_to_show(circuit, samples=2048):
    """For each `unand`, the share of trials in which its AND differs between the 16 branches."""
    inputs = random_values(circuit, (samples, 16), np.random.default_rng(0))
    values = np.zeros((circuit.qubits, samples), np.uint16)
    for qubit, bits in inputs.items():
        values[qubit] = np.packbits(bits, axis=1).view(np.uint16)[:, 0]
    for gate in circuit.gates:
        *controls, target = gate.qubits
        assert gate.name in ("x", "cx", "ccx", "and", "unand"), "the circuit must be classical"
        flips = np.bitwise_and.reduce(values[controls], initial=0xFFFF)
        values[target] ^= flips
        if gate.name == "unand":
            yield np.mean((flips != 0) & (flips != 0xFFFF))


def rare_phases():
    yield "Source", "Uncomputed ANDs", "Mean chance of a miss", "At the worst AND"
    for source in WIDE:
        # The CZ is needed only after one outcome of the two.
        misses = (1 - np.array(list(chances_to_show(ftcompile.load(source)))) / 2) ** DEFAULT_TRIALS
        yield f"`{source}`", f"{len(misses):,}", f"{misses.mean():.0e}", f"{misses.max():.0e}"


def markdown(rows):
    header, *body = rows
    text = table(" | ".join(header), body)
    print(text, flush=True)
    return text


def main():
    tables = {
        "timing": timing(TIMED),
        "rare": rare_inputs(),
        "detection": detection(),
        "phases": rare_phases(),
    }
    if not tables.keys() >= set(sys.argv[1:]):
        markdown(timing(sys.argv[1:]))
        return
    for name in sys.argv[1:] or tables:
        fill(PAGE, {name: markdown(tables[name])})


if __name__ == "__main__":
    main()
