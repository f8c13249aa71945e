"""Print the shipped fits, and test them and their rare-event sampling against direct shots.

    python examples/benchmarks/extrapolation.py [--check] [--csv FILE]

The first two tables come from the shots stored in the fits. With --check it also plants faults
where the fits hold direct shots, and exits with status 1 if the two differ by more than 1.5 times.
"""

import argparse
import sys

from pages import table

from ftcompile.layout.exposure import Exposure
from ftcompile.physical.calibration.piece_tasks import PieceOptions, planted_task
from ftcompile.physical.calibration.pieces import pieces
from ftcompile.physical.sampling.collecting import collect
from ftcompile.physical.sampling.ledger import open_ledger
from ftcompile.physical.sampling.statistics import planted_rate
from ftcompile.resources.error_models.calibrated import SHIPPED, load_calibration
from ftcompile.resources.error_models.fitting import fit
from ftcompile.support.workers import Workers

CHECK_ERRORS, CHECK_SHOTS = 60, 10_240


def summary(model):
    figures = {"threshold": f"{model.threshold:.2g}", "scatter": f"{model.scatter:.0%}"}
    figures["Λ at p = 1e-3"] = f"{model.suppression(1e-3):.1f}"
    for d in (15, 25, 35):
        at = (Exposure(idle=1), d, 1e-3)
        text = f"{model.error(*at):.1e} ×/÷ {model.uncertainty(*at):.1f}"
        figures[f"idle step, d = {d}, p = 1e-3"] = text
    return figures


def left_out(name):
    """Each planted point at the largest distance, beside the fit and a fit that lacks them all."""
    model = load_calibration(name)
    far = [x for x in model.rare_observations if x.distance == model.distances[1]]
    near = [x for x in model.rare_observations if x not in far]
    shorter = fit(model.observations, near, noise="", decoder="", command="")
    for x in far:
        at = x.exposure, x.distance, x.p
        ratios = (f"{each.failure_rate(*at) / x.rate:.1f}" for each in (model, shorter))
        yield f"`{name}`", x.distance, f"{x.p:g}", f"{x.rate:.1e} ± {x.error:.0%}", *ratios


def checked(name, ledger):
    """Of the idle patch's points with enough errors, the rarest and the one of largest d."""
    model = load_calibration(name)
    options = PieceOptions(
        noise=model.noise, round=model.round, decoder=model.decoder, rare_shots=CHECK_SHOTS
    )
    seen = [x for x in model.observations if x.piece == "memory" and x.errors >= CHECK_ERRORS]
    farthest = max(seen, key=lambda x: (x.distance, -x.p))
    rarest = min((x for x in seen if x != farthest), key=lambda x: x.errors / x.shots)
    for x in (rarest, farthest):
        task = planted_task(pieces()[x.piece], x.distance, x.p, options)
        rate, error = planted_rate(*collect([task], Workers(), ledger))
        direct = x.errors / x.shots
        cells = f"{direct:.1e} ± {x.errors**-0.5:.0%}", f"{rate:.1e} ± {error:.0%}"
        yield f"`{name}`", x.distance, f"{x.p:g}", *cells, round(rate / direct, 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--csv")
    flags = parser.parse_args()
    columns = [summary(load_calibration(name)) for name in SHIPPED]
    rows = ([key, *(column[key] for column in columns)] for key in columns[0])
    print(table(" | ".join(["", *(f"`{name}`" for name in SHIPPED)]), rows), end="\n\n")
    header = "Fit | d | p | Planted | Fit / planted | Without them"
    print(table(header, [row for name in SHIPPED for row in left_out(name)]), end="\n\n")
    if not flags.check:
        return 0
    with open_ledger(flags.csv) as ledger:
        rows = [row for name in SHIPPED for row in checked(name, ledger)]
    print(table("Fit | d | p | Direct | Planted | Ratio", rows))
    return not all(1 / 1.5 <= row[-1] <= 1.5 for row in rows)


if __name__ == "__main__":
    sys.exit(main())
