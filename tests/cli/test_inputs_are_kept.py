"""No command or verb overwrites a file that it reads, by any name, or one that is read-only."""

import shutil
from pathlib import Path

import pytest

import ftcompile
from ftcompile.errors import InputError
from tests.compatibility.surface import STORED

CHOOSE = "choose -n 2 --effort 0 --magic cultivation --workers 2"
LINES = [
    ("toffoli.qasm", "compile IN -o OUT"),
    ("toffoli.qasm", "circuit IN -o OUT"),
    ("toffoli.qasm", "estimate IN -o OUT"),
    ("toffoli.qasm", "export IN --format svg -o OUT"),
    ("layout.json", "compile IN -o OUT"),
    ("layout.json", "export IN --format json -o OUT"),
    ("gates.inc", "compile including.qasm -o OUT"),
    ("toffoli.qasm", "sweep IN -o OUT"),
    ("toffoli.qasm", "sweep IN --plot OUT"),
    ("toffoli.qasm", "simulate IN --plot OUT"),
    ("toffoli.qasm", "simulate IN --csv OUT"),
    ("toffoli.qasm", "compare IN --format csv -o OUT"),
    ("toffoli.qasm", f"{CHOOSE} --adder IN -o OUT"),
    ("protocols.toml", "estimate gidney:n=2 --protocols IN -o OUT"),
    ("floorplan.txt", f"{CHOOSE} --floorplan IN -o OUT"),
    ("floorplan.txt", "sweep gidney:n=2 --workers 2 --floorplan IN -o OUT"),
    ("lab.toml", "calibrate --hardware IN -o OUT"),
    ("calibration.json", "simulate layout.json --calibration IN --plot OUT"),
    ("table.txt", "compile lookup:address=2,n=2,table=IN -o OUT"),
    ("floorplan.txt", "compile gidney:n=2 --floorplan IN -o OUT"),
    ("floorplan.txt", "estimate gidney:n=2 --floorplan IN -o OUT"),
    ("floorplan.txt", "export gidney:n=2 --floorplan IN --format html -o OUT"),
    ("lab.toml", "estimate gidney:n=2 --hardware IN -o OUT"),
    ("lab.toml", "export layout.json --hardware IN --format stim -o OUT"),
    ("lab.toml", f"{CHOOSE} --hardware IN -o OUT"),
    ("calibration.json", "estimate gidney:n=2 --error-model IN -o OUT"),
    ("calibration.json", "export layout.json --error-model IN --format html -o OUT"),
    ("calibration.json", f"{CHOOSE} --error-model IN -o OUT"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    shutil.copy(STORED.parents[2] / "examples/estimate/protocols.toml", tmp_path)
    Path("gates.inc").write_text("gate flip a { x a; }\n")
    Path("including.qasm").write_text('include "gates.inc"; qreg q[1]; flip q[0];')
    Path("table.txt").write_text("1\n2\n3\n0\n")


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize(("name", "line"), LINES)
def test_an_output_that_is_an_input_is_refused(cli, name, line, link):
    alias = "alias.svg" if "--plot" in line else "alias"
    link(Path(alias), name)
    before = contents()
    status, out, err = cli(*line.replace("IN", name).replace("OUT", alias).split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "would overwrite the input" in err
    assert contents() == before


@pytest.mark.parametrize(
    "line",
    [
        "compile toffoli.qasm -o kept.json",
        "circuit toffoli.qasm -o kept.qasm",
        "compare gidney -n 2 -o kept.tex",
        "estimate toffoli.qasm -o kept.json",
        "export layout.json -o kept.svg",
        "sweep layout.json -o kept.csv",
        "sweep layout.json --plot kept.png",
        "simulate layout.json --csv kept.csv",
        "simulate layout.json --plot kept.png",
        "calibrate -o kept.json",
        f"{CHOOSE} -o kept.json",
    ],
)
def test_a_read_only_file_is_refused(cli, line):
    kept = Path(line.split()[-1])
    kept.touch(0o444)
    before = contents()
    status, out, err = cli(*line.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert f"{kept}: cannot write it: it is read-only" in err
    assert contents() == before


def test_a_verb_refuses_a_read_only_file_behind_a_link():
    Path("kept").touch(0o444)
    Path("link.json").symlink_to("kept")
    with pytest.raises(InputError, match="read-only"):
        ftcompile.save_calibration("uniform", "link.json")
    assert Path("kept").read_text() == ""


@pytest.mark.parametrize("command", ["compile", "estimate", "circuit"])
def test_the_source_by_its_own_name(cli, command):
    before = contents()
    assert cli(command, "toffoli.qasm", "-o", "./toffoli.qasm").status == 2
    assert contents() == before


@pytest.mark.parametrize(
    "line",
    [
        "compile toffoli.qasm -o new/",
        "circuit toffoli.qasm -o new/.",
        "export layout.json -o new.svg/",
        "compile toffoli.qasm -o layout.json/",
        "simulate layout.json --csv new/",
        "simulate layout.json --plot new.png/",
        "sweep layout.json --plot new.png/",
    ],
)
def test_a_folder_is_not_taken_for_a_file(cli, line):
    before = contents()
    status, out, err = cli(*line.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert f"{line.split()[-1]}: cannot write it: that names a folder" in err
    assert contents() == before


@pytest.mark.parametrize(
    "call",
    [
        lambda: ftcompile.export("layout.json", "new/", "json"),
        lambda: ftcompile.save_calibration("uniform", "new/"),
        lambda: ftcompile.sweep("layout.json", csv="new/"),
        lambda: ftcompile.choose(2, plot="new.png/"),
    ],
)
def test_a_verb_does_not_take_a_folder_for_a_file(call):
    before = contents()
    with pytest.raises(InputError, match="names a folder"):
        call()
    assert contents() == before


def test_a_verb_keeps_its_inputs_and_forgets_them_when_it_returns():
    before = contents()
    with pytest.raises(InputError, match=r"overwrite the input floorplan\.txt"):
        ftcompile.export("gidney:n=2", "floorplan.txt", "svg", floorplan="floorplan.txt")
    assert contents() == before
    layout = ftcompile.compile("layout.json", magic="border")
    ftcompile.export(layout, "layout.json", "json")
    assert ftcompile.load("layout.json") == layout


def test_an_earlier_result_is_replaced_and_stays_private(cli):
    Path("layout.json").chmod(0o600)
    assert cli("compile", "toffoli.qasm", "-o", "layout.json").status == 0
    assert ftcompile.load("layout.json").circuit.name == "toffoli.qasm"
    assert Path("layout.json").stat().st_mode & 0o777 == 0o600
