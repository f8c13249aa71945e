"""What programs may rely on: names, arguments, flags, exit statuses and JSON keys.

To pin a release, run this file with that release installed, and save the output beside it:

    python tests/compatibility/surface.py > tests/compatibility/NAME.json
"""

import inspect
import io
import json
import shutil
from collections import defaultdict
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

import ftcompile
from ftcompile.cli.app import app, run

STORED = Path(__file__).with_name("stored")
"""Files as a release wrote or read them. A name that ends in -2 is of the second release."""

_COMPILING = "--floorplan paired --magic cultivation --effort 0 --rotation-error 1e-3"
_MACHINE = (
    "--hardware lab.toml --p 5e-4 --round-time 1us --reaction-time 10us --budget 0.01 "
    "--error-model formula.toml --seed 1"
)
_SAMPLING = "--seed 1 --noise uniform --decoder pymatching --workers 1"
COMMAND_LINES = [
    "--version",
    "-h",
    "nonsense",
    "adders --json",
    "circuit published:n=6,r=2 --by-step -o out.qasm --rotation-error 1e-3 --json",
    "circuit missing.qasm",
    "compare gidney higher-radix -n 8 -r 2-3 --best t_count --max-t-count 900 --max-t-depth 90 "
    "--max-reaction-depth 90 --max-qubits 90 --output out.csv --format csv --against n --json",
    f"compile toffoli.qasm {_COMPILING} --cultivation-steps 2 --reaction-steps 2 --seed 1 "
    "--output out.json --json",
    "compile gidney:n=2 --magic factory --factories 2 --factory-tiles 4 --period-steps 2 --json",
    "compile layout.json --floorplan floorplan.txt --effort 0 -o out.layout",
    "compile gidney:n=2 --magic border --factories 2",
    "compile gidney:n=64 --floorplan floorplan.txt",
    f"verify gidney:n=2 {_COMPILING} --trials 2 --seed 1 --json",
    "verify layout.json --trials 2",
    "verify broken.json --json",
    "verify layout.json --effort 0",
    f"estimate gidney:n=2 {_MACHINE} {_COMPILING} --output out.json --json",
    "estimate gidney:n=2 -p 1e-3 -d 15 --magic factory --factories 1 --effort 0 --json",
    "estimate layout.json --distance 15 --error-model calibration.json --json",
    "estimate gidney:n=2 -p 0.05",
    f"simulate gidney:n=2 {_COMPILING} -d 3 --shots 20 --workers 1",
    f"simulate layout.json {_SAMPLING} --distance 3 -p 1e-3 --shots 20 --errors 9 "
    "--rates idle=0 --branch all --steps 0:3 --window 0:3,0:3 --magic-error 1e-4 --inject-magic "
    "--csv out.csv --json",
    "simulate layout.json -d 5 --shots 200 --patch-level --top 2 --calibration calibration.json "
    "--json",
    "simulate layout.json -d 4",
    "export layout.json -o out.stim --distance 3 -p 1e-3 --noise si1000 --rates idle=0 "
    "--magic-error 1e-4 --seed 1 --branch none --steps 0:3 --window 0:3,0:3",
    f"export gidney:n=2 {_COMPILING} --output out.html --step 1 --hardware lab.toml --budget 0.01 "
    "--error-model azure",
    *(f"export layout.json --format {name} -o out" for name in ("tqec", "slices", "svg", "json")),
    "export layout.json -o out.json",
    "circuit toffoli.qasm --zero q[2] --json",
    "circuit lookup:address=2,n=3,table=table.csv --json",
    "compile toffoli.qasm --magic ccz --zero q[2] --max-tiles 200 --effort 0 --json",
    "compile gidney:n=2 --repeat 2 --effort 0 -o out.json --json",
    "compile gidney:n=2 --magic ccz --t-factories 1 --t-factory-tiles 4 --t-period-steps 3 --json",
    "compile gidney:n=8 --max-tiles 5",
    "verify toffoli.qasm --zero q[2] --strict --json",
    "verify layout-2.json --strict --json",
    "estimate layout-2.json --error-model calibration-2.json --protocols protocols.toml --json",
    "estimate toffoli.qasm --zero q[2] --max-tiles 100 --max-qubits 1e5 --max-runtime 1s "
    "--magic cultivation --effort 0 --json",
    "estimate gidney:n=2 --repeat 1000 --magic ccz --effort 0 --json",
    "estimate gidney:n=2 --max-qubits 100",
    "sweep toffoli.qasm --hardware lab.toml --p 5e-4,0.05 --round-time 1us --reaction-time 10us "
    "--budget 0.01 --error-model formula.toml --protocols protocols.toml --magic cultivation "
    "--floorplan paired --max-qubits 1e6 --max-runtime 1s --effort 0 --seed 1 "
    "--rotation-error 1e-3 --zero q[2] --workers 1 --output out.csv --json",
    "simulate toffoli.qasm --zero q[2] --hardware lab.toml --error-model azure -d 5 --shots 50 "
    "--patch-level --true-states --replays 3 --json",
    "simulate layout.json -d 3 --shots 20 --branch-seed 1 --decode-steps 2 --workers 1 --json",
    "export toffoli.qasm --zero q[2] --p 1e-3 -d 3 -o out.stim",
]
SLOW_COMMAND_LINES = [
    f"choose -n 2 {_MACHINE} --minimize qubits --max-qubits 2e6 --max-runtime 1s --task "
    "carry_in=true --magic cultivation --floorplan paired --effort 0 --workers 1 --output out.json "
    "--plot out.svg --json",
    f"calibrate --output out.json {_SAMPLING} --distance 3,5,7 -p 2e-3,4e-3 --rates idle=0 "
    "--errors 60 --work 1e7 --csv out.csv --json",
    "simulate layout.json -d 3 --shots 20 --plot out.png --workers 1",
    "export layout.json --format gltf -o out",
    "estimate gidney:n=2 --frontier --plot out.svg --effort 0 --workers 1 --json",
    "choose -n 2 --adder cuccaro:n=2 --protocols protocols.toml --magic factory --floorplan paired "
    "--effort 0 --workers 1 --json",
    "sweep gidney:n=2 -p 1e-3 --repeat 2 --effort 0 --workers 1 -o out.csv --plot out.svg",
    "calibrate -o out.json -d 3,5,7 -p 2e-3,4e-3 --errors 60 --work 1e7 --hardware lab.toml "
    "--rare-distance 5 --rare-p 1e-3 --rare-shots 4096 --workers 1 --json",
]


def names():
    """For each public name, its arguments as [name, kind, default], and its attributes."""
    found = {}
    for name in ftcompile.__all__:
        value = getattr(ftcompile, name)
        is_class = isinstance(value, type)
        plain = is_class and not issubclass(value, Exception)
        signed = plain or inspect.isfunction(value)
        found[name] = {
            "arguments": [
                [p.name, p.kind.name, _default(p.default)]
                for p in (inspect.signature(value).parameters.values() if signed else ())
                if p.kind != p.VAR_KEYWORD
            ],
            "attributes": [a for a in dir(value) if plain and not a.startswith("_")],
        }
    return found


def _default(value):
    if value is inspect.Parameter.empty:
        return "(required)"
    return value if isinstance(value, str | int | float | None) else "(an object)"


def flags():
    """For each command, every spelling of its flags."""
    return {
        name: sorted(flag for p in command.params for flag in p.opts if flag.startswith("-"))
        for name, command in typer.main.get_command(app).commands.items()
    }


def outcome(line):
    """The exit status of a command line, the files that it makes, and its JSON keys' types."""
    out = io.StringIO()
    with TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(STORED, ".", dirs_exist_ok=True)
        with redirect_stdout(out), redirect_stderr(io.StringIO()):
            status = run(line.split())
        made = sorted(path.name for path in Path().glob("out*"))
    printed = json.loads(out.getvalue()) if "--json" in line and status < 2 else {}
    types = defaultdict(set)
    for key, value in _items(printed):
        types[key].add(type(value).__name__)
    keys = {key: sorted(types[key] - {"NoneType"}) for key in sorted(types)}
    return {"status": status, "files": made, "keys": keys}


def _items(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}", item
            yield from _items(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _items(item, f"{path}[]")


if __name__ == "__main__":
    lines = {line: outcome(line) for line in COMMAND_LINES + SLOW_COMMAND_LINES}
    parts = {"names": names(), "flags": flags(), "command_lines": lines}
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    print("{\n" + ",\n".join(blocks) + "\n}")
