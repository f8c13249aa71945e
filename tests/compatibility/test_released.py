"""Whatever worked in a release still works. Additions are free."""

import json
import shutil
from pathlib import Path

import pytest

import ftcompile
from tests.compatibility import surface

RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("*.json"))
}
NAMES = [(release, name) for release in RELEASES for name in RELEASES[release]["names"]]
LINES = list(dict.fromkeys(line for was in RELEASES.values() for line in was["command_lines"]))
POSITIONAL = "POSITIONAL_OR_KEYWORD"


@pytest.fixture(scope="module")
def today():
    return surface.names()


@pytest.mark.parametrize(("release", "name"), NAMES)
def test_a_name_keeps_its_arguments_and_attributes(release, name, today):
    before, now = RELEASES[release]["names"][name], today[name]
    was, arguments = ({a[0]: a for a in entry["arguments"]} for entry in (before, now))
    assert was.keys() <= arguments.keys()
    positional = [[a[0] for a in e["arguments"] if a[1] == POSITIONAL] for e in (before, now)]
    assert positional[1][: len(positional[0])] == positional[0]
    for argument, _, default in arguments.values():
        if default == "(required)" and not _is_result(name):
            assert argument in was, f"{argument} is new, and required"
            assert was[argument][2] == default, f"{argument} is now required"
    assert set(before["attributes"]) <= set(now["attributes"]) | arguments.keys()


def _is_result(name):
    """Programs read these and do not build them, so they may gain fields."""
    return name in ("AdderCost", "Choice", "Estimate", "Verification") or name.endswith("Result")


@pytest.mark.parametrize("release", RELEASES)
def test_every_command_keeps_its_flags(release):
    now = surface.flags()
    lost = {name: set(was) - set(now[name]) for name, was in RELEASES[release]["flags"].items()}
    assert not any(lost.values()), lost


@pytest.mark.parametrize("release", RELEASES)
def test_the_command_lines_use_every_flag(release):
    """But for --cluster, which tests/api/test_cluster.py starts a scheduler for."""
    same = {"-o": "--output", "-d": "--distance", "--p": "-p"}
    pinned = RELEASES[release]
    for command, flags in pinned["flags"].items():
        lines = [line.split() for line in pinned["command_lines"] if line.startswith(command)]
        used = {same.get(word, word) for line in lines for word in line}
        assert {same.get(flag, flag) for flag in flags} - used <= {"--cluster"}


def _marked(line):
    if line in surface.SLOW_COMMAND_LINES:
        return pytest.param(line, marks=pytest.mark.slow)
    return line


@pytest.mark.parametrize("line", [_marked(line) for line in LINES], ids=lambda line: line[:50])
def test_a_command_line_keeps_its_status_files_and_keys(line):
    now = surface.outcome(line)
    for pinned in RELEASES.values():
        before = pinned["command_lines"].get(line)
        if before is None:
            continue
        assert (now["status"], now["files"]) == (before["status"], before["files"])
        assert not set(before["keys"]) - set(now["keys"])
        if isinstance(before["keys"], dict):  # The first release's pin has no types.
            assert not _retyped(before["keys"], now["keys"])


def _retyped(before, now):
    """The keys whose values have a type that they did not have.

    A null has no type, and a whole number is still a number.
    """
    retyped = []
    for key, types in before.items():
        allowed = {*types, "int"} if "float" in types else set(types)
        if types and set(now[key]) - allowed:
            retyped.append(key)
    return retyped


def test_a_change_of_type_is_noticed():
    assert _retyped({".steps": ["int"]}, {".steps": ["float"]}) == [".steps"]


def test_the_second_releases_files_open_whole(tmp_path):
    layout = ftcompile.load(surface.STORED / "layout-2.json")
    assert (layout.supply.kind, layout.tiles, layout.steps) == ("ccz", 63, 44)
    assert ftcompile.verify(layout)
    ftcompile.export(layout, tmp_path / "again.json", "json")
    assert ftcompile.load(tmp_path / "again.json") == layout

    fit = ftcompile.load_calibration(surface.STORED / "calibration-2.json")
    ftcompile.save_calibration(fit, tmp_path / "fit.json")
    assert ftcompile.load_calibration(tmp_path / "fit.json") == fit

    from_file = ftcompile.load(f"lookup:address=2,n=3,table={surface.STORED / 'table.csv'}")
    assert from_file.gates == ftcompile.load("lookup:address=2,n=3,table=[3 1 4 1]").gates

    own = {"protocols": surface.STORED / "protocols.toml", "magic": "factory", "effort": 0}
    priced = ftcompile.estimate("gidney:n=2", error_model="azure", **own)
    assert priced.supply.protocol == "lab factory"


def test_a_released_shots_file_is_resumed(cli, tmp_path):
    shots = shutil.copy(surface.STORED / "shots-2.csv", tmp_path)
    before = Path(shots).read_bytes()
    flags = ["-d", 3, "--shots", 500, "--seed", 5, "--workers", 1, "--csv", shots, "--json"]
    result = cli("simulate", surface.STORED / "layout.json", *flags)
    assert result.status == 0
    assert Path(shots).read_bytes() == before


def test_a_program_that_compiles_verifies_and_exports(tmp_path):
    supply = ftcompile.Supply("factory", 3, 2, 1)
    options = ftcompile.CompileOptions(
        floorplan="paired",
        supply=supply,
        reaction_steps=1,
        factories=2,
        factory_tiles=4,
        effort=0,
        seed=1,
    )
    circuit = ftcompile.load(source=surface.STORED / "toffoli.qasm", rotation_error=None)
    layout = ftcompile.compile(source=circuit, options=options)
    assert (layout.supply, layout.circuit) == (supply, circuit)
    assert ftcompile.count(source=layout).t_count == ftcompile.count(circuit).t_count > 0
    assert ftcompile.to_qasm(source=circuit).startswith("OPENQASM 2.0;")
    report = ftcompile.verify(circuit, options, seed=1, trials=2, progress=None)
    assert report.ok and report.complete and not report.failures
    written, format, notes = ftcompile.export(source=layout, path=tmp_path / "a", format="json")
    assert (written, format, notes) == (ftcompile.load(tmp_path / "a"), "json", ())
    stim = {"distance": 3, "p": 1e-3, "noise": "si1000", "rates": {"idle": 0}, "magic_error": 0.1}
    part = {"seed": 1, "branch": "all", "steps": (0, 2), "window": (0, 0, 3, 3)}
    assert ftcompile.export(
        surface.STORED / "layout.json", tmp_path / "a.stim", **stim, **part
    ).notes
    page = {"step": 0, "hardware": "gidney-2025", "budget": 0.1, "error_model": "azure"}
    compiling = {"floorplan": "paired", "magic": "cultivation", "effort": 0}
    assert not ftcompile.export(circuit, tmp_path / "a.html", **page, **compiling).notes
    with pytest.raises(ftcompile.InputError):
        ftcompile.load("gidney:n=0")


def test_a_program_that_prices_and_samples(tmp_path):
    layout = ftcompile.load(surface.STORED / "layout.json")
    fit = ftcompile.load_calibration(name_or_path=surface.STORED / "calibration.json")
    ftcompile.save_calibration(calibration=fit, path=tmp_path / "fit.json")
    assert ftcompile.load_calibration(tmp_path / "fit.json") == fit
    lab = ftcompile.load_hardware(
        source=surface.STORED / "lab.toml", p=1e-3, round_time="1us", reaction_time="10us"
    )
    times = {"round_time_s": lab.round_time_s, "reaction_time_s": lab.reaction_time_s}
    assert lab == ftcompile.Hardware(p=1e-3, name=lab.name, **times)
    priced = ftcompile.estimate(layout, hardware=lab, error_model=tmp_path / "fit.json")
    assert priced.within_budget and priced.as_dict()["distance"] == priced.distance
    for verb, workers in ((ftcompile.simulate, 1), (ftcompile.simulate_patches, None)):
        options = ftcompile.SimulateOptions(shots=50, calibration=fit, workers=workers)
        results = verb(layout, [3], 1e-3, options)
        assert isinstance(results, list) and results[0].shots == 50
    costs = ftcompile.compare(["gidney"], n=[4], r=[], best=None, limits={})
    assert isinstance(costs, list) and costs[0].t_count == 12
