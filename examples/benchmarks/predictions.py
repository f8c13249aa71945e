"""Sample compiled circuits that no fit has seen, beside each shipped fit's prediction.

    python examples/benchmarks/predictions.py [-d 5] [-p 1e-3] [--fit NAME] [--csv FILE] [NAME ...]

It prints predicted over sampled, and exits with status 1 if any is outside 0.85 to 1.15 by more
than two standard errors of its sampling.
"""

import argparse
import sys

import ftcompile
from ftcompile.resources.error_models.calibrated import SHIPPED

TOFFOLI = "qreg q[3]; ccx q[0],q[1],q[2];"
CIRCUITS = {
    "gidney:n=2": ("gidney:n=2", {}),
    "gidney:n=3, CCZ": ("gidney:n=3", {"magic": "ccz"}),
    "cuccaro:n=2": ("cuccaro:n=2", {}),
    "less-than:n=2": ("less-than:n=2", {}),
    "Toffoli, factory": (TOFFOLI, {"magic": "factory"}),
    "GHZ": ("qreg q[5]; reset q; h q[0];" + "".join(f"cx q[0],q[{k}];" for k in range(1, 5)), {}),
    "H, S, T": ("qreg q[2]; h q; t q; cz q[0],q[1]; h q[0]; s q[1]; t q[0]; cx q[1],q[0];", {}),
    "Teleported T": (
        "qreg q[3]; creg a[1]; creg b[1]; creg c[1]; reset q[1]; reset q[2]; t q[0]; h q[1];"
        "cx q[1],q[2]; cx q[0],q[1]; h q[0]; measure q[0] -> a; measure q[1] -> b;"
        "if(b==1) x q[2]; if(a==1) z q[2]; h q[2]; t q[2]; measure q[2] -> c;",
        {},
    ),
    "Fredkin": ("qreg q[3]; cswap q[0],q[1],q[2];", {}),
    "CZ ring": ("qreg q[4]; h q; cz q[0],q[1]; cz q[1],q[2]; cz q[2],q[3]; cz q[3],q[0]; t q;", {}),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=CIRCUITS, help="those above, or any source")
    parser.add_argument("-d", type=int, default=5)
    parser.add_argument("-p", type=float, default=1e-3)
    parser.add_argument("--fit", action="append", choices=SHIPPED)
    parser.add_argument("--errors", type=int, default=1000)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--csv")
    flags = parser.parse_args()
    fits, ratios = flags.fit or SHIPPED, []
    shared = {"errors": flags.errors, "workers": flags.workers, "csv": flags.csv}
    print("| Circuit | " + " | ".join(f"`{name}`" for name in fits) + " |")
    print("|---" * (len(fits) + 1) + "|")
    for name in flags.names:
        source, compiling = CIRCUITS.get(name, (name, {}))
        layout, row = ftcompile.compile(source, **compiling), []
        for fit in map(ftcompile.load_calibration, fits):
            noise = {"noise": fit.noise, "round": fit.round, "decoder": fit.decoder}
            (result,) = ftcompile.simulate(layout, flags.d, flags.p, **noise, **shared)
            row.append(result.predicted_rate / result.rate)
        print(f"| {name} | " + " | ".join(f"{ratio:.2f}" for ratio in row) + " |", flush=True)
        ratios += row
    slack = 2 * flags.errors**-0.5
    return not all(0.85 - slack <= ratio <= 1.15 + slack for ratio in ratios)


if __name__ == "__main__":
    sys.exit(main())
