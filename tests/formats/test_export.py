"""`export` and its command, end to end."""

import json
import os
import subprocess
import sys

import pytest
import stim

import ftcompile
from ftcompile.api.export_formats import FORMATS, Format, of_layout
from ftcompile.errors import InputError
from ftcompile.layout.storage import read_layout, save_layout
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.round_kinds import SEVEN_TICK
from tests.formats import samples

STARTS = {
    "a.stim": b"QUBIT_COORDS",
    "a.tqec.json": b'{"name":"cnot-and-t"',
    "a.slices.json": b"[\n[[{",
    "a.gltf": b"{",
    "a.GLB": b"glTF",
    "a.svg": b"<svg",
    "a.html": b"<!doctype html>",
}


@pytest.fixture
def saved(tmp_path):
    save_layout(samples.cnot_and_t(), path := tmp_path / "layout.json")
    return path


@pytest.mark.parametrize("name", STARTS)
def test_the_suffix_picks_the_format(cli, saved, tmp_path, name):
    status, out, err = cli("export", saved, "-o", tmp_path / name)
    assert (status, out) == (0, "")
    assert "4 x 3 tiles, 6 steps" in err
    assert (tmp_path / name).read_bytes().startswith(STARTS[name])


@pytest.mark.parametrize("format", FORMATS)
def test_one_command_line_serves_every_format(cli, tmp_path, format):
    path = tmp_path / "out"
    result = cli("export", "gidney:n=2", "--format", format, "-o", path, "-d", 3, "-p", 1e-4)
    assert result.status == 0
    assert path.stat().st_size > 1000
    assert ("does not depend on -d" in result.err) == (format not in ("stim", "html"))


def test_json_is_the_compiled_layout(tmp_path):
    result = ftcompile.export("gidney:n=2", tmp_path / "a.json", "json", magic="border")
    assert read_layout(tmp_path / "a.json") == result.layout
    assert result.layout.supply.kind == "border"


def test_stim_takes_the_noise_branch_steps_and_window(cli, saved, tmp_path):
    flags = "-d 5 -p 2e-3 --noise si1000 --rates idle=0 --branch all --steps 1:6 --window 0:2,1:3"
    path = tmp_path / "a.stim"
    assert cli("export", saved, "-o", path, *flags.split(), "--magic-error", 0.01).status == 0
    options = SkeletonOptions(force=True, steps=(1, 6), window=(0, 1, 2, 3), magic_error=0.01)
    noise = NoiseModel.named("si1000", 2e-3, idle=0)
    built = Lowering(samples.cnot_and_t(), 5, noise, options, SEVEN_TICK).labelled_circuit()
    assert stim.Circuit.from_file(path).approx_equals(built, atol=1e-8)


def test_the_stim_file_of_an_adder_is_deterministic_at_full_distance(tmp_path):
    ftcompile.export("gidney:n=3", tmp_path / "a.stim", p=5e-4)
    circuit = stim.Circuit.from_file(tmp_path / "a.stim")
    model = circuit.detector_error_model(decompose_errors=True)
    assert len(model.shortest_graphlike_error(ignore_ungraphlike_errors=False)) == 3


def test_stim_and_tqec_draw_the_same_branch_from_a_seed(tmp_path):
    def exported(name, **settings):
        ftcompile.export(samples.cnot_and_t(), tmp_path / name, **settings)
        return (tmp_path / name).read_bytes()

    ways = [
        [exported(name, seed=seed) == exported(name, branch="all") for seed in range(3)]
        for name in ("a.stim", "a.tqec.json")
    ]
    assert ways[0] == ways[1]
    assert set(ways[0]) == {True, False}


def test_a_saved_layout_keeps_its_chip_on_the_page(tmp_path):
    layout = ftcompile.compile("gidney:n=2")
    result = ftcompile.export(layout, tmp_path / "a.html", budget=0.01)
    assert (result.layout, result.notes) == (layout, ())
    qubits = ftcompile.estimate(layout, budget=0.01).physical_qubits
    assert f"{qubits:,}" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_layout_that_cannot_be_priced_gets_a_page_that_says_why(cli, tmp_path):
    status, _, err = cli("export", "gidney:n=2", "-o", tmp_path / "a.html", "-p", 0.05)
    assert status == 0
    assert "the page has no estimate" in err
    assert "threshold" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("a.json", "", "give --format json, tqec or slices"),
        ("a.png", "", "the name implies no format"),
        ("a.svg", "--format dae", "unknown format 'dae'"),
        ("a.svg", "--step 6", "no step 6"),
        ("a.html", "--step -1", "no step -1"),
        ("a.svg", "--steps 1:2", "--steps does not apply to svg, only to stim and slices"),
        ("a.svg", "--effort 0", "already compiled"),
        ("a.html", "--magic border", "already compiled"),
        ("a.html", "--hardware nothing", "nothing"),
        ("a.html", "--budget 2", "the budget is 2"),
        ("a.stim", "-d 4", "must be odd"),
        ("a.stim", "-p 0.9", "p is 0.9"),
        ("a.stim", "--noise loud", "unknown noise model"),
        ("a.stim", "--steps 3", "cannot read --steps"),
        ("a.stim", "--window 1:2", "cannot read --window"),
        ("a.glb", "--branch some", "unknown branch"),
        ("a.slices.json", "--steps 4:9", "not within"),
    ],
)
def test_bad_input_gives_one_line_and_leaves_the_file(cli, saved, tmp_path, name, flags, message):
    (path := tmp_path / name).write_text("before")
    status, out, err = cli("export", saved, "-o", path, *flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert path.read_text() == "before"


def test_the_source_is_never_overwritten(cli, saved):
    assert "overwrite the input" in cli("export", saved, "--format", "tqec", "-o", saved).err
    with pytest.raises(InputError, match="overwrite the input"):
        ftcompile.export(saved, saved, "slices")
    assert read_layout(saved) == samples.cnot_and_t()


def test_a_layout_that_breaks_the_rules_is_not_exported(cli, saved, tmp_path):
    data = json.loads(saved.read_text())
    data["layout"]["patches"][2]["tile"] = [9, 9]
    saved.write_text(json.dumps(data))
    for name in STARTS:
        assert "is not valid" in cli("export", saved, "-o", tmp_path / name).err


@pytest.mark.slow
def test_an_oversize_stim_circuit_is_refused_with_its_size(tmp_path):
    with pytest.raises(InputError, match=r"GB.*steps"):
        ftcompile.export(samples.idle(steps=500_000), tmp_path / "a.stim", distance=51)


def test_unknown_settings_are_refused_and_none_is_the_default(tmp_path):
    with pytest.raises(InputError, match="no option 'colour'"):
        ftcompile.export(samples.idle(), tmp_path / "a.svg", colour="red")
    assert ftcompile.export(samples.idle(), tmp_path / "a.stim", seed=None).format == "stim"


@pytest.mark.slow
def test_separate_processes_write_the_same_bytes(tmp_path):
    script = "import sys, ftcompile\nfor path in sys.argv[1:]: ftcompile.export('gidney:n=3', path)"
    for seed in "12":
        (tmp_path / seed).mkdir()
        command = [sys.executable, "-c", script, *(tmp_path / seed / name for name in STARTS)]
        subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": seed})
    for name in STARTS:
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes(), name


def test_a_new_format_is_one_function_and_one_line(tmp_path, monkeypatch):
    def to_rows(layout, step=0):
        return f"{step}: {' '.join(layout.floorplan.rows)}"

    monkeypatch.setitem(FORMATS, "rows", Format(of_layout(to_rows), (".rows",), ("step",)))
    assert ftcompile.export(samples.cnot_and_t(), tmp_path / "chip.rows", step=2).format == "rows"
    assert (tmp_path / "chip.rows").read_text() == "2: Arrr QrrQ rrrX"
