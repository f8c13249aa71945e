"""Build time and error rate of one ten-cube CNOT, in ftcompile, tqec and bloq.

    pip install ".[tqec]" bloq-py
    python examples/benchmarks/cnot_peers.py [SHOTS]

Each tool builds a noiseless circuit. All three then get tqec's uniform depolarizing noise, which
includes idle noise on every tick, and plain pymatching. A shot fails if either observable is wrong.
"""

import os
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path

import bloq
import stim
import tqec
from rounds import hand_laid_cnot
from tqec.gallery import cnot

from ftcompile.physical.circuit import Lowering
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.sampling.collecting import collect
from ftcompile.physical.sampling.ledger import Ledger
from ftcompile.physical.sampling.shots import SamplingGoal, SamplingTask
from ftcompile.physical.sampling.statistics import interval
from ftcompile.support.workers import open_workers

P = 1e-3
FAST_REPEATS = 20
CASES = (("z", 3), ("z", 5), ("x", 3), ("x", 5))


def with_ftcompile(basis, distance):
    return Lowering(hand_laid_cnot(basis), distance, NoiseModel()).labelled_circuit()


def with_tqec(basis, distance, database):
    compiled = tqec.compile_block_graph(cnot(tqec.Basis(basis.upper())))
    return compiled.generate_stim_circuit(distance // 2, database_path=database)


def with_bloq(basis, distance):
    in_x, in_z = bloq.GalleryItem.CNOT.load().flatten().filled_graphs()
    program = bloq.compile(in_x if basis == "x" else in_z, distance=distance)
    return bloq.emit_stim(program, align_moments=True)


def timed(build, repeats=1):
    """The circuit, and the CPU time of a build with that of any process it starts."""
    before = sum(os.times()[:4])
    circuits = [build() for _ in range(repeats)]
    return circuits[0], (sum(os.times()[:4]) - before) / repeats


def builds(basis, distance):
    """Each tool's circuit, the time of its first build, and that of building it again."""
    with tempfile.TemporaryDirectory() as folder:
        tools = {
            "ftcompile": (with_ftcompile, FAST_REPEATS),
            "tqec": (partial(with_tqec, database=Path(folder) / "detectors.pkl"), 1),
            "bloq-py": (with_bloq, FAST_REPEATS),
        }
        for name, (tool, repeats) in tools.items():
            circuit, cold = timed(partial(tool, basis, distance))
            yield name, circuit, cold, timed(partial(tool, basis, distance), repeats)[1]


def main():
    goal = SamplingGoal(int(sys.argv[1]) if sys.argv[1:] else 200_000)
    noise = tqec.NoiseModel.uniform_depolarizing(P)
    print("| Tool | Basis | d | Cold build (s) | Again (s) | Error rate | 95% interval |")
    print("|---|---|---|---|---|---|---|")
    with open_workers() as pool:
        for basis, distance in CASES:
            for name, circuit, cold, again in builds(basis, distance):
                assert circuit.num_observables == 2
                noisy = partial(stim.Circuit, str(noise.noisy_circuit(circuit)))
                task = SamplingTask(
                    label=name, build=noisy, decoder="pymatching", metadata={}, goal=goal
                )
                (count,) = collect([task], pool, Ledger())
                shots, errors = count.shots, count.errors
                low, high = interval(shots, errors)
                print(
                    f"| {name} {version(name)} | {basis.upper()} | {distance} | {cold:.2f} "
                    f"| {again:.3f} | {errors / shots:.2e} | {low:.2e} to {high:.2e} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
