"""Test whether the correlated fits read low, against planted runs far longer than their own.

    python examples/benchmarks/long_planting.py [--runs 8] [--fit NAME] [--csv FILE]

Planting has no bias, but a run that misses its few heavy weights reads low. So each point here, one
idle step at p = 1e-3, is the mean of several runs of 20,480 shots, with seeds that no fit used.
"""

import argparse
import statistics
from functools import reduce

from pages import table

from ftcompile.physical.calibration.piece_tasks import PieceOptions, piece_exposure, planted_task
from ftcompile.physical.calibration.pieces import idle_step
from ftcompile.physical.round_kinds import ROUND_KINDS
from ftcompile.physical.sampling.collecting import collect
from ftcompile.physical.sampling.ledger import open_ledger
from ftcompile.physical.sampling.shots import Count
from ftcompile.physical.sampling.statistics import planted_rate
from ftcompile.resources.error_models.calibrated import load_calibration
from ftcompile.support.workers import Workers

P = 1e-3
FITS = ("uniform-correlated", "uniform-correlated-seven-tick")
DISTANCES = (11, 15, 21)


def row(name, distance, runs, ledger):
    fit, piece = load_calibration(name), idle_step()
    counts = []
    for seed in range(1, runs + 1):
        # A piece of one step takes twice `rare_shots`.
        options = PieceOptions(round=fit.round, decoder=fit.decoder, rare_shots=10_240, seed=seed)
        counts += collect([planted_task(piece, distance, P, options)], Workers(), ledger)
    rate, error = planted_rate(reduce(Count.plus, counts))
    median = statistics.median(planted_rate(count)[0] for count in counts)
    at = piece_exposure(piece, distance, ROUND_KINDS[fit.round]), distance, P
    ratio = f"{fit.failure_rate(*at) / rate:.2f} ×/÷ {fit.uncertainty(*at):.1f}"
    return f"`{name}`", distance, f"{rate:.1e} ± {error:.0%}", median / rate, ratio


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=8)
    parser.add_argument("--fit", action="append", choices=FITS)
    parser.add_argument("--csv")
    flags = parser.parse_args()
    with open_ledger(flags.csv) as ledger:
        rows = [row(name, d, flags.runs, ledger) for name in flags.fit or FITS for d in DISTANCES]
    print(table("Fit | d | All runs | Median run / all | Fit / all", rows))


if __name__ == "__main__":
    main()
