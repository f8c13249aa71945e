"""Fit the forecast from counts to routed prices, and measure its error on other circuits.

Each circuit is estimated at effort 0, and again as `counts:` from what `ftcompile circuit` prints.
The routed figures are kept in counts_forecast.csv, and only those that are missing are made anew.
"""

import argparse
import math
import random
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np
from pages import DOCS, fill, load_rows, save_rows, table
from scipy.optimize import least_squares

import ftcompile
from ftcompile.layout.supply import Supply
from ftcompile.resources.error_models.catalog import load_error_model
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.workload import Workload
from ftcompile.resources.search import counted
from ftcompile.resources.search.counted import Fit, Needs
from ftcompile.resources.search.design import Design, Provision, scheduled_reaction
from ftcompile.resources.search.forecast import Forecast, Profile

CSV = Path(__file__).with_suffix(".csv")

REQUESTS = {
    "default": {},
    "long": {"error_model": "gidney-2025", "budget": 1e-8},
    "qdk": {"hardware": "qubit_gate_ns_e4", "error_model": "azure", "budget": 1e-6},
}
"""Each circuit gets one of these in turn. The second is like a block of a long algorithm."""

FITTED_ON = [
    "gidney:n=6",
    "gidney:n=32",
    "gidney:n=80",
    "gidney:n=12,controlled=true",
    "cuccaro:n=8",
    "cuccaro:n=96",
    "cuccaro:n=10,controlled=true",
    "takahashi-ripple:n=14",
    "takahashi-combined:n=12",
    "draper:n=16,logical_and=true",
    "higher-radix:n=24,r=4",
    "logical-and:n=16",
    "cnnot:n=40",
    "cswap:n=16",
    "lookup:address=5,n=24",
    "lookup:address=3,n=48",
    "mod-add:n=8,modulus=251",
    "less-than:n=12,adder=cuccaro",
    "random:3,90,0",
    "random:24,200,0",
    "random:12,100,20",
]
HELD_OUT = [
    "gidney:n=48",
    "gidney:n=18,constant=174763",
    "gidney:n=20,out_of_place=true",
    "cuccaro:n=30",
    "takahashi-lookahead:n=10",
    "vbe:n=12",
    "draper:n=10",
    "block-lookahead:n=16",
    "higher-radix:n=16,r=2",
    "published:n=9,r=3",
    "cnnot:n=14",
    "phaseup:address=7",
    "lookup:address=4,n=20",
    "lookup-add:address=3,n=16",
    "mod-add:n=10,modulus=1021,controlled=true",
    "mod-mul:n=4,modulus=13,constant=7",
    "less-than:n=24",
    "random:8,120,0",
    "random:32,150,12",
    str(Path(__file__).parents[1] / "grover.qasm"),
]

_TILE_CONSTANTS = ("tiles_per_qubit", "tiles_per_root_qubit", "tiles_per_breadth")
_STEP_CONSTANTS = (
    "steps_per_reaction",
    "steps_per_serial_toffoli",
    "steps_per_root_breadth",
    "first_steps",
)


class Row(NamedTuple):
    """A circuit's counts, its routed price, and the profile that would have forecast that price."""

    source: str
    request: str
    qubits: int
    toffolis: int
    t: int
    depth: int
    physical_qubits: int
    rounds: int
    tiles: float
    steps: float
    reactions: float
    live: float
    route: float

    @property
    def needs(self) -> Needs:
        return Needs(self.qubits, self.toffolis, self.t, self.depth)


def random_circuit(qubits: int, gates: int, toffolis: int) -> ftcompile.Circuit:
    """H, T and CNOT in equal shares, with some Toffolis among them."""
    draw = random.Random(qubits)
    builder = ftcompile.Builder()
    q = builder.register("q", qubits)
    kinds = [draw.choice([("h", 1), ("t", 1), ("cx", 2)]) for _ in range(gates - toffolis)]
    kinds += [("toffoli", 3)] * toffolis
    draw.shuffle(kinds)
    for name, size in kinds:
        getattr(builder, name)(*draw.sample(q, size))
    return builder.finish("random")


def measure(source: str, request: str) -> Row:
    if source.startswith("random:"):
        circuit = random_circuit(*map(int, source.removeprefix("random:").split(",")))
    else:
        circuit = ftcompile.load(source)
    counts = ftcompile.count(circuit)
    loose_t = sum(gate.name in ("t", "tdg") for gate in circuit.gates)
    result = ftcompile.estimate(circuit, effort=0, workers=1, **REQUESTS[request])
    profile = profile_behind(result)
    reaction_steps = scheduled_reaction(result.hardware, result.distance)
    all_steps = profile.step_scale * (profile.steps + profile.reactions * reaction_steps)
    reacting_steps = result.step_split["reaction"]
    figures = (
        profile.tile_scale * profile.tiles,
        max(all_steps - reacting_steps, 1),
        reacting_steps / reaction_steps,
        profile.live,
        profile.work.route + profile.work.junction,
    )
    return Row(
        Path(source).name,
        request,
        counts.qubits,
        counts.toffoli_count,
        loose_t,
        counts.reaction_depth,
        result.physical_qubits,
        result.rounds,
        *(round(figure, 2) for figure in figures),
    )


def profile_behind(result: ftcompile.Estimate) -> Profile:
    """The profile from which the search's own forecast gives this estimate's tiles and steps."""
    assumptions = Assumptions(result.hardware, load_error_model(result.error_model), result.budget)
    workload = Workload.of_layout(result.layout)
    provisions = []
    for magic, used in zip(workload.states, (result.supply, result.t_supply), strict=False):
        ways = assumptions.protocols(used.kind, magic)
        protocol = next(way for way in ways if way.name == used.protocol)
        provisions.append(Provision(magic, protocol, used.factories or used.reserved_steps))
    design = Design(result.supply.kind, result.distance, tuple(provisions))
    real = Forecast(result.tiles, result.rounds / result.distance, result.logical_error, 0)
    return Profile.from_layout(workload).fitted(design, real, assumptions)


def fitted(rows: list[Row]) -> Fit:
    """Least squares on the logarithms for the tiles and the steps, and medians for the rest."""
    fit = msgspec.structs.replace(
        counted.shipped_fit(),
        waits_per_reaction=statistics.median(row.reactions / row.depth for row in rows),
        live_share=statistics.median(row.live / row.qubits for row in rows),
        route_tiles_per_toffoli=statistics.median(
            row.route / row.needs.work / math.sqrt(row.qubits) for row in rows
        ),
    )
    fit = _least_squares(fit, _TILE_CONSTANTS, rows, lambda each: each.tiles)
    return _least_squares(fit, _STEP_CONSTANTS, rows, lambda each: each.steps + each.reactions / 2)


def _least_squares(fit: Fit, names: tuple[str, ...], rows: list[Row], figure) -> Fit:
    """`figure` reads one figure from a row or from a profile."""

    def with_values(values) -> Fit:
        return msgspec.structs.replace(fit, **dict(zip(names, map(float, values), strict=True)))

    def misses(values) -> list[float]:
        trial = with_values(values)
        return [math.log(figure(trial.profile(row.needs, Supply())) / figure(row)) for row in rows]

    return with_values(least_squares(misses, np.full(len(names), 2.0), bounds=(0, np.inf)).x)


def centred(fit: Fit, rows: list[Row]) -> Fit:
    """A search picks the design that its forecast flatters most. This takes that bias out."""
    costs = [cost for cost, _, _ in map(ratios, rows)]
    bias = statistics.geometric_mean(costs)
    names = (*_STEP_CONSTANTS, "waits_per_reaction")
    return msgspec.structs.replace(fit, **{name: getattr(fit, name) / bias for name in names})


def ship(fit: Fit) -> None:
    rounded = {name: round(value, 3) for name, value in msgspec.structs.asdict(fit).items()}
    text = msgspec.json.format(msgspec.json.encode(rounded)) + b"\n"
    Path(str(counted.FIT_FILE)).write_bytes(text)
    counted.shipped_fit.cache_clear()


def ratios(row: Row) -> tuple[float, float, float]:
    """The forecast over the routed price: in qubit-rounds, in qubits and in rounds."""
    spec = f"counts:qubits={row.qubits},toffolis={row.toffolis},t={row.t},depth={row.depth}"
    forecast = ftcompile.estimate(spec, **REQUESTS[row.request])
    qubits = forecast.physical_qubits / row.physical_qubits
    rounds = forecast.rounds / row.rounds
    return qubits * rounds, qubits, rounds


def factor_of_nine_in_ten(values: list[float]) -> float:
    factors = sorted(max(value, 1 / value) for value in values)
    return factors[math.ceil(0.9 * len(factors)) - 1]


def summary(title: str, found: list[tuple[float, float, float]]) -> list[object]:
    costs, qubits, rounds = map(list, zip(*found, strict=True))
    within = sum(0.5 <= cost <= 2 for cost in costs)
    nine_in_ten = [factor_of_nine_in_ten(values) for values in (costs, qubits, rounds)]
    return [
        title,
        f"{within} of {len(costs)}",
        f"{min(costs):.2f} to {max(costs):.2f}",
        *nine_in_ten,
    ]


def routed_rows(*, afresh: bool) -> list[Row]:
    kept = {} if afresh else {row.source: row for row in load_rows(CSV, Row)}
    requests = list(REQUESTS)
    rows = []
    for number, source in enumerate(FITTED_ON + HELD_OUT):
        name = Path(source).name
        if name not in kept:
            kept[name] = measure(source, requests[number % len(requests)])
            print(kept[name], file=sys.stderr)
            save_rows(CSV, list(kept.values()))
        rows.append(kept[name])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--afresh", action="store_true", help="route every circuit again")
    parser.add_argument("--refit", action="store_true", help="replace the fit in the package")
    arguments = parser.parse_args()
    rows = routed_rows(afresh=arguments.afresh)
    seen, unseen = rows[: len(FITTED_ON)], rows[len(FITTED_ON) :]
    if arguments.refit:
        ship(fitted(seen))
        ship(centred(counted.shipped_fit(), seen))
    on_unseen = [ratios(row) for row in unseen]
    if arguments.refit or arguments.afresh:  # Reports quote this figure.
        factor = factor_of_nine_in_ten([cost for cost, _, _ in on_unseen])
        ship(msgspec.structs.replace(counted.shipped_fit(), held_out=len(unseen), factor=factor))
    for row, (cost, qubits, rounds) in zip(unseen, on_unseen, strict=True):
        print(f"{row.source}: cost {cost:.2f}, qubits {qubits:.2f}, rounds {rounds:.2f}")
    lines = [summary("Held out", on_unseen), summary("Fitted on", [ratios(row) for row in seen])]
    header = "Circuits | Within 2 times | Forecast ÷ routed | Nine in ten: cost | Qubits | Runtime"
    print(table(header, lines))
    fill(DOCS / "results" / "algorithms.md", {"forecast": table(header, lines)})


if __name__ == "__main__":
    main()
