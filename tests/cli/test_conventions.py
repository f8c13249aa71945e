"""What every command has in common."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import ftcompile
from ftcompile.api.export_formats import FORMATS
from ftcompile.cli.app import app
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.layout.supply import SUPPLIES
from tests.compatibility.surface import STORED, flags

COMMANDS = typer.main.get_command(app).commands
QUICK_CHOICE = "choose -n 2 --effort 0 --magic cultivation --floorplan paired --workers 1"
SAMPLING = "-d 3 --shots 10 --workers 1"
ODD_NAMES = [os.fsdecode(b"caf\xe9"), "a\x1b[31m\x07\u202e\nb"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.parametrize(
    "together",
    [
        ("-p", "--p", "--hardware"),
        ("-d", "--distance"),
        ("-o", "--output"),
        ("--rotation-error", "--zero"),
        ("--floorplan", "--magic", "--effort", "--max-tiles"),
        ("--workers", "--cluster"),
    ],
)
def test_a_command_that_has_one_flag_of_an_idea_has_them_all(together):
    lacking = {name: set(together) - set(own) for name, own in flags().items()}
    assert not {name: gap for name, gap in lacking.items() if 0 < len(gap) < len(together)}


def test_every_command_that_predicts_errors_takes_an_error_model():
    assert all("--error-model" in flags()[n] for n in ("estimate", "choose", "simulate", "export"))


@pytest.mark.parametrize(
    "line",
    [
        "compile gidney:n=2",
        "circuit gidney:n=2",
        "estimate gidney:n=2 --effort 0",
        "compare gidney -n 4 --format csv",
        "sweep layout.json --workers 1",
        "export layout.json --format svg",
        "export layout.json --format stim",
        pytest.param(QUICK_CHOICE, marks=pytest.mark.slow),
    ],
)
def test_a_dash_is_standard_output_and_holds_only_the_file(cli, line):
    assert cli(*line.split(), "-o", "saved").status == 0
    status, out, _ = cli(*line.split(), "-o", "-")
    assert (status, out) == (0, Path("saved").read_text(encoding="utf-8"))
    assert not Path("-").exists()


def test_a_file_named_dash_can_still_be_written(cli):
    assert cli("compile", "gidney:n=2", "-o", "./-").out.startswith("source")
    assert json.loads(Path("-").read_text())["format"] == "ftcompile-layout"


def test_json_and_a_dash_do_not_share_standard_output(cli):
    status, out, err = cli("compile", "gidney:n=2", "--json", "-o", "-")
    assert (status, out) == (2, "")
    assert "both write to standard output" in err


def test_a_reader_that_stops_early_gets_no_traceback():
    line = [sys.executable, "-m", "ftcompile", "compile", "gidney:n=2", "-o", "-"]
    read, write = os.pipe()
    os.close(read)
    environment = os.environ | {"PYTHONPATH": str(Path(ftcompile.__file__).parents[1])}
    done = subprocess.run(line, stdout=write, stderr=subprocess.PIPE, env=environment)
    os.close(write)
    assert done.returncode != 0
    assert b"Error" not in done.stderr


@pytest.mark.parametrize("line", ["compile gidney:n=2", "estimate gidney:n=2", "choose -n 2"])
@pytest.mark.parametrize("name", ["x.html", "x.STIM", "x.tqec.json", "x.qasm", "x.qc", "x.real"])
def test_a_layout_is_not_saved_under_another_formats_name(cli, line, name):
    status, _, err = cli(*line.split(), "-o", name)
    assert (status, "implies another format" in err, Path(name).exists()) == (2, True, False)


@pytest.mark.parametrize("line", ["circuit gidney:n=2", "sweep layout.json"])
@pytest.mark.parametrize("name", ["x.html", "x.json", "x.qc", "x.png"])
def test_nor_is_a_circuit_or_a_table(cli, line, name):
    status, _, err = cli(*line.split(), "-o", name)
    assert (status, "implies another format" in err, Path(name).exists()) == (2, True, False)


@pytest.mark.parametrize("command", ["compile", "circuit"])
@pytest.mark.parametrize(
    "name", ["x.layout", "x.dat", "x.txt", "gidney", pytest.param("x" * 250, id="long")]
)
def test_a_name_that_implies_no_format_is_saved_and_read_back(cli, command, name):
    assert cli(command, "gidney:n=2", "-o", name).status == 0
    assert ftcompile.count(name).t_count == 4


def test_help_names_all_that_is_registered():
    helps = {parameter.name: parameter.help for parameter in COMMANDS["export"].params}
    for name, registry in {"format": FORMATS, "floorplan": FAMILIES, "magic": SUPPLIES}.items():
        assert set(registry) <= set(re.findall(r"[\w-]+", helps[name]))


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_is_whole_and_fits_80_columns(cli, name):
    out = cli(*name.split(), "--help").out
    assert max(map(len, out.splitlines())) <= 80
    parts = COMMANDS[name].params if name else COMMANDS.values()
    for text in (part.help.split("\n\n")[0] for part in parts):
        assert " ".join(text.split()) in " ".join(out.split())


@pytest.mark.parametrize(
    "line",
    [
        "adders",
        "compare -n 16,64 gidney higher-radix takahashi-combined",
        "circuit published:n=9,r=3 --by-step",
        "compile higher-radix:n=4,r=2 --effort 0",
        "verify higher-radix:n=4,r=2 --effort 0 --trials 2",
        "verify broken.json",
        "compare -n 8 published:variant=diamond higher-radix:carry_out=true,carry_in=true",
        "sweep layout.json -p 1e-3,0.05 --workers 1",
        "estimate gidney:n=2 --effort 0 --magic ccz --repeat 1e6",
        "estimate higher-radix:n=4,r=2 --effort 0",
        "estimate gidney:n=2 --effort 0 --magic factory",
        f"simulate layout.json {SAMPLING}",
        "simulate layout.json --patch-level --shots 200",
        pytest.param("choose -n 4 --effort 0 --workers 1", marks=pytest.mark.slow),
    ],
)
def test_reports_fit_80_columns(cli, line):
    status, out, _ = cli(*line.split())
    assert status < 2
    assert not [line for line in out.splitlines() if len(line) > 80]


@pytest.mark.parametrize("stem", ODD_NAMES, ids=["latin-1", "control"])
@pytest.mark.parametrize(
    ("original", "line"),
    [
        ("toffoli.qasm", "circuit NAME -o out.qasm"),
        ("toffoli.qasm", "compile NAME --effort 0 -o out.json"),
        ("toffoli.qasm", "verify NAME --effort 0 --trials 1"),
        ("toffoli.qasm", "estimate NAME --effort 0 -o out.json"),
        ("toffoli.qasm", "export NAME --effort 0 -o out.html"),
        ("toffoli.qasm", "export NAME --effort 0 -o out.svg"),
        ("layout.json", "sweep NAME --workers 1 -o out.csv"),
        ("unnamed.toml", "sweep layout.json --hardware NAME --workers 1 -o out.csv"),
        ("toffoli.qasm", f"simulate NAME --effort 0 {SAMPLING} --steps 0:2 --csv out.csv"),
        ("toffoli.qasm", "simulate NAME --effort 0 --patch-level --shots 9"),
        ("floorplan.txt", "compile gidney:n=2 --effort 0 --floorplan NAME -o out.json"),
        ("floorplan.txt", "estimate gidney:n=2 --effort 0 --floorplan NAME -o out.json"),
        ("table.txt", "compile lookup:address=1,n=2,table=NAME -o out.json"),
        ("unnamed.toml", "estimate layout.json --hardware NAME"),
        ("unnamed.toml", "export layout.json --hardware NAME -o out.html"),
        ("formula.toml", "estimate layout.json --error-model NAME"),
        ("calibration.json", "estimate layout.json --error-model NAME"),
        ("layout.json", "export layout.json --format svg -o NAME"),
        ("layout.json", "compile gidney:n=2 -o NAME"),
        pytest.param(
            "unnamed.toml", f"{QUICK_CHOICE} --hardware NAME --plot out.svg", marks=pytest.mark.slow
        ),
        pytest.param(
            "toffoli.qasm", f"simulate NAME {SAMPLING} --plot out.svg", marks=pytest.mark.slow
        ),
    ],
)
def test_odd_file_names_work_and_are_escaped(cli, stem, original, line):
    Path("unnamed.toml").write_text(
        re.sub("name.*\n", "", Path("lab.toml").read_text("utf-8")), "utf-8"
    )
    Path("table.txt").write_text("1\n2\n")
    name = shutil.copy(original, stem + Path(original).suffix)
    status, out, err = cli(*(word.replace("NAME", name) for word in line.split()))
    assert status == 0, err
    assert (out + err).replace("\n", "").isprintable()
    assert "\nb." not in out + err


@pytest.mark.parametrize("stem", ODD_NAMES, ids=["latin-1", "control"])
@pytest.mark.parametrize("command", ["circuit", "compile", "verify", "estimate", "simulate"])
def test_a_missing_file_with_an_odd_name_gets_one_line(cli, command, stem):
    status, out, err = cli(command, f"{stem}.qasm")
    assert (status, out, err[:-1].isprintable()) == (2, "", True)
