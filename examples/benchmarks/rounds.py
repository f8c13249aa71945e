"""The six-tick round beside the seven-tick one and the textbook memory, at p = 1e-3.

    python examples/benchmarks/rounds.py [--errors 500] [--planted 20480] [--csv FILE]

Noise is uniform and decoding is plain pymatching. The idle patch lasts 2d rounds, and its failures
are planted. It exits with status 1 if a six-tick figure is above its limit.
"""

import argparse
import sys
from functools import partial

from pages import table
from standard_memory import standard_memory

import ftcompile
from ftcompile.layout.model import Merge, Operand, Patch, Readout
from ftcompile.physical.calibration.pieces import bare_layout
from ftcompile.physical.calibration.rare.sampler import PlantedSampler
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.round_kinds import ROUND_KINDS
from ftcompile.physical.sampling.collecting import collect
from ftcompile.physical.sampling.ledger import open_ledger
from ftcompile.physical.sampling.shots import MAX_SHOTS, SamplingGoal, SamplingTask
from ftcompile.physical.sampling.statistics import planted_rate
from ftcompile.support.workers import Workers

P = 1e-3
IDLE_LIMIT, HAND_LAID_LIMIT, COMPILED_LIMIT = 1.6, 4e-3, 6.5e-3


def hand_laid_cnot(basis):
    """The control, the ancilla and the target, on the tiles and steps that the peers use."""
    patches = [
        Patch((0, 0), 0, 4, basis, "ns"),
        Patch((0, 1), 1, 3, "x", "ns"),
        Patch((1, 1), 0, 4, basis, "ns"),
    ]
    operations = [
        Merge(1, (Operand(0, "z", "s"), Operand(1, "z", "n")), (), 0),
        Merge(2, (Operand(1, "x", "e"), Operand(2, "x", "w")), (), 0),
        Readout(3, 1, "z", 0),
        Readout(4, 0, basis, 0),
        Readout(4, 2, basis, 0),
    ]
    return bare_layout("cnot", patches, operations)


def in_each_round(layout, distance):
    """What builds the layout's circuit in six ticks, and in seven."""
    build = partial(build_circuit, layout, distance, NoiseModel.uniform(P))
    return [partial(build, kind=kind) for kind in ROUND_KINDS.values()]


def sampled(build, ledger, goal, sampler=None):
    task = SamplingTask(
        label="", build=build, decoder="pymatching", metadata={}, goal=goal, sampler=sampler
    )
    (count,) = collect([task], Workers(), ledger)
    return count


def rows(flags, ledger):
    """Each case, with its figure and relative standard error in each round, and its limit."""
    idle = bare_layout("idle", [Patch((0, 0), 0, 2, "input", "ns")])
    for distance in (7, 11):
        builds = [
            partial(standard_memory, distance, 2 * distance, P),
            *in_each_round(idle, distance),
        ]
        counts = [
            sampled(build, ledger, SamplingGoal(flags.planted), PlantedSampler) for build in builds
        ]
        (textbook, textbook_error), *ours = map(planted_rate, counts)
        ratios = [(rate / textbook, (error**2 + textbook_error**2) ** 0.5) for rate, error in ours]
        yield f"Idle patch over the textbook memory, d = {distance}", ratios, IDLE_LIMIT
    compiled = ftcompile.compile("qreg q[2]; cx q[0],q[1];")
    for name, layout, limit in (
        ("Hand-laid CNOT in Z, d = 5", hand_laid_cnot("z"), HAND_LAID_LIMIT),
        ("Hand-laid CNOT in X, d = 5", hand_laid_cnot("x"), HAND_LAID_LIMIT),
        ("Compiled `cx`, d = 5", compiled, COMPILED_LIMIT),
    ):
        goal = SamplingGoal(MAX_SHOTS, flags.errors)
        counts = [sampled(build, ledger, goal) for build in in_each_round(layout, 5)]
        yield name, [(each.errors / each.shots, each.errors**-0.5) for each in counts], limit


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--errors", type=int, default=500)
    parser.add_argument("--planted", type=int, default=20_480, help="a multiple of 1,024")
    parser.add_argument("--csv")
    flags = parser.parse_args()
    with open_ledger(flags.csv) as ledger:
        found = list(rows(flags, ledger))
    cells = [
        (name, *(f"{figure:.3g} ± {error:.0%}" for figure, error in figures), f"{limit:g}")
        for name, figures, limit in found
    ]
    print(table("Case | Six ticks | Seven ticks | Limit", cells))
    return any(figures[0][0] > limit for _, figures, limit in found)


if __name__ == "__main__":
    sys.exit(main())
