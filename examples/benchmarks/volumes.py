"""Compile, verify, price and time the cases of docs/results/performance.md, and fill in its tables.

    python examples/benchmarks/volumes.py [--circuits FOLDER ...] [--only adders|chips|peers|times]

The folders hold the OpenQASM files that peers.csv names. Each case runs in a fresh process. Time is
CPU time, and memory is the process's peak.
"""

import argparse
import random
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from pages import DOCS, fill, load_rows, scientific, table

import ftcompile

PRICED = ("gidney:n=64", "higher-radix:n=64,r=4")
UNPRICED = ("higher-radix:n=1024,r=4", "gidney:n=256", "gidney:n=1024", "lookup:address=6,n=33")
BLOCK = "lookup-add:address=6,n=32"
IDLE_QUBITS = 40
CHIPS = ((6, 260), (6, 300), (6, 400), (10, 300), (10, 350))
"""The period of the CCZ factories, and the limit on tiles."""
RANDOM_GATES = (100_000, 1_000_000)
SLOW_STATES = {"cultivation_steps": 26, "reaction_steps": 0}


class Peer(NamedTuple):
    """Other tools' volumes, or 0. The page says where they come from."""

    circuit: str
    flasq: int
    puremagic_3: int
    puremagic_26: int
    liblsqecc_or_wisq: int


class Case(NamedTuple):
    tiles: int
    steps: int
    volume: int
    compile_s: float
    peak_mb: int
    qubit_rounds: str


def random_circuit(gates: int) -> str:
    """H, S, T and CNOT in equal shares, on 100 qubits."""
    draw, lines = random.Random(1), ['OPENQASM 2.0; include "qelib1.inc"; qreg q[100];']
    for name in draw.choices(["h", "s", "t", "cx"], k=gates):
        qubits = draw.sample(range(100), 2 if name == "cx" else 1)
        lines.append(f"{name} {','.join(f'q[{qubit}]' for qubit in qubits)};")
    return "\n".join(lines)


def measure(source: str | int, options: dict, verified: bool, priced: bool) -> Case:
    circuit = ftcompile.load(random_circuit(source) if isinstance(source, int) else source)
    start = time.process_time()
    layout = ftcompile.compile(circuit, **options)
    compile_s = time.process_time() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak_mb = round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)
    if verified and not (report := ftcompile.verify(layout, strict=True)):
        raise SystemExit(f"{source} did not verify:\n{report}")
    # The error of approximated rotations is in the file already, and may pass the usual budget.
    budget = 1e-3 + circuit.rotation_error
    cost = scientific(ftcompile.estimate(circuit, budget=budget).qubit_rounds) if priced else ""
    return Case(layout.tiles, layout.steps, layout.volume, compile_s, peak_mb, cost)


def case(source: str | int, *, verified: bool = True, priced: bool = False, **options) -> Case:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found = pool.submit(measure, source, options, verified, priced).result()
    print(source, options, found, file=sys.stderr)
    return found


def adders(files: dict[str, str]) -> str:
    cases = {f"`{spec}`": case(spec, priced=True) for spec in PRICED}
    cases |= {f"`{spec}`": case(spec) for spec in UNPRICED}
    for name in ("cuccaro_256", "draper_256", "ghz16", "complete-graph8"):
        if name in files:
            cases[f"`{name}`"] = case(files[name])
    if "cuccaro_64" in files:
        cases["`cuccaro_64 --max-tiles 201`"] = case(files["cuccaro_64"], max_tiles=201)
    rows = [[name, *c[:3], c.qubit_rounds, c.compile_s] for name, c in cases.items()]
    return table("Circuit | Tiles | Steps | Volume | Qubit-rounds | Seconds", rows)


def beside_idle_qubits(spec: str) -> ftcompile.Circuit:
    block = ftcompile.load(spec)
    builder = ftcompile.Builder()
    inputs = [register for register in block.registers if register.role == "input"]
    registers = {r.name: builder.register(r.name, r.size) for r in inputs}
    builder.register("idle", IDLE_QUBITS)
    builder.append(block, **registers)
    return builder.finish(spec)


def chips(files: dict[str, str]) -> str:
    circuit = beside_idle_qubits(BLOCK)
    rows = []
    for period, limit in CHIPS:
        supply = ftcompile.Supply("ccz", period_steps=period)
        layout = ftcompile.compile(circuit, supply=supply, max_tiles=limit, closed=True)
        if not (report := ftcompile.verify(layout, strict=True)):
            raise SystemExit(f"{BLOCK} did not verify in {limit} tiles:\n{report}")
        rows.append([period, limit, layout.tiles, len(layout.floorplan.factories()), layout.steps])
    return table("Period | Limit | Tiles | Factories | Steps", rows)


def peers(files: dict[str, str]) -> str:
    rows = []
    for peer in load_rows(Path(__file__).with_name("peers.csv"), Peer):
        ours = case(files[peer.circuit])
        slow = case(files[peer.circuit], **SLOW_STATES)
        pairs = zip((ours, ours, slow, ours), peer[1:], strict=True)
        ratios = [mine.volume / theirs if theirs else None for mine, theirs in pairs]
        rows.append([f"`{peer.circuit}`", ours.volume, *ratios])
    means = [geometric_mean(filter(None, column)) for column in list(zip(*rows, strict=True))[2:]]
    header = "Circuit | Volume | / FLASQ | / PureMagic, 3 | / PureMagic, 26"
    return table(f"{header} | / liblsqecc, wisq", [*rows, ["Geometric mean", None, *means]])


def times(files: dict[str, str]) -> str:
    cases = {gates: case(gates, verified=False) for gates in RANDOM_GATES}
    rows = [[gates, c.compile_s, c.peak_mb] for gates, c in cases.items()]
    return table("Random gates | Seconds | Peak MB", rows)


def main() -> None:
    tables = {"adders": adders, "chips": chips, "peers": peers, "times": times}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--circuits", type=Path, nargs="+", default=[], metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=list(tables), default=list(tables))
    arguments = parser.parse_args()
    files = {p.stem: str(p) for folder in arguments.circuits for p in folder.glob("*.qasm")}
    named = {peer.circuit for peer in load_rows(Path(__file__).with_name("peers.csv"), Peer)}
    if "peers" in arguments.only and (missing := sorted(named - files.keys())):
        parser.error(f"the table of peers needs {missing[0]}.qasm in a folder of --circuits")
    for name in arguments.only:
        fill(DOCS / "results" / "performance.md", {name: tables[name](files)})


if __name__ == "__main__":
    main()
