"""The textbook memory of a rotated surface code, written with no help from ftcompile.

A round is six ticks: resets, four layers of CX gates in the usual N and Z orders, and
measurements. Every operation and every idle tick fails at rate p. The patch starts and ends in a
noiseless Bell pair with a reference qubit, so one shot tests both logical operators.
"""

import stim

ORDERS = {
    "X": [(-1, -1), (1, -1), (-1, 1), (1, 1)],
    "Z": [(-1, -1), (-1, 1), (1, -1), (1, 1)],
}


def standard_memory(distance, rounds, p):
    edge = 2 * distance
    data = [(x, y) for y in range(1, edge, 2) for x in range(1, edge, 2)]
    checks = {}
    for y in range(0, edge + 1, 2):
        for x in range(0, edge + 1, 2):
            basis = "X" if (x + y) % 4 else "Z"
            across = x if basis == "X" else y
            if 0 < across < edge:
                checks[x, y] = basis
    number = {site: index for index, site in enumerate([*data, *checks, "reference"])}

    def line(name, sites):
        return f"{name} {' '.join(str(number[site]) for site in sites)}"

    def tick(lines, busy):
        idle = [site for site in [*data, *checks] if site not in busy]
        return [*lines, line(f"DEPOLARIZE1({p})", idle), "TICK"]

    def product(basis, sites):
        return "*".join(f"{basis}{number[site]}" for site in sites if site in number)

    xs = [site for site in checks if checks[site] == "X"]
    zs = [site for site in checks if checks[site] == "Z"]
    count = len(checks)
    detectors = [f"DETECTOR rec[{-k}] rec[{-k - count}]" for k in range(count, 0, -1)]
    resets = [line("RX", xs), line(f"Z_ERROR({p})", xs), line("R", zs), line(f"X_ERROR({p})", zs)]
    one_round = tick(resets, checks)
    for layer in range(4):
        pairs = []
        for (x, y), basis in checks.items():
            dx, dy = ORDERS[basis][layer]
            pair = [(x, y), (x + dx, y + dy)]
            if pair[1] in number:
                pairs += pair if basis == "X" else pair[::-1]
        one_round += tick([line("CX", pairs), line(f"DEPOLARIZE2({p})", pairs)], set(pairs))
    one_round += tick([line(f"MX({p})", xs), line(f"M({p})", zs)], checks) + detectors

    stabilizers = "MPP " + " ".join(
        product(checks[x, y], [(x + dx, y + dy) for dx, dy in ORDERS["X"]]) for x, y in xs + zs
    )
    column = product("X", [*(site for site in data if site[0] == 1), "reference"])
    row = product("Z", [*(site for site in data if site[1] == 1), "reference"])
    logical = [f"MPP {column} {row}", "OBSERVABLE_INCLUDE(0) rec[-2]"]
    logical.append("OBSERVABLE_INCLUDE(1) rec[-1]")
    repeated = [f"REPEAT {rounds} {{", *one_round, "}"]
    lines = [*logical, stabilizers, *repeated, stabilizers, *detectors, *logical]
    return stim.Circuit("\n".join(lines))
